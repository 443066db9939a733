cimport cython

cimport incbuild.api.native as native

cdef class Naive(native.Backend):
    cdef native.Search _search

    @cython.locals(node=cython.int)
    cpdef list discover(self, int u, int v)
    @cython.locals(waiting="int[::1]", node=cython.int, i=Py_ssize_t, cells=native.Stack, ready=native.Stack)
    cpdef relabel(self, int u, int v)
    cpdef double cost(self, long long nodes, long long incident) except? -1

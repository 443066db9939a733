cimport incbuild.api.native as native

cdef class PK(native.Backend):
    cdef native.Search _forward, _backward
    cdef native.Stack _pool, _sequence

    cpdef list discover(self, int u, int v)
    cpdef relabel(self, int u, int v)
    cdef bint _search_forward(self, int u, int v) except -1
    cdef int _search_backward(self, int u, int v) except -1

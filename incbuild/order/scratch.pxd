cimport cython

@cython.final
cdef class Stack:
    cdef int[::1] items
    cdef Py_ssize_t size

    cpdef void append(self, int item)
    cdef int pop(self) except? -1
    cpdef list tolist(self)
    cdef void _grow(self)

@cython.final
cdef class Search:
    cdef int[::1] nodes, _parent
    cdef Py_ssize_t size

    cdef void start(self, int root, int id_limit)
    cdef bint reach(self, int node, int parent) except -1
    cdef bint has(self, int node) except -1
    cdef list path_to(self, int node)
    cdef void _grow(self, int length)

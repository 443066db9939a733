cimport cython

cimport incbuild.api.native as native

@cython.final
cdef class CellHeap:
    cdef native.Positions _order
    cdef int _sign
    cdef native.Stack _nodes, _cells

    cdef int clear(self) except -1
    cdef bint is_empty(self) except -1
    cdef int top_node(self) except -1
    cdef int top_cell(self) except -1
    cdef int push(self, int node, int cell) except -1
    @cython.locals(hole=Py_ssize_t, child=Py_ssize_t)
    cdef int pop(self) except -1
    cdef int _sift_up(self, Py_ssize_t hole, int node, int cell) except -1
    cdef bint _beats(self, int node, int cell, Py_ssize_t slot) except -1
    cdef int _put(self, Py_ssize_t slot, int node, int cell) except -1

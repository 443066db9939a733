cimport cython

from incbuild.order.scratch cimport Stack

cdef int RUN

@cython.final
cdef class Sorter:
    cdef long long[::1] keys, _spare_keys
    cdef int[::1] _spare_nodes

    cdef void reserve(self, Py_ssize_t count)
    cdef void sort(self, Stack nodes)
    cdef void _sort(self, Stack nodes, Py_ssize_t start, Py_ssize_t stop)
    cdef void _insertion_sort(self, Stack nodes, Py_ssize_t start, Py_ssize_t stop)
    @cython.locals(take_right=bint, left=Py_ssize_t, right=Py_ssize_t)
    cdef void _merge(self, Stack nodes, Py_ssize_t start, Py_ssize_t middle, Py_ssize_t stop)

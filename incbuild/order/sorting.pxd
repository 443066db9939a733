cimport cython

from incbuild.order.scratch cimport Stack

cdef int RUN

@cython.final
cdef class Sorter:
    cdef long long[::1] keys, _spare_keys
    cdef int[::1] _spare_nodes

    cdef int reserve(self, Py_ssize_t count) except -1
    cdef int sort(self, Stack nodes) except -1
    cdef void _sort(self, Stack nodes, Py_ssize_t start, Py_ssize_t stop) noexcept
    cdef void _insertion_sort(self, Stack nodes, Py_ssize_t start, Py_ssize_t stop) noexcept
    @cython.locals(take_right=bint, left=Py_ssize_t, right=Py_ssize_t)
    cdef void _merge(self, Stack nodes, Py_ssize_t start, Py_ssize_t middle, Py_ssize_t stop) noexcept

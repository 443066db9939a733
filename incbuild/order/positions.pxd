cimport cython
from libc.stdint cimport int64_t

from incbuild.order.orderlist cimport OrderList
from incbuild.order.scratch cimport Stack
from incbuild.order.sorting cimport Sorter

cdef int RANK_SHIFT

@cython.final
cdef class Positions(OrderList):
    cdef int[::1] _cell, _population, _occupants
    cdef Stack _maybe_empty
    cdef dict _checkpoint
    cdef Sorter _sorter

    cpdef int64_t rank(self, int node) except -1
    cpdef int cell(self, int node) except -1
    @cython.locals(offsets="int[::1]")
    cpdef list nodes(self)
    cpdef list between(self, int first, int last)
    cpdef int insert_after(self, int cell) except -1
    cpdef void move(self, int node, int cell)
    cdef void sort(self, Stack nodes)
    cdef void _add(self, int node, int before)
    cdef void _enter(self, int node, int cell)
    cdef void _leave(self, int node)
    cdef void _sweep(self)
    cdef void _begin(self)
    cdef void _end(self, bint roll_back)

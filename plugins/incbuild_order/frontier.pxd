cimport cython
cimport libc.math as math

cimport incbuild.api.native as native
from incbuild_order.heap cimport CellHeap

@cython.final
cdef class Frontier:
    cdef native.Graph _graph
    cdef native.Positions _order
    cdef int _sign
    cdef long long _limit
    cdef native.Rows rows
    cdef native.Search marked
    cdef CellHeap heap
    cdef native.Stack expanded

    cdef int start(self, int root, int goal) except -1
    cdef list step(self, Frontier opposite)

cdef class FrontierBackend(native.Backend):
    cdef Frontier forward, backward

    cdef int weight(self, Frontier frontier, int node) except -1
    cpdef list discover(self, int u, int v)
    cpdef double cost(self, long long nodes, long long incident) except? -1
    @cython.final
    cdef int _next_weight(self, Frontier frontier) except -1
    @cython.final
    cdef bint _frontiers_have_passed(self) except -1
    @cython.final
    cdef int _cover(self, Frontier frontier, int node) except -1

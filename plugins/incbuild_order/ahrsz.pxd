cimport cython

cimport incbuild.api.native as native
from incbuild_order.frontier cimport Frontier, FrontierBackend
from incbuild_order.heap cimport CellHeap

cdef class AHRSZ(FrontierBackend):
    cdef int[::1] _ceiling, _waiting
    cdef CellHeap _ready
    cdef native.Stack _batch

    cdef int weight(self, Frontier frontier, int node) except -1
    cpdef relabel(self, int u, int v)
    cdef void _set_ceiling(self, int node)
    @cython.locals(latest=cython.int, greatest=cython.longlong)
    cdef void _make_ready(self, int node)
    cdef void _place_lowest(self)
    cdef void _release_successors(self, int node)

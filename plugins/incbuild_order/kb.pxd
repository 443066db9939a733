from incbuild_order.frontier cimport Frontier, FrontierBackend

cdef class KB(FrontierBackend):
    cdef int weight(self, Frontier frontier, int node) except -1
    cpdef relabel(self, int u, int v)

cimport cython

from incbuild.order.rows cimport Rows
from incbuild.order.scratch cimport Stack

@cython.final
cdef class Graph:
    cdef Rows outgoing, incoming
    cdef readonly int id_limit, node_count
    cdef readonly long long edge_count
    cdef signed char[::1] _alive
    cdef Stack _free_ids
    cdef unsigned char[::1] _matrix
    cdef long long _matrix_side

    cpdef list successors(self, int node)
    cpdef list predecessors(self, int node)
    cpdef int degree(self, int node) except -1
    cpdef bint has_edge(self, int u, int v) except -1
    cdef void check(self, int node)
    cdef int _add_node(self) except -1
    cdef void _remove_node(self, int node)
    cdef void _add_edge(self, int u, int v)
    cdef void _remove_edge(self, int u, int v)
    cdef void _check_batch(self, const int[:] tails, const int[:] heads)
    cdef void _add_batch(self, const int[:] tails, const int[:] heads)
    cdef bint _worth_sorting(self, long long new_edges) except -1
    cdef int _new_id(self) except -1
    @cython.locals(side=cython.longlong)
    cdef void _build_matrix(self)
    cdef void _flip(self, int u, int v)

cimport cython

from incbuild.order.graph cimport Graph
from incbuild.order.scratch cimport Stack

cdef int FINISHED, WAITING

@cython.final
cdef class Tarjan:
    cdef Graph _graph
    cdef Stack members, bounds, _open, _frames
    cdef int[::1] _low

    @cython.locals(node=cython.int)
    cdef int sort(self, list nodes) except -1
    cdef list component(self, int number)
    cdef int _enter(self, int node) except -1
    cdef _advance(self)

cimport cython

from incbuild_python.finder cimport Finder

@cython.final
cdef class Resolver:
    cdef readonly Finder finder
    cdef dict _places, _routes, _reaches

    cpdef place(self, str path)
    cpdef str name(self, str path)
    cpdef route(self, str path, search, int level, str module)
    @cython.locals(steps=list, probes=list)
    cdef _route_from(self, start, str module)
    @cython.locals(absolute=dict, relative=dict, known=dict, located=str, imports=list, probes=list,
                   clause=tuple, targets=tuple, parents=tuple, folder=str, target=str)
    cpdef resolve(self, str path, statements)
    @cython.locals(targets=dict, probes=list)
    cdef tuple _reach(self, str path, search, tuple clause)

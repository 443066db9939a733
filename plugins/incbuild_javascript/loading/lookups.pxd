cimport cython
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport Mutable, Thing, Unit

@cython.final
cdef class Lookups:
    cdef public RunState _state
    cdef public dict _missed
    cdef public set _filled

    cpdef note_lookup(self, Mutable place, key)
    cpdef note_store(self, Mutable place, key)

cimport cython
from incbuild_javascript.loading.values cimport (
    Slot, Thing, Unit, Unknown, any_of, early_in, truth_of,
)

@cython.final
cdef class Nesting:
    cdef public Py_ssize_t room

@cython.final
cdef class RunState:
    cdef public object budget, half_loaded, uses_before_try
    cdef public Nesting nesting
    cdef public Py_ssize_t steps, stop_line, top_line, line, call_depth, unsure, guarded, outside_uses
    cdef public dict reads, doubts, unset_globals, effects, early_reads
    cdef public set sure_reads
    cdef public Unit running
    cdef public bint is_settling, is_awaiting
    cdef public str path
    cdef public list caught, deferred, returns
    cdef public Unknown resolved

    cpdef defer(self, work)
    cpdef add_doubt(self, doubt)
    cpdef effect(self, kind, target, Unit owner=*)
    cpdef note_read(self, read)
    cpdef doubt_use(self, value, how)

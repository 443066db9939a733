cimport cython
from incbuild_javascript.loading.lookups cimport Lookups
from incbuild_javascript.loading.ports cimport Exporter
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport (
    Environment, Mutable, Rest, ScriptClosure, Slot, Thing, Unit, Unknown, any_of, either,
)
from incbuild_javascript.syntax.tree cimport Node

@cython.final
cdef class Footprint:
    cdef public dict events, owners, needs
    cdef public bint is_complete

@cython.final
cdef class Memory:
    cdef public RunState state
    cdef public object exporter
    cdef public list _undo, escaped
    cdef public dict _outside
    cdef public Footprint footprint
    cdef public Lookups lookups
    cdef public Py_ssize_t segment, _last_segment, lowest_widened

    cpdef new_segment(self, Unit unit)
    cpdef Slot slot(self, value)
    cpdef Thing thing(self)
    cpdef Thing array(self, items)
    cpdef ScriptClosure closure(self, Node node, Environment scope)
    @cython.locals(slot=Slot)
    cpdef Unknown left_outside(self, name)
    cdef Slot _outside_slot(self, name)
    cpdef note_use(self, Mutable place, failure=*)
    cpdef change(self, Mutable place, attribute, value)
    cpdef note_write(self, Mutable place, name, value)
    cpdef note_widening(self, Mutable place)
    cpdef bint is_sure_of(self, Mutable place)
    cpdef read(self, Slot slot, name)
    cdef _failure_if_early(self, Slot slot, name)

cdef bint _is_placeholder(value)

cimport cython
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.ports cimport Caller
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport (
    External, Namespace, Native, Proxy, Rest, ScriptClosure, Slot, Thing, Unknown, any_of,
)

@cython.final
cdef class Properties:
    cdef public Memory memory
    cdef public RunState state
    cdef public object caller
    cdef public dict natives, _is_data

    cpdef outside_export(self, specifier, name=*)
    cpdef get(self, value, key, this=*)
    cpdef note_outside_use(self, value)
    @cython.locals(slot=Slot)
    cpdef _get(self, Thing thing, key, this)
    cdef _run_computed_accessors(self, this, given)
    cdef _value_in(self, Slot slot, key, this)
    @cython.locals(slot=Slot)
    cpdef put(self, target, key, value)
    @cython.locals(slot=Slot)
    cpdef define(self, Thing thing, key, content)
    cpdef add_slot(self, Thing thing, key, Slot slot)
    cpdef open(self, Thing thing, gains=*)
    cdef bint _is_settled_data(self, value)
    cpdef Unknown iterate(self, value)
    cpdef Unknown convert(self, value)
    @cython.locals(slot=Slot)
    cpdef Unknown call_implicitly(self, value, names=*, arguments=*)
    @cython.locals(slot=Slot)
    cpdef call_overrides(self, value)

cdef bint _is_global_object(value)
cdef _global_name(value, key)
cdef _inherited(current)
@cython.locals(slot=Slot)
cdef _accessor(current, key)

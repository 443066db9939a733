cimport cython
from incbuild_javascript.loading.objects cimport Properties
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport (
    External, Namespace, Rest, ScriptClosure, Thing, Unit, Unknown, any_of, argument, key_of,
)

@cython.final
cdef class OutsideCode:
    cdef public Properties objects
    cdef public RunState state

    cdef _note_keyed_use(self, this, name, first)
    cpdef Unknown _labelled(self, Unknown result, callee, row)
    @cython.locals(owner=Unit)
    cpdef doubt_early(self, Unknown given, whither)
    cpdef open_all(self, Unknown given)
    cdef _within(self, Unknown given)

cpdef bint _is_collection(value)
cdef bint _is_instance(value)
cdef _shown(callee, name)
cdef _behaviour(callee, this, name)
cdef bint _is_builtin(value)

cimport cython
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.objects cimport Properties
from incbuild_javascript.loading.outside cimport OutsideCode
from incbuild_javascript.loading.ports cimport Caller, Definitions
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport (
    Environment, External, Native, Rest, ScriptClosure, Thing, Unknown, any_of,
)
from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax.tree cimport Node

@cython.final
cdef class Calls(Caller):
    cdef public OutsideCode outside
    cdef public Properties objects
    cdef public Memory memory
    cdef public RunState state
    cdef public object definitions, step_limit, _guesses, _shared, _statement_start

    cpdef begin_statement(self)
    cpdef call(self, callee, this, arguments, name=*)
    cdef _call_any(self, Unknown callee, one, this, given, name)
    cpdef bint is_past_limits(self)
    cdef bint _is_first_guess(self, key)
    @cython.locals(node=Node)
    cpdef _invoke(self, ScriptClosure closure, this, arguments)
    cpdef _guess(self, ScriptClosure closure, this, arguments)

cdef _class_of(value)

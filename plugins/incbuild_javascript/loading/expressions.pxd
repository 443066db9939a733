cimport cython
from incbuild_javascript.loading.calls cimport Calls
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.objects cimport Properties
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport (
    Environment, External, Rest, ScriptClosure, Slot, Thing, Unknown, any_of, argument, either,
    key_of, truth_of,
)
from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax.tree cimport Node

@cython.final
cdef class Expressions:
    cdef public Calls calls
    cdef public Properties objects
    cdef public Memory memory
    cdef public RunState state
    cdef public object natives, modules
    cdef public dict _evaluators

    cpdef evaluate(self, Node node, Environment scope)
    cpdef _name(self, Node node, Environment scope)
    @cython.locals(slot=Slot)
    cpdef variable(self, name, Environment scope)
    cdef _undeclared(self, name, Environment scope)
    @cython.locals(node=Node)
    cdef _spread(self, nodes, Environment scope)
    cdef Thing _table(self, Node node)
    cpdef key(self, Node node, Environment scope)
    @cython.locals(part=Node)
    cpdef _object_literal(self, Node node, Environment scope)
    cpdef add_member(self, Thing thing, key, value, detail)
    cpdef _member(self, Node node, Environment scope)
    cdef _with_object(self, Node node, Environment scope)
    cpdef _call(self, Node node, Environment scope)
    cpdef _finish_call(self, Node node, callee, this, name, Environment scope)
    cpdef operate(self, sign, left, right)
    cpdef _binary(self, Node node, Environment scope)
    @cython.locals(part=Node)
    cpdef bind(self, Node pattern, value, Environment scope)
    @cython.locals(slot=Slot)
    cpdef set_variable(self, Node name, value, Environment scope)
    cpdef bind_each(self, patterns, values, Environment scope)

cimport cython
from incbuild_javascript.loading.expressions cimport Expressions
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.objects cimport Properties
from incbuild_javascript.loading.ports cimport Definitions
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.statements cimport Statements
from incbuild_javascript.loading.values cimport (
    Environment, ScriptClosure, Slot, Thing, Unknown, any_of, either,
)
from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax.tree cimport Node

@cython.final
cdef class FunctionsAndClasses(Definitions):
    cdef public Expressions expressions
    cdef public Properties objects
    cdef public Memory memory
    cdef public RunState state
    cdef public object run_block, evaluate, codebase

    @cython.locals(node=Node, slot=Slot)
    cpdef enter(self, ScriptClosure closure, this, arguments)
    cdef _add_method(self, ScriptClosure class_, Thing prototype, key, Node function, detail)
    @cython.locals(part=Node)
    cdef _apply(self, parts, arguments, Environment scope)
    @cython.locals(slot=Slot)
    cdef _read_metadata(self, Node annotation, Environment scope)
    cdef _names_a_class(self, link, rest)

cdef _signature(Node function)

cimport cython
from incbuild_javascript.loading.declarations cimport block_scope, hoist
from incbuild_javascript.loading.expressions cimport Expressions
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.objects cimport Properties
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport (
    Environment, External, Thing, Unknown, any_of, truth_of,
)
from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax.tree cimport Node

@cython.final
cdef class Statements:
    cdef public Expressions expressions
    cdef public Properties objects
    cdef public Memory memory
    cdef public RunState state
    cdef public object evaluate
    cdef public dict _runners

    cpdef run(self, Node node, Environment scope)
    @cython.locals(statement=Node)
    cpdef run_block(self, Node block, Environment scope)
    cpdef _command(self, Node call, Environment scope)
    @cython.locals(declarator=Node)
    cpdef _variables(self, Node node, Environment scope)
    cpdef _if(self, Node node, Environment scope)
    cpdef _return(self, Node node, Environment scope)

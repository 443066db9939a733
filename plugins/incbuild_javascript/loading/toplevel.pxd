cimport cython
from incbuild_javascript.loading.declarations cimport declare
from incbuild_javascript.loading.expressions cimport Expressions
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.objects cimport Properties
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.statements cimport Statements
from incbuild_javascript.loading.values cimport Slot, Thing, Unit
from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax.tree cimport Node

@cython.final
cdef class TopLevel:
    cdef public Statements statements
    cdef public Expressions expressions
    cdef public Properties objects
    cdef public Memory memory
    cdef public RunState state

    cdef _run_statement(self, Node statement, Unit unit)
    cdef _required(self, dependency, Node statement)
    @cython.locals(slot=Slot)
    cdef _compiled_import(self, Node statement, Unit unit, dependency)
    @cython.locals(slot=Slot)
    cdef _publish(self, Node declaration, Unit unit)

cimport cython
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.values cimport Environment, ScriptClosure, Slot, Unit
from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax.tree cimport Node

@cython.locals(statement=Node)
cpdef Environment block_scope(Memory memory, statements, Environment outer)
@cython.locals(node=Node, statement=Node)
cpdef hoist(Memory memory, statements, Environment scope)
@cython.locals(slot=Slot)
cdef Slot _variable(Memory memory, value, line, is_constant=*)
@cython.locals(slot=Slot, statement=Node)
cpdef declare(Memory memory, Unit unit)
cdef _declare_imports(Memory memory, Node statement, Unit unit)

cimport cython
from incbuild_javascript.syntax.tree cimport Node

cdef class Unit

cdef class Unknown:
    cdef public tuple candidates

@cython.final
cdef class Rest(Unknown):
    pass

@cython.final
cdef class External(Unknown):
    cdef public str library, name
    cdef public Unit maker

@cython.trashcan(True)
cdef class Mutable:
    cdef public Py_ssize_t depth, writer
    cdef public Unit maker
    cdef public bint is_settled
    cdef public set readers

@cython.final
cdef class Slot(Mutable):
    cdef public object value, is_enumerable
    cdef public Unit owner
    cdef public Py_ssize_t line
    cdef public bint is_constant, is_lexical

cdef class Thing(Mutable):
    cdef public dict properties
    cdef public object prototype
    cdef public tuple items, loose
    cdef public bint was_opened, is_open
    cdef public Unit exports_of

@cython.final
cdef class Environment:
    cdef public dict slots
    cdef public Environment parent
    cdef public Unit unit

    cpdef Slot find(self, name)

@cython.final
cdef class ScriptClosure(Thing):
    cdef public Node node
    cdef public Environment scope
    cdef public Thing home
    cdef public bint is_class, is_derived, is_accessor, is_declared
    cdef public object fields

cdef class Native(Thing):
    cdef public object run

@cython.final
cdef class Proxy(Native):
    pass

@cython.final
cdef class Namespace(Thing):
    cdef public Unit unit

@cython.final
cdef class Unit:
    cdef public object outline, stage
    cdef public str path, system
    cdef public bint is_settled, is_declared, is_exact, waits_outside
    cdef public Environment scope
    cdef public Namespace namespace
    cdef public Thing module, first_exports
    cdef public dict required
    cdef public list starred, waits_for
    cdef public Py_ssize_t index, ancestor_index
    cdef public Unit cycle_root

    cpdef current_exports(self)

cpdef Unknown any_of(values)
cpdef either(one, other)
cpdef argument(arguments, index)
cpdef early_in(value)
cpdef truth_of(value)
cpdef key_of(value)

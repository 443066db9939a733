cimport cython

cdef int _DEEPEST
cdef dict _VISITORS
cdef frozenset _WITHOUT_NAMES

@cython.final
cdef class Scope:
    cdef readonly Scope outer
    cdef readonly object node
    cdef readonly set bound, packages, declared

    @cython.locals(scope=Scope)
    cpdef bint hides(self, name) except -1

@cython.final
cdef class Uses:
    cdef readonly set words, calls, declared
    cdef readonly list annotations
    cdef dict _found
    cdef bint _postponed, _enters, _in_type
    cdef int _depth
    cdef Scope _scope
    cdef object _owners, _annotation

    cdef _all(self, nodes)
    cdef _visit(self, node, receivers=*, bint call=*)
    cdef _children(self, node)
    cdef _reference(self, node, receivers, bint called)
    cdef _bind(self, name)
    cdef _annotate(self, node, owners, bint runs)
    cdef _as_type(self, node, bint in_type=*)
    cdef _body(self, node)
    cdef _decorate(self, node)

cpdef list parameters_of(node)
cpdef last_name(node)

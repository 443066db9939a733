from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax cimport token_numbers as T
from incbuild_javascript.syntax.expressions cimport ExpressionGrammar

cdef class DefinitionGrammar(ExpressionGrammar):
    cdef int decorator_count

    cdef void semicolon(self) noexcept
    cdef bint at_statement_end(self) noexcept
    cdef bint followed_by(self, int token) noexcept
    cdef void declare_own_name(self, int first, int start, int line) noexcept
    cdef void binding_like(self, int row) noexcept
    cdef void function(self) noexcept
    cdef bint signature_and_body(self, bint in_class) noexcept
    cdef void parameter(self, bint in_class) noexcept
    cdef void annotation(self, bint in_class, int start, int end, bint nullable) noexcept
    cdef void decorators(self) noexcept
    cdef void class_declaration(self, int first, int start, int line) noexcept
    cdef void class_(self, int first, int start, int line) noexcept
    cdef void heritage(self) noexcept
    cdef void skip_types(self) noexcept
    cdef void member(self, bint in_class) noexcept
    cdef int modifiers(self) noexcept
    cdef bint at_index_signature(self) noexcept
    cdef void key(self) noexcept
    cdef void field_value(self) noexcept

from incbuild_javascript.syntax cimport node_numbers as N
from incbuild_javascript.syntax cimport token_numbers as T
from incbuild_javascript.syntax.definitions cimport DefinitionGrammar

cdef class DeclarationGrammar(DefinitionGrammar):
    cdef int ambient

    cdef void statements(self, int kind) noexcept
    cdef void statement(self) noexcept
    cdef bint declaration(self) noexcept
    cdef bint at_variables(self) noexcept
    cdef void variables(self) noexcept
    cdef bint typescript_declaration(self) noexcept
    cdef void type_declaration(self, bint is_interface) noexcept
    cdef void namespace(self) noexcept
    cdef void enum(self) noexcept
    cdef void import_(self) noexcept
    cdef bint at_type_mark(self) noexcept
    cdef void import_equals(self) noexcept
    cdef void module_string(self) noexcept
    cdef void module_name(self) noexcept
    cdef void specifiers(self) noexcept
    cdef void export(self, int first, int start, int line) noexcept

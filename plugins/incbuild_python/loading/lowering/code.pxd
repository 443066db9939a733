cimport cython
from incbuild_python.loading.lowering.statements cimport Lowering
from incbuild_python.loading.lowering.steps cimport CodeStep, ImportStep

@cython.final
cdef class Code:
    cdef public str path
    cdef public Py_ssize_t size
    cdef public tuple address
    cdef public bint parsed, yields, catches, makes_names
    cdef public list essence, steps, imports
    cdef public dict defined
    cdef public object uses
    cdef public frozenset volatile, only_for_typing

    cdef tuple _compared(self)

@cython.final
cdef class LoweredFile:
    cdef str _path
    cdef object _model
    cdef list _importing
    cdef dict _codes, _lines, _functions

    cpdef Code code_at(self, tuple address)
    cpdef Py_ssize_t line_of(self, tuple address, Py_ssize_t at) except -1
    @cython.locals(lowering=Lowering)
    cdef _lower(self, Code code)

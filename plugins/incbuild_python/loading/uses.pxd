cimport cython
from incbuild_python.loading.lowering.steps cimport (
    Assign, Attribute, Call, CodeStep, Comprehension, Constant, Declare, Decorate, DefineClass,
    DefineFunction, Delete, Display, Except, ForOrWhile, If, ImportStep, Jump, Name, Operation,
    Raise, Shortcut, Spread, Subscript, Try, With, Yield,
)

@cython.final
cdef class Uses:
    cdef public dict paths, attributes, starts, changes, fields
    cdef public list imports, functions, loaded
    cdef public set assigned, own
    cdef public bint computes_an_import, passes_on_first
    cdef str name
    cdef bint is_conditional, is_caught
    cdef set declared
    cdef dict aliases
    cdef list stores

    @cython.locals(attribute=Attribute)
    cdef _add_store(self, CodeStep owner, str name, list parameters, Py_ssize_t turns)
    cdef _take(self, tuple names)
    cdef _each(self, list steps)
    cdef _add(self, CodeStep step)
    cdef _add_rarer(self, CodeStep step)
    cdef _add_definition(self, CodeStep step)
    @cython.locals(handler=Except)
    cdef _add_attempt(self, Try step)
    @cython.locals(attribute=Attribute)
    cdef _add_path(self, CodeStep step, bint is_used)
    cdef _look_at(self, CodeStep step)
    cdef _add_operation(self, Operation step)
    cdef _add_assignment(self, Assign step)
    cdef _note_store(self, CodeStep target, CodeStep value)
    cdef _add_target(self, CodeStep step)
    cdef _add_call(self, Call step)
    cdef _lend(self, Call step)
    cdef bint _add_loaded(self, CodeStep owner, CodeStep key) except -1
    cdef _add_dynamic_import(self, Call step)

cdef str _last_name(CodeStep step)
cdef bint _is_call_of(CodeStep step, str name) except -1
cdef bint _is_sys_modules(CodeStep step) except -1
cdef tuple _texts(CodeStep step)
cdef str _start_of(CodeStep name)

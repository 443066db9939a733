cimport cython
from incbuild_python.loading.state cimport RunState
from incbuild_python.loading.values cimport (
    Class, External, Frame, Function, Instance, Method, ModuleObject, ValueTable, is_unknown,
    options_of,
)
from incbuild_python.loading.lowering.steps cimport Attribute, Call, CodeStep, ImportStep, Name, Subscript

cdef object UNBOUND, UNKNOWN

@cython.final
cdef class Effects:
    cdef public RunState state

    @cython.locals(external=External)
    cpdef call(self, Frame frame, CodeStep step, callee, Py_ssize_t use)
    cpdef write(self, Frame frame, CodeStep step, owner)
    @cython.locals(parent=Class)
    cpdef derive(self, Class cls)
    cpdef str outside_name(self, Frame frame, CodeStep step)
    cpdef bint is_own(self, Frame frame, CodeStep step) except -1

@cython.locals(inner=CodeStep)
cpdef str dotted(CodeStep step)
@cython.locals(attribute=Attribute)
cdef CodeStep _inner(CodeStep step)
cdef Name _root(CodeStep step)
cdef Frame _scope_of(Frame frame, str name)
@cython.locals(table=ValueTable)
cdef str _home_of(value)
@cython.locals(step=ImportStep)
cdef bint _imports(Frame scope, str name) except -1

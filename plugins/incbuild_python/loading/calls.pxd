cimport cython
from incbuild_python.loading.containers cimport Containers
from incbuild_python.loading.names cimport ModuleNames
from incbuild_python.loading.program cimport Program
from incbuild_python.loading.state cimport Machine, RunState
from incbuild_python.loading.values cimport (
    Arguments, Class, Contents, Frame, Function, Instance, ModuleObject, ValueTable, is_scalar,
    made_from, may_be_unbound, one_of, options_of, wrapping,
)
from incbuild_python.summary.code cimport Code
from incbuild_python.summary.steps cimport DefineFunction, ImportStep

cdef object NO_CONTENTS, PASSED_OVER, UNBOUND, UNKNOWN
cdef Py_ssize_t GOES_ON, RETURNS, _DEEPEST_GUESS, _HOPELESS_GUESS, _DEEP_CALL, _DEEPEST_CALL, _RESERVE
cdef Py_ssize_t _MOST_SHAPES, _COST_OF_A_CALL

@cython.final
cdef class Caller:
    cdef public RunState state
    cdef public Program program
    cdef public Machine machine
    cdef public ModuleNames names
    cdef public Containers containers

    cpdef call(self, Function function, Arguments call)
    cdef bint _is_too_remote(self, Function function, Arguments call) except -1
    cdef Code _body(self, Function function)
    cdef _pass_over(self, Function function, Arguments call, bint seen_as_guess)
    cdef bint _could_matter(self, Function function, Arguments call) except -1
    cdef bint _is_half_loaded(self, value) except -1
    cdef bint _could_matter_by_itself(self, Function function) except -1
    @cython.locals(step=ImportStep)
    cdef bint _imports_matter(self, Function function) except -1
    cdef bint _takes_what_matters(self, ImportStep step, ModuleObject module) except -1
    cdef bint _globals_matter(self, Function function) except -1
    cdef bint _name_matters(self, ModuleObject module, str name) except -1
    cdef _run(self, Function function, Code code, Arguments call)
    cdef _bind_arguments(self, Frame frame, Function function, Arguments call)

@cython.locals(step=DefineFunction)
cdef Py_ssize_t _cost(Function function, Code code)
cdef list _shape(Arguments call)
cdef bint _has_particulars(Arguments call) except -1
cdef Arguments _in_general(Arguments call)
cdef _general(value)
cdef _kind_of(value)

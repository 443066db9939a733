cimport cython
from incbuild_python.loading.changes cimport Changes
from incbuild_python.loading.containers cimport Containers, any_value
from incbuild_python.loading.names cimport ModuleNames
from incbuild_python.loading.relevance cimport Relevance
from incbuild_python.loading.state cimport Machine, RunState
from incbuild_python.loading.summaries cimport Summaries
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Contents, Either, Frame, Function, Instance, Method, ModuleObject,
    Unseen, ValueTable, all_same, is_followed, is_scalar, made_from, one_of, options_of,
    unseen_from, wrapping,
)
from incbuild_python.loading.lowering.code cimport Code
from incbuild_python.loading.lowering.steps cimport DefineFunction

cdef object NO_CONTENTS, PASSED_OVER, SEARCHED_OUT, UNBOUND, UNKNOWN
cdef Py_ssize_t GOES_ON, RETURNS, _DEEPEST_GUESS, _DEEP_CALL
cdef Py_ssize_t _SEARCH, _MOST_SHAPES, _COST_OF_A_CALL

@cython.final
cdef class Caller:
    cdef public RunState state
    cdef public Summaries summaries
    cdef public Relevance relevance
    cdef public Changes changes
    cdef public Machine machine
    cdef public Containers containers

    cpdef call(self, Function function, Arguments call)
    cpdef call_back(self, callee, Arguments call)
    cpdef bint is_guessing(self) except -1
    cpdef guess(self, callee, Arguments call)
    @cython.locals(new_guess=bint, guess=bint, is_deep=bint)
    cpdef follow(self, Function function, Arguments call)
    cpdef use_unseen(self, Unseen value, str name, Arguments call)
    cdef _doubt_unseen(self, callee, Arguments call, str text)
    cdef _note_doubt(self, Arguments call, str text, str about, bint guess)
    cdef bint _matters_narrowly(self, callee, Arguments call) except -1
    cdef _widen(self, list objects)
    cdef bint _is_searching(self) except -1
    cdef bint _could_matter(self, callee, Arguments call) except -1
    cdef _limit(self, bint new_guess)
    cdef _doubt(self, limit, Function function, Arguments call, bint guess)
    cdef _pass_over(self, Function function, Arguments call, bint seen_as_guess)
    cdef list _shape(self, Arguments call)
    @cython.locals(instance=Instance)
    cdef _kind_of(self, value)
    cdef _run(self, Function function, Code code, Arguments call)
    cdef _bind_arguments(self, Frame frame, Function function, Arguments call)

@cython.locals(step=DefineFunction)
cdef Py_ssize_t _cost(Function function, Code code)
cdef Arguments _in_general(Arguments call)
cdef list _objects_in(Arguments call)
cdef _general(value)
cdef tuple _definitions(values)

cimport cython
from incbuild_python.loading.containers cimport Containers
from incbuild_python.loading.names cimport ModuleNames
from incbuild_python.loading.program cimport Program
from incbuild_python.loading.state cimport Reach, RunState
from incbuild_python.loading.summaries cimport Summaries, Summary
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Descriptor, Either, Function, Instance, Method,
    ModuleObject, Unseen, ValueTable, is_followed, options_of,
)
from incbuild_python.loading.lowering.steps cimport ImportStep

cdef Py_ssize_t _HORIZON, _FARTHEST
cdef object REACHED_OUT, UNBOUND, UNKNOWN, Globals, Members, Surplus

@cython.final
cdef class Relevance:
    cdef public RunState state
    cdef public Program program
    cdef public ModuleNames names
    cdef public Containers containers
    cdef public Summaries summaries
    cdef Reach reach
    cdef list pending
    cdef set found

    cpdef set needs(self, callee, Arguments call)
    cdef set _needs_of(self, Function start)
    cdef _start(self)
    cdef _go_on_with(self, Reach reach)
    cpdef bint could_matter(self, callee, Arguments call, bint narrow) except -1
    cpdef bint has_answered(self) except -1
    cpdef set at_risk(self, callee, Arguments call)
    cdef _search(self, callee, Arguments call, Py_ssize_t horizon, bint stops_early)
    cdef _add_sources(self, Unseen unseen)
    cdef _construct(self, Class cls)
    cdef _visit(self, value)
    cdef _visit_module(self, ModuleObject module)
    cdef _add_half_loaded(self)
    cdef _find_late(self, ModuleObject module, names)
    @cython.locals(step=ImportStep)
    cdef _visit_imports_of(self, ModuleObject module)
    cdef bint _has_all(self, ModuleObject module, ImportStep step) except -1
    cdef _add_parts(self, ValueTable table)
    cdef _add_part(self, ValueTable table, name)
    cdef _call_subclasses(self, ValueTable base)
    cdef _add_method(self, ValueTable table, name, tuple starts)
    cdef _visit_function(self, Function function)
    cdef _add_start(self, str start)
    cdef _add_attribute(self, str name)
    @cython.locals(summary=Summary)
    cdef Summary _summary(self, Function function)

cdef bint _is_implicit(key) except -1

cimport cython
from incbuild_python.loading.containers cimport Containers
from incbuild_python.loading.names cimport ModuleNames
from incbuild_python.loading.program cimport Program
from incbuild_python.loading.state cimport Reach, RunState
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Descriptor, Either, Frame, Function, Instance, Method,
    ModuleObject, Unseen, ValueTable, is_followed, options_of,
)
from incbuild_python.loading.lowering.code cimport Code
from incbuild_python.loading.lowering.steps cimport ImportStep

cdef Py_ssize_t _HORIZON, _FARTHEST
cdef object REACHED_OUT, UNBOUND, UNKNOWN, Globals, Surplus

@cython.final
cdef class Relevance:
    cdef public RunState state
    cdef public Program program
    cdef public ModuleNames names
    cdef public Containers containers
    cdef Reach reach
    cdef list pending
    cdef set found

    cpdef Code body(self, Function function)
    cpdef set needs(self, callee, Arguments call)
    cdef set _needs_of(self, Function start)
    cdef _start(self)
    cpdef bint could_matter(self, callee, Arguments call, bint narrow) except -1
    cpdef bint has_answered(self) except -1
    cpdef set at_risk(self, callee, Arguments call)
    cdef _add_half_loaded(self)
    cdef bint _has_all(self, ModuleObject module, ImportStep step) except -1
    cdef _add_attribute(self, str name)
    cdef _search(self, callee, Arguments call, Py_ssize_t horizon, bint stops_early)
    cdef _visit(self, value)
    cdef _visit_module(self, ModuleObject module)
    cdef _find_late(self, ModuleObject module, names)
    @cython.locals(step=ImportStep)
    cdef _visit_imports_of(self, ModuleObject module)
    cdef _add_unloaded(self, ModuleObject importer, ImportStep step, list values)
    cdef _add_parts(self, ValueTable table)
    cdef _visit_function(self, Function function)
    @cython.locals(step=ImportStep)
    cdef tuple _look_into(self, Function function)
    cdef _add_import(self, ModuleObject importer, ImportStep step, set needs, list values)
    cdef _variable(self, Frame scope, str name, set needs)
    cdef _name_in(self, ModuleObject module, str name, set needs)

cdef bint _is_implicit(key) except -1

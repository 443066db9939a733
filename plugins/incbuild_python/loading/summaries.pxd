cimport cython
from incbuild_python.loading.lowering.code cimport Code
from incbuild_python.loading.lowering.steps cimport ImportStep
from incbuild_python.loading.names cimport ModuleNames
from incbuild_python.loading.program cimport Program
from incbuild_python.loading.state cimport RunState
from incbuild_python.loading.uses cimport Uses
from incbuild_python.loading.values cimport (
    Class, Either, External, Frame, Function, ModuleObject, ValueTable, one_of, options_of,
)

cdef object UNBOUND, UNKNOWN

@cython.final
cdef class Summary:
    cdef public Uses uses
    cdef public Class owner
    cdef public Frame scope
    cdef public set needs
    cdef public list values, attributes, changed

@cython.final
cdef class Summaries:
    cdef public RunState state
    cdef public Program program
    cdef public ModuleNames names

    cpdef Code body(self, Function function)
    cpdef Uses uses(self, Function function)
    cpdef Summary of(self, Function function)
    cdef _add_scope(self, Summary summary, Code code)
    cdef _add_path(self, Summary summary, value, tuple names, bint is_used)
    cdef _entry(self, owner, str name)
    cdef _add_change(self, Summary summary, tuple path, str name)
    cdef _add_import(self, Summary summary, ImportStep step)
    cpdef list unloaded(self, ModuleObject importer, ImportStep step)
    cdef _taken(self, Summary summary, ModuleObject module, str name)
    cdef Frame _scope_of(self, Frame scope, str name)
    cdef _variable(self, Summary summary, str name)
    cdef _name_in(self, Summary summary, ModuleObject module, str name)

cdef list _called_by(str outside)

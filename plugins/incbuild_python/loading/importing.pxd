cimport cython
from incbuild_python.loading.containers cimport Containers
from incbuild_python.loading.identities cimport Identities
from incbuild_python.loading.memory cimport Memory
from incbuild_python.loading.names cimport ModuleNames
from incbuild_python.loading.program cimport Prepared, Program, Recording, Target
from incbuild_python.loading.state cimport Machine, RunState, Running
from incbuild_python.loading.values cimport (
    External, Frame, ModuleObject, if_bound, may_be_unbound, one_of,
)
from incbuild_python.loading.lowering.steps cimport CodeStep, ImportStep, Stretch

cdef object BORROWED, CODE, LOADED, LOADING, MISSED, STATUS, UNSEEN, UNBOUND, UNKNOWN
cdef Py_ssize_t GOES_ON, _COST_OF_A_MODULE, _MOST_RECORDINGS, _MOST_NAMES_COPIED

@cython.final
cdef class Importer:
    cdef public RunState state
    cdef public Memory memory
    cdef public Program program
    cdef public Machine machine
    cdef public ModuleNames names
    cdef public Containers containers
    cdef public object skips
    cdef public bint forces
    cdef public Py_ssize_t guards

    @cython.locals(module=ModuleObject)
    cpdef bint load(self, Frame frame, list chain, Py_ssize_t at, str via) except -1
    cdef _note_reentry(self, ModuleObject module)
    @cython.locals(module=ModuleObject)
    cdef _note_late_import(self, Frame frame, list chain, via)
    cdef bint _is_skipped(self, Frame frame, ModuleObject module, Py_ssize_t at) except -1
    cdef _start(self, ModuleObject module, hop)
    cdef _run(self, ModuleObject module, hop)
    @cython.locals(step=CodeStep)
    cdef _run_statements(self, Frame frame, Prepared prepared)
    cdef _force(self, Frame frame, CodeStep step)
    @cython.locals(recording=Recording)
    cdef bint _repeat(self, list recordings) except -1
    cdef bint _still_holds(self, Recording recording) except -1
    cdef _record(self, Frame frame, Stretch stretch, list recordings, Identities identities)
    cpdef reach(self, Frame frame, Target target, str name, Py_ssize_t at, str via)
    cpdef run_import(self, Frame frame, ImportStep step)
    cdef _import_names(self, Frame frame, ImportStep step, Target target, ModuleObject module)
    cdef _bind(self, Frame frame, str name, str local, value)
    cdef _bound_by(self, Frame frame, ImportStep step, Target target, module)
    @cython.locals(package=ModuleObject)
    cdef _load_submodules(self, Frame frame, Target target, list names, Py_ssize_t at)
    cdef _take(self, Frame frame, ModuleObject module, tuple folders, str name, Py_ssize_t at)
    cdef _import_all(self, Frame frame, Target target, module, Py_ssize_t at)
    cdef _take_public_names(self, Frame frame, ModuleObject module, bint surely)
    cdef _extend(self, ModuleObject module, str key, tuple added)

cdef str _next_part(ImportStep step, Target target)
cdef _borrow(ModuleObject module)

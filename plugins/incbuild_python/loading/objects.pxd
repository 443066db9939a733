cimport cython
from incbuild_python.loading.containers cimport Containers, any_value
from incbuild_python.loading.memory cimport Memory
from incbuild_python.loading.state cimport Machine, RunState
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Contents, Descriptor, Either, External, Frame, Function, Instance,
    Method, ModuleObject, Unseen, ValueTable, functions_in, if_bound, is_scalar, loose_call,
    made_from, may_be_unbound, one_of, options_of,
)

cdef object ESCAPED, UNBOUND, UNKNOWN, PLAIN_BASES, Surplus, _NEW, _UNNAMED

@cython.final
cdef class Objects:
    cdef public RunState state
    cdef public Memory memory
    cdef public Containers containers
    cdef public Machine machine

    cpdef inherited(self, Class cls, str name, Class after)
    cdef _own(self, ValueTable table, str name)
    cpdef of_class(self, Frame frame, Class cls, str name, Py_ssize_t at)
    cpdef of_instance(self, Frame frame, Instance instance, str name, Py_ssize_t at)
    cdef _perhaps_named(self, unnamed, str name)
    cpdef bint lacks(self, Class cls, str name) except -1
    cpdef of_super(self, Frame frame, owner, str name, Py_ssize_t at)
    cpdef _bound(self, Frame frame, value, Class cls, receiver, Py_ssize_t at)
    cpdef store(self, Frame frame, ValueTable owner, str name, value, Py_ssize_t at)
    cpdef method(self, owner, str name)
    cpdef special(self, Frame frame, owner, str name, list given, Py_ssize_t at)
    cpdef guess(self, Frame frame, owner, str name, list given, Py_ssize_t at)
    cpdef Contents iterate(self, Frame frame, value, Py_ssize_t at)
    cpdef truth(self, Frame frame, value, Py_ssize_t at)
    cdef _plain_truth(self, value)
    cpdef instantiate(self, Class cls, Arguments call)
    cpdef _construct(self, Class cls, Arguments call)
    cpdef allocate(self, Class cls)
    cpdef _initialise(self, Instance instance, Arguments call)
    cdef _initialise_outside(self, Class cls, Arguments call)
    cpdef Class begin(self, str name, Arguments header)
    cpdef create(self, Class cls, Arguments header)
    cdef _run_metaclass(self, Class cls, Class metaclass, Arguments header)

@cython.locals(instance=Instance, cls=Class)
cpdef Class class_of(value)
cpdef bint is_plain(base) except -1
cpdef bint is_subclass(Class cls, Class base) except -1
cdef bint _is_special(str name) except -1
cdef _inherit(Class cls, Arguments header, metaclass)
cdef bint _overrules(inherited, chosen) except -1

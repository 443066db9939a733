cimport cython
from incbuild_python.loading.calls cimport Caller
from incbuild_python.loading.containers cimport Containers, any_value
from incbuild_python.loading.objects cimport Objects, is_subclass
from incbuild_python.loading.state cimport Machine, RunState
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Descriptor, Either, External, Frame, Function, Instance, Method,
    ModuleObject, functions_in, if_bound, is_scalar, is_unknown, loose_call, made_from,
    may_be_unbound, one_of, options_of, wrapping,
)

cdef object UNBOUND, UNKNOWN, BUILTIN_TYPES, Globals, partial

@cython.final
cdef class Library:
    cdef public RunState state
    cdef public Containers containers
    cdef public Machine machine
    cdef public Objects objects
    cdef public Caller caller
    cdef public object reflection, dynamic
    cdef public dict models

    cpdef call(self, str name, Arguments call)
    cpdef call_unknown(self, Arguments call)
    cpdef call_wrapper(self, Arguments call)
    cdef _hand_over_objects(self, Arguments call)
    cdef _hand_over(self, Arguments call)
    cpdef hand_over(self, Frame frame, value, Py_ssize_t at)
    cdef _expose(self, Arguments call)
    cpdef attach(self, name, value)
    cpdef _type(self, Arguments call)
    cpdef _apply(self, str name, Arguments call)
    cpdef _special(self, str method, Arguments call)
    cpdef _bool(self, Arguments call)
    cpdef _str(self, Arguments call)
    cpdef _getattr(self, Arguments call)
    cpdef _hasattr(self, Arguments call)
    cdef _optional(self, owner, str name, Arguments call)
    cpdef _attribute(self, owner, str name, Arguments call)
    cpdef _setattr(self, Arguments call)
    cpdef _allocate(self, Arguments call)

cpdef _first(Arguments call)
cpdef _transparent(str name, Arguments call)
cpdef _descriptor(str kind, Arguments call)
cpdef _property(Arguments call)
cpdef _super(Arguments call)
cpdef _isinstance(Arguments call)
cdef _is_among(value, kinds)
cpdef _issubclass(Arguments call)
cdef _is_a(value, kind)
cdef _derives(Class cls, kind)
@cython.locals(cls=Class)
cdef bint _is_ordinary(kind) except -1

cimport cython
from incbuild_python.loading.containers cimport Containers, joined
from incbuild_python.loading.objects cimport Objects
from incbuild_python.loading.state cimport RunState
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Descriptor, Either, External, Frame, Function, Instance, Method,
    ModuleObject, Unseen, ValueTable, if_bound, is_followed, is_scalar, is_unknown, made_from,
    options_of, same,
)

cdef object concatenated, interpolated, BUILTIN_TYPES, UNBOUND, UNKNOWN, _METHODS, _UNARY_METHODS
cdef Py_ssize_t _OLDEST_PYTHON, _LARGEST_COUNT

@cython.final
cdef class Operators:
    cdef public RunState state
    cdef public Containers containers
    cdef public Objects objects
    cdef public object reflection

    cpdef apply(self, Frame frame, str symbol, list values, Py_ssize_t at)
    cdef _unary(self, Frame frame, str symbol, value, Py_ssize_t at)
    cdef _binary(self, Frame frame, str symbol, left, right, Py_ssize_t at)
    cdef _on_container(self, Frame frame, str symbol, Container left, right, bint in_place)
    cdef _compare(self, Frame frame, str symbol, left, right, Py_ssize_t at)
    cdef _contains(self, Frame frame, owner, key, Py_ssize_t at)
    cpdef item(self, Frame frame, owner, key, Py_ssize_t at)
    cdef _outside_item(self, Frame frame, External owner, key)
    cpdef put(self, Frame frame, owner, key, value, Py_ssize_t at)

cdef _oriented(truth, bint as_it_is)
cpdef bint _is_text(value) except -1
cdef _identical(left, right)
cdef bint _is_builtin(value) except -1
cdef bint _is_unique(value) except -1
cdef bint _is_data(value) except -1

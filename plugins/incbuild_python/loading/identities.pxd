cimport cython
from incbuild_python.loading.values cimport Class, Container, Function, Instance, all_same, same

cdef Py_ssize_t _MOST_OF_A_KIND

@cython.final
cdef class Identities:
    cdef public dict earlier, made

    @cython.locals(made=list, earlier=list)
    cpdef settle(self, kind, fresh)

cdef bint _can_stand_for(old, new) except -1
cdef bint _is_same_function(Function old, Function new) except -1
cdef bint _is_same_class(Class old, Class new) except -1

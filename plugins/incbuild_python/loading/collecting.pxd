cimport cython
from incbuild_python.loading.containers cimport Containers, any_value
from incbuild_python.loading.objects cimport Objects
from incbuild_python.loading.values cimport (
    Arguments, Container, Contents, functions_in, if_bound, loose_call, made_from, may_be_unbound,
    one_of,
)

cdef object UNBOUND, UNKNOWN, NO_CONTENTS

@cython.final
cdef class Collections:
    cdef public Containers containers
    cdef public Objects objects
    cdef public object reflection

    cdef Contents _items(self, Arguments call, Py_ssize_t index)
    cdef _list(self, Arguments call, Contents contents)
    cpdef _copy(self, str kind, Arguments call)
    cpdef _tuple(self, Arguments call)
    cpdef _dict(self, Arguments call)
    cdef _update(self, Container container, Arguments call, Py_ssize_t index)
    cpdef _len(self, Arguments call)
    cpdef _container_method(self, Arguments call)
    cdef _dict_method(self, str name, Container owner, Arguments call)
    cpdef _string_method(self, Arguments call)

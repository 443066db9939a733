cimport cython
from incbuild_python.loading.memory cimport Memory
from incbuild_python.loading.state cimport RunState
from incbuild_python.loading.values cimport (
    Class, Container, Contents, Either, Frame, Instance, ModuleObject, Surplus, Unseen,
    if_bound, is_followed, is_scalar, made_from, may_be_unbound, one_of, options_of,
)

cdef object raised_at, ESCAPED, UNBOUND, UNKNOWN, _CONTENTS
cdef Py_ssize_t _MOST_ADDED, _MOST_ITEMS

@cython.final
cdef class Containers:
    cdef public RunState state
    cdef public Memory memory

    cpdef Container make(self, Frame frame, str kind, Contents contents)
    cpdef Container make_unsettled(self, Frame frame, str kind, Contents contents)
    cpdef Container make_bag(self, Frame frame, held)
    cpdef tuple_of(self, Frame frame, Contents contents)
    @cython.locals(contents=Contents)
    cpdef Contents held(self, Container container)
    cpdef Contents contents(self, value)
    @cython.locals(pending=list, seen=set, found=list)
    cpdef list within(self, whole)
    cpdef extend(self, Container container, Contents added)
    cpdef put(self, Container container, key, value)
    cpdef update(self, Container container, source)
    cpdef Contents mapping(self, source)
    cpdef blur(self, Container container, added)
    cpdef look_up(self, Container container, key)
    cpdef item(self, Frame frame, owner, key, Py_ssize_t at)
    cpdef has(self, owner, key)
    cpdef escape(self, value, bint objects)

cdef bint _is_shallow(tuple items, Py_ssize_t depth) except -1
cpdef bint is_key(value) except -1
cpdef any_value(Contents contents)
cpdef Contents vague(Contents contents)
cpdef Contents joined(Contents first, Contents second)
cpdef Contents keys_of(Contents contents)
cpdef Contents values_of(Contents contents)
cpdef Contents pairs_of(Contents contents)
cdef Contents _sure_part(Contents contents, list items, other)
cpdef Contents dict_of(Contents pairs)

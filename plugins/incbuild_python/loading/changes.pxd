cimport cython
from incbuild_python.loading.containers cimport Containers
from incbuild_python.loading.state cimport Reach, RunState
from incbuild_python.loading.summaries cimport Summaries, Summary
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Frame, Function, Instance, ModuleObject, Unseen, ValueTable, one_of,
    options_of, unseen_from,
)

cdef object UNBOUND, UNSEEN_PARTS

@cython.final
cdef class Ledger:
    cdef list guessed
    cdef set named, opened
    cdef Py_ssize_t changes_seen, last_change
    cdef dict followed_at, to_arguments
    cdef ValueTable in_hand
    cdef tuple searched

@cython.final
cdef class Changes:
    cdef RunState state
    cdef Summaries summaries
    cdef Containers containers

    cdef Ledger _ledger(self)
    cpdef note_followed(self, key, Function function)
    @cython.locals(followed_at=Py_ssize_t, function=Function)
    cpdef bint outdate(self, key) except -1
    cdef _name(self, Frame scope, tuple path, set named)
    @cython.locals(reach=Reach)
    cpdef leave_open(self, Function function, Arguments call)
    cdef _add_to_hand(self, Ledger ledger, list values)
    @cython.locals(summary=Summary)
    cdef _open_places(self, Ledger ledger, Reach reach)
    cdef _open_argument(self, Ledger ledger, ValueTable owner, str how)
    cdef _open(self, Ledger ledger, owner, str name)

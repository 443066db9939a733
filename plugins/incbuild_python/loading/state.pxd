cimport cython
from incbuild_python.loading.identities cimport Identities
from incbuild_python.loading.memory cimport Memory
from incbuild_python.loading.values cimport (
    Arguments, Class, Frame, Function, ModuleObject, ValueTable, one_of,
)
from incbuild_python.loading.lowering.code cimport Code
from incbuild_python.loading.lowering.steps cimport CodeStep

cdef object catches, SiteEffect, UNBOUND, UNKNOWN
cdef Py_ssize_t GOES_ON, RETURNS, _DEEPEST_IMPORT

@cython.final
cdef class Reach:
    cdef public set matter
    cdef public list half_loaded
    cdef public bint is_narrow
    cdef public dict summaries, readers, needs, values, attributes, starts, tables_with
    cdef public dict stores, changed
    cdef public Py_ssize_t changes_seen

@cython.final
cdef class Running:
    cdef public Code code
    cdef public str path
    cdef public CodeStep subject
    cdef public set had
    cdef public Py_ssize_t unsure, arm, risks, unsure_at_call, guesses, effort
    cdef public Py_ssize_t guesswork, passes, containers, callbacks, at
    cdef public bint may_have_raised, repeatable, is_optional
    cdef public list catching, calls, changes
    cdef public object handling, ledger
    cdef public Class creating
    cdef public Identities identities
    cdef public dict followed, shapes, bodies, shown
    cdef public Reach reach, unseen

    cpdef refresh(self, Py_ssize_t size)

cdef class Machine:
    cpdef evaluate(self, Frame frame, CodeStep step)
    cpdef run(self, Frame frame, list steps)
    cpdef store(self, Frame frame, CodeStep target, value)
    cpdef invoke(self, callee, Arguments call)
    cpdef perhaps_invoke(self, callee, Arguments call)
    cpdef hand_over(self, Frame frame, value, Py_ssize_t at)
    cpdef attribute(self, Frame frame, owner, str name, Py_ssize_t at)

@cython.final
cdef class RunState:
    cdef public Memory memory
    cdef public ValueTable facts
    cdef public object half_loaded
    cdef public Running now
    cdef public list notes, started, effects
    cdef public set possible
    cdef public Py_ssize_t guessed_imports, arms, strings_followed
    cdef public bint watches

    cpdef adopt(self, ValueTable table, ModuleObject maker)
    cpdef settle(self, kind, fresh)
    cdef _take_over(self, ValueTable old, ValueTable fresh)
    cpdef bint is_sure_for(self, ValueTable table) except -1
    cpdef bint trusts(self, ValueTable table) except -1
    cpdef list subclasses(self, Class cls)
    cpdef store(self, ValueTable table, key, value)
    cpdef store_quietly(self, ValueTable table, key, value)
    cpdef change(self, ValueTable table)
    @cython.locals(outermost=Arguments)
    cpdef add_effect(self, str kind, target, str owner)
    cpdef add_effect_at(self, str kind, str target, str owner, Py_ssize_t at)
    cpdef bind(self, Frame frame, name, value)
    @cython.locals(scope=Frame)
    cpdef assign(self, Frame frame, str name, value)
    cpdef dict take_back(self, Frame frame, dict outer)
    cpdef bind_all(self, Frame frame, dict names)
    cpdef grow_unsure(self, Py_ssize_t unsure)
    cpdef tuple calls_under_way(self)
    cpdef note(self, note)
    cpdef doubt(self, str kind, site, str text)
    cpdef suspect(self, error)
    cpdef may_raise(self, str kind)
    cpdef perhaps(self, Frame frame, action)
    cpdef either(self, Frame frame, arms, bint or_none)

@cython.final
@cython.no_gc
@cython.freelist(16)
cdef class Fork:
    cdef public RunState state
    cdef public Frame frame
    cdef public Py_ssize_t unsure, arm, leaving, nearest, farthest
    cdef public dict changes
    cdef public list values, endings, errors

    cpdef open(self)
    cpdef close(self, value)
    cpdef fail(self, error)
    cpdef add_empty_arm(self, value)
    cdef dict _leave_arm(self)
    cdef _count_jump(self, Py_ssize_t flow)
    cpdef join(self)
    cdef _weigh_errors(self)
    cdef _merge_names(self)

cimport cython
from incbuild_python.loading.lowering.code cimport Code
from incbuild_python.loading.lowering.steps cimport DefineFunction, ImportStep

cdef Py_ssize_t GOES_ON, _MOST_OPTIONS, _MOST_OPTIONS_THAT_IMPORT, _SOME_UNKNOWN, _SOME_UNBOUND
cdef Py_ssize_t _SOME_SURPLUS, _SOME_UNSEEN

cdef class ValueTable:
    cdef public dict entries, seen
    cdef public Py_ssize_t born, arm, passes
    cdef public ModuleObject maker
    cdef public str home

@cython.final
cdef class ModuleObject:
    cdef public object found
    cdef public str path, name, last_name
    cdef public bint is_package, is_source
    cdef public Py_ssize_t oldest_python
    cdef public ValueTable names, notes
    cdef public dict ranks

@cython.final
cdef class Frame:
    cdef public ModuleObject module
    cdef public Code code
    cdef public ValueTable names
    cdef public Frame outer, host
    cdef public Function function
    cdef public bint is_closure
    cdef public dict declared, changes
    cdef public Py_ssize_t flow, leaving
    cdef public object result
    cdef public Container yielded

@cython.final
cdef class Function:
    cdef public DefineFunction step
    cdef public list defaults
    cdef public Frame closure
    cdef public Code code
    cdef public Class owner

@cython.final
cdef class Class(ValueTable):
    cdef public str name
    cdef public list ancestry
    cdef public object metaclass
    cdef public bint is_plain
    cdef public ValueTable subclasses

@cython.final
cdef class Surplus:
    cdef public list values

@cython.final
cdef class Unseen:
    cdef public dict sources

@cython.final
cdef class Instance(ValueTable):
    cdef public Class of

@cython.final
cdef class Container(ValueTable):
    cdef public str kind
    cdef public object first

@cython.final
cdef class Contents:
    cdef public tuple items
    cdef public dict index
    cdef public object more, any_value

@cython.final
cdef class Method:
    cdef public object function
    cdef public list given
    cdef public dict named

@cython.final
cdef class Descriptor:
    cdef public str kind
    cdef public object function, setter

@cython.final
@cython.no_gc
@cython.freelist(16)
cdef class External:
    cdef public str name
    cdef public bint is_result

@cython.final
cdef class Either:
    cdef public tuple options

@cython.final
@cython.no_gc
@cython.freelist(16)
cdef class Arguments:
    cdef public Frame frame
    cdef public Py_ssize_t at
    cdef public list given
    cdef public dict named
    cdef public bint complete

    cpdef argument(self, Py_ssize_t index, str name)
    cpdef list values(self)
    cpdef Arguments after(self, list first)

cpdef Arguments loose_call(Frame frame, Py_ssize_t at, list given)
cpdef bint is_scalar(value) except -1
cpdef bint is_followed(value) except -1
@cython.locals(either=Either)
cpdef tuple options_of(value)
cpdef bint may_be_unbound(value) except -1
cpdef if_bound(value)
cpdef bint same(one, other) except -1
cpdef bint all_same(ones, others) except -1
cdef bint _same_external(External one, External other) except -1
cdef bint _same_method(Method one, Method other) except -1
cdef bint _same_descriptor(Descriptor one, Descriptor other) except -1
cdef bint _same_contents(Contents one, Contents other) except -1
@cython.locals(dropped=Py_ssize_t)
cpdef one_of(list values)
cdef Py_ssize_t _keep(option, list kept) except -1
cpdef bint is_unknown(value) except -1
@cython.locals(merged=Unseen)
cdef _merged_unseen(list values)
cpdef Unseen unseen_from(values, str name=*)
cdef _surplus(list values, list kept)
cdef bint _is_among(value, list others) except -1
cdef bint _may_hold_code(value) except -1
cdef bint _blurs(value) except -1
@cython.locals(outside=Py_ssize_t)
cdef bint _blur_together(list values) except -1
cdef bint _has_room(Py_ssize_t kept, option) except -1
cpdef made_from(list values)
cpdef list functions_in(value)
cpdef wrapping(Arguments call)

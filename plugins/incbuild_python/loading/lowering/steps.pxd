cimport cython

@cython.no_gc
cdef class CodeStep:
    pass

@cython.final
@cython.no_gc
cdef class Constant(CodeStep):
    cdef public object value

@cython.final
@cython.no_gc
cdef class Name(CodeStep):
    cdef public str name
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Attribute(CodeStep):
    cdef public CodeStep owner
    cdef public str name
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Subscript(CodeStep):
    cdef public CodeStep owner, key
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Call(CodeStep):
    cdef public CodeStep function
    cdef public list given, keywords, named
    cdef public bint spreads
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Spread(CodeStep):
    cdef public CodeStep value
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Display(CodeStep):
    cdef public str kind
    cdef public list items

@cython.final
@cython.no_gc
cdef class Operation(CodeStep):
    cdef public str operator
    cdef public list operands
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Shortcut(CodeStep):
    cdef public bint stops_at
    cdef public CodeStep first, rest
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class If(CodeStep):
    cdef public CodeStep test
    cdef public list body, otherwise
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class ForOrWhile(CodeStep):
    cdef public CodeStep items, target
    cdef public list body, otherwise, changing
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Comprehension(CodeStep):
    cdef public str kind
    cdef public ForOrWhile loop

@cython.final
@cython.no_gc
cdef class Yield(CodeStep):
    cdef public CodeStep value

@cython.final
@cython.no_gc
cdef class Assign(CodeStep):
    cdef public CodeStep value
    cdef public list targets
    cdef public bint leaks

@cython.final
@cython.no_gc
cdef class Delete(CodeStep):
    cdef public CodeStep target

@cython.final
@cython.no_gc
cdef class Hint(CodeStep):
    cdef public CodeStep value
    cdef public bint is_postponed

@cython.final
@cython.no_gc
cdef class Declare(CodeStep):
    cdef public list names
    cdef public bint is_global

@cython.final
@cython.no_gc
cdef class Jump(CodeStep):
    cdef public Py_ssize_t flow
    cdef public CodeStep value

@cython.final
@cython.no_gc
cdef class Raise(CodeStep):
    cdef public str kind
    cdef public CodeStep value
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class Except:
    cdef public list kinds, body
    cdef public CodeStep listed
    cdef public str name
    cdef public bint raises

@cython.final
@cython.no_gc
cdef class Try(CodeStep):
    cdef public list body, handlers, otherwise, final

@cython.final
@cython.no_gc
cdef class With(CodeStep):
    cdef public CodeStep manager, target
    cdef public list body
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class DefineFunction(CodeStep):
    cdef public str name, rest, rest_by_name
    cdef public list parameters, optional, defaults, annotations
    cdef public Py_ssize_t positional, size, body
    cdef public CodeStep result
    cdef public bint imports, waits

@cython.final
@cython.no_gc
cdef class DefineClass(CodeStep):
    cdef public str name
    cdef public Call header
    cdef public list body

@cython.final
@cython.no_gc
cdef class Decorate(CodeStep):
    cdef public CodeStep decorator, definition
    cdef public Py_ssize_t at

@cython.final
@cython.no_gc
cdef class ImportStep(CodeStep):
    cdef public Py_ssize_t level, at
    cdef public str module
    cdef public list names, binds
    cdef public bint renamed, lazy

@cython.final
@cython.no_gc
cdef class Stretch(CodeStep):
    cdef public list body
    cdef public Py_ssize_t size

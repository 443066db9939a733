cimport cython
from incbuild_python.syntax.nodes cimport (
    AnnAssign, Attribute, Call, ClassDef, Constant, DictComp, FunctionDef, GeneratorExp, Global,
    Import, ImportFrom, Lambda, List, ListComp, Name, NamedExpr, SetComp, Subscript, Tuple,
    TypeAlias, children, comprehension, expr, stmt, type_param,
)

cdef frozenset _TAKE_TYPES, _BUILTIN_GENERICS

@cython.final
cdef class Scope:
    cdef readonly Scope outer
    cdef readonly object node
    cdef readonly set bound, packages, declared

    @cython.locals(scope=Scope)
    cpdef bint hides(self, name) except -1

@cython.final
@cython.no_gc
cdef class Annotation:
    cdef readonly object node
    cdef readonly tuple owners
    cdef readonly bint runs

@cython.final
@cython.no_gc
cdef class Reference:
    cdef readonly object node, receivers
    cdef readonly tuple attributes
    cdef readonly Scope scope
    cdef readonly Annotation annotation
    cdef readonly bint is_called

@cython.final
cdef class References:
    cdef readonly set calls, declared
    cdef readonly list annotations
    cdef dict _found
    cdef bint _postponed, _enters_functions, _in_type
    cdef Scope _scope
    cdef tuple _owners
    cdef Annotation _annotation

    @cython.locals(reference=Reference)
    cpdef list of(self, name)
    cdef _all(self, nodes)
    cdef _visit(self, node, receivers, bint is_called)
    cdef _branches(self, node)
    @cython.locals(name=Name)
    cdef _reference(self, node, receivers, bint is_called)
    @cython.locals(reference=Reference)
    cdef Reference _add(self, name, node, tuple attributes, Annotation annotation)
    cdef _bind(self, name)
    cdef _annotate(self, node, bint runs)
    cdef _as_type(self, node, bint in_type)
    cdef _body(self, node)
    cdef _open_type_scope(self, list parameters)
    cdef _type_parameters(self, list parameters)
    cdef _function(self, FunctionDef node)
    cdef _class(self, ClassDef node)
    cdef _type_alias(self, TypeAlias node)
    cdef _annotated(self, AnnAssign node)
    cdef _call(self, Call node)
    cdef _subscript(self, Subscript node)
    @cython.locals(inner=References)
    cdef _quoted_type(self, Constant node)
    cdef _comprehension(self, list generators, list results)
    cdef _walrus(self, NamedExpr node)
    cdef _import(self, node)

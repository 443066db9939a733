cimport cython
cimport incbuild_python.syntax.fields as F
cimport incbuild_python.syntax.forms as N
cimport incbuild_python.syntax.kinds as T
cimport incbuild_python.syntax.tokens as lexical
from incbuild_python.syntax.flat cimport FlatTree
from incbuild_python.syntax.nodes cimport Attribute, ClassDef, Constant, FunctionDef, Name, Node
from incbuild_python.syntax.tokens cimport Tokens

cdef tuple _CONTEXTS
cdef list _SHAPES, _NO_NODES

@cython.final
cdef class Shape:
    cdef object make
    cdef list singles, lists
    cdef str flag
    cdef bint has_context
    cdef bytearray is_list

@cython.final
cdef class Builder:
    cdef FlatTree tree
    cdef Tokens tokens
    cdef int base
    cdef object read_body

    @cython.locals(name=Name, constant=Constant, attribute=Attribute)
    cdef build(self, int row)
    cdef plain_value(self, int form, int first, int last)
    cdef Node placed(self, Node node, int first, int last)
    @cython.locals(shape=Shape, earlier=list)
    cdef Node filled(self, int row)
    cdef place_definition(self, node, int row)
    cdef constant(self, int first, int last)
    cdef str text(self, int token, int flags)
    cdef Node joined(self, int row)
    cdef add_field(self, list pieces, int row, bint is_template)
    cdef Constant echo(self, int opening, int following)

cimport cython
cimport incbuild_python.syntax.nodes as nodes
from incbuild_python.loading.lowering.steps cimport (
    Assign, Attribute, Call, CodeStep, Comprehension, Constant, DefineFunction, Display, ForOrWhile,
    Hint, If, Name, Operation, Shortcut, Spread, Subscript, Yield,
)
from incbuild_python.syntax.source cimport Source

cdef object NOTHING, _NONE, _FALSE, _EMPTY, _EXHAUSTS, _LARGEST_NUMBER
cdef Py_ssize_t _DEEPEST, _LONGEST_STRING

cdef class ExpressionLowering:
    cdef Source source
    cdef Py_ssize_t base
    cdef str class_name
    cdef list lines, bound, never_bound, type_parameters
    cdef Py_ssize_t depth
    cdef bint postponed, yields
    cdef dict keywords

    cdef Py_ssize_t place(self, line) except -1
    cdef str mangled(self, str name)
    cdef deepen(self, Py_ssize_t levels)
    cdef CodeStep target(self, CodeStep step)
    cdef list each(self, list expressions)
    cdef CodeStep optional(self, nodes.expr node)
    @cython.locals(step=CodeStep)
    cdef CodeStep expression(self, nodes.expr node)
    cdef CodeStep rarer(self, nodes.expr node)
    cdef CodeStep name(self, nodes.Name node)
    cdef CodeStep attribute(self, nodes.Attribute node)
    cdef Call call(self, nodes.Call node)
    cdef add_arguments(self, Call call, list given, list keywords)
    cdef CodeStep arithmetic(self, nodes.BinOp node)
    cdef CodeStep shortcut(self, nodes.BoolOp node)
    cdef list text_parts(self, list values)
    cdef CodeStep comprehension(self, node)
    cdef CodeStep lambda_function(self, nodes.Lambda node)
    cdef DefineFunction signature(self, str name, nodes.arguments given)
    cdef add_hint(self, list steps, nodes.expr annotation)

cpdef str last_name(CodeStep step)
cdef CodeStep _constant(value)
cdef CodeStep _tuple_of(list items)

cimport cython
cimport incbuild_python.syntax.nodes as nodes
from incbuild_python.loading.lowering.expressions cimport ExpressionLowering, last_name
from incbuild_python.loading.lowering.steps cimport (
    Assign, Call, CodeStep, Constant, Declare, Decorate, DefineClass, Delete, Display, Except,
    ForOrWhile, If, ImportStep, Jump, Name, Operation, Raise, Stretch, Try, With,
)
from incbuild_python.syntax.source cimport Source

cdef object NOTHING, bisect_left
cdef Py_ssize_t BREAKS, CONTINUES, RETURNS

@cython.final
cdef class Lowering(ExpressionLowering):
    cdef list importing, functions, imports, essence
    cdef bint in_function
    cdef Py_ssize_t live_imports, raises, handlers, size, read_up_to

    @cython.locals(byte=cython.uchar)
    cdef read(self, Py_ssize_t end, Py_ssize_t resume)
    cdef Py_ssize_t importing_in(self, nodes.FunctionDef node) except -1
    cdef list module(self, nodes.Module tree)
    cdef list function(self, nodes.FunctionDef node, str class_name)
    cdef list block(self, list statements)
    cdef statement(self, nodes.stmt node, list steps)
    cdef CodeStep rarer_statement(self, nodes.stmt node)
    cdef CodeStep binding(self, str name, CodeStep value, line)
    cdef list import_steps(self, node)
    cdef CodeStep definition(self, node)
    cdef enter_type_parameters(self, list parameters)
    cdef CodeStep function_definition(self, nodes.FunctionDef node)
    cdef CodeStep class_definition(self, nodes.ClassDef node)
    cdef condition(self, nodes.If node, list steps)
    cdef CodeStep loop(self, node, Py_ssize_t at)
    cdef CodeStep attempt(self, nodes.Try node)
    cdef CodeStep managed(self, nodes.With node)
    cdef cases(self, nodes.Match node, list steps)
    cdef pattern(self, nodes.Node node, list steps)

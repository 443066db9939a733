cimport cython
from incbuild_python.loading.attempts cimport Attempts
from incbuild_python.loading.calls cimport Caller
from incbuild_python.loading.containers cimport Containers, any_value, dict_of, joined, pairs_of
from incbuild_python.loading.effects cimport Effects
from incbuild_python.loading.importing cimport Importer
from incbuild_python.loading.memory cimport Memory
from incbuild_python.loading.library cimport Library
from incbuild_python.loading.loops cimport Loops
from incbuild_python.loading.names cimport ModuleNames
from incbuild_python.loading.objects cimport Objects
from incbuild_python.loading.operators cimport Operators
from incbuild_python.loading.program cimport Program
from incbuild_python.loading.state cimport Fork, Machine, RunState
from incbuild_python.loading.values cimport (
    Arguments, Class, Container, Contents, Descriptor, Either, External, Frame, Function, Instance,
    Method, ModuleObject, Unseen, ValueTable, if_bound, is_scalar, is_unknown, made_from,
    may_be_unbound, one_of, options_of,
)
from incbuild_python.loading.lowering.steps cimport (
    Assign, Attribute, Call, CodeStep, Comprehension, Constant, Declare, Decorate, DefineClass,
    DefineFunction, Delete, Display, ForOrWhile, Hint, If, ImportStep, Jump, Name, Operation, Raise,
    Shortcut, Spread, Subscript, Try, With, Yield,
)

cdef object NO_CONTENTS, concatenated, UNBOUND, UNKNOWN, _BUILTINS, _SETATTR, _DELATTR, ATTACHED
cdef Py_ssize_t GOES_ON, RETURNS, _DEEPEST, _LAZY_ANNOTATIONS, DECORATES, DROPPED, USED

cdef class Interpreter(Machine):
    cdef public RunState state
    cdef public Memory memory
    cdef public Py_ssize_t depth
    cdef public Containers containers
    cdef public ModuleNames names
    cdef public object reflection, dynamic
    cdef public Attempts attempts
    cdef public Loops loops
    cdef public Effects effects
    cdef object reads
    cdef CodeStep statement
    cdef public Library library
    cdef public Importer importer
    cdef public Caller caller
    cdef public Objects objects
    cdef public Operators operators

    @cython.locals(step=CodeStep)
    cpdef run(self, Frame frame, list steps)
    cpdef evaluate(self, Frame frame, CodeStep step)
    cdef _compound(self, Frame frame, CodeStep step)
    cdef _statement(self, Frame frame, CodeStep step)
    cdef list _each(self, Frame frame, list steps)
    cdef _operation(self, Frame frame, Operation step)
    cdef _item(self, Frame frame, Subscript step)
    cdef _read_attribute(self, Frame frame, Attribute step)
    cdef _aim(self, CodeStep subject, Py_ssize_t at)
    @cython.locals(attribute=Attribute)
    cdef _call(self, Frame frame, Call step)
    cdef _lose(self, Frame frame, spread, Py_ssize_t at)
    cdef _call_attached(self, str name, Arguments call)
    cpdef hand_over(self, Frame frame, value, Py_ssize_t at)
    cdef _base(self, Frame frame, CodeStep step, value)
    cdef _arm(self, Frame frame, list steps, bint is_statement)
    cpdef perhaps_invoke(self, callee, Arguments call)
    cdef _invoke_in(self, Fork fork, callee, Arguments call)
    cdef _invoke_either(self, Either callee, Arguments call)
    cdef _name(self, Frame frame, Name step)
    cpdef attribute(self, Frame frame, owner, str name, Py_ssize_t at)
    cdef _attribute_of_either(self, Frame frame, Either owner, str name, Py_ssize_t at)
    cdef bint _is_loaded_without(self, owner, str name) except -1
    cdef _rare_attribute(self, Frame frame, owner, str name, Py_ssize_t at)
    @cython.locals(target=CodeStep)
    cdef _assign(self, Frame frame, Assign step)
    @cython.locals(name=Name)
    cpdef store(self, Frame frame, CodeStep target, value)
    cpdef _set_attribute(self, Frame frame, owner, str name, value, Py_ssize_t at)
    cdef _unpack(self, Frame frame, list targets, value)
    cdef list _spread_over(self, list targets, value)
    cdef Arguments _arguments(self, Frame frame, Call step)
    @cython.locals(step=CodeStep)
    cdef Contents _items(self, Frame frame, list steps)
    @cython.locals(external=External)
    cpdef invoke(self, callee, Arguments call)
    @cython.locals(method=Method)
    cdef _result_of(self, callee, Arguments call, value)
    cdef _invoke_indirectly(self, callee, Arguments call)
    cdef _decorate(self, Frame frame, Decorate step)
    cdef _function(self, Frame frame, DefineFunction step)
    cdef _class(self, Frame frame, DefineClass step)
    cdef _display(self, Frame frame, Display step)
    cdef _dict(self, Frame frame, list steps)
    cdef _comprehension(self, Frame frame, Comprehension step)
    cpdef _collect(self, Frame frame, Comprehension step, items)
    cdef _yield(self, Frame frame, Yield step)
    cdef _branch(self, Frame frame, If step)
    cdef bint _only_raises(self, list steps) except -1
    cdef _follow(self, Fork fork, list steps, bint is_statement)
    cdef _shortcut(self, Frame frame, Shortcut step)
    cdef _jump(self, Frame frame, Jump step)
    cdef _with(self, Frame frame, With step)
    cdef bint _may_swallow(self, Frame frame, manager, Py_ssize_t at) except -1

cdef _value_of(Constant step)
cdef _attribute_outside(External owner, str name)
cdef Frame _enclosing(Frame frame)
cdef bint _is_a_def(Frame frame) except -1
cdef list _merged_rows(list rows)
cdef _slice_of(list bounds)
cdef bint _leads_to_code(value) except -1

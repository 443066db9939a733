# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Runs steps. It evaluates what is plain, and hands each other matter to the part that knows it."""

import builtins
import sys
from collections.abc import Callable
from functools import partial

from incbuild.api.loading import Limit
from incbuild_python.known import ENVIRONMENT, KEEPING_METHODS, RUN_A_MODULE
from incbuild_python.loading.attempts import Attempts
from incbuild_python.loading.calls import Caller
from incbuild_python.loading.containers import (
    NO_CONTENTS,
    Containers,
    any_value,
    dict_of,
    joined,
    pairs_of,
)
from incbuild_python.loading.dynamic import DynamicImports
from incbuild_python.loading.effects import DECORATES, DROPPED, USED, Effects, dotted
from incbuild_python.loading.errors import LoadError, Site
from incbuild_python.loading.importing import Importer
from incbuild_python.loading.library import DISPATCH, REGISTER, Library
from incbuild_python.loading.loops import Loops
from incbuild_python.loading.lowering.steps import (
    GOES_ON,
    RETURNS,
    Assign,
    Attribute,
    Call,
    CodeStep,
    Comprehension,
    Constant,
    Declare,
    Decorate,
    DefineClass,
    DefineFunction,
    Delete,
    Display,
    ForOrWhile,
    Hint,
    If,
    ImportStep,
    Jump,
    Name,
    Operation,
    Raise,
    Shortcut,
    Spread,
    Subscript,
    Try,
    With,
    Yield,
)
from incbuild_python.loading.names import ModuleNames, Spec
from incbuild_python.loading.objects import HASHING, NOT_CALLING, SHOWING, Objects, is_a_model
from incbuild_python.loading.operators import Operators
from incbuild_python.loading.program import Program
from incbuild_python.loading.reads import Reads
from incbuild_python.loading.reflection import Reflection
from incbuild_python.loading.state import ATTACHED, UNSEEN_PARTS, Fork, Machine, RunState
from incbuild_python.loading.strings import concatenated
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Container,
    Contents,
    Descriptor,
    Either,
    Entries,
    External,
    Frame,
    Function,
    Globals,
    Instance,
    Listed,
    Location,
    Method,
    ModuleObject,
    Super,
    Surplus,
    Unseen,
    Value,
    ValueTable,
    functions_in,
    if_bound,
    is_scalar,
    is_unknown,
    loose_call,
    made_from,
    may_be_unbound,
    one_of,
    options_of,
    unseen_from,
)

_BUILTINS = {
    name: External(name) for name in vars(builtins) if name == "__import__" or name[0] != "_"
}
_SETATTR, _DELATTR = _BUILTINS["setattr"], _BUILTINS["delattr"]
_CONTAINER_METHOD, _STRING_METHOD = External("container method"), External("string method")
# Steps inside steps: compiled code has no recursion limit to stop it.
NESTING = Limit(900, "Its code nests too deeply to follow.")
_DEEPEST = NESTING.size
_LAZY_ANNOTATIONS = 14  # since Python 3.14


class Interpreter(Machine):
    """An imagined Python. `skips` says which of the imports that may not run are taken not to."""

    def __init__(self, state: RunState, program: Program, skips: Callable[[str], bool]) -> None:
        self.state = state
        self.memory = state.memory
        self.depth = 0
        self.statement: CodeStep | None = None  # the last step that began as a statement
        self.containers = Containers(state)
        self.names = ModuleNames(state, program, self)
        self.reflection = Reflection(self.names)
        self.importer = Importer(self.names, self.containers, skips)
        self.dynamic = DynamicImports(self.importer)
        self.caller = Caller(self.names, self.containers)
        self.objects = Objects(state, self.containers, self)
        self.operators = Operators(self.objects, self.reflection)
        self.library = Library(self.objects, self.caller, self.reflection, self.dynamic)
        self.effects = Effects(state)
        self.reads = Reads(self.effects) if state.watches else None
        self.attempts = Attempts(state, self)
        self.loops = Loops(self.objects)

    def run(self, frame: Frame, steps: list[CodeStep]) -> Value:
        value = UNKNOWN
        step: CodeStep
        for step in steps:
            self.statement = step
            value = self.evaluate(frame, step)
            if frame.flow != GOES_ON:
                break
        return value

    def evaluate(self, frame: Frame, step: CodeStep) -> Value:
        if isinstance(step, Name):
            value = self._name(frame, step)
            if self.reads is not None:
                self.reads.value(frame, step, value)
            return value
        if isinstance(step, Constant):
            return _value_of(step)
        if self.depth > _DEEPEST:
            raise NESTING.exceeded()
        self.depth += 1
        try:
            return self._compound(frame, step)
        finally:
            self.depth -= 1

    def _compound(self, frame: Frame, step: CodeStep) -> Value:
        if isinstance(step, Assign):
            return self._assign(frame, step)
        if isinstance(step, Attribute):
            return self._read_attribute(frame, step)
        if isinstance(step, Call):
            return self._call(frame, step)
        if isinstance(step, DefineFunction):
            return self._function(frame, step)
        if isinstance(step, Operation):
            return self._operation(frame, step)
        if isinstance(step, If):
            return self._branch(frame, step)
        if isinstance(step, Display):
            return self._display(frame, step)
        if isinstance(step, Subscript):
            return self._item(frame, step)
        if isinstance(step, Shortcut):
            return self._shortcut(frame, step)
        if isinstance(step, Decorate):
            return self._decorate(frame, step)
        if isinstance(step, DefineClass):
            return self._class(frame, step)
        if isinstance(step, Comprehension):
            return self._comprehension(frame, step)
        self._statement(frame, step)
        return UNKNOWN

    def _statement(self, frame: Frame, step: CodeStep) -> None:
        if isinstance(step, ImportStep):
            self.importer.run_import(frame, step)
        elif isinstance(step, Hint):
            self._hint(frame, step)
        elif isinstance(step, Jump):
            self._jump(frame, step)
        elif isinstance(step, ForOrWhile):
            self.loops.run(frame, step, self.evaluate(frame, step.items))
        elif isinstance(step, Yield):
            self._yield(frame, step)
        elif isinstance(step, Try):
            self.attempts.attempt(frame, step)
        elif isinstance(step, Raise):
            if self.reads is not None:
                self.reads.error(step)
            self.attempts.throw(frame, step)
        elif isinstance(step, With):
            self._with(frame, step)
        elif isinstance(step, Delete):
            self.store(frame, step.target, UNBOUND)
        elif isinstance(step, Declare):
            frame.declared = {**(frame.declared or {}), **dict.fromkeys(step.names, step.is_global)}
        elif isinstance(step, Spread):
            self.evaluate(frame, step.value)

    def _hint(self, frame: Frame, step: Hint) -> None:
        if not step.is_postponed:
            if (frame.module.oldest_python or sys.version_info[1]) < _LAZY_ANNOTATIONS:
                self.evaluate(frame, step.value)
        elif isinstance(frame.names, Class) and is_a_model(frame.names):
            self.state.perhaps(frame, partial(self._read_field_type, frame, step))

    def _read_field_type(self, frame: Frame, step: Hint) -> Value:
        return self.evaluate(frame, step.value)

    def _each(self, frame: Frame, steps: list[CodeStep]) -> list[Value]:
        return [self.evaluate(frame, step) for step in steps]

    def _operation(self, frame: Frame, step: Operation) -> Value:
        values = self._each(frame, step.operands)
        self._aim(step.operands[0], step.at)
        return self.operators.apply(frame, step.operator, values, step.at)

    def _aim(self, subject: CodeStep, at: int) -> None:
        """Say what is about to be changed, for the effect that this may be."""
        now = self.state.now
        now.subject, now.at = subject, at

    def _item(self, frame: Frame, step: Subscript) -> Value:
        owner = self.evaluate(frame, step.owner)
        if self.reads is not None:
            self.reads.part(frame, step, owner, step.at)
        return self.operators.item(frame, owner, self.evaluate(frame, step.key), step.at)

    # Names and attributes

    def _name(self, frame: Frame, step: Name) -> Value:
        name = step.name
        scope = frame
        while scope.outer is not None:
            if scope.declared is not None and name in scope.declared:
                if scope.declared[name]:
                    break
            else:
                value = self.memory.read(scope.names, name)
                if value is not UNBOUND:
                    if self.reads is not None:
                        self.reads.variable(scope.names.home, name, step.at)
                    return if_bound(value)
                if name in scope.code.defined and _is_a_def(scope):
                    return UNKNOWN  # a local that a later turn of a loop would have bound
            scope = scope.outer
        if name in _BUILTINS:
            value = self.names.bound(frame.module, name)
            if may_be_unbound(value):
                return _BUILTINS[name] if value is UNBOUND else made_from([value])
        return self.names.read(frame, frame.module, name, step.at, "NameError")

    def _read_attribute(self, frame: Frame, step: Attribute) -> Value:
        owner = self.evaluate(frame, step.owner)
        value = self.attribute(frame, owner, step.name, step.at)
        if value is UNKNOWN and isinstance(owner, (Class, Instance)):
            self._use_unset(frame, owner, step.name, step.at)
        if self.reads is not None:
            self.reads.value(frame, step, value)
            if not isinstance(value, Method):
                self.reads.attribute(owner, step.name, step.at)
            self.reads.part(frame, step, owner, step.at)
        return value

    def attribute(self, frame: Frame, owner: Value, name: str, at: int) -> Value:
        if isinstance(owner, ModuleObject):
            return self.names.read(frame, owner, name, at, "AttributeError")
        if isinstance(owner, Instance):
            return self.objects.of_instance(frame, owner, name, at)
        if isinstance(owner, Class):
            return self.objects.of_class(frame, owner, name, at)
        self.state.now.risks += 1
        if name == "f_globals":  # a helper reaches for the namespace of the module that calls it
            return one_of([Globals(self.reflection.running(frame)), UNKNOWN])
        if owner is UNKNOWN:
            return UNKNOWN
        if isinstance(owner, Unseen):
            return self.caller.use_unseen(owner, name, Arguments(frame, at, []))
        if isinstance(owner, External):
            return _attribute_outside(owner, name)
        if isinstance(owner, Container):
            return Method(_CONTAINER_METHOD, [name, owner], None)
        if isinstance(owner, str):
            return Method(_STRING_METHOD, [name, owner], None)
        if isinstance(owner, Either):
            return self._attribute_of_either(frame, owner, name, at)
        return self._rare_attribute(frame, owner, name, at)

    def _attribute_of_either(self, frame: Frame, owner: Either, name: str, at: int) -> Value:
        fork = Fork(self.state, frame)
        for each in owner.options:
            # A loaded module that lacks the name is no option here: the merge has lost that.
            if each is UNKNOWN or is_scalar(each) or self._is_loaded_without(each, name):
                fork.add_empty_arm(UNKNOWN)
                continue
            fork.open()
            try:
                fork.close(self.attribute(frame, each, name, at))
            except LoadError as error:
                fork.fail(error)
        return fork.join()

    def _is_loaded_without(self, owner: Value, name: str) -> bool:
        if not isinstance(owner, ModuleObject) or self.names.is_loading(owner):
            return False
        return self.names.bound(owner, name) is UNBOUND

    def _rare_attribute(self, frame: Frame, owner: Value, name: str, at: int) -> Value:
        if type(owner) is Super:
            return self.objects.of_super(frame, owner, name, at)
        if owner is None and not name.startswith("__"):
            self._use_none(frame, f"takes {name} from", at)
        if isinstance(owner, Descriptor) and name in ("setter", "deleter"):
            return Method(External(f"property.{name}"), [owner], None)
        if isinstance(owner, Method) and owner.function is DISPATCH and name == "register":
            return Method(REGISTER, owner.given, None)
        if isinstance(owner, Function) and name == "__module__":
            return owner.closure.module.name
        if type(owner) is Surplus:
            return made_from([Method(External("surplus method"), [name, owner], None)])
        if type(owner) is Globals:
            return Method(External("namespace method"), [name, owner], None)
        if type(owner) is Listed and name in ("name", "ispkg"):
            return owner.name if name == "name" else owner.ispkg
        if type(owner) is Spec and name in ("name", "parent"):
            return owner.name if name == "name" else owner.parent
        if type(owner) is Location and name == "parent":
            return self.dynamic.folder_of(owner)
        if type(owner) is Location and name in ("resolve", "absolute", "as_posix"):
            return Method(External(f"pathlib.Path.{name}"), [owner], None)
        return UNKNOWN

    def _use_none(self, frame: Frame, use: str, at: int) -> None:
        """A cycle can leave None in a name: a placeholder, or the fallback of a failed import."""
        now = self.state.now
        if not (now.unsure or now.guesses or now.catching or now.calls):
            self.state.doubt("may fail", Site(frame.code, at), f" {use} what may still be None.")

    def _use_as_code(self, frame: Frame, value: Value, use: str, at: int) -> None:
        """Until a package has run `from .Base import Base`, that name gives the submodule."""
        if value is None:
            self._use_none(frame, use, at)
        elif isinstance(value, ModuleObject) and not self.state.now.catching:
            names = self.names
            is_replaced = names.is_open(value) or names.bound(value, "__class__") is not UNBOUND
            if value.is_source and not is_replaced:
                text = f" {use} what may still be the module {value.path}."
                self.state.doubt("may fail", Site(frame.code, at), text)

    def _use_unset(self, frame: Frame, owner: ValueTable, name: str, at: int) -> None:
        """A module that is half loaded may have yet to set an attribute of what it has made."""
        now = self.state.now
        if now.unsure or now.guesses or now.catching or owner.home == now.path:
            return
        if not self.objects.is_without(owner, name):  # first, so that few recordings rest on more
            return
        if self.names.is_loading(self.names.program.archive.module_at(owner.home)):
            text = f" takes {name} from an object before {owner.home} has finished with it."
            self.state.doubt("may fail", Site(frame.code, at), text)

    def _assign(self, frame: Frame, step: Assign) -> Value:
        value = self.evaluate(frame, step.value)
        target: CodeStep
        for target in step.targets:
            if step.leaks and frame.host is not None and isinstance(target, Name):
                self.state.store(frame.host.names, target.name, made_from([value]))
                self.state.bind(frame, target.name, value)
            else:
                self.store(frame, target, value)
        return value

    def store(self, frame: Frame, target: CodeStep, value: Value) -> None:
        if isinstance(target, Name):
            name: Name = target
            self.state.assign(frame, name.name, value)
        elif isinstance(target, Attribute):
            owner = self.evaluate(frame, target.owner)
            self._aim(target, target.at)
            if not isinstance(owner, Instance):
                self.effects.write(frame, target, owner)
            self._set_attribute(frame, owner, target.name, value, target.at)
        elif isinstance(target, Subscript):
            owner = self.evaluate(frame, target.owner)
            key = self.evaluate(frame, target.key)
            self._aim(target, target.at)
            self.effects.write(frame, target, owner)
            self.operators.put(frame, owner, key, value, target.at)
        elif isinstance(target, Display):
            self._unpack(frame, target.items, value)
        elif isinstance(target, Spread):
            self.store(frame, target.value, self.containers.make_bag(frame, value))

    def _set_attribute(self, frame: Frame, owner: Value, name: str, value: Value, at: int) -> None:
        if isinstance(owner, (Instance, Class)):
            self.objects.store(frame, owner, name, value, at)
        elif isinstance(owner, ModuleObject):
            if value is UNBOUND:  # `del` needs the name
                self.names.read(frame, owner, name, at, "AttributeError")
            self.reflection.store(frame, owner, name, value)
        elif isinstance(owner, Either):
            arms = [partial(self._set_attribute, frame, o, name, value, at) for o in owner.options]
            self.state.either(frame, arms, False)
        else:
            self.library.attach(name, value)

    def _unpack(self, frame: Frame, targets: list[CodeStep], value: Value) -> None:
        if value is UNBOUND:
            values = [UNBOUND] * len(targets)
        else:
            rows = [self._spread_over(targets, each) for each in options_of(value)]
            values = rows[0] if len(rows) == 1 else _merged_rows(rows)
        for index in range(len(targets)):
            self.store(frame, targets[index], values[index])

    def _spread_over(self, targets: list[CodeStep], value: Value) -> list[Value]:
        contents = self.containers.contents(value)
        if contents.more is UNBOUND and len(contents.items) == len(targets):
            return list(contents.items)
        self.state.now.risks += 1
        return [made_from([any_value(contents)])] * len(targets)

    # Calls and definitions

    def _call(self, frame: Frame, step: Call) -> Value:
        use = DROPPED if self.statement is step else USED
        function = step.function
        owner, name = UNKNOWN, ""
        if isinstance(function, Attribute):
            attribute: Attribute = function
            owner, name = self.evaluate(frame, attribute.owner), attribute.name
            callee = self.attribute(frame, owner, name, attribute.at)
        else:
            callee = self.evaluate(frame, function)
        call = self._arguments(frame, step)
        if isinstance(callee, (Function, Class)):
            self.state.now.at = step.at
            return self.invoke(callee, call)
        self._aim(function, step.at)
        if name:
            self._aim(attribute.owner, step.at)
            if is_unknown(callee) or isinstance(callee, (External, Either)):
                self._call_attached(name, call)
            if is_unknown(callee) and not name.startswith("__"):
                self.library.call_inherited(owner, name, call)
        elif step.given and (callee is _SETATTR or callee is _DELATTR):
            self._aim(step.given[0], step.at)
            self.effects.write(frame, step.given[0], call.argument(0, ""))
            if callee is _DELATTR and isinstance(call.argument(0, ""), (ValueTable, ModuleObject)):
                self.effects.write(frame, step.given[0], UNKNOWN)
            return self.invoke(callee, call)
        self.effects.call(frame, function, _for_effects(callee), use)
        if is_unknown(callee) and name in RUN_A_MODULE:
            return self.dynamic.by_any_name(call)
        if is_unknown(callee) and name == "__subclasses__" and isinstance(owner, Class):
            found = made_from(self.state.subclasses(owner))
            return made_from([self.containers.make_bag(frame, found)])
        if is_unknown(callee) and name in KEEPING_METHODS and functions_in(owner):
            value = self.library.call_wrapper(call)
            return NOT_CALLING if is_unknown(value) and len(call.given) < 2 else value
        if is_unknown(callee) and not self.objects.may_be_a_library_method(owner, name):
            return self._result_of(callee, call, self.library.call_wrapper(call))
        return self.invoke(callee, call)

    def _call_attached(self, name: str, call: Arguments) -> None:
        """Follow the functions that an unknown method may be: see `Library.attach`."""
        attached = self.memory.read(self.state.facts, (ATTACHED, name))
        if attached is not UNBOUND:
            for each in functions_in(attached):
                self.caller.call_back(each, loose_call(call.frame, call.at, []))

    def hand_over(self, frame: Frame, value: Value, at: int) -> None:
        self.library.hand_over(frame, value, at)

    def _arguments(self, frame: Frame, step: Call) -> Arguments:
        call = Arguments(frame, step.at, [])
        if step.spreads:
            contents = self._items(frame, step.given)
            call.given, call.complete = list(contents.items), contents.more is UNBOUND
            self._lose(frame, contents.more, step.at)
        else:
            call.given = self._each(frame, step.given)
        if step.named:
            named: Entries = {}
            for index in range(len(step.named)):
                value = self.evaluate(frame, step.named[index])
                if step.keywords[index] != "**":
                    named[step.keywords[index]] = value
                    continue
                pairs = pairs_of(self.objects.mapping(frame, value, step.at))
                named.update(dict_of(pairs).index or {})
                call.complete = call.complete and pairs.more is UNBOUND
                self._lose(frame, pairs.more, step.at)
            call.named = named
        return call

    def _lose(self, frame: Frame, spread: Value, at: int) -> None:
        """Which parameter gets these arguments is not known, so they count as handed over."""
        if not self.caller.is_guessing():
            self.hand_over(frame, spread, at)

    def _items(self, frame: Frame, steps: list[CodeStep]) -> Contents:
        """Evaluate the arguments of a call or the items of a display, with any `*` among them."""
        contents = NO_CONTENTS
        values: list[Value] = []
        step: CodeStep
        for step in steps:
            if isinstance(step, Spread):
                spread = self.objects.iterate(frame, self.evaluate(frame, step.value), step.at)
                contents = joined(joined(contents, Contents(tuple(values), None, UNBOUND)), spread)
                values = []
            else:
                values.append(self.evaluate(frame, step))
        last = Contents(tuple(values), None, UNBOUND)
        return last if contents is NO_CONTENTS else joined(contents, last)

    def invoke(self, callee: Value, call: Arguments) -> Value:
        if isinstance(callee, Function):
            return self.caller.call(callee, call)
        if isinstance(callee, External):
            external: External = callee
            if self.reads is not None:
                self.reads.call(external.name, call)
            return self.library.call(external.name, call)
        if is_unknown(callee):
            return self._result_of(callee, call, self.library.call_unknown(call))
        if self.depth > _DEEPEST:
            raise NESTING.exceeded()
        self.depth += 1
        try:
            return self._invoke_indirectly(callee, call)
        finally:
            self.depth -= 1

    def _result_of(self, callee: Value, call: Arguments, value: Value) -> Value:
        """Add to the `value` of an unknown call what it may give if the callee is Unseen."""
        if not isinstance(callee, Unseen):
            return value
        return made_from([value, self.caller.use_unseen(callee, "", call)])

    def _invoke_indirectly(self, callee: Value, call: Arguments) -> Value:
        if isinstance(callee, Method):
            method: Method = callee
            call = call.after(method.given)
            if method.named:
                call.named = {**method.named, **(call.named or {})}
            return self.invoke(method.function, call)
        if isinstance(callee, Class):
            return self.objects.instantiate(callee, call)
        if isinstance(callee, Either):
            return self._invoke_either(callee, call)
        if type(callee) is Surplus:
            for each in self.containers.within(callee):
                if (
                    not isinstance(each, Instance)
                    or self.objects.method(each, "__call__") is not UNBOUND
                ):
                    self.caller.guess(each, call)
            return UNKNOWN
        self._use_as_code(call.frame, callee, "calls", call.at)
        if isinstance(callee, Instance):
            special = self.objects.method(callee, "__call__")
            if special is not UNBOUND:
                return self.invoke(special, call.after([callee]))
        return self.library.call_unknown(call)

    def _invoke_either(self, callee: Either, call: Arguments) -> Value:
        fork = Fork(self.state, call.frame)
        for each in callee.options:
            if is_unknown(each) and _leads_to_code(callee):  # it stands for a wrapper of the others
                fork.add_empty_arm(self._result_of(each, call, self.library.call_wrapper(call)))
            else:
                self._invoke_in(fork, each, call)
        return fork.join()

    def perhaps_invoke(self, callee: Value, call: Arguments) -> Value:
        fork = Fork(self.state, call.frame)
        self._invoke_in(fork, callee, call)
        fork.add_empty_arm(UNKNOWN)
        return fork.join()

    def _invoke_in(self, fork: Fork, callee: Value, call: Arguments) -> None:
        fork.open()
        try:
            fork.close(self.invoke(callee, call))
        except LoadError as error:
            fork.fail(error)

    def _decorate(self, frame: Frame, step: Decorate) -> Value:
        passes = self.state.now.passes
        decorator = self.evaluate(frame, step.decorator)
        if is_unknown(decorator) and self.state.now.passes > passes:
            decorator = NOT_CALLING  # a function of the project has made it, unseen
        defined = self.evaluate(frame, step.definition)
        self._aim(step.decorator, step.at)
        self.effects.call(frame, step.decorator, _for_effects(decorator), DECORATES)
        value = self.invoke(decorator, Arguments(frame, step.at, [defined]))
        return made_from([defined, value]) if is_unknown(value) else value

    def _function(self, frame: Frame, step: DefineFunction) -> Value:
        scope = _enclosing(frame)
        function = Function(step, self._each(frame, step.defaults), scope)
        function.code = frame.code
        if isinstance(frame.names, Class):
            function.owner = frame.names
        self.run(frame, step.annotations)
        if scope.function is not None and not scope.is_closure:  # now it may outlive its call
            scope.is_closure = True
            scope.names = self.state.settle(scope.function, scope.names)
        outlasts_edits = scope.outer is None and step.result is None
        return self.state.settle(step.body if outlasts_edits else step, function)

    def _class(self, frame: Frame, step: DefineClass) -> Value:
        header = self._arguments(frame, step.header)
        unseen = [o for each in header.given for o in options_of(each) if isinstance(o, Unseen)]
        if not step.header.spreads:
            bases = zip(step.header.given, header.given, strict=True)
            header.given = [self._base(frame, written, value) for written, value in bases]
        for base in header.given:
            self._use_as_code(frame, base, "derives a class from", header.at)
        cls = self.objects.begin(step.name, header)
        if unseen:
            self.memory.write(cls, UNSEEN_PARTS, unseen_from(unseen))
        self.state.now.at = header.at
        self.effects.derive(cls)
        self.run(Frame(frame.module, frame.code, cls, _enclosing(frame)), step.body)
        self.objects.create(cls, header)
        return cls

    def _base(self, frame: Frame, step: CodeStep, value: Value) -> Value:
        """Name an unknown base for its effects: "collections.namedtuple()", or else "(Base)"."""
        if not is_unknown(value):
            return value
        outside = self.effects.outside_name(frame, step)
        return External(f"{outside}()" if outside else f"({dotted(step)})")

    # Displays

    def _display(self, frame: Frame, step: Display) -> Value:
        kind = step.kind
        if kind == "tuple":
            return self.containers.tuple_of(frame, self._items(frame, step.items))
        if kind in ("list", "set"):
            contents = self._items(frame, step.items)
            if kind == "set":
                self.objects.guess_for_each(frame, contents.items, HASHING, 0)
            return self.containers.make(frame, kind, contents)
        if kind == "dict":
            return self._dict(frame, step.items)
        values = self._each(frame, step.items)
        if kind == "str":
            for value in values:
                if isinstance(value, Instance):
                    self.objects.guess_for_each(frame, [value], SHOWING, 0)
            return concatenated(values)
        self.state.now.risks += 1
        return _slice_of(values) if kind == "slice" else UNKNOWN

    def _dict(self, frame: Frame, steps: list[CodeStep]) -> Value:
        pairs: list[Value] = []
        more = UNBOUND
        for index in range(0, len(steps), 2):
            key = self.evaluate(frame, steps[index])
            value = self.evaluate(frame, steps[index + 1])
            if isinstance(steps[index], Spread):
                spread = pairs_of(self.objects.mapping(frame, value, 0))
                pairs += spread.items
                more = spread.more if more is UNBOUND else if_bound(one_of([more, spread.more]))
            else:
                if isinstance(key, Instance):
                    self.objects.guess_for_each(frame, [key], HASHING, 0)
                pairs.append((key, value))
        return self.containers.make(frame, "dict", dict_of(Contents(tuple(pairs), None, more)))

    def _comprehension(self, frame: Frame, step: Comprehension) -> Value:
        items = self.evaluate(frame, step.loop.items)
        inner = Frame(frame.module, frame.code, ValueTable(), _enclosing(frame))
        inner.host = frame.host or frame
        self.state.adopt(inner.names, None)
        collect = partial(self._collect, inner, step, items)
        if step.kind == "generator":  # it runs only as far as somebody iterates it
            self.state.perhaps(inner, collect)
        else:
            collect()
        assert inner.yielded is not None
        if step.kind == "dict":
            return self.containers.make(frame, "dict", dict_of(self.containers.held(inner.yielded)))
        return inner.yielded

    def _collect(self, frame: Frame, step: Comprehension, items: Value) -> None:
        frame.yielded = self.containers.make(frame, step.kind, NO_CONTENTS)
        self.loops.run(frame, step.loop, items)

    def _yield(self, frame: Frame, step: Yield) -> None:
        contents = self._items(frame, [step.value])
        if frame.yielded is not None:
            self.containers.extend(frame.yielded, contents)

    # Conditions, jumps and `with`

    def _branch(self, frame: Frame, step: If) -> Value:
        is_statement = self.statement is step
        truth = self.objects.truth(frame, self.evaluate(frame, step.test), step.at)
        if truth is None and self._only_raises(step.body):
            truth = False
        elif truth is None and self._only_raises(step.otherwise):
            truth = True
        if truth is not None:
            return self._arm(frame, step.body if truth else step.otherwise, is_statement)
        fork = Fork(self.state, frame)
        # The environment is the same whatever has loaded, so a test of it averts no cycle.
        now = self.state.now
        is_no_guard = len(now.calls) > 0 and _tests_the_environment(step.test)
        now.unsure_at_call += is_no_guard
        self.importer.guards -= is_no_guard
        try:
            self._follow(fork, step.body, is_statement)
            self._follow(fork, step.otherwise, is_statement)
        finally:
            now.unsure_at_call -= is_no_guard
            self.importer.guards += is_no_guard
        return fork.join()

    def _arm(self, frame: Frame, steps: list[CodeStep], is_statement: bool) -> Value:
        if is_statement or len(steps) != 1:
            return self.run(frame, steps)
        return self.evaluate(frame, steps[0])

    def _only_raises(self, steps: list[CodeStep]) -> bool:
        """A `raise` under an undecided condition is noted, and not taken."""
        if len(steps) != 1 or self.state.now.handling is not None:
            return False
        step = steps[0]
        if isinstance(step, Raise):
            self.state.may_raise(step.kind or "Exception")
            if self.reads is not None:
                self.reads.error(step)
        return isinstance(step, Raise)

    def _follow(self, fork: Fork, steps: list[CodeStep], is_statement: bool) -> None:
        if not steps:
            fork.add_empty_arm(UNKNOWN)
            return
        fork.open()
        is_guard = len(self.state.now.calls) > 0
        self.importer.guards += is_guard
        try:
            fork.close(self._arm(fork.frame, steps, is_statement))
        except LoadError as error:
            fork.fail(error)
        finally:
            self.importer.guards -= is_guard

    def _shortcut(self, frame: Frame, step: Shortcut) -> Value:
        is_statement = self.statement is step
        value = self.evaluate(frame, step.first)
        truth = self.objects.truth(frame, value, step.at)
        if truth is not None:
            return value if truth == step.stops_at else self._arm(frame, [step.rest], is_statement)
        fork = Fork(self.state, frame)
        self._follow(fork, [step.rest], is_statement)
        decisive = bool(fork.values) and fork.values[0] is step.stops_at
        fork.add_empty_arm(value)
        value = fork.join()
        return step.stops_at if decisive and not _leads_to_code(value) else value

    def _jump(self, frame: Frame, step: Jump) -> None:
        if step.flow == RETURNS:
            value = self.evaluate(frame, step.value)
            frame.result = value if frame.result is UNBOUND else one_of([frame.result, value])
        frame.flow = step.flow

    def _with(self, frame: Frame, step: With) -> None:
        manager = self.evaluate(frame, step.manager)
        self.state.now.risks += 1
        value = self.objects.special(frame, manager, "__enter__", [], step.at)
        if isinstance(manager, Container):  # a generator, under `contextmanager`
            value = any_value(self.containers.held(manager))
        if step.target is not None:
            self.store(frame, step.target, if_bound(value))
        try:
            self.run(frame, step.body)
        except LoadError as error:
            if not self._may_swallow(frame, manager, step.at):
                raise
            self.state.suspect(error)
            self.names.open(frame.module)  # the rest of the body may have been meant to bind more
        else:
            flow, frame.flow = frame.flow, GOES_ON
            self.objects.special(frame, manager, "__exit__", [None, None, None], step.at)
            frame.flow = flow

    def _may_swallow(self, frame: Frame, manager: Value, at: int) -> bool:
        for each in options_of(manager):
            if isinstance(each, Container) and each.kind == "wary generator":
                return True
        answer = self.objects.special(frame, manager, "__exit__", [UNKNOWN] * 3, at)
        if isinstance(answer, Unseen):  # an unknown manager is taken not to
            return any(isinstance(each, Instance) for each in options_of(manager))
        return answer is not UNBOUND and self.objects.truth(frame, answer, at) is not False


def _tests_the_environment(test: CodeStep) -> bool:
    if isinstance(test, (Name, Attribute)) and test.name in ENVIRONMENT:
        return True
    if isinstance(test, Operation):
        return _tests_the_environment(test.operands[-1 if test.operator[-2:] == "in" else 0])
    if isinstance(test, (Attribute, Subscript)):
        return _tests_the_environment(test.owner)
    return isinstance(test, Call) and _tests_the_environment(test.function)


def _value_of(step: Constant) -> Value:
    return step.value


def _attribute_outside(owner: External, name: str) -> Value:
    attribute = External(f"{owner.name}.{name}")
    attribute.is_result = owner.is_result
    return 3 if attribute.name == "sys.version_info.major" else attribute


def _for_effects(callee: Value) -> Value:
    """A dispatcher's `register` is followed, but has the effects of outside code."""
    if isinstance(callee, Either):
        for each in options_of(callee):
            if isinstance(each, Method) and each.function is REGISTER:
                return UNKNOWN
    return callee


def _enclosing(frame: Frame) -> Frame:
    """The scope that nested code sees: a class's body is none."""
    return frame.outer if frame.outer is not None and isinstance(frame.names, Class) else frame


def _is_a_def(frame: Frame) -> bool:
    return frame.function is not None and frame.function.step.result is None


def _merged_rows(rows: list[list[Value]]) -> list[Value]:
    return [one_of(list(column)) for column in zip(*rows, strict=True)]


def _slice_of(bounds: list[Value]) -> Value:
    for bound in bounds:
        if bound is not None and type(bound) is not int:
            return UNKNOWN
    return slice(*bounds) if len(bounds) == 2 else UNKNOWN


def _leads_to_code(value: Value) -> bool:
    return not is_unknown(made_from([value]))

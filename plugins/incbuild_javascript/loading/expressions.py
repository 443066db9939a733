# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Evaluates expressions, and assigns to patterns."""

from collections.abc import Callable, Sequence
from functools import partial

from incbuild.api import Import, Kind
from incbuild_javascript.known import GLOBAL, GLOBALS_OF_NODE
from incbuild_javascript.loading import limits, operators
from incbuild_javascript.loading.natives import Natives
from incbuild_javascript.loading.ports import ModuleSystem
from incbuild_javascript.loading.values import (
    BUILTIN,
    CALLEE,
    DEAD,
    NULL,
    THIS,
    UNDEFINED,
    UNKNOWN,
    Early,
    Environment,
    External,
    Link,
    Mark,
    Rest,
    ScriptClosure,
    Thing,
    Unknown,
    Value,
    any_of,
    argument,
    arguments_from,
    either,
    is_nullish,
    key_of,
    truth_of,
    vague,
    without_early,
)
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node

_CONSTANTS: dict[str, Value] = {"true": True, "false": False, "null": NULL}
_OF_THE_LANGUAGE = External(BUILTIN, "a value")  # a string or a regular expression
_LOGICAL = ("&&", "||", "??")
_OF_COMMONJS = frozenset(("require", "module", "exports", "__dirname", "__filename"))
_STEPS_AT_A_TIME = 2000
_CODE = (N.NAME, N.FUNCTION, N.CLASS, N.THIS, N.AWAIT, N.IMPORT_CALL)


class Expressions:
    """Gives the value of each kind of expression."""

    modules: ModuleSystem

    def __init__(self, natives: Natives) -> None:
        self.natives, self.calls, self.objects = natives, natives.calls, natives.objects
        self.memory, self.state = natives.memory, natives.state
        self._evaluators: dict[int, Callable[[Node, Environment], Value]] = {
            N.EMPTY: lambda node, scope: UNDEFINED,
            N.NAME: self._name,
            N.STRING: lambda node, scope: node.text,
            N.NUMBER: lambda node, scope: operators.number(node.text),
            N.CONSTANT: lambda node, scope: _CONSTANTS[node.text],
            N.THIS: lambda node, scope: self.variable(THIS, scope),
            N.OPAQUE: self._opaque,
            N.TEMPLATE: self._template,
            N.ARRAY: self._array,
            N.OBJECT: self._object_literal,
            N.FUNCTION: lambda node, scope: self.memory.closure(node, scope),
            N.CLASS: lambda node, scope: self.calls.definitions.define_class(node, scope),
            N.MEMBER: self._member,
            N.CALL: self._call,
            N.NEW: self._new,
            N.IMPORT_CALL: self._import_call,
            N.UNARY: self._unary,
            N.UPDATE: self._update,
            N.BINARY: self._binary,
            N.ASSIGN: self._assignment,
            N.CONDITIONAL: self._conditional,
            N.SEQUENCE: lambda node, scope: [UNKNOWN, *self.each(node.children, scope)][-1],
            N.AWAIT: self._await,
            N.YIELD: self._yield,
            N.ELEMENT: self._element,
        }

    def evaluate(self, node: Node, scope: Environment) -> Value:
        state = self.state
        state.steps += 1
        if state.steps >= _STEPS_AT_A_TIME:
            steps, state.steps = state.steps, 0
            state.budget.spend(steps)
        evaluator = self._evaluators.get(node.kind)
        with state.nesting:
            return evaluator(node, scope) if evaluator else any_of(self.each(node.children, scope))

    def each(self, nodes: Sequence[Node], scope: Environment) -> list[Value]:
        return [self.evaluate(node, scope) for node in nodes]

    def _name(self, node: Node, scope: Environment) -> Value:
        self.state.line = node.line
        return self.variable(node.text, scope)

    def variable(self, name: str, scope: Environment) -> Value:
        slot = scope.find(name)
        return self._undeclared(name, scope) if slot is None else self.memory.read(slot, name)

    def _undeclared(self, name: str, scope: Environment) -> Value:
        """Return a global, or a name that is imported from outside the project."""
        if name == "undefined":
            return UNDEFINED
        if source := scope.unit.outline.unloaded_names.get(name):
            return self.objects.outside_export(source[0], source[1])
        if name in _OF_COMMONJS:
            self._doubt_in_es_module(name, scope)
        elif name not in GLOBALS_OF_NODE:
            self.objects.need_global(name, scope.unit.outline.runs_as_written)
        return self.objects.global_value(name)

    def _doubt_in_es_module(self, name: str, scope: Environment) -> None:
        state = self.state
        if not state.unsure and not state.guarded and scope.unit.outline.is_native_module:
            state.doubt(f"{state.here} uses {name}, which an ES module does not have.", "stops")

    def _opaque(self, node: Node, scope: Environment) -> Value:
        if node.text.startswith("new"):  # new.target
            return self.objects.get(any_of([self.variable(THIS, scope)]), "constructor")
        if node.text.startswith("import"):  # import.meta, whose `env` may be set at any time
            return External(GLOBAL, "import.meta")
        return _OF_THE_LANGUAGE if node.text[0] == "/" else UNKNOWN

    def _template(self, node: Node, scope: Environment) -> Value:
        if not node.children:
            return node.text
        parts = self.each(node.children, scope)
        for part in parts:
            self.objects.note_outside_use(part)
        made = self.objects.convert(any_of(parts))
        return External(BUILTIN, "a value", made.candidates)

    def _yield(self, node: Node, scope: Environment) -> Value:
        """Count the value among the generator's results. The tree does not tell `yield*` apart."""
        value = any_of(self.each(node.children, scope))
        self.state.returns.append(any_of([value, self.objects.iterate(value)]))
        return value

    def _element(self, node: Node, scope: Environment) -> Value:
        """Evaluate JSX, which reads its components and holds them for whatever renders it."""
        outline, self.state.line = scope.unit.outline, node.line
        named = outline.jsx_factories
        for factory in (outline.options.jsx_factories if named is None else named)[:1]:
            if named or (outline.is_typed and outline.options.jsx == "react"):
                self.variable(factory, scope)
            elif scope.find(factory) or factory in outline.unloaded_names:
                self.state.perhaps(self.variable, factory, scope)
        return without_early(any_of(self.each(node.children, scope)))

    def _spread(self, nodes: Sequence[Node], scope: Environment) -> list[Value]:
        """Return the values of a list. From a spread of unknown length on, they are one Rest."""
        values: list[Value] = []
        rest: list[Value] = []
        for node in nodes:
            if node.kind != N.SPREAD:
                (rest or values).append(self.evaluate(node, scope))
            elif isinstance(
                each := self.objects.elements(self.evaluate(node.children[0], scope)), Unknown
            ):
                rest.append(each)
            else:
                self.state.steps += len(each)
                (rest or values).extend(each)
        return [*values, Rest(any_of(rest).candidates)] if rest else values

    def _table(self, node: Node) -> Thing | None:
        """Return an unknown object for a long literal of plain data, which cannot fail."""
        if node.end - node.start < limits.LITERAL_BYTES:
            return None
        if node.memo is None:
            node.memo = not any(node.find(kind, True) for kind in _CODE)
        table = self.memory.array([]) if node.kind == N.ARRAY else self.memory.thing()
        table.is_open = table.was_opened = True
        return table if node.memo else None

    def _array(self, node: Node, scope: Environment) -> Value:
        array = self._table(node) or self.memory.array(self._spread(node.children, scope))
        if not array.is_open and any(each.kind == N.EMPTY for each in node.children):
            array.is_open = True  # some methods pass over a hole
        return array

    def key(self, node: Node, scope: Environment) -> str | None:
        if node.kind == N.COMPUTED:
            if (key := key_of(value := self.evaluate(node.children[0], scope))) is None:
                self.state.doubt_use(self.objects.convert(value), "takes a key from")
            elif isinstance(value, Early):
                self.state.doubt_use(value, "takes a key from")
            return key
        return key_of(operators.number(node.text)) if node.kind == N.NUMBER else node.text

    def _object_literal(self, node: Node, scope: Environment) -> Value:
        if table := self._table(node):
            return table
        thing = self.memory.thing()
        for part in node.children:
            if part.kind == N.SPREAD:
                self.objects.copy_properties(thing, self.evaluate(part.children[0], scope))
                continue
            key, value = self.key(part.children[-2], scope), self.evaluate(part.children[-1], scope)
            if isinstance(value, ScriptClosure) and part.children[-1].kind == N.FUNCTION:
                value.home = thing
            if key == "__proto__":
                thing.prototype = value
            else:
                self.add_member(thing, key, value, part.detail)
        return thing

    def add_member(self, thing: Thing, key: str | None, value: Value, detail: int) -> None:
        if detail & (N.GETTER | N.SETTER):
            self.objects.define_member(thing, key, value, bool(detail & N.GETTER))
        else:
            self.objects.define(thing, key, value)

    def _super(self, scope: Environment) -> Value:
        callee = scope.find(CALLEE)
        home = callee.value.home if callee and isinstance(callee.value, ScriptClosure) else None
        return home.prototype if home and home.prototype is not NULL else UNKNOWN

    def _member(self, node: Node, scope: Environment) -> Value:
        return self._with_object(node, scope)[1]

    def _with_object(self, node: Node, scope: Environment) -> tuple[Value, Value]:
        """Return the object of a member, and the member."""
        left, right = node.children
        if left.kind == N.SUPER:
            this = self.variable(THIS, scope)
            return this, self.objects.get(self._super(scope), self.key(right, scope), this)
        receiver = self.evaluate(left, scope)
        if node.detail & N.OPTIONAL:
            if is_nullish(receiver):
                return receiver, receiver if isinstance(receiver, Early) else UNDEFINED
            receiver = without_early(receiver)
        key = self.key(right, scope)
        self.state.line = right.line
        return receiver, self.objects.get(receiver, key)

    def _call(self, node: Node, scope: Environment) -> Value:
        target, *rest = node.children
        if target.kind == N.SUPER:
            return self._super_call(rest, scope)
        name = ""
        this: Value = UNDEFINED
        if target.kind == N.MEMBER:
            this, callee = self._with_object(target, scope)
            name = target.children[1].text
        else:
            name = target.text if target.kind == N.NAME else ""
            if name == "require" and len(rest) == 1 and self._is_require(scope):
                return self._require(node, scope)
            if name == "eval" and scope.find(name) is None:
                self._eval(node, scope)
            callee = self.evaluate(target, scope)
        callee = self.natives.helpers.get(name, callee)
        if node.detail & N.OPTIONAL:
            if is_nullish(callee):
                return callee if isinstance(callee, Early) else UNDEFINED
            if isinstance(callee, Unknown):
                callee = without_early(callee)
                return vague(self.state.perhaps(self._finish_call, node, callee, this, name, scope))
        return self._finish_call(node, callee, this, name, scope)

    def _is_require(self, scope: Environment) -> bool:
        """Whether `require` is Node's. One from `createRequire` or from a wrapper is unknown."""
        slot = scope.find("require")
        return slot is None or isinstance(slot.value, Unknown)

    def _require(self, node: Node, scope: Environment) -> Value:
        state, outline = self.state, scope.unit.outline
        specifier = self.evaluate(node.children[1], scope)
        state.line = node.line
        if scope.find("require") is None and "require" not in outline.unloaded_names:
            self._doubt_in_es_module("require", scope)
        if not isinstance(specifier, str):
            state.doubt(f"{state.here} requires a module by a computed name.", "computed import")
            return UNKNOWN
        if (target := outline.target(specifier, F.REQUIRED)) is None:
            return self.objects.outside_export(specifier)
        kind: Kind = "lazy" if state.call_depth else "eager"
        return self.modules.require(Import(outline.path, target, node.line, kind))

    def _eval(self, node: Node, scope: Environment) -> None:
        """Doubt a direct `eval`, which may read any variable and add any export."""
        self.state.line = node.line
        self.state.doubt(f"{self.state.here} runs text as code.", "generated code")
        if exports := scope.unit.first_exports:
            self.objects.open(exports)

    def _import_call(self, node: Node, scope: Environment) -> Value:
        state, outline = self.state, scope.unit.outline
        specifier = argument(self.each(node.children, scope), 0)
        state.effect("command", "import")
        if state.is_awaiting and not isinstance(specifier, str):
            state.doubt(f"{state.here} awaits a module by a computed name.", "computed import")
        elif state.is_awaiting and (target := outline.target(str(specifier), F.DYNAMIC)):
            self.modules.await_import(Import(outline.path, target, node.line, "eager", "dynamic"))
        return UNKNOWN

    def _await(self, node: Node, scope: Environment) -> Value:
        state = self.state
        outer, state.is_awaiting = state.is_awaiting, state.is_awaiting or not state.call_depth
        try:
            value = self.evaluate(node.children[0], scope)
            self.objects.call_implicitly(value, ("then",))
        finally:
            state.is_awaiting = outer
        self.modules.pause(scope.unit)
        return any_of([value, state.resolved]) if isinstance(value, (Thing, Unknown)) else value

    def _finish_call(
        self, node: Node, callee: Value, this: Value, name: str, scope: Environment
    ) -> Value:
        arguments = self._spread(node.children[1:], scope)
        if arguments and node.children[1].kind == N.EMPTY:  # a tagged template
            arguments[0] = UNKNOWN
        self.state.line = node.line
        if isinstance(callee, Unknown) and this is not UNDEFINED:
            if (result := self.natives.call_method(this, name, arguments)) is not None:
                return result
            if isinstance(this, Unknown) and name in ("call", "apply"):
                for each in this.candidates:
                    self.state.perhaps(self.natives.call_method, each, name, arguments)
        return self.calls.call(callee, this, arguments, name)

    def _super_call(self, nodes: Sequence[Node], scope: Environment) -> Value:
        arguments, this = self._spread(nodes, scope), self.variable(THIS, scope)
        callee = scope.find(CALLEE)
        if callee and isinstance(callee.value, ScriptClosure):
            self.calls.initialise(callee.value.prototype, this, arguments)
            self.calls.definitions.set_fields(callee.value, this, scope)
        return this

    def _new(self, node: Node, scope: Environment) -> Value:
        target, *rest = node.children
        callee, arguments = self.evaluate(target, scope), self._spread(rest, scope)
        self.state.line = node.line
        return self.calls.construct(callee, arguments, target.text if target.kind == N.NAME else "")

    def _unary(self, node: Node, scope: Environment) -> Value:
        operand = node.children[0]
        if node.operator == operators.DELETE and operand.kind == N.MEMBER:
            receiver = self.evaluate(operand.children[0], scope)
            key = self.key(operand.children[1], scope)
            self.objects.put(receiver, key, UNKNOWN)
            if isinstance(receiver, Thing) and key in receiver.properties:
                self.memory.change(receiver.properties[key], "is_enumerable", None)
            return UNKNOWN
        is_type_test = node.operator == operators.TYPEOF and operand.kind == N.NAME
        if is_type_test and not scope.find(name := operand.text) and name != "undefined":
            if name in _OF_COMMONJS or name in scope.unit.outline.unloaded_names:
                return UNKNOWN
            return operators.unary(node.operator, self.objects.global_value(name))  # or none
        value = self.evaluate(operand, scope)
        if node.operator == "!":
            self.state.test(value)
        result = operators.unary(node.operator, value)
        return (
            self.objects.convert(value) if result is UNKNOWN and node.operator in "+-~" else result
        )

    def operate(self, sign: str, left: Value, right: Value) -> Value:
        result = operators.binary(sign, left, right)
        if result is not UNKNOWN:
            return result
        both = any_of([left, right])
        if sign in operators.EQUALITIES and (isinstance(left, Mark) or isinstance(right, Mark)):
            return result  # a guard
        self.objects.note_outside_use(left)
        self.objects.note_outside_use(right)
        made = both if sign in ("===", "!==") else self.objects.convert(both)
        if sign not in operators.EQUALITIES and sign not in operators.COMPARISONS:
            return made
        self.state.doubt_use(made, "compares")
        return UNKNOWN

    def _update(self, node: Node, scope: Environment) -> Value:
        old, store = self._place(node.children[0], scope)
        new = self.operate(node.operator[0], old, 1.0)
        store(new)
        return new if node.detail > 0 or isinstance(new, Unknown) else old

    def _place(self, node: Node, scope: Environment) -> tuple[Value, Callable[[Value], None]]:
        """Return what a target holds, and what sets it."""
        if node.kind != N.MEMBER:
            return self.evaluate(node, scope), lambda value: self.bind(node, value, scope)
        receiver, key = self.evaluate(node.children[0], scope), self.key(node.children[1], scope)
        return self.objects.get(receiver, key), lambda new: self.objects.put(receiver, key, new)

    def _binary(self, node: Node, scope: Environment) -> Value:
        chain = []  # `a + b + c` nests to the left, maybe thousands deep
        while node.kind == N.BINARY:
            chain.append(node)
            node = node.children[0]
        left = self.evaluate(node, scope)
        for link in reversed(chain):
            sign, right = link.operator, partial(self.evaluate, link.children[1], scope)
            if sign in _LOGICAL:
                left = self._logical(sign, left, right)
            elif sign in ("in", operators.INSTANCEOF):
                value = right()
                if is_nullish(value):
                    self.state.type_error(
                        value, "searches" if sign == "in" else "tests `instanceof`"
                    )
                elif sign == operators.INSTANCEOF and type(value) is Thing and not value.is_open:
                    self.state.type_error(value, "tests `instanceof` with")
                if sign == operators.INSTANCEOF:  # by `Symbol.hasInstance`, if it has that
                    self.objects.call_implicitly(value, (), [left])
                else:
                    self.state.doubt_use(self.objects.convert(left), "searches for")
                self.objects.examine(value if sign == "in" else left)
                left = UNKNOWN
            else:
                left = self.operate(sign, left, right())
        return left

    def _logical(self, sign: str, left: Value, right: Callable[[], Value]) -> Value:
        if isinstance(left, Unknown):
            self.state.test(left)
            kept = left if sign == "&&" else without_early(left)
            return any_of([kept, self.state.perhaps(right)])
        goes_on = is_nullish(left) if sign == "??" else truth_of(left) == (sign == "&&")
        return right() if goes_on else left

    def _conditional(self, node: Node, scope: Environment) -> Value:
        test, one, other = node.children
        truth = self.state.test(self.evaluate(test, scope))
        if truth is not None:
            return self.evaluate(one if truth else other, scope)
        first = self.state.perhaps(self.evaluate, one, scope)
        return either(first, self.state.perhaps(self.evaluate, other, scope))

    def _assignment(self, node: Node, scope: Environment) -> Value:
        target, source = node.children
        sign = node.operator[:-1]
        if not sign and target.kind == N.MEMBER:
            receiver = self.evaluate(target.children[0], scope)
            key, value = self.key(target.children[1], scope), self.evaluate(source, scope)
            self.state.line = target.line
            self.objects.put(receiver, key, value)
        elif not sign:
            value = self.evaluate(source, scope)
            self.bind(target, value, scope)
        else:
            old, store = self._place(target, scope)

            def compute() -> Value:
                new = self.evaluate(source, scope)
                new = new if sign in _LOGICAL else self.operate(sign, old, new)
                store(new)
                return new

            value = self._logical(sign, old, compute) if sign in _LOGICAL else compute()
        return value

    def bind(self, pattern: Node, value: Value, scope: Environment) -> None:
        """Assign to a target, or give a declaration's names their first values."""
        kind = pattern.kind
        if kind in (N.NAME, N.BINDING, N.VAR_BINDING):
            self.set_variable(pattern, value, scope)
        elif kind == N.MEMBER:
            receiver = self.evaluate(pattern.children[0], scope)
            self.objects.put(receiver, self.key(pattern.children[1], scope), value)
        elif kind == N.FIELD_PARAMETER:
            self.bind(pattern.children[0], value, scope)
        elif kind == N.ASSIGN:
            target, default = pattern.children
            if value is UNDEFINED or isinstance(value, Early):
                value = self.evaluate(default, scope)
            elif isinstance(value, Unknown):
                other = self.state.perhaps(self.evaluate, default, scope)
                value = any_of([without_early(value), other])
            self.bind(target, value, scope)
        elif kind == N.ARRAY:
            self.state.line = pattern.line
            each = self.objects.elements(value)
            values = [Rest(each.candidates)] if isinstance(each, Unknown) else each
            self.bind_each(pattern.children, values, scope)
        elif kind == N.OBJECT:
            if not pattern.children or pattern.children[0].kind == N.SPREAD:
                self.state.line = pattern.line
                self.state.type_error_if_early(value, "destructures")
                if is_nullish(value):
                    self.state.type_error(value, "destructures")
            for part in pattern.children:
                self.state.line = part.line
                if part.kind == N.SPREAD:
                    rest = self.memory.thing()
                    self.objects.copy_properties(rest, value)
                    self.bind(part.children[0], any_of([rest]), scope)
                else:
                    member = self.objects.get(value, self.key(part.children[-2], scope))
                    self.bind(part.children[-1], member, scope)

    def set_variable(self, name: Node, value: Value, scope: Environment) -> None:
        slot = scope.find(name.text)
        if slot is None:
            self.objects.set_global(name.text, value)
            return
        if name.kind == N.BINDING:
            self.memory.change(slot, "value", value)
            return
        if slot.value is DEAD:
            self.state.line = name.line
            self.memory.read(slot, name.text)
        if slot.is_constant or isinstance(slot.value, Link):
            self.state.line = name.line
            raise self.state.own_error(f"assigns to the constant {name.text}")
        self.memory.assign(slot, name.text, value)

    def bind_each(
        self, patterns: Sequence[Node], values: Sequence[Value], scope: Environment
    ) -> None:
        for index, pattern in enumerate(patterns):
            if pattern.kind == N.SPREAD:
                self.bind(
                    pattern.children[0], self.memory.array(arguments_from(values, index)), scope
                )
            else:
                self.bind(pattern, argument(values, index), scope)

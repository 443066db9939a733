# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Runs the bodies of functions, and defines classes with their fields and decorators."""

from collections.abc import Sequence
from typing import NamedTuple

from incbuild_javascript.loading.objects import inherits_or_has
from incbuild_javascript.loading.outside import DECORATOR
from incbuild_javascript.loading.ports import Definitions
from incbuild_javascript.loading.state import Completion, Thrown
from incbuild_javascript.loading.statements import Statements
from incbuild_javascript.loading.values import (
    CALLEE,
    NULL,
    THIS,
    UNDEFINED,
    UNKNOWN,
    UNSET,
    Arguments,
    Early,
    Environment,
    Link,
    ScriptClosure,
    Thing,
    Unknown,
    Value,
    any_of,
    either,
)
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, bindings, metadata_of


class _Signature(NamedTuple):
    """What is worked out about a function once, for all its calls."""

    patterns: list[Node]  # of its parameters
    names: set[str]  # of those, and of its `var`s
    uses_arguments: bool


def _signature(function: Node) -> _Signature:
    if not isinstance(function.memo, _Signature):
        parameters, body, *_ = function.children
        function.memo = _Signature(
            [each for each in parameters.children if each.kind not in (N.DECORATOR, N.ANNOTATION)],
            {name.text for name in (*bindings(parameters), *body.find(N.VAR_BINDING, False))},
            function.tree.source.find(b"arguments", function.start, function.end) >= 0,
        )
    return function.memo


class FunctionsAndClasses(Definitions):
    """Runs the code that is written in a function or a class."""

    def __init__(self, statements: Statements, codebase: Scripts) -> None:
        self.run_block, self.expressions = statements.run_block, statements.expressions
        self.evaluate, self.objects = statements.evaluate, statements.objects
        self.memory, self.state, self.codebase = statements.memory, statements.state, codebase

    def enter(self, closure: ScriptClosure, this: Value, arguments: Arguments) -> Value:
        node, state, memory = closure.node, self.state, self.memory
        assert node is not None
        signature, (_, body, *own_name) = _signature(node), node.children
        scope = Environment(closure.scope, closure.scope.unit)
        slots = scope.slots
        if own_name and not closure.is_declared:
            slots[own_name[0].text] = memory.slot(closure)
        for name in signature.names:
            slots[name] = memory.slot(UNSET)
        if not node.detail & N.ARROW:
            slots[THIS], slots[CALLEE] = memory.slot(this), memory.slot(closure)
            if signature.uses_arguments:
                slots.setdefault("arguments", memory.slot(memory.array(arguments)))
        saved = state.unsure, state.returns, state.path, state.line
        state.returns, state.path = [], scope.unit.path
        state.call_depth += 1
        try:
            try:
                self.expressions.bind_each(signature.patterns, arguments, scope)
                result: Value = UNDEFINED
                if closure.is_class and not closure.is_derived:
                    self.set_fields(closure, this, scope)
                if body.kind == N.BLOCK:
                    self.run_block(body, scope)
                else:
                    result = self.evaluate(body, scope)
            except Completion as jump:
                result = jump.value
            except Thrown as thrown:
                if not state.returns:
                    raise
                state.may_throw(thrown)  # the function may have returned before
                result = state.returns[0]
            for other in state.returns:
                result = either(result, other)
            return result
        finally:
            state.call_depth -= 1
            state.unsure, state.returns, state.path, state.line = saved

    def set_fields(self, class_: ScriptClosure, instance: Value, scope: Environment | None) -> None:
        """Give an instance its fields. `scope` has the arguments of the constructor, if any."""
        if scope and class_.node:
            for parameter in class_.node.children[0].children:
                if parameter.kind == N.FIELD_PARAMETER:
                    for name in bindings(parameter):
                        if slot := scope.find(name.text):
                            self.objects.put(instance, name.text, self.memory.read(slot, name.text))
        if not class_.fields:
            return
        if self.expressions.calls.is_past_limits():
            self.expressions.calls.outside.open_all(any_of([instance]))
            return
        scope = Environment(class_.scope, class_.scope.unit)
        scope.slots[THIS], scope.slots[CALLEE] = (
            self.memory.slot(instance),
            self.memory.slot(class_),
        )
        path, line, self.state.path = self.state.path, self.state.line, scope.unit.path
        self.state.call_depth += 1
        try:
            for key, node in class_.fields:
                self._set_field(instance, key, node, scope)
        finally:
            self.state.path, self.state.line = path, line
            self.state.call_depth -= 1

    def _set_field(self, target: Value, key: str | None, node: Node, scope: Environment) -> None:
        """Define a field. A compiler of types may assign it instead, and drop one with no value."""
        value, objects = self.evaluate(node, scope), self.objects
        if not isinstance(target, Thing):
            objects.put(target, key, value)
        elif not node.tree.typed:
            objects.define(target, key, value)
        elif node.kind != N.EMPTY:
            objects.put(target, key, value)
            if key not in target.properties:  # a setter has taken it
                self.state.perhaps(lambda: objects.define(target, key, value))
        elif inherits_or_has(target, key):
            old = self.state.perhaps(lambda: objects.get(target, key))
            objects.define(target, key, any_of([old]))

    def define_class(self, node: Node, scope: Environment) -> Value:
        scope = Environment(scope, scope.unit)
        class_ = self.memory.closure(None, scope)
        class_.is_class = True
        prototype = class_.home = self.memory.thing()
        self.objects.define(class_, "prototype", prototype)
        self.objects.define(prototype, "constructor", class_)
        parts = node.children
        if parts and parts[-1].kind == N.BINDING:
            scope.slots[parts[-1].text] = self.memory.slot(class_)
        fields: list[tuple[str | None, Node]] = []
        statics: list[tuple[str | None, Node]] = []
        for part in parts:
            if part.kind == N.HERITAGE:
                self._extend(class_, prototype, part, scope)
            elif part.kind == N.BLOCK:
                statics.append((None, part))
            elif part.kind == N.PROPERTY:
                name, value = (
                    p for p in part.children if p.kind not in (N.DECORATOR, N.ANNOTATION)
                )
                key = self.expressions.key(name, scope)
                if not part.detail & N.FIELD:
                    self._add_method(class_, prototype, key, value, part.detail)
                else:
                    (statics if part.detail & N.STATIC else fields).append((key, value))
        class_.fields = fields
        if statics:
            self._run_statics(class_, statics)
        if node.detail & N.DECORATED:
            self._decorate(class_, prototype, node, scope)
        return class_

    def _extend(
        self, class_: ScriptClosure, prototype: Thing, heritage: Node, scope: Environment
    ) -> None:
        parent = self.evaluate(heritage.children[0], scope)
        self.state.line = heritage.line
        self.state.type_error_if_early(parent, "extends")
        is_plain = type(parent) is Thing and not parent.is_open
        if is_plain or parent is UNDEFINED or isinstance(parent, Early):
            parent = self.state.type_error(parent, "extends")
        if isinstance(parent, Unknown) and parent.candidates:
            parent = any_of(each for each in parent.candidates if isinstance(each, ScriptClosure))
        if parent is not NULL:
            class_.is_derived, class_.prototype = True, parent
            prototype.prototype = self.objects.get(parent, "prototype")

    def _add_method(
        self, class_: ScriptClosure, prototype: Thing, key: str | None, function: Node, detail: int
    ) -> None:
        if key == "constructor" and not detail & N.STATIC:
            class_.node = function
            return
        method = self.memory.closure(function, class_.scope)
        method.home = class_ if detail & N.STATIC else prototype
        self.expressions.add_member(method.home, key, method, detail)

    def _run_statics(self, class_: ScriptClosure, statics: list[tuple[str | None, Node]]) -> None:
        scope = Environment(class_.scope, class_.scope.unit)
        block = self.memory.closure(None, scope)
        block.home = class_
        scope.slots[THIS], scope.slots[CALLEE] = self.memory.slot(class_), self.memory.slot(block)
        for key, node in statics:
            if node.kind == N.BLOCK:
                self.run_block(node, scope)
            else:
                self._set_field(class_, key, node, scope)

    def _decorate(
        self, class_: ScriptClosure, prototype: Thing, node: Node, scope: Environment
    ) -> None:
        options = scope.unit.outline.options
        if options.emits_metadata and scope.unit.outline.is_typed:
            if not isinstance(node.memo, list):
                node.memo = list(metadata_of(node))
            for annotation in node.memo:
                if not (annotation.detail and options.is_null_strict):
                    self._read_metadata(annotation, scope)
        for member in node.children:
            if member.kind != N.PROPERTY:
                continue
            parts, value = member.children, member.last_child()
            if value.kind == N.FUNCTION and not member.detail & N.FIELD:
                parts = [*parts, *value.children[0].children]
            target = class_ if member.detail & N.STATIC else prototype
            self._apply(
                parts, [target if options.has_old_decorators else UNKNOWN, UNKNOWN, UNKNOWN], scope
            )
        self._apply(
            node.children, [class_, UNDEFINED if options.has_old_decorators else UNKNOWN], scope
        )

    def _apply(self, parts: Sequence[Node], arguments: list[Value], scope: Environment) -> None:
        """Apply decorators. What one returns is taken to work as what it was given."""
        is_old = scope.unit.outline.options.has_old_decorators
        for part in parts:
            if part.kind == N.DECORATOR:
                decorator = self.evaluate(part.children[0], scope)
                self.state.line = part.line
                if not (is_old and isinstance(decorator, Early)):  # TypeScript passes over that
                    self.expressions.calls.call(decorator, UNDEFINED, arguments, DECORATOR)

    def _read_metadata(self, annotation: Node, scope: Environment) -> None:
        """Read the class that an annotation names. Any other type becomes Object or the like."""
        first, *rest = annotation.text.split(".")
        slot = scope.find(first)
        if slot and isinstance(slot.value, Link) and self._names_a_class(slot.value, rest):
            self.state.line = annotation.line
            value = self.memory.read(slot, first)
            for key in rest:
                value = self.objects.get(value, key)

    def _names_a_class(self, link: Link, rest: Sequence[str]) -> bool:
        name = rest[0] if link.name == F.EVERYTHING and rest else link.name
        if link.target is None or len(rest) > (link.name == F.EVERYTHING):
            return False
        return self.codebase.origin(link.target, name).sort == F.CLASS

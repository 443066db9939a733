"""Runs the steps of summaries. Each public method here is named by a kind of step."""

import builtins
import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from incbuild_python.loading.calls import Caller
from incbuild_python.loading.state import Returned, catches
from incbuild_python.loading.values import (
    CONSTANTS,
    UNBOUND,
    UNKNOWN,
    Class,
    Deferred,
    Either,
    External,
    Frame,
    Function,
    Instance,
    LoadError,
    Module,
    Value,
    made_from,
    one_of,
    options_of,
    truth_of,
)
from incbuild_python.summary import Block, Step

Handler = tuple[Sequence[str], Step, str | None, Block, bool]

_BUILTINS = frozenset(vars(builtins)) - {"_"}
_LONGEST_UNROLLED = 16
_OLDEST_PYTHON = (3, 8)
_ARITHMETIC = ("add", "sub", "mul", "matmul", "truediv", "floordiv", "mod", "pow", "and", "or")
_OPERATORS = [f"__{side}{name}__" for name in _ARITHMETIC for side in ("", "r")]
_COMPARISONS: dict[str, Callable[[Any, Any], bool]] = {
    "Eq": operator.eq,
    "NotEq": operator.ne,
    "Lt": operator.lt,
    "LtE": operator.le,
    "Gt": operator.gt,
    "GtE": operator.ge,
}


class Interpreter(Caller):
    def evaluate(self, frame: Frame, step: Step) -> Value:
        return getattr(self, step[0])(frame, *step[1:]) if step else UNKNOWN

    def block(self, frame: Frame, steps: Block) -> Value:
        self.program.spend(1 + len(steps))
        value = UNKNOWN
        for step in steps:
            value = self.evaluate(frame, step)
        return value

    def constant(self, frame: Frame, value: Value) -> Value:
        return value

    def sequence(self, frame: Frame, items: Block) -> Value:
        return tuple([self.evaluate(frame, item) for item in items])

    def literal(self, frame: Frame, items: Block) -> Value:
        """Tuples nest two deep at most, or `t = (t, t)` would double the work on each line."""
        return tuple(
            made_from(item) if type(item) is tuple and tuple in map(type, item) else item
            for item in self.sequence(frame, items)
        )

    def mix(self, frame: Frame, parts: Block) -> Value:
        self.risks += 1
        return made_from(self.sequence(frame, parts))

    def operate(self, frame: Frame, operands: Block, line: int) -> Value:
        values = self.sequence(frame, operands)
        self.call_special(frame, values, _OPERATORS, line)
        return made_from(values)

    def subscript(self, frame: Frame, first: Step, second: Step, line: int) -> Value:
        owner, key = values = self.sequence(frame, (first, second))
        self.call_special(frame, [owner], ["__getitem__"], line)
        if type(owner) is External and (owner.name, key) == ("sys.version_info", 0):
            return _OLDEST_PYTHON[0]
        if type(owner) is External and owner.name == "sys.modules" and type(key) is str:
            chain, complete = self.program.chain(frame.module.path, 0, key)
            return self.modules.get(chain[-1].stem, UNKNOWN) if chain and complete else UNKNOWN
        return made_from(values)

    def join(self, frame: Frame, first: Step, second: Step) -> Value:
        left, right = self.sequence(frame, (first, second))
        if type(left) is tuple and type(right) is tuple and len(left) < 10_000:
            return left + right
        self.risks += 1
        return made_from([left, right])

    def export(self, frame: Frame, before: Step, added: Step) -> Value:
        """A method of `__all__` is called."""
        write = self.write_outside if frame.outer else self.write
        write(frame.module.names, "__all__", self.join(frame, before, added))
        return UNKNOWN

    def annotation(self, frame: Frame, step: Step) -> Value:
        return self.program.evaluates_annotations and self.evaluate(frame, step)

    def name(self, frame: Frame, name: str, line: int) -> Value:
        scope = frame
        while scope.outer and (name not in scope.names or name in frame.declared):
            scope = scope.outer
        value = scope.names.get(name, UNBOUND)
        if type(value) is Deferred:
            self.evaluate(scope, value.step)
            return scope.names[name]
        if scope.outer:
            if type(value) is Either:
                return one_of([each for each in value.options if each is not UNBOUND])
            return value
        if name in _BUILTINS and UNBOUND in options_of(value):
            if name == "__name__":
                return self.program.name(frame.module.path)
            return External(name) if value is UNBOUND else UNKNOWN
        return self.member(frame, frame.module, name, line, "NameError")

    def attribute(self, frame: Frame, owner: Step, name: str, line: int) -> Value:
        return self.read(frame, self.evaluate(frame, owner), name, line)

    def call(
        self,
        frame: Frame,
        function: Step,
        arguments: Block,
        keywords: Sequence[tuple[str, Step]],
        spread: bool,
        line: int,
    ) -> Value:
        callee = self.evaluate(frame, function)
        given = self.sequence(frame, arguments)
        named = {name: self.evaluate(frame, step) for name, step in keywords}
        if callee is UNKNOWN and not (function and function[0] == "attribute"):
            self.call_stored(frame, line)
        if spread:
            return self.invoke(frame, callee, (), None, line)
        return self.invoke(frame, callee, given, named, line)

    def decorate(self, frame: Frame, decorator: Step, definition: Step, line: int) -> Value:
        callee, defined = self.sequence(frame, (decorator, definition))
        value = self.invoke(frame, callee, [defined], {}, line)
        return made_from([defined]) if value is UNKNOWN else value

    def enter(self, frame: Frame, manager: Step, line: int) -> Value:
        value = self.evaluate(frame, manager)
        if type(value) is not Instance:
            return UNKNOWN
        return self.invoke(frame, self.read(frame, value, "__enter__", line), (), {}, line)

    def negate(self, frame: Frame, operand: Step) -> Value:
        truth = truth_of(self.evaluate(frame, operand))
        return UNKNOWN if truth is None else not truth

    def shortcut(self, frame: Frame, stops_at: bool, operands: Block) -> Value:
        """`or` stops at a true operand, and `and` at a false one."""
        value = self.evaluate(frame, operands[0])
        truth = truth_of(value)
        if truth is stops_at or len(operands) == 1:
            return value
        if truth is not None:
            return self.shortcut(frame, stops_at, operands[1:])
        rest: list[Value] = []
        self.perhaps(frame, lambda: rest.append(self.shortcut(frame, stops_at, operands[1:])))
        return stops_at if rest and rest[0] is stops_at else one_of([value, *rest])

    def compare(self, frame: Frame, test: str, first: Step, second: Step) -> Value:
        left, right = self.sequence(frame, (first, second))
        if test in ("Is", "IsNot"):
            if (right is None or type(right) is bool) and truth_of(left) is not None:
                return (left is right) == (test == "Is")
        elif test in _COMPARISONS:
            if type(left) is type(right) and type(left) in (int, bool, str):
                return _COMPARISONS[test](left, right)
            version = type(right) is tuple and all(type(part) is int for part in right)
            if version and left == External("sys.version_info") and right <= _OLDEST_PYTHON:
                return _COMPARISONS[test]((*_OLDEST_PYTHON, 0), right)
        self.risks += 1
        return UNKNOWN

    def function(
        self, frame: Frame, signature: tuple[Any, ...], body: Any, waits: bool, annotations: Block
    ) -> Value:
        defaults = {name: self.evaluate(frame, step) for name, step in signature[2]}
        for step in annotations:
            self.evaluate(frame, step)
        return UNKNOWN if waits else Function(signature, defaults, body, _enclosing(frame))

    def klass(
        self,
        frame: Frame,
        bases: Block,
        keywords: Sequence[tuple[str, Step]],
        body: Block,
        line: int,
    ) -> Value:
        parents = self.sequence(frame, bases)
        named = {name: self.evaluate(frame, step) for name, step in keywords}
        inner = Frame(frame.module, {"__module__": UNKNOWN}, _enclosing(frame))
        self.block(inner, body)
        return self.create_class(frame, Class(inner.names, parents, named.get("metaclass")), line)

    def comprehension(self, frame: Frame, loop: tuple[Any, ...], leaks: Sequence[str]) -> Value:
        items = self.evaluate(frame, loop[1])
        inner = Frame(frame.module, {}, _enclosing(frame))
        inner.function = frame.function
        value = self.loop(inner, ("constant", items), *loop[2:])
        for name in leaks:
            self.bind(frame, name, UNKNOWN)
        return made_from([value])

    def assign(self, frame: Frame, step: Step, targets: Sequence[Any]) -> Value:
        value = self.evaluate(frame, step)
        for target in targets:
            self._store(frame, target, value)
        return value

    def delete(self, frame: Frame, targets: Sequence[Any]) -> Value:
        for target in targets:
            self._store(frame, target, UNBOUND)

    def _store(self, frame: Frame, target: Any, value: Value) -> None:
        match target:
            case str():
                self.bind(frame, target, value)
            case ("member", step, name):
                owners = options_of(self.evaluate(frame, step))
                for owner in owners:
                    if type(owner) in (Module, Class):
                        before = [owner.names.get(name, UNBOUND)] if len(owners) > 1 else []
                        self.write_outside(owner.names, name, one_of([*before, value]))
                    elif type(owner) is Instance:
                        self.store_on_instance(owner, name, value)
            case ("unpack", parts):
                whole = type(value) is tuple and len(value) == len(parts)
                for index, part in enumerate(parts):
                    self._store(frame, part, value[index] if whole else made_from([value]))
            case _:
                self.evaluate(frame, target)
                self.lose_sight_of([value])

    def declare(self, frame: Frame, names: tuple[str, ...]) -> Value:
        frame.declared += names

    def share(self, frame: Frame, names: Sequence[str]) -> Value:
        """After `nonlocal`, the enclosing function's values are anyone's guess."""
        scope = frame.outer
        while scope and scope.outer:
            for name in scope.names.keys() & names:
                self.write(scope.names, name, made_from([scope.names[name]]))
            scope = scope.outer

    def defer(self, frame: Frame, step: tuple[Any, ...], names: Sequence[str]) -> Value:
        for name in names:
            self.bind(frame, name, Deferred(step))

    def finish(self, frame: Frame, step: Step) -> Value:
        frame.results.append(self.evaluate(frame, step))
        raise Returned

    def throw(self, frame: Frame, kind: str, parts: Block, line: int) -> Value:
        self.block(frame, parts)
        path, cause = frame.module.path, self.handling
        if cause and cause.name:  # whatever a handler raises, the early import is to blame
            kind = kind if kind[:1].isupper() else cause.kind
            raise LoadError(kind, cause.path, cause.line, cause.name, cause.explanation)
        raise LoadError(kind or "Exception", path, line, "", f"{path}:{line} raises an exception")

    def branch(self, frame: Frame, test: Step, body: Block, otherwise: Block) -> Value:
        truth = truth_of(self.evaluate(frame, test))
        if truth is None:
            return self.either(frame, [partial(self.block, frame, b) for b in (body, otherwise)])
        return self.block(frame, body if truth else otherwise)

    def loop(
        self,
        frame: Frame,
        step: Step,
        target: Any,
        body: Block,
        changing: Sequence[str],
        sure: bool,
    ) -> Value:
        """`sure` is false if the body may be left early, or is a generator's."""
        items = self.evaluate(frame, step)

        def turn(item: Value) -> Value:
            self._store(frame, target, item)
            return self.block(frame, body)

        if sure and type(items) is tuple and len(items) <= _LONGEST_UNROLLED:
            return made_from([turn(item) for item in items])
        for name in changing:  # one turn must stand for them all
            if type(frame.names.get(name, UNKNOWN)) in (*CONSTANTS, tuple):
                self.bind(frame, name, UNKNOWN)
        return self.perhaps(frame, lambda: turn(made_from([items])))

    def attempt(
        self, frame: Frame, body: Block, handlers: Sequence[Handler], otherwise: Block, final: Block
    ) -> Value:
        try:
            self._try(frame, body, handlers, otherwise)
        except (LoadError, Returned):
            self.block(frame, final)
            raise
        self.block(frame, final)

    def _try(
        self, frame: Frame, body: Block, handlers: Sequence[Handler], otherwise: Block
    ) -> None:
        """The body is certain up to the first step that may raise what a handler takes."""
        for index, step in enumerate(body):
            mark, before, seen = len(self.trail), self.chances(), len(self.possible)
            try:
                self._guarded(frame, (step,), handlers)
            except LoadError as error:
                # An earlier error, if it came and was caught, has kept this one from coming.
                earlier = set(self.possible[seen:])
                rivals = [h for h in handlers if any(catches(h[0], kind) for kind in earlier)]
                handle = partial(self._handle, frame, error, handlers)
                if rivals and not catches(rivals[0][0], error.kind):
                    self.either(frame, [handle, *self._arms(frame, rivals)])
                else:
                    handle()
                return
            except Returned:
                if handlers and self.chances() > before:
                    self.either(frame, [_return, *self._arms(frame, handlers)])
                    return
                raise
            if handlers and self.chances() > before:
                bound = self.take_back(frame, mark)
                rest = partial(self._resume, frame, bound, body[index + 1 :], handlers, otherwise)
                self.either(frame, [rest, *self._arms(frame, handlers)])
                return
        self.block(frame, otherwise)

    def _resume(
        self,
        frame: Frame,
        bound: dict[str, Value],
        rest: Block,
        handlers: Sequence[Handler],
        otherwise: Block,
    ) -> None:
        for name, value in bound.items():
            self.write(frame.names, name, value)
        try:
            self._guarded(frame, rest, handlers)
        except LoadError as error:
            self._handle(frame, error, handlers)
        else:
            self.block(frame, otherwise)

    def _guarded(self, frame: Frame, steps: Block, handlers: Sequence[Handler]) -> None:
        outer = self.catching
        self.catching = outer + [kind for each in handlers if not each[4] for kind in each[0]]
        try:
            self.block(frame, steps)
        finally:
            self.catching = outer

    def _arms(self, frame: Frame, handlers: Sequence[Handler]) -> list[Callable[[], Value]]:
        return [partial(self._run_handler, frame, handler, None) for handler in handlers]

    def _handle(self, frame: Frame, error: LoadError, handlers: Sequence[Handler]) -> None:
        for handler in handlers:
            if catches(handler[0], error.kind):
                self._run_handler(frame, handler, error)
                return
            if error.name and not _BUILTINS.issuperset(handler[0]):
                caught = self.evaluate(frame, handler[1])
                kinds = caught if type(caught) is tuple else (caught,)
                names = [each.name for each in kinds if type(each) is External]
                if catches(names, error.kind):
                    self._run_handler(frame, handler, error)
                    return
                if any(type(each) not in (External, Class) for each in kinds):
                    self.suspect(error)
                    self._run_handler(frame, handler, None)
                    return
        raise error

    def _run_handler(self, frame: Frame, handler: Handler, error: LoadError | None) -> None:
        _, _, name, body, _ = handler
        outer, self.handling = self.handling, error
        if error and error.name:
            self.write(self.facts, "incomplete", True)
        if name:
            self.bind(frame, name, UNKNOWN)
        try:
            self.block(frame, body)
        finally:
            self.handling = outer
        if name:
            self.bind(frame, name, UNBOUND)


def _enclosing(frame: Frame) -> Frame:
    """The scope that nested code sees: a class's body is none."""
    return frame.outer if frame.outer and "__module__" in frame.names else frame


def _return() -> None:
    raise Returned

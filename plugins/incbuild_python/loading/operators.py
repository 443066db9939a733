# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Arithmetic, comparisons and subscripts."""

import operator
from collections.abc import Callable
from functools import partial
from typing import Any

from incbuild_python.known import GENERIC_BASES
from incbuild_python.loading.containers import Containers, joined
from incbuild_python.loading.objects import HASHING, SHOWING, Objects
from incbuild_python.loading.reflection import Reflection
from incbuild_python.loading.state import RunState
from incbuild_python.loading.strings import concatenated, interpolated
from incbuild_python.loading.uses import ARITHMETIC, UNARY_METHODS
from incbuild_python.loading.values import (
    BUILTIN_TYPES,
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Container,
    Descriptor,
    Either,
    External,
    Frame,
    Function,
    Globals,
    Instance,
    Listed,
    Method,
    ModuleObject,
    Prefix,
    Surplus,
    Unseen,
    Value,
    ValueTable,
    functions_in,
    if_bound,
    is_followed,
    is_scalar,
    is_unknown,
    made_from,
    options_of,
    same,
)

_OLDEST_PYTHON = 8  # 3.8, for a project that does not say
_LARGEST_COUNT = 20  # sums serve as indexes and depths; larger ones would only defeat recordings
_OBJECTS = (ValueTable, Either, Unseen)  # these may have special methods
_ORDERINGS = ("__lt__", "__le__", "__gt__", "__ge__")
# Each with its special method, and that of the right operand.
_COMPARISONS: dict[str, tuple[str, str, Callable[[Any, Any], bool]]] = {
    "==": ("__eq__", "__eq__", operator.eq),
    "!=": ("__ne__", "__ne__", operator.ne),
    "<": ("__lt__", "__gt__", operator.lt),
    "<=": ("__le__", "__ge__", operator.le),
    ">": ("__gt__", "__lt__", operator.gt),
    ">=": ("__ge__", "__le__", operator.ge),
}


class Operators:
    """Works out what it can for constants, and follows the special methods of objects."""

    def __init__(self, objects: Objects, reflection: Reflection) -> None:
        self.state: RunState = objects.state
        self.containers: Containers = objects.containers
        self.objects = objects
        self.reflection = reflection

    def apply(self, frame: Frame, symbol: str, values: list[Value], at: int) -> Value:
        """`symbol` stands between each two values."""
        if len(values) == 1:
            return self._unary(frame, symbol, values[0], at)
        left, right = values[0], values[1]
        if symbol in ("is", "is not"):
            return _oriented(_identical(left, right), symbol == "is")
        if symbol in ("in", "not in"):
            return _oriented(self._contains(frame, right, left, at), symbol == "in")
        if symbol in _COMPARISONS:
            return self._compare(frame, symbol, left, right, at)
        for index in range(1, len(values)):
            left = self._binary(frame, symbol, left, values[index], at)
        return left

    def _unary(self, frame: Frame, symbol: str, value: Value, at: int) -> Value:
        if symbol == "not":
            return _oriented(self.objects.truth(frame, value, at), False)
        self.state.now.risks += 1
        if symbol == "await" and functions_in(value):  # a coroutine: see Caller.call
            return self.objects.machine.invoke(value, Arguments(frame, at, []))
        return if_bound(self.objects.special(frame, value, UNARY_METHODS[symbol], [], at))

    def _binary(self, frame: Frame, symbol: str, left: Value, right: Value, at: int) -> Value:
        in_place = symbol[-1] == "="
        if in_place:
            symbol = symbol[:-1]
        if isinstance(left, Container):
            return self._on_container(frame, symbol, left, right, in_place)
        if symbol == "+" and type(left) is tuple:
            both = joined(self.containers.contents(left), self.containers.contents(right))
            return self.containers.tuple_of(frame, both)
        self.state.now.risks += 1
        if symbol in ("+", "-") and type(left) is int and type(right) is int:
            total = left + right if symbol == "+" else left - right
            return total if abs(total) <= _LARGEST_COUNT else UNKNOWN
        if symbol == "+" and _is_text(left):
            return concatenated([left, right])
        if symbol == "%" and isinstance(left, str):
            shown = right if type(right) is tuple else [right]
            self.objects.guess_for_each(frame, shown, SHOWING, at)
            return interpolated(left, right)
        if not (isinstance(left, _OBJECTS) or isinstance(right, _OBJECTS)):
            return made_from([left, right])
        name = ARITHMETIC[symbol]
        value = UNBOUND
        if in_place:
            value = self.objects.special(frame, left, f"__i{name}__", [right], at)
        if value is UNBOUND:
            value = self.objects.special(frame, left, f"__{name}__", [right], at)
        if is_followed(value) and not isinstance(value, Either):
            return value
        reflected = self.objects.guess(frame, right, f"__r{name}__", [left], at)
        held = [each for each in (*options_of(left), right) if isinstance(each, Container)]
        for each in held if in_place else ():
            self.containers.escape(each, False)
        return made_from([value, reflected, *held])

    def _on_container(
        self, frame: Frame, symbol: str, left: Container, right: Value, in_place: bool
    ) -> Value:
        containers = self.containers
        if not in_place:
            left = containers.make(frame, left.kind, containers.held(left))
        if symbol == "|" and left.kind == "dict":
            containers.update(left, right)
        elif symbol in ("+", "|"):
            containers.extend(left, containers.contents(right))
        else:
            self.state.change(left)
            containers.blur(left, UNKNOWN)
        return left

    def _compare(self, frame: Frame, symbol: str, left: Value, right: Value, at: int) -> Value:
        method, reflected, test = _COMPARISONS[symbol]
        if is_scalar(left) and is_scalar(right):
            if method == reflected or (type(left) is type(right) and left is not None):
                return test(left, right)
        elif isinstance(left, External) and left.name == "sys.version_info":
            return _compare_versions(test, frame.module.oldest_python or _OLDEST_PYTHON, right)
        self.state.now.risks += 1
        self._ask_to_compare(frame, left, method, right, at)
        self._ask_to_compare(frame, right, reflected, left, at)
        return UNKNOWN

    def _ask_to_compare(self, frame: Frame, owner: Value, name: str, other: Value, at: int) -> None:
        """A method that is missing is made from others, by `object` or by `total_ordering`."""
        for each in options_of(owner) if isinstance(owner, (ValueTable, Either)) else ():
            if self.objects.method(each, name) is not UNBOUND:
                self.objects.guess(frame, each, name, [other], at)
                continue
            for source in ("__eq__", *_ORDERINGS) if name in _ORDERINGS else ("__eq__",):
                self.objects.guess(frame, each, source, [other], at)

    def _contains(self, frame: Frame, owner: Value, key: Value, at: int) -> bool | None:
        if isinstance(owner, str) and isinstance(key, str):
            return key in owner
        if type(owner) is Globals:
            return self.reflection.has(owner.module, key)
        if isinstance(owner, External) and owner.name == "sys.modules":
            return True if self.reflection.loaded(frame, key) is not UNKNOWN else None
        self.state.now.risks += 1
        answer = self.objects.special(frame, owner, "__contains__", [key], at)
        if answer is not UNBOUND:
            return answer if isinstance(answer, bool) else None
        return self.containers.has(owner, key)

    def item(self, frame: Frame, owner: Value, key: Value, at: int) -> Value:
        """`owner[key]`"""
        if type(owner) is tuple or isinstance(owner, Container) or type(owner) is Listed:
            return self.containers.item(frame, owner, key, at)
        self.state.now.risks += 1
        if isinstance(owner, External):
            return self._outside_item(frame, owner, key)
        if type(owner) is Globals:
            return self.reflection.item(frame, owner.module, key, at)
        if type(owner) is Surplus:
            return made_from([owner])
        if isinstance(owner, str):
            if isinstance(key, slice) or (type(key) is int and -len(owner) <= key < len(owner)):
                return owner[key]
            return UNKNOWN
        if isinstance(owner, Either):
            reads = [partial(self.item, frame, each, key, at) for each in owner.options]
            return self.state.either(frame, reads, False)
        value = self.objects.special(frame, owner, "__getitem__", [key], at)
        if value is UNBOUND and isinstance(owner, Class):
            hook = self.objects.inherited(owner, "__class_getitem__", None)
            if hook is UNBOUND:
                return owner if owner.is_plain else made_from([owner])
            function = hook.function if isinstance(hook, Descriptor) else hook
            return self.objects.machine.invoke(function, Arguments(frame, at, [owner, key]))
        if value is UNBOUND:
            return self.objects.guess(frame, owner, "__missing__", [key], at)
        return if_bound(value)

    def _outside_item(self, frame: Frame, owner: External, key: Value) -> Value:
        if owner.name == "sys.modules":
            return self.reflection.loaded(frame, key)
        if owner.name == "sys.version_info":
            if isinstance(key, slice) and not key.start and key.stop in (2, 3):
                return owner
            return 3 if key == 0 else UNKNOWN
        return owner if owner.name in GENERIC_BASES else UNKNOWN

    def put(self, frame: Frame, owner: Value, key: Value, value: Value, at: int) -> None:
        """`owner[key] = value`, or with UNBOUND `del owner[key]`."""
        self.state.now.risks += 1
        if isinstance(owner, Container):
            if isinstance(key, Instance):
                self.objects.guess_for_each(frame, [key], HASHING, at)
            self.containers.put(owner, key, value)
        elif type(owner) is Globals:
            self.reflection.store(frame, owner.module, key, value)
        elif isinstance(owner, External) and owner.name == "sys.modules":
            self.reflection.replace(frame, key)
        elif isinstance(owner, Either):
            puts = [partial(self.put, frame, each, key, value, at) for each in owner.options]
            self.state.either(frame, puts, False)
        elif value is UNBOUND:
            self.objects.special(frame, owner, "__delitem__", [key], at)
        elif self.objects.special(frame, owner, "__setitem__", [key, value], at) is UNBOUND:
            self.containers.escape(value, False)
            if isinstance(owner, External):
                self.objects.machine.hand_over(frame, value, at)


def _compare_versions(test: Callable[[Any, Any], bool], oldest: int, other: Value) -> Value:
    """Compare `sys.version_info`, which may have been cut to two parts and has no upper bound."""
    if type(other) is not tuple or not all(type(part) is int for part in other):
        return UNKNOWN
    versions = [[3, oldest], [3, oldest, 0], [3, 99, 0]]
    answers = {test(version, list(other)) for version in versions}
    return answers.pop() if len(answers) == 1 and list(other) <= versions[0] else UNKNOWN


def _oriented(truth: bool | None, as_it_is: bool) -> Value:
    return UNKNOWN if truth is None else truth == as_it_is


def _is_text(value: Value) -> bool:
    if isinstance(value, Either):
        return all(map(_is_text, value.options))
    return type(value) is str or type(value) is Prefix


def _identical(left: Value, right: Value) -> bool | None:
    """`left is right`, or None if that is not known."""
    if isinstance(left, Either):
        options = options_of(left)
        answer = _identical(options[0], right)
        for index in range(1, len(options)):
            if answer is None or _identical(options[index], right) is not answer:
                return None
        return answer
    if is_unknown(left) or is_unknown(right):
        return None
    if _is_builtin(left) or _is_builtin(right):
        if _is_builtin(left) and _is_builtin(right):
            return same(left, right)
        other = right if _is_builtin(left) else left
        return False if _is_unique(other) or _is_data(other) else None
    if _is_unique(left) and _is_unique(right):
        return left is right
    one_is_data = _is_data(left) != _is_data(right)
    return False if one_is_data and (_is_unique(left) or _is_unique(right)) else None


def _is_builtin(value: Value) -> bool:
    return isinstance(value, External) and value.name in BUILTIN_TYPES


def _is_unique(value: Value) -> bool:
    """Whether the interpreter has one object for each that the program has."""
    return value is None or isinstance(value, (bool, ModuleObject, ValueTable, Function))


def _is_data(value: Value) -> bool:
    return type(value) in (str, int, tuple, Prefix, Method)

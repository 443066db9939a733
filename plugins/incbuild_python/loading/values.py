# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""What the interpreter knows of a value.

None, booleans, numbers, strings and tuples stand for themselves. All that can change is a table.
"""

from __future__ import annotations

import builtins
from collections.abc import Sequence
from typing import NamedTuple

from incbuild_python.loading.lowering.code import Code
from incbuild_python.loading.lowering.steps import GOES_ON, DefineFunction, ImportStep
from incbuild_python.project.lookups import Found

Value = object
Entries = dict[object, Value]

UNKNOWN = object()
UNBOUND = object()
BUILTIN_TYPES = {
    name: kind
    for name, kind in vars(builtins).items()
    if isinstance(kind, type) and kind.__name__ == name
}
_MOST_OPTIONS = 12
_MOST_OPTIONS_THAT_IMPORT = 100
_SOME_UNKNOWN, _SOME_UNBOUND, _SOME_SURPLUS, _SOME_UNSEEN = 1, 2, 4, 8


class ValueTable:
    """Values by key. Only the Memory reads and writes them."""

    def __init__(self) -> None:
        self.entries: Entries = {}
        self.seen: Entries | None = None  # the Memory's notes, while it records
        self.born = -1  # the Memory's clock when it was made
        self.arm = 0  # the arm of a fork that it was made in
        self.passes = 0  # how many calls had been passed over by then
        self.maker: ModuleObject | None = None  # the module whose code made it
        self.home = ""  # the module that was loading then


class ModuleObject:
    """A module of the project. One object serves every entry: `notes` say whether it is loaded."""

    def __init__(self, found: Found, name: str) -> None:
        self.found = found
        self.path: str = found.path or found.stem
        self.name = name
        self.last_name: str = found.stem.rpartition("/")[2]
        self.is_package = bool(found.folders)
        self.is_source: bool = found.path is not None and not found.opaque
        self.oldest_python = 0  # the least minor version that its project requires, or 0
        self.names = ValueTable()
        self.names.home = self.path
        self.notes = ValueTable()
        self.ranks: dict[object, int] = {}  # the order in which names were bound: see Borrowed


class Frame:
    """One scope at work: a module's, a class's, a call's or a comprehension's."""

    def __init__(
        self, module: ModuleObject, code: Code, names: ValueTable, outer: Frame | None
    ) -> None:
        self.module = module
        self.code = code
        self.names = names
        self.outer = outer  # where names are looked up next; None for the module's own frame
        self.function: Function | None = None
        self.is_closure = False  # whether a function has been made in it
        self.host: Frame | None = None  # for a comprehension: the frame that it stands in
        self.declared: dict[str, bool] | None = None  # True for `global`, False for `nonlocal`
        self.changes: Entries | None = None  # in an arm of a fork: what the names were before
        self.flow = GOES_ON  # the jump that is under way
        self.leaving = GOES_ON  # the farthest jump that may or may not have been taken
        self.result: Value = UNBOUND
        self.yielded: Container | None = None


class Function:
    """A function of the project, with the scope that it was made in."""

    def __init__(self, step: DefineFunction, defaults: list[Value], closure: Frame) -> None:
        self.step = step
        self.defaults = defaults
        self.closure = closure
        self.code = self.closure.code  # the code that `step` is in
        self.owner: Class | None = None


class Class(ValueTable):
    """A class of the project, and its attributes."""

    def __init__(self, name: str) -> None:
        ValueTable.__init__(self)
        self.name = name
        self.ancestry: list[Value] = []  # its bases, in the order of look-ups
        self.metaclass: Value = None
        self.is_plain = True  # whether nothing that it inherits is out of sight
        self.subclasses = ValueTable()  # the direct ones are its keys


class Instance(ValueTable):
    """An instance of a class of the project, and its attributes."""

    def __init__(self, of: Class) -> None:
        ValueTable.__init__(self)
        self.of = of


class Container(ValueTable):
    """A "list", "set" or "dict", or a "bag": one whose ways are unknown. It has one Contents."""

    def __init__(self, kind: str) -> None:
        ValueTable.__init__(self)
        self.kind = kind
        self.first: Contents | None = None  # stands in while it has NO_ENTRIES


class Contents:
    """What a container holds at one moment. It never changes."""

    def __init__(self, items: tuple[Value, ...], index: Entries | None, more: Value) -> None:
        self.items = items  # what it surely holds, in order
        self.index = index  # the same for a dict, by key. A value may be UNBOUND among others
        self.more = more  # whatever else it may hold; UNBOUND for nothing
        self.any_value: Value = UNBOUND  # all of that as one value, once it has been asked for


class Method:
    """Something callable with its first arguments given: by an instance, a class or `partial`."""

    def __init__(self, function: Value, given: list[Value], named: Entries | None) -> None:
        self.function = function
        self.given = given
        self.named = named


class Descriptor:
    """A "classmethod", "staticmethod" or "property"."""

    def __init__(self, kind: str, function: Value, setter: Value) -> None:
        self.kind = kind
        self.function = function
        self.setter = setter


class External:
    """Something from outside the project, or a builtin, by its dotted name."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.is_result = False  # whether it is what a call of that has returned


class Either:
    """One of several values. UNBOUND may be the last."""

    def __init__(self, options: tuple[Value, ...]) -> None:
        self.options = options


class Surplus:
    """The values for which an Either has no room. They count only if one of them is called."""

    def __init__(self, values: list[Value]) -> None:
        self.values = values  # another Surplus may be among them


class Unseen:
    """An unknown value that has come out of a call that was passed over."""

    def __init__(self, sources: Entries) -> None:
        # As keys: the function, its arguments, and the attribute names that have led on from there.
        self.sources = sources


class Super(NamedTuple):
    """What `super()` gives: look-ups on `receiver` start behind the class `after`."""

    receiver: Value
    after: Class


class Deferred(NamedTuple):
    """What `lazy import` binds: the import runs when the name is first read."""

    step: ImportStep


class Prefix(NamedTuple):
    """A string of which only the start is known."""

    text: str


class Location(NamedTuple):
    """The path of a module's file, or of a package's folder."""

    module: ModuleObject
    is_folder: bool


class Globals(NamedTuple):
    """A module's namespace as a dict, as `globals()` and `vars(module)` give it."""

    module: ModuleObject


class Listed(NamedTuple):
    """What `pkgutil` says of a module."""

    name: str
    ispkg: bool


class Arguments:
    """A call that the token `at` of a frame makes, with its arguments."""

    def __init__(self, frame: Frame, at: int, given: list[Value]) -> None:
        self.frame = frame
        self.at = at
        self.given = given
        self.named: Entries | None = None
        self.complete = True  # false if there may be more arguments than these

    def argument(self, index: int, name: str) -> Value:
        """Return an argument by position or else by name, or UNBOUND if it is not given."""
        if index < len(self.given):
            return self.given[index]
        missing = UNBOUND if self.complete else UNKNOWN
        return self.named.get(name, missing) if self.named else missing

    def values(self) -> list[Value]:
        """Return the arguments that are known, by position or by name."""
        return [*self.given, *self.named.values()] if self.named else self.given

    def after(self, first: list[Value]) -> Arguments:
        """Return the same call with more arguments in front."""
        call = Arguments(self.frame, self.at, first + self.given)
        call.named, call.complete = self.named, self.complete
        return call


def loose_call(frame: Frame, at: int, given: list[Value]) -> Arguments:
    """A call of which only the first arguments are known."""
    call = Arguments(frame, at, given)
    call.complete = False
    return call


def is_scalar(value: Value) -> bool:
    return value is None or type(value) is str or type(value) is bool or type(value) is int


def is_unknown(value: Value) -> bool:
    return value is UNKNOWN or isinstance(value, Unseen)


def is_followed(value: Value) -> bool:
    """Whether code of the project can be reached through a value."""
    return (
        isinstance(value, (Function, Method, ModuleObject, ValueTable, Descriptor))
        or type(value) is Globals
        or type(value) is Surplus
    )


def options_of(value: Value) -> tuple[Value, ...]:
    if not isinstance(value, Either):
        return (value,)
    either: Either = value
    return either.options


def may_be_unbound(value: Value) -> bool:
    return value is UNBOUND or (isinstance(value, Either) and options_of(value)[-1] is UNBOUND)


def if_bound(value: Value) -> Value:
    """Return what a value is when it is there."""
    if not may_be_unbound(value):
        return value
    options = options_of(value)[:-1]
    if len(options) > 1:
        return Either(options)
    return options[0] if options else UNKNOWN


def same(one: Value, other: Value) -> bool:
    """Whether the interpreter cannot tell two values apart."""
    if one is other:
        return True
    if type(one) is not type(other) or isinstance(one, (ValueTable, Function)):
        return False
    if is_scalar(one):
        return one == other
    if isinstance(one, External) and isinstance(other, External):
        return _same_external(one, other)
    if isinstance(one, Either) and isinstance(other, Either):
        return all_same(options_of(one), options_of(other))
    if isinstance(one, Method) and isinstance(other, Method):
        return _same_method(one, other)
    if isinstance(one, Contents) and isinstance(other, Contents):
        return _same_contents(one, other)
    if isinstance(one, Descriptor) and isinstance(other, Descriptor):
        return _same_descriptor(one, other)
    if isinstance(one, Unseen) and isinstance(other, Unseen):
        return one.sources == other.sources
    if isinstance(one, Surplus) and isinstance(other, Surplus):
        return _same_surplus(one, other)
    return isinstance(one, tuple) and isinstance(other, tuple) and all_same(one, other)


def all_same(ones: Sequence[Value], others: Sequence[Value]) -> bool:
    if len(ones) != len(others):
        return False
    for index in range(len(ones)):  # noqa: SIM110 - compiled, a loop is several times faster
        if not same(ones[index], others[index]):
            return False
    return True


def _same_external(one: External, other: External) -> bool:
    return one.name == other.name and one.is_result == other.is_result


def _same_method(one: Method, other: Method) -> bool:
    plain = one.named is None and other.named is None
    return plain and same(one.function, other.function) and all_same(one.given, other.given)


def _same_descriptor(one: Descriptor, other: Descriptor) -> bool:
    same_parts = same(one.function, other.function) and same(one.setter, other.setter)
    return same_parts and one.kind == other.kind


def _same_surplus(first: Surplus, second: Surplus) -> bool:
    """It does not recurse, since a chain of them has no limit."""
    pairs, seen = [(first, second)], set()
    for ones, others in pairs:  # grows
        if len(ones.values) != len(others.values):
            return False
        for one, other in zip(ones.values, others.values, strict=True):
            if one is other or (type(one) is tuple and one == other):
                continue
            if type(one) is not Surplus or type(other) is not Surplus:
                return False
            if (one, other) not in seen:
                seen.add((one, other))
                pairs.append((one, other))
    return True


def _same_contents(one: Contents, other: Contents) -> bool:
    if not (same(one.more, other.more) and all_same(one.items, other.items)):
        return False
    if one.index is None or other.index is None:
        return one.index is other.index
    same_keys = len(one.index) == len(other.index) and all_same(list(one.index), list(other.index))
    return same_keys and all_same(list(one.index.values()), list(other.index.values()))


def one_of(values: list[Value]) -> Value:
    """Merge values. A number blurs into UNKNOWN among others, and so does a thing from outside."""
    if len(values) == 2 and values[0] is values[1]:
        return values[0]
    kept: list[Value] = []
    dropped = 0
    for value in values:
        if isinstance(value, Either):
            for option in options_of(value):
                dropped |= _keep(option, kept)
        else:
            dropped |= _keep(value, kept)
    if dropped & _SOME_UNKNOWN or (len(kept) > 1 and _blur_together(kept)):
        if kept:
            kept = [each for each in kept if each is not None and not _blurs(each)]
        if dropped & _SOME_SURPLUS:
            kept.append(_surplus(values, kept))
        kept.append(_merged_unseen(values) if dropped & _SOME_UNSEEN else UNKNOWN)
    if dropped & _SOME_UNBOUND or not kept:
        kept.append(UNBOUND)
    return Either(tuple(kept)) if len(kept) > 1 else kept[0]


def _keep(option: Value, kept: list[Value]) -> int:
    """Add an option to the others, or return the flag that stands for it."""
    if option is UNBOUND:
        return _SOME_UNBOUND
    if option is UNKNOWN:
        return _SOME_UNKNOWN
    if isinstance(option, Unseen):
        return _SOME_UNKNOWN | _SOME_UNSEEN
    if type(option) is Surplus:
        return _SOME_UNKNOWN | _SOME_SURPLUS
    if not _has_room(len(kept), option):
        return _SOME_UNKNOWN | (_SOME_SURPLUS if _may_hold_code(option) else 0)
    for other in kept:
        if same(option, other):
            return 0
    kept.append(option)
    return 0


def _merged_unseen(values: list[Value]) -> Value:
    merged: Unseen | None = None
    for value in values:
        for option in options_of(value):
            if isinstance(option, Unseen) and option is not merged:
                merged = option if merged is None else Unseen(merged.sources | option.sources)
    return merged


def unseen_from(values: Sequence[Value], name: str = "") -> Unseen:
    """Return the result of unseen work on some values, or its attribute of a name."""
    sources: Entries = {name: None} if name else {}
    pending = list(values)
    for value in pending:  # grows
        if isinstance(value, Unseen):
            sources.update(value.sources)
        elif isinstance(value, Either):
            pending += value.options
        elif type(value) is tuple:
            pending += value
        elif is_followed(value):
            sources[value] = None
    return Unseen(sources)


def _surplus(values: list[Value], kept: list[Value]) -> Value:
    left: list[Value] = []
    for value in values:
        for option in options_of(value):
            is_left = _may_hold_code(option) and not _is_among(option, kept)
            if is_left and not (left and option == left[0]):
                left.append(option)
    return left[0] if len(left) == 1 and type(left[0]) is Surplus else Surplus(left)


def _is_among(value: Value, others: list[Value]) -> bool:
    """As `in`, which is slow to find that two objects differ."""
    if isinstance(value, tuple):
        return value in others
    for other in others:  # noqa: SIM110
        if other is value:
            return True
    return False


def _may_hold_code(value: Value) -> bool:
    if type(value) is not tuple:
        return is_followed(value)
    for item in value:  # noqa: SIM110
        if isinstance(item, (Either, Unseen)) or _may_hold_code(item):
            return True
    return False


def _blurs(value: Value) -> bool:
    return isinstance(value, (int, External))


def _blur_together(values: list[Value]) -> bool:
    """Things from outside stay apart if there is nothing else, as `ref` and `WeakMethod` do."""
    outside = 0
    for value in values:
        if isinstance(value, int):
            return True
        outside += isinstance(value, External)
    return 0 < outside < len(values)


def _has_room(kept: int, option: Value) -> bool:
    if kept < _MOST_OPTIONS:
        return True
    imports = isinstance(option, Function) and option.step.imports
    return kept < _MOST_OPTIONS_THAT_IMPORT and (imports or isinstance(option, ModuleObject))


def made_from(values: list[Value]) -> Value:
    """The result of unknown work on these values: it may well be one of them, or call one."""
    kept: list[Value] = []
    for value in values:
        if value is UNKNOWN:
            continue
        for option in options_of(value):
            if is_followed(option) or isinstance(option, Unseen):
                kept.append(option)
            elif type(option) is tuple:
                kept += [item for item in option if is_followed(item) or isinstance(item, Unseen)]
    if not kept:
        return UNKNOWN
    kept.append(UNKNOWN)
    return one_of(kept)


def functions_in(value: Value) -> list[Value]:
    return [each for each in options_of(value) if isinstance(each, (Function, Method, Surplus))]


def wrapping(call: Arguments) -> Value:
    """What an unknown function returns: as a decorator, something that may call its argument."""
    if not call.given or not isinstance(call.given[0], (Function, Method, Either)):
        return UNKNOWN
    return made_from(functions_in(call.given[0]))

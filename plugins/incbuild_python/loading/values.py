"""What the interpreter knows of a value. Constants and tuples stand for themselves."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from incbuild_python.finder import Found
from incbuild_python.summary import Summary

Value = Any
Names = dict[str, Value]

UNKNOWN = object()
UNBOUND = object()
_MOST_OPTIONS = 8


class Module:
    """An entry of sys.modules. One without a summary is not looked into: it has every name."""

    __slots__ = ("found", "names", "notes", "path")

    def __init__(self, found: Found) -> None:
        self.found = found
        self.path = found.path or found.stem
        self.names: Names = {}
        # Beside the properties below: "open" once it may have names that no statement shows, and
        # "missed", the modules that were half loaded when an `import *` took their names.
        self.notes: dict[str, Any] = {}

    @property
    def summary(self) -> Summary | None:
        return self.notes.get("summary")

    @property
    def loading(self) -> bool:
        return "loading" in self.notes


class Frame:
    """One scope at work: a module's, a class's or a call's."""

    __slots__ = ("declared", "function", "module", "names", "outer", "results")

    def __init__(self, module: Module, names: Names, outer: "Frame | None" = None) -> None:
        self.module = module
        self.names = names
        self.outer = outer  # where names are looked up next; None for the module's own frame
        self.function: Function | None = None
        self.declared: tuple[str, ...] = ()  # `global`
        self.results: list[Value] = []


class Function:
    __slots__ = ("body", "closure", "defaults", "named", "owner", "positional")

    def __init__(self, signature: tuple[Any, ...], defaults: Names, body: Any, closure: Frame):
        self.positional: tuple[str, ...] = signature[0]
        self.named: tuple[str, ...] = signature[1]
        self.defaults = defaults
        self.body = body  # its first and last lines, or a lambda's steps
        self.closure = closure
        self.owner: Class | None = None


class Class:
    __slots__ = ("ancestry", "metaclass", "names")

    def __init__(self, names: Names, bases: Iterable[Value], metaclass: Value) -> None:
        self.names = names
        lineage = [
            each for base in bases for each in (base.ancestry if type(base) is Class else [base])
        ]
        # Keeping the last of each repeat gives C3's order for all but contrived hierarchies.
        self.ancestry: list[Value] = [self, *reversed(dict.fromkeys(reversed(lineage)))]
        inherited = (each.metaclass for each in lineage if type(each) is Class and each.metaclass)
        self.metaclass: Value = metaclass or next(inherited, None)


class Instance(NamedTuple):
    of: Class
    after: Class | None = None  # for super(): look-ups start behind this class


class Method(NamedTuple):
    """A function with its first arguments given: by an instance, a class or functools.partial."""

    function: Value
    given: tuple[Value, ...]
    keywords: bool = False  # whether others are given too, by name


class Descriptor(NamedTuple):
    kind: str  # "classmethod", "staticmethod" or "property"
    function: Value


class External(NamedTuple):
    """Something from outside the project, or a builtin, by its dotted name."""

    name: str


class Deferred(NamedTuple):
    """What `lazy import` binds: the import runs when the name is first read."""

    step: tuple[Any, ...]


class Either(NamedTuple):
    """One of several values. UNBOUND may be among them."""

    options: tuple[Value, ...]


class LoadError(Exception):
    """An exception in the program. Without a `name`, the program raised it by itself."""

    def __init__(self, kind: str, path: str, line: int, name: str, explanation: str) -> None:
        self.kind = kind
        self.path = path
        self.line = line
        self.name = name
        self.explanation = explanation  # a clause, without its full stop


CONSTANTS = frozenset([type(None), bool, int, str])
_FOLLOWED = frozenset([Function, Method, Module, Class, Instance, Descriptor])


def options_of(value: Value) -> tuple[Value, ...]:
    return value.options if type(value) is Either else (value,)


def one_of(values: Iterable[Value]) -> Value:
    options = {(type(each), each): each for value in values for each in options_of(value)}
    if len(options) == 1:
        return next(iter(options.values()))
    kept = [each for each in options.values() if type(each) in _FOLLOWED][:_MOST_OPTIONS]
    if len(kept) < len(options) - ((object, UNBOUND) in options) or not kept:
        kept.append(UNKNOWN)
    if (object, UNBOUND) in options:
        kept.append(UNBOUND)
    return Either(tuple(kept)) if len(kept) > 1 else kept[0]


def made_from(values: Iterable[Value]) -> Value:
    """The result of unknown work on these values: it may well be one of them, or call one."""
    kept = []
    for value in values:
        if type(value) in _FOLLOWED or type(value) is Either:
            kept.append(value)
        elif type(value) is tuple:
            kept.append(made_from(value))
    return one_of([*kept, UNKNOWN]) if kept else UNKNOWN


def truth_of(value: Value) -> bool | None:
    if type(value) in CONSTANTS or type(value) is tuple:
        return bool(value)
    return True if type(value) in (Module, Function) else None

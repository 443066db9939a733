# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""The values and modules of the imagined program. Strings, floats and booleans are themselves."""

import sys
from collections.abc import Callable, Iterable, Sequence
from enum import Enum
from typing import NamedTuple, TypeAlias

from incbuild_javascript.loading.outline import ScriptOutline
from incbuild_javascript.syntax.tree import Node

NOBODY = -1  # as a segment: no module's code
LAST_LINE = sys.maxsize
THIS, CALLEE = "this", "%callee"  # kept among the variables, so that arrow functions see them


class Mark(Enum):
    """The two empty values, and the two states of a variable whose declaration has not run."""

    UNDEFINED = "undefined"
    NULL = "null"
    DEAD = "in the temporal dead zone"
    UNSET = "a var, or an export of CommonJS"


class LoadStage(Enum):
    """How far a module has got."""

    NEW = 0
    LOADING = 1
    WAITING = 2  # at a top-level `await`: its own, or that of a module which it imports
    LOADED = 3


UNDEFINED, NULL, DEAD, UNSET = Mark
NEW, LOADING, WAITING, LOADED = LoadStage


class Early(NamedTuple):
    """`undefined`, because `path`:`line` read `name` before `owner` had set it."""

    path: str
    line: int
    name: str
    owner: "Unit"
    slot: "Slot | None"
    is_converted: bool = False  # then it is a string or a number that was made from that


class Unknown:
    """Any value. Of those that matter to loading, it can only be or hold the `candidates`."""

    __slots__ = ("candidates",)

    def __init__(self, candidates: "Candidates" = ()) -> None:
        self.candidates = candidates


class Rest(Unknown):
    """As the last argument of a call: any number of arguments."""

    __slots__ = ()


class External(Unknown):
    """A value from outside the project, under the names by which known.py lists it."""

    __slots__ = ("library", "maker", "name")

    def __init__(self, library: str, name: str, candidates: "Candidates" = ()) -> None:
        self.library, self.name, self.candidates = library, name, candidates
        self.maker: Unit | None = None  # the module whose pure call returned it


UNKNOWN = Unknown()
BUILTIN = "%builtin"  # the library of an unknown string, number, array, map or set
GENERATOR = "%generator"  # and that of a generator, which iterating uses up


class Mutable:
    """Something that code changes. Its last writer and its readers since then order the modules."""

    __slots__ = ("depth", "is_settled", "maker", "readers", "writer")

    def __init__(self, depth: int, maker: "Unit | None") -> None:
        self.depth = depth  # of the undecided branches in which it was made
        self.maker = maker  # the module that was loading then
        self.is_settled: bool = maker is None or maker.is_settled
        self.writer = NOBODY
        self.readers: set[int] | None = None


class Slot(Mutable):
    """A variable, or one property."""

    __slots__ = ("is_constant", "is_enumerable", "is_lexical", "line", "owner", "value")

    def __init__(self, value: "Content", depth: int, maker: "Unit | None") -> None:
        self.depth, self.maker, self.writer, self.readers = depth, maker, NOBODY, None
        self.is_settled = maker is None or maker.is_settled  # inlined: a call would cost a tenth
        self.value = value
        self.owner: Unit | None = None  # for a module's own variables and exports
        self.line = 0
        self.is_constant = self.is_lexical = False
        self.is_enumerable: bool | None = True  # None if it may not be, or may not be there

    def copy(self) -> "Slot":
        """Return a variable of a loop for its next round."""
        slot = Slot(self.value, self.depth, self.maker)
        slot.line, slot.is_constant, slot.is_lexical = self.line, self.is_constant, self.is_lexical
        slot.writer, slot.readers = self.writer, self.readers
        return slot


class Thing(Mutable):
    """An object. As a Mutable, it stands for which keys it has."""

    __slots__ = ("exports_of", "is_open", "items", "loose", "properties", "prototype", "was_opened")

    def __init__(self, depth: int, maker: "Unit | None") -> None:
        Mutable.__init__(self, depth, maker)
        self.properties: dict[str, Slot] = {}
        self.prototype: Value = NULL  # the built-in ones are left out
        self.items: tuple[Value, ...] | None = None  # of an array
        self.was_opened = False  # whether it was seen to go to code that is not followed
        self.is_open = self.is_settled  # whether such code may have changed it
        self.loose: Candidates = ()  # what it holds under unknown keys
        self.exports_of: Unit | None = None  # also for a copy of half-made exports


class Environment:
    """The variables of one block."""

    __slots__ = ("parent", "slots", "unit")

    def __init__(self, parent: "Environment | None", unit: "Unit") -> None:
        self.slots: dict[str, Slot] = {}
        self.parent, self.unit = parent, unit

    def find(self, name: str) -> Slot | None:
        scope: Environment | None = self
        while scope is not None:
            if name in scope.slots:
                return scope.slots[name]
            scope = scope.parent
        return None


class ScriptClosure(Thing):
    """A function or a class of the project."""

    __slots__ = (
        "fields", "home", "is_accessor", "is_class", "is_declared", "is_derived", "node", "scope",
    )  # fmt: skip

    def __init__(self, node: Node | None, scope: Environment, depth: int, maker: "Unit | None"):
        Thing.__init__(self, depth, maker)
        self.node, self.scope = node, scope  # no node for a class without a constructor
        self.home: Thing | None = None  # whose prototype `super` means
        self.is_class = self.is_derived = False
        self.is_accessor = False  # whether it is a getter or a setter under an unknown key
        self.is_declared = False  # then its name is a variable of its block, and not its own
        self.fields: Sequence[tuple[str | None, Node]] = ()


class Native(Thing):
    """A built-in function that is followed. `run` takes its arguments."""

    __slots__ = ("run",)

    def __init__(self, run: "Callable[[Sequence[Value]], Value]", prototype: Unknown = UNKNOWN):
        Thing.__init__(self, 0, None)
        self.run, self.prototype = run, prototype


class Proxy(Native):
    """A proxy's handler. Whatever is done to the proxy, `run` stands for its traps."""

    __slots__ = ()


class Namespace(Thing):
    """The exports of an ES module."""

    __slots__ = ("unit",)

    def __init__(self, unit: "Unit") -> None:
        Thing.__init__(self, 0, None)
        self.unit = unit


class Unit:
    """A module as one run has it.

    One outside the tangle is *settled*: it runs once, when it is first needed, and serves all runs.
    """

    def __init__(self, outline: ScriptOutline, is_settled: bool) -> None:
        self.outline, self.path, self.is_settled = outline, outline.path, is_settled
        # Nothing is early in a settled module, so it may load its imports when it needs them.
        self.system = "es" if is_settled and outline.has_compiled_exports else outline.system
        self.stage = NEW
        self.scope = Environment(None, self)
        self.is_declared = False
        self.is_exact = True  # false once a call was left out, which may have set its variables
        self.namespace = Namespace(self)
        self.module: Thing | None = None  # CommonJS's `module`
        self.first_exports: Thing | None = None
        self.required: dict[Node, Slot] = {}  # compiled: what each import statement got
        self.starred: list[Unit] = []  # compiled: the ES modules that `export *` has passed on
        self.waits_for: list[Unit] = []
        # As in the specification of ES modules: a cycle has loaded only when its first module has.
        self.index = self.ancestor_index = 0
        self.cycle_root: Unit | None = None
        self.waits_outside = False  # for a top-level `await` outside the tangle

    def current_exports(self) -> "Content":
        return self.module.properties["exports"].value if self.module else UNKNOWN

    def may_lack_exports(self, exports: Thing) -> bool:
        """Whether this object is not, or not yet, all that the module exports."""
        return self.stage is not LOADED or self.current_exports() is not exports


class Accessor(NamedTuple):
    """A property's getter and setter."""

    getter: "Value"
    setter: "Value"


class Link(NamedTuple):
    """An imported name, which is looked up each time that it is read."""

    importer: Unit
    target: str | None
    name: str
    required: Slot | None  # compiled to CommonJS: the variable that `require` sets


class Method(NamedTuple):
    """A function that is read from an object of the module `maker`."""

    name: str
    maker: str


Value: TypeAlias = str | float | bool | Mark | Early | Unknown | Thing
Content: TypeAlias = Value | Accessor | Link
Candidates: TypeAlias = tuple[Thing | Early, ...]
Read: TypeAlias = (
    Mutable | Link | Method | str
)  # a string names a global, or something of a library
Arguments: TypeAlias = Sequence[Value]


def is_half_made(value: Value) -> bool:
    """Whether a value is the exports of a module in the tangle, and may lack some of them."""
    if not isinstance(value, Thing) or value.is_settled or value.exports_of is None:
        return False
    return value.exports_of.may_lack_exports(value)


def any_of(values: Iterable[Content]) -> Unknown:
    candidates: dict[Thing | Early, None] = {}
    for value in values:
        if isinstance(value, Unknown):
            for each in value.candidates:
                candidates[each] = None
        elif isinstance(value, (Thing, Early)):
            candidates[value] = None
    return Unknown(tuple(candidates)) if candidates else UNKNOWN


def vague(value: Value) -> Unknown:
    """Return the value as one that is not certain."""
    return value if isinstance(value, External) else any_of((value,))


def either(one: Value, other: Value) -> Value:
    if one is other or (type(one) is type(other) and one == other):
        return one
    return any_of((one, other))


def argument(arguments: Arguments, index: int) -> Value:
    if index < len(arguments) - 1:
        return arguments[index]
    if arguments and type(arguments[-1]) is Rest:
        return any_of(arguments[-1:])
    return arguments[index] if index < len(arguments) else UNDEFINED


def arguments_from(arguments: Arguments, index: int) -> Arguments:
    return arguments[index:] or [each for each in arguments[-1:] if type(each) is Rest]


def early_in(value: Value) -> list[Early]:
    """Return the early reads that an unknown value may come from."""
    candidates = value.candidates if isinstance(value, Unknown) else ()
    return [each for each in candidates if isinstance(each, Early)]


def converted(value: Value) -> list[Early]:
    """Return the early reads that spoil a string or a number that is made from a value."""
    return [each._replace(is_converted=True) for each in early_in(any_of([value]))]


def without_early(value: Value) -> Value:
    """Return an unknown value for the case that it does not come from an early read."""
    if isinstance(value, Unknown) and early_in(value):
        return any_of(each for each in value.candidates if not isinstance(each, Early))
    return value


def is_nullish(value: Value) -> bool:
    return isinstance(value, (Mark, Early))


def truth_of(value: Value) -> bool | None:
    if isinstance(value, Unknown):
        return None
    return not isinstance(value, (Mark, Early)) and bool(value)


def key_of(value: Value) -> str | None:
    """Return the property's name that a value stands for, if that is known."""
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 1e15 else None
    if isinstance(value, Early):
        return "undefined"
    return value if isinstance(value, str) else None

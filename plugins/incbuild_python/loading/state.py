# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""The state of an imagined interpreter, and how it follows code that may or may not run."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from incbuild.api.diagnosis import DoubtKind
from incbuild.api.loading import PERHAPS, EffectKind, HalfLoaded
from incbuild_python.loading.errors import (
    Hop,
    LoadError,
    Note,
    Noted,
    Site,
    SiteDoubt,
    SiteEffect,
    catches,
)
from incbuild_python.loading.identities import Identities
from incbuild_python.loading.lowering.code import Code
from incbuild_python.loading.lowering.steps import (
    GOES_ON,
    NOTHING,
    RETURNS,
    CodeStep,
    DefineFunction,
)
from incbuild_python.loading.memory import Memory
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Entries,
    Frame,
    Function,
    ModuleObject,
    Value,
    ValueTable,
    one_of,
)

T = TypeVar("T")

# CPython's default recursion limit runs out at about 140 nested imports.
_DEEPEST_IMPORT = 120
# How many tokens of functions a stretch may run: in calls that are sure, and in guesses.
_EFFORT, _EFFORT_PER_TOKEN, _GUESSWORK = 50_000, 20, 800

# The keys of a module's notes.
STATUS = "status"  # LOADING or LOADED; UNBOUND if it is not in sys.modules
CODE = "code"  # what has run of it; UNBOUND if it is not looked into
VOLATILE = "volatile"  # the names that its functions may rebind
OPEN = "open"  # it may have names that no statement shows: any, or those of some outside modules
BLIND = "blind"  # with a name, or None for any: code that is not understood may have bound it
MISSED = "missed"  # the modules that were half loaded when an `import *` took their names
BORROWED = "borrowed"  # the large namespaces that an `import *` took
PASSED_OVER = "passed over"  # a call of one of its functions was not followed
OPTIONAL = "optional"  # an import that may not run has started it, or one of its importers
LOADING, LOADED = "loading", "loaded"

# The key of an object that has been handed to code that was not followed.
ESCAPED = "<escaped>"
# The key of the Unseen value for what an `__init__` that was passed over, or a base, has given it.
UNSEEN_PARTS = "<unseen parts>"
# A key of RunState.facts: something may have imported a module behind the interpreter's back.
UNSEEN = "unseen"
# With a name, a key of RunState.facts: the functions that unknown objects have under that name.
ATTACHED = "attached"
# A key of RunState.facts: some stretch has used up its search. See calls.py.
SEARCHED_OUT = "searched out"
# Likewise: code that was passed over could reach too much to search. See relevance.py.
REACHED_OUT = "reached out"


class Reach:
    """What the searches of a stretch have found: see relevance.py."""

    def __init__(self) -> None:
        self.summaries: dict[Function, Any] = {}
        self.readers: dict[object, list[Function]] = {}  # of each name, among those functions
        self.needs: dict[Function, set[str]] = {}
        self.matter: set[Value] = set()  # the functions that could matter
        self.values: dict[Value, None] = {}  # those that lead to nothing that matters
        # The names that these have after a dot, and a tuple for each class that they may call.
        self.attributes: dict[object, None] = {}
        self.starts: dict[str, None] = {}  # and how the computed names of their methods begin
        self.tables_with: dict[object, dict[ValueTable, None]] = {}  # by each of their keys
        self.stores: dict[Any, None] = {}  # the summaries of the functions that store something
        self.changed: dict[Value, None] = {}  # the values that must be searched again
        self.changes_seen = 0  # how many of the stretch's changes that reckons with
        self.half_loaded: list[ModuleObject] = []  # those among the values
        self.is_narrow = False  # whether the values were searched only for a name that is lacking


class Running:
    """The state of the module that is running. Each import starts one afresh."""

    def __init__(self, code: Code) -> None:
        self.code = code
        self.path: str = code.path
        self.is_optional = False  # see OPTIONAL
        self.unsure = 0  # how many undecided conditions the current step is under
        self.arm = 0  # names the innermost of those
        self.risks = 0  # counts the steps so far that could have raised unforeseen
        self.may_have_raised = False  # whether an importer has to reckon with an error
        self.catching: list[str] = []  # the errors that enclosing handlers put an end to
        self.handling: LoadError | None = None
        self.calls: list[Arguments] = []
        self.unsure_at_call = 0  # when the last of those began
        self.guesses = 0  # how many of those a function may or may not have made
        self.callbacks = 0  # how many of those outside code may or may not have made
        self.at = 0  # the token of the call or write that is under way
        self.subject: CodeStep = NOTHING  # the expression that it may change
        self.containers = 0  # how many it has made
        self.creating: Class | None = None  # the class that a metaclass is at work on
        # These start afresh in each stretch. See calls.py.
        self.identities: Identities | None = None
        self.effort = self.guesswork = self.passes = 0
        self.followed: dict[object, Value] = {}
        self.shapes: dict[DefineFunction, int] = {}
        self.bodies: dict[Function | ModuleObject, Code] = {}
        self.shown: dict[tuple[str, str], bool] = {}  # what `Namespaces.shows` has answered
        self.reach: Reach | None = None
        self.unseen: Reach | None = None  # what the code that was passed over can reach
        self.changes: list[object] = []  # the tables written to, and the variables bound, in order
        self.ledger: object = None  # see changes.py
        self.had: set[object] = set()  # the effects and the doubts so far
        self.repeatable = True  # whether a recording of the stretch would tell all that it rests on

    def refresh(self, size: int) -> None:
        """Start a stretch of this many tokens."""
        self.effort = _EFFORT + _EFFORT_PER_TOKEN * size
        self.guesswork = _GUESSWORK
        self.passes = 0
        self.identities = self.reach = self.unseen = self.ledger = None
        self.repeatable = True
        if self.followed or self.bodies or self.shown or size:
            self.followed, self.shapes, self.bodies, self.shown = {}, {}, {}, {}
        self.had.clear()
        self.changes.clear()


class Machine:
    """What the interpreter's parts ask of the whole."""

    def evaluate(self, frame: Frame, step: CodeStep) -> Value:
        raise NotImplementedError

    def run(self, frame: Frame, steps: list[CodeStep]) -> Value:
        """Return the last step's value."""
        raise NotImplementedError

    def store(self, frame: Frame, target: CodeStep, value: Value) -> None:
        """Assign to a target, or with UNBOUND delete it."""
        raise NotImplementedError

    def invoke(self, callee: Value, call: Arguments) -> Value:
        raise NotImplementedError

    def perhaps_invoke(self, callee: Value, call: Arguments) -> Value:
        """Follow a call that may or may not be made."""
        raise NotImplementedError

    def hand_over(self, frame: Frame, value: Value, at: int) -> None:
        """Outside code has been given a value, and may call the functions in it."""
        raise NotImplementedError

    def attribute(self, frame: Frame, owner: Value, name: str, at: int) -> Value:
        raise NotImplementedError


class RunState:
    """What all the parts of the interpreter share."""

    def __init__(self) -> None:
        self.memory = Memory()
        self.facts = ValueTable()
        self.half_loaded: HalfLoaded[Hop] = HalfLoaded(_DEEPEST_IMPORT)
        self.now = Running(Code("", ()))
        self.notes: list[Noted] = []
        self.started: list[str] = []  # the modules, in order
        self.effects: list[SiteEffect] = []
        self.possible: set[str] = set()  # the kinds of error that may have been raised
        self.guessed_imports = 0  # how many of the half-loaded modules a guess has imported
        self.arms = 0
        self.watches = False  # whether reads, outside imports and errors count as effects
        self.strings_followed = 0  # counts the modules and globals that a string was asked for

    def adopt(self, table: ValueTable, maker: ModuleObject | None) -> None:
        """Stamp a table that has just been made."""
        table.born = self.memory.clock
        table.arm = self.now.arm
        table.passes = self.now.passes
        table.maker = maker
        table.home = self.now.path

    def settle(self, kind: object, fresh: T) -> T:
        """Return an object that has just been made, or the earlier one that takes its place."""
        if self.now.identities is None:
            return fresh
        settled: T = self.now.identities.settle(kind, fresh)
        if settled is not fresh and isinstance(settled, ValueTable):
            assert isinstance(fresh, ValueTable)
            self._take_over(settled, fresh)
        return settled

    def _take_over(self, old: ValueTable, fresh: ValueTable) -> None:
        is_trailed = fresh.born != self.memory.clock  # then undoing will change its entries
        self.memory.renew(old, fresh.entries.copy() if is_trailed else fresh.entries)
        old.born, old.arm, old.passes = fresh.born, fresh.arm, fresh.passes

    def is_sure_for(self, table: ValueTable) -> bool:
        """Whether the current step runs whenever the table exists."""
        return self.now.unsure == 0 or table.arm == self.now.arm

    def trusts(self, table: ValueTable) -> bool:
        """Whether no code that was passed over is likely to have changed an object's data."""
        if self.memory.read(table, ESCAPED) is not UNBOUND:
            return False
        if table.born == self.memory.clock and table.passes == self.now.passes:
            return True
        return table.maker is None or self.memory.read(table.maker.notes, PASSED_OVER) is UNBOUND

    def subclasses(self, cls: Class) -> list[Value]:
        """Return the classes that derive from one, at any remove."""
        found: list[Value] = [cls]
        seen = {cls}
        for base in found:  # grows
            assert isinstance(base, Class)
            for each in self.memory.items(base.subclasses):
                if isinstance(each, Class) and each not in seen:
                    seen.add(each)
                    found.append(each)
        return found[1:]

    def store(self, table: ValueTable, key: object, value: Value) -> None:
        """Write to a table other than the frame's own, which a fork does not merge."""
        self.change(table)
        if type(table) is ValueTable:
            self.now.changes.append(key)
        self.store_quietly(table, key, value)

    def store_quietly(self, table: ValueTable, key: object, value: Value) -> None:
        """As `store`, for what the program does not see as a write."""
        if not self.is_sure_for(table):
            value = one_of([self.memory.read(table, key), value])
        self.memory.write(table, key, value)

    def change(self, table: ValueTable) -> None:
        """Note a write to a table, if another module has made that."""
        self.now.changes.append(table)
        if table.home != self.now.path:
            self.add_effect("write", self.now.subject, table.home)

    def add_effect(self, kind: EffectKind, target: str | CodeStep, owner: str) -> None:
        """Note an effect of the running module's statement, once."""
        now = self.now
        if now.callbacks:  # handing the function over is the effect
            return
        at = now.at
        if now.calls:
            outermost: Arguments = now.calls[0]
            at = outermost.at
        key = kind, target, owner, at
        if key not in now.had:
            now.had.add(key)
            self.effects.append(tuple.__new__(SiteEffect, (kind, target, owner, now.code, at)))

    def add_effect_at(self, kind: EffectKind, target: str, owner: str, at: int) -> None:
        """As `add_effect`, at another token than that of the call or write that is under way."""
        under_way, self.now.at = self.now.at, at
        self.add_effect(kind, target, owner)
        self.now.at = under_way

    def bind(self, frame: Frame, name: object, value: Value) -> None:
        """Write to the frame's own names."""
        if frame.changes is not None and name not in frame.changes:
            frame.changes[name] = self.memory.read(frame.names, name)
        if frame.outer is None or frame.is_closure:
            self.now.changes.append(name)
        self.memory.write(frame.names, name, value)

    def assign(self, frame: Frame, name: str, value: Value) -> None:
        """Bind a name in the scope that `global` or `nonlocal` gives it."""
        if frame.declared is None or name not in frame.declared or frame.outer is None:
            self.bind(frame, name, value)
            return
        scope: Frame = frame.outer
        while scope.outer is not None and (frame.declared[name] or name not in scope.code.defined):
            scope = scope.outer
        if scope.names.home != self.now.path:
            self.add_effect("write", name, scope.names.home)
        self.now.changes.append(name)
        self.store_quietly(scope.names, name, value)

    def take_back(self, frame: Frame, outer: Entries | None) -> Entries:
        """Restore the names in the frame's `changes`, and return what they had become."""
        changes, frame.changes = frame.changes, outer
        bound: Entries = {}
        if changes:
            for name, before in changes.items():
                bound[name] = frame.names.entries.get(name, UNBOUND)
                self.memory.write(frame.names, name, before)
        return bound

    def bind_all(self, frame: Frame, names: Entries) -> None:
        for name, value in names.items():
            self.bind(frame, name, value)

    def grow_unsure(self, unsure: int) -> None:
        """Enter a new arm, inside `unsure` others."""
        self.arms += 1
        self.now.unsure, self.now.arm = unsure + 1, self.arms

    def calls_under_way(self) -> tuple[Site, ...]:
        return tuple([Site(call.frame.code, call.at) for call in self.now.calls])

    def note(self, note: Note) -> None:
        self.notes.append(Noted(note, tuple(self.half_loaded.paths), self.guessed_imports > 0))

    def doubt(self, kind: DoubtKind, site: Site, text: str) -> None:
        """Note a doubt about the running module. Its sentence is the place, and then `text`."""
        sentence = (site, text) if site.at >= 0 else (site.code.path, text)
        may_import = kind in ("computed import", "generated code")
        self.note(
            SiteDoubt(kind, site, sentence, self.now.path, self.now.guesses > 0, "", may_import)
        )

    def suspect(self, error: LoadError) -> None:
        """Note an error that may or may not happen, and go on as if it did not."""
        self.may_raise(error.kind)
        if error.name and not catches(self.now.catching, error.kind):
            guessed = self.now.guesses > 0
            if error.early or not (guessed or error.calls):
                sentence = (f"{PERHAPS} ", *error.explanation, ".")
                guessed = guessed or len(self.now.calls) > 1
                about, name = error.lacking, error.name
                self.note(SiteDoubt("may fail", error.site, sentence, about, guessed, name))

    def may_raise(self, kind: str) -> None:
        self.possible.add(kind)
        self.now.may_have_raised = True
        self.now.risks += 1

    def perhaps(self, frame: Frame, action: Callable[[], Value]) -> Value:
        return self.either(frame, [action], True)

    def either(self, frame: Frame, arms: Sequence[Callable[[], Value]], or_none: bool) -> Value:
        """Follow each arm from the same start. With `or_none`, it may be that none is taken."""
        fork = Fork(self, frame)
        for arm in arms:
            fork.open()
            try:
                fork.close(arm())
            except LoadError as error:
                fork.fail(error)
        if or_none:
            fork.add_empty_arm(UNKNOWN)
        return fork.join()


class Fork:
    """Arms of which one is taken. Each is followed from the same start, and their names merged."""

    def __init__(self, state: RunState, frame: Frame) -> None:
        self.state = state
        self.frame = frame
        self.unsure, self.arm = self.state.now.unsure, self.state.now.arm
        self.changes, self.leaving = self.frame.changes, self.frame.leaving
        self.values: list[Value] = []  # of the arms that go on
        self.endings: list[Entries] = []  # the names bound by the arms that stay in the frame
        self.errors: list[LoadError] = []
        self.nearest, self.farthest = RETURNS, GOES_ON  # of the jumps that arms may take
        self.state.now.risks += 1

    def open(self) -> None:
        self.state.grow_unsure(self.unsure)
        self.frame.changes, self.frame.leaving = {}, GOES_ON

    def close(self, value: Value) -> None:
        flow = self.frame.flow
        bound = self._leave_arm()
        if flow == GOES_ON:
            self.values.append(value)
        if flow != RETURNS or self.frame.is_closure:  # an inner function sees the names later
            self.endings.append(bound)

    def fail(self, error: LoadError) -> None:
        self._leave_arm()
        self.errors.append(error.with_traceback(None))

    def add_empty_arm(self, value: Value) -> None:
        self.values.append(value)
        self.endings.append({})

    def _leave_arm(self) -> Entries:
        frame = self.frame
        self._count_jump(frame.flow)
        self._count_jump(frame.leaving)
        frame.flow, frame.leaving = GOES_ON, self.leaving
        self.state.now.unsure, self.state.now.arm = self.unsure, self.arm
        return self.state.take_back(frame, self.changes)

    def _count_jump(self, flow: int) -> None:
        if flow != GOES_ON:
            self.nearest, self.farthest = min(self.nearest, flow), max(self.farthest, flow)

    def join(self) -> Value:
        """Return the merged value. Raises LoadError if every arm has."""
        frame = self.frame
        if self.errors:
            self._weigh_errors()
        self._merge_names()
        if not self.values:
            frame.flow = self.nearest
        if self.farthest > frame.flow:  # what follows runs only if that jump was not taken
            frame.leaving = max(frame.leaving, self.farthest)
            self.state.grow_unsure(self.unsure)
        if len(self.values) == 1:
            return self.values[0]
        return one_of(self.values) if self.values else UNKNOWN

    def _weigh_errors(self) -> None:
        hopeless = not self.values and self.farthest == GOES_ON
        own = [error for error in self.errors if not error.name]
        raised = (own or self.errors)[0] if hopeless else None
        for error in self.errors:
            # Of two kinds of error, a handler may take one and not the other.
            if raised is None or own or error.kind != raised.kind:
                self.state.suspect(error)
        if raised is not None:
            raise raised

    def _merge_names(self) -> None:
        changed: Entries = {}
        bound: Entries
        for bound in self.endings:
            if bound:
                changed.update(bound)
        for name in changed:
            before = self.state.memory.read(self.frame.names, name)
            value = one_of([bound.get(name, before) for bound in self.endings])
            self.state.bind(self.frame, name, value)

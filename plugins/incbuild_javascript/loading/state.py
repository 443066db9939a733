# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Where a run is, how sure it is to have got there, and what it has found so far."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar

from incbuild.api import Doubt, Import
from incbuild.api.diagnosis import DoubtKind
from incbuild.api.loading import (
    PERHAPS,
    Budget,
    Effect,
    EffectKind,
    Failure,
    HalfLoaded,
    doubt_from,
)
from incbuild_javascript.loading import limits
from incbuild_javascript.loading.values import (
    LAST_LINE,
    UNDEFINED,
    UNKNOWN,
    Early,
    Read,
    Slot,
    Thing,
    Unit,
    Unknown,
    Value,
    any_of,
    early_in,
    truth_of,
)

T = TypeVar("T")
NOT_FOLLOWED = "code that was not followed"


class Thrown(Exception):
    """The imagined code throws."""

    def __init__(self, failure: Failure) -> None:
        self.failure = failure


class Completion(Exception):
    """`return`, `break` or `continue`. `kind` is that of the node, or 0 for a return."""

    def __init__(self, kind: int = 0, label: str = "", value: Value = UNDEFINED) -> None:
        self.kind, self.label, self.value = kind, label, value


class SeenEnough(Exception):
    """The module has had an effect, and whoever asked wants no more of them."""


class Nesting:
    """How deep the evaluator has recursed. Every way for it to call itself is in such a block."""

    def __init__(self) -> None:
        self.room = limits.NESTING.size

    def __enter__(self) -> None:
        if not self.room:
            raise limits.NESTING.exceeded()
        self.room -= 1

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        self.room += 1


class RunState:
    """What all the parts of the evaluator share."""

    def __init__(self, budget: Budget) -> None:
        self.budget, self.nesting = budget, Nesting()
        self.steps = 0  # since the budget was last told
        self.reads: dict[Read, int] | None = None  # if they are wanted: each with its first line
        self.stop_line = LAST_LINE  # an effect from this line on ends the run
        self.reset()

    def reset(self) -> None:
        self.half_loaded: HalfLoaded[Import] = HalfLoaded(limits.IMPORT_DEPTH)
        self.running: Unit | None = None  # the module that is loading
        self.is_settling = False  # whether that one is outside the tangle
        self.top_line = 0  # of its statement that is running
        self.path, self.line = "", 0  # of the code that is running, maybe in a function
        self.call_depth = 0
        self.unsure = 0  # how many undecided branches the code is in
        self.guarded = 0  # how many `try` blocks with a `catch`
        self.caught: list[Doubt] = []  # the errors that the innermost of them may catch
        self.outside_uses = 0  # of globals and libraries, any of which may throw
        self.uses_before_try: int | None = None  # None outside this module's `try` blocks
        self.deferred: list[Callable[[], Value]] = []  # what may run at a top-level `await`
        self.resolved = UNKNOWN  # what promises have been given by then
        self.is_awaiting = False  # whether a top-level `await` will wait for what is started now
        self.returns: list[Value] = []  # what undecided branches of this function have returned
        self.doubts: dict[Doubt, None] = {}
        self.unset_globals: dict[str, Doubt] = {}  # each counts if the global is set later
        self.effects: dict[Effect, None] = {}
        self.sure_reads: set[Read] = set()  # those of `reads` that nothing can skip or catch
        self.early_reads: dict[Early, bool] = {}  # whether each surely happens

    @property
    def here(self) -> str:
        return f"{self.path}:{self.line}"

    @property
    def top_level(self) -> tuple[str, int]:
        """The file and the line of the top-level statement that is running."""
        return self.running.path if self.running else self.path, self.top_line

    @contextmanager
    def apart(self) -> Iterator[None]:
        """Run another module, whatever the code that asks for it is in the middle of."""
        place = self.path, self.line, self.top_line
        saved = self.unsure, self.returns, self.call_depth, self.is_awaiting
        self.unsure, self.returns, self.call_depth, self.is_awaiting = 0, [], 0, False
        uses, self.uses_before_try = self.uses_before_try, None
        try:
            yield
        finally:
            self.path, self.line, self.top_line = place
            self.uses_before_try = uses
            self.unsure, self.returns, self.call_depth, self.is_awaiting = saved

    def perhaps(self, work: Callable[..., T], *arguments: object) -> T | Unknown:
        """Run code that may not run. If it leaves its block, what follows it may not run either."""
        self.unsure += 1
        depth, path = self.unsure, self.path
        try:
            with self.nesting:
                result = work(*arguments)
        except Thrown as thrown:
            self.unsure, self.path = depth if self.guarded else depth - 1, path
            self.may_throw(thrown)
            return UNKNOWN
        except Completion as jump:
            if not jump.kind or jump.label:  # after a label, no inner loop makes things sure again
                self.returns.append(jump.value)
            return UNKNOWN
        self.unsure -= 1
        return result

    def may_throw(self, thrown: Thrown) -> None:
        """Doubt an error in code that may not run, if the cycle can be its cause."""
        if thrown.failure.name is not None:
            self.add_doubt(doubt_from(thrown.failure))
        elif self.early_reads:
            self.doubt(f"{PERHAPS} {thrown.failure.explanation}", "may fail")

    def run_deferred(self) -> None:
        """Run the callbacks and `async` functions that may go on while a module waits."""
        self.is_awaiting = True
        results = [self.perhaps(work) for work in self.deferred]
        self.resolved = any_of([self.resolved, *results])
        self.is_awaiting = False

    def defer(self, work: Callable[[], Value]) -> None:
        if not self.is_settling and not self.is_awaiting:
            self.deferred.append(work)

    def doubt(self, cause: str, kind: DoubtKind, name: str = "") -> None:
        self.add_doubt(Doubt(self.path, self.line, cause, kind, name))

    def add_doubt(self, doubt: Doubt) -> None:
        """Keep a doubt, unless a `catch` would stop the error that it fears."""
        if self.is_settling:
            return
        if self.guarded and doubt.may_fail:
            self.caught.append(doubt)
        else:
            self.doubts[doubt] = None
            if self.reads is not None:
                self.effect("unfollowed", NOT_FOLLOWED)

    def effect(self, kind: EffectKind, target: str, owner: Unit | None = None) -> None:
        if self.running and not self.is_settling:
            made_by = owner.path if owner else ""
            self.effects[Effect(*self.top_level, kind, target, made_by)] = None
            if self.top_line >= self.stop_line:
                raise SeenEnough

    def note_read(self, read: Read) -> None:
        if self.reads is not None and not self.is_settling:
            self.reads.setdefault(read, self.top_line)
            if not (self.unsure or self.guarded):
                self.sure_reads.add(read)

    def early(self, name: str, owner: Unit, slot: Slot | None) -> Early:
        """Return the `undefined` that a name has before its module sets it."""
        early = Early(self.path, self.line, name, owner, slot)
        self.early_reads[early] = self.early_reads.get(early, False) or not self.unsure
        return early

    def thrown(self, failure: Failure) -> Thrown:
        return Thrown(failure._replace(route=tuple(self.half_loaded.route())))

    def own_error(self, what: str) -> Thrown:
        """Return an error for which no cycle is known to be the cause."""
        return Thrown(Failure(self.path, self.line, f"{self.here} {what}."))

    def type_error(self, value: Value, verb: str) -> Unknown:
        """Throw, because the code does something with a value that cannot take it."""
        if self.is_settling:
            return UNKNOWN
        if isinstance(value, Early):
            if value.is_converted:
                return any_of([value])
            owner = value.owner.path
            line = f":{value.slot.line}" if value.slot and value.slot.line else ""
            user = "" if (value.path, value.line) == (self.path, self.line) else f" {self.here}"
            text = (
                f"{value.path}:{value.line} needs {value.name} before {owner}{line} sets it, "
                f"and{user} {verb} undefined."
            )
            raise self.thrown(Failure(value.path, value.line, text, value.name, owner))
        if isinstance(value, Thing) and value.exports_of and not value.is_settled:
            owner = value.exports_of.path
            text = f"{self.here} {verb} the exports of {owner} before they are set."
            raise self.thrown(Failure(self.path, self.line, text, "module.exports", owner))
        if self.early_reads or not self.unsure:
            raise self.own_error(f"{verb} a value that may not be set yet")
        return UNKNOWN

    def doubt_use(self, value: Value, how: str) -> None:
        """Doubt a use of an early `undefined` whose result is not followed, and may be wrong."""
        for early in early_in(any_of([value])):
            made = "a value made from " if early.is_converted else ""
            use = f"{self.here} {how} {made}{early.name}, still undefined"
            self.doubt(f"{PERHAPS} loading fails: {use}.", "may fail", early.name)

    def test(self, value: Value) -> bool | None:
        """Return the truth of a condition, if it is known."""
        if isinstance(value, Unknown) and value.candidates:
            self.doubt_use(any_of(e for e in early_in(value) if e.is_converted), "tests")
        return truth_of(value)

    def type_error_if_early(self, value: Value, verb: str) -> None:
        for early in early_in(value):
            if early.is_converted:
                self.doubt_use(early, verb)
            else:
                self.perhaps(self.type_error, early, verb)

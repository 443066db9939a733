"""What every language's evaluator shares: the trace, half-loaded modules, and the verdict.

A language imagines a fresh interpreter that loads one module first, the *entry*, and describes how
that went in a Trace. `judge` asks for the traces of a tangle's members, and says what they prove.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Generic, Literal, NamedTuple, TypeVar

from incbuild.api.diagnosis import Crash, Doubt, DoubtKind, Undefined, Verdict
from incbuild.api.imports import Import

__all__ = ["PERHAPS", "Abandoned", "Budget", "HalfLoaded", "LoadEach", "Trial", "judge"]

PERHAPS = "Under conditions that only a run can decide,"
_EXTRA_FRAMES = 6000  # an imagined import or call takes a few dozen real ones

Hop = TypeVar("Hop")
EffectKind = Literal[
    "write",  # it changes a variable, an object or a container that it did not make
    "command",  # it calls outside code for what that does, and not for its result
    "handover",  # it gives outside code a function or a class, which that may keep
    "subclass",  # it derives from a class of another module, which can list it
    "call",  # it makes any other outside call that is not known to be pure
    "unfollowed",  # it runs code of the project that was not followed, and may do any of these
    "read",  # it takes a value that may be another at another time
    "import",  # it imports outside code, which may be missing, or may do anything
    "package",  # as "import", where the order of two such imports may matter too
    "raise",  # it may raise an error
]
# These change nothing that another of them could see, so their order among themselves is free.
PASSIVE = ("read", "import", "raise")


class Effect(NamedTuple):
    """One thing that the statement at `path`:`line` does outside its module, as that loads."""

    path: str
    line: int
    kind: EffectKind
    target: str  # what is changed, called or derived from, as a dotted name
    owner: str = ""  # the module that made the target; "" if it lies outside the project

    def clause(self) -> str:
        """Say what it does, as in "a.py:3 changes TABLE in b.py"."""
        target = f"{self.target} in {self.owner}" if self.owner else self.target
        deeds = {
            "write": f"changes {target}",
            "handover": f"may register something with {target}",
            "subclass": f"adds to the subclasses of {self.target}",
            "unfollowed": f"calls {self.target}(), which was not followed",
            "read": f"reads the changeable {target}",
            "import": f"imports {target}",
            "package": f"loads {target}",
            "raise": "may raise an error",
        }
        if " " in self.target:  # it is no function's name
            deeds["call"], deeds["unfollowed"] = f"calls {target}", f"may run {target}"
            deeds["command"] = f"runs `{self.target}`"
        if self.kind == "unfollowed" and not self.target:
            return f"{self.path}:{self.line} cannot be parsed"
        return f"{self.path}:{self.line} {deeds.get(self.kind, f'calls {target}()')}"


class Failure(NamedTuple):
    """An error that ends the loading of a module."""

    path: str
    line: int
    explanation: str  # one sentence for people
    name: str | None = None  # what is missing; None if the program raises the error by itself
    lacking: str = ""  # the module that does not have that name
    route: tuple[Import, ...] = ()  # the imports and calls that are under way, from the entry on


class Trace(NamedTuple):
    """How loading one entry went. With no failure and no doubt, it loaded."""

    loaded: tuple[str, ...] = ()  # in the order in which they started
    effects: tuple[Effect, ...] = ()  # in order
    failures: tuple[Failure, ...] = ()  # the first is the one that the entry raises
    doubts: tuple[Doubt, ...] = ()
    # A name for each import that may or may not run, and that would be the first of its module.
    choices: frozenset[str] = frozenset()
    undefined: tuple[Undefined, ...] = ()
    # Each module that, as it loads, surely imports another by a call or by a computed name.
    late_imports: frozenset[tuple[str, str]] = frozenset()
    # Whether a choice leads into the tangle and round it, so that the order of the choices matters.
    is_fragile: bool = False
    is_cut_short: bool = False  # whether the analysis gave up, so that later effects are missing

    def crash(self, entry: str) -> Crash | None:
        """Return the crash, if the entry fails because a name is missing."""
        first = self.failures[0] if self.failures else None
        if first is None or first.name is None:
            return None
        route = list(first.route)
        return Crash(entry, first.path, first.line, first.name, first.explanation, route=route)


class Abandoned(Exception):
    """The analysis gives up on an entry. Its text is a sentence that says why."""

    def __init__(self, text: str = "", kind: DoubtKind = "limit") -> None:
        super().__init__(text)
        self.kind: DoubtKind = kind

    def doubt(self, path: str, line: int = 1) -> Doubt:
        return Doubt(path, line, str(self), self.kind)


class Limit(NamedTuple):
    """A bound on the work of an analysis. What lies beyond it is in doubt."""

    size: int
    text: str  # the sentence of that doubt; "{size}" stands for the size

    def doubt(self, path: str, line: int = 1) -> Doubt:
        """Return the doubt for running out at a place."""
        return self.exceeded().doubt(path, line)

    def exceeded(self) -> Abandoned:
        """Return what to raise where the analysis cannot go on."""
        return Abandoned(self.text.format(size=self.size))

    def check(self, used: int) -> None:
        """Raise Abandoned if more than the size is used."""
        if used > self.size:
            raise self.exceeded()


class Budget:
    """The work that one verdict may take, in steps: a clock would differ from run to run."""

    def __init__(self, steps: int, checkpoint: Callable[[], None], cheap: int = 20_000) -> None:
        self.spent = 0
        self.steps = steps
        self.cheap = cheap  # combinations of choices are tried only until this much is spent
        self._checkpoint = checkpoint

    def spend(self, steps: int) -> None:
        """Raises Abandoned once the budget is used up, and whatever `checkpoint` raises."""
        self._checkpoint()
        self.spent += steps
        if self.spent > self.steps:
            raise Abandoned("There are too many ways into it to try them all.")


class HalfLoaded(Generic[Hop]):
    """The modules that have started to load and have not finished, outermost first.

    A hop is the language's record of what started a module, such as an Import.
    """

    def __init__(self, deepest: int) -> None:
        self.paths: list[str] = []
        self._hops: list[Hop | None] = []
        self._depth = Limit(deepest, "Imports nest over {size} deep, near the language's limit.")

    def enter(self, path: str, hop: Hop | None) -> None:
        """Start a module; the entry has no hop. Raises Abandoned if imports nest too deeply."""
        self._depth.check(len(self.paths) + 1)
        self.paths.append(path)
        self._hops.append(hop)

    def leave(self) -> None:
        """The innermost module has finished, or has failed."""
        self.paths.pop()
        self._hops.pop()

    def route(self) -> list[Hop]:
        """Return the hops that are under way, from the entry on: what `Crash.route` shows."""
        return [hop for hop in self._hops if hop is not None]


class Trial(NamedTuple):
    """The older form of a Trace, which `judge` takes too. With no crash and no doubt, it loaded."""

    crash: Crash | None = None
    doubt: str = ""  # a sentence on something that may have gone wrong, or was not followed
    choices: frozenset[str] = frozenset()
    undefined: Sequence[Undefined] = ()


# Loads each entry afresh, and yields it with its trace. The second argument says whether to skip
# the import that a choice names.
LoadEach = Callable[[Sequence[str], Callable[[str], bool]], Iterable[tuple[str, Trace | Trial]]]


def judge(entries: Sequence[str], load_each: LoadEach, budget: Budget) -> Verdict:
    """Return what holds however the choices go. An entry crashes only if all its traces do."""
    with more_frames():
        traces = _traces(entries, load_each, budget)
    crashes: list[Crash] = []
    undefined: list[Undefined] = []
    doubts: list[Doubt] = []
    for entry in entries:
        first, *others = tried = traces[entry]
        found = [crash for trace in tried if (crash := trace.crash(entry))]
        if len(found) == len(tried):
            crashes.append(found[0])
        elif not found:
            undefined += [u for u in first.undefined if all(u in t.undefined for t in others)]
        failures = [trace.failures[0] for trace in tried if trace.failures]
        doubts += [doubt_from(failure) for failure in failures if failure.name is not None]
        doubts += [doubt for trace in tried for doubt in trace.doubts]
        doubts += [doubt_from(failure) for failure in failures if failure.name is None]
    if crashes:
        return Verdict("crashes", crashes, undefined=undefined)
    if doubts:
        return Verdict(doubt=doubts[0].cause, undefined=undefined, doubts=[*dict.fromkeys(doubts)])
    return Verdict("loads", undefined=undefined)


def doubt_from(failure: Failure) -> Doubt:
    """Return the doubt for a failure that is not sure, or that is no fault of a cycle."""
    if failure.name is None:
        text = f"Loading may stop before the cycle shows: {failure.explanation}"
        return Doubt(failure.path, failure.line, text, "stops")
    text = f"{PERHAPS} {failure.explanation}"
    return Doubt(failure.path, failure.line, text, "may fail", failure.name)


def every_import_runs(choice: str) -> bool:
    return False


def no_import_runs(choice: str) -> bool:
    return True


def _traces(entries: Sequence[str], load_each: LoadEach, budget: Budget) -> dict[str, list[Trace]]:
    """Load each entry in several ways: an import that may not run changes the order of loading.

    All of them run; then none; then, while that is cheap, each combination.
    """

    def load(paths: Sequence[str], skips: Callable[[str], bool]) -> list[tuple[str, Trace]]:
        return [(entry, _as_trace(entry, each)) for entry, each in load_each(paths, skips)]

    traces = {entry: [trace] for entry, trace in load(entries, every_import_runs)}
    uncertain = [entry for entry in entries if traces[entry][0].choices]
    if any(first.doubts or first.failures for first, *_ in traces.values()):
        # It cannot be said to load now, so only an entry that has something to confirm goes on.
        uncertain = [e for e in uncertain if traces[e][0].crash(e) or traces[e][0].undefined]
    for entry, trace in load(uncertain, no_import_runs):
        traces[entry].append(trace)

    combinations = [(entry, frozenset[str](), traces[entry][0].choices) for entry in uncertain]
    tried, untried = set(), set()
    for entry, skipped, choices in combinations:  # grows
        for choice in sorted(choices - skipped):
            more = skipped | {choice}
            if budget.spent >= budget.cheap:
                untried.add(entry)
            elif (entry, more) not in tried:
                tried.add((entry, more))
                [(_, trace)] = load([entry], more.__contains__)
                traces[entry].append(trace)
                combinations.append((entry, more, trace.choices))
    for entry in untried:
        first, *others = traces[entry]
        if len(first.choices) > 1 and any(trace.is_fragile for trace in traces[entry]):
            text = f"Too many imports may or may not run after {entry} to try each combination."
            doubts = *first.doubts, Doubt(entry, 1, text, "limit")
            traces[entry] = [first._replace(doubts=doubts), *others]
    return traces


def _as_trace(entry: str, given: Trace | Trial) -> Trace:
    if isinstance(given, Trace):
        return given
    failures = [
        Failure(each.path, each.line, each.explanation, each.name, route=tuple(each.route))
        for each in ([given.crash] if given.crash else [])
    ]
    doubts = [Doubt(entry, 1, given.doubt)] if given.doubt else []
    return Trace((), (), tuple(failures), tuple(doubts), given.choices, tuple(given.undefined))


@contextmanager
def more_frames() -> Iterator[None]:
    """Raise the recursion limit for the time of a block, as `judge` does."""
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + _EXTRA_FRAMES)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)

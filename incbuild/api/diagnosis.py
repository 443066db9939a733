"""What a language says about a tangle: whether it loads, and how to open it.

Programs unpack Crash, Verdict and Advice, so each keeps its length for ever. As with
`os.stat_result`, further facts are attributes outside the tuple, and are given by keyword.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple, Self

from incbuild.api.imports import Import
from incbuild.api.records import ExtendedTuple

Outcome = Literal["crashes", "loads", "unknown"]
DoubtKind = Literal[
    "may fail",  # a name is read too early, on a branch that may not run
    "stops",  # loading raises an error that is no fault of a cycle
    "computed import",  # it is not known which module is imported
    "computed name",  # it is not known which name is read
    "generated code",  # text is run as code
    "unparsed",
    "limit",  # a Limit has run out
    "environment",  # a bundler, or the timing, decides
    "unstated",  # a plugin has given only a sentence
]


class Edit(NamedTuple):
    """A change to a file: `text` takes the place of the characters from `start` up to `end`.

    Both count the characters of the decoded file, with its own line ends and without a byte-order
    mark. A file that is not there counts as empty.
    """

    path: str
    start: int
    end: int
    text: str


class Undefined(NamedTuple):
    """A silent fault: with `entry` loaded first, `path`:`line` reads `name` too early."""

    entry: str
    path: str
    line: int
    name: str


class Doubt(NamedTuple):
    """Something at `path`:`line` that was not read, resolved or followed, or that may fail."""

    path: str
    line: int
    cause: str  # one sentence for people
    kind: DoubtKind = "unstated"
    name: str = ""  # for "may fail": the name that is needed too early, if one is

    @property
    def may_fail(self) -> bool:
        """Whether an error was seen here, on a branch that may not run."""
        return self.kind == "may fail"


class _Crash(NamedTuple):
    """The fields of a Crash that unpack."""

    entry: str
    path: str
    line: int
    name: str
    explanation: str  # one sentence for people


class Crash(ExtendedTuple, _Crash):
    """A sure failure: with `entry` loaded first, `path`:`line` needs `name` too early."""

    route: Sequence[Import] = ()  # the imports that are under way then, from the entry on
    _extra_fields = ("route",)

    def __new__(
        cls,
        entry: str,
        path: str,
        line: int,
        name: str,
        explanation: str,
        *,
        route: Sequence[Import] = (),
    ) -> Self:
        crash = tuple.__new__(cls, (entry, path, line, name, explanation))
        crash.route = route
        return crash


class _Verdict(NamedTuple):
    """The fields of a Verdict that unpack."""

    outcome: Outcome = "unknown"
    crashes: Sequence[Crash] = ()
    # One sentence on what prevents a claim. Beside "loads": on an imported tangle that may fail.
    doubt: str = ""


class Verdict(ExtendedTuple, _Verdict):
    """Whether a tangle loads. "crashes" and "loads" are claims; in doubt, say "unknown"."""

    undefined: Sequence[Undefined] = ()
    basis: str = ""  # one sentence on what was assumed, such as the module system
    doubts: Sequence[Doubt] = ()  # for "unknown": all that prevents a claim, with the places
    _extra_fields = ("undefined", "basis", "doubts")

    def __new__(
        cls,
        outcome: Outcome = "unknown",
        crashes: Sequence[Crash] = (),
        doubt: str = "",
        *,
        undefined: Sequence[Undefined] = (),
        basis: str = "",
        doubts: Sequence[Doubt] = (),
    ) -> Self:
        verdict = tuple.__new__(cls, (outcome, crashes, doubt))
        verdict.undefined, verdict.basis, verdict.doubts = undefined, basis, doubts
        return verdict


class _Advice(NamedTuple):
    """The fields of an Advice that unpack."""

    effort: int
    text: str


class Advice(ExtendedTuple, _Advice):
    """How to get rid of an import, and the effort: 1 for deleting a line, 10 for a redesign."""

    kind: str = "manual"  # the remedy's name
    safe: bool = False  # whether the edits need no reader's judgement
    edits: Sequence[Edit] = ()
    needs: Sequence[str] = ()  # the modules that the edits import in its place, while loading
    # Where `text` starts with a reason that holds for this import alone: the rest of it. A report
    # shows one action once, though a statement may make several imports.
    action: str = ""
    _extra_fields = ("kind", "safe", "edits", "needs", "action")

    def __new__(
        cls,
        effort: int,
        text: str,
        *,
        kind: str = "manual",
        safe: bool = False,
        edits: Sequence[Edit] = (),
        needs: Sequence[str] = (),
        action: str = "",
    ) -> Self:
        advice = tuple.__new__(cls, (effort, text))
        advice.kind, advice.safe, advice.edits, advice.needs = kind, safe, edits, needs
        advice.action = action
        return advice


class HiddenCycle(NamedTuple):
    """A cycle that crashes although no eager import closes it, such as by a call while loading."""

    chain: Sequence[Import]  # closed, and holding the hop that is not eager
    verdict: Verdict

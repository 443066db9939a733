"""The stream of events that the terminal, JSON and editor views all show."""

from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

from incbuild.api import Advice, Import, Problem, Verdict


class Cut(NamedTuple):
    """An import to remove, with advice on how."""

    edge: Import
    advice: Advice


class Cycle(NamedTuple):
    """A tangle, one shortest closed chain through it, and its diagnosis once that is ready."""

    members: Sequence[str]
    chain: Sequence[Import]
    known: bool = False
    verdict: Verdict = Verdict()
    cuts: Sequence[Cut] = ()
    new: Sequence[Import] = ()  # the imports to blame, where that is known; chain starts at one


class Ready(NamedTuple):
    backend: str
    modules: int
    imports: int
    cycles: Sequence[Cycle]


class Changed(NamedTuple):
    paths: Sequence[str]


class CycleIntroduced(NamedTuple):
    cycle: Cycle


class CycleDiagnosed(NamedTuple):
    cycle: Cycle
    previous: Verdict | None = None  # where an edit has changed the verdict of an old tangle


class CycleResolved(NamedTuple):
    members: Sequence[str]
    remaining: Sequence[Sequence[str]] = ()  # the tangles that these modules are still in


class StepEnded(NamedTuple):
    path: str
    status: Literal["built", "failed", "blocked", "due"]  # "due" is a dry run's
    reason: str
    output: str


class Progress(NamedTuple):
    """Where long work stands. Only a live terminal shows it."""

    activity: str
    done: int
    total: int


class Notice(NamedTuple):
    """A remark for stderr."""

    message: str


class Idle(NamedTuple):
    modules: int
    imports: int
    cycles: Sequence[Sequence[str]]


Event = (
    Ready
    | Changed
    | CycleIntroduced
    | CycleDiagnosed
    | CycleResolved
    | StepEnded
    | Problem
    | Progress
    | Notice
    | Idle
)
Emit = Callable[[Event], None]

"""The verdict on a tangle: what happens when a fresh interpreter imports each member first."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from incbuild.api import Crash, Verdict, Workspace
from incbuild_python.finder import Found
from incbuild_python.loading.interpreter import Interpreter
from incbuild_python.loading.program import Program
from incbuild_python.loading.state import PERHAPS, Abandoned, Cleared, Returned
from incbuild_python.loading.values import LoadError
from incbuild_python.resolver import Resolver

_STEPS_FOR_VARIANTS = 20_000
_FRAMES = 3000  # enough for the deepest chain of imports that is followed


class _Outcome(NamedTuple):
    crash: Crash | None
    doubt: str
    choices: frozenset[str]  # the uncertain imports that were the first of some module


def judge(members: Sequence[str], resolver: Resolver, workspace: Workspace) -> Verdict:
    program = Program(members, resolver, workspace)
    entries = [path for path in members if not path.endswith(".pyi")]
    crashes, doubts = [], []
    with _more_frames():
        outcomes = _outcomes(program, entries)
    for path in entries:
        found = [outcome.crash for outcome in outcomes[path] if outcome.crash]
        if len(found) == len(outcomes[path]):
            crashes.append(found[0])
        doubts += [f"{PERHAPS} {crash.explanation}" for crash in found]
        doubts += [outcome.doubt for outcome in outcomes[path] if outcome.doubt]
    if crashes:
        return Verdict("crashes", crashes)
    return Verdict(doubt=doubts[0]) if doubts else Verdict("loads")


def _outcomes(program: Program, entries: Sequence[str]) -> dict[str, list[_Outcome]]:
    """An import that may not run changes the order of loading, so it is tried both ways.

    All of them run; then none; then, while that is cheap, each combination.
    """
    outcomes = {path: [first] for path, first in _load_each(program, entries, lambda choice: False)}
    uncertain = [path for path in entries if outcomes[path][0].choices]
    for path, outcome in _load_each(program, uncertain, lambda choice: True):
        outcomes[path].append(outcome)

    variants = [(path, frozenset[str](), outcomes[path][0].choices) for path in uncertain]
    tried = set()
    for path, postponed, choices in variants:  # grows
        for more in (postponed | {choice} for choice in sorted(choices - postponed)):
            if (path, more) not in tried and program.steps < _STEPS_FOR_VARIANTS:
                tried.add((path, more))
                [(_, outcome)] = _load_each(program, [path], more.__contains__)
                outcomes[path].append(outcome)
                variants.append((path, more, outcome.choices))
    return outcomes


def _load_each(
    program: Program, entries: Sequence[str], postpones: Callable[[str], bool]
) -> Iterator[tuple[str, _Outcome]]:
    """Load each entry afresh. Entries in one package go on from the state that it leaves."""
    python = Interpreter(program, postpones)
    loaded: list[tuple[str, int, Exception | None]] = []  # stem, mark before it, how it failed
    chains = {path: program.entry(path) for path in entries}
    for path in sorted(entries, key=lambda path: [found.stem for found in chains[path]]):
        chain = chains[path]
        failure = None
        for depth, found in enumerate(chain):
            if depth < len(loaded) and loaded[depth][0] != found.stem:
                python.undo(loaded[depth][1])
                del loaded[depth:]
            if depth == len(loaded):
                mark = len(python.trail)
                loaded.append((found.stem, mark, _failure_of(python, chain[: depth + 1])))
            if failure := loaded[depth][2]:
                break
        crash, doubt = None, python.facts.get("doubt", "")
        if isinstance(failure, LoadError) and failure.name:
            crash = Crash(path, failure.path, failure.line, failure.name, f"{failure.explanation}.")
        elif isinstance(failure, LoadError):
            doubt = doubt or f"Loading may stop before the cycle shows: {failure.explanation}."
        elif isinstance(failure, Abandoned):
            doubt = str(failure)
        yield path, _Outcome(crash, doubt, frozenset(python.choices))


def _failure_of(python: Interpreter, chain: Sequence[Found]) -> Exception | None:
    python.unsure = 0
    try:
        python.load(chain)
    except (LoadError, Abandoned, Cleared) as failure:
        return failure.with_traceback(None)
    except RecursionError:
        return Abandoned("Its code nests too deeply to follow.")
    except Returned:
        return Abandoned("It has a `return` outside any function.")
    return None


@contextmanager
def _more_frames() -> Iterator[None]:
    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(limit + _FRAMES)
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)

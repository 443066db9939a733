"""The verdict on a tangle: what happens when a fresh Node loads each member first."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from itertools import filterfalse

from incbuild.api import Verdict
from incbuild.api.loading import Abandoned, Trace, judge
from incbuild_javascript.loading.evaluator import Evaluator, budget_for
from incbuild_javascript.loading.replay import Replay
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.syntax.sources import is_declaration

_REPLAYS_KEPT = 4
_SYSTEMS = {
    "es": "ES modules",
    "commonjs": "CommonJS modules",
    "compiled": "modules compiled to CommonJS",
}


def verdict_on(entries: Sequence[str], members: Sequence[str], codebase: Scripts) -> Verdict:
    entries, members = (list(filterfalse(is_declaration, each)) for each in (entries, members))
    budget = budget_for(len(members), codebase)
    evaluator = Evaluator(members, codebase, budget)
    systems = {codebase.system(path) for path in members}
    replays: deque[Replay] = deque(maxlen=_REPLAYS_KEPT)

    def load(entry: str, skips: Callable[[str], bool]) -> Trace:
        try:
            budget.spend(0)
            for replay in replays:
                if known := replay.trace(entry, budget):
                    return known
        except Abandoned as abandoned:
            return Trace(doubts=(abandoned.doubt(entry),))
        trace = evaluator.trace(entry, skips)
        if evaluator.memory.footprint.is_complete and (systems == {"es"} or "es" not in systems):
            replays.appendleft(Replay(entry, trace, evaluator, "es" in systems))
        return trace

    def load_each(
        paths: Sequence[str], skips: Callable[[str], bool]
    ) -> Iterator[tuple[str, Trace]]:
        # The module that imports the most is the likeliest to load, and so to serve for others.
        for path in sorted(paths, key=lambda path: -len(codebase.workspace.imports(path))):
            yield path, load(path, skips)

    verdict = judge(entries, load_each, budget)
    names = " and ".join(name for system, name in _SYSTEMS.items() if system in systems)
    return verdict._replace(basis=f"Judged as {names}, as Node loads them. A bundler may differ.")

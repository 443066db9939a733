"""Holds back the claim that a tangle loads, if it imports another one that may not."""

from collections.abc import Callable, Sequence
from functools import cache

from incbuild.api import Verdict
from incbuild.api.graphs import reachable
from incbuild.findings import Finding
from incbuild.graph.tracker import Tracker


def with_imported_tangles(
    cycle: Finding, tracker: Tracker, verdict_at: Callable[[str], Verdict | None]
) -> Finding:
    """Give the verdict "loads" a doubt that names such a tangle.

    `verdict_at` returns the verdict on a module's tangle, or None if it has none.
    """
    if cycle.verdict.outcome != "loads" or tracker.language_of(cycle.members[0]).judges_imported:
        return cycle

    @cache
    def targets(path: str) -> Sequence[str]:
        return [edge.target for edge in tracker.imports_of(path) if edge.kind == "eager"]

    reason = ""
    for source in reachable(cycle.members, targets):
        group = tracker.projection.group_of(source)
        for path in targets(source):
            verdict = None if path in group else verdict_at(path)
            if verdict is None or verdict.outcome == "loads":
                continue
            if any(crash.entry == path for crash in verdict.crashes):
                return _doubting(cycle, f"{path}, which crashes if that file is imported first")
            fate = "crashes in another order" if verdict.crashes else "is not known to load"
            reason = reason or f"{path}, which {fate}"
    return _doubting(cycle, reason) if reason else cycle


def _doubting(cycle: Finding, reason: str) -> Finding:
    doubt = f"But it imports the tangle of {reason}."
    return cycle._replace(verdict=cycle.verdict._replace(doubt=doubt))

"""Holds the cuts of `check` against what `fix` does, where that is quick."""

from collections.abc import Collection, Hashable, Sequence

from incbuild.api import Import
from incbuild.checks.cycles.limits import FEW_MEMBERS
from incbuild.config import Settings
from incbuild.files.store import Store
from incbuild.findings import CYCLE, Cut, Finding
from incbuild.graph.tracker import Tracker
from incbuild.live.result import Result, open_core

_FEW_MODULES = 200  # in a larger project, `fix` takes several times as long as `check`


def with_tried_cuts(result: Result, settings: Settings, since: str | None) -> Result:
    """Let `fix` open the small cycles of a small project in memory. Only what it does is safe."""

    def is_due(each: Finding) -> bool:
        return each.topic == CYCLE and not each.known and len(each.members) <= FEW_MEMBERS

    due = list(filter(is_due, result.findings))
    if result.modules > _FEW_MODULES or result.failures:
        return result
    made: Sequence[Cut] = ()
    if any(cut.advice.safe for each in due for cut in (*each.cuts, *each.mends)):
        made = _made_by_fix({path for each in due for path in each.members}, settings, since)
    findings = [as_tried(each, made) if is_due(each) else each for each in result.findings]
    return result._replace(findings=findings)


def as_tried(cycle: Finding, made: Collection[Cut]) -> Finding:
    """Return a cycle in which no cut is safe but those that `fix` has made.

    They were judged together, so none is safe in a list that lacks one of them.
    """
    own = (cut for cut in made if cut.advice.safe and cut.edge.source in cycle.members)
    kept = set(map(_key, own))

    def judged(cuts: Sequence[Cut]) -> list[Cut]:
        proved = kept if kept <= set(map(_key, cuts)) else ()
        return [Cut(cut.edge, cut.advice._replace(safe=_key(cut) in proved)) for cut in cuts]

    return cycle._replace(cuts=judged(cycle.cuts), mends=judged(cycle.mends), tried=True)


def _key(cut: Cut) -> Hashable:
    return cut.edge.pair, *cut.advice.edits


def _made_by_fix(members: Collection[str], settings: Settings, since: str | None) -> Sequence[Cut]:
    from incbuild.fix.session import work_out

    def ignore(event: object) -> None:
        """`check` has told of it."""

    def is_wanted(edge: Import) -> bool:
        return edge.source in members and not core.baseline.lists("", *edge.pair)

    tracker = Tracker(settings, ignore, live=True)
    core = open_core(tracker, Store(settings.root, ignore, persistent=False), ignore, since)
    return work_out(core, is_wanted=is_wanted).cuts

"""The slow half of a cycle's report: whether the tangle loads, and which imports to cut."""

from collections.abc import Sequence
from functools import partial

from incbuild.api import Advice, Import, Verdict
from incbuild.checks.cycles.crash_fixes import CrashFixer, Stops, fewest_edits
from incbuild.checks.cycles.imported import with_imported_tangles
from incbuild.checks.cycles.limits import FEW_MEMBERS
from incbuild.checks.cycles.planning import CutPlanner, cheapest
from incbuild.checks.cycles.remedies import Remedies, is_safe
from incbuild.findings import Cut, Finding
from incbuild.graph.workspace import TrackerWorkspace

Changes = tuple[list[Cut], Stops]  # the cuts, and what may stop a crash


def diagnose(cycle: Finding, workspace: TrackerWorkspace, mends: bool = True) -> Finding:
    """Fill in the verdict, the cuts and the crash fixes. Raises what the checkpoint does.

    The first two cost nothing while what they read holds, but the `mends` are tried each time.
    """
    cycle = cycle._replace(verdict=verdict_of(cycle.members, workspace), mends=())
    if len(workspace.tracker.tangles()) > 1:
        cycle = with_imported_tangles(cycle, workspace.tracker, partial(_verdict_at, workspace))
    cuts, stops = changes_of(cycle, workspace)
    cycle = cycle._replace(cuts=cuts)
    return _with_mends(cycle, stops, workspace) if mends and cycle.crashes else cycle


def _verdict_at(workspace: TrackerWorkspace, path: str) -> Verdict | None:
    tangle = workspace.tracker.projection.group_of(path)
    return verdict_of(sorted(tangle), workspace) if len(tangle) > 1 else None


def _with_mends(cycle: Finding, stops: Stops, workspace: TrackerWorkspace) -> Finding:
    from incbuild.checks.cycles.trials import CrashTrials

    return CrashTrials(cycle, workspace, verdict_of).outcome(stops)


def changes_of(
    cycle: Finding, workspace: TrackerWorkspace, ready: Changes | None = None
) -> Changes:
    """Return a cycle's `Changes`. `ready` is that result from a forked child."""
    crashes = tuple(cycle.verdict.crashes)
    question = ("cuts", cycle.identity, tuple(cycle.chain), tuple(cycle.new), crashes)
    return workspace.remember(question, lambda: ready or _changes(cycle, workspace))


def diagnose_hidden(cycle: Finding, workspace: TrackerWorkspace) -> Finding:
    """Fill in the cut of a hidden cycle: the easiest import that runs at once, and so crashes."""

    def removals() -> list[Cut]:
        fixer = CrashFixer(cycle, Remedies(cycle.members, workspace), workspace)
        # A function that is called too early is so wherever it is imported from.
        called = {hop.pair for crash in crashes for hop in crash.route if hop.via == "call"}
        others = [edge for edge in cycle.chain if edge.via != "call" and edge.pair not in called]
        imports = [edge for edge in others if edge.kind == "eager"]
        return list(map(fixer.removal, imports or others or cycle.chain))

    crashes = cycle.verdict.crashes
    cuts = workspace.remember(("hidden cycle", *cycle.chain, *crashes), removals)
    stops = dict.fromkeys(cuts, frozenset(range(len(crashes))))
    cycle = _with_mends(cycle._replace(cuts=[cheapest(cuts)]), stops, workspace)
    return cycle._replace(cuts=cycle.mends or cycle.cuts)


def verdict_of(members: Sequence[str], workspace: TrackerWorkspace) -> Verdict:
    return workspace.remember(("verdict", "\0".join(members)), lambda: _verdict(members, workspace))


def _verdict(members: Sequence[str], workspace: TrackerWorkspace) -> Verdict:
    language, *others = dict.fromkeys(map(workspace.tracker.language_of, members))
    if others:
        return Verdict(doubt="Its modules are in several languages.")
    try:
        return language.verdict(members, workspace)
    except Exception as error:
        failure = workspace.contain(language, "verdict", members[0], error)
        return Verdict(doubt=f"The {language.name} plugin failed ({failure.cause}).")


def _changes(cycle: Finding, workspace: TrackerWorkspace) -> Changes:
    planner = CutPlanner(cycle, workspace)
    planner.remedies.consult(cycle.new)
    stops = CrashFixer(cycle, planner.remedies, workspace).candidates()
    is_small = len(cycle.members) <= FEW_MEMBERS
    unread: list[Import] = []
    if workspace.tracker.settings.brief and not is_small:
        cuts, unread = planner.sketch(fewest_edits(stops, len(cycle.verdict.crashes)))
    else:
        cuts = planner.plan(thorough=is_small).cuts
    urgent = {(edge.source, edge.target) for edge in cycle.chain} if cycle.new else set()

    def priority(cut: Cut) -> tuple[object, ...]:
        return cut.edge.pair not in urgent, not is_safe(cut.advice), cut.advice.effort, cut.edge

    cuts.sort(key=priority)
    cuts += [Cut(edge, Advice(10, f"Remove {edge.source}:{edge.line}.")) for edge in unread]
    return cuts, stops

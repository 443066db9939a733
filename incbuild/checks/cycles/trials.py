"""Tries edits against a crash on the edited text, so that only those that stop it are offered."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from incbuild.api import Crash, Doubt, Edit, Verdict
from incbuild.checks.cycles import comparing
from incbuild.checks.cycles.crash_fixes import Stops, fewest_edits
from incbuild.checks.cycles.remedies import is_safe, unsafe
from incbuild.checks.cycles.texts import CannotEditError, edited_files
from incbuild.findings import Cut, Finding
from incbuild.graph.workspace import TrackerWorkspace

VerdictOf = Callable[[Sequence[str], TrackerWorkspace], Verdict]

_MOST_CHOICES = 4


class _Failure(NamedTuple):
    """Why edits are not offered."""

    reason: str = ""  # "" if they could not be tried, or cannot be blamed
    crashes: Sequence[Crash] = ()


class CrashTrials:
    """Seeks edits after which a cycle is seen not to crash."""

    def __init__(self, cycle: Finding, workspace: TrackerWorkspace, verdict_of: VerdictOf) -> None:
        self._cycle, self._workspace, self._verdict_of = cycle, workspace, verdict_of
        self._crashed = {crash.entry for crash in cycle.verdict.crashes}
        self._entries = sorted(self._crashed.union(cycle.members))
        self._failures: dict[tuple[Cut, ...], _Failure | None] = {}

    def outcome(self, stops: Stops) -> Finding:
        """Return the cycle with its `mends`. A cut that has failed a trial says so."""
        mends = self._mends(stops)
        failed = ((cuts, each.reason) for cuts, each in self._failures.items() if each)
        reasons = {cut: why for cuts, why in failed for cut in cuts if why and cut not in mends}
        cuts = [
            Cut(cut.edge, unsafe(cut.advice, reasons[cut])) if cut in reasons else cut
            for cut in self._cycle.cuts
        ]
        return self._cycle._replace(cuts=cuts, mends=mends)

    def _mends(self, stops: Stops) -> list[Cut]:
        cuts, crashes = list(self._cycle.cuts), self._cycle.verdict.crashes
        undoing = [cut for cut in cuts if cut.edge in self._cycle.new]
        if not self._failure_of(undoing):
            return undoing
        for _ in range(_MOST_CHOICES):
            fixes = fewest_edits(stops, len(crashes))
            is_no_smaller = len(fixes) >= len(cuts) and all(is_safe(cut.advice) for cut in cuts)
            if is_no_smaller and not self._failure_of(cuts):
                return cuts
            if not (failure := self._failure_of(fixes)):
                return fixes
            if failure.crashes and not failure.reason:
                return []  # the other tangle's report has the fix
            failing = {crash.entry for crash in failure.crashes}
            numbers = {number for number, crash in enumerate(crashes) if crash.entry in failing}
            barred = [cut for cut in fixes if stops[cut] & numbers] or fixes
            stops = {cut: each for cut, each in stops.items() if cut not in barred}
        return [] if self._failure_of(cuts) else cuts

    def _failure_of(self, cuts: Sequence[Cut]) -> _Failure | None:
        if not (cuts and all(cut.advice.edits for cut in cuts)):
            return _Failure()
        if (key := tuple(cuts)) not in self._failures:
            after = self._verdict_after([edit for cut in cuts for edit in cut.advice.edits])
            self._failures[key] = self._compare(after, cuts) if after else _Failure()
        return self._failures[key]

    def _verdict_after(self, edits: Sequence[Edit]) -> Verdict | None:
        tracker = self._workspace.tracker
        try:
            sources = edited_files(dict.fromkeys(edits), tracker)
            with self._workspace.trying(sources):
                if any(p not in tracker.paths() or tracker.problem_of(p) for p in sources):
                    return None
                seen = comparing.spot_check(self._crashed, self._entries, self._workspace)
                return seen if seen.crashes else self._verdict_of(self._entries, self._workspace)
        except (OSError, CannotEditError):
            return None

    def _compare(self, after: Verdict, cuts: Sequence[Cut]) -> _Failure | None:
        before, members = self._cycle.verdict, self._cycle.members
        if after.crashes:
            own = (each for each in after.crashes if each.path in members)  # not another tangle's
            blamed = [*comparing.new_crashes(before, after), *own]
            return _Failure(comparing.crash_clause(blamed[0]) if blamed else "", after.crashes)
        if early := comparing.new_early_reads(before, after):
            return _Failure(comparing.early_read_clause(early[0]))
        if after.outcome == "unknown" and not after.doubts:
            return _Failure()
        risks = comparing.new_risks(Verdict(), after)
        if risks and (working := [path for path in self._entries if path not in self._crashed]):
            risks = comparing.new_risks(self._verdict_of(working, self._workspace), after)
        if risks and all(cut.edge in self._cycle.new for cut in cuts):
            risks = [each for each in self._risks_of_undoing(cuts, after) if each in risks]
        return _Failure(comparing.risk_clause(risks[0].cause)) if risks else None

    def _risks_of_undoing(self, cuts: Sequence[Cut], after: Verdict) -> list[Doubt]:
        """Return the risks that were not there without some new imports. Their crash hides all."""
        if all(cut.advice.kind in ("delete", "typing") for cut in cuts):
            return []
        deletions = [edit for cut in cuts for edit in cut.advice.edits if not edit.text]
        return comparing.new_risks(self._verdict_after(deletions) or Verdict(), after)

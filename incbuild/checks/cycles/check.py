"""Follows the cycles: which came, which went, and which changed their verdict."""

from collections.abc import Collection, Iterable, Iterator, Sequence

from incbuild.api import Doubt, Import, Verdict
from incbuild.checks.baseline import Baseline, Entries, Entry
from incbuild.checks.check import Check
from incbuild.checks.cycles.chains import describe, edges_within
from incbuild.checks.cycles.hidden import HiddenCycles
from incbuild.checks.cycles.imported import with_imported_tangles
from incbuild.events import Diagnosed, Event, Introduced, Resolved
from incbuild.findings import CYCLE, Finding, doubt_notices
from incbuild.graph.projection import Tangle
from incbuild.graph.tracker import Change
from incbuild.graph.workspace import TrackerWorkspace


class _Standing:
    """What is known of a tangle that stands."""

    def __init__(self) -> None:
        self.finding: Finding | None = None  # as it was last described
        self.is_current = False  # whether no member has changed since
        self.verdict: Verdict | None = None  # the last one reported
        self.closing: list[Entry] = []  # the imports on it that edits have added, newest last
        self.lacks_mends = False  # whether they were not sought, since no event was due
        self.announce = True  # whether to report the next diagnosis even if its verdict is old


class CycleCheck(Check):
    """Finds the tangles, and the hidden cycles that crash."""

    topic = CYCLE

    def __init__(self, workspace: TrackerWorkspace, baseline: Baseline) -> None:
        super().__init__(workspace, baseline)
        self._standing = {tangle: _Standing() for tangle in self.tracker.tangles()}
        self._due = list(self._standing)
        self._is_sorted = False
        self._hidden = HiddenCycles(workspace)

    def findings(self) -> list[Finding]:
        tangles = [self._describe(tangle) for tangle in self._standing]
        hidden = self._hidden.findings(self.baseline)
        if verdicts := {path: each.verdict for each in hidden for path in each.members}:
            tangles = [with_imported_tangles(each, self.tracker, verdicts.get) for each in tangles]
        return sorted([*tangles, *hidden], key=lambda finding: list(finding.members))

    def findings_afresh(self) -> list[Finding]:
        findings = self.findings()
        for index, finding in enumerate(findings):
            tangle = frozenset(finding.members)
            standing = self._standing.get(tangle)
            if standing and (standing.closing or standing.lacks_mends):
                fresh = describe(tangle, self.tracker, self._blame(tangle)[0])
                findings[index] = self.diagnose(fresh._replace(known=finding.known))
        return findings

    def marks(self, paths: Collection[str]) -> list[Finding]:
        """Return a mark for each import that an edit has added and that lies on a cycle.

        An older tangle gets one mark in each file, or a large one would cover every import.
        """
        closing = {pair for standing in self._standing.values() for pair in standing.closing}
        by_line: dict[tuple[str, int], Finding] = {}  # a statement imports its target's packages
        for path in sorted(paths):
            for edge in self._unknown_on_cycles(path):
                if edge.pair in closing and (path, edge.line) not in by_line:
                    by_line[path, edge.line] = self._mark(edge)
        marks = list(by_line.values())
        explained = {path for mark in marks for path in mark.members}
        for path in sorted(set(paths) - explained):
            if first := next(self._unknown_on_cycles(path), None):
                marks.append(self._mark(first)._replace(new=()))
        return marks + self._hidden.marks(paths, self.baseline)

    def through(self, edge: Import) -> Finding | None:
        """Return the shortest cycle that starts at an import. It is known if that import is."""
        if not (self.tracker.counts(edge) and self.tracker.on_a_cycle(edge.source, edge.target)):
            return None
        finding = describe(self._tangle_of(edge), self.tracker, [edge])
        return finding._replace(known=self._is_known(edge))

    def follow(self, change: Change) -> list[Event]:
        added = (self.tracker.edges_of(path)[target] for target, path in change.diff.inserted)
        found = self._closed_by(added)
        events: list[Event] = [Introduced(finding) for finding in found]
        earlier = self._standing
        if change.diff.inserted or change.diff.removed:
            self._standing = {t: earlier.get(t) or _Standing() for t in self.tracker.tangles()}
        touched = set(change.touched)
        owed = [tangle for tangle, standing in earlier.items() if standing.announce]
        for tangle, standing in earlier.items():
            if tangle not in self._standing or not touched.isdisjoint(tangle):
                standing.is_current = False
                events += self._hand_over(tangle, standing)
        for tangle, standing in self._standing.items() if owed else ():
            if tangle not in earlier:  # it may have grown or shrunk before its diagnosis came
                standing.announce |= any(not tangle.isdisjoint(old) for old in owed)
        for finding in found:
            standing = self._standing[frozenset(finding.members)]
            standing.closing += [edge.pair for edge in reversed(finding.new)]
            standing.announce = True
        # A diagnosis whose reads still hold costs nothing, so every one is looked at again.
        self._due, self._is_sorted = list(self._standing), False
        self._hidden.due = True
        return events

    def succeed(self, earlier: "CycleCheck | None", change: Change) -> list[Event]:
        assert earlier, "cycles are always checked"
        self._standing = earlier._standing
        self._hidden.succeed(earlier._hidden)
        return self.follow(change)

    def entries(self) -> Entries:
        edges = (edge for t in self._standing for edge in edges_within(t, self.tracker))
        return {"": {edge.pair for edge in edges} | self._hidden.entries()}

    def precedents(self) -> Entries:
        """Return every import of the commit, on a cycle then or not: all of them count as known."""
        pairs = {(path, target) for target, path in self.tracker.projection.pairs()}
        return {"": pairs | self._hidden.entries()}

    def set_baseline(self, baseline: Baseline) -> None:
        super().set_baseline(baseline)
        self._due, self._is_sorted = list(self._standing), False
        for standing in self._standing.values():
            standing.is_current = False

    @property
    def undiagnosed(self) -> int:
        return len(self._due) + int(self._hidden.due)

    def announce_the_rest(self) -> None:
        for tangle in self._due:
            self._standing[tangle].announce = True

    def work_ahead(self) -> None:
        if self._due:
            from incbuild.checks.cycles.ahead import diagnose_ahead

            due = reversed(self._sorted_due())
            diagnose_ahead([self._describe(tangle) for tangle in due], self.workspace)

    def diagnose_next(self) -> list[Event]:
        """Diagnose one tangle, or seek the hidden cycles once none is left.

        Those that an edit has just closed come first, then the small ones.
        """
        from incbuild.checks.cycles.diagnosis import diagnose

        if not self._due:
            return self._hidden.search(self.baseline)
        tangle = self._sorted_due()[-1]
        standing = self._standing[tangle]
        finding = diagnose(self._describe(tangle), self.workspace, mends=False)
        previous = None if standing.announce else standing.verdict
        is_news = previous is None or _gist(previous) != _gist(finding.verdict)
        if is_news and finding.crashes:
            finding = self.diagnose(finding)
        self._due.pop()
        standing.finding, standing.verdict, standing.announce = finding, finding.verdict, False
        standing.lacks_mends = finding.crashes and not is_news
        return [Diagnosed(finding, previous)] if is_news else []

    def diagnose(self, finding: Finding) -> Finding:
        """Return a finding with its verdict and cuts.

        Raises ValueError if the finding's tangle has changed since it was described.
        """
        from incbuild.checks.cycles.diagnosis import diagnose

        if frozenset(finding.members) in self._standing:
            return diagnose(finding, self.workspace)
        for hidden in self._hidden.findings(self.baseline):
            if hidden.identity == finding.identity:
                return finding._replace(
                    verdict=hidden.verdict, cuts=hidden.cuts, mends=hidden.mends
                )
        raise ValueError("this cycle's tangle has changed since: ask for the cycle again")

    def doubts(self) -> Sequence[Doubt]:
        return self._hidden.doubts

    def notices(self) -> Sequence[str]:
        return doubt_notices(self.doubts())

    def _sorted_due(self) -> list[Tangle]:
        """Return the tangles that are due for a diagnosis, the most urgent last.

        They are sorted late, so that a save's report does not wait.
        """
        if not self._is_sorted:
            self._due.sort(key=self._urgency, reverse=True)
            self._is_sorted = True
        return self._due

    def _urgency(self, tangle: Tangle) -> tuple[bool, bool, int, str]:
        standing = self._standing[tangle]
        return not standing.announce, not standing.closing, len(tangle), next(iter(tangle))

    def _describe(self, tangle: Tangle) -> Finding:
        """Return a tangle's finding. Its chain starts at the newest import, or an unknown one."""
        standing = self._standing[tangle]
        if standing.finding is None or not standing.is_current:
            new, known = self._blame(tangle)
            for source, target in standing.closing[-1:]:
                new = [self.tracker.edges_of(source)[target]]
            standing.finding = describe(tangle, self.tracker, new)._replace(known=known)
            standing.is_current = True
        return standing.finding

    def _blame(self, tangle: Tangle) -> tuple[Sequence[Import], bool]:
        """Return the imports that stand out as unknown, and whether all are known."""
        since_a_commit = self.baseline.precedents is not None
        if not (self.baseline.entries or since_a_commit):
            return (), False
        edges = edges_within(tangle, self.tracker)
        unknown = [edge for edge in edges if not self._is_known(edge)]
        stand_out = since_a_commit or len(unknown) < len(edges)
        return unknown if stand_out else (), not unknown

    def _closed_by(self, edges: Iterable[Import]) -> list[Finding]:
        blamed: dict[Tangle, list[Import]] = {}
        for edge in edges:
            if self.tracker.on_a_cycle(edge.source, edge.target):
                blamed.setdefault(self._tangle_of(edge), []).append(edge)
        return [describe(t, self.tracker, blamed[t]) for t in sorted(blamed, key=min)]

    def _hand_over(self, old: Tangle, standing: _Standing) -> list[Event]:
        """Pass what is known of a changed tangle on to those that hold its members now."""
        closing = [pair for pair in standing.closing if self.tracker.on_a_cycle(*pair)]
        successors = [old] if old in self._standing else [t for t in self._standing if t & old]
        is_whole = any(old <= tangle for tangle in successors)
        opened = len(closing) < len(standing.closing) or not is_whole
        standing.closing = []
        for tangle in successors:
            successor = self._standing[tangle]
            successor.closing += [pair for pair in closing if tangle.issuperset(pair)]
            if tangle != old:
                successor.verdict, successor.announce = standing.verdict, False
        if not opened:
            return []
        return [Resolved(CYCLE, sorted(old), [sorted(tangle) for tangle in successors])]

    def _unknown_on_cycles(self, path: str) -> Iterator[Import]:
        for edge in self.tracker.imports_of(path) if path in self.tracker.paths() else ():
            on_a_cycle = self.tracker.counts(edge) and self.tracker.on_a_cycle(path, edge.target)
            if on_a_cycle and not self._is_known(edge):
                yield edge

    def _mark(self, edge: Import) -> Finding:
        return describe(self._tangle_of(edge), self.tracker, [edge])

    def _tangle_of(self, edge: Import) -> Tangle:
        return self.tracker.projection.group_of(edge.source)

    def _is_known(self, edge: Import) -> bool:
        return self.baseline.lists("", edge.source, edge.target)


def _gist(verdict: Verdict) -> object:
    """Return a verdict without its line numbers: moving code down a line is no news."""
    crashes = {(crash.entry, crash.path, crash.name) for crash in verdict.crashes}
    return verdict.outcome, crashes, {(read.path, read.name) for read in verdict.undefined}

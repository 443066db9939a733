"""Cycles that crash while loading, although no import that counts closes them."""

from collections.abc import Collection, Iterable, Iterator

from incbuild.api import Doubt, HiddenCycle, Language
from incbuild.checks.baseline import Baseline, Entry
from incbuild.checks.cycles.chains import cycle_finding
from incbuild.events import Diagnosed, Event, Introduced, Resolved
from incbuild.findings import CYCLE, Finding
from incbuild.graph.workspace import TrackerWorkspace


class HiddenCycles:
    """Keeps the hidden cycles that the languages find. No report of a tangle waits for them."""

    def __init__(self, workspace: TrackerWorkspace) -> None:
        self.due = True
        self._workspace = workspace
        self._tracker = workspace.tracker
        self._found: dict[str, Finding] = {}
        self.doubts: list[Doubt] = []  # where the last search gave up
        self._searched = False

    def succeed(self, earlier: "HiddenCycles") -> None:
        self._found, self._searched = earlier._found, earlier._searched

    def findings(self, baseline: Baseline) -> list[Finding]:
        """Return those of the last search whose modules are all still there."""
        modules = self._tracker.paths()
        standing = (f for f in self._found.values() if all(path in modules for path in f.members))
        return [_held_against(baseline, finding) for finding in standing]

    def marks(self, paths: Collection[str], baseline: Baseline) -> list[Finding]:
        return [
            finding._replace(at=edge, new=())
            for finding in self.findings(baseline)
            for edge in {edge.source: edge for edge in reversed(finding.chain)}.values()
            if edge.source in paths and not finding.known
        ]

    def entries(self) -> set[Entry]:
        if self.due:
            self.search(Baseline())
        return {edge.pair for finding in self._found.values() for edge in finding.chain}

    def search(self, baseline: Baseline) -> list[Event]:
        """Look afresh, and return the news."""
        events: list[Event] = []
        found: dict[str, Finding] = {}
        doubts: list[Doubt] = []
        for language in self._tracker.languages:
            results = hidden_cycles_of(language, self._workspace)
            doubts += (each for each in results if isinstance(each, Doubt))
            cycles = (each for each in results if not isinstance(each, Doubt))
            with self._workspace.guard(language, "hidden_cycles"):  # a chain may be malformed
                found |= {finding.identity: finding for finding in self._findings_of(cycles)}
        for identity, finding in found.items():
            if identity not in self._found:
                if self._searched:
                    events.append(Introduced(finding))
                events.append(Diagnosed(_held_against(baseline, finding)))
        gone = (old for identity, old in self._found.items() if identity not in found)
        events += [Resolved(CYCLE, old.members) for old in gone]
        self._found, self._searched, self.due = found, True, False
        self.doubts = sorted(set(doubts))
        return events

    def _findings_of(self, cycles: Iterable[HiddenCycle]) -> Iterator[Finding]:
        for chain, verdict in cycles:
            members = sorted({edge.source for edge in chain})
            group = self._tracker.projection.group_of(members[0])
            in_a_tangle = len(group) > 1 and group.issuperset(members)
            if not in_a_tangle and not any(edge.ignored for edge in chain):
                from incbuild.checks.cycles.diagnosis import diagnose_hidden

                finding = cycle_finding(members, chain)._replace(verdict=verdict)
                yield diagnose_hidden(finding, self._workspace)


def hidden_cycles_of(
    language: Language, workspace: TrackerWorkspace, ready: list[HiddenCycle | Doubt] | None = None
) -> list[HiddenCycle | Doubt]:
    """Return what a language's search finds. `ready` is its result from a forked child."""

    def search() -> list[HiddenCycle | Doubt]:
        found: list[HiddenCycle | Doubt] = []
        with workspace.guard(language, "hidden_cycles"):
            found += language.hidden_cycles(workspace) if ready is None else ready
        return found

    return workspace.remember(("hidden cycles", language), search)


def _held_against(baseline: Baseline, finding: Finding) -> Finding:
    unknown = [edge for edge in finding.chain if not baseline.lists("", edge.source, edge.target)]
    if not unknown:
        return finding._replace(known=True)
    if len(unknown) < len(finding.chain):
        return finding._replace(new=unknown, at=unknown[0])
    return finding

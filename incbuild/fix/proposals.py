"""Chooses the edits to try next."""

from collections.abc import Callable, Collection, Container, Iterable, Iterator, Sequence
from typing import NamedTuple

from incbuild.api import Doubt, Import
from incbuild.checks.cycles.chains import describe, edges_within
from incbuild.checks.cycles.crash_fixes import CrashFixer
from incbuild.checks.cycles.diagnosis import verdict_of
from incbuild.checks.cycles.hidden import HiddenCycles
from incbuild.checks.cycles.planning import CutPlanner, Later, cost_of
from incbuild.checks.cycles.remedies import Remedies, Usable
from incbuild.findings import Cut, Finding
from incbuild.fix.scope import any_in
from incbuild.fix.worth import needed_in, without_scattered_imports, worth_their_diff
from incbuild.live.core import Core


class Key(NamedTuple):
    """What tells proposals apart, from one round to the next."""

    pair: tuple[str, str]  # the import's source and target
    reordering: str = ""  # the advice's text, if the import is only moved


class Proposal(NamedTuple):
    """One cut to try. Its edits are made anew if the file has changed, unless it only reorders."""

    cut: Cut
    cycle: Finding
    avoid: Container[str]

    @property
    def reorders(self) -> bool:
        return self.cut.advice.kind == "reorder"

    @property
    def files(self) -> set[str]:
        """The importer, and any other file that is edited with it."""
        return {self.cut.edge.source, *(edit.path for edit in self.cut.advice.edits)}

    @property
    def key(self) -> Key:
        edge, advice = self.cut
        return Key(edge.pair, advice.text if self.reorders else "")


class Wanted(NamedTuple):
    """The cycles to open: those with an import that passes the test, and a member in the place."""

    test: Callable[[Import], bool]
    place: str

    def among(self, edges: Iterable[Import], members: Iterable[str]) -> list[Import]:
        """Return the imports of one cycle that should come off it."""
        return list(filter(self.test, edges)) if any_in(self.place, members) else []


class Proposer:
    """Proposes cuts for the cycles that are wanted."""

    def __init__(
        self, core: Core, usable: Usable, wanted: Wanted, spares_no_edit: bool = False
    ) -> None:
        """With `spares_no_edit`, a tangle that can be opened is, however large the diff."""
        self._spares_no_edit = spares_no_edit
        self.too_large: dict[Key, Cut] = {}  # those that `spares_no_edit` would add
        self._core, self._tracker, self._workspace = core, core.tracker, core.workspace
        self._usable, self._wanted = usable, wanted
        self.doubts: Sequence[Doubt] = ()  # of the last search for hidden cycles
        self.passed_over: dict[tuple[str, str], Cut] = {}  # the planned cuts that are not usable

    def cycles(self) -> list[Finding]:
        """Return the cycles that stand now, with their verdicts. An unwanted one is `known`."""
        found = []
        for tangle in self._tracker.tangles():
            edges = edges_within(tangle, self._tracker)
            wanted = self._wanted.among(edges, tangle)
            cycle = describe(tangle, self._tracker, wanted if len(wanted) < len(edges) else ())
            if wanted:
                cycle = cycle._replace(verdict=verdict_of(cycle.members, self._workspace))
            found.append(cycle._replace(known=not wanted))
        hidden = HiddenCycles(self._workspace)
        hidden.search(self._core.baseline)
        self.doubts = hidden.doubts
        for cycle in hidden.findings(self._core.baseline):
            found.append(cycle._replace(known=not self._wanted.among(cycle.chain, cycle.members)))
        return found

    def propose(self, cycles: Iterable[Finding], barred: Collection[Key]) -> list[Proposal]:
        proposals: list[Proposal] = []
        for cycle in cycles:
            if not cycle.known:
                is_whole = not cycle.new and self._is_tangle(cycle)
                planned = self._planned(cycle, barred) if is_whole else []
                single = (each for each in self._singles(cycle) if each.key not in barred)
                proposals += planned or filter(None, [next(single, None)])
        return proposals

    def _is_tangle(self, cycle: Finding) -> bool:
        return len(self._tracker.projection.group_of(cycle.members[0])) == len(cycle.members)

    def _planned(self, cycle: Finding, barred: Collection[Key]) -> list[Proposal]:
        pairs = {key.pair for key in barred if not key.reordering}
        planner = CutPlanner(cycle, self._workspace, self._usable, pairs)
        cuts, places, tangle_places = planner.plan(thorough=True)
        proposals = []
        for edge, advice in cuts:
            frees = tangle_places[edge.source] != tangle_places[edge.target]
            avoid = Later(tangle_places if frees else places, edge.source)
            if frees and not self._usable(advice) and edge.pair not in planner.doubts:
                advice = planner.remedies.best(edge, avoid, self._usable)
            if self._usable(advice) and edge.pair not in pairs:
                proposals.append(Proposal(Cut(edge, advice), cycle, avoid))
            elif edge.pair not in pairs:
                self.passed_over.setdefault(edge.pair, Cut(edge, advice))
        chosen = usable = [each.cut for each in proposals]
        opens_it = len(chosen) == len(cuts)
        if not (opens_it and self._spares_no_edit):
            chosen = worth_their_diff(chosen, planner.imports)
        due = set(usable if opens_it else chosen)
        if not (self._spares_no_edit or (opens_it and cycle.crashes)):
            chosen = without_scattered_imports(chosen, planner.imports)
        dropped = due.difference(chosen)
        self.too_large |= {each.key: each.cut for each in proposals if each.cut in dropped}
        if self._wanted.place:
            chosen = needed_in(self._wanted.place, chosen, planner.imports)
        worthwhile = set(chosen)
        return [each for each in proposals if each.cut in worthwhile]

    def _singles(self, cycle: Finding) -> Iterator[Proposal]:
        """Yield what takes a new import off its cycles, or stops a crash, the best first."""
        remedies = Remedies(cycle.members, self._workspace)
        fixer = CrashFixer(cycle, remedies, self._workspace, self._usable)

        def proposals(cuts: Iterable[Cut]) -> Iterator[Proposal]:
            for cut in sorted(cuts, key=lambda cut: cost_of(cut.advice)):
                if self._usable(cut.advice):
                    yield Proposal(cut, cycle, remedies.tangle)
                elif cut.advice.edits and (cycle.new or not self._is_tangle(cycle)):
                    self.passed_over.setdefault(cut.edge.pair, cut)

        if not self._is_tangle(cycle):
            yield from proposals(cycle.cuts)
        elif cycle.new:
            yield from proposals(map(fixer.removal, cycle.new))
            for edge in cycle.new:
                chain = describe(cycle.members, self._tracker, [edge]).chain
                yield from proposals(map(fixer.removal, chain))
        stops = fixer.candidates()
        for count in sorted({len(numbers) for numbers in stops.values()}, reverse=True):
            yield from proposals([cut for cut in stops if len(stops[cut]) == count])

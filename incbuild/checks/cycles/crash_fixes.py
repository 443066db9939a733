"""Finds the smallest change that stops a tangle's crashes."""

from collections.abc import Mapping, Sequence, Set

from incbuild.api import Advice, Crash, Import
from incbuild.checks.cycles.losses import Losses
from incbuild.checks.cycles.planning import cost_of
from incbuild.checks.cycles.remedies import Remedies, Usable, is_safe, unsafe
from incbuild.findings import Cut, Finding
from incbuild.graph.workspace import TrackerWorkspace

_MOST_CAUSES = 40
_LONGEST_LOOP = 16

Stops = Mapping[Cut, Set[int]]  # changes, each with the numbers of the crashes that it may stop


def fewest_edits(stops: Stops, crashes: int) -> list[Cut]:
    """Return a few edits that may stop so many crashes, or none if one has no candidate."""
    left = set(range(crashes))
    fixes = []
    while left:
        useful = [cut for cut in stops if cut.advice.edits and stops[cut] & left]
        if not useful:
            return []
        fixes.append(min(useful, key=lambda cut: cost_of(cut.advice) / len(stops[cut] & left)))
        left -= stops[fixes[-1]]
    return fixes


class CrashFixer:
    """Finds the changes that stop one cycle's crashes. Each is weighed by itself."""

    def __init__(
        self,
        cycle: Finding,
        remedies: Remedies,
        workspace: TrackerWorkspace,
        usable: Usable = is_safe,
    ) -> None:
        self._cycle, self._crashes = cycle, cycle.verdict.crashes
        self._remedies, self._workspace, self._usable = remedies, workspace, usable
        self._crashing = {crash.entry for crash in self._crashes}
        self._today = Losses((), workspace)
        self._removals: dict[Import, Cut] = {}

    def candidates(self) -> Stops:
        causes: dict[object, list[int]] = {}
        for number, crash in enumerate(self._crashes):
            causes.setdefault((crash.path, crash.line, *crash.route[-1:]), []).append(number)
        language = self._workspace.tracker.language_of(self._cycle.members[0])
        stops: dict[Cut, set[int]] = {}
        for numbers in list(causes.values())[:_MOST_CAUSES]:
            crash = self._crashes[numbers[0]]
            loop = _loop(crash, self._workspace)
            found: dict[Import, Advice] = {}
            with self._workspace.guard(language, "reorderings", crash.path):
                found |= language.reorderings(crash, self._workspace)
            eager = [edge for edge in loop if edge.kind == "eager" and edge.via != "call"]
            tried = eager if len(eager) <= _LONGEST_LOOP else [*eager[:4], *eager[-4:]]
            for edge, advice in [*found.items(), *map(self.removal, tried)]:
                crashes = ((n, self._crashes[n]) for n in numbers)
                on_the_way = (n for n, each in crashes if edge == loop[-1] or edge in each.route)
                stops.setdefault(Cut(edge, advice), set()).update(on_the_way if loop else numbers)
        return stops

    def removal(self, edge: Import) -> Cut:
        """Return the best way to take one import off its cycles, where no other is cut."""
        if edge not in self._removals:
            cut = Cut(edge, self._remedies.best(edge, self._remedies.tangle, self._usable))
            doubt = ""
            if is_safe(cut.advice) and edge.source not in self._crashing:
                doubt = Losses([cut], self._workspace, self._today).doubt(edge.source, edge.target)
            self._removals[edge] = Cut(edge, unsafe(cut.advice, doubt)) if doubt else cut
        return self._removals[edge]


def _loop(crash: Crash, workspace: TrackerWorkspace) -> tuple[Import, ...]:
    """Return the imports that lead from the half-loaded module round to itself."""
    route = [edge for edge in crash.route if edge in workspace.imports(edge.source)]
    under_way = [edge.source for edge in crash.route]
    closing = [edge for edge in workspace.imports(crash.path) if edge.target in under_way]
    closing = [edge for edge in closing if edge.line == crash.line] or closing
    if not closing:
        return tuple(route)
    last = max(closing, key=lambda edge: (edge.via != "parent", under_way.index(edge.target)))
    inside: Sequence[Import] = crash.route[under_way.index(last.target) :]
    return tuple(dict.fromkeys([*(edge for edge in inside if edge in route), last]))

"""Chooses the cuts of a tangle: first what can be edited safely, and a package's API last.

Each import is weighed by its advice, the modules are arranged by those weights, and the imports
that point backwards are cut.
"""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from incbuild.api import Advice, Import
from incbuild.checks.cycles.arranging import Arc, arrangement
from incbuild.checks.cycles.losses import Losses, packages_round
from incbuild.checks.cycles.remedies import UNADVISED_EFFORT, Remedies, Usable, is_safe, unsafe
from incbuild.findings import Cut, Finding
from incbuild.graph.workspace import TrackerWorkspace

# What any cut costs before its effort of 1 to 10: a short list comes first, an easy one second.
_COST_OF_A_CUT = 20
_COST_OF_AN_EDIT, _FEW_EDITS, _MANY_EDITS = 5, 2, 40  # then a small diff
_UNSAFE, _MANUAL, _UNPUBLISHING = 10, 100, 5000  # times that
_MANY_IMPORTS = 32
_MOST_ROUNDS = 12
_SHOWN = 3


class Later:
    """The modules of a tangle that come after one of them, and so must not be imported by it."""

    def __init__(self, places: Mapping[str, int], path: str) -> None:
        self._places, self._own = places, places[path]

    def __contains__(self, path: object) -> bool:
        return self._places.get(str(path), -1) > self._own


class Plan(NamedTuple):
    """The cuts of a tangle, and the order that they leave."""

    cuts: list[Cut]
    places: dict[str, int]  # imported modules first
    tangle_places: dict[str, int]  # the same, where the members of a fixed tangle share one place


class CutPlanner:
    """Plans for one tangle. The imports in `barred` are to stay, whatever their advice says."""

    def __init__(
        self,
        cycle: Finding,
        workspace: TrackerWorkspace,
        usable: Usable = is_safe,
        barred: Collection[Arc] = (),
    ) -> None:
        self.remedies = Remedies(cycle.members, workspace)
        self._cycle, self._workspace = cycle, workspace
        self._usable, self._barred = usable, barred
        self._members = set(cycle.members)
        self.imports = [
            edge
            for path in cycle.members
            for edge in dict.fromkeys(workspace.imports(path))
            if edge.target in self._members and workspace.tracker.counts(edge)
        ]
        self.doubts: dict[Arc, str] = {}  # why cutting these would lose a side effect
        self._today = Losses((), workspace)
        self._packages: dict[str, set[str]] = {}

    def plan(self, thorough: bool) -> Plan:
        """Choose the cuts, and advise on each.

        Advice means reading code. Unless `thorough`, only the code of the chosen cuts is read.
        """
        if thorough:
            self.remedies.consult(self.imports)
        for rounds_left in reversed(range(_MOST_ROUNDS)):
            places, tangle_places = self._choose()
            cuts = self._advised(self._backward(places), places)
            if not (self._find_doubts(cuts, thorough and rounds_left > 1) and thorough):
                break
        return Plan([self._with_doubt(cut) for cut in cuts], places, tangle_places)

    def sketch(self, fixes: Sequence[Cut]) -> tuple[list[Cut], list[Import]]:
        """Return a few cuts with their advice, and the other imports to cut.

        A report lists the crash fixes apart, so enough cuts are read besides those.
        """
        places, _ = self._choose()
        new = set(self._cycle.new)
        backward = self._backward(places)
        pending = sorted(
            backward, key=lambda e: (e in new, self._guess(e) is _LIKELY, e.via != "parent")
        )
        cuts: list[Cut] = []
        fixed_lines = {(edge.source, edge.line) for edge, _ in fixes}
        told: set[str] = set()
        while pending and (len(told) < _SHOWN or pending[-1] in new):
            cuts += self._advised([pending.pop()], places)
            edge, advice = cuts[-1]
            if (edge.source, edge.line) not in fixed_lines:
                told.add(advice.action or advice.text)
        self._find_doubts(cuts)
        return [self._with_doubt(cut) for cut in cuts], pending

    def _backward(self, places: Mapping[str, int]) -> list[Import]:
        return [edge for edge in self.imports if places[edge.target] > places[edge.source]]

    def _advised(self, imports: Sequence[Import], places: Mapping[str, int]) -> list[Cut]:
        self.remedies.consult(imports)
        best = self.remedies.best
        return [Cut(edge, best(edge, Later(places, edge.source), self._usable)) for edge in imports]

    def _choose(self) -> tuple[dict[str, int], dict[str, int]]:
        """Return the `places` and the `tangle_places` of a Plan."""
        weights, fixed = self._weigh()
        question = "arrangement", self.remedies.tangle, tuple(weights.items()), frozenset(fixed)
        answer = partial(arrangement, self._members, weights, fixed, self._workspace.checkpoint)
        return self._workspace.remember(question, answer)  # a save that moves lines asks the same

    def _weigh(self) -> tuple[dict[Arc, int], set[Arc]]:
        """Return what it costs to do without each arc, and the arcs that no usable edit removes.

        An edit that imports another member instead adds an arc, which costs what it takes to do
        without that one too.
        """
        weights: dict[Arc, int] = {}
        fixed: set[Arc] = set()
        new = {(edge.source, edge.target) for edge in self._cycle.new}
        per_file = Counter(edge.source for edge in self.imports)
        for edge in self.imports:
            pair = edge.source, edge.target
            ways = self.remedies.known.get(edge) or [self._guess(edge)]
            usable = [way for way in ways if self._is_usable(pair, way)]
            cheapest = ways[0]
            if len(ways) > 1:
                cheapest = min(usable or ways, key=lambda way: _cost(way, bool(usable)))
            cost = _cost(cheapest, bool(usable))
            # Scaled, so that being new, or else sharing one file with many, only settles a tie.
            tie = 2 * (pair in new) + (per_file[edge.source] >= _MANY_IMPORTS)
            weights[pair] = weights.get(pair, 0) + 4 * cost - tie
            if not usable:
                fixed.add(pair)
            for need in self._members.intersection(cheapest.needs if usable else ()):
                arc = edge.source, need
                without = [way for way in ways if need not in way.needs]
                costs = [_cost(way, way in usable) for way in without] or [_cost(_BY_HAND, False)]
                weights[arc] = weights.get(arc, 0) + 4 * max(min(costs) - cost, 1)
                if not any(way in usable for way in without):
                    fixed.add(arc)
        return weights, fixed

    def _is_usable(self, pair: Arc, advice: Advice) -> bool:
        if pair in self.doubts:
            advice = advice._replace(safe=False)
        return pair not in self._barred and (advice is _LIKELY or self._usable(advice))

    def _guess(self, edge: Import) -> Advice:
        """Guess advice without reading code: what a package imports from below it is its API."""
        if edge.target not in self._packages:
            self._packages[edge.target] = set(packages_round(edge.target, self._workspace.tracker))
        return _API if edge.source in self._packages[edge.target] else _LIKELY

    def _find_doubts(self, cuts: Sequence[Cut], sparingly: bool = False) -> bool:
        """Note the safe cuts that would lose a side effect. Return whether any is news.

        One import is enough to keep a module loaded. So `sparingly`, it notes only those that are
        the first to load their targets, if there are any. They form no cycle.
        """
        made = [cut for cut in cuts if self._is_usable(cut.edge.pair, cut.advice)]
        losses = Losses(made, self._workspace, self._today)
        # Importing one of these first never worked, so it never was what loaded the others.
        crashing = {crash.entry for crash in self._cycle.verdict.crashes}
        found: dict[Arc, str] = {}
        for edge, advice in made:
            is_open = advice.safe and edge.source not in crashing and edge.pair not in self.doubts
            if is_open and (doubt := losses.doubt(edge.source, edge.target)):
                found[edge.pair] = doubt
        first = found.keys() & self._first_imports if found and sparingly else ()
        self.doubts |= {pair: found[pair] for pair in first or found}
        return bool(found)

    @cached_property
    def _first_imports(self) -> set[Arc]:
        """The imports by which the members come to be loaded, from their outermost packages on."""
        tracker, first, seen = self._workspace.tracker, set[Arc](), set[str]()
        for member in self._cycle.members:
            pending = [("", path) for path in (member, *packages_round(member, tracker))]
            while pending:
                _, path = pair = pending.pop()
                if path not in seen:
                    seen.add(path)
                    first.add(pair)
                    edges = reversed(self._workspace.imports(path))
                    pending += [(path, edge.target) for edge in edges if edge.kind == "eager"]
        return first

    def _with_doubt(self, cut: Cut) -> Cut:
        doubt = self.doubts.get((cut.edge.source, cut.edge.target))
        return Cut(cut.edge, unsafe(cut.advice, doubt)) if doubt and cut.advice.safe else cut


def _cost(advice: Advice, usable: bool) -> int:
    cost = _COST_OF_A_CUT + min(max(advice.effort, 1), 10)
    cost += _COST_OF_AN_EDIT * min(max(len(advice.edits) - _FEW_EDITS, 0), _MANY_EDITS)
    if advice.kind == "unpublish":
        return _UNPUBLISHING * cost
    if usable and advice.safe:
        return cost
    return cost * (_UNSAFE if advice.edits else _MANUAL)


def cheapest(cuts: Sequence[Cut]) -> Cut:
    return min(cuts, key=lambda cut: cost_of(cut.advice))


def cost_of(advice: Advice) -> int:
    return _cost(advice, is_safe(advice))


_LIKELY = Advice(UNADVISED_EFFORT, "", safe=True)
_BY_HAND = Advice(9, "")
_API = Advice(10, "", kind="unpublish")

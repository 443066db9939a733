"""Feeds edge diffs to the online order, and says which cycles they close and open."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain
from typing import NamedTuple

from incbuild.api import Import
from incbuild.events import Cycle
from incbuild.graph.chains import cycle_through, shortest_cycle
from incbuild.graph.sources import Module
from incbuild.order import ComponentOrder

Tangle = frozenset[str]
Pair = tuple[str, str]  # (dependency, importer): the direction of the order


class EdgeDiff(NamedTuple):
    created: Sequence[str] = ()
    deleted: Sequence[str] = ()
    inserted: Sequence[Pair] = ()
    removed: Sequence[Pair] = ()


class Tangles:
    """The maintained order of the modules, and its components of more than one."""

    def __init__(self, backend: str, modules: Mapping[str, Module]) -> None:
        self._modules = modules
        self.order: ComponentOrder[str] = ComponentOrder(backend=backend)
        for path in modules:
            self.order.add_node(path)
        self.order.add_edges(self.pairs())
        self.current: set[Tangle] = {group for group in self.order if len(group) > 1}

    def pairs(self) -> list[Pair]:
        return [(target, path) for path, module in self._modules.items() for target in module.edges]

    def apply(self, diff: EdgeDiff) -> list[Cycle]:
        """Deletions go first, so that reversing an import reports no cycle in passing."""
        ends = [importer for _, importer in chain(diff.removed, diff.inserted)]
        created = set(diff.created)
        before = self._around(path for path in (*ends, *diff.deleted) if path not in created)
        for pair in diff.removed:
            self.order.remove_edge(*pair)
        for path in diff.deleted:
            self.order.remove_node(path)
        self._place(diff.created, diff.inserted)
        self.order.add_edges(diff.inserted)

        after = self._around(path for path in chain(ends, *before) if path in self._modules)
        swallowed = [old for old in self.current - after if any(old <= new for new in after)]
        self.current.difference_update(before, swallowed)
        self.current |= after
        return self.cycles_closed_by(self._modules[path].edges[to] for to, path in diff.inserted)

    def _place(self, created: Sequence[str], inserted: Sequence[Pair]) -> None:
        """A new module goes before its importers; from the end, PK would drag them all past it."""
        first_importer: dict[str, str | None] = dict.fromkeys(created)
        for dependency, importer in inserted:
            if dependency in first_importer and importer not in first_importer:
                first = first_importer[dependency]
                if first is None or self.order.precedes(importer, first):
                    first_importer[dependency] = importer
        for path, before in first_importer.items():
            self.order.add_node(path, before=before)

    def _around(self, paths: Iterable[str]) -> set[Tangle]:
        return {group for group in map(self.order.component, paths) if len(group) > 1}

    def on_a_cycle(self, source: str, target: str) -> bool:
        module = self._modules.get(source)
        return bool(module and target in module.edges and target in self.order.component(source))

    def cycles_closed_by(self, edges: Iterable[Import]) -> list[Cycle]:
        """Return one Cycle for each tangle that holds any of these edges."""
        blamed: dict[Tangle, list[Import]] = {}
        for edge in edges:
            if self.on_a_cycle(edge.source, edge.target):
                blamed.setdefault(self.order.component(edge.source), []).append(edge)
        return [self.cycle(tangle, blamed[tangle]) for tangle in sorted(blamed, key=min)]

    def cycle(self, tangle: Tangle, new: Collection[Import] = ()) -> Cycle:
        """Describe a tangle, by a chain that starts at the first of `new` if there are any."""
        new = sorted(new, key=lambda e: (e.via == "parent", e.source, e.line, e.target))
        if new:
            return Cycle(sorted(tangle), cycle_through(new[0], tangle, self._modules), new=new)
        return Cycle(sorted(tangle), shortest_cycle(tangle, self._modules))

    def sorted(self) -> list[Tangle]:
        return sorted(self.current, key=min)

    def edges_of(self, tangle: Tangle) -> list[Import]:
        """Return one import for each pair of members that has any."""
        edges = (edge for path in sorted(tangle) for edge in self._modules[path].edges.values())
        return [edge for edge in edges if edge.target in tangle]

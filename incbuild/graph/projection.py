"""An online order over a view of the import graph."""

from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from itertools import chain
from typing import NamedTuple, TypeVar

K = TypeVar("K")
Tangle = frozenset[str]
Pair = tuple[str, str]  # (dependency, importer): the direction of the order

_MANY_EDGES = 1000  # removing one from a tangle searches that, so a new order is cheaper


class EdgeDiff(NamedTuple):
    """The nodes and edges that one batch added and took away."""

    created: Sequence[str] = ()
    deleted: Sequence[str] = ()
    inserted: Sequence[Pair] = ()
    removed: Sequence[Pair] = ()


class Projection:
    """Keeps nodes in order, and knows the tangles among them.

    `modules` is a live view of the paths. `targets_of` gives the modules that one depends on, once
    each and without itself, in a collection that is not changed afterwards. `node_of` folds modules
    into nodes, and leaves out those for which it returns None. Without it, a module is a node.
    """

    def __init__(
        self,
        backend: str,
        modules: Collection[str],
        targets_of: Callable[[str], Collection[str]],
        node_of: Callable[[str], str | None] | None = None,
    ) -> None:
        self._backend, self._modules, self._targets_of = backend, modules, targets_of
        self._targets = {path: targets_of(path) for path in modules}
        self._folding = _Folding(node_of) if node_of else None
        nodes, pairs = list(modules), self._module_pairs()
        if self._folding:
            folded = self._folding.fold(EdgeDiff(nodes, inserted=pairs))
            nodes, pairs = list(folded.created), list(folded.inserted)
        self._start(nodes, pairs)

    def _start(self, nodes: Iterable[str], pairs: Iterable[Pair]) -> None:
        from incbuild.order import ComponentOrder  # a command with nothing to do needs none

        self._order: ComponentOrder[str] = ComponentOrder(backend=self._backend)
        for node in nodes:
            self._order.add_node(node)
        self._order.add_edges(pairs)
        self._tangles = {group for group in self._order if len(group) > 1}

    def follow(self, paths: Iterable[str]) -> EdgeDiff:
        """Look again at modules that came, went or have other targets. Return the nodes' diff."""
        paths = list(dict.fromkeys(paths))
        before = None
        if self._folding and self._folding.has_moved(p for p in paths if p in self._modules):
            before = EdgeDiff(deleted=list(self._targets), removed=self._module_pairs())
        diff = self._module_diff(paths)
        if self._folding:
            if before:  # a module has another node now, and so have all the edges at it
                diff = before._replace(created=list(self._targets), inserted=self._module_pairs())
            diff = self._folding.fold(diff)
        self._apply(diff)
        return diff

    def targets(self, path: str) -> Collection[str]:
        """Return a module's targets, as they were when it was last followed."""
        return self._targets[path]

    def pairs(self) -> list[Pair]:
        """Return every edge between nodes."""
        return list(self._folding.edges) if self._folding else self._module_pairs()

    def groups(self) -> Iterator[frozenset[str]]:
        """Yield the nodes in order, dependencies first. A tangle is one group."""
        return iter(self._order)

    def group_of(self, node: str) -> frozenset[str]:
        """Return the node's tangle, or the node alone."""
        return self._order.component(node)

    def precedes(self, one: str, other: str) -> bool:
        return self._order.precedes(one, other)

    def tangles(self) -> list[Tangle]:
        """Return the groups of more than one node, sorted by their first."""
        return sorted(self._tangles, key=min)

    def is_tangle(self, nodes: Tangle) -> bool:
        return nodes in self._tangles

    def _module_pairs(self) -> list[Pair]:
        return [(target, path) for path, targets in self._targets.items() for target in targets]

    def _module_diff(self, paths: Iterable[str]) -> EdgeDiff:
        created, deleted = [], []
        inserted: list[Pair] = []
        removed: list[Pair] = []
        for path in paths:
            was_there = path in self._targets
            before = self._targets.get(path, ())
            after: Collection[str] = ()
            if path in self._modules:
                after = self._targets[path] = self._targets_of(path)
                if not was_there:
                    created.append(path)
            elif was_there:
                del self._targets[path]
                deleted.append(path)
            removed += [(target, path) for target in before if target not in after]
            inserted += [(target, path) for target in after if target not in before]
        return EdgeDiff(created, deleted, inserted, removed)

    def _apply(self, diff: EdgeDiff) -> None:
        """Apply a diff to the order. Deletions go first, so reversing an import makes no tangle."""
        if len(diff.removed) > _MANY_EDGES and not self._folding:
            self._start(self._targets, self._module_pairs())
            return
        ends = [importer for _, importer in chain(diff.removed, diff.inserted)]
        before = self._tangles_at(chain(ends, diff.deleted))
        for pair in diff.removed:
            self._order.remove_edge(*pair)
        for node in diff.deleted:
            self._order.remove_node(node)
        self._place(diff.created, diff.inserted)
        self._order.add_edges(diff.inserted)

        after = self._tangles_at(chain(ends, *before))
        if grown := after - self._tangles:
            members: set[str] = set().union(*grown)
            self._tangles -= {old for old in self._tangles if next(iter(old)) in members}
        self._tangles -= before
        self._tangles |= after

    def _place(self, created: Sequence[str], inserted: Sequence[Pair]) -> None:
        """Add a new node before its importers. From the end, PK would drag them all past it."""
        first_importer: dict[str, str | None] = dict.fromkeys(created)
        for dependency, importer in inserted:
            if dependency in first_importer and importer not in first_importer:
                first = first_importer[dependency]
                if first is None or self._order.precedes(importer, first):
                    first_importer[dependency] = importer
        for node, before in first_importer.items():
            self._order.add_node(node, before=before)

    def _tangles_at(self, nodes: Iterable[str]) -> set[Tangle]:
        groups = (self._order.component(node) for node in nodes if node in self._order)
        return {group for group in groups if len(group) > 1}


class _Folding:
    """Counts the modules behind each node, and the imports behind each edge."""

    def __init__(self, node_of: Callable[[str], str | None]) -> None:
        self._node_of = node_of
        self._nodes: dict[str, str | None] = {}  # by module
        self._sizes: Counter[str] = Counter()
        self.edges: Counter[Pair] = Counter()

    def has_moved(self, paths: Iterable[str]) -> bool:
        return any(self._nodes[p] != self._node_of(p) for p in paths if p in self._nodes)

    def fold(self, diff: EdgeDiff) -> EdgeDiff:
        """Turn a diff of modules into one of nodes."""
        edges: Counter[Pair] = Counter()
        sizes: Counter[str] = Counter()
        edges.subtract(self._between_nodes(diff.removed))
        sizes.subtract(node for node in map(self._nodes.pop, diff.deleted) if node is not None)
        for path in diff.created:
            node = self._nodes[path] = self._node_of(path)
            if node is not None:
                sizes[node] += 1
        edges.update(self._between_nodes(diff.inserted))
        return EdgeDiff(*_count(self._sizes, sizes), *_count(self.edges, edges))

    def _between_nodes(self, pairs: Iterable[Pair]) -> Iterator[Pair]:
        for dependency, importer in pairs:
            tail, head = self._nodes[dependency], self._nodes[importer]
            if tail is not None and head is not None and tail != head:
                yield tail, head


def _count(totals: Counter[K], changes: Counter[K]) -> tuple[list[K], list[K]]:
    """Add `changes` to `totals`. Return the keys that have come, and those that have gone."""
    come, gone = [], []
    for key, change in changes.items():
        if change and key not in totals:
            come.append(key)
        totals[key] += change
        if not totals[key]:
            del totals[key]
            if change:
                gone.append(key)
    return come, gone

# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""An acyclic graph on integer ids, kept in topological order by a backend."""

from __future__ import annotations

from collections.abc import Sequence

from incbuild.order import cache
from incbuild.order.backend import Backend
from incbuild.order.graph import Graph
from incbuild.order.once import require_fresh
from incbuild.order.positions import Positions
from incbuild.order.scratch import Search
from incbuild.order.tarjan import Tarjan


class Dag:
    """A graph that starts with the nodes 0, 1, … `nodes` - 1, in that order.

    A cycle is given as the path from the refused edge's head to its tail. An id that names no node
    raises IndexError. Batches of edges are two equally long buffers of C ints, such as array("i").

    The counters sum over the accepted edges that contradicted the order:
    `invalidating` counts them, `nodes` the nodes in their regions (δ or K), `incident` the degrees
    of those nodes, `scanned` the edges that the searches read, and `cost` is the backend's C(n).
    """

    def __init__(self, backend: type[Backend], nodes: int = 0) -> None:
        require_fresh(self, "graph")
        self.graph = Graph()
        self.order = Positions()
        self.backend = backend(self.graph, self.order)
        if getattr(self.backend, "order", None) is not self.order:
            raise TypeError(f"{backend.__name__} must call super().__init__(graph, order)")
        self.version = 0  # rises with every change
        self.invalidating = self.nodes = self.incident = self.scanned = 0
        self.cost = 0.0
        for _ in range(nodes):
            self.add_node(-1)

    def add_node(self, before: int) -> int:
        """Return the id of a new node, placed directly before another, or last for -1."""
        cell = self.order.high if before == -1 else self.order.cell(before)
        node = self.graph._add_node()
        self.order._add(node, cell)
        self.order._sweep()
        self.version += 1
        return node

    def remove_node(self, node: int) -> None:
        self.graph._remove_node(node)
        self.order._leave(node)
        self.order._sweep()
        self.version += 1

    def add_edge(self, u: int, v: int) -> list[int] | None:
        """Add u→v, or change nothing and return the cycle that it would close."""
        if self.order.rank(u) < self.order.rank(v):
            self.version += self.graph._include(u, v)
            return None
        return [u] if u == v else self._add_invalidating_edge(u, v)

    def remove_edge(self, u: int, v: int) -> bool:
        """Remove u→v, and return whether it was there."""
        if not self.graph.has_edge(u, v):
            return False
        self.graph._remove_edge(u, v)
        self.version += 1
        return True

    def precedes(self, a: int, b: int) -> bool:
        rank_a, rank_b = self.order.rank(a), self.order.rank(b)
        return rank_a < rank_b or (rank_a == rank_b and a < b)

    def region(self) -> list[int]:
        """Return δ or K of the last invalidating edge."""
        return self.backend.region.tolist()

    def replay(self, tails: Sequence[int], heads: Sequence[int]) -> int:
        """Add the edges one by one, skip those that close a cycle, and return their number."""
        if len(tails) != len(heads):
            raise ValueError("tails and heads differ in length")
        refused = 0
        for i in range(len(tails)):
            if cache.ENABLED and i + 16 < len(tails):
                self.order._expect(tails[i + 16], heads[i + 16])
                self.graph._expect(tails[i + 16], heads[i + 16])
                self.graph._expect_soon(tails[i + 8], heads[i + 8])
            if self.add_edge(tails[i], heads[i]) is not None:
                refused += 1
        return refused

    def add_edges(self, tails: Sequence[int], heads: Sequence[int]) -> list[int] | None:
        """Add all the edges, or change nothing and return a cycle that they would close."""
        self.graph._check_batch(tails, heads)
        if self.graph._worth_sorting(len(tails)):
            return self._load(tails, heads)
        added = []
        version = self.version
        complete = False
        self.order._begin()
        try:
            for i in range(len(tails)):
                if not self.graph.has_edge(tails[i], heads[i]):
                    added.append(i)
                    cycle = self.add_edge(tails[i], heads[i])
                    if cycle is not None:
                        return cycle
            complete = True
        finally:
            self.order._end(not complete)
            if not complete:
                for i in reversed(added):
                    self.remove_edge(tails[i], heads[i])
                self.version = version
        return None

    def _add_invalidating_edge(self, u: int, v: int) -> list[int] | None:
        backend = self.backend
        backend.region.size = backend.scanned = 0
        cycle = backend.discover(u, v)
        if cycle is not None:
            return cycle
        self._count()
        self.version += self.graph._include(u, v)
        backend.relabel(u, v)
        self.order._sweep()
        if self.order.rank(u) >= self.order.rank(v):
            raise RuntimeError(f"{type(backend).__name__}.relabel did not put u before v")
        return None

    def _count(self) -> None:
        region = self.backend.region
        incident = 0
        for i in range(region.size):
            node = region.items[i]
            incident += self.graph.outgoing.size[node] + self.graph.incoming.size[node]
        self.invalidating += 1
        self.nodes += region.size
        self.incident += incident
        self.scanned += self.backend.scanned
        self.cost += self.backend.cost(region.size, incident)

    def _load(self, tails: Sequence[int], heads: Sequence[int]) -> list[int] | None:
        """Give a graph without edges its first ones, and sort it in one pass."""
        for i in range(len(tails)):
            if tails[i] == heads[i]:
                return [tails[i]]
        self.graph._add_batch(tails, heads)
        tarjan = Tarjan(self.graph)
        components = tarjan.sort(self.order.nodes())
        if components < self.graph.node_count:
            cycle = self._cycle_in(max([tarjan.component(i) for i in range(components)], key=len))
            for i in range(len(tails)):
                if self.graph.has_edge(tails[i], heads[i]):
                    self.graph._remove_edge(tails[i], heads[i])
            return cycle
        for i in range(components):
            self._place_after(tarjan.members.items[i], self.order.before(self.order.high))
        self.order._sweep()
        self.version += 1
        return None

    def _cycle_in(self, component: list[int]) -> list[int]:
        """Return a shortest cycle through the oldest member of a component."""
        root = min(component)
        rows = self.graph.outgoing
        search = Search()
        search.start(root, self.graph.id_limit)
        node = search.take()
        while not self.graph.has_edge(node, root):
            for i in range(rows.begin(node), rows.end(node)):
                search.reach(rows.items[i], node)
            node = search.take()
        return search.path_to(node)

    def _place_after(self, node: int, anchor: int) -> int:
        """Move the node to a new cell directly after the cell `anchor`, and return that."""
        cell = self.order.insert_after(anchor)
        self.order.move(node, cell)
        return cell

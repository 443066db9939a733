# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""Pearce and Kelly, "A dynamic topological sort algorithm for directed acyclic graphs" (2007).

For a new edge u→v that contradicts the order:

1. Collect R_F, all that v reaches before u. Meeting u means a cycle.
2. Collect R_B, all that reaches u after v.
3. Pool the positions of δ = R_F ∪ R_B, and deal them out to R_B, then R_F, each in its old order.
"""

from __future__ import annotations

from incbuild.api import native


class PK(native.Backend):
    """Pearce and Kelly: searches between the ends of the new edge. The default.

    It reorders δ among its own positions, in O(‖δ‖ + |δ| log |δ|).
    """

    def __init__(self, graph: native.Graph, order: native.Positions) -> None:
        native.Backend.__init__(self, graph, order)
        self._forward = native.Search()
        self._backward = native.Search()
        self._pool = native.Stack()
        self._sequence = native.Stack()

    def discover(self, u: int, v: int) -> list[int] | None:
        if self._search_forward(u, v):
            return self._forward.path_to(u)
        self._search_backward(u, v)
        return None

    def relabel(self, u: int, v: int) -> None:
        order, delta, pool, sequence = self.order, self.region, self._pool, self._sequence
        order.sort(delta)
        pool.size = 0
        for i in range(delta.size):
            pool.append(order.cell(delta.items[i]))
        sequence.size = 0
        for i in range(delta.size):
            if self._backward.has(delta.items[i]):
                sequence.append(delta.items[i])
        for i in range(delta.size):
            if self._forward.has(delta.items[i]):
                sequence.append(delta.items[i])
        order.deal(sequence, pool)

    def _search_forward(self, u: int, v: int) -> bool:
        """Collect R_F, and return whether the search met u."""
        order, rows, search = self.order, self.graph.outgoing, self._forward
        upper_bound = order.rank(u)
        search.start(v, self.graph.id_limit)
        while search.pending():
            node = search.take()
            self.region.append(node)
            self.scanned += rows.size[node]
            for i in range(rows.begin(node), rows.end(node)):
                successor = rows.items[i]
                if order.rank(successor) <= upper_bound:
                    search.reach(successor, node)
                    self.graph.expect(successor)
                    if successor == u:
                        return True
        return False

    def _search_backward(self, u: int, v: int) -> None:
        """Collect R_B."""
        order, rows, search = self.order, self.graph.incoming, self._backward
        lower_bound = order.rank(v)
        search.start(u, self.graph.id_limit)
        while search.pending():
            node = search.take()
            self.region.append(node)
            self.scanned += rows.size[node]
            for i in range(rows.begin(node), rows.end(node)):
                predecessor = rows.items[i]
                if order.rank(predecessor) > lower_bound:
                    search.reach(predecessor, node)
                    self.graph.expect(predecessor)

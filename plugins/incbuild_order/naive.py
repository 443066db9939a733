# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""The baseline: sort the whole graph again whenever an edge contradicts the order."""

from __future__ import annotations

from array import array

from incbuild.api import native


class Naive(native.Backend):
    """Sorts the whole graph again, as a yardstick for the others.

    It looks for a cycle with a plain search, then runs Kahn's algorithm, in O(n + m).
    """

    def __init__(self, graph: native.Graph, order: native.Positions) -> None:
        native.Backend.__init__(self, graph, order)
        self._search = native.Search()

    def discover(self, u: int, v: int) -> list[int] | None:
        search, rows = self._search, self.graph.outgoing
        search.start(v, self.graph.id_limit)
        while search.pending():
            node = search.take()
            self.scanned += rows.size[node]
            for i in range(rows.begin(node), rows.end(node)):
                search.reach(rows.items[i], node)
            if search.has(u):
                return search.path_to(u)
        for node in self.order.nodes():
            self.region.append(node)
        self.scanned += self.graph.edge_count + 1  # what the sort is about to read
        return None

    def relabel(self, u: int, v: int) -> None:
        rows, nodes = self.graph.outgoing, self.region
        waiting = array("i", [0]) * self.graph.id_limit
        cells, ready = native.Stack(), native.Stack()
        for i in range(nodes.size):
            node = nodes.items[i]
            cells.append(self.order.cell(node))
            waiting[node] = self.graph.incoming.size[node]
            if waiting[node] == 0:
                ready.append(node)
        for done in range(nodes.size):
            node = ready.items[done]
            self.order.move(node, cells.items[done])
            for i in range(rows.begin(node), rows.end(node)):
                waiting[rows.items[i]] -= 1
                if waiting[rows.items[i]] == 0:
                    ready.append(rows.items[i])

    def cost(self, nodes: int, incident: int) -> float:
        return nodes + incident // 2

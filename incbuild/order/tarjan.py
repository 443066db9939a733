# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""Tarjan's strongly connected components, without recursion."""

from __future__ import annotations

from array import array

from incbuild.order.graph import Graph
from incbuild.order.scratch import Stack, grown

FINISHED = 0  # also every node outside the set being sorted, so that the search ignores it
WAITING = -1


class Tarjan:
    """Sorts a set of nodes into components, in time linear in the nodes and their edges.

    The search follows edges backward, so components come out in topological order, and nodes that
    are given in such an order keep it.
    """

    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self.members = Stack()  # component i is members[bounds[i]:bounds[i + 1]]
        self.bounds = Stack()
        self._low = array("i")  # by node: the least height in `_open` that it is known to reach
        self._open = Stack()
        self._frames = Stack()  # the search path, as (node, height, edges done)

    def sort(self, nodes: list[int]) -> int:
        """Find the components among these nodes, and return their number."""
        if self._graph.id_limit > len(self._low):
            self._low = grown(self._low, self._graph.id_limit)
        self.members.size = self.bounds.size = 0
        self.bounds.append(0)
        for node in nodes:
            self._low[node] = WAITING
        for node in nodes:
            if self._low[node] == WAITING:
                self._enter(node)
                while self._frames.size:
                    self._advance()
        return self.bounds.size - 1

    def component(self, number: int) -> list[int]:
        start, stop = self.bounds.items[number], self.bounds.items[number + 1]
        return [self.members.items[i] for i in range(start, stop)]

    def _enter(self, node: int) -> None:
        self._open.append(node)
        self._low[node] = self._open.size
        self._frames.append(node)
        self._frames.append(self._open.size)
        self._frames.append(0)

    def _advance(self) -> None:
        """Descend from the deepest node along its next unexplored edge, or else finish it."""
        top = self._frames.size - 3
        node, height = self._frames.items[top], self._frames.items[top + 1]
        rows = self._graph.incoming
        begin = rows.begin(node)
        for i in range(begin + self._frames.items[top + 2], rows.end(node)):
            low = self._low[rows.items[i]]
            if low == WAITING:
                self._frames.items[top + 2] = i - begin  # this edge is read again on the way back
                self._enter(rows.items[i])
                return
            if low != FINISHED and low < self._low[node]:
                self._low[node] = low
        self._frames.size = top
        if self._low[node] == height:
            while self._open.size >= height:
                member = self._open.pop()
                self._low[member] = FINISHED
                self.members.append(member)
            self.bounds.append(self.members.size)

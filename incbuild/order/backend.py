# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""The protocol that an ordering algorithm implements."""

from __future__ import annotations

import math

from incbuild.order.graph import Graph
from incbuild.order.once import require_fresh
from incbuild.order.positions import Positions
from incbuild.order.scratch import Stack


class Backend:
    """An algorithm that repairs a topological order after one new edge.

    The host owns `graph` and `order`, and deals with everything but an edge u→v that contradicts
    the order. For that it calls `discover`, stores the edge, and calls `relabel`. Between two
    insertions it may add, remove and move nodes and edges: keep nothing but scratch space.

    For the counters, `discover` appends the nodes that it works on to `region`, and adds the
    edges that it looks at to `scanned`. The host resets both first.
    """

    def __init__(self, graph: Graph, order: Positions) -> None:
        require_fresh(self, "region")
        self.graph = graph
        self.order = order
        self.region = Stack()
        self.scanned = 0

    def discover(self, u: int, v: int) -> list[int] | None:
        """Return a path from v to u, if there is one, else None. Move no node.

        The edge u→v is not in the graph yet, u is not v, and `rank(u) >= rank(v)`.
        """
        raise NotImplementedError

    def relabel(self, u: int, v: int) -> None:
        """Move nodes until rank rises strictly along every edge, which now includes u→v."""
        raise NotImplementedError

    def cost(self, nodes: int, incident: int) -> float:
        """Return the cost of an insertion whose region has these nodes and incident edges."""
        return incident + nodes * math.log2(max(nodes, 1))

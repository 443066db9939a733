# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""Katriel and Bodlaender, "Online topological ordering" (2006).

The frontiers are balanced by the edges that each has to follow. Then each side's expanded nodes
jump past the other's, to the edge of what their own search left unvisited.
"""

from __future__ import annotations

from incbuild_order.frontier import Frontier, FrontierBackend


class KB(FrontierBackend):
    """Katriel and Bodlaender: reads few edges, and suits graphs with hubs.

    It moves a cover K to new cells, in O(|⟩K⟨| log |⟩K⟨|). Every node has a cell of its own.
    """

    def weight(self, frontier: Frontier, node: int) -> int:
        return frontier.rows.size[node]

    def relabel(self, u: int, v: int) -> None:
        order, forward, backward = self.order, self.forward, self.backward
        # The heaps hold only nodes between v and u, so a top is always the tighter anchor.
        s = order.before(order.cell(v)) if backward.heap.is_empty() else backward.heap.top_cell()
        t = order.after(order.cell(u)) if forward.heap.is_empty() else forward.heap.top_cell()
        for i in range(backward.expanded.size):  # latest first, so each goes ahead of the last
            order.move(backward.expanded.items[i], order.insert_after(s))
        for i in range(forward.expanded.size):
            order.move(forward.expanded.items[i], order.insert_after(order.before(t)))

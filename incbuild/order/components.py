"""An order for graphs that have cycles."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from incbuild.order.backend import Backend
from incbuild.order.condensation import Condensation
from incbuild.order.labelled import LabelledOrder, N


class ComponentOrder(LabelledOrder[N]):
    """A graph of hashable nodes whose strongly connected components are in topological order.

    A component is a largest set of nodes that all reach each other; most hold one node. Iteration
    and `len` go by component; `in` and the other methods take nodes. `backend` is as for
    OnlineOrder. An order is not safe to use from two threads at once.
    """

    _engine: Condensation

    def add_edge(self, u: N, v: N) -> list[N] | None:
        """Add an edge from u to v. Missing nodes are added last; a repeat changes nothing.

        Returns a shortest cycle that the edge lies on, as the path from v to u, or None.
        """
        tail, head = self._number(u, v)
        self._engine.add_edge(tail, head)
        cycle = self._engine.path(head, tail)
        return None if cycle is None else self._named(cycle)

    def add_edges(self, edges: Iterable[tuple[N, N]]) -> None:
        """Add all these (u, v) pairs.

        An order without edges takes them in linear time, whatever their sequence.
        """
        tails, heads, _ = self._number_all(edges)
        self._engine.add_edges(tails, heads)

    def component(self, node: N) -> frozenset[N]:
        """Return the node's component, in O(1) on a repeat. Raises KeyError if it is missing."""
        return self._members(self._engine.component(self._ids[node]))

    def __iter__(self) -> Iterator[frozenset[N]]:
        """Yield the components in order. Raises RuntimeError if the graph changes meanwhile."""
        return self._iterate(self._engine.components(), self._members)

    def __reversed__(self) -> Iterator[frozenset[N]]:
        return self._iterate(self._engine.components()[::-1], self._members)

    def __len__(self) -> int:
        return self._engine.component_count()

    def _members(self, component: int) -> frozenset[N]:
        members: frozenset[N] | None = self._engine.memo.get(component)
        if members is None:
            members = frozenset(map(self._nodes.__getitem__, self._engine.members(component)))
            if len(members) > 1:
                self._engine.memo[component] = members
        return members

    def _start(self, backend: type[Backend]) -> None:
        self._engine = Condensation(backend)

    def _sequence(self) -> list[int]:
        engine = self._engine
        return [node for component in engine.components() for node in engine.members(component)]

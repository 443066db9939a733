"""What the two public orders share: any hashable nodes, over an engine that knows only ids."""

from __future__ import annotations

from array import array
from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, Generic, Self, TypeVar

from incbuild.order.backend import Backend
from incbuild.order.backends import load
from incbuild.order.condensation import Condensation
from incbuild.order.dag import Dag

N = TypeVar("N", bound=Hashable)
T = TypeVar("T")

LAST = -1
PICKLE_VERSION = 1


class LabelledOrder(Generic[N]):
    _engine: Dag | Condensation

    def __init__(self, backend: str | type[Backend] = "pk") -> None:
        self._backend = backend
        self._ids: dict[N, int] = {}
        self._nodes: list[Any] = []  # by id; None where the id is free
        self._start(load(backend))

    def add_node(self, node: N, before: N | None = None) -> None:
        """Add a node without edges, last or else ahead of `before`. A repeat does nothing.

        Placing a node ahead of its future successors saves the work of moving them.
        Raises KeyError if `before` is not in the order.
        """
        anchor = LAST if before is None else self._ids[before]
        if node not in self._ids:
            self._add(node, anchor)

    def remove_node(self, node: N) -> None:
        """Remove a node and its edges. Raises KeyError if it is not in the order."""
        number = self._ids.pop(node)
        self._engine.remove_node(number)
        self._nodes[number] = None

    def remove_edge(self, u: N, v: N) -> None:
        """Remove the edge from u to v, and keep both nodes. Raises KeyError if there is none."""
        if not self.has_edge(u, v):
            raise KeyError((u, v))
        self._engine.remove_edge(self._ids[u], self._ids[v])

    def has_edge(self, u: N, v: N) -> bool:
        """Return whether there is an edge from u to v, in O(1)."""
        ids = self._ids
        return u in ids and v in ids and self._engine.graph.has_edge(ids[u], ids[v])

    def precedes(self, a: N, b: N) -> bool:
        """Return whether iteration gives a before b, in O(1). Raises KeyError for a missing node.

        A path from a to b implies this, unless they share a cycle. The converse does not hold.
        """
        return self._engine.precedes(self._ids[a], self._ids[b])

    def successors(self, node: N) -> list[N]:
        """Return the nodes that this one has an edge to. Raises KeyError if it is missing."""
        return self._named(self._engine.graph.successors(self._ids[node]))

    def predecessors(self, node: N) -> list[N]:
        """Return the nodes that have an edge to this one. Raises KeyError if it is missing."""
        return self._named(self._engine.graph.predecessors(self._ids[node]))

    def copy(self) -> Self:
        """Return an independent order with the same nodes, edges and sequence."""
        clone = type(self).__new__(type(self))
        clone.__setstate__(self.__getstate__())
        return clone

    __copy__ = copy

    def __contains__(self, node: object) -> bool:
        return node in self._ids

    def __repr__(self) -> str:
        name = self._backend if isinstance(self._backend, str) else self._backend.__name__
        edges = self._engine.graph.edge_count
        return f"<{type(self).__name__} of {len(self._ids)} nodes and {edges} edges, by {name}>"

    def __getstate__(self) -> dict[str, Any]:
        sequence = self._sequence()
        index = {number: place for place, number in enumerate(sequence)}
        successors = self._engine.graph.successors
        own = ("_backend", "_ids", "_nodes", "_engine")
        return {
            "version": PICKLE_VERSION,
            "backend": self._backend,
            "nodes": self._named(sequence),
            "successors": [[index[head] for head in successors(tail)] for tail in sequence],
            "attributes": {name: value for name, value in vars(self).items() if name not in own},
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] != PICKLE_VERSION:
            raise ValueError("this order was pickled by a newer incbuild; upgrade to read it")
        LabelledOrder.__init__(self, state["backend"])
        vars(self).update(state["attributes"])
        for node in state["nodes"]:
            self._add(node, LAST)
        rows = state["successors"]
        tails = array("i", [tail for tail, row in enumerate(rows) for _ in row])
        heads = array("i", [head for row in rows for head in row])
        if self._engine.add_edges(tails, heads) is not None:
            raise ValueError("this pickled order is damaged: it has a cycle")

    def _start(self, backend: type[Backend]) -> None:
        """Set `_engine` to an empty one."""
        raise NotImplementedError

    def _sequence(self) -> list[int]:
        """Return the ids of all nodes, in order."""
        raise NotImplementedError

    def _add(self, node: N, before: int) -> int:
        number = self._ids[node] = self._engine.add_node(before)
        if number == len(self._nodes):
            self._nodes.append(node)
        else:
            self._nodes[number] = node
        return number

    def _number(self, u: N, v: N) -> tuple[int, int]:
        """Return the ids of an edge's ends. Adds missing ones, but only if both are hashable."""
        hash(v)
        tail = self._ids[u] if u in self._ids else self._add(u, LAST)
        return tail, self._ids[v] if v in self._ids else self._add(v, LAST)

    def _number_all(self, edges: Iterable[tuple[N, N]]) -> tuple[array[int], array[int], list[N]]:
        """Return the ids of the tails and heads, and the nodes that had to be added."""
        ends = [end for u, v in edges for end in (u, v)]
        new = []
        try:
            numbers = array("i", map(self._ids.__getitem__, ends))
        except KeyError:
            new = [node for node in dict.fromkeys(ends) if node not in self._ids]
            for node in new:
                self._add(node, LAST)
            numbers = array("i", map(self._ids.__getitem__, ends))
        return numbers[0::2], numbers[1::2], new

    def _named(self, numbers: list[int]) -> list[N]:
        return list(map(self._nodes.__getitem__, numbers))

    def _iterate(self, numbers: list[int], item: Callable[[int], T]) -> Iterator[T]:
        engine, version = self._engine, self._engine.version

        def items() -> Iterator[T]:
            for number in numbers:
                if engine.version != version:
                    break
                yield item(number)
            if engine.version != version:
                raise RuntimeError(f"{type(self).__name__} changed during iteration")

        return items()

# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""Growable arrays, and the scratch space that searches reuse from one insertion to the next."""

from __future__ import annotations

from array import array


def grown(old: array[int], length: int) -> array[int]:
    """Return a copy of `old` that is padded with zeros to `length` items or more."""
    view = memoryview(old)
    new = array(view.format, [0]) * max(length, len(view) + len(view) // 2, 16)
    memoryview(new)[: len(view)] = view
    return new


class Stack:
    """A list of 32-bit integers. Compiled code reads `items[:size]` directly."""

    def __init__(self) -> None:
        self.items = array("i")
        self.size = 0

    def append(self, item: int) -> None:
        if self.size == len(self.items):
            self._grow()
        self.items[self.size] = item
        self.size += 1

    def pop(self) -> int:
        if self.size == 0:
            raise IndexError("pop from an empty stack")
        self.size -= 1
        return self.items[self.size]

    def tolist(self) -> list[int]:
        return [self.items[i] for i in range(self.size)]

    def _grow(self) -> None:
        self.items = grown(self.items, self.size + 1)


class Search:
    """The nodes that a search has reached, in that order, and the way to each.

    Starting again costs as much as the last search did, whatever the size of the graph.
    """

    def __init__(self) -> None:
        self.nodes = array("i")
        self.size = 0
        self._parent = array("i")  # plus one, so that zero means "not reached"

    def start(self, root: int, id_limit: int) -> None:
        """Forget the last search, and begin one at `root` among the ids below `id_limit`."""
        for i in range(self.size):
            self._parent[self.nodes[i]] = 0
        self.size = 0
        if id_limit > len(self._parent):
            self._grow(id_limit)
        self.reach(root, root)

    def reach(self, node: int, parent: int) -> bool:
        """Record a step from `parent` to `node`. Return whether the node is new."""
        if self._parent[node]:
            return False
        self._parent[node] = parent + 1
        self.nodes[self.size] = node
        self.size += 1
        return True

    def has(self, node: int) -> bool:
        return self._parent[node] != 0

    def path_to(self, node: int) -> list[int]:
        """Return the nodes from the root to `node`."""
        path = [node]
        while node != self.nodes[0]:
            node = self._parent[node] - 1
            path.append(node)
        path.reverse()
        return path

    def _grow(self, length: int) -> None:
        self.nodes = grown(self.nodes, length)
        self._parent = grown(self._parent, length)

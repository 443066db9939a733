# cython: boundscheck=True, initializedcheck=True, nonecheck=True
# cython: infer_types=True, auto_pickle=False
"""Sets of node ids, one per node, packed into a single array at about five bytes a member."""

from __future__ import annotations

from array import array

from incbuild.order.scratch import grown

SHORT_ROW = 48  # up to here, reading a row is as quick as hashing into it
ZEROS = bytes(4096)


class Pool:
    """One resizable block of integers per owner, at `items[start[owner]:][:capacity[owner]]`.

    The item before a block names its owner, or holds minus its length once it is abandoned.
    """

    def __init__(self) -> None:
        self._storage = array("i")
        self.items = self._storage
        self.start = array("q")
        self.capacity = array("i")
        self._used = 0
        self._abandoned = 0

    def reserve(self, owners: int) -> None:
        if owners > len(self.start):
            self.start = grown(self.start, owners)
            self.capacity = grown(self.capacity, owners)

    def holds(self, owner: int) -> bool:
        return owner < len(self.capacity) and self.capacity[owner] > 0

    def resize(self, owner: int, capacity: int, keep: int) -> None:
        """Give the owner a new block that begins with `keep` items of its old one."""
        if self._used + capacity >= len(self.items):
            self._make_room(capacity + 1)
        start = self._used + 1
        self._copy(self.start[owner], start, keep)
        self.release(owner)
        self.items[start - 1] = owner
        self.start[owner] = start
        self.capacity[owner] = capacity
        self._used = start + capacity

    def release(self, owner: int) -> None:
        if self.holds(owner):
            self.items[self.start[owner] - 1] = -self.capacity[owner]
            self._abandoned += self.capacity[owner] + 1
            self.capacity[owner] = 0

    def _make_room(self, length: int) -> None:
        if self._abandoned > self._used // 4:
            self._compact()
        wanted = self._used + self._used // 16 + length
        # Growing in place spares a second copy, but an array with a view on it cannot grow.
        self.items = array("i")
        try:
            while len(self._storage) < wanted:
                self._storage.frombytes(ZEROS)
        finally:
            self.items = self._storage

    def _compact(self) -> None:
        source = target = 0
        while source < self._used:
            owner = self.items[source]
            if owner < 0:
                source += 1 - owner
                continue
            length = self.capacity[owner] + 1
            if source != target:
                self._copy(source, target, length)
                self.start[owner] = target + 1
            source += length
            target += length
        self._used = target
        self._abandoned = 0

    def _copy(self, source: int, target: int, length: int) -> None:
        if length > 64:
            self.items[target : target + length] = self.items[source : source + length]
        else:
            for i in range(length):
                self.items[target + i] = self.items[source + i]


class Rows(Pool):
    """A set of nodes per node, at `items[begin(row):end(row)]` until the next change.

    A long row gets a hash index when it is first searched, so that finding and removing a
    member take O(1). The index probes linearly and holds offsets into the row, plus one.
    """

    def __init__(self) -> None:
        Pool.__init__(self)
        self.size = array("i")
        self._index = Pool()

    def reserve_rows(self, rows: int) -> None:
        if rows > len(self.size):
            self.reserve(rows)
            self.size = grown(self.size, len(self.start))

    def begin(self, row: int) -> int:
        return self.start[row]

    def end(self, row: int) -> int:
        return self.start[row] + self.size[row]

    def members(self, row: int) -> list[int]:
        return [self.items[i] for i in range(self.begin(row), self.end(row))]

    def add(self, row: int, node: int) -> None:
        """Add a node that the row does not hold."""
        size = self.size[row]
        if size == self.capacity[row]:
            self._refit(row)
        self.items[self.start[row] + size] = node
        self.size[row] = size + 1
        if self._index.holds(row):
            self._index.items[self._probe(row, node)] = size + 1

    def find(self, row: int, node: int) -> int:
        """Return the node's offset in the row, or -1."""
        if self.size[row] > SHORT_ROW:
            if not self._index.holds(row):
                self._build_index(row)
            return self._index.items[self._probe(row, node)] - 1
        start = self.start[row]
        for offset in range(self.size[row]):
            if self.items[start + offset] == node:
                return offset
        return -1

    def remove(self, row: int, node: int) -> None:
        """Remove a node that the row holds. The last member takes its place."""
        offset = self.find(row, node)
        last = self.items[self.end(row) - 1]
        if self._index.holds(row):
            self._vacate(row, self._probe(row, node))
            if last != node:
                self._index.items[self._probe(row, last)] = offset + 1
        self.items[self.start[row] + offset] = last
        self.size[row] -= 1
        if self.size[row] < self.capacity[row] // 8:
            self._refit(row)

    def clear(self, row: int) -> None:
        self.size[row] = 0
        self.release(row)
        self._index.release(row)

    def drop_indexes(self) -> None:
        self._index = Pool()

    def _refit(self, row: int) -> None:
        size = self.size[row]
        self.resize(row, size + size // 2 + 5, size)
        self._index.release(row)

    def _build_index(self, row: int) -> None:
        slots = self.capacity[row] + self.capacity[row] // 2
        self._index.reserve(row + 1)
        self._index.resize(row, slots, 0)
        for slot in range(self._index.start[row], self._index.start[row] + slots):
            self._index.items[slot] = 0
        for offset in range(self.size[row]):
            self._index.items[self._probe(row, self.items[self.start[row] + offset])] = offset + 1

    def _probe(self, row: int, node: int) -> int:
        """Return the index slot that leads to the node, or else the empty one where it belongs."""
        base = self._index.start[row]
        slots = self._index.capacity[row]
        slot = _home(node, slots)
        while True:
            entry = self._index.items[base + slot]
            if entry == 0 or self.items[self.start[row] + entry - 1] == node:
                return base + slot
            slot = slot + 1 if slot + 1 < slots else 0

    def _vacate(self, row: int, vacated: int) -> None:
        """Empty an index slot, and move back the entries that had probed past it."""
        base = self._index.start[row]
        slots = self._index.capacity[row]
        hole = vacated - base
        slot = (hole + 1) % slots
        while self._index.items[base + slot]:
            entry = self._index.items[base + slot]
            home = _home(self.items[self.start[row] + entry - 1], slots)
            if (slot - home + slots) % slots >= (slot - hole + slots) % slots:
                self._index.items[base + hole] = entry
                hole = slot
            slot = (slot + 1) % slots
        self._index.items[base + hole] = 0


def _home(node: int, slots: int) -> int:
    # Multiplying by 2**31 over the golden ratio spreads runs of ids evenly.
    return (node * 1327217885 & 0x7FFFFFFF) * slots >> 31

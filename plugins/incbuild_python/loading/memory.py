# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Every read and write of a ValueTable goes through here, so that entries can share their work.

Writes can be undone, so entries in one package go on from the state that it leaves. And a stretch
of statements can be recorded: if all that it read is the same next time, its writes are repeated
and it need not run. A table that the stretch itself made needs neither.
"""

from incbuild_python.loading.values import UNBOUND, Entries, Value, ValueTable, same

_SIZE = object()  # as a key, it stands for the number of a table's entries
_WHOLE = object()  # as a key, it stands for all of a table's entries
NO_ENTRIES: Entries = {}  # a table may share this until it is first written to


class Cell:
    """What a table holds, or held, under one key."""

    def __init__(self, table: ValueTable, key: object, value: Value) -> None:
        self.table = table
        self.key = key
        self.value = value


class Footprint:
    """What a stretch read from the tables that were there before it, and what it left in them."""

    def __init__(self) -> None:
        self.reads: list[Cell] = []
        self.writes: list[Cell] = []
        self.bound: Entries = {}  # the writes to its own module's names


class Memory:
    """The tables' one reader and writer."""

    def __init__(self) -> None:
        self.trail: list[Cell] = []
        self.clock = 0  # ticks whenever a stretch starts or ends
        # The running module's names. They are replaced whenever it starts, and so need no undoing.
        self.own: ValueTable | None = None
        self.touched: list[ValueTable] | None = None  # while it records
        self.renewed: list[Cell] = []  # in the same time

    def read(self, table: ValueTable, key: object) -> Value:
        value = table.entries.get(key, UNBOUND)
        if self.touched is not None and table.born != self.clock:
            self._touch(table, key, value)
        return value

    def keys(self, table: ValueTable) -> Entries:
        """Return the entries, for their keys. A recording rests on how many there are."""
        if self.touched is not None and table.born != self.clock:
            self._touch(table, _SIZE, None)
        return table.entries

    def items(self, table: ValueTable) -> Entries:
        """Return the entries. A recording rests on them all."""
        if self.touched is not None and table.born != self.clock:
            for key, value in self.keys(table).items():
                self._touch(table, key, value)
        return table.entries

    def write(self, table: ValueTable, key: object, value: Value) -> None:
        if table.born != self.clock:
            before = _cell_now(table, key)
            if self.touched is not None:
                self._touch(table, key, before)
            if table is not self.own:
                self.trail.append(before)
        _put(table, key, value)

    def renew(self, table: ValueTable, entries: Entries) -> None:
        """Let a table of an earlier run start again, with other entries."""
        self.trail.append(_cell_now(table, _WHOLE))
        table.entries = entries
        if self.touched is not None:
            self.renewed.append(_cell_now(table, _WHOLE))

    def picture(self) -> dict[ValueTable, Entries]:
        """Return what the tables hold that have changed since the start of the trail."""
        picture: dict[ValueTable, Entries] = {}
        cell: Cell
        for cell in self.trail:
            picture[cell.table] = cell.table.entries
        for cell in self.trail:
            if cell.key is not _WHOLE and picture[cell.table] is cell.table.entries:
                picture[cell.table] = cell.table.entries.copy()  # undoing will change the original
        return picture

    def take_on(self, picture: dict[ValueTable, Entries]) -> None:
        """Go to a pictured state. It needs no copy, since every write to it will be undone."""
        for table, entries in picture.items():
            self.renew(table, entries)

    def _touch(self, table: ValueTable, key: object, value: Value) -> None:
        """Note the first use of a key: the value that is read, or the Cell that is written over."""
        if table.seen is None:
            table.seen = {key: value}
            assert self.touched is not None
            self.touched.append(table)
        else:
            table.seen.setdefault(key, value)

    def undo(self, mark: int) -> None:
        """Go back to when the trail had this length."""
        while len(self.trail) > mark:
            cell: Cell = self.trail.pop()
            _put(cell.table, cell.key, cell.value)

    def start_recording(self) -> None:
        self.clock += 1
        self.touched, self.renewed = [], []

    def stop_recording(self) -> None:
        """Give the recording up: what the stretch does cannot be told from its reads alone."""
        table: ValueTable
        for table in self.touched or ():
            table.seen = None
        self.clock += 1
        self.touched = None

    def finish_recording(self) -> Footprint | None:
        """Return the stretch's footprint, or None if its recording was given up."""
        footprint = None if self.touched is None else Footprint()
        if footprint is not None:
            footprint.writes += self.renewed
            for table in self.touched or ():
                self._add_to(footprint, table)
        self.stop_recording()
        return footprint

    def _add_to(self, footprint: Footprint, table: ValueTable) -> None:
        assert table.seen is not None
        is_listed = table.seen.pop(_SIZE, UNBOUND) is None
        size = len(table.entries)  # it becomes the size before the stretch
        for key, first in table.seen.items():
            is_written = isinstance(first, Cell)
            cell: Cell = first if isinstance(first, Cell) else Cell(table, key, first)
            if is_listed or not is_written:
                footprint.reads.append(cell)
            after = table.entries.get(key, UNBOUND)
            if after is cell.value and not is_written:
                continue
            size += (after is UNBOUND) - (cell.value is UNBOUND)
            if table is self.own and after is not UNBOUND:
                footprint.bound[key] = after
            else:
                footprint.writes.append(Cell(table, key, after))
        if is_listed:
            footprint.reads.append(Cell(table, _SIZE, size))

    def applies(self, footprint: Footprint) -> bool:
        cell: Cell
        for cell in footprint.reads:
            entries = cell.table.entries
            value = len(entries) if cell.key is _SIZE else entries.get(cell.key, UNBOUND)
            if value is not cell.value and not same(value, cell.value):
                return False
        return True

    def repeat(self, footprint: Footprint) -> None:
        assert self.own is not None
        self.own.entries.update(footprint.bound)
        cell: Cell
        for cell in footprint.writes:
            self.write(cell.table, cell.key, cell.value)


def _cell_now(table: ValueTable, key: object) -> Cell:
    return Cell(table, key, table.entries if key is _WHOLE else table.entries.get(key, UNBOUND))


def _put(table: ValueTable, key: object, value: Value) -> None:
    if key is _WHOLE:
        assert isinstance(value, dict)
        table.entries = value
    elif value is UNBOUND:
        table.entries.pop(key, None)
    elif table.entries is NO_ENTRIES:
        table.entries = {key: value}
    else:
        table.entries[key] = value

# cython: infer_types=True, auto_pickle=False
"""Where a file spells a name: as an identifier, or in a string. A comment spells none.

Mentions are read off the tokens, so they need no tree, and any text has them. They say which
files and functions are worth a closer look. Compiled, reading them makes no object per token.
"""

from array import array
from unicodedata import normalize

from incbuild_python.syntax import kinds as T
from incbuild_python.syntax.source import Source
from incbuild_python.syntax.tokens import Tokens

_PROSE = 400  # bytes: a docstring of this length is skipped

# The ways of mentioning a name that the project's index can be asked for. See `key_of`.
IN_CODE, IN_DOTTED_STRING, AFTER_OWNER, ASSIGNED_ATTRIBUTE = range(4)
AS_A_TARGET, AS_A_VALUE, BEFORE_AN_ALIAS = range(4, 7)

# A mention is a row of integers. CALLEE and NEXT hold other rows, by the offset of their START.
START, END, FLAGS, HASH, CALLEE, NEXT, ROW = range(7)
NO_ROW, COMPUTED = -1, -2
QUOTED, DOTTED, ATTRIBUTE, OWNED, HAS_ATTRIBUTE, CALLED, ASSIGNED, RENAMED, WIDE, IMPORTED = (
    1 << bit for bit in range(10)
)
_HASH_MASK = (1 << 30) - 1
_IN_A_NAME = bytes(byte > 127 or byte == 95 or chr(byte).isalnum() for byte in range(256))
IN_A_NAME = _IN_A_NAME  # compiled, a bare pointer into them


class Mention:
    """One place that spells a name."""

    def __init__(self, mentions: "Mentions", row: int) -> None:
        self._mentions, self._row = mentions, row
        self.start = self._mentions.cells[self._row + START]
        flags = self._mentions.cells[self._row + FLAGS]
        self.is_quoted = flags & QUOTED != 0
        self.is_dotted_string = flags & DOTTED != 0  # in a string with no blank, such as "a.b:c"
        self.is_attribute = flags & ATTRIBUTE != 0  # `x.name`
        self.has_attribute = flags & HAS_ATTRIBUTE != 0  # `name.x`
        self.is_called = flags & CALLED != 0  # `name(`
        self.is_assigned = flags & ASSIGNED != 0  # `name =`, `name +=`

    @property
    def owner(self) -> str:
        """`x` for `x.name`, else ""."""
        return self._mentions.neighbour(self._row, OWNED, self._row - ROW)

    @property
    def root(self) -> str:
        """`x` for `x.y.name`, and the name itself if it has no owner."""
        row = self._row
        while self._mentions.cells[row + FLAGS] & OWNED:
            row -= ROW
        return self._mentions.spelling(row)

    @property
    def alias(self) -> str:
        """`x` for `name as x`, else ""."""
        return self._mentions.neighbour(self._row, RENAMED, self._row + ROW)

    @property
    def callee(self) -> str | None:
        """`f` within `x.f(...)` or `class f(...)`, "" within `f()(...)`, and None in no call."""
        row = self._mentions.cells[self._row + CALLEE]
        if row < 0:
            return None if row == NO_ROW else ""
        return self._mentions.spelling(row)


class Mentions:
    """All mentions in one source. They are read when the first question needs them."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = source.text
        self.used = -1  # how many cells are filled, once they have been read
        self.buckets = 0

    def of(self, name: str) -> list[Mention]:
        """Return the mentions of a name, in order."""
        spelled = name.encode("utf-8", "replace")
        if not self.buckets:
            self.chain_rows()
        wanted = _hash(spelled, len(spelled))
        found = []
        row = self.heads[wanted % self.buckets]
        while row != NO_ROW:
            if self.cells[row + HASH] == wanted and self.spelling(row) == name:
                found.append(Mention(self, row))
            row = self.cells[row + NEXT]
        return found

    def in_code(self, name: str) -> bool:
        """Whether an identifier is this name, be it an attribute. Strings do not count."""
        for mention in self.of(name):  # noqa: SIM110 - compiled, a generator is slow
            if not mention.is_quoted:
                return True
        return False

    def enter_in(self, table: "array[int]", bit: int) -> None:
        """Set a bit in those rows of a Bloom filter that stand for the keys of these mentions."""
        self.read()
        cells, self.table, self.bit = self.cells, table, bit
        renamed, namespace = [], _hash(b"__dict__", 8)
        for number in range(self.used // ROW):
            row = number * ROW
            flags, name = cells[row + FLAGS], cells[row + HASH]
            if name == namespace and flags & OWNED:
                self.enter(_key(AS_A_VALUE, cells[row - ROW + HASH], 0))
            if flags & QUOTED and not flags & DOTTED:
                continue
            self.enter(_key(IN_DOTTED_STRING if flags & QUOTED else IN_CODE, name, 0))
            if flags & ATTRIBUTE:
                if flags & (OWNED | QUOTED):
                    owner = cells[row - ROW + HASH] if flags & OWNED else 0
                    self.enter(_key(AFTER_OWNER, name, owner))
                if flags & ASSIGNED:
                    self.enter(_key(ASSIGNED_ATTRIBUTE, name, 0))
            if flags & (QUOTED | HAS_ATTRIBUTE | CALLED):
                continue
            if flags & ATTRIBUTE and (flags & ASSIGNED or cells[row + CALLEE] == NO_ROW):
                self.enter(_key(AS_A_TARGET, name, 0))
            if not flags & (ASSIGNED | IMPORTED):
                self.enter(_key(AS_A_VALUE, name, 0))
            if flags & RENAMED and row + ROW < self.used:
                renamed.append(row)
        for row in renamed:
            self.enter(_key(BEFORE_AN_ALIAS, cells[row + HASH], 0))
            if bits_for(table, (_key(AS_A_VALUE, cells[row + ROW + HASH], 0),)) & bit:
                self.enter(_key(AS_A_VALUE, cells[row + HASH], 0))

    def enter(self, key: int) -> None:
        for probe in range(3):
            self.table[_slot(key, probe, len(self.table))] |= self.bit

    def spelling(self, row: int) -> str:
        name = self.source.text[self.cells[row + START] : self.cells[row + END]].decode(
            "utf-8", "replace"
        )
        return normalize("NFKC", name) if self.cells[row + FLAGS] & WIDE else name

    def neighbour(self, row: int, flag: int, other: int) -> str:
        return self.spelling(other) if self.cells[row + FLAGS] & flag and other < self.used else ""

    def chain_rows(self) -> None:
        """Link the rows with like hashes, so that a question takes no longer than its answer."""
        self.read()
        buckets = self.used // (4 * ROW) + 1
        self.heads = array("i", [NO_ROW]) * buckets
        for number in reversed(range(self.used // ROW)):
            row = number * ROW
            bucket = self.cells[row + HASH] % buckets
            self.cells[row + NEXT] = self.heads[bucket]
            self.heads[bucket] = row
        self.buckets = buckets

    def read(self) -> None:
        if self.used >= 0:
            return
        tokens = self.source.tokens
        self.rows = array("i", [0]) * (ROW * (tokens.count // 2 + 16))
        self.cells = self.rows
        self.used = 0
        callees: list[int] = []  # of the brackets that are open, but for the innermost
        callee = previous = NO_ROW  # `previous` is the row of the token before, if that is a name
        leading = 0  # the flags that the tokens before give to a name
        closes = False
        imported = 0  # IMPORTED, from `import` to the end of its list
        for index in range(tokens.count):
            kind, start, end = tokens.kinds[index], tokens.starts[index], tokens.ends[index]
            if kind == T.NAME:
                previous = self.add(start, end, leading | imported, callee)
                leading, closes = 0, False
                continue
            follows = leading = 0  # `follows` has the flags that this token gives to `previous`
            if kind in (T.STRING, T.TEXT):
                if end - start < _PROSE or not _is_docstring(tokens, index):
                    self.read_string(start, end, kind == T.STRING, callee)
            elif kind == ord("."):
                follows, leading = HAS_ATTRIBUTE, ATTRIBUTE | (OWNED if previous >= 0 else 0)
            elif kind in (ord("("), ord("["), ord("{")):
                callees.append(callee)
                if kind == ord("(") and (previous >= 0 or closes):
                    follows, callee = CALLED, previous if previous >= 0 else COMPUTED
            elif kind in (ord(")"), ord("]"), ord("}")):
                callee = callees.pop() if callees else NO_ROW
            elif kind in (ord("="), T.AUGMENTED):
                follows = ASSIGNED
            elif kind == T.AS:
                follows = RENAMED
            if kind == T.IMPORT:
                follows = imported = IMPORTED
            elif imported and not _continues_an_import(tokens, index):
                imported = 0
            if previous >= 0:
                self.cells[previous + FLAGS] |= follows
            previous, closes = NO_ROW, kind in (ord(")"), ord("]"))

    def read_string(self, start: int, end: int, has_quotes: bool, callee: int) -> None:
        text = self.text
        while has_quotes and start < end and text[start] not in b"\"'":
            start += 1  # past the prefix
        quoted = QUOTED | DOTTED
        for at in range(start, end):
            if text[at] in b" \n":
                quoted = QUOTED
        at, name_end = start, -2
        while at < end:
            if not IN_A_NAME[text[at]]:
                at += 2 if text[at] in b"\\%" else 1  # "\n" and "%s" start no name
                continue
            first, flags = at, quoted
            while at < end and IN_A_NAME[text[at]]:
                at += 1
            if first > start and text[first - 1] in b".:":
                flags |= ATTRIBUTE | (OWNED if name_end == first - 1 else 0)
            name_end = at
            self.add(first, at, flags, callee)

    def add(self, start: int, end: int, flags: int, callee: int) -> int:
        row = self.used
        if row == len(self.cells):
            self.rows = self.rows * 2
            self.cells = self.rows
        text, hashed, seen = self.text, 0, 0
        for at in range(start, end):
            hashed = (hashed * 1000003 + text[at]) & _HASH_MASK
            seen |= text[at]
        self.cells[row + START], self.cells[row + END] = start, end
        self.cells[row + FLAGS], self.cells[row + CALLEE] = flags, callee
        if seen > 127:  # Python takes different spellings for one name
            self.cells[row + FLAGS] |= WIDE
            normal = self.spelling(row).encode()
            hashed = _hash(normal, len(normal))
        self.cells[row + HASH] = hashed
        self.used += ROW
        return row


def _is_docstring(tokens: Tokens, index: int) -> bool:
    """Whether a string is a statement by itself."""
    before = tokens.kinds[index - 1] if index else T.NEWLINE
    return before in (T.NEWLINE, T.INDENT, T.DEDENT) and tokens.kinds[index + 1] == T.NEWLINE


def _continues_an_import(tokens: Tokens, index: int) -> bool:
    """Whether a token other than a name can stand among the names after `import`."""
    kind = tokens.kinds[index]
    if kind == ord("("):
        return tokens.kinds[index - 1] == T.IMPORT
    return kind in (ord(","), ord("."), T.AS)


def key_of(way: int, name: str, owner: str = "") -> int:
    """Return the number under which a Bloom filter knows one way of mentioning a name.

    AFTER_OWNER is `owner.name`, in code or a string. With no owner it is ".name" in a string.
    """
    spelled, before = name.encode("utf-8", "replace"), owner.encode("utf-8", "replace")
    return _key(way, _hash(spelled, len(spelled)), _hash(before, len(before)))


def bits_for(table: "array[int]", keys: tuple[int, ...]) -> int:
    """Return the bits of the sources that may have all these keys."""
    bits = (1 << 64) - 1
    for key in keys:
        for probe in range(3):
            bits &= table[_slot(key, probe, len(table))]
    return bits


def _key(way: int, name: int, owner: int) -> int:
    return (name + 7919 * owner + 104729 * way) & _HASH_MASK


def _slot(key: int, probe: int, size: int) -> int:
    """Return a row of the filter, whose size is a power of two. The factor must fit a C int."""
    return (key * (1327217885 + 362437066 * probe) >> 24) & (size - 1)


def _hash(text: bytes, size: int) -> int:
    hashed = 0
    for at in range(size):
        hashed = (hashed * 1000003 + text[at]) & _HASH_MASK
    return hashed

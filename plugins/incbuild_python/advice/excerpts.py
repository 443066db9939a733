# cython: infer_types=True, auto_pickle=False
"""Shortens a source to what one question needs, because `ast` is a hundred times slower than this.

Every result is Python again, so the advice has only one way of reading code.
"""

from array import array

from incbuild_python.advice.text import WORD_BYTES
from incbuild_python.lexer import lex
from incbuild_python.marks import IMPORT, PIECE, ROW

NONE = -1
IN_A_WORD = WORD_BYTES  # compiled, a bare pointer into them
_BRANCHES = (b"elif", b"else", b"except", b"finally")


class Excerpts:
    """The logical lines of a source, which must be UTF-8 with line feeds.

    A *unit* is what must stay together: all branches of a statement, or a definition and its
    decorators. It is known by its first line.
    """

    def __init__(self, source: bytes) -> None:
        self.source = source + b"\n"
        self.text = self.source
        lexer = lex(source, marks_pieces=True)
        self.is_sound = not lexer.fault
        zeros = array("i", [0]) * (lexer.marks_used // ROW + 1)
        self.start = zeros[:]  # with the indent
        self.first = zeros[:]  # of its first word
        self.colon = zeros[:]  # where its first statement or header ends
        self.end = zeros[:]  # of its last word
        self.indent = zeros[:]
        self.parent = zeros[:]
        self.sibling = zeros[:]  # the next one
        self.unit = zeros[:]
        self.owner = zeros[:]  # the nearest `def` or `class` round it
        self.count = 0
        self.always: list[int] = []  # these bear on every name
        self.read_marks(lexer.marks, lexer.marks_used)
        self.start[self.count] = len(self.source)

    def without_bodies(self) -> bytes:
        """Put brackets over the body of each function. Every line keeps its number."""
        source, parts = self.source, []
        position = line = 0
        while line < self.count:
            header = line
            line += 1
            if self.is_function(header):
                while line < self.count and self.indent[line] > self.indent[header]:
                    line += 1
                start, end = self.colon[header] + 1, self.end[line - 1]
                parts += [
                    source[position:start],
                    b"(",
                    b"\n" * source.count(b"\n", start, end),
                    b")",
                ]
                position = source.find(b"\n", end)
        parts.append(source[position : len(source) - 1])
        return b"".join(parts)

    def about(self, word: bytes, binders_only: bool) -> bytes:
        """Return the statements that have a word, or only those that may bind it in the module."""
        units: set[int] = set()
        for line in self.always:
            self.keep(line, units)
        line, size = 0, len(word)
        at = self.source.find(word) if word and self.count else NONE
        while at != NONE:
            while self.start[line + 1] <= at:
                line += 1
            after = at + size
            is_whole = not IN_A_WORD[self.text[after]] and not (at and IN_A_WORD[self.text[at - 1]])
            is_in_code = is_whole and self.first[line] <= at < self.end[line]
            if is_in_code and (not binders_only or self.may_bind(line, at)):
                self.keep(line, units)
                after = self.start[line + 1]
            at = self.source.find(word, after)
        return self.joined(units)

    def read_marks(self, marks: "array[int]", used: int) -> None:
        for row in range(0, used, ROW):
            start, end = marks[row + 1], marks[row + 2]
            if marks[row] == PIECE:
                if not self.count or self.start[self.count - 1] != marks[row + 5]:
                    self.add_line(marks[row + 5], start, end)
                self.end[self.count - 1] = end
            elif marks[row] == IMPORT:
                statement = self.source[start:end]
                if b"*" in statement or b"__future__" in statement:
                    is_known = self.count and self.start[self.count - 1] == marks[row + 5]
                    self.always.append(self.count - 1 if is_known else self.count)

    def add_line(self, start: int, first: int, colon: int) -> None:
        line, indent = self.count, 0
        self.count += 1
        self.start[line], self.first[line], self.colon[line] = start, first, colon
        while self.text[start] in b" \t\f":
            if self.text[start] == ord(" "):
                indent += 1
            else:
                indent = (indent | 7) + 1 if self.text[start] == ord("\t") else 0
            start += 1
        previous, parent = NONE, line - 1
        while parent != NONE and self.indent[parent] >= indent:
            previous, parent = parent, self.parent[parent]
        self.indent[line], self.parent[line] = indent, parent
        self.sibling[line], self.unit[line] = NONE, line
        if previous != NONE:
            self.sibling[previous] = line
            if self.text[self.first[previous]] == ord("@") or self.is_branch(line):
                self.unit[line] = self.unit[previous]
        is_direct = parent == NONE or self.is_definition(parent)
        self.owner[line] = parent if is_direct else self.owner[parent]

    def opens_with(self, line: int, word: bytes) -> bool:
        at = self.first[line]
        for byte in word:
            if self.text[at] != byte:
                return False
            at += 1
        return not IN_A_WORD[self.text[at]]

    def is_branch(self, line: int) -> bool:
        if self.text[self.first[line]] in b"ef":
            for word in _BRANCHES:
                if self.opens_with(line, word):
                    return True
        return False

    def is_function(self, line: int) -> bool:
        if self.opens_with(line, b"async"):
            return (
                self.source[self.first[line] + 5 : self.colon[line]].lstrip(b" \t\\\n")[:3]
                == b"def"
            )
        return self.opens_with(line, b"def")

    def is_definition(self, line: int) -> bool:
        return self.is_function(line) or self.opens_with(line, b"class")

    def may_bind(self, line: int, at: int) -> bool:
        if self.owner[line] == NONE and not self.is_definition(line):
            return True
        before = self.source[self.first[line] : at]
        return b"global" in before or (self.owner[line] == NONE and b"(" not in before)

    def keep(self, line: int, units: set[int]) -> None:
        while line != NONE and self.unit[line] not in units:
            units.add(self.unit[line])
            line = self.parent[line]

    def joined(self, units: set[int]) -> bytes:
        """A block that has lost all its lines gets one that does nothing."""
        lines = []
        for unit in units:
            line = unit
            while line != NONE and self.unit[line] == unit:
                lines.append(line)
                line = self.sibling[line]
        lines.sort()
        parts = []
        for index, line in enumerate(lines):
            parts.append(self.source[self.start[line] : self.start[line + 1]])
            child = line + 1
            following = lines[index + 1] if index + 1 < len(lines) else NONE
            is_header = child < self.count and self.parent[child] == line
            if is_header and (following == NONE or self.parent[following] != line):
                parts.append(self.source[self.start[child] : self.first[child]])
                parts.append(b"case _: pass\n" if self.opens_with(line, b"match") else b"pass\n")
        return b"".join(parts)

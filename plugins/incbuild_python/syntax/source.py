# cython: infer_types=True, auto_pickle=False
"""A source's lines and tokens: what can be asked of it without a tree."""

from array import array
from bisect import bisect_right
from collections.abc import Collection

from incbuild_python.syntax import kinds as T
from incbuild_python.syntax.tokens import Tokens


class Source:
    """UTF-8 text with line feeds. Any text will do, and no method raises.

    Offsets count bytes. A range takes the tokens that start in it; an `end` of -1 is the text's.
    """

    def __init__(self, text: bytes) -> None:
        self.text = text
        self._tokens: Tokens | None = None
        self._line_starts: array[int] | None = None

    @property
    def tokens(self) -> Tokens:
        if self._tokens is None:
            self._tokens = Tokens(self.text)
        return self._tokens

    def drop_tokens(self) -> None:
        """Free the tokens, which take three times the text's room. They are read again at need."""
        self._tokens = None

    def line_at(self, offset: int) -> int:
        """Return the line of an offset, from 1."""
        return bisect_right(self._lines(), offset)

    def line_start(self, line: int) -> int:
        """Return the offset at which a line starts, or the text's length if there is none."""
        starts = self._lines()
        return starts[line - 1] if 0 < line <= len(starts) else len(self.text)

    def column_at(self, offset: int) -> int:
        """Return how many bytes of its line come before an offset."""
        return offset - self.line_start(self.line_at(offset))

    def segment(self, start: int, end: int) -> str:
        return self.text[start:end].decode("utf-8", "replace")

    def comments(self) -> list[tuple[int, int]]:
        """Return the span of each comment, from its `#` to the end of its line."""
        tokens = self.tokens
        return [(start, tokens.padded.index(b"\n", start)) for start in tokens.comments]

    def names(self, start: int = 0, end: int = -1) -> set[str]:
        """Return the identifiers, with those in the fields of f-strings. Keywords are left out."""
        tokens = self.tokens
        within = range(self._first_from(start), self._first_from(end))
        return {tokens.name(token) for token in within if tokens.kinds[token] == T.NAME}

    def find(self, words: Collection[str], start: int = 0, end: int = -1) -> list[tuple[str, int]]:
        """Return each token that is one of these identifiers or keywords, with its offset."""
        tokens = self.tokens
        sieve = bytearray(_SIEVE)  # by length and first byte, whether a token may be one of them
        for word in words:
            if word and word.isascii():
                sieve[(len(word) & 15) << 7 | ord(word[0])] = True
        is_plain = self.text.isascii()  # if not, a name may have several spellings
        found = []
        for token in range(self._first_from(start), self._first_from(end)):
            if tokens.kinds[token] == T.NAME or tokens.kinds[token] >= T.FIRST_KEYWORD:
                at = tokens.starts[token]
                slot = ((tokens.ends[token] - at) & 15) << 7 | tokens.text[at]
                is_wide = not (is_plain or tokens.is_ascii(token))
                if (is_wide or sieve[slot]) and tokens.name(token) in words:
                    found.append((tokens.name(token), at))
        return found

    def strings(self, start: int = 0, end: int = -1) -> list[tuple[int, int]]:
        """Return the span of the text between each string's quotes, or an f-string's fields."""
        tokens = self.tokens
        found = []
        for token in range(self._first_from(start), self._first_from(end)):
            if tokens.kinds[token] == T.STRING or tokens.kinds[token] == T.TEXT:
                found.append(tokens.inside(token))
        return found

    def count(self, start: int, end: int) -> int:
        """Return how many tokens a range has."""
        return self._first_from(end) - self._first_from(start)

    def without_layout(self, start: int, end: int) -> bytes:
        """Return the tokens of a range, less its indents and dedents, each with a NUL after it."""
        tokens = self.tokens
        first, after = self._first_from(start), self._first_from(end)
        size = 0
        for token in range(first, after):
            size += tokens.ends[token] - tokens.starts[token] + 1
        spelled, size = bytearray(size), 0
        for token in range(first, after):
            if tokens.kinds[token] != T.INDENT and tokens.kinds[token] != T.DEDENT:
                for at in range(tokens.starts[token], tokens.ends[token]):
                    spelled[size] = tokens.text[at]
                    size += 1
                size += 1
        return bytes(spelled[:size])

    def _first_from(self, offset: int) -> int:
        """Return the first token that starts at or after an offset."""
        tokens = self.tokens
        low, high = 0, tokens.count
        while offset >= 0 and low < high:
            middle = (low + high) // 2
            if tokens.starts[middle] < offset:
                low = middle + 1
            else:
                high = middle
        return high

    def _lines(self) -> "array[int]":
        if self._line_starts is None:
            self._line_starts = array("i", [0])
            for at in range(len(self.text)):
                if self.text[at] == ord("\n"):
                    self._line_starts.append(at + 1)
        return self._line_starts


_SIEVE = 16 << 7

"""Where a file spells a word, be it in code, a string or a comment."""

import re
from collections.abc import Sequence
from functools import cached_property

WORD_BYTES = bytes(byte > 127 or byte == 95 or chr(byte).isalnum() for byte in range(256))
WORD = re.compile(rb"[\w\x80-\xff]+")

_WORDLIKE = re.compile(r"\w").match
_MANY_SEARCHES = 300  # by then an index would have been cheaper


class Words:
    """Searches one source for whole words."""

    def __init__(self, source: bytes) -> None:
        self.source = source
        self._found: dict[str, Sequence[int]] = {}

    def places(self, word: str) -> Sequence[int]:
        if word not in self._found:
            wanted = word.encode()
            is_indexed = len(self._found) >= _MANY_SEARCHES
            self._found[word] = self._index.get(wanted, ()) if is_indexed else self._search(wanted)
        return self._found[word]

    def after(self, leads: tuple[bytes, ...], word: str) -> list[int]:
        """Return the places where one of `leads` comes right before it."""
        return [at for at in self.places(word) if self.source.endswith(leads, 0, at)]

    def _search(self, wanted: bytes) -> list[int]:
        source, places = self.source, []
        at = source.find(wanted) if wanted else -1
        while at >= 0:
            end = at + len(wanted)
            goes_on = end < len(source) and WORD_BYTES[source[end]]
            if not (goes_on or (at and WORD_BYTES[source[at - 1]])):
                places.append(at)
            at = source.find(wanted, end)
        return places

    @cached_property
    def _index(self) -> dict[bytes, list[int]]:
        index: dict[bytes, list[int]] = {}
        for match in WORD.finditer(self.source):
            index.setdefault(match[0], []).append(match.start())
        return index


def has_word(text: str, word: str) -> bool:
    """A pattern for each word would take longer to compile than to match."""
    start = text.find(word)
    while start >= 0:
        end = start + len(word)
        if not ((start and _WORDLIKE(text, start - 1)) or _WORDLIKE(text, end)):
            return True
        start = text.find(word, start + 1)
    return False

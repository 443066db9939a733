# cython: infer_types=True, auto_pickle=False
"""Says from a file's text alone whether it is worth parsing in a search of the whole project.

A clue is one of these, and proves nothing: it may stand in a comment.

    owner.name    `x.owner.name` or `"owner.name"`, where `owner` is the last name of a module
    =name         `x.name = ...`
    !name         a word in the brackets of `patch`, `setattr` or `delattr`
    __subclasses__
"""

import re
from collections.abc import Iterable

from incbuild_python.advice.words import WORD, WORD_BYTES

ASSIGNED, PATCHED, SUBCLASSES = b"=", b"!", b"__subclasses__"
IN_A_WORD = WORD_BYTES  # compiled, a bare pointer into them

_CALL = re.compile(rb"(?:patch|setattr|delattr)[\w.]*+\(((?:[^()]++|\([^()]*+\))*+)")


def _stops() -> bytes:
    """By two bytes in a row. The inner loop looks at nothing else."""
    table = bytearray(1 << 16)
    for mark in b".\"'":
        table[mark << 8 : (mark + 1) << 8] = WORD_BYTES
    for pair in (b"tc", b"tt", b"bc"):  # in patch, attr and subclasses
        table[pair[0] << 8 | pair[1]] = 1
    return bytes(table)


class ClueFinder:
    """Finds the clues in the files of one project, whose modules have these last names."""

    def __init__(self, owners: Iterable[bytes]) -> None:
        self.owners = set(owners)
        self.table = _stops()

    def clues_in(self, source: bytes) -> set[bytes]:
        self.source = source + b"\0\0\0\0"  # so that looking ahead needs no bounds check
        self.text = self.source
        text, stops, size = self.text, self.table, len(source)
        clues: set[bytes] = set()
        for at in range(size):
            if stops[text[at] << 8 | text[at + 1]]:
                if text[at] == ord("b"):
                    if (
                        at >= 4
                        and text[at - 3] == ord("_")
                        and source.startswith(SUBCLASSES, at - 4)
                    ):
                        clues.add(SUBCLASSES)
                elif text[at] == ord("t"):
                    self.read_call(at, clues)
                else:
                    self.read_attribute(at, clues)
        return clues

    def read_call(self, at: int, clues: set[bytes]) -> None:
        text, start = self.text, -1
        if text[at + 1] == ord("c"):
            if at >= 2 and text[at - 2] == ord("p"):
                start = at - 2
        elif at >= 4 and text[at + 2] == ord("r") and text[at - 4] in b"sd":
            start = at - 4
        call = _CALL.match(self.source, start) if start >= 0 else None
        if call:
            for word in WORD.findall(call[1]):
                clues.add(PATCHED + word)

    def read_attribute(self, at: int, clues: set[bytes]) -> None:
        """A dot or a quotation mark is at `at`, and a word follows."""
        text, end = self.text, self.skip_word(at + 1)
        if text[end] in b".:":
            if IN_A_WORD[text[end + 1]] and self.source[at + 1 : end] in self.owners:
                name = self.source[end + 1 : self.skip_word(end + 1)]
                clues.add(self.source[at + 1 : end] + b"." + name)
        elif text[at] == ord(".") and self.is_assignment(end):
            is_own = at >= 4 and self.source[at - 4 : at] == b"self"
            if not is_own:
                clues.add(ASSIGNED + self.source[at + 1 : end])

    def is_assignment(self, at: int) -> bool:
        text = self.text
        while text[at] == ord(" "):
            at += 1
        if text[at] in b"-+|":
            at += 1
        return text[at] == ord("=") and text[at + 1] != ord("=")

    def skip_word(self, at: int) -> int:
        while IN_A_WORD[self.text[at]]:
            at += 1
        return at

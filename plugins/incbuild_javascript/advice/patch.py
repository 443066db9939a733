"""Collects the changes to one file, and keeps its lines tidy."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from incbuild.api import Edit
from incbuild_javascript.model.module import Module
from incbuild_javascript.syntax.tree import Node

COMMENT = rb"//[^\r\n]*|/\*(?s:.*?)\*/"
JOINS_THE_LINE_ABOVE = "([`+-/<*"  # a statement that starts so needs a semicolon before it
_REST_OF_LINE = re.compile(
    rb"(?:[ \t]*+(?://[^\r\n]*+|/\*(?:(?!\*/).)*+\*/))*+[ \t]*(?=\r?$)", re.M
)
_BLANK_LINES = re.compile(rb"(?:[ \t]*\r?\n)*")
_NO_CODE = re.compile(rb"(?:\s|%s)*+" % COMMENT)


class Patch:
    """Changes by the offsets of the file's tree."""

    def __init__(self, file: Module) -> None:
        self.file, self._text = file, file.text
        first = re.search(rb"\r\n?|\n", file.original)
        self.newline = first[0].decode() if first else "\n"
        self._changes: list[tuple[int, int, str, bool]] = []
        self._removed_lines: list[tuple[int, int]] = []

    def text(self, start: int, end: int) -> str:
        return self.file.original[start:end].decode(errors="surrogateescape")

    def end_of(self, statement: Node) -> int:
        """Return where a statement ends. A semicolon that opens a later line is not its own."""
        code = self._text[statement.start : statement.end]
        if late := re.search(rb"(?:\s*\n[ \t]*//.*)*\s*\n[ \t]*;\Z", code):
            return statement.start + late.start()
        is_expression = code[-1:] != b";" and self._text[statement.end : statement.end + 1] == b";"
        return statement.end + is_expression

    def line_start(self, offset: int) -> int:
        return self._text.rfind(b"\n", 0, offset) + 1

    def indent_at(self, offset: int) -> str:
        line = self.text(self.line_start(offset), offset)
        return line[: len(line) - len(line.lstrip(" \t"))]

    def opens_line(self, offset: int) -> bool:
        return not self._text[self.line_start(offset) : offset].strip()

    def comments_between(self, start: int, end: int) -> str:
        """Return the comments in code that has no strings, as text that code may follow."""
        found = re.compile(COMMENT).finditer(self._text, start, end)
        comments = (self.text(*each.span()) for each in found)
        return "".join(f" {each}{self.newline * each.startswith('//')}" for each in comments)

    def past_comments(self, offset: int) -> int:
        """Return the end of the line if only comments follow on it, and otherwise `offset`."""
        rest = _REST_OF_LINE.match(self._text, offset)
        return rest.end() if rest else offset

    @cached_property
    def indent(self) -> str:
        """One level of the file's indentation."""
        found = re.findall(rb"[{(\[]\r?\n([ \t]+)[^\s*]", self._text)
        return min(found, key=len, default=b"  ").decode()

    def lines(self, lines: Iterable[str], indent: str) -> str:
        """Join lines for a place that is indented already."""
        return (self.newline + indent).join(lines)

    def replace(self, start: int, end: int, text: str, counts_apart: bool = False) -> None:
        """Note a change. All of them make one edit, but for those that count apart."""
        self._changes.append((start, end, text, counts_apart))

    def remove(self, start: int, end: int) -> None:
        """Remove statements, and their lines if nothing else stands there."""
        text = self._text
        following = _NO_CODE.match(text, end)
        may_join = following and text[following.end() :][:1] in map(
            str.encode, JOINS_THE_LINE_ABOVE
        )
        if may_join and text[:start].rstrip()[-1:] not in b";":
            self.replace(start, end, ";")
        elif self.opens_line(start) and (rest := re.match(rb"[ \t]*(?:\r?\n|\Z)", text[end:])):
            self._removed_lines.append((self.line_start(start), end + rest.end()))
        else:
            self.replace(start, len(text) - len(text[end:].lstrip(b" \t")), "")

    def edits(self) -> list[Edit]:
        joined: list[tuple[int, int, str, bool]] = []
        changes = sorted([*self._changes, *self._removals()], key=lambda change: change[:2])
        for start, end, text, counts_apart in changes:
            if joined and not (counts_apart or joined[-1][3]) and joined[-1][1] <= start:
                first, last, earlier, _ = joined.pop()
                start, text = first, earlier + self.text(last, start) + text
            joined.append((start, end, text, counts_apart))
        place = self.file.characters
        return [Edit(self.file.path, place(a), place(b), text) for a, b, text, _ in joined]

    def _removals(self) -> Iterator[tuple[int, int, str, bool]]:
        """Yield the removed lines, with the blank ones that would otherwise be doubled."""
        text = self._text
        runs: list[tuple[int, int, str]] = []  # each with a blank line, if it has divided it
        for start, end in sorted(self._removed_lines):
            if runs and not text[runs[-1][1] : start].strip():
                first, last, blank = runs.pop()
                runs.append((first, end, self.newline if last < start else blank))
            else:
                runs.append((start, end, ""))
        for start, end, blank in runs:
            code_end = len(text[:start].rstrip())
            above = text.find(b"\n", code_end) + 1 if code_end else 0
            below = _BLANK_LINES.match(text, end)
            assert below
            if below.end() == len(text):
                yield above, len(text), "", False
            elif above < start or not start:
                yield start, below.end(), "", False
            else:
                yield start, end, blank if below.end() == end else "", False

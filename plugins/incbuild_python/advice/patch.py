"""Collects the changes to one file, by lines, and turns them into edits."""

from collections.abc import Iterable, Iterator, Sequence

from incbuild.api import Edit
from incbuild_python.advice.text import SourceText
from incbuild_python.syntax import nodes


class Patch:
    """Changes that do not overlap. Where gaps of blank lines come to meet, the widest stays."""

    def __init__(self, path: str, text: SourceText) -> None:
        self.path = path
        self.text = text
        self._deleted: set[int] = set()
        self._inserted: dict[int, list[Sequence[str]]] = {}
        self._inline: dict[tuple[int, int], str] = {}

    def delete(self, lines: Iterable[int]) -> None:
        self._deleted.update(lines)

    def is_deleted(self, line: int) -> bool:
        return line in self._deleted

    def insert(self, line: int, lines: Sequence[str]) -> None:
        """Put lines before a line, after those that were put there earlier."""
        if lines:
            self._inserted.setdefault(line, []).append(lines)

    def replace(self, node: nodes.Node, text: str) -> None:
        """Replace a node with text that has no line break."""
        self._inline[self.text.span(node)] = text

    def edits(self) -> list[Edit]:
        """Return the edits. Their number weighs a remedy, so no comment splits one in two."""
        source, edits, stop = self.text, list[Edit](), 0
        for line in sorted(self._deleted | self._inserted.keys()):
            if line > stop:
                between = range(stop, line)
                first = stop = line
                while source.is_blank(first - 1):
                    first -= 1
                while stop in self._deleted or source.is_blank(stop):
                    stop += 1
                edit = self._edit(first, stop)
                if edits and all(source.is_blank(n) or source.is_comment(n) for n in between):
                    last = edits.pop()
                    text = last.text + source.raw[last.end : edit.start] + edit.text
                    edit = Edit(self.path, last.start, edit.end, text)
                edits.append(edit)
        return sorted([*edits, *(Edit(self.path, *at, text) for at, text in self._inline.items())])

    def _edit(self, first: int, stop: int) -> Edit:
        """Write anew the lines from `first` up to `stop`. Each is blank, or deleted."""
        source = self.text
        start, end = source.offset(first), source.offset(stop)
        written: list[str] = []
        widest: list[str] = []
        for part in self._parts(first, stop):
            gap: list[str] = []
            for line in part:
                if line.strip():
                    if written or start:
                        written += gap if len(gap) > len(widest) else widest
                    written.append(line)
                    gap, widest = [], []
                else:
                    gap.append(line)
            widest = max(gap, widest, key=len)
        if (written or start) and end < len(source.raw):
            written += widest
        if written and start == len(source.raw) and source.lines[-1]:  # the last line has no end
            written.insert(0, source.ending(first))
        return Edit(self.path, start, end, "".join(written))

    def _parts(self, first: int, stop: int) -> Iterator[list[str]]:
        """Yield each insertion, and each run of lines that stay. The lines have their ends."""
        source, staying = self.text, list[str]()
        for line in range(first, stop + 1):
            if line in self._inserted or line in self._deleted or line == stop:
                yield staying
                staying = []
            for lines in self._inserted.get(line, ()):
                yield [each + source.ending(line) for each in lines]
            if line not in self._deleted:
                staying.append(source.lines[line] + source.ending(line) if line < stop else "")

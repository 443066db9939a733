"""A run of import statements that is being edited."""

from bisect import bisect
from collections.abc import Sequence
from itertools import pairwise

from incbuild_python.advice.patch import Patch
from incbuild_python.advice.statements import ImportText
from incbuild_python.advice.style import Style
from incbuild_python.model.definitions import Clause
from incbuild_python.model.module import grouped
from incbuild_python.model.trees import ImportStatement


class ImportBlock:
    """Imports that follow each other at one indent. An empty block starts before `line`."""

    def __init__(
        self, patch: Patch, style: Style, nodes: Sequence[ImportStatement], line: int, indent: str
    ) -> None:
        self._patch, self._style, self._source = patch, style, patch.text
        self._indent = indent
        alone = [node for node in nodes if self._source.stands_alone(node)]
        self._old = {node: ImportText.read(node, style) for node in alone}
        self._by_source = grouped(self._old.values(), lambda text: (text.level, text.module))
        # Each new statement, with the old one whose place it takes.
        self._new: dict[ImportText, ImportText | None] = {}
        self.end = nodes[-1].end_lineno + 1 if nodes else line

    def text_of(self, node: ImportStatement) -> ImportText:
        return self._old[node]

    def add(
        self, clause: Clause, comment: str = "", at: ImportText | None = None, lazy: bool = False
    ) -> ImportText:
        """Add a name where a sorting tool would put it, or else in the place of `at`."""
        same = self._by_source.setdefault((clause.level, clause.module), [])
        text = next((each for each in same if each.takes(clause, lazy)), None)
        if text is None:
            same.append(text := ImportText(clause, self._style, lazy))
            self._new[text] = at
        text.add(clause, comment)
        return text

    def write(self) -> None:
        new = sorted(self._new, key=lambda text: text.order(self._style.mixes_forms))
        placed = [(self._place(text), text) for text in new]
        placed += [(node.lineno, text) for node, text in self._old.items() if text.names]
        placed.sort(key=lambda each: each[0])
        parts_sections = self._new and all(
            self._is_parted(one.end_lineno, other.lineno)
            for one, other in pairwise(self._old)
            if self._old[one].section != self._old[other].section
        )
        for node, text in self._old.items():
            if text.changed:
                self._patch.delete(range(node.lineno, node.end_lineno + 1))
        for at, (line, text) in enumerate(placed):
            if at and parts_sections:
                self._part(*placed[at - 1], line, text)
            if text.changed:
                self._patch.insert(line, text.lines(self._indent))

    def _part(self, first_line: int, first: ImportText, line: int, second: ImportText) -> None:
        """Put a blank line after a new statement or before it, if a section or a comment starts."""
        if (first.node and second.node) or self._is_parted(first_line, line):
            return
        has_comment = second.above or (second.node and self._source.is_comment(first_line))
        if has_comment or first.section != second.section:
            self._patch.insert(first_line if second.node else line, [""])

    def _is_parted(self, first: int, stop: int) -> bool:
        return any(map(self._source.is_blank, range(first, stop)))

    def _place(self, text: ImportText) -> int:
        """Return the line before which a new statement goes."""
        at = self._new[text]
        if at and at.node and (at.has_directive or (not at.names and self._is_explained(at.node))):
            return at.node.lineno
        section = [node for node, each in self._old.items() if each.section == text.section]
        if not section:
            later = (node for node, each in self._old.items() if each.section > text.section)
            return next((self._source.lines_of(node).start for node in later), self.end)
        package = [node for node in section if self._old[node].package == text.package]
        # A project may have a paragraph for each of its packages.
        is_split = self._is_parted(section[0].lineno, section[-1].lineno)
        for peers in filter(None, (package, section) if is_split else (section, package)):
            for mixed in (self._style.mixes_forms, not self._style.mixes_forms):
                keys = [self._old[node].order(mixed) for node in peers]
                if keys == sorted(keys):
                    return self._before(peers, bisect(keys, text.order(mixed)))
        return at.node.lineno if at and at.node else section[-1].end_lineno + 1

    def _before(self, peers: Sequence[ImportStatement], index: int) -> int:
        if index:
            return peers[index - 1].end_lineno + 1
        first = peers[0]
        return self._source.lines_of(first).start if self._is_explained(first) else first.lineno

    def _is_explained(self, node: ImportStatement) -> bool:
        """Whether comments above a statement are about it, and not the title of a paragraph."""
        first = self._source.lines_of(node).start
        is_followed = node.end_lineno + 1 < self.end and not self._source.is_blank(
            node.end_lineno + 1
        )
        return first < node.lineno and not (is_followed and self._source.is_blank(first - 1))

"""Decides which imports of a project's open files to mark."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from incbuild import Cycle, Project
from incbuild.api import Import
from incbuild_lsp.spans import Span, encoded, lines_of, read_lines, span_of

_Pair = tuple[str, str]


class Mark(NamedTuple):
    cycle: Cycle  # its chain starts at the marked import
    closer: bool  # the import closed the cycle while the editor was open


class Marks:
    """One project's marks. It is given absolute paths.

    An import that closes a cycle is marked until it lies on none. An older cycle gets one mark in
    each open member, for a large tangle would otherwise cover every import of the file.
    """

    def __init__(self, project: Project) -> None:
        self.root = project.root
        self.undiagnosed: list[Import] = []
        self._project = project
        self._lines: dict[str, list[str]] = {}  # of the open files
        self._scanned: dict[str, list[str]] = {}  # their last versions that were not half typed
        self._closers: set[_Pair] = set()
        self._marks: dict[Import, Mark] = {}

    def edit(self, file: str, text: str | None) -> None:
        path = self._relative(file)
        introduced = self._project.edit(path, None if text is None else encoded(text))
        if text is None:
            self._lines.pop(path, None)
            self._scanned.pop(path, None)
        else:
            self._lines[path] = lines_of(text)
            if all(problem.path != path for problem in self._project.problems()):
                self._scanned[path] = self._lines[path]
        self._follow(introduced)

    def update(self, files: list[str]) -> None:
        """Raises InputError for a bad config, having followed the files all the same."""
        introduced: list[Cycle] = []
        try:
            introduced = self._project.update(files)
        finally:
            self._follow(introduced)

    def of(self, file: str) -> list[Mark]:
        path = self._relative(file)
        return [mark for edge, mark in self._marks.items() if edge.source == path]

    def span(self, edge: Import) -> Span:
        lines = self._lines.get(edge.source) or read_lines(os.path.join(self.root, edge.source))
        return span_of(edge, lines, self._scanned.get(edge.source, lines))

    def diagnose_next(self, checkpoint: Callable[[], None]) -> None:
        edge = self.undiagnosed[0]
        mark = self._marks[edge]
        self._marks[edge] = mark._replace(cycle=self._project.diagnose(mark.cycle, checkpoint))
        del self.undiagnosed[0]

    def _follow(self, introduced: Iterable[Cycle]) -> None:
        self._closers |= {edge[:2] for cycle in introduced for edge in cycle.new}
        closing = {
            edge: cycle
            for source in sorted({source for source, _ in self._closers} & self._lines.keys())
            for edge, cycle in self._cycles(source, self._closers)
        }
        alive = {edge[:2] for edge in closing}
        self._closers = {pair for pair in self._closers if pair in alive}
        marks = {edge: Mark(cycle, True) for edge, cycle in _one_a_line(closing)}
        explained = {path for mark in marks.values() for path in mark.cycle.members}
        for path in sorted(self._lines.keys() - explained):
            for edge, cycle in self._cycles(path):
                marks[edge] = Mark(cycle, False)
                break

        # The last diagnosis stays until the next is ready, or the mark would flicker at each key.
        before = {edge[:2]: mark.cycle for edge, mark in self._marks.items()}
        for edge, mark in marks.items():
            if (old := before.get(edge[:2])) and old.members == mark.cycle.members:
                cycle = mark.cycle._replace(verdict=old.verdict, cuts=old.cuts)
                marks[edge] = mark._replace(cycle=cycle)
        self._marks = marks
        self.undiagnosed = list(marks)

    def _cycles(self, path: str, only: set[_Pair] | None = None) -> Iterator[tuple[Import, Cycle]]:
        for edge in self._project.imports(path):
            if only is None or edge[:2] in only:
                cycle = self._project.cycle_through(edge)
                if cycle and not cycle.known:
                    yield edge, cycle

    def _relative(self, file: str) -> str:
        return os.path.relpath(file, self.root).replace(os.sep, "/")


def _one_a_line(cycles: dict[Import, Cycle]) -> Iterable[tuple[Import, Cycle]]:
    """A statement also imports its target's packages. Of its cycles, the first is enough."""
    chosen: dict[tuple[str, int], tuple[Import, Cycle]] = {}
    for edge, cycle in cycles.items():
        chosen.setdefault((edge.source, edge.line), (edge, cycle))
    return chosen.values()

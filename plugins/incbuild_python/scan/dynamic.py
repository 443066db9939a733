"""Turns the calls that import into statements, each with its line and with when it runs."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from incbuild_python.known import LIST_A_FOLDER, RUN_A_MODULE
from incbuild_python.model.recovery import parse_what_parses
from incbuild_python.model.values import Values
from incbuild_python.scan.calls import CallTokens, is_importer
from incbuild_python.scan.clauses import LISTS, Clause
from incbuild_python.scan.computed import ComputedImports
from incbuild_python.scan.guards import Guards
from incbuild_python.scan.marks import EAGER, LAMBDA_CALL, LAZY
from incbuild_python.syntax import Source, nodes


class CallMark(NamedTuple):
    """The lexer's mark of the name in a call of `import_module` or `__import__`."""

    what: int
    start: int
    end: int
    line: int
    block: int
    line_start: int


class Dynamic(NamedTuple):
    """An import that is no statement."""

    clause: Clause
    line: int
    rank: int
    line_start: int  # the offset of its statement's line


class DynamicImports:
    """Those of one file. `importers` are its names for importlib and for its function."""

    def __init__(self, path: str, text: bytes, guards: Guards, importers: Collection[str]) -> None:
        self.faults: list[tuple[int, str]] = []  # why a call could not be read
        self._path, self._source = path, Source(text)
        self._guards, self._importers = guards, importers

    def read(self, calls: Sequence[Sequence[int]], computes: bool) -> Iterator[Dynamic]:
        """Yield the imports. With `computes`, the lexer has seen a sign of some other idiom."""
        promising = set()
        is_computed = False
        for mark in map(CallMark._make, calls):
            call, rank = CallTokens(self._source, mark.start), self._guards.rank(mark.block)
            if not is_importer(call.function, self._importers):
                continue
            if module := call.literal:
                rank = max(rank, LAZY if mark.what == LAMBDA_CALL else EAGER)
                yield Dynamic((0, module, None), mark.line, rank, mark.line_start)
                continue
            is_computed = True
            if rank == EAGER or call.may_be_known:
                promising.add(mark.end)
        is_computed = is_computed or (computes and bool(self._source.find(RUN_A_MODULE)))
        if is_computed and self._source.find(LIST_A_FOLDER):
            yield Dynamic(LISTS, 1, LAZY, 0)
        if computes or promising:
            yield from self._computed(promising)

    def _computed(self, promising: set[int]) -> Iterator[Dynamic]:
        tree, gaps, error = parse_what_parses(self._source)
        values = Values(tree)
        if error and any(offset in gap for gap in gaps for offset in promising):
            self.faults.append((error.line, error.message))
        for found in ComputedImports(self._path, values, self._importers).read(promising):
            around = values.around(found.call.start)
            rank = max(self._rank(around, found.call.start), LAZY if found.is_guess else EAGER)
            line = _statement_line(around, found.call.start)
            yield Dynamic(found.clause, line, rank, self._source.line_start(line))

    def _rank(self, around: list[nodes.Node], offset: int) -> int:
        """Return when the code at an offset runs, from the nodes round it."""
        rank = EAGER
        for node in around:
            match node:
                case nodes.Lambda():
                    rank = max(rank, LAZY)
                case nodes.FunctionDef() if node.body_start <= offset:
                    rank = max(rank, LAZY)
                case nodes.If(test, body) if test.end <= offset:
                    taken, passed = self._guards.branches(test.start, test.end)
                    rank = max(rank, taken if offset < body[-1].end else passed)
        return rank


def _statement_line(around: list[nodes.Node], offset: int) -> int:
    """Return the first line of the statement, header or decorator that holds an offset."""
    for inner, node in pairwise(reversed(around)):
        if isinstance(node, nodes.stmt | nodes.ExceptHandler):
            return inner.lineno if offset < node.start else node.lineno
    return 1

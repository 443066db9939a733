"""Turns the moves for one module into edits."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from incbuild.api import Edit
from incbuild_python.advice.blocks import ImportBlock
from incbuild_python.advice.moves import Move
from incbuild_python.advice.patch import Patch
from incbuild_python.advice.ruff import LATE_IMPORT
from incbuild_python.advice.statements import ImportText, leading_imports
from incbuild_python.advice.style import Style
from incbuild_python.advice.text import SourceText, after_docstring, text_of
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.definitions import Clause, ImportedName
from incbuild_python.model.module import Function, Model
from incbuild_python.model.references import Annotation
from incbuild_python.model.trees import ImportStatement, is_typing_guard
from incbuild_python.syntax import nodes

# In a generated file of imports, an edit looks only at its neighbours.
_MANY_IMPORTS, _NEIGHBOURS = 400, 10
TYPING_FLAG = Clause(0, "typing", "TYPE_CHECKING")
# Comments that only excuse where an import stands.
_EXCUSES = ("# noqa", "# noqa: e402", "# isort:skip", "# isort: skip", "# noqa isort:skip")


class CannotEdit(Exception):
    """The code is laid out in a way that no tidy edit fits."""


class _Habits(NamedTuple):
    """How a module writes its imports for type checkers."""

    guards: list[nodes.If]  # its `if TYPE_CHECKING:` statements
    flags: list[ImportedName]  # its imports of TYPE_CHECKING, then those of `typing` itself


class Rewriter:
    """Edits the imports of one module. Call `edits` once, at the end."""

    def __init__(self, codebase: Codebase, path: str, model: Model) -> None:
        self._model, self._source = model, text_of(codebase, path)
        self._habits = codebase.remember(_habits, path)
        self.style, self.patch = Style(codebase, path), Patch(path, self._source)
        self._blocks: dict[object, ImportBlock] = {}  # by a statement, a function or a purpose
        self._before: list[tuple[int, list[str]]] = []  # lines to put in ahead of the blocks
        self._after: list[tuple[int, list[str]]] = []
        self._guard_heading: list[str] = []

    def apply(self, moves: Sequence[Move], postpone: bool) -> None:
        """Make the moves. With `postpone`, no annotation of the module is evaluated any more."""
        comments = [self.remove(move.imported) for move in moves]
        for move, comment in zip(moves, comments, strict=True):
            self._apply(move, comment)
        if postpone:
            self.add(Clause(0, "__future__", "annotations"))
        else:
            for annotation in {each.annotation for move in moves for each in move.annotations}:
                if annotation and annotation.runs:
                    self._quote(annotation)

    def remove(self, imported: ImportedName) -> str:
        """Take a name out of its statement, and return its own comment."""
        text = self._text_of(imported)
        is_starred = imported.clause not in text.names and len(text.names) == 1
        only = next(iter(text.names), None)
        return text.remove(only if is_starred and only and only.name == "*" else imported.clause)

    def add(self, clause: Clause) -> ImportText:
        """Add a name to the imports at the top of the module."""
        body = self._model.tree.body
        start = after_docstring(body)
        if start < len(body) and isinstance(first := body[start], ImportStatement):
            return self._block_of(first).add(clause)
        if "top" not in self._blocks:
            if start:
                line, before = body[0].end_lineno + 1, [""]
            else:
                line, before = self._source.lines_of(body[0]).start, []
            self._blocks["top"] = ImportBlock(self.patch, self.style, (), line, "")
            self._before.append((line, before))
            if not self.patch.is_deleted(body[start].lineno):
                self._after.append((line, [""] * self.style.gap_before(body[start])))
        return self._blocks["top"].add(clause)

    def close_up(self, gone: Sequence[nodes.stmt]) -> None:
        """Set the gap below the module's first imports, if some statements that followed go."""
        body = self._model.tree.body
        start = after_docstring(body)
        rest = body[start + len(leading_imports(body, start)) :]
        if rest and rest[0] in gone and (first := next((e for e in rest if e not in gone), None)):
            lines = range(
                self._source.lines_of(rest[0]).start - 2, self._source.lines_of(first).start
            )
            self.patch.delete(filter(self._source.is_blank, lines))
            gap = 1 if isinstance(first, ImportStatement) else self.style.gap_before(first)
            self._after.append((self._source.lines_of(rest[0]).start, [""] * gap))

    def edits(self) -> list[Edit]:
        for line, lines in self._before:
            self.patch.insert(line, lines)
        guard = self._blocks.pop("new guard", None)
        for block in dict.fromkeys(self._blocks.values()):
            block.write()
        if guard:
            self.patch.insert(guard.end, self._guard_heading)
            guard.write()
        for line, lines in self._after:
            self.patch.insert(line, lines)
        return self.patch.edits()

    def _apply(self, move: Move, comment: str) -> None:
        imported = move.imported
        clause, old = imported.clause, self._text_of(imported)
        block = self._block_of(imported.statement)
        written: list[ImportText] = []
        for redirect in move.redirects:
            if redirect.clause:
                written.append(block.add(redirect.clause, "" if written else comment, old))
            if redirect.shortened:
                self.patch.replace(redirect.shortened, redirect.shortened.attr)
        if move.lazy:
            written.append(block.add(clause, comment, old, lazy=True))
        for text in written:
            if text.node is None and old.has_directive:
                text.comment = old.comment
        staying = len(written)
        if move.guarded:
            written.append(self._guard(imported).add(clause, "" if written else comment))
        for function in move.functions:
            written.append(self._block_in(function).add(clause, "" if written else comment))
        if not old.names and written:
            self._hand_over_comments(old, written[0], leaves=not staying)
        if move.functions and self.style.forbids_late_imports:
            for text in written[-len(move.functions) :]:
                if text.node is None and "noqa" not in text.comment:
                    text.comment += f"  # noqa: {LATE_IMPORT.code}"

    def _hand_over_comments(self, old: ImportText, new: ImportText, leaves: bool) -> None:
        """Let a statement's comments follow it, but for one that excuses where it stood."""
        assert old.node
        if leaves and old.comment.strip().lower() in _EXCUSES:
            old.comment = ""
        new.take_comments(old)
        old.comment = old.comment if old.has_directive else ""
        first, last = self._source.lines_of(old.node).start, old.node.end_lineno
        if leaves and self._source.is_blank(last + 1) and not self.patch.is_deleted(first):
            above = range(first, old.node.lineno)
            new.above[:0] = [self._source.lines[line].strip() for line in above]
            self.patch.delete(above)

    def _text_of(self, imported: ImportedName) -> ImportText:
        return self._block_of(imported.statement).text_of(imported.statement)

    def _block_of(self, statement: ImportStatement) -> ImportBlock:
        if statement not in self._blocks:
            body = self._model.tree.body
            run: Sequence[ImportStatement] = [statement]
            if statement in self._model.index_of:
                start = self._model.index_of[statement]
                is_huge = len(self._model.imports_on_line) > _MANY_IMPORTS
                most = _NEIGHBOURS if is_huge else len(body)
                while start % most and isinstance(body[start - 1], ImportStatement):
                    start -= 1
                run = leading_imports(body[start : start - start % most + most])
            block = ImportBlock(
                self.patch, self.style, run, statement.lineno, self._source.before(run[0])
            )
            self._blocks.update(dict.fromkeys(run, block))
        return self._blocks[statement]

    def _block_in(self, function: Function) -> ImportBlock:
        if function not in self._blocks:
            body = function.node.body
            start = after_docstring(body)
            first, run = body[start], leading_imports(body, start)
            indent = self._source.before(first)
            if indent.strip():
                self._blocks[function] = self._block_in_one_liner(function)
            else:
                line = self._source.lines_of(first).start
                self._blocks[function] = ImportBlock(self.patch, self.style, run, line, indent)
                if not run:
                    self._after.append((line, [""]))
        return self._blocks[function]

    def _block_in_one_liner(self, function: Function) -> ImportBlock:
        """Write `def f(): return x` anew, on several lines."""
        node, source = function.node, self._source
        first = node.body[0]
        if after_docstring(node.body) or first.lineno != node.end_lineno or len(node.body) > 1:
            raise CannotEdit
        indent, line = source.before(node) + source.indent, first.lineno
        head = source.before(first)
        self.patch.delete([line])
        self._before.append((line, [head.rstrip()]))
        self._after.append((line, ["", indent + source.lines[line][len(head) :]]))
        return ImportBlock(self.patch, self.style, (), line, indent)

    def _guard(self, imported: ImportedName) -> ImportBlock:
        if known := self._blocks.get("guard") or self._blocks.get("new guard"):
            return known
        for statement in self._habits.guards:
            first = statement.body[0]
            if not (indent := self._source.before(first)).strip():
                line = self._source.lines_of(first).start
                run = leading_imports(statement.body)
                self._blocks["guard"] = ImportBlock(self.patch, self.style, run, line, indent)
                return self._blocks["guard"]
        line = self._block_of(imported.statement).end
        self._guard_heading = [*[""] * self.style.gap_before(None), f"if {self._flag(line)}:"]
        self._blocks["new guard"] = ImportBlock(
            self.patch, self.style, (), line, self._source.indent
        )
        self._after.append((line, [""]))
        return self._blocks["new guard"]

    def _flag(self, line: int) -> str:
        """Spell TYPE_CHECKING as the module can above a line."""
        for imported in self._habits.flags:
            if imported.statement.lineno < line:
                local = imported.clause.local
                return local if imported.clause.name else f"{local}.{TYPING_FLAG.name}"
        if TYPING_FLAG.name in self._model.bound:
            raise CannotEdit
        self.add(TYPING_FLAG)
        return TYPING_FLAG.name

    def _quote(self, annotation: Annotation) -> None:
        quoted = quotation(annotation, self._source)
        if quoted is None:
            raise CannotEdit
        self.patch.replace(annotation.node, quoted)


def quotation(annotation: Annotation, source: SourceText) -> str | None:
    """Return an annotation as a string, if it makes a plain one."""
    text = source.of(annotation.node)
    if "\n" in text or "\\" in text or isinstance(annotation.node, nodes.Starred):
        return None
    return next((mark + text + mark for mark in (source.quote, '"', "'") if mark not in text), None)


def _habits(codebase: Codebase, path: str) -> _Habits:
    model = codebase.model(path)
    assert model
    top = [each for each in model.imports if each.setting == "top"]
    flags = [each for each in top if each.clause.name == TYPING_FLAG.name]
    flags += [each for each in top if each.clause._replace(alias=None) == Clause(0, "typing")]
    return _Habits(
        guards=[s for s in model.tree.body if isinstance(s, nodes.If) and is_typing_guard(s)],
        flags=flags,
    )


def overlap(edits: Iterable[Edit]) -> bool:
    return any(a.path == b.path and a.end > b.start for a, b in pairwise(sorted(edits)))

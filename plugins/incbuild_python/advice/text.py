"""A Python file's text by lines, its comments and its style, and the offsets that edits count."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

from incbuild.api import decode
from incbuild_python.encoding import encoding_of
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.trees import ImportStatement, string_of, top_of
from incbuild_python.syntax import Source, nodes

_FOR_THE_FILE = re.compile(
    r"""(?ix) \#\s* (?: -\*- | pyre- | nopycln | noqa\b | spdx- | copyright\b
    | (?:mypy|pyright|pytype|type|ty|pyrefly|pylint|flake8|ruff|isort|fmt|yapf|cython|vim?)\s*:
      (?!\s*disable-next) )"""
)
_WITH_A_BLOCK = (nodes.FunctionDef, nodes.ClassDef, nodes.If, nodes.Try)


class SourceText:
    """The decoded text of a file. Lines count from 1."""

    def __init__(self, data: bytes, tree: nodes.Module) -> None:
        self.raw = decode(data, "surrogateescape", encoding=encoding_of(data), keep_ends=True)
        self._tree, self._source = tree, tree.source

    @cached_property
    def lines(self) -> list[str]:
        """Without their ends. The first is a placeholder, and the last is empty or unended."""
        return ["", *self._decoded(0, len(self._source.text)).split("\n")]

    @cached_property
    def comments(self) -> dict[int, str]:
        """By line, each from its `#` on."""
        spans = self._source.comments()
        return {self._source.line_at(start): self._decoded(start, end) for start, end in spans}

    @cached_property
    def names_in_type_comments(self) -> set[str]:
        names: set[str] = set()
        for comment in self.comments.values() if b"# type:" in self._source.text else ():
            for part in comment.split("# type:")[1:]:
                if not part.lstrip().startswith("ignore"):
                    hint = part.replace('"', " ").replace("'", " ")
                    names |= Source(hint.encode(errors="replace")).names()
        return names

    @cached_property
    def indent(self) -> str:
        """One level of indentation."""
        firsts = (each.body[0] for each in self._tree.body if isinstance(each, _WITH_A_BLOCK))
        return next((lead for lead in map(self.before, firsts) if lead.isspace()), "    ")

    @cached_property
    def quote(self) -> str:
        """The kind of quotation mark that the code prefers."""
        code = "\n".join(self._code_lines)
        return "'" if code.count("'") > code.replace('"""', "").count('"') else '"'

    @cached_property
    def longest_line(self) -> int:
        """The length of the longest line, without its comment."""
        return max(map(len, self._code_lines))

    def ending(self, line: int) -> str:
        """Return what ends a line, or else the last line that has an end."""
        line = min(line, len(self.lines) - 2)
        return self.raw[self.offset(line) + len(self.lines[line]) : self.offset(line + 1)] or "\n"

    def offset(self, line: int) -> int:
        """Return where a line starts in `raw`."""
        return self._starts[line] if line < len(self._starts) else len(self.raw)

    def span(self, node: nodes.Node) -> tuple[int, int]:
        """Return where a node starts and ends in `raw`."""
        last = node.end_lineno
        end = self.offset(last) + len(self.lines[last]) - len(self.after(node))
        return self.offset(node.lineno) + len(self.before(node)), end

    def before(self, node: nodes.Node) -> str:
        """Return what precedes a node on its first line."""
        return self._decoded(self._source.line_start(node.lineno), node.start)

    def after(self, node: nodes.Node) -> str:
        """Return what follows a node on its last line."""
        line = node.end_lineno
        return self.lines[line][len(self._decoded(self._source.line_start(line), node.end)) :]

    def of(self, node: nodes.Node) -> str:
        return self._decoded(node.start, node.end)

    def stands_alone(self, statement: nodes.stmt) -> bool:
        """Whether a statement shares its lines with nothing but comments."""
        return not self.before(statement).strip() and self.after(statement).strip()[:1] in "#"

    def is_blank(self, line: int) -> bool:
        return 0 < line < len(self.lines) - 1 and not self.lines[line].strip()

    def is_comment(self, line: int) -> bool:
        """Whether a line has a comment and nothing else."""
        text = self.lines[line].lstrip()
        return text.startswith("#") and text == self.comments.get(line)

    def lines_of(self, statement: nodes.stmt) -> range:
        """Return a statement's lines, with its decorators and the comments right above it.

        Those above a file's first import or at its top are its heading, and belong to no
        statement. Nor does a directive that holds for the rest of the file.
        """
        line = first = self._source.line_at(top_of(statement))
        while self.is_comment(first - 1) and not _FOR_THE_FILE.match(self.comments[first - 1]):
            first -= 1
        is_heading = first == 1 or (
            isinstance(statement, ImportStatement) and self._opens(statement)
        )
        return range(line if is_heading else first, statement.end_lineno + 1)

    def _opens(self, statement: nodes.stmt) -> bool:
        """Whether nothing but the docstring comes before a statement."""
        return statement in self._tree.body[: after_docstring(self._tree.body) + 1]

    def _decoded(self, start: int, end: int) -> str:
        return self._source.text[start:end].decode("utf-8", "surrogateescape")

    @cached_property
    def _code_lines(self) -> list[str]:
        lines = self.lines.copy()
        for line, comment in self.comments.items():
            lines[line] = lines[line].removesuffix(comment).rstrip()
        return lines

    @cached_property
    def _starts(self) -> list[int]:
        if "\r" not in self.raw:
            return [0, 0, *accumulate([len(line) + 1 for line in self.lines[1:-1]])]
        starts = [0, 0]
        for line in self.lines[1:-1]:
            end = starts[-1] + len(line)
            starts.append(end + (2 if self.raw.startswith("\r\n", end) else 1))
        return starts


def after_docstring(block: Sequence[nodes.stmt]) -> int:
    """Return the index of a block's first statement that is no docstring."""
    first = block[0] if block else None
    return int(isinstance(first, nodes.Expr) and string_of(first.value) is not None)


def text_of(codebase: Codebase, path: str) -> SourceText:
    """Return the text of a file that has a model."""
    return codebase.remember(_text, path)


def _text(codebase: Codebase, path: str) -> SourceText:
    file = codebase.file(path)
    assert file and file.model
    return SourceText(file.data, file.model.tree)

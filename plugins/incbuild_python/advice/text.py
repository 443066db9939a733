"""A Python file's text, by lines, and the way back to the offsets that edits count."""

import ast
import re
from functools import cached_property
from itertools import accumulate

Located = ast.stmt | ast.expr | ast.alias

_NARROW, _WIDE = 79, 88


class SourceText:
    """The decoded text of a file. Lines count from 1."""

    def __init__(self, raw: str) -> None:
        self.raw = raw
        self.text = raw.replace("\r\n", "\n").replace("\r", "\n") if "\r" in raw else raw

    @cached_property
    def lines(self) -> list[str]:
        """Without their ends. The first is a placeholder, and the last is empty or unended."""
        return ["", *self.text.split("\n")]

    @cached_property
    def doctests(self) -> list[str]:
        """What stands between triple quotes, and has an example."""
        pieces = self.text.replace("'''", '"""').split('"""') if ">>>" in self.text else []
        return [piece for piece in pieces[1::2] if ">>>" in piece]

    @cached_property
    def type_comment_words(self) -> set[str]:
        if "# type:" not in self.text:
            return set()
        comments = re.findall(r"# type: *(?!ignore\b)(\S[^#\n]*)", self.text)
        return set(re.findall(r"\w+", " ".join(comments)))

    @cached_property
    def newline(self) -> str:
        found = re.search(r"\r\n?|\n", self.raw)
        return found[0] if found else "\n"

    @cached_property
    def indent(self) -> str:
        """One level of indentation."""
        found = re.search(r"(?m)^(?:def|class|if|try)\b.*:\n+([ \t]+)\S", self.text)
        return found[1] if found else "    "

    @cached_property
    def quote(self) -> str:
        """The kind of quotation mark that the file prefers."""
        return "'" if self.text.count("'") > self.text.replace('"""', "").count('"') else '"'

    @cached_property
    def width(self) -> int:
        """How long a line the file's authors seem to allow."""
        return _WIDE if max(map(len, self.lines)) > _NARROW else _NARROW

    def offset(self, line: int, column: int = 0) -> int:
        if line >= len(self._starts):
            return len(self.raw)
        return self._starts[line] + column

    def column(self, line: int, byte: int | None) -> int:
        """Turn the column of `ast`, which counts the bytes of UTF-8, into one of characters."""
        text = self.lines[line]
        return len(text[:byte] if text.isascii() else text.encode()[:byte].decode(errors="ignore"))

    def before(self, node: Located) -> str:
        """Return what precedes a node on its first line."""
        return self.lines[node.lineno][: self.column(node.lineno, node.col_offset)]

    def after(self, node: Located) -> str:
        """Return what follows a node on its last line."""
        line = last_line(node)
        return self.lines[line][self.column(line, node.end_col_offset) :]

    def of(self, node: Located) -> str:
        whole = "\n".join(self.lines[node.lineno : last_line(node) + 1])
        return whole[len(self.before(node)) : len(whole) - len(self.after(node))]

    def stands_alone(self, statement: ast.stmt) -> bool:
        """Whether a statement shares its lines with nothing but comments."""
        return not self.before(statement).strip() and self.after(statement).strip()[:1] in "#"

    def is_blank(self, line: int) -> bool:
        return 0 < line < len(self.lines) - 1 and not self.lines[line].strip()

    def with_comments(self, line: int) -> int:
        """Return the first of the comment lines right above a line. A file's heading is not one."""
        first = line
        while first > 1 and self.lines[first - 1].lstrip().startswith("#"):
            first -= 1
        return first if first > 1 else line

    @cached_property
    def _starts(self) -> list[int]:
        if self.text is self.raw:
            return [0, 0, *accumulate([len(line) + 1 for line in self.lines[1:-1]])]
        return [0, 0, *(match.end() for match in re.finditer(r"\r\n?|\n", self.raw))]


def first_line(statement: ast.stmt) -> int:
    """A definition starts at its first decorator."""
    decorators = getattr(statement, "decorator_list", None)
    return int(decorators[0].lineno) if decorators else statement.lineno


def last_line(node: Located) -> int:
    return node.end_lineno or node.lineno

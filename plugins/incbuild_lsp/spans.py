"""Finds an import's statement in a text. The tracker knows only the line where it starts."""

import io
import re
import tokenize
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from incbuild.api import Import, decode

_LONGEST_STATEMENT = 200  # lines
_STRING_OR_COMMENT = re.compile(r"""#.*|('''|\"\"\"|'|")(?:\\.|(?!\1).)*\1""")
_STATEMENT = re.compile(
    r"(?:^|[;:])[ \t\f\ufeff]*((?:lazy[ \t]+)?(?:from|import)\b(?:\([^)]*\)|\\\n|[^;\n])*)"
)


class Point(NamedTuple):
    line: int  # from 0
    before: str  # the line's text up to here, for the client chooses the unit of a column


class Span(NamedTuple):
    start: Point
    end: Point


def lines_of(text: str) -> list[str]:
    """Unlike splitlines, the protocol and Python end no line at a form feed or U+2028."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def encoded(text: str) -> bytes:
    """Return the bytes that saving would write: a coding comment names the encoding."""
    utf8 = text.removeprefix("\ufeff").encode(errors="replace")
    try:
        return utf8.decode().encode(_declared_encoding(utf8))
    except (SyntaxError, UnicodeError, LookupError):
        return utf8


def read_lines(file: str) -> list[str]:
    try:
        source = Path(file).read_bytes()
    except OSError:
        return [""]
    try:
        return lines_of(source.decode(_declared_encoding(source)))
    except (SyntaxError, UnicodeError, LookupError):
        return lines_of(decode(source, errors="replace"))


def _declared_encoding(source: bytes) -> str:
    return tokenize.detect_encoding(io.BytesIO(source).readline)[0]


def span_of(edge: Import, lines: Sequence[str], scanned: Sequence[str]) -> Span:
    """`scanned` is the text that `edge` came from: an older one while `lines` are half typed."""
    first = _moved(edge.line - 1, scanned, lines)
    text = "\n".join(lines[first : first + _LONGEST_STATEMENT])
    start, end = len(lines[first]) - len(lines[first].lstrip()), len(lines[first].rstrip())
    if edge.source.endswith((".py", ".pyi")) and edge.via != "dynamic":
        start, end = _statement(text, len(lines[first]), edge.target) or (start, end)
    last = first + text.count("\n", 0, end)
    return Span(Point(first, text[:start]), Point(last, text[:end].rpartition("\n")[2]))


def _moved(number: int, old: Sequence[str], new: Sequence[str]) -> int:
    if old is not new and number < len(old):
        same = [index for index, line in enumerate(new) if line == old[number]]
        number = min(same, key=lambda index: abs(index - number), default=number)
    return min(number, len(new) - 1)


def _statement(text: str, first_length: int, target: str) -> tuple[int, int] | None:
    """Of the import statements that start on the first line, prefer one that names the target."""
    code = _STRING_OR_COMMENT.sub(lambda match: " " * len(match[0]), text)
    found = [match for match in _STATEMENT.finditer(code) if match.start(1) < first_length]
    path = PurePosixPath(target)
    name = path.parent.name if path.stem == "__init__" else path.stem
    for match in sorted(found, key=lambda match: name not in re.findall(r"\w+", match[1])):
        return match.start(1), match.start(1) + len(match[1].rstrip())
    return None

"""Edits of whole lines, and the text that the compiler is given for them."""

import re
from collections.abc import Iterable

from incbuild.api import Edit, Workspace, decode

_LINE = re.compile(r"([^\r\n]*)(\r\n?|\n|\Z)")
_LINE_END = re.compile(r"\r\n?|\n")


def text_of(path: str, workspace: Workspace) -> str:
    """Return the text in which a file's edits count."""
    return decode(workspace.read(path), "surrogateescape", keep_ends=True)


def line_at(text: str, number: int) -> re.Match[str]:
    """Return a line, whose groups are its content and its end. The first has the number 1."""
    return list(_LINE.finditer(text))[number - 1]


def for_trial(edits: Iterable[Edit], workspace: Workspace) -> dict[str, bytes]:
    """Return the edited files. Old lines keep their numbers, so `__LINE__` and messages do too."""
    texts: dict[str, str] = {}
    for path, start, end, new in sorted(edits, reverse=True):
        text = texts.get(path) or text_of(path, workspace)
        added = len(_LINE_END.findall(new)) - len(_LINE_END.findall(text, start, end))
        if added > 0:
            new += f"\n#line {len(_LINE_END.findall(text, 0, end)) + 1}\n"
        texts[path] = text[:start] + new + "\n" * -added + text[end:]
    return {path: text.encode(errors="surrogateescape") for path, text in texts.items()}

"""Finds #include lines, outside comments, strings and `#if 0`."""

import os
import re
from functools import cache
from typing import NamedTuple

from incbuild.api import decode


class Include(NamedTuple):
    name: str
    line: int
    quoted: bool
    is_next: bool = False  # #include_next


_COMMENT = rb"/\*(?:[^*]++|\*(?!/))*+(?:\*/)?"
_GAP = rb"(?:[ \t\f\v]++|\\\n|" + _COMMENT + rb"){0,16}+"  # bounded, to stay linear
_TOKENS = (
    # Each branch starts with a literal, so that the engine can skip to the next candidate.
    rb"\n" + _GAP + rb"\#" + _GAP + rb"(?:"
    rb"(?P<verb>include_next|include|import)" + _GAP + rb"(?P<name><[^>\n]+>|\"[^\"\n]+\")"
    rb"|(?P<test>if|elif)\b" + _GAP + rb"(?P<constant>[01](?=" + _GAP + rb"(?://|\n|\Z)))?"
    rb"|(?P<branch>ifdef|ifndef|elifdef|elifndef|else|endif)\b)"
    rb"|" + _COMMENT + rb"|//(?:[^\\\n]++|\\.)*+"
    rb"|\"(?:(?<=R\")(?P<fence>[^\s()\\\"]{0,16})\(.*?(?:\)(?P=fence)\"|\Z)"
    rb"|(?:[^\"\\\n]++|\\.)*+\"?)"
    rb"|'(?:[^'\\\n]|\\.[0-9a-fA-F]*+)'"
)


@cache
def _tokens() -> re.Pattern[bytes]:
    return re.compile(_TOKENS, re.DOTALL)


def read_includes(source: bytes) -> list[Include]:
    """Any other condition may hold, so both of its branches count."""
    if source.startswith((b"\xff\xfe", b"\xfe\xff")):
        source = decode(source, "replace").encode()
    text = b"\n" + source.removeprefix(b"\xef\xbb\xbf")
    if b"\r" in text:
        text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    # Nothing after the last include matters, and that is most of a typical file.
    last = max(text.rfind(b"include"), text.rfind(b"import"))
    includes = []
    open_ifs = [(False, False)]  # whether this branch is dead, and all later ones
    line, counted = 0, 0
    for token in _tokens().finditer(text):
        if token.start() > last:
            break
        if token["verb"]:
            if not open_ifs[-1][0]:
                start = token.start("verb")
                line, counted = line + text.count(b"\n", counted, start), start
                name = os.fsdecode(token["name"][1:-1])
                quoted, is_next = token["name"][:1] == b'"', token["verb"] == b"include_next"
                includes += [Include(name, line, quoted, is_next)] * ("\0" not in name)
        elif word := token["test"] or token["branch"]:
            continues = len(open_ifs) > 1 and not word.startswith(b"if")
            decided = open_ifs.pop()[1] if continues else open_ifs[-1][0]
            if word != b"endif":
                constant = token["constant"]
                open_ifs.append((decided or constant == b"0", decided or constant == b"1"))
    return includes

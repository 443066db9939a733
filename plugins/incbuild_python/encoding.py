"""Brings Python source, as people save it, to UTF-8 with line feeds."""

import re

from incbuild.api import decode

_BOM = b"\xef\xbb\xbf"
_CODING_LINE = rb"(?:[ \t\f]*(?:#[^\n]*)?\n)??[ \t\f]*#[^\n]*?coding[:=][ \t]*([-\w.]+)"


def to_utf8(source: bytes) -> tuple[bytes, tuple[int, str] | None]:
    """Return the source, and the line and cause if Python itself would refuse its encoding."""
    if b"\0" in source:
        text = decode(source, errors="replace")
        if "\0" in text:
            line = text.count("\n", 0, text.index("\0")) + 1
            return text.replace("\0", " ").encode(), (line, "it holds a NUL byte; remove that")
        return text.encode(), (1, "it is UTF-16 or UTF-32, which Python refuses; save it as UTF-8")
    if b"\r" in source:
        source = source.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if source.startswith(_BOM):
        return source[len(_BOM) :], None
    declared = re.match(_CODING_LINE, source[:1000]) if b"coding" in source[:1000] else None
    if declared is None:
        return source, None
    encoding = declared[1].decode()
    name = encoding.lower().replace("_", "-")
    if name == "utf-8" or name.startswith("utf-8-"):  # Emacs writes utf-8-unix
        return source, None
    if name.startswith(("latin-1-", "iso-8859-1-", "iso-latin-1")):
        name = "latin-1"
    try:
        return source.decode(name).encode(), None
    except LookupError:
        return source, (declared[0].count(b"\n") + 1, f"the coding line names no codec: {encoding}")
    except ValueError:
        return source, (1, f"it is not valid {encoding}, as its coding line says; correct that")

"""Brings Python source, as people save it, to UTF-8 with line feeds."""

import re

from incbuild.api import decode

_BOM = b"\xef\xbb\xbf"
_CODING_LINE = rb"(?:[ \t\f]*(?:#[^\n]*)?\n)??[ \t\f]*#[^\n]*?coding[:=][ \t]*([-\w.]+)"


def encoding_of(source: bytes) -> str:
    """Name the codec that Python reads a source with, or UTF-8 if it names an unknown one."""
    name, _ = _declaration(source)
    return name if _is_text_codec(name) else "utf-8"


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
    name, line = _declaration(source)
    if name == "utf-8":
        return source, None
    if not _is_text_codec(name):
        return source, (line, f"the coding line names no codec: {name}")
    try:
        return source.decode(name).encode(), None
    except ValueError:
        return source, (1, f"it is not valid {name}, as its coding line says; correct that")


def _declaration(source: bytes) -> tuple[str, int]:
    """Return the codec of the coding line, and its number. A byte-order mark overrules it."""
    start = source[:1000]
    if b"coding" not in start:
        return "utf-8", 1
    declared = re.match(_CODING_LINE, start.replace(b"\r\n", b"\n").replace(b"\r", b"\n"))
    if declared is None:
        return "utf-8", 1
    name = declared[1].decode()
    normal = name.lower().replace("_", "-")
    if normal == "utf-8" or normal.startswith("utf-8-"):  # Emacs writes utf-8-unix
        name = "utf-8"
    elif normal.startswith(("latin-1-", "iso-8859-1-", "iso-latin-1")):
        name = "latin-1"
    return name, declared[0].count(b"\n") + 1


def _is_text_codec(name: str) -> bool:
    try:
        "".encode(name)
    except (LookupError, ValueError):
        return False
    return True

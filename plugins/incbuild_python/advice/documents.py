"""Finds a module's names where no scan looks: in settings, scripts, documents and strings."""

import re
from collections.abc import Iterator
from itertools import chain

from incbuild.api.disk import unless_unreadable
from incbuild.api.documents import Documents, read_documents
from incbuild_python import known
from incbuild_python.model.codebase import Codebase
from incbuild_python.scan.clauses import TEMPLATE

Place = tuple[str, int]  # a path and a line

_FROM_IMPORT = re.compile(rb"from +([\w.]+) +import +(\([^)]{0,4000}\)|[\w, ]+)")
_ONE_LINE_PROGRAM = re.compile(rb"import ([\w.]+);(.*)")
_NAME = re.compile(rb"\w+")


def unscanned_use(codebase: Codebase, path: str, name: str) -> Place | None:
    """Return a place that imports a module's name or spells it out, and that is no known code."""
    module = codebase.resolver.name(path).encode()
    embedded = codebase.remember(_embedded_imports)
    return (
        embedded.get((module, name.encode()))
        or codebase.remember(_in_a_broken_file, name)
        or _in_a_document(codebase, module, name.encode())
    )


def unsearched(codebase: Codebase) -> str:
    """Say why a use in a document may have been missed, or return ""."""
    return codebase.remember(_documents).doubt


def may_be_searched_for(codebase: Codebase, path: str, name: str) -> bool:
    """Whether another file spells a module's file name and one of its names, as for `grep`."""
    others = (each for each in codebase.paths() if each != path)
    sources = (unless_unreadable(codebase.workspace.read, each) or b"" for each in others)
    texts = chain(codebase.remember(_documents).texts.values(), sources)
    file, spelled = path.rpartition("/")[2].encode(), name.encode()
    return bool(unsearched(codebase)) or any(file in text and spelled in text for text in texts)


def _in_a_broken_file(codebase: Codebase, name: str) -> Place | None:
    """Return a mention in a file that was not scanned to its end, and so may import anything."""
    for other in codebase.remember(_broken_files):
        file = codebase.file(other)
        if file and file.mentions.in_code(name):
            return other, file.source.line_at(file.mentions.of(name)[0].start)
    return None


def _broken_files(codebase: Codebase) -> list[str]:
    workspace = codebase.workspace
    firsts = {path: scan[0][0] for path in codebase.paths() if (scan := workspace.scan(path))}
    return [p for p in codebase.paths() if workspace.is_broken(p) or firsts.get(p) == TEMPLATE]


def _embedded_imports(codebase: Codebase) -> dict[tuple[bytes, bytes], Place]:
    """Return the `from module import name` in the sources' strings, as for doctest or `exec`."""
    found: dict[tuple[bytes, bytes], Place] = {}
    for path in codebase.paths():
        found |= codebase.remember(_embedded_in, path)
    return found


def _embedded_in(codebase: Codebase, path: str) -> dict[tuple[bytes, bytes], Place]:
    text = unless_unreadable(codebase.workspace.read, path) or b""
    scanned = {statement[1] for statement in codebase.workspace.scan(path) or ()}
    found: dict[tuple[bytes, bytes], Place] = {}
    line, counted = 1, 0
    for each in _FROM_IMPORT.finditer(text) if text.count(b"import ") > len(scanned) else ():
        line, counted = line + text.count(b"\n", counted, each.start()), each.start()
        if line not in scanned and not _is_in_a_comment(codebase, path, text, counted):
            found |= {(each[1], name): (path, line) for name in _NAME.findall(each[2])}
    for each in _ONE_LINE_PROGRAM.finditer(text) if b";" in text else ():
        if not _is_in_a_comment(codebase, path, text, each.start()):
            for name in re.findall(rb"\b%b\.(\w+)" % re.escape(each[1]), each[2]):
                found[each[1], name] = path, text.count(b"\n", 0, each.start()) + 1
    return found


def _is_in_a_comment(codebase: Codebase, path: str, text: bytes, offset: int) -> bool:
    has_a_mark = b"#" in text[text.rfind(b"\n", 0, offset) + 1 : offset]
    file = codebase.file(path) if has_a_mark else None
    if file is None:
        return False
    lines = (file.source.line_at(start) for start, _ in file.source.comments())
    return text.count(b"\n", 0, offset) + 1 in lines


def _in_a_document(codebase: Codebase, module: bytes, name: bytes) -> Place | None:
    stem = re.escape(module.rpartition(b".")[2])
    for path, text in codebase.remember(_documents_naming, module):
        if name in text:
            uses = re.finditer(rb"\b%b(?:\.| ?: ?)%b\b" % (stem, re.escape(name)), text)
            imports = (each for each in _FROM_IMPORT.finditer(text) if each[1] == module)
            taking = (each for each in imports if name in _NAME.findall(each[2]))
            for each in chain(uses, taking, _given_apart(text, module, name)):
                return path, text.count(b"\n", 0, each.start()) + 1
    return None


def _given_apart(text: bytes, module: bytes, name: bytes) -> Iterator[re.Match[bytes]]:
    """Yield a setting that is the name, if another is the module, as in `class = Order`."""
    return _values(text, name) if any(_values(text, module)) else iter(())


def _values(text: bytes, value: bytes) -> Iterator[re.Match[bytes]]:
    for each in re.finditer(rb"""(?m)%b *(?:["'<,#}]|$)""" % re.escape(value), text):
        before = text[max(each.start() - 40, 0) : each.start()].rstrip(b" ")
        if before.endswith((b'"', b"'", b"=", b">", b":", b"-")):
            yield each


def _documents_naming(codebase: Codebase, module: bytes) -> list[tuple[str, bytes]]:
    """Return those that have a module's full name, or `from package import` and its last."""
    package, _, stem = module.rpartition(b".")
    apart = b"from %b import" % package
    every = codebase.remember(_documents).texts.items()
    return [(p, text) for p, text in every if module in text or (apart in text and stem in text)]


def _documents(codebase: Codebase) -> Documents:
    """Read the files that may name Python code, and are no sources."""
    sources = {path for path in codebase.paths() if not path.endswith("setup.py")}

    def is_wanted(path: str) -> bool:
        if path.endswith("/"):
            return not f"/{path}".endswith("/locale/")  # gettext's, with two for each language
        name = path.rpartition("/")[2]
        is_script = "." not in name or name.startswith((".", "Dockerfile"))
        return (is_script or name.endswith(known.DOCUMENTS)) and path not in sources

    return read_documents(codebase.workspace.disk, is_wanted)

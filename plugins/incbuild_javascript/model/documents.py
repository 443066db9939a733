"""Finds the names of modules where no import has them: in scripts, settings, pages and strings."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from posixpath import basename, dirname

from incbuild.api import decode
from incbuild.api.disk import unless_unreadable
from incbuild.api.graphs import reachable
from incbuild_javascript import known
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.module import Module

_MOST_FOLDERS = 5000
_MOST_BYTES = 1 << 19  # a larger file is data
_ENDING = r"\.(?:[cm]?[jt]s|[jt]sx|vue|svelte)\b"
# "a.js", "./a", "src/a", and "handler: a.run" for a hosted function.
_HANDLER = r"""(?<=[hH]andler: )|(?<=[hH]andler: ["'])|(?<=[hH]andler": ")"""
_PATH = re.compile(rf"(?<![\w$@./+-])(?:{_HANDLER}|(?=[\w$@.+-]*?(?:/|{_ENDING})))[\w$@./+-]+")
_NOT_IMPORTED = rb"""(?<!from )(?<!import )(?<!require\()["'`](?:\.\.?/|[^"'`\n]*%b)""" % (
    _ENDING.encode()
)
_SAYS_NO_FOLDER = r"\.*|\$.*|dist|build|out|lib|esm|cjs"
_COPIES = r"(?m)(?:\b(?:cp|scp|rsync|zip|tar)|^(?:COPY|ADD)) (?:\\\n|.)*"


def documents(codebase: Scripts) -> dict[str, str]:
    """Return the texts of the files that may name a module, and are not tracked as modules."""
    disk, base = codebase.workspace.disk, codebase.resolver.finder.base
    modules = codebase.resolver.facts

    def listing(folder: str) -> list[str]:
        names = disk.names(base + folder)
        if "package.json" in names or not folder:
            names += [each for each in known.HIDDEN_SETTINGS if disk.exists(base + folder + each)]
        return [folder + each for each in names if each not in known.FOREIGN_NAMES]

    def read() -> dict[str, str]:
        folders = reachable([""], lambda at: [each for each in listing(at) if each.endswith("/")])
        paths = (path for folder in islice(folders, _MOST_FOLDERS) for path in listing(folder))
        wanted = (p for p in paths if known.may_name_modules(p) and p not in modules)
        texts = ((p, unless_unreadable(disk.read, base + p, _MOST_BYTES) or b"") for p in wanted)
        return {path: decode(text, "replace") for path, text in texts if b"\0" not in text}

    return codebase.workspace.remember("javascript documents", read)


def is_named(path: str, is_at_the_top: bool, codebase: Scripts) -> bool:
    """Whether a document or a string has what may be a module's path, or that of its output.

    The top of a package goes by any name, as it does in a container.
    """

    def in_documents() -> set[tuple[str, str]]:
        return set(_named_in(documents(codebase).values()))

    def find() -> dict[str, set[str]]:
        named = codebase.workspace.remember("javascript names in documents", in_documents)
        own = (codebase.derive(named_in_strings, each) or () for each in codebase.resolver.facts)
        folders: dict[str, set[str]] = {}
        for stem, folder in named.union(*own):
            folders.setdefault(stem, set()).add(folder)
        return folders

    stem = basename(path).partition(".")[0]
    folders = codebase.workspace.remember("javascript named files", find).get(stem, set())
    return bool(folders if is_at_the_top else folders & {"", basename(dirname(path))})


def named_in_strings(module: Module) -> list[tuple[str, str]]:
    if not re.search(_NOT_IMPORTED, module.text):  # spares the parse
        return []
    paths = (each for each in module.strings() if re.search(rf"^\.\.?/|{_ENDING}", each))
    return sorted(set(_named_in(paths)))


def _named_in(texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield the stem of each path in the texts, with its folder's name, or "" if any may do."""
    for path in (each for text in texts for each in _PATH.findall(text)):
        stem, folder = basename(path).partition(".")[0], basename(dirname(path))
        yield stem, "" if re.fullmatch(_SAYS_NO_FOLDER, folder) else folder


def copier_of(path: str, codebase: Scripts) -> str:
    """Return a script that copies or packs a file by its name, or ""."""
    name = rf"(?<![\w.-]){re.escape(basename(path))}\b"
    for document, text in documents(codebase).items():
        commands = re.findall(_COPIES, text) if basename(path) in text else ()
        if any(re.search(name, each) for each in commands):
            return document
    return ""

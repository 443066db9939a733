"""Finds the names of modules where no import has them: in scripts, settings, pages and strings."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from posixpath import basename, dirname

from incbuild.api import decode
from incbuild.api.documents import Documents, read_documents
from incbuild_javascript import known
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.module import Module

_ENDING = r"\.(?:[cm]?[jt]s|[jt]sx|vue|svelte)\b"
# "a.js", "./a", "src/a", and "handler: a.run" for a hosted function.
_HANDLER = r"""(?<=[hH]andler: )|(?<=[hH]andler: ["'])|(?<=[hH]andler": ")"""
_PATH = re.compile(rf"(?<![\w$@./+-])(?:{_HANDLER}|(?=[\w$@.+-]*?(?:/|{_ENDING})))[\w$@./+-]+")
_NOT_IMPORTED = rb"""(?<!from )(?<!import )(?<!require\()["'`](?:\.\.?/|[^"'`\n]*%b)""" % (
    _ENDING.encode()
)
_SAYS_NO_FOLDER = r"\.*|\$.*|dist|build|out|lib|esm|cjs"
_COPIES = r"(?m)(?:\b(?:cp|scp|rsync|zip|tar)|^(?:COPY|ADD)) (?:\\\n|.)*"


def documents(codebase: Scripts) -> Documents:
    """Return the files that may name a module, and are not tracked as modules."""

    def is_wanted(path: str) -> bool:
        return known.may_name_modules(path) and path not in codebase.resolver.facts

    read = partial(read_documents, codebase.workspace.disk, is_wanted)
    return codebase.workspace.remember("javascript documents", read)


def mentioning(word: str, codebase: Scripts) -> Iterator[tuple[str, str]]:
    """Yield each document that has a word, with its text."""
    sought = word.encode(errors="surrogateescape")
    every = documents(codebase).texts.items()
    return ((path, decode(text, "replace")) for path, text in every if sought in text)


def is_named(path: str, is_at_the_top: bool, codebase: Scripts) -> bool:
    """Whether a document or a string may have a module's path, or that of its output.

    The top of a package goes by any name, as it does in a container.
    """
    remember, stem = codebase.workspace.remember, basename(path).partition(".")[0]

    def in_strings() -> dict[str, set[str]]:
        folders: dict[str, set[str]] = {}
        for each in codebase.resolver.facts:
            for name, folder in codebase.derive(named_in_strings, each) or ():
                folders.setdefault(name, set()).add(folder)
        return folders

    def in_documents() -> set[str]:
        lines = (line for _, text in mentioning(stem, codebase) for line in text.splitlines())
        return {folder for name, folder in _named_in(e for e in lines if stem in e) if name == stem}

    folders = remember(("javascript named in documents", stem), in_documents)
    folders = folders.union(remember("javascript named in strings", in_strings).get(stem, ()))
    fitting = folders if is_at_the_top else folders & {"", basename(dirname(path))}
    return bool(fitting or documents(codebase).doubt)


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
    for document, text in mentioning(basename(path), codebase):
        if any(re.search(name, each) for each in re.findall(_COPIES, text)):
            return document
    return ""

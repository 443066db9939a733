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
from incbuild_javascript.project.builtins import BUILTINS, may_be_code
from incbuild_javascript.project.outputs import Outputs
from incbuild_javascript.project.tsconfig import split_specifier
from incbuild_javascript.scan import facts as F

_ENDING = r"\.(?:[cm]?[jt]s|[jt]sx|vue|svelte)\b"
# "a.js", "./a", "src/a", and "handler: a.run" for a hosted function.
_HANDLER = r"""(?<=[hH]andler: )|(?<=[hH]andler: ["'])|(?<=[hH]andler": ")"""
_PATH = re.compile(rf"(?<![\w$@./+-])(?:{_HANDLER}|(?=[\w$@.+-]*?(?:/|{_ENDING})))[\w$@./+-]+")
_NOT_IMPORTED = rb"""(?<!from )(?<!import )(?<!require\()["'`](?:\.\.?/|[^"'`\n]*%b)""" % (
    _ENDING.encode()
)
_SAYS_NO_FOLDER = r"\.*|\$.*|dist|build|out|lib|esm|cjs"
_SETTINGS = r"\.(?:json\w?|ya?ml|toml)$|(?:^|/)(?:\.[^/]*|CODEOWNERS)$"
_ONLY_LOADED = (
    r"""(?:\b(?:node|nodemon|tsx|bun|from|import) |\bsrc=|require\("""
    r"""|"(?:main|module|bin|import|require|default|types|\.[\w/-]*)": ?)["']?[\w@./-]+"""
)


def documents(codebase: Scripts) -> Documents:
    """Return the files that may name a module, and are not tracked as modules."""

    outputs = Outputs(codebase.resolver.finder)

    def is_wanted(path: str) -> bool:
        if re.search(f"{_ENDING}$", path):  # a script that is left out may import any module
            return path not in codebase.resolver.facts and not outputs.is_written_to(dirname(path))
        return known.may_name_modules(path)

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
            named = _named_in(codebase.derive(paths_in_strings, each) or ())
            for name, folder in (*named, *_sought_in_vain(each, codebase)):
                folders.setdefault(name, set()).add(folder)
        return folders

    def in_documents() -> set[str]:
        lines = (line for _, text in mentioning(stem, codebase) for line in text.splitlines())
        return {folder for name, folder in _named_in(e for e in lines if stem in e) if name == stem}

    folders = remember(("javascript named in documents", stem), in_documents)
    folders = folders.union(remember("javascript named in strings", in_strings).get(stem, ()))
    fitting = folders if is_at_the_top else folders & {"", basename(dirname(path))}
    return bool(fitting or documents(codebase).doubt) or _is_looped_over(dirname(path), codebase)


def _is_looped_over(folder: str, codebase: Scripts) -> bool:
    """Whether a script has `folder/*.js` or `folder/$name`. Settings only select files so."""

    def find() -> bool:
        start = f"{basename(folder)}/"
        loop = re.compile(rf"(?<![\w-]){re.escape(start)}(?:\*(?![*/])|\$)")
        found = mentioning(start, codebase)
        return any(loop.search(text) for path, text in found if not re.search(_SETTINGS, path))

    return bool(folder) and codebase.workspace.remember(("javascript looped over", folder), find)


def _sought_in_vain(path: str, codebase: Scripts) -> Iterator[tuple[str, str]]:
    """Yield the stems of the imports that the graph lacks, and that a bundler may yet resolve."""
    resolver, facts = codebase.resolver, codebase.facts(path)
    package = resolver.finder.package_of(path)
    lost = (s for s, _, form, _, _ in facts[F.REQUESTS] if not resolver.target(s, path, form))
    for specifier in (*lost, *(request[0] for request in facts[F.UNTRACKED])):
        name = split_specifier(specifier.removeprefix("node:"))[0]
        is_outside = name in BUILTINS or (package and name in package.dependencies)
        if may_be_code(specifier.partition("?")[0]) and not is_outside:
            yield basename(specifier).lstrip("#~@").partition("?")[0].partition(".")[0], ""


def paths_in_strings(module: Module) -> list[str]:
    if not re.search(_NOT_IMPORTED, module.text):  # spares the parse
        return []
    return sorted(each for each in module.strings() if re.search(rf"^\.\.?/|{_ENDING}", each))


def _named_in(texts: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Yield the stem of each path in the texts, with its folder's name, or "" if any may do."""
    for path in (each for text in texts for each in _PATH.findall(text)):
        stem, folder = basename(path).partition(".")[0], basename(dirname(path))
        yield stem, "" if re.fullmatch(_SAYS_NO_FOLDER, folder) else folder


def text_user_of(path: str, codebase: Scripts) -> str:
    """Return a file that names a module other than to load it, as to copy, stamp or search it."""

    def strings() -> list[tuple[str, str]]:
        paths = sorted(codebase.resolver.facts)
        return [(p, text) for p in paths for text in codebase.derive(paths_in_strings, p) or ()]

    name, folder = basename(path), basename(dirname(path))
    in_strings = codebase.workspace.remember("javascript paths in strings", strings)
    for user, text in (*mentioning(name, codebase), *in_strings):
        lines = (re.sub(_ONLY_LOADED, "", each) for each in text.splitlines() if name in each)
        same = (each for line in lines for each in _PATH.findall(line) if basename(each) == name)
        if any(not folder or written in ("", folder) for _, written in _named_in(same)):
            return user
    return ""

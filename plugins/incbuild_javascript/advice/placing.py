"""Names a new file so that it hides no module, and tells who might load it unasked."""

import re
from collections.abc import Iterator, Sequence
from posixpath import basename, dirname, join, splitext

from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.documents import documents, text_user_of
from incbuild_javascript.model.module import Module
from incbuild_javascript.project.builtins import BUILTINS
from incbuild_javascript.project.manifests import Glob, joined, strings

# Files that a framework looks for by name. A new file's name has two words or more.
_RESERVED = ("notfound", "globalerror", "setuptests", "serviceworker", "opengraphimage")
# By dependency, the folders in which every file is a route, a test or the like. "" is any project.
_LOADED_FOLDERS = {
    "": ("__tests__", "__mocks__", "migrations", "seeds", "seeders"),
    "next": ("pages",),
    "astro": ("pages",),
    "gatsby": ("pages", "api"),
    "nuxt": ("pages", "server", "plugins", "middleware", "modules", "composables", "utils"),
    "expo-router": ("app",),
    "@remix-run/react": ("routes",),
    "@react-router/fs-routes": ("routes",),
    "@solidjs/start": ("routes",),
    "@tanstack/react-router": ("routes",),
    "vercel": ("api",),
}


def new_file_for(names: Sequence[str], home: str, has_markup: bool, codebase: Scripts) -> str:
    """Return a free path beside `home`, spelled as its neighbours are, or "" if none will do."""
    finder, folder, (own, ending) = (
        codebase.resolver.finder,
        dirname(home),
        splitext(basename(home)),
    )
    package = finder.package_of(home)
    dependencies = package.dependencies if package else {}
    loaded = (each for key in ("", *dependencies) for each in _LOADED_FOLDERS.get(key, ()))
    if not set(folder.split("/")).isdisjoint(loaded):
        return ""
    entries = codebase.workspace.disk.names(join(finder.root, folder))
    stems = [each.partition(".")[0] for each in entries]
    if ending == ".tsx" and not has_markup:
        ending = ".ts"
    subject = basename(folder) if own == "index" else own.partition(".")[0]
    for words in _titles(names, subject):
        stem = _spelled(words, [subject] if re.search("[-A-Z]", subject) else stems)
        is_taken = stem.lower() in map(str.lower, stems) or "".join(_words(stem)) in _RESERVED
        # Through `baseUrl` it could stand in for a package.
        is_package = stem in BUILTINS or stem in dependencies
        if stem and not (is_taken or is_package or codebase.resolver.target(f"./{stem}", home)):
            return join(folder, stem + ending)
    return ""


def _titles(names: Sequence[str], subject: str) -> Iterator[str]:
    """Yield names for a file with these definitions, which come from a file about `subject`."""
    yield from (each for each in names if re.fullmatch(r"[A-Z]\w+Context", each))
    first = "".join(map(str.capitalize, _words(names[0])))
    if len(names) == 1 and first.lower() not in _words(subject):
        yield names[0] if len(_words(first)) > 1 else subject + first
    yield from (f"{subject}Shared", subject + first)


def _words(name: str) -> list[str]:
    return [each.lower() for each in re.findall(r"[A-Z]+(?![a-z])\d*|[A-Z]?[a-z\d]+", name)]


def _spelled(name: str, samples: Sequence[str]) -> str:
    words = _words(name)
    if sum("-" in each for each in samples) >= sum(each != each.lower() for each in samples):
        return "-".join(words)
    if re.fullmatch(r"[A-Za-z\d]+", name) and not name.isupper():
        return name
    return "".join([*words[:1], *map(str.capitalize, words[1:])])


def doubt_on_place(new: str, home: str, codebase: Scripts) -> str:
    """Say why a new file may be found unasked, or be left out where `home` is not. Else ""."""
    finder, options = codebase.resolver.finder, codebase.options(home)
    whole, old = finder.base + new, finder.base + home
    if options.path and options.includes(old) and not options.includes(whole):
        return f"{basename(options.path)} does not include {new}"
    if package := finder.package_of(home):
        packed = [Glob(joined(package.folder, e)) for e in strings(package.table.get("files"))]
        if any(e.matches(old, True) for e in packed) > any(e.matches(whole, True) for e in packed):
            return f'"files" in package.json does not include {new}'
    if user := text_user_of(home, codebase):
        return f"{user} may copy, read or rewrite {basename(home)}, and would miss {new}"
    for path, patterns in _listers(codebase).items():
        for pattern in patterns:
            is_named = basename(dirname(new)) in filter(None, pattern.split("/"))
            is_path = pattern.startswith(".") or "*" in pattern
            glob = Glob(joined(dirname(finder.base + path), re.sub(r"\{.*\}", "*", pattern)))
            if is_named or (is_path and glob.matches(whole, True)):
                return f"{path} may list every file beside {home}"
    return documents(codebase).doubt


def _listers(codebase: Scripts) -> dict[str, list[str]]:
    """For the files that list whole folders, and their importers: what may name those folders."""

    def find() -> dict[str, list[str]]:
        listers = [p for p in codebase.resolver.facts if codebase.derive(Module.lists_folders, p)]
        callers = (each for path in listers for each in codebase.workspace.importers(path))
        paths = sorted({*listers, *callers})
        return {path: codebase.derive(Module.folder_names, path) or [] for path in paths}

    return codebase.workspace.remember("javascript listers", find)

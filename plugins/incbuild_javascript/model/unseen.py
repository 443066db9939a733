"""Tells whether a module may be loaded by something other than an import that the graph has."""

import json
import re
from collections.abc import Iterator
from functools import partial
from posixpath import basename, dirname, join, normpath
from typing import NamedTuple

from incbuild_javascript import known
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.documents import is_named
from incbuild_javascript.model.module import Module
from incbuild_javascript.project.packages import Package
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, dotted

_MAY_COMPUTE = rb"\b(?:import|require)\s*(?:\.|\((?!\s*([\"'])[^\"']*\1\s*\)))|createRequire"
_GLOBS = ("glob", "globEager", "webpackContext", "context")  # of `import.meta` and `require`
_WORD = r"[\w-]+"


class _UnseenLoads(NamedTuple):
    """How a package's modules may be loaded without an import that the graph has."""

    prefixes: tuple[str, ...]  # of their paths
    stems: frozenset[str]  # of their names


def may_be_loaded_unseen(path: str, codebase: Scripts) -> bool:
    """Whether another project, a framework, a tool or a computed name may load the module."""
    finder = codebase.resolver.finder
    package = finder.package_of(path)
    if package is None or not _is_closed(package, codebase):
        return True
    *folders, name = (finder.base + path).removeprefix(package.folder).split("/")
    if known.is_loaded_by_name(folders, name):
        return True
    find = partial(_unseen_loads, package, codebase)
    loads = codebase.workspace.remember(("javascript unseen loads", package.folder), find)
    if path.startswith(loads.prefixes) or name.partition(".")[0] in loads.stems:
        return True
    # `node jobs/mail` runs jobs/mail/index.js.
    spellings = [path, dirname(path)] if name.startswith("index.") else [path]
    return any(is_named(each, set(folders) <= {"", "src"}, codebase) for each in spellings)


def _is_closed(package: Package, codebase: Scripts) -> bool:
    """Whether what is not tracked can import only the files that the package.json names."""
    finder = codebase.resolver.finder
    if any(name.startswith(known.UNSEEN_IMPORTERS) for name in package.dependencies):
        return False
    if package.has_exports:
        return not re.search(r'\*|/"', json.dumps(package.table["exports"]))
    # The rest of a workspace may reach into it.
    homes = package, finder.packages.above(package.folder) or package
    is_whole = all(f"{each.folder}/".startswith(finder.base) for each in homes)
    return is_whole and package.table.get("private") is True


def _unseen_loads(package: Package, codebase: Scripts) -> _UnseenLoads:
    resolver = codebase.resolver
    settings = {k: v for k, v in package.table.items() if not k.lower().endswith("dependencies")}
    stems = set(re.findall(_WORD, json.dumps(settings)))
    prefixes: list[str] = []
    for path in sorted(resolver.facts):
        is_own = resolver.finder.package_of(path) is package
        if is_own and ".config." in basename(path):
            stems.update(codebase.derive(path_words, path) or ())
        mocked = [specifier for specifier, _ in codebase.derive(Module.mocks, path) or ()]
        mocked += codebase.derive(Module.replaced, path) or ()
        prefixes += filter(None, (resolver.target(specifier, path) for specifier in mocked))
        starts = codebase.derive(computed_starts, path)
        prefixes += computed_prefixes(path, codebase)
        if is_own and (starts is None or not all(each.startswith(".") for each in starts)):
            prefixes.append("")
    return _UnseenLoads(tuple(prefixes), frozenset(stems))


def computed_prefixes(path: str, codebase: Scripts) -> Iterator[str]:
    """Yield how the paths start to which a file's computed relative names may lead."""
    for start in codebase.derive(computed_starts, path) or ():
        if start.startswith("."):
            folder = normpath(join(dirname(path), dirname(start)))
            yield "" if folder[0] == "." else join(folder, basename(start))


def path_words(module: Module) -> list[str]:
    """Return the words in a file's strings."""
    strings = module.script.tree.root().find(N.STRING, True)
    return re.findall(_WORD, " ".join(each.text for each in strings))


def computed_starts(module: Module) -> list[str]:
    """Return how each computed or globbed specifier is known to start, which may be ""."""
    if not re.search(_MAY_COMPUTE, module.text):  # spares the parse
        return []
    tree = module.script.tree
    return [""] if tree.fault() else list(_starts(tree.root()))


def _starts(root: Node) -> Iterator[str]:
    for call in (*root.find(N.CALL, True), *root.find(N.IMPORT_CALL, True)):
        arguments, is_glob = call.children, False
        if call.kind == N.CALL:
            callee, *arguments = arguments
            is_glob = callee.kind == N.MEMBER and callee.children[1].text in _GLOBS
            loader = callee.children[0] if is_glob else callee
            if dotted(loader) != "require" and loader.text != "import.meta":
                continue
        if arguments and (is_glob or not arguments[0].is_text()):
            name = arguments[0]
            source = name.tree.text(name.start, name.end)
            start = re.match(r"""["'`]((?:\.\.?/)+[\w/-]*)""", source)
            is_bound = start and name.kind != N.CONDITIONAL and ".." not in source[start.end() :]
            yield start[1] if start and is_bound else ""

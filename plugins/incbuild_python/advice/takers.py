"""Who else relies on a name of a module: by importing it, reading it or patching it."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import NamedTuple

from incbuild_python.advice.clue_index import files_with
from incbuild_python.advice.clues import ASSIGNED, PATCHED
from incbuild_python.advice.codebase import Codebase
from incbuild_python.advice.reaching import REFLECTIVE, ReachSearch
from incbuild_python.advice.words import WORD

_FEW_HOLDERS = 40


class Takers(NamedTuple):
    """How the importers of a module take things from it."""

    by_name: dict[str, list[str]]
    stars: list[str]
    holders: list[str]  # they import the module itself


class NameAccess(NamedTuple):
    """A place that gets at a name through its module."""

    path: str
    line: int
    patches: bool


def takers_of(codebase: Codebase, path: str) -> Takers:
    return codebase.remember(_takers, path)


def importers_of_name(codebase: Codebase, path: str, name: str) -> list[str]:
    """Return the modules that would miss a name, be it after `import *`."""
    takers, outline = takers_of(codebase, path), codebase.outline(path)
    found = list(takers.by_name.get(name, ()))
    if outline and outline.exports is None and name[0] != "_":
        found += [star for star in takers.stars if _needs_from_a_star(codebase, star, name)]
    return found


def reach_of(codebase: Codebase, path: str, name: str) -> NameAccess | None:
    """Return some `module.name`, `"module.name"` or `patch.object(module, "name")`."""
    module = codebase.resolver.name(path)
    stem, word = module.rpartition(".")[2].encode(), name.encode()
    holders = takers_of(codebase, path).holders
    if len(holders) > _FEW_HOLDERS:
        by_word = codebase.remember(_holders_by_word, path)
        holders = [*by_word.get(word, ()), *by_word.get(b"", ())]
    likely = {*holders, *files_with(codebase, PATCHED + word)}
    likely.update(files_with(codebase, stem + b"." + word))
    return next(_reaches(codebase, likely, path, name), None)


def is_patched(codebase: Codebase, path: str, name: str) -> bool:
    """Whether any code gives a module's name another value, be it only during a test."""
    found = _reaches(codebase, files_with(codebase, PATCHED + name.encode()), path, name)
    return is_assigned(codebase, path, name) or any(reach.patches for reach in found)


def is_assigned(codebase: Codebase, path: str, name: str) -> bool:
    """Whether an importer has `module.name = ...`."""
    assigning = files_with(codebase, ASSIGNED + name.encode())
    likely = [other for other in assigning if _is_holder(codebase, other, path)]
    return any(reach.patches for reach in _reaches(codebase, likely, path, name))


def _takers(codebase: Codebase, path: str) -> Takers:
    takers = Takers({}, [], [])
    for importer in sorted(codebase.workspace.importers(path)):
        for name in codebase.remember(_taken_by, importer).get(path, ()):
            if name == "*":
                takers.stars.append(importer)
            elif name:
                takers.by_name.setdefault(name, []).append(importer)
            else:
                takers.holders.append(importer)
    return takers


def _taken_by(codebase: Codebase, importer: str) -> dict[str, set[str]]:
    """Return the names that a module takes from each file. "" stands for that file's module."""
    taken: dict[str, set[str]] = {}
    if not importer.endswith((".py", ".pyi")):
        return taken
    statements = codebase.workspace.scan(importer) or ()
    search = codebase.resolver.search_path(importer, statements)
    route = partial(codebase.resolver.route, importer, search)
    for (level, module, names), *_ in statements:
        if names == ():  # a guess at a computed import
            continue
        steps = route(level, module).steps
        if not names:
            for step in steps:
                taken.setdefault(step.path or "", set()).add("")
        elif steps:
            taken.setdefault(steps[-1].path or "", set()).update(names)
            for name in names if steps[-1].folders else ():
                if inner := codebase.submodule(steps[-1], name):
                    taken.setdefault(inner.path or "", set()).add("")
    return taken


def _needs_from_a_star(codebase: Codebase, importer: str, name: str) -> bool:
    outline = codebase.outline(importer)
    if outline is None:
        return True
    if name in outline.imported and all(b.setting == "top" for b in outline.imported[name]):
        return False
    homes = map(codebase.outline, codebase.star_names(importer).homes.get(name, ()))
    if any(home and name in home.bound and name not in home.imported for home in homes):
        return False  # another star brings it from where it is defined
    takers = takers_of(codebase, importer)
    if outline.exports is None:
        passes_on = importer.endswith("__init__.py") or bool(takers.stars)
    else:
        passes_on = name in outline.exports
    if passes_on or name in takers.by_name or any(outline.uses_of(name)):
        return True
    return codebase.remember(reach_of, importer, name) is not None


def _holders_by_word(codebase: Codebase, path: str) -> dict[bytes, list[str]]:
    """Under "" are those that may look into a module by computed names."""
    index: dict[bytes, list[str]] = {}
    for holder in takers_of(codebase, path).holders:
        words = set(WORD.findall(codebase.source(holder)))
        if not words.isdisjoint(each.encode() for each in REFLECTIVE):
            words.add(b"")
        for word in words:
            index.setdefault(word, []).append(holder)
    return index


def _is_holder(codebase: Codebase, other: str, path: str) -> bool:
    return "" in codebase.remember(_taken_by, other).get(path, ())


def _reaches(
    codebase: Codebase,
    others: Iterable[str],
    path: str,
    name: str,
) -> Iterator[NameAccess]:
    module = codebase.resolver.name(path)
    for other in sorted(others):
        is_holder = _is_holder(codebase, other, path)
        search = ReachSearch(module, name, codebase.words(other), is_holder)
        if not (other.endswith(".py") and (lines := search.likely_lines())):
            continue
        outline = codebase.outline(other)
        if outline is None:
            yield NameAccess(other, lines[0], False)
        for node in outline.nodes_on(lines) if outline else ():
            if (patches := search.finds(node)) is not None:
                yield NameAccess(other, getattr(node, "lineno", 1), patches)

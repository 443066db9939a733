"""Which modules import a module, and which of its names they import."""

from typing import NamedTuple

from incbuild_python.model.codebase import Codebase
from incbuild_python.scan.statements import scanned_imports

_WHOLE = ""  # in the place of a name: the module itself
_BOUND = "."  # likewise: its last name is bound to it, as by `import a.b` for a, but not for b


class Importers(NamedTuple):
    """The importers of one module, by how they import it."""

    by_name: dict[str, list[str]]  # `from module import name`
    by_star: list[str]  # `from module import *`
    whole: list[str]  # `import module`: they may use any of its attributes


def importers_of(codebase: Codebase, path: str) -> Importers:
    return codebase.remember(_importers, path)


def imports_whole(codebase: Codebase, importer: str, path: str) -> bool:
    """Whether one module imports another itself, and not only names from it."""
    return _WHOLE in codebase.remember(_imported_by, importer).get(path, ())


def aliases_in(codebase: Codebase, importer: str, path: str) -> set[str]:
    """Return the variables in which one module may hold another that it imports."""
    if not imports_whole(codebase, importer, path):
        return set()
    stem = codebase.resolver.name(path).rpartition(".")[2]
    aliases = {each.alias for each in codebase.mentions(importer).of(stem) if each.alias}
    is_bound = _BOUND in codebase.remember(_imported_by, importer)[path]
    return aliases | {stem} if is_bound else aliases


def _importers(codebase: Codebase, path: str) -> Importers:
    found = Importers({}, [], [])
    for importer in sorted(codebase.workspace.importers(path)):
        for name in codebase.remember(_imported_by, importer).get(path, ()):
            if name == "*":
                found.by_star.append(importer)
            elif name == _WHOLE:
                found.whole.append(importer)
            elif name != _BOUND:
                found.by_name.setdefault(name, []).append(importer)
    return found


def _imported_by(codebase: Codebase, importer: str) -> dict[str | None, set[str]]:
    """Return the names that a module imports from each file, be it in a function."""
    imported: dict[str | None, set[str]] = {}
    is_python = importer.endswith((".py", ".pyi"))
    for each in scanned_imports(importer, codebase.workspace) if is_python else ():
        names = each.names
        if names == ():  # a guess at a computed import
            continue
        steps = codebase.route(importer, each.level, each.module).steps
        if not names:
            for step in steps:
                imported.setdefault(step.path, set()).add(_WHOLE)
            if steps:
                imported[steps[0].path].add(_BOUND)
        elif steps:
            imported.setdefault(steps[-1].path, set()).update(names)
            for name in names if steps[-1].folders else ():
                if inner := codebase.submodule(steps[-1], name):
                    imported.setdefault(inner.path, set()).update((_WHOLE, _BOUND))
    return imported

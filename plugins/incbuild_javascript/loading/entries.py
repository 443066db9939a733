"""Finds the modules with which the loading of a tangle can begin.

A component that only its parent imports is none: whoever wants it has to go through the parent.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import cache
from itertools import islice

from incbuild.api import Import
from incbuild.api.graphs import reachable, tangles
from incbuild_javascript import known
from incbuild_javascript.loading.alone import own_code
from incbuild_javascript.loading.sequence import traces_of
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.module import Module
from incbuild_javascript.model.unseen import may_be_loaded_unseen
from incbuild_javascript.scan import facts as F

_CLIENT = "use client"
_MOST_CLIMBED = 200  # importers. Beyond that, what the tangle's importers load is not counted on


def entries_of(members: Sequence[str], codebase: Scripts) -> list[str]:
    """Return the modules that can be loaded first and then load a tangle, or are in it.

    Those are sought among its importers too, since they may load beforehand what an edit drops.
    """
    tangle = set(members)
    roots = {path for path in members if _may_start(path, codebase)}
    doors = [path for path in members if not tangle.issuperset(_loaders(path, codebase))]
    if not doors and not any(_is_fetched(path, codebase) for path in members):
        return list(members)  # no way in is known
    doors = [path for path in doors if path not in roots]
    # The host excuses what stops a crash only in the member that crashes.
    for path, [trace] in traces_of(doors, codebase).items():
        roots.update([path] if any(read.path in tangle for read in trace.undefined) else ())
    above = _roots_above([path for path in doors if path not in roots], tangle, codebase)
    return sorted(roots.union(above or doors))


def _roots_above(doors: Sequence[str], tangle: set[str], codebase: Scripts) -> list[str]:
    """Return the modules by way of which alone some members are loaded, or [] if that is unsure."""

    @cache
    def loaders(path: str) -> list[str]:
        is_root = path not in tangle and _may_start(path, codebase)
        return [] if is_root else [e for e in _loaders(path, codebase) if e not in tangle]

    ways = list(islice(reachable(doors, loaders), _MOST_CLIMBED + 1))
    # A test may mock what loads before the tangle.
    is_tested = any(known.is_test(path) or codebase.derive(Module.mocks, path) for path in ways)
    if is_tested or len(ways) > _MOST_CLIMBED:
        return []
    circles = tangles((path, each) for path in ways for each in loaders(path))
    return [*(path for path in ways if not loaders(path)), *(p for each in circles for p in each)]


def _may_start(path: str, codebase: Scripts) -> bool:
    """Whether a module can be loaded otherwise than by an import statement of another."""
    if not _loaders(path, codebase) or _is_fetched(path, codebase):
        return True
    return may_be_loaded_unseen(path, codebase) or _is_program(path, codebase)


def _imports_of(path: str, codebase: Scripts) -> Iterator[Import]:
    """Yield the imports that may load a module."""
    for importer in sorted(codebase.workspace.importers(path)):
        edges = codebase.workspace.imports(importer)
        yield from (edge for edge in edges if edge.target == path and edge.kind != "typing")


def _loaders(path: str, codebase: Scripts) -> list[str]:
    return [edge.source for edge in _imports_of(path, codebase) if edge.source != path]


def _is_fetched(path: str, codebase: Scripts) -> bool:
    """Whether a call loads it, or a bundler, which starts anew at a directive."""
    own = _directives(path, codebase)

    def is_boundary(importer: str) -> bool:
        if own == [_CLIENT]:
            return _may_run_on_the_server(importer, codebase)
        return own not in ([], _directives(importer, codebase))

    edges = list(_imports_of(path, codebase))
    is_called = any((edge.kind, edge.via) != ("eager", "import") for edge in edges)
    return is_called or any(is_boundary(edge.source) for edge in edges)


def _may_run_on_the_server(path: str, codebase: Scripts) -> bool:
    """Whether some way to a module passes no "use client"."""

    def unmarked(paths: Iterable[str]) -> list[str]:
        return [each for each in paths if _CLIENT not in _directives(each, codebase)]

    ways = reachable(unmarked([path]), lambda each: unmarked(_loaders(each, codebase)))
    return any(
        _directives(each, codebase)
        or not _loaders(each, codebase)
        or may_be_loaded_unseen(each, codebase)
        for each in ways
    )


def _directives(path: str, codebase: Scripts) -> list[str]:
    return codebase.derive(Module.directives, path) or []


def _is_program(path: str, codebase: Scripts) -> bool:
    """Whether there could be a point in running the module by itself."""
    requests, exports, *_ = codebase.facts(path)
    is_run = (
        form in (F.BARE, F.REQUIRED) and codebase.resolver.target(specifier, path, form)
        for specifier, _, form, _, _ in requests
    )
    if not exports or any(is_run):
        return True
    return any(effect.kind != "read" for effect in own_code(path, codebase, 0).effects)

"""Follows imports and names through the project's modules, to where each name is defined."""

import sys
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

from incbuild.api import Workspace
from incbuild.api.graphs import reachable
from incbuild_python.language import PythonImports
from incbuild_python.model.definitions import Clause
from incbuild_python.model.files import SourceFile, file_at
from incbuild_python.model.mentions import Mentions
from incbuild_python.model.module import Model
from incbuild_python.model.namespaces import Namespaces, Starred
from incbuild_python.model.summary import NameSummary, summary_from
from incbuild_python.project.lookups import Found, Route, SearchPath

T = TypeVar("T")

_MOST_HOPS = 12  # stars in a row
_MOST_WAYS = 100  # modules that pass one name on
_EMPTY = SourceFile(b"")


class Origin(NamedTuple):
    """Where a name is defined: `name` in a module, or that module itself if `name` is empty."""

    module: str  # its absolute name
    name: str
    path: str | None = None  # None outside the project, and where there is no source

    @property
    def outside_package(self) -> str:
        """The top-level package, if it has no source in the project; else ""."""
        return self.module.partition(".")[0] if self.path is None else ""

    @property
    def is_standard(self) -> bool:
        return self.outside_package in sys.stdlib_module_names

    def is_same(self, other: "Origin | None") -> bool:
        """Whether both are one definition, by whichever name its module was reached."""
        return other is not None and (self.name, self.path) == (other.name, other.path)


class Codebase:
    """The project's Python modules. The workspace keeps the answers, and records what they read."""

    def __init__(self, language: PythonImports, workspace: Workspace) -> None:
        self.resolver, self.workspace = language.resolver, workspace
        self._language = language

    def paths(self) -> list[str]:
        return self.workspace.paths(self._language)

    def remember(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """Return `compute(self, *arguments)`."""
        return self.workspace.remember((compute, *arguments), partial(compute, self, *arguments))

    def file(self, path: str | None) -> SourceFile | None:
        """Return None for a stub, and for a file that cannot be read."""
        return file_at(path, self.workspace) if path and path.endswith(".py") else None

    def model(self, path: str | None) -> Model | None:
        """Return None also for a file that cannot be parsed."""
        file = self.file(path)
        return file.model if file else None

    def mentions(self, path: str) -> Mentions:
        return (self.file(path) or _EMPTY).mentions

    def search_path(self, path: str) -> SearchPath:
        return self.resolver.search_path(path, self.workspace.scan(path) or ())

    def route(self, path: str, level: int, module: str) -> Route:
        return self.resolver.route(path, self.remember(Codebase.search_path, path), level, module)

    def chain(self, path: str, clause: Clause) -> Sequence[Found]:
        """Return the modules that an import in `path` loads. Its name comes from the last."""
        steps, complete, _ = self.route(path, clause.level, clause.module)
        inner = clause.name and complete and steps and self.submodule(steps[-1], clause.name)
        return (*steps, inner) if inner else steps

    def submodule(self, package: Found, name: str) -> Found | None:
        return self.resolver.finder.find(name, package.folders, []) if package.folders else None

    def loaded_by(self, path: str, clause: Clause) -> list[str]:
        """Return the files that an import in `path` has edges to."""
        *outer, last = [each.path for each in self.chain(path, clause)] or [None]
        own = {package.path for package in self.resolver.place(path).packages}
        loaded = [each for each in outer if each not in own]
        return [each for each in (*loaded, last) if each and each != path]

    def origin_of(self, path: str, clause: Clause) -> Origin | None:
        """Follow an import through its re-exports. None if the ways part, or cannot be followed."""
        source = self.source_of(path, clause)
        return self.origin_in(source, source.name) if source and source.name else source

    def source_of(self, path: str, clause: Clause) -> Origin | None:
        """Return what an import names, be that only a re-export."""
        level, name = clause.level, clause.name
        module = clause.local if clause.is_plain else clause.module
        steps, complete, _ = self.route(path, level, module)
        absolute = self._absolute(path, level, module)
        if not complete:
            is_outside = not level and not any(step.path for step in steps)
            return Origin(absolute, name) if is_outside else None
        named = Origin(absolute, name, None if steps[-1].opaque else steps[-1].path)
        inner = self.submodule(steps[-1], name) if name else None
        if inner and (named.path in (None, path) or self.is_plain_submodule(named.path, name)):
            return Origin(f"{absolute}.{name}", "", None if inner.opaque else inner.path)
        return named

    def origin_in(self, module: Origin, name: str) -> Origin | None:
        """Return where an attribute of a module is defined."""
        return self.remember(_origin, Origin(module.module, name, module.path))

    def way_from(self, start: Origin) -> list[Origin]:
        """Return each module of the project that passes a name on to `start`, and that itself."""

        def sources(origin: Origin) -> list[Origin]:
            return [each for each in _sources(self, origin) if each and each.path and each.name]

        return list(reachable([start] if start.path and start.name else [], sources))

    def resolve(self, path: str, names: Sequence[str]) -> tuple[Origin | None, Sequence[str]]:
        """Follow `a.b.c` in a module as far as modules lead. Returns the names that are left."""
        origin: Origin | None = self.module_at(path)
        while origin and names and not origin.name:
            origin, names = self.origin_in(origin, names[0]), names[1:]
        return origin, names

    def module_at(self, path: str) -> Origin:
        return Origin(self.resolver.name(path), "", path)

    def star_names(self, path: str) -> Starred:
        """Return what a module's `import *` statements bring."""
        return self.remember(_star_names, path)

    def is_plain_submodule(self, package: str | None, name: str) -> bool:
        """Whether a package leaves a submodule's name alone: it may give it to a function."""
        model = self.model(package)
        if not (model and package):
            return True
        return name not in model.bound and name not in self.star_names(package).homes

    def _absolute(self, path: str, level: int, module: str) -> str:
        if not level:
            return module
        parts = self.resolver.place(path).package.split(".")
        return ".".join(filter(None, [*parts[: len(parts) - level + 1], module]))


def _summary(codebase: Codebase, path: str) -> NameSummary:
    return summary_from(codebase.model(path))


def _star_names(codebase: Codebase, path: str) -> Starred:
    model = codebase.model(path)
    if not (model and "*" in model.bound):
        return Starred({}, True)
    summarise = partial(codebase.remember, _summary)
    return Namespaces(codebase.resolver, codebase.workspace, summarise).starred(path, _MOST_HOPS)


def _origin(codebase: Codebase, start: Origin) -> Origin | None:
    """Return the one definition that all ways lead to. A way that goes round adds nothing."""
    sources: dict[Origin, list[Origin]] = {}
    for origin in reachable([start], sources.__getitem__):
        ways = _sources(codebase, origin) if origin.path and origin.name else [origin]
        sources[origin] = [way for way in ways if way]
        if not ways or not all(ways) or len(sources) > _MOST_WAYS:
            return None
    origins = [origin for origin, found in sources.items() if origin in found]
    return origins[0] if len(origins) == 1 else None


def _sources(codebase: Codebase, wanted: Origin) -> list[Origin | None]:
    """Return where a module may have a name from. That is itself, if it defines the name."""
    path, name, model = wanted.path, wanted.name, codebase.model(wanted.path)
    if not (path and model) or name in model.rebound:
        return []
    definitions, stars = model.bound.get(name, []), model.bound.get("*", [])
    imports = model.imported.get(name, []) if any(e.kind == "import" for e in definitions) else []
    sources: list[Origin | None] = [wanted]
    if len(definitions) == len(imports) and all(each.setting == "top" for each in imports):
        sources = [codebase.source_of(path, each.clause) for each in imports]
    if definitions and not (stars and stars[-1].statement.start > definitions[-1].statement.start):
        return sources
    starred = codebase.star_names(path)
    sources += [
        codebase.module_at(home)._replace(name=name) for home in starred.homes.get(name, ())
    ]
    if not sources and path.endswith("__init__.py"):
        inner = codebase.submodule(codebase.resolver.place(path).packages[0], name)
        if inner and not inner.opaque:
            sources = [Origin(f"{wanted.module}.{name}", "", inner.path)]
    return sources if starred.is_complete else []

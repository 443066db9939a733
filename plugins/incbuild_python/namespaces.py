"""The names that a module may have once it has loaded, star imports included."""

from types import ModuleType
from typing import NamedTuple

from incbuild.api import Workspace
from incbuild_python.finder import SearchPath
from incbuild_python.resolver import Resolver, Route
from incbuild_python.summary import Summary, summary_of

MODULE_ATTRIBUTES = frozenset(dir(ModuleType)) | {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__name__", "__package__"),
    *("__path__", "__spec__", "__annotations__", "__qualname__", "__class__", "__debug__"),
}


class Namespace(NamedTuple):
    names: frozenset[str]
    open: bool  # whether it may have any other name too


class Namespaces:
    """Remembers what it reads, so one must not outlive a change to the project."""

    def __init__(self, resolver: Resolver, workspace: Workspace) -> None:
        self._resolver = resolver
        self._workspace = workspace
        self._summaries: dict[str, Summary] = {}
        self._searches: dict[str, SearchPath] = {}
        self._namespaces: dict[str, Namespace] = {}

    def summary(self, path: str) -> Summary:
        if path not in self._summaries:
            self._summaries[path] = summary_of(path, self._workspace)
        return self._summaries[path]

    def route(self, path: str, level: int, module: str) -> Route:
        if path not in self._searches:
            statements = self._workspace.scan(path) or ()
            self._searches[path] = self._resolver.search_path(path, statements)
        return self._resolver.route(path, self._searches[path], level, module)

    def of(self, path: str) -> Namespace:
        if path not in self._namespaces:
            self._namespaces[path] = self._gather(path)
        return self._namespaces[path]

    def _gather(self, path: str) -> Namespace:
        own = self.summary(path)
        names = {*own.defined, *own.volatile}
        is_open = "__getattr__" in names
        sources = [(path, True)]  # each with whether its private names come along
        for source, private in sources:  # grows
            summary = self.summary(source)
            is_open = is_open or summary.makes_names
            names.update(
                name for name in (*summary.defined, *summary.volatile) if private or name[0] != "_"
            )
            if source != path and source.endswith("__init__.py"):
                names.update(self._submodules(source))
            for level, module in summary.stars:
                steps, complete, _ = self.route(source, level, module)
                star = steps[-1].path if complete and not steps[-1].opaque else None
                if star is None:
                    is_open = True
                    continue
                starred = self.summary(star)
                if starred.exports is not None:
                    names.update(starred.exports)
                    continue
                computed = "__all__" in starred.defined or "__all__" in starred.volatile
                is_open = is_open or (computed and "__getattr__" in starred.defined)
                if (star, computed) not in sources:
                    sources.append((star, computed))
        return Namespace(frozenset(names), is_open)

    def _submodules(self, init: str) -> list[str]:
        """A package's loaded submodules are among its names; its own imports load some."""
        folder = init.removesuffix("__init__.py")
        targets = [edge.target for edge in self._workspace.imports(init)]
        below = [target.removeprefix(folder) for target in targets if target.startswith(folder)]
        return [path.partition("/")[0].partition(".")[0] for path in below]

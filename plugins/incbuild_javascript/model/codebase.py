"""The project as verdicts, remedies and the link check see it: every read is recorded."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from posixpath import dirname
from typing import TypeVar

from incbuild.api import Import, Workspace, is_machine_failure
from incbuild.api.graphs import reachable
from incbuild_javascript.model.exports import DefiningFile, Exports, Hop
from incbuild_javascript.model.module import Module
from incbuild_javascript.project.formatting import Formatting, formatting_of
from incbuild_javascript.project.resolver import ScriptResolver, System
from incbuild_javascript.project.tsconfig import CompilerOptions
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.early import early_error
from incbuild_javascript.syntax.sources import Script
from incbuild_javascript.syntax.tree import Node

T = TypeVar("T")
_WIDE_BARREL = 20  # `export *` statements


def loads_behind(edge: Import, module: Module, resolver: ScriptResolver) -> list[Node]:
    """Return the statements and calls that make an import. A scan keeps only their line."""

    def target(node: Node) -> str | None:
        form = F.REQUIRED if node.kind in (N.CALL, N.IMPORT_EQUALS) else F.NAMED
        return resolver.target(node.last_child().text, edge.source, form)

    return [node for node in module.loads.get(edge.line, ()) if target(node) == edge.target]


class Scripts:
    """Joins the resolver, which knows which files exist, with the workspace, which has them."""

    def __init__(self, resolver: ScriptResolver, workspace: Workspace) -> None:
        self.resolver, self.workspace = resolver, workspace
        self.exports = Exports(self.facts, resolver.target)

    def facts(self, path: str) -> F.Facts:
        return self.workspace.scan(path) or F.NOTHING

    def options(self, path: str) -> CompilerOptions:
        return self.resolver.finder.options_of(path)

    def formatting(self, path: str) -> Formatting:
        find = partial(formatting_of, path, self.workspace.disk, self.resolver.finder.manifests)
        return self.workspace.remember(("javascript formatting", dirname(path)), find)

    def system(self, path: str) -> System:
        return self.resolver.system_of(path, self.facts(path)[F.FLAGS])

    def script(self, path: str) -> Script | None:
        """Return a file's code, or None if it cannot be parsed. Its offsets may be out of date.

        What has read only this is not done again when a comment changes.
        """

        def read() -> Script | None:
            module = self.module(path)
            return module.script if module else None

        return self.workspace.remember(("javascript tree", path), read)

    def module(self, path: str) -> Module | None:
        """Return a file's model, with the offsets of today, or None if it cannot be parsed."""

        def read() -> Module | None:
            self.workspace.checkpoint()
            try:
                module = Module(path, self.workspace.read(path))
                return None if module.script.tree.fault() else module
            except (OSError, RecursionError):
                return None

        return self.workspace.remember(("javascript module", path), read)

    def derive(self, question: Callable[[Module], T], path: str) -> T | None:
        """Ask a file's model, and store the answer until it changes. None if it is unreadable."""
        name = f"javascript-{question.__name__}"
        try:
            return self.workspace.derive(name, path, lambda source: question(Module(path, source)))
        except (OSError, RecursionError) as error:
            if is_machine_failure(error):
                raise
            return None

    def early_error(self, path: str) -> int:
        """Return the line of a syntax error that the parser has let pass, or 0."""

        def find() -> int:
            module = self.module(path)  # `script` overlooks a change of parentheses
            return early_error(module.script, self.system(path) != "commonjs") if module else 1

        return self.workspace.remember(("javascript early error", path), find)

    def origin(self, path: str, name: str) -> DefiningFile:
        """Return where an exported name is defined. A wide barrel is read once for all who ask."""
        if len(self.facts(path)[F.STARS]) < _WIDE_BARREL:
            return self.exports.origin(path, name)

        def origins() -> dict[str, DefiningFile]:
            exports = Exports(self.facts, self.resolver.target)
            return {each: exports.origin(path, each) for each in exports.names(path)}

        known = self.workspace.remember(("javascript origins", path), origins)
        return known.get(name) or self.exports.origin(path, name)

    def offers(self, path: str, name: str) -> list[tuple[str, tuple[Hop, ...]]]:
        """Return each file from which `export *` brings a name to this one, with the way there."""
        find = partial(self.exports.star_routes, path)
        return self.workspace.remember(("javascript star routes", path), find).get(name, [])

    def route(self, path: str, name: str) -> list[Hop]:
        """Return the statements that pass on an exported name, on every way to its definition."""
        hops: list[Hop] = []

        def sources(export: tuple[str, str]) -> Iterator[tuple[str, str]]:
            path, name = export
            requests, exports, *_ = self.facts(path)
            if name not in exports:
                for target, way in self.offers(path, name):
                    hops.extend(hop._replace(name=name) for hop in way)
                    yield target, name
            elif exports[name][0] in (F.FORWARD, F.TYPE_FORWARD):
                _, other, specifier = exports[name]
                lines = (line for each, line, *_ in requests if each == specifier)
                hops.append(Hop(path, max(lines), specifier, name))
                if source := self.resolver.target(specifier, path):
                    yield source, other

        list(reachable([(path, name)], sources))
        return hops

    def uses(self, path: str) -> dict[tuple[int, str, str], int]:
        """Return what a file does with each imported name: by line, name there and name here."""

        def find() -> dict[tuple[int, str, str], int]:
            lines = ((line, names) for _, line, _, names, _ in self.facts(path)[F.REQUESTS])
            return {(line, a, b): use for line, names in lines for a, b, use in names}

        return self.workspace.remember(("javascript uses", path), find)

    def needs_value(self, name: F.Name, path: str, target: str | None) -> bool:
        facts, options = self.facts(path), self.options(path)
        if not facts[F.FLAGS] & F.TYPED:
            return True
        return self.resolver.needs_value(name, facts, options, target, [], self.origin)

    @cached_property
    def awaited(self) -> dict[str, frozenset[str]]:
        """For each module that has to wait for any: the modules with a top-level `await`."""
        return self.workspace.remember("javascript awaits", self._awaited)

    def _awaited(self) -> dict[str, frozenset[str]]:
        awaited = {
            path: frozenset([path])
            for path in self.resolver.facts
            if self.facts(path)[F.FLAGS] & F.AWAITS
        }
        pending = [path for path in awaited if self.workspace.importers(path)]
        while pending:
            path = pending.pop()
            for importer in self.workspace.importers(path):
                known = awaited.get(importer, frozenset())
                if len(known) < 2 and not awaited[path] <= known and self._loads(importer, path):
                    awaited[importer] = known | awaited[path]
                    pending.append(importer)
        return awaited

    def _loads(self, importer: str, path: str) -> bool:
        return any(e.target == path and e.kind == "eager" for e in self.workspace.imports(importer))

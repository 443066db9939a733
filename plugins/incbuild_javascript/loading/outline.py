"""What is worked out about a file once, for all runs and all questions."""

from functools import cached_property
from typing import NamedTuple

from incbuild.api import Import, Problem
from incbuild_javascript.linking import lost_imports, missing_names
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.scan import facts as F
from incbuild_javascript.scan.scanner import specifier_names
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.sources import COMPONENTS
from incbuild_javascript.syntax.tree import Node, bindings


class ExportedName(NamedTuple):
    """What an exported name stands for."""

    sort: int
    local: str  # its name here, or in the file that `specifier` names
    specifier: str


class Dependency(NamedTuple):
    """An import or export statement that names another file."""

    target: str | None
    edge: Import | None  # None if it loads nothing of the project
    names: list[tuple[str, str]]  # before and after each `as`


def _sets_exports(statement: Node) -> bool:
    return statement.kind == N.EXPORT_VALUE and not statement.detail


class ScriptOutline:
    """A file's statements, and where its imports lead."""

    def __init__(self, path: str, codebase: Scripts) -> None:
        self.path, self._codebase = path, codebase
        self.script = codebase.script(path)
        _, exports, _, flags, self.jsx_factories, _ = codebase.facts(path)
        self.exports = {name: ExportedName(*export) for name, export in exports.items()}
        self.options = codebase.options(path)
        self.system = codebase.system(path)
        self.is_native_module = self.system == "es" and codebase.resolver.is_native_module(path)
        self.is_typed = bool(flags & F.TYPED)
        self.is_sound = bool(self.script and not self.script.tree.fault())
        self.root = self.script.tree.root() if self.script and self.is_sound else None
        self.statements = self.root.children if self.root else []
        self.variables = self.root.find(N.VAR_BINDING, False) if self.root else []
        self._edges = {
            (edge.line, edge.target): edge
            for edge in codebase.workspace.imports(path)
            if edge.kind == "eager"
        }
        self.imported = {target for _, target in self._edges}
        self._dependencies: dict[Node, Dependency] = {}
        self.sets_exports = any(map(_sets_exports, self.statements))
        self.has_compiled_exports = self.system == "compiled" and not self.sets_exports
        if self.sets_exports:  # the compiler moves it to the end
            self.statements = sorted(self.statements, key=_sets_exports)
        # Compiled for ES5, `let`, `const` and `class` become `var`.
        is_old = self.options.target in ("es3", "es5") or not (
            self.options.target or self.options.module.startswith("node")
        )
        self.has_dead_zone = not (self.system == "compiled" and is_old and self.options.path)

    @property
    def early_error(self) -> int:
        return self._codebase.early_error(self.path)

    @property
    def refusal(self) -> Problem | None:
        """Why Node cannot load it: a file or a name is missing, or JSX is not compiled."""
        return self._codebase.workspace.remember(("javascript refusal", self.path), self._refusal)

    def _refusal(self) -> Problem | None:
        path, codebase = self.path, Scripts(self._codebase.resolver, self._codebase.workspace)
        facts = codebase.facts(path)
        if self.root and self.root.tree.parser.has_jsx and self.runs_as_written:
            for element in self.root.find(N.ELEMENT, True):
                return Problem(path, element.line, "nothing in its package compiles JSX.")
        for fault in lost_imports(path, codebase, asks_git=False):
            requests = (each for each in facts[F.REQUESTS] if each[1] == fault.problem.line)
            kinds = (codebase.resolver.kind_of(each, path, facts, None, []) for each in requests)
            if not fault.doubt and "eager" in kinds:
                return fault.problem
        if self.system != "es":
            return None
        lines = {edge.line for edge in self.static_imports}
        sure = (fault.problem for fault in missing_names(path, codebase) if not fault.doubt)
        return next((problem for problem in sure if problem.line in lines), None)

    @cached_property
    def runs_as_written(self) -> bool:
        """Whether it is a plain ES module, with no tool round it to compile it or add globals."""
        if (
            not self.is_native_module
            or not self.path.endswith((".js", ".mjs"))
            or self.options.path
        ):
            return False
        finder = self._codebase.resolver.finder
        package = finder.package_of(self.path)
        while package and not package.dependencies:
            package = finder.packages.above(package.folder)
        return package is None

    @cached_property
    def ends_with_component(self) -> bool:
        """Whether a default export is added after its code. Svelte 5 makes a hoisted function."""
        if not self.path.endswith(COMPONENTS):
            return False
        if any(
            s.kind in (N.EXPORT, N.EXPORT_VALUE) and s.detail & N.DEFAULT for s in self.statements
        ):
            return False
        package = self._codebase.resolver.finder.package_of(self.path)
        version = str(package and package.dependencies.get("svelte")).lstrip("^~")
        return self.path.endswith(".vue") or version.startswith(("3", "4"))

    @property
    def first_line(self) -> int:
        return self.statements[0].line if self.statements else 1

    @cached_property
    def exported_variables(self) -> set[str]:
        """The names in `export const`, `export let` and `export var`."""
        exported = (each.children[-1] for each in self.statements if each.kind == N.EXPORT)
        return {
            name.text for each in exported if each.kind == N.VARIABLES for name in bindings(each)
        }

    @cached_property
    def exported_as(self) -> dict[str, list[str]]:
        """The exported names of each of the file's own variables."""
        names: dict[str, list[str]] = {}
        for name, (sort, local, _) in self.exports.items():
            if sort <= F.VALUE:
                names.setdefault(local, []).append(name)
        return names

    @cached_property
    def forwarded(self) -> dict[str, list[tuple[str, str]]]:
        """By specifier, the names that are passed on: as they are called there, and here."""
        names: dict[str, list[tuple[str, str]]] = {}
        for name, (_, other, specifier) in self.exports.items():
            names.setdefault(specifier, []).append((other, name))
        return names

    @cached_property
    def unloaded_names(self) -> dict[str, tuple[str, str]]:
        """The specifier and the name of each import that loads nothing of the project."""
        return {
            local: (statement.last_child().text, imported)
            for statement in self.statements
            if statement.kind == N.IMPORT
            and (found := self.dependency(statement))
            and not found.edge
            for imported, local in found.names
        }

    def target(self, specifier: str, form: int) -> str | None:
        """Return the module of the project that a specifier in this file names."""
        return self._codebase.resolver.target(specifier, self.path, form)

    def dependency(self, statement: Node) -> Dependency | None:
        """Return where a statement leads, if it names a file."""
        if statement.kind not in (N.IMPORT, N.EXPORT_LIST, N.EXPORT_ALL, N.IMPORT_EQUALS):
            return None
        if statement not in self._dependencies:
            if not statement.children or statement.last_child().kind != N.STRING:
                return None
            form = F.EQUALS if statement.kind == N.IMPORT_EQUALS else F.NAMED
            target = self.target(statement.last_child().text, form)
            edge = self._edges.get((statement.line, target or ""))
            parts = (part for part in statement.children if part.kind == N.SPECIFIER)
            names = [specifier_names(part) for part in parts]
            is_erased = statement.detail & N.TYPE_ONLY
            self._dependencies[statement] = Dependency(target, None if is_erased else edge, names)
        return self._dependencies[statement]

    @cached_property
    def static_imports(self) -> list[Import]:
        """The imports that an ES module waits for, in order."""
        found = (self.dependency(each) for each in self.statements if each.kind != N.IMPORT_EQUALS)
        return [dependency.edge for dependency in found if dependency and dependency.edge]

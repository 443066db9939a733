"""Turns the requests of a scan into edges, and tells which of them the compiler erases."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, Literal

from incbuild.api import Disk, Import, Kind, Resolution
from incbuild_javascript.model.exports import MISSING, DefiningFile, Exports
from incbuild_javascript.project.finder import SpecifierFinder, stems_of
from incbuild_javascript.project.tsconfig import CompilerOptions, split_specifier
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax.sources import COMPONENTS, TYPESCRIPT, is_declaration

# Keys that no stem can be: every file depends on the first, and on the second if it has looked
# into another file.
_MANIFESTS, _BARRELS = "\0manifests", "\0barrels"
_REQUIRES = (F.EQUALS, F.REQUIRED, F.REQUIRED_LATER)
_new = tuple.__new__  # a named tuple's own constructor takes three times as long
_ERASABLE = (F.NAMED, F.FORWARDED, F.EQUALS)

# ES modules, CommonJS, or the syntax of the first compiled to the second.
System = Literal["es", "commonjs", "compiled"]


def _export_key(path: str, name: str) -> str:
    """Return the probe for an exported name.

    A barrel may get any name but `default` from any file.
    """
    return f"\0{path}\0" if name == "default" else f"\0{name}"


class ScriptResolver:
    """Knows the project's files and their facts."""

    def __init__(self, disk: Disk, table: Mapping[str, Any]) -> None:
        self.facts: dict[str, F.Facts] = {}
        self.lost_aliases: dict[str, list[tuple[str, str, int]]] = {}  # alias, specifier, line
        self.late_requirers: set[str] = set()  # the files with a `require` in a function
        self.computing_requirers: set[str] = set()  # those with one of a computed name
        self.minified: set[str] = set()  # those that ask for any module
        self._disk, self._table = disk, table
        self._sought_by_barrels: set[str] = set()  # stems, among which are some of the past
        self._package_folders: set[str] = set()
        self._is_stale = False  # whether a manifest has come or gone since the finder was made
        self._exports: Exports | None = None
        self._has_resolved = False
        self.finder = self._new_finder()

    def _new_finder(self) -> SpecifierFinder:
        return SpecifierFinder(self._disk, self.facts, self._package_folders, self._table)

    def add_manifest(self, path: str, exists: bool) -> list[str]:
        folder, _, name = (self.finder.base + path).rpartition("/")
        if name == "package.json":
            (self._package_folders.add if exists else self._package_folders.discard)(folder)
        self._is_stale = True
        return [_MANIFESTS]

    def add(self, path: str, facts: F.Facts) -> list[str]:
        before = self.facts.get(path)
        self.facts[path] = facts
        if facts[F.FLAGS] & F.COMPUTES_REQUIRE:
            self.computing_requirers.add(path)
        elif before:
            self.computing_requirers.discard(path)
        if facts[F.UNTRACKED]:
            self.minified.add(path)
        elif before:
            self.minified.discard(path)
        if not self._has_resolved:
            return []
        if before is None:
            return self._came_or_went(path)
        keys = []
        if before[F.EXPORTS] != facts[F.EXPORTS]:
            changed = {name for name, _ in before[F.EXPORTS].items() ^ facts[F.EXPORTS].items()}
            keys = [_export_key(path, name) for name in changed]
        if before[F.STARS] != facts[F.STARS] or (before[F.FLAGS] ^ facts[F.FLAGS]) & (
            F.OPEN | F.ES_SYNTAX
        ):
            keys.append(_BARRELS)
        if keys:
            self._exports = None
        return keys

    def remove(self, path: str) -> list[str]:
        self.facts.pop(path, None)
        self.lost_aliases.pop(path, None)
        self.late_requirers.discard(path)
        self.computing_requirers.discard(path)
        self.minified.discard(path)
        return self._came_or_went(path)

    def _came_or_went(self, path: str) -> list[str]:
        self.finder.forget()
        self._exports = None
        stems = stems_of(path)
        return stems if self._sought_by_barrels.isdisjoint(stems) else [*stems, _BARRELS]

    def system_of(self, path: str, flags: int) -> System:
        if not flags & F.ES_SYNTAX:
            return "es" if self.is_native_module(path) or flags & F.AWAITS else "commonjs"
        if path.endswith((".cts", ".cjs")):
            return "compiled"
        if not flags & F.TYPED or path.endswith((".mts", *COMPONENTS)):
            return "es"
        options = self.finder.options_of(path)
        if options.module.startswith("node"):
            return "es" if self.is_native_module(path) else "compiled"
        if options.module in ("commonjs", "umd", "amd"):
            return "compiled"
        is_old = bool(options.path) and not options.module and options.target in ("es3", "es5", "")
        return "compiled" if is_old and not self.is_native_module(path) else "es"

    def is_native_module(self, path: str) -> bool:
        """Whether Node itself takes the file for an ES module, by its name or its package."""
        if path.endswith((".mjs", ".mts", ".cjs", ".cts")):
            return path[-3] == "m"
        package = self.finder.package_of(path)
        return package is not None and package.is_module

    def target(self, specifier: str, path: str, form: int = F.NAMED) -> str | None:
        requires = form in _REQUIRES
        if not requires and form < F.DYNAMIC and not specifier.startswith("."):
            requires = self.system_of(path, self.facts.get(path, F.NOTHING)[F.FLAGS]) == "compiled"
        return self.finder.find(specifier, path, requires)[0]

    def resolve(self, path: str, facts: F.Facts) -> Resolution:
        self._begin()
        imports, probes, lost = [], [_MANIFESTS], []
        self.late_requirers.discard(path)
        find, options = self.finder.find_from, self.finder.options_of(path)
        folder = path[: path.rfind("/") + 1]
        is_compiled = self.system_of(path, facts[F.FLAGS]) == "compiled"
        is_script = not facts[F.FLAGS] & F.HAS_TYPES
        for request in facts[F.REQUESTS]:
            specifier, line, form, _, is_ignored = request
            is_relative = specifier[:1] == "."
            requires = form in _REQUIRES or (is_compiled and form < F.DYNAMIC and not is_relative)
            target, stems = find(specifier, folder, options, requires)
            probes += stems
            if target is None:
                if not is_relative and (alias := self.finder.alias_in(specifier, path)):
                    lost.append((alias, specifier, line))
            elif is_script and form <= F.BARE and target[-2:] == "js":  # by far the commonest
                imports.append(_new(Import, (path, target, line, "eager", "import", is_ignored)))
            else:
                kind = self.kind_of(request, path, facts, target, probes)
                via = "dynamic" if form >= F.DYNAMIC else "import"
                imports.append(_new(Import, (path, target, line, kind, via, is_ignored)))
                if form == F.REQUIRED_LATER:
                    self.late_requirers.add(path)
        if facts[F.STARS] or any(specifier for _, _, specifier in facts[F.EXPORTS].values()):
            self._sought_by_barrels.update(probes)
        if lost:
            self.lost_aliases[path] = lost
        elif self.lost_aliases:
            self.lost_aliases.pop(path, None)
        return Resolution(path, list(dict.fromkeys(imports)), probes)

    def _begin(self) -> None:
        self._has_resolved = True
        if self._is_stale:
            self.finder, self._exports, self._is_stale = self._new_finder(), None, False

    def outside(self, path: str, facts: F.Facts) -> Iterator[Import]:
        for request in facts[F.REQUESTS]:
            specifier, line, form, _, is_ignored = request
            if specifier.startswith((".", "/")) or self.target(specifier, path, form):
                continue
            if specifier and not self.finder.alias_in(specifier, path):
                package = split_specifier(specifier.removeprefix("node:"))[0].partition("?")[0]
                kind = self.kind_of(request, path, facts, None, [])
                via: Literal["dynamic", "import"] = "dynamic" if form >= F.DYNAMIC else "import"
                yield Import(path, package, line, kind, via, is_ignored)

    def kind_of(
        self,
        request: F.Request,
        path: str,
        facts: F.Facts,
        target: str | None,
        probes: list[str],
    ) -> Kind:
        """Adds to `probes` the names that it looks up in other files."""
        _, _, form, names, _ = request
        if form == F.TYPES or is_declaration(path) or (target and is_declaration(target)):
            return "typing"
        if form in (F.REQUIRED_LATER, F.DYNAMIC):
            return "lazy"
        if form not in _ERASABLE:
            return "eager"
        if not facts[F.FLAGS] & F.TYPED:  # Flow has `import { type T }`
            is_erased = names and all(use == F.MARKED_TYPE for _, _, use in names)
            return "typing" if is_erased else "eager"
        options = self.finder.options_of(path)
        if options.keeps_imports:
            return "eager"
        for name in names:
            _, _, use = name
            if options.keeps_unused_names and not use & F.MARKED_TYPE:
                return "eager"
            if self.needs_value(name, facts, options, target, probes):
                return "eager"
        return "typing"

    def needs_value(
        self,
        name: F.Name,
        facts: F.Facts,
        options: CompilerOptions,
        target: str | None,
        probes: list[str],
        origin_of: Callable[[str, str], DefiningFile] | None = None,
    ) -> bool:
        """Whether the compiled file reads this imported name, or passes it on."""
        imported, local, use = name
        if use & F.MARKED_TYPE:
            return False
        own = facts[F.FACTORIES]
        if facts[F.FLAGS] & F.HAS_JSX and local in (options.jsx_factories if own is None else own):
            return True
        wanted = F.READ | F.EXPORTED | F.IN_TYPE_KEY
        if options.emits_metadata:
            wanted |= F.IN_METADATA | (0 if options.is_null_strict else F.IN_NULLABLE_METADATA)
        if not use & wanted:
            return False
        if target is None or imported == F.EVERYTHING:
            return True
        origin = (origin_of or self._own_exports().origin)(target, imported)
        probes.append(_BARRELS)
        probes += [_export_key(*step) for step in origin.passed]
        if origin.sort == F.CONST_ENUM:
            if use & F.EXPORTED and options.keeps_const_enums:
                return True
            return options.is_isolated and bool(use & (F.READ | F.IN_TYPE_KEY))
        if origin.sort == MISSING and not origin.path.endswith(TYPESCRIPT):
            return bool(use & F.READ)  # otherwise, a type from the script's .d.ts file
        return origin.sort != F.TYPE

    def _own_exports(self) -> Exports:
        if self._exports is None:
            self._exports = Exports(self.facts.__getitem__, self.target)
        return self._exports

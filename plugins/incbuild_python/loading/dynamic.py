"""Imports that are no statement: by a computed name, by a walk over a package, by lazy_loader."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from incbuild_python.loading.containers import ANY_CONTENTS, Containers, any_value
from incbuild_python.loading.errors import Site, raised_at
from incbuild_python.loading.importing import Importer
from incbuild_python.loading.state import UNSEEN, RunState
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Contents,
    Either,
    External,
    Frame,
    Globals,
    Listed,
    Location,
    Method,
    ModuleObject,
    Prefix,
    Value,
)

_MOST_CANDIDATES = 100  # for a name of which only the start is known


class LazyNames(NamedTuple):
    """What lazy_loader serves for a package: for each name a module, and a name in it or ""."""

    package: str
    sources: dict[str, tuple[str, str]]
    complete: bool


class DynamicImports:
    """Stands in for `importlib`, `pkgutil` and `lazy_loader`."""

    def __init__(self, importer: Importer) -> None:
        self.state: RunState = importer.state
        self.containers: Containers = importer.containers
        self.program = importer.program
        self.importer = importer

    def import_module(self, call: Arguments) -> Value:
        return self._by_name(call, call.argument(0, "name"), call.argument(1, "package"))

    def import_a_name(self, call: Arguments) -> Value:
        """Import what "module.name" or "module:name" stands for, which may be a submodule."""
        text = call.argument(0, "")
        if not isinstance(text, str):
            return UNKNOWN
        text = text.replace(":", ".")
        head, _, name = text.rpartition(".")

        def look_up() -> Value:
            owner = self._by_name(call, head or text, UNBOUND)
            if not head or not isinstance(owner, ModuleObject):
                return owner
            if self.program.archive.submodule(owner, name):
                return self._by_name(call, text, UNBOUND)
            return self.importer.machine.attribute(call.frame, owner, name, call.at)

        return self.state.perhaps(call.frame, look_up)

    def builtin_import(self, call: Arguments) -> Value:
        """`__import__`"""
        name, level = call.argument(0, "name"), call.argument(4, "level")
        package: Value = UNBOUND
        if type(level) is int and level > 0 and isinstance(name, str | Prefix):
            namespace = call.argument(1, "globals")
            module = namespace.module if isinstance(namespace, Globals) else call.frame.module
            package = module.name if module.is_package else module.name.rpartition(".")[0]
            dots = "." * min(level, 100)
            name = Prefix(dots + name.text) if isinstance(name, Prefix) else dots + name
        elif level not in (UNBOUND, 0):
            name = UNKNOWN
        value = self._by_name(call, name, package)
        wanted = call.argument(3, "fromlist")
        if wanted is UNBOUND or wanted is None or wanted == ():
            top = name.partition(".")[0] if isinstance(name, str) else ""
            return self._by_name(call, top, UNBOUND) if top and value is not UNKNOWN else UNKNOWN
        names = self.containers.contents(wanted).items
        for each in names if isinstance(value, ModuleObject) else ():
            assert isinstance(value, ModuleObject)
            if isinstance(each, str) and self.program.archive.submodule(value, each):
                self._by_name(call, f"{value.name}.{each}", UNBOUND)
        return value if names else UNKNOWN

    def _by_name(self, call: Arguments, name: Value, package: Value) -> Value:
        self.state.strings_followed += 1
        if isinstance(name, Either):
            arms = [partial(self._by_name, call, each, package) for each in name.options]
            return self.state.either(call.frame, arms, False)
        text = name.text if isinstance(name, Prefix) else name
        if isinstance(text, str) and text.startswith(".") and isinstance(package, str):
            level = len(text) - len(text.lstrip("."))
            text = f"{package.rsplit('.', level - 1)[0]}.{text[level:]}"
        if not isinstance(text, str) or not text[:1].isidentifier():
            return self.by_any_name(call)
        if isinstance(name, Prefix):
            return self._by_prefix(call, text)
        return self._load(call.frame, text.rstrip("."), call.at)

    def _load(self, frame: Frame, name: str, at: int) -> Value:
        target = self.program.target(frame.module, 0, name)
        return self.importer.reach(frame, target, name, at, "dynamic")

    def _by_prefix(self, call: Arguments, text: str) -> Value:
        """Each module that the name could mean may or may not be imported."""
        self.state.may_raise("ModuleNotFoundError")
        head, _, start = text.rpartition(".")
        if not head:
            beside = self.program.archive.top_level_names(call.frame.module.path)
            is_own = any(name.startswith(start) for name in beside)
            return self.by_any_name(call) if is_own else UNKNOWN
        package = self._load(call.frame, head, call.at)
        if not isinstance(package, ModuleObject):
            return UNKNOWN
        names = [name for name in self.program.archive.children(package) if name.startswith(start)]
        if len(names) > _MOST_CANDIDATES:
            return self.by_any_name(call)
        arms = [partial(self._load, call.frame, f"{head}.{name}", call.at) for name in names]
        self.state.either(call.frame, arms, True)
        return UNKNOWN

    def by_any_name(self, call: Arguments) -> Value:
        self.state.memory.write(self.state.facts, UNSEEN, True)
        self.state.may_raise("ModuleNotFoundError")
        site = Site(call.frame.code, call.at)
        self.state.doubt("computed import", site, " imports a module by a computed name.")
        return UNKNOWN

    def list_modules(self, call: Arguments, walks: bool) -> Value:
        """`pkgutil.iter_modules`, or with `walks` `pkgutil.walk_packages`."""
        folders = self.containers.contents(call.argument(0, "path"))
        prefix = call.argument(1, "prefix")
        prefix = "" if prefix is UNBOUND else prefix
        contents = ANY_CONTENTS
        place = any_value(folders)
        if isinstance(place, Location) and place.is_folder and isinstance(prefix, str):
            walks = walks and prefix == f"{place.module.name}."
            contents = Contents(tuple(self._listed(place.module, prefix, walks)), None, UNBOUND)
        return self.containers.make(call.frame, "generator", contents)

    def _listed(self, package: ModuleObject, prefix: str, walks: bool) -> Iterator[Listed]:
        for name, module in self.program.archive.children(package).items():
            if module.found.path and module.found.path.endswith(".py"):
                yield Listed(prefix + name, module.is_package)
                if walks and module.is_package:
                    yield from self._listed(module, f"{prefix}{name}.", walks)

    def folder_of(self, path: Value) -> Value:
        """`os.path.dirname(path)`"""
        if not isinstance(path, Location) or not path.module.found.path:
            return UNKNOWN
        packages = self.program.archive.packages(path.module.path)
        if path.is_folder:
            packages = packages[:-1]
        return Location(packages[-1], True) if packages else UNKNOWN

    def attach(self, call: Arguments) -> Value:
        """`lazy_loader.attach`"""
        submodules, attributes = call.argument(1, "submodules"), call.argument(2, "submod_attrs")
        listed = self.containers.contents(() if submodules in (UNBOUND, None) else submodules)
        mapping = self.containers.mapping(() if attributes in (UNBOUND, None) else attributes)
        known = [listed, mapping]
        sources: dict[str, tuple[str, str]] = {}
        for module, names in (mapping.index or {}).items():
            known.append(self.containers.contents(names))
            sources |= {str(name): (str(module), str(name)) for name in known[-1].items}
        sources |= {str(name): (str(name), "") for name in listed.items}
        complete = all(each.more is UNBOUND and UNKNOWN not in each.items for each in known)
        return self._attached(call, sources, complete)

    def attach_stub(self, call: Arguments) -> Value:
        """`lazy_loader.attach_stub`"""
        file = call.argument(1, "filename")
        if not isinstance(file, Location):
            return UNKNOWN
        self.state.now.repeatable = False
        stub = self.program.code_at(f"{file.module.path}i", ())
        sources = {
            name: (step.module, name) if step.module else (name, "")
            for step in stub.imports
            for name in step.names
            if step.level == 1
        }
        return self._attached(call, sources, stub.parsed)

    def _attached(
        self, call: Arguments, sources: dict[str, tuple[str, str]], complete: bool
    ) -> Value:
        package = call.argument(0, "package_name")
        if not isinstance(package, str):
            return UNKNOWN
        hook = Method(External("lazy_loader.hook"), [LazyNames(package, sources, complete)], None)
        listed = Contents(tuple(sorted(sources)), None, UNBOUND if complete else UNKNOWN)
        return hook, UNKNOWN, self.containers.make(call.frame, "list", listed)

    def serve(self, call: Arguments) -> Value:
        """The `__getattr__` that lazy_loader makes."""
        lazy, name = call.argument(0, ""), call.argument(1, "name")
        if not isinstance(lazy, LazyNames) or not isinstance(name, str):
            return UNKNOWN
        if name not in lazy.sources:
            if lazy.complete:
                raise raised_at("AttributeError", call.frame.code, call.at)
            return UNKNOWN
        source, attribute = lazy.sources[name]
        module = self._load(call.frame, f"{lazy.package}.{source}", call.at)
        if not attribute:
            return module
        return self.importer.machine.attribute(call.frame, module, attribute, call.at)

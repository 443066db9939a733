# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""The project as the interpreter sees it: its modules, their code, and where imports lead."""

import os
import sys
from functools import partial
from typing import NamedTuple

from incbuild.api import Workspace
from incbuild.api.loading import Budget
from incbuild_python.loading.errors import Note, Sentence, Site, SiteEffect
from incbuild_python.loading.identities import Made
from incbuild_python.loading.lowering.code import Address, Code, LoweredFile
from incbuild_python.loading.lowering.steps import DefineFunction, ImportStep, Stretch
from incbuild_python.loading.memory import Footprint
from incbuild_python.loading.values import Function, ModuleObject
from incbuild_python.model.files import model_of, too_new
from incbuild_python.model.namespaces import Namespaces
from incbuild_python.project.lookups import Found, SearchPath
from incbuild_python.project.resolver import Resolver
from incbuild_python.project.versions import oldest_python


class Target:
    """Where an import leads."""

    def __init__(self, chain: list[ModuleObject], complete: bool, is_standard: bool) -> None:
        self.chain = chain  # the project's modules that it loads, outermost first
        self.complete = complete  # whether the last of them is the one that it names
        self.folders: tuple[str, ...] = ()  # the last one's __path__, as this importer has it
        self.is_standard = is_standard  # whether it is in the standard library


class Recording:
    """How a stretch went once."""

    def __init__(self, footprint: Footprint, notes: list[Note], possible: set[str]) -> None:
        self.footprint = footprint
        self.notes = notes
        self.possible = possible
        self.effects: list[SiteEffect] = []
        self.bodies: dict[Function | ModuleObject, Code] = {}  # what it looked into
        self.shown: dict[tuple[str, str], bool] = {}  # whether a module's text binds a name


class Blueprint(NamedTuple):
    """All that decides how a module's own statements run."""

    code: Code
    search: SearchPath
    oldest_python: int
    too_new: str  # why a Python that its project allows would refuse it, or ""


class Prepared:
    """What has been worked out about a module. It holds for as long as the blueprint does."""

    def __init__(self, blueprint: Blueprint, made: dict[int, Made]) -> None:
        self.blueprint = blueprint
        self.code: Code = blueprint.code
        self.targets: dict[ImportStep, Target] = {}
        self.recordings: dict[Stretch, list[Recording]] = {}
        self.made = made  # by the number of the stretch. It outlasts the blueprint


class Archive:
    """What verdicts share, until a file comes or goes. A Program checks whatever it takes here."""

    def __init__(self, resolver: Resolver) -> None:
        self.resolver = resolver
        self.prepared: dict[ModuleObject, Prepared] = {}
        self.bodies: dict[tuple[str, Address], Code] = {}
        self.state: object = None  # the interpreter's, whose clock has stamped the recordings
        self._modules: dict[str, ModuleObject] = {}
        self._submodules: dict[tuple[tuple[str, ...], str], ModuleObject | None] = {}
        self._targets: dict[tuple[object, int, str], Target] = {}

    def module(self, found: Found) -> ModuleObject:
        key = found.path or found.stem
        module = self._modules.get(key)
        if module is None:
            file = f"{found.folders[0]}__init__.py" if found.folders else f"{found.stem}.py"
            module = self._modules[key] = ModuleObject(
                found, self.resolver.name(found.path or file)
            )
        return module

    def module_at(self, path: str) -> ModuleObject:
        """Return a module that has been made before, by its `path`."""
        return self._modules[path]

    def submodule(self, package: ModuleObject, name: str) -> ModuleObject | None:
        return self.module_in(package.found.folders, name) if package.is_package else None

    def module_in(self, folders: tuple[str, ...], name: str) -> ModuleObject | None:
        key = (folders, name)
        if key not in self._submodules:
            found = self.resolver.finder.find(name, folders, [])
            self._submodules[key] = self.module(found) if found else None
        return self._submodules[key]

    def children(self, package: ModuleObject) -> dict[str, ModuleObject]:
        """Return a package's modules and regular packages by name, in order, as pkgutil would."""
        names = self.resolver.finder.names_in(package.found.folders, [])
        found = {name: self.submodule(package, name) for name in names}
        return {name: module for name, module in found.items() if module and module.found.path}

    def top_level_names(self, path: str) -> list[str]:
        """Return the names of a module's outermost package, and of the modules beside that."""
        folder, slash, _ = self.entry(path)[0].found.stem.rpartition("/")
        return list(self.resolver.finder.names_in((folder + slash,), []))

    def packages(self, path: str) -> list[ModuleObject]:
        """The packages that load before a module, outermost first; an __init__'s own is last."""
        place = self.resolver.place(path)
        depth = place.package.count(".") + 1 if place.package else 0
        return [self.module(found) for found in reversed(place.packages[:depth])]

    def entry(self, path: str) -> list[ModuleObject]:
        """The modules that importing this one loads, outermost first."""
        chain = self.packages(path)
        if chain and chain[-1].path == path:
            return chain
        return [*chain, self.module(Found(self.resolver.finder.stem_of(path), path, ()))]

    def target(self, path: str, search: SearchPath, level: int, name: str) -> Target:
        key = (os.path.dirname(path) if level else search, level, name)
        target = self._targets.get(key)
        if target is None:
            route = self.resolver.route(path, search, level, name)
            above = self.packages(path)[:-level] if level and route.steps else []
            chain = above + [self.module(found) for found in route.steps]
            is_standard = not level and name.partition(".")[0] in sys.stdlib_module_names
            target = self._targets[key] = Target(chain, route.complete, is_standard and not chain)
            target.folders = route.steps[-1].folders if route.steps else ()
        return target


class Program:
    """The project for one result. It reads through the Workspace, so the result depends on that.

    Code is remembered apart from its lines, and each function apart from its module. So a comment,
    or an edit in a function that loading never calls, outdates nothing.
    """

    def __init__(self, archive: Archive, workspace: Workspace, budget: Budget) -> None:
        self.archive = archive
        self.workspace = workspace
        self.budget = budget
        self.namespaces = Namespaces(archive.resolver, workspace)
        self._prepared: dict[ModuleObject, Prepared] = {}
        self._bodies: dict[DefineFunction, Code] = {}

    def prepared(self, module: ModuleObject) -> Prepared:
        prepared: Prepared | None = self._prepared.get(module)
        if prepared is None:
            compute = partial(_blueprint, self.archive, self.workspace, module.path)
            blueprint = self.workspace.remember(("python blueprint", module.path), compute)
            prepared = self.archive.prepared.get(module)
            if prepared is None or (
                prepared.blueprint is not blueprint and prepared.blueprint != blueprint
            ):
                made = {} if prepared is None else prepared.made
                prepared = self.archive.prepared[module] = Prepared(blueprint, made)
                module.oldest_python = blueprint.oldest_python
            self._prepared[module] = prepared
        return prepared

    def target(self, module: ModuleObject, level: int, name: str) -> Target:
        return self.archive.target(module.path, self.prepared(module).blueprint.search, level, name)

    def target_of(self, module: ModuleObject, step: ImportStep) -> Target:
        targets = self.prepared(module).targets
        target: Target | None = targets.get(step)
        if target is None:
            target = targets[step] = self.target(module, step.level, step.module)
        return target

    def body(self, function: Function) -> Code:
        code: Code | None = self._bodies.get(function.step)
        if code is None:
            key = function.code.path, (*function.code.address, function.step.body)
            fresh = self.code_at(*key)
            code = self.archive.bodies.get(key)
            if code is None or (code is not fresh and code != fresh):
                code = self.archive.bodies[key] = fresh
            self._bodies[function.step] = code
        return code

    def code_at(self, path: str, address: Address) -> Code:
        compute = partial(_code, self.workspace, path, address)
        return self.workspace.remember(("python code", path, address), compute)

    def line(self, site: Site) -> int:
        if site.at < 0:
            return 1
        place = site.code.path, site.code.address, site.at
        return self.workspace.remember(
            ("python line", *place), partial(_line, self.workspace, *place)
        )

    def render(self, sentence: Sentence) -> str:
        return "".join(
            [f"{p.code.path}:{self.line(p)}" if isinstance(p, Site) else p for p in sentence]
        )


def _file(workspace: Workspace, path: str) -> LoweredFile:
    return workspace.remember(("python lowered", path), partial(_lowered, workspace, path))


def _lowered(workspace: Workspace, path: str) -> LoweredFile:
    return LoweredFile(path, model_of(path, workspace))


def _blueprint(archive: Archive, workspace: Workspace, path: str) -> Blueprint:
    search = archive.resolver.search_path(path, workspace.scan(path) or ())
    code, refusal = _code(workspace, path, ()), too_new(path, workspace)
    if model := model_of(path, workspace):
        model.tree.source.drop_tokens()
    return Blueprint(code, search, oldest_python(path, workspace), refusal)


def _code(workspace: Workspace, path: str, address: Address) -> Code:
    return _file(workspace, path).code_at(address)


def _line(workspace: Workspace, path: str, address: Address, at: int) -> int:
    return _file(workspace, path).line_of(address, at)

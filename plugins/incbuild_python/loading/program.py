"""The project as one verdict sees it: which modules matter, their code, and the work left."""

import re
import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cached_property, lru_cache

from incbuild.api import Workspace
from incbuild_python.finder import Found
from incbuild_python.loading.state import Abandoned
from incbuild_python.namespaces import Namespaces
from incbuild_python.resolver import Resolver
from incbuild_python.summary import Block, Summary, text_of

_FEW = 60  # modules
_MOST_STEPS = 600_000


class Program:
    def __init__(self, members: Sequence[str], resolver: Resolver, workspace: Workspace) -> None:
        self.steps = 0
        self.members = frozenset(members)
        self._resolver = resolver
        self._workspace = workspace
        self._namespaces = Namespaces(resolver, workspace)
        self._code: dict[str, tuple[Summary, Block]] = {}
        self._lines: dict[str, list[str]] = {}
        self._bodies: dict[tuple[str, int], tuple[Block, bool]] = {}
        self._chains: dict[tuple[str, int, str], tuple[Sequence[Found], bool]] = {}

    def spend(self, steps: int) -> None:
        self._workspace.checkpoint()
        self.steps += steps
        if self.steps > _MOST_STEPS:
            raise Abandoned("There are too many ways into it to try them all.")

    def matters(self, found: Found, importer: str | None) -> bool:
        """Whether to run a module that is first imported while `importer` loads."""
        if not is_source(found):
            return False
        if self.is_small or found.path in self._on_the_way:
            return True
        # Its functions import a member. Chains of these are not run: a part of another tangle,
        # without the rest, would load in the wrong order.
        return found.path in self._importers and importer in self._on_the_way

    @cached_property
    def _importers(self) -> Collection[str]:
        return {importer for path in self.members for importer in self._workspace.importers(path)}

    @cached_property
    def is_small(self) -> bool:
        """Whether the tangle reaches so few modules that every one is followed."""
        imports = self._workspace.imports
        reached = _closure(self._starts(), lambda path: [e.target for e in imports(path)], _FEW)
        return len(reached) <= _FEW

    def _starts(self) -> set[str]:
        packages = [each.path for path in self.members for each in self.packages(path)]
        return {*self.members, *filter(None, packages)}

    @cached_property
    def _on_the_way(self) -> Collection[str]:
        """The members, their packages, and whatever loads a member as it loads."""
        imports, importers = self._workspace.imports, self._workspace.importers
        eager: dict[str, set[str]] = {}

        def eager_importers(path: str) -> Iterable[str]:
            self._workspace.checkpoint()
            for importer in importers(path):
                if importer not in eager:
                    eager[importer] = {e.target for e in imports(importer) if e.kind == "eager"}
                if path in eager[importer]:
                    yield importer

        return _closure(set(self.members), eager_importers) | self._starts()

    def packages(self, path: str) -> list[Found]:
        """The packages that load before a module, outermost first; an __init__'s own is last."""
        place = self._resolver.place(path)
        depth = place.package.count(".") + 1 if place.package else 0
        return list(reversed(place.packages[:depth]))

    def entry(self, path: str) -> list[Found]:
        chain = self.packages(path)
        if chain and chain[-1].path == path:
            return chain
        return [*chain, Found(self._resolver.finder.stem_of(path), path, ())]

    def chain(self, path: str, level: int, name: str) -> tuple[Sequence[Found], bool]:
        """The modules that an import in `path` loads, and whether the project has them all."""
        key = (path, level, name)
        if key not in self._chains:
            route = self._namespaces.route(path, level, name)
            above = self.packages(path)[:-level] if level else []
            self._chains[key] = (*above, *route.steps) if route.steps else (), route.complete
        return self._chains[key]

    def name(self, path: str) -> str:
        return self._resolver.name(path)

    def submodule(self, package: Found, name: str) -> Found | None:
        return self._resolver.finder.find(name, package.folders, []) if package.folders else None

    def provides(self, path: str, name: str) -> bool:
        return name in self._namespaces.of(path).names

    def code(self, path: str) -> tuple[Summary, Block]:
        if path not in self._code:
            summary = self._namespaces.summary(path)
            self._code[path] = summary, summary.steps()
        return self._code[path]

    def body(self, path: str, first: int, last: int) -> tuple[Block, bool]:
        """A function's steps, and whether it is a generator."""
        if (path, first) not in self._bodies:
            self._workspace.checkpoint()
            if path not in self._lines:
                self._lines[path] = text_of(self._read(path)).split("\n")
            text = "\n".join(self._lines[path][first - 1 : last])
            postponed = "annotations" in self.code(path)[0].origins
            self._bodies[path, first] = _lower_function(text, first, postponed)
        return self._bodies[path, first]

    @cached_property
    def evaluates_annotations(self) -> bool:
        """Python does so up to 3.13. A project that names no oldest version has the host's."""
        required = rb"""(?m)^requires-python\s*=\s*["']\s*[>~=]=\s*3\.(\d+)"""
        oldest = re.search(required, self._read("pyproject.toml"))
        return (int(oldest[1]) if oldest else sys.version_info.minor) < 14

    def _read(self, path: str) -> bytes:
        try:
            return self._workspace.read(path)
        except OSError:
            return b""


def is_source(found: Found) -> bool:
    return found.path is not None and not found.opaque


@lru_cache(maxsize=4096)
def _lower_function(text: str, first: int, postponed_annotations: bool) -> tuple[Block, bool]:
    from incbuild_python.summary.lowering import Lowering
    from incbuild_python.summary.parsing import parse_function

    function = parse_function(text)
    lowering = Lowering(in_function=True, shift=first - 2)
    lowering.postponed_annotations = postponed_annotations
    return lowering.block(function.body) if function else (("finish", None),), lowering.yields


def _closure(
    start: set[str], neighbours: Callable[[str], Iterable[str]], enough: int | None = None
) -> set[str]:
    reached = set(start)
    pending = list(start)
    while pending and (enough is None or len(reached) <= enough):
        fresh = set(neighbours(pending.pop())) - reached
        reached |= fresh
        pending += fresh
    return reached

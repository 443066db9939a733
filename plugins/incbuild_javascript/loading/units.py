"""The modules of a run: those that it loads step by step, and the settled ones round them."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial

from incbuild.api import Import
from incbuild.api.graphs import Reached, reachable
from incbuild_javascript.loading.outline import ScriptOutline
from incbuild_javascript.loading.state import RunState
from incbuild_javascript.loading.values import ScriptClosure, Unit
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.exports import DefiningFile


class Units:
    """Gives the Unit for a path. Each run has its own for the `members`."""

    def __init__(self, members: Iterable[str], codebase: Scripts, state: RunState) -> None:
        self.members, self.codebase, self._state = set(members), codebase, state
        self._outlines: dict[str, ScriptOutline] = {}
        self._settled: dict[str, Unit] = {}
        self._eager_imports: dict[str, list[str]] = {}
        # By the module that was running: each file that it wanted, and the export, if any.
        self._sources: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        self._examined: set[str] = set()  # by `admit`
        self._imported = Reached(self.eager_imports)
        for path in self.members:
            self._imported.add(path)
        self.of_run: dict[str, Unit] = {}
        self.has_settled = False  # whether a module outside the tangle has run during this run
        self.reset()

    def reset(self) -> None:
        if not self.has_settled:  # or that one may have kept something of theirs
            for unit in self.of_run.values():
                _take_apart(unit)
        self.of_run, self.has_settled = {}, False
        # Modules outside the tangle are never half loaded, but a member's barrel or hoisted
        # function can reach one that has not arrived yet.
        self.arrivals = Reached(self.eager_imports)
        self._premature: set[str] = set()  # outside the tangle, and wanted before they arrived

    def eager_imports(self, path: str) -> list[str]:
        if path not in self._eager_imports:
            edges = self.codebase.workspace.imports(path)
            self._eager_imports[path] = [edge.target for edge in edges if edge.kind == "eager"]
        self._state.steps += 1
        return self._eager_imports[path]

    def outline(self, path: str) -> ScriptOutline:
        if path not in self._outlines:
            self._outlines[path] = _outline(path, self.codebase)
        return self._outlines[path]

    def origin(self, path: str, name: str) -> DefiningFile:
        self._note_source(path, name)
        return self.codebase.origin(path, name)

    def _note_source(self, path: str, name: str) -> None:
        if self._state.reads is not None and (running := self._state.running):
            self._sources[running.path].add((path, name))

    def record_sources(self, entry: str) -> None:
        """Make the result that is being worked out rest on what earlier runs have read for it."""
        codebase = self.codebase

        def sources(source: tuple[str, str]) -> Iterable[tuple[str, str]]:
            return () if source[1] else self._sources[source[0]]

        for path, name in reachable([(entry, "")], sources):
            if name:
                find = partial(_origin, path, name, codebase)
                codebase.workspace.remember(("javascript origin", path, name), find)
            else:
                _outline(path, codebase)

    def get(self, path: str) -> Unit:
        self._note_source(path, "")
        units = self.of_run if path in self.members or path in self.of_run else self._settled
        if path not in units:
            units[path] = Unit(self.outline(path), units is self._settled)
        return units[path]

    def admit(self, edge: Import) -> None:
        """Make members of the modules by which a late or computed `require` leads back to one."""
        if (
            not self.members
            or edge.target in self.members
            or edge.target in self.outline(edge.source).imported
        ):
            return
        importers: dict[str, list[str]] = {}

        def targets(path: str) -> list[str]:
            if path in self.members or path in self._examined:
                return []
            self._examined.add(path)
            for target in (found := self.eager_imports(path)):
                importers.setdefault(target, []).append(path)
            return found

        met = [path for path in reachable([edge.target], targets) if path in self.members]
        self.members.update(reachable(met, lambda path: importers.get(path, ())))

    def is_yet_to_load(self, path: str) -> bool:
        """Whether the members import a module outside the tangle, and have not come to it yet."""
        return not self.arrivals.has(path) and self._imported.has(path)

    def add_premature(self, settled: Unit) -> Unit:
        self._premature.add(settled.path)
        unit = self.of_run[settled.path] = Unit(settled.outline, is_settled=False)
        return unit

    def arrive(self, path: str) -> Iterator[Unit]:
        """Note an import of a module outside the tangle. Yield the premature ones that it loads."""
        if not self._premature:
            self.arrivals.add(path)
            return
        for each in self.arrivals.add_in_order(path):
            if each in self._premature:
                self._premature.remove(each)
                yield self.of_run[each]


def _take_apart(unit: Unit) -> None:
    """Break a module's reference cycles. Leaving them to the collector takes a third of a run."""
    for slot in unit.scope.slots.values():
        if isinstance(class_ := slot.value, ScriptClosure) and class_.maker is unit:
            class_.properties.clear()
            if class_.is_class and class_.home:
                class_.home.properties.clear()
                class_.scope.slots.clear()
    unit.scope.slots.clear()
    unit.required.clear()
    if unit.first_exports:
        unit.first_exports.properties.clear()


def _outline(path: str, codebase: Scripts) -> ScriptOutline:
    make = partial(ScriptOutline, path, codebase)
    return codebase.workspace.remember(("javascript outline", path), make)


def _origin(path: str, name: str, codebase: Scripts) -> DefiningFile:
    """Look a name up afresh, so that each file on the way is read."""
    return Scripts(codebase.resolver, codebase.workspace).origin(path, name)

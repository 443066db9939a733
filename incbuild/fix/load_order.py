"""Finds the edits that leave the order of loading as it is, and so need no analysis each.

Whether a cycle loads depends on how far each module has got when another reads from it. An edit
does not change that if it only drops imports of modules that have started to load anyway, and only
adds imports that lead to no cycle. If it is safe as well, it takes away no name that is used. So
if the project loads before a row of such edits and after it, it loads at each point between.
"""

from collections.abc import Iterable, Mapping, Sequence

from incbuild.api import Import
from incbuild.api.graphs import reachable
from incbuild.checks.cycles.losses import packages_round
from incbuild.graph.tracker import Tracker


def running_imports(path: str, tracker: Tracker) -> list[Import]:
    """Return the imports that may run, or none if there is no such module."""
    imports = tracker.imports_of(path) if path in tracker.paths() else ()
    return [edge for edge in imports if edge.kind != "typing"]


class LoadOrder:
    """Follows a row of edits that keep the order of loading.

    The tracker has the old files, and `edited` has the running imports of the new ones. A module is
    *settled* once its imports lead to no cycle, and to no file that is still to be edited.
    """

    def __init__(self, tracker: Tracker, edited: Mapping[str, Sequence[Import]]) -> None:
        self._tracker, self._edited = tracker, edited
        self._old: dict[str, list[Import]] = {}
        self._importers: dict[str, set[str]] = {}  # among what the edited files may load
        self._packages: set[str] = set()
        self._settled: set[str] = set()
        self._waits_for: dict[str, set[str]] = {}  # the unsettled modules that it imports
        self._waiting: dict[str, list[str]] = {}  # the same, the other way round
        for path in list(reachable(edited, self._visit)):
            if path not in edited:
                self._settle(path, self._old[path])

    def add(self, path: str, earlier: Iterable[str] = ()) -> bool:
        """Add a file's edit to the row, if it keeps the order. Return whether it does.

        `earlier` are further modules that always start to load before this one, as its packages do.
        """
        old, new, settled = self._old[path], self._edited[path], self._settled
        started = {*earlier, *packages_round(path, self._tracker)}
        added = {edge.target for edge in new} - {edge.target for edge in old} - started
        # A module that only one other imports is loaded by that one, unless it is loaded first,
        # and for that it must need no cycle any more. A package is also loaded for its modules.
        importers = self._importers.get(path, set())
        is_freed = settled.issuperset(_eager(new, but=started))
        if is_freed and len(importers) == 1 and path not in self._packages:
            started |= importers
        if added <= settled and _eager(old, but=started) == _eager(new, but=started | added):
            self._settle(path, new)
            return True
        return False

    def _visit(self, path: str) -> list[str]:
        """Note a module's old imports, and return all that it may load, now or after its edit."""
        old = self._old[path] = running_imports(path, self._tracker)
        for edge in old:
            self._importers.setdefault(edge.target, set()).add(path)
        packages = self._tracker.implied_by(path) if path in self._tracker.paths() else ()
        self._packages.update(packages)
        return [*packages, *(edge.target for edge in (*old, *self._edited.get(path, ())))]

    def _settle(self, path: str, imports: Iterable[Import]) -> None:
        """Take these for a module's last imports. It is settled as soon as their targets are."""
        self._waits_for[path] = {edge.target for edge in imports} - self._settled
        for target in self._waits_for[path]:
            self._waiting.setdefault(target, []).append(path)
        ready = [] if self._waits_for[path] else [path]
        for module in ready:  # grows
            self._settled.add(module)
            for importer in self._waiting.pop(module, ()):
                self._waits_for[importer].remove(module)
                if not self._waits_for[importer]:
                    ready.append(importer)


def _eager(imports: Iterable[Import], but: set[str]) -> list[str]:
    return [edge.target for edge in imports if edge.kind == "eager" and edge.target not in but]

"""Which modules would no longer be loaded once some imports are gone, and whether that matters."""

from collections.abc import Iterable, Sequence
from functools import partial

from incbuild.api import Import
from incbuild.api.graphs import reachable
from incbuild.findings import Cut
from incbuild.graph.tracker import Tracker
from incbuild.graph.workspace import TrackerWorkspace


class Losses:
    """Works out what is no longer loaded once some cuts are made.

    `today` is the instance without any cut, which several can share. With `thorough`, it also asks
    what a package loads through calls, which takes far longer.
    """

    def __init__(
        self,
        cuts: Iterable[Cut],
        workspace: TrackerWorkspace,
        today: "Losses | None" = None,
        thorough: bool = False,
    ) -> None:
        self._thorough = thorough
        self._workspace, self._tracker = workspace, workspace.tracker
        self._removed: set[tuple[str, str]] = set()
        self._added: dict[str, set[str]] = {}
        self._taken: dict[tuple[str, str], list[str]] = {}  # by a cut's pair: the targets that go
        by_source: dict[str, set[str]] = {}
        for edge, advice in cuts:
            by_source.setdefault(edge.source, set()).add(edge.target)
            self._added.setdefault(edge.source, set()).update(advice.needs)
        for source, targets in by_source.items():
            self._cut(source, targets)
        self._loaded: dict[str, list[set[str]]] = {}
        self._explored: dict[str, tuple[set[str], list[str]]] = {}
        self._today: Losses = today or (Losses((), workspace) if self._removed else self)
        self._following: dict[str, set[str]] = {}

    def doubt(self, source: str, target: str) -> str:
        """Say what importing `source` would no longer do after its cut of `target`, or "".

        If it cannot be imported first, that is asked of the entries of its tangle.
        """
        taken = self._taken.get((source, target), [target])
        doubt = self._first_doubt([source], taken)
        if doubt and source not in (entries := entries_round(source, self._workspace)):
            return self._first_doubt(sorted(entries), taken)
        return doubt

    def _first_doubt(self, entries: Sequence[str], targets: Sequence[str]) -> str:
        doubts = (self._doubt_without(entry, each) for entry in entries for each in targets)
        return next(filter(None, doubts), "")

    def _cut(self, source: str, targets: set[str]) -> None:
        """Remove a module's edges to these targets, and all others that the same edit takes.

        For example, `import p.a` has an edge to p and one to p.a, and both go.
        """
        by_line: dict[int, list[Import]] = {}
        for edge in self._workspace.imports(source):
            if edge.kind == "eager":
                by_line.setdefault(edge.line, []).append(edge)
        taken = {target: [target] for target in targets}
        staying: set[str] = set()
        for edges in by_line.values():
            causes = self._causes(edges, targets)
            for edge in edges:
                if edge not in causes:
                    staying.add(edge.target)
                for cause in causes.get(edge, ()):
                    taken[cause].append(edge.target)
        for target, others in taken.items():
            lost = [each for each in dict.fromkeys(others) if each not in staying]
            self._taken[source, target] = lost
            self._removed.update((source, each) for each in lost)

    def _causes(self, edges: list[Import], targets: set[str]) -> dict[Import, set[str]]:
        """Return the edges of one statement that go, each with the cut targets that take it.

        What lies in a cut package goes with that, and a parent goes with the last module in it.
        """
        if len(edges) == 1 or all(edge.target not in targets for edge in edges):
            return {edge: {edge.target} for edge in edges if edge.target in targets}
        own = set(packages_round(edges[0].source, self._tracker))
        outer = {edge: set(packages_round(edge.target, self._tracker)) - own for edge in edges}
        causes = {edge: targets & {edge.target, *outer[edge]} for edge in edges}
        for parent in (edge for edge in edges if edge.via == "parent"):
            inner = [e for e in edges if e.via != "parent" and parent.target in outer[e]]
            if all(causes[edge] for edge in inner):
                causes[parent].update(*(causes[edge] for edge in inner or edges))
        return {edge: found for edge, found in causes.items() if found}

    def _doubt_without(self, source: str, target: str) -> str:
        if any(
            self._is_imported(target, package) for package in packages_round(source, self._tracker)
        ):
            return ""
        # What has proved harmless is passed over for every later source too.
        seen, border = self._explored.setdefault(target, ({target}, [target]))
        unsettled: list[str] = []
        doubt = ""
        while border and not doubt:
            path = border.pop()
            if self.loads(source, path) or (doubt := self._doubt_on_losing(path)):
                unsettled.append(path)
            else:
                fresh = self._today._next(path) - seen
                seen |= fresh
                border += sorted(fresh, reverse=True)
        border += unsettled
        return doubt

    def _doubt_on_losing(self, path: str) -> str:
        is_private = self._tracker.name_of(path).rpartition(".")[2].startswith("_")
        for package in () if is_private else self._tracker.implied_by(path):
            if not self.loads(package, path) and self._loads_today(package, path):
                return f"importing {package} would no longer load {path}"
        language = self._tracker.language_of(path)
        with self._workspace.guard(language, "side_effect", path):
            return language.side_effect(path, self._workspace)
        return f"{path} could not be examined"

    def _loads_today(self, package: str, path: str) -> bool:
        if self._today.loads(package, path):
            return True
        if not self._thorough:
            return False
        language = self._tracker.language_of(package)
        ask = partial(language.loaded_with, package, self._workspace)
        with self._workspace.guard(language, "loaded_with", package):
            return path in self._workspace.remember(("loaded with", package), ask)
        return True  # it may

    def loads(self, entry: str, path: str) -> bool:
        return any(path in part for part in self._closure(entry))

    def _is_imported(self, target: str, package: str) -> bool:
        self._workspace.imports(package)  # so that the answer is known to rest on them
        edge = self._tracker.edges_of(package).get(target)
        is_kept = edge and edge.kind == "eager" and (package, target) not in self._removed
        return package == target or bool(is_kept)

    def _closure(self, entry: str) -> list[set[str]]:
        """Return all that importing a module loads, as several sets.

        What its packages load is in sets that their other modules share.
        """
        if entry not in self._loaded:
            self._workspace.checkpoint()
            self._loaded[entry] = []  # a plugin's `implied` may go round in a circle
            parts = [part for p in self._tracker.implied_by(entry) for part in self._closure(p)]
            start = {entry}.difference(*parts)
            own = set(reachable(start, lambda path: self._next(path).difference(*parts)))
            self._loaded[entry] = [*parts, own]
        return self._loaded[entry]

    def _next(self, path: str) -> set[str]:
        known = (self if path in self._added else self._today)._following
        if path not in known:
            eager = {edge.target for edge in self._workspace.imports(path) if edge.kind == "eager"}
            if path in self._added:
                eager = {each for each in eager if (path, each) not in self._removed}
                eager |= self._added[path] & self._tracker.paths()
            known[path] = eager.union(self._tracker.implied_by(path))
        return known[path]


def entries_round(path: str, workspace: TrackerWorkspace) -> frozenset[str]:
    """Return the modules with which the loading of a module's tangle can begin."""
    tangle = workspace.tracker.projection.group_of(path)
    language = workspace.tracker.language_of(path)

    def ask() -> frozenset[str]:
        with workspace.guard(language, "possible_entries", path):
            return frozenset(language.possible_entries(sorted(tangle), workspace))
        return tangle

    return workspace.remember(("entries", tangle), ask) if len(tangle) > 1 else tangle


def packages_round(path: str, tracker: Tracker) -> list[str]:
    """Return the packages that are loaded before a module, the innermost first."""
    return list(reachable(tracker.implied_by(path), tracker.implied_by))

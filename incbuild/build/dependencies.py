"""What must be built before what."""

from collections.abc import Collection, Iterable, Sequence, Set
from typing import NamedTuple

from incbuild.build.rules import Rules
from incbuild.graph.module import counts
from incbuild.graph.projection import Tangle
from incbuild.graph.tracker import Tracker

Group = frozenset[str]  # a tangle, or a module alone


class Gate(NamedTuple):
    """A group's members wait for its entrance, and their importers for its exit."""

    group: Group
    is_exit: bool


Node = str | Gate


class Dependencies:
    """The import graph as the build sees it, with each tangle as one node.

    The tracker's projection serves as it is, unless the build needs edges that it lacks: the eager
    ones where `cycles.kinds` omits them, or every kind for the user's rules. Then the build has a
    projection of its own.
    """

    def __init__(self, tracker: Tracker, rules: Rules) -> None:
        self._tracker, self._rules = tracker, rules
        self._modules = tracker.paths()
        self._outside: dict[Group, Group] = {}
        self.is_trackers = not rules.exist and "eager" in tracker.settings.kinds
        self._projection = tracker.projection if self.is_trackers else tracker.project(self._wanted)
        self.of = self._projection.targets  # a module's direct dependencies
        self.tangles: dict[str, Tangle] = {
            path: tangle for tangle in self._projection.tangles() for path in tangle
        }

    def dependents(self, path: str) -> set[str]:
        return self._tracker.dependents_of(path) | self._rules.customers(path)

    def outside(self, group: Group) -> Group:
        """Return the group's direct dependencies."""
        if group not in self._outside:
            self._outside[group] = frozenset(to for path in group for to in self.of(path)) - group
        return self._outside[group]

    def before(self, path: str) -> list[str]:
        """Return the direct dependencies that are built first: all but those on a cycle with it."""
        tangle = self.tangles.get(path)
        if tangle is None:
            return list(self.of(path))
        return [target for target in self.of(path) if target not in tangle] + self._within(path)

    def upstream(self, path: str, among: Set[str]) -> set[str]:
        """Return those of `among` in a group which the module's own depends on directly."""
        tangle = self.tangles.get(path)
        targets = self.outside(tangle) if tangle else self.of(path)
        found = set(among & frozenset(targets))
        for other in {self.tangles[target] for target in self.tangles.keys() & targets}:
            found.update(among & other)
        return found

    def needs(self, node: Node) -> Sequence[Node]:
        """Return what a node waits for. These edges have no cycle."""
        if isinstance(node, Gate):
            return sorted(node.group) if node.is_exit else self._exits(self.outside(node.group))
        if node not in self._modules:  # a product, or a module that has just gone
            return ()
        if node in self.tangles:
            return [Gate(self.tangles[node], False), *self._within(node)]
        return self._exits(self.of(node))

    def follow(self, touched: Collection[str]) -> set[str]:
        """These modules may have other imports. Return those whose group is another now."""
        self._outside.clear()
        if not self.is_trackers:
            self._projection.follow(touched)
        moved: set[str] = set()
        examined: set[str] = set()
        pending = list(touched)
        while pending:
            path = pending.pop()
            if path not in examined:
                old = self.tangles.get(path)
                exists = path in self._modules
                new = self._projection.group_of(path) if exists else frozenset([path])
                examined |= new
                if new != (old or {path}):
                    moved |= new
                    formers = {self.tangles.pop(member) for member in new & self.tangles.keys()}
                    pending += (member for former in formers for member in former)
                    if len(new) > 1:
                        self.tangles.update(dict.fromkeys(new, new))
        return {path for path in moved if path in self._modules}

    def _wanted(self, path: str) -> Collection[str]:
        imports = self._tracker.imports_of(path)
        if not self._rules.exist:
            return dict.fromkeys(edge.target for edge in imports if counts(edge, ("eager",)))
        targets = {edge.target for edge in imports}
        targets.update(self._tracker.implied_by(path), self._rules.suppliers(path))
        return dict.fromkeys(sorted(targets - {path}))

    def _within(self, path: str) -> list[str]:
        """A tangle that lazy imports hold together still goes in the order of its eager ones."""
        if not self._rules.exist:
            return []
        tangle, inner = self.tangles[path], self._tracker.projection.group_of(path)
        return [to for to in self._tracker.edges_of(path) if to in tangle and to not in inner]

    def _exits(self, paths: Iterable[str]) -> list[Node]:
        tangles = self.tangles
        return [Gate(tangles[path], True) if path in tangles else path for path in paths]

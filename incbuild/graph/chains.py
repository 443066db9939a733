"""Shortest import chains. Ties go by the files' contents, never by the order of events."""

from collections.abc import Callable, Collection, Iterable, Mapping

from incbuild.api import Import
from incbuild.graph.sources import Module


def shortest_chain(
    start: str, goal: str, hops: Callable[[str], Iterable[Import]], longest: int | None = None
) -> list[Import] | None:
    """Return a shortest chain of at least one import, or None if none has `longest` or fewer."""
    reached_by: dict[str, Import] = {}
    level = [start]
    length = 0
    while level and length != longest:
        length += 1
        following = []
        for path in level:
            for edge in hops(path):
                if edge.target == goal:
                    chain = [edge]
                    while chain[-1].source != start:
                        chain.append(reached_by[chain[-1].source])
                    return chain[::-1]
                if edge.target not in reached_by and edge.target != start:
                    reached_by[edge.target] = edge
                    following.append(edge.target)
        level = following
    return None


def cycle_through(
    edge: Import, tangle: Collection[str], modules: Mapping[str, Module]
) -> list[Import]:
    """Return the shortest closed chain that starts at an edge of the tangle."""
    way_back = shortest_chain(edge.target, edge.source, _hops_within(tangle, modules))
    assert way_back is not None
    return [edge, *way_back]


def shortest_cycle(tangle: Collection[str], modules: Mapping[str, Module]) -> list[Import]:
    """Return a shortest closed chain of the whole tangle."""
    left = set(tangle)
    hops = _hops_within(left, modules)
    importers = dict.fromkeys(tangle, 0)
    for path in tangle:
        for edge in hops(path):
            importers[edge.target] += 1
    best: list[Import] = []
    for path in sorted(tangle):
        if path in left:
            best = shortest_chain(path, path, hops, len(best) - 1 if best else None) or best
            if len(best) == 2:
                break
            # Drop it, and all that only it imports: else one long ring costs quadratic time.
            dropped = [path]
            while dropped:
                left.discard(done := dropped.pop())
                for edge in hops(done):
                    importers[edge.target] -= 1
                    if not importers[edge.target]:
                        dropped.append(edge.target)
    return best


def _hops_within(
    paths: Collection[str], modules: Mapping[str, Module]
) -> Callable[[str], list[Import]]:
    return lambda path: [edge for target, edge in modules[path].edges.items() if target in paths]

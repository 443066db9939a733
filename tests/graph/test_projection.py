"""A projection that follows changes, against networkx on the graph folded afresh."""

import random

import networkx
import pytest

from incbuild.graph.projection import Projection

PATHS = [f"m{number}" for number in range(14)]


@pytest.mark.parametrize("backend", ["pk", "ahrsz", "kb"])
@pytest.mark.parametrize("folds", [False, True])
@pytest.mark.parametrize("many_edges", [1, 1000])
def test_it_equals_a_graph_folded_afresh(backend, folds, many_edges, monkeypatch):
    monkeypatch.setattr("incbuild.graph.projection._MANY_EDGES", many_edges)
    chance = random.Random(1)
    targets = {path: set() for path in PATHS[:8]}
    nodes = {path: chance.choice([*"abcdef", None]) if folds else path for path in PATHS}
    projection = Projection(backend, targets.keys(), targets.get, nodes.get if folds else None)
    pairs, tangles_seen = set(), 0
    for _ in range(600):
        touched = chance.sample(PATHS, chance.randint(1, 3))
        for path in list(touched):
            if chance.random() < 0.2:
                targets.pop(path, None)
                importers = [other for other in targets if path in targets[other]]
                targets |= {other: targets[other] - {path} for other in importers}
                touched += importers
            else:
                others = sorted(targets.keys() - {path})
                targets[path] = set(chance.sample(others, min(len(others), chance.randrange(3))))
            if folds and chance.random() < 0.1:
                nodes[path] = chance.choice([*"abcdef", None])
        diff = projection.follow(touched)

        graph = networkx.DiGraph()
        graph.add_nodes_from(filter(None, map(nodes.get, targets)))
        folded = ((nodes[to], nodes[path]) for path in targets for to in targets[path])
        graph.add_edges_from((a, b) for a, b in folded if a and b and a != b)
        assert (set(diff.inserted), set(diff.removed)) == (graph.edges - pairs, pairs - graph.edges)
        pairs = set(graph.edges)
        assert set(projection.pairs()) == pairs
        groups = set(map(frozenset, networkx.strongly_connected_components(graph)))
        assert set(projection.groups()) == groups
        assert set(projection.tangles()) == {group for group in groups if len(group) > 1}
        assert not any(projection.precedes(importer, target) for target, importer in pairs)
        tangles_seen += len(projection.tangles())
    assert tangles_seen

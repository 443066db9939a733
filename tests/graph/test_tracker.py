import random

import networkx
import pytest

from incbuild.config import load_settings
from incbuild.graph.tracker import Tracker
from tests.graph.mutations import mutate
from tests.support import write

BACKENDS = ["pk", "ahrsz", "kb"]


def track(root, backend="pk"):
    return Tracker(load_settings(str(root), backend=backend), print, live=True).load()


def state(tracker):
    tangles = tracker.tangles
    return (
        {path: (m.name, m.imports, m.implied) for path, m in tracker.modules.items()},
        [tangles.cycle(tangle) for tangle in tangles.sorted()],
        tracker.import_count,
    )


def eager_graph(tracker):
    graph = networkx.DiGraph()
    for module in tracker.modules.values():
        graph.add_edges_from(edge[:2] for edge in module.imports if edge.kind == "eager")
    return graph


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("seed", range(4))
def test_updates_equal_a_fresh_scan_and_plain_graph_theory(tmp_path, backend, seed):
    rng = random.Random(seed)
    root = write(tmp_path / "project", {"src/keep.py": "", "setup.py": ""})
    tracker = track(root, backend)
    cycles_seen = 0
    for _ in range(120):
        before = eager_graph(tracker)
        paths = [p for _ in range(rng.randint(1, 3)) for p in mutate(rng, root, tmp_path / "out")]
        if tracker.languages_outdated_by(["src"]):
            tracker = track(root, backend)
            continue
        change = tracker.update(paths)
        assert state(tracker) == state(track(root))

        graph = eager_graph(tracker)
        tangles = [t for t in networkx.strongly_connected_components(graph) if len(t) > 1]
        assert tracker.tangles.current == set(map(frozenset, tangles))
        rank = {path: i for i, group in enumerate(tracker.order()) for path in group}
        assert all(rank[target] <= rank[source] for source, target in graph.edges)
        new = {e for e in graph.edges - before.edges if any(set(e) <= t for t in tangles)}
        assert {edge[:2] for cycle in change.introduced for edge in cycle.new} == new
        for cycle in change.introduced:
            first = cycle.chain[0]
            assert first[:2] in new
            assert [e.target for e in cycle.chain] == [e.source for e in (*cycle.chain[1:], first)]
            way_back = networkx.shortest_path_length(graph, first.target, first.source)
            assert len(cycle.chain) == way_back + 1
        for tangle in tracker.tangles.current:
            girth = min(map(len, networkx.simple_cycles(graph.subgraph(tangle))))
            assert len(tracker.tangles.cycle(tangle).chain) == girth
        cycles_seen += len(change.introduced)
    assert cycles_seen


def test_reversing_an_import_reports_no_cycle(tmp_path):
    tracker = track(write(tmp_path, {"a.py": "import b", "b.py": ""}))
    write(tmp_path, {"a.py": "", "b.py": "import a"})
    assert not tracker.update(["b.py", "a.py"]).introduced
    assert tracker.order() == [["a.py"], ["b.py"]]


def test_a_new_file_resolves_again_only_the_modules_that_looked_for_it(tmp_path):
    files = {"p/__init__.py": "", "p/a.py": "from .fast import f", "p/b.py": "from . import a"}
    tracker = track(write(tmp_path, files))
    write(tmp_path, {"p/fast.py": ""})
    assert tracker.update(["p/fast.py"]).rewired == ["p/a.py"]
    assert tracker.in_order(tracker.affected(["p/fast.py"])) == ["p/fast.py", "p/a.py", "p/b.py"]


def test_a_half_typed_file_keeps_its_last_good_imports(tmp_path):
    tracker = track(write(tmp_path, {"a.py": "import b", "b.py": "import a"}))
    for text in ("x = (", "x = (1,"):
        write(tmp_path, {"a.py": text})
        assert [problem.path for problem in tracker.update(["a.py"]).problems] == ["a.py"]
        assert tracker.tangles.current == {frozenset({"a.py", "b.py"})}
    write(tmp_path, {"a.py": "x = (1,)"})
    tracker.update(["a.py"])
    assert (tracker.problems(), tracker.tangles.current) == ([], set())


def test_affected_follows_every_kind_and_a_modules_own_packages(tmp_path):
    files = {"p/__init__.py": "", "p/q/m.py": "", "late.py": "def f(): import p.q.m", "no.py": ""}
    tracker = track(write(tmp_path, files | {"stub.pyi": "import late"}))
    assert tracker.affected(["p/__init__.py"]) == {
        "p/__init__.py",
        "p/q/m.py",
        "late.py",
        "stub.pyi",
    }


def test_a_ring_of_any_length(tmp_path):
    size = 3000
    tracker = track(write(tmp_path, {f"m{i}.py": f"import m{(i + 1) % size}" for i in range(size)}))
    (tangle,) = tracker.tangles.current
    assert len(tracker.tangles.cycle(tangle).chain) == size

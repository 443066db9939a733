"""Cuts on real tangles, beside igraph's exact minimum: python -m benchmarks.cuts"""

import argparse
import gc
import time
from collections import Counter

import igraph

from benchmarks.corpus import unpacked
from incbuild.checks.cycles.chains import describe
from incbuild.checks.cycles.diagnosis import changes_of, diagnose
from tests.verdicts.oracle import workspace_of


def exact_minimum(members, workspace):
    """The fewest imports whose removal opens the tangle, by integer programming."""
    pairs = Counter(
        edge[:2]
        for path in members
        for edge in set(workspace.imports(path))
        if edge.target in members and edge.kind in workspace.kinds and not edge.ignored
    )
    graph = igraph.Graph.TupleList(pairs, directed=True)
    weights = list(pairs.values())
    return sum(weights[arc] for arc in graph.feedback_arc_set(weights, method="ip"))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("packages", nargs="*", default=["django", "sympy"])
    parser.add_argument("--kinds", default="eager")
    options = parser.parse_args()
    gc.disable()  # as the commands do
    print(f"{'':<10} modules  cuts  exact  cuts, cold  with the verdict")
    for name in options.packages:
        kinds = tuple(options.kinds.split(","))
        workspace, other = (workspace_of(unpacked(name), kinds=kinds) for _ in range(2))
        tracker = workspace.tracker
        for tangle in sorted(tracker.tangles(), key=len, reverse=True):  # the first one is cold
            start = time.perf_counter()
            cuts, _ = changes_of(describe(tangle, tracker), workspace)
            middle = time.perf_counter()
            diagnose(describe(tangle, tracker), other)
            times = f"{middle - start:>10.2f}s {time.perf_counter() - middle:>16.2f}s"
            exact = exact_minimum(tangle, workspace)
            print(f"{name:<10} {len(tangle):>7} {len(cuts):>5} {exact:>6} {times}")


if __name__ == "__main__":
    main()

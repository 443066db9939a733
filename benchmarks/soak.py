"""20,000 random changes and some branch switches under one watch, with the build on.

The end state must equal a fresh scan, and memory and open descriptors must stay flat.
"""

import json
import random
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from queue import SimpleQueue
from threading import Thread

from benchmarks.timing import INCBUILD, Watch
from tests.graph.mutations import mutate
from tests.support import git, write

ROUNDS, CHANGES, BRANCH_FILES = 10, 2000, 3000


def make_branches(root):
    write(root, {"setup.py": "", "marker.py": "", "src/keep.py": ""})
    git("init", "-q", cwd=root)
    for branch in ("odd", "even"):
        git("checkout", "-qb", branch, cwd=root)
        git("rm", "-rq", "--ignore-unmatch", "big", cwd=root)
        files = {
            f"big/{branch if i % 3 else 'both'}{i % 30}/m{i}.py": f"import big.both0.m0  # {branch}"
            for i in range(BRANCH_FILES)
        }
        git("add", "big", cwd=write(root, files))
        git("commit", "-qm", branch, cwd=root)


def settle(root, events, serial):
    """Save a marker, and return the `idle` that follows it."""
    write(root, {"marker.py": f"x = {serial}"})
    while "marker.py" not in events.get().get("paths", ()):
        pass
    while (event := events.get())["event"] != "idle":
        pass
    return event


def fresh_scan(root):
    graph = json.loads(subprocess.check_output([INCBUILD, "graph", "--no-cache"], cwd=root))
    cycles = sorted(group for group in graph["order"] if len(group) > 1)
    sizes = {part: len(graph[part]) for part in ("modules", "imports")}
    return {"event": "idle", **sizes, "cycles": cycles}


def main(scratch):
    rng = random.Random(1)
    root = scratch / "project"
    make_branches(root)
    events = SimpleQueue()
    samples = []
    with Watch(root) as watch:
        lines = watch.process.stdout
        Thread(target=lambda: [events.put(json.loads(line)) for line in lines], daemon=True).start()
        for done in range(1, ROUNDS + 1):
            for change in range(CHANGES):
                mutate(rng, root, scratch / "outside")
                time.sleep(0.35 if change % 200 == 199 else rng.choice([0, 0, 0.004]))
                if change == CHANGES // 2:
                    git("checkout", "-q", "odd" if done % 2 else "even", cwd=root)
            settle(root, events, -done)
            right = settle(root, events, done) == fresh_scan(root)
            samples.append((watch.mebibytes(), watch.descriptors()))
            print(
                f"{done * CHANGES:,} changes, {done} switches: {'right' if right else 'WRONG'}, "
                f"{samples[-1][0]:.1f} MiB, {samples[-1][1]} descriptors",
                flush=True,
            )
            if not right:
                return 1
    (memory, descriptors), (last_memory, last_descriptors) = samples[ROUNDS // 2 - 1], samples[-1]
    return int(last_memory > 1.1 * memory or last_descriptors > descriptors + 4)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(main(Path(folder)))

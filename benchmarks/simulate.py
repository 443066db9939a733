"""Peak memory of `incbuild simulate`, and the time to draw a sequence beside PK's replay of it.

    python -m benchmarks.simulate [--n 10000] [--m M] [--backend pk,ahrsz,kb]

Exits 1 if a run passes 2 GiB or the estimate that admitted it, or if drawing takes over twice as
long as the replay.
"""

import argparse
import json
import os
import subprocess
import sys
import time

from incbuild.simulate import memory
from incbuild.simulate.models import Gnm, pair_count

MEMORY_TARGET = 2 << 30
DRAWING_TARGET = 2.0


def measure(model, backend):
    """Return the replay's seconds and the command's peak resident bytes."""
    flags = f"--n {model.n} --m {model.length} --runs 1 --backend {backend} --format json"
    command = [sys.executable, "-m", "incbuild", "simulate", *flags.split()]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        (run,) = json.load(process.stdout)["runs"]
        _, _, usage = os.wait4(process.pid, 0)
    return run["seconds"], usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--n", type=int, default=10_000)
    parser.add_argument("--m", type=int, help="edges; all pairs by default")
    parser.add_argument("--backend", default="pk,ahrsz,kb")
    options = parser.parse_args()
    model = Gnm(options.n, pair_count(options.n) if options.m is None else options.m)
    estimate = memory.needed(model, verify=False)
    print(f"n = {model.n:,}, {model.length:,} edges, estimated at {estimate >> 20:,} MiB")
    met = True
    seconds = {}
    for backend in options.backend.split(","):
        seconds[backend], peak = measure(model, backend)
        print(f"{backend:6} replay {seconds[backend]:7.2f} s   peak {peak >> 20:,} MiB")
        met &= peak <= min(estimate, MEMORY_TARGET)
    if "pk" in seconds:  # last: a child's peak starts from its parent's
        started = time.process_time()
        model.draw(seed=0, run=0)
        drawing = time.process_time() - started
        print(f"drawing {drawing:.2f} s, {drawing / seconds['pk']:.2f} times PK's replay")
        met &= drawing <= DRAWING_TARGET * seconds["pk"]
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())

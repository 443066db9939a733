"""Cold `check` beside ruff's graph, and from a save to its diagnosis: python -m benchmarks.check"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.corpus import unpacked
from benchmarks.field_packages import installed, pinned
from benchmarks.timing import INCBUILD, Watch, medians, peers

SAVED = "sympy/simplify/simplify.py"  # in SymPy's largest tangle
# Each makes the n-th version of the file.
EDITS = {
    "a comment": lambda text, n: f"{text}# {n}\n",
    "a function's body": lambda text, n: f"{text}\ndef _idle():\n    return {n}\n",
    "a top-level statement": lambda text, n: f"{text}_COUNT = {n}\n",
}
NEW_IMPORT = "import sympy.solvers.ode.systems\n"


def cold(name, root, runs):
    commands = {"incbuild": [INCBUILD, "check", "--no-cache"], "ruff": peers(name)["ruff"]}
    seconds = medians(commands, root, runs)
    ratio = seconds["incbuild"] / seconds["ruff"]
    times = ", ".join(f"{tool} {value:.3f} s" for tool, value in seconds.items())
    print(f"cold check, {name}: {times}; {ratio:.2f}× ruff's graph", flush=True)
    return seconds["incbuild"]


def saves(cold_seconds, runs):
    """A batch ends in `idle` once the diagnosis of every tangle is up to date."""

    def save(content, event):
        started = time.perf_counter()
        (root / SAVED).write_text(content, encoding="utf-8")
        watch.until(event)
        return time.perf_counter() - started

    def report(edit, seconds):
        median = statistics.median(seconds[1:])  # the first changes the kind of edit
        print(f"a save of {edit}: {median:.3f} s; {median / cold_seconds:.3f} of a cold check")

    with tempfile.TemporaryDirectory() as scratch:
        root = shutil.copytree(unpacked("sympy"), Path(scratch, "sympy"))
        text = (root / SAVED).read_text(encoding="utf-8")
        with Watch(root, "--no-build") as watch:
            assert SAVED in max(watch.until("idle")["cycles"], key=len)
            for edit, version in EDITS.items():
                report(edit, [save(version(text, n), "idle") for n in range(runs + 1)])
            seconds = []
            for _ in range(runs + 1):
                save(text, "idle")
                seconds.append(save(text + NEW_IMPORT, "diagnosis"))
                watch.until("idle")
            report("a new import, until that tangle's diagnosis", seconds)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=5)
    runs = parser.parse_args().runs
    roots = {name: unpacked(name) for name in ("django", "sympy")}
    roots |= {name: installed(pinned(name)) / "project" for name in ("pandas", "mypy")}
    seconds = {name: cold(name, root, runs) for name, root in roots.items()}
    saves(seconds["sympy"], runs)


if __name__ == "__main__":
    main()

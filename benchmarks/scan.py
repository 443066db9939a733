"""Cold `graph` and warm `check` beside ruff and grimp. `--chart FILE` draws the cold times."""

import argparse
import shutil
import tempfile
from pathlib import Path

from benchmarks.corpus import unpacked
from benchmarks.timing import INCBUILD, medians, peers

PROJECTS = {"django": "Django", "sympy": "SymPy", "homeassistant": "Home Assistant"}


def report(work, seconds):
    ratio = seconds["incbuild"] / min(seconds["ruff"], seconds["grimp"])
    times = ", ".join(f"{name} {value:.3f} s" for name, value in seconds.items())
    print(f"{work}: {times}; {ratio:.2f}× the faster peer", flush=True)
    return seconds


def cold(package, runs):
    ours = {"incbuild": [INCBUILD, "graph", "--format", "json", "--no-cache"]}
    return report(f"cold graph, {package}", medians(ours | peers(package), unpacked(package), runs))


def warm(package, runs):
    with tempfile.TemporaryDirectory() as scratch:
        root = shutil.copytree(unpacked(package), Path(scratch, package))
        commands = {"incbuild": [INCBUILD, "check"]} | peers(package, Path(scratch, "cache"))
        return report(f"warm check, {package}", medians(commands, root, runs))


def chart(rows, file):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 1.7), dpi=110, layout="constrained")
    for axes, (title, seconds) in zip(figure.subplots(1, len(rows)), rows.items(), strict=True):
        bars = axes.barh(list(seconds), seconds.values(), color=["#1f6feb", "#a8b0ba", "#a8b0ba"])
        axes.bar_label(bars, fmt="%.2f s", padding=3, fontsize=8)
        axes.set_title(title, fontsize=9, loc="left")
        axes.set(xticks=[], xlim=(0, 1.45 * max(seconds.values())), ylim=(2.6, -0.6))
        axes.tick_params(labelsize=8, length=0)
        axes.spines[["top", "right", "bottom"]].set_visible(False)
    figure.savefig(file)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=11)
    parser.add_argument("--chart", metavar="FILE")
    options = parser.parse_args()
    rows = {f"Cold graph\n{title}": cold(name, options.runs) for name, title in PROJECTS.items()}
    rows["Warm check\nHome Assistant"] = warm("homeassistant", options.runs)
    if options.chart:
        chart(rows, options.chart)


if __name__ == "__main__":
    main()

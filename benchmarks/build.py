"""Builds of a generated C project, beside ninja with the same commands and job count.

python -m benchmarks.build [clean|watch|touch|noop]... [--files N] [--folder DIR]
"""

import argparse
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.timing import INCBUILD, Watch, medians

JOBS = str(os.cpu_count())
COMMANDS = {"incbuild": [INCBUILD, "build", "-j", JOBS], "ninja": ["ninja", "-j", JOBS]}
FILES = {"clean": 400, "watch": 2_000, "touch": 2_000, "noop": 2_000}
TARGETS = {"clean": (1.1, 400), "watch": (1.0, 10_000), "noop": (2.0, 10_000)}
NINJA_RULE = """\
rule cc
  command = cc -O1 -Iinclude -c $in -o $out -MD -MF $out.d
  depfile = $out.d
  deps = gcc
"""


def generate(root, files):
    """A tenth of the files are headers. Each source includes three, and all reach h0.h."""
    rng = random.Random(1)
    headers = files // 10
    texts = {"include/h0.h": "#pragma once\n#include <stddef.h>\nint f0(size_t);\n"}
    for n in range(1, headers):
        texts[f"include/h{n}.h"] = f'#pragma once\n#include "h{n // 8}.h"\nint f{n}(size_t);\n'
    rules = [NINJA_RULE]
    for n in range(files - headers):
        used = rng.sample(range(headers), 3)
        source = f"src/d{n // 100}/u{n}.c"
        texts[source] = "".join(f'#include "h{each}.h"\n' for each in used) + (
            f"int u{n}(size_t n) {{\n    int sum = 0;\n    while (n--)\n"
            f"        sum += {' * '.join(f'f{each}(n)' for each in used)};\n    return sum;\n}}\n"
        )
        rules.append(f"build obj/{source}.o: cc {source}\n")
    texts["build.ninja"] = "".join(rules)
    texts["incbuild.toml"] = '[c]\ninclude = ["include"]\nflags = ["-O1"]\n'
    texts[".gitignore"] = "/obj/\n"
    for path, text in texts.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text)


def timed(tool, root):
    started = time.perf_counter()
    subprocess.run(COMMANDS[tool], cwd=root, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - started


def clean(root):
    seconds = {tool: [] for tool in COMMANDS}
    for _ in range(3):
        for tool in COMMANDS:
            for folder in (".incbuild", "obj"):
                shutil.rmtree(root / folder, ignore_errors=True)
            seconds[tool].append(timed(tool, root))
    return {tool: statistics.median(times) for tool, times in seconds.items()}


def build_both(root):
    for tool in COMMANDS:
        timed(tool, root)


def watch(root):
    """From the start of a save to the end of its build; ninja is started at once."""
    build_both(root)
    source = root / "src/d0/u0.c"
    text = source.read_text()
    seconds = {tool: [] for tool in COMMANDS}
    with Watch(root, "-j", JOBS) as watcher:
        watcher.until("idle")
        for turn in range(15):
            time.sleep(0.3)
            started = time.perf_counter()
            source.write_text(f"{text}int edit{turn};\n")
            if watcher.until("step")["status"] != "built":
                sys.exit("the step failed")
            watcher.until("idle")
            seconds["incbuild"].append(time.perf_counter() - started)
            time.sleep(0.3)
            seconds["ninja"].append(timed("ninja", root))
    source.write_text(text)
    return {tool: statistics.median(times) for tool, times in seconds.items()}


def touch(root):
    build_both(root)
    header = root / "include/h0.h"
    before = header.stat()
    header.touch()
    ours = subprocess.check_output([*COMMANDS["incbuild"], "--format", "json"], cwd=root)
    theirs = subprocess.check_output([*COMMANDS["ninja"], "-n"], cwd=root)
    os.utime(header, ns=(before.st_atime_ns, before.st_mtime_ns))
    return {"incbuild": ours.count(b'"step"'), "ninja": theirs.count(b" cc ")}


def noop(root):
    build_both(root)
    return medians(COMMANDS, root, runs=15)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measures", nargs="*", default=list(FILES), metavar="MEASURE")
    parser.add_argument("--files", type=int, help="the size of the project")
    parser.add_argument("--folder", type=Path, help="keep the projects here, for the next run")
    options = parser.parse_args()
    measures = {each.__name__: each for each in (clean, watch, touch, noop)}
    with tempfile.TemporaryDirectory() as scratch:
        for name in options.measures:
            files = options.files or FILES[name]
            root = (options.folder or Path(scratch)) / str(files)
            if not root.exists():
                generate(root, files)
            ours, theirs = measures[name](root).values()
            if name in TARGETS:
                target, size = TARGETS[name]
                ratio = f"{ours / theirs:.2f}× (target {target}× at {size:,} files)"
                result = f"incbuild {ours:.3f} s, ninja {theirs:.3f} s, {ratio}"
            else:
                result = f"incbuild runs {ours} steps, ninja {theirs}"
            print(f"{name}, {files:,} files, -j {JOBS}: {result}", flush=True)


if __name__ == "__main__":
    main()

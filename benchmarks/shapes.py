"""Python projects of awkward shapes, at two sizes: python -m benchmarks.shapes

Ten times the size may cost 15 times the CPU time and memory.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.timing import INCBUILD, Watch
from tests.support import write

GROWTH = 15


def package(size, in_init, in_module):
    files = {f"p/m{i}.py": in_module.format(i=i) for i in range(size)}
    return files | {"p/__init__.py": "".join(in_init.format(i=i) for i in range(size))}


def reexports(size):
    return package(size, "from p.m{i} import C{i}\n", "import p\nclass C{i}: pass\n")


def stars(size):
    return package(size, "from p.m{i} import *\n", "from p import *\nclass C{i}: pass\n")


def crashing(size):
    return package(size, "from p.m{i} import C{i}\n", "from p import C{i}\nclass C{i}: pass\n")


def pairs(size):
    return {f"m{i}.py": f"import m{i ^ 1}\n" for i in range(size)}


def hub(size):
    files = {f"m{i}.py": "import hub\n" for i in range(size)}
    return files | {"hub.py": "".join(f"import m{i}\n" for i in range(size))}


def lazy_hub(size):
    body = "def get():\n    import p\nget()\n"
    return package(size, "from p import m{i}\n", body)


def star_chain(size):
    last = f"from m0 import N{size - 1}\n"
    files = {f"m{i}.py": f"from m{i + 1} import *\nN{i} = 1\n" for i in range(size)}
    return files | {f"m{size}.py": "", "user.py": last}


def generated(row):
    """A file on a cycle, of 5 MB at a size of 10,000."""

    def files(size):
        rows = "".join(row.format(i=i) for i in range(size * 500 // len(row.format(i=99_999))))
        text = f"T = [\n{rows}]\n" if row.endswith(",\n") else rows
        return {"a.py": f"import b\nclass Field: pass\n{text}", "b.py": "import a\n"}

    return files


CHECK, PLAN = ["check", "--no-cache"], ["build", "-n"]
SHAPES = {
    "an __init__ that re-exports every module": (reexports, CHECK),
    "the same with import *": (stars, CHECK),
    "the same, and each module crashes": (crashing, CHECK),
    "the same, closed by calls": (lazy_hub, CHECK),
    "tangles of two": (pairs, CHECK),
    "a hub outside any package": (hub, CHECK),
    "build -n on a chain of star imports": (star_chain, PLAN),
    "a generated table": (generated('({i}, 2, 3, "abc"),\n'), CHECK),
    "generated statements": (generated("F{i} = [Field, dict(n={i})]\n"), CHECK),
}


def cost(files, arguments):
    """Return the CPU seconds and the peak mebibytes of one command."""
    with tempfile.TemporaryDirectory() as root:
        command = [INCBUILD, *arguments]
        process = subprocess.Popen(command, cwd=write(root, files), stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 1):
        sys.exit(f"{' '.join(command)} exited with {process.returncode}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def comment_save(size):
    """Return the CPU seconds of starting a watch, and of a comment at the top of one module."""
    files = reexports(size)
    with tempfile.TemporaryDirectory() as root, Watch(write(root, files), "--no-build") as watch:
        watch.until("idle")
        start = watch.cpu_seconds()
        Path(root, "p/m7.py").write_text(f"# a comment\n{files['p/m7.py']}")
        watch.until("idle")
        return start, watch.cpu_seconds() - start


def parse_options(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--size", type=int, default=10_000, help="modules in the larger project")
    parser.add_argument("-k", default="", metavar="WORDS", help="only the shapes with these words")
    return parser.parse_args()


def grows_too_fast(shapes, options):
    """Print each shape's cost and growth. A shape is (files for a size, the command)."""
    worst = 0
    for name, (files, arguments) in shapes.items():
        if options.k in name:
            small, large = (cost(files(n), arguments) for n in (options.size // 10, options.size))
            time, memory = (large[index] / small[index] for index in (0, 1))
            worst = max(worst, time, memory)
            figures = f"{large[0]:.2f} s ({time:.1f}×), {large[1]:.0f} MiB ({memory:.1f}×)"
            print(f"{name}: {figures}", flush=True)
    return worst > GROWTH


def main():
    options = parse_options(__doc__)
    too_fast = grows_too_fast(SHAPES, options)
    if options.k in "a comment-only save":
        start, save = comment_save(options.size)
        print(f"a comment-only save: {save:.2f} s, {save / start:.3f} of the start-up")
    return int(too_fast)


if __name__ == "__main__":
    sys.exit(main())

"""Extreme sources, under a cap on memory and time. Linear work makes each ratio 4 or less."""

import resource
import subprocess
import tempfile
import time
from pathlib import Path

from benchmarks.timing import INCBUILD

MEMORY, SECONDS = 2 << 30, 60
MB = 1_000_000

# name -> (file, its text at a scale of 1 or 4)
SHAPES = {
    "50 MB on one line": ("m.py", lambda k: "x = [" + "1, 'a', " * (k * 50 * MB // 32) + "]"),
    "100,000 imports": ("m.py", lambda k: "".join(f"import a, m{i}\n" for i in range(k * 25_000))),
    "100,000 imports on one line": ("m.py", lambda k: "import a; " * (k * 25_000)),
    "4 million brackets deep": ("m.py", lambda k: "(" * k * MB + ")" * k * MB),
    "8,000 blocks deep": (
        "m.py",
        lambda k: (
            "".join(f"{' ' * i}if x:\n" for i in range(k * 2000)) + " " * k * 2000 + "import a"
        ),
    ),
    "4 million f-strings deep": ("m.py", lambda k: "f'{" * k * MB),
    "C, 50 MB on one line": ("m.c", lambda k: "int x[] = {" + "1, '\"', " * (k * 50 * MB // 32)),
    "C, 100,000 includes": ("m.c", lambda k: '#include "a.h"\n' * (k * 25_000)),
    "C, comments never closed": ("m.c", lambda k: '/* R"x( ' * k * MB),
    "Fortran, 50 MB on one line": ("m.f90", lambda k: "x = " + "1+'a!'+ " * (k * 50 * MB // 32)),
    "Fortran, 100,000 uses": ("m.f90", lambda k: "use &\n a\n" * (k * 25_000)),
}


def seconds_for(name, text):
    with tempfile.TemporaryDirectory() as root:
        for file, content in {name: text, "a.py": "", "a.h": "", "a.f90": "module a\nend"}.items():
            Path(root, file).write_text(content)
        started = time.perf_counter()
        subprocess.run(
            [INCBUILD, "graph", root],
            capture_output=True,
            check=True,
            timeout=SECONDS,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY)),
        )
        return time.perf_counter() - started


if __name__ == "__main__":
    for shape, (name, text) in SHAPES.items():
        quarter, whole = (seconds_for(name, text(scale)) for scale in (1, 4))
        print(f"{shape}: {whole:.2f} s, {whole / quarter:.1f}× the time of a quarter", flush=True)

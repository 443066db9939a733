"""Random edits of a source tree, for comparing a live state with a fresh scan."""

import os
import shutil
from contextlib import suppress

FOLDERS = ["", "p/", "q/", "p/q/", "p/a/", "src/", "src/p/"]
STEMS = ["a", "b", "c", "__init__"]
NAMES = ["a", "b", "c", "p", "p.a", "p.b", "q.c", "p.q", "p.q.a", "p.a.b"]


def random_source(rng):
    forms = ["import {}", "from {} import a, x", "from . import {1}", "def f(): import {}"]
    lines = (
        rng.choice(forms).format(rng.choice(NAMES), rng.choice("abcq"))
        for _ in range(rng.randint(1, 4))
    )
    return "\n".join(lines) + "\n"


def mutate(rng, root, outside, moves_folders=True):
    """Make one change, and return the paths that a file event would name."""

    def file():
        return rng.choice(FOLDERS) + rng.choice(STEMS) + ".py"

    def folder():
        return rng.choice(FOLDERS[1:])[:-1]

    action = rng.choices(
        ["write", "replace", "delete", "rename", "move", "remove", "out", "in", "ignore"],
        [10, 3, 2, 2, 2, 1, 1, 1, 1],
    )[0]
    if action in ("move", "out", "in") and not moves_folders:
        action = "remove"
    paths = [file(), file()] if action in ("write", "replace", "delete", "rename") else []
    paths = paths or [folder(), folder()]
    first, second = (root / path for path in paths)
    with suppress(OSError):  # many random moves are impossible
        if action in ("write", "replace"):
            first.parent.mkdir(parents=True, exist_ok=True)
            written = first if action == "write" else first.with_suffix(".tmp")
            written.write_text(random_source(rng))
            os.replace(written, first)
        elif action == "delete":
            first.unlink()
        elif action in ("rename", "move"):
            os.rename(first, second)
            return paths
        elif action == "remove":
            shutil.rmtree(first)
        elif action == "out":
            shutil.rmtree(outside, ignore_errors=True)
            os.rename(first, outside)
        elif action == "in":
            os.rename(outside, first)
        else:
            (first / ".gitignore").write_text(rng.choice(["", "a.py", "q/"]))
            return [paths[0] + "/.gitignore"]
    return paths[:1]

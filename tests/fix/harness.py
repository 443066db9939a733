"""Fixes small projects, and asks CPython what has become of them."""

import subprocess
import sys
from textwrap import dedent

from incbuild import Project
from tests.support import write
from tests.verdicts.oracle import workspace_of

# b needs a as it loads, so a's import of b is the one to cut.
B = "import a\n\n\nclass Item(a.Base):\n    pass\n\n\nclass Other:\n    pass\n"
# Only moving the literal out opens this cycle.
CONSTANT = {
    "p/__init__.py": "LIMIT = 2 * 3\nfrom .leaf import Leaf\n",
    "p/leaf.py": "from . import LIMIT\nclass Leaf:\n    most = LIMIT\n",
}


def tidy(files):
    return {
        path: dedent(text).lstrip("\n") if isinstance(text, str) else text
        for path, text in files.items()
    }


def fixed(root, files, unsafe=False):
    """Write a project, fix it, and return the files that changed. A second run must change none."""
    fix = Project.open(write(root, tidy(files))).fix(unsafe=unsafe)
    fix.write(root)
    assert not Project.open(root).fix(unsafe=unsafe).rewrites
    return {path: new.decode("latin-1") for path, (_, new) in fix.rewrites.items()}


def cycles_in(root):
    return Project.open(root).cycles()


def advice_on(root, files, source="a.py", target="b.py"):
    """Return the language's own advice on one import."""
    workspace = workspace_of(write(root, tidy(files)))
    tracker = workspace.tracker
    edge, members = tracker.edges_of(source)[target], sorted(tracker.projection.group_of(source))
    return tracker.language_of(source).advise([edge], members, workspace)[edge]


def run(root, code):
    done = subprocess.run(
        [sys.executable, "-B", "-c", code], cwd=root, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()

"""A one-off command works in several processes, and gets what one process gets."""

import json
import subprocess
import sys

import pytest

from incbuild import Project
from tests.support import write

FAULTS = {
    "none": "",
    "child dies at work": "sources.Sources._scans = lambda *given: os._exit(next(given[-1]))",
    "fork fails": "os.fork = lambda: os.close(-1)",
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_graph_is_that_of_one_process(tmp_path, fault):
    files = {
        f"m{n:03}.py": f"import m{n // 2:03}\n" + ("x = (" if n % 97 < 3 else "")
        for n in range(700)
    }
    write(tmp_path, files | {"a.c": '#include "a.h"\n', "a.h": ""})
    script = f"""
import os
from incbuild.cli import run
from incbuild.graph import sources
sources.core_count = lambda: 3
{FAULTS[fault]}
run()
"""
    result = subprocess.run(
        [sys.executable, "-c", script, "graph"], cwd=tmp_path, capture_output=True, text=True
    )
    project = Project.open(tmp_path)  # a library never forks
    expected = [edge[:5] for path in sorted(project.order()) for edge in project.imports(path)]
    assert [tuple(edge.values()) for edge in json.loads(result.stdout)["imports"]] == expected
    assert len(result.stderr.splitlines()) == len(project.problems()) == 24


ASIDE_FAULTS = {
    "none": "",
    "child dies": "ahead._cuts = lambda *_: os._exit(1)",
    "fork fails": FAULTS["fork fails"],
}
TANGLES = {
    "crash_a.py": "from crash_b import B\nclass A: pass\ndef f():\n    return B\n",
    "crash_b.py": "from crash_a import A\nclass B(A): pass\n",
    "loads_a.py": "import loads_b\ndef f():\n    return loads_b\n",
    "loads_b.py": "import loads_a\nclass B:\n    a = loads_a\n",
    "hidden_a.py": "def f():\n    from hidden_b import X\nf()\nY = 1\n",
    "hidden_b.py": "from hidden_a import Y\nX = 1\n",
} | {f"m{n}.py": "" for n in range(100)}


def checked(root, cores, *options, fault=""):
    """Return the report, and how often this process itself has planned cuts."""
    script = f"""
import atexit, os, sys
from incbuild.checks.cycles import ahead, diagnosis
from incbuild.cli import run
ahead.core_count = lambda: {cores}
plans, plan = [], diagnosis._changes
diagnosis._changes = lambda *given: plans.append(1) or plan(*given)
atexit.register(lambda: print(len(plans), file=sys.stderr))
{fault}
run()
"""
    command = [sys.executable, "-c", script, "check", "--format", "json", *options]
    result = subprocess.run(command, cwd=root, capture_output=True, text=True)
    return result.stdout, int(result.stderr)


@pytest.mark.parametrize("cores", [2, 3])
@pytest.mark.parametrize("fault", ASIDE_FAULTS)
def test_the_diagnoses_are_those_of_one_process(tmp_path, fault, cores):
    write(tmp_path, TANGLES)
    expected, _ = checked(tmp_path, 1, "--no-cache")
    assert len(json.loads(expected)["cycles"]) == 3
    plans = 0 if fault == "none" and sys.platform == "linux" else 2
    assert checked(tmp_path, cores, "--no-cache", fault=ASIDE_FAULTS[fault]) == (expected, plans)


def test_a_cached_result_rests_on_the_files_that_a_child_has_read(tmp_path, clock):
    files = TANGLES | {
        "loads_a.py": 'import loads_b\n""">>> loads_b"""\ndef f():\n    return loads_b\n',
        "incbuild.toml": 'exclude = ["conftest.py"]\n',
        "conftest.py": "",
    }
    write(tmp_path, files)
    clock.age_files()
    before, _ = checked(tmp_path, 2, fault=clock.injection)
    write(tmp_path, {"conftest.py": 'def given():\n    doctest_namespace["loads_b"] = 1\n'})
    assert before != checked(tmp_path, 2)[0] == checked(tmp_path, 1, "--no-cache")[0]

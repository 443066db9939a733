"""examples/mnr, installed by pip, works everywhere that a bundled backend does."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import REPOSITORY, Watch, incbuild, named, write

EXAMPLE = REPOSITORY / "examples/mnr"


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The environment variables under which the plugin is installed."""
    folder = tmp_path_factory.mktemp("mnr")
    source = shutil.copytree(EXAMPLE, folder / "source")
    offline = ["--no-deps", "--no-index", "--no-build-isolation"]
    install = [sys.executable, "-m", "pip", "install", "-q", *offline, "--target", folder / "site"]
    subprocess.run([*install, source], check=True)
    return {"PYTHONPATH": str(folder / "site")}


def python(*arguments, env, cwd):
    command = [sys.executable, *arguments]
    result = subprocess.run(command, cwd=cwd, env=os.environ | env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def test_in_the_library(installed, tmp_path):
    script = """
from incbuild import ComponentOrder, OnlineOrder
order, groups = OnlineOrder("mnr"), ComponentOrder("mnr")
for edge in ("bc", "ab", "ca"):
    print(groups.add_edge(*edge))
for edge in ("bc", "ab"):
    order.add_edge(*edge)
print(*order)
"""
    shown = python("-c", script, env=installed, cwd=tmp_path)
    assert shown.splitlines() == ["None", "None", "['a', 'b', 'c']", "a b c"]


def test_in_watch(installed, tmp_path):
    write(tmp_path, {"incbuild.toml": 'backend = "mnr"', "a.py": "import b\n", "b.py": ""})
    with Watch(tmp_path, env=installed) as watch:
        assert named(watch.startup, "ready")[0]["backend"] == "mnr"
        (cycle,) = named(watch.save({"b.py": "import a\n"}), "cycle")
        assert [hop["from"] for hop in cycle["chain"]] == ["b.py", "a.py"]
        assert named(watch.save({"a.py": "x = 1\n"}), "cycle_resolved")


def test_in_simulate(installed, tmp_path):
    flags = ["--n", "30", "--runs", "2", "--backend", "mnr", "--verify", "-j2", "--format", "json"]
    result = incbuild("simulate", *flags, cwd=tmp_path, env=installed)
    assert result.returncode == 0, result.stderr
    runs = json.loads(result.stdout)["runs"]
    assert [(run["backend"], run["edges"]) for run in runs] == [("mnr", 435)] * 2


def test_under_the_conformance_kit(installed, tmp_path):
    shutil.copy(EXAMPLE / "test_mnr.py", tmp_path)
    alone = installed | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    assert " passed" in python("-m", "pytest", "-q", env=alone, cwd=tmp_path)


def test_the_manual_shows_the_same_code():
    page = (REPOSITORY / "docs/backends.md").read_text("utf-8")
    for file in ("incbuild_mnr.py", "test_mnr.py"):
        assert f"```python\n{(EXAMPLE / file).read_text()}```" in page

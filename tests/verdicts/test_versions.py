"""A project for a newer Python than the one that runs incbuild."""

import sys

import pytest

from incbuild_python.project.interpreters import Interpreters, NewerPython
from incbuild_python.project.versions import oldest_python
from tests.support import git, incbuild, needs, write
from tests.verdicts.oracle import verdict_on, workspace_of

NEWER = sys.version_info.minor + 1
PROJECT = {
    "pyproject.toml": f'[project]\nname = "n"\nrequires-python = ">=3.{NEWER}"\n',
    "a.py": "lazy import os\ntype Pair[T = int] = tuple[T, T]\n",
    "b.py": "from a import Pair\n",
}


@pytest.mark.parametrize(
    ("file", "text", "minor"),
    [
        ("pyproject.toml", "[project]\nrequires-python = '>= 3.12.1, < 3.15'", 12),
        ("pyproject.toml", "[project]\nrequires-python = '<3.15,!=3.13.*,~=3.10'", 10),
        ("pyproject.toml", "project = {requires-python = '==3.13.*'}", 13),
        ("pyproject.toml", "[tool.poetry.dependencies]\npython = '^3.12 || ~3.9'", 9),
        ("pyproject.toml", "[tool.x]\ntext = '''\nrequires-python = \">=3.14\"\n'''", 0),
        ("pyproject.toml", "python = = 1", 0),
        ("pyproject.toml", "[tool.poetry.dependencies]\npython = '>=3.9 <4 || 3.8.*'", 8),
        ("pyproject.toml", "[project]\nrequires-python = '>=3.9,!=3.9.*,!=3.10.*'", 11),
        ("pyproject.toml", "[project]\nrequires-python = '==3.12.3'", 12),
        ("pyproject.toml", "[project]\nrequires-python = '=>3.12'", 0),
        ("setup.cfg", "[options]\npython_requires = >=3.12, <4", 12),
        ("setup.cfg", "[options]\npython_requires = >=3.12", 12),
    ],
)
def test_the_nearest_project_says_which_python(tmp_path, file, text, minor):
    text = "\ufeff" + text.replace("\n", "\r\n")
    write(tmp_path, {f"lib/{file}": text, "lib/p/__init__.py": "", "top.py": ""})
    workspace = workspace_of(tmp_path)
    assert oldest_python("lib/p/__init__.py", workspace) == minor
    assert oldest_python("top.py", workspace) == 0


def test_without_its_interpreter_it_is_link_checked_and_that_is_said_once(tmp_path):
    result = incbuild("build", cwd=write(tmp_path, PROJECT))
    assert result.returncode == 0
    assert (result.stdout + result.stderr).count(f"needs Python 3.{NEWER}") == 1
    assert not (tmp_path / "__pycache__").exists()
    result = incbuild("build", cwd=write(tmp_path, {"b.py": "from a import Triple\n"}))
    assert result.returncode == 1
    assert "cannot import Triple" in result.stdout


def environment(root):
    """A stand-in for a newer Python, which writes the file that the real one would."""
    script = f"""#!/bin/sh
for source; do :; done
mkdir -p __pycache__ && echo "$@" > "__pycache__/$(basename "$source" .py).cpython-3{NEWER}.pyc"
"""
    files = {".venv/pyvenv.cfg": f"version = 3.{NEWER}.0\n", ".venv/bin/python": script}
    write(root, files)
    (root / ".venv/bin/python").chmod(0o755)
    return root


@needs("sh")
def test_the_projects_own_interpreter_compiles_it(tmp_path):
    incbuild("build", cwd=write(tmp_path, PROJECT))
    result = incbuild("build", cwd=environment(tmp_path))
    assert (result.returncode, "needs Python" in result.stdout + result.stderr) == (0, False)
    assert (tmp_path / f"__pycache__/a.cpython-3{NEWER}.pyc").read_bytes().startswith(b"-S -I ")


@needs("git")
def test_an_interpreter_that_came_with_the_clone_is_not_run(tmp_path):
    git("init", cwd=environment(write(tmp_path, PROJECT)))
    git("add", "-f", ".", cwd=tmp_path)
    assert Interpreters(workspace_of(tmp_path)).newer_for("a.py") == NewerPython(NEWER, "")


def verdict_with(root, source, files):
    write(root, {"a.py": f"import b\n{source}\n", "b.py": "import a\n", **files})
    return verdict_on(["a.py", "b.py"], workspace_of(root))


@pytest.mark.parametrize(
    "files",
    [
        {"pyproject.toml": "[project]\nrequires-python = '>=3.13'", ".python-version": "3.14"},
        {"pyproject.toml": "[project]\nrequires-python = '<3.12'"},
        {"setup.cfg": "[options]\npython_requires = >=2.7"},
        {"setup.py": "setup(python_requires='>=3.9')"},
        {".python-version": "3.13.1\n"},
    ],
)
def test_syntax_that_a_declared_python_refuses_is_a_doubt(tmp_path, files):
    verdict = verdict_with(tmp_path, "def f():\n  try: pass\n  except A, B: pass", files)
    assert verdict.outcome == "unknown"
    assert verdict.doubt == (
        "a.py has `except A, B` without parentheses on line 4, which needs Python 3.14, "
        "but its project allows an older one."
    )


@pytest.mark.parametrize(
    "files",
    [
        {"pyproject.toml": "[project]\nrequires-python = '>=3.12'", ".python-version": "3.9"},
        {"pyproject.toml": "[project]\nrequires-python = '=>3.9'", ".python-version": "3.12"},
        {".python-version": "3.12"},
    ],
)
def test_syntax_that_no_declared_python_refuses_loads(tmp_path, files):
    assert verdict_with(tmp_path, "type Pair = int", files).outcome == "loads"


@pytest.mark.parametrize("code", ["type Pair = int", "def f():\n  try: pass\n  except A, B: pass"])
def test_without_a_declared_version_the_running_python_decides(tmp_path, oracle, code):
    verdict = verdict_with(tmp_path, code, {})
    assert verdict.outcome == ("unknown" if oracle.failure(tmp_path, "a.py") else "loads")
    assert verdict.outcome == "loads" or "declares no `requires-python`" in verdict.doubt

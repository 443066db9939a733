import json
import random
import subprocess
import sys

import pytest

from incbuild import Project
from tests.support import incbuild_json, write


def edges(root):
    project = Project.open(root)
    return sorted(
        f"{e.source}:{e.line} {e.target}" + ("" if e.via == "import" else f" {e.via}")
        for path in project.order()
        for e in project.imports(path)
    )


def empty(*paths):
    return dict.fromkeys(paths, "")


CASES = {
    "a namespace folder inside a package": (
        {"app/run.py": "import app.tasks.send", **empty("app/__init__.py", "app/tasks/send.py")},
        ["app/run.py:1 app/tasks/send.py"],
    ),
    "every package on the way runs, once a statement": (
        {"m.py": "import a.b.c, a.b.d", **empty("a/__init__.py", "a/b/__init__.py", "a/b/c.py")},
        ["m.py:1 a/__init__.py parent", "m.py:1 a/b/__init__.py parent", "m.py:1 a/b/c.py"],
    ),
    "a name and a submodule from one package": (
        {"m.py": "from p import sub, NAME, OTHER", **empty("p/__init__.py", "p/sub.py")},
        ["m.py:1 p/__init__.py", "m.py:1 p/sub.py"],
    ),
    "own packages are loading already, but a sibling package is not": (
        {"p/a/m.py": "from ..b import n", **empty("p/__init__.py", "p/b/__init__.py", "p/b/n.py")},
        ["p/a/m.py:1 p/b/__init__.py parent", "p/a/m.py:1 p/b/n.py"],
    ),
    "a missing sibling is no edge to the package": (
        {"p/m.py": "from .gone import x\nimport p.gone", "p/__init__.py": ""},
        [],
    ),
    "a relative import cannot leave its top package": (
        {"p/m.py": "from .. import top", "top.py": "from . import p", "p/__init__.py": ""},
        [],
    ),
    "a package beats a module, and a module a namespace": (
        {"m.py": "import a\nimport b", **empty("a.py", "a/__init__.py", "b.py", "b/x.py")},
        ["m.py:1 a/__init__.py", "m.py:2 b.py"],
    ),
    "only what is built in or loaded beats a local file": (
        {
            "m.py": "import os, sys, abc\nimport calendar\nimport json.x",
            **empty("os.py", "sys.py", "abc.py", "calendar.py", "json/x.py"),
        },
        ["m.py:2 calendar.py"],
    ),
    "a sibling in a package does not shadow the standard library": (
        {"p/m.py": "import types, other", **empty("p/__init__.py", "p/types.py", "p/other.py")},
        [],
    ),
    "an extension is no edge, its stub is one, and source beats a stub": (
        {
            "p/m.py": "from . import bare\nfrom . import typed\nfrom . import pure",
            **empty("p/__init__.py", "p/bare.cpython-311-x86_64-linux-gnu.so", "p/typed.pyd"),
            **empty("p/typed.pyi", "p/pure.py", "p/pure.pyi"),
        },
        ["p/m.py:2 p/typed.pyi", "p/m.py:3 p/pure.py"],
    ),
    "scripts and tests see their neighbours first, and the src layout": (
        {
            "tests/test_x.py": "import helpers\nimport lib",
            "tools/go.py": "import random",
            **empty("tests/helpers.py", "helpers.py", "src/lib/__init__.py", "tools/random.py"),
        },
        [
            "tests/test_x.py:1 tests/helpers.py",
            "tests/test_x.py:2 src/lib/__init__.py",
            "tools/go.py:1 tools/random.py",
        ],
    ),
    "a namespace package at the top is not a folder of scripts": (
        {"ns/m.py": "import ns.other\nimport types", **empty("ns/other.py", "ns/types.py")},
        ["ns/m.py:1 ns/other.py"],
    ),
    "a stray __init__.py in a root renames nothing": (
        {"src/k/a.py": "import k.b", **empty("src/__init__.py", "src/k/__init__.py", "src/k/b.py")},
        ["src/k/a.py:1 src/k/b.py"],
    ),
    "a project in a subfolder": (
        {
            "backend/app/a.py": "import app.b",
            **empty("backend/app/__init__.py", "backend/app/b.py"),
        },
        ["backend/app/a.py:1 backend/app/b.py"],
    ),
    "a namespace across the members of a workspace": (
        {
            "pyproject.toml": "[tool.uv.workspace]\nmembers = ['libs/*']",
            "libs/one/src/corp/a.py": "import corp.b\nfrom . import b",
            "libs/two/pyproject.toml": "[tool.setuptools.packages.find]\nwhere = ['py']",
            "libs/two/py/corp/b.py": "",
        },
        [f"libs/one/src/corp/a.py:{line} libs/two/py/corp/b.py" for line in (1, 2)],
    ),
    "a declared dependency": (
        {"m.py": "# incbuild: depends plug", "plug.py": ""},
        ["m.py:1 plug.py dynamic"],
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_layouts(tmp_path, case):
    files, expected = CASES[case]
    assert edges(write(tmp_path, files)) == expected


@pytest.mark.parametrize(
    "table",
    [
        "[tool.setuptools]\npackage-dir = {'' = 'lib'}",
        "[tool.setuptools.package-dir]\nkit = 'lib/kit'",
        "[tool.poetry]\npackages = [{include = 'kit', from = 'lib'}]",
        "[tool.hatch.build.targets.wheel]\npackages = ['lib/kit']",
        "[tool.maturin]\npython-source = 'lib'",
        "[tool.pytest.ini_options]\npythonpath = 'lib'",
        "[tool.incbuild]\nroots = ['./lib/']",
    ],
)
def test_roots_from_pyproject(tmp_path, table):
    write(tmp_path, {"pyproject.toml": table, "t/a.py": "import kit", "lib/kit/__init__.py": ""})
    assert edges(tmp_path) == ["t/a.py:1 lib/kit/__init__.py"]


def test_the_project_root_may_be_a_package(tmp_path):
    files = {"web/db/a.py": "import web.db.b\nfrom . import NAME\nimport http"}
    write(tmp_path, files | empty("web/__init__.py", "web/db/__init__.py", "web/db/b.py"))
    write(tmp_path, empty("web/db/http.py"))
    assert edges(tmp_path / "web/db") == ["a.py:1 b.py", "a.py:2 __init__.py"]
    modules = incbuild_json("graph", cwd=tmp_path / "web/db")["modules"]
    assert [m["name"] for m in modules] == ["web.db", "web.db.a", "web.db.b", "web.db.http"]


LOADED_FILES = """
import json, os, sys
sys.path[:0] = ["one", "two"]
start, answers = set(sys.modules), []
for statement in json.load(sys.stdin):
    try:
        exec(statement, {})
    except ImportError:
        pass
    loaded = [sys.modules.pop(name) for name in set(sys.modules) - start]
    answers.append([os.path.relpath(m.__file__).replace(os.sep, "/") for m in loaded if m.__file__])
print(json.dumps(answers))
"""


@pytest.mark.parametrize("seed", range(12))
def test_a_statement_reaches_the_files_that_cpython_loads(tmp_path, seed):
    rng = random.Random(seed)
    files = {"incbuild.toml": "roots = ['one', 'two']", **empty("one/z.py", "two/z.py")}
    for _ in range(14):
        stem = "/".join([rng.choice(["one", "two"]), *rng.choices("ab", k=rng.randint(1, 3))])
        files[stem + rng.choice([".py", "/__init__.py"])] = ""
    names = sorted({".".join(rng.choices("ab", k=rng.randint(1, 3))) for _ in range(30)})
    statements = [form.format(n) for n in names for form in ("import {}", "from {} import a")]
    write(tmp_path, files | {"one/main.py": "\n".join(statements)})
    oracle = subprocess.run(
        [sys.executable, "-IBSc", LOADED_FILES],
        cwd=tmp_path,
        input=json.dumps(statements),
        capture_output=True,
        text=True,
        check=True,
    )
    imports = Project.open(tmp_path).imports("one/main.py")
    for line, expected in enumerate(json.loads(oracle.stdout), 1):
        reached = [edge.target for edge in imports if edge.line == line]
        assert sorted(reached) == sorted(expected), statements[line - 1]

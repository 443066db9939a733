"""A name means the same to every reader after a safe edit.

Each program would print something else, or fail, if a's import of Item were moved.
"""

import subprocess
import sys

import pytest

from incbuild import Project
from tests.fix.harness import advice_on, fixed, run
from tests.support import write

B = "import a\nclass Item(a.Base): pass\n"
TOP = "class Base: pass\nfrom b import Item\n"
USER = f"{TOP}def go():\n    return Item\n"
# It lies outside the project, and incbuild has no row for it.
LIBRARY = """
from typing import get_type_hints as hints
def dump(value): return hints(type(value))
def each(owner): return [hints(v) for v in vars(owner).values() if type(v) is type(dump)]
"""


def assert_only_an_unsafe_fix_harms(root, files):
    write(root / "site", {"lib.py": LIBRARY})
    project = write(root / "project", {"a.py": USER, "b.py": B} | files)
    start = "import sys; sys.path.append('../site'); import main"

    def outcome():
        done = subprocess.run([sys.executable, "-BSc", start], cwd=project, capture_output=True)
        return done.returncode, done.stdout

    before = outcome()
    assert before[0] == 0
    assert not Project.open(project).fix().rewrites
    Project.open(project).fix(unsafe=True).write(project)
    assert outcome() != before


@pytest.mark.parametrize(
    ("code", "in_b"),
    [
        ("m = b\nm.Item = int", ""),
        ("sys.modules['b'].Item = int", ""),
        ("importlib.import_module('b').Item = int", ""),
        ("b.__dict__['Item'] = int", ""),
        ("vars(b).update(Item=int)", ""),
        ("def f(m): m.Item = int\nf(b)", ""),
        ("def f(m, n): setattr(m, n, int)\nf(b, 'It' + 'em')", ""),
        ("b.Item, x = int, 1", ""),
        ("for b.Item in [int]: pass", ""),
        ("del b.Item", ""),
        ("b.swap()", "def swap(): globals()['Item'] = int"),
        ("b.swap()", "def swap(): exec('Item = int', globals())"),
        ("b.swap()", "import sys\ndef swap(): setattr(sys.modules[__name__], 'Item', int)"),
        ("sys.modules['b'] = sys", ""),
        ("old = a.go()\nimportlib.reload(b)\nprint(old is a.go())", ""),
    ],
)
def test_a_name_that_is_rebound_in_any_way_is_not_deferred(tmp_path, code, in_b):
    main = f"import importlib, sys, a, b\n{code}\nprint(a.go())"
    assert_only_an_unsafe_fix_harms(tmp_path, {"b.py": B + in_b, "main.py": main})


def test_a_name_that_a_module_computes_each_time_is_not_deferred(tmp_path):
    b = "import a\nBASE = a.Base\nN = []\ndef __getattr__(name):\n"
    b += "    if name != 'Item': raise AttributeError\n    return len(N)"
    main = "import a, b\nb.N.append(1)\nprint(a.go())"
    assert_only_an_unsafe_fix_harms(tmp_path, {"b.py": b, "main.py": main})


@pytest.mark.parametrize(
    ("main", "files"),
    [
        ("import a\nm = a\nm.Item", {}),
        ("import a\nfor m in [a]: print([*vars(m)])", {}),
        ("import a, sys\nsys.modules['a'].Item", {}),
        ("import a, sys\ngetattr(sys.modules[a.Base.__module__], 'Item')", {}),
        ("from importlib import import_module\ndef load(n): import_module(n).Item\nload('a')", {}),
        (
            "import importlib\ndef f(n):\n    it = importlib.import_module(n)\n    it.Item\nf('a')",
            {},
        ),
        ("import importlib\nm = importlib.import_module('a')\nprint(dir(m))", {}),
        ("__import__('a').Item", {}),
        ("import a\na.__dict__['Item']", {}),
        ("from a import go\ngo.__globals__['Item']", {}),
        ("exec('from a import Item')", {}),
        ("exec('import a; a.Item')", {}),
        (
            "'''\n>>> from a import Item\n'''\nimport doctest, main\nprint(doctest.testmod(main))",
            {},
        ),
        ("exec(open('docs/use.rst').read())", {"docs/use.rst": "from a import Item\n"}),
        ("exec(open('bin/tool').read())", {"bin/tool": "from a import (\n  Base,\n  Item)\n"}),
        (
            "import json, pkgutil\npkgutil.resolve_name(*json.load(open('etc/x.json')))",
            {"etc/x.json": '["a:Item"]'},
        ),
        ("import old.t", {"old/t.py": "from a import Item", "incbuild.toml": "exclude = ['old']"}),
        ("import c\nc.get().Item", {"c.py": "import a\ndef get(): return a"}),
        ("from c import a\na.Item", {"c.py": "import a"}),
        ("from c import m\nm.Item", {"c.py": "import a as m"}),
        ("import a\npage = {}\npage['shop'] = a\n'{shop.Item}'.format(**page)", {}),
    ],
)
def test_a_name_that_is_read_in_any_way_stays(tmp_path, main, files):
    files = {"a.py": USER, "b.py": B, "main.py": main} | files
    assert not fixed(tmp_path, files)
    run(tmp_path, "import main")


@pytest.mark.parametrize(
    ("path", "name", "definition"),
    [
        ("test_a.py", "Shared", "import unittest\nclass Shared(unittest.TestCase): pass"),
        ("test_a.py", "setUpModule", "def setUpModule(): pass"),
        ("test_a.py", "db", "def given(f): return f\n@given\ndef db(): pass"),
        ("a.py", "__getattr__", "def __getattr__(name): raise AttributeError"),
        ("urls.py", "urlpatterns", "urlpatterns = []"),
        ("settings.py", "DEBUG", "DEBUG = True"),
    ],
)
def test_a_name_that_a_framework_looks_for_stays(tmp_path, path, name, definition):
    files = {path: f"from b import {name}\n", "b.py": f"import {path[:-3]}\n{definition}\n"}
    assert f"may look for {name}" in advice_on(tmp_path, files, path).text


FUNCTION, RECORD = "def f(x: Item): pass\n", "class C:\n    x: Item\n"
DATACLASS = f"import dataclasses\n@dataclasses.dataclass\n{RECORD}"
KEEP = "ALL = []\ndef keep(x): ALL.append(x)\n"


@pytest.mark.parametrize(
    ("code", "main"),
    [
        (RECORD, "class D(a.C): pass\nlib.hints(D)"),
        (f"{RECORD}class D(C): pass", "lib.hints(a.D)"),
        (f"{RECORD}class D:\n    c: C", "lib.hints(lib.hints(a.D)['c'])"),
        (f"{RECORD}Either = C | None", "lib.hints(a.Either.__args__[0])"),
        (f"{RECORD}def make(): return C()", "import c\nc.hints(type(a.make()))"),
        (f"import lib\n{RECORD}    @classmethod\n    def f(cls): lib.hints(cls)", "a.C.f()"),
        ("class C(Base):\n    x: Item", "import c\n[*map(c.hints, a.Base.__subclasses__())]"),
        (DATACLASS, "lib.dump(a.C(1))"),
        (DATACLASS, "import dataclasses\nprint([f.type for f in dataclasses.fields(a.C(1))])"),
        ("class C:\n    def f(self, x: Item): pass", "lib.each(a.C)"),
        ("class C:\n    def __init__(self, x: Item): pass", "lib.hints(a.C.__init__)"),
        ("class C:\n    @property\n    def p(self) -> Item: pass", "lib.hints(a.C.p.fget)"),
        ("class O:\n    class C:\n        x: Item", "lib.hints(a.O.C)"),
        (FUNCTION, "lib.each(a)"),
        (FUNCTION, "from a import f as g\nlib.hints(g)"),
        (FUNCTION, "def late():\n    from a import f as g\n    lib.hints(g)\nlate()"),
        (FUNCTION, "def late():\n    from a import f\n    lib.hints(f)\nlate()"),
        (FUNCTION, "import pkgutil\nlib.hints(pkgutil.resolve_name('a:f'))"),
        (FUNCTION, "lib.hints(getattr(a, 'f'))"),
        (FUNCTION, "import inspect\nprint(inspect.signature(a.f))"),
        (FUNCTION, "print(a.f.__annotations__)"),
        (f"{FUNCTION}import functools\nh = functools.wraps(f)(lambda x: 0)", "lib.hints(a.h)"),
        (f"{FUNCTION}ALL = list((f,))", "lib.hints(a.ALL[0])"),
        (f"{KEEP}{FUNCTION}keep(f)", "lib.hints(a.ALL[0])"),
        (f"{KEEP}@keep\n{FUNCTION}", "lib.hints(a.ALL[0])"),
        ("def make():\n    def f(x: 'Item'): pass\n    return f", "lib.hints(a.make())"),
    ],
)
def test_an_annotation_that_is_read_in_any_way_keeps_its_names(tmp_path, code, main):
    files = {"a.py": TOP + code, "main.py": f"import a, lib\n{main}"}
    if "import c" in main:
        files["c.py"] = "from typing import get_type_hints as hints"
    write(tmp_path / "site", {"lib.py": LIBRARY})
    assert not fixed(tmp_path / "project", files | {"b.py": B})
    run(tmp_path / "project", "import sys; sys.path.append('../site'); import main")


@pytest.mark.parametrize(
    "other",
    [
        "import a\nprint(a.go(), a is None, hasattr(a, 'go'))",
        "import b\nclass C:\n    def f(self, thing): self.Item = thing.a",
        "import importlib\ndef f(name, thing): return importlib.import_module(name), thing.Item",
        "import importlib\nimportlib.import_module('a')",
        "X = 1  # from a import Item, or import a; a.Item",
    ],
)
def test_code_that_cannot_get_at_the_name_stands_in_no_way(tmp_path, other):
    assert fixed(tmp_path, {"a.py": USER, "b.py": B, "c.py": other, "notes.md": "An Item of a."})


@pytest.mark.parametrize(
    ("line", "effect", "is_kept"),
    [
        ("import b  # noqa: F401", "", True),
        ("import b", "print()", True),
        ("from b import *", "print()", True),
        ("from b import Item  # noqa: F401", "print()", True),
        ("from b import Item", "print()", False),
        ("import b", "", False),
    ],
)
def test_an_import_that_is_there_for_its_effect_is_not_to_be_deleted(
    tmp_path, line, effect, is_kept
):
    advice = advice_on(tmp_path, {"a.py": f"class Base: pass\n{line}\n", "b.py": B + effect})
    assert ("for what loading b.py does" in advice.text) == is_kept
    assert ("Delete" in advice.text) == bool(advice.edits) == (not is_kept)


def test_code_that_runs_in_a_namespace_of_its_own_rebinds_nothing(tmp_path):
    assert fixed(tmp_path, {"a.py": USER, "b.py": f"{B}def run(code): exec(code, {{}})"})

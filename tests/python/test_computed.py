"""Imports by a computed name, held against what CPython loads."""

import json
import subprocess
import sys

import pytest

from incbuild import Project
from incbuild.api import ScanError
from incbuild_python.scan.statements import read_statements
from tests.python.test_resolver import empty
from tests.support import write

TREE = dict.fromkeys(["p/a.py", "p/b.py", "p/sub/__init__.py", "p/sub/c.py"], "X = 1")
TREE |= empty("p/sub/low/__init__.py", "p/sub/low/d.py")
TREE["helpers.py"] = """import importlib
def lazy(package, table):
    return lambda name: getattr(importlib.import_module(table[name], package), name)
"""
LOADED = """
import json, os, sys, p
for name in sys.argv[1:]:
    getattr(p, name)
files = (module.__file__ for name, module in sys.modules.items() if name.startswith("p."))
print(json.dumps([os.path.relpath(file).replace(os.sep, "/") for file in files]))
"""
# The package's __init__.py, and the attributes that make it load all that it can.
IDIOMS = [
    ("for m in pkgutil.iter_modules(__path__): import_module('.' + m.name, __name__)", ""),
    ("for _, n, _ in pkgutil.walk_packages(__path__, 'p.'): __import__(n)", ""),
    (
        "from . import sub\ndef load(package):\n"
        "  for m in pkgutil.iter_modules(package.__path__):\n"
        "    import_module(f'{package.__name__}.{m.name}')\nload(sub)",
        "",
    ),
    (
        "import os\ndef load():\n  here = os.path.join(os.path.dirname(__file__), 'sub')\n"
        "  for m in pkgutil.iter_modules([here]): import_module('p.sub.' + m.name)\nload()",
        "",
    ),
    (
        "from pathlib import Path\n"
        "[import_module('p.sub.' + m.name)\n"
        " for m in pkgutil.iter_modules([str(Path(__file__).parent / 'sub')])]",
        "",
    ),
    ("for name in ('a', 'sub.c'):\n  import_module('%s.%s' % (__name__, name))", ""),
    ("def __getattr__(name): return import_module('.' + name, __name__)", "a b sub"),
    (
        "T = {'X': ('.a', 1)}\nT['x'] = ('.sub.c', 2)\ndef __getattr__(name):\n"
        "  module, _ = T.get(name)\n  return import_module(module, package=__spec__.parent)",
        "X x",
    ),
    (
        "if True:\n  def __getattr__(name):\n    return import_module({'X': 'p.b'}[name]).X",
        "X",
    ),
    ("import helpers\n__getattr__ = helpers.lazy(__name__, {'X': '.sub.c'})", "X"),
]


def reached(root):
    imports = Project.open(root).imports("p/__init__.py")
    assert {edge.kind for edge in imports if edge.via == "dynamic"} == {"lazy"}
    return {edge.target for edge in imports} - {"helpers.py"}


@pytest.mark.parametrize(("code", "attributes"), IDIOMS)
def test_edges_lead_to_what_is_loaded(tmp_path, code, attributes):
    init = f"import pkgutil\nfrom importlib import import_module\n{code}\n"
    write(tmp_path, TREE | {"p/__init__.py": init})
    command = [sys.executable, "-BSc", LOADED, *attributes.split()]
    loaded = subprocess.run(command, cwd=tmp_path, capture_output=True, check=True).stdout
    assert reached(tmp_path) == set(json.loads(loaded))


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (
            "import lazy_loader as L\n_ = L.attach_stub(__name__, __file__)",
            "__init__.pyi a.py b.py",
        ),
        (
            "from lazy_loader import attach\n_ = attach(__name__, ['a'], {'b': ['sub']})",
            "a.py b.py",
        ),
        ("import lazy_loader\nb = lazy_loader.load('p.b')", "b.py"),
    ],
)
def test_lazy_loader(tmp_path, code, expected):
    stub = "from . import a\nfrom .b import X\nimport helpers\n"
    write(tmp_path, TREE | {"p/__init__.py": code, "p/__init__.pyi": stub})
    assert reached(tmp_path) == {f"p/{name}" for name in expected.split()}


def test_a_declared_dependency_may_have_wildcards(tmp_path):
    write(tmp_path, TREE | {"m.py": "# incbuild: depends p.sub.*"})
    imports = Project.open(tmp_path).imports("m.py")
    assert [e.target for e in imports if e.via == "dynamic"] == [
        "p/sub/c.py",
        "p/sub/low/__init__.py",
    ]


def test_words_in_comments_and_strings_give_no_edge(tmp_path):
    prose = "pkgutil.iter_modules(__path__)"
    write(
        tmp_path, TREE | {"p/__init__.py": f"# {prose}\n'{prose}'\ndef __getattr__(n): '{prose}'"}
    )
    assert not Project.open(tmp_path).imports("p/__init__.py")


@pytest.mark.parametrize("damage", ["x = (", "def f(:\n  pass", "print 'old'", "if x:", "y = 'a"])
def test_a_half_typed_file_still_gives_its_computed_imports(damage):
    before = "import importlib, pkgutil\nimportlib.import_module('.a', __name__)\n"
    within = "def g():\n  importlib.import_module('p.b')\n  z = = 1\n"
    try:
        found = read_statements(
            "p/__init__.py", f"{before}{within}{damage}\npkgutil.iter_modules(__path__)".encode()
        )
    except ScanError as error:
        found = error.partial
    names = [module for (_, module, _), _, _, via, _ in found if via == "dynamic"]
    assert names == ["<lists>", "a", "p.b", "*"]


def test_a_table_with_an_annotation_is_read():
    source = b"""import importlib
TABLE: dict[str, str] = {'X': 'p.sub.deep'}
def __getattr__(name): return importlib.import_module(TABLE[name])"""
    assert (0, "p.sub.deep", ()) in [c for c, *_ in read_statements("p/__init__.py", source)]


def test_a_call_that_cannot_be_read_is_not_passed_over_in_silence():
    source = b"import importlib\nif True:\n  importlib.import_module('.a', __name__)\n  z = = 1\n"
    with pytest.raises(ScanError) as caught:
        read_statements("p/__init__.py", source)
    assert caught.value.line == 4


@pytest.mark.parametrize(
    ("code", "kind"),
    [
        ("{}", "eager"),
        ("class C:\n  x = {}", "eager"),
        ("def f(x={}): pass", "eager"),
        ("def f():\n  {}", "lazy"),
        ("f = lambda: {}", "lazy"),
        ("if __name__ == '__main__':\n  {}", "lazy"),
        ("if typing.TYPE_CHECKING:\n  {}", "typing"),
        ("if typing.TYPE_CHECKING:\n  pass\nelse:\n  {}", "eager"),
    ],
)
@pytest.mark.parametrize("arguments", ["'p.a'", "'.a', 'p'", "  # a\n name='p.a'"])
def test_a_call_runs_when_its_place_does(code, kind, arguments):
    source = "import importlib\n" + code.format(f"importlib.import_module({arguments})")
    _, (clause, _, found, _, _) = read_statements("m.py", source.encode())
    assert (clause, found) == ((0, "p.a", None), kind)


def test_a_walrus_names_a_module_unless_it_is_in_a_lambda():
    source = b"if name := 'cart': f(lambda: (name := 'tax'))\n__import__(name)"
    assert [module for (_, module, _), *_ in read_statements("a.py", source)] == ["cart"]

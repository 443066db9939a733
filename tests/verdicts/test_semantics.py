"""One small program for each rule of loading. CPython decides what is right."""

import builtins
import sys

import pytest

from incbuild_python.loading.interpreter import Interpreter
from incbuild_python.loading.runs import new_program
from incbuild_python.loading.state import RunState
from tests.support import write
from tests.verdicts.oracle import grade, verdict_on, workspace_of

# With `a` as the entry, b runs while a is half loaded: a has EARLY, and does not have LATE yet.
HALF_LOADED = "EARLY = 1\nimport b\nclass LATE: pass\n"
CRASH = [
    "def f(): a.LATE\n" + "x = [a]\n" * 10_100 + "y = [1]\nx.append(f)\ny.append(2)\nx[1]()",
    "class C:\n    def __init__(self): self.__go()\n    def __go(self): a.LATE\n"
    "class D(C):\n    def __go(self): pass\nD()",
    "class _C:\n    def __go(self, __m):\n        def f(): __m.LATE\n        f()\n"
    "_C()._C__go(_C__m=a)",
    "from a import LATE",
    "from a import (\n    EARLY,\n    LATE as other,\n)",
    "a.LATE",
    "x = (a\n  .LATE)",
    "class C(a.LATE): pass",
    "class C(metaclass=a.LATE): pass",
    "class C:\n    class D:\n        x = a.LATE",
    "@a.LATE\ndef f(): pass",
    "def f(*, x=a.LATE): pass",
    "f = lambda x=a.LATE: x",
    "other = a\nother.LATE",
    "one, two = a, 2\none.LATE",
    "if (other := a):\n    other.LATE",
    "x = EARLY = a.EARLY and a.LATE",
    "x = [y for y in a.LATE]",
    "x = (y for y in a.LATE)",
    "x = {}\nx[a.LATE] = 1",
    "x = 1\nx += a.LATE",
    "assert a.LATE",
    "with a.LATE: pass",
    "for x in a.LATE: pass",
    "while a.LATE: break",
    "match a.LATE:\n    case _: pass",
    "for name in ('EARLY', 'LATE'):\n    getattr(a, name)",
    "from a import *\nLATE",
    "from a import *\ndef f(): return LATE\nf()",
    "def f():\n    from a import LATE\nf()",
    "def f(m): return m.LATE\nf(m=a)",
    "def f(flag=True):\n    if flag: a.LATE\nf()",
    "def outer():\n    def inner(): a.LATE\n    return inner\nouter()()",
    "def deco(f):\n    a.LATE\n@deco\ndef g(): pass",
    "def deco(f):\n    def wrap(*x): return f(*x)\n    return wrap\n@deco\ndef g(): a.LATE\ng()",
    "import functools\n@functools.lru_cache(1)\ndef g(): a.LATE\ng()",
    "import functools\ndef g(m): m.LATE\nfunctools.partial(g, a)()",
    "class C:\n    def __init__(self): self.set()\n    def set(self): a.LATE\nC()",
    "class C:\n    @property\n    def p(self): a.LATE\nC().p",
    "class C:\n    @classmethod\n    def m(cls): a.LATE\nclass D(C): pass\nD.m()",
    "class C:\n    def __init__(self): a.LATE\n"
    "class D(C):\n    def __init__(self): super().__init__()\nD()",
    "class C:\n    def __init_subclass__(cls): a.LATE\nclass D(C): pass",
    "class M(type):\n    def __init__(*x): a.LATE\nclass D(metaclass=M): pass",
    "class C:\n    def __enter__(self): a.LATE\n    def __exit__(*x): pass\nwith C(): pass",
    "import importlib\nimportlib.import_module('a').LATE",
    "__import__('a').LATE",
    "try:\n    a.LATE\nexcept ImportError:\n    pass",
    "try:\n    from a import LATE\nexcept ModuleNotFoundError:\n    pass",
    "try:\n    from a import LATE\nexcept ImportError:\n    raise",
    "try:\n    from a import LATE\nexcept ImportError as e:\n    raise RuntimeError from e",
    "try:\n    pass\nexcept AttributeError:\n    pass\nelse:\n    a.LATE",
    "try:\n    import os\nexcept ImportError:\n    pass\nfinally:\n    a.LATE",
    "import os\nif os.curdir == '.':\n    a.LATE\nelse:\n    a.LATE",
    "import typing as t\nif not t.TYPE_CHECKING:\n    a.LATE",
    "import sys\nif sys.version_info >= (3, 7):\n    a.LATE",
    "import sys\nif sys.version_info[0] >= 3:\n    a.LATE",
    "(lambda: a.LATE)()",
    "__import__(__spec__.name.replace('b', 'a')).LATE",
    "def f(m, name): getattr(m, name)\n" + "f(a, 'EARLY')\n" * 200 + "f(a, 'LATE')",
    "".join(f"def f{i}(): f{i + 1}()\n" for i in range(20)) + "def f20(): a.LATE\nf0()",
    "def f(*given, **named): g(*given, **named)\ndef g(x, m): m.LATE\nf(1, m=a)",
    "class D:\n    def __get__(*x): a.LATE\nclass C:\n    d = D()\nC.d",
    "class D:\n    def __set_name__(*x): a.LATE\nclass C:\n    d = D()",
    "class C:\n    def __bool__(self): a.LATE\nif C(): pass",
    "class C:\n    def __enter__(self): pass\n    def __exit__(*x): a.LATE\nwith C(): pass",
    "for name, m in {'x': a}.items():\n    m.LATE",
    "for n in 'EARLY LATE'.split():\n    getattr(a, f'{n}')",
    "for n in (1, 2):\n    if n == 1: continue\n    a.LATE",
    "def f(x):\n    if isinstance(x, str): a.LATE\nf('')",
]
LOAD = [
    "try:\n    import zlib\n    zlib.crc32(b'')\nexcept ImportError: pass\nexcept zlib.error: pass",
    "def f(names): return names.split() if isinstance(names, str) else names\n"
    "for name in f(['EARLY']): getattr(a, name)",
    f"for name in {'EARLY ' * 50!r}.split(): getattr(a, name)",
    "import importlib, os\ndef g(name, n): importlib.import_module(name)\ndef f():\n"
    + "".join(f"    if os.sep: g('os', {n})\n" for n in range(100))
    + "f()",
    "class C:\n    def __init__(self): self.__go()\n    def __go(self): pass\n"
    "class D(C):\n    def __go(self): a.LATE\nD()",
    "_C__x = 1\nclass C:\n    import os as __os\n    y = __x, __os",
    "x = None\nx.__class__\nif x: x.y()\ntry: x.y\nexcept AttributeError: pass",
    "from a import EARLY",
    "import os\nif isinstance(os, str): a.LATE",
    "a.EARLY, a.__name__, a.__file__",
    "def f(): return a.LATE",
    "f = lambda: a.LATE",
    "def f(x: 'a.LATE'): pass",
    "def f():\n    x: a.LATE = 1\nf()",
    "async def f(): a.LATE\nf().close()",
    "class C:\n    def m(self): a.LATE\nC()",
    "a = 1j\na.real",
    "def f(a): return a.real\nf(1)",
    "x = [a.real for a in (1, 2)]",
    "class C:\n    a = 1\n    a.real",
    "x = False and a.LATE",
    "x = a.EARLY or a.LATE",
    "for x in ():\n    a.LATE",
    "a.LATE = 1\na.LATE",
    "setattr(a, 'LATE', 1)\nfrom a import LATE",
    "getattr(a, 'LATE', None)",
    "if hasattr(a, 'LATE'):\n    a.LATE",
    "def f(flag=True):\n    if flag: a.LATE\nf(False)",
    "from a import *\nEARLY",
    "from typing import TYPE_CHECKING as CHECKING\nif CHECKING:\n    from a import LATE",
    "if __name__ == '__main__':\n    a.LATE",
    "try:\n    from a import LATE\nexcept ImportError:\n    LATE = None\nLATE",
    "try:\n    a.LATE\nexcept (KeyError, AttributeError):\n    pass",
    "try:\n    a.LATE\nexcept:\n    pass",
    "ERRORS = (ImportError,)\ntry:\n    from a import LATE\nexcept ERRORS:\n    pass",
    "import contextlib\nwith contextlib.suppress(ImportError):\n    from a import LATE",
    "try:\n    import not_installed\nexcept ImportError:\n    not_installed = None",
    "import sys\ntry:\n    import os\n    X = os.sep\nexcept Exception:\n    sys.exit(1)\nX",
    "try:\n    N = int('1')\nexcept ValueError:\n    raise RuntimeError(N)",
    "for n in (1, 2):\n    break\n    a.LATE",
    "def f(x):\n    if x is str: a.LATE\nf('')",
    "class C:\n    def __getattr__(self, x): a.LATE\nC().__init__()",
    "class C: pass\nif getattr(C, 'flag', None): a.LATE",
    "import importlib, os\nimportlib.import_module(f'json.{os.sep * 0}tool')",
    "import os\nif os.sep == '/':\n    X = 1\nif os.sep == '/':\n    X",
]
NO_CLAIM = [
    "try:\n    import zlib\n    zlib.decompress(b'x')\n"
    "except ImportError: pass\nexcept zlib.error: a.LATE",
    "import os\ndef outer(m=None):\n    if os.sep:\n        m = a\n"
    "        return lambda: m and m.LATE\n    return int\nouter()()",
    # The turns of a long loop are merged, but the last one's read is not lost.
    "import os\ndef f():\n    for n in (*'abcdefghijkl', 'LATE'):\n"
    "        if os.sep and n == 'LATE': a.LATE\nf()",
    "import os\ndef f():\n    for n in (*['EARLY'] * 12, 'LATE'):\n"
    "        if os.sep: getattr(a, n)\nf()",
    # Nor is that of the last of very many guesses.
    "import os\ndef g(n):\n    if n == 299: a.LATE\ndef f():\n    if os.sep:\n"
    + "".join(f"        g({n})\n" for n in range(300))
    + "f()",
    "import os\ndef f5(): a.LATE\n"
    + "".join(f"def f{n}():\n    if os.sep: f{n + 1}()\n" for n in range(5))
    + "f0()",
    "import os\nif os.environ.get('X'):\n    a.LATE",
    "import os\nif os.environ.get('X'):\n    raise SystemExit\nelse:\n    os.sep and a.LATE",
    "import os\ndef f():\n    if os.sep: return\n    a.LATE\nf()",
    "def f():\n    yield a.LATE\nf()",
    "def f(x): a.LATE\nlist(map(f, [1]))",
    "def f(): a.LATE\nTABLE = {'f': f}\nTABLE['f']()",
    "def f(): a.LATE\nfor each in [f] * 2:\n    each()",
    "def f(): a.LATE\nHOOKS = []\nHOOKS.append(f)\nfor each in HOOKS:\n    each()",
    "def f(): a.LATE\nHOOKS = {}\nHOOKS['f'] = f\nHOOKS.get('f')()",
    "class C:\n    def __add__(self, x): a.LATE\nC() + 1",
    "class C:\n    def __getitem__(self, x): a.LATE\nC()[1]",
    "class C:\n    def __getattr__(self, x): a.LATE\nC().anything",
    "class C:\n    def __init__(self): self.m = a\nC().m.LATE",
    "import dataclasses\n@dataclasses.dataclass\nclass C:\n"
    "    def __post_init__(self): a.LATE\nC()",
    "import sys\nsys.modules['a'].LATE",
    "import importlib, os\nimportlib.import_module(os.sep.join(['a']))",
    "getattr(a, 'late'.upper())",
    "vars(a)['LATE']",
    "exec('from a import LATE')",
    "try:\n    import not_installed\nexcept ImportError:\n    a.LATE",
    "try:\n    import not_installed\n    a.LATE\nexcept ImportError:\n    pass",
    "import os\ndef g(): a.LATE\ndef f():\n    if os.sep: g()\nf()",
    "import os\nfor n in (1, 2):\n    if os.sep: break\n    a.LATE",
    "import collections\nT = collections.defaultdict(list)\nT[1].append(lambda: a.LATE)\nT[1][0]()",
    "class C:\n    def __enter__(self): pass\n    def __exit__(*x): return True\nwith C(): a.LATE",
    "import contextlib\n@contextlib.contextmanager\ndef quiet():\n"
    "    try: yield\n    except Exception: pass\nwith quiet(): a.LATE",
    "x = = 1",
    "raise RuntimeError",
]
PROJECTS = {
    "a name that a star has taken from outside is known": {
        "compat.py": "from dataclasses import *",
        "a.py": HALF_LOADED,
        "b.py": "import a\nfrom compat import is_dataclass\nis_dataclass(lambda: a.LATE)",
    },
    "a package runs before its submodule": {
        "main.py": "import store.disk\nHOME = 1",
        "store/__init__.py": "from main import HOME",
        "store/disk.py": "",
    },
    "a half-loaded submodule can be taken with from, and with as": {
        "p/__init__.py": "",
        "p/a.py": "from p import b",
        "p/b.py": "from . import a\nimport p.a as same",
    },
    "but is no attribute of its package yet": {
        "p/__init__.py": "",
        "p/a.py": "X = 1\nimport p.b",
        "p/b.py": "import p.a\np.a.X",
    },
    "a package's own name beats its submodule": {
        "p/__init__.py": "tool = 1\nfrom p import a",
        "p/a.py": "from p import tool, a\nimport p",
        "p/tool.py": "from p.a import missing",
    },
    "a re-export in time": {
        "p/__init__.py": "from .base import Base\nfrom .leaf import Leaf",
        "p/base.py": "class Base: pass",
        "p/leaf.py": "from p import Base\nclass Leaf(Base): pass",
    },
    "a re-export too late": {
        "p/__init__.py": "from .leaf import Leaf\nfrom .base import Base",
        "p/base.py": "class Base: pass",
        "p/leaf.py": "from p import Base\nclass Leaf(Base): pass",
    },
    "a star import of a name that __all__ promises": {
        "a.py": "__all__ = ['A']\n__all__ += ['B']\nA = 1\nimport b\nB = 2",
        "b.py": "from a import *",
    },
    "__all__ loads submodules": {
        "a.py": "from p import *\nX = 1",
        "p/__init__.py": "import a\n__all__ = ['sub']",
        "p/sub.py": "from a import X",
    },
    "a star import misses a name, and a third module asks for it": {
        "a.py": "import b\nX = 1\nimport c",
        "b.py": "from a import *",
        "c.py": "from b import X",
    },
    "a failed module is dropped, and runs again": {
        "a.py": "try:\n    import b\nexcept ImportError:\n    pass\nX = 1\nfrom b import Y",
        "b.py": "Y = 2\nfrom a import X",
    },
    "a swallowed error leaves a name out": {
        "a.py": "import b\nX = 1\nb.X",
        "b.py": "try:\n    from a import X\nexcept ImportError:\n    pass",
    },
    "a function runs before its module has its globals": {
        "a.py": "def f(): return LIMIT\nimport b\nLIMIT = 1",
        "b.py": "import a\ntry:\n    from a import f\nexcept ImportError:\n    f = int\nf()",
    },
    "a function binds a global": {
        "a.py": "def f():\n    global X\n    X = 1\nf()\nimport b\nX = 2",
        "b.py": "import a\ntry:\n    a.f\nexcept AttributeError:\n    pass\nelse:\n    a.X",
    },
    "a deleted name": {"a.py": "X = 1\ndel X\nimport b\nX = 2", "b.py": "from a import X"},
    "postponed annotations": {
        "a.py": HALF_LOADED,
        "b.py": "from __future__ import annotations\nimport a\nx: a.LATE\ndef f(x: a.LATE): pass",
    },
    "postponed annotations, under another name": {
        "a.py": HALF_LOADED,
        "b.py": "from __future__ import annotations as _later\nimport a\nx: a.LATE",
    },
    "another tangle fails first": {
        "a.py": "import b",
        "b.py": "import a, c",
        "c.py": "from d import D\nC = 1",
        "d.py": "from c import C\nD = 1",
    },
    "a namespace package": {
        "n/a.py": "from n.b import B\nA = 1",
        "n/b.py": "B = 1\nfrom .a import A",
    },
    "a byte-order mark, tabs and Windows line ends": {
        "a.py": b"\xef\xbb\xbfimport b\r\nclass A:\r\n\tdef f(self):\r\n\t\tpass\r\n",
        "b.py": b"# coding: latin-1\r\nx = '\xe9'\r\nfrom a import A\r\n",
    },
}


def judged(root):
    workspace = workspace_of(root)
    tangle = workspace.tracker.tangles()[0]
    return verdict_on(tangle, workspace), tangle


def check(root, oracle):
    verdict, tangle = judged(root)
    failures = {path: oracle.failure(root, path) for path in tangle}
    # Once it is there, LATE is not fit for every use. That is no fault of the cycle.
    truths = {p: [None if f and "TypeError" in f.error else f] for p, f in failures.items()}
    return verdict, grade(verdict, truths)


ANNOTATED = [
    "async def f(*x: a.LATE): pass",
    "def f() -> list[a.LATE]: pass",
    "x: a.LATE",
    "import dataclasses\n@dataclasses.dataclass\nclass C:\n    x: a.LATE",
]
(CRASH if sys.version_info < (3, 14) else LOAD).extend(ANNOTATED)


@pytest.mark.parametrize(
    ("code", "outcome"),
    [(c, "crashes") for c in CRASH] + [(c, "loads") for c in LOAD],
    ids=lambda text: text[-100:],
)
def test_a_read_from_a_half_loaded_module(tmp_path, oracle, code, outcome):
    write(tmp_path, {"a.py": HALF_LOADED, "b.py": f"import a\n{code}\n"})
    verdict, mark = check(tmp_path, oracle)
    assert (verdict.outcome, mark) == (outcome, "right"), verdict


@pytest.mark.parametrize("code", NO_CLAIM)
def test_code_that_is_hard_to_follow_is_never_said_to_load(tmp_path, oracle, code):
    write(tmp_path, {"a.py": HALF_LOADED, "b.py": f"import a\n{code}\n"})
    verdict, mark = check(tmp_path, oracle)
    assert verdict.outcome != "loads"
    assert mark == "right" or ".py" in verdict.doubt


DISPATCHER = "import functools\n@functools.singledispatch\ndef f(x): pass\n"
WITH_A_METHOD = "class C:\n    def m(self): a.NAME\n"
INDIRECT = [
    "del a.NAME",
    "delattr(a, 'NAME')",
    "class B:\n    def __init_subclass__(cls): a.NAME\ntype('C', (B,), {})",
    "def f(text): eval(text)\nf('a.' + 'NAME or 1')",
    "try: int('x')\nexcept (a.NAME and KeyError, ValueError): pass",
    "import dataclasses\n@dataclasses.dataclass\nclass C:\n    f: object\nC(lambda: a.NAME).f()",
    "import dataclasses\n@dataclasses.dataclass\nclass C:\n    f: int = 0\nC(lambda: a.NAME).f()",
    "import dataclasses\n@dataclasses.dataclass\nclass C:\n    x: int = 0\n"
    "    def __post_init__(self): self.x and a.NAME\ndataclasses.replace(C(), x=1)",
    DISPATCHER + "@f.register(int)\ndef _(x): a.NAME\nf(1)",
    DISPATCHER + "@f.register\ndef _(x: 'a.NAME and int'): pass",
    *(
        f"class C:\n    def __lt__(self, other): a.NAME\n{use}"
        for use in ("sorted([C(), C()])", "[C(), C()].sort()", "min(C(), C())")
    ),
    *(
        f"class C:\n    def __hash__(self): return a.NAME and 1\n{use}"
        for use in ("{C(): 1}", "{C()}", "set([C()])", "set().add(C())", "{}[C()] = 1")
    ),
    *(
        f"class C:\n    def __repr__(self): return a.NAME and ''\n{use}"
        for use in ("'%s' % C()", "'{}'.format(C())", "f'{C()!r}'")
    ),
    "'{0.NAME}'.format(a)",
    "import operator\noperator.attrgetter('NAME')(a)",
    "import unittest.mock\nwith unittest.mock.patch('a.NAME'): pass",
    "import collections\nclass C(collections.UserDict):\n"
    "    def __setitem__(self, *pair): a.NAME\nC(x=1)",
    "import collections\nclass C(collections.UserDict):\n"
    "    def __getitem__(self, key): a.NAME\nC({1: 1}).pop(1)",
    "import ast\nclass C(ast.NodeVisitor):\n"
    "    def visit_Name(self, node): a.NAME\nC().visit(ast.parse('x'))",
    "class B: pass\nclass C(B):\n    def m(): a.NAME\nfor each in B.__subclasses__(): each.m()",
    "def f(): a.NAME\nfor name, each in list(globals().items()):\n    if name == 'f': each()",
    f"import inspect\n{WITH_A_METHOD}"
    "for _, each in inspect.getmembers(C(), inspect.ismethod): each()",
]


@pytest.mark.parametrize("code", INDIRECT)
def test_an_indirect_read_is_never_said_to_load(tmp_path, oracle, code):
    write(tmp_path, {"a.py": HALF_LOADED, "b.py": f"import a\n{code.replace('NAME', 'LATE')}\n"})
    assert oracle.failure(tmp_path, "a.py")
    assert judged(tmp_path)[0].outcome != "loads"
    write(tmp_path, {"b.py": f"import a\n{code.replace('NAME', 'EARLY')}\n"})
    assert not oracle.failure(tmp_path, "a.py")
    assert judged(tmp_path)[0].outcome != "crashes"


@pytest.mark.parametrize("made", ["class It: pass", "class C: pass\nIt = C()"])
def test_an_attribute_that_is_set_too_late_is_a_doubt(tmp_path, oracle, made):
    write(tmp_path, {"a.py": f"{made}\nimport b\nIt.x = 1", "b.py": "from a import It\nIt.x"})
    assert oracle.failure(tmp_path, "a.py") and judged(tmp_path)[0].outcome == "unknown"
    verdict, mark = check(write(tmp_path, {"a.py": f"{made}\nIt.x = 1\nimport b"}), oracle)
    assert (verdict.outcome, mark) == ("loads", "right")


@pytest.mark.parametrize("name", PROJECTS)
def test_a_project(tmp_path, oracle, name):
    verdict, mark = check(write(tmp_path, PROJECTS[name]), oracle)
    assert mark == "right", verdict


@pytest.mark.parametrize(
    "made", ["globals()['X'] = 1", "def __getattr__(name): return 1", "from os.path import *"]
)
def test_a_name_that_no_statement_shows_is_not_missed(tmp_path, made):
    write(tmp_path, {"a.py": f"{made}\nimport b\nX = 2", "b.py": "import a\nfrom a import X"})
    assert not any(crash.entry == "a.py" for crash in judged(tmp_path)[0].crashes)


@pytest.mark.parametrize("use", ["LATE.mro", "LATE()", "class C(LATE): 0"])
@pytest.mark.parametrize(
    "files",
    [
        {"a.py": f"LATE = None\n{HALF_LOADED}", "b.py": "from a import LATE"},
        {"a.py": HALF_LOADED, "b.py": "try: from a import LATE\nexcept ImportError: LATE = None"},
    ],
)
def test_a_none_that_the_cycle_leaves_is_a_doubt(tmp_path, oracle, files, use):
    write(tmp_path, files | {"b.py": f"{files['b.py']}\n{use}\n"})
    assert oracle.failure(tmp_path, "a.py") and not oracle.failure(tmp_path, "b.py")
    verdict = judged(tmp_path)[0]
    assert verdict.outcome == "unknown" and "may still be None" in verdict.doubt


@pytest.mark.parametrize(("fallback", "outcome"), [("b", "unknown"), ("outside", "loads")])
def test_an_absolute_import_is_no_fallback_for_a_relative_one(tmp_path, oracle, fallback, outcome):
    files = {
        "p/a.py": f"try: from .b import B\nexcept ImportError: from {fallback} import B",
        "p/b.py": "from . import a\nB = 1",
    }
    write(tmp_path, files | {"p/__init__.py": "", "outside.py": "B = 2"})
    assert bool(oracle.failure(tmp_path, "p/b.py")) == (outcome == "unknown")
    assert verdict_on(files, workspace_of(tmp_path)).outcome == outcome


def test_a_name_for_type_checkers_is_not_said_to_come_later(tmp_path):
    typed = "import typing, b\nif typing.TYPE_CHECKING:\n    from os import sep\n"
    write(tmp_path, {"a.py": typed, "b.py": "from a import sep"})
    explanation = judged(tmp_path)[0].crashes[0].explanation
    assert explanation == "b.py:1 needs sep, which a.py:3 defines only for type checkers."
    write(tmp_path, {"a.py": f"{typed}else:\n    sep = 1"})
    assert "before a.py:5 defines it" in judged(tmp_path)[0].crashes[0].explanation


def test_the_explanation_names_both_places(tmp_path):
    write(tmp_path, {"a.py": HALF_LOADED, "b.py": "\nfrom a import LATE"})
    [crash] = judged(tmp_path)[0].crashes
    assert crash == ("a.py", "b.py", 2, "LATE", "b.py:2 needs LATE before a.py:3 defines it.")


@pytest.mark.parametrize(
    "newer",
    [
        "type Pair[T] = tuple[T, a.LATE]",
        "def first[T: a.LATE,\n  *Ts](x: T) -> T: return x",
        "class Box[T](list[T]): pass",
        'x = f"{"a".join(["b"])} {f"{1}"}"',
        'x = t"{1}"',
        "try: pass\nexcept KeyError, OSError: pass",
        "lazy from a import LATE",
    ],
)
def test_newer_syntax_is_read_with_its_lines_kept(tmp_path, newer):
    write(tmp_path, {"a.py": HALF_LOADED, "b.py": f"import a\n{newer}\na.LATE\n"})
    [crash] = judged(tmp_path)[0].crashes
    assert (crash.line, crash.name) == (3 + newer.count("\n"), "LATE")


def test_a_lazy_import_runs_when_its_name_is_read(tmp_path):
    write(tmp_path, {"a.py": HALF_LOADED, "b.py": "import a\nlazy from a import LATE\nLATE\n"})
    assert judged(tmp_path)[0].outcome == "crashes"


@pytest.mark.parametrize(("required", "outcome"), [(">=3.11", "crashes"), (">=3.14", "loads")])
def test_annotations_wait_where_the_project_requires_3_14(tmp_path, required, outcome):
    files = {"a.py": HALF_LOADED, "b.py": "import a\nx: a.LATE\n"}
    write(tmp_path, files | {"pyproject.toml": f'[project]\nrequires-python = "{required}"\n'})
    assert judged(tmp_path)[0].outcome == outcome


@pytest.mark.parametrize(("size", "outcome"), [(100, "loads"), (2000, "unknown")])
def test_a_ring_is_followed_as_deep_as_python_would_go(tmp_path, oracle, size, outcome):
    write(tmp_path, {f"m{i}.py": f"import m{(i + 1) % size}\n" for i in range(size)})
    limit = sys.getrecursionlimit()
    assert judged(tmp_path)[0].outcome == outcome
    assert (oracle.failure(tmp_path, "m0.py") is None) == (outcome == "loads")
    assert sys.getrecursionlimit() == limit


@pytest.mark.parametrize(
    "code",
    [
        "t = (a, a)\n" + "t = (t, t)\n" * 200 + "x = [t]",
        "x = " + " + ".join(["a.EARLY"] * 2000),
        "def f(n):\n    if n: f(n - 1); f(n - 1); f(n - 1)\nf(2)",
    ],
    ids=["nested tuples", "a long sum", "recursion"],
)
def test_work_is_bounded(tmp_path, code):
    write(tmp_path, {"a.py": "EARLY = 1\nimport b", "b.py": f"import a\n{code}\n"})
    assert judged(tmp_path)[0].outcome == "loads"


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    library = {f"lib{i}.py": f"import lib{i + 1}" for i in range(70)} | {"lib70.py": ""}
    return write(tmp_path_factory.mktemp("large"), library)


def test_no_claim_depends_on_the_size_of_the_project(tmp_path, large):
    def outcome(root, first, code):
        write(root, {"a.py": f"{first}\n{HALF_LOADED}", "b.py": f"import a\n{code}\n"})
        return judged(root)[0][:2]

    for code in CRASH[-30::3] + NO_CLAIM:
        assert outcome(large, "import lib0", code) == outcome(tmp_path, "", code), code


def test_a_tangle_fails_by_entering_another_on_its_crashing_side(tmp_path, oracle):
    files = {f"lib{i}.py": f"import lib{i + 1}" for i in range(70)} | {"lib70.py": "import x"}
    files |= {"x.py": "import y\nX = 1", "y.py": "from x import X"}
    files |= {"a.py": "import y, b", "b.py": "import lib0, a"}
    verdict = verdict_on(["a.py", "b.py"], workspace_of(write(tmp_path, files)))
    assert [crash.entry for crash in verdict.crashes] == ["b.py"]
    assert grade(verdict, {p: [oracle.failure(tmp_path, p)] for p in ("a.py", "b.py")}) == "right"


@pytest.mark.parametrize(("other", "outcome"), [("", "loads"), ("import p.part", "unknown")])
def test_choices_matter_only_if_a_cycle_has_another_way_in(tmp_path, oracle, other, outcome):
    files = {
        "p/__init__.py": "import os, p.large\nif os.sep: import p.one\nif os.sep: import p.two\n"
        "import p.whole",
        "p/large.py": "x = 0\n" * 60_000,  # too much work to try each combination
        "p/one.py": "import p.whole",
        "p/two.py": other,
        "p/whole.py": "EARLY = 1\nfrom p.part import PART",
        "p/part.py": "from p.whole import EARLY\nPART = 1",
    }
    write(tmp_path, files)
    assert verdict_on(["p/whole.py", "p/part.py"], workspace_of(tmp_path)).outcome == outcome
    write(tmp_path, {"p/one.py": ""})  # as if that import had not run
    assert bool(oracle.failure(tmp_path, "p/whole.py")) == (outcome == "unknown")


def test_a_computed_import_may_have_changed_the_order(tmp_path):
    computed = "import importlib, os\nimportlib.import_module(os.environ['NAME'])\n"
    write(tmp_path, {"a.py": computed + HALF_LOADED, "b.py": "from a import LATE"})
    assert judged(tmp_path)[0].outcome == "unknown"


def test_stars_from_a_large_package_take_only_what_it_has_so_far(tmp_path, oracle):
    names = "".join(f"N{i} = 1\n" for i in range(400))
    files = {"p/__init__.py": f"{names}from p.a import *\nLATE = 1\nfrom p.b import *"}
    files |= {"p/a.py": "from p import *\nN399\ndef f(): LATE", "p/b.py": "from p import *\nLATE"}
    assert check(write(tmp_path, files), oracle)[1] == "right"
    verdict, mark = check(write(tmp_path, {"p/b.py": "from p import *\nf()"}), oracle)
    assert (verdict.outcome, mark) == ("crashes", "right")


def test_no_outside_function_minds_what_it_is_given(tmp_path):
    workspace = workspace_of(write(tmp_path, {"a.py": "import b", "b.py": "import a"}))
    program = new_program(workspace.tracker.language_of("a.py").resolver, workspace)
    names = [n for n in Interpreter(RunState(), program, bool).library.models if " " not in n]
    values = ["a", "1", "'s'", "f", "C", "C()", "[f]", "{1: f}", "None", "os.x", "globals()"]
    given = [
        "",
        "*os.x",
        "**os.x",
        "k=1",
        *values,
        *(f"{v}, {w}, {v}" for v in values for w in values),
    ]
    start = "import a, os\ndef f(*x): pass\nclass C: pass\n"
    for name in names:
        top = name.partition(".")[0]
        imported = "" if hasattr(builtins, top) else f"import {top}\n"
        calls = "".join(f"try: {name}({each})\nexcept BaseException: pass\n" for each in given)
        write(tmp_path, {"b.py": f"{imported}{start}{calls}"})
        workspace.follow(workspace.tracker.update(["b.py"]))
        assert verdict_on(["a.py", "b.py"], workspace).outcome != "crashes", name

"""The trace of a load, and which of its doubts count. CPython decides what is right."""

import json
import subprocess
import sys

import pytest

from incbuild_python.loading.entries import own_trace, sure_trace
from tests.support import write
from tests.verdicts.oracle import grade, verdict_on, workspace_of
from tests.verdicts.programs import program
from tests.verdicts.test_limits import HALF_LOADED, NO_GUESSWORK, guesses, lines

# Prints, for each module in turn, the files that importing it first starts and keeps.
_ORDER = """
import json, os, sys
root, started = sys.argv[1], []
sys.path.insert(0, root)
sys.addaudithook(lambda event, given: event == "exec" and started.append(given[0].co_filename))
before = set(sys.modules)
for name in sys.argv[2:]:
    started.clear()
    try:
        __import__(name)
        paths = [path[len(root) + 1 :].replace(os.sep, "/") for path in started if root in path]
    except Exception:
        paths = None
    print(json.dumps(paths and list(dict.fromkeys(reversed(paths)))[::-1]))
    for other in set(sys.modules) - before:
        del sys.modules[other]
"""
# Prints whether importing `user` changes what `shared` holds, or the environment.
_CHANGES = """
import os, shared
def state():
    return repr([vars(shared), vars(shared.Base), vars(shared.one), shared.Base.__subclasses__(),
                 dict(os.environ)])
before = state()
import user
print(before != state())
"""
SHARED = """
ITEMS, TABLE, count = [], {}, 0
class Base:
    def put(self, value): self.value = value
one = Base()
def register(function):
    ITEMS.append(function)
    return function
def bump():
    global count
    count += 1
def double(items): return [*items, *items]
"""
EFFECTS = {
    "shared.ITEMS.append(1)": "write",
    "shared.TABLE['key'] = 1": "write",
    "shared.TABLE.update(key=1)": "write",
    "shared.count = 1": "write",
    "del shared.count": "write",
    "setattr(shared, 'count', 1)": "write",
    "shared.Base.flag = True": "write",
    "shared.one.put(1)": "write",
    "shared.bump()": "write",
    "items = shared.ITEMS; items += [1]": "write",
    "f = shared.register(lambda: 1)": "write",
    "os.sep and shared.bump()": "write",
    "os.environ['INCBUILD_SAMPLE'] = '1'": "write",
    "os.environ.setdefault('INCBUILD_SAMPLE', '1')": "command",
    "class C(shared.Base): pass": "subclass",
    "items = shared.double(shared.ITEMS); items.append(1)": None,
    "own = shared.Base(); own.put(1)": None,
    "def f(): shared.bump()": None,
    "table = dict(shared.TABLE); table['key'] = 1": None,
    "False and shared.bump()": None,
}


def resolver_and_workspace(root, path):
    workspace = workspace_of(root)
    return workspace.tracker.language_of(path).resolver, workspace


@pytest.mark.parametrize("seed", range(12))
def test_modules_load_in_the_order_that_python_loads_them(tmp_path, seed):
    files = program(seed, False)
    paths = sorted(path for path in files if path.endswith(".py"))
    names = [p.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for p in paths]
    command = [sys.executable, "-I", "-B", "-c", _ORDER, write(tmp_path, files), *names]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    project = resolver_and_workspace(tmp_path, paths[0])
    for path, order in zip(paths, map(json.loads, printed.splitlines()), strict=True):
        trace = sure_trace(path, *project)
        assert bool(trace.failures) == (order is None), path
        assert order in (None, [each for each in trace.loaded if each in files]), path


@pytest.mark.parametrize("code", EFFECTS)
def test_an_effect_is_what_changes_something_outside(tmp_path, code):
    write(tmp_path, {"shared.py": SHARED, "user.py": f"import os, shared\n{code}\n"})
    command = [sys.executable, "-B", "-c", _CHANGES]
    changes = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stdout
    assert changes == f"{EFFECTS[code] is not None}\n"
    effects = own_trace("user.py", *resolver_and_workspace(tmp_path, "user.py")).effects
    expected = {("user.py", 2, EFFECTS[code])} if EFFECTS[code] else set()
    assert {(each.path, each.line, each.kind) for each in effects} == expected


def test_a_call_that_is_not_followed_is_an_effect(tmp_path):
    code = "import os, shared\n" + guesses(10, "shared.bump()")
    write(tmp_path, {"shared.py": SHARED, "user.py": code})
    effects = own_trace("user.py", *resolver_and_workspace(tmp_path, "user.py")).effects
    assert [(each.kind, each.line) for each in effects] == [("unfollowed", code.count("\n"))]


def test_a_module_in_a_crashing_cycle_has_its_effects(tmp_path):
    files = {
        "a.py": "import b\nclass A: pass",
        "b.py": "import shared\nfrom a import A\nimport a\n",
    }
    files |= {"shared.py": SHARED, "user.py": "import a, shared\nshared.bump()"}
    trace = own_trace("user.py", *resolver_and_workspace(write(tmp_path, files), "user.py"))
    assert [(each.kind, each.target, each.owner) for each in trace.effects] == [
        ("write", "count", "shared.py")
    ]


@pytest.mark.parametrize("package", ["", "p"])
def test_a_module_in_a_ring_too_long_to_load_has_its_effects(tmp_path, package):
    folder, prefix = (f"{package}/", f"{package}.") if package else ("", "")
    files = {f"{folder}m{n}.py": f"import {prefix}m{(n + 1) % 300}\n" for n in range(300)}
    files[f"{folder}m7.py"] += "import shared\nshared.bump()\n"
    files |= {"shared.py": SHARED, "p/__init__.py": f"import {prefix}m0"}
    project = resolver_and_workspace(write(tmp_path, files), "shared.py")
    quiet, loud = (own_trace(f"{folder}m{n}.py", *project) for n in (6, 7))
    assert (quiet.effects, quiet.doubts) == ((), ())
    assert [(each.kind, each.line) for each in loud.effects] == [("write", 3)]


# Its guesses could all matter, and there are enough to use up the search.
NO_SEARCH = (
    "def busy(n):\n    if n is None: import c\n    return a.EARLY if os.sep else a.__name__\n"
)
NO_SEARCH += "def toil():\n" + lines("    if os.sep: busy({n})", 900) + "toil()\n"
DOUBTS = [
    ("may fail", "import os\nif os.sep: a.LATE"),
    ("stops", "raise RuntimeError"),
    ("computed import", "import os\n__import__(os.environ['NAME'])"),
    ("computed import", "import os\n__import__('c' + os.environ['END'])"),
    ("computed name", "import os\ngetattr(a, os.environ['NAME'])"),
    ("generated code", "import os\nexec(os.environ['CODE'])"),
    ("unparsed", "def f():\n    if a\n        pass"),
    ("limit", "import os\n" + guesses(80, "a.LATE")),
    ("limit", "import os\n" + NO_GUESSWORK + NO_SEARCH + guesses(10, "a.LATE")),
    ("limit", lines("def f{n}(): f{m}()", 80) + "def f80(): import c\nf0()"),
    ("limit", "def f(): f()\nf()"),
    ("limit", "def f(n): g(n + 1)\ndef g(n): f(n)\nf(0)"),
    ("limit", "x = [y" + " for y in [[1]]" * 1000 + "]"),
]


@pytest.mark.parametrize(("kind", "code"), DOUBTS, ids=lambda text: text[-30:])
def test_a_doubt_has_its_kind(tmp_path, kind, code):
    write(tmp_path, {"a.py": HALF_LOADED, "b.py": f"import a\n{code}\n", "c.py": ""})
    verdict = verdict_on(["a.py", "b.py"], workspace_of(tmp_path))
    assert (verdict.outcome, {doubt.kind for doubt in verdict.doubts}) == ("unknown", {kind})


ELSEWHERE = [
    "for name in ['os']: eval(name)",
    "eval(os.sep * 0 + '1')",
    "__import__(os.sep * 0 + 'os')",
    guesses(30, "import c"),
]


@pytest.mark.parametrize("code", ELSEWHERE, ids=lambda text: text[-30:])
@pytest.mark.parametrize(("read", "outcome"), [("a.LATE", "crashes"), ("a.EARLY", "loads")])
def test_a_doubt_that_cannot_matter_does_not_count(tmp_path, oracle, code, read, outcome):
    files = {"p/__init__.py": "import other", "other.py": f"import os\n{code}\n", "c.py": ""}
    files |= {
        "p/a.py": "EARLY = 1\nfrom p import b\nLATE = 1",
        "p/b.py": f"from p import a\n{read}",
    }
    if "__import__" in code and outcome == "crashes":  # it may have imported p.b first
        outcome = "unknown"
    verdict = verdict_on(["p/a.py", "p/b.py"], workspace_of(write(tmp_path, files)))
    truths = {path: [oracle.failure(tmp_path, path)] for path in ("p/a.py", "p/b.py")}
    assert verdict.outcome == outcome
    assert grade(verdict, truths) in ("right", "unknown")


def test_a_search_for_hidden_cycles_that_gives_up_says_so(tmp_path):
    chain = lines("def f{n}(): f{m}()", 80) + "def f80():\n    from a import LATE\n"
    write(tmp_path, {"a.py": "import b\nb.f0()\nLATE = 1", "b.py": chain})
    workspace = workspace_of(tmp_path)
    [doubt] = workspace.tracker.language_of("a.py").hidden_cycles(workspace)
    assert (doubt.kind, doubt.path) == ("limit", "b.py")


@pytest.mark.parametrize(("count", "outcome"), [(2, "loads"), (14, "unknown")])
def test_untried_orders_of_loading_leave_a_doubt(tmp_path, count, outcome):
    files = {f"m{n}.py": "" for n in range(count)} | {
        "p/a.py": "import p.b",
        "p/b.py": "import p.a",
        "p/other_way_in.py": "import p.b",
    }
    optional = lines("if os.sep: import m{n}", count) + "if os.sep: import p.a\n"
    write(tmp_path, files | {"p/__init__.py": f"import os\n{optional}"})
    verdict = verdict_on(["p/a.py", "p/b.py"], workspace_of(tmp_path))
    assert verdict.outcome == outcome
    assert {doubt.kind for doubt in verdict.doubts} <= {"limit"}


def test_untried_orders_of_loading_hide_no_sure_crash(tmp_path):
    files = {f"m{n}.py": "" for n in range(14)} | {"p/other_way_in.py": "import p.b"}
    files |= {"p/a.py": "import p.b", "p/b.py": "def f(): import p.a\nf()"}
    optional = lines("if os.sep: import m{n}", 14) + "if os.sep: import p.a\n"
    workspace = workspace_of(write(tmp_path, files | {"p/__init__.py": f"import os\n{optional}"}))
    assert verdict_on(["p/a.py", "p/b.py"], workspace).outcome == "unknown"
    assert workspace.tracker.language_of("p/a.py").hidden_cycles(workspace) == []

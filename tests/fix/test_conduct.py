"""A safe edit leaves what loading does as it was: the same effects, in the same order."""

import pytest

from incbuild import Project
from incbuild.fix.conduct import Conduct
from tests.fix.harness import B, advice_on, fixed, run
from tests.fix.programs import DEEDS, LATER, QUIET, STATE
from tests.support import write
from tests.verdicts.oracle import workspace_of

USER = "class Base: pass\nfrom b import Item\ndef go():\n    return Item\n"
HINTED = "from b import Item\nclass Base: pass\n"
NEEDY = "import a\nclass Item(a.Base): pass\n"


@pytest.mark.parametrize("code", [*QUIET, *DEEDS])
def test_a_module_that_does_or_takes_anything_is_not_delayed(tmp_path, code):
    files = {"a.py": f"import outside, state\n{USER}", "b.py": f"{NEEDY}{code.replace('#', '1')}\n"}
    assert bool(fixed(tmp_path, files | {"state.py": STATE, "later.py": LATER})) == (code in QUIET)


@pytest.mark.parametrize(
    ("code", "is_delayed"),
    [
        ("import sys\nif sys.platform == 'other':\n    raise ImportError", False),
        ("import winreg", False),
        ("import json", True),
        ("import sys\nOUT = sys.stdout", False),
        ("import sys\nSIZE = sys.maxsize", True),
        ("import os\nHERE = os.getcwd()", False),
        ("import logging\nlog = logging.getLogger(__name__)", True),
        ("import logging\nlog = logging.getLogger(__name__).getEffectiveLevel()", False),
    ],
)
def test_what_the_standard_library_may_do(tmp_path, code, is_delayed):
    assert bool(fixed(tmp_path, {"a.py": USER, "b.py": f"{NEEDY}{code}\n"})) == is_delayed


def package(in_a):
    return {
        "p/__init__.py": "import p.a, p.b",
        "p/a.py": f"class Base: pass\nfrom p.b import Item\ndef go():\n    return Item\n{in_a}",
        "p/b.py": "from p.a import Base\nclass Item(Base): pass\nprint('b')\n",
    }


@pytest.mark.parametrize(("in_a", "printed"), [("print('a')", "b\na"), ("", "b")])
def test_two_effects_keep_their_order(tmp_path, in_a, printed):
    assert bool(fixed(tmp_path, package(in_a))) == (not in_a)
    assert run(tmp_path, "import p") == printed


def test_an_unsafe_fix_says_what_the_traces_have_shown(tmp_path):
    project = Project.open(write(tmp_path, package("print('a')")))
    [(_, reason)] = project.fix().refusals
    assert reason.startswith("p/b.py:3 calls print(), which would happen later")
    [cut] = project.fix(unsafe=True).cuts
    assert not cut.advice.safe and cut.advice.text.endswith(f"but check first: {reason}.")


@pytest.mark.parametrize(
    "files",
    [
        {"b.py": B + "def swap():\n    global Item\n    Item = int\n"},
        {"b.py": "Item = None\n" + B},
        {"c.py": "import b\nb.Item = int"},
        {"c.py": "import b\ndef swap(name): setattr(b, name, int)"},
        {"c.py": "from unittest.mock import patch\npatch('b.Item')"},
    ],
)
def test_a_name_that_is_ever_rebound_is_not_deferred(tmp_path, files):
    assert (
        "Item may be rebound in b.py" in advice_on(tmp_path, {"a.py": USER, "b.py": B} | files).text
    )


@pytest.mark.parametrize(
    ("code", "safe"),
    [
        ("def f(x: Item): pass\nf(1)", True),
        ("def f(x: Item): pass\nALL = [f]", False),
        ("def f(x: Item): pass\nALL = {}\nALL['f'] = f", False),
        ("def f(x: Item): pass\ndef g(): return f", False),
        ("def f(x: Item): pass\ndef g(table): table.add(f)", False),
        ("class C:\n    x: Item\nKIND = C", False),
        ("class C:\n    x: Item\nclass D(C): pass\ndef g(x): return type(x) is C", True),
        ("class C:\n    def f(self, x: Item): self.f(x)", True),
        ("class C:\n    def f(self, x: Item): x.on(self.f)", False),
    ],
)
def test_what_escapes_keeps_its_annotations(tmp_path, code, safe):
    assert advice_on(tmp_path, {"a.py": HINTED + code, "b.py": B}).safe == safe


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("pyproject.toml", "[project.scripts]\ntool = 'a:Item'"),
        ("setup.cfg", "[options.entry_points]\nconsole_scripts =\n  tool = a:Item.main"),
        ("setup.py", "setup(entry_points={'x': ['tool = a:Item']})"),
        ("Procfile", "web: gunicorn a:Item"),
        ("logging.yaml", "class: a.Item"),
        ("c.py", "def f(:\n    pass\nfrom a import Item"),
        ("c.py", "{% if x %}\nfrom {{ shop }} import Item\n{% endif %}"),
        ("c.py", "import a\ndef page(template): return template.render(Item=1, shop=a)"),
        ("c.py", "import a\ndef page(template): return template.render({'Item': a})"),
    ],
)
def test_a_reader_outside_the_imports_keeps_a_name(tmp_path, path, text):
    files = {"a.py": USER, "b.py": B}
    assert advice_on(tmp_path / "without", files).safe
    assert f"{path}:" in advice_on(tmp_path / "with", files | {path: text}).text


@pytest.mark.parametrize(
    ("name", "decorator", "safe"),
    [("db", "", True), ("db", "@pytest.fixture\n", False), ("test_shared", "", False)],
)
def test_what_pytest_finds_by_name_stays(tmp_path, name, decorator, safe):
    files = {
        "test_a.py": f"from b import {name}\n",
        "b.py": f"import pytest, test_a\n{decorator}def {name}(): pass\n",
    }
    assert advice_on(tmp_path, files, "test_a.py").safe == safe


@pytest.mark.parametrize(("name", "other"), [("Signal", ""), ("Yaml", "import _yaml")])
def test_a_new_module_hides_no_other(tmp_path, name, other):
    files = {
        "board.py": f"from wires import Wire\nclass {name}: pass\nclass Bus(Wire): pass\n",
        "wires.py": f"class Wire: n = __name__\nfrom board import {name}\nclass C({name}): ...\n",
        "other.py": other,
    }
    assert f"_shared_{name.lower()}.py" in fixed(tmp_path, files, unsafe=True)
    run(tmp_path, "import wires")


@pytest.mark.parametrize(("code", "is_edited"), [("", True), ("print(__name__)", False)])
def test_an_order_that_is_not_followed_to_its_end_proves_nothing(tmp_path, code, is_edited):
    files = {
        "p/__init__.py": "import c0, p.a, p.b",
        "p/a.py": f"import p.b\ndef go():\n    return p.b.go\n{code}",
        "p/b.py": f"import p.a\ndef go():\n    return p.a.go\n{code}",
        **{f"c{n}.py": f"import c{n + 1}" if n < 125 else "" for n in range(126)},
    }
    assert bool(Project.open(write(tmp_path, files)).fix().rewrites) == is_edited


@pytest.mark.parametrize(("given", "safe"), [("a", False), ("a.a", True)])
def test_a_class_that_is_named_like_its_module_is_not_the_module(tmp_path, given, safe):
    files = {"a.py": f"{USER}class a: pass", "b.py": B, "c.py": f"import a\nprint(1, {given})"}
    assert advice_on(tmp_path, files).safe == safe


@pytest.mark.parametrize(
    ("code", "is_delayed"), [("V = state.size", True), ("V = state.Box.size", False)]
)
def test_a_variable_is_told_from_an_attribute_of_its_name(tmp_path, code, is_delayed):
    state = "size = 1\nclass Box:\n    size = 1\ndef grow():\n    Box.size = 2\n"
    files = {"a.py": USER, "b.py": f"{NEEDY}import state\n{code}\n", "state.py": state}
    assert bool(fixed(tmp_path, files)) == is_delayed


@pytest.mark.parametrize("code", ["", "import outside\n"])
def test_where_a_trace_is_cut_short_even_an_import_is_an_effect(tmp_path, code):
    ring = {f"m{n}.py": f"import m{(n + 1) % 130}\n" for n in range(130)}
    ring["m5.py"] = code + ring["m5.py"]
    conduct = Conduct(["m0.py"], workspace_of(write(tmp_path, ring)))
    assert ("m5.py:1 imports outside" in conduct.unfollowed) == bool(code)
    assert bool(conduct.changes({}, (), ())) == bool(code)


@pytest.mark.parametrize(("steps", "followed"), [(1_500_000, 32), (5_000_000, 201)])
def test_traces_that_cannot_all_be_taken_are_given_up_early(tmp_path, monkeypatch, steps, followed):
    monkeypatch.setattr("incbuild_python.loading.runs._STEPS", steps)
    files = {f"m{n}.py": "import hub\n" for n in range(200)}
    files["hub.py"] = "".join(f"import m{n}\n" for n in range(200))
    workspace = workspace_of(write(tmp_path, files))
    traces = workspace.tracker.language_of("hub.py").traces(sorted(files), workspace)
    assert sum(not first.is_cut_short for first, _ in traces.values()) == followed

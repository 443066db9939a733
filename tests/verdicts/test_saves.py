"""Verdicts while files are saved: what is kept must equal what a fresh start would say."""

from functools import partial
from random import Random

import pytest

from incbuild_python.loading.identities import Identities
from incbuild_python.loading.values import ValueTable
from tests.support import write
from tests.verdicts.oracle import verdict_on, workspace_of
from tests.verdicts.programs import LAYOUTS, program

FILES = {
    "p/__init__.py": "from p import a",
    "p/a.py": "import p.b\ndef called(): return 1\ndef idle(): return 1\ncalled()\nLATE = 1\n",
    "p/b.py": "import p.a\n",
}


def save(workspace, root, files):
    write(root, files)
    workspace.follow(workspace.tracker.update(list(files)))


@pytest.mark.parametrize(
    ("before", "after", "repeats"),
    [
        ("import p.b", "# a comment, on a line of its own\nimport p.b", False),
        ("def idle(): return 1", "def idle():\n    return 2", False),
        ("def called(): return 1", "def called(): return 2", True),
        ("LATE = 1", "LATER = 1", True),
    ],
)
def test_only_an_edit_of_what_loading_runs_repeats_the_verdict(tmp_path, before, after, repeats):
    workspace = workspace_of(write(tmp_path, FILES))
    judge = partial(verdict_on, ["p/a.py", "p/b.py"], workspace)
    first = workspace.remember("verdict", judge)
    save(workspace, tmp_path, {"p/a.py": FILES["p/a.py"].replace(before, after)})
    assert (workspace.remember("verdict", judge) is not first) == repeats


def test_a_comment_moves_the_lines_of_a_crash(tmp_path):
    workspace = workspace_of(write(tmp_path, FILES | {"p/b.py": "from p.a import LATE"}))
    judge = partial(verdict_on, ["p/a.py", "p/b.py"], workspace)
    workspace.remember("verdict", judge)
    save(workspace, tmp_path, {"p/a.py": f"#\n{FILES['p/a.py']}"})
    crash = workspace.remember("verdict", judge).crashes[0]
    assert crash.explanation == "p/b.py:1 needs LATE before p/a.py:6 defines it."
    assert [hop.line for hop in crash.route] == [1, 2, 1]


@pytest.mark.parametrize(
    "edited",
    [
        "def f(m, n=None): m.LATE",
        "def f(n, m=None): return n.LATE",
        "def f(m, n=None): return n and n.LATE",
        "def first(m): m.LATE\ndef f(m, n=None): pass",
        "async def f(m, n=None): m.LATE",
    ],
)
def test_a_function_is_followed_as_it_is_now(tmp_path, edited):
    """The stretch that calls it is recorded, and its module is not the one that is saved."""
    files = {"a.py": "import b\nLATE = 1", "b.py": "import a, lib\nlib.f(a)"}
    paths = sorted(files)
    workspace = workspace_of(write(tmp_path, files | {"lib.py": ""}))
    for text in ("def f(m, n=None): pass", edited, "def f(n, m=None): m and m.LATE", edited):
        save(workspace, tmp_path, {"lib.py": text})
        kept = workspace.remember("verdict", partial(verdict_on, paths, workspace))
        assert kept == verdict_on(paths, workspace_of(tmp_path)), text


def test_a_name_is_awaited_from_a_module_that_has_not_run_as_that_is_now(tmp_path):
    files = {
        "a.py": "import b\nfrom lib import *",
        "b.py": "import a, os\ndef f():\n    if os.environ: a.LATE\nf()",
    }
    paths, outcomes = sorted(files), []
    workspace = workspace_of(write(tmp_path, files | {"lib.py": ""}))
    for text in ("", "LATE = 1", ""):
        save(workspace, tmp_path, {"lib.py": text})
        kept = workspace.remember("verdict", partial(verdict_on, paths, workspace))
        assert kept == verdict_on(paths, workspace_of(tmp_path)), text
        outcomes.append(kept.outcome)
    assert outcomes == ["loads", "unknown", "loads"]


@pytest.mark.parametrize("first", ["", "Printer.do_it = 1\n"])
def test_a_call_by_a_computed_name_reaches_the_methods_that_there_are_now(tmp_path, first):
    """The class keeps its number of attributes in some of the saves."""
    call = "getattr(Printer(), 'do_' + os.environ['X'])()"
    files = {"a.py": "import b\nLATE = 1", "lib.py": ""}
    files["b.py"] = f"import a, os\nfrom lib import Printer\n{first}{call}"
    paths, outcomes = ["a.py", "b.py"], []
    workspace = workspace_of(write(tmp_path, files))
    for names in ("", "do_it", "do_read", "", "do_it do_read", "do_it"):
        methods = "".join(f"    def {name}(self): a.LATE\n" for name in names.split())
        save(workspace, tmp_path, {"lib.py": f"import a\nclass Printer:\n    pass\n{methods}"})
        kept = workspace.remember("verdict", partial(verdict_on, paths, workspace))
        assert kept == verdict_on(paths, workspace_of(tmp_path)), names
        outcomes.append(kept.outcome)
    assert set(outcomes) == {"loads", "unknown"}


def test_a_closure_that_is_made_after_an_import_keeps_its_variables(tmp_path):
    maker = "def make(m):\n    import other\n    kept = m\n    return lambda: kept.LATE\n"
    files = {"p/__init__.py": f"{maker}import p.c\nread = make(p.c)", "other.py": "", "p/c.py": ""}
    files |= {"p/a.py": "import p.b", "p/b.py": "import p.a\np.read()"}
    workspace = workspace_of(write(tmp_path, files))
    judge = partial(verdict_on, ["p/a.py", "p/b.py"], workspace)
    for text, outcome in [("LATE = 1", "loads"), ("", "crashes")] * 2:
        save(workspace, tmp_path, {"p/c.py": text})
        assert workspace.remember("verdict", judge).outcome == outcome


def test_tangles_in_an_inner_package_start_from_what_that_loads(tmp_path):
    busy = "".join(f"p.X{n} = 1\n" for n in range(100))  # so that its state is kept
    files = {"p/__init__.py": "", "p/q/__init__.py": "", "p/q/a.py": "import p.q.b\nLATE = 1"}
    files["p/q/b.py"] = "from p.q.a import LATE"
    workspace = workspace_of(write(tmp_path, files))
    judge = partial(verdict_on, ["p/q/a.py", "p/q/b.py"], workspace)
    for first, entries in [("", "a"), ("import p.q.a", "ab"), ("import p.q.b", ""), ("", "a")]:
        save(workspace, tmp_path, {"p/q/__init__.py": f"import p\n{busy}{first}"})
        crashes = workspace.remember("verdict", judge).crashes
        assert [crash.entry for crash in crashes] == [f"p/q/{name}.py" for name in entries]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_random_saves_give_the_verdicts_of_a_fresh_start(tmp_path, layout):
    paths = sorted(f"{stem}.py" for stem in layout.split())
    versions = [p for seed in range(60) if sorted(p := program(seed, seed % 2)) == paths]
    workspace = workspace_of(write(tmp_path, versions[0]))
    random = Random(0)
    outcomes = set()
    for _ in range(25):
        path = random.choice(paths)
        save(workspace, tmp_path, {path: random.choice(versions)[path]})
        kept = workspace.remember("verdict", partial(verdict_on, paths, workspace))
        assert kept == verdict_on(paths, workspace_of(tmp_path))
        outcomes.add(repr(kept))
    assert len(outcomes) > 1


def test_two_ways_of_running_a_stretch_keep_their_objects_as_they_alternate():
    made = {}

    def run(*kinds):
        nonlocal made
        identities = Identities(made)
        objects = [identities.settle(kind, ValueTable()) for kind in kinds]
        made = identities.for_the_next_run()
        return objects

    first = run("a", "a", "b")
    assert run("a") == first[:1]
    assert run("a", "a", "b") == first
    for edit in range(1000):
        run(edit)
    assert len(made) < 200

"""The order of writing, for edits that a scripted plugin advises. CPython is the judge."""

from collections import Counter

import pytest

from incbuild import Project
from incbuild.api import Advice, Edit
from incbuild.fix.draft import Draft
from incbuild_python import Python
from tests.fix.harness import run
from tests.fix.test_command import FIXED, A
from tests.support import write


def fix_with(root, monkeypatch, changes):
    """Open the cycle of a.py, and with it give each of these files its second text."""
    changes = {"a.py": (A, FIXED)} | changes
    edits = [Edit(path, 0, len(old), new) for path, (old, new) in changes.items()]

    def remedies(self, imports, avoid, workspace):
        return [Advice(1, "", safe=True, edits=edits if imports[0].source == "a.py" else [])]

    monkeypatch.setattr(Python, "remedies", remedies)
    write(
        root, {"b.py": "Item = 1\nimport a\n"} | {path: old for path, (old, _) in changes.items()}
    )
    return Project.open(root).fix()


@pytest.mark.parametrize(
    "changes",
    [
        {"x.py": ("OLD = 1\n", ""), "y.py": ("from x import OLD\n", "import x\n")},
        {"y.py": ("", "NEW = 1\n"), "x.py": ("import y\n", "from y import NEW\n")},
    ],
)
def test_the_project_loads_after_each_step(tmp_path, monkeypatch, changes):
    fix = fix_with(tmp_path, monkeypatch, changes)
    assert sorted(path for path, _ in fix.steps) == sorted(["a.py", *changes])
    for path, (_, new) in fix.steps:
        write(tmp_path, {path: new})
        for entry in changes:
            run(tmp_path, f"import {entry.removesuffix('.py')}")


def test_edits_that_no_order_can_write_are_not_kept(tmp_path, monkeypatch):
    changes = {
        "x.py": ("OLD = 1\n", "NEW = 1\n"),
        "y.py": ("from x import OLD\n", "from x import NEW\n"),
    }
    fix = fix_with(tmp_path, monkeypatch, changes)
    assert not fix.rewrites
    assert any("while its files are being written" in reason for _, reason in fix.refusals)


def test_a_large_batch_that_no_order_can_write_is_not_searched_through(tmp_path, monkeypatch):
    put, states = Draft.put, []
    monkeypatch.setattr(Draft, "put", lambda *given: states.append(given[1]) or put(*given))
    harmless = {f"m{n}.py": ("", "X = 1\n") for n in range(10)}
    changes = {
        "x.py": ("OLD = 1\n", "NEW = 1\n"),
        "y.py": ("from x import OLD\n", "from x import NEW\n"),
    }
    assert not fix_with(tmp_path, monkeypatch, harmless | changes).rewrites
    assert {sum(state.keys() == {path} for state in states) for path in harmless} == {1}


def test_more_edits_round_one_package_take_no_more_analyses(tmp_path, monkeypatch):
    put, states = Draft.put, Counter()
    monkeypatch.setattr(Draft, "put", lambda *given: states.update([size]) or put(*given))
    for size in (4, 20):
        numbers = range(1, size + 1)
        files = {
            f"p/m{n}.py": f"from p import C{n - 1}\nclass C{n}(C{n - 1}): ...\n" for n in numbers
        }
        exports = "".join(f"from p.m{n} import C{n}\n" for n in numbers)
        files["p/__init__.py"] = f"from p.base import C0\n{exports}"
        root = write(tmp_path / str(size), files | {"p/base.py": "class C0: ...\n"})
        assert len(Project.open(root).fix().steps) == size
    assert states[4] == states[20]

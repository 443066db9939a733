"""`incbuild fix` as users run it, and the same edits in the other views."""

import json
import os
import subprocess

import pytest

from incbuild import Project
from incbuild.api import Advice, Edit, InputError
from incbuild_python import Python
from tests.fix.harness import B, fixed, run
from tests.fix.test_advice import OUT_OF_ORDER
from tests.support import INCBUILD, git, incbuild, incbuild_json, needs, write

A = "from b import Item\n\n\ndef go():\n    return Item, 'é'\n\n\nclass Base:\n    pass\n"
FIXED = A.replace("from b import Item\n\n\n", "").replace(
    "():\n", "():\n    from b import Item\n\n"
)
PAIR = {"a.py": A, "b.py": B}
STUCK = {"x.py": "import y\nX = y\n", "y.py": "import x\nY = x\n"}


def test_it_says_what_it_did_and_what_is_left(tmp_path):
    write(tmp_path, PAIR | STUCK)
    assert json.loads(incbuild("check", "--format=json", cwd=tmp_path).stdout)["fixable"] == 1
    done = incbuild("fix", cwd=tmp_path)
    assert done.returncode == 1
    assert "Rewrote 1 file: 1 of 2 cycles opened" in done.stdout
    assert "1 cycle left" in done.stdout
    assert (tmp_path / "a.py").read_text("utf-8") == FIXED


def test_it_says_why_each_cycle_is_left_and_what_unsafe_risks(tmp_path):
    generated = {
        "g.py": "# @generated\nimport h\ndef f():\n    return h\n",
        "h.py": "import g\nG = g\n",
    }
    write(tmp_path, OUT_OF_ORDER | STUCK | generated)
    _, refused, risky, by_hand, hint = incbuild("fix", cwd=tmp_path).stdout.split("\n\n")
    assert "At g.py:2: its file is generated" in refused
    assert "`--unsafe`" in risky
    assert "c.py:1 calls print(), which would happen later" in risky
    assert "by hand" in by_hand
    assert "--unsafe --diff" in hint
    report = incbuild("fix", "--unsafe", "--diff", cwd=tmp_path).stderr
    assert "not proved safe" in report
    assert "c.py:1 calls print(), which would happen later" in report


def test_no_edit_of_an_unsafe_round_is_called_safe(tmp_path):
    write(tmp_path, OUT_OF_ORDER)
    assert [each["safe"] for each in incbuild_json("fix", "--unsafe", cwd=tmp_path)["changes"]] == [
        False
    ]


def test_a_cycle_that_falls_apart_is_counted(tmp_path):
    joined = {
        "x.py": "import y\nimport p\nX = y, p\n",
        "y.py": STUCK["y.py"],
        "p.py": "import q\nP = q\n",
        "q.py": "import p\nfrom x import X\n\nQ = p\n\n\ndef go():\n    return X\n",
    }
    done = incbuild("fix", cwd=write(tmp_path, PAIR | joined))
    assert "1 of 2 cycles opened, 1 cycle split into 2, 2 of 6 modules freed" in done.stdout
    assert "2 cycles left" in done.stdout


def test_json(tmp_path):
    document = incbuild_json("fix", cwd=write(tmp_path, PAIR))
    assert (document["written"], document["files"], document["cycles"]) == (True, ["a.py"], [])
    assert [(change["remedy"], change["safe"]) for change in document["changes"]] == [
        ("defer", True)
    ]


@needs("git")
@pytest.mark.parametrize("name", ["a.py", "sp ace/a.py"])
def test_the_diff_writes_nothing_and_applies(tmp_path, name):
    files = {name: A.replace("\n", "\r\n").rstrip(), name.replace("a.py", "b.py"): B}
    done = subprocess.run(
        [INCBUILD, "fix", "--diff"], cwd=write(tmp_path / "p", files), capture_output=True
    )
    assert sorted(file.name for file in (tmp_path / "p").rglob("*.*")) == ["a.py", "b.py"]
    git("apply", write(tmp_path, {"d": done.stdout}) / "d", cwd=tmp_path / "p")
    assert (tmp_path / "p" / name).read_bytes() == FIXED.replace("\n", "\r\n").rstrip().encode()


@pytest.mark.parametrize(
    ("heading", "codec", "newline"),
    [("", "utf-8-sig", "\r\n"), ("# coding: latin-1\n\n\n", "latin-1", "\n"), ("", "utf-8", "\r")],
)
def test_the_encoding_and_line_ends_stay(tmp_path, heading, codec, newline):
    before, after = ((heading + each).replace("\n", newline).encode(codec) for each in (A, FIXED))
    fixed(tmp_path, PAIR | {"a.py": before})
    assert (tmp_path / "a.py").read_bytes() == after
    assert run(tmp_path, "import a; print(ord(a.go()[1]))") == "233"


def test_no_file_is_written_if_one_changed_meanwhile(tmp_path):
    files = PAIR | {f"sub/{path}": text for path, text in PAIR.items()}
    fix = Project.open(write(tmp_path, files)).fix()
    assert len(fix.rewrites) == 2
    write(tmp_path, {"sub/a.py": A + "# more\n"})
    with pytest.raises(InputError, match="changed meanwhile"):
        fix.write(tmp_path)
    assert (tmp_path / "a.py").read_text("utf-8") == A


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege")
def test_no_link_leads_an_edit_out_of_the_project(tmp_path):
    write(tmp_path, {"outside.py": A, "p/b.py": B})
    (tmp_path / "p/a.py").symlink_to(tmp_path / "outside.py")
    assert not Project.open(tmp_path / "p").fix().rewrites


def test_the_baseline_limits_it_to_new_cycles(tmp_path):
    incbuild("baseline", cwd=write(tmp_path, PAIR))
    write(tmp_path, {f"sub/{path}": text for path, text in PAIR.items()})
    assert incbuild_json("fix", cwd=tmp_path)["files"] == ["sub/a.py"]


@needs("git")
def test_since_takes_only_the_new_import_off_an_old_tangle(tmp_path):
    git("init", cwd=write(tmp_path, {"a.py": f"import c\nC = c\n{A}", "b.py": B, "c.py": ""}))
    git("add", ".", cwd=tmp_path)
    git("commit", "-m", "Start", cwd=tmp_path)
    write(tmp_path, {"c.py": "import a\ndef f():\n    return a.Base\n"})
    assert incbuild_json("fix", "--since", "HEAD", cwd=tmp_path)["files"] == ["c.py"]
    assert incbuild("check", "--since", "HEAD", cwd=tmp_path).returncode == 0


def test_an_edit_that_would_break_a_contract_is_taken_back(tmp_path):
    files = {
        "p/__init__.py": "from p.base import Base\nfrom p.leaf import Leaf\n",
        "p/base.py": "class Base: pass\n",
        "p/leaf.py": "from p import Base\nclass Leaf(Base): pass\n",
    }
    contract = "[[contract]]\nname = 'x'\ntype = 'forbidden'\nsource-modules = ['p.leaf']\n"
    contract += "forbidden-modules = ['p.base']\nallow-indirect-imports = true\n"
    assert fixed(tmp_path / "free", files)
    assert not fixed(tmp_path / "bound", files | {"incbuild.toml": contract})


@pytest.mark.parametrize(
    ("replacement", "reason"),
    [
        ("", "b is bound nowhere"),
        ("from c import Item as b\n", "needs Item"),
        ("b = 1\ndef f():\n    from c import Item\n", "cannot import Item"),
        ("from d import Item as b\n", "closes a new cycle"),
        ("import b as b\n", "as many imports on cycles"),
        ("def f():\n    from b import Item\n    return Item\nb = f()\n", "would fail"),
        ("from b import (\n", "cannot be read"),
    ],
)
def test_a_harmful_edit_is_taken_back(tmp_path, monkeypatch, replacement, reason):
    start = "class Base: pass\n"
    edit = Edit("a.py", len(start), len(f"{start}import b\n"), replacement)

    def remedies(self, imports, avoid, workspace):
        return [Advice(1, "", safe=True, edits=[edit] if imports[0].source == "a.py" else [])]

    monkeypatch.setattr(Python, "remedies", remedies)
    files = {"a.py": f"{start}import b\ndef go(): return b\n", "b.py": B, "c.py": ""}
    write(tmp_path, files | {"d.py": "import a\nItem = 1\n"})
    fix = Project.open(tmp_path).fix()
    assert not fix.rewrites
    assert reason in fix.refusals[0][1]


def test_an_old_doubt_does_not_keep_a_crash_from_being_mended(tmp_path):
    doubt = "import importlib, os\nimportlib.import_module(os.environ.get('X', 'os'))\n"
    b = f"class Item: pass\nfrom a import Base\nclass Other(Base): pass\n{doubt}"
    fix = Project.open(write(tmp_path, {"a.py": A, "b.py": b})).fix()
    assert [cycle.crashes for cycle in fix.before] == [True]
    assert not fix.after


def test_the_smallest_change_that_stops_a_crash_comes_first(tmp_path):
    files = {
        "p/__init__.py": "from .api import Api\nVERSION = 1\n",
        "p/api.py": "from p import VERSION\nclass Api:\n    agent = VERSION\n",
    }
    report = " ".join(incbuild("check", cwd=write(tmp_path, files)).stdout.split())
    assert report.index("Move line 2 above line 1") < report.index("To open the tangle")


def test_the_edits_of_json_and_sarif_give_the_same_file(tmp_path):
    write(tmp_path, PAIR)
    [cut] = incbuild_json("check", cwd=tmp_path)["cycles"][0]["cuts"]
    text = A
    for edit in reversed(cut["edits"]):
        text = text[: edit["start"]] + edit["text"] + text[edit["end"] :]
    assert text == FIXED

    sarif = json.loads(incbuild("check", "--format", "sarif", cwd=tmp_path).stdout)
    [[change]] = [fix["artifactChanges"] for fix in sarif["runs"][0]["results"][0]["fixes"]]
    lines = A.splitlines(keepends=True)
    for replacement in reversed(change["replacements"]):
        region = replacement["deletedRegion"]
        assert region["startColumn"] == region["endColumn"] == 1
        inserted = [replacement["insertedContent"]["text"]]
        lines[region["startLine"] - 1 : region["endLine"] - 1] = inserted
    assert "".join(lines) == FIXED

"""What `check` promises is so: CPython is asked about its crash fixes, and `fix` about the rest."""

import json
from random import Random

import pytest

from incbuild import Project
from incbuild.api import Advice, Edit
from incbuild.checks.cycles.texts import edited
from incbuild.fix.promises import as_tried
from incbuild_python import Python
from tests.fix.harness import run
from tests.fix.test_generated import generate
from tests.support import incbuild, write

CRASHING = {
    "a.py": "from b import Item\nclass Base: ...\ndef go():\n    return Item\n",
    "b.py": "from a import Base\nclass Item(Base): ...\n",
}
# If a.py defers b, c.py still loads, but it prints after a.py does.
OUT_OF_ORDER = {
    "a.py": "import b\nprint('a')\nimport c\ndef go():\n    return b.X\n",
    "b.py": "import a\nimport c\nX = a.__name__, c.__name__\n",
    "c.py": "print('c')\n",
}


def apply(root, cuts):
    edits = {edit for cut in cuts for edit in cut.advice.edits}
    for path in {edit.path for edit in edits}:
        old = (root / path).read_bytes() if (root / path).exists() else b""
        write(root, {path: edited(old, [e for e in edits if e.path == path], "utf-8")})


def document(root, *arguments):
    return json.loads(incbuild(*arguments, "--format", "json", cwd=root).stdout)


def test_each_crash_fix_stops_its_crashes(tmp_path):
    fixed = 0
    for seed in range(40):
        generate(root := tmp_path / str(seed), seed)
        for cycle in [each for each in Project.open(root).findings() if each.mends][:1]:
            apply(root, cycle.mends)
            modules = [p.removesuffix(".py").removesuffix("/__init__") for p in cycle.members]
            probe = "import sys, importlib\nfor name in %r:\n" % [
                m.replace("/", ".") for m in modules
            ]
            probe += (
                "    [sys.modules.pop(m) for m in list(sys.modules) if m.split('.')[0] == 'p']\n"
            )
            run(root, probe + "    importlib.import_module(name)\n")
            fixed += 1
    assert fixed >= 10


@pytest.mark.parametrize("seed", range(8))
def test_fix_makes_each_cut_that_check_calls_safe(tmp_path, seed):
    generate(tmp_path, seed)
    report, fix = document(tmp_path, "check"), document(tmp_path, "fix")
    made = {(each["from"], each["to"], each["advice"]) for each in fix["changes"]}
    cuts = [cut for cycle in report["cycles"] for cut in cycle["cuts"]]
    assert {(cut["from"], cut["to"], cut["advice"]) for cut in cuts if cut["safe"]} <= made
    left = {path for cycle in fix["cycles"] for path in cycle["members"]}
    assert report["fixable"] <= sum(left.isdisjoint(each["members"]) for each in report["cycles"])
    assert all(cycle["tried"] for cycle in report["cycles"])
    assert not any(cut["safe"] for cycle in fix["cycles"] for cut in cycle["cuts"])


def test_a_cut_that_only_the_judge_refuses_is_not_called_safe(tmp_path):
    write(tmp_path, OUT_OF_ORDER)
    [planned] = Project.open(tmp_path).findings()
    assert all(cut.advice.safe for cut in planned.cuts)
    assert not planned.tried
    assert not document(tmp_path, "fix", "--diff")["changes"]
    report = document(tmp_path, "check")
    assert (report["fixable"], {cut["safe"] for cut in report["cycles"][0]["cuts"]}) == (0, {False})
    assert '"fixes"' not in incbuild("check", "--format", "sarif", cwd=tmp_path).stdout


def test_a_cut_is_not_safe_without_the_others_that_it_was_judged_with(tmp_path):
    [cycle] = Project.open(write(tmp_path, CRASHING)).findings()
    [cut] = cycle.cuts
    other = cut._replace(edge=cut.edge._replace(source=cut.edge.target, target=cut.edge.source))
    assert as_tried(cycle, [cut]).cuts[0].advice.safe
    assert not as_tried(cycle, [cut, other]).cuts[0].advice.safe


def test_a_large_project_calls_no_cut_safe_that_was_not_tried(tmp_path):
    write(tmp_path, CRASHING)
    assert document(tmp_path, "check")["fixable"] == 1
    assert '"fixes"' in incbuild("check", "--format", "sarif", cwd=tmp_path).stdout
    write(tmp_path, {f"m{number}.py": "" for number in range(200)})
    report = document(tmp_path, "check")
    [cycle] = report["cycles"]
    assert (cycle["tried"], report["fixable"]) == (False, 0)
    assert {cut["safe"] for cut in cycle["cuts"]} == {False}
    assert '"fixes"' not in incbuild("check", "--format", "sarif", cwd=tmp_path).stdout


@pytest.mark.parametrize("text", ["# nothing\n", "(\n", "import b\nb.missing\n"])
def test_an_edit_that_leaves_the_crash_is_passed_over(tmp_path, monkeypatch, text):
    def reorderings(self, crash, workspace):
        futile = Advice(1, "Futile.", kind="reorder", safe=True, edits=[Edit("a.py", 0, 0, text)])
        return {workspace.imports("a.py")[0]: futile}

    monkeypatch.setattr(Python, "reorderings", reorderings)
    files = CRASHING | {"user.py": "from a import Item\n"}  # so that to defer it is not safe
    [cycle] = Project.open(write(tmp_path, files)).findings()
    assert [cut.advice.text != "Futile." for cut in cycle.mends] == [True]
    apply(tmp_path, cycle.mends)
    run(tmp_path, "import a")


def test_a_cut_that_leaves_the_crash_says_so(tmp_path, monkeypatch):
    def remedies(self, imports, avoid, workspace):
        return [Advice(1, "Do it.", kind="defer", safe=True, edits=[Edit("a.py", 0, 0, "\n")])]

    monkeypatch.setattr(Python, "remedies", remedies)
    monkeypatch.setattr(Python, "reorderings", lambda *arguments: {})
    [cycle] = Project.open(write(tmp_path, CRASHING)).findings()
    [(_, advice)] = cycle.cuts
    assert (cycle.mends, advice.safe) == ([], False)
    assert advice.text.startswith("Do it, but check first: importing a.py first would fail")


@pytest.mark.parametrize(
    ("use", "is_offered"),
    [
        ("", True),
        ("def go():\n    return Item\n", True),
        ("def go():\n    return Item\nDO = [go]\nif os.getenv('NO_SUCH'):\n    DO[0]()\n", False),
    ],
)
def test_an_old_doubt_does_not_count_against_undoing_a_new_crash(tmp_path, use, is_offered):
    files = {
        "a.py": "import os\nimport b\nX = 1\n",
        "b.py": "import os\nimport a\nif os.getenv('NO_SUCH'):\n    a.X\nY = 1\n",
        "c.py": "from b import Y\nItem = Y\n",
    }
    project = Project.open(write(tmp_path, files))
    assert not any(each.crashes for each in project.findings())
    write(
        tmp_path, {"b.py": "from c import Item\n" + files["b.py"].replace("Y = 1", f"{use}Y = 1")}
    )
    project.update(["b.py"])
    cycle = project.diagnose(project.marks(["b.py"])[0])
    assert len(cycle.verdict.crashes) == 3
    assert ([cut.edge.pair for cut in cycle.mends] == [("b.py", "c.py")]) == is_offered
    if is_offered:
        apply(tmp_path, cycle.mends)
        for entry in "abc":
            run(tmp_path, f"import {entry}")


def test_trials_leave_no_trace_in_a_live_project(tmp_path):
    random = Random(0)
    generate(tmp_path, 0)
    project = Project.open(tmp_path)
    tried = 0
    for seed in range(1, 25):
        generate(other := tmp_path.parent / f"{tmp_path.name}-{seed}", seed)
        path = f"p/m{random.randrange(3)}.py"
        write(tmp_path, {path: (other / path).read_bytes()})
        project.update([path])
        findings = project.findings()
        assert findings == Project.open(tmp_path).findings()
        tried += any(each.mends for each in findings)
    assert tried >= 5


def test_a_save_during_a_trial_is_not_lost(tmp_path):
    project = Project.open(write(tmp_path, CRASHING))

    def save():
        if project.imports("a.py")[0].kind == "lazy":  # the edit that is being tried
            write(tmp_path, {"a.py": "class Base: ...\n"})

    assert project.findings(save)
    project.update(["a.py"])
    assert project.findings() == []


def test_a_plan_that_was_not_tried_is_not_called_a_fix_of_the_crash(tmp_path):
    files = dict.fromkeys(("a.py", "b.py"), "from hub import X\nY = X\n")
    files["hub.py"] = "import a, b; X = a.Y, b.Y\n"
    report = incbuild("check", cwd=write(tmp_path, files)).stdout
    assert "No small edit was found that stops the crash.\n  To open the tangle" in report

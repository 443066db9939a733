"""The short cuts that `check` and `fix` take in a large tangle."""

import pytest

from incbuild import Project
from incbuild.checks.cycles import comparing
from incbuild.fix.draft import Draft
from incbuild.fix.judging import Judge
from incbuild_javascript.loading import limits
from tests.javascript.test_verdicts import COMMONJS
from tests.support import write
from tests.verdicts.oracle import workspace_of

SIZE = 30
MEMBERS = sorted(f"m{n}.js" for n in range(SIZE))


def ring(code):
    head = "const next = require('./m{}');\n"
    return COMMONJS | {f"m{n}.js": head.format((n + 1) % SIZE) + code(n) for n in range(SIZE)}


def test_a_few_entries_show_what_they_do_in_the_whole_verdict(tmp_path):
    uses = ("next.f();", "exports.g = next.f;", "")
    write(tmp_path, ring(lambda n: f"exports.f = () => 1; {uses[n % 3]}"))
    [cycle] = Project.open(tmp_path).cycles()
    whole, workspace = cycle.verdict, workspace_of(tmp_path)
    for start in range(0, SIZE, 5):
        entries = MEMBERS[start : start + 5]
        seen = comparing.spot_check(entries, MEMBERS, workspace)
        assert seen.crashes == [each for each in whole.crashes if each.entry in entries]
        assert seen.undefined == [each for each in whole.undefined if each.entry in entries]
    assert len(whole.crashes) == len(whole.undefined) == SIZE // 3


def test_only_unsafe_edits_open_a_tangle_that_is_too_large_to_judge(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "STEPS", 0)
    monkeypatch.setattr(limits, "STEPS_FOR_A_MEMBER", 1)
    work = "for (let i = 0; i < 200; i++) {}"
    write(tmp_path, ring(lambda n: f"{work}\nexports.f = () => next.f();\n"))
    assert Project.open(tmp_path).cycles()[0].verdict.outcome == "unknown"
    assert not Project.open(tmp_path).fix().rewrites
    fix = Project.open(tmp_path).fix(unsafe=True)
    assert not fix.after
    assert not any(cut.advice.safe for cut in fix.cuts)


@pytest.mark.parametrize(
    ("code", "as_safe", "objects"),
    [
        ("exports.g = next.f;", True, True),
        ("exports.g = next.f;", False, False),
        ("next.f();", False, True),
    ],
)
def test_between_unsafe_edits_a_name_may_be_undefined(tmp_path, code, as_safe, objects):
    files = ring(lambda n: "exports.f = () => 1;")
    core = Project.open(write(tmp_path, files))._core
    draft = Draft(core, lambda path: True)
    objections_to = Judge(core, draft).guard(["m0.js"], [MEMBERS], as_safe)
    draft.put({"m0.js": (files["m0.js"] + code).encode()})
    assert bool(objections_to(["m0.js"])) == objects

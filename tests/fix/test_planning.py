"""The cuts of a tangle that is too large for all its advice to be read, or to be planned twice."""

from incbuild import Project
from incbuild.checks.cycles import arranging
from tests.support import incbuild, write


def test_a_comment_moves_the_cuts_and_repeats_no_search(tmp_path, monkeypatch):
    files = {f"p/m{i}.py": f"import p\nclass C{i}: pass\n" for i in range(20)}
    files["p/__init__.py"] = "".join(f"from p.m{i} import C{i}\n" for i in range(20))
    project = Project.open(write(tmp_path, files))
    project.cycles()
    monkeypatch.setattr(arranging, "lightest_cut", None)
    project.edit("p/m7.py", f"# a comment\n{files['p/m7.py']}")
    (cycle,) = project.cycles()
    advice = {edge.source: advice.text for edge, advice in cycle.cuts}
    assert advice["p/m7.py"] == "p/m7.py does not use p. Delete line 2."


def test_a_brief_report_shows_only_advice_that_was_read(tmp_path):
    """The first cuts are also what stops the crash, and are told under that heading."""
    files = {f"m{i:02}.py": "X = 1\nimport hub\ndef f(): return hub\n" for i in range(12)}
    files |= {f"z{i}.py": "X = 1\nfrom hub import LATE\ndef f(): return LATE\n" for i in range(2)}
    names = [path.removesuffix(".py") for path in files]
    files["hub.py"] = "".join(f"import {name}\n{name}.X\n" for name in names) + "LATE = int()\n"
    report = incbuild("check", cwd=write(tmp_path, files))
    assert "To open the tangle" in report.stdout and "- Remove " not in report.stdout

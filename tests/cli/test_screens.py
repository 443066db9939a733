"""What a person sees: lines that fit the terminal, and no report that repeats itself."""

import io
import random
import textwrap
from itertools import pairwise

import pytest

from incbuild import Project, events
from incbuild.report.findings import FindingText
from incbuild.report.live import TextView
from incbuild.report.screen import Screen, Status, wrapped
from tests.support import incbuild, write


def text_of(lines):
    return ["".join(text for text, _ in line) for line in lines]


def test_wrapping_agrees_with_textwrap_and_keeps_each_letters_style():
    chance = random.Random(0)
    for _ in range(300):
        text = " ".join("x" * chance.randint(1, 30) for _ in range(chance.randint(1, 20)))
        cut, width = chance.randint(0, len(text)), chance.randint(20, 100)
        line = [(text[:cut].replace("x", "r"), "red"), (text[cut:], "dim")]
        rows = wrapped(line, width, 2)
        options = {"subsequent_indent": "  ", "break_long_words": False}
        assert text_of(rows) == textwrap.wrap(text_of([line])[0], width, **options)
        styles = {(char, style) for row in rows for part, style in row for char in part.strip()}
        assert styles <= {("r", "red"), ("x", "dim"), (" ", "red"), (" ", "dim")}


def test_a_command_to_copy_stays_on_one_row():
    rows = wrapped([("There is no build folder. Run `cmake -B build` to make one.", "")], 38)
    assert text_of(rows) == ["There is no build folder. Run", "  `cmake -B build` to make one."]


@pytest.mark.parametrize("width", [60, 80, 120, 160])
def test_a_report_fits_the_terminal(tmp_path, width):
    names = [f"a_rather_long_module_name_{letter}" for letter in "abc"]
    wanted = ", ".join(f"Name{number}" for number in range(30))
    files = {f"{a}.py": f"from {b} import {wanted}\n" for a, b in pairwise([*names, names[0]])}
    project = Project.open(write(tmp_path, files))
    (finding,) = project.findings()
    text = FindingText(lambda path: (tmp_path / path).read_bytes(), width)
    finding = finding._replace(new=finding.chain[:1])
    title = text.title("New import cycle", finding, f"saved {names[0]}.py")
    rows = text_of(
        [title, *text.report(finding), *text.hops(finding.chain, finding.chain, "fails")]
    )
    assert max(map(len, rows)) <= width
    assert sum(f"from {names[1]} import" in row for row in rows) == 2


def test_one_cause_that_crashes_every_tangle_is_explained_once(tmp_path):
    files = {"base.py": "X = 1\n", "util.py": "from base import X\nY = 1\n"}
    for name in "abc":
        files[f"{name}1.py"] = f"import base, {name}2\n"
        files[f"{name}2.py"] = f"import base, {name}1\n"
    project = Project.open(write(tmp_path, files))
    before = {finding.identity: finding.verdict for finding in project.findings()}
    project.edit("base.py", "from util import Y\nX = 1\n")
    shown = io.TextIOWrapper(io.BytesIO(), "utf-8")
    view = TextView(Screen(shown, "never"), Status("never"), lambda path: b"")
    view(events.Changed(["base.py"]))
    for finding in project.findings():
        if finding.identity in before:
            view(events.Diagnosed(finding, before[finding.identity]))
    report = shown.buffer.getvalue().decode()
    assert report.count("needs X before") == 1
    assert report.count("crashes for the same reason") == 2


def test_a_long_build_says_how_many_steps_it_has_not_listed(tmp_path):
    write(tmp_path, {f"m{number}.py": "" for number in range(11)})
    *listed, rest, total = incbuild("build", "-j1", cwd=tmp_path).stdout.splitlines()
    assert rest.endswith(f" and {11 - len(listed)} more") and "11 built" in total

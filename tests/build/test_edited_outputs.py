"""Beside CMake and Meson, no run that incbuild forces loses a text of the user's."""

import shutil
import subprocess

import pytest

from incbuild.build.safekeeping import archive_texts, keep_replaced_texts
from tests.build.folders import NEEDS
from tests.build.harness import build, run
from tests.build.test_undeclared_inputs import DATA, SCRIPT, SH, Sample, generating
from tests.support import INCBUILD, posix_only, wait_for, write

pytestmark = [NEEDS, posix_only("shell scripts")]
MINE = "#define V 7\n"
HEADER = "${x_SOURCE_DIR}/v.h"
DECLARED = generating(SH).replace("v.h", HEADER)
STAMPED = "add_custom_command(OUTPUT stamp COMMAND %s COMMAND touch stamp)\n"
STAMPED += "target_sources(app PRIVATE stamp)"
REDIRECTED = STAMPED % f"{SH} > {HEADER}"
# Nothing shows which file this one writes.
SECRETIVE = {**DATA, "v.sh": SCRIPT.rstrip() + ' | tee v."$(echo h)"\n'}
SECRETIVE_RUNS = [
    ("make", STAMPED % SH),
    ("ninja", f"execute_process(COMMAND {SH})"),
    ("meson", "run_command('sh', 'v.sh', check: true)"),
]


def kept_texts(root):
    return [file.read_bytes() for file in root.glob(".incbuild/kept/*")]


def copies_named(events):
    return [notice.split()[-1] for notice in events.notices if ".incbuild/kept/" in notice]


def assert_refused(sample, files):
    for each in (files, None):
        (failed,) = [step for step in build(sample.root, each).steps if step.status == "failed"]
        assert "would overwrite v.h" in failed.reason + failed.output
    assert (sample.root / "v.h").read_text() == MINE


@pytest.mark.parametrize("tool", ["ninja", "make"])
@pytest.mark.parametrize(
    "lines",
    [DECLARED, f"execute_process(COMMAND {SH} OUTPUT_FILE {HEADER})"],
    ids=["command", "configuring"],
)
def test_nothing_is_forced_over_an_edit(tmp_path, tool, lines):
    sample = Sample(tmp_path, tool, lines, DATA)
    assert not copies_named(build(sample.root, {"data/a": "+2"}))
    assert sample.printed() == 2
    assert_refused(sample, {"v.h": MINE, "data/a": "+3"})
    (sample.root / "v.h").unlink()
    assert sample.check() == 3


@pytest.mark.parametrize(
    ("tool", "lines"),
    [("make", REDIRECTED), ("ninja", STAMPED % f"{SH} BYPRODUCTS {HEADER}")],
    ids=["redirected", "byproduct"],
)
def test_nor_over_an_edit_to_another_file_that_the_command_writes(tmp_path, tool, lines):
    sample = Sample(tmp_path, tool, lines, DATA if tool == "make" else SECRETIVE)
    write(sample.root, {"data/a": "+2"})
    (sample.root / "build/stamp").unlink()
    run(tool, "-C", "build", cwd=sample.root)  # its text is no edit
    assert sample.check({"data/a": "+3"}) == 3
    assert_refused(sample, {"v.h": MINE, "data/a": "+4"})
    (sample.root / "v.h").unlink()
    assert sample.check() == 4


@pytest.mark.parametrize("tool", ["ninja", "make"])
def test_nor_is_a_step_that_leads_to_that_command(tmp_path, tool):
    source = '#include <stdio.h>\nint main(void) { puts("#define V 1"); }\n'
    lines = f"add_executable(gen gen.c)\nadd_custom_command(OUTPUT {HEADER} DEPENDS gen "
    lines += f"COMMAND gen > {HEADER})\ntarget_sources(app PRIVATE {HEADER})"
    sample = Sample(tmp_path, tool, lines, {"gen.c": source})
    sample.restore("gen.c", source.replace("1", "2"))
    assert_refused(sample, {"v.h": MINE})
    (sample.root / "v.h").unlink()
    assert sample.check() == 2


@pytest.mark.parametrize(
    "lines",
    [DECLARED, REDIRECTED, f"configure_file(v.in {HEADER})"],
    ids=["declared", "undeclared", "configuring"],
)
def test_an_edit_from_before_the_first_build_is_kept(tmp_path, lines):
    sample = Sample(tmp_path, "ninja", lines, {**DATA, "v.in": "#define V 2\n"})
    shutil.rmtree(sample.root / ".incbuild")
    named = copies_named(build(sample.root, {"v.h": MINE}))
    named += copies_named(build(sample.root, {"data/a": "+2"}))
    assert sample.printed() == 2
    assert [(sample.root / copy).read_text() for copy in named] == [MINE]


@pytest.mark.parametrize(("tool", "lines"), SECRETIVE_RUNS)
def test_an_edit_that_a_script_overwrites_survives_a_kill(tmp_path, tool, lines):
    holding = "while [ -e ../hold ]; do touch ../held; sleep 0.01; done\n"
    sample = Sample(tmp_path, tool, lines, {**SECRETIVE, "v.sh": SECRETIVE["v.sh"] + holding})
    write(sample.root, {"v.h": MINE, "data/a": "+2", "../hold": ""})
    with subprocess.Popen([INCBUILD, "build"], cwd=sample.root, stdout=subprocess.DEVNULL) as each:
        try:
            wait_for((tmp_path / "held").exists)
        finally:
            each.kill()
            (tmp_path / "hold").unlink()
    assert (sample.root / "v.h").read_text() != MINE
    assert run("tar", "xOf", ".incbuild/kept/before-the-run.tar", "v.h", cwd=sample.root) == MINE
    named = copies_named(build(sample.root))
    assert [(sample.root / copy).read_text() for copy in named] == [MINE]
    assert not (sample.root / ".incbuild/kept/before-the-run.tar").exists()


def test_nothing_is_forced_if_the_texts_cannot_be_copied(tmp_path):
    sample = Sample(tmp_path, *SECRETIVE_RUNS[0], SECRETIVE)
    shutil.rmtree(sample.root / ".incbuild/kept")
    events = build(sample.root, {".incbuild/kept": "", "v.h": MINE, "data/a": "+2"})
    assert [step.status for step in events.steps] == ["failed"]
    assert (sample.root / "v.h").read_text() == MINE
    (sample.root / ".incbuild/kept").unlink()
    assert sample.check() == 2


def test_which_texts_are_kept(tmp_path):
    lost = {"large": b"x" * (5 << 20), "wide": "a".encode("utf-16"), "é/deleted": b"d"}
    files = {**lost, "same": b"s", "longer": b"l", "binary": b"\x7fELF\0"}
    write(tmp_path, files)
    archive_texts(str(tmp_path), [str(tmp_path / name) for name in files])
    write(tmp_path, {"large": "", "wide": "w", "longer": "log", "binary": "b"})
    (tmp_path / "é/deleted").unlink()
    kept = keep_replaced_texts(str(tmp_path))
    assert {path: (tmp_path / copy).read_bytes() for path, copy in kept} == lost
    assert sorted(kept_texts(tmp_path)) == sorted(lost.values())


@pytest.mark.parametrize("size", [0, 100, 600, 1500])
def test_an_archive_that_a_kill_has_cut_short_is_dropped(tmp_path, size):
    archive_texts(str(tmp_path), [str(write(tmp_path, {"a": "a" * 900}) / "a")])
    (archive,) = tmp_path.glob(".incbuild/kept/*")
    archive.write_bytes(archive.read_bytes()[:size])
    assert not keep_replaced_texts(str(tmp_path))
    assert not kept_texts(tmp_path)

"""Beside CMake and Meson: their folder is theirs, and their tool builds."""

import os

import pytest

from incbuild.build.folders.transcript import Transcript
from incbuild.events import Changed
from incbuild.files.buildfolders import find_build_folders
from incbuild.support.errors import InputError
from tests.build.harness import Live, build, is_running, rule, run
from tests.support import git, incbuild, needs, wait_for, write

pytestmark = needs("cmake", "meson", "ninja", "make", "cc")

CMAKE = (
    "cmake_minimum_required(VERSION 3.20)\nproject(x %s)\nset(CMAKE_EXPORT_COMPILE_COMMANDS ON)\n"
)
FILES = {
    "CMakeLists.txt": CMAKE % "C" + "add_executable(app src/main.c src/one.c src/two.c)\n",
    "meson.build": "project('x', 'c')\nexecutable('app', 'src/main.c', 'src/one.c', 'src/two.c')\n",
    "src/main.c": '#include <stdio.h>\n#define H "n.h"\n#include H\nint main(){printf("%d", N);}\n',
    "src/n.h": "#define N 1\n",
    "scripts/old.py": 'print "no step compiles me"\n',
    "src/one.c": "int one;\n",
    "src/two.c": "int two;\n",
}
SET_UPS = {
    "cmake-ninja": ["cmake", "-G", "Ninja", "-B"],
    "cmake-make": ["cmake", "-G", "Unix Makefiles", "-B"],
    "meson": ["meson", "setup"],
}


def snapshot(folder):
    return {file: file.stat().st_mtime_ns for file in folder.rglob("*") if file.is_file()}


@pytest.mark.parametrize("tool", SET_UPS)
def test_the_folder_s_own_tool_builds(tmp_path, tool):
    root = write(tmp_path, FILES)
    run(*SET_UPS[tool], "out/any name", cwd=root)
    folder = root / "out/any name"
    before = snapshot(folder)
    assert list(build(root, dry_run=True).statuses.values()) == ["due"] * 4
    assert snapshot(folder) == before

    assert build(root).paths[-1] == "out/any name/app"
    assert run(folder / "app", cwd=root) == "1"
    assert not build(root).steps
    assert not (root / ".incbuild/out").exists()
    assert incbuild("affected", "src/n.h", cwd=root).stdout.split() in (
        ["src/main.c", "src/n.h"],
        ["src/n.h", "src/main.c"],
    )

    broken = {"src/one.c": "int one = nope;\n", "src/two.c": "int two = nope;\n"}
    for keep_going in (False, True):
        events = build(root, broken, keep_going=keep_going, jobs=1)
        failed = [step for step in events.steps if step.status == "failed"]
        assert len(failed) == (2 if keep_going else 1)
        assert failed[0].path.endswith("one.c.o")
        assert failed[0].output.startswith("src/one.c:1:11: error: ")
        assert not any(noise in failed[0].output for noise in ("\x1b", "***", " -c "))

    build(root, {**FILES, "src/n.h": "#define N 2\n"})
    assert run(folder / "app", cwd=root) == "2"


def test_a_dry_run_of_make_gets_past_a_library_that_is_not_built(tmp_path):
    more = "add_library(two src/two.c)\ntarget_link_libraries(app two)\n"
    write(tmp_path, {**FILES, "CMakeLists.txt": FILES["CMakeLists.txt"] + more})
    run(*SET_UPS["cmake-make"], "build", cwd=tmp_path)
    assert {"build/libtwo.a", "build/app"} <= build(tmp_path, dry_run=True).reasons.keys()


def test_affected_sees_through_a_precompiled_header(tmp_path):
    more = "target_precompile_headers(app PRIVATE src/pch.h)\n"
    pch = {"src/pch.h": '#define D "deep.h"\n#include D\n', "src/deep.h": ""}
    write(tmp_path, {**FILES, **pch, "CMakeLists.txt": FILES["CMakeLists.txt"] + more})
    run(*SET_UPS["cmake-ninja"], "build", cwd=tmp_path)
    build(tmp_path)
    affected = incbuild("affected", "src/deep.h", cwd=tmp_path).stdout.split()
    assert {"src/main.c", "src/one.c", "src/two.c"} <= set(affected)


@needs("gfortran")
def test_a_build_that_a_module_cycle_dooms_is_skipped(tmp_path):
    files = {
        "CMakeLists.txt": CMAKE % "Fortran" + "add_library(x a.f90 b.f90)\n",
        "a.f90": "module a\nuse b\nend module\n",
        "b.f90": "module b\nuse a\nend module\n",
    }
    run(*SET_UPS["cmake-ninja"], "build", cwd=write(tmp_path, files))
    before = snapshot(tmp_path / "build")
    with Live(tmp_path) as live:
        assert live.finish().statuses == dict.fromkeys(["a.f90", "b.f90", "build/"], "blocked")
        assert snapshot(tmp_path / "build") == before
        assert live.save({"b.f90": "module b\nend module\n"}).paths[-1] == "build/libx.a"


def with_target(root, script):
    """A project whose every build runs a script."""
    target = "add_custom_target(job ALL sh job.sh WORKING_DIRECTORY ${CMAKE_SOURCE_DIR})\n"
    write(root, {"CMakeLists.txt": CMAKE % "NONE" + target, "job.sh": script, "a.h": ""})
    write(root, {"incbuild.toml": '[build]\nfolder = "build"\n'})
    run(*SET_UPS["cmake-ninja"], "build", cwd=root)
    return root


def test_a_save_restarts_the_tool_and_a_log_does_not(tmp_path):
    script = "echo >> runs; [ -e pid ] || { sleep 100 & echo $! > pid; wait; }"
    with Live(with_target(tmp_path, script)) as live:
        live.pump_until(lambda: (tmp_path / "pid").exists() and (tmp_path / "pid").read_text())
        assert [step.status for step in live.save({"a.h": "int a;"}).steps] == ["built"]
        wait_for(lambda: not is_running(int((tmp_path / "pid").read_text())))
        assert not live.save({"watch.log": "text"}).steps
        assert Changed(["job.sh"]) in live.save({"job.sh": script + "\n"})
    assert (tmp_path / "runs").read_text() == "\n" * 3


def test_a_header_that_every_build_rewrites_does_not_build_for_ever(tmp_path):
    with Live(with_target(tmp_path, "echo // >> a.h")) as live:
        notices = []
        for _ in range(9):
            notices += live.finish().notices
            live.tell(["a.h"])
        assert not live.finish().steps
        assert ["a.h changes during every build" in notice for notice in notices] == [True]
        assert live.save({"CMakeLists.txt": (tmp_path / "CMakeLists.txt").read_text() + "\n"}).steps


def test_a_folder_that_git_tracks_runs_nothing_until_it_is_named(tmp_path):
    root = with_target(tmp_path, "touch ran")
    git("init", cwd=root)
    git("add", "build", cwd=root)
    assert any(
        "git tracks the build folder" in n for n in build(root, {"incbuild.toml": ""}).notices
    )
    assert not (root / "ran").exists()
    build(root, {"incbuild.toml": '[build]\nfolder = "build"\n'})
    assert (root / "ran").exists()


def test_no_step_writes_in_the_folder(tmp_path):
    config = '[build]\nfolder = ""\n' + rule("touch build/x", "a.h", outputs=["build/x"])
    events = build(with_target(tmp_path, ""), {"incbuild.toml": config})
    assert "which CMake or Meson made" in events.output("a.h")
    assert not (tmp_path / "build/x").exists()


def test_an_error_in_the_description_is_a_failure(tmp_path):
    root = with_target(tmp_path, "")
    result = incbuild("build", cwd=write(root, {"CMakeLists.txt": CMAKE % "NONE" + "oops()\n"}))
    assert result.returncode == 1
    assert 'Unknown CMake command "oops"' in result.stdout


def cache_for(source):
    return f"CMAKE_HOME_DIRECTORY:INTERNAL={source}\n"


@pytest.mark.parametrize("place", ["build", ".b", "out/build/debug", "../beside", "."])
def test_a_folder_is_found_under_any_name(tmp_path, place):
    root = tmp_path / "project"
    files = {"CMakeLists.txt": "", "a-copy/CMakeCache.txt": cache_for(tmp_path / "elsewhere")}
    files["a-backup/CMakeCache.txt"] = cache_for(root) + f"CMAKE_CACHEFILE_DIR:INTERNAL={root}/b\n"
    files["a-part/CMakeCache.txt"] = cache_for(root / "examples")
    write(root, {**files, f"{place}/CMakeCache.txt": cache_for(root)})
    (found,) = find_build_folders(str(root), None)
    assert os.path.samefile(root / found.path, root / place)
    assert find_build_folders(str(root), "") == []


@pytest.mark.parametrize(
    ("named", "complaint"), [("no", "cmake -B no"), ("copy", "not this project")]
)
def test_a_named_folder_must_be_the_project_s(tmp_path, named, complaint):
    write(tmp_path, {"project/copy/CMakeCache.txt": cache_for(tmp_path / "other")})
    with pytest.raises(InputError, match=complaint):
        find_build_folders(str(tmp_path / "project"), named)


def test_another_user_s_folder_is_not_used(tmp_path, monkeypatch):
    root = write(tmp_path / "project", {"CMakeLists.txt": ""})
    write(root, {"../b/CMakeCache.txt": cache_for(root)})
    assert find_build_folders(str(root), None)
    monkeypatch.setattr(
        os, "lstat", lambda path: os.stat_result((0o40755, 1, 1, 1, 54321, *[0] * 5))
    )
    assert not find_build_folders(str(root), None)


def test_make_s_link_in_a_subfolder_gets_its_whole_path(tmp_path):
    transcript = Transcript(str(write(tmp_path, {"b/tests/libt.a": ""})), "b", dry_run=False)
    transcript.feed(b"[ 50%] Linking C static library libt.a\n[100%] Built target t\n")
    transcript.end("")
    assert [report.path for report in transcript.reports] == ["b/tests/libt.a"]


def test_ninja_s_failure_is_told_before_the_build_ends():
    transcript = Transcript("/p", "build", dry_run=False)
    transcript.feed(b"[1/3] Compiling C object a.o\nFAILED: a.o \ncc -c ../a.c\n../a.c:1: no\n[2/")
    transcript.feed(b"3] Compiling C object b.o\n")
    assert list(transcript.reports) == [
        ("build/a.o", "failed", "Compiling C object", "a.c:1: no\n")
    ]
    assert (transcript.done, transcript.total) == (2, 3)

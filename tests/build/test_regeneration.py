"""`watch` leaves a CMake or Meson folder whole, whatever is saved, and whenever."""

import os
import random
import shutil
import signal
import subprocess
import time

import pytest

from incbuild.events import Changed, Withdrawn
from incbuild.support import clock
from tests.build.folders import HIDER, NEEDS, SET_UPS, Project
from tests.build.harness import Live, build, run
from tests.support import Watch, git, posix_only, wait_for, write

pytestmark = [NEEDS, posix_only("shell scripts")]
SEEDS = range(int(os.environ.get("INCBUILD_FOLDER_SEEDS", "1")))  # more, for a soak


def held_regeneration(project):
    """Return a description whose regeneration makes `held`, and then waits for `go`."""
    script = f'cd "{project.root}"; echo >> held; until [ -e go ]; do sleep 0.01; done\n'
    write(project.root, {"hold.sh": script})
    hold = "execute_process(COMMAND sh ${CMAKE_SOURCE_DIR}/hold.sh)\n"
    if project.tool == "meson":
        hold = "run_command('sh', meson.project_source_root() + '/hold.sh', check: true)\n"
    return {project.description: project.text(project.description, 2) + hold}


def prints(project, expected):
    try:
        return project.printed() == expected
    except (OSError, AssertionError):  # it is being linked
        return False


@pytest.mark.parametrize("tool", SET_UPS)
@pytest.mark.parametrize("seed", SEEDS)
def test_random_saves_and_branch_switches(tmp_path, tool, seed):
    chance = random.Random(f"{tool} {seed}")
    project = Project(tmp_path, tool)
    paths = [*project.templates, HIDER]
    git("init", cwd=tmp_path)
    for branch in "abc":
        git("checkout", "-b", branch, cwd=tmp_path)
        write(tmp_path, {p: project.text(p, chance.randrange(9)) for p in chance.sample(paths, 3)})
        git("add", "-A", cwd=tmp_path)
        git("commit", "--allow-empty", "-m", branch, cwd=tmp_path)

    def act():
        path = chance.choice([*paths, project.description])
        text = project.text(path, chance.randrange(9))
        match chance.choice(["save", "save", "restore", "break", "switch"]):
            case "save":
                write(tmp_path, {path: text})
            case "restore":
                project.restore(path, text)
            case "break":
                good = (tmp_path / project.description).read_text()
                write(tmp_path, {project.description: good + "oops(\n"})
                time.sleep(chance.uniform(0, 0.4))
                project.restore(project.description, good)
            case "switch":
                git("checkout", "-f", chance.choice("abc"), cwd=tmp_path)
        time.sleep(chance.uniform(0, 0.4))  # the moment is part of the random input

    with Watch(tmp_path) as watch:
        for _ in range(8):
            act()
        fresh = f"../{tmp_path.name}-fresh"
        run(*SET_UPS[tool], fresh, cwd=tmp_path)
        project.build_by_hand(fresh)
        expected = project.printed(fresh)
        while not prints(project, expected):
            watch.until("idle")
        write(tmp_path, {project.description: project.text(project.description, 99)})
        time.sleep(chance.uniform(0, 0.6))
        watch.stop(signal.SIGINT)
    project.build_by_hand()
    build(tmp_path)  # for what was saved while the tool read it
    assert project.printed() == [99, *expected[1:]]


@pytest.mark.parametrize("tool", ["make", "meson"])
def test_neither_a_save_nor_a_new_config_nor_ctrl_c_stops_a_regeneration(tmp_path, tool):
    project = Project(tmp_path, tool)
    with Watch(tmp_path) as watch:
        write(tmp_path, held_regeneration(project))
        wait_for((tmp_path / "held").exists)
        saved = {"incbuild.toml": 'exclude = ["old/"]', "src/part.c": project.text("src/part.c", 3)}
        write(tmp_path, saved)
        watch.until("changed", lambda event: "src/part.c" in event["paths"])
        watch.process.send_signal(signal.SIGINT)
        wait_for(lambda: "waiting for the tool" in watch.stderr)
        write(tmp_path, {"go": ""})
        assert watch.process.wait(60) == 130
    project.build_by_hand()
    assert project.printed() == [2, 1, 1, 1, 3]
    assert (tmp_path / "held").read_text() == "\n"  # it had come to its end


def test_a_second_ctrl_c_ends_it_and_the_folder_still_builds(tmp_path):
    project = Project(tmp_path, "ninja")
    with Watch(tmp_path) as watch:
        write(tmp_path, held_regeneration(project))
        wait_for((tmp_path / "held").exists)
        watch.process.send_signal(signal.SIGINT)
        wait_for(lambda: "waiting for the tool" in watch.stderr)
        assert watch.stop(signal.SIGINT) == 130
    write(tmp_path, {"go": ""})
    project.build_by_hand()
    assert project.printed()[0] == 2


def test_a_second_ctrl_c_counts_while_the_notice_is_still_being_written(tmp_path, monkeypatch):
    def interrupted(_notice):
        raise KeyboardInterrupt

    project = Project(tmp_path, "ninja")
    write(tmp_path, held_regeneration(project))
    with pytest.raises(KeyboardInterrupt), Live(tmp_path) as live:
        live.pump_until((tmp_path / "held").exists)
        monkeypatch.setattr(live.builder, "_emit", interrupted)
    write(tmp_path, {"go": ""})
    project.build_by_hand()
    assert project.printed()[0] == 2


def test_what_the_tool_writes_does_not_start_it_over(tmp_path):
    project = Project(tmp_path, "ninja")
    more = """
        file(WRITE ${CMAKE_SOURCE_DIR}/configured.h "")
        add_custom_command(OUTPUT ${CMAKE_SOURCE_DIR}/built.h
            COMMAND sh job.sh WORKING_DIRECTORY ${CMAKE_SOURCE_DIR})
        add_custom_target(job ALL DEPENDS built.h)
    """
    script = """
        echo >> runs; cp build/compile_commands.json .; echo "int built;" > built.h
        until [ -e build/go ]; do sleep 0.01; done
    """
    write(tmp_path, {"job.sh": script})
    with Watch(tmp_path) as watch:
        write(tmp_path, {"CMakeLists.txt": project.text("CMakeLists.txt", 2) + more})
        watch.until("changed", lambda event: "built.h" in event["paths"])
        write(tmp_path, {"build/go": ""})
        watch.until("idle")
        assert project.printed()[0] == 2
    assert (tmp_path / "runs").read_text() == "\n"


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_build_file_that_the_folder_has_never_read_mends_it(tmp_path, tool):
    project = Project(tmp_path, tool)
    description = project.text("CMakeLists.txt", 2) + "include(more.cmake)\n"
    # With this error, CMake writes the Makefile all the same.
    broken = "target_compile_options(app PRIVATE $<NO_SUCH_THING:1>)\n"
    with Live(tmp_path) as live:
        live.finish()
        for files in ({"CMakeLists.txt": description}, {"more.cmake": broken}, {"a.h": ""}):
            assert live.save(files).steps[-1].status == "failed"
        assert {step.status for step in live.save({"more.cmake": ""}).steps} == {"built"}
    assert project.printed()[0] == 2


@pytest.mark.parametrize("path", ["CMakeLists.txt", "src/part.c"])
def test_a_file_that_only_the_tool_has_seen_broken(tmp_path, path):
    project = Project(tmp_path, "ninja")
    good = {path: project.text(path, 2)}
    with Live(tmp_path) as live:
        live.save(good)
        live.tell([path])
        write(tmp_path, {path: "oops("})  # and it is mended before the watcher tells of that
        assert live.save({"a.h": ""}).steps[-1].status == "failed"
        write(tmp_path, {"made.in": project.text("made.in", 3)})
        live.save(good)
    assert project.printed()[2] == 3


def test_a_build_file_that_is_gone_for_a_moment_as_cmake_ends(tmp_path):
    project = Project(tmp_path, "make")
    once = """
        if(NOT EXISTS ${CMAKE_BINARY_DIR}/moved)
            file(RENAME ${CMAKE_SOURCE_DIR}/CMakeLists.txt ${CMAKE_BINARY_DIR}/moved)
        endif()
    """
    build(tmp_path, {"CMakeLists.txt": project.text("CMakeLists.txt", 2) + once})
    build(tmp_path, {"CMakeLists.txt": project.text("CMakeLists.txt", 3)})
    assert project.printed()[0] == 3


@pytest.mark.parametrize("tool", ["multi", "meson"])
def test_a_folder_that_has_lost_its_manifest_gets_it_back(tmp_path, tool):
    project = Project(tmp_path, tool)
    (tmp_path / "build/build.ninja").unlink()
    build(tmp_path)
    assert project.printed() == [1] * 5


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_folder_that_is_never_to_be_regenerated(tmp_path, tool):
    project = Project(tmp_path, tool)
    run("cmake", "-DCMAKE_SUPPRESS_REGENERATION=ON", "build", cwd=tmp_path)
    project.restore("CMakeLists.txt", "oops(")
    assert {step.status for step in build(tmp_path).steps} == {"built"}


def test_a_build_that_configures_other_folders_is_left_to_finish(tmp_path):
    project = Project(tmp_path, "ninja")
    more = """
        include(ExternalProject)
        ExternalProject_Add(inner SOURCE_DIR ${CMAKE_SOURCE_DIR}/src BUILD_COMMAND ""
            CONFIGURE_COMMAND sh ${CMAKE_SOURCE_DIR}/hold.sh INSTALL_COMMAND "")
    """
    held_regeneration(project)
    write(tmp_path, {"hold.sh": (tmp_path / "hold.sh").read_text() + "echo ended >> held\n"})
    write(tmp_path, {"CMakeLists.txt": project.text("CMakeLists.txt", 1) + more})
    with Live(tmp_path) as live:
        live.pump_until((tmp_path / "held").exists)
        write(tmp_path, {"src/part.c": project.text("src/part.c", 2)})
        live.tell(["src/part.c"])
        live.save({"go": ""})
    assert (tmp_path / "held").read_text() == "\nended\n" * 2  # again, since `src` is its own
    assert project.printed()[-1] == 2


@pytest.mark.parametrize(
    ("tool", "line"),
    [
        ("ninja", "include(local/my.cmake OPTIONAL)"),
        (
            "make",
            'if(EXISTS "${CMAKE_SOURCE_DIR}/local/my.cmake")\ninclude(local/my.cmake)\nendif()',
        ),
    ],
)
def test_an_optional_build_file_that_comes(tmp_path, tool, line):
    project = Project(tmp_path, tool)
    description = project.text("CMakeLists.txt", 1).replace("FLAG=1", "FLAG=1${MORE}")
    write(tmp_path, {"CMakeLists.txt": description.replace("(x C)", f"(x C)\n{line}")})
    with Live(tmp_path) as live:
        live.finish()
        live.save({"local/my.cmake": "set(MORE 5)"})
        assert project.printed()[0] == 15
        live.save({"local/my.cmake": None})
        assert project.printed()[0] == 1
    build(tmp_path, {"local/my.cmake": "set(MORE 6)"})
    assert project.printed()[0] == 16
    assert not build(tmp_path).steps


def test_a_file_of_meson_options_that_comes(tmp_path):
    project = Project(tmp_path, "meson")
    with Live(tmp_path) as live:
        live.finish()
        (step,) = live.save({"meson_options.txt": "option("}).steps
        assert step.status == "failed"
        live.save({"meson_options.txt": "option('fresh', type: 'boolean')"})
    assert '"fresh"' in (project.root / "build/meson-info/intro-buildoptions.json").read_text()
    assert not build(tmp_path).steps


def test_a_failure_is_withdrawn_when_the_tool_starts_over(tmp_path):
    project = Project(tmp_path, "ninja")
    with Live(tmp_path) as live:
        statuses = live.save({"src/part.c": "oops("}).statuses
        failed = [path for path, status in statuses.items() if status == "failed"]
        again = live.save({"made.in": project.text("made.in", 2)})
    assert failed and again.index(Withdrawn(failed)) < again.index(again.steps[0])
    assert again.statuses[failed[0]] == "failed"


@pytest.mark.parametrize("tool", ["make", "ninja", "meson"])
def test_an_option_that_the_user_sets_is_built(tmp_path, tool, monkeypatch):
    project = Project(tmp_path, tool)
    write(tmp_path, {"src/part.c": "#ifndef PART\n#define PART 1\n#endif\nint part = PART;\n"})
    command = ["cmake", "-B", "build", "-DCMAKE_C_FLAGS=-DPART=7"]
    if tool == "meson":
        command = ["meson", "configure", "build", "-Dc_args=-DPART=7"]

    def look_later():
        with monkeypatch.context() as patch:
            patch.setattr(clock, "file_time", lambda: time.time_ns() + 10**10)
            live.builder.look_round()
        return live.finish()

    with Live(tmp_path) as live:
        live.finish()
        assert not look_later()
        run(*command, cwd=tmp_path)
        assert isinstance(look_later()[0], Changed)
        assert project.printed()[-1] == 7
        assert not look_later()


def test_a_meson_of_the_user_s_is_waited_for(tmp_path):
    project = Project(tmp_path, "meson")
    write(tmp_path, held_regeneration(project))
    with subprocess.Popen(["ninja", "-C", "build", "build.ninja"], cwd=tmp_path):
        try:
            wait_for((tmp_path / "held").exists)
            with Live(tmp_path) as live:
                live.pump_until(lambda: live.events.notices or not live.builder.busy)
                events = live.save({"go": ""})
        finally:
            write(tmp_path, {"go": ""})
    assert events.notices[0] == "another Meson is configuring build/. Waiting for it."
    assert {step.status for step in events.steps} == {"built"}
    assert project.printed()[0] == 2


def test_meson_is_not_started_in_a_project_that_is_being_deleted(tmp_path):
    project = Project(tmp_path, "meson")
    good = {"meson.build": project.text("meson.build", 1)}
    with Live(tmp_path) as live:
        live.finish()
        (step,) = live.save({"meson.build": None}).steps
        assert step.status == "failed" and "there is no meson.build" in step.reason
        assert "failed" not in {step.status for step in live.save(good).steps}
        shutil.rmtree(tmp_path / "build")
        assert live.save({"src/part.c": ""}).steps[-1].status == "failed"
    assert not (tmp_path / "build").exists()


@pytest.mark.parametrize("config", ["", '[build]\nfolder = "build"\n'], ids=["found", "named"])
def test_a_folder_whose_meson_setup_has_failed(tmp_path, config):
    project = Project(write(tmp_path, {"incbuild.toml": config}), "meson")
    good = project.text("meson.build", 2)
    shutil.rmtree(tmp_path / "build")
    write(tmp_path, {"meson.build": good + "executable('other', 'absent.c')\n"})
    assert subprocess.run(["meson", "setup", "build"], cwd=tmp_path, check=False).returncode
    (step,) = build(tmp_path, {"meson.build": good}).steps
    assert step.status == "failed" and "Run `meson setup ./build`" in step.reason
    run("meson", "setup", "./build", cwd=tmp_path)
    assert {step.status for step in build(tmp_path).steps} == {"built"}
    assert project.printed()[0] == 2


@pytest.mark.parametrize("tool", ["ninja", "meson"])
def test_nothing_is_compiled_while_the_folder_is_gone(tmp_path, tool):
    project = Project(tmp_path, tool)
    with Watch(tmp_path) as watch:
        shutil.rmtree(tmp_path / "build")
        wait_for(lambda: "build/ is gone" in watch.stderr)
        write(tmp_path, {"src/part.c": project.text("src/part.c", 2)})
        watch.until("changed", lambda event: "src/part.c" in event["paths"])
        watch.until("idle")
        assert not list(tmp_path.rglob("*.o"))
        run(*SET_UPS[tool], "build", cwd=tmp_path)
        while not prints(project, [1, 1, 1, 1, 2]):
            watch.until("idle")


def test_the_database_of_a_folder_that_meson_is_still_making_is_not_run(tmp_path):
    project = Project(tmp_path, "meson")
    (tmp_path / "build/meson-info").rename(tmp_path / "build/later")
    before = sorted((tmp_path / "build").rglob("*"))
    with Watch(tmp_path) as watch:
        assert sorted((tmp_path / "build").rglob("*")) == before
        (tmp_path / "build/later").rename(tmp_path / "build/meson-info")
        while not prints(project, [1] * 5):
            watch.until("idle")

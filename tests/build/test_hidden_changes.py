"""Beside CMake and Meson, a change that time stamps hide is built all the same."""

import os
import subprocess
from contextlib import suppress

import psutil
import pytest

from incbuild.build.folders import tools
from incbuild.build.folders.flags import named_by_flags
from tests.build.folders import HIDER, NEEDS, SET_UPS, Project
from tests.build.harness import Live, build, run
from tests.support import INCBUILD, incbuild, needs, wait_for, write

pytestmark = NEEDS


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def sources(root):
    files = (file for file in root.rglob("*") if file.is_file())
    own = (f for f in files if f.relative_to(root).parts[0] not in ("build", ".incbuild"))
    return {file: (file.stat().st_mtime_ns, file.stat().st_ctime_ns) for file in own}


@pytest.mark.parametrize("tool", ["make", "multi", "meson"])
def test_an_old_file_in_any_place_is_built(tmp_path, tool):
    project = Project(tmp_path, tool)
    project.build_by_hand()  # so incbuild has no record at first
    expected = [1] * 5
    for position, path in reversed([*enumerate(project.templates)]):
        project.restore(path, project.text(path, 2))
        expected[position] = 2
        before = sources(tmp_path)
        assert path in build(tmp_path, dry_run=True).steps[-1].reason
        events = build(tmp_path)
        assert project.printed() == expected
        assert {step.status for step in events.steps} == {"built"}
        doubted = ["src/"] * (path == "src/part.c")  # it looks like a folder that was moved here
        assert [notice.split()[0] for notice in events.notices] == [*doubted, path]
        assert sources(tmp_path) == before

    project.restore(HIDER, project.text(HIDER, 3))
    (due,) = build(tmp_path, dry_run=True).steps
    assert due.status == "due" and due.path.endswith("main.c.o") and HIDER in due.reason
    assert len(build(tmp_path).steps) == 2  # that object, and the link
    assert project.printed() == [2, 2, 2, 3, 2]

    write(tmp_path, {"spare/deep/n.h": project.text(HIDER, 4), "docs/n.h": ""})
    os.utime(tmp_path / "spare/deep/n.h", (1e9, 1e9))
    os.chmod(tmp_path / "src/part.c", 0o600)
    assert not build(tmp_path).steps
    (tmp_path / "first one").rename(tmp_path / "former")
    (tmp_path / "spare").rename(tmp_path / "first one")
    build(tmp_path)
    assert project.printed() == [2, 2, 2, 4, 2]
    assert not build(tmp_path).steps


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_stale_object_stays_due_until_it_compiles(tmp_path, tool):
    project = Project(tmp_path, tool)
    build(tmp_path)
    project.restore("src/part.c", "broken")
    assert [incbuild("build", cwd=tmp_path).returncode for _ in range(2)] == [1, 1]
    project.restore("src/part.c", project.text("src/part.c", 7))
    assert incbuild("build", "--no-cache", cwd=tmp_path).returncode == 0
    assert project.printed()[-1] == 7


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_save_just_after_the_tool_has_read_the_file(tmp_path, tool):
    """The output is then newer than the save, and yet made of the old text."""
    project = Project(tmp_path, tool)
    late = f'cd "{tmp_path}"; [ ! -e "$1.next" ] || {{ cat "$1.next" > "$1"; rm "$1.next"; }}\n'
    launcher = (
        f'"$@" || exit; case "$*" in *part.c) sh "{tmp_path}/late.sh" src/part.c; '
        'for word; do [ "$last" != -o ] || touch "$word"; last=$word; done;; esac\n'
    )
    more = (
        "set_property(TARGET app PROPERTY C_COMPILER_LAUNCHER sh ${CMAKE_SOURCE_DIR}/launch.sh)\n"
        "execute_process(COMMAND sh ${CMAKE_SOURCE_DIR}/late.sh CMakeLists.txt)\n"
    )
    files = {
        "late.sh": late,
        "launch.sh": launcher,
        "CMakeLists.txt": project.text("CMakeLists.txt", 2) + more,
        "CMakeLists.txt.next": project.text("CMakeLists.txt", 3) + more,
        "src/part.c.next": project.text("src/part.c", 4),
    }
    build(tmp_path, files)
    assert project.printed() == [3, 1, 1, 1, 4]


@pytest.mark.parametrize("tool", ["make", "ninja"])
@pytest.mark.parametrize("path", ["src/part.c", "CMakeLists.txt"])
def test_such_a_save_and_then_a_kill(tmp_path, tool, path):
    """incbuild is frozen while the tool finishes, so it never sees the end of that run."""
    project = Project(tmp_path, tool)
    late = (
        f'cd "{tmp_path}"; [ -e "$1.next" ] || exit 0; until [ -s pid ]; do sleep 0.01; done\n'
        'kill -STOP "$(cat pid)"; cat "$1.next" > "$1"; rm "$1.next"; sleep 0.05\n'
    )
    launcher = (
        f'"$@" || exit; case "$*" in *part.c) sh "{tmp_path}/late.sh" src/part.c; '
        'for word; do [ "$last" != -o ] || touch "$word"; last=$word; done;; esac\n'
    )
    more = (
        "set_property(TARGET app PROPERTY C_COMPILER_LAUNCHER sh ${CMAKE_SOURCE_DIR}/launch.sh)\n"
        "execute_process(COMMAND sh ${CMAKE_SOURCE_DIR}/late.sh CMakeLists.txt)\n"
    )
    description = project.text("CMakeLists.txt", 1) + more
    build(tmp_path, {"late.sh": late, "launch.sh": launcher, "CMakeLists.txt": description})
    tail = more if path == "CMakeLists.txt" else ""
    versions = {path: project.text(path, 2) + tail, f"{path}.next": project.text(path, 3) + tail}
    write(tmp_path, versions)
    with subprocess.Popen([INCBUILD, "build"], cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        try:
            write(tmp_path, {"pid": str(process.pid)})
            wait_for(lambda: not (tmp_path / f"{path}.next").exists())
            started = psutil.Process(process.pid).children()
            wait_for(lambda: all(map(has_ended, started)))
        finally:
            process.kill()
    build(tmp_path)
    assert project.printed() == ([3, 1, 1, 1, 1] if tail else [1, 1, 1, 1, 3])
    assert not build(tmp_path).steps


def make_project_with_held_step(root, tool, script):
    project = Project(root, tool)
    more = (
        "add_custom_command(OUTPUT data COMMAND sh ${CMAKE_SOURCE_DIR}/data.sh DEPENDS data.sh)\n"
        "add_custom_target(extra ALL DEPENDS data)\n"
    )
    description = project.text("CMakeLists.txt", 1) + more
    write(root, {"CMakeLists.txt": description, "data.sh": script, "hold": ""})


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_step_that_a_kill_cuts_short(tmp_path, tool):
    """With nobody left to read its output, make dies before it can delete the step's file."""
    script = "echo one > data; while [ -e ../hold ]; do sleep 0.01; done; echo; echo two >> data\n"
    make_project_with_held_step(tmp_path, tool, script)
    with subprocess.Popen([INCBUILD, "build"], cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
        try:
            wait_for((tmp_path / "build/data").exists)
            started = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.kill()
    (tmp_path / "hold").unlink()
    wait_for(lambda: all(map(has_ended, started)))
    build(tmp_path)
    assert (tmp_path / "build/data").read_text("utf-8") == "one\ntwo\n"
    assert not build(tmp_path).steps


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_step_that_outlives_a_kill_is_waited_for(tmp_path, tool):
    root, log = tmp_path / "project", tmp_path / "log"
    script = "echo one > data; while [ -e ../hold ]; do sleep 0.01; done; echo two >> data\n"
    make_project_with_held_step(root, tool, script)
    with subprocess.Popen([INCBUILD, "build"], cwd=root, stdout=subprocess.DEVNULL) as killed:
        try:
            wait_for((root / "build/data").exists)
        finally:
            killed.kill()
    with (
        log.open("w", encoding="utf-8") as output,
        subprocess.Popen([INCBUILD, "build"], cwd=root, stdout=output, stderr=output) as process,
    ):
        try:
            wait_for(lambda: "an earlier build is still running" in log.read_text("utf-8"))
        finally:
            (root / "hold").unlink()
    assert process.returncode == 0
    assert (root / "build/data").read_text("utf-8") == "one\ntwo\n"
    assert not build(root).steps


def test_a_header_that_hides_one_in_a_precompiled_header(tmp_path):
    project = Project(tmp_path, "ninja")
    more = "target_precompile_headers(app PRIVATE <deep/n.h>)\n"
    guarded = "#ifndef N\n#define N %d\n#endif\n"
    description = project.text("CMakeLists.txt", 1) + more
    build(tmp_path, {"CMakeLists.txt": description, "second/deep/n.h": guarded % 1})
    build(tmp_path, {HIDER: guarded % 8})
    assert project.printed()[3] == 8


@needs("gfortran")
@pytest.mark.parametrize("tool", ["make", "ninja", "meson"])
def test_a_file_that_a_fortran_module_includes(tmp_path, tool):
    files = {
        "CMakeLists.txt": "cmake_minimum_required(VERSION 3.20)\nproject(x Fortran)\n"
        "add_executable(app a.f90 main.f90)\n",
        "meson.build": "project('x', 'fortran')\nexecutable('app', 'a.f90', 'main.f90')\n",
        "a.f90": 'module a\ninclude "k.inc"\nend module\n',
        "k.inc": "integer, parameter :: k = 1\n",
        "main.f90": "use a\nprint *, k\nend\n",
    }
    run(*SET_UPS[tool], "build", cwd=write(tmp_path, files))
    build(tmp_path)
    for number, stamp in [(2, None), (3, (1e9, 1e9))]:
        write(tmp_path, {"k.inc": f"integer, parameter :: k = {number}\n"})
        os.utime(tmp_path / "k.inc", stamp)
        assert {step.status for step in build(tmp_path).steps} == {"built"}
        assert int(run(tmp_path / "build/app", cwd=tmp_path)) == number
    assert not build(tmp_path).steps


@needs("gfortran")
@pytest.mark.parametrize("tool", ["make", "ninja", "meson"])
def test_a_use_of_a_fortran_module_that_was_renamed(tmp_path, tool):
    """CMake's ninja lets a macro name `c`. Then no source seems to define that one either."""
    module = "module %s\ninteger, parameter :: k = 1\nend module\n"
    main = "use %s\nuse c\nprint *, k\nend\n"
    files = {
        "CMakeLists.txt": "cmake_minimum_required(VERSION 3.20)\nproject(x Fortran)\n"
        "add_executable(app a.f90 c.F90 main.f90)\n",
        "meson.build": "project('x', 'fortran')\nexecutable('app', 'c.F90', 'a.f90', 'main.f90')\n",
        "a.f90": module % "a",
        "c.F90": f"#define NAME c\nmodule {'NAME' if tool == 'ninja' else 'c'}\nend module\n",
        "main.f90": main % "a",
    }
    run(*SET_UPS[tool], "build", cwd=write(tmp_path, files))

    def built(files):
        return incbuild("build", cwd=write(tmp_path, files))

    assert built({}).returncode == 0
    for result in [built({"a.f90": module % "b"}), built({})]:
        assert result.returncode == 1 and result.stdout.count("main.f90 uses this module") == 1
    next(tmp_path.glob("build/**/a.mod")).unlink()
    for result in [built({}), built({})]:
        assert result.returncode == 1 and "Cannot open module file" in result.stdout
    assert built({"main.f90": main % "b"}).returncode == 0
    assert built({"main.f90": main % "d", "a.f90": module % "d"}).returncode == 0
    if tool != "meson":  # its own ninja compiles for ever a source that is newer than its .mod
        assert not build(tmp_path).steps


@needs("gfortran")
@pytest.mark.parametrize("tool", ["make", "ninja"])
@pytest.mark.parametrize("untracked", ["a.f90", "main.f90"])
@pytest.mark.parametrize("how", ["generated", "excluded"])
def test_a_renamed_fortran_module_in_sources_that_are_not_tracked(tmp_path, tool, untracked, how):
    (tracked,) = {"a.f90", "main.f90"} - {untracked}
    lines = f"add_executable(app {tracked} {untracked})"
    files = {"incbuild.toml": f'exclude = ["{untracked}"]\n'}
    names = {tracked: tracked, untracked: untracked}
    if how == "generated":
        lines, files = f"configure_file(source.in {untracked})\n{lines}", {}
        names[untracked] = "source.in"
    module, main = "module %s\ninteger, parameter :: k = 1\nend\n", "use %s\nprint *, k\nend\n"
    files["CMakeLists.txt"] = f"cmake_minimum_required(VERSION 3.20)\nproject(x Fortran)\n{lines}"
    files |= {names["a.f90"]: module % "a", names["main.f90"]: main % "a"}
    run(*SET_UPS[tool], "build", cwd=write(tmp_path, files))
    assert {step.status for step in build(tmp_path).steps} == {"built"}
    for events in [build(tmp_path, {names["a.f90"]: module % "b"}), build(tmp_path)]:
        (failed,) = [step for step in events.steps if step.status == "failed"]
        assert "main.f90 uses this module" in failed.output
    events = build(tmp_path, {names["main.f90"]: main % "b"})
    assert {step.status for step in events.steps} == {"built"}


@needs("gfortran")
def test_a_renamed_fortran_module_whose_file_meson_deletes(tmp_path):
    description = "project('x', 'fortran')\nexecutable('app', 'a.f90', 'main.f90')\n"
    files = {"meson.build": description, "a.f90": "module a\nend\n", "main.f90": "use a\nend\n"}
    run(*SET_UPS["meson"], "build", cwd=write(tmp_path, files))
    assert incbuild("build", cwd=tmp_path).returncode == 0
    write(tmp_path, {"a.f90": "module b\nend\n"})
    run("ninja", "-C", "build", cwd=tmp_path)
    run("ninja", "-C", "build", "reconfigure", cwd=tmp_path)
    for _ in range(2):
        result = incbuild("build", cwd=tmp_path)
        assert result.returncode == 1 and "a.mod" in result.stdout


@needs("gfortran")
@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_fortran_module_that_is_switched_off_with_its_use(tmp_path, tool):
    start = "cmake_minimum_required(VERSION 3.20)\nproject(x Fortran)\n"
    flag, program = "add_compile_definitions(WITH)\n", "add_executable(app %s main.F90)\n"
    files = {
        "CMakeLists.txt": start + flag + program % "a.f90",
        "a.f90": "module & ! its name:\n  a\nend module\n",
        "b.f90": "module b\nend module\n",
        "main.F90": '#include "b.f90"\n#ifdef WITH\nuse a\n#endif\nuse b\nprint *, 1\nend\n',
    }
    run(*SET_UPS[tool], "build", cwd=write(tmp_path, files))

    def built(description):
        return incbuild("build", cwd=write(tmp_path, {"CMakeLists.txt": start + description}))

    assert built(flag + program % "a.f90").returncode == 0
    assert built(program % "").returncode == 0
    assert "main.F90 uses this module" in built(flag + program % "").stdout


@pytest.mark.parametrize("tool", ["make", "meson"])
@pytest.mark.parametrize("is_link", [False, True])
def test_a_folder_that_is_put_back_after_a_build_by_hand(tmp_path, tool, is_link):
    project = Project(tmp_path, tool)
    place, kept = tmp_path / "second", tmp_path / "kept"
    if is_link:
        place.symlink_to(place.rename(tmp_path / "real"))
    build(tmp_path)
    place.rename(kept)
    write(tmp_path, {"second/deep/n.h": project.text(HIDER, 2)})
    project.build_by_hand()
    assert project.printed()[3] == 2
    place.rename(tmp_path / "tried")
    kept.rename(place)
    build(tmp_path)
    assert project.printed()[3] == 1
    assert not build(tmp_path).steps


@pytest.mark.parametrize(
    ("tool", "reading"),
    [
        ("make", "file(STRINGS VERSION V)"),
        ("ninja", 'file(READ "${x_SOURCE_DIR}/VERSION" V)'),
        ("make", "file(COPY src VERSION DESTINATION c)\nfile(READ ${x_BINARY_DIR}/c/VERSION V)"),
        ("ninja", '#[[ a "\n]]\nset(A "#") # (b)\nfile(STRINGS # one (1) line\nVERSION V)'),
        ("ninja", "set(NAME ${x_SOURCE_DIR}/VERSION)\nfile(READ ${NAME} V)"),
        ("make", 'macro(Take TO FROM)\nfile(READ "${FROM}" ${TO})\nendmacro()\ntake(V "VERSION")'),
    ],
)
def test_a_file_that_cmake_reads_as_it_configures(tmp_path, tool, reading):
    project = Project(tmp_path, tool)
    description = project.text("CMakeLists.txt", 1).replace("FLAG=1", "FLAG=${V}")
    description = description.replace("(x C)", f"(x C)\n{reading}")
    write(tmp_path, {"CMakeLists.txt": description, "VERSION": "2"})
    os.utime(tmp_path / "VERSION", (15e8, 15e8))  # file(COPY) compares whole seconds
    with Live(tmp_path) as live:
        live.finish()
        live.save({"VERSION": "3"})
        assert project.printed()[0] == 3
    project.restore("VERSION", "4")
    build(tmp_path)
    assert project.printed()[0] == 4
    assert not build(tmp_path).steps


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_such_a_file_is_judged_by_its_bytes(tmp_path, tool):
    """`next` is saved over it just after CMake has read it. The rest is CMake's own work."""
    project = Project(write(tmp_path, {"VERSION": "2", "count": "", "said": ""}), tool)
    reading = (
        "set(V 9)\nif(EXISTS ${x_SOURCE_DIR}/VERSION)\nfile(STRINGS VERSION V)\nendif()\n"
        'file(READ count N)\nfile(WRITE count "${N}x")\nfile(READ said S)\n'
        "execute_process(COMMAND echo OUTPUT_FILE ${x_SOURCE_DIR}/said)\n"
        "configure_file(count ${x_SOURCE_DIR}/copy)\nfile(READ copy C)\n"
        "file(WRITE ${x_BINARY_DIR}/VERSION ${V})\n"
        'execute_process(COMMAND sh -c "cd ${x_SOURCE_DIR}; [ ! -e next ] || mv next VERSION")'
    )
    description = project.text("CMakeLists.txt", 1).replace("FLAG=1", "FLAG=${V}")
    description = description.replace("(x C)", f"(x C)\n{reading}")
    build(tmp_path, {"CMakeLists.txt": description})
    (tmp_path / "VERSION").touch()
    build(tmp_path)
    assert (tmp_path / "count").read_text() == "x"
    build(tmp_path, {"VERSION": "3", "next": "4"})
    assert project.printed()[0] == 4
    assert (tmp_path / "count").read_text() == "xxx"
    (tmp_path / "VERSION").unlink()
    assert "VERSION" in build(tmp_path, dry_run=True).steps[-1].reason
    build(tmp_path)
    assert project.printed()[0] == 9
    assert not build(tmp_path).steps


@needs("ar", "nm")
@pytest.mark.parametrize("tool", ["make", "ninja", "meson"])
def test_files_that_only_a_flag_names(tmp_path, tool):
    root = tmp_path / "project"
    script = f"-Wl,--version-script={root}/x.map"

    def archive(name):
        write(tmp_path, {"v.c": f"int {name};"})
        run("cc", "-c", "v.c", cwd=tmp_path)
        run("ar", "rc", root / "vendor/libv.a", "v.o", cwd=tmp_path)

    def exported():
        return set(run("nm", "-Dj", "--defined-only", "build/sub/libx.so", cwd=root).split())

    link = [script, f"-L{root}/vendor", "-Wl,--whole-archive", "-lv", "-Wl,--no-whole-archive"]
    files = {
        "CMakeLists.txt": "cmake_minimum_required(VERSION 3.20)\nproject(x C)\n"
        "add_subdirectory(sub)\n",
        "sub/CMakeLists.txt": "add_library(x SHARED x.c)\n"
        f"target_link_libraries(x {' '.join(link)})\n"
        f"target_compile_options(x PRIVATE @{root}/x.flags)\n",
        "meson.build": "project('x', 'c')\nsubdir('sub')\n",
        "sub/meson.build": f"library('x', 'x.c', c_args: '@{root}/x.flags', link_args: {link})\n",
        "sub/x.c": "int a, NAME;\n",
        "x.flags": "-DNAME=b\n",
        "x.map": "{ local: a; };\n",
        "vendor/README": "",
    }
    write(root, files)
    archive("v1")
    run(*SET_UPS[tool], "build", cwd=root)
    assert not build(root).notices
    assert exported() == {"b", "v1"}
    (notice,) = build(root, {"x.map": "{ local: b; };\n"}).notices
    assert notice.startswith("x.map has changed")
    assert exported() == {"a", "v1"}
    with Live(root) as live:
        assert not live.finish().steps
        live.save({"x.flags": "-DNAME=c\n"})
        assert exported() == {"a", "c", "v1"}
        archive("v2")
        live.tell(["vendor/libv.a"])
        live.finish()
        assert exported() == {"a", "c", "v2"}
    assert not build(root).steps
    (root / "x.map").unlink()
    assert "failed" in build(root).statuses.values()


@pytest.mark.parametrize("tool", ["make", "ninja", "meson"])
@pytest.mark.parametrize("end", ["failure", "kill"])
def test_what_a_step_leaves_half_made_is_not_taken_for_whole(tmp_path, tool, end):
    files = {
        "CMakeLists.txt": "cmake_minimum_required(VERSION 3.20)\nproject(x C)\n"
        "add_custom_command(OUTPUT out COMMAND sh ../copy.sh DEPENDS in)\n"
        "add_executable(x x.c out)\n",
        "meson.build": "project('x', 'c')\nexecutable('x', 'x.c')\ncustom_target('o', input: 'in',"
        " output: 'out', command: ['sh', '../copy.sh'], build_by_default: true)\n",
        "copy.sh": "echo half > out; . ../trouble; cp ../in out\n",
        "trouble": "",
        "in": "one",
        "x.c": "int main(void) { return 0; }\n",
    }
    run(*SET_UPS[tool], "build", cwd=write(tmp_path, files))
    build(tmp_path)
    write(
        tmp_path,
        {"in": "two", "trouble": "exit 1" if end == "failure" else ": > held; exec sleep 60"},
    )
    os.utime(tmp_path / "in", (1e9, 1e9))
    if end == "failure":
        assert [incbuild("build", cwd=tmp_path).returncode for _ in range(3)] == [1, 1, 1]
    else:
        with psutil.Popen([INCBUILD, "build"], cwd=tmp_path) as process:
            wait_for((tmp_path / "build/held").exists)
            for each in [process, *process.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    each.kill()
    build(tmp_path, {"trouble": ""})
    assert (tmp_path / "build/out").read_text() == "two"
    assert not build(tmp_path).steps


@needs("ar", "nm")
@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_files_that_the_build_makes_and_only_a_flag_names(tmp_path, tool):
    def exported():
        return set(run("nm", "-Dj", "--defined-only", "build/libx.so", cwd=tmp_path).split())

    files = {
        "CMakeLists.txt": "cmake_minimum_required(VERSION 3.20)\nproject(x C)\n"
        "add_library(v STATIC v.c)\nadd_library(x SHARED x.c)\n"
        "add_custom_command(OUTPUT x.map COMMAND cp ../x.in x.map DEPENDS x.in)\n"
        "add_custom_target(map DEPENDS x.map)\nadd_dependencies(x v map)\n"
        "target_link_libraries(x -Wl,--version-script=x.map -L${CMAKE_BINARY_DIR}\n"
        "  -Wl,--whole-archive -lv -Wl,--no-whole-archive)\n",
        "v.c": "int v1;\n",
        "x.c": "int a, b;\n",
        "x.in": "{ local: a; };\n",
    }
    run(*SET_UPS[tool], "build", cwd=write(tmp_path, files))
    build(tmp_path)
    assert exported() == {"b", "v1"}
    build(tmp_path, {"v.c": "int v2;\n"})
    assert exported() == {"b", "v2"}
    build(tmp_path, {"x.in": "{ local: b; };\n"})
    assert exported() == {"a", "v2"}
    assert not build(tmp_path).steps


@pytest.mark.parametrize(
    ("flags", "files"),
    [
        ("-Wl,--version-script,a -Wl,--dynamic-list -Wl,b -Xlinker --script -Xlinker c", "a b c"),
        ("-T a -Wl,-Tb -L d", "a b d/a d/b"),
        ("-l:a -Ld -specs=b @c", "b c d/a"),
        ("-Wl,-Map=a -Wl,-soname,liba.so -Wl,-rpath,@loader_path -o b.so -lm -DX='", ""),
    ],
)
def test_which_files_the_flags_name(flags, files):
    assert named_by_flags(flags) == tuple(map(os.path.normpath, files.split()))


def test_a_header_that_has_include_asks_for_in_a_project_that_cmake_knows_by_a_link(tmp_path):
    project = Project(tmp_path / "real", "ninja")
    (tmp_path / "link").symlink_to("real")
    run(*SET_UPS["ninja"], "link/build", "-S", "link", "--fresh", cwd=tmp_path)
    part = '#if __has_include("own.h")\n#include "own.h"\n#else\nint part = 1;\n#endif\n'
    build(project.root, {"src/part.c": part})
    (notice,) = build(project.root, {"src/own.h": "int part = 5;\n"}).notices
    assert notice.startswith("src/own.h is new")
    assert project.printed()[-1] == 5


def test_the_same_while_watching_with_a_header_that_git_ignores(tmp_path):
    project = Project(write(tmp_path, {"incbuild.toml": 'exclude = ["first one/"]\n'}), "make")
    with Live(tmp_path) as live:
        live.finish()
        live.save({HIDER: project.text(HIDER, 6)})
        assert project.printed()[3] == 6


@pytest.mark.parametrize("tool", ["make", "meson"])
def test_inputs_of_which_no_event_tells(tmp_path, tool):
    project = Project(write(tmp_path / "p", {"incbuild.toml": 'exclude = ["vendor/"]\n'}), tool)
    headers = {"outside.h": "#define A 1\n", "p/vendor/v.h": "#define B 1\n"}
    part = '#include "../../outside.h"\n#include "../vendor/v.h"\nint part = A * B;\n'
    write(tmp_path, headers | {"p/src/part.c": part})
    with Live(project.root) as live:
        live.finish()
        for (name, text), expected in zip(headers.items(), (3, 9), strict=True):
            live.builder.look_round()
            assert not live.builder.busy
            write(tmp_path, {name: text.replace("1", "3")})
            live.builder.look_round()
            live.finish()
            assert project.printed()[-1] == expected


def test_an_input_that_cmake_reads_too(tmp_path):
    project = Project(tmp_path, "ninja")
    more = "set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS made.in)\n"
    build(tmp_path, {"CMakeLists.txt": project.text("CMakeLists.txt", 1) + more})
    project.restore("made.in", project.text("made.in", 2))
    assert build(tmp_path).statuses["build/made.h"] == "built"
    assert project.printed()[2] == 2


def test_with_an_unknown_generator_an_old_file_fails_the_build(tmp_path, monkeypatch):
    monkeypatch.setattr(tools, "_GNU_MAKE", ())
    project = Project(tmp_path, "make")
    build(tmp_path)
    project.restore("src/part.c", project.text("src/part.c", 2))
    for _ in range(2):
        assert build(tmp_path).statuses == {"src/part.c": "failed"}
    run("touch", "src/part.c", cwd=tmp_path)
    assert set(build(tmp_path).statuses.values()) == {"built"}
    assert project.printed()[-1] == 2


@pytest.mark.parametrize("writer", ["configure", "build"])
def test_a_source_that_the_tool_always_rewrites_is_not_chased(tmp_path, writer):
    project = Project(tmp_path, "ninja")
    stamp = "COMMAND sh stamp.sh WORKING_DIRECTORY ${CMAKE_SOURCE_DIR})\n"
    more = f"add_custom_target(stamp {stamp}add_dependencies(app stamp)\n"
    file, comment = "second/deep/n.h", "//"
    if writer == "configure":
        more = f"execute_process({stamp}include(stamp.cmake)\n"
        file, comment = "stamp.cmake", "#"
    script = f"echo '{comment}' >> {file}; echo >> runs\n"
    build(
        tmp_path, {"stamp.sh": script, "CMakeLists.txt": project.text("CMakeLists.txt", 1) + more}
    )
    before = (tmp_path / "runs").read_text()
    build(tmp_path)
    assert (tmp_path / "runs").read_text() == before + ("\n" if writer == "build" else "")


@pytest.mark.parametrize(
    ("tool", "search"),
    [("make", "file(GLOB all src/*.c)"), ("ninja", "aux_source_directory(src all)")],
)
def test_sources_that_cmake_finds_by_a_pattern(tmp_path, tool, search):
    project = Project(tmp_path, tool)
    description = project.text("CMakeLists.txt", 1).replace("src/main.c src/part.c", "${all}")
    build(tmp_path, {"CMakeLists.txt": description.replace("add_exec", search + "\nadd_exec")})
    assert not build(tmp_path).steps
    assert build(tmp_path, {"src/new.c": "oops"}).steps[-1].status == "failed"
    (tmp_path / "src/part.c").unlink()
    build(tmp_path, {"src/new.c": project.text("src/part.c", 2)})
    assert project.printed()[-1] == 2

    (tmp_path / "src/new.c").rename(tmp_path / "aside")
    run("cmake", "build", cwd=tmp_path)
    (tmp_path / "aside").rename(tmp_path / "src/new.c")
    assert "failed" not in {step.status for step in build(tmp_path).steps}
    assert project.printed()[-1] == 2

"""Beside CMake and Meson, a green build equals a clean one, whatever the build files leave out."""

import json
import os
import shutil
import sys

import pytest

from tests.build.folders import NEEDS, SET_UPS
from tests.build.harness import Live, build, run
from tests.support import git, posix_only, write

pytestmark = [NEEDS, posix_only("shell scripts")]
MAIN = '#include <stdio.h>\n#include "v.h"\nint main(void) { printf("%d", V); }\n'
# It spells out no name, so nothing tells what it reads.
SCRIPT = 'cd "$(dirname "$0")"; d=da; echo "#define V (0 $(cat "$d"ta/[a-z]))"\n'
DATA = {"v.sh": SCRIPT, "data/a": "+1"}
SH = "sh ${CMAKE_SOURCE_DIR}/v.sh"
INNER = "cmake_minimum_required(VERSION 3.20)\nproject(inner C)\n"


def generating(command):
    return (
        f"add_custom_command(OUTPUT v.h COMMAND {command} > v.h)\ntarget_sources(app PRIVATE v.h)"
    )


class Sample:
    """A project whose program prints V, from v.h. `lines` say where that comes from."""

    def __init__(self, place, tool, lines, files, *options):
        self.root, self.tool, self.options = place / "project", tool, options
        write(self.root, {"main.c": MAIN, "README.md": "", **files, **self.described(lines)})
        run(*SET_UPS[tool], "build", *options, cwd=self.root)
        self.check()

    def described(self, lines):
        if self.tool == "meson":
            program = "executable('app', 'main.c', more, include_directories: 'sub')\n"
            start = "project('x', 'c', default_options: ['warning_level=1'])\nmore = []\n"
            return {"meson.build": f"{start}{lines}\n{program}", "sub/keep": ""}
        start = "cmake_minimum_required(VERSION 3.20)\nproject(x C)\nadd_executable(app main.c)\n"
        folders = "include_directories(${CMAKE_BINARY_DIR} ${CMAKE_BINARY_DIR}/sub)\n"
        return {"CMakeLists.txt": f"{start}{folders}{lines}\n"}

    def printed(self, folder="build"):
        return int(run(self.root / folder / "app", cwd=self.root))

    def clean(self):
        """Return what the program prints when it is built in a new folder."""
        shutil.rmtree(self.root / "../clean", ignore_errors=True)
        run(*SET_UPS[self.tool], "../clean", *self.options, cwd=self.root)
        run("make" if self.tool == "make" else "ninja", "-C", "../clean", cwd=self.root)
        return self.printed("../clean")

    def check(self, files=None):
        """Build, which must end green. Return what the program prints."""
        events = build(self.root, files)
        assert {step.status for step in events.steps} <= {"built"}, events.steps
        return self.printed()

    def refusal(self, files=None):
        """Build twice, which must fail for one reason. Return that."""
        for events in (build(self.root, files), build(self.root)):
            (failed,) = [step for step in events.steps if step.status == "failed"]
        return failed.output

    def restore(self, path, text):
        os.utime(write(self.root, {path: text}) / path, (1e9, 1e9))


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("ninja", f"execute_process(COMMAND {SH} OUTPUT_FILE ${{x_BINARY_DIR}}/v.h)"),
        ("make", f"execute_process(COMMAND {SH} OUTPUT_VARIABLE V)\nconfigure_file(v.in v.h)"),
        ("ninja", generating(SH)),
        ("make", generating(SH)),
        (
            "meson",
            "v = run_command('sh', 'v.sh', check: true).stdout()\n"
            "configure_file(input: 'v.in', output: 'v.h', configuration: {'V': v})",
        ),
        (
            "meson",
            "more = custom_target(output: 'v.h', command: ['sh', files('v.sh')], capture: true)",
        ),
    ],
)
def test_files_that_only_a_script_reads(tmp_path, tool, lines):
    sample = Sample(tmp_path, tool, lines, {**DATA, "v.in": "@V@\n"})
    sample.restore("data/a", "+2")
    assert "data/a" in build(sample.root, dry_run=True).steps[-1].reason
    assert sample.check() == 2
    with Live(sample.root) as live:
        assert not live.finish().steps
        assert not live.save({"README.md": "news", "build.log": "", "data/.a.swp": ""})
        assert len(live.save({"main.c": MAIN + "\n"}).steps) == 2  # that object, and the link
        live.save({"data/b": "+10"})
        assert sample.printed() == 12
        live.save({"data/a": None})
        assert sample.printed() == 10
    assert sample.check({"v.sh": SCRIPT.replace("(0", "(100")}) == sample.clean() == 110
    assert not build(sample.root, {"README.md": "more"}).steps


@pytest.mark.parametrize("name", ["README.md", ".version", "main.c", "ignored/v"])
def test_any_file_that_a_script_names(tmp_path, name):
    lines = generating(SH)
    script = f'echo "#define V $(wc -l < "$(dirname "$0")/{name}")"\n'
    sample = Sample(tmp_path, "ninja", lines, {"v.sh": script, name: MAIN, ".gitignore": "ign*"})
    assert sample.check({name: MAIN + "\n"}) == 4


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_data_that_is_saved_just_after_the_script_has_read_it(tmp_path, tool):
    lines = generating(SH)
    script = SCRIPT + '[ ! -e ../next ] || mv ../next "$d"ta/a\n'
    sample = Sample(tmp_path, tool, lines, {**DATA, "v.sh": script})
    assert sample.check({"data/a": "+2", "../next": "+3"}) == 3


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_folder_that_a_step_copies_after_the_link(tmp_path, tool):
    copy = "${CMAKE_COMMAND} -E copy_directory ${CMAKE_SOURCE_DIR}/data data"
    lines = f"add_custom_command(TARGET app POST_BUILD COMMAND {copy})"
    sample = Sample(tmp_path, tool, lines, {**DATA, "v.h": "#define V 1\n"})
    sample.check({"data/a": "new"})
    assert (sample.root / "build/data/a").read_text() == "new"
    assert not build(sample.root, {"v.sh": ""}).steps


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("ninja", "add_custom_target(h COMMAND cmake -E copy_directory %s)"),
        ("make", "add_custom_target(h COMMAND cp -r %s)"),
        ("make", "add_custom_target(h)\nexecute_process(COMMAND cmake -E copy_directory %s)"),
    ],
)
def test_a_copied_header_whose_file_is_renamed(tmp_path, tool, lines):
    lines = lines % "${x_SOURCE_DIR}/inc/. ${x_BINARY_DIR}/sub" + "\nadd_dependencies(app h)"
    sample = Sample(tmp_path, tool, lines, {"inc/v.h": "#define V 1\n", "inc/unused.h": ""})
    (sample.root / "inc/unused.h").unlink()
    assert sample.check() == 1
    (sample.root / "inc/v.h").unlink()
    assert "Delete build/sub/v.h" in sample.refusal({"inc/w.h": "#define V 2\n"})
    assert sample.check({"main.c": MAIN.replace("v.h", "w.h")}) == sample.clean() == 2


def test_watch_sees_a_hiding_header_that_has_no_suffix(tmp_path):
    files = {"v.h": "#include <number>\n", "b/number": "#define V 1\n", "a/keep": ""}
    sample = Sample(tmp_path, "ninja", "include_directories(a b)", files)
    with Live(sample.root) as live:
        live.finish()
        live.save({"a/number": "#define V 2\n"})
        assert sample.printed() == 2
        live.save({"a/number": None})
        assert sample.printed() == 1


def test_a_custom_target_without_a_comment_is_named(tmp_path):
    sample = Sample(tmp_path, "ninja", "add_custom_target(h ALL true)", {"v.h": "#define V 1\n"})
    (step,) = build(sample.root).steps
    assert (step.path, step.reason) == ("build/CMakeFiles/h", "Running its command")


def test_a_folder_that_has_lost_its_cache(tmp_path):
    option = "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"
    sample = Sample(tmp_path, "ninja", "", {"v.h": "#define V 1\n"}, option)
    (sample.root / "build/CMakeCache.txt").unlink()
    notices = str(build(sample.root).notices)
    assert "no configured build folder" in notices
    assert "Run `cmake -B build" in notices


def test_a_forced_value_whose_line_is_deleted(tmp_path):
    force = 'set(CMAKE_C_FLAGS -DV=2 CACHE STRING "" FORCE)'
    sample = Sample(tmp_path, "ninja", force, {"v.h": "#ifndef V\n#define V 1\n#endif\n"})
    assert "no longer forces" in sample.refusal(sample.described("# " + force))
    assert sample.check(sample.described(force)) == 2
    sample.refusal(sample.described(""))
    assert "`cmake -B build -UCMAKE_C_FLAGS`" in sample.refusal(sample.described("# an edit"))
    run("cmake", "-B", "build", "-DCMAKE_C_FLAGS=-DV=2", cwd=sample.root)
    assert sample.check() == sample.check(sample.described(force)) == 2
    sample.refusal(sample.described(""))
    run("cmake", "-B", "build", "-UCMAKE_C_FLAGS", cwd=sample.root)
    assert sample.check() == sample.clean() == 1


def test_forced_values_that_a_new_folder_would_not_miss(tmp_path):
    once = 'if(NOT ONCE)\nset(ONCE 1 CACHE STRING "" FORCE)\nendif()\n'
    force = "".join(f'set({n} ON CACHE BOOL "" FORCE)\n' for n in ("UNUSED", "PLAIN", "SAME"))
    sample = Sample(tmp_path, "ninja", "", {"v.h": "#define V 1\n"})
    sample.check(sample.described(once + force))
    assert sample.check(sample.described(once + 'set(PLAIN ON)\noption(SAME "" ON)')) == 1


COUNT = "git rev-list --count HEAD"
CONFIGURING = "execute_process(COMMAND %s OUTPUT_VARIABLE V)\nconfigure_file(v.in v.h)"
COUNTING_SCRIPT = """find_package(Git QUIET)
execute_process(COMMAND ${GIT_EXECUTABLE} rev-list --count HEAD OUTPUT_VARIABLE V)
execute_process(COMMAND echo "#define V ${V}")
"""


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("ninja", CONFIGURING % COUNT),
        ("ninja", CONFIGURING % f'sh -c "{COUNT} | tr -d x"'),
        ("make", CONFIGURING % f"cmake -E env TZ=UTC {COUNT}"),
        ("ninja", generating("cmake -P ${x_SOURCE_DIR}/v.cmake")),
        (
            "meson",
            f"v = run_command('sh', '-c', '{COUNT}', check: true).stdout().strip()\n"
            "configure_file(input: 'v.in', output: 'v.h', configuration: {'V': v})",
        ),
        (
            "meson",
            f"more = vcs_tag(input: 'v.in', output: 'v.h', command: '{COUNT}'.split(), "
            "replace_string: '@V@')",
        ),
    ],
    ids=["git", "shell", "env", "script", "meson-shell", "vcs_tag"],
)
def test_the_commit_that_git_is_asked_for(tmp_path, tool, lines):
    root = write(tmp_path / "project", {"v.in": "#define V @V@\n", "v.cmake": COUNTING_SCRIPT})
    git("init", cwd=root)
    git("commit", "--allow-empty", "-m", "one", cwd=root)
    sample = Sample(tmp_path, tool, lines, {})
    if lines == CONFIGURING % COUNT:  # any other program may read data too
        assert not build(root, {"data": ""}).steps
    git("commit", "--allow-empty", "-m", "two", cwd=root)
    assert sample.check() == 2
    with Live(root) as live:
        live.finish()
        git("commit", "--allow-empty", "-m", "three", cwd=root)
        live.builder.look_round()
        live.finish()
    assert sample.printed() == 3


@pytest.mark.parametrize(
    "command",
    [
        'sh -c "make -C ${x_SOURCE_DIR}/ext"',
        'sh -c "cd ${x_SOURCE_DIR}/ext && make"',
        "${CMAKE_COMMAND} -E env CC=cc make -C ${x_SOURCE_DIR}/ext",
        "${CMAKE_COMMAND} -E chdir ${x_SOURCE_DIR}/ext make",
        "sh ${x_SOURCE_DIR}/inner.sh",
    ],
)
def test_a_make_that_another_program_starts(tmp_path, command):
    lines = f"add_custom_target(h COMMAND {command} VERBATIM)\nadd_dependencies(app h)"
    files = {
        "inner.sh": 'cd "$(dirname "$0")/ext" && CC=cc make\n',
        "ext/Makefile": "../build/v.h: v.in\n\tcp v.in $@\n",
        "ext/v.in": "#define V 1\n",
    }
    sample = Sample(tmp_path, "make", lines, files)
    sample.restore("ext/v.in", "#define V 2\n")
    assert "Run `touch ext/v.in`" in sample.refusal()
    (sample.root / "ext/v.in").touch()
    assert sample.check() == 2


@pytest.mark.parametrize(
    "files",
    [
        {"README.md": "To build:\n\n    cmake ..\n    make\n"},
        {"v.sh": 'wc -l "$1" >&2 || echo "Run cmake .. && make again"\n'},
    ],
    ids=["document", "message"],
)
def test_a_text_that_only_mentions_make(tmp_path, files):
    lines = f"add_custom_target(h ALL {SH} ${{x_SOURCE_DIR}}/README.md)"
    sample = Sample(tmp_path, "ninja", lines, {"v.sh": "", "v.h": "#define V 1\n", **files})
    sample.restore("v.h", "#define V 2\n")
    assert sample.check() == 2


def test_a_name_with_git_in_it_does_not_ask_for_the_commit(tmp_path):
    root = write(tmp_path / "git/project", {"git-v.sh": "echo '#define V 1'\n"})
    git("init", cwd=root)
    Sample(root.parent, "ninja", generating("sh ${CMAKE_SOURCE_DIR}/git-v.sh"), {})
    git("commit", "--allow-empty", "-m", "one", cwd=root)
    assert not build(root).steps


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_names_that_are_put_together_in_a_function_in_a_subfolder(tmp_path, tool):
    lines = """function(take A B)
        file(READ ${A}${B} V)
        if(EXISTS ${CMAKE_CURRENT_SOURCE_DIR}/${B})
            set(V -${V})
        endif()
        file(CONFIGURE OUTPUT v.h CONTENT "#define V ${V}")
    endfunction()
    add_subdirectory(sub)"""
    sample = Sample(tmp_path, tool, lines, {"sub/CMakeLists.txt": "take(a b)", "sub/ab": "1"})
    assert sample.check({"sub/ab": "2"}) == 2
    assert sample.check({"sub/b": ""}) == sample.clean() == -2
    assert not build(sample.root, {"sub/b": "edited", "ab": "3"}).steps
    (sample.root / "build/sub/v.h").unlink()
    assert sample.check() == -2


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_folder_that_cmake_copies(tmp_path, tool):
    files = {"h/v.h": '#include "w.h"\n', "h/w.h": "#define V 1\n"}
    sample = Sample(tmp_path, tool, "file(COPY h/ DESTINATION sub)", files)
    sample.restore("h/w.h", "#define V 2\n")
    assert sample.check() == 2
    sample.restore("h/w.h", "#define V 3\n")  # in the same second, as CMake sees it
    assert "Delete build/sub/w.h" in sample.refusal()
    (sample.root / "build/sub/w.h").unlink()
    assert sample.check() == sample.clean() == 3
    (sample.root / "h/w.h").unlink()
    assert "nothing generates it now. Delete build/sub/w.h" in sample.refusal()


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_the_sources_of_an_external_project(tmp_path, tool):
    lines = """include(ExternalProject)
    ExternalProject_Add(inner SOURCE_DIR ${CMAKE_SOURCE_DIR}/inner BINARY_DIR in INSTALL_COMMAND ""
        BUILD_BYPRODUCTS in/libv.a)
    add_dependencies(app inner)
    target_link_libraries(app ${CMAKE_BINARY_DIR}/in/libv.a)"""
    files = {
        "v.h": "extern int V;\n",
        "inner/CMakeLists.txt": INNER + "add_library(v v.c)\n",
        "inner/v.c": "int V = 1;\n",
    }
    sample = Sample(tmp_path, tool, lines, files)
    with Live(sample.root) as live:
        assert not live.finish().steps
        live.save({"inner/v.c": "int V = 2;\n"})
        assert sample.printed() == 2
        assert not live.save({"inner/README.md": "", "README.md": "news"})
    sample.restore("inner/v.c", "int V = 3;\n")
    assert "`touch inner/v.c`" in sample.refusal()
    (sample.root / "inner/v.c").touch()
    assert sample.check() == sample.clean() == 3
    assert not build(sample.root).steps


def test_an_external_project_is_never_fetched_again_over_edits(tmp_path):
    lines = """include(ExternalProject)
    ExternalProject_Add(inner URL ${CMAKE_SOURCE_DIR}/origin SOURCE_DIR ${CMAKE_SOURCE_DIR}/copy
        CONFIGURE_COMMAND "" BUILD_COMMAND "" INSTALL_COMMAND "")"""
    sample = Sample(tmp_path, "ninja", lines, {"v.h": "#define V 1\n", "origin/a": "1"})
    sample.check({"copy/a": "edited"})
    assert "origin/a has changed" in sample.refusal({"origin/a": "2"})
    assert (sample.root / "copy/a").read_text() == "edited"


@pytest.mark.parametrize("how", ["SOURCE_DIR", "URL"])
def test_local_sources_of_fetch_content(tmp_path, how):
    lines = f"""include(FetchContent)
    FetchContent_Declare(Inner {how} ${{CMAKE_SOURCE_DIR}}/inner)
    FetchContent_MakeAvailable(Inner)
    target_link_libraries(app v)"""
    files = {
        "v.h": "extern int V;\n",
        "inner/CMakeLists.txt": INNER + "add_library(v v.c)\n",
        "inner/v.c": "int V = 1;\n",
    }
    sample = Sample(tmp_path, "ninja", lines, files)
    sample.restore("inner/v.c", "int V = 2;\n")
    if how == "URL":
        assert "Delete build/_deps/inner-subbuild" in sample.refusal()
        shutil.rmtree(sample.root / "build/_deps/inner-subbuild")
    assert sample.check() == sample.clean() == 2
    assert not build(sample.root, {"data": ""}).steps


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("make", "configure_file(v.in v.h)"),
        ("ninja", 'file(GENERATE OUTPUT v.h CONTENT "#define V 1")'),
        ("make", generating("cat ../v.in")),
        ("ninja", generating("cat ../v.in")),
        ("meson", "configure_file(output: 'v.h', configuration: {'V': 1})"),
        ("meson", "configure_file(input: 'v.in', output: 'v.h', copy: true)"),
    ],
)
def test_a_header_that_is_no_longer_generated(tmp_path, tool, lines):
    sample = Sample(tmp_path, tool, lines, {"v.in": "#define V 1\n"})
    assert "Delete build/v.h" in sample.refusal(sample.described(""))
    assert sample.check(sample.described(lines)) == 1
    assert (
        sample.check(
            {**sample.described(""), "main.c": MAIN.replace('include "v.h"', "define V 2")}
        )
        == 2
    )


def test_a_header_that_is_written_only_if_it_is_missing(tmp_path):
    lines = (
        'if(NOT EXISTS ${x_BINARY_DIR}/v.h)\nfile(WRITE ${x_BINARY_DIR}/v.h "#define V 1")\nendif()'
    )
    sample = Sample(tmp_path, "ninja", "configure_file(v.in v.h)", {"v.in": "#define V 1\n"})
    assert sample.check(sample.described(lines)) == sample.clean()


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_changed_default_of_a_cmake_option(tmp_path, tool):
    lines = 'option(A "" %s)\nset(V %d CACHE STRING "")\nset(W %d CACHE STRING "")\n'
    lines += "configure_file(v.in v.h)"
    files = {"v.in": "#define V @V@\n"}
    sample = Sample(tmp_path, tool, lines % ("ON", 1, 1), files, "-DW=5")
    assert "`cmake -B build -DV=2`" in sample.refusal(sample.described(lines % ("TRUE", 2, 2)))
    run("cmake", "-B", "build", "-DV=2", cwd=sample.root)
    assert sample.check() == sample.clean() == 2
    assert "-DA=TRUE to keep it" in sample.refusal(sample.described(lines % ("", 2, 2)))
    run("cmake", "-B", "build", "-DA=TRUE", cwd=sample.root)
    sample.check()
    sample.check(sample.described(lines % ("", 2, 3)))


def test_a_changed_default_of_a_meson_option(tmp_path):
    lines = "configure_file(output: 'v.h', configuration: {'V': get_option('v')})"
    options = "option('v', type: 'integer', value: %d) # (a)\noption('w', type: 'boolean'%s)\n"
    sample = Sample(tmp_path, "meson", lines, {"meson_options.txt": options % (1, "")}, "-Dw=true")
    changed = {"meson_options.txt": options % (2, ", value: false")}
    assert "`meson configure build -Dv=2`" in sample.refusal(changed)
    run("meson", "configure", "build", "-Dv=2", cwd=sample.root)
    assert sample.check() == sample.clean() == 2
    description = sample.described(lines)["meson.build"].replace("level=1", "level=2")
    assert "-Dwarning_level=2" in sample.refusal({"meson.build": description})


def test_changed_flags_of_a_toolchain_file(tmp_path, monkeypatch):
    monkeypatch.delenv("CFLAGS", raising=False)
    flags = "set(CMAKE_C_FLAGS_INIT -DV=%d)\n"
    files = {"v.h": "", "t.cmake": flags % 1}
    sample = Sample(tmp_path, "ninja", "", files, "-DCMAKE_TOOLCHAIN_FILE=t.cmake")
    with monkeypatch.context() as patch:
        patch.setenv("CFLAGS", "-g")
        sample.check(sample.described("# an edit"))
    assert "`cmake -B build -DCMAKE_C_FLAGS=-DV=2`" in sample.refusal({"t.cmake": flags % 2})
    run("cmake", "-B", "build", "-DCMAKE_C_FLAGS=-DV=2", cwd=sample.root)
    assert sample.check() == sample.clean() == 2


def test_a_changed_value_of_a_preset(tmp_path):
    def presets(used, other):
        listed = [
            {"name": "base", "hidden": True, "binaryDir": "${sourceDir}/build"},
            {"name": "other", "inherits": "base", "cacheVariables": {"V": other}},
            {"name": "used", "inherits": ["base"], "cacheVariables": {"V": {"value": used}}},
        ]
        return {"CMakePresets.json": json.dumps({"version": 3, "configurePresets": listed})}

    files = {"v.in": "#define V @V@\n", **presets("1", "7")}
    sample = Sample(tmp_path, "ninja", "configure_file(v.in v.h)", files, "--preset=used")
    assert sample.check(presets("1", "8")) == 1
    assert "`cmake -B build -DV=2`" in sample.refusal(presets("2", "8"))
    run("cmake", "--preset=used", cwd=sample.root)
    assert sample.check() == 2
    assert sample.check({"CMakePresets.json": "[1"}) == 2


@pytest.mark.parametrize("value", ["${usual}", "%(type)s"])
def test_a_changed_default_of_the_build_type(tmp_path, value):
    lines = "set(usual %(type)s)\nif(NOT CMAKE_BUILD_TYPE)\n"
    lines += f'  set(CMAKE_BUILD_TYPE "{value}" CACHE STRING "" FORCE)\nendif()'
    sample = Sample(tmp_path, "ninja", lines % {"type": "Release"}, {"v.h": "#define V 1\n"})
    advice = sample.refusal(sample.described(lines % {"type": "Debug"}))
    assert "`cmake -B build -DCMAKE_BUILD_TYPE=Debug`" in advice


def test_a_default_that_follows_from_an_option_of_the_user_s(tmp_path):
    lines = 'set(PC ${CMAKE_INSTALL_PREFIX}/pc CACHE PATH "")'
    sample = Sample(tmp_path, "ninja", lines, {"v.h": "#define V 1\n"})
    run("cmake", "-B", "build", "-DCMAKE_INSTALL_PREFIX=/opt/x", cwd=sample.root)
    assert sample.check() == sample.check(sample.described(lines + " # an edit")) == 1


@pytest.mark.parametrize(
    ("tool", "path", "use", "module"),
    [
        ("ninja", "list(APPEND CMAKE_MODULE_PATH %s)", "find_package(Threads)", "FindThreads"),
        ("make", "set(CMAKE_MODULE_PATH %s)", "include(CheckTypeSize)", "CheckTypeSize"),
        ("ninja", "list(INSERT CMAKE_MODULE_PATH 0 %s)", "include(Local OPTIONAL)", "Local"),
    ],
)
def test_a_cmake_module_that_comes_on_the_module_path(tmp_path, tool, path, use, module):
    lines = ["set(V 1)", path % "${CMAKE_SOURCE_DIR}/cmake", use, "configure_file(v.in v.h)"]
    sample = Sample(tmp_path, tool, "\n".join(lines), {"v.in": "#define V @V@\n"})
    assert sample.check({f"cmake/{module}.cmake": "set(V 2)\n"}) == sample.clean() == 2


def computed_default(value, help_text=""):
    lines = 'file(STRINGS n.txt N)\nstring(TIMESTAMP T "%s%f")\n'
    lines += (
        "execute_process(COMMAND date +%N OUTPUT_VARIABLE H OUTPUT_STRIP_TRAILING_WHITESPACE)\n"
    )
    return lines + f'set(D "{value}")\nset(ID ${{D}} CACHE STRING "{help_text}")'


@pytest.mark.parametrize("value", ["${T}", "v1-${H}", "${N}"])
def test_a_computed_default_is_no_changed_one(tmp_path, value):
    files = {"v.h": "#define V 1\n", "n.txt": "1"}
    sample = Sample(tmp_path, "ninja", computed_default(value), files)
    moved = "# an edit\nset(OTHER 1)\n" + computed_default(value, "(help)")
    assert sample.check(sample.described(moved) | {"n.txt": "2"}) == 1


def test_a_computed_default_that_the_folder_does_not_take_is_named(tmp_path):
    lines = computed_default("${N}") + "\nconfigure_file(v.in v.h)"
    sample = Sample(tmp_path, "ninja", lines, {"v.in": "#define V @ID@\n", "n.txt": "1"})
    assert any("-UID" in notice for notice in build(sample.root, {"n.txt": "2"}).notices)
    assert not build(sample.root).notices
    run("cmake", "-B", "build", "-UID", cwd=sample.root)
    assert not build(sample.root, sample.described(lines + " # an edit")).notices
    assert sample.printed() == 2


def test_computed_flags_of_a_toolchain_file(tmp_path, monkeypatch):
    monkeypatch.delenv("CFLAGS", raising=False)
    files = {
        "v.h": "",
        "t.cmake": 'string(TIMESTAMP T "%s%f")\nset(CMAKE_C_FLAGS_INIT "-DV=1 -DT=${T}")\n',
    }
    sample = Sample(tmp_path, "ninja", "", files, "-DCMAKE_TOOLCHAIN_FILE=t.cmake")
    assert sample.check(sample.described("# an edit")) == 1


def test_a_computed_default_that_is_edited_and_put_back(tmp_path):
    files = {"v.h": "#define V 1\n", "n.txt": "1"}
    sample = Sample(tmp_path, "ninja", computed_default("${N}"), files)
    sample.check({"n.txt": "2"})
    assert "-DID=1 to keep it" in sample.refusal(sample.described(computed_default("x")))
    sample.check(sample.described(computed_default("${N}")))


@pytest.mark.parametrize(
    "lines",
    [
        'set(A %s)\nset(B "")\nstring(APPEND B ${A})\noption(X_Y "a (b" ${B})',
        'foreach(m Y)\n  option(X_${m} # )\n "" %s)\nendforeach()',
        'macro(my name value)\n  option(X_${name} "" ${value})\nendmacro()\nmy(Y %s)',
        'include(CMakeDependentOption)\ncmake_dependent_option(X_Y "" %s "NOT Z" OFF)',
        'project(q VERSION %s LANGUAGES C)\nset(X_Y ${q_VERSION_MAJOR} CACHE STRING "")',
    ],
)
def test_a_default_that_is_edited_away_from_its_name(tmp_path, lines):
    sample = Sample(tmp_path, "ninja", lines % 1, {"v.h": "#define V 1\n"})
    assert "The default of X_Y has changed" in sample.refusal(sample.described(lines % 0))


def test_a_new_folder_that_is_given_the_old_default(tmp_path):
    lines = 'set(V %d CACHE STRING "")\nconfigure_file(v.in v.h)'
    sample = Sample(tmp_path, "ninja", lines % 1, {"v.in": "#define V @V@\n"})
    write(sample.root, sample.described(lines % 2))
    shutil.rmtree(sample.root / "build")
    run(*SET_UPS["ninja"], "build", "-DV=1", cwd=sample.root)
    assert sample.check() == 1


def test_a_variable_that_is_new_in_a_preset(tmp_path):
    def presets(**variables):
        listed = [{"name": "used", "binaryDir": "build", "cacheVariables": variables}]
        return {"CMakePresets.json": json.dumps({"version": 3, "configurePresets": listed})}

    files = {"v.in": "#define V (@V@ + 0)\n", **presets(W="1")}
    sample = Sample(tmp_path, "ninja", "configure_file(v.in v.h)", files, "--preset=used")
    assert "`cmake -B build -DV=2`" in sample.refusal(presets(W="1", V="2"))
    run("cmake", "-B", "build", "-DV=", cwd=sample.root)
    assert sample.check() == sample.check(sample.described("configure_file(v.in v.h) #")) == 0


def test_a_built_in_option_that_comes_and_goes_in_default_options(tmp_path):
    sample = Sample(tmp_path, "meson", "", {"v.h": "#define V (int) __STDC_VERSION__\n"})
    plain = sample.described("")
    strict = {"meson.build": plain["meson.build"].replace("'warn", "'c_std=c99', 'warn")}
    assert "`meson configure build -Dc_std=c99`" in sample.refusal(strict)
    shutil.rmtree(sample.root / "build")
    run(*SET_UPS["meson"], "build", cwd=sample.root)
    assert sample.check() == 199901
    assert "`meson configure build -Dc_std=none`" in sample.refusal(plain)


def test_changed_flags_of_a_machine_file(tmp_path):
    flags = "[built-in options]\nc_args = ['-DV=%d', '-g']\n"
    sample = Sample(tmp_path, "meson", "", {"v.h": "", "n.ini": flags % 1}, "--native-file=n.ini")
    assert "`meson configure build '-Dc_args=-DV=2 -g'`" in sample.refusal({"n.ini": flags % 2})
    run("meson", "configure", "build", "-Dc_args=-DV=2 -g", cwd=sample.root)
    assert sample.check() == sample.clean() == 2


def test_a_changed_default_of_a_subproject(tmp_path):
    lines = "v = subproject('s', default_options: ['w=%d']).get_variable('v')\n"
    lines += "configure_file(output: 'v.h', configuration: {'V': v})"
    options = "option('v', type: 'integer', value: %d)\noption('w', type: 'integer', value: %d)\n"
    inner = "project('s')\nv = get_option('v') + get_option('w')\n"
    file = "subprojects/s/meson_options.txt"
    files = {"subprojects/s/meson.build": inner, file: options % (1, 10)}
    sample = Sample(tmp_path, "meson", lines % 10, files)
    assert sample.check({file: options % (1, 20)}) == 11
    assert "`meson configure build -Ds:v=2`" in sample.refusal({file: options % (2, 20)})
    run("meson", "configure", "build", "-Ds:v=2", cwd=sample.root)
    assert sample.check() == sample.clean() == 12
    assert "-Ds:w=30" in sample.refusal(sample.described(lines % 30))


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_folder_that_is_put_back_and_then_gets_a_file(tmp_path, tool):
    sample = Sample(tmp_path, tool, "include_directories(h)", {"h/v.h": "#define V 1\n"})
    place, kept = sample.root / "h", tmp_path / "kept"
    place.rename(kept)
    write(place, {"v.h": "#define V 2\n"})
    run("cmake", "--build", "build", cwd=sample.root)
    shutil.rmtree(place)
    kept.rename(place)
    assert sample.check({"h/new": ""}) == 1
    assert not build(sample.root).steps


def test_a_script_that_searches_the_sources(tmp_path):
    script = 'cd "$(dirname "$0")"; echo "#define V $(cat *.c | wc -l)"\n'
    sample = Sample(tmp_path, "ninja", generating(SH), {"v.sh": script})
    assert sample.check({"main.c": MAIN + "\n"}) == 4


@pytest.mark.parametrize(
    ("code", "reads_the_folder"),
    [
        ("v = '.'.join('1.2'.split('.')) != b'.'", False),
        ("os.chdir(sys.path[0]); v = len(os.listdir('.'))", True),
    ],
)
def test_a_dot_in_a_script_that_lies_among_the_sources(tmp_path, code, reads_the_folder):
    lines = generating(f"{sys.executable} ${{CMAKE_SOURCE_DIR}}/src/v.py")
    files = {"src/v.py": f"import os, sys\n{code}\nprint('#define V', +v)\n", "src/a.c": ""}
    sample = Sample(tmp_path, "ninja", lines + "\ntarget_sources(app PRIVATE src/a.c)", files)
    events = build(sample.root, {"src/a.c": "int a;"})
    assert ("build/v.h" in events.reasons) == reads_the_folder
    assert any("without being declared" in each for each in events.notices) == reads_the_folder


def test_a_script_that_counts_the_sources(tmp_path):
    script = 'cd "$(dirname "$0")"; echo "#define V $(ls | grep -c c$)"\n'
    sample = Sample(tmp_path, "make", generating(SH), {"v.sh": script})
    lines = generating(SH) + "\ntarget_sources(app PRIVATE more.c)"
    assert sample.check({**sample.described(lines), "more.c": ""}) == 2


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_script_in_the_folder_and_a_root_with_an_odd_name(tmp_path, tool):
    lines = "configure_file(v.in v.sh @ONLY)\n" + generating("sh v.sh")
    script = SCRIPT.replace('$(dirname "$0")', "@CMAKE_SOURCE_DIR@")
    sample = Sample(tmp_path / "a b é", tool, lines, {"v.in": script, "data/a": "+1"})
    assert sample.check({"data/a": "+2"}) == 2


def test_a_command_that_meson_keeps_in_a_file(tmp_path):
    command = "['sh', '-c', '\\nsh ../v.sh']"
    lines = f"more = custom_target(output: 'v.h', command: {command}, capture: true)"
    assert Sample(tmp_path, "meson", lines, DATA).check({"data/a": "+2"}) == 2


@pytest.mark.parametrize("tool", ["make", "ninja"])
def test_a_generator_that_the_build_makes(tmp_path, tool):
    source = """#include <stdio.h>
    int main(void) { printf("#define V %c", fgetc(fopen("../digit", "r"))); }"""
    lines = "add_executable(maker maker.c)\n" + generating("maker")
    sample = Sample(tmp_path, tool, lines, {"maker.c": source, "digit": "1"})
    assert build(sample.root, {"digit": "2"}).reasons["build/v.h"] == "Generating"
    assert sample.printed() == 2


def test_a_makefile_that_a_target_runs(tmp_path):
    lines = (
        "add_custom_target(inner ALL make -C ${CMAKE_SOURCE_DIR}/in)\nadd_dependencies(app inner)"
    )
    files = {"in/Makefile": "../build/v.h: v\n\tcp v $@\n", "in/v": "#define V 1\n"}
    sample = Sample(tmp_path, "ninja", lines, files)
    sample.restore("in/v", "#define V 2\n")
    assert "`touch in/v`" in sample.refusal()


def test_data_that_a_script_always_rewrites_is_not_chased(tmp_path):
    script = SCRIPT + "echo | tee -a history > /dev/null\n"
    lines = generating(SH) + "\nexecute_process(COMMAND sh ${CMAKE_SOURCE_DIR}/other.sh)"
    files = {**DATA, "v.sh": script, "other.sh": "", ".gitignore": "history", "history": ""}
    sample = Sample(tmp_path, "ninja", lines, files)
    history = (sample.root / "history").read_text()
    assert not build(sample.root).steps
    assert sample.check({"data/a": "+2"}) == 2
    assert (sample.root / "history").read_text() == history + "\n"


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("make", generating(SH)),
        ("ninja", f"execute_process(COMMAND {SH} OUTPUT_FILE ${{x_BINARY_DIR}}/v.h)"),
        ("ninja", f"configure_file(data/a v.h)\nexecute_process(COMMAND {SH} OUTPUT_QUIET)"),
    ],
)
def test_a_file_that_is_saved_during_four_runs_in_a_row(tmp_path, tool, lines):
    """The script stands in for the user, who saves just after the file is read."""
    saves = 'for f in ../saves/*; do [ ! -e "$f" ] || { sleep 0.05; cp "$f" data/a; rm "$f"; }'
    script = f'cd "$(dirname "$0")"; cat data/a; {saves}; break; done\n'
    sample = Sample(tmp_path, tool, lines, {"v.sh": script, "data/a": "#define V 1\n"})
    write(tmp_path, {f"saves/{n}": f"#define V {n}\n" for n in range(3, 7)})
    steps = build(sample.root, {"data/a": "#define V 2\n"}).steps
    assert sample.printed() == 5
    (failed,) = [step for step in steps if step.status == "failed"]
    assert "data/a keeps changing" in failed.output
    assert sample.check() == 6
    events = build(sample.root)
    assert not events.steps and not events.notices


def at_every_build(tmp_path, tool, script):
    """Return a sample that has been built, and whose next build runs a script."""
    sample = Sample(tmp_path, tool, "", {"v.h": "#define V 1\n", "n": "1", "v.sh": script})
    target = f"add_custom_target(g ALL {SH} WORKING_DIRECTORY ${{x_SOURCE_DIR}})"
    write(sample.root, sample.described(target + "\nadd_dependencies(app g)"))
    return sample


COUNTER = 'n=$(($(cat n) + 1)); echo $n | tee n; echo "#define V $n" | tee v.h\n'


@pytest.mark.parametrize("tool", ["make", "ninja"])
@pytest.mark.parametrize("remedy", ["exclude", "declare"])
def test_a_header_that_every_build_changes_fails_until_the_advice_is_taken(tmp_path, tool, remedy):
    sample = at_every_build(tmp_path, tool, COUNTER)
    failed = [step for step in build(sample.root).steps if step.status == "failed"]
    assert [step.path for step in failed] == ["n", "v.h"]
    assert "`exclude`" in failed[0].output
    if remedy == "exclude":
        files = {"incbuild.toml": 'exclude = ["n", "v.h"]'}
    else:
        declared = "BYPRODUCTS ${x_SOURCE_DIR}/n ${x_SOURCE_DIR}/v.h WORKING"
        text = (sample.root / "CMakeLists.txt").read_text()
        files = {"CMakeLists.txt": text.replace("WORKING", declared)}
    sample.check(files)
    assert not build(sample.root).notices


@pytest.mark.parametrize("script", ["echo | tee -a n", "echo '#define V 1' | tee v.h"])
def test_a_rewritten_file_that_changes_nothing_compiled_fails_no_build(tmp_path, script):
    sample = at_every_build(tmp_path, "ninja", script)
    assert sample.check() == 1
    assert sample.check({"main.c": MAIN.replace(", V", ", V + 1")}) == 2


def called_out_of_date(sample, files=None):
    notices = build(sample.root, files).notices
    return [notice.split()[0] for notice in notices if "may be out of date:" in notice]


@pytest.mark.parametrize("tool", ["make", "ninja"])
@pytest.mark.parametrize("how", ["ignored", "redirected", "byproduct"])
def test_an_output_is_named_if_the_build_changes_a_file_that_its_command_names(tmp_path, tool, how):
    script = "echo +1 >> n" if how == "redirected" else "echo +1 | tee -a n"
    files = {"v.h": "#define V 1\n", "n": "", "v.sh": script}
    files[".gitignore"] = "n" if how == "ignored" else ""
    byproduct = "BYPRODUCTS ${x_SOURCE_DIR}/n" if how == "byproduct" else ""
    lines = f"add_custom_target(g ALL {SH} {byproduct} WORKING_DIRECTORY ${{x_SOURCE_DIR}})\n"
    lines += "add_custom_command(OUTPUT copy COMMAND cp ${x_SOURCE_DIR}/n copy %s)\n"
    lines += "add_custom_target(c ALL DEPENDS copy)\nadd_dependencies(c g)"
    sample = Sample(tmp_path, tool, lines % "", files)
    for _ in range(2):
        assert called_out_of_date(sample) == ["build/copy"]
        assert (sample.root / "build/copy").read_text() != (sample.root / "n").read_text()
    assert not called_out_of_date(sample, sample.described(lines % "DEPENDS ${x_SOURCE_DIR}/n"))
    assert (sample.root / "build/copy").read_text() == (sample.root / "n").read_text()


def test_so_it_is_if_configuring_changes_that_file(tmp_path):
    lines = "configure_file(v.in ${x_SOURCE_DIR}/v.txt)\n" + generating("cat ../v.txt")
    sample = Sample(tmp_path, "ninja", lines, {"v.in": "#define V 1\n"})
    assert not called_out_of_date(sample)
    assert called_out_of_date(sample, {"v.in": "#define V 2\n"}) == ["build/v.h"]
    assert called_out_of_date(sample) == ["build/v.h"]
    (sample.root / "build/v.h").unlink()
    assert not called_out_of_date(sample)
    assert sample.printed() == 2


def test_a_stamp_file_that_configuring_rewrites_fails_no_build(tmp_path):
    files = {"v.h": "#define V W\n", "v.sh": 'cd "$(dirname "$0")"; echo | tee -a n'}
    lines = f"execute_process(COMMAND {SH})\nadd_compile_definitions(W=%d)"
    sample = Sample(tmp_path, "make", lines % 1, files)
    assert sample.check(sample.described(lines % 2)) == 2


def test_a_flag_whose_file_is_saved_during_four_runs_in_a_row(tmp_path):
    files = {"v.h": "", "n": "1", "v.sh": 'cd "$(dirname "$0")"; printf $(cat n)'}
    lines = f"execute_process(COMMAND {SH} OUTPUT_VARIABLE V)\nadd_compile_definitions(V=${{V}})"
    sample = Sample(tmp_path, "make", lines, files)
    saving = files["v.sh"] + "; n=$(cat n); echo $((n + 1)) | tee n > /dev/null"
    assert "n keeps changing" in sample.refusal({"v.sh": saving})


@pytest.mark.parametrize(
    ("tool", "lines", "name"),
    [
        ("make", "", "../data/a"),
        ("ninja", "include_directories(data)", "a"),
        ("meson", "", "../data/a"),
    ],
)
def test_a_file_that_the_assembler_embeds(tmp_path, tool, lines, name):
    code = rf".data\nd: .incbin \"{name}\"\n.text"
    header = f'__asm__("{code}");\nextern char d __asm__("d");\n#define V (d - 48)\n'
    sample = Sample(tmp_path, tool, lines, {"v.h": header, "data/a": "1"})
    assert sample.check({"data/a": "2"}) == 2
    assert not build(sample.root).steps
    with Live(sample.root) as live:
        live.finish()
        live.save({"data/a": "3"})
    assert sample.printed() == 3


def test_a_hiding_header_that_goes_is_not_called_new(tmp_path):
    sample = Sample(tmp_path, "ninja", "include_directories(sub)", {"sub/v.h": "#define V 1"})
    build(sample.root, {"v.h": "#error"})
    (sample.root / "v.h").unlink()
    assert not any("is new" in notice for notice in build(sample.root).notices)
    assert sample.printed() == 1


def test_watch_shows_a_warning_of_cmake_once(tmp_path):
    old = 'message(AUTHOR_WARNING "old news")\n'
    sample = Sample(tmp_path, "ninja", old, {"v.h": "#define V 1"})
    with Live(sample.root) as live:
        live.finish()
        first = live.save(sample.described("\n" + old))
        second = live.save(sample.described('message(WARNING "fresh")\n\n' + old))
    assert "old news" in first.steps[0].output
    assert "fresh" in second.steps[0].output and "old news" not in second.steps[0].output
    assert "Configuring done" in second.steps[0].output


def test_a_file_that_a_script_rewrites_and_git_does_not_ignore_starts_no_endless_build(tmp_path):
    script = SCRIPT + "echo | tee -a history > /dev/null\n"
    lines = generating(SH) + "\nexecute_process(COMMAND sh ${CMAKE_SOURCE_DIR}/other.sh)"
    sample = Sample(tmp_path, "ninja", lines, {**DATA, "v.sh": script, "other.sh": ""})
    history = (sample.root / "history").read_text()
    with Live(sample.root) as live:
        assert any("history keeps changing" in notice for notice in live.finish().notices)
        live.tell(["history"])
        assert not live.finish().steps
    assert (sample.root / "history").read_text() == history + "\n"


@pytest.mark.parametrize("tool", ["make", "ninja", "meson"])
def test_data_is_nothing_to_a_project_without_scripts(tmp_path, tool):
    lines = "add_library(v STATIC v.c)\ntarget_link_directories(app PRIVATE data)"
    lines = "library('v', 'v.c')" if tool == "meson" else lines
    sample = Sample(tmp_path, tool, lines, {**DATA, "v.h": "#define V 1\n", "v.c": ""})
    with Live(sample.root) as live:
        assert not live.finish().steps
        assert not live.save({"data/a": "", "data/b": "", "README.md": "news"})
    assert not build(sample.root).steps


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("ninja", "configure_file(v.in ${x_SOURCE_DIR}/v.h)"),
        ("make", 'file(WRITE v.h "#define V 1")'),
    ],
)
def test_a_header_that_cmake_writes_among_the_sources(tmp_path, tool, lines):
    sample = Sample(tmp_path, tool, lines, {"v.in": "#define V 1\n"})
    assert "delete v.h" in sample.refusal({"v.h": "#define V 2\n"})
    assert (sample.root / "v.h").read_text() == "#define V 2\n"
    with Live(sample.root) as live:
        live.finish()
        live.save({"v.h": None})
        assert sample.printed() == 1
    assert not build(sample.root).steps


@pytest.mark.parametrize(
    "lines",
    [
        "file(TOUCH v.h)",
        'file(READ v.h TEXT)\nfile(WRITE v.h "${TEXT}")',
        "configure_file(v.h ${x_SOURCE_DIR}/v.h COPYONLY)",
    ],
)
def test_a_header_whose_text_cmake_keeps_may_be_edited(tmp_path, lines):
    sample = Sample(tmp_path, "ninja", lines, {"v.h": "#define V 1\n"})
    assert sample.check({"v.h": "#define V 2\n"}) == 2


def test_headers_that_a_custom_command_s_compiler_includes(tmp_path):
    lines = generating("${CMAKE_C_COMPILER} -E -P ${x_SOURCE_DIR}/v.in.c")
    files = {
        "main.c": '#include "n.h"\n' + MAIN,  # so n.h is no data
        "v.in.c": '#include "sub/a.h"\nenum { V = N };\n',
        "sub/a.h": '#include "../n.h"\n',
        "n.h": "#define N 1\n",
    }
    sample = Sample(tmp_path, "ninja", lines, files)
    assert sample.check({"n.h": "#define N 2\n"}) == sample.clean() == 2
    assert not build(sample.root).steps


def generating_among_the_sources(place, tool, more=""):
    lines = (
        "set(S ${x_SOURCE_DIR})\nadd_custom_command(OUTPUT ${S}/v.txt ${S}/v.h DEPENDS v.in\n"
        "COMMAND cp ${S}/v.in ${S}/v.txt COMMAND cp ${S}/v.in ${S}/v.h)\n"
        "target_sources(app PRIVATE ${S}/v.txt ${S}/v.h)\n"
    )
    return Sample(place, tool, lines + more, {"v.in": "#define V 1\n"})


def said_to_be_edited(sample, files=None):
    events = build(sample.root, files)
    assert {step.status for step in events.steps} <= {"built"}
    return [notice.split()[0] for notice in events.notices if "is generated, but" in notice]


@pytest.mark.parametrize("tool", ["ninja", "make"])
def test_an_edited_output_among_the_sources_is_named_and_kept(tmp_path, tool):
    sample = generating_among_the_sources(tmp_path, tool)
    assert said_to_be_edited(sample, {"v.h": "#define V 2\n"}) == ["v.h"]
    assert said_to_be_edited(sample) == ["v.h"]
    assert sample.printed() == 2
    (sample.root / "v.h").unlink()
    assert not said_to_be_edited(sample)
    assert sample.printed() == 1
    assert said_to_be_edited(sample, {"v.txt": "mine"}) == ["v.txt"]
    assert (sample.root / "v.txt").read_text() == "mine"
    assert not said_to_be_edited(sample, {"v.in": "#define V 3\n"})
    write(sample.root, {"v.in": "#define V 4\n"})
    run(tool, "-C", "build", cwd=sample.root)
    assert not said_to_be_edited(sample)


CONFIGURED = f"execute_process(COMMAND {SH} OUTPUT_VARIABLE V)\nconfigure_file(v.in v.h)"
MESON_TARGET = "more = custom_target(output: 'v.h', command: ['sh', files('v.sh')], capture: true)"


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("ninja", CONFIGURED),
        ("make", CONFIGURED),
        ("ninja", generating(SH)),
        ("make", generating(SH)),
        ("meson", "configure_file(output: 'v.h', command: ['sh', files('v.sh')], capture: true)"),
        ("meson", MESON_TARGET),
    ],
)
def test_an_edited_header_in_the_folder_is_named_and_its_text_kept(tmp_path, tool, lines):
    sample = Sample(tmp_path, tool, lines, {**DATA, "v.in": "@V@\n"})
    mine = {"build/v.h": "#define V 7\n"}
    assert "failed" in {step.status for step in build(sample.root, {"main.c": MAIN + "?"}).steps}
    assert said_to_be_edited(sample, {"main.c": MAIN, **mine}) == ["build/v.h"]
    assert said_to_be_edited(sample) == ["build/v.h"]
    assert sample.printed() == 7
    (sample.root / "build/v.h").unlink()
    assert not said_to_be_edited(sample)
    assert sample.printed() == 1
    events = build(sample.root, {"data/a": "+2", **mine})
    assert sample.printed() == 2
    (notice,) = [notice for notice in events.notices if "build/v.h" in notice]
    assert (sample.root / notice.split()[-1]).read_text() == mine["build/v.h"]
    assert not said_to_be_edited(sample)


@pytest.mark.parametrize(
    ("tool", "lines"),
    [
        ("make", CONFIGURED),
        ("make", generating(SH)),
        ("ninja", f"add_custom_target(v COMMAND {SH} > v.h BYPRODUCTS v.h)"),
        ("meson", MESON_TARGET.replace("capture", "build_always_stale: true, capture")),
        ("meson", "configure_file(output: 'v.h', command: ['sh', files('v.sh')], capture: true)"),
    ],
)
def test_a_header_that_the_user_s_own_build_rewrites_is_not_named(tmp_path, tool, lines):
    script = f'echo "#define V $(cat {tmp_path}/number)"\n'
    write(tmp_path, {"number": "1"})
    lines += "\nadd_dependencies(app v)" if "BYPRODUCTS" in lines else ""
    sample = Sample(tmp_path, tool, lines, {"v.sh": script, "v.in": "@V@\n"})
    write(tmp_path, {"number": "2"})
    (sample.root / "build/v.h").unlink()
    run(*SET_UPS[tool], "build", *["--reconfigure"] * (tool == "meson"), cwd=sample.root)
    run("make" if tool == "make" else "ninja", "-C", "build", cwd=sample.root)
    assert not said_to_be_edited(sample)
    assert sample.printed() == 2


@pytest.mark.parametrize("kind", ["", "SYMBOLIC"])
def test_a_link_in_the_folder_to_an_edited_source_is_not_named(tmp_path, kind):
    lines = f"file(CREATE_LINK ${{x_SOURCE_DIR}}/n.h ${{x_BINARY_DIR}}/v.h {kind})"
    sample = Sample(tmp_path, "ninja", lines, {"n.h": "#define V 1\n"})
    (sample.root / "n.h").write_text("#define V 2\n")
    assert not said_to_be_edited(sample)
    assert sample.printed() == 2


def test_an_output_that_the_build_formats_is_not_named(tmp_path):
    more = "add_custom_command(TARGET app POST_BUILD COMMAND echo >> ${S}/v.h)"
    sample = generating_among_the_sources(tmp_path, "make", more)
    assert not said_to_be_edited(sample)
    assert not said_to_be_edited(sample, {"v.in": "#define V 2\n"})


@pytest.mark.parametrize("tool", ["ninja", "make"])
def test_a_restored_output_among_the_sources_is_named_and_kept(tmp_path, tool):
    lines = generating(SH).replace("v.h", "${x_SOURCE_DIR}/v.h")
    sample = Sample(tmp_path, tool, lines, DATA)
    sample.restore("v.h", "#define V 7\n")
    assert said_to_be_edited(sample) == ["v.h"]
    assert sample.printed() == 7


@pytest.mark.parametrize("tool", ["ninja", "make"])
@pytest.mark.parametrize(
    "lines",
    [
        generating("gen"),
        generating("cat n.h")
        + "\nadd_custom_command(OUTPUT n.h COMMAND gen > n.h DEPENDS gen)\n"
        + "add_custom_target(n DEPENDS n.h)\nadd_dependencies(app n)",
    ],
    ids=["program", "file"],
)
def test_what_the_build_makes_and_a_command_names_without_depending_on_it(tmp_path, tool, lines):
    source = '#include <stdio.h>\nint main(void) { puts("#define V 1"); }\n'
    sample = Sample(tmp_path, tool, "add_executable(gen gen.c)\n" + lines, {"gen.c": source})
    assert sample.check({"gen.c": source.replace("1", "2")}) == sample.clean() == 2
    assert not build(sample.root).steps
    write(sample.root, {"gen.c": source.replace("1", "3")})
    run(tool, "-C", "build", cwd=sample.root)
    assert sample.check() == 3

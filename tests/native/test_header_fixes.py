"""`fix --unsafe` on cycles of headers. The compiler, the linker and the program are the judges."""

import json
import subprocess

import pytest

from incbuild import Project
from tests.support import incbuild, needs, write

pytestmark = needs("cc", "c++")

NODE = '#pragma once\n#include "tree.h"\nstruct Node { struct Tree below; int size; };\n'
TREE = '#pragma once\n#include "node.h"\nstruct Tree { struct Node *root; };\n'
PET = '#pragma once\n#include "owner.h"\nstruct pet { struct owner *owner; };\n'
NEEDS_OWNER = '#include "pet.h"\nint age(struct pet *p) { return p->owner->age; }\n'


def pets(offered="", **others):
    """Return a cycle that only pet.h can open, since owner.h has no code below its include."""
    owner = f'#pragma once\nstruct owner {{ int age; }};\n{offered}\n#include "pet.h"\n'
    return {"owner.h": owner, "pet.h": PET} | {n.replace("_", "."): t for n, t in others.items()}


def fixed(root, files):
    """Run `fix --unsafe`. Return the files that it changed, and its report on one line."""
    report = incbuild("fix", "--unsafe", cwd=write(root, files)).stdout
    texts = {name: (root / name).read_bytes().decode() for name in files}
    return {name: t for name, t in texts.items() if t != files[name]}, " ".join(report.split())


def compiles(root, *arguments, compiler="cc"):
    command = [compiler, "-fsyntax-only", "-Werror", *arguments]
    return subprocess.run(command, cwd=root, capture_output=True).returncode == 0


def database(*commands):
    rows = [{"directory": ".", "file": each.split()[-1], "command": each} for each in commands]
    return {"compile_commands.json": json.dumps(rows)}


def test_fix_makes_the_declaration_that_check_advises(tmp_path):
    files = {"node.h": NODE, "tree.h": TREE}
    advice = " ".join(incbuild("check", cwd=write(tmp_path, files)).stdout.split())
    assert "`struct Node;`" in advice
    assert "Only this header was tried" in advice
    assert advice.count("check first") == 1  # the trial of the crash adds no doubt
    changed, report = fixed(tmp_path, files)
    assert changed == {"tree.h": TREE.replace('#include "node.h"', "struct Node;")}
    assert "1 crash stopped" in report
    assert "Only this header" not in report


@pytest.mark.parametrize("compiler", ["cc", pytest.param("clang", marks=needs("clang"))])
@pytest.mark.parametrize(
    ("offered", "use"),
    [
        ("", "struct owner o = {7}; return o.age;"),
        ("#include <limits.h>", "return INT_MAX % 8;"),
        ("#include <stdlib.h>", "return abs(-7);"),  # only a warning
        ("#define FAST", "#ifdef FAST\nreturn 7;\n#endif\nreturn 0;"),  # not even that
        ('#include "wide.def"', "#ifdef WIDE\nreturn 7;\n#endif\nreturn 0;"),  # not tracked
        ('#define NAME "wide.def"\n#include NAME', "return WIDE;"),
    ],
)
def test_only_the_source_that_needs_the_lost_header_gets_it(tmp_path, compiler, offered, use):
    main = f'#include "pet.h"\nint main(void) {{\n{use}\n}}\n'
    idle = '#include <assert.h>\n#include "pet.h"\nvoid f(struct pet *p) { assert(p->owner); }\n'
    files = pets(offered, main_c=main, idle_c=idle, wide_def="#define WIDE 7\n")
    changed, _ = fixed(tmp_path, files | {"incbuild.toml": f'[c]\ncompiler = ["{compiler}"]'})
    assert changed.keys() == {"pet.h", "main.c"}
    assert changed["main.c"] == main.replace('"pet.h"\n', '"pet.h"\n#include "owner.h"\n')
    subprocess.run([compiler, "-Werror", "main.c", "idle.c", "-o", "m"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "m"]).returncode == 7


@pytest.mark.parametrize(
    ("pet", "offered", "use"),
    [
        (
            "template <class T> T seven();",
            "template <class T> T seven() { return 7; }",
            "seven<int>()",
        ),
        ("inline int f(long) { return 0; }", "inline int f(int) { return 7; }", "f(1)"),
    ],
)
def test_a_loss_that_still_compiles_in_cxx_is_made_up_for(tmp_path, pet, offered, use):
    files = pets(offered, main_cpp=f'#include "pet.h"\nint main() {{ return {use}; }}\n')
    changed, _ = fixed(tmp_path, files | {"pet.h": f"{PET}{pet}\n"})
    assert changed.keys() == {"pet.h", "main.cpp"}
    subprocess.run(["c++", "main.cpp", "-o", "m"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "m"]).returncode == 7


@pytest.mark.parametrize("start", ['#include "pet.h"\n', '#include "pet.h"\n#include "x.def"\n'])
def test_a_header_gets_the_include_in_place_of_its_users(tmp_path, start):
    home = f"#pragma once\n{start}struct home {{ struct owner owner; }};\n"
    files = pets(home_h=home, a_c='#include "home.h"\n', b_c='#include "home.h"\n', x_def="")
    assert fixed(tmp_path, files)[0].keys() == {"pet.h", "home.h"}
    assert compiles(tmp_path, "a.c", "b.c")


@pytest.mark.parametrize(
    "source",
    [
        "#include <of_another_platform.h>\n" + NEEDS_OWNER,
        '#include "pet.h"\n#ifdef OTHER\nstruct owner o;\n#endif\n',
    ],
)
def test_code_that_is_not_compiled_here_keeps_the_header(tmp_path, source):
    changed, report = fixed(tmp_path, pets(other_c=source))
    assert '#include "pet.h"\n#include "owner.h"\n' in changed["other.c"]
    assert ("Not tried" in report) == ("platform" in source)


def test_no_edit_where_the_header_itself_may_need_it_on_another_platform(tmp_path):
    files = pets("#ifdef WIN\n#define WIDE\n#endif")
    assert fixed(tmp_path, files | {"pet.h": PET + "#ifdef WIDE\nint w;\n#endif\n"})[0] == {}


def test_no_edit_where_a_source_that_needs_the_include_is_generated(tmp_path):
    changed, report = fixed(tmp_path, pets(made_c="/* @generated */\n" + NEEDS_OWNER))
    assert changed == {}
    assert "made.c needs an edit too" in report


def test_no_edit_where_a_forced_include_gave_the_header(tmp_path):
    files = pets(a_c="struct owner o;\n") | database("cc -include pet.h -c a.c")
    changed, report = fixed(tmp_path, files)
    assert changed == {}
    assert "a.c would not compile" in report


def test_no_edit_where_an_includer_is_seen_only_with_a_search_path(tmp_path):
    files = {f"lib/{name}": text for name, text in pets().items()} | {"app/a.c": NEEDS_OWNER}
    changed, report = fixed(tmp_path, files)
    assert changed == {}
    assert "app/a.c:1 cannot be tried, since pet.h is not found" in report
    changed, _ = fixed(tmp_path, files | {"incbuild.toml": '[c]\ninclude = ["lib"]'})
    assert changed.keys() == {"lib/pet.h", "app/a.c"}


def test_no_edit_where_too_many_files_would_need_the_include(tmp_path):
    others = {f"win{number}_c": "#include <absent.h>\n" + NEEDS_OWNER for number in range(25)}
    changed, report = fixed(tmp_path, pets(**others))
    assert changed == {}
    assert "more than 24 files" in report
    assert "cannot be compiled here: win0.c" in report


def test_a_source_that_cannot_be_tried_is_named_even_if_the_graph_misses_it(tmp_path):
    files = pets(win_c='#include <absent.h>\n#include "x.def"\n', x_def='#include "pet.h"\n')
    assert "works here: win.c." in fixed(tmp_path, files)[1]


def test_each_command_of_a_source_is_tried(tmp_path):
    files = pets(a_c='#include "pet.h"\nint n = SIZE;\n')
    files |= database("cc -DSIZE=1 -c a.c", "cc '-DSIZE=sizeof(struct owner)' -c a.c")
    assert fixed(tmp_path, files)[0].keys() == {"pet.h", "a.c"}


def test_an_include_keeps_the_file_s_style_and_line_ends(tmp_path):
    files = {f"include/zoo/{name}": text for name, text in pets().items()}
    files["src/a.c"] = "#  include <zoo/pet.h> // why\r\nstruct owner o;\r\n"
    changed, _ = fixed(tmp_path, files | database("cc -Iinclude -c src/a.c"))
    assert changed["src/a.c"].splitlines(True)[1] == "#  include <zoo/owner.h>\r\n"


@pytest.mark.parametrize("way", ["link", "absolute"])
def test_the_edited_text_is_tried_under_any_of_its_names(tmp_path, way):
    files = {f"src/{name}": text for name, text in pets().items()}
    (write(tmp_path, files) / "zoo").symlink_to("src")
    name = "zoo/pet.h" if way == "link" else tmp_path / "src/pet.h"
    fixed(tmp_path, {"a.c": NEEDS_OWNER.replace("pet.h", str(name))})
    assert compiles(tmp_path, "a.c")


def test_c99_gets_no_second_typedef(tmp_path):
    files = {
        "a.h": '#pragma once\n#include "b.h"\ntypedef struct A_ { B *b; /* a B */ } A;\n',
        "b.h": '#pragma once\n#include "a.h"\ntypedef struct B_ { A a; } B;\n',
        "m.c": '#include "b.h"\nB b;\n',
    }
    changed, _ = fixed(tmp_path, files | database("cc -std=c99 -c m.c"))
    assert changed["a.h"].endswith("struct B_;\ntypedef struct A_ { struct B_ *b; /* a B */ } A;\n")
    assert compiles(tmp_path, "-std=c99", "-pedantic", "m.c")


def test_an_include_that_is_not_needed_goes_but_not_an_umbrella_s(tmp_path):
    part = '#pragma once\n#include "all.h"\nint part(void);\n'
    changed, _ = fixed(tmp_path, {"all.h": '#pragma once\n#include "part.h"\n', "part.h": part})
    assert changed == {"part.h": "#pragma once\nint part(void);\n"}


def test_the_sources_compile_after_every_step_and_trials_touch_nothing(tmp_path):
    files = pets(a_c=NEEDS_OWNER, z_c=NEEDS_OWNER) | {"node.h": NODE, "tree.h": TREE}
    files["z.c"] += '#include "node.h"\n'
    write(tmp_path, files)
    times = {path: path.stat().st_mtime_ns for path in tmp_path.iterdir()}
    steps = Project.open(tmp_path).fix(unsafe=True).steps
    assert times == {p: p.stat().st_mtime_ns for p in tmp_path.iterdir() if p.name != ".incbuild"}
    assert {path for path, _ in steps} == {"a.c", "z.c", "pet.h", "tree.h"}
    for path, rewrite in steps:
        write(tmp_path, {path: rewrite.new})
        assert compiles(tmp_path, "a.c", "z.c")

import pytest

from tests.build.harness import Live, build, imports_of, run
from tests.support import needs, write

pytestmark = needs("gfortran")


def module(name, *uses, value=1, body=1):
    lines = [f"module {name}", *(f"use {each}" for each in uses)]
    lines += [f"integer, parameter :: {name}_k = {value}", "contains"]
    lines += [f"integer function {name}_f()", f"{name}_f = {body}", "end function", "end module"]
    return "\n".join(lines) + "\n"


FREE = """\
! use no
PROGRAM p; USE One, only: one_k
  use, intrinsic :: iso_c_binding
  use, non_intrinsic :: &  ! a comment

    ! and another
    & tw&
    &o
10 use::three
!$ use no
  character(40) :: s = 'a; use no &
     &; use no ! text'
  integer :: usenothing
  usenothing = 1
end
"""
FIXED = f"""\
C     use no
      PROGRAM P
      U S E ON
* between
     1E
      use two{" " * 59}SEQ00010
\tuse
\t1 three
      END
"""
PREPROCESSED = """\
#define LOCAL two
program p
#if defined(FLAG) && LEVEL > 1 /* both are flags */
use one
#elif 1
use no
#endif
#ifndef OFF
use LOCAL
#else
use no
#endif
#ifdef __GNUC__
use three
#endif
end
"""


@pytest.mark.parametrize(
    ("name", "source", "lines"),
    [
        ("a.f90", FREE, [2, 4, 9]),
        ("a.f90", "\ufeff" + FREE.replace("\n", "\r\n"), [2, 4, 9]),
        ("a.f", FIXED, [3, 6, 7]),
        ("a.F90", PREPROCESSED, [4, 9, 14]),
    ],
)
def test_the_scanner_agrees_with_the_compiler(tmp_path, name, source, lines):
    used = ["one", "two", "three"]
    files = {f"{each}.f90": module(each) for each in used}
    files |= {name: source, "no.f90": "module no\nbroken\n"}
    files["incbuild.toml"] = '[fortran]\nflags = ["-DFLAG", "-DLEVEL=2"]\n'
    expected = [(name, line, f"{each}.f90") for line, each in zip(lines, used, strict=True)]
    assert imports_of(tmp_path, files) == expected
    assert build(tmp_path).statuses[name] == "built"
    options = ["-cpp", "-M", "-DFLAG", "-DLEVEL=2", "-I.incbuild/out/mod"]
    read = run("gfortran", *options, name, cwd=tmp_path)
    assert all(f"/{each}.mod" in read for each in used)


def test_a_body_edit_recompiles_one_file(tmp_path):
    files = {"z.f90": module("z"), "m.f90": module("m", "z"), "a.f90": module("a", "m")}
    assert build(tmp_path, files).paths == list(files)
    assert build(tmp_path, {"z.f90": module("z", body=2)}).paths == ["z.f90"]
    events = build(tmp_path, {"z.f90": module("z", value=2)})
    assert events.paths == list(files)
    assert events.reasons["m.f90"] == ".incbuild/out/mod/z.mod changed"


@pytest.mark.parametrize("config", ["", '[cycles]\nkinds = ["lazy"]\n'])
def test_submodules_follow_their_parents(tmp_path, config):
    interface = "interface\nmodule subroutine s\nend subroutine\nend interface\n"
    files = {
        "z.f90": f"module procedures\n{interface}end module\n",
        "m.f90": "submodule (procedures) mid\ninteger, parameter :: k = 1\nend submodule\n",
        "a.f90": "SUBMODULE (Procedures : mid) leaf\ncontains\nmodule procedure s\nend\nend\n",
    }
    assert list(build(tmp_path, {**files, "incbuild.toml": config}).reasons) == list(files)
    assert build(tmp_path, {"m.f90": files["m.f90"].replace("1", "2")}).paths == ["m.f90", "a.f90"]


@pytest.mark.parametrize("name", ["part.inc", "part.h", "part.f90"])
def test_a_use_inside_an_include_counts(tmp_path, name):
    files = {
        "a.f90": f"include '{name}'\nend\n",
        f"include/{name}": "use z\n",
        "z.f90": module("z"),
    }
    with Live(write(tmp_path, files)) as live:
        assert list(live.finish().reasons) == ["z.f90", "a.f90"]
        assert live.save({"z.f90": module("z", value=2)}).paths == ["z.f90", "a.f90"]
        assert live.save({f"include/{name}": "use z, only: z_k\n"}).paths == ["a.f90"]


def test_a_cycle_blocks_its_members_and_their_dependents(tmp_path):
    files = {"a.f90": module("a", "b"), "b.f90": module("b"), "c.f90": module("c", "a")}
    with Live(write(tmp_path, {**files, "free.f90": module("free")})) as live:
        live.finish()
        assert live.save({"b.f90": module("b", "a")}).statuses == dict.fromkeys(files, "blocked")
        assert live.save({"b.f90": module("b", body=2)}).statuses == {"b.f90": "built"}


def test_what_a_renamed_module_left_satisfies_nobody(tmp_path):
    build(tmp_path, {"a.f90": module("a", "z"), "z.f90": module("z")})
    events = build(tmp_path, {"z.f90": module("y")}, jobs=1)
    assert events.statuses == {"a.f90": "failed", "z.f90": "built"}


def test_programs_may_each_have_a_module_of_the_same_name(tmp_path):
    files = {"incbuild.toml": ""}
    for n in "12":
        files[f"{n}/m.f90"] = module("m", value=n)
        files[f"{n}/main.f90"] = "use m\nprint '(i0)', m_k\nend\n"
        files["incbuild.toml"] += f'[[fortran.link]]\noutput = "app{n}"\nsources = ["{n}/"]\n'
    assert len(build(tmp_path, files).reasons) == 6
    assert [run(f"./app{n}", cwd=tmp_path) for n in "12"] == ["1\n", "2\n"]

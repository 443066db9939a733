"""`fix PATH` and `fix --remedy`: the user says what is to be opened, and how."""

import os

import pytest

from tests.fix.harness import B, run
from tests.fix.test_command import PAIR, STUCK
from tests.support import git, incbuild, incbuild_json, needs, write

PATCHED = {
    "src/post/__init__.py": "",
    "src/post/a.py": "class Base: ...\nfrom post.b import send\ndef go():\n    return send()\n",
    "src/post/b.py": "def send(): ...\nfrom post.a import Base\nclass B(Base): ...\n",
}
TEST = "from unittest import mock\nimport post.a\nwith mock.patch('post.a.send'):\n    pass\n"
BARREL = {
    "p/__init__.py": "from p.base import Base\nfrom p.leaf import Leaf\n",
    "p/base.py": "class Base: pass\n",
    "p/leaf.py": "from p import Base\nclass Leaf(Base): pass\n",
}


def below(folder, files):
    return {f"{folder}/{path}": text for path, text in files.items()}


@pytest.mark.parametrize("config", [{}, {"incbuild.toml": ""}])
@pytest.mark.parametrize("path", ["bill", "bill/", "./bill/b.py", "stock/../bill"])
def test_only_the_cycles_in_the_path_are_opened_and_count(tmp_path, config, path):
    others = below("billing", PAIR) | below("stock", STUCK)
    write(tmp_path, below("bill", PAIR) | others | config)
    done = incbuild("fix", "--diff", path, cwd=tmp_path)
    assert (done.returncode, "✓ No cycles left in bill" in done.stderr) == (0, True)
    document = incbuild_json("fix", path, cwd=tmp_path)
    assert (document["files"], document["cycles"]) == (["bill/a.py"], [])
    assert all((tmp_path / path).read_text("utf-8") == text for path, text in others.items())


def test_a_cycle_that_is_left_in_the_path_fails(tmp_path):
    done = incbuild("fix", "x.py", cwd=write(tmp_path, PAIR | STUCK))
    assert (done.returncode, "1 cycle left in x.py" in done.stdout) == (1, True)


@pytest.mark.parametrize(
    ("mark", "cwd", "path"),
    [("pyproject.toml", "src", "post"), ("setup.py", "..", "top/src"), ("README", "", "src")],
)
def test_a_name_that_a_test_beside_the_path_patches_is_kept(tmp_path, mark, cwd, path):
    root = write(tmp_path / "top", PATCHED | {mark: ""})
    assert incbuild_json("fix", "--diff", path, cwd=root / cwd)["files"] == ["src/post/a.py"]
    write(root, {"tests/test_a.py": TEST})
    assert incbuild("fix", path, cwd=root / cwd).returncode == 1
    run(root / "src", TEST)


def test_the_baseline_of_a_folder_still_holds(tmp_path):
    write(tmp_path, below("src", PAIR) | {"pyproject.toml": ""})
    incbuild("baseline", "src", cwd=tmp_path)
    assert "No new cycles left" in incbuild("fix", "src", cwd=tmp_path).stdout


def test_the_home_folder_is_not_taken_for_the_project(tmp_path):
    write(tmp_path, below("src", PAIR) | {"package.json": "{}"})
    home = os.environ | {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path)}
    assert "--- a/a.py" in incbuild("fix", "--diff", "src", cwd=tmp_path, env=home).stdout


@needs("git")
def test_a_path_that_the_project_leaves_out_gets_no_false_all_clear(tmp_path):
    git("init", cwd=write(tmp_path, below("lib", PAIR) | {".gitignore": "lib\n", "main.py": ""}))
    assert incbuild_json("fix", "--diff", "lib", cwd=tmp_path)["files"] == ["a.py"]
    done = incbuild("fix", "lib", cwd=write(tmp_path, {"incbuild.toml": ""}))
    assert (done.returncode, "lib: no source file of the project" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("flags", "used"),
    [
        ("--remedy redirect,typing", ["redirect"]),
        ("--remedy defer --unsafe", ["defer"]),
        ("--remedy defer --remedy redirect", ["defer", "redirect"]),
        ("--remedy delete", []),
    ],
)
def test_only_the_given_remedies_are_used(tmp_path, flags, used):
    document = incbuild_json("fix", *flags.split(), cwd=write(tmp_path, PAIR | BARREL))
    assert sorted(change["remedy"] for change in document["changes"]) == used


def test_an_edit_of_two_remedies_needs_both(tmp_path):
    write(tmp_path, PAIR | {"a.py": PAIR["a.py"] + "def take(item: 'Item'): ...\n"})
    assert not incbuild_json("fix", "--remedy=defer", cwd=tmp_path)["files"]
    assert incbuild_json("fix", "--remedy=defer,typing", cwd=tmp_path)["files"] == ["a.py"]


def test_an_unknown_remedy_is_refused(tmp_path):
    done = incbuild("fix", "--remedy", "redirct", cwd=write(tmp_path, PAIR))
    assert (done.returncode, 'Did you mean "redirect"?' in done.stderr) == (2, True)


@pytest.mark.parametrize("mark", ["incbuild.toml", "pyproject.toml"])
def test_plain_fix_in_a_folder_reads_the_project_and_opens_that_folder(tmp_path, mark):
    write(tmp_path, PATCHED | below("other", PAIR) | {mark: ""})
    assert incbuild_json("fix", "--diff", cwd=tmp_path / "src")["files"] == ["src/post/a.py"]
    write(tmp_path, {"tests/test_a.py": TEST})
    assert not incbuild_json("fix", cwd=tmp_path / "src")["files"]


def test_the_other_packages_of_a_monorepo_are_read(tmp_path):
    files = below("lib/post", PATCHED | {"pyproject.toml": ""}) | {"pyproject.toml": ""}
    write(tmp_path, files | {"lib/user/pyproject.toml": "", "lib/user/test_a.py": TEST})
    assert incbuild_json("fix", "--diff", "lib/post/src", cwd=tmp_path)["files"]  # no repository
    (tmp_path / ".git").mkdir()
    assert not incbuild_json("fix", "--diff", "lib/post/src", cwd=tmp_path)["files"]


def deferrable(*targets):
    uses = "".join(f"def get_{name.replace('.', '_')}():\n    return {name}\n" for name in targets)
    return "".join(f"import {name}\n" for name in targets) + uses


@pytest.mark.parametrize(
    ("own", "edited"),
    [(deferrable("a"), "own/m.py"), ("import a\nA = a\n", "b.py")],
    ids=["inside", "outside"],
)
def test_no_more_is_edited_outside_the_path_than_frees_it(tmp_path, own, edited):
    files = {"own/m.py": own, "a.py": "import b\nimport c\nB = b, c\n", "c.py": deferrable("a")}
    write(tmp_path, files | {"b.py": deferrable("own.m"), "incbuild.toml": ""})
    document = incbuild_json("fix", "own", cwd=tmp_path)
    assert (document["files"], document["cycles"]) == ([edited], [])


def used_in(functions):
    uses = "".join(f"def f{n}():\n    return Item\n" for n in range(functions))
    return {"a.py": f"class Base: ...\nfrom b import Item\n{uses}", "b.py": B}


def test_an_import_goes_into_many_functions_only_if_that_is_asked_for(tmp_path):
    write(tmp_path, used_in(17) | BARREL | {"b.py": "class Item: ...\nimport a\n__all__ = ['a']\n"})
    done = incbuild("fix", cwd=tmp_path)
    assert "Rewrote 1 file" in done.stdout and "`--remedy defer` makes it" in done.stdout
    assert incbuild_json("fix", "--remedy=defer", cwd=tmp_path)["files"] == ["a.py"]


def test_a_crash_is_worth_any_diff(tmp_path):
    assert incbuild_json("fix", cwd=write(tmp_path, used_in(17)))["files"] == ["a.py"]


def spokes(count):
    """Each spoke is freed by one import in a function of its own."""
    files = {f"m{n}.py": deferrable("hub") for n in range(count)}
    return files | {"hub.py": "".join(f"import m{n}\nM{n} = m{n}.__name__\n" for n in range(count))}


@pytest.mark.parametrize(("count", "edited"), [(16, 16), (17, 0)])
def test_imports_are_not_scattered_over_the_functions_of_many_files(tmp_path, count, edited):
    done = incbuild("fix", "--diff", cwd=write(tmp_path, spokes(count)))
    assert done.stdout.count("+++ ") == edited
    assert ("`--remedy defer` makes it" in done.stderr) == (not edited)
    assert len(incbuild_json("fix", "--remedy=defer", cwd=tmp_path)["files"]) == count


def test_among_many_imports_in_functions_the_one_that_frees_much_is_made(tmp_path):
    files = spokes(17) | {f"r{n}.py": f"import r{n + 1}\nR = r{n + 1}.__name__\n" for n in range(9)}
    files |= {
        "r9.py": deferrable("hub"),
        "hub.py": files["hub.py"] + "import r0\nR = r0.__name__\n",
    }
    assert incbuild_json("fix", cwd=write(tmp_path, files))["files"] == ["r9.py"]


def test_of_equal_cuts_those_in_one_file_are_made(tmp_path):
    files = {f"m{n}.py": "import hub\n" for n in range(40)}
    files["hub.py"] = "".join(f"import m{n}\n" for n in range(40))
    assert incbuild_json("fix", cwd=write(tmp_path, files))["files"] == ["hub.py"]

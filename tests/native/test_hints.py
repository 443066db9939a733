"""The notice about headers that the guessed search path misses."""

import re

import pytest

from tests.support import incbuild, incbuild_json, write

FILES = {
    "app/main.c": '#include "lib/api.h"\n#include "own.h"\n#include <other.h>\n',
    "src/own.h": "",
    "public/lib/api.h": "",
    "stubs/other.h": "",
}


def test_the_setting_that_it_gives_adds_the_edge_and_loses_none(tmp_path):
    notice = incbuild("check", cwd=write(tmp_path, FILES)).stderr
    assert "app/main.c:1 includes lib/api.h" in notice
    setting = re.search(r"`(include = .*)`", notice)[1]
    write(tmp_path, {"incbuild.toml": f"[c]\n{setting}\n"})
    imports = incbuild_json("graph", cwd=tmp_path)["imports"]
    assert [edge["to"] for edge in imports] == ["public/lib/api.h", "src/own.h"]
    assert incbuild("check", cwd=tmp_path).stderr == ""


@pytest.mark.parametrize(
    "more",
    [
        {"old/lib/api.h": ""},
        {"incbuild.toml": '[c]\ninclude = ["src"]\n'},
        {"pyproject.toml": '[project]\nname = "p"\n', "p/__init__.py": ""},
    ],
    ids=["two look alike", "the folders are named", "a Python package"],
)
def test_it_is_silent_where_it_would_only_guess(tmp_path, more):
    assert incbuild("check", cwd=write(tmp_path, FILES | more)).stderr == ""

"""An edit keeps the file's style: ruff finds nothing new, and the comments stay in order."""

import re
import subprocess
import sys
from random import Random

import pytest

from incbuild import Project
from tests.fix.harness import B, cycles_in, fixed, run
from tests.support import write

USER = "\n\nclass Base:\n    def go(self):\n        return Item\n"
SETTINGS = [
    "",
    "line-length = 40",
    "lint.isort.lines-after-imports = 2",
    "[lint.isort]\nforce-single-line = true",
    "[lint.isort]\nforce-sort-within-sections = true",
    "[lint.isort]\ncombine-as-imports = true",
]
NEIGHBOURS = {
    "import os": "os",
    "import zlib": "zlib",
    "from abc import ABC": "ABC",
    "from typing import Any": "Any",
    "import outside": "outside",
    "from p.base import SIZE": "SIZE",
    "from .tools import LIMIT": "LIMIT",
    "import p.zoo as zoo": "zoo",
}
USES = [
    "def go(x: @): ...",
    "def go():\n    return @",
    "def go():\n    '''Doc.'''\n    import json\n    return @, json",
    "def go(x: @):\n    # Why.\n    return @",
    "class Leaf(@): ...",
]


def untidy_project(random):
    near = random.sample(sorted(NEIGHBOURS), random.randint(0, 4))
    source = random.choice(["p", "."])
    line, name = random.choice(
        [
            (f"from {source} import Base", "Base"),
            (f"from {source} import Base as Root", "Root"),
            (f"from {source} import Shared", "Shared"),
            (f"from {source.replace('p', 'p.')}item import Item", "Item"),
            ("import p", "p.Base"),
        ]
    )
    parts = [random.choice(["", '"""Doc."""', "# Licence.\n"]), *near, line]
    parts += random.sample(["COUNT = 1", random.choice(USES).replace("@", name)], 2)
    parts.append(f"class Top:\n    uses = [{', '.join(NEIGHBOURS[each] for each in near)}]")
    shared = random.choice(["", "import os\n"]) + "class Shared: ...\nHOME = 1\n"
    return {
        "ruff.toml": random.choice(SETTINGS),
        "p/__init__.py": f"{shared}from p.base import Base\nfrom p import a, item\n",
        "p/a.py": "\n".join(parts) + "\n",
        "p/item.py": "from p.a import Top\nclass Item(Top): ...\n",
        "p/base.py": "SIZE = 1\nclass Base: ...\n",
        "p/tools.py": "LIMIT = 1\n",
        "p/zoo.py": "",
    }


def test_what_ruff_has_sorted_and_formatted_stays_so(tmp_path):
    def ruff(*arguments):
        command = [sys.executable, "-m", "ruff", *arguments, "--no-cache", "--quiet"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8")
        return done.stdout + done.stderr

    roots = [write(tmp_path / f"s{seed}", untidy_project(Random(seed))) for seed in range(120)]
    assert not ruff("check", "--select=I", "--fix") + ruff("format")
    edited = 0
    for root in roots:
        fix = Project.open(root).fix(unsafe=True)
        fix.write(root)
        edited += "p/a.py" in fix.rewrites
    assert edited > 60
    assert not ruff("check", "--select=I", "--diff") + ruff("format", "--diff")


@pytest.mark.parametrize("top", ["", '"""Doc."""\n', '"""Doc."""\n\nimport os\n\n'])
@pytest.mark.parametrize(
    "comment",
    ["# mypy: ignore-errors", "# pylint: disable=all", "# ruff: noqa: E501", "# pyright: basic"],
)
@pytest.mark.parametrize("user", [USER, USER.replace("):\n        return Item", ", x: Item): ...")])
def test_a_directive_for_the_whole_file_stays_above_the_code(tmp_path, top, comment, user):
    text = fixed(tmp_path, {"a.py": f"{top}{comment}\nfrom b import Item\n{user}", "b.py": B})[
        "a.py"
    ]
    assert text.replace("from typing import TYPE_CHECKING\n", "").startswith(f"{top}{comment}\n")


@pytest.mark.parametrize(
    "names",
    [
        "(  # 1\n    # 2\n    Item,\n    Other,  # 3\n    # 4\n)  # 5",
        "(Item,  # 1\n    Other,  # 2\n    # 3\n    Last)  # 4",
        "(\n    Other,  # 1\n    # 2\n    Item,\n)",
    ],
)
def test_the_comments_in_a_statement_keep_their_order(tmp_path, names):
    files = {
        "p/__init__.py": "Other = Last = 1\n",
        "p/leaf.py": "import a\nclass Item(a.Base): ...\n",
        "a.py": f"from p import {names.replace('Item', 'leaf')}\n\nKEPT = Other\n{USER}",
    }
    files["a.py"] = files["a.py"].replace("Item", "leaf")
    text = fixed(tmp_path, files, unsafe=True)["a.py"]
    assert re.findall(r"(?m)^ *#.*|#.*", text) == re.findall(r"(?m)^ *#.*|#.*", names)


@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf"])
@pytest.mark.parametrize(("above", "below"), [(b"\r\n", b"\r\n"), (b"\n", b"\r\n"), (b"\r", b"\r")])
def test_a_new_line_ends_as_its_neighbours_do(tmp_path, start, above, below):
    top, rest = start + b"from b import Item" + above * 3, USER.strip().encode()
    text = fixed(tmp_path, {"a.py": top + rest.replace(b"\n", below), "b.py": B})["a.py"]
    expected = rest.replace(b"return", b"from b import Item\n\n        return")
    assert text.encode("latin-1") == start + expected.replace(b"\n", below)


BLUEPRINT = {
    "shop/__init__.py": "",
    "shop/admin/__init__.py": """
        from flask import Blueprint

        admin = Blueprint("admin", __name__)

        from . import pages, users  # noqa: E402
        """,
    "shop/admin/pages.py": "from . import admin\n@admin.route('/pages')\ndef pages(): ...\n",
    "shop/admin/users.py": "from . import admin\n@admin.route('/users')\ndef users(): ...\n",
}


def test_a_blueprint_leaves_its_package_and_keeps_its_name_and_routes(tmp_path):
    assert not fixed(tmp_path, BLUEPRINT)
    program = """import flask, shop.admin as it
(app := flask.Flask("x")).register_blueprint(it.admin)
print(it.admin.import_name, it.admin.root_path, *app.view_functions)"""
    before = run(tmp_path, program)
    changed = fixed(tmp_path, BLUEPRINT, unsafe=True)
    assert changed["shop/admin/__init__.py"].startswith("from ._admin import admin\n\nfrom . ")
    assert not cycles_in(tmp_path)
    assert run(tmp_path, program) == before


@pytest.mark.parametrize("name", ["Item", "Item as " + "LongName" * 9])
@pytest.mark.parametrize(
    "settings",
    [
        'select = ["RUF100", "PL"]',
        'select = ["RUF100", "PLC0415"]',
        'select = ["RUF100", "PLE"]',
        'select = ["RUF100", "PL"]\nignore = ["PLC0415"]',
        'select = ["RUF100", "PL"]\nignore = ["PLC"]',
        'select = ["RUF100", "PL"]\nper-file-ignores."{cli,main}.py" = ["PLC0415"]',
        'select = ["RUF100", "PL"]\nper-file-ignores."{cli,a}.py" = ["PLC0415"]',
    ],
)
def test_a_deferred_import_passes_ruff(tmp_path, settings, name):
    a = f"from b import {name}\nclass Base: pass\ndef go():\n    return {name.split()[-1]}\n"
    assert fixed(tmp_path, {"a.py": a, "b.py": B, "ruff.toml": f"[lint]\n{settings}"})
    subprocess.run([sys.executable, "-m", "ruff", "check", "--no-cache"], cwd=tmp_path, check=True)


@pytest.mark.parametrize(
    ("neighbour", "settings", "source"),
    [
        ("", "", "..kinds"),
        ("", 'lint.select = ["TID"]', "p.kinds"),
        ("import p.tools\n", "", "p.kinds"),
        ("import p.tools\nfrom .. import tools\n", "", "..kinds"),
    ],
)
def test_a_redirect_has_no_more_dots_than_is_usual(tmp_path, neighbour, settings, source):
    files = {
        "ruff.toml": settings,
        "p/__init__.py": "",
        "p/tools.py": "",
        "p/kinds.py": "class Kind: pass\n",
        "p/sub/__init__.py": "from p.kinds import Kind\nfrom .tap import Tap\n",
        "p/sub/tap.py": f"{neighbour}from . import Kind\nclass Tap(Kind): pass\n",
    }
    assert f"from {source} import Kind\n" in fixed(tmp_path, files)["p/sub/tap.py"]
    assert run(tmp_path, "import p.sub\nprint(p.sub.Tap.__base__.__module__)") == "p.kinds"


@pytest.mark.parametrize("name", [".ruff.toml", ".isort.cfg"])
def test_a_hidden_file_of_settings_counts(tmp_path, name):
    a = "from b import Item, Other\nclass Base: pass\ndef go():\n    return Item, Other\n"
    changed = fixed(tmp_path, {"a.py": a, "b.py": B, name: "force-single-line = true"})
    assert "    from b import Item\n    from b import Other\n" in changed["a.py"]

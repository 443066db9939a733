"""Each remedy gives the text that a maintainer would write, and a program that runs."""

import shutil

import pytest

from incbuild import Project
from tests.fix.harness import CONSTANT, B, advice_on, cycles_in, fixed, run
from tests.support import REPOSITORY

BASE = "class Base:\n    pass\n"
REWRITES = {
    "unused": (
        "import os\n\nfrom b import Item\n\n\ndef go(Item=os):\n    return Item\n",
        "import os\n\n\ndef go(Item=os):\n    return Item\n",
    ),
    "quoted": (
        '"""Doc."""\n\nfrom typing import Any\n\nfrom b import Item  # why\n\n\n'
        'def go(x: "list[Item]" = Any):\n    pass\n',
        '"""Doc."""\n\nfrom typing import TYPE_CHECKING, Any\n\nif TYPE_CHECKING:\n'
        '    from b import Item  # why\n\n\ndef go(x: "list[Item]" = Any):\n    pass\n',
    ),
    "evaluated": (
        "from b import Item\n\n\ndef go(x: Item | None = None):\n    pass\n",
        "from typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n    from b import Item\n\n\n"
        'def go(x: "Item | None" = None):\n    pass\n',
    ),
    "an annotation that cannot be quoted": (
        "import typing\n\nfrom b import Item\n\n\ndef go(x: list[\n"
        "    Item\n] = typing):\n    pass\n",
        "from __future__ import annotations\n\nimport typing\n\nif typing.TYPE_CHECKING:\n"
        "    from b import Item\n\n\ndef go(x: list[\n    Item\n] = typing):\n    pass\n",
    ),
    "a guard is there": (
        "from typing import TYPE_CHECKING\n\nfrom b import Item\n\nif TYPE_CHECKING:\n"
        "    from b import Other\n\n\ndef go() -> 'Item | Other':\n    pass\n",
        "from typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n"
        "    from b import Item, Other\n\n\ndef go() -> 'Item | Other':\n    pass\n",
    ),
    "functions": (
        "from b import (\n    Item as It,  # short\n    Other,\n)\n\n\nclass C:\n    def m(self):\n"
        '        """Doc."""\n        # Make one.\n        return f"{It}"\n\n\n'
        "def go():\n    import os\n\n    return [Other for _ in os.sep], C().m()\n",
        'class C:\n    def m(self):\n        """Doc."""\n'
        "        from b import Item as It  # short\n"
        "\n"
        '        # Make one.\n        return f"{It}"\n\n\ndef go():\n    import os\n\n'
        "    from b import Other\n\n    return [Other for _ in os.sep], C().m()\n",
    ),
    "a function on one line": (
        "import b\n\n\ndef go(): return b.Item\n",
        "def go():\n    import b\n\n    return b.Item\n",
    ),
    "an annotation and a body": (
        "from b import Item\n\n\ndef go() -> Item:\n    return Item()\n",
        "from typing import TYPE_CHECKING\n\nif TYPE_CHECKING:\n    from b import Item\n\n\n"
        'def go() -> "Item":\n    from b import Item\n\n    return Item()\n',
    ),
    "a star": (
        "from b import *\n\n\ndef go():\n    return Item\n",
        "def go():\n    from b import Item\n\n    return Item\n",
    ),
}


@pytest.mark.parametrize("name", REWRITES)
def test_the_new_text(tmp_path, name):
    before, after = (f"{text}\n\n{BASE}" for text in REWRITES[name])
    assert fixed(tmp_path, {"a.py": before, "b.py": B}) == {"a.py": after}
    assert not cycles_in(tmp_path)
    run(tmp_path, "import a; a.go()")
    run(tmp_path, "import b; b.a.go()")


PACKAGE = {
    "p/__init__.py": "from .base import *\nfrom .tools import make as build\n"
    "from .leaf import Leaf\n",
    "p/base.py": "class Base:\n    pass\n",
    "p/tools.py": "def make():\n    return 7\n",
}


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "from . import Base, build\n\n\nclass Leaf(Base):\n    size = build()\n",
            "from .base import Base\nfrom .tools import make as build\n\n\n"
            "class Leaf(Base):\n    size = build()\n",
        ),
        (
            "import p as q\n\n\nclass Leaf(q.Base):\n    size = q.build()\n",
            "from p.base import Base\nfrom p.tools import make as build\n\n\n"
            "class Leaf(Base):\n    size = build()\n",
        ),
        (
            "import p\n\n\nclass Leaf(p.Base):\n    size = 7\n\n"
            "    def again(self, build=0):\n        return p.build(), p.Leaf\n",
            "from p.base import Base\n\n\nclass Leaf(Base):\n    size = 7\n\n"
            "    def again(self, build=0):\n        import p\n\n        return p.build(), p.Leaf\n",
        ),
    ],
)
def test_a_re_export_is_taken_from_its_home(tmp_path, before, after):
    assert fixed(tmp_path, PACKAGE | {"p/leaf.py": before}) == {"p/leaf.py": after}
    assert run(tmp_path, "import p; print(p.Leaf.size, p.build(), p.Base.__name__)") == "7 7 Base"


def test_of_several_dotted_imports_each_answers_for_its_own_uses(tmp_path):
    a = (
        "import p.b\nimport p.c\n\n\nclass Base(p.c.C):\n    pass\n"
        "\n\ndef go():\n    return p.b.Item\n"
    )
    changed = fixed(tmp_path, {"a.py": a, "p/b.py": B, "p/c.py": "class C: pass"})
    assert changed["a.py"].startswith("import p.c\n\n\nclass")
    run(tmp_path, "import a; a.go()")


def test_a_lazy_import_keeps_the_name_where_the_project_allows_it(tmp_path):
    files = {"a.py": f"from b import Item\n__all__ = ['Item']\n{BASE}", "b.py": B}
    assert advice_on(tmp_path, files).kind == "unpublish"
    files["pyproject.toml"] = "[project]\nname = 'x'\nrequires-python = '>=3.15'\n"
    assert fixed(tmp_path, files) == {"a.py": f"lazy {files['a.py']}"}


def test_a_constant_moves_above_the_import_that_needs_it(tmp_path):
    files = {
        "p/__init__.py": '"""Doc."""\n\nfrom .api import Api\n\n# Bump it.\n__version__ = "1"\n',
        "p/api.py": "from p import __version__\nclass Api:\n    agent = __version__\n",
    }
    after = '"""Doc."""\n\n# Bump it.\n__version__ = "1"\n\nfrom .api import Api\n'
    assert fixed(tmp_path, files) == {"p/__init__.py": after}
    assert run(tmp_path, "import p.api; print(p.Api.agent)") == "1"


def test_shared_definitions_move_only_when_that_is_asked_for(tmp_path):
    files = {
        "p/__init__.py": "",
        "p/a.py": "from .b import LIMIT, Two\n\n\nclass One:\n    most = Two.most + LIMIT\n",
        "p/b.py": """
            import math

            from .a import One

            # The ceiling.
            LIMIT = math.floor(2.5)


            class Two:
                most = LIMIT


            class Three(One):
                pass
            """,
    }
    assert fixed(tmp_path, files) == {}
    assert len(fixed(tmp_path, files, unsafe=True)) == 3
    assert not cycles_in(tmp_path)
    assert run(tmp_path, "from p.b import *; print(LIMIT, Two.most, Three.most)") == "2 2 4"
    assert run(tmp_path, "from p.a import *; print(LIMIT, One.most)") == "2 4"


DEFINITIONS = {
    "a function": "def make():\n    return math.floor(2.5)  # two\n",
    "a function on one line": "def make(): return math.floor(2.5)\n",
    "a class that ends in a method": (
        "class make:\n    def __new__(cls):\n        return math.floor(\n2.5)\n"
    ),
}


@pytest.mark.parametrize("kind", DEFINITIONS)
def test_a_definition_with_a_body_can_be_extracted(tmp_path, kind):
    files = {
        "a.py": "from b import make\nclass Base:\n    size = make()\n",
        "b.py": f"import math\nimport a\n{DEFINITIONS[kind]}class Item(a.Base): pass\n",
    }
    advice = advice_on(tmp_path, files)
    assert (advice.kind, advice.safe) == ("extract", False)
    assert len(fixed(tmp_path, files, unsafe=True)) == 3
    assert not cycles_in(tmp_path)
    for first in "ab":
        assert run(tmp_path, f"import {first}, b; print(b.Item.size, b.make())") == "2 2"


@pytest.mark.parametrize("kind", DEFINITIONS)
def test_an_import_moves_below_the_definition_that_it_leads_to(tmp_path, kind):
    files = {
        "p/__init__.py": f"import math\nfrom .api import Api\n{DEFINITIONS[kind]}",
        "p/api.py": "from p import make\nclass Api:\n    size = make()\n",
    }
    assert fixed(tmp_path, files)["p/__init__.py"].endswith("import Api  # noqa: E402\n")
    assert run(tmp_path, "import p; print(p.Api.size)") == "2"


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("def f(): pass", "a.py does not use Item. Delete line 1."),
        ("def f() -> 'Item': pass", "only in quoted annotations. Move line 1 under `if TYPE_CH"),
        ("def f(): return Item", "a.py uses Item only in f(). Move line 1 into that function."),
        ("class C(Item): pass", "needs Item while it loads"),
        ("def f(): g()\ndef g(): Item\nf()", "in g(), which may run as it loads"),
        ("if not f: Item = None\ndef f(): Item", "along with its condition or fallback"),
    ],
)
def test_the_sentence_says_what_the_edits_do(tmp_path, code, words):
    files = {"a.py": f"from b import Item\n{code}\n{BASE}", "b.py": B}
    assert words in advice_on(tmp_path, files).text


def test_a_short_function_far_down_gets_its_import(tmp_path):
    gap = "x = 1\n" * 2000
    files = {"a.py": f"from b import Item\n{BASE}{gap}def f():\n    return Item\n", "b.py": B}
    assert fixed(tmp_path, files)["a.py"].endswith(
        "def f():\n    from b import Item\n\n    return Item\n"
    )


def test_names_with_one_obstacle_share_a_sentence(tmp_path):
    files = {"a.py": "from b import X, Y\nclass C(Y): pass\nclass D(X): pass\n"}
    files["b.py"] = "import a\nclass X(a.C): pass\nclass Y(a.C): pass\n"
    assert advice_on(tmp_path, files).text == (
        "a.py needs X and Y while it loads (line 2). "
        "Move what it needs out of b.py into a new module."
    )


@pytest.mark.parametrize(
    ("code", "action"),
    [("", "delete line 1"), ("def f(): Item", "move line 1"), ("x = Item", "Move what it needs")],
)
def test_an_export_that_its_module_uses_is_not_to_be_deleted(tmp_path, code, action):
    files = {"a.py": f"from b import Item\n__all__ = ['Item']\n{code}\n{BASE}", "b.py": B}
    assert action in advice_on(tmp_path, files).text


def test_a_parent_edge_is_explained_by_its_statement(tmp_path):
    files = {"a.py": "from db.io import read\ndef f(): read", "db/io.py": "read = 1"}
    advice = advice_on(
        tmp_path, files | {"db/__init__.py": "from a import f"}, target="db/__init__.py"
    )
    assert advice.text == (
        "`from db.io import read` runs db/__init__.py first. "
        "a.py uses read only in f(). Move line 1 into that function."
    )


def test_no_edit_trades_an_import_for_a_kind_that_counts_too(tmp_path):
    files = {"a.py": f"from b import Item\ndef f(): Item\n{BASE}", "b.py": B}
    assert advice_on(tmp_path, files).edits
    assert not advice_on(tmp_path, {"incbuild.toml": "cycles.kinds = ['eager', 'lazy']"}).edits


def test_the_shop_example_runs_again(tmp_path):
    root = shutil.copytree(REPOSITORY / "examples/shop", tmp_path / "shop")
    program = "import runpy; runpy.run_module('shop', run_name='__main__')"
    before = run(root, program)
    tax = root / "shop/tax.py"
    tax.write_text(tax.read_text("utf-8").replace("# from shop", "from shop"), "utf-8")
    Project.open(root).fix().write(root)
    assert run(root, program) == before


def test_a_literal_leaves_its_package_safely(tmp_path):
    assert fixed(tmp_path, CONSTANT)["p/_limit.py"].endswith("\nLIMIT = 2 * 3\n")
    assert run(tmp_path, "import p; print(p.LIMIT, p.Leaf.most)") == "6 6"


@pytest.mark.parametrize(
    "files",
    [
        {path: text.replace("LIMIT", "VERSION") for path, text in CONSTANT.items()},
        {path: text.replace("2 * 3", "len('')") for path, text in CONSTANT.items()},
        {"c.py": "import p\ndef raise_it(): p.LIMIT = 9"},
        {"c.py": "import pkgutil, p\nALL = list(pkgutil.iter_modules(p.__path__))"},
        {"p/meson.build": "py.install_sources('__init__.py', 'leaf.py')"},
    ],
)
def test_a_definition_whose_move_may_be_noticed_stays(tmp_path, files):
    assert not fixed(tmp_path, CONSTANT | files)


def test_import_star_would_run_a_lazy_import(tmp_path):
    files = {"a.py": f"from b import Item\n__all__ = ['Item']\n{BASE}", "b.py": B}
    files["pyproject.toml"] = "[project]\nname = 'x'\nrequires-python = '>=3.15'\n"
    assert advice_on(tmp_path, files | {"c.py": "from a import *"}).kind != "lazy"


def test_one_import_is_enough_to_keep_a_submodule_loaded(tmp_path):
    files = {f"p/m{n}.py": "from p.hub import Base\nclass C(Base): pass\n" for n in range(3)}
    files["p/hub.py"] = (
        "from p.base import Base\nfrom p import m0, m1, m2\n__all__ = ['m0', 'm1', 'm2']"
    )
    files |= {"p/__init__.py": "from p import m0\n", "p/base.py": BASE}
    assert sorted(fixed(tmp_path, files)) == ["p/m1.py", "p/m2.py"]
    run(tmp_path, "import p; p.hub, p.m1, p.m2")

"""Crashes that no eager cycle shows, and the route to a crash. CPython decides what is right."""

import pytest

from incbuild_python import known
from tests.support import incbuild, write
from tests.verdicts.oracle import verdict_on, workspace_of

CALLS_EARLY = "from b import make\nMADE = make()\nLATE = 1\n"
LAZY_PACKAGE = {
    "p/user.py": "from p import Tool\ndef use(): pass",
    "p/tools.py": "from p.user import use\nclass Tool: pass",
}
WALKED = {
    "p/__init__.py": "",
    "p/base.py": "from p.registry import HOOKS\nclass Base: pass",
    "p/plugins/__init__.py": "",
    "p/plugins/one.py": "from p.base import Base",
}
WALK = "import importlib, pkgutil\nfrom p import plugins\nHOOKS = []\n"
PROJECTS = {
    "a function": {"a.py": CALLS_EARLY, "b.py": "def make():\n    from a import LATE"},
    "a function that is called in time": {
        "a.py": "from b import make\nLATE = 1\nmake()",
        "b.py": "def make():\n    from a import LATE",
    },
    "a function that nothing calls": {
        "a.py": "from b import make\nLATE = 1",
        "b.py": "def make():\n    from a import LATE",
    },
    "a constructor, through a third module": {
        "a.py": CALLS_EARLY,
        "b.py": "class make:\n    def __init__(self):\n        import c",
        "c.py": "from a import LATE",
    },
    "a decorator": {
        "a.py": "from b import register\n@register\nclass LATE: pass",
        "b.py": "def register(cls):\n    import a\n    return a.LATE",
    },
    "a cache in a global": {
        "a.py": CALLS_EARLY,
        "b.py": "_it = None\ndef make():\n    global _it\n    if _it is None:\n"
        "        from a import LATE as _it",
    },
    "an error that is caught": {
        "a.py": CALLS_EARLY,
        "b.py": "def make():\n    try:\n        from a import LATE\n    except ImportError: pass",
    },
    "__getattr__ with a statement": LAZY_PACKAGE
    | {
        "p/__init__.py": "def __getattr__(name):\n    if name == 'Tool':\n"
        "        from .tools import Tool\n        return Tool\n    raise AttributeError(name)"
    },
    "__getattr__ with a table": LAZY_PACKAGE
    | {
        "p/__init__.py": "from importlib import import_module\n_LAZY = {'Tool': '.tools'}\n"
        "def __getattr__(name):\n    if name not in _LAZY:\n        raise AttributeError(name)\n"
        "    return getattr(import_module(_LAZY[name], __name__), name)"
    },
    "iter_modules": WALKED
    | {
        "p/registry.py": f"{WALK}for _, name, _ in pkgutil.iter_modules(plugins.__path__):\n"
        "    HOOKS.append(importlib.import_module(f'{plugins.__name__}.{name}'))"
    },
    "walk_packages in a function": WALKED
    | {
        "p/registry.py": f"{WALK}def load():\n"
        "    for each in pkgutil.walk_packages(plugins.__path__, plugins.__name__ + '.'):\n"
        "        __import__(each.name, fromlist=['_'])\nload()"
    },
    "a walk that skips the module": WALKED
    | {
        "p/registry.py": f"{WALK}for each in pkgutil.iter_modules(plugins.__path__):\n"
        "    if each.name.startswith('o'):\n        continue\n"
        "    importlib.import_module('p.plugins.%s' % each.name)"
    },
}


def hidden_in(root):
    workspace = workspace_of(root)
    assert not workspace.tracker.tangles()
    [python] = {workspace.tracker.language_of(path) for path in workspace.tracker.paths()}
    return python.hidden_cycles(workspace)


@pytest.mark.parametrize("name", PROJECTS)
def test_exactly_the_modules_that_crash_are_reported(tmp_path, oracle, name):
    cycles = hidden_in(write(tmp_path, PROJECTS[name]))
    failures = {path: oracle.failure(tmp_path, path) for path in PROJECTS[name]}
    crashes = {crash.entry: crash[1:4] for cycle in cycles for crash in cycle.verdict.crashes}
    assert crashes == {path: failure[:3] for path, failure in failures.items() if failure}
    for chain, _ in cycles:
        assert [edge.target for edge in chain] == [e.source for e in (*chain[1:], chain[0])]
        assert any(edge.kind == "lazy" for edge in chain)


def test_lazy_loader_serves_what_its_stub_names(tmp_path):
    attach = (
        "import lazy_loader\n__getattr__, _, __all__ = lazy_loader.attach_stub(__name__, __file__)"
    )
    files = LAZY_PACKAGE | {"p/__init__.py": attach, "p/__init__.pyi": "from .tools import Tool"}
    [(_, verdict)] = hidden_in(write(tmp_path, files))
    assert {crash.entry: crash.name for crash in verdict.crashes} == {
        "p/tools.py": "Tool",
        "p/user.py": "use",
    }


PERHAPS_CALLED = [
    "import os\nos.sep and make()",
    "sorted([1, 2], key=lambda item: make() or item)",
    "import enum\nclass E(enum.Enum):\n    A = 1\n    def __init__(self, value): make()",
    "import dataclasses\n@dataclasses.dataclass\n"
    "class C:\n    def __post_init__(self): make()\nC()",
    "def f(): return sorted([1, 2], key=lambda item: make() or item)\nf()",
    "import contextlib\n@contextlib.contextmanager\ndef c(): yield make()\nwith c(): pass",
]


@pytest.mark.parametrize("code", PERHAPS_CALLED)
def test_a_call_that_may_be_made_too_early_is_a_doubt(tmp_path, oracle, code):
    write(tmp_path, PROJECTS["a function"] | {"a.py": f"from b import make\n{code}\nLATE = 1"})
    [doubt] = hidden_in(tmp_path)
    assert (doubt.path, doubt.line, doubt.name) == oracle.failure(tmp_path, "a.py")[:3]
    write(tmp_path, {"a.py": f"from b import make\nLATE = 1\n{code}"})
    assert not oracle.failure(tmp_path, "a.py") and hidden_in(tmp_path) == []


@pytest.mark.parametrize("use", ["Tool.size", "Tool()", "class Saw(Tool): pass"])
@pytest.mark.parametrize("package", ["p", "."])
def test_a_submodule_in_place_of_its_namesake_is_a_doubt(tmp_path, oracle, package, use):
    imports = ["from . import user\n", "from .Tool import Tool\n"]
    files = {"p/Tool.py": "class Tool: size = 1", "p/user.py": f"from {package} import Tool\n{use}"}
    write(tmp_path, files | {"p/__init__.py": "".join(imports)})
    [doubt] = hidden_in(tmp_path)
    assert oracle.failure(tmp_path, "p/__init__.py") and (doubt.path, doubt.line) == (
        "p/user.py",
        2,
    )
    write(tmp_path, {"p/__init__.py": "".join(reversed(imports))})
    assert not oracle.failure(tmp_path, "p/__init__.py") and hidden_in(tmp_path) == []


def test_an_import_that_its_function_guards_stays_silent(tmp_path, oracle):
    guarded = "import os\ndef make():\n    if not os.sep: from a import LATE"
    write(tmp_path, {"a.py": CALLS_EARLY, "b.py": guarded})
    assert not oracle.failure(tmp_path, "a.py") and hidden_in(tmp_path) == []


@pytest.mark.parametrize(
    "test",
    ["not os.environ.get('UNSET')", "os.getenv('UNSET') is None", "'UNSET' not in os.environ"],
)
def test_an_import_under_a_test_of_the_environment_gets_no_tick(tmp_path, oracle, test):
    lazy = f"import os\ndef make():\n    if {test}: from a import LATE"
    write(tmp_path, {"a.py": CALLS_EARLY, "b.py": lazy})
    assert oracle.failure(tmp_path, "a.py").name == "LATE"
    [doubt] = hidden_in(tmp_path)
    assert (doubt.path, doubt.line, doubt.name) == ("b.py", 3, "LATE")


def test_a_loop_over_a_folder_that_may_crash_gets_no_tick(tmp_path, oracle):
    loop = (
        "import importlib, os\nfor name in os.listdir(os.path.dirname(__file__)):\n"
        "    if name[0] != '_': importlib.import_module('p.' + name[:-3])\nLATE = 1"
    )
    write(tmp_path, {"p/__init__.py": loop, "p/one.py": "from p import LATE"})
    assert oracle.failure(tmp_path, "p/__init__.py")
    result = incbuild("check", cwd=tmp_path)
    assert "p/one.py:1 needs LATE" in result.stderr and "✓" not in result.stdout


LISTINGS = {
    "listdir": "for n in os.listdir(HERE):\n  if n[0] != '_': import_module('q.' + n[:-3])",
    "scandir": "for e in os.scandir(HERE):\n  if e.name[0] == '_': continue\n"
    "  import_module('.' + e.name[:-3], package)",
    "walk": "for _, _, names in os.walk(HERE): [__import__('q.%s' % n[:-3]) for n in names]",
    "iterdir": "[import_module(f'{package}.{f.stem}') for f in Path(HERE).iterdir()]",
    "glob": "for f in glob.glob(HERE + '/*.py'):\n  s = util.spec_from_file_location('x', f)\n"
    "  s.loader.exec_module(util.module_from_spec(s))",
    "iglob": "for f in glob.iglob(HERE + '/*.py'): SourceFileLoader('x', f).load_module()",
    "rglob": "for f in Path(HERE).rglob('*.py'): import_module('.'.join(f.parts[-2:])[:-3])",
    "iter_modules": "for m in pkgutil.iter_modules([HERE], 'q.'): import_module(m.name)",
    "walk_packages": "for m in pkgutil.walk_packages(import_module(package).__path__, 'q.'):\n"
    "  import_module(m.name)",
}
LOADER = """import glob, os, pkgutil
from importlib import import_module, util
from importlib.machinery import SourceFileLoader
from pathlib import Path
HERE = os.path.join(os.path.dirname(os.path.abspath(__file__)), 'q')
def load(package):
"""
PLUGINS = {"q/__init__.py": "", "q/one.py": "from core import LATE"}


@pytest.mark.parametrize("lister", known.LIST_A_FOLDER)
def test_a_function_that_imports_what_a_folder_holds_is_looked_into(tmp_path, oracle, lister):
    write(tmp_path, PLUGINS | {"loader.py": f"{LOADER} {LISTINGS[lister]}"})
    write(tmp_path, {"core.py": "from loader import load\nload('q')\nLATE = 1"})
    assert oracle.failure(tmp_path, "core.py").name == "LATE"
    assert hidden_in(tmp_path)
    write(tmp_path, {"core.py": "from loader import load\ndef main(): load('q')\nLATE = 1"})
    assert not oracle.failure(tmp_path, "core.py") and hidden_in(tmp_path) == []


@pytest.mark.parametrize(
    ("between", "call"),
    [
        ("from loader import *", "load('q')"),
        ("from loader import load as fetch", "fetch('q')"),
        ("import loader\ndef start(): loader.load('q')", "start()"),
        ("from loader import load\nclass App:\n def __init__(self): load('q')", "App()"),
        ("from loader import load\nclass A:\n def go(self): load('q')\napp = A()", "app.go()"),
    ],
)
def test_such_a_function_is_found_through_other_modules(tmp_path, oracle, between, call):
    write(tmp_path, PLUGINS | {"loader.py": f"{LOADER} {LISTINGS['listdir']}"})
    write(tmp_path, {"p/__init__.py": between, "core.py": f"import p\np.{call}\nLATE = 1"})
    [doubt] = hidden_in(tmp_path)
    assert (doubt.path, doubt.line, doubt.name) == oracle.failure(tmp_path, "core.py")[:3]
    write(tmp_path, {"core.py": f"import p\nLATE = 1\np.{call}"})
    assert not oracle.failure(tmp_path, "core.py") and hidden_in(tmp_path) == []


def test_a_large_table_of_lazy_names_raises_no_alarm(tmp_path, oracle):
    table = {"tools": [f"tool{number}" for number in range(600)]}
    hook = f"""import importlib
SOURCES = {{name: module for module, names in {table}.items() for name in names}}
def __getattr__(name):
    if name in SOURCES: return getattr(importlib.import_module('p.' + SOURCES[name]), name)
    raise AttributeError(name)"""
    files = {"p/__init__.py": hook, "p/base.py": "", "p/tools.py": "from p.user import use"}
    write(tmp_path, files | {"p/user.py": "from p import base\ndef use(): pass"})
    assert not oracle.failure(tmp_path, "p/user.py") and hidden_in(tmp_path) == []


def test_a_global_that_a_module_sets_for_itself_raises_no_alarm(tmp_path, oracle):
    setup = "def setup():\n global x\n if os.sep:\n  import b\n  x = 1\n  print\n  x\n"
    start = "def start(): import b\nstart()\n"
    write(tmp_path, {"a.py": f"import os\n{setup}{start}setup()", "b.py": "import a"})
    assert not oracle.failure(tmp_path, "a.py")
    assert verdict_on(["a.py", "b.py"], workspace_of(tmp_path)).outcome == "loads"


def test_check_fails_on_one(tmp_path):
    result = incbuild("check", cwd=write(tmp_path, PROJECTS["a function"]))
    assert result.returncode == 1
    assert "b.py:2 needs LATE before a.py:3 defines it" in " ".join(result.stdout.split())


def test_the_advice_is_not_to_move_the_function_that_is_called_too_early(tmp_path, oracle):
    files = {"a.py": "from b import make\nMADE = make()\nLATE = []"}
    write(tmp_path, PROJECTS["a function"] | files)
    assert "Move what b.py:2 needs from a.py" in incbuild("check", cwd=tmp_path).stdout
    write(tmp_path, {"late.py": "LATE = []", "b.py": "def make():\n    from late import LATE"})
    assert not oracle.failure(tmp_path, "a.py")


def test_the_route_reads_as_the_traceback_does(tmp_path):
    files = {
        "a.py": "import p.b\nLATE = 1",
        "p/__init__.py": "import tools\n\ntools.make()",
        "p/b.py": "import a",
        "tools.py": "def make():\n    import c",
        "c.py": "\n\n\nfrom a import LATE",
    }
    [crash] = verdict_on(["a.py"], workspace_of(write(tmp_path, files))).crashes
    assert [hop[:5] for hop in crash.route] == [
        ("a.py", "p/__init__.py", 1, "eager", "parent"),
        ("p/__init__.py", "tools.py", 3, "lazy", "call"),
        ("tools.py", "c.py", 2, "lazy", "import"),
        ("c.py", "a.py", 4, "eager", "import"),
    ]

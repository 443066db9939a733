"""Each row of `known.py` that the scanner or the link check reads, against CPython."""

import subprocess
import sys
from importlib.machinery import SourceFileLoader

import pytest

from incbuild import Project
from incbuild.api.links import GENERATED, OPTIONAL, RUN_TIME
from incbuild_python import known
from incbuild_python.scan.clauses import EXTENDS, ONLY_EXTENDS
from incbuild_python.scan.statements import read_statements
from tests.links.support import broken, doubts
from tests.support import write

PACKAGE = dict.fromkeys(["p/__init__.py", "p/a.py", "p/sub/__init__.py", "p/sub/b.py"], "X = 1")
PRELUDE = """import importlib, os, pkgutil, sys, unittest
from importlib.resources import files
from pathlib import Path
from unittest import mock
here = os.path.dirname(__file__)
"""
FOLDERS = {
    **{f: f"[os.path.{f}(here)]" for f in ("abspath", "realpath", "normpath")},
    **{f: f"[str(Path(here).{f}())]" for f in ("absolute", "resolve")},
    **{f: f"{f}([here])" for f in ("list", "tuple", "set", "frozenset", "sorted")},
    "fspath": "[os.fspath(here)]",
    "str": "[str(here)]",
    "Path": "[str(Path(here))]",
    "copy": "__path__.copy()",
    "files": "[str(files('p'))]",
    "import_module": "importlib.import_module(__name__).__path__",
}
LOADERS = {
    "import_module": "importlib.import_module('.a', __name__)",
    "__import__": "__import__('a', globals(), level=1)",
    "iter_modules": "for m in pkgutil.iter_modules(__path__, 'p.'): __import__(m.name)",
    "walk_packages": "for m in pkgutil.walk_packages(__path__, 'p.'): __import__(m.name)",
}
EXTENDERS = {
    "extend_path": "import pkgutil\n__path__ = pkgutil.extend_path(__path__, __name__)",
    "declare_namespace": "import pkg_resources\npkg_resources.declare_namespace(__name__)",
}
PATCHES = {
    "patch": "mock.patch('p.a.{}').start()",
    "patch.dict": "a.X = {{}}; mock.patch.dict('p.a.{}').start()",
    "patch.multiple": "mock.patch.multiple('p.a', {}=2).start()",
    "setattr": "monkeypatch.setattr('p.a.{}', 2)",
    "delattr": "monkeypatch.delattr('p.a.{}')",
}
PATCHES_OF_OBJECTS = {
    "patch.object": "mock.patch.object(a, '{}').start()",
    "setattr": "monkeypatch.setattr(a, '{}', 2)",
    "delattr": "monkeypatch.delattr(a, '{}')",
}
CREATING = {
    "create": "mock.patch('p.a.Y', create=True).start()",
    "raising": "monkeypatch.setattr('p.a.Y', 1, raising=False)",
}
OPTIONS = ("spec", "create", "spec_set", "autospec", "new_callable")
MARKS = {"expectedFailure": "unittest.expectedFailure", "skip": "unittest.skip('')", "SKIP": "SKIP"}
SYSTEMS = {
    "version_info": "sys.version_info < (3,)",
    "platform": "sys.platform == 'none'",
    "hasattr": "hasattr(os, 'none')",
    "find_spec": "importlib.util.find_spec('none')",
    "PY2": "PY2",
    "PY3": "not PY3",
}
BASES = {"object": "object", "ABC": "ABC", "Generic": "Generic[TypeVar('T')]"}
PATH_CHANGES = {
    "addsitedir": "import site; site.addsitedir('p/sub')",
    "syspath_prepend": "monkeypatch.syspath_prepend('p/sub')",
}
SETUP_KEYWORDS = {
    "ext_modules": "ext_modules=[build(name) for name in ['p.made']]",
    "cffi_modules": "cffi_modules=['build.py:ffi'], keywords='made'",
    "write_to": "use_scm_version={'write_to': 'p/made.py'}",
    "version_file": "use_scm_version=dict(version_file='p/made.py')",
}
TEST = PRELUDE + "from p import a\n"


def run(root, code):
    return subprocess.run([sys.executable, "-Bc", code], cwd=root, capture_output=True, text=True)


def fails(root):
    """Whether user.py fails. It gets pytest's `monkeypatch`, if it names that."""
    given = "from _pytest.monkeypatch import MonkeyPatch; builtins.monkeypatch = MonkeyPatch()"
    needs_it = "monkeypatch" in (root / "user.py").read_text()
    return run(root, f"import builtins\n{given * needs_it}\nimport user").returncode != 0


def test_every_row_has_a_case():
    assert FOLDERS.keys() == known.NAME_PRESERVING
    assert list(LOADERS) == [*known.IMPORTERS, *known.PACKAGE_WALKERS]
    assert all(hasattr(SourceFileLoader, name) for name in known.RUN_A_MODULE)
    assert tuple(EXTENDERS) == known.PATH_EXTENDERS
    assert known.PATH_EXTENDER_MODULES == ("pkgutil", "pkg_resources", "__future__")
    assert PATCHES.keys() | PATCHES_OF_OBJECTS == known.PATCHERS.keys()
    assert ("target", *OPTIONS) == known.OPTIONS_OF_MULTIPLE
    assert tuple(PATCHES_OF_OBJECTS) == known.PATCHERS_OF_OBJECTS
    assert tuple(CREATING) == known.CREATING_KEYWORDS
    assert MARKS.keys() == known.FAILURE_MARKS
    assert SYSTEMS.keys() == known.SYSTEM_TESTS
    assert tuple(BASES) == known.EMPTY_BASES
    assert tuple(PATH_CHANGES) == known.SEARCH_PATH_CHANGERS
    assert tuple(SETUP_KEYWORDS) == known.EXTENSION_KEYWORDS + known.VERSION_FILE_KEYWORDS


@pytest.mark.parametrize(
    "code",
    [
        *LOADERS.values(),
        *(
            f"for m in pkgutil.iter_modules({f}, 'p.'): __import__(m.name)"
            for f in FOLDERS.values()
        ),
    ],
)
def test_edges_lead_to_what_is_loaded(tmp_path, code):
    write(tmp_path, PACKAGE | {"p/__init__.py": PRELUDE + code})
    loaded = run(tmp_path, "import p, sys; print(*(m for m in sys.modules if m[:2] == 'p.'))")
    targets = (edge.target for edge in Project.open(tmp_path).imports("p/__init__.py"))
    modules = {path[:-3].removesuffix("/__init__").replace("/", ".") for path in targets}
    assert modules == set(loaded.stdout.split()) != set()


@pytest.mark.parametrize("code", EXTENDERS.values())
@pytest.mark.parametrize(("rest", "fact"), [("", ONLY_EXTENDS), ("import os", EXTENDS)])
def test_a_package_that_extends_its_path(code, rest, fact):
    source = f"from __future__ import annotations\n{code}\n{rest}"
    assert fact in [clause for clause, *_ in read_statements("p/__init__.py", source.encode())]


@pytest.mark.parametrize(
    "call",
    [
        *(call.format(name) for call in PATCHES.values() for name in "XY"),
        *(call.format(name) for call in PATCHES_OF_OBJECTS.values() for name in "XY"),
        *CREATING.values(),
        *(f"mock.patch.multiple(target='p.a', X=2, {option}=None).start()" for option in OPTIONS),
    ],
)
def test_a_patch_is_broken_exactly_if_it_fails(tmp_path, call):
    write(tmp_path, PACKAGE | {"user.py": TEST + call})
    assert len(broken(tmp_path)) == fails(tmp_path)


@pytest.mark.parametrize(
    "code",
    [
        *(f"@{mark}\ndef test():\n    import p.gone" for mark in MARKS.values()),
        *(f"if {test}:\n    import p.gone" for test in SYSTEMS.values()),
    ],
)
def test_an_import_that_is_not_meant_to_work_here_is_optional(tmp_path, code):
    names = "import importlib.util\nPY2, PY3, SKIP = False, True, unittest.skip('')\n"
    write(tmp_path, PACKAGE | {"user.py": TEST + names + code})
    assert not fails(tmp_path)
    assert doubts(tmp_path) == {OPTIONAL}


@pytest.mark.parametrize("base", [*BASES.values(), "dict"])
def test_only_an_empty_base_leaves_a_class_with_its_own_attributes(tmp_path, base):
    code = f"from abc import ABC\nfrom typing import Generic, TypeVar\nclass C({base}): pass"
    user = TEST + "mock.patch('p.a.C.keys').start()"
    write(tmp_path, PACKAGE | {"p/a.py": code, "user.py": user})
    if fails(tmp_path):
        assert len(broken(tmp_path)) == 1
    else:
        assert doubts(tmp_path) == {RUN_TIME}


@pytest.mark.parametrize("change", [*PATH_CHANGES.values(), "pass"])
def test_a_change_of_the_search_path_may_explain_an_import(tmp_path, change):
    write(tmp_path, PACKAGE | {"user.py": f"{change}\nfrom b import X"})
    assert len(broken(tmp_path)) == fails(tmp_path)


@pytest.mark.parametrize(
    "keywords",
    [*SETUP_KEYWORDS.values(), "Extension(name='p.made')", "'made', Dist.has_ext_modules"],
)
def test_a_module_that_setup_makes_is_not_missing(tmp_path, keywords):
    write(tmp_path, PACKAGE | {"user.py": "import p.made", "setup.py": f"setup({keywords})"})
    assert doubts(tmp_path) == {GENERATED}
    write(tmp_path, {"setup.py": f"setup()  # {keywords}"})
    assert len(broken(tmp_path)) == 1

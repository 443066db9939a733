"""Each row that the advice knows of outside libraries changes an answer.

The rows are spelled out here again, so that a slip in one of the two places shows.
"""

import pytest

from incbuild_python import known
from tests.fix.harness import CONSTANT, B, advice_on, cycles_in, fixed
from tests.support import write
from tests.verdicts.oracle import workspace_of

USED = "from b import Item\nclass Base: pass\ndef go():\n    return Item\n"
HINTED = "from __future__ import annotations\nfrom b import Item\nclass Base: pass\n"
ROWS = {
    "IGNORE_ANNOTATIONS": "attr attrs mypy_extensions pytest six typing_extensions zope",
    "READING_PACKAGES": "beartype cattr cattrs cyclopts dacite fastapi injector litestar "
    "marshmallow_dataclass mashumaro msgspec ninja omegaconf pydantic sqlalchemy sqlmodel "
    "strawberry typeguard typer tyro",
    "READ_ANY_ANNOTATION": "get_type_hints get_annotations __annotations__ __annotate__ annotation "
    "return_annotation resolve_types __dataclass_fields__ getfullargspec",
    "READ_ONLY_AS_ATTRIBUTES": "annotation",
    "PATCHING_FUNCTIONS": "patch dict object multiple setattr delattr",
    "REFLECTING_FUNCTIONS": "getattr hasattr vars dir getmembers",
    "COMPILING_DECORATORS": "jit numba vectorize script kernel cfunc",
    "INERT_DECORATORS": "property staticmethod classmethod dataclass abstractmethod",
    "DOCUMENTS": ".toml .cfg .ini .conf .yaml .yml .json .xml .zcml .service .py .pyw .pyx .pxi "
    ".ipynb .mako .sh .txt .rst .md .wsgi .cgi .bash .bat .ps1 .mk .tf .env .j2 .in "
    ".properties .sql .hcl .gin .jsonc .json5 .jsonnet .jinja .tpl",
    "FOUND_BY_NAME": "__getattr__ __dir__ __all__ app application create_app urlpatterns app_name "
    "handler400 handler403 handler404 handler500 Command Migration register setup includeme "
    "upgrade downgrade",
    "ONLY_LOOK": "isinstance issubclass callable hasattr super map filter sorted min max sort sub "
    "reduce cast TypeVar NewType raises warns suppress warn defaultdict assertIsInstance "
    "assertRaises",
    "LISTS_OF_SOURCES": "meson.build CMakeLists.txt BUILD BUILD.bazel Makefile.am",
    "DIRECTIVES": "noqa type: isort pylint pyright ruff pragma incbuild",
    "UNUSED_IMPORT_CODES": "f401 unused-import unusedimport w0611",
}


def rows(table):
    """Run a test for each row, and once for a name that is in no table."""
    cases = [*((row, True) for row in ROWS[table].split()), ("other", False)]
    return pytest.mark.parametrize(("row", "is_listed"), cases)


def advice(root, a, c=""):
    return advice_on(root, {"a.py": a, "b.py": B, "c.py": c})


@pytest.mark.parametrize("table", ROWS)
def test_every_row_is_tried_here(table):
    assert sorted(getattr(known, table)) == sorted(ROWS[table].split())


@rows("IGNORE_ANNOTATIONS")
def test_a_package_that_ignores_annotations(tmp_path, row, is_listed):
    code = f"import {row}\n@{row}.wrap\ndef f(x: Item): pass"
    assert advice(tmp_path, HINTED + code).safe == is_listed


@rows("READING_PACKAGES")
def test_a_package_that_reads_annotations(tmp_path, row, is_listed):
    code = f"import {row}\n@{row}.wrap\ndef f(x: Item): pass"
    assert ("annotations that are read" in advice(tmp_path, HINTED + code).text) == is_listed


@rows("READ_ANY_ANNOTATION")
def test_a_name_that_reads_any_annotation(tmp_path, row, is_listed):
    code = f"def f(x: Item): pass\ndef look(thing): return thing.{row}"
    assert advice(tmp_path, HINTED + code).safe != is_listed


@pytest.mark.parametrize("row", ROWS["READ_ANY_ANNOTATION"].split())
def test_a_variable_of_such_a_name(tmp_path, row):
    code = f"from c import {row}\ndef f(x: Item): return {row}"
    assert advice(tmp_path, HINTED + code).safe == (row == "annotation")


@pytest.mark.parametrize("row", ["singledispatch", "singledispatchmethod", "cache"])
def test_a_standard_decorator_that_reads_annotations(tmp_path, row):
    code = f"import functools\n@functools.{row}\ndef f(x: Item): pass"
    assert advice(tmp_path, HINTED + code).safe == (row == "cache")


@rows("PATCHING_FUNCTIONS")
def test_a_function_that_patches(tmp_path, row, is_listed):
    found = advice(tmp_path, USED, f"def test(tool, module): tool.{row}(f'{{module}}.Item')")
    assert ("c.py:1 patches Item" in found.text) == is_listed


@pytest.mark.parametrize("row", ["multiple", "other"])
def test_the_function_that_patches_by_keywords(tmp_path, row):
    found = advice(tmp_path, USED, f"def test(tool): tool.{row}('a', Item=1)")
    assert found.safe == (row == "other")


@rows("REFLECTING_FUNCTIONS")
def test_a_function_that_looks_into_a_module(tmp_path, row, is_listed):
    found = advice(tmp_path, USED, f"import a\ndef f(name): return {row}(a, name)")
    assert "c.py:2 may read Item" in found.text
    assert advice(tmp_path, USED, f"import a\n{row}(a, 'other')").safe == is_listed


@pytest.mark.parametrize("row", ["doctest_namespace", "other"])
def test_the_fixture_that_gives_names_to_doctests(tmp_path, row):
    files = {"a.py": USED + 'def doc():\n    """\n    >>> Item()\n    """', "b.py": B}
    files["conftest.py"] = f"def add({row}):\n    {row}['Item'] = int\n"
    assert advice_on(tmp_path, files).safe == (row != "other")


@rows("COMPILING_DECORATORS")
def test_a_decorator_that_compiles(tmp_path, row, is_listed):
    code = USED.replace("def go", f"import lib\n@lib.{row}\ndef go")
    assert ("may be compiled" in advice(tmp_path, code).text) == is_listed


@rows("INERT_DECORATORS")
def test_a_decorator_that_an_import_may_pass(tmp_path, row, is_listed):
    a = f"import lib\nimport b\n@lib.{row}\ndef f(): pass\nclass Base: pass\nlib.use(b.Item)\n"
    write(tmp_path, {"a.py": a, "b.py": "from a import Base\nclass Item(Base): pass\n"})
    workspace = workspace_of(tmp_path)
    language = workspace.tracker.language_of("a.py")
    crash = next(c for c in cycles_in(tmp_path)[0].verdict.crashes if c.entry == "a.py")
    (found,) = language.reorderings(crash, workspace).values()
    assert found.safe == is_listed


@rows("DIRECTIVES")
def test_a_directive_is_copied_to_each_redirect(tmp_path, row, is_listed):
    files = {
        "c.py": "C = 1\n",
        "d.py": "D = 1\n",
        "b.py": "import a\nfrom c import C\nfrom d import D\n",
    }
    files["a.py"] = f"from b import C, D  # {row} x\nSUM = C + D\n"
    written = "".join(edit.text for edit in advice_on(tmp_path, files).edits)
    assert written.count(f"# {row} x") == (2 if is_listed else 1)


@rows("UNUSED_IMPORT_CODES")
def test_a_code_that_excuses_an_unused_import(tmp_path, row, is_listed):
    code = f"from b import Item  # lint: disable={row.upper()}\nclass Base: pass\n"
    assert ("seems to keep" in advice(tmp_path, code).text) == is_listed


@rows("DOCUMENTS")
def test_a_kind_of_file_that_may_name_code(tmp_path, row, is_listed):
    files = {"a.py": USED, "b.py": B, "incbuild.toml": "exclude = ['etc']"}
    files[f"etc/x.{row.lstrip('.')}"] = "a:Item"
    assert advice_on(tmp_path, files).safe != is_listed


@rows("LISTS_OF_SOURCES")
def test_a_file_that_lists_the_sources_of_its_folder(tmp_path, row, is_listed):
    assert bool(fixed(tmp_path, CONSTANT | {f"p/{row}": ""})) != is_listed


@rows("FOUND_BY_NAME")
def test_a_name_that_is_looked_for(tmp_path, row, is_listed):
    files = {"a.py": f"from b import Item as {row}\nclass Base: pass\n", "b.py": B}
    assert advice_on(tmp_path, files).safe != is_listed


@rows("ONLY_LOOK")
def test_a_function_that_keeps_nothing(tmp_path, row, is_listed):
    code = f"def f(x: Item): pass\ndef g(tool): tool.{row}(f)"
    assert advice(tmp_path, HINTED + code).safe == is_listed

"""The lowering of trees into steps, against `ast` and `symtable` on the standard library."""

import ast
import symtable
import sys
import sysconfig
from pathlib import Path
from random import Random

import pytest

from incbuild import Project
from incbuild_python.loading.lowering.code import LoweredFile
from incbuild_python.model.files import SourceFile
from incbuild_python.model.summary import NameSummary, summarise
from tests.support import write
from tests.syntax.comparing import damaged
from tests.syntax.oracle import by_python
from tests.syntax.samples import NEWER, ODD, REFUSED, deep
from tests.verdicts.oracle import verdict_on, workspace_of

STANDARD = Path(sysconfig.get_path("stdlib"))
MODULES = ["typing", "dataclasses", "enum", "traceback", "ssl", "asyncio/tasks", "importlib/util"]
pytestmark = pytest.mark.filterwarnings("ignore")  # Python warns of such odd code
SOURCES = [(STANDARD / f"{name}.py").read_bytes() for name in MODULES] + ["\n".join(ODD).encode()]


def lowered(source):
    return LoweredFile("m.py", SourceFile(source).model)


def code_of(source, *address):
    return lowered(source.encode()).code_at(address)


def functions_in(node):
    """The functions that are defined in a node, but not inside one another."""
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef):
            yield child
        else:
            yield from functions_in(child)


def own_imports(node):
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.Import):
            yield from ((child.lineno, alias.name) for alias in child.names)
        elif isinstance(child, ast.ImportFrom):
            yield child.lineno, child.module or ""
        elif not isinstance(child, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield from own_imports(child)


def compare(file, address, node):
    code = file.code_at(address)
    assert code.parsed
    imports = [(file.line_of(address, step.at), step.module) for step in code.imports]
    assert imports == list(own_imports(node))
    functions = list(functions_in(node))
    for number, function in enumerate(functions):
        compare(file, (*address, number), function)
    assert not file.code_at((*address, len(functions))).parsed


@pytest.mark.parametrize("source", SOURCES, ids=[*MODULES, "odd"])
def test_every_function_is_found_with_its_imports_on_their_lines(source):
    compare(lowered(source), (), ast.parse(source))


@pytest.mark.parametrize("source", SOURCES, ids=[*MODULES, "odd"])
def test_the_names_are_those_that_python_binds(source):
    symbols = symtable.symtable(source.decode(), "m.py", "exec").get_symbols()
    bound = {each.get_name() for each in symbols if each.is_assigned() or each.is_imported()}
    nodes = list(ast.walk(ast.parse(source)))
    fleeting = {n.name for n in nodes if isinstance(n, ast.ExceptHandler)}
    if sys.version_info >= (3, 12):  # symtable lists the variables of inlined comprehensions
        targets = [n.target for n in nodes if isinstance(n, ast.comprehension)]
        fleeting |= {n.id for each in targets for n in ast.walk(each) if isinstance(n, ast.Name)}
    deleted = {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Del)}
    code = lowered(source).code_at(())
    assert bound - fleeting - deleted <= {*code.defined, *code.volatile}
    assert code.defined.keys() <= bound


@pytest.mark.parametrize("source", [source for _, source, _ in NEWER])
def test_newer_syntax_is_lowered(source):
    assert code_of(source).parsed


@pytest.mark.parametrize("source", REFUSED)
def test_an_error_in_a_body_leaves_the_module_unparsed(source):
    assert not code_of("def f():\n    " + source.replace("\n", "\n    ")).parsed


def test_all_that_python_compiles_is_lowered():
    random = Random(0)
    sources = [damaged(random.choice(ODD).encode(), random) for _ in range(1500)]
    valid = [source for source in sources if by_python(source)]
    assert len(valid) > 200
    for source in valid:
        compare(lowered(source), (), ast.parse(source))


def wide(n):
    """Sources that are flat as trees, and nested as steps."""
    return [
        "x = y" + " or y" * n,
        "x = [y" + " for y in y" * n + "]",
        "x = [y for y in y" + " if y" * n + "]",
        "@x\n" * n + "def f(): pass",
        "match x:\n" + " case 1: pass\n" * n,
    ]


@pytest.mark.parametrize("source", deep(20_000) + wide(20_000), ids=lambda text: text[:16])
def test_nesting_that_would_overflow_the_stack_is_refused(source):
    assert not code_of(source).parsed


@pytest.mark.parametrize(
    "prose",
    ["# globals() and exec(x)", "'''global X\nsys.modules[__name__]'''", "load_env_vars()"],
)
def test_no_fact_comes_from_prose(prose):
    indented = prose.replace("\n", "\n ")
    summary = NameSummary(*summarise(f"{prose}\ndef f():\n {indented}\n pass\n".encode()))
    assert (summary.makes_names, summary.defined) == (False, ("f",))


def test_comments_docstrings_and_layout_leave_the_code_equal():
    plain = "'a'\nimport a\ndef f():\n    if a:\n        return 1\nx = (1, 2)\n"
    spaced = "'b'  # a\r\nimport  a\r\n\r\ndef f(): return 2\r\nx = (1,\r\n 2)"
    assert code_of(plain) == code_of(spaced)
    assert code_of(plain, 0) != code_of(spaced, 0)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("if a:\n    b\n    c\n", "if a:\n    b\nc\n"),
        ("class A:\n    def f(): pass\n    b\n", "class A:\n    def f(): pass\nb\n"),
        ("if a:\n if b: c\n else: d\n", "if a:\n if b: c\nelse: d\n"),
        ("if a:\n a\n (b)\n c(d)\n", "if a:\n a(b)\n c\n (d)\n"),
        ("def f(): pass", "def f(): import a"),
        ("def f(): pass", "def f(): global a"),
        ("def f(): pass", "def f(): globals()[a] = 1"),
    ],
)
def test_an_edit_that_changes_what_runs_changes_the_code(before, after):
    assert code_of(before) != code_of(after)


@pytest.mark.parametrize("source", deep(1200) + wide(2400), ids=lambda text: text[:16])
def test_nesting_near_the_limits_ends_in_a_verdict(tmp_path, source):
    files = {"a.py": f"from os import x, y\nimport b\n{source}", "b.py": "import a"}
    project = Project.open(write(tmp_path, files))
    [cycle] = project.cycles()
    assert cycle.verdict.outcome in ("loads", "unknown")
    assert not project.failures()


@pytest.mark.parametrize(
    ("source", "outcome"),
    [
        ("def f():\n    return 1 +", "unknown"),
        ("def f[T](x: T): pass\nclass C[T](list[T]): pass\nT = 1", "loads"),
        ("class N:\n    def __mul__(s, o): import b; b.LATE\n1 + N() * 2", "crashes"),
        ("class N:\n    def __add__(s, o): import b; b.LATE\nN() * 2 - 1", "loads"),
        ("import b\ngetattr(b, 'LA' '\\x54E')", "crashes"),
    ],
)
def test_a_verdict_sees_what_the_tree_does(tmp_path, source, outcome):
    files = {"a.py": f"{source}\nimport b\n", "b.py": "import a\nLATE = 1\n"}
    write(tmp_path, files | {".python-version": "3.12"})
    assert verdict_on(files, workspace_of(tmp_path)).outcome == outcome

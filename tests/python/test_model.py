"""The model of a module, held against the compiler's symbol tables, `tokenize` and a run."""

import io
import keyword
import random
import symtable
import sysconfig
import tokenize
import weakref
from collections import defaultdict
from pathlib import Path
from textwrap import dedent, indent

import pytest

from incbuild_python.model import files, index
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.files import SourceFile, file_from, model_of
from incbuild_python.model.summary import summary_of
from tests.support import write
from tests.verdicts.oracle import workspace_of

LIBRARY = Path(sysconfig.get_path("stdlib"))
AWKWARD = '''\
from a import (one,  # a comment, with a comma
    two as three)
from b import (four, five as six,
               seven)
try: import eight.inner
except ImportError as error: eight = None
match one:
    case [1, *rest]:
        pass
    case {"key": value, **others}:
        nine = four
if (ten := one):
\tpass
elif six: ten = 1; eleven = 2
else:
\twith four() as (twelve, [*more]): del ten
@four
class Thirteen(
    seven, metaclass=six
):
    """def one():"""
    async \\
    def go(self, four: int = seven): return four, isinstance(self, (one, three))
    def set(self):
        global nine, fresh
        fresh = nine = print(one,
three)
  # a comment that is indented oddly
        return [last := eight for eight in six(eight)], last, lambda six: six + ﬁve
'''
SOURCES = {"awkward": AWKWARD.encode()} | {
    name: (LIBRARY / f"{name}.py").read_bytes()
    for name in ("argparse", "dataclasses", "inspect", "os", "tempfile", "asyncio/tasks")
}


def model(code):
    return SourceFile(dedent(code).encode()).model


def tables_of(source):
    tables = [symtable.symtable(source.decode(), "file", "exec")]
    for table in tables:  # grows
        tables += table.get_children()
    return tables


def codebase_of(root):
    workspace = workspace_of(root)
    language = workspace.tracker.language_of(min(workspace.tracker.paths()))
    return Codebase(language, workspace)


@pytest.mark.parametrize("file", SOURCES)
def test_it_defines_what_the_compiler_binds(file):
    top, *inner = tables_of(SOURCES[file])
    found = SourceFile(SOURCES[file]).model
    bound = {s.get_name() for s in top.get_symbols() if s.is_assigned() or s.is_imported()}
    assert {each.name for each in found.definitions} - {"*"} == bound
    declared = {s.get_name() for t in inner for s in t.get_symbols() if s.is_declared_global()}
    assert found.rebound - {"__all__"} == declared


@pytest.mark.parametrize("file", SOURCES)
def test_each_function_refers_to_the_globals_that_the_compiler_finds(file):
    found = SourceFile(SOURCES[file]).model
    tables = {(t.get_name(), t.get_lineno()): t for t in tables_of(SOURCES[file])}
    for function in found.functions:
        within = [tables[function.node.name, function.node.lineno]]
        for table in within:  # grows
            within += table.get_children()
        symbols = [symbol for table in within for symbol in table.get_symbols()]
        expected = {s.get_name() for s in symbols if s.is_global()} - {"__class__"}
        references = function.references
        names = {n for n in references.names() if not all(e.is_quoted for e in references.of(n))}
        # A package that the function imports is the module's too, and a class may fall back.
        lenient = {s.get_name() for s in symbols if s.is_imported()}
        lenient.update(n for t in within if t.get_type() == "class" for n in t.get_identifiers())
        assert names - lenient == expected - lenient, function.name
        for name in names:
            assert function in {use.function for use in found.uses_of(name)}


@pytest.mark.parametrize("file", [name for name in SOURCES if name != "awkward"])
def test_it_mentions_what_tokenize_finds(file):
    expected = defaultdict(set)
    for token in tokenize.tokenize(io.BytesIO(SOURCES[file]).readline):
        if token.type == tokenize.NAME and not keyword.iskeyword(token.string):
            expected[token.string].add(token.start[0])
    found = SourceFile(SOURCES[file])
    for name, lines in expected.items():
        in_code = {
            found.source.line_at(m.start) for m in found.mentions.of(name) if not m.is_quoted
        }
        text = SOURCES[file].decode().split("\n")
        assert lines <= in_code
        assert all("{" in text[line - 1] for line in in_code - lines)  # the field of an f-string


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("a.b.x(1)", {"owner": "b", "root": "a", "is_called": True, "callee": None}),
        ("f().x += 1", {"owner": "", "is_attribute": True, "is_assigned": True}),
        ("x == 1", {"is_assigned": False, "is_attribute": False}),
        ("a.f(g(1), [x.y])", {"callee": "f", "has_attribute": True}),
        ("f()(x)", {"callee": ""}),
        ("if (x): pass", {"callee": None}),
        ("import a.x as y", {"alias": "y"}),
        ("f('a.b:x')", {"is_dotted_string": True, "owner": "b", "callee": "f"}),
        ("f'{a}.x'", {"is_dotted_string": True, "is_attribute": True, "owner": ""}),
        ("'%s.x'", {"is_attribute": True, "owner": ""}),
        ("'see\\nx here'  # x", {"is_quoted": True, "is_dotted_string": False}),
        ("f'{x}'", {"is_quoted": False}),
        ("f(ｘ, 'unclosed", {"callee": "f"}),
    ],
)
def test_a_mention_knows_its_neighbours(code, expected):
    (mention,) = SourceFile(code.encode()).mentions.of("x")
    assert {field: getattr(mention, field) for field in expected} == expected


@pytest.mark.parametrize(
    ("code", "is_known"),
    [
        ("__all__ = ['a', 'b']", True),
        ("__all__: list = ['a']\n__all__ += ('b',)\n__all__.append('c')", True),
        ("__all__ = []\n__all__.extend(['a'])\nn = len(__all__)\n__all__.sort()", True),
        ("__all__ = ['a', 'b']\n__all__.remove('a')", False),
        ("__all__ = ['a', 'b']\ndel __all__[0]", False),
        ("__all__ = ['a']\n__all__[:] = ['b']", False),
        ("__all__ = ['a']\nimport bisect\nbisect.insort(__all__, 'b')", False),
        ("__all__ = ['a']\ndef add(): __all__.append('b')\nadd()", False),
        ("__all__ = ['a'] + ['b']", False),
        ("from json import __all__", False),
    ],
)
def test_exports_are_those_of_a_run_or_unknown(code, is_known):
    namespace = {}
    exec(code, namespace)
    exports = model(code).exports
    assert exports == (tuple(namespace["__all__"]) if is_known else None)


@pytest.mark.parametrize(
    ("code", "makes_names", "looks_names_up"),
    [
        ("def f(): globals()['a'] = 1", True, True),
        ("vars().update(a=1)", True, True),
        ("def f(): return vars(), locals()", False, False),
        ("made = [v for v in vars().values()] + [name for name in locals()]", False, True),
        ("for name in globals(): globals()[name + '_'] = 1", True, True),
        ("eval('a')", False, True),
        ("eval('a', {})", False, False),
        ("def f(): setattr(sys.modules[__name__], 'a', 1)", True, True),
        ("x.globals(); 'globals()'  # exec(a)", False, False),
        ("@enum.global_enum\nclass E: pass", True, False),
    ],
)
def test_a_namespace_that_code_takes_hold_of(code, makes_names, looks_names_up):
    assert (model(code).makes_names, model(code).looks_names_up) == (makes_names, looks_names_up)


def test_definitions_have_kinds_settings_and_spans():
    code = (
        "import a.b\nif TYPE_CHECKING:\n    class C: pass\nelse:\n    C = 1\ndef f(): pass\ndel f\n"
    )
    found = [
        (each.name, each.kind, each.setting, code[each.statement.start : each.statement.end])
        for each in model(code).definitions
    ]
    assert found == [
        ("a", "import", "top", "import a.b"),
        ("C", "class", "idle", "class C: pass"),
        ("C", "assignment", "conditional", "C = 1"),
        ("f", "function", "top", "def f(): pass"),
        ("f", "deletion", "top", "del f"),
    ]


def test_a_long_chain_of_elif_has_a_model():
    code = "if a: pass\n" + "".join(f"elif a: b{number} = 1\n" for number in range(1200))
    assert list(model(code).bound) == [f"b{number}" for number in range(1200)]
    assert model("def f():\n" + indent(code, " ")).names_used() == {"a"}


@pytest.mark.parametrize("code", ["def f(x: {}): pass", "def f():\n    return cast({}, 1)"])
def test_a_type_in_quotes_may_be_long(code):
    found = model(code.format(repr("int | " * 100 + "Item")))
    assert [use.reference.is_quoted for use in found.uses_of("Item")] == [True]


def test_a_type_parameter_hides_a_name_of_the_module():
    found = model(
        "class C[T: Bound]:\n    def f[U](self, x: T, y: 'U') -> V:\n        return T, U, W"
    )
    assert found.names_used() == {"Bound", "V", "W"}


def test_the_index_finds_the_files_whose_code_has_a_name(tmp_path):
    draw = random.Random(1)
    names = [f"name{number}" for number in range(300)]
    code = {f"m{number}.py": draw.sample(names, 20) for number in range(150)}
    prose = " ".join(names)
    write(tmp_path, {p: f"# {prose}\n{', '.join(own)}, 'name0'\n" for p, own in code.items()})
    codebase = codebase_of(tmp_path)
    spare = 0
    for name in names:
        expected = sorted(path for path, own in code.items() if name in own)
        assert list(index.files_naming(codebase, name)) == expected
        spare += len(index.candidates(codebase, index.named(name))) - len(expected)
    assert spare < 10
    assert index.candidates(codebase, index.quoted("name0")) == sorted(code)


@pytest.mark.parametrize(
    ("code", "ways"),
    [
        ("import a, m\nm.x\nm()\nm = 1\n", ""),
        ("from m import a\nfrom a import (\n    b,\n    m,\n)\n", ""),
        ("import m; f(m)\n", "held"),
        ("from a import (b)\n[m]\n", "held"),
        ("from a import (b,\nf(m)\n", "held"),
        ("def f():\n    yield from m\n", "held"),
        ("import a.m as n\nn.x\n", "renamed targeted"),
        ("def f():\n    return n\nimport m as n\n", "held renamed"),
        ("import m as n\nn.__dict__.clear()\n", "held renamed"),
        ("a.m = 1\n", "targeted"),
        ("del a.m\n", "held targeted"),
        ("for a.m, b in c: pass\n", "held targeted"),
        ("f(a.m)\n", "held"),
        ("a.m.b = a.m()\n", ""),
    ],
)
def test_the_index_tells_how_a_name_is_used(tmp_path, code, ways):
    write(tmp_path, {"user.py": code})
    codebase = codebase_of(tmp_path)
    keys = (index.held, index.renamed, index.targeted)
    assert [key.__name__ for key in keys if index.candidates(codebase, key("m"))] == ways.split()


def test_all_readers_share_one_parse(tmp_path, monkeypatch):
    parsed, parse = [], files.parse
    monkeypatch.setattr(files, "parse", lambda source: parsed.append(source) or parse(source))
    workspace = workspace_of(write(tmp_path, {"a.py": f"HERE = {str(tmp_path)!r}\n"}))
    assert summary_of("a.py", workspace).defined == ("HERE",)
    assert list(model_of("a.py", workspace).bound) == ["HERE"]
    assert len(parsed) == 1


def test_a_file_that_no_result_holds_is_let_go():
    first = file_from(b"def first(): pass")
    assert first.model.names_used() == set()
    held = weakref.ref(first.model)
    del first
    for number in range(100):
        file_from(b"x = %d" % number)
    assert held() is None

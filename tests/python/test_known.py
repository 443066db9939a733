"""Each row that the evaluator knows, held against the real library. One that is missing is skipped.

A sample is code in which `it` is the row's object, and `f` is a function that must not be called.
"""

import builtins
import contextlib
import copy
import gc
import os
import pkgutil
import re
import subprocess
import sys
import weakref
from collections import deque

import pytest

from incbuild import Project
from incbuild_python import known
from incbuild_python.loading.entries import own_trace
from incbuild_python.loading.strings import method_result
from tests.fix.harness import CONSTANT, B, advice_on, fixed
from tests.fix.harness import run as output
from tests.support import write
from tests.verdicts.oracle import verdict_on, workspace_of

# Before the Python that brought one of these, its backport stands in.
BACKPORTS = {
    "typing.override": ((3, 12), "typing_extensions.override"),
    "warnings.deprecated": ((3, 13), "typing_extensions.deprecated"),
    "annotationlib": ((3, 14), "typing_extensions"),
}
CLASS = "type('C', (), {'__lt__': f})"
TRANSPARENT = {
    "dataclasses.dataclass": f"given = {CLASS}",
    "functools.total_ordering": f"given = {CLASS}",
    "typing.runtime_checkable": "import typing\nclass given(typing.Protocol): pass",
}
APPLY_TO_ITEMS = {
    "min": "it([1], key=f)",
    "max": "it([1], key=f)",
    "functools.reduce": "it(f, [1, 2])",
    "itertools.starmap": "list(it(f, [(1,)]))",
    "itertools.groupby": "list(it([1], f))",
}
COLLECT_ITEMS = {
    "collections.defaultdict": "it(list, {f: 1})",
    "collections.ChainMap": "it({f: 1})",
    "weakref.WeakKeyDictionary": "it({f: 1})",
    "weakref.WeakValueDictionary": "it({1: f}).values()",
    "itertools.chain.from_iterable": "it([[f]])",
}
FIELDS = {
    "dataclasses.field": "import dataclasses\n@dataclasses.dataclass\n"
    "class C:\n    x: int = it(default_factory=f)",
    "attr.field": "import attr\n@attr.define\nclass C:\n    x: int = it(factory=f)",
    "attr.ib": "import attr\n@attr.s\nclass C:\n    x = it(factory=f)",
    "attr.Factory": "import attr\n@attr.define\nclass C:\n    x: int = it(f)",
    "attrs.field": "import attrs\n@attrs.define\nclass C:\n    x: int = it(factory=f)",
    "attrs.Factory": "import attrs\n@attrs.define\nclass C:\n    x: int = it(f)",
    "pydantic.Field": "import pydantic\nclass C(pydantic.BaseModel):\n"
    "    x: int = it(default_factory=f)",
}
VALIDATORS = {
    "pydantic.model_validator": "@it(mode='after')\n    def check(self): return f() and self",
    **dict.fromkeys(
        ["pydantic.field_validator", "pydantic.validator"],
        "@it('x')\n    @classmethod\n    def check(cls, value): return f()",
    ),
    "pydantic.v1.validator": "@it('x', allow_reuse=True)\n    def check(cls, value): return f()",
    **dict.fromkeys(
        ["pydantic.root_validator", "pydantic.v1.root_validator"],
        "@it(pre=True)\n    def check(cls, values): return f() and values",
    ),
}
AFTER_INIT = {
    "__post_init__": ("dataclasses.dataclass", "@it\nclass C:"),
    "__attrs_post_init__": ("attrs.define", "@it\nclass C:"),
    "model_post_init": ("pydantic.BaseModel", "class C(it):"),
}
KEEPING_METHODS = {
    "register": ("functools.singledispatch", "it(lambda x: x).register(int)(f)"),
    "command": ("click.group", "it('top')(lambda: 1).command()(f)"),
    "group": ("click.group", "it('top')(lambda: 1).group('inner')(f)"),
}
BLUEPRINT = "b = it.Blueprint('b', 'b')\nb.{}(f)", "it.Flask('a').register_blueprint(b)"
LOGGER = (
    "class H(it.Handler):\n    filter = f\n    def emit(*given): pass\n"
    "log = it.getLogger('incbuild.{0}')\n"
)
CALLED_LATER = {
    "add_argument": (
        "argparse",
        "p = it.ArgumentParser()\np.add_argument('-n', type=f)",
        "p.parse_args(['-n1'])",
    ),
    **dict.fromkeys(["record", "record_once"], ("flask", *BLUEPRINT)),
    **dict.fromkeys(
        ["addFilter", "addHandler"],
        ("logging", LOGGER + "log.{0}(H())", "log.error('')"),
    ),
}
DISPATCHERS = {
    "functools.singledispatch": ("g = it(lambda x: x)\ng.register(int, f)", "g(1)"),
    "functools.singledispatchmethod": (
        "class C:\n    g = it(lambda self, x: x)\n    g.register(int, f)",
        "C().g(1)",
    ),
}
HOLD_AN_OBJECT = {
    "contextvars.ContextVar": "it('v', default=held).get().m()",
    "types.SimpleNamespace": "it(x=held).x.m()",
}
NEVER_CALL = {
    "importlib.util.LazyLoader": "import importlib.util\nspec = importlib.util.find_spec('this')\n"
    "spec.loader.get_code = f\nit(spec.loader).exec_module(importlib.util.module_from_spec(spec))",
    "dataclasses.fields": "f.__dataclass_fields__ = {}\nit(f)",
    "sqlalchemy.Column": "it(default=f, onupdate=f)",
    "sqlalchemy.orm.mapped_column": "it(default=f, onupdate=f)",
    "argparse.ArgumentParser": "it().add_argument('-n', type=f)",
    "logging.getLogger": "it('incbuild.sample').debug('%s', f)",
    "unittest.mock.patch": "it('os.sep')(f)",
    "unittest.skipIf": "it(False, '')(f)",
    "unittest.skipUnless": "it(True, '')(f)",
    "typing_extensions.deprecated": "it('old')(f)",
    "warnings.deprecated": "it('old')(f)",
    "reprlib.recursive_repr": "it('...')(f)",
    "astropy.utils.deprecated": "it('1.0')(f)",
    "astropy.utils.decorators.deprecated": "it('1.0')(f)",
    "param.depends": "it('x', watch=True)(f)",
    "click.argument": "it('name', callback=f)(f)",
    "click.command": "it()(f)",
    "click.group": "it()(f)",
    "click.option": "it('-v', default=f)(f)",
    "pytest.fixture": "it(scope='module')(f)",
    "pytest.hookimpl": "it(tryfirst=True)(f)",
    "pytest.mark": "it.parametrize('x', [f])(f)",
    "celery.Celery": "it(set_as_current=False).task(name='t')(f)",
    "celery.shared_task": "it(name='t')(f)",
    "typer.Typer": "it().command()(f)",
    "fastapi.APIRouter": "it().get('/')(f)",
    "fastapi.FastAPI": "it().get('/')(f)",
    "flask.Blueprint": "it('shop', 'shop').route('/')(f)",
    "flask.Flask": "it('shop').route('/')(f)",
    "django.dispatch.receiver": "import django.dispatch\nit(django.dispatch.Signal())(f)",
    "django.template.Library": "it().filter(name='f')(f)",
    "django.urls.path": "it('', f)",
    "pydantic.field_validator": "it('x')(classmethod(lambda cls, value: f()))",
    **dict.fromkeys(["traitlets.default", "traitlets.observe", "traitlets.validate"], "it('x')(f)"),
    "pydantic.validator": "it('x')(lambda cls, value: f())",
    "pydantic.v1.validator": "it('x', allow_reuse=True)(lambda cls, value: f())",
    **dict.fromkeys(
        ["pydantic.root_validator", "pydantic.v1.root_validator"],
        "it(pre=True)(lambda cls, values: f())",
    ),
    **{
        f"marshmallow.{name}": "it(f), it()(f)"
        for name in ("post_dump", "post_load", "pre_dump", "pre_load", "validates_schema")
    },
    "marshmallow.validates": "it('x')(f)",
    "pydantic.model_validator": "it(mode='after')(f)",
    "sqlalchemy.event.listens_for": "import sqlalchemy\n"
    "it(sqlalchemy.MetaData(), 'after_create')(f)",
    **dict.fromkeys(
        ["attr.define", "attr.frozen", "attr.s", "attrs.define", "attrs.frozen"],
        "@it\nclass C:\n    def __attrs_post_init__(self): f()\n    __new__ = f",
    ),
    "copyreg.pickle": "it(type('C', (), {}), f)",
    "inspect": "it.signature(f), it.unwrap(f), it.getmembers(f), it.isfunction(f)",
    "os.register_at_fork": "it(after_in_child=f)",
    "signal.signal": "import signal\nbefore = it(signal.SIGINT, f)\nit(signal.SIGINT, before)",
    "param.ClassSelector": "class C:\n    __init__ = f\nit(class_=C)",
    "param.Parameter": "it(default=f)",
    "annotationlib": "it.get_annotations(f)",
    "numpy.frompyfunc": "it(f, 1, 1)",
    "textwrap": "try: it.dedent(f)\nexcept (AttributeError, TypeError): pass",
    "types.MethodType": "it(f, 1)",
    "typing": "it.get_origin(f), it.overload(f), it.NewType('N', f)",
    "typing_extensions": "it.get_origin(f), it.overload(f), it.NewType('N', f)",
    "weakref.finalize": "kept = it(int, f)\nkept.atexit = False",
    "weakref.WeakMethod": "import types\nit(types.MethodType(f, int))",
}
LASTING = ("atexit.register", "os.register_at_fork", "django.dispatch.receiver", "codecs.register")
LEAVE_ARGUMENTS = {
    "typing": "it.cast(list, items), it.NamedTuple('N', [(name, int) for name in items])",
    "typing_extensions": "it.cast(list, items), it.get_args(items)",
    "logging": "it.getLogger('incbuild.sample').debug(items), it.makeLogRecord({'args': items})",
    "re": "it.sub('x', lambda match: items[0], 'x'), it.compile('x').findall(items[0])",
    "os": "it.path.commonprefix(items), it.path.commonpath(items)",
    "copy": "it.copy(items), it.deepcopy(items)",
    "itertools": "list(it.chain(items)), list(it.permutations(items))",
}
PURE = {
    "round": "it(1.5)",
    **dict.fromkeys(["abs", "bytes", "chr", "float", "format", "hash", "int", "range"], "it(1)"),
    **dict.fromkeys(["ord", "re.escape", "typing.TypeVar"], "it('x')"),
    **dict.fromkeys(["os.path.dirname", "os.path.join"], "it('x')"),
    **dict.fromkeys(["getattr", "hasattr"], "it(1, 'real')"),
    **dict.fromkeys(["isinstance", "issubclass", "super"], "it(type, type)"),
    **dict.fromkeys(["dict", "collections.OrderedDict", "types.MappingProxyType"], "it({1: 2})"),
    **dict.fromkeys(["object", "enum.auto", "dataclasses.field"], "it()"),
    **dict.fromkeys(["classmethod", "staticmethod", "functools.partial"], "it(f)"),
    **dict.fromkeys([*known.PROPERTIES, *known.TRANSPARENT, "functools.wraps"], "it(f)"),
    **{row: APPLY_TO_ITEMS.get(row, "list(it(f, [1]))") for row in known.APPLY_TO_ITEMS},
    **{row: COLLECT_ITEMS.get(row, "it([f])") for row in known.COLLECT_ITEMS},
    **{row: f"{setup}\nit(given)" for row, setup in TRANSPARENT.items()},
    "functools.update_wrapper": "it(f, f)",
    "collections.namedtuple": "it('N', items)",
    "math": "it.floor(1.5), it.prod([2])",
    "sum": "it([1])",
    "typing.NewType": "it('N', int)",
    "typing.cast": "it(list, items)",
}
MAKE_VALUES = {
    **dict.fromkeys(["typing.overload", "typing_extensions.overload"], "it(f)"),
    **dict.fromkeys(["inspect.isclass", "inspect.signature"], "it(f)"),
    **dict.fromkeys(["threading.Lock", "threading.RLock", "threading.local"], "it()"),
    **dict.fromkeys(["logging.NullHandler", "datetime.timedelta"], "it()"),
    "type.__new__": "it(type, 'C', (), {})",
    "array.array.__new__": "import array\nit(array.array, 'i')",
    "array.array": "it('i')",
    "enum.unique": "import enum\nclass E(enum.Enum): A = 1\nit(E)",
}
KEEP_NO_REGISTRY = {
    "attr": "C = it.s(type('C', (), {}))",
    "attrs": "C = it.define(type('C', (), {}))",
    "mypy_extensions": "C = it.trait(type('C', (), {}))",
    "pydantic": "class C(it.BaseModel): pass",
    "pytest": "C = it.mark.skip(type('C', (), {}))",
    "six": "C = it.add_metaclass(type)(type('C', (), {}))",
    "typing_extensions": "class C(it.TypedDict): pass",
    "zope": "import zope.interface as z\nC = z.implementer(z.Interface)(type('C', (), {}))",
}
PROTOCOLS = {
    "print": ("print", "__str__", "it(1, C())"),
    "str": ("str", "__repr__", "it([C()])"),
    "repr": ("repr", "__repr__", "it({1: C()})"),
    "pprint": ("pprint.pformat", "__repr__", "it([C()])"),
    "open": ("open", "__fspath__", "it(C())"),
    "os": ("os.path.join", "__fspath__", "it('x', C())"),
    "pathlib": ("pathlib.Path", "__fspath__", "it(C())"),
    "shutil": ("shutil.disk_usage", "__fspath__", "it(C())"),
    "copy": ("copy.deepcopy", "__deepcopy__", "it([C()])"),
    "pickle": ("pickle.dumps", "__reduce__", "it([C()])"),
}
CONTAINERS = [[3, 1, 2], {3, 1, 2}, {3: 0, 1: 0}, deque([3, 1, 2])]
ARGUMENTS = [(), (1,), (7,), (0, 7), ([7],), ([1],), ({7: 7},)]


def real(row):
    since, backport = BACKPORTS.get(row, ((), ""))
    row = backport if sys.version_info < since else row
    top = row.partition(".")[0]
    if hasattr(builtins, top):
        return pkgutil.resolve_name(f"builtins:{row}")
    pytest.importorskip(top)
    return pkgutil.resolve_name(row.replace("param.depends", "param:depends"))  # not its module


def run(row, sample):
    """Run a sample. Return its names, and the arguments of each call of `f`."""
    calls = []

    def f(self=None, *given, **named):
        calls.append((self, *given))
        return 1

    names = {"it": real(row), "f": f, "items": ["b", "a"], "__name__": __name__}
    exec(sample, names)
    return names, calls


def source(row, sample):
    top = row.partition(".")[0]
    return ("" if hasattr(builtins, top) else f"import {top}\n") + f"it = {row}\n{sample}\n"


def outcome(root, row, sample):
    """Return the verdict on a cycle that crashes if the sample calls `f`."""
    files = {"a.py": "import b\nLATE = 1\n", "b.py": "import a\ndef f(*given): a.LATE\n"}
    files["b.py"] += source(row, sample)
    return verdict_on(files, workspace_of(write(root, files))).outcome


def effects(root, row, sample):
    code = "def f(*given): return 1\nitems = ['b', 'a']\n" + source(row, sample)
    workspace = workspace_of(write(root, {"a.py": code}))
    trace = own_trace("a.py", workspace.tracker.language_of("a.py").resolver, workspace)
    return [(effect.kind, effect.target) for effect in trace.effects]


def rows(table):
    return pytest.mark.parametrize("row", sorted(table))


def test_no_sample_has_lost_its_row():
    for name, samples in globals().items():
        if isinstance(samples, dict) and hasattr(known, name):
            assert set(samples) <= set(getattr(known, name)), name


@rows(known.TRANSPARENT)
def test_a_transparent_decorator_passes_calls_on(tmp_path, row):
    if row in TRANSPARENT:
        names, calls = run(row, f"{TRANSPARENT[row]}\nmade = it(given)")
        assert names["made"] is names["given"] and not calls
        sample = "class C:\n    def __init__(self): f()\nmade = it(C)"
    else:
        sample = "made = it(f, int)" if row == "functools.update_wrapper" else "made = it(f)"
        assert not run(row, sample)[1]
        assert run(row, f"{sample}\nmade(7)")[1] == [(7,)]
    assert outcome(tmp_path, row, sample) == "loads"
    assert outcome(tmp_path, row, f"{sample}\nmade()") == "crashes"


@rows(known.TAKE_OPTIONS)
def test_a_decorator_takes_options_first(tmp_path, row):
    sample = "@it()\nclass C:\n    def __init__(self): f()\nC()"
    assert len(run(row, sample)[1]) == 1
    assert outcome(tmp_path, row, sample) == "crashes"


@rows(known.PROPERTIES)
def test_reading_a_property_calls_its_function(tmp_path, row):
    sample = "class C:\n    p = it(f)\n"
    assert [len(run(row, sample + read)[1]) for read in ("C.p", "C().p")] == [0, 1]
    assert outcome(tmp_path, row, sample + "C().p") == "crashes"


@rows(known.FIELDS)
def test_a_fields_factory_waits_for_an_instance(tmp_path, row):
    assert outcome(tmp_path, row, FIELDS[row]) == "loads"
    assert outcome(tmp_path, row, f"{FIELDS[row]}\nC()") == "unknown"
    assert [len(run(row, FIELDS[row] + end)[1]) for end in ("", "\nC()")] == [0, 1]


@rows(known.VALIDATORS)
@pytest.mark.filterwarnings("ignore:Pydantic V1")
def test_a_validator_waits_for_an_instance(tmp_path, row):
    sample = f"from {row.rpartition('.')[0]} import BaseModel\n"
    sample += f"class C(BaseModel):\n    x: int\n    {VALIDATORS[row]}"
    assert outcome(tmp_path, row, sample) == "loads"
    assert outcome(tmp_path, row, f"{sample}\nC(x=1)") == "unknown"
    assert len(run(row, f"{sample}\nC(x=1)")[1]) == 1


@rows(known.AFTER_INIT)
def test_a_method_is_called_after_a_generated_init(tmp_path, row):
    maker, header = AFTER_INIT[row]
    sample = f"{header}\n    def {row}(self, *given): f()\nC()"
    assert outcome(tmp_path, maker, sample) == "unknown"
    assert len(run(maker, sample)[1]) == 1


@rows(known.COPY_AN_OBJECT)
def test_a_copy_has_the_methods_of_its_original(tmp_path, row):
    sample = "import dataclasses\n@dataclasses.dataclass\nclass C:\n    m = f\nit(C()).m()"
    assert len(run(row, sample)[1]) == 1
    assert outcome(tmp_path, row, sample) == "unknown"


@rows(known.KEEPING_METHODS)
def test_a_decorated_function_keeps_another(tmp_path, row):
    assert not run(*KEEPING_METHODS[row])[1]
    assert outcome(tmp_path, *KEEPING_METHODS[row]) == "loads"


@rows([*known.CALLED_LATER, *known.DISPATCHERS])
def test_a_function_is_kept_until_another_call(tmp_path, row):
    maker, keep, use = CALLED_LATER.get(row) or (row, *DISPATCHERS[row])
    keep = keep.format(row)
    assert not run(maker, keep)[1] and run(maker, f"{keep}\n{use}")[1]
    assert outcome(tmp_path, maker, keep) == "loads"
    assert outcome(tmp_path, maker, f"{keep}\n{use}") == "unknown"


@rows(known.EVALUATE_HINTS)
def test_a_quoted_annotation_is_evaluated(tmp_path, row):
    assert run(row, "def g(x: 'f() and int'): pass\nit(g)")[1]
    assert outcome(tmp_path, row, "def g(x: 'a.LATE'): pass\nit(g)") == "unknown"


@rows(known.IMPORT_A_NAME)
def test_a_string_names_what_is_imported(tmp_path, monkeypatch, row):
    owner, method = row.partition(".config")[::2]
    use = f"it('app').config{method}" if method else "it"
    asked = []
    monkeypatch.setitem(sys.modules, "a", type(sys)("a"))
    sys.modules["a"].__getattr__ = lambda name: asked.append(name) or ()
    run(owner, f"{use}('a.LATE')")
    assert "LATE" in asked
    assert outcome(tmp_path, owner, f"{use}('a.LATE')") == "unknown"
    assert outcome(tmp_path, owner, f"{use}('a.__name__')") == "loads"


@rows(known.HOLD_AN_OBJECT)
def test_an_object_comes_back_with_its_methods(tmp_path, row):
    start = "class C:\n    def m(self): f()\n    def close(self): pass\nheld = C()\n"
    sample = start + HOLD_AN_OBJECT.get(row, "with it(held) as back: back.m()")
    assert run(row, sample)[1]
    assert outcome(tmp_path, row, sample) == "unknown"


@rows(known.APPLY_TO_ITEMS)
def test_a_function_is_applied_to_items(tmp_path, row):
    sample = APPLY_TO_ITEMS.get(row, "list(it(f, [1]))")
    assert run(row, sample)[1][0][0] == 1
    assert outcome(tmp_path, row, sample) == "unknown"


@pytest.mark.parametrize(
    ("row", "sample"),
    [
        ("functools.reduce", "it(lambda x, g: g(x), [f], 1)"),
        ("functools.reduce", "it(lambda x, g: g(x), [1, f])"),
        ("functools.reduce", "it(lambda g, x: g(x), [1], f)"),
        ("map", "list(it(lambda x, g: g(x), [1], [f]))"),
        ("itertools.starmap", "list(it(lambda x, g: g(x), [(1, f)]))"),
        ("itertools.groupby", "list(it([f], lambda g: g(1)))"),
        ("min", "it([f], key=lambda g: g(1))"),
        ("list", "it([f]).sort(key=lambda g: g(1))"),
        ("dict", "it(a=f).popitem()[1](1)"),
    ],
)
def test_an_item_may_be_called_by_what_is_applied_to_it(tmp_path, row, sample):
    assert run(row, sample)[1][0][0] == 1
    assert outcome(tmp_path, row, sample) == "unknown"


@rows(known.PROTOCOLS)
def test_a_special_method_is_called_within_an_argument(tmp_path, row):
    function, method, use = PROTOCOLS[row]
    assert method in known.PROTOCOLS[row]
    sample = f"class C:\n    {method} = f\ntry: {use}\nexcept TypeError: pass"
    assert run(function, sample.replace("TypeError", "Exception"))[1]
    assert outcome(tmp_path, function, sample) == "unknown"
    assert outcome(tmp_path, function, sample.replace(method, "other")) == "loads"


@rows(known.MODELS)
@pytest.mark.parametrize(
    ("start", "hint"),
    [("", "'a.{}'"), ("", "list['a.{}']"), ("from __future__ import annotations\n", "list[a.{}]")],
)
def test_a_model_evaluates_its_postponed_annotations(tmp_path, row, start, hint):
    real(row)
    start += f"import a, {row.rpartition('.')[0]}\nclass C({row}):\n    root: "
    for name, expected in [("LATE", "unknown"), ("EARLY", "loads")]:
        files = {"a.py": "EARLY = int\nimport b\nLATE = int\n", "b.py": start + hint.format(name)}
        root = write(tmp_path / name, files)
        done = subprocess.run([sys.executable, "-c", "import a"], cwd=root, capture_output=True)
        assert (b"LATE" in done.stderr) == bool(done.returncode) == (name == "LATE")
        assert verdict_on(files, workspace_of(root)).outcome == expected


@rows(known.MAKE_A_MODEL)
@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_a_method_makes_a_model(tmp_path, row):
    given = "'{}'" if row.endswith(("json", "raw")) else "{}"
    sample = f"class C(it):\n    def model_post_init(self, context): f()\nC.{row}({given})"
    assert run("pydantic.BaseModel", sample)[1]
    assert outcome(tmp_path, "pydantic.BaseModel", sample) == "unknown"


@rows(known.REBUILD_A_MODEL)
@pytest.mark.filterwarnings("ignore:.*deprecated")
def test_a_model_is_rebuilt(tmp_path, row):
    sample = "class C(it):\n    x: 'later.LATE'\nimport a as later\n"
    assert callable(getattr(real("pydantic.BaseModel"), row))
    assert outcome(tmp_path, "pydantic.BaseModel", sample) == "loads"
    assert outcome(tmp_path, "pydantic.BaseModel", f"{sample}C.{row}()") == "unknown"


@rows(known.SPECIAL_METHODS)
def test_a_builtin_calls_a_special_method(tmp_path, row):
    sample = f"class C:\n    {known.SPECIAL_METHODS[row]} = f\ntry: it(C())\nexcept TypeError: pass"
    assert len(run(row, sample)[1]) == 1
    assert outcome(tmp_path, row, sample) == "unknown"


@rows(known.COLLECT_ITEMS)
def test_a_collection_gives_its_items_back(row):
    names, calls = run(row, f"held = list({COLLECT_ITEMS.get(row, 'it([f])')})")
    assert names["held"] == [names["f"]] and not calls


@rows(known.KEEP_A_PATH)
def test_a_path_stays_the_same_file(tmp_path, row):
    assert tmp_path.samefile(real(row)(tmp_path))


@rows(known.BIND_ANY_NAME)
def test_names_are_bound_in_the_calling_module(monkeypatch, row):
    module = type(sys)("sample")
    monkeypatch.setitem(sys.modules, "sample", module)
    converts = "it('E', 'sample', lambda name: name == 'RED', source=type('S', (), {'RED': 1}))"
    decorates = "import enum\n@it\nclass E(enum.Enum):\n    RED = 1"
    exec(source(row, converts if row.endswith("_") else decorates), vars(module))
    assert module.RED is module.E.RED


@rows(known.EXITS)
def test_an_exit_ends_the_program(tmp_path, row):
    sample = "it(7)\nprint('went on')"
    done = subprocess.run([sys.executable, "-c", source(row, sample)], capture_output=True)
    assert (done.returncode, done.stdout) == (7, b"")
    assert outcome(tmp_path, row, "it(7)\nf()") == "unknown"


@rows(known.PLAIN_BASES)
def test_a_plain_base_gives_no_ordinary_attribute(row):
    base = "it[typing.AnyStr]" if row in known.GENERIC_BASES else "it"
    header = f"metaclass={base}" if row in known.METACLASSES else base
    made = run(row, f"import typing\nclass C({header}): pass")[0]["C"]
    assert [name for name in dir(made) if not name.startswith("_")] == []


@rows(known.STRING_METHODS)
def test_a_string_method_gives_what_python_does(row):
    results = {}
    for given in [(), (".",), (".", "_")]:
        with contextlib.suppress(TypeError):
            results[given] = getattr(" a.B.", row)(*given)
    assert results
    for given, result in results.items():
        expected = tuple(result) if isinstance(result, list) else result
        assert method_result(" a.B.", row, list(given)) == expected


def uses_of(method):
    """Yield whether each possible call of a method changes its container, and its result."""
    for container in CONTAINERS:
        for given in ARGUMENTS:
            used = copy.copy(container)
            with contextlib.suppress(AttributeError, LookupError, TypeError, ValueError):
                result = getattr(used, method)(*given)
                yield used != container, result


def test_exactly_these_methods_change_a_container():
    public = {name for each in CONTAINERS for name in dir(each) if not name.startswith("_")}
    methods = public | {"__setitem__", "__delitem__", "__getitem__", "__contains__"}
    changing = {name for name in methods if any(changed for changed, _ in uses_of(name))}
    assert changing == known.CHANGING_METHODS


@rows(known.ASKING_METHODS)
def test_an_asking_method_gives_a_number_or_a_truth(row):
    assert {(changed, isinstance(result, int)) for changed, result in uses_of(row)} == {(0, 1)}


@rows(known.LEAVE_ARGUMENTS)
def test_an_argument_is_left_alone(tmp_path, row):
    sample = f"items = ['b', 'a']\n{LEAVE_ARGUMENTS[row]}\nif len(items) != 2: f()"
    assert outcome(tmp_path, row, sample) == "loads"
    assert run(row, sample)[0]["items"] == ["b", "a"]


@rows(known.NEVER_CALL)
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_function_is_kept_and_not_called(tmp_path, row):
    sample = NEVER_CALL.get(row, "it(f)")
    assert (row in known.MAKE_KEEPERS) <= (row in NEVER_CALL)
    assert outcome(tmp_path, row, sample) == "loads"
    if row not in LASTING:
        assert not run(row, sample)[1]
    elif row != "os.register_at_fork" or sys.platform != "win32":
        real(row)
        start = "calls = []\ndef f(**named): calls.append(1)\n"
        if row.startswith("django"):
            start += "import django.conf, django.dispatch\ndjango.conf.settings.configure()\n"
        code = f"{start}{source(row, sample)}assert not calls"
        subprocess.run([sys.executable, "-c", code], check=True)


@rows(known.PURE)
def test_a_pure_call_leaves_no_mark(tmp_path, capfd, row):
    sample = PURE.get(row, "it(items)")
    assert run(row, sample)[0]["items"] == ["b", "a"]
    assert capfd.readouterr() == ("", "")
    assert [each for each in effects(tmp_path, row, sample) if each[1] != "type"] == []


@rows(known.MAKE_VALUES)
def test_a_maker_of_values_leaves_no_mark_but_its_methods_may(tmp_path, capfd, row):
    sample = MAKE_VALUES.get(row, "it('x')")
    assert run(row, sample)[1] == []
    assert capfd.readouterr() == ("", "")
    assert effects(tmp_path, row, sample) == []
    assert effects(tmp_path, row, f"{sample}.change()")


@rows(known.CHANGING_VALUES)
def test_a_variable_that_changes_is_data(row):
    assert not isinstance(real(row), type) and known.may_change(f"{row}.part")
    assert not known.may_change(f"{row.partition('.')[0]}.__name__")


@rows(known.MAKE_CONSTANTS)
def test_a_maker_of_constants_gives_nothing_to_add_to(row):
    home = {"namedtuple": "collections.", "compile": "re."}.get(row, "typing." * row[0].isupper())
    given = {"NewType": ("N", int), "namedtuple": ("N", "x")}.get(row, ("1",))
    made = real(home + row)(*given)
    assert not any(hasattr(made, each) for each in known.CHANGING_METHODS)


@rows(known.UNSURE_MODULES)
def test_an_unsure_module_is_a_standard_one(row):
    assert row in sys.stdlib_module_names and known.may_matter_to_import(row)


@rows(known.UNSURE_NAMES)
def test_taking_an_unsure_name_is_an_effect(tmp_path, row):
    module, name = row.split(".")
    assert module in sys.stdlib_module_names
    files = {"a.py": "class Base: pass\nfrom b import Item\ndef go():\n    return Item\n"}
    files["b.py"] = f"{B}from {module} import {name}\n"
    assert not Project.open(write(tmp_path, files)).fix().rewrites


@rows(known.REPORT)
def test_a_report_only_tells_the_user(tmp_path, caplog, recwarn, row):
    top = row.partition(".")[0]
    call = row.replace("getLogger", "getLogger('incbuild.sample')").replace(top, "it") + "('told')"
    with caplog.at_level("DEBUG", "incbuild.sample"):
        run(top, call)
    assert [*caplog.messages, *(str(each.message) for each in recwarn)] == ["told"]
    assert {kind for kind, _ in effects(tmp_path, top, call)} == {"call"}


@rows(known.KEEP_NO_REGISTRY)
def test_no_registry_keeps_a_class_alive(tmp_path, row):
    assert effects(tmp_path, row, "class C(it.Base): pass") == []
    pytest.importorskip("zope.interface" if row == "zope" else row)
    made = weakref.ref(run(row, KEEP_NO_REGISTRY[row])[0].pop("C"))
    gc.collect()
    gc.collect()  # a class that only a dead weak reference's callback held
    assert made() is None


@rows(known.SUBMODULES_APART)
def test_a_package_does_not_load_such_a_submodule(row):
    package, stem = row.split(".")
    code = f"import {package}\nassert '{stem}' not in vars({package})\nimport {row}"
    subprocess.run([sys.executable, "-Sc", code], check=True)


def advice(root, a, c=""):
    """Return the advice on a's import of Item from b."""
    return advice_on(root, {"a.py": a, "b.py": B, "c.py": c})


USER = "class Base: pass\nfrom b import Item\ndef go():\n    return Item\n"
MODULE_GETTERS = {
    "import_module": "importlib.import_module(name)",
    "__import__": "__import__(name)",
    "modules": "sys.modules[name]",
    "getmodule": "inspect.getmodule(function)",
}
NAMESPACES = {
    "vars": "vars(sys.modules[name])",
    "__dict__": "sys.modules[name].__dict__",
    "__globals__": "function.__globals__",
}
LIST_ALL_NAMES = {
    "vars": "vars({})",
    "__dict__": "{}.__dict__",
    "dir": "dir({})",
    "getmembers": "dict(inspect.getmembers({}))",
}
REBINDERS = {
    "setattr": "setattr(module, name, int)",
    "delattr": "delattr(module, name)",
    "vars": "vars(module)[name] = int",
    "__dict__": "module.__dict__[name] = int",
    "reload": "importlib.reload(module)",
}
RUN_A_STRING = {
    "run": "import cProfile\ncProfile.run('Item', os.devnull)",
    "runeval": "import bdb\nbdb.Bdb().runeval('Item')",
    "timeit": "import timeit\ntimeit.timeit('from __main__ import Item', number=1)",
    "repeat": "import timeit\ntimeit.repeat('from __main__ import Item', number=1)",
    "Timer": "import timeit\ntimeit.Timer('from __main__ import Item').timeit(1)",
    "query": "import pandas\npandas.DataFrame({'x': [1]}).query('x > @Item.size')",
    "eval": "import pandas\npandas.eval('Item.size')",
}
TOOLS = "import importlib, inspect, sys\n"


@rows({*known.MODULE_GETTERS, *known.NAMESPACES})
def test_a_name_is_reached_without_an_import(tmp_path, row):
    taken = f"{NAMESPACES[row]}['Item']" if row in NAMESPACES else f"{MODULE_GETTERS[row]}.Item"
    found = advice(tmp_path, USER, f"{TOOLS}def take(name, function): return {taken}")
    assert output(tmp_path, "import a, c; print(c.take('a', a.go) is a.Item)") == "True"
    assert "c.py:2 may read Item" in found.text


@rows(known.LIST_ALL_NAMES)
def test_all_names_of_a_module_are_listed(tmp_path, row):
    listed = LIST_ALL_NAMES[row].format("importlib.import_module(f'p.{name}')")
    files = {"p/__init__.py": "", "p/a.py": USER, "b.py": B.replace("import a", "from p import a")}
    files["c.py"] = f"{TOOLS}def names(name): return {listed}"
    assert not advice_on(tmp_path, files, "p/a.py").safe
    assert output(tmp_path, "import c; print('Item' in c.names('a'))") == "True"
    files["c.py"] = files["c.py"].replace(row, "other")
    assert advice_on(tmp_path, files, "p/a.py").safe


@rows(known.REBINDERS)
def test_a_name_is_rebound_through_its_module(tmp_path, row):
    c = f"import b, importlib\ndef change(name, module=b): {REBINDERS[row]}"
    assert "may be re" in advice(tmp_path, USER, c).text
    code = "import a, b, c; c.change('Item'); print(vars(b).get('Item') is a.Item)"
    assert output(tmp_path, code) == "False"
    assert advice(tmp_path, USER, c.replace(REBINDERS[row], "pass")).safe


@rows(known.RUN_A_STRING)
def test_a_string_is_run_with_the_names_of_its_caller(tmp_path, row):
    sample = RUN_A_STRING[row]
    assert "string that may be run" in advice(tmp_path, USER + sample).text
    pytest.importorskip(sample.split()[1])
    for name, code in ("Item", 0), ("Other", 1):
        program = f"import os\nclass {name}: size = 0\n{sample}"
        assert (
            subprocess.run([sys.executable, "-c", program], capture_output=True).returncode == code
        )


@rows(known.LIST_A_FOLDER)
def test_a_package_that_is_listed_gains_no_module(tmp_path, row):
    listing = {
        **dict.fromkeys(known.PACKAGE_WALKERS, f"pkgutil.{row}(p.__path__)"),
        **dict.fromkeys(["listdir", "scandir", "walk"], f"os.{row}(p.__path__[0])"),
        **dict.fromkeys(["glob", "iglob"], f"glob.{row}(p.__path__[0] + '/*')"),
        "iterdir": "pathlib.Path(p.__path__[0]).iterdir()",
        "rglob": "pathlib.Path(p.__path__[0]).rglob('*')",
    }[row]
    c = f"import glob, os, pathlib, pkgutil, p\ndef names(): return list({listing})"
    assert not fixed(tmp_path, CONSTANT | {"c.py": c})
    assert "leaf" in output(tmp_path, "import c; print(c.names())")


# What a runner finds in a file of tests by its name, each as a function that says so.
COLLECTED_PREFIXES = {
    "test": ("pytest", "def test_it(): print('found')"),
    "Test": ("pytest", "class TestIt:\n    def test(self): print('found')"),
    "pytest": ("pytest", "def pytest_generate_tests(metafunc): print('found')"),
    "setup": ("pytest", "def setup_module(): print('found')"),
    "teardown": ("pytest", "def teardown_module(): print('found')"),
    "load_tests": ("unittest", "def load_tests(_, tests, __): return print('found') or tests"),
    "setUp": ("unittest", "def setUpModule(): print('found')"),
    "tearDown": ("unittest", "def tearDownModule(): print('found')"),
}


@rows(known.COLLECTED_PREFIXES)
def test_a_runner_finds_an_imported_name(tmp_path, row):
    runner, definition = COLLECTED_PREFIXES[row]
    name = re.split(r"\W", definition)[1]
    a = f"import unittest\nfrom b import {name}\ndef use(): return {name}\ndef test_own(): pass\n"
    a += "class Own(unittest.TestCase):\n    def test(self): pass\n"
    files = {"test_a.py": a, "b.py": f"import test_a\n{definition}"}
    assert f"may look for {name}" in advice_on(tmp_path, files, "test_a.py").text
    command = [sys.executable, "-m", runner, "test_a.py", *["-s"] * (runner == "pytest")]
    plain = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    assert b"found" in subprocess.run(command, cwd=tmp_path, env=plain, capture_output=True).stdout


SETTINGS_MODULES = {
    "settings": "import django.conf\nprint(django.conf.Settings('settings').LIMIT)",
    "config": "import flask\nc = flask.Config('.')\nc.from_object('config')\nprint(c['LIMIT'])",
    "conf": "import flask\nc = flask.Config('.')\nc.from_pyfile('conf.py')\nprint(c['LIMIT'])",
}


@rows(known.SETTINGS_MODULES)
def test_a_framework_takes_an_imported_setting(tmp_path, row):
    files = {f"{row}.py": "from b import LIMIT", "b.py": f"LIMIT = 7\nimport {row}"}
    assert "may look for LIMIT" in advice_on(tmp_path, files, f"{row}.py").text
    pytest.importorskip(re.split(r"\W", SETTINGS_MODULES[row])[1])
    assert output(tmp_path, SETTINGS_MODULES[row]) == "7"


REGISTERING = ["register", "connect", "subscribe", "install", "listen", "patch", "hook"]


@rows({*REGISTERING, *known.REGISTERING, "compute"})
def test_the_name_of_an_unknown_function_tells_of_its_effect(tmp_path, row):
    kind = "command" if row in REGISTERING else "call"
    assert effects(tmp_path, "vendor", f"x = it.{row}_all(1)") == [(kind, f"vendor.{row}_all")]

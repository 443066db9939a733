"""Pairs of programs: moving a's import of Item harms one, and its twin is fixed safely.

In a file's text, `«x¦y»` is x in the first program and y in its twin. CPython judges both.
"""

import re
import subprocess
import sys

import pytest

from incbuild import Project
from tests.fix.harness import CONSTANT, advice_on, run
from tests.support import write

B = "import a\nclass Item(a.Base): pass\n"
TOP = "class Base: pass\nfrom b import Item\n"
USER = f"{TOP}def go():\n    return Item\n"
LOGGER = {"b.py": f"{B}import logging\nItem.log = logging.getLogger('b')\n"}
CLOCK = {"b.py": f"{B}from time import time\nItem.now = time\n"}
CONFIG = "class Config:\n    url = 'old'\n    def load(self, d): {}\nconfig = Config()\n"
READS_CONFIG = {"b.py": f"{B}from c import config\nItem.link = config.url\n"}
FIELD = "import dataclasses\nclass Base: pass\nfrom b import {0}\n"
FIELD += "@dataclasses.dataclass\nclass C:\n    x: {1} = 1\n"
LITERAL = CONSTANT | {"a.py": "import p", "b.py": ""}


def variant(text, is_twin):
    return re.sub("(?s)«(.*?)¦(.*?)»", r"\2" if is_twin else r"\1", text)


def assert_told_apart(root, main, files):
    def outcome(project):
        done = subprocess.run([sys.executable, "-BS", "main.py"], cwd=project, capture_output=True)
        return done.returncode, done.stdout

    files = {"a.py": USER, "b.py": B, "main.py": f"import a\n{main}\n"} | files
    for is_twin in False, True:
        texts = {path: variant(text, is_twin) for path, text in files.items()}
        project = write(root / str(is_twin), texts)
        before = outcome(project)
        assert before[0] == 0
        assert bool(Project.open(project).fix().rewrites) == is_twin
        Project.open(project).fix(unsafe=not is_twin).write(project)
        assert (outcome(project) == before) == is_twin


@pytest.mark.parametrize(
    "code",
    [
        "logging.config.dictConfig({'version': 1, «¦'disable_existing_loggers': False»})",
        "logging.config.fileConfig('log.ini', «¦disable_existing_loggers=False»)",
        "for each in «logging.root.manager.loggerDict¦'b'»: logging.getLogger(each).disabled = 1",
        "class Own(logging.Logger): pass\n«logging.setLoggerClass(Own)¦»",
    ],
)
def test_a_logger_is_made_before_logging_is_set_up(tmp_path, code):
    ini = "[loggers]\nkeys=root\n[handlers]\nkeys=\n[formatters]\nkeys=\n[logger_root]\nhandlers="
    main = f"import logging.config\n{code}\nprint(a.go().log.disabled, type(a.go().log))"
    assert_told_apart(tmp_path, main, LOGGER | {"log.ini": ini})


@pytest.mark.parametrize(
    "line",
    ["import logging.handlers", "from logging import handlers", "from logging.handlers import *"],
)
def test_a_standard_submodule_stays_loaded_for_code_that_does_not_import_it(tmp_path, line):
    main = "import logging«¦.handlers»\nlogging.handlers.QueueHandler"
    assert_told_apart(tmp_path, main, {"b.py": f"{line}\n{B}"})


@pytest.mark.parametrize(
    "code",
    [
        "with patch('time.«time¦sleep»', int): a.go()",
        "with patch.object(time, '«time¦sleep»', int): a.go()",
        "time.«time¦sleep» = int",
    ],
)
def test_a_module_is_not_first_loaded_under_a_patch_of_what_it_takes(tmp_path, code):
    main = f"import time\nfrom unittest.mock import patch\n{code}\nprint(a.go().now is int)"
    assert_told_apart(tmp_path, main, CLOCK)


def test_a_module_that_is_sought_among_the_loaded_ones_stays_loaded(tmp_path):
    main = "import sys\nprint([n for n, m in sys.modules.items() if hasattr(m, '«VERB¦NOUN»')])"
    assert_told_apart(tmp_path, main, {"b.py": f"{B}VERB = 1"})


@pytest.mark.parametrize(
    ("method", "code"),
    [
        ("«self.__dict__.update(d)¦self.__dict__.get(1)»", ""),
        ("«vars(self).update(d)¦vars(self)»", ""),
        ("«self.__dict__¦d»['url'] = 'new'", ""),
        ("[setattr(self, «k¦'other'», d[k]) for k in d]", ""),
        ("pass", "for key in ['url']: setattr(«config¦type('C', (), {})», key, 'new')"),
        ("pass", "setattr(config, '«url¦other»', 'new')"),
    ],
)
def test_an_attribute_that_is_set_by_its_name_is_not_read_later(tmp_path, method, code):
    main = f"from c import config\nconfig.load(dict(url='new'))\n{code}\nprint(a.go().link)"
    assert_told_apart(tmp_path, main, READS_CONFIG | {"c.py": CONFIG.format(method)})


@pytest.mark.parametrize(
    "code",
    [
        "timeit.timeit('«Item¦Base»', 'from a import «Item¦Base»', number=1)",
        "c.fill('{«Item¦Base»}')",
        "«inspect.getmodule(Base)¦inspect».__dict__.keys().isdisjoint(['It' + 'em'])",
        "hasattr(«sys.modules.get(__name__)¦sys», 'It' + 'em')",
        "hasattr(«sys.modules[Base.__module__]¦sys», 'It' + 'em')",
        "hasattr(importlib.import_module(«__name__¦'sys'»), 'It' + 'em')",
    ],
)
def test_a_module_keeps_a_name_that_it_may_look_up(tmp_path, code):
    a = f"import c, importlib, inspect, sys, timeit\n{USER}def look(): return {code}\n"
    c = "import sys\ndef fill(text): return text.format(**sys._getframe(1).f_globals)"
    assert_told_apart(tmp_path, "print(a.look() is True)", {"a.py": a, "c.py": c})


def test_a_module_is_not_taken_for_a_method_of_its_name(tmp_path):
    c = "import a, inspect\nfrom p.scan import SIZE\nimport p.scan\n"
    c += "def hints(shell): return inspect.signature(shell.«scan¦__eq__»)"
    a = f"{TOP}class Shell:\n    def scan(self, x: Item): pass"
    files = {"a.py": a, "c.py": c, "p/__init__.py": "", "p/scan.py": "SIZE = 1"}
    assert_told_apart(tmp_path, "import c\nprint(c.hints(a.Shell()))", files)


def test_a_dispatcher_may_read_the_annotations_of_any_method(tmp_path):
    c = "import inspect\ndef kinds(owner, verb):\n"
    c += "    method = getattr(owner, «'do_' + verb¦'__eq__'»)\n"
    c += "    return [each.annotation for each in inspect.signature(method).parameters.values()]"
    files = {"a.py": f"{TOP}class Shell:\n    def do_buy(self, x: Item): pass", "c.py": c}
    assert_told_apart(tmp_path, "import c\nprint(c.kinds(a.Shell(), 'buy'))", files)


@pytest.mark.parametrize(
    ("name", "hint", "definition"),
    [
        ("Secret", "Secret", "Secret = «dataclasses.InitVar¦list»[str]"),
        (
            "«ClassVar¦List»",
            "«ClassVar¦List»[int]",
            "if a: from typing import ClassVar, List",
        ),
        ("Rest", "Rest", "Rest = «dataclasses.KW_ONLY¦int»"),
    ],
)
def test_a_marker_of_a_field_is_not_hidden(tmp_path, name, hint, definition):
    """No edit is offered for a marker, and CPython shows why: in quotes, it is a plain field."""
    for is_twin in False, True:
        a, b = (variant(each, is_twin) for each in (FIELD.format(name, hint), definition))
        root = tmp_path / str(is_twin)
        advice = advice_on(root, {"a.py": a, "b.py": f"import dataclasses\n{B}{b}"})
        assert (advice.kind == "typing") == is_twin
        hidden = re.sub(r"x: (\S+)", r"x: '\1'", re.sub("from b .*", "", a))
        shown = {run(write(root, {"a.py": e}), "import a; print(a.C())") for e in (a, hidden)}
        assert (len(shown) == 1) == is_twin


@pytest.mark.parametrize("path", ["setup.py", "docs/conf.py", "Makefile"])
def test_a_literal_stays_in_a_file_that_is_searched_for_it(tmp_path, path):
    search = "print('«LIMIT = 2¦Leaf»' in open('p/__init__.py').read())"
    assert_told_apart(tmp_path, f"exec(open('{path}').read())", LITERAL | {path: search})


@pytest.mark.parametrize(
    "name",
    ["f'«p¦q».{name}'", "'«p¦q».' + name", "'«p¦q».%s' % name", "'«p¦q».{}'.format(name)"],
)
def test_a_loader_of_plugins_sees_every_name(tmp_path, name):
    c = f"import importlib\ndef names(name): return dir(importlib.import_module({name}))"
    files = {"a.py": "", "c.py": c, "p/__init__.py": "", "p/x.py": USER, "q/x.py": ""}
    files["b.py"] = "from p import x\nclass Item(x.Base): pass"
    assert_told_apart(tmp_path, "import c\nprint(c.names('x'))", files)


@pytest.mark.parametrize(
    "line",
    [
        "import time\nItem.now = time.time",
        "import time as clock\ndef f(now=clock.time): return now\nItem.now = f()",
        "import time\ndef f(): return time.time\nItem.now = f()",
    ],
)
def test_a_patch_is_not_kept_however_the_function_is_taken(tmp_path, line):
    main = "from unittest.mock import patch\nwith patch('time.«time¦sleep»', int): a.go()\n"
    assert_told_apart(tmp_path, f"{main}print(a.go().now is int)", {"b.py": B + line})


def test_a_patched_class_does_not_become_a_base(tmp_path):
    main = "import datetime\ndatetime.«date¦time» = int\nprint(a.go().Day.__base__)"
    b = f"{B}import datetime\nclass Day(datetime.date): pass\nItem.Day = Day"
    assert_told_apart(tmp_path, main, {"b.py": b})


@pytest.mark.parametrize(
    "patch",
    [
        "patch.dict('sys.modules', {'«b¦z»': fake})",
        "patch.dict(sys.modules, dict.fromkeys(['«b¦z»'], fake))",
        "patch.dict(a.go.__globals__, «Item¦Other»=1)",
        "patch.dict(a.go.__globals__, {'«Item¦Other»': 1})",
    ],
)
def test_a_patch_of_a_table_of_names_has_the_same_result(tmp_path, patch):
    main = "import sys\nfrom unittest.mock import Mock, patch\nfake = Mock(Item=2)\n"
    assert_told_apart(tmp_path, f"{main}with {patch}: print(a.go())", {})


def test_a_module_that_is_picked_by_its_name_stays_loaded(tmp_path):
    main = "import sys\nprint([n for n in sys.modules if n.startswith('«blog¦shop»')])"
    files = {"a.py": USER.replace("from b", "from blogs"), "b.py": "", "blogs.py": B}
    assert_told_apart(tmp_path, main, files)


@pytest.mark.parametrize("change", ["functools.total_ordering", "dataclasses.dataclass"])
def test_a_change_to_an_imported_class_is_an_effect(tmp_path, change):
    money = "class Money:\n    def __lt__(self, other): pass\n"
    b = f"{B}import c, dataclasses, functools\n{money}{change}(«c.¦»Money)"
    assert_told_apart(tmp_path, "import c\nprint(list(vars(c.Money)))", {"b.py": b, "c.py": money})


@pytest.mark.parametrize(
    "call", ["parser.parse_args(['--url=new'], «c.config¦None»)", "fill(«c.config¦parser», 'url')"]
)
def test_an_object_that_is_handed_over_may_be_filled_in(tmp_path, call):
    main = "import argparse, c\nparser = argparse.ArgumentParser()\nparser.add_argument('--url')\n"
    main += f"def fill(target, key): setattr(target, key, 'new')\n{call}\nprint(a.go().link)"
    assert_told_apart(tmp_path, main, READS_CONFIG | {"c.py": CONFIG.format("pass")})


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        ("x: Item\ndef kinds(): return «__annotations__¦1»", "a.kinds()"),
        ("x: Item", "a.«__annotations__¦__name__»"),
        ("class Box:\n    x: Item", "getattr(a.Box(), '«__annotations__¦__doc__»')"),
    ],
)
def test_annotations_may_be_read_off_a_module_or_by_a_string(tmp_path, code, shown):
    assert_told_apart(tmp_path, f"print({shown})", {"a.py": TOP + code})


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("x.json", '{"module": "a", "class": "«Item¦go»"}'),
        ("x.ini", "module = a\nclass = «Item¦go»"),
        ("x.yml", "- a\n- «Item¦go»"),
        ("x.xml", "<m>a</m><c>«Item¦go»</c>"),
        ("table.py", "ROWS = [('a', '«Item¦go»')]"),
    ],
)
def test_a_module_and_its_name_may_be_given_apart(tmp_path, path, text):
    main = f"import pydoc, re\nwords = re.findall('a\\\\b|Item|go', open('{path}').read())\n"
    assert_told_apart(tmp_path, f"{main}print(pydoc.locate('.'.join(words)) is None)", {path: text})


@pytest.mark.parametrize(
    "spelled",
    ["'«a¦b».' + name", "f'«a¦b»:{name}'", "'«a¦b».%s' % name", "'«a¦b».{}'.format(name)"],
)
def test_a_string_may_end_in_any_name_of_its_module(tmp_path, spelled):
    main = f"import pkgutil\nname = 'metI'[::-1]\nprint(pkgutil.resolve_name({spelled}))"
    assert_told_apart(tmp_path, main, {})


@pytest.mark.parametrize("code", ["getattr(«p¦os», 'abc'[1], None)", "'b' in vars(«p¦os»)"])
def test_a_submodule_may_be_read_off_its_package_by_a_computed_name(tmp_path, code):
    files = {"a.py": USER.replace("from b", "from p.b"), "p/__init__.py": "", "p/b.py": B}
    assert_told_apart(tmp_path, f"import os, p\nprint(bool({code}))", files)


@pytest.mark.parametrize(
    "code", ["«c.made.cache_info()¦1»", "«c.made.cache_clear()¦1», a.go().one is c.made()"]
)
def test_filling_a_cache_is_an_effect_if_that_is_watched(tmp_path, code):
    c = "import functools\n@functools.cache\ndef made(): return []\ndef get(): return made()\n"
    files = {"b.py": f"{B}import c\nItem.one = c.get()\n", "c.py": c}
    assert_told_apart(tmp_path, f"import c\nprint({code})", files)


def test_a_script_on_a_cycle_goes_on_running_twice(tmp_path):
    a = f"{USER}«print('banner')¦»\nif __name__ == '__main__':\n    print('main')\n"
    files = {"a.py": a, "b.py": "class Item: pass\nimport a  # noqa\n"}
    files["main.py"] = "import os, sys\nos.execv(sys.executable, [sys.executable, '-BS', 'a.py'])"
    assert_told_apart(tmp_path, "", files)


@pytest.mark.parametrize("hop", ["p", "p.mid"])
@pytest.mark.parametrize(
    "change",
    [
        "sys.modules[name].«ONE¦TWO» = 2",
        "setattr(sys.modules[name], '«ONE¦TWO»', 2)",
        "import {0}; {0}.«ONE¦TWO» = 2",
        "import {0}; setattr({0}, '«ONE¦TWO»', 2)",
    ],
)
def test_a_name_may_be_replaced_in_any_module_that_passes_it_on(tmp_path, hop, change):
    change = change.format("held").replace("import held", f"import {hop} as held")
    plug = {"plug.py": f"import sys\ndef install(name):\n    {change}\n"}
    install = "import plug\nplug.install(__name__)\n"
    files = {
        "p/__init__.py": f"from p.mid import ONE\n{install * (hop == 'p')}from p.leaf import GOT\n",
        "p/mid.py": f"from p.home import ONE\n{install * (hop != 'p')}",
        "p/home.py": "ONE = len('a')\n",
        "p/leaf.py": "from p import ONE\nGOT = ONE\n",
    }
    for is_twin in False, True:
        texts = {path: variant(text, is_twin) for path, text in (files | plug).items()}
        project = write(tmp_path / str(is_twin), texts)
        Project.open(project).fix().write(project)
        assert run(project, "import p; print(p.GOT)") == ("1" if is_twin else "2")
        if is_twin and hop != "p":
            assert "p.home" in (project / "p/leaf.py").read_text()


SHOW = "def show():\n    print(Item.__name__)\n"


@pytest.mark.parametrize(
    "code",
    [
        "class C:\n    def «__del__¦end»(self): show()\nmake = C",
        "class C:\n    def end(self): show()\n    «__del__¦stop» = end\nmake = C",
        "import c\nclass C(c.«Closing¦Plain»):\n    def «finish¦go»(self): show()\nmake = C",
        "import io\nclass C(io.RawIOBase):\n    def «close¦end»(self): show()\nmake = C",
        "class C:\n    @property\n    def name(self): show()\n"
        "    def __del__(self): «self.name¦pass»\nmake = C",
        "class Bye:\n    def __init__(self): show()\n"
        "class C:\n    def __del__(self): «Bye()¦pass»\nmake = C",
        "import c\ndef «finish¦go»(): show()\n"
        "def make():\n    (made := c.Closing()).finish = «finish¦int»\n    return made",
        "def rows():\n    try: yield\n    finally: «show()¦pass»\n{make}",
        "class C:\n    def __enter__(self): pass\n    def __exit__(self, *_): «show()¦pass»\n"
        "def rows():\n    with C(): yield\n{make}",
    ],
)
def test_nothing_can_be_imported_at_exit(tmp_path, code):
    code = code.format(make="def make():\n    next(made := rows())\n    return made")
    c = "class Plain: pass\nclass Closing:\n    def __del__(self): self.finish()\n"
    assert_told_apart(tmp_path, "kept = a.make()", {"a.py": f"{TOP}{SHOW}{code}\n", "c.py": c})


@pytest.mark.parametrize(
    "code",
    [
        "class F:\n    def find_spec(*_): «look()¦pass»\ndef start(): sys.meta_path.insert(0, F)",
        "real = __import__\ndef hook(*given):\n    «look()¦pass»\n    return real(*given)\n"
        "def start(): builtins.__import__ = hook",
        "def hook(*_): «look()¦pass»\ndef start(): sys.addaudithook(hook)",
    ],
)
def test_an_import_hook_cannot_import(tmp_path, code):
    a = f"import builtins, sys\n{TOP}def look():\n    return Item\n{code}\n"
    assert_told_apart(tmp_path, "a.start()\nimport colorsys", {"a.py": a})


@pytest.mark.parametrize(
    "search",
    [
        "getattr(sys.modules[self.__module__], name)",
        "vars(sys.modules[type(self).__module__])[name]",
        "home = importlib.import_module(self.__module__); home.__dict__[name]",
        "dict(inspect.getmembers(inspect.getmodule(self)))[name]",
        "self.run.__globals__[name]",
        "eval(name, self.run.__globals__)",
        "helper(self, name)",
    ],
)
def test_a_base_may_search_the_module_of_its_subclass(tmp_path, search):
    files = {
        "a.py": f"{USER}from d import Middle\nclass C(Middle):\n    def run(self): pass\n",
        "c.py": "import importlib, inspect, sys\nclass Plain:\n    def find(self, name): pass\n"
        "def helper(x, name): getattr(sys.modules[x.__module__], name)\n"
        f"class Model:\n    def find(self, name):\n        {search}\n",
        "d.py": "import c\nclass Middle(c.«Model¦Plain»): pass\n",
    }
    assert_told_apart(tmp_path, "a.C().find('metI'[::-1])", files)


@pytest.mark.parametrize(
    "load",
    [
        "names = runpy.run_path({})",
        "spec = util.spec_from_file_location('x', {})\n"
        "spec.loader.exec_module(x := util.module_from_spec(spec))\nnames = vars(x)",
    ],
)
def test_a_module_may_be_loaded_by_its_path(tmp_path, load):
    load = load.format("'«a¦c».py'")
    main = f"import runpy\nfrom importlib import util\n{load}\nprint(len(names))"
    assert_told_apart(tmp_path, main, {"c.py": ""})


def test_a_quoted_type_in_an_alias_may_be_evaluated(tmp_path):
    a = f"from typing import List\n{USER}Items = List['Item']\ndef ship(items: Items): pass\n"
    assert_told_apart(tmp_path, "«import typing; typing.get_type_hints(a.ship)¦»", {"a.py": a})


@pytest.mark.parametrize(
    "take", ["from os import «startfile¦sep»", "import os; os.«startfile¦sep»"]
)
def test_a_program_may_count_on_a_name_that_its_system_lacks(tmp_path, take):
    main = "try:\n    import a\nexcept Exception:\n    print('without')\n"
    assert_told_apart(tmp_path, "", {"b.py": f"{B}{take}\n", "main.py": main})


def test_no_import_is_deferred_into_a_decorator_that_a_loading_module_applies(tmp_path):
    files = {
        "p/__init__.py": "from p import a, _views\n",
        "p/a.py": "from functools import reduce\ndef check(f):\n    if not f:\n        send()\n"
        "    return f\ndef traced(f):\n    return reduce(lambda g, d: d(g), [check], f)\n"
        "from p._b import send\n",
        "p/_b.py": "from p._views import Page\nclass Kid(Page): pass\ndef send(): pass\n",
        "p/_views.py": "from p.a import traced\n@traced\ndef home(): pass\nclass Page: pass\n",
    }
    Project.open(write(tmp_path, files)).fix().write(tmp_path)
    assert run(tmp_path, "import p; print(p._views.home.__name__)") == "home"

"""Seeded programs that do things as they load, which CPython runs before and after `fix`.

`outside` stands for a library that incbuild has no row for. It keeps a log of its calls.
"""

import importlib
import json
import os
import re
import sys
from random import Random

from incbuild import Project
from tests.support import write

OUTSIDE = """
LOG = []
level = 0
options = {"mode": "early"}
def note(text):
    LOG.append(text)
    return len(LOG)
def wrap(function):
    LOG.append(function.__module__)
    return function
class Tool:
    def __init__(self, text):
        self.number = note(text)
    def __enter__(self):
        note("entered")
    def __exit__(self, *error):
        pass
    def __add__(self, other):
        return note("added")
tool = Tool.__new__(Tool)
class Meta(type):
    def __init__(cls, *parts):
        LOG.append(cls.__module__)
class Model:
    def __init_subclass__(cls):
        LOG.append(cls.__module__)
"""
STATE = """
import collections, functools
COUNTS = collections.Counter()
class Bag(list):
    pass
BAG = Bag()
PAIR = ([], 0)
TABLE = {}
LEVEL = 0
LIMIT = 0
class Config:
    size = 0
    seen = []
    deep = property(lambda self: self.depth)
    def __init__(self):
        self.depth = 0
config = Config()
numbers = iter(range(99))
def counter():
    n = 0
    def step():
        nonlocal n
        n += 1
        return n
    return step, lambda: n
tick, ticks = counter()
class Plugin:
    pass
def plugins():
    return [each.__module__ for each in Plugin.__subclasses__()]
def put(key):
    table = TABLE
    table[key] = len(table)
    return key
put.calls = 0
@functools.cache
def remembered():
    return LIMIT
def count():
    return len(TABLE)
def level():
    return LEVEL
def raise_level():
    global LEVEL
    LEVEL += 1
"""
# What a program does once it has started, and before it calls the modules' functions.
LATER = """
import os, typing, outside, state
def hints(module):
    return [lambda f=f: typing.get_type_hints(f) for f in module.HANDLERS]
def change():
    os.environ["SAMPLE"] = "late"
    outside.level = 9
    outside.options["mode"] = "late"
    state.put("late")
    state.raise_level()
    state.LIMIT = state.put.calls = state.COUNTS["late"] = 9
    state.BAG.append(9)
    state.PAIR[0].append(9)
    state.Config.seen.append(state.tick() + next(state.numbers))
    state.Config.size = 9
    state.config.depth = 9
"""
# Each gives the module's V its value. # stands for the module's number.
QUIET = ["V = #", "import re\nV = re.compile('#').pattern", "V = len([#])"]
DEEDS = [
    "import outside\nV = outside.note('#')",
    "import outside\noutside.note('#')\nV = 0",
    "from outside import Tool\nV = Tool('#').number",
    "from outside import note\ndef make():\n    return note('#')\nV = make()",
    "import outside\nV = [outside.note(each) for each in '#']",
    "import outside\n@outside.wrap\ndef wrapped():\n    pass\nV = 0",
    "import outside\nclass Row(outside.Model):\n    pass\nV = 0",
    "import outside\nclass Row:\n    field = outside.Tool('#')\nV = 0",
    "import outside\ndef f(x=outside.note('#')):\n    return x\nV = f()",
    "import outside\nV = list(map(outside.note, '#'))",
    "import outside\nV = sorted('#', key=lambda each: outside.note(each))",
    "import functools, outside\nV = functools.partial(outside.note, '#')()",
    "import outside\noutside.level += 1\nV = 0",
    "import outside\nV = outside.level",
    "from outside import level as V",
    "from outside import options\nV = options['mode']",
    "from outside import options\nV = dict(options)",
    "import outside\nwith outside.tool:\n    V = 0",
    "import outside\nV = outside.tool + 1",
    "import outside\nV = getattr(outside, 'level')",
    "import outside\nV = f'{outside.level}'",
    "import outside\nV = getattr(outside, 'note')('#')",
    "import outside\nV = {'f': outside.note}['f']('#')",
    "import outside\nclass Row(metaclass=outside.Meta):\n    pass\nV = 0",
    "import outside\nclass R:\n    def __init__(self):\n        outside.note('#')\nV = bool(R())",
    "from outside import *\nV = note('#')",
    "from outside import *\nV = level",
    "import noisy\nV = 0",
    "try:\n    import noisy\nexcept ImportError:\n    pass\nV = 0",
    "import importlib\nV = importlib.import_module('noisy').__name__",
    "import state\nV = getattr(state.config, 'depth')",
    "import state\nV = getattr(state, 'LIMIT')",
    "from state import *\nV = LIMIT",
    "import state\nV = len(state.Config.seen)",
    "import state\nV = state.tick()",
    "import state\nV = len(state.COUNTS)",
    "from state import COUNTS\nV = [each for each in COUNTS]",
    "from state import COUNTS\nV = 0\nfor each in COUNTS:\n    V = 1",
    "from state import COUNTS\nV = 'late' in COUNTS",
    "from state import COUNTS\nV = 1 if COUNTS else 0",
    "from state import COUNTS\nV = {**COUNTS}",
    "import state\nV = f'{state.COUNTS}'",
    "import state\nV = len(state.BAG)",
    "import state\nV = len(state.PAIR[0])",
    "import state\nV = state.put.calls",
    "import state\nV = vars(state)['LIMIT']",
    "import state\nV = state.remembered()",
    "import outside, re\nV = re.compile('').sub(lambda found: str(outside.note('#')), '')",
    "import outside\ndef each():\n    yield outside.note('#')\nV = list(each())",
    "import state\nV = state.ticks()",
    "import state\nV = next(state.numbers)",
    "import state\nV = state.config.deep",
    "import state\nstate.TABLE |= {'#': 0}\nV = 0",
    "import os\nV = os.environ.get('SAMPLE')",
    "import os\nV = 'SAMPLE' in os.environ",
    "import os\nos.environ['SAMPLE'] = '#'\nV = 0",
    "import state\nV = state.put('#')",
    "import state\nV = state.count()",
    "from state import TABLE\nV = list(TABLE)",
    "import state\nV = state.level()",
    "from state import LEVEL as V",
    "import state\nstate.raise_level()\nV = 0",
    "import state\nV = state.LIMIT",
    "import state\nV = state.Config.size",
    "from state import config\nV = config.depth",
    "from state import config\nconfig.depth += 1\nV = 0",
    "import state\nclass Mine(state.Plugin):\n    pass\nV = 0",
    "import state\nV = state.plugins()",
]
# How a module uses another's class, function or variable. # stands for the other's number.
USES = [
    ("C", "def go#():\n    return @.n"),
    ("C", "def go#(x: '@' = 1):\n    return (lambda: @.n + x)()"),
    ("C", "def go#(x: @ = 1):\n    return x"),
    ("C", "def hinted#(x: @):\n    pass\nHANDLERS.append(hinted#)"),
    ("C", "def hinted#(x: @):\n    pass\nHANDLERS += [hinted#]"),
    ("C", "class Hinted#:\n    x: @\nHANDLERS += {'x': Hinted#}.values()"),
    ("C", "class D#(@):\n    pass"),
    ("C", "def keep(f):\n    HANDLERS.append(f)\n@keep\ndef hinted#(x: @):\n    pass"),
    ("C", "def keep(f):\n    HANDLERS.append(f)\ndef hinted#(x: @):\n    pass\nkeep(hinted#)"),
    ("C", "class Hinted#:\n    def f(self, x: @):\n        pass\nHANDLERS.append(Hinted#.f)"),
    ("C", "class Hinted#:\n    x: @\nclass Sub#(Hinted#):\n    pass\nHANDLERS.append(Sub#)"),
    ("C", "class Hinted#:\n    x: @\nHANDLERS.append(type(Hinted#()))"),
    ("C", "def make#():\n    def f(x: '@'):\n        pass\n    return f\nHANDLERS.append(make#())"),
    ("C", "def hinted#(x: @):\n    pass\nHANDLERS += list((hinted#,))"),
    ("C", ""),
    *[("K", "SEEN# = @\ndef go#():\n    return SEEN#")] * 3,
    ("value", "def go#():\n    return @()"),
    ("value", "def go#():\n    return @()"),
    ("V", "def go#():\n    return @"),
]
# How `swap` changes a name of the module `it`, or reads one. @ stands for that name.
SWAPS = [
    "it.@ = str",
    "setattr(it, '@', str)",
    "getattr(it, 'change', str)()",
    "held = it\n    held.@ = str",
    "vars(it)['@'] = str",
    "sys.modules[it.__name__].@ = str",
    "it.@, _ = str, 0",
    "for each in [it]:\n        setattr(each, '@', str)",
    "return it.@",
    "return [it][0].@",
    "return importlib.import_module(it.__name__).@",
    "return sorted(name for name in vars(it) if name[0] != '_')",
    "return eval('each.@', {'each': it})",
]


def module_text(random, own, count, prefix, exported, busy):
    imports, body = [], []
    for other in random.sample([n for n in range(count) if n != own], random.randint(1, 2)):
        stem, use = random.choice(USES)
        module, name = f"{prefix}m{other}", f"{stem}{other}"
        forms = [(f"from {module} import {name}", name), (f"import {module}", f"{module}.{name}")]
        if prefix:
            forms.append((f"from . import m{other}", f"m{other}.{name}"))
        if other in exported:
            forms += [(f"from p import {name}", name), ("import p", f"p.{name}")]
        line, spelled = random.choice(forms)
        imports.append(line)
        body.append(use.replace("#", str(other)).replace("@.", f"{spelled}.").replace("@", spelled))
    deed = random.choice(DEEDS if random.random() < busy else QUIET)
    start = deed.replace("V =", "V# =").replace("as V", "as V#")
    start += "\nK# = #, 'k'\nHANDLERS = []\nclass C#:\n    n = #\ndef value#():\n    return V#"
    if random.random() < 0.2:
        start += "\ndef change():\n    global V#\n    V# = 'changed'"
    parts = [start.replace("#", str(own)), *body]
    parts.insert(random.choice([0, 1, 1]), "\n".join(imports))
    return "\n\n".join(filter(None, parts)) + "\n"


def generate(seed):
    """Return the files of a program, and the names of its modules."""
    random = Random(seed)
    count, prefix = random.randint(3, 5), random.choice(["", "p.", "p."])
    exported = random.sample(range(count), random.randint(0, count)) if prefix else []
    busy, names = random.choice([0.2, 0.4, 0.8]), [f"{prefix}m{n}" for n in range(count)]
    files = {"state.py": STATE, "later.py": LATER}
    head = random.choice(["", *["import outside, state\n"] * 3])  # or to lose these is an effect
    for n, name in enumerate(names):
        path = f"{name.replace('.', '/')}.py"
        files[path] = head + module_text(random, n, count, prefix, exported, busy)
    if prefix:
        lines = (f"from .m{n} import C{n}, K{n}, V{n}, value{n}\n" for n in exported)
        files["p/__init__.py"] = "".join(lines)
    if random.random() < 0.3:
        n = random.randrange(count)
        name = random.choice(["value", "V", "K", "C"])
        name += str(random.choice([n, random.randrange(count)]))
        swap = random.choice(SWAPS).replace("@", name)
        files["swap.py"] = f"import importlib, sys, {names[n]} as it\ndef change():\n    {swap}\n"
    return files, names


def observe(entry):
    """Import a module, change what can be changed, and use the module. Return all that shows."""
    import outside

    module = importlib.import_module(entry)
    import later
    import state

    def shared():
        values = outside.LOG, outside.level, state.TABLE, state.LEVEL, state.config.depth
        return repr([*values, state.plugins(), os.environ.get("SAMPLE")])

    seen = {"loaded": shared()}
    later.change()
    if os.path.exists("swap.py"):
        seen["swap"] = attempt(importlib.import_module("swap").change)
    for name, each in sorted(vars(module).items()):
        if name.startswith(("go", "value")) and each.__module__ == entry:
            seen[name] = attempt(each)
    seen["hints"] = [attempt(each) for each in later.hints(module)]
    return seen | {"used": shared()}


def attempt(function):
    try:
        return re.sub(" at 0x\\w+", "", repr(function()))
    except (AttributeError, ImportError, NameError) as error:
        return type(error).__name__


def in_a_fork(root, entry):
    """Return what `observe` sees, or None if the program fails."""
    reading, writing = os.pipe()
    if not (child := os.fork()):
        try:
            os.chdir(root / "project")
            sys.path[:0], sys.dont_write_bytecode = [os.getcwd(), str(root / "site")], True
            for name in ("p", "outside", "state", "later", "noisy", "swap"):
                sys.modules.pop(name, None)
            os.write(writing, json.dumps(observe(entry)).encode())
        finally:
            os._exit(0)
    os.close(writing)
    with open(reading) as pipe:
        said = pipe.read()
    os.waitpid(child, 0)
    return json.loads(said) if said else None


def differences(root, seed, unsafe=False, used=None):
    """Fix a program. Return a line for each change in what it does, or None if it has no edit.

    The remedies that were used are counted in `used`.
    """
    files, entries = generate(seed)
    fix = Project.open(write(root / "project", files)).fix(unsafe=unsafe)
    if not fix.rewrites:
        return None
    write(root / "site", {"outside.py": OUTSIDE, "noisy.py": "import outside\noutside.note('')\n"})
    before = {entry: seen for entry in entries if (seen := in_a_fork(root, entry))}
    fix.write(root / "project")
    if before and used is not None:
        used.update({kind for cut in fix.cuts for kind in cut.advice.kind.split("+")})
    found = []
    for entry, seen in before.items():
        now = in_a_fork(root, entry) or {}
        changed = (key for key in seen if seen[key] != now.get(key))
        found += [f"{entry}, {key}: {seen[key]} became {now.get(key)}" for key in changed]
    return found if before else None

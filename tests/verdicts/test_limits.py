"""What lies beyond a limit, or is called by outside code, is never said to load.

Each program really crashes: CPython is asked first.
"""

import subprocess
import sys

import pytest

from tests.support import write
from tests.verdicts.oracle import grade, verdict_on, workspace_of

# With `a` as the entry, b runs while a is half loaded: a has EARLY, and does not have LATE yet.
HALF_LOADED = "EARLY = 1\nimport b\nclass LATE: pass\n"
READ = "def read(*given): return a.LATE\n"
READER = "class Reader:\n    def read(self): return a.LATE\n"


def lines(template, count):
    """Return a template once for each number `n`, with `m` as the next one."""
    return "".join(template.format(n=n, m=n + 1) + "\n" for n in range(count))


def guesses(depth, last, parameters="", given=""):
    """Return a chain of calls, each under a condition that cannot be decided."""
    chain = lines(f"def f{{n}}({parameters}):\n    if os.sep: f{{m}}({parameters})", depth)
    return f"{chain}def f{depth}({parameters}): {last}\nf0({given})\n"


def last_of(count, template, last, use):
    """Return a use of the last of many things, by an index that cannot be worked out."""
    names = ", ".join(f"x{n}" for n in range(count))
    return f"{lines(template, count)}{last}\nALL = [{names}, x]\nALL[-len(os.sep)]{use}\n"


# After these, no more guesses are followed unless they could matter.
NO_GUESSWORK = "def idle(n): pass\ndef waste():\n" + lines("    if os.sep: idle({n})", 120)
NO_GUESSWORK += "waste()\n"
# After these, the same goes for sure calls.
NO_EFFORT = "def e20(): pass\n" + lines("def e{n}(): e{m}(); e{m}(); e{m}()", 20) + "e12()\n"
NO_EFFORT += NO_GUESSWORK
# After these, the run has used up its search. The import starts a new stretch.
NO_SEARCH = "def spend(n):\n    if n is None: import unloaded\n" + "    n\n" * 300
NO_SEARCH += "def drain():\n" + lines("    if os.sep: spend({n})", 80) + "drain()\nimport os\n"
IMPORTER = "class Reader:\n    def read(self): import late\n"
MAKE = READER + "def make(): return Reader()\n"
# A call of `wide` can reach more functions than are searched for one that is worth following.
WIDE = lines("def w{n}(): pass", 150) + "def wide():\n" + lines("    w{n}()", 150)
WIDE = NO_SEARCH + NO_GUESSWORK + WIDE + guesses(1, "wide()")
BOX = "class Box:\n    def __init__(self, held): self.held = held\n"
IDLE = "class Idle:\n    def read(self): pass\n"


def twice(use, one, other):
    """Return two guesses that differ only in what their boxes hold."""
    boxes = f"{BOX}def use(box):\n    {use}\none, other = Box({one}), Box({other})\n"
    return boxes + "def f():\n    if os.sep:\n        use(one); use(other)\nf()"


def configured(settings):
    return f"import logging.config\nlogging.config.dictConfig({{'version': 1, {settings}}})"


def subclasses(depth, use):
    chain = lines("def s{n}(): s{m}()", depth)
    return f"{chain}def s{depth}():\n    for each in Base.__subclasses__(): {use}\ns0()"


# Each with what it defines, the store, and how the object is taken out again.
STORES = [
    ("in a list", "ALL = []", "ALL.append(Reader())", "ALL[0]"),
    ("in a dict", "ALL = {}", "ALL['k'] = Reader()", "ALL['k']"),
    ("over a key", "ALL = {'k': None}", "ALL['k'] = Reader()", "ALL['k']"),
    ("in an inner list", "ALL = {}", "ALL.setdefault(1, []).append(Reader())", "ALL[1][0]"),
    ("through a variable", "ALL = []", "each = ALL; each.append(Reader())", "ALL[0]"),
    ("through a helper", "ALL = []\ndef add(r): ALL.append(r)", "add(Reader())", "ALL[0]"),
    ("in a global", "held = None", "global held; held = Reader()", "held"),
    ("in a field", BOX + "box = Box(None)", "box.held = Reader()", "box.held"),
    ("in a new field", BOX + "box = Box(None)", "box.other = Reader()", "box.other"),
    ("in a class", "class C: held = None", "C.held = Reader()", "C.held"),
    ("by a method", BOX + "    def add(self, r): self.held.append(r)\nbox = Box([])",
     "box.add(Reader())", "box.held[0]"),
    ("in a method's object", BOX + "    def put(self, r): self.held = r\nbox = Box(None)",
     "box.put(Reader())", "box.held"),
    ("in an argument", "ALL = []\ndef add(to): to.append(Reader())", "add(ALL)", "ALL[0]"),
]  # fmt: skip
LIMITS = {
    **{
        f"a result that was passed over, and {name}": MAKE + NO_GUESSWORK + code
        for name, code in {
            "its method": guesses(1, "make().read()"),
            "a function that gets it": "def use(r): r.read()\n" + guesses(1, "use(make())"),
            "its property": "class P:\n    @property\n    def p(self): a.LATE\n"
            "def get(): return P()\n" + guesses(1, "get().p"),
            "its field": BOX + "def get(): return Box(make())\n" + guesses(1, "get().held.read()"),
            "its item": "def get(): return [make()]\n" + guesses(1, "get()[0].read()"),
            "a loop": "def get(): yield make()\n" + guesses(1, "[r.read() for r in get()]"),
            "its result": "def get(): return Reader\n" + guesses(1, "get()().read()"),
            "its argument": "def get(r): return r\n" + guesses(1, "get(Reader()).read()"),
            "a later stretch": "def get():\n    if os.sep: return make()\n"
            "r = get()\nimport os\nr.read()",
            "getattr": guesses(1, "getattr(make(), 'read')()"),
            "a field that a constructor sets": "class H:\n    def __init__(s): s.r = Reader()\n"
            + guesses(1, "H().r.read()"),
            "a class that derives from it": "def get(): return Reader\n"
            + NO_EFFORT
            + "class C(get()): pass\nC().read()",
            "another result in its place": IDLE
            + "def other(): return Idle()\ndef use(r): r.read()\n"
            + guesses(1, "use(other()); use(make())"),
            "a sure call": NO_EFFORT + "make().read()",
            "a method that imports": IMPORTER + guesses(1, "make().read()"),
        }.items()
    },
    **{
        f"a wide reach, and {name}": WIDE + code
        for name, code in {
            "a method": READER + guesses(2, "r.read()", "r", "Reader()"),
            "a method that imports": IMPORTER + guesses(2, "r.read()", "r", "Reader()"),
            "a result": MAKE + guesses(1, "make().read()"),
            "a function that is handed over": READER + "def g(): Reader().read()\noutside.call(g)",
            "a module in a list": "ms = [a]\ndef read(): ms[0].LATE\n" + guesses(2, "read()"),
        }.items()
    },
    "a very wide reach": READER
    + WIDE
    + lines("def v{n}(): pass", 1600)
    + "def last(r): r.read()\ndef wider(r):\n"
    + lines("    v{n}()", 1600)
    + "    last(r)\n"
    + guesses(1, "wider(Reader())"),
    "objects that differ in a flag": twice("if box.held: a.LATE", "False", "True"),
    "objects that differ in a name": twice("getattr(a, box.held)", "'EARLY'", "'LATE'"),
    "objects that differ in an object": READER
    + IDLE
    + twice("box.held.read()", "Idle()", "Reader()"),
    "objects that differ further in": twice("if box.held.held: a.LATE", "Box(0)", "Box(1)"),
    "objects that differ in a list": twice("if box.held[0]: a.LATE", "[0]", "[1]"),
    "objects that differ in what they give": READER
    + IDLE
    + "def get(box): return box.held\n"
    + twice("get(box).read()", "Idle()", "Reader()"),
    "objects that differ in the class that they give": READER
    + IDLE
    + "def get(box): return box.held\n"
    + twice("get(box)().read()", "Idle", "Reader"),
    **{
        f"a call that was passed over, and stores {name}": READER
        + f"{define}\n"
        + NO_GUESSWORK
        + guesses(1, store)
        + f"{between}{use}.read()"
        for between in ["", "import os\n"]
        for name, define, store, use in [
            (f"{name}{', earlier' if between else ''}", *rest) for name, *rest in STORES
        ]
    },
    **{
        f"guesses that differ in {name}": f"{define}\ndef use():\n    {use}\n"
        f"def change():\n    global held\n    {change}\n"
        "def f():\n    if os.sep:\n        use(); change(); use()\nf()"
        for name, define, use, change in [
            ("a global", "held = 0", "if held: a.LATE", "held = 1"),
            ("a helper's global", "held = 0\ndef g():\n    if held: a.LATE", "g()", "held = 1"),
            ("a global function", READ + "held = int", "held()", "held = read"),
            ("a global list", READ + "held = [int]", "held[-1]()", "held.append(read)"),
            ("a global's field", BOX + "held = Box(0)", "if held.held: a.LATE", "held.held = 1"),
        ]
    },
    "guesses between which the module binds a name": READ
    + "held = int\n"
    + NO_GUESSWORK
    + guesses(1, "held()")
    + "held = read\nf0()",
    **{
        f"a computed method name, {name}": READER + NO_GUESSWORK + guesses(1, use, "r, n", given)
        for name, use, given in [
            ("called at once", "getattr(r, n)()", "Reader(), 'read'"),
            ("called later", "m = getattr(r, n); m()", "Reader(), 'read'"),
            ("with a known start", "getattr(r, f're{n}')()", "Reader(), 'ad'"),
            ("returned", "(lambda: getattr(r, n))()()", "Reader(), 'read'"),
            ("of a module", "getattr(r, n)", "a, 'LATE'"),
        ]
    },
    "tuples that differ": "def use(t):\n    if t[0]: a.LATE\n" + guesses(1, "use((0,)); use((1,))"),
    "subclasses, in a deep call": "class Base: pass\nclass C(Base):\n    def read(self): a.LATE\n"
    + subclasses(3, "each().read()"),
    "subclasses that no module has a name for": "class Base: pass\ndef make():\n"
    "    class C(Base):\n        def __init__(self): a.LATE\n    return [C]\nkept = make()\n"
    + subclasses(0, "each()"),
    "subclasses, in a call that is passed over": NO_EFFORT
    + "class Base: pass\nclass C(Base):\n    def read(self): a.LATE\n"
    + subclasses(3, "each().read()"),
    "guesses in guesses": guesses(10, "a.LATE"),
    "guesses that pass on a module": guesses(10, "m.LATE", "m", "a"),
    "guesses that pass on a function": READ + guesses(10, "f()", "f", "read"),
    "guesses that pass on a list": READ + guesses(10, "fs[0]()", "fs", "[read]"),
    "guesses that pass on an object": READER + guesses(10, "r.read()", "r", "Reader()"),
    "guesses that pass on a class": READER + guesses(10, "r().read()", "r", "Reader"),
    "guesses that reach a field": READER
    + "class Box:\n    def __init__(self): self.r = Reader()\nbox = Box()\n"
    + guesses(10, "box.r.read()"),
    "guesses that reach a class's field": READER
    + "class Box:\n    r = Reader()\n"
    + guesses(10, "Box.r.read()"),
    "guesses that reach a result": READER
    + "def make(): return Reader()\n"
    + guesses(10, "make().read()"),
    "guesses that reach an operator": "class N:\n    def __add__(self, n): a.LATE\n"
    + guesses(10, "N() + 1"),
    "guesses that reach a default": READ + "def g(f=read): f()\n" + guesses(10, "g()"),
    "guesses that reach an inner function": guesses(10, "(lambda: a.LATE)()"),
    "guesses that reach sys.modules": guesses(10, "sys.modules['a'].LATE"),
    "guesses that reach an import": guesses(10, "from a import LATE"),
    "guesses that reach a computed import": guesses(10, "__import__('a').LATE"),
    "guesses that look alike": READ
    + "def run(fs): fs[0]()\ndef f():\n    if os.sep:\n        run([int]); run([read])\nf()",
    "guesses with objects that look alike": READ
    + "class Box:\n    def __init__(self, f): self.f = f\ndef run(box): box.f()\n"
    + "one, other = Box(int), Box(read)\n"
    + "def f():\n    if os.sep:\n        run(one); run(other)\nf()",
    "guesswork": NO_GUESSWORK + guesses(1, "a.LATE"),
    "guesswork, and many kinds of objects": READER
    + NO_GUESSWORK
    + lines("class C{n}:\n    def read(self): a.EARLY", 6)
    + "def use(r): r.read()\ndef f():\n    if os.sep:\n"
    + lines("        use(C{n}())", 6)
    + "        use(Reader())\nf()",
    **{
        f"the search, and {name}": NO_SEARCH + NO_GUESSWORK + code
        for name, code in {
            "a method": READER + guesses(2, "r.read()", "r", "Reader()"),
            "a method under many conditions": READER + guesses(10, "Reader().read()"),
            "a method that imports": IMPORTER + guesses(2, "Reader().read()"),
            "an import under many conditions": guesses(10, "import late"),
            "sys.modules": guesses(10, "sys.modules['a'].LATE"),
            "a lambda in a list": "fs = [lambda: a.LATE]\n" + guesses(10, "fs[0]()"),
            "a module in a list": "ms = [a]\ndef read(): ms[0].LATE\n" + guesses(10, "read()"),
            "a sure call of a method": NO_EFFORT + READER + "def f(r): r.read()\nf(Reader())",
            "many kinds of objects": READER
            + lines("class C{n}:\n    def read(self): a.EARLY", 6)
            + "def use(r):\n    if r is None: import unloaded\n    r.read()\n"
            + "def f():\n    if os.sep:\n"
            + lines("        use(C{n}())", 6)
            + "        use(Reader())\nf()",
        }.items()
    },
    "effort": NO_EFFORT + READ + "read()",
    "effort, and an object": NO_EFFORT + READER + "def f(r): g(r)\ndef g(r): r.read()\nf(Reader())",
    "the depth of calls": lines("def f{n}(): f{m}()", 80) + "def f80(): a.LATE\nf0()",
    "recursion": "def f(n):\n    if n == 30: a.LATE\n    f(n + 1)\nf(0)",
    "functions in one value": last_of(40, "def x{n}(): pass", "def x(): a.LATE", "()"),
    "very many functions in one value": last_of(400, "def x{n}(): pass", "def x(): a.LATE", "()"),
    "classes in one value": last_of(
        40, "class x{n}: pass", "class x:\n    def __init__(self): a.LATE", "()"
    ),
    "objects in one value": "class Idle:\n    def read(self): pass\n"
    + READER
    + last_of(40, "x{n} = Idle()", "x = Reader()", ".read()"),
    "lists in one value": READ + last_of(40, "x{n} = [int]", "x = [read]", "[0]()"),
    "tuples in one value": READ + last_of(40, "x{n} = ({n}, int)", "x = (0, read)", "[1]()"),
    "strings in one value": "def use(name): getattr(a, name)\n"
    + f"use([{', '.join(repr('x' * n) for n in range(40))}, 'LATE'][-len(os.sep)])",
    "a module among other things": last_of(120, "x{n} = 'x{n}'", "x = a", ".LATE"),
    "the turns of a while loop": "n = 0\nwhile n < 9:\n    n += 1\n    if n == 8: a.LATE",
    "the turns of a range": "for n in range(9):\n    if n == 8: a.LATE",
    "a value that moves from turn to turn": READ
    + "f = g = int\nfor n in range(9):\n    f()\n    f = g\n    g = read",
    "the items of a list": READ + "fs = []\n" + "fs.append(int)\n" * 1100 + "fs.append(read)\n"
    "fs[1100]()",
    "the keys of a dict": READ + "fs = {}\n" + lines("fs[{n}] = int", 1100) + "fs['x'] = read\n"
    "fs['x']()",
    "the spellings of a name": "x = ['L', 'M', 'N', 'O'][-4 * len(os.sep)]\n"
    "y = ['ATE', 'B', 'C', 'D'][-4 * len(os.sep)]\ngetattr(a, f'{x}{y}')",
    "the size of a sum": "names = ['EARLY'] * 30 + ['LATE']\ngetattr(a, names[15 + 15])",
    "the size of a number": "getattr(a, {1: 'EARLY', 10_000_000_000: 'LATE'}[10_000_000_000])",
    "the length of a tuple": f"t = ({'0, ' * 30_000})\ngetattr(a, (t + t + ('LATE',))[-1])",
    "a loop over mere data": "def f():\n    for n in " + repr([*range(20), "LATE"]) + ":\n"
    "        if n == os.sep: continue\n        if n == 'LATE': a.LATE\nf()",
    "the length of a string": f"getattr(a, ('{'x' * 600}' + 'LATE')[600:])",
    "the depth of tuples": READ + "t = (((((read,),),),),)\nt[0][0][0][0][0]()",
}
# `outside` calls whatever it is handed.
HANDED_OVER = {
    "a function": READ + "outside.call(read)",
    "a lambda": "outside.call(lambda: a.LATE)",
    "a keyword argument": READ + "outside.call(function=read)",
    "a decorated function": "@outside.call\ndef read(): a.LATE",
    "a method": READER + "outside.call(Reader().read)",
    "a partial": READ + "import functools\noutside.call(functools.partial(read, 1))",
    "a class": "class C:\n    def __init__(self): a.LATE\noutside.call(C)",
    "a callable object": "class C:\n    def __call__(self): a.LATE\noutside.call(C())",
    "a coroutine": "import asyncio\nasync def read(): a.LATE\nasyncio.run(read())",
    "a list": READ + "outside.call([read])",
    "a dict of lists": READ + "outside.call({'hooks': [read]})",
    "a list of pairs": READ + "outside.call([('hook', read)])",
    "a spread list": READ + "outside.call(*[read] * len(os.sep))",
    "a spread dict": READ + "outside.call(**{os.sep: read})",
    "the result of an outside call": READ + "outside.maker()(read)",
    "a field that holds outside code": READ + "class C:\n"
    "    def __init__(self): self.run = outside.maker()\nC().run(read)",
    "an outside base": READ + "class C(outside.Base): pass\nC(read)",
    "an outside base, through super": READ
    + "class C(outside.Base):\n    def __init__(self): super().__init__(read)\nC()",
    "re.sub": READ + "import re\nre.sub('x', read, 'x')",
    "iter": READ + "next(iter(read, None))",
    "list.sort": READ + "[1].sort(key=read)",
    "a thread's target": READ + "import threading\nthreading.Thread(target=read).run()",
    "a dataclass's factory": READ + "import dataclasses\n@dataclasses.dataclass\nclass C:\n"
    "    x: int = dataclasses.field(default_factory=read)\nC()",
    "singledispatch": READ + "import functools\nfunctools.singledispatch(read)(1)",
}
ENUM = "import enum\nclass E(enum.Enum):\n    A = 1\n"
# The standard library makes these objects, or calls these methods.
MADE_OUTSIDE = {
    "a member of an enumeration": ENUM + "    def read(self): a.LATE\nE.A.read()",
    "each member": ENUM + "    @property\n    def p(self): a.LATE\n[each.p for each in E]",
    "a missing member": ENUM + "    @classmethod\n    def _missing_(cls, value): a.LATE\nE(2)",
    "a missing key": "class D(dict):\n    def __missing__(self, key): a.LATE\nD()[1]",
    **{
        f"{method} by {use}": f"class C:\n    def {method}(self, *given): a.LATE\n{use}"
        for method, use in [
            ("__gt__", "1 < C()"),
            ("__ne__", "C() != 1"),
            ("__eq__", "1 != C()"),
            ("__lt__", "import functools\nfunctools.total_ordering(C)() >= C()"),
            ("__repr__", "str([C()])"),
            ("__str__", "print(1, C())"),
        ]
    },
    **{
        use: "class C:\n    def keys(self): return 'k'\n    def __getitem__(self, k): import late\n"
        + use
        for use in ("{**C()}", "dict(C())", "outside.call(**C())")
    },
    **{
        hook: f"class M(type):\n    def {hook}(*given): a.LATE\n"
        f"class C(metaclass=M): pass\n{test}(int, (str, C))"
        for hook, test in [("__instancecheck__", "isinstance"), ("__subclasscheck__", "issubclass")]
    },
    "dictConfig, and a function": READ + configured("'filters': {'f': {'()': read}}"),
    "dictConfig, and a function's name": READ + configured("'filters': {'f': {'()': 'b.read'}}"),
    "pickle.loads": "import pickle\npickle.loads(b'ca\\nLATE\\n.')",
    "pickle.load": "import io, pickle\npickle.load(io.BytesIO(b'ca\\nLATE\\n.'))",
    "raise": "class E(Exception):\n    def __init__(self): a.LATE\ntry: raise E\nexcept E: pass",
}
KEPT = {
    "a method of an enumeration": ENUM + "    def read(self): a.LATE\n[each.name for each in E]",
    "atexit": READ + "import atexit\natexit.register(read)\natexit._clear()",
    "a function that needs nothing late": "outside.call(lambda: a.EARLY)",
    "a function that catches the error": "def read():\n    try: a.LATE\n"
    "    except AttributeError: pass\noutside.call(read)",
    "a subclass of list": READ + "class Hooks(list): pass\nHooks().append(read)",
    "a subclass of property": READ + "class P(property):\n"
    "    def __init__(self, f): super().__init__(f)\nP(read)",
    "a cache of unknown size": READ + "import functools\n"
    "functools.lru_cache(len(os.sep), typed=True)(read)",
    "a case of singledispatch": "import functools\n@functools.singledispatch\ndef f(x): pass\n"
    "@f.register(int)\ndef g(x): a.LATE",
    "a decorator that was not followed": NO_EFFORT
    + "def make(): return lambda f: f\n@make()\n"
    + READ,
    "recursion that ends": "def f(n): return n and f(n - 1)\nf(19)",
    "a metaclass that passes on the methods": "class M(outside.Meta):\n"
    "    def __init__(cls, name, bases, names): outside.Meta.__init__(cls, name, bases, names)\n"
    "class C(metaclass=M):\n    def read(self): a.LATE",
    "a named tuple": READ + "import typing\nclass T(typing.NamedTuple):\n    f: object\nT(read)",
    "inspect": READ + "import inspect\ninspect.signature(read)",
    "an object's method that nothing names": READER + "outside.call(Reader())",
    "a method that needs nothing late, past the search": NO_SEARCH
    + READER
    + guesses(10, "Reader()"),
    "another method of a result that was passed over": MAKE
    + NO_GUESSWORK
    + guesses(1, "make().__class__"),
    "a harmless method of a result that was passed over": MAKE
    + IDLE
    + "def get(): return Idle()\n"
    + NO_GUESSWORK
    + guesses(1, "get().read()"),
    "a wide reach that leads to nothing late": WIDE + READER + guesses(2, "Reader()"),
    "objects that differ, and need nothing late": twice("if box.held: a.EARLY", "0", "1"),
    "the subclasses of another class": READER
    + "class Base: pass\n"
    + subclasses(3, "each().read()"),
    "a class that is only tested for": NO_SEARCH
    + "class C:\n    def __init__(self): import late\n"
    + guesses(10, "isinstance(os, C)"),
    "an attribute that is a namesake of a late name": NO_SEARCH
    + guesses(10, "a.EARLY, getattr(os, 'LATE', 0)"),
    "an error that is not raised": NO_SEARCH + guesses(10, "\n    if not os.sep: raise a.LATE"),
    "a store of something harmless": IDLE
    + READER
    + "ALL = []\n"
    + NO_GUESSWORK
    + guesses(1, "ALL.append(Idle())")
    + "ALL[0].read()",
    "dictConfig": configured("'handlers': {'h': {'class': 'logging.NullHandler'}}"),
    "a deep call that needs nothing late": guesses(10, "a.EARLY"),
    "a deep call that does not touch the cycle": guesses(80, "pass"),
}
OUTSIDE = """
def call(*given, **named):
    for each in (*given, *named.values()):
        if callable(each):
            each()
        elif isinstance(each, (list, tuple, dict)):
            call(*(each.values() if isinstance(each, dict) else each))
def maker():
    return call
class Meta(type):
    pass
class Base:
    def __init__(self, function):
        function()
"""


def judged(tmp_path, oracle, code):
    """Return the verdict on a and b, and how importing a really fails."""
    site = write(tmp_path / "site", {"outside.py": OUTSIDE})
    start = "import os, sys\nsys.path.append(os.environ['SITE'])\nimport outside, a\n"
    root = write(tmp_path / "project", {"a.py": HALF_LOADED, "b.py": f"{start}{code}\n"})
    write(root, {"unloaded.py": "", "late.py": "from a import LATE"})
    truths = {path: [oracle.failure(root, path, {"SITE": str(site)})] for path in ("a.py", "b.py")}
    verdict = verdict_on(truths, workspace_of(root))
    return verdict, grade(verdict, truths), truths["a.py"][0]


@pytest.mark.parametrize("name", [*LIMITS, *HANDED_OVER, *MADE_OUTSIDE])
def test_a_crash_that_is_out_of_sight_leaves_a_doubt(tmp_path, oracle, name):
    verdict, mark, failure = judged(tmp_path, oracle, (LIMITS | HANDED_OVER | MADE_OUTSIDE)[name])
    assert failure.name == "LATE"
    assert mark in ("right", "unknown")
    assert verdict.crashes or {doubt.path for doubt in verdict.doubts} in ({"b.py"}, {"late.py"})


@pytest.mark.parametrize("name", KEPT)
def test_what_cannot_matter_leaves_no_doubt(tmp_path, oracle, name):
    verdict, mark, _ = judged(tmp_path, oracle, KEPT[name])
    assert (verdict.outcome, mark) == ("loads", "right"), verdict


@pytest.mark.parametrize(
    "settings",
    [
        "'filters': {'f': {'()': 'a.LATE'}}",
        "'handlers': {'h': {'class': 'a.LATE'}}",
        "'filters': {'f': {'()': dict, 'x': 'ext://a.LATE'}}",
    ],
)
def test_a_name_in_the_settings_of_logging_may_be_missing(tmp_path, oracle, settings):
    verdict, _, failure = judged(tmp_path, oracle, configured(settings))
    assert "a.LATE" in failure.error
    assert [(doubt.path, doubt.name) for doubt in verdict.doubts] == [("b.py", "LATE")]


def test_a_member_that_hides_a_standard_module_leaves_a_doubt(tmp_path):
    write(tmp_path, {"random.py": "import util", "util.py": "import random\nimport tempfile"})
    command = [sys.executable, "-S", "-E", "-B", "-c", "import random"]
    real = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert "partially initialized module 'random'" in real.stderr
    verdict = verdict_on(["random.py", "util.py"], workspace_of(tmp_path))
    assert verdict.outcome == "unknown" and "hides the standard random" in verdict.doubt


def test_a_ring_of_stars_names_the_module_that_defines_the_name(tmp_path):
    write(tmp_path, {"a.py": "from b import *\nX = 1", "b.py": "from a import *\nY = X"})
    [crash] = verdict_on(["a.py", "b.py"], workspace_of(tmp_path)).crashes
    assert crash.explanation == "b.py:2 needs X, but `import *` ran before a.py:2 defined it."

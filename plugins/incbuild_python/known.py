"""What is known of Python's builtins, the standard library and other people's packages.

A row is a dotted name. In the tables that `covers` searches, it stands for all the names below it
too. Whatever has no row is taken to be able to do anything: to change what it is given, to call a
function that it is handed, and to have an effect. tests/python/test_known.py tries each row.
"""

import builtins
import sys
from functools import lru_cache

# What the evaluator imitates

# Calling what these return is calling what they were given.
TRANSPARENT = (
    *("abc.abstractmethod", "dataclasses.dataclass", "typing.final", "typing.override"),
    *("functools.cache", "functools.lru_cache", "functools.total_ordering"),
    *("typing.runtime_checkable", "typing.no_type_check", "functools.update_wrapper"),
    *("contextlib.contextmanager", "typing_extensions.override", "typing_extensions.final"),
)
# Those of them that may be given options first, and then the function or class.
TAKE_OPTIONS = ("dataclasses.dataclass", "functools.lru_cache")
PROPERTIES = ("property", "functools.cached_property")
# These declare a field of a class, and keep its functions until an instance is made.
FIELDS = (
    *("dataclasses.field", "attr.field", "attr.ib", "attr.Factory", "attrs.field"),
    *("attrs.Factory", "pydantic.Field"),
)
# These decorate a method that is called when an instance is made.
VALIDATORS = (
    *("pydantic.field_validator", "pydantic.model_validator", "pydantic.root_validator"),
    *("pydantic.validator", "pydantic.v1.root_validator", "pydantic.v1.validator"),
)
# An `__init__` that is generated, or inherited from outside, ends by calling one of these methods.
AFTER_INIT = ("__post_init__", "__attrs_post_init__", "model_post_init")
# A class with one of these bases evaluates the annotations of its fields, even quoted ones.
MODELS = frozenset(["pydantic.BaseModel", "pydantic.v1.BaseModel", "pydantic.RootModel"])
# The methods of such a class that make an instance, and those that evaluate its annotations again.
MAKE_A_MODEL = ("model_validate", "model_validate_json", "parse_obj", "parse_raw")
REBUILD_A_MODEL = ("model_rebuild", "update_forward_refs")
# These return an object like their argument.
COPY_AN_OBJECT = ("copy.copy", "copy.deepcopy", "dataclasses.replace")
# The methods of a decorated function that keep another: of `singledispatch`, and of Click's groups.
KEEPING_METHODS = ("register", "command", "group")
# What the first kind of method keeps, a function or an object's methods, the second may call.
_LOGGING = ("debug", "info", "warning", "error", "exception", "critical", "log")
CALLED_LATER = {
    "add_argument": ("parse_args", "parse_known_args"),
    **dict.fromkeys(("record", "record_once"), ("register_blueprint",)),
    **dict.fromkeys(("addFilter", "addHandler"), _LOGGING),
}
# These return a function that calls one of those that its `register` has been given.
DISPATCHERS = ("functools.singledispatch", "functools.singledispatchmethod")
# These evaluate the quoted annotations of their argument.
EVALUATE_HINTS = ("typing.get_type_hints", "typing_extensions.get_type_hints")
# These import what a string names, as "package.module.name".
IMPORT_A_NAME = (
    *("pkgutil.resolve_name", "pydoc.locate", "django.utils.module_loading.import_string"),
    *("werkzeug.utils.import_string", "flask.Flask.config.from_object"),
)
# These import whatever their data names.
UNPICKLE = ("pickle.load", "pickle.loads")
# This imports and calls what a dict of settings names.
CONFIGURE_BY_NAME = "logging.config.dictConfig"
# These keep an object, and what is asked of their result may give it back.
HOLD_AN_OBJECT = (
    *("contextvars.ContextVar", "types.SimpleNamespace"),
    *("contextlib.nullcontext", "contextlib.closing"),
)
# These call a function with the items of another argument.
APPLY_TO_ITEMS = (
    *("map", "filter", "min", "max", "functools.reduce", "itertools.starmap"),
    *("itertools.groupby", "itertools.filterfalse"),
)
# Each calls this special method of its argument.
SPECIAL_METHODS = {
    "hash": "__hash__",
    "int": "__int__",
    "float": "__float__",
    "abs": "__abs__",
    "format": "__format__",
    "round": "__round__",
    "bytes": "__bytes__",
}
# These, and all the names below them, may call such methods of any object within their arguments.
_SHOWING = ("__str__", "__repr__")
_COPYING = ("__copy__", "__deepcopy__", "__reduce__", "__reduce_ex__", "__getstate__")
PROTOCOLS = {
    **dict.fromkeys(("print", "str", "repr", "pprint"), _SHOWING),
    **dict.fromkeys(("open", "os", "pathlib", "shutil"), ("__fspath__",)),
    **dict.fromkeys(("copy", "pickle"), (*_COPYING, "__setstate__")),
}
# These make something that holds the items of their arguments.
COLLECT_ITEMS = (
    *("collections.defaultdict", "collections.deque", "collections.ChainMap"),
    *("weakref.WeakSet", "weakref.WeakKeyDictionary", "weakref.WeakValueDictionary"),
    *("itertools.chain", "itertools.chain.from_iterable", "reversed", "iter"),
)
# These return a path to the same file as their argument.
KEEP_A_PATH = (
    *("os.path.abspath", "os.path.realpath", "os.path.normpath", "os.fspath", "pathlib.Path"),
    *("pathlib.Path.resolve", "pathlib.Path.absolute", "pathlib.Path.as_posix"),
)
# These bind names in the module that calls them.
BIND_ANY_NAME = ("enum.global_enum", "enum.IntEnum._convert_", "enum.IntFlag._convert_")
EXITS = ("sys.exit", "os._exit", "exit", "quit")
# Bases that change nothing about attributes or construction. Some are subscripted.
GENERIC_BASES = (
    *("typing.Generic", "typing.Protocol"),
    *("typing_extensions.Generic", "typing_extensions.Protocol"),
)
METACLASSES = ("type", "abc.ABCMeta")
PLAIN_BASES = frozenset(["object", "abc.ABC", *GENERIC_BASES, *METACLASSES])
# The methods of `str` that are safe to run on constants. None gives much more text than it gets.
STRING_METHODS = frozenset(
    [
        *("startswith", "endswith", "partition", "rpartition", "split", "rsplit", "count"),
        *("strip", "lstrip", "rstrip", "removeprefix", "removesuffix", "replace"),
        *("lower", "upper", "title", "capitalize", "isidentifier", "isupper", "islower"),
    ]
)
# The methods that change a list, a set, a dict or a deque.
CHANGING_METHODS = frozenset(
    [
        *("append", "appendleft", "extend", "extendleft", "insert", "add", "update", "setdefault"),
        *("pop", "popleft", "popitem", "remove", "discard", "clear", "sort", "reverse", "rotate"),
        *("difference_update", "intersection_update", "symmetric_difference_update"),
        *("__setitem__", "__delitem__"),
    ]
)
# Those that neither change one nor return any of its items.
ASKING_METHODS = frozenset(
    ["count", "index", "issubset", "issuperset", "isdisjoint", "__contains__"]
)

# What outside code does with its arguments

# These leave alone the containers and modules that they are given.
LEAVE_ARGUMENTS = frozenset(
    ["typing", "typing_extensions", "logging", "re", "os", "copy", "itertools"]
)
# These return something that keeps the functions that it is handed, and does not call them: a
# decorator, as `click.option("-v")` does, or an object with decorators, as in `@app.route("/")`.
MAKE_KEEPERS = frozenset(
    [
        *("argparse.ArgumentParser", "logging.getLogger", "unittest.mock.patch"),
        *("unittest.skipIf", "unittest.skipUnless", "typing_extensions.deprecated"),
        *("warnings.deprecated", "reprlib.recursive_repr", "param.depends"),
        *("astropy.utils.deprecated", "astropy.utils.decorators.deprecated"),
        *("click.argument", "click.command", "click.group", "click.option"),
        *("pytest.fixture", "pytest.hookimpl", "pytest.mark"),
        *("celery.Celery", "celery.shared_task", "typer.Typer"),
        *("fastapi.APIRouter", "fastapi.FastAPI", "flask.Blueprint", "flask.Flask"),
        *("django.dispatch.receiver", "django.template.Library"),
        *("traitlets.default", "traitlets.observe", "traitlets.validate"),
        *VALIDATORS,
        *("marshmallow.validates", "marshmallow.validates_schema"),
        *("marshmallow.post_dump", "marshmallow.post_load"),
        *("marshmallow.pre_dump", "marshmallow.pre_load"),
        *("sqlalchemy.event.listens_for", "importlib.util.LazyLoader"),
    ]
)
# These look at a function that they are handed, or keep it for later, and do not call it.
NEVER_CALL = frozenset(
    [
        *MAKE_KEEPERS,
        *("abc.abstractproperty", "atexit.register", "contextlib.asynccontextmanager"),
        *("copy.copy", "copyreg.pickle", "functools.cmp_to_key"),
        *("functools.partialmethod", "functools.singledispatch", "functools.singledispatchmethod"),
        *("inspect", "os.register_at_fork", "signal.signal", "types.MethodType", "typing"),
        *("typing_extensions", "weakref.finalize", "weakref.ref", "weakref.WeakMethod"),
        *("attr.define", "attr.frozen", "attr.s", "attrs.define", "attrs.frozen"),
        *("asgiref.sync.iscoroutinefunction", "asgiref.sync.markcoroutinefunction"),
        *("asyncio.iscoroutinefunction", "click.pass_context", "click.pass_obj", "fastapi.Depends"),
        *("sqlalchemy.Column", "sqlalchemy.orm.mapped_column", "sqlalchemy.orm.relationship"),
        *("django.urls.path", "django.utils.functional.cached_property"),
        *("django.utils.functional.lazy", "django.utils.functional.SimpleLazyObject"),
        *("django.utils.functional.classproperty", "prompt_toolkit.filters.Condition"),
        *("param.parameterized.bothmethod", "numpy.frompyfunc", "numpy.vectorize"),
        *("annotationlib", "param.ClassSelector", "param.Parameter", "textwrap"),
        *("dataclasses.fields", "dataclasses.is_dataclass", "attr.has", "attrs.has"),
        "codecs.register",
    ]
)

# What outside code does to the rest of the program

# A call of one of these has no effect, and its result does not depend on when it is made.
PURE = frozenset(
    [
        *TRANSPARENT,
        *PROPERTIES,
        *APPLY_TO_ITEMS,
        *COLLECT_ITEMS,
        *SPECIAL_METHODS,
        *("all", "any", "bool", "repr", "callable", "chr", "classmethod", "dict", "enumerate"),
        *("frozenset", "getattr", "hasattr", "isinstance", "issubclass", "len", "list", "object"),
        *("ord", "range", "set", "sorted", "staticmethod", "str", "sum", "super", "tuple", "zip"),
        *("collections.OrderedDict", "collections.namedtuple", "dataclasses.field", "enum.auto"),
        *("functools.partial", "functools.wraps", "math", "os.path.dirname", "os.path.join"),
        *("re.escape", "types.MappingProxyType", "typing.NewType"),
        *("typing.TypeVar", "typing.cast"),
    ]
)
# So has a call of one of these, but a row says nothing of the methods of what it returns.
MAKE_VALUES = frozenset(
    [
        *("AttributeError", "KeyError", "NotImplementedError", "TypeError", "ValueError"),
        *("typing.overload", "typing.ParamSpec", "typing.TypeVarTuple", "enum.unique"),
        *("typing_extensions.overload", "typing_extensions.ParamSpec", "typing_extensions.TypeVar"),
        *("typing_extensions.deprecated", "warnings.deprecated"),
        *("logging.getLogger", "logging.NullHandler", "contextvars.ContextVar"),
        *("threading.Lock", "threading.RLock", "threading.local", "contextlib.suppress"),
        *("operator.attrgetter", "operator.itemgetter", "inspect.isclass", "inspect.signature"),
        *("type.__new__", "array.array.__new__", "array.array"),
        *("datetime.timedelta", "pathlib.Path", "re.compile", "string.Template", "struct.Struct"),
    ]
)
# By their last names: what these return holds nothing that could change.
MAKE_CONSTANTS = frozenset(
    ["TypeVar", "ParamSpec", "NewType", "namedtuple", "compile", "frozenset", "int", "float", "len"]
)
# The variables of the standard library that change as a program runs.
CHANGING_VALUES = frozenset(
    [
        *("os.environ", "sys.argv", "sys.path", "sys.stdin", "sys.stdout", "sys.stderr"),
        *("sys.modules", "sys.meta_path", "sys.excepthook", "tempfile.tempdir", "time.tzname"),
        *("time.timezone", "warnings.filters", "logging.root", "mimetypes.types_map"),
    ]
)
ENVIRONMENT = ("environ", "getenv")  # by their last names
# Modules of the standard library that some systems lack, or that do something as they load.
UNSURE_MODULES = frozenset(
    [
        *("antigravity", "this", "readline", "rlcompleter", "curses", "tkinter", "turtle"),
        *("fcntl", "grp", "pwd", "resource", "termios", "tty", "pty", "syslog", "posix"),
        *("msvcrt", "nt", "winreg", "winsound", "_winapi"),
    ]
)
# Names that some systems lack. A program may count on the error, to do without a module.
UNSURE_NAMES = frozenset(
    [
        *("os.fork", "os.getuid", "os.geteuid", "os.setsid", "os.uname", "os.startfile"),
        *("signal.SIGALRM", "signal.SIGHUP", "signal.SIGKILL", "signal.SIGUSR1", "signal.alarm"),
        *("socket.AF_UNIX", "select.epoll", "select.kqueue", "select.poll"),
        *("ctypes.windll", "ctypes.WinDLL"),
    ]
)
# Importing its package does not give one of these, so a module may count on another's import.
SUBMODULES_APART = frozenset(
    [
        *("logging.config", "logging.handlers", "urllib.error", "urllib.parse", "urllib.request"),
        *("importlib.abc", "importlib.metadata", "importlib.resources", "importlib.util"),
        *("email.message", "email.mime", "email.policy", "email.utils", "html.parser"),
        *("http.client", "http.cookies", "http.server", "xml.dom", "xml.etree", "xml.sax"),
        *("concurrent.futures", "ctypes.util", "multiprocessing.pool", "unittest.mock"),
    ]
)
GET_LOGGER = "logging.getLogger"
# With one of these, it matters whether a logger has been made yet. The first two disable it.
CONFIGURE_LOGGING = ("dictConfig", "fileConfig")
TELL_LOGGERS_APART = ("loggerDict", "setLoggerClass")
# These are as quiet as the standard library.
TYPING_HELPERS = frozenset(["typing_extensions", "mypy_extensions"])
# These only tell the user something. Nothing in the program depends on whether they were called.
REPORT = frozenset(
    [
        *("warnings.warn", "logging.getLogger.debug", "logging.getLogger.info"),
        *("logging.getLogger.warning", "logging.getLogger.error"),
    ]
)
# Beside the standard library: packages whose decorators and bases put nothing in a registry.
KEEP_NO_REGISTRY = frozenset(
    ["attr", "attrs", "mypy_extensions", "pydantic", "pytest", "six", "typing_extensions", "zope"]
)
# An outside function with one of these in its name is called for its effect, whatever it returns.
REGISTERING = ("register", "connect", "subscribe", "install", "listen", "patch", "hook")

# What the advice knows. tests/fix/test_libraries.py tries each row.

# Beside the standard library: packages whose decorators and bases do not read annotations.
IGNORE_ANNOTATIONS = frozenset(
    ["attr", "attrs", "mypy_extensions", "pytest", "six", "typing_extensions", "zope"]
)
# These read annotations. Where one is imported, any unknown callee may pass a value on to it.
READING_PACKAGES = frozenset(
    [
        *("beartype", "cattr", "cattrs", "cyclopts", "dacite", "fastapi", "injector", "litestar"),
        *("marshmallow_dataclass", "mashumaro", "msgspec", "ninja", "omegaconf", "pydantic"),
        *("sqlalchemy", "sqlmodel", "strawberry", "typeguard", "typer", "tyro"),
    ]
)
# Code that has one of these names may read the annotations of anything.
READ_ANY_ANNOTATION = (
    *("get_type_hints", "get_annotations", "__annotations__", "__annotate__", "annotation"),
    *("return_annotation", "resolve_types", "__dataclass_fields__", "getfullargspec"),
)
READ_ONLY_AS_ATTRIBUTES = ("annotation",)  # too common as the name of a variable
# A decorator or callee of such a name reads the annotations of what it is given.
READING_NAMES = frozenset([*READ_ANY_ANNOTATION, "singledispatch", "singledispatchmethod"])
# These may call, test or name a function or class that they are given, and hand it to nobody.
ONLY_LOOK = frozenset(
    [
        *("isinstance", "issubclass", "callable", "hasattr", "super", "map", "filter", "sorted"),
        *("min", "max", "sort", "sub", "reduce", "cast", "TypeVar", "NewType", "raises", "warns"),
        *("suppress", "warn", "defaultdict", "assertIsInstance", "assertRaises"),
    ]
)
PATCHER_BY_KEYWORDS = "multiple"  # patch.multiple(module, name=...)
# These look into a module by a name that may be computed.
REFLECTING_FUNCTIONS = ("getattr", "hasattr", "vars", "dir", "getmembers")
# These give a module, or its namespace, that no import statement names.
MODULE_GETTERS = ("import_module", "__import__", "modules", "getmodule", "__globals__")
# These run a file that is given by its path, and give its names.
FILE_LOADERS = ("run_path", "spec_from_file_location", "SourceFileLoader")
NAMESPACES = ("vars", "__dict__", "__globals__")  # each gives a module's names as a dict
LIST_ALL_NAMES = ("vars", "__dict__", "dir", "getmembers")
# These run a string, with the names of their caller or of the main module.
RUN_A_STRING = ("run", "runeval", "timeit", "repeat", "Timer", "query", "eval")
FIELD_MARKERS = ("ClassVar", "InitVar", "KW_ONLY")  # a dataclass looks for these in annotations
# These may give a name of a module another value, once they have the module.
REBINDERS = ("setattr", "delattr", "vars", "__dict__", "reload")
# How the files end that may name a function, as `tool.cli:main` does, or may import it.
DOCUMENTS = (
    *(".toml", ".cfg", ".ini", ".conf", ".yaml", ".yml", ".json", ".xml", ".zcml", ".service"),
    *(".py", ".pyw", ".pyx", ".pxi", ".ipynb", ".mako", ".sh", ".txt", ".rst", ".md"),
    *(".wsgi", ".cgi", ".bash", ".bat", ".ps1", ".mk", ".tf", ".env", ".j2", ".in"),
    *(".properties", ".sql", ".hcl", ".gin", ".jsonc", ".json5", ".jsonnet", ".jinja", ".tpl"),
)
LISTS_OF_SOURCES = ("meson.build", "CMakeLists.txt", "BUILD", "BUILD.bazel", "Makefile.am")
CACHE_METHODS = ("cache_info", "cache_clear")  # of what `functools.cache` makes
# Python or a framework looks for these in a module, by their names.
FOUND_BY_NAME = frozenset(
    [
        *("__getattr__", "__dir__", "__all__", "app", "application", "create_app"),
        *("urlpatterns", "app_name", "handler400", "handler403", "handler404", "handler500"),
        *("Command", "Migration", "register", "setup", "includeme", "upgrade", "downgrade"),
    ]
)
SETTINGS_MODULES = ("settings", "config", "conf")  # by a name in their path
# A test runner finds these in a file of tests by how their names start.
COLLECTED_PREFIXES = (
    "test",
    "Test",
    "pytest",
    "load_tests",
    "setup",
    "setUp",
    "teardown",
    "tearDown",
)
DOCTEST_FIXTURE = "doctest_namespace"  # pytest gives its items to every doctest
# A decorator with one of these in its name may compile its function, and refuse an import in it.
COMPILING_DECORATORS = ("jit", "numba", "vectorize", "script", "kernel", "cfunc")
# Python may call these as it shuts down, when every import fails. An unfinished generator leaves
# its `with` blocks then, and a stream is closed.
RUN_AT_EXIT = ("__del__", "__exit__", "close")
# An import calls these, or what they are set to or given. One more in them would never end.
RUN_BY_IMPORTS = ("find_spec", "create_module", "exec_module", "__import__", "addaudithook")
# It makes no difference to these what has been loaded when they run.
INERT_DECORATORS = frozenset(
    ["property", "staticmethod", "classmethod", "dataclass", "abstractmethod"]
)
# A comment that starts with one of these speaks to a tool.
DIRECTIVES = ("noqa", "type:", "isort", "pylint", "pyright", "ruff", "pragma", "incbuild")
# What linters call an unused import, in lower case.
UNUSED_IMPORT_CODES = ("f401", "unused-import", "unusedimport", "w0611")


def covers(table: frozenset[str], name: str) -> bool:
    """Whether a table has a row for a dotted name, or for the start of it."""
    return not table.isdisjoint(_starts(name))


def is_standard(name: str) -> bool:
    """Whether a dotted name is a builtin, or lies in the standard library."""
    top = name.partition(".")[0]
    return top in sys.stdlib_module_names or hasattr(builtins, top)


@lru_cache(4096)
def is_pure(name: str) -> bool:
    """Whether a call has no effect, and gives the same whenever it is made."""
    return name in MAKE_VALUES or covers(PURE, name)


@lru_cache(4096)
def may_change(name: str) -> bool:
    """Whether something outside the project may be, or hold, another value at another time."""
    if is_standard(name) or covers(TYPING_HELPERS, name):
        return covers(CHANGING_VALUES, name)
    return "." in name and " " not in name and not is_pure(name)


def may_matter_to_import(module: str) -> bool:
    """Whether importing an outside module may fail, or do something."""
    return covers(UNSURE_MODULES, module) or not (is_standard(module) or module in TYPING_HELPERS)


@lru_cache(4096)
def _starts(name: str) -> tuple[str, ...]:
    parts = name.split(".", 8)  # no row is longer
    return tuple(".".join(parts[:count]) for count in range(1, len(parts) + 1))


# What the scanner and the link check know. A row is the last name of a function, a class or a
# keyword. tests/python/test_known_readers.py tries each.

IMPORTERS = ("import_module", "__import__")
PACKAGE_WALKERS = {"iter_modules": "*", "walk_packages": "**"}  # and what each finds in a package
LIST_A_FOLDER = (
    *PACKAGE_WALKERS,
    "listdir",
    "scandir",
    "walk",
    "iterdir",
    "glob",
    "iglob",
    "rglob",
)
RUN_A_MODULE = ("exec_module", "load_module")  # the methods of importlib's loaders
PATH_EXTENDERS = ("extend_path", "declare_namespace")
PATH_EXTENDER_MODULES = ("pkgutil", "pkg_resources", "__future__")  # all that such a file needs
SEARCH_PATH_CHANGERS = ("addsitedir", "syspath_prepend")
# What these return stands for the same modules or folders as their argument.
NAME_PRESERVING = frozenset(
    [
        *("abspath", "absolute", "realpath", "resolve", "normpath", "fspath", "str", "Path"),
        *("list", "tuple", "set", "frozenset", "sorted", "copy", "files", "import_module"),
    ]
)
# Keywords of setup.py.
EXTENSION_KEYWORDS = ("ext_modules", "cffi_modules")
VERSION_FILE_KEYWORDS = ("write_to", "version_file")
# A test with one of these decorators is not expected to pass.
FAILURE_MARKS = frozenset(["expectedFailure", "skip", "SKIP"])
# An `if` with one of these names has a branch for another Python or another system.
SYSTEM_TESTS = frozenset(["version_info", "platform", "hasattr", "find_spec", "PY2", "PY3"])
EMPTY_BASES = ("object", "ABC", "Generic")  # they give a class no attribute that a test would patch
# The functions that replace something for a test, each with a part of its owner's name:
# `mocker.patch` is one, but `client.patch` sends a request.
PATCHERS = {
    **dict.fromkeys(["patch", "patch.dict", "patch.object", "patch.multiple"], "mock"),
    **dict.fromkeys(["setattr", "delattr"], "monkeypatch"),
}
PATCHING_FUNCTIONS = frozenset(name.rpartition(".")[2] for name in PATCHERS)  # their last names
PATCHERS_OF_OBJECTS = ("patch.object", "setattr", "delattr")  # these take an object and a name
# The keywords of `patch.multiple` that name nothing to replace.
OPTIONS_OF_MULTIPLE = ("target", "spec", "create", "spec_set", "autospec", "new_callable")
CREATING_KEYWORDS = ("create", "raising")  # with one of these, what is patched may be missing

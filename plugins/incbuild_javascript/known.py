"""What is known of built-in functions and outside libraries, as data.

A function that is not listed may call what it is handed, change it, and do anything else.
`python -m benchmarks.javascript_known` checks the rows against the real libraries.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace


@dataclass(frozen=True, slots=True)
class Behaviour:
    """What a function does before it returns. The defaults assume the worst."""

    calls: bool = True  # it may call a function that it is handed, also inside an object
    calls_later: bool = False  # it may do so once the code waits
    holds: bool = True  # its result may hold what it is handed, and call it later
    passes_calls: bool = True  # calling that result may call what it holds
    is_pure: bool = False  # nothing changes, but for the object that `changes_this` means
    changes_arguments: bool = True
    changes_this: bool = True
    takes_undefined: bool = False
    gives_builtin: bool = False  # it returns a string, an array or the like, whose methods we know
    keeps_in: str = ""  # a store for what it is handed: `on` puts a listener there
    takes_from: str = ""  # a store whose contents it is as good as handed: `emit` takes them


UNLISTED = Behaviour()
COMPUTES = Behaviour(is_pure=True, changes_arguments=False, changes_this=False)
WRAPS = replace(COMPUTES, calls=False)
DEFERS = replace(WRAPS, calls_later=True, holds=False, is_pure=False)
PRINTS = replace(WRAPS, holds=False, is_pure=False, takes_undefined=True)
BUILDS = replace(COMPUTES, gives_builtin=True)
READS = replace(PRINTS, is_pure=True, gives_builtin=True)
CHECKS = replace(READS, takes_undefined=False)
COPIES = replace(READS, holds=True)
PICKS = replace(COPIES, gives_builtin=False)
STORES = replace(PICKS, changes_this=True)

GLOBAL = ""  # the library of the global names
DEFAULT = "default"  # the name of a library that is itself a function
EVERY = "*"
LISTENERS = "listeners"  # the store of what emitters and streams have been given to call


def _rows(*groups: tuple[Behaviour, str]) -> dict[str, Behaviour]:
    return {name: behaviour for behaviour, names in groups for name in names.split()}


# The methods of strings, numbers, arrays, maps, sets and regular expressions.
METHODS = _rows(
    (READS, "has includes indexOf join startsWith endsWith trim toLowerCase toUpperCase"),
    (READS, "charAt charCodeAt substring padStart padEnd repeat toString toFixed hasOwnProperty"),
    (COPIES, "concat slice flat toReversed keys values entries split"),
    (PICKS, "get at"),
    (BUILDS, "map flatMap filter forEach some every findIndex toSorted replace replaceAll"),
    (COMPUTES, "find reduce"),
    (STORES, "push unshift splice fill pop shift delete"),
    (replace(STORES, takes_undefined=False), "add set"),  # a WeakMap refuses it
    (replace(BUILDS, changes_this=True), "sort reverse"),
)
# Methods that mean the same on any object that has them: promises, emitters, streams and lists.
COMMON_METHODS = _rows(
    (DEFERS, "then catch finally"),
    (replace(DEFERS, keeps_in=LISTENERS), "on once addListener addEventListener"),
    (replace(UNLISTED, takes_from=LISTENERS), "emit dispatchEvent read write end destroy"),
    (replace(STORES, is_pure=False), "push unshift"),
)

_GLOBALS = _rows(
    (DEFERS, "setTimeout setInterval setImmediate queueMicrotask process.nextTick"),
    (replace(PRINTS, keeps_in="metadata"), "Reflect.defineMetadata Reflect.metadata"),
    (replace(PICKS, takes_from="metadata"), "Reflect.getMetadata Reflect.getOwnMetadata"),
    (DEFERS, "requestAnimationFrame requestIdleCallback"),
    (PRINTS, "console.log console.info console.warn console.error console.debug"),
    (READS, "String Number Boolean Symbol Symbol.for RegExp parseInt parseFloat Array.isArray"),
    (COPIES, "Uint8Array Float32Array Int32Array"),
    (READS, "Error TypeError Math.min Math.max Math.floor Math.ceil Math.round Math.pow Math.abs"),
    (READS, "Math.sqrt Math.log Math.sin Math.cos Math.trunc Object.is encodeURIComponent"),
    (CHECKS, "Object.hasOwn Object.getOwnPropertyNames"),
    (replace(COPIES, takes_undefined=False), "Array"),
    (WRAPS, "Object.getPrototypeOf Object.getOwnPropertyDescriptor"),
    (BUILDS, "Array.from JSON.parse"),
    (replace(BUILDS, takes_undefined=True), "JSON.stringify"),
)
# The globals that mean the same at any time. Any other may be set or changed by another module.
_FIXED_GLOBALS = """
    Object Function Array String Number Boolean Symbol BigInt RegExp Date Math JSON Reflect Proxy
    Map Set WeakMap WeakSet Promise Error TypeError RangeError SyntaxError ArrayBuffer Uint8Array
    Float32Array Int32Array
    NaN Infinity parseInt parseFloat isNaN isFinite encodeURIComponent decodeURIComponent
    require __dirname __filename
"""
FIXED_GLOBALS = frozenset(_FIXED_GLOBALS.split())
_OTHER_GLOBALS = """
    globalThis global process console eval escape unescape decodeURI encodeURI setTimeout
    setInterval setImmediate clearTimeout clearInterval clearImmediate queueMicrotask
    structuredClone atob btoa performance fetch crypto AggregateError EvalError ReferenceError
    URIError Intl Int8Array Uint16Array Int16Array Uint32Array Float64Array
    Uint8ClampedArray BigUint64Array BigInt64Array DataView FinalizationRegistry WeakRef Buffer URL
    URLSearchParams DOMException AbortController AbortSignal Event EventTarget TextEncoder
    TextDecoder BroadcastChannel MessageChannel MessagePort MessageEvent Blob File FormData Headers
    Request Response SharedArrayBuffer Atomics WebAssembly CustomEvent ReadableStream WritableStream
    TransformStream
"""
GLOBALS_OF_NODE = FIXED_GLOBALS.union(_OTHER_GLOBALS.split())
_LODASH = _rows(
    (WRAPS, "debounce throttle memoize once"),
    (COMPUTES, "keyBy mapValues omit pick uniq"),
)
_STYLED = replace(WRAPS, passes_calls=False)
_GRAPHQL = "Field Query Mutation Subscription Args ObjectType InputType"
_RELATIONS = "OneToOne OneToMany ManyToOne ManyToMany"

# By package, then by the last name of the call: `lazy` stands for `z.lazy()` and for `lazy()`.
LIBRARIES = {
    GLOBAL: _GLOBALS,
    "util": _rows((WRAPS, "promisify callbackify deprecate")),
    "path": _rows((CHECKS, "join resolve dirname basename")),
    "stream": _rows((replace(UNLISTED, keeps_in=LISTENERS), "Readable Writable Duplex Transform")),
    "test": _rows((DEFERS, "it test beforeEach afterEach")),
    "react": _rows((WRAPS, "memo forwardRef lazy createContext createElement createRef")),
    "vue": _rows((WRAPS, "defineComponent defineAsyncComponent computed ref reactive")),
    "vue-router": _rows((DEFERS, "createRouter beforeEach afterEach")),
    "pinia": _rows((WRAPS, "defineStore")),
    "mobx": _rows((WRAPS, "action computed")),
    "mobx-react": _rows((WRAPS, "observer")),
    "mobx-react-lite": _rows((WRAPS, "observer")),
    "reselect": _rows((WRAPS, "createSelector")),
    "@reduxjs/toolkit": _rows((WRAPS, "createSelector createAsyncThunk createAction")),
    "react-redux": _rows((DEFERS, "connect")),
    # Its rules come in the order in which the components are defined; Emotion's, as they are used.
    "styled-components": _rows((replace(_STYLED, is_pure=False), EVERY)),
    "@emotion/styled": _rows((_STYLED, EVERY)),
    "class-variance-authority": _rows((WRAPS, "cva")),
    "clsx": _rows((replace(BUILDS, takes_undefined=True), "default clsx")),
    "tailwind-merge": _rows((READS, "twMerge twJoin")),
    "zustand": _rows((COMPUTES, "create createStore")),
    "lodash": _LODASH,
    "lodash-es": _LODASH,
    "express": _rows((DEFERS, "default Router use get post put patch delete")),
    "zod": _rows(
        (WRAPS, "object string number boolean date array record union literal enum nativeEnum any"),
        (WRAPS, "unknown lazy preprocess refine superRefine transform optional nullable nullish"),
        (WRAPS, "default describe min max int positive email url uuid regex trim or and"),
        (WRAPS, "tuple intersection strict passthrough length gt gte lt lte datetime"),
        (COMPUTES, "extend merge pick omit partial discriminatedUnion"),
    ),
    "typeorm": _rows((DEFERS, f"{_RELATIONS} Entity Column Index JoinColumn JoinTable")),
    "@mikro-orm/core": _rows((DEFERS, f"{_RELATIONS} Entity Property")),
    "sequelize-typescript": _rows(
        (DEFERS, "BelongsTo BelongsToMany HasOne HasMany ForeignKey Scopes DefaultScope Table"),
    ),
    "class-transformer": _rows((DEFERS, "Type Transform")),
    "class-validator": _rows((DEFERS, "ValidateIf")),
    # Not `Resolver`, which may call its function at once.
    "type-graphql": _rows((DEFERS, f"{_GRAPHQL} Arg FieldResolver")),
    "@nestjs/graphql": _rows((DEFERS, f"{_GRAPHQL} ResolveField")),
    "@nestjs/common": _rows(
        (DEFERS, "forwardRef Inject Injectable Module SetMetadata UseGuards UseInterceptors"),
    ),
}

# What a library's classes may call of a subclass's methods. Any other library's may call them all.
_OF_EMITTERS = ("emit", "on", "prependListener", "removeListener", "removeAllListeners")
_OVERRIDES = {"events": _OF_EMITTERS, "react": ()}

# Loading one of these changes no global and prints nothing. Others may say so in their manifests.
_QUIET = "react react/jsx-runtime clsx class-variance-authority tailwind-merge reselect zustand"
QUIET_PACKAGES = frozenset(_QUIET.split())
# Packages whose names start so import a project's files by themselves, or from untracked ones.
UNSEEN_IMPORTERS = (
    "nuxt", "astro", "@mdx-js/", "@next/mdx", "@docusaurus/", "vitepress", "gatsby", "ember-",
    "expo-router", "unplugin-auto-import", "unplugin-vue-components", "@fastify/autoload",
    "@adonisjs/", "@strapi/", "@medusajs/", "egg", "sails", "meteor", "nitropack", "serverless",
    "require-all", "require-dir", "awilix",
)  # fmt: skip
# What frameworks, hosts and test runners find by its folder, or by a part of its name.
_FOUND_FOLDERS = "pages routes api functions middleware migrations test tests __tests__ __mocks__"
_FOUND_NAMES = """
    page layout route template loading error global-error not-found default middleware proxy
    instrumentation sitemap robots root entry hooks main app App server handler worker test spec
    stories config
"""
# Files that may start a module or import from it, though they are no modules.
_TEMPLATES = (".astro", ".mdx", ".html", ".marko", ".gjs", ".gts", ".coffee", ".ejs", ".snap")
_LAUNCHERS = """
    .json .jsonc .json5 .yml .yaml .toml .ini .conf .xml .sh .bash .bat .cmd .ps1 .mk .service .tf
    .py .rb .erb .php .pug .hbs .njk .twig .liquid
"""
# Outputs, and lists that have the names of files but start none.
_FOREIGN_NAMES = (
    *("dist/", "coverage/", "locales/", "package-lock.json", "pnpm-lock.yaml"),
    *("incbuild-baseline.toml", "eslint-suppressions.json", ".eslintcache"),
)


def may_name_modules(path: str) -> bool:
    """Whether a file is a template, a script or a settings file, or a folder may hold one."""
    if f"/{path}".endswith(tuple(f"/{name}" for name in _FOREIGN_NAMES)):
        return False
    name = path.rpartition("/")[2]
    if name.endswith((*_TEMPLATES, *_LAUNCHERS.split())) or name.startswith("Dockerfile"):
        return True
    is_settings = name.startswith(".") and not name.endswith("ignore")
    return is_settings or "." not in name


def is_test(path: str) -> bool:
    return not {"test", "tests", "spec", "__tests__"}.isdisjoint(path.replace(".", "/").split("/"))


def is_loaded_by_name(folders: Sequence[str], name: str) -> bool:
    """Whether a framework may load the file that lies in these folders of its package."""
    parts = set(name.split(".")[:-1])
    if name.startswith("+") or not parts.isdisjoint(_FOUND_NAMES.split()):
        return True
    is_at_the_top = "index" in parts and set(folders) <= {"", "src"}
    return is_at_the_top or not set(folders).isdisjoint(_FOUND_FOLDERS.split())


def behaviour_of(library: str, name: str) -> Behaviour | None:
    """Return the row of a library's function. A global one goes by its dotted name."""
    if library == GLOBAL and ".prototype." in name:
        return METHODS.get(name.rpartition(".")[2])
    rows = LIBRARIES.get(library)
    return rows.get(name, rows.get(EVERY)) if rows else None


def overrides_called_by(library: str, name: str) -> Sequence[str] | None:
    """Return the methods of a subclass that an outside class may call, or None if it is any."""
    if library == GLOBAL and name.partition(".")[0] in FIXED_GLOBALS:
        return ("then",) if name.startswith("Promise") else ()
    return _OVERRIDES.get(library)


def is_fixed(library: str, name: str) -> bool:
    """Whether a member of a library or a global is a listed function, a class or a constant."""
    last = name.rpartition(".")[2]
    if (library, last) == ("path", "resolve"):  # it reads the current folder
        return False
    is_of_the_language = library == GLOBAL and (last == "prototype" or name.startswith("Symbol."))
    return is_of_the_language or last[:1].isupper() or behaviour_of(library, name) is not None

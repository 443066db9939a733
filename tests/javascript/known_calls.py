"""A call for each row of known.py, what it must be said to do, and what it does in Node."""

import subprocess
from typing import NamedTuple

from incbuild_javascript import known
from tests.javascript.oracle import ask_node

METHOD, COMMON = "(method)", "(common method)"  # in place of a library
BUILT_IN = (METHOD, COMMON, known.GLOBAL, "util", "path", "stream", "test")


class Call(NamedTuple):
    library: str
    name: str
    code: str  # an expression that hands over X; L is the library
    # It "calls" X, is "pure", or "refuses" a function. Node lacks it if it is "absent", and needs
    # reflect-metadata if it is "polyfilled". Its result "varies" with the state of the process.
    traits: set[str]

    @property
    def row(self):
        methods = {METHOD: known.METHODS, COMMON: known.COMMON_METHODS}
        return (known.LIBRARIES | methods)[self.library][self.name]

    @property
    def imports(self):
        if self.library == COMMON:
            return "import * as L from 'node:stream';"
        if self.library in (METHOD, known.GLOBAL):
            return ""
        specifier = f"node:{self.library}" if self.library in BUILT_IN else self.library
        return f"import {'L' if self.library in _DEFAULT_EXPORTS else '* as L'} from '{specifier}';"


_DEFAULT_EXPORTS = ("lodash", "express", "@emotion/styled")
_MEMBER = "(Object.create({}), 'p', { value() {} })"
_PARAMETER = "(Object.create({}), 'p', 0)"
_CLASS = "(class {})"
_RELATIONS = "OneToOne OneToMany ManyToOne ManyToMany"
_LODASH = [
    ("pure", "L.NAME(X)", "debounce throttle memoize once"),
    ("pure calls", "L.NAME([{}], X)", "keyBy mapValues omit pick uniq"),
]
_OBSERVER = [("pure", "L.NAME(X)", "observer")]

# library -> the traits, the code, and the names for which it stands
_CALLS = {
    METHOD: [
        ("pure", "'a'.NAME(X)", "includes indexOf startsWith endsWith split trim toLowerCase"),
        ("pure", "'a'.NAME(X)", "toUpperCase charAt charCodeAt substring padStart padEnd repeat"),
        ("pure", "(1).NAME(X)", "toFixed"),
        ("pure", "new Map().NAME(X)", "has get set delete keys values entries"),
        ("pure", "new Set().NAME(X)", "add"),
        ("pure", "[1, 2].NAME(X)", "join toString hasOwnProperty concat slice flat at"),
        ("pure", "[1, 2].NAME(X)", "toReversed"),
        ("pure", "[1].concat().NAME(X)", "push unshift splice fill pop shift"),
        ("pure calls", "[1, 2].concat().NAME(X)", "map flatMap filter forEach some every sort"),
        ("pure calls", "[1, 2].NAME(X)", "findIndex toSorted find reduce reverse"),
        ("pure calls", "'a'.NAME('a', X)", "replace replaceAll"),
    ],
    COMMON: [
        ("", "new Promise(() => {}).NAME(X)", "then catch finally"),
        ("", "process.NAME('NAME', X)", "on once addListener"),
        ("", "new EventTarget().NAME('e', X)", "addEventListener"),
        ("calls", "{ process.once('e', X); process.NAME('e') }", "emit"),
        (
            "calls",
            "{ const t = new EventTarget(); t.addEventListener('e', X); t.NAME(new Event('e')) }",
            "dispatchEvent",
        ),
        (
            "calls",
            "{ const s = new L.Duplex().on('error', () => {});"
            " s._read = s._write = s._destroy = X; s.NAME('1') }",
            "read write end destroy",
        ),
        ("", "structuredClone([]).NAME(X)", "push unshift"),
    ],
    known.GLOBAL: [
        ("", "NAME(X)", "setTimeout setInterval setImmediate queueMicrotask process.nextTick"),
        ("absent", "NAME(X)", "requestAnimationFrame requestIdleCallback"),
        ("", "NAME(X)", "console.log console.info console.warn console.error console.debug"),
        ("polyfilled", "NAME('k', X, class {})", "Reflect.defineMetadata"),
        ("polyfilled", f"NAME('k', X){_CLASS}", "Reflect.metadata"),
        (
            "calls polyfilled",
            "{ Reflect.defineMetadata('k', X, Date); NAME('k', Date)?.() }",
            "Reflect.getMetadata Reflect.getOwnMetadata",
        ),
        ("pure", "NAME(X)", "String Number Boolean Symbol Symbol.for RegExp parseInt parseFloat"),
        ("pure", "NAME(X)", "Array Array.isArray Error TypeError encodeURIComponent Object.is"),
        ("pure", "NAME(X)", "Math.min Math.max Math.floor Math.ceil Math.round Math.pow Math.abs"),
        ("pure", "NAME(X)", "Object.hasOwn Object.getOwnPropertyNames Object.getPrototypeOf"),
        ("pure", "NAME(X)", "Object.getOwnPropertyDescriptor"),
        ("pure", "NAME(X)", "Math.sqrt Math.log Math.sin Math.cos Math.trunc"),
        ("pure", "new NAME(X)", "Uint8Array Float32Array Int32Array"),
        ("pure calls", "NAME('1', X)", "Array.from JSON.parse JSON.stringify"),
    ],
    "util": [("pure", "L.NAME(X)", "promisify callbackify deprecate")],
    "path": [
        ("pure refuses", "L.NAME(X)", "join dirname basename"),
        ("pure refuses varies", "L.NAME(X)", "resolve"),
    ],
    "stream": [
        ("calls", "new L.NAME({ destroy: X }).destroy()", "Readable Writable Duplex Transform"),
    ],
    "test": [("", "L.NAME(X)", "it test beforeEach afterEach")],
    "react": [("pure", "L.NAME(X)", "memo forwardRef lazy createContext createElement createRef")],
    "vue": [("pure", "L.NAME(X)", "defineComponent defineAsyncComponent computed ref reactive")],
    "vue-router": [
        (
            "",
            "L.NAME({ history: L.createMemoryHistory(), routes: [{ path: '/', component: X }] })",
            "createRouter",
        ),
        (
            "",
            "L.createRouter({ history: L.createMemoryHistory(), routes: [] }).NAME(X)",
            "beforeEach afterEach",
        ),
    ],
    "pinia": [("pure", "(L.NAME('s', X), L.NAME('t', { state: X }))", "defineStore")],
    "mobx": [("pure", "L.NAME(X)", "action computed")],
    "mobx-react": _OBSERVER,
    "mobx-react-lite": _OBSERVER,
    "reselect": [("pure", "L.NAME(X, X)", "createSelector")],
    "@reduxjs/toolkit": [
        ("pure", "L.NAME(X, X)", "createSelector"),
        ("pure", "L.NAME('t', X)", "createAsyncThunk createAction"),
    ],
    "react-redux": [("", "L.NAME(X, X)(X)", "connect")],
    "styled-components": [("", "L.styled(X).attrs(X)`${X} ${L.css`${X}`}`", "*")],
    "@emotion/styled": [("pure", "L(X)`${X}`", "*")],
    "class-variance-authority": [("pure", "L.NAME('', { variants: { X } })", "cva")],
    "clsx": [("pure calls", "L.NAME(X, { a: X })", "default clsx")],
    "tailwind-merge": [("pure", "L.NAME('p-1', [X && 'p-2'])", "twMerge twJoin")],
    "zustand": [("pure calls", "L.NAME(X)", "create createStore")],
    "lodash": _LODASH,
    "lodash-es": _LODASH,
    "express": [
        ("", "L(X)", "default"),
        ("", "L.NAME(X)", "Router"),
        ("", "L().NAME('/', X)", "use get post put patch delete"),
    ],
    "zod": [
        ("pure", "L.NAME({ error: X })", "string number boolean date any unknown"),
        ("pure", "L.NAME({ k: L.lazy(X) })", "object"),
        ("pure", "L.NAME(L.lazy(X))", "array record optional nullable"),
        ("pure", "L.NAME([L.lazy(X), L.any()])", "union"),
        ("pure", "L.NAME([X])", "literal enum nativeEnum"),
        ("pure", "L.NAME(X, L.any())", "lazy preprocess"),
        ("pure", "L.any().NAME(X)", "refine superRefine transform default describe"),
        ("pure", "L.lazy(X).NAME(L.lazy(X))", "nullish or and"),
        ("pure", "L.number().NAME(X)", "min max int positive gt gte lt lte"),
        ("pure", "L.string().NAME(X)", "email url uuid regex trim length datetime"),
        ("pure", "L.NAME([L.lazy(X)])", "tuple"),
        ("pure", "L.NAME(L.lazy(X), L.lazy(X))", "intersection"),
        ("pure", "L.object({ k: L.lazy(X) }).NAME()", "strict passthrough"),
        ("pure calls", "L.object({ k: L.lazy(X) }).NAME({})", "extend pick omit partial"),
        ("pure calls", "L.object({ k: L.lazy(X) }).NAME(L.object({}))", "merge"),
        (
            "pure calls",
            "L.NAME('t', [L.object({ t: L.literal(1), k: L.lazy(X) })])",
            "discriminatedUnion",
        ),
    ],
    "typeorm": [
        ("", f"L.NAME(X, X){_MEMBER}", _RELATIONS),
        ("", f"L.NAME({{ orderBy: X }}){_CLASS}", "Entity"),
        ("", f"L.NAME(X){_MEMBER}", "Column Index JoinColumn JoinTable"),
    ],
    "@mikro-orm/core": [
        ("", "L.NAME(X, X)(class CNAME {}.prototype, 'p')", _RELATIONS),
        ("", f"L.NAME({{ repository: X }}){_CLASS}", "Entity"),
        ("", "L.NAME({ onCreate: X })(class CNAME {}.prototype, 'p')", "Property"),
    ],
    "sequelize-typescript": [
        ("", f"L.NAME(X, X){_MEMBER}", "BelongsTo BelongsToMany HasOne HasMany ForeignKey"),
        ("", f"L.NAME(X){_CLASS}", "Scopes DefaultScope"),
        ("", f"L.NAME({{ hooks: {{ afterCreate: X }} }}){_CLASS}", "Table"),
    ],
    "class-transformer": [("", f"L.NAME(X){_MEMBER}", "Type Transform")],
    "class-validator": [("", f"L.NAME(X){_MEMBER}", "ValidateIf")],
    "type-graphql": [
        ("", f"L.NAME(X){_MEMBER}", "Field Query Mutation Subscription FieldResolver"),
        ("", f"L.NAME(X){_PARAMETER}", "Args"),
        ("", f"L.NAME('n', X){_PARAMETER}", "Arg"),
        ("", f"L.NAME({{ implements: X }}){_CLASS}", "ObjectType InputType"),
    ],
    "@nestjs/graphql": [
        ("", f"L.NAME(X){_MEMBER}", "Field Query Mutation Subscription ResolveField"),
        ("", f"L.NAME('n', {{ type: X }}){_PARAMETER}", "Args"),
        ("", f"L.NAME({{ implements: X }}){_CLASS}", "ObjectType InputType"),
    ],
    "@nestjs/common": [
        ("", "L.NAME(X)", "forwardRef"),
        ("", f"L.NAME(L.forwardRef(X)){_PARAMETER}", "Inject"),
        ("", f"L.NAME({{ providers: [{{ useFactory: X }}] }}){_CLASS}", "Module"),
        ("", f"L.NAME('k', X){_CLASS}", "SetMetadata"),
        ("", f"L.NAME(X){_CLASS}", "Injectable UseGuards UseInterceptors"),
    ],
}
CALLS = [
    Call(library, name, code.replace("NAME", name), set(traits.split()))
    for library, groups in _CALLS.items()
    for traits, code, names in groups
    for name in names.split()
]


_CHANGES_ON_IMPORT = """
const owners = [globalThis, Object, Object.prototype, Array.prototype, Symbol, process.env];
const keys = () => owners.map((each) => Reflect.ownKeys(each).map(String)).join();
const before = keys();
await import(process.argv[1]);
if (keys() !== before) console.log('changes a global');
"""


def loud_packages(folder):
    """Load each of the quiet packages in Node. Describe those that print or change a global."""
    command = ["node", "--input-type=module", "-e", _CHANGES_ON_IMPORT]
    runs = {
        name: subprocess.run([*command, name], cwd=folder, capture_output=True, text=True)
        for name in sorted(known.QUIET_PACKAGES)
    }
    return [f"{name}: {said}" for name, run in runs.items() if (said := run.stdout + run.stderr)]


def contradictions(calls, folder, prelude=""):
    """Make the calls in Node, from a folder with their libraries. Describe each wrong row."""
    files, calls = [], [call for call in calls if "absent" not in call.traits]
    for number, call in enumerate(calls):
        files.append(file := folder / f"call{number}.mjs")
        file.write_text(f"{prelude}{call.imports} export default (X) => {call.code};")
    answers, wrong = ask_node("known_oracle.cjs", list(map(str, files))), []
    for call, answer in zip(calls, answers, strict=True):
        row = call.row
        faults = {
            f"throws {answer['error']}": bool(answer["error"]) != ("refuses" in call.traits),
            "calls what it is handed": answer["calls"] and "calls" not in call.traits,
            "changes what it is handed": answer["changes"] and not row.changes_arguments,
            "does not take undefined": row.takes_undefined and not answer["takesUndefined"],
        }
        wrong += [f"{call.library} {call.name} {fault}" for fault in faults if faults[fault]]
    return wrong

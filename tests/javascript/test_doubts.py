"""What the evaluator cannot see or follow is a doubt, if it can matter."""

import subprocess

import pytest

from incbuild import Project
from incbuild.api.loading import Limit
from incbuild_javascript.loading import limits
from tests.javascript.oracle import ask_node
from tests.javascript.test_verdicts import COMMONJS, ES, TOOLED, only_verdict
from tests.support import incbuild_json, needs, write


def es(code, **more):
    """Return a tangle in which `code` fails if it reads `a`, when a.js is loaded first."""
    tangle = {
        "a.js": "import './b.js'; export const a = {};",
        "b.js": f"import {{ a }} from './a.js';\n{code}",
    }
    return ES | tangle | {f"{name}.js": text for name, text in more.items()}


def commonjs(code, **more):
    """Return a tangle in which `a.f` is undefined for `code`, when a.js is loaded first."""
    tangle = {
        "a.js": "require('./b'); exports.f = () => {};",
        "b.js": f"const a = require('./a');\n{code}",
    }
    return COMMONJS | tangle | {f"{name}.js": text for name, text in more.items()}


def calls(depth, last):
    """Return code that makes nested calls, of which the innermost evaluates `last`."""
    steps = "".join(f"function f{n}() {{ f{n + 1}() }}\n" for n in range(depth))
    return f"{steps}function f{depth}() {{ {last} }}\nf0();"


def barrels(depth):
    """Return modules that pass on a function through so many variables."""
    step = "import {{ now as n }} from './h{}.js'; export const now = n;"
    last = {f"h{depth}": "export const now = (f) => f();"}
    return {f"h{n}": step.format(n + 1) for n in range(depth)} | last


def shared(state, store, look_up):
    """Return a tangle in which a.js stores in `s` what b.js looks up there."""
    head = "import { s, set } from './s.js';"
    return ES | {
        "a.js": f"import './b.js'; {head}\n{store}",
        "b.js": f"import './a.js'; {head}\n{look_up}",
        "s.js": f"export let s = {state}; export const set = (value) => {{ s = value }};",
    }


EMITTER = "import { EventEmitter } from 'node:events'; const bus = new EventEmitter();"
STREAMS = "import { Readable, Transform, Writable } from 'node:stream';"
# A stream reports an error of its `_read` later, and that ends the process.
READ = "r.on('error', () => {}); r.read(); if (r.errored) throw r.errored;"
MANY = limits.ROUNDS + 10
OFTEN = limits.GUESSES_FOR_A_FUNCTION + 2
LONG_WORK = "for (let i = 0; i < 100; i++) for (let j = 0; j < 100; j++) {}"

# Node fails on each of these, and incbuild cannot be sure that it does.
MAY_FAIL = {
    "undefined is a map's key": commonjs("new Map([['x', {}]]).get(a.f).x;"),
    "undefined is a key": commonjs("process.versions[a.f].length;"),
    "undefined is part of a key": commonjs("({ x: {} })['x' + a.f].y;"),
    "undefined bounds a loop": commonjs(
        "const all = []; for (let i = 0; i < a.f; i++) all.push({}); all[0].x = 1;"
    ),
    "undefined splits a string": commonjs("'x:y'.split(a.f)[1].trim();"),
    "undefined is in a string that is split": commonjs("`${a.f}`.split('>')[1].trim();"),
    "such a string is taken apart": commonjs("const [, x] = `${a.f}`.split('>'); x.trim();"),
    "such a string is matched": commonjs("`${a.f}`.match(/=>/).index;"),
    "undefined is sought": commonjs("process.argv.filter((x) => x === a.f)[0].trim();"),
    "undefined is in a number that is tested": commonjs("let x; if (a.f * 2) x = {}; x.y;"),
    "undefined is a case": commonjs("let x; switch (process.title) { case a.f: x = {} } x.y;"),
    "a library calls its argument": es("import assert from 'assert'; assert.doesNotThrow(() => a)"),
    "a library calls a function in its options": es(
        "import { Writable } from 'stream'; new Writable({ write() { a } }).write('x');"
    ),
    "a library makes an instance": es("Reflect.construct(class { x = a }, []);"),
    "a library has an apply of its own": es("Reflect.apply(() => a, null, []);"),
    "a method is added to an outside object": es("Array.prototype.early = () => a; [].early();"),
    "a promise gives a function": es("(await new Promise((give) => give(() => a)))();"),
    "an object is made of entries": es("Object.fromEntries([['f', () => a]]).f();"),
    "a method has a computed name": es("class C { f() { a } } new C()['F'.toLowerCase()]();"),
    "a method is named by a symbol": es("const s = Symbol(); new (class { [s]() { a } })()[s]();"),
    "methods are copied to a prototype": es(
        "class M { f() { a } } class C {} const from = M.prototype;"
        "for (const k of Object.getOwnPropertyNames(from)) C.prototype[k] = from[k]; new C().f();"
    ),
    "a catch may throw again": commonjs("try { a.f() } catch (e) { if (!e.code) throw e }"),
    "a catch throws what may fail": es("try { if (coin()) a } catch (e) { throw e }"),
    "a wrapper is called": es("import { deprecate } from 'util'; deprecate(() => a, '')();"),
    "a listener is called": es(f"{EMITTER} bus.on('x', () => a); bus.emit('x');"),
    "a listener of another module is called": es(
        "import { bus } from './bus.js'; bus.once('x', () => a); bus.emit('x');",
        bus=f"{EMITTER} export {{ bus }};",
    ),
    "a global function is called": es("globalThis.early = () => a; early();"),
    "a global list is called": es(
        "global.hooks = []; hooks.push(() => a); for (const f of globalThis.hooks) f();"
    ),
    "a copy of a list gains a function": es(
        "const all = [].concat(); all.push(() => a); all.forEach((f) => f());"
    ),
    "a copy of a list is indexed": es("[() => a].slice()[0]();"),
    "a proxy is read": es("new Proxy({}, { get: () => a }).x;"),
    "a proxy is written": es("new Proxy({}, { set: () => a }).x = 1;"),
    "a proxy is called": es("new Proxy(() => {}, { apply: () => a })();"),
    "a proxy is constructed": es("new (new Proxy(class {}, { construct: () => a }))();"),
    "an iterator runs": es("[...{ *[Symbol.iterator]() { yield a } }];"),
    "an inherited iterator runs": es("class L { *[Symbol.iterator]() { a } } for (_ of new L());"),
    "a getter has a computed name": es("({ get x() { return a } })['X'.toLowerCase()];"),
    "an export has a computed name": commonjs("a['F'.toLowerCase()]();"),
    "a library cannot take undefined": commonjs("require('path').join(a.f && 'x');"),
    "a library is handed half-made exports": COMMONJS
    | {
        "a.js": "require('./b'); module.exports = () => {};",
        "b.js": "require('util').promisify(require('./a'));",
    },
    "a module has a computed name": commonjs(
        "require('./C'.toLowerCase());", c="require('./a').f();"
    ),
    "text is run": es("eval('a');"),
    "calls nest beyond the sure depth": es(calls(limits.SURE_CALL_DEPTH + 5, "a")),
    "calls nest beyond the greatest depth": es(calls(limits.CALL_DEPTH.size + 5, "a")),
    "a statement takes many steps": es(f"const f = () => a; {{ {LONG_WORK} f() }}"),
    "a loop has many rounds": es(f"for (let i = 0; i < {MANY}; i++) if (i === {MANY - 1}) a;"),
    "a list has many items": es(f"[{'() => 0,' * MANY} () => a].forEach((f) => f());"),
    "a function is often called, at last with another number": es(
        f"const f = (n) => n && a; if (coin()) {{ {'f(0);' * OFTEN} f(1) }}"
    ),
    "a function is often called, at last with another function": es(
        f"const f = (g) => g(); if (coin()) {{ {'f(() => 0);' * OFTEN} f(() => a) }}"
    ),
    "a function is often called, at last with another class": es(
        "class Calm { run() {} } class Early { run() { a } } const f = (x) => x.run();"
        f"if (coin()) {{ {'f(new Calm());' * OFTEN} f(new Early()) }}"
    ),
    "a function is often called, at last with half-made exports": commonjs(
        f"const f = (x) => x.f(); if (coin()) {{ {'f({ f() {} });' * OFTEN} f(a) }}"
    ),
    "a function is often called, and at last its result": es(
        f"const f = () => () => a; if (coin()) {{ {'f();' * OFTEN} f()() }}"
    ),
    "many closures of one function are called": es(
        "const all = [];"
        f"for (let i = 0; i < {OFTEN}; i++) all.push(((n) => () => n > {OFTEN - 2} && a)(i));"
        "if (coin()) for (const f of all) f();"
    ),
    "a helper comes through many modules": es(
        "import { now } from './h0.js'; now(() => a);", **barrels(limits.SETTLING_DEPTH + 5)
    ),
    "a method is inherited from far away": es(
        f"let o = {{ f: () => a }}; {'o = Object.create(o);' * (limits.PROTOTYPES + 5)} o.f();"
    ),
    "a string is long": es(f"const s = '{'x' * limits.STRING_LENGTH}'; if (s + s !== s) a;"),
    "a number is large": es("const n = 999999999999999; if (n * n + 1 === n * n) a;"),
    "a template calls toString": es("`${{ toString: () => a }}`;"),
    "an operator calls valueOf": es("class C { valueOf() { a } } 1 + new C();"),
    "a sign calls toPrimitive": es("-{ [Symbol.toPrimitive]: () => a };"),
    "a key calls toString": es("({})[{ toString: () => a }];"),
    "a built-in function calls toString": es("String([{ toString: () => a }]);"),
    "a list is joined": es("[{ toString: () => a }].join();"),
    "an instance becomes JSON": es("class C { toJSON() { a } } JSON.stringify({ c: new C() });"),
    "a class tests its instances": es(
        "1 instanceof class { static [Symbol.hasInstance]() { a } };"
    ),
    "a getter is named by a symbol": es("const s = Symbol(); ({ get [s]() { a } })[s];"),
    "a setter is defined by a computed name": es("({ set ['X'.toLowerCase()](v) { a } }).x = 1;"),
    "a getter is copied": es(
        "const from = Object.getOwnPropertyDescriptor({ get x() { a } }, 'x');"
        "Object.defineProperty({}, 'x', from).x;"
    ),
    "a library iterates": es("class L { *[Symbol.iterator]() { a } } Array.from(new L());"),
    "a set iterates": es("class L { *[Symbol.iterator]() { a } } new Set(new L());"),
    "a generator iterates": es("[...(function* () { yield* { *[Symbol.iterator]() { a } } })()];"),
    "a generator gives a function": es("for (const f of (function* () { yield () => a })()) f();"),
    "an iterator steps": es("[...{ [Symbol.iterator]: () => ({ next: () => a }) }];"),
    "a map fills itself": es("new (class extends Map { set() { a } })([[1, 2]]);"),
    "a proxy is searched": es("'x' in new Proxy({}, { has: () => a });"),
    "a proxy is listed": es("Object.keys(new Proxy({}, { ownKeys: () => a }));"),
    "a constructor asks for its class": es(
        "new (class { static f() { a } constructor() { new.target.f() } })();"
    ),
    "a list grows in its loop": es(
        "const all = [() => all.push(() => a)]; for (const f of all) f();"
    ),
    "a library throws in a try": es("let ok; try { JSON.parse('{'); ok = 1 } catch {} ok || a;"),
    "a promise is awaited later": es("const p = Promise.resolve().then(() => a); await p;"),
    "an async function is awaited later": es("const p = (async () => { await 1; a })(); await p;"),
    "a loop awaits": es("const p = (async () => { for await (const x of [1]) a })(); await p;"),
    "a callback gives a function": es(
        "const p = Promise.resolve().then(() => () => a); (await p)();"
    ),
    "a timer gives a function": es(
        "const p = new Promise((give) => setTimeout(() => give(() => a))); (await p)();"
    ),
    "a search calls toString": es("({ toString: () => a }) in {};"),
    "a format calls toString": es("console.error('%s', { toString: () => a });"),
    "an entry calls toString": es("Object.fromEntries([[{ toString: () => a }, 1]]);"),
    "an index calls valueOf": es("[1].slice({ valueOf: () => a });"),
    "an object has a then": es("await { then: () => a };"),
    "an outside object holds a function": es("Math.x = { f: () => a }; Math.x.f();"),
    "undefined goes through a template": commonjs("new URL(`${a.f}/x`);"),
    "undefined goes through an operator": commonjs("new URL((a.f + '/x').trim());"),
    "undefined goes through String": commonjs("new URL(String(a.f));"),
    "undefined is a weak key": commonjs("new WeakMap().set(a.f, 1);"),
    "undefined is in a weak set": commonjs("new WeakSet([a.f]);"),
    "half-made exports are searched": commonjs("if (!('f' in a)) throw new TypeError();"),
    "half-made exports are asserted": commonjs(
        "require('assert').ok(typeof a.f === 'function', new TypeError());"
    ),
    "require has another name": commonjs("const r = require; r('./c');", c="require('./a').f();"),
    "a constant is assigned": es("const c = 1; c = 2;"),
    "an import is assigned": es("a = 1;"),
    "a shared object is filled later": shared("{ n: 1 }", "s.db = {};", "s.db.x;"),
    "a shared map is filled later": shared("new Map()", "s.set('db', 1);", "s.get('db').x;"),
    "a shared set is filled later": shared("new Set()", "s.add(1);", "s.has(1) || null.x;"),
    "a shared list is filled later": shared("[]", "s.push({});", "s[0].x;"),
    "a shared variable is set later": shared("null", "set({});", "s.x;"),
    "a shared object is replaced later": shared("{}", "set({ db: 1 });", "s.db.x;"),
    "a method is added later": shared("class {}", "s.prototype.f = () => 1;", "new s().f();"),
    "the environment is set later": shared("1", "process.env.DB_ = 'x';", "process.env.DB_.x;"),
    "a global member is set later": shared("1", "globalThis.db = {};", "globalThis.db.x;"),
    "half-made exports are frozen": commonjs("Object.freeze(a);")
    | {"a.js": "'use strict'; require('./b'); exports.f = 1;"},
    "half-made exports fill a set": commonjs("new Set(a);"),
    "half-made exports are reduced": commonjs("Object.values(a).reduce((x, y) => x + y);"),
    "a stream calls its subclass": es(
        f"{STREAMS} const r = new (class extends Readable {{ _read() {{ a }} }})(); {READ}"
    ),
    "a stream calls what a subclass inherits": es(
        "import { Sink } from './s.js'; const s = new (class extends Sink {})();"
        "s.hook = () => a; s.end('x');",
        s=f"{STREAMS} export class Sink extends Writable {{ _write() {{ this.hook() }} }}",
    ),
    "a stream calls a subclass without class syntax": commonjs(
        "const { Readable } = require('stream'); function R() { Readable.call(this) }"
        "require('util').inherits(R, Readable); R.prototype._read = () => a.f();"
        f"const r = new R(); {READ}"
    ),
    "a stream calls its options later": es(
        f"{STREAMS} let on = false; const t = new Transform({{ transform() {{ on && a }} }});"
        "on = true; t.write('x');"
    ),
    "a stream is given a method": es(
        f"{STREAMS} const r = new Readable(); r._read = () => a; {READ}"
    ),
    "a stream calls a listener": es(
        f"{STREAMS} const r = new Readable({{ read() {{}} }}); r.push('x');"
        "r.on('data', () => a); r.read();"
    ),
    "an outside constructor calls its subclass": es(
        "import { Console } from 'node:console';"
        "new (class extends Console { get log() { a } })(process.stdout);"
    ),
    "outside code is handed an object of its own subclass": es(
        f"{STREAMS} let on = false; const w = new (class extends Writable {{"
        "_write() { on && a } })(); on = true; Writable.prototype.write.call(w, 'x');"
    ),
    "an emitter calls its subclass": es(
        f"{EMITTER} new (class extends EventEmitter {{ on() {{ a }} }})().once('x', () => 1);"
    ),
    "a table is long": es(f"if ([{'1, ' * limits.LITERAL_BYTES}][7]) a;"),
}

# Node loads each of these.
LOADS = {
    "undefined is only kept": commonjs("exports.x = [a.f, `${a.f}`, a.f * 2];"),
    "undefined is guarded against": commonjs("if (a.f !== undefined && a.f) a.f();"),
    "a library is known to call later": es("clearTimeout(setTimeout(() => a));"),
    "an emitter calls no other method": es(
        f"{EMITTER} new (class extends EventEmitter {{ run() {{ a }} }})().emit('x');"
    ),
    "an error calls no method": es("new (class extends Error { run() { a } })().toString();"),
    "a stream is never made": es(f"{STREAMS} class R extends Readable {{ _read() {{ a }} }}"),
    "nothing is emitted": es(f"{EMITTER} bus.on('x', () => a);"),
    "another global is called": es("globalThis.late = () => a; structuredClone(1);"),
    "a regular expression has nested sets": es("export const r = /[[a-z]--[aeiou]]/v;"),
    "a proxy is only made": es("export const p = new Proxy({}, { get: () => a });"),
    "a library calls a harmless function": es("Reflect.apply(() => 1, null, []);"),
    "a catch stops the error": es("try { Reflect.apply(() => a, null, []) } catch {}"),
    "an outer catch stops it": es("try { try { a } catch (e) { if (e) throw e } } catch {}"),
    "text is run outside the tangle": es(
        "import { v } from './v.js'; v;", v="export const v = eval('1');"
    ),
    "text is run in a function that is not called": es("export const f = () => eval('a');"),
    "a round of a loop keeps its variable": es(
        "const all = []; for (let i = 0; i < 2; i++) all.push(() => i === 2 && a); all[0]();"
    ),
    "a field hides a setter": es("new (class extends class { set x(v) { a } } { x = 1 })();"),
    "a field is declared again": es("new (class extends class { f = () => a } { f })().f?.();"),
    "a toString is not called": es("const o = { toString: () => a }; o === 1, o == null, !o;"),
    "a text is made of undefined": commonjs("exports.text = `${a.f}`.trim().length;"),
    "an ES module asks for require": es("if (typeof require !== 'undefined') require('fs');"),
    "a guard returns before a throw": es("(() => { if (process.pid) return; throw 1 })();"),
    "each module fills a cache": shared("{}", "s.db ??= {};", "s.db ??= {};"),
    "another key is stored later": shared("new Map([['b', 1]])", "s.set('a', 1);", "s.get('b');"),
    "a long loop is harmless": es(f"for (let i = 0; i < {MANY}; i++) Math.abs(i);"),
    "a recursion is harmless": es("const f = (n) => n && f(n - 1); f(1000);"),
    "a function is often called, and harmless": es(
        f"class C {{ run() {{}} late() {{ a }} }} const f = (x) => x.run();"
        f"if (Math.random()) {{ {'f(new C());' * OFTEN} }}"
    ),
}

# Node fails on each of these, and no doubt can change that.
CRASHES = {
    "a closure keeps its round": es(
        "const all = []; for (let i = 0; i < 2; i++) all.push(() => i || a); all[0]();"
    ),
    "a field hides a getter": es("new (class extends class { get x() {} } { x = 1 })().x && a;"),
    "an object calls super": es("({ __proto__: { f() { a } }, f() { super.f() } }).f();"),
    "Object.assign calls a setter": es("Object.assign({ set x(v) { a } }, { x: 1 });"),
    "Reflect calls a getter": es("Reflect.get(new (class { get x() { a } })(), 'x');"),
    "Reflect has a receiver": es("Reflect.get({ get x() { this.y } }, 'x', { get y() { a } });"),
    "numbers come first among keys": es("Object.keys({ b: 0, 2: 0, 1: 0 })[0] === '1' && a;"),
    "no name is taken from undefined": commonjs("const {} = a.f;"),
    "the rest is taken from undefined": commonjs("const { ...rest } = a.f;"),
    "text is run in the tangle": es("eval('1'); a;"),
    "text is run outside it": es("import { v } from './v.js'; v, a;", v="export let v = eval('1')"),
    "a statement was too long before": es(f"const f = () => 1; {{ {LONG_WORK * 2} f() }} a;"),
    "calls were too deep before": es(calls(limits.CALL_DEPTH.size + 5, "1") + "a;"),
}
OUTCOMES = {"unknown": MAY_FAIL, "loads": LOADS, "crashes": CRASHES}
CASES = [(outcome, name) for outcome, programs in OUTCOMES.items() for name in programs]


@pytest.mark.parametrize(("outcome", "name"), CASES)
@pytest.mark.filterwarnings("ignore:the search for hidden cycles gave up")
def test_the_verdict(tmp_path, outcome, name):
    verdict = only_verdict(write(tmp_path, OUTCOMES[outcome][name]))
    assert verdict.outcome == outcome
    assert bool(verdict.doubts) == (outcome == "unknown")


@needs("node", "tsc")
def test_node_fails_on_all_but_those_that_are_said_to_load(tmp_path):
    folders = [write(tmp_path / str(n), OUTCOMES[o][name]) for n, (o, name) in enumerate(CASES)]
    answers = ask_node(
        "node_oracle.cjs", [{"folder": str(f), "entries": ["a.js"]} for f in folders]
    )
    for (outcome, name), answer in zip(CASES, answers, strict=True):
        error = answer["a.js"]["error"]
        if outcome == "loads":
            assert error is None, name
        else:
            assert "before initialization" in error or error.startswith("TypeError"), name


@pytest.mark.parametrize(
    "code", ["if (!a.f) process.exit(1);", "try { if (coin()) a.f() } catch { process.exit(1) }"]
)
def test_a_module_that_ends_the_process_has_not_loaded(tmp_path, code):
    assert only_verdict(write(tmp_path, commonjs(code))).outcome == "unknown"


def test_a_module_may_return_before_an_early_read(tmp_path):
    files = commonjs("if (process.pid) return; a.f();")
    assert only_verdict(write(tmp_path, files)).outcome == "unknown"


# Node loads the first seven, and refuses the others, for which no cycle is to blame.
NO_CYCLE_CRASH = [
    "function f(x) { if (x instanceof Object) return x; a } f({});",
    "for (const x of [1]) { if (process.pid) continue; a }",
    "while (true) { if (process.pid) break; a }",
    "function f() { for (const x of process.argv) if (x) return; a } f();",
    "[,].forEach(() => a);",
    "const all = [() => all.pop(), () => a]; all.forEach((f) => f());",
    "let ok; try { JSON.parse('{'); ok = 1 } catch {} ok && a;",
    "export const b = 1; export { b };",
    "export default 1; export default 2;",
    "export * as b from './a.js'; export function b() {}",
    "import { missing } from './a.js';",
    "export { default } from './a.js';",
    "require('fs');",
    "module.exports = {};",
    "__dirname;",
]


@pytest.mark.parametrize("code", NO_CYCLE_CRASH)
def test_neither_a_crash_nor_loading_is_claimed(tmp_path, code):
    assert only_verdict(write(tmp_path, es(code))).outcome == "unknown"


NEVER_LOAD = {
    "a file is missing": es("import './missing.js';"),
    "a required file is missing": commonjs("require('./missing');"),
    "nothing compiles JSX": es("function f() { return <div /> }"),
    "nothing sets a global": es("nowhere();"),
    "a global is set too late": es("late;")
    | TOOLED
    | {"a.js": "import './b.js'; export const a = globalThis.late = 1;"},
}
LOAD_ALL_THE_SAME = {
    "a missing file is optional": commonjs("try { require('./missing') } catch {}"),
    "a missing file is wanted later": commonjs("() => require('./missing');"),
    "a tool may compile JSX": es("function f() { return <div /> }") | TOOLED,
    "a tool may set a global": es("__DEV__;") | TOOLED,
    "a global is only tested": es("typeof nowhere; globalThis.nowhere;"),
    "a global is set in time": es("globalThis.early = 1; early;"),
}


@pytest.mark.parametrize("name", [*NEVER_LOAD, *LOAD_ALL_THE_SAME])
def test_what_is_missing_is_a_doubt(tmp_path, name):
    verdict = only_verdict(write(tmp_path, (NEVER_LOAD | LOAD_ALL_THE_SAME)[name]))
    assert verdict.outcome == ("unknown" if name in NEVER_LOAD else "loads")


@needs("node")
@pytest.mark.parametrize("name", NEVER_LOAD)
def test_node_fails_on_what_is_missing(tmp_path, name):
    run = subprocess.run(["node", "a.js"], cwd=write(tmp_path, NEVER_LOAD[name]))
    assert run.returncode == 1


@pytest.mark.parametrize(
    ("code", "doubts"),
    [("load(require);", 1), ("const r = require; r('./b');", 1), ("(() => {})(require);", 0)],
)
def test_a_require_that_is_called_by_another_name_is_a_doubt(tmp_path, code, doubts):
    files = COMMONJS | {
        "a.js": f"const load = require('./helper'); {code} exports.A = class {{}};",
        "b.js": "class B extends require('./a').A {}",
        "helper.js": "module.exports = (r) => r('./b');",
    }
    report = incbuild_json("check", cwd=write(tmp_path, files))
    assert (report["cycles"], len(report.get("doubts", []))) == ([], doubts)


def ring(size):
    return COMMONJS | {f"m{n}.js": f"require('./m{(n + 1) % size}');" for n in range(size)}


@pytest.mark.parametrize(
    ("limit", "size", "files"),
    [
        ("STEPS", 0, es(LONG_WORK)),
        ("STATEMENT_STEPS", Limit(5, "long"), es(f"const f = () => 1; {{ {LONG_WORK} f() }}")),
        ("CALL_DEPTH", Limit(35, "deep"), es(calls(40, "1"))),
        ("REQUIRE_DEPTH", Limit(5, "deep"), ring(6)),
        ("IMPORT_DEPTH", 1, es("")),
    ],
)
def test_a_limit_that_runs_out_is_a_doubt(tmp_path, monkeypatch, limit, size, files):
    assert only_verdict(write(tmp_path / "roomy", files)).outcome == "loads"
    monkeypatch.setattr(limits, limit, size)
    verdict = only_verdict(write(tmp_path / "tight", files))
    assert (verdict.outcome, {doubt.kind for doubt in verdict.doubts}) == ("unknown", {"limit"})


def test_too_many_conditional_requires_to_combine_are_a_doubt(tmp_path):
    def outcome(folder, work):
        files = ring(3) | {"m0.js": work + "coin() && require('./m1'); coin() && require('./m2');"}
        verdict = only_verdict(write(tmp_path / folder, files | {"m1.js": "require('./m0');"}))
        return verdict.outcome, {doubt.kind for doubt in verdict.doubts}

    assert outcome("cheap", "") == ("loads", set())
    assert outcome("dear", LONG_WORK) == ("unknown", {"limit"})


def test_code_that_is_too_deep_for_the_stack_is_a_doubt(tmp_path):
    verdict = only_verdict(
        write(tmp_path, es(calls(25, "f()").replace("{ f", "{" + "!" * 400 + "f")))
    )
    assert (verdict.outcome, verdict.doubts[0].kind) == ("unknown", "limit")


def nested(step, last):
    """Return code that takes a step 27,000 times, each on the result `x` of the one before."""
    rounds = f"for (let i = 0; i < 45; i++) for (let j = 0; j < 200; j++) x = {step};"
    return f"let x = function () {{}}; {rounds * 3} {last}"


@pytest.mark.parametrize(
    "code",
    [
        "const p = {}, q = { __proto__: p }; p.__proto__ = q; p.x;",
        "class P extends Object {} class Q extends P {} P.__proto__ = Q; new Q();",
        nested("x.bind(0)", "x();"),
        nested("({ __proto__: x })", "") + "const p = {}; p.__proto__ = p; p.x;",
        "import { x } from './deep.js'; Object.values([x].concat()).map(String);",
    ],
)
def test_no_value_is_too_deep_for_compiled_code(tmp_path, code):
    files = es(code, deep="export " + nested("({ x })", ""))
    [cycle] = incbuild_json("check", cwd=write(tmp_path, files))["cycles"]
    assert cycle["verdict"] == "unknown"


def test_a_doubt_says_where_and_which_name(tmp_path):
    [doubt] = only_verdict(write(tmp_path, es("\nif (Math.random()) a;"))).doubts
    assert (doubt.path, doubt.line, doubt.kind, doubt.name) == ("b.js", 3, "may fail", "a")


def test_a_library_may_call_a_component_that_it_is_given(tmp_path):
    page = "import { render } from 'preact'; const Page = () => a; const page = <p><Page /></p>;"
    assert only_verdict(write(tmp_path / "made", es(page) | TOOLED)).outcome == "loads"
    shown = es(page + "render(page)") | TOOLED
    assert only_verdict(write(tmp_path / "shown", shown)).outcome == "unknown"


def test_the_package_inherits_calls_no_constructor(tmp_path):
    files = commonjs("function B() { a.f() } require('inherits')(B, Date);")
    assert only_verdict(write(tmp_path, files)).outcome == "loads"


def hidden(code, size=0):
    """Return a cycle that `code` closes if it calls `load`, in a group with `size` more modules."""
    later = {f"m{n}.js": f"exports.g = () => require('./m{n + 1}');" for n in range(size)}
    return COMMONJS | later | {
        "a.js": f"const load = () => require('./b');\n{code}\n"
        "exports.A = class {}; exports.g = () => require('./m0');",
        "b.js": "class B extends require('./a').A {}",
        f"m{size}.js": "exports.g = () => require('./a');",
    }  # fmt: skip


@pytest.mark.parametrize(
    ("code", "doubts"),
    [("load('b');", 1), ("load(process.argv[2]);", 1), ("load('c');", 0), ("", 0)],
)
def test_a_computed_require_that_may_close_a_cycle_is_a_doubt(tmp_path, code, doubts):
    files = COMMONJS | {
        "a.js": f"const {{ load }} = require('./helper'); {code} exports.A = class {{}};",
        "b.js": "class B extends require('./a').A {}",
        "c.js": "",
        "helper.js": "exports.load = (name) => require('./' + name);",
    }
    report = incbuild_json("check", cwd=write(tmp_path, files))
    assert (report["cycles"], len(report.get("doubts", []))) == ([], doubts)


def test_a_limit_in_the_search_for_a_computed_require_is_a_doubt(tmp_path):
    deep = calls(limits.CALL_DEPTH.size + 5, "require('./helper').load('b')")
    files = COMMONJS | {
        "a.js": f"require('./helper'); {deep} exports.A = class {{}};",
        "b.js": "class B extends require('./a').A {}",
        "helper.js": "exports.load = (name) => require('./' + name);",
    }
    [doubt] = incbuild_json("check", cwd=write(tmp_path, files))["doubts"]
    assert "deep" in doubt["cause"]


@pytest.mark.parametrize(("folder", "doubts"), [("lib", 1), ("bin", 0)])
def test_a_computed_name_may_load_a_module_that_nothing_imports(tmp_path, folder, doubts):
    files = COMMONJS | {
        "lib/index.js": "exports.load = (name) => require('./' + name);",
        f"{folder}/a.js": "require('../lib').load(process.argv[2]);",
    }
    assert len(incbuild_json("check", cwd=write(tmp_path, files)).get("doubts", [])) == doubts


def test_a_hidden_cycle_is_found_in_a_large_group(tmp_path):
    report = incbuild_json("check", cwd=write(tmp_path, hidden("load();", size=300)))
    [cycle] = report["cycles"]
    assert (cycle["members"], cycle["verdict"]) == (["a.js", "b.js"], "crashes")


@pytest.mark.parametrize(
    "code",
    [
        calls(limits.SURE_CALL_DEPTH + 5, "load()"),
        calls(limits.CALL_DEPTH.size + 5, "load()"),
        "if (process.env.X) load();",
        "require('outside')(load);",
        "require(`./${'b'}`);",
    ],
    ids=["deep", "too deep", "a condition", "a library", "a template"],
)
def test_a_hidden_cycle_that_may_crash_is_a_doubt(tmp_path, code):
    report = incbuild_json("check", cwd=write(tmp_path, hidden(code)))
    assert (report["cycles"], len(report.get("doubts", []))) == ([], 1)


@pytest.mark.parametrize("code", ["", "setTimeout(load);", "exports.A = class {}; load();"])
def test_a_late_require_that_cannot_fail_is_no_doubt(tmp_path, code):
    report = incbuild_json("check", cwd=write(tmp_path, hidden(code, size=300)))
    assert (report["cycles"], report.get("doubts")) == ([], None)


MINIFIED = "f(function(a){return a+1});" * 500


@pytest.mark.parametrize(("name", "doubts"), [("./a", 1), ("outside", 0), ("./gone", 0)])
def test_a_minified_file_that_imports_one_of_the_project_is_a_doubt(tmp_path, name, doubts):
    files = COMMONJS | {"a.js": "require('./b');", "b.js": f"require('{name}');{MINIFIED}"}
    report = incbuild_json("check", cwd=write(tmp_path, files))
    assert [doubt["path"] for doubt in report.get("doubts", [])] == ["b.js"] * doubts


def test_an_edit_that_adds_the_first_late_require_starts_the_search(tmp_path):
    files = hidden("load();")
    project = Project.open(write(tmp_path, files | {"a.js": ""}))
    assert project.cycles() == []
    project.edit("a.js", files["a.js"])
    assert [cycle.verdict.outcome for cycle in project.cycles()] == ["crashes"]

"""The order of loading and the effects in a trace, against real Node."""

import json
import random
import subprocess

import pytest

from incbuild import Project
from incbuild.api.loading import Effect
from incbuild_javascript.loading.evaluator import Evaluator, budget_for
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.exports import Exports
from tests.javascript.oracle import ask_node
from tests.javascript.test_verdicts import COMMONJS, ES
from tests.support import needs, write


def trace(project, entry, members=()):
    core = project._core
    codebase = Scripts(core.tracker.language_of(entry).resolver, core.workspace)
    return Evaluator(members, codebase, budget_for(1, codebase)).trace(entry)


def side_effect(project, path):
    return project._core.tracker.language_of(path).side_effect(path, project._core.workspace)


def random_modules(rng, is_es):
    """Return modules that import each other, and call outside code on each of their other lines."""
    names = [f"m{n}.js" for n in range(rng.randint(2, 6))]
    forms = ["import './{}';"] if is_es else ["require('./{}');", "[0].map(() => require('./{}'));"]
    files = {}
    for name in names:
        lines = [rng.choice(forms).format(each) for each in rng.sample(names, 2) if each != name]
        lines += ["see('HERE');"] * 2
        rng.shuffle(lines)
        lines.insert(0, "see('HERE');")
        numbered = (line.replace("HERE", f"{name}:{n}") for n, line in enumerate(lines, 1))
        files[name] = "\n".join(numbered)
    return files


@needs("node", "tsc")
@pytest.mark.parametrize("is_es", [True, False])
def test_modules_and_effects_come_in_the_order_of_node(tmp_path, is_es):
    programs = {tmp_path / str(n): random_modules(random.Random(n), is_es) for n in range(20)}
    for folder, files in programs.items():
        write(folder, (ES if is_es else COMMONJS) | files)
    question = [{"folder": str(folder), "entries": list(each)} for folder, each in programs.items()]
    for folder, answer in zip(programs, ask_node("node_oracle.cjs", question), strict=True):
        project = Project.open(folder)
        for entry, real in answer.items():
            traced = trace(project, entry, programs[folder])
            places = [f"{effect.path}:{effect.line}" for effect in traced.effects]
            assert list(dict.fromkeys(places)) == real["seen"]
            started = [place.removesuffix(":1") for place in real["seen"] if place.endswith(":1")]
            # An ES module starts before its imports, but none of its code can show that.
            order = sorted if is_es else list
            assert order(traced.loaded) == order(started)


SHARED = """
const state = { list: [], map: new Map(), table: { inner: {} }, count: 0 };
module.exports = {
  state,
  add(item) { state.list.push(item); return item },
  next: () => ++state.count,
  twice: (n) => n * 2,
  each: (f) => [1].map(f),
  Counted: class { constructor() { state.count++ } },
  Plain: class { constructor() { this.n = 1 } },
  ids: (function* () { for (;;) yield ++state.count })(),
  text: { toString: () => String(state.count++) },
  get counted() { return state.count++ },
};
"""
# Each changes the state of shared.js or a global, or prints.
EFFECTS = [
    "exports.x = shared.add(1);",
    "exports.id = shared.next();",
    "exports.x = new shared.Counted();",
    "exports.x = shared.counted;",
    "exports.x = `${shared.text}`;",
    "exports.x = shared.text + 1;",
    "exports.x = -shared.text;",
    "exports.x = { [shared.text]: 1 };",
    "exports.x = String(shared.text);",
    "exports.x = [shared.text].join();",
    "exports.x = 'a'.concat(shared.text);",
    "exports.x = 'a'.replace('a', shared.text);",
    "exports.x = shared.text.toString();",
    "class A extends shared.Counted {} exports.a = new A();",
    "class A { static x = shared.add(1) }",
    "shared.state.map.set(1, 2);",
    "const { inner } = shared.state.table; inner.x = 1;",
    "const own = { shared }; own.shared.state.count = 1;",
    "const [first] = Object.values(shared.state.table); first.x = 1;",
    "const [first] = [shared.state.list].concat(); first.push(1);",
    "delete shared.state.table.inner;",
    "exports.x = Object.assign(shared.state.table, { x: 1 });",
    "exports.x = Object.freeze(shared.state.table);",
    "exports.x = Reflect.set(shared.state, 'count', 1);",
    "exports.x = Array.prototype.push.call(shared.state.list, 1);",
    "exports.x = shared.each(shared.next);",
    "exports.x = new Proxy({}, { get: shared.next }).x;",
    "exports.x = [...{ *[Symbol.iterator]() { shared.next() } }];",
    "const [id] = shared.ids;",
    "exports.x = new Promise(shared.next);",
    "(async () => { await 0; shared.next() })();",
    "exports.timer = setImmediate(shared.next);",
    "if (process.argv) shared.next();",
    "globalThis.added = 1;",
    "added = 1;",
    "const g = globalThis; g['ADDED'.toLowerCase()] = 1;",
    "Object.getPrototypeOf([]).added = 1;",
    "Object.defineProperty(Array.prototype, 'added', { value: 1, configurable: true });",
    "exports.x = console.log('x');",
    "require('polyfill');",
    "globalThis.added || require('polyfill');",
    "eval('shared.next()');",
]
# Each changes nothing, but takes something that others may change.
READS = [
    "exports.x = shared.text === 1;",
    "const own = new Map(); own.set(1, shared.state); exports.own = own;",
    "const own = Object.keys(shared.state).concat(); own.push('x');",
    "exports.x = Object.freeze({ ...shared.state.table, x: 1 });",
]
HARMLESS = [
    "exports.x = shared.twice(2);",
    "exports.x = new shared.Plain(); exports.x.n = 2;",
    "exports.f = () => shared.next();",
    "class A extends shared.Counted { x = shared.next() } A.prototype.y = 1;",
    "const own = []; own.push(shared); own.sort();",
    "exports.x = shared.each((n) => n + 1);",
    "exports.x = require('path').join('a', 'b');",
    "exports.x = [...(function* () { yield 1 })()];",
    "if (false) shared.next();",
    "var E; (function (E) { E[E.A = 0] = 'A' })(E || (E = {}));",
]
OBSERVE = """
const { state } = require('./shared');
let printed = 0;
console.log = () => printed++;
const facts = () => [Object.isFrozen(state.table), printed, 'added' in global, 'added' in []];
const observe = () => require('util').inspect([state, facts()], { depth: 9 });
(async () => {
  const changes = [];
  for (const file of process.argv.slice(1)) {
    Object.assign(state, { list: [], map: new Map(), table: { inner: {} }, count: 0 });
    delete globalThis.added;
    delete Array.prototype.added;
    const before = observe();
    require(`./${file}`);
    await new Promise(setImmediate);
    changes.push(observe() !== before);
  }
  process.stdout.write(JSON.stringify(changes));
})();
"""
MODULES = {f"m{number}.js": code for number, code in enumerate(EFFECTS + READS + HARMLESS)}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    files = {name: f"const shared = require('./shared');\n{code}" for name, code in MODULES.items()}
    files |= {"shared.js": SHARED, "node_modules/polyfill/index.js": "globalThis.added = 1;"}
    files["node_modules/polyfill/index.js"] += "delete require.cache[__filename];"
    return write(tmp_path_factory.mktemp("effects"), COMMONJS | files)


@pytest.fixture(scope="module")
def project(root):
    return Project.open(root)


@pytest.mark.parametrize("path", MODULES, ids=MODULES.get)
def test_what_counts_as_a_side_effect(project, path):
    said = side_effect(project, path)
    assert bool(said) == (MODULES[path] not in HARMLESS)
    assert ("reads the changeable" in said) == (MODULES[path] in READS)


@needs("node")
def test_node_sees_the_same_side_effects(root):
    done = subprocess.run(["node", "-e", OBSERVE, *MODULES], cwd=root, capture_output=True)
    changes = zip(MODULES.values(), json.loads(done.stdout), strict=True)
    assert [code for code, has_changed in changes if has_changed] == EFFECTS


def test_an_effect_names_the_statement_and_the_module_that_is_changed(project):
    assert trace(project, "m1.js").effects == (Effect("m1.js", 2, "write", "count", "shared.js"),)
    assert side_effect(project, "m1.js") == "m1.js:2 changes count in shared.js"


def test_a_barrel_is_read_once_for_the_effects_of_all_its_modules(tmp_path, monkeypatch):
    child = "import { Base } from './index.js'; export class C extends Base {}"
    files = {f"m{n}.js": child for n in range(30)} | {"base.js": "export class Base {}"}
    barrel = "".join(f"export * from './{name}';" for name in files)
    project = Project.open(write(tmp_path, ES | files | {"index.js": barrel}))
    expanded, starred = [], Exports.starred
    monkeypatch.setattr(Exports, "starred", lambda *a: expanded.append(a[1]) or starred(*a))
    assert {side_effect(project, path) for path in files} == {""}
    assert expanded.count("index.js") == 1


def test_an_effect_follows_an_edit_of_the_function_that_is_called(tmp_path):
    files = {"m.js": "import { f } from './f.js'; f();", "f.js": "export function f() {}"}
    project = Project.open(write(tmp_path, ES | files))
    assert side_effect(project, "m.js") == ""
    project.edit("f.js", "export function f() { globalThis.x = 1 }")
    assert side_effect(project, "m.js") == "m.js:1 changes x"


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("import keys from 'mousetrap'; keys.bind('a', () => {});", "m.ts:1 calls bind()"),
        ("import './style.css';", "m.ts:1 runs `import ./style.css`"),
        ("import { Tag } from 'lib'; @Tag class A {}", "m.ts:1 calls a decorator"),
        ("export const now = Date.now();", "m.ts:1 calls Date.now()"),
        ("export { a } from './built.js';", "m.ts:1 may run anything in ./built.js"),
        ("import { A } from './built.js'; import a from './a.json'; export const b: A = a;", ""),
        ("export const = 1;", "m.ts:1 cannot be parsed"),
    ],
)
def test_what_is_not_known_to_be_harmless_is_an_effect(tmp_path, code, said):
    assert side_effect(Project.open(write(tmp_path, ES | {"m.ts": code})), "m.ts") == said


@pytest.mark.parametrize(
    ("patch", "is_replaced"),
    [
        ("Shape.prototype.size = () => see();", True),
        ("export const later = (shape) => { shape.size ??= see; };", True),
        ("Shape.prototype.other = () => see();", False),
        ("class Box { constructor() { this.size = 2; } }", False),
    ],
)
def test_a_method_that_is_replaced_somewhere_may_do_anything(tmp_path, patch, is_replaced):
    files = {
        "shape.mjs": "export class Shape { size() { return 1; } }",
        "patch.mjs": f"import {{ Shape }} from './shape.mjs'; {patch}",
        "user.mjs": "import { Shape } from './shape.mjs'; export const n = new Shape().size();",
    }
    said = side_effect(Project.open(write(tmp_path, files)), "user.mjs")
    deed = "may run whatever has replaced size" if is_replaced else "reads the changeable object"
    assert said.startswith(f"user.mjs:1 {deed}")

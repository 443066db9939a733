"""What a safe `fix` must not change: effects, their order, and what each name means."""

import json
import subprocess

import pytest

from incbuild import Project
from incbuild.api import documents
from tests.fix.harness import fixed
from tests.javascript.fix_programs import compare
from tests.support import needs, write

ES = {"package.json": '{"type": "module"}'}
BARREL = "export * from './value';\nexport * from './user';\n"
PLAIN = ES | {
    "index.ts": BARREL,
    "value.ts": "export const value = 1;\n",
    "user.ts": "import { value } from './index';\nexport const use = () => value;\n",
}


def manifest(**table):
    return {"package.json": json.dumps({"type": "module", **table})}


def first_line(text):
    return {"index.ts": f"{text}\nexport * from './user';\n"}


PURPOSES = {
    "a directive": {"index.ts": f"'use strict';\n'use client';\n{BARREL}"},
    "a directive further in": first_line("export * from './inner';")
    | {"inner.ts": "'use client';\nexport { value } from './value';"},
    "conditions": first_line("export { value } from '#value';")
    | manifest(imports={"#value": {"browser": "./other.ts", "default": "./value.ts"}}),
    "conditions of the barrel": {"user.ts": PLAIN["user.ts"].replace("./index", "own")}
    | manifest(name="own", exports={"browser": "./other.ts", "default": "./index.ts"}),
    "a browser map": manifest(browser={"./index.js": "./other.js"}),
    "a barrel for a platform": {"index.native.ts": "export const value = 2;"},
    "a file for a platform": {"value.ios.ts": "export const value = 2;"},
    "a type": first_line("import { value } from './value'; type value = 1; export { value };"),
    "a type beside it": first_line("export { value } from './value'; export type value = 1;"),
    "a type from elsewhere": {"index.ts": f"{BARREL}export type * from './types';"}
    | {"types.ts": "export type value = 1;"},
    "an augmentation": {"more.ts": "export {}; declare module './index' { interface value {} }"},
    "a copy": first_line("export { default as value } from './inner';")
    | {"inner.ts": "import { value } from './value'; export default value;"}
    | {"value.ts": "export let value = 1; export function set() { value = 2 }"},
    "vi.mock": {"a.test.ts": "vi.mock('./index', () => ({ value: 2 }));"},
    "vi.mock of an import": {"a.test.ts": "vi.mock(import('./index'));"},
    "a spy": {"a.test.ts": "import * as all from './index'; jest.spyOn(all, 'value', 'get');"},
    "esmock": {"test/a.ts": "await esmock('../user', { './index': { value: 2 } });"},
    "a mock by an unknown alias": {"a.test.ts": "jest.mock('~/index');"},
    "a mock by hand": {"__mocks__/index.ts": "export const value = 2;"},
    "a mapper": manifest(jest={"moduleNameMapper": {"^\\./index$": "./other.ts"}}),
    "an alias of the tests": {"vitest.config.ts": "export default { alias: { './index': x } };"},
    "a half-typed test": {"a.test.ts": "const = ; jest.mock('./index', () => ({"},
}
NO_PURPOSES = {
    "nothing": {},
    "use strict": {"index.ts": f"'use strict';\n{BARREL}"},
    "one target": first_line("export { value } from '#value';")
    | manifest(imports={"#value": "./value.ts"}),
    "a mock of the defining file": {"a.test.ts": "import './index'; vi.mock('./value');"},
    "a copy of a constant": first_line("export { default as value } from './inner';")
    | {"inner.ts": "import { value } from './value'; export default value;"},
}


@pytest.mark.parametrize("name", PURPOSES)
def test_a_barrel_that_does_something_is_gone_round_only_with_unsafe(tmp_path, name):
    assert not fixed(tmp_path, PLAIN | PURPOSES[name])
    assert "user.ts" in fixed(tmp_path, {}, unsafe=True)


@pytest.mark.parametrize("name", NO_PURPOSES)
def test_a_barrel_that_only_passes_on_is_gone_round(tmp_path, name):
    assert "from './value'" in fixed(tmp_path, PLAIN | NO_PURPOSES[name])["user.ts"]


def test_a_declaration_file_gives_a_barrel_other_types(tmp_path):
    files = {path.replace(".ts", ".js"): text for path, text in PLAIN.items()}
    assert not fixed(tmp_path / "typed", files | {"index.d.ts": "export const value: 1 | 2;"})
    assert fixed(tmp_path / "plain", files)


STATE = """
export let count = 0, limit = 1;
export const list = [], TEXT = 'a', KEY = Symbol(), parts = TEXT.split('');
export const WORD = /a/g;
export enum Kind { A }
export class Base { static made = 0; size() { return 1 } }
export function bump() { count++ }
"""


@pytest.mark.parametrize(
    ("value", "may_change"),
    [
        *((each, True) for each in ("count", "list.length", "Base.made", "process.env.A", "flag")),
        *((each, True) for each in ("Base.added", "parts[0]", "Object.groupBy", "{ ...all }")),
        *((each, False) for each in ("all.TEXT", "{ [KEY]: Symbol.iterator }")),
        *((each, True) for each in ("new Base().size()", "Object.keys(Base)", "{ ...bump }")),
        *((each, True) for each in ("`${parts}`", "WORD.lastIndex", "new bump()", "Math.min(1)")),
        *((each, True) for each in ("'added' in bump", "new Base() instanceof Error")),
        *(
            (each, False)
            for each in ("limit", "TEXT", "Kind.A", "class extends Base {}", "Math.PI")
        ),
    ],
)
def test_a_value_that_depends_on_when_it_is_taken_is_not_delayed(tmp_path, value, may_change):
    early = (
        "import { count, limit, list, TEXT, KEY, parts, Kind, Base, WORD, bump } from './state';\n"
        f"import * as all from './state';\nconst a = {value};"
    )
    files = {"index.ts": f"{BARREL}export * from './early';", "early.ts": early, "state.ts": STATE}
    files["patch.ts"] = "Math.min = () => 0;"
    assert bool(fixed(tmp_path, PLAIN | files)) != may_change


@pytest.mark.parametrize(("order", "is_kept"), [("ab", True), ("ba", False)])
def test_effects_keep_their_order(tmp_path, order, is_kept):
    imports = "".join(f"import './{name}';\n" for name in order)
    files = {"a.ts": "see('a');", "b.ts": "see('b');", "value.ts": imports + PLAIN["value.ts"]}
    files["index.ts"] = f"import './a';\nimport './b';\n{BARREL}"
    assert bool(fixed(tmp_path, PLAIN | files)) == is_kept


def test_a_module_that_fails_first_is_still_loaded_by_those_that_protected_it(tmp_path):
    files = ES | {
        "index.js": "export * from './b.js'; export * from './c.js'; export * from './d.js';",
        "a.js": "import { b } from './index.js'; export const a = () => b;",
        "b.js": "export const b = 1;",
        "c.js": "import './a.js'; import { d } from './d.js'; export const c = d;",
        "d.js": "import { c } from './c.js'; export const d = 1, get = () => c;",
        "main.js": "import './a.js'; import './d.js';",
    }
    assert not fixed(tmp_path, files)
    assert list(fixed(tmp_path, {}, unsafe=True)) == ["a.js"]


def test_an_edit_keeps_loading_what_a_tangle_above_it_reads(tmp_path):
    files = ES | {
        "index.js": "export * from './a.js'; export * from './user.js'; export * from './b.js';"
        "see();",
        "a.js": "import { b } from './b.js'; export const a = 1;",
        "b.js": "import { a } from './a.js'; export const b = () => a;",
        "user.js": "import { b } from './index.js'; export const all = [b]; see();",
    }
    assert not fixed(tmp_path, files)


@needs("node")
def test_a_module_that_works_only_after_another_gets_no_new_crash(tmp_path):
    files = ES | {
        "index.js": "export * from './a.js'; export * from './base.js'; export * from './b.js';",
        "base.js": "export const base = 1;",
        "a.js": "import { b, base } from './index.js'; export const a = [base], get = () => b;",
        "b.js": "import { a } from './index.js'; export const b = a;",
        "main.js": "import './base.js'; import './index.js';",
    }
    fixed(tmp_path, files)
    assert subprocess.run(["node", "main.js"], cwd=tmp_path).returncode == 0


def test_a_read_of_a_module_that_will_wait_fails_no_plugin(tmp_path):
    files = ES | {
        "index.js": "export * from './a.js'; export * from './slow.js';",
        "a.js": "import { slow } from './index.js'; export const a = slow;",
        "slow.js": "export var slow = await 1;",
    }
    project = Project.open(write(tmp_path, files))
    assert "timing" in project.cycles()[0].verdict.doubt


def test_a_name_in_a_pug_template_is_a_value(tmp_path):
    component = (
        "<script setup lang='ts'>\nimport {0} from './{0}.vue';\n</script>\n"
        "<template lang='pug'>\nul\n  {1}\n</template>\n"
    )
    files = {
        "tsconfig.json": '{"compilerOptions": {"module": "esnext", "verbatimModuleSyntax": true}}',
        "Tree.vue": component.format("TreeLeaf", "tree-leaf"),
        "TreeLeaf.vue": component.format("Tree", "Tree(v-if='open')"),
    }
    assert not fixed(tmp_path, ES | files, unsafe=True)


def test_where_node_strips_the_types_the_ts_file_is_named(tmp_path):
    files = manifest(imports={"#all": "./index.ts"}) | {
        "tsconfig.json": '{"compilerOptions": {"module": "nodenext"}}',
        "index.ts": BARREL.replace("';", ".ts';"),
        "user.ts": PLAIN["user.ts"].replace("./index", "#all"),
    }
    assert "'./value.ts'" in fixed(tmp_path, PLAIN | files)["user.ts"]


@needs("node", "tsc")
def test_node_sees_no_difference_after_a_safe_fix(tmp_path):
    counts, wrong = compare(tmp_path, range(80))
    assert not wrong
    assert counts["edited"] >= 20


@needs("node", "tsc")
def test_node_sees_a_difference_after_an_unsafe_fix(tmp_path):
    assert compare(tmp_path, range(15), unsafe=True)[1]


def installed(**table):
    return {"node_modules/lib/package.json": json.dumps(table)}


@pytest.mark.parametrize(
    ("specifier", "more", "is_fixed"),
    [
        ("lib", {}, False),
        ("lib", installed(), False),
        ("lib", installed(sideEffects=["./setup.js"]), False),
        ("lib", installed(sideEffects=False), True),
        ("lib", {"value.ts": "import { f } from 'lib'; export const value = () => f;"}, True),
        ("node:path", {}, True),
        ("react", {}, True),
        *((each, {}, False) for each in ("./a.module.css", "./a.node", "./value.ts?v=2")),
        *((each, {}, True) for each in ("./a.css?raw", "./a.svg?react", "./a.json")),
        ("./a.json", {"user2.ts": "import a from './a.json'; a.f = 1;"}, False),
    ],
)
def test_a_package_may_do_something_as_it_loads(tmp_path, specifier, more, is_fixed):
    files = PLAIN | {
        "index.ts": f"{BARREL}export * from './other';\n",
        "other.ts": f"import {{ f }} from '{specifier}';\nexport const other = () => f;\n",
    }
    assert bool(fixed(tmp_path, files | more)) == is_fixed


@pytest.mark.parametrize("first", ["import 'one';", "import { one } from 'one';"])
def test_a_package_is_loaded_where_its_import_stands(tmp_path, first):
    """Today two.js runs before the package. Without the first import it would run after it."""
    files = ES | {
        "index.js": "export * from './two.js';\nexport * from './value.js';\nimport './user.js';",
        "two.js": "console.log('two');",
        "value.js": "export const value = 1;",
        "user.js": "import { value } from './index.js';\nimport './later.js';",
        "later.js": f"{first}\nimport './two.js';",
    }
    assert not fixed(tmp_path, files)


@pytest.mark.parametrize(
    ("export", "is_fixed"), [("exports.f = f;", True), ("module.exports = { f };", False)]
)
def test_exports_that_are_never_replaced_may_be_required_later(tmp_path, export, is_fixed):
    script = "const other = require('./{}');\nfunction f() {{\n  return other.f;\n}}\n{}\n"
    files = {"a.js": script.format("b", export), "b.js": script.format("a", export)}
    project = Project.open(write(tmp_path, files | {"package.json": "{}"}))
    workspace, language = project._core.workspace, project._core.tracker.language_of("a.js")
    [trace] = language.traces(["a.js"], workspace)["a.js"]
    assert (not trace.effects) == is_fixed
    assert not is_fixed or project.fix().rewrites


@pytest.mark.parametrize(
    ("value", "is_fixed"),
    [
        ("1", True),
        ("require('path').join('x')", True),
        ("require('path').resolve('x')", False),
        ("Object.keys(require('./a')).length", False),
        ("{ ...require('./a') }", False),
        ("'f' in require('./a')", False),
        ("JSON.stringify(require('./a'))", False),
        ("Object.hasOwn(require('./a'), 'f')", False),
        ("Object.getOwnPropertyNames(require('./a'))", False),
    ],
)
def test_a_module_is_required_later_only_if_it_would_find_the_same(tmp_path, value, is_fixed):
    files = {
        "package.json": "{}",
        "a.js": "const b = require('./b');\nexports.f = () => b.g();\n",
        "b.js": f"require('./a');\nconst seen = {value};\nexports.g = () => seen;\n",
    }
    assert bool(fixed(tmp_path, files)) == is_fixed


@needs("node")
def test_a_new_file_beside_an_index_is_imported_with_its_ending(tmp_path):
    files = ES | {
        "index.js": "import './a.js';\n",
        "a.js": "import { b } from './b.js';\nexport const size = 1;\nconsole.log(size);\n"
        "export const a = () => b;\n",
        "b.js": "import { size } from './a.js';\nexport const b = () => size;\n",
    }
    assert len(fixed(tmp_path, files, unsafe=True)) == 3
    assert subprocess.run(["node", "index.js"], cwd=tmp_path).returncode == 0


@needs("node")
@pytest.mark.parametrize(("value", "is_fixed"), [("() => size", True), ("size", False)])
def test_a_crashing_entry_stays_as_it_is_after_the_import_that_makes_it_work(
    tmp_path, value, is_fixed
):
    """With base.js imported first the program runs, and `size` is still undefined in a.js."""
    files = ES | {
        "index.js": "".join(f"export * from './{name}.js';\n" for name in ("a", "b", "base")),
        "base.js": "console.log('base'); export const base = 1;",
        "a.js": "import { base, size } from './index.js';\n"
        f"export const a = base, copy = {value};",
        "b.js": "export var size = 2;",
        "main.js": "import './base.js'; import { copy } from './index.js';\n"
        "console.log(typeof copy);",
    }

    def printed():
        return subprocess.run(["node", "main.js"], cwd=tmp_path, capture_output=True).stdout

    write(tmp_path, files)
    before = printed()
    assert bool(fixed(tmp_path, {})) == is_fixed
    assert printed() == before != b""


@needs("node", "tsc")
def test_node_sees_no_difference_where_a_crash_hid_an_undefined(tmp_path):
    assert not compare(tmp_path, [2697])[1]


@pytest.mark.parametrize(
    ("code", "is_fixed"),
    [
        ("new Function('b', `return ${f}`);", False),
        ("require('vm').runInNewContext(`(${f})()`, { b });", False),
        ("page.evaluate(() => { window.b = {}; });", False),
        ("new Function('other', `return ${f}`);", True),
        ("const table = { b: 1 }; // not for eval", True),
    ],
)
def test_a_function_that_may_run_from_its_text_keeps_its_free_names(tmp_path, code, is_fixed):
    files = {
        "package.json": "{}",
        "a.js": "const b = require('./b');\nexports.f = () => b.g();\n",
        "b.js": "require('./a');\nexports.g = () => 1;\n",
        "run.js": f"const {{ f }} = require('./a');\n{code}",
    }
    assert bool(fixed(tmp_path, files)) == is_fixed


MOVABLE = ES | {
    "src/a.js": "import b from './b.js';\nexport const SIZE = 1;\nexport default () => b;\n",
    "src/b.js": "import { SIZE } from './a.js';\nexport default () => SIZE;\n",
}


@pytest.mark.parametrize(
    ("code", "is_fixed"),
    [
        ("fs.readdirSync('src').length;", False),
        ("fs.readdirSync(new URL('.', import.meta.url), { recursive: true });", False),
        ("globSync('src/*.js');", False),
        ("fs.readdirSync('./texts');", True),
    ],
)
def test_no_file_is_added_to_a_folder_that_is_listed(tmp_path, code, is_fixed):
    assert bool(fixed(tmp_path, MOVABLE | {"count.js": code})) == is_fixed


def test_no_file_is_added_if_the_scripts_were_not_all_read(tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "MOST_FOLDERS", 1)
    assert not fixed(tmp_path, MOVABLE)


SURE = ["const it = LOAD;", "exports.it = { it: LOAD };", "const all = [LOAD];"]
UNSURE = [
    "if (flag) LOAD;",
    "const it = flag && LOAD;",
    "exports.it ||= LOAD;",
    "const { it = LOAD } = exports;",
    "const it = exports.run?.(LOAD);",
    "const it = flag ? require('./via') : 0;",
    "if (flag) return;\nconst it = LOAD;",
]


@pytest.mark.parametrize("specifier", ["./loud", "lib"])
@pytest.mark.parametrize("is_first", [True, False])
@pytest.mark.parametrize("code", SURE + UNSURE)
def test_only_a_sure_require_makes_up_for_one_that_goes(tmp_path, code, is_first, specifier):
    load = f"require('{specifier}')"
    lines = ["const b = require('./b');\n", "exports.other = require('./other');\n"]
    files = {
        "package.json": "{}",
        "a.js": "".join(lines[:: -1 if is_first else 1]) + "exports.f = () => b.g();\n",
        "b.js": f"const it = {load};\nrequire('./a');\nexports.g = () => it;\n",
        "other.js": "const flag = Math.max(0) > 1;\n" + code.replace("LOAD", load),
        "via.js": f"exports.it = {load};",
        "loud.js": "console.log('loud'); exports.all = {};",
    }
    assert ("a.js" in fixed(tmp_path, files)) == (code in SURE)


@pytest.mark.parametrize(
    ("path", "code", "is_fixed"),
    [
        ("run.js", "require.extensions['.js'] = hook;", False),
        ("run.js", "require('module')._load = hook;", False),
        ("run.js", "require('module').prototype.require = hook;", False),
        ("run.js", "require('fs').readFileSync = hook;", False),
        ("run.js", "see(module.children);", False),
        ("a.js", "require = () => 1;", False),
        ("b.js", "const m = module; exports.swap = () => { m.exports = {}; };", False),
        ("b.js", "exports.swap = () => { module['exports'] = {}; };", False),
        ("b.js", "exports.is = () => typeof module && require.main === module;", True),
    ],
)
def test_a_require_is_deferred_only_if_it_would_give_the_same(tmp_path, path, code, is_fixed):
    files = {
        "package.json": "{}",
        "a.js": "const b = require('./b');\nexports.f = () => b.g();\n",
        "b.js": "require('./a');\nexports.g = () => 1;\n",
    }
    assert bool(fixed(tmp_path, files | {path: files.get(path, "") + code})) == is_fixed


@pytest.mark.parametrize(("query", "is_fixed"), [("t=${now}", False), ("raw", True)])
def test_nothing_moves_out_of_a_module_that_is_loaded_twice(tmp_path, query, is_fixed):
    assert bool(fixed(tmp_path, MOVABLE | {"c.js": f"import(`./src/a.js?{query}`);"})) == is_fixed


@pytest.mark.parametrize(
    ("value", "change", "may_change"),
    [
        *((each, "", True) for each in ("lib.PORT", "{ ...lib }", "JSON.stringify(lib)")),
        *((each, "", True) for each in ("`${lib}`", "lib + ''", "Object.keys(lib)", "later")),
        ("Object.getOwnPropertyDescriptor(set, 'a')", "", True),
        ("Math.max(1)", "Object.assign(Math, { min: f, max: f });", True),
        ("parseInt('1')", "globalThis.parseInt = f;", True),
        ("Math.max(1)", "Object.assign(Math, { min: f });", False),
        ("[lib, set]", "", False),
    ],
)
def test_what_outside_code_may_change_is_not_read_later(tmp_path, value, change, may_change):
    early = f"import lib from 'lib'; import {{ later, set }} from './state'; const a = {value};"
    files = {"index.ts": f"{BARREL}export * from './early';", "early.ts": early, "p.ts": change}
    files["state.ts"] = "export let later = 1; export const set = (code) => eval(code);"
    assert bool(fixed(tmp_path, PLAIN | installed(sideEffects=False) | files)) != may_change

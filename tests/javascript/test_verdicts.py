"""Verdicts, against real Node."""

import pytest

from incbuild import Project
from incbuild.report.findings import FindingText
from tests.javascript.programs import compare, write_programs
from tests.support import incbuild, incbuild_json, needs, write

ES = {"package.json": '{"type": "module"}'}
TOOLED = {"package.json": '{"type": "module", "devDependencies": {"vite": "*"}}'}
COMMONJS = {"package.json": "{}"}
COMPILED = {**COMMONJS, "tsconfig.json": '{"compilerOptions": {"module": "nodenext"}}'}

# name -> the files, and the entries that crash
PROGRAMS = {
    "a hoisted function needs a module outside the tangle, which comes later": (
        ES
        | {
            "a.js": "import './b.js'; import { n } from './n.js'; export function f() { return n }",
            "b.js": "import { f } from './a.js'; f();",
            "n.js": "export const n = 1;",
        },
        ["a.js"],
    ),
    "the same, where another import has loaded it": (
        ES
        | {
            "a.js": "import './b.js'; import { n } from './n.js'; export function f() { return n }",
            "b.js": "import './via.js'; import { f } from './a.js'; f();",
            "via.js": "import './n.js';",
            "n.js": "export const n = 1;",
        },
        [],
    ),
    "a helper outside the tangle calls back": (
        ES
        | {
            "a.js": "import './b.js'; export default 1;",
            "b.js": "import a from './a.js'; import * as h from './h.js'; h.now(() => a);",
            "h.js": "export const now = (f) => f();",
        },
        ["a.js"],
    ),
    "a helper keeps the callback": (
        ES
        | {
            "a.js": "import './b.js'; export default 1;",
            "b.js": "import a from './a.js'; import { keep } from './h.js'; keep(() => a);",
            "h.js": "const all = []; export function keep(f) { all.push(f) }",
        },
        [],
    ),
    "an await outside the tangle lets another member run first": (
        ES
        | {
            "a.js": "export * from './b.js'; import './c.js';",
            "b.js": "import './slow.js'; import './a.js'; export const b = 1;",
            "c.js": "import { b } from './a.js'; b;",
            "slow.js": "await 0;",
        },
        ["a.js", "b.js"],
    ),
    "an awaited import of a member that has run still waits for its cycle": (
        ES | {"a.js": "import './b.js'; await import('./b.js');", "b.js": "import './a.js';"},
        ["a.js", "b.js"],
    ),
    "two members set a variable of a module outside the tangle": (
        ES
        | {
            "a.js": "import './b.js'; import { next } from './id.js'; next();",
            "b.js": "import './a.js'; import { next } from './id.js'; next();",
            "id.js": "let id = 0; export const next = () => id++;",
        },
        [],
    ),
    "util.inherits from exports that are set late": (
        COMMONJS
        | {
            "a.js": "require('./b'); module.exports = function A() {};",
            "b.js": "function B() {} require('util').inherits(B, require('./a'));",
        },
        ["a.js"],
    ),
    "a property of a function that is exported early comes late": (
        COMMONJS
        | {
            "a.js": "module.exports = A; require('./b'); function A() {} A.make = () => 1;",
            "b.js": "require('./a').make();",
        },
        ["a.js"],
    ),
    "a compiled const enum, through a namespace": (
        COMPILED
        | {
            "a.ts": "import './b'; export const enum E { X } export const v = 1;",
            "b.ts": "import * as a from './a'; export const f = () => a.v, x = a.E.X;",
        },
        [],
    ),
    "TypeScript's output announces an export before it sets it": (
        COMMONJS
        | {
            "a.js": "exports.A = void 0; require('./b'); class A {} exports.A = A;",
            "b.js": "const a_1 = require('./a'); class B extends a_1.A {}",
        },
        ["a.js"],
    ),
    "exports that are set before the require": (
        COMMONJS
        | {
            "a.js": "module.exports = A; require('./b'); function A() {}",
            "b.js": "(function () { class B extends require('./a') {} })();",
        },
        [],
    ),
    "a compiled default export, and an enum": (
        COMPILED
        | {
            "a.ts": "import { E } from './b'; export default class A { static e = E.X }",
            "b.ts": "import A from './a'; export enum E { X } export const made = () => A;",
        },
        ["b.ts"],
    ),
}


def only_verdict(root):
    project = Project.open(root)
    [cycle] = project.cycles()
    return project.diagnose(cycle).verdict


@pytest.mark.parametrize("name", PROGRAMS)
def test_who_crashes(tmp_path, name):
    files, crashing = PROGRAMS[name]
    verdict = only_verdict(write(tmp_path, files))
    assert verdict.outcome == ("crashes" if crashing else "loads")
    assert sorted(crash.entry for crash in verdict.crashes) == crashing


@needs("node", "tsc")
def test_node_contradicts_no_claim(tmp_path):
    written = [write(tmp_path / f"p{n}", files) for n, (files, _) in enumerate(PROGRAMS.values())]
    counts, wrong = compare(written + write_programs(tmp_path, range(60)))
    assert wrong == []
    assert min(counts["loads"], counts["crashes"]) > 3 * counts["unknown"]


def test_a_crash_names_the_read_and_the_route(tmp_path):
    files = {
        "a.js": "import './b.js';\nexport class A {}",
        "b.js": "import { A } from './a.js';\n\nnew A",
    }
    verdict = only_verdict(write(tmp_path, ES | files))
    [crash] = verdict.crashes
    assert crash == ("a.js", "b.js", 3, "A", "b.js:3 needs A before a.js:2 defines it.")
    assert [hop[:3] for hop in crash.route] == [("a.js", "b.js", 1)]
    assert "ES modules" in verdict.basis


def test_a_vue_component_exists_only_after_its_imports(tmp_path):
    files = {
        "Page.vue": "<script setup>\nimport { routes } from './router';\nroutes.at(0)</script>",
        "router.js": "import Page from './Page.vue'; export const routes = [{ component: Page }];",
    }
    assert [crash.entry for crash in only_verdict(write(tmp_path, files)).crashes] == ["Page.vue"]


def test_only_a_name_that_is_set_later_is_reported_as_undefined(tmp_path):
    files = {"a.js": "require('./b'); exports.x = 1;", "b.js": "const { x, y } = require('./a');"}
    verdict = only_verdict(write(tmp_path, COMMONJS | files))
    assert (verdict.outcome, verdict.undefined) == ("loads", [("a.js", "b.js", 1, "x")])


@pytest.mark.parametrize(
    "use", ["if (process.env.X) a;", "outside(() => a);", "(async () => a)();"]
)
def test_what_only_a_run_can_decide_is_unknown(tmp_path, use):
    files = {"a.js": "import './b.js'; export let a;", "b.js": "import { a } from './a.js';" + use}
    assert only_verdict(write(tmp_path, ES | files)).outcome == "unknown"


def test_a_require_in_a_function_that_is_called_while_loading(tmp_path):
    files = {
        "a.js": "function load() { return require('./b') }\nload();\nexports.A = class {};",
        "b.js": "class B extends require('./a').A {}",
    }
    [cycle] = incbuild_json("check", cwd=write(tmp_path, COMMONJS | files))["cycles"]
    assert [crash["entry"] for crash in cycle["crashes"]] == ["a.js"]


def test_a_changed_comment_repeats_no_verdict(tmp_path, monkeypatch):
    files = {"a.js": "import './b.js'; export let a; // one", "b.js": "import './a.js';"}
    project = Project.open(write(tmp_path, ES | files))
    assert project.cycles()[0].verdict.outcome == "loads"
    monkeypatch.setattr("incbuild_javascript.loading.verdict.verdict_on", None)
    project.edit("a.js", files["a.js"] + " and two")
    assert project.cycles()[0].verdict.outcome == "loads"
    project.edit("a.js", files["a.js"].replace("let", "var"))
    with pytest.warns(UserWarning, match="plugin failed in verdict"):
        assert "failed" in project.cycles()[0].verdict.doubt


def above_a_tangle(door, code):
    """Return a harmless tangle that imports `door` of one in which y.js runs `code`."""
    return COMMONJS | {
        "a.js": "require('./b');",
        "b.js": "require('./a'); require('./between');",
        "between.js": f"require('./{door}');",
        "x.js": "require('./y'); exports.f = () => {};",
        "y.js": f"const x = require('./x'); {code}",
    }


HIDDEN = {"x.js": "function load() { require('./y') } load(); exports.f = () => {};"}


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        (above_a_tangle("x", "x.f();"), "x.js, which crashes if that file is imported first"),
        (above_a_tangle("x", "x.f();") | HIDDEN, "x.js, which crashes if that file is imported"),
        (above_a_tangle("y", "x.f();"), "y.js, which crashes in another order"),
        (above_a_tangle("x", "if (process.env.X) x.f();"), "x.js, which is not known to load"),
    ],
)
def test_a_tangle_is_not_said_to_load_if_one_that_it_imports_may_not(tmp_path, files, reason):
    text = " ".join(incbuild("check", "--all", cwd=write(tmp_path, files)).stdout.split())
    assert f"It has no crash of its own. But it imports the tangle of {reason}" in text
    assert "loads today" not in text
    assert incbuild_json("check", cwd=tmp_path)["cycles"][0]["verdict"] == "loads"


def test_the_summary_of_such_a_tangle_says_at_risk(tmp_path):
    cycles = Project.open(write(tmp_path, above_a_tangle("x", "x.f();"))).findings()
    lines = {each.members[0]: FindingText(bytes, 100).summary(each) for each in cycles}
    assert (lines["a.js"][1], lines["x.js"][1]) == (("at risk  ", "dim"), ("crashes  ", "red"))


def test_a_tangle_loads_again_once_the_one_that_it_imports_does(tmp_path):
    project = Project.open(write(tmp_path, above_a_tangle("x", "x.f();")))
    assert "x.js" in project.cycles()[0].verdict.doubt
    project.edit("y.js", "require('./x');")
    assert [tuple(cycle.verdict) for cycle in project.cycles()] == [("loads", (), "")] * 2

"""The edits of each remedy: their text, and what Node and tsc make of them."""

import json
import random
import subprocess

import pytest

from incbuild import Project
from tests.fix.harness import fixed, tidy
from tests.support import needs, write
from tests.verdicts.oracle import workspace_of

ES = {"package.json": '{"type": "module"}'}
APP = {"package.json": '{"type": "module", "private": true}'}
COMMONJS = {"package.json": "{}"}


def config(**options):
    usual = {"module": "esnext", "moduleResolution": "bundler", "types": [], "lib": ["es2020"]}
    return {"tsconfig.json": json.dumps({"compilerOptions": usual | options})}


def printed(root, entry="main.js"):
    done = subprocess.run(["node", entry], cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def fixed_alike(root, files, unsafe=False):
    """Fix a program, and check that it prints what it did."""
    before = printed(write(root, tidy(files)))
    changed = fixed(root, {}, unsafe)
    assert before
    assert printed(root) == before
    return changed


# Going round a barrel

LIBRARY = {
    "src/lib/index.ts": "export * from './a';\nexport * from './deep';\nexport * from '../user';\n",
    "src/lib/a.ts": "export const a = 1, a2 = 2;\nexport type A = 1;\n",
    "src/lib/deep/index.ts": "export const b = 1;\n",
    "src/other.ts": "export const other = 1;\n",
}
USES = "export const use = () => [a, a2, b, other];\n"
OTHER = "import { other } from './other';\n"


@pytest.mark.parametrize(
    ("settings", "old", "new"),
    [
        (config(paths={"@/*": ["./src/*"]}), "@/lib", "@/lib/a"),
        (config(paths={"@/*": ["./src/*"]}), "@/lib/index.js", "@/lib/a.js"),
        (config(paths={"@/*": ["./src/*"]}), "./lib", "./lib/a"),
        (config(paths={"lib": ["./src/lib"], "lib/*": ["./src/lib/*"]}), "lib", "lib/a"),
        (config(paths={"lib": ["./src/lib/index.ts"]}), "lib", "./lib/a"),
        (config(baseUrl="src"), "lib", "lib/a"),
        ({"package.json": '{"imports": {"#l/*": "./src/lib/*.ts"}}'}, "#l/index", "#l/a"),
        ({"package.json": '{"name": "me", "exports": "./src/lib/index.ts"}'}, "me", "./lib/a"),
    ],
)
def test_the_alias_is_kept_where_it_reaches_the_file(tmp_path, settings, old, new):
    user = {"src/user.ts": f"import {{ a }} from '{old}';\n{USES}"}
    changed = fixed(tmp_path, ES | LIBRARY | settings | user)
    assert changed == {"src/user.ts": f"import {{ a }} from '{new}';\n{USES}"}


def test_the_compiler_still_chooses_the_platform(tmp_path):
    files = {path.replace("a.ts", "a.ios.ts"): text for path, text in LIBRARY.items()}
    files |= config(moduleSuffixes=[".ios", ""]) | {
        "src/user.ts": f"import {{ a }} from './lib';{USES}"
    }
    assert "'./lib/a';" in fixed(tmp_path, files, unsafe=True)["src/user.ts"]


SORTING = {".prettierrc": '{"plugins": ["prettier-plugin-organize-imports"]}'}
LAYOUTS = {
    "names join an import of their file": (
        {},
        "import { a2 } from './lib/a';\n\nimport { a } from './lib';\n\n",
        "import { a, a2 } from './lib/a';\n\n",
    ),
    "comments stay with their names": (
        {},
        "import {\n\t// first\n\ta, // one\n\tb, /* two */\n\ta2\n} from './lib'\n",
        "import {\n\t// first\n\ta, // one\n\ta2\n} from './lib/a'\n"
        "import {\n\tb /* two */\n} from './lib/deep'\n",
    ),
    "a statement with a comment stays by it": (
        SORTING,
        "import { a2 } from './lib/a';\n// why\nimport { a } from './lib/index'; // how\n",
        "import { a2 } from './lib/a';\n// why\nimport { a } from './lib/a'; // how\n",
    ),
    "sorted imports stay sorted": (
        SORTING,
        f"import {{ a, b }} from './lib';\nimport {{ a2 }} from './lib/b';\n{OTHER}",
        "import { a } from './lib/a';\nimport { a2 } from './lib/b';\n"
        f"import {{ b }} from './lib/deep';\n{OTHER}",
    ),
    "a line that has grown too long is broken": (
        {".prettierrc.yaml": "printWidth: 31\ntrailingComma: none"},
        "import { a, a2 } from './lib';\r\n",
        "import {\r\n  a,\r\n  a2\r\n} from './lib/a';\r\n",
    ),
    "lines that fit into one are joined": (
        {"biome.json": "{}"},
        "import {\n  a,\n  a2,\n} from './lib';\n",
        "import { a, a2 } from './lib/a';\n",
    ),
    "a semicolon that opens the next line stays there": (
        {},
        "import { a } from './lib'\n\n;[1].length\n",
        "import { a } from './lib/a'\n\n;[1].length\n",
    ),
    "a type stays behind unless its file gives a value": (
        {},
        "import { type A, b } from './lib';\n",
        "import { b } from './lib/deep';\nimport type { A } from './lib';\n",
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layout(tmp_path, name):
    settings, before, after = LAYOUTS[name]
    more = {"src/user.ts": before + USES, "src/lib/b.ts": "export const a2 = 1;"}
    assert fixed(tmp_path, ES | LIBRARY | settings | more) == {"src/user.ts": after + USES}


@needs("node")
@pytest.mark.parametrize(
    ("passing", "taking"),
    [
        ("export * from 'node:path';", "import { sep } from 'node:path';"),
        ("export { delimiter as sep } from 'path';", "import { delimiter as sep } from 'path';"),
        ("import sep from 'node:os'; export { sep };", "import sep from 'node:os';"),
        ("export * as sep from './base.js';", "import * as sep from './base.js';"),
        ("export { sep } from './old.cjs';", "import { sep } from './old.cjs';"),
    ],
)
def test_a_name_that_no_module_of_the_project_declares_blocks_nothing(tmp_path, passing, taking):
    files = ES | {
        "index.js": f"{passing}\nexport * from './base.js';\nexport * from './user.js';\n",
        "base.js": "export class Base {}",
        "old.cjs": "exports.sep = 1;",
        "user.js": "import { Base, sep } from './index.js';\nexport const f = () => [Base, sep];",
        "main.js": "import { f } from './index.js'; console.log(f().map((each) => typeof each));",
    }
    assert taking in fixed_alike(tmp_path, files, unsafe=True)["user.js"]


@needs("node")
def test_a_crash_is_stopped_though_one_name_must_stay_with_the_barrel(tmp_path):
    files = ES | {
        "index.js": "export * from 'node:os';\nexport * from 'node:path';\n"
        "export * from './user.js';\nexport * from './base.js';\n",
        "base.js": "export class Base {}",
        "user.js": "import { Base, sep } from './index.js';\n"
        "export class User extends Base { own = sep }",
        "main.js": "import { User } from './index.js'; console.log(new User().own.length);",
    }
    assert fixed(tmp_path, files, unsafe=True)["user.js"].startswith(
        "import { Base } from './base.js';\nimport { sep } from './index.js';\n"
    )
    assert printed(tmp_path) == "1\n"


@needs("node")
@pytest.mark.parametrize(
    ("value", "new"),
    [
        ("all.one + all.two()", "one + two()"),
        ("all /* 1 */ .one + all // 2\n.two()", "one /* 1 */ + two // 2\n()"),
        ("((one) => all.one + one)(5)", None),
        ("all.one + Object.keys(all).length", None),
        ("all.delete", None),
    ],
)
def test_a_whole_barrel_gives_way_to_the_names_that_are_used(tmp_path, value, new):
    files = ES | {
        "index.js": "export * from './parts.js';\nexport * from './user.js';\n",
        "parts.js": "export const one = 1, two = () => 2; export { one as delete };",
        "user.js": f"import * as all from './index.js';\nexport const f = () => {value};",
        "main.js": "import { f } from './index.js'; console.log(f());",
    }
    expected = new and f"import {{ one, two }} from './parts.js';\nexport const f = () => {new};"
    assert fixed_alike(tmp_path, files, unsafe=True).get("user.js") == expected


def tangled(edges):
    """Return the nodes that lie on a cycle."""

    def reaches_itself(node):
        seen, pending = set(), list(edges[node])
        while pending:
            if (each := pending.pop()) not in seen:
                seen.add(each)
                pending += edges[each]
        return node in seen

    return set(filter(reaches_itself, edges))


@pytest.mark.parametrize("seed", range(25))
def test_unsafe_frees_at_least_what_naming_each_own_file_would(tmp_path, seed):
    rng = random.Random(seed)
    names = [f"m{number}" for number in range(rng.randint(4, 16))]
    uses = {name: sorted({*rng.sample(names, rng.choice([0, 1, 1, 2]))} - {name}) for name in names}
    files = ES | {"index.js": "".join(f"export * from './{name}.js';\n" for name in names)}
    for name, used in uses.items():
        files[f"{name}.js"] = (
            f"import {{ {', '.join(used)} }} from './index.js';\n" * bool(used)
            + rng.choice(["", "console.log(1);\n", "setTimeout(() => 1);\n"])
            + f"export function {name}() {{ return [{', '.join(used)}]; }}\n"
        )
    fix = Project.open(write(tmp_path, files)).fix(unsafe=True)
    left = {path.removesuffix(".js") for cycle in fix.after for path in cycle.members}
    assert left <= tangled(uses)


# Extracting

FORM = """
// Copyright somebody
'use client';

import { join, sep } from 'node:path';

import { field } from './field.js';

// The first of them.
const FIRST = 'a' + sep;

/** What all share. */
export const sharedState = { first: FIRST }; // so far
sharedState.second = 'b';

export const form = () => join(field(), FIRST);
"""
FORMS = {
    "form.js": FORM,
    "field.js": "import { sharedState } from './form.js';\n"
    "export const field = () => Object.values(sharedState).join();\n",
    "main.js": "import { form, sharedState } from './form.js'; console.log(form(), sharedState);",
}


@needs("node")
def test_a_definition_moves_with_all_that_belongs_to_it(tmp_path):
    changed = fixed_alike(tmp_path, ES | FORMS, unsafe=True)
    assert changed == tidy(
        {
            "field.js": FORMS["field.js"].replace("form.js", "shared-state.js"),
            "form.js": """
                // Copyright somebody
                'use client';

                import { join } from 'node:path';

                import { field } from './field.js';
                import { FIRST } from './shared-state.js';

                export { sharedState } from './shared-state.js';

                export const form = () => join(field(), FIRST);
                """,
            "shared-state.js": """
                // Copyright somebody

                'use client';

                import { sep } from 'node:path';

                // The first of them.
                export const FIRST = 'a' + sep;

                /** What all share. */
                export const sharedState = { first: FIRST }; // so far
                sharedState.second = 'b';
                """,
        }
    )


def pair(definitions, ending="js"):
    """Return a cycle in which a needs `theValue`, and nothing can leave b."""
    return {
        f"a.{ending}": f"import b from './b.js';\n{definitions}\nexport default () => b();\n",
        f"b.{ending}": "import { theValue } from './a.js';\nexport default () => theValue;\n",
        f"main.{ending}": "import a from './a.js'; console.log(a());",
    }


PAIR = pair("export const theValue = 1;")


@needs("node")
@pytest.mark.parametrize(
    ("definitions", "is_safe"),
    [
        ("export const theValue = 1;", True),
        ("const one = 1; export { one as theValue };", True),
        ("export const theValue = 1, other = 2; const sum = other + 1;", True),
        ("export let theValue = 1; export function set() { theValue = 2; } set();", False),
        (
            "const all = []; const add = () => all.push(1); add(); export const theValue = all;",
            False,
        ),
        ("export const theValue = {}; for (const k of [1]) theValue[k] = 1;", True),
        ("export const theValue = {}; Object.assign(theValue, { a: 1 });", True),
        ("export const theValue = console.log('once');", False),
    ],
)
def test_an_extraction_keeps_the_value(tmp_path, definitions, is_safe):
    assert bool(fixed_alike(tmp_path, ES | pair(definitions))) == is_safe
    fixed_alike(tmp_path, {}, unsafe=True)
    assert not Project.open(tmp_path).cycles()


def test_a_blank_line_still_follows_the_imports(tmp_path):
    definitions = "import { sep } from 'path';\n\nconst own = sep;\nexport const theValue = own;"
    old = fixed(tmp_path, ES | pair(definitions, "ts"), unsafe=True)["a.ts"]
    assert old.startswith("import b from './b.js';\n\nexport { theValue }")


@pytest.mark.parametrize(
    "files",
    [
        pair("export const theValue = import.meta.url;"),
        pair("export const theValue = () => b;"),
        pair("if (b) { var inner = 1; }\nexport const theValue = () => inner;"),
        pair("export var theValue = 1;\nif (b) { var theValue = 2; }"),
        PAIR | {"a.ios.js": "export const theValue = 2;"},
        pair("export const theValue = 1; eval('theValue');"),
        PAIR | {"a.js": "'use server';\n" + PAIR["a.js"]},
        PAIR | {"a.js": "// @generated\n" + PAIR["a.js"]},
        {f"pages/{path}": text for path, text in PAIR.items()}
        | {"package.json": '{"type": "module", "dependencies": {"next": "15"}}'},
    ],
)
def test_what_cannot_move(tmp_path, files):
    assert not fixed(tmp_path, ES | files, unsafe=True)


@pytest.mark.parametrize(
    "more",
    [
        {"a.test.js": "vi.mock('./lib/a.js');"},
        {"lib/a.d.ts": "export const theValue: 1;"},
        {"all.js": "export default import.meta.glob('./**/*.js');"},
        {"all.js": "for (const each of readdirSync(join(here, 'lib'))) import(each);"},
        {"load.js": "export default (at) => readdirSync(at).map((each) => import(each));"}
        | {"lib/all.js": "import load from '../load.js'; load(import.meta.dirname);"},
        {"package.json": '{"type": "module", "files": ["lib/a.js", "lib/b.js"]}'},
        {"all.js": "for (const each of readdirSync(join(here, 'lib'))) fork(each);"},
        {"Dockerfile": "FROM node\nCOPY lib/b.js \\\n  lib/a.js ./"},
        {"Makefile": "pack:\n\tzip out.zip lib/a.js lib/b.js"},
    ],
)
def test_an_extraction_that_others_could_notice_is_not_safe(tmp_path, more):
    files = ES | {f"lib/{path}": text for path, text in PAIR.items()} | more
    assert not fixed(tmp_path, files)
    assert "lib/the-value.js" in fixed(tmp_path, {}, unsafe=True)


@pytest.mark.parametrize(
    "more",
    [
        {"the-value/index.js": ""},
        {"The-Value.json": "1", "b-c.js": ""},
        {"package.json": '{"type": "module", "dependencies": {"the-value": "1"}}'},
    ],
)
def test_a_new_file_hides_no_module(tmp_path, more):
    assert "a-shared.js" in fixed(tmp_path, ES | PAIR | more)


@pytest.mark.parametrize(
    ("more", "is_passed_on"),
    [
        ({}, False),
        (ES, True),
        ({"c.ts": "import { theValue } from './a.js'; theValue;"}, True),
        ({"c.ts": "import * as a from './a.js'; a;"}, True),
        ({"c.ts": "export * from './a.js';"}, True),
        ({"c.ts": "import('./a.js');"}, True),
        ({"c.ts": "let = = ; import { theValue } from './a.js';"}, True),
        ({"c.ts": "import { theValue } from '~/a'; theValue;"}, True),
        ({"site/c.astro": "---\nimport { theValue } from '../a';\n---"}, True),
        ({"serverless.yml": "handler: a.theValue"}, True),
        ({"main.ts": ""}, True),
    ],
)
def test_the_old_file_passes_on_what_others_may_read(tmp_path, more, is_passed_on):
    files = APP | pair("export const theValue = 1;", "ts") | more

    def renamed(text):
        return text.replace("/a", "/alpha").replace("a.ts", "alpha.ts").replace(" a.", " alpha.")

    changed = fixed(tmp_path, {renamed(path): renamed(text) for path, text in files.items()})
    assert ("export { theValue } from './the-value.js';" in changed["alpha.ts"]) == is_passed_on


@needs("node", "tsc")
def test_types_and_markup_move_with_their_imports(tmp_path):
    strict = {"strict": True, "noUnusedLocals": True, "verbatimModuleSyntax": True}
    field = (
        "import h from './h';\nimport {{ useForm }} from './Form';\n"
        "import type {{ Options }} from './Form';\n"
        "export const {0} = (o: Options) => <b>{{useForm(o)}}</b>;\n"
    )
    files = APP | config(**strict, noEmit=True, jsx="react", jsxFactory="h")
    files |= {
        "h.ts": "export default (..._: unknown[]) => 1;\nexport type Size = 1;\n"
        "export type Label = 2;\n"
        "declare global { namespace JSX { interface IntrinsicElements { b: {} } } }",
        "Form.tsx": """
            import h, { type Label, type Size } from './h';
            import { One } from './One';
            import { Two } from './Two';

            const DEFAULTS = { on: true };
            export interface Options { Label: typeof DEFAULTS }
            export function useForm(a: 1): unknown;
            export function useForm(a: Options): unknown;
            export function useForm(a: unknown) { return <b>Label {a as Size}</b>; }

            export const Form = (label: Label) => [One, Two, label, DEFAULTS];
            """,
        "One.tsx": field.format("One"),
        "Two.tsx": field.format("Two"),
        "main.ts": "import { Form } from './Form'; Form(2);",
    }
    changed = fixed(tmp_path, files)
    assert sorted(changed) == ["Form.tsx", "One.tsx", "Two.tsx", "useForm.tsx"]
    assert "useForm" not in changed["Form.tsx"].replace("./useForm", "")
    done = subprocess.run(["tsc", "-p", tmp_path], capture_output=True, text=True)
    assert done.stdout == ""


# Deferring

B = "const a = require('./a');\nexports.home = typeof a.run;\nexports.send = () => 'sent';\n"


def script(a, b=B):
    return COMMONJS | {"a.js": a, "b.js": b, "main.js": "console.log(require('./a').run());"}


@needs("node")
@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "const b = require('./b');\n\nexports.run = function () {\n\t'use strict';\n"
            "\treturn [1].map(() => b.send());\n};\nexports.other = (b) => b;\n",
            "exports.run = function () {\n\t'use strict';\n\tconst b = require('./b');\n"
            "\treturn [1].map(() => b.send());\n};\nexports.other = (b) => b;\n",
        ),
        (
            'const { send, home: h } = require("./b")\nexports.run = () => ({ a: send() })\n',
            'exports.run = () => {\n  const { send } = require("./b")\n  return { a: send() }\n}\n',
        ),
        (
            "var x = 1,\n    s = require('./b').send,\n    y = 2;\n"
            "exports.run = function () { return s() + x + y };",
            "var x = 1,\n    y = 2;\n"
            "exports.run = function () { var s = require('./b').send; return s() + x + y };",
        ),
        (
            "const b = require('./b')\nexports.run = () => {\n  [b.send()].pop()\n  return 1\n}",
            "exports.run = () => {\n  const b = require('./b');\n  [b.send()].pop()\n  return 1\n}",
        ),
        (
            "const b = require('./b');\n(function (own) {\n  own.run = function () {\n"
            "    return b.send();\n  };\n})(exports);",
            "(function (own) {\n  own.run = function () {\n    const b = require('./b');\n"
            "    return b.send();\n  };\n})(exports);",
        ),
    ],
)
def test_a_require_moves_into_the_functions_that_use_it(tmp_path, before, after):
    assert fixed_alike(tmp_path, script(before), unsafe=True) == {"a.js": after}


TAKING = "const { send } = require('./b');\nexports.run = () => { return send(); };\n"
WHOLE = "let b = require('./b');\nexports.run = () => { return b.send(); };\n"


@pytest.mark.parametrize(
    "files",
    [
        script(WHOLE + "exports.set = (other) => { b = other; };"),
        script(WHOLE + "exports.more = (x = b) => x;"),
        script(WHOLE + "exports.more = class { x = b; };"),
        script(WHOLE + "exports.more = (require) => { return b; };"),
        script(WHOLE + "exports.more = () => { { function b() {} } return b; };"),
        script(WHOLE + "function now() { return b; }\nnow();"),
        script(WHOLE, B + "exports.reset = () => { module.exports = {}; };"),
        script(TAKING, B + "exports.mute = () => { exports.send = () => ''; };"),
        script(TAKING) | {"c.js": "require('./b').send = () => 'wrapped';"},
    ],
)
def test_a_name_that_is_rebound_or_needed_at_once_is_never_deferred(tmp_path, files):
    assert not fixed(tmp_path, files, unsafe=True)


@pytest.mark.parametrize(
    ("more", "is_safe"),
    [
        ({}, True),
        ({"c.js": "const b = require('./b'); b.send();"}, True),
        ({"c.js": "const b = require('./b'); Object.assign(b, more);"}, False),
        ({"c.js": "const b = require('./b'); b[key] = 1;"}, False),
        ({"c.js": "delete require.cache[name];"}, False),
        ({"a.test.js": "beforeEach(() => jest.resetModules());"}, False),
        ({"c.js": "// leaves require.cache alone"}, True),
        ({"c.js": "proxyquire('./a', { './b': {} });"}, False),
        ({"b.js": "require('./a'); module.exports = { get send() { return () => 1; } };"}, False),
    ],
)
def test_a_deferred_property_must_stay_the_same(tmp_path, more, is_safe):
    b = "exports.send = () => 'sent';\nrequire('./a');\n"
    workspace = workspace_of(write(tmp_path, script(TAKING, b) | more))
    tracker = workspace.tracker
    [advice] = tracker.language_of("a.js").remedies(tracker.imports_of("a.js"), (), workspace)
    assert advice.edits
    assert advice.safe == is_safe


def session(code):
    return ES | {
        "a.js": f"import b, {{ count }} from './b.js';\n{code}\nexport default 1;\n",
        "b.js": "import a from './a.js';\nexport const count = () => a;\nexport default () => a;\n",
        "main.js": "import { run } from './a.js'; console.log(await run());",
    }


@needs("node")
def test_an_import_moves_into_async_functions_only_with_unsafe(tmp_path):
    files = session("export async function run() {\n  return [1].map(() => b() + count());\n}")
    assert not fixed(tmp_path, files)
    assert fixed_alike(tmp_path, {}, unsafe=True)["a.js"].startswith(
        "export async function run() {\n  const { default: b, count } = await import('./b.js');\n"
    )


@pytest.mark.parametrize(
    "code",
    [
        "export function run() { return b() + count(); }",
        "export async function run(x = b) { return count(); }",
        "export async function run() { return b() + count(); }\nawait run();",
        "export async function run() { return b() + count(); }\nexport { b };",
    ],
)
def test_an_import_that_cannot_wait_stays(tmp_path, code):
    assert not fixed(tmp_path, session(code), unsafe=True)


# What reaches into a module from outside

MOVED = ES | {
    "a.js": """
        import b from './b.js';
        import { log } from './log.js';
        export const tag = () => log('STAMP');
        export default () => b();
    """,
    "b.js": "import { tag } from './a.js';\nexport default () => tag();\n",
    "log.js": "export const log = (text) => text;\n",
    "main.js": "import a from './a.js';\nconsole.log(a());\n",
}
SEARCH = "import fs from 'fs';\nconsole.log(fs.readFileSync(FILE, 'utf8').includes('STAMP'));\n"
CALLER = "export const log = () => new Error().stack.split('\\n')[2].match(/\\w+\\.js/)[0];\n"
DEFERRED = COMMONJS | {
    "a.js": "const b = require('./b');\nexports.f = () => b.g();\n",
    "b.js": "require('./a');\nconst path = require('path');\nconst at = path.join('a', 'b');\n"
    "exports.g = () => at;\n",
}
PATCHING = "const a = require('./a');\nPATCH;\nconsole.log(a.f());\n"
REWIRE = """
    module.exports = (name) => {
      const file = require('path').resolve(name), made = new module.constructor(file);
      const code = require('fs').readFileSync(file, 'utf8').replace('const', 'let');
      made.filename = file;
      made._compile(code + 'exports.__set__ = (name, value) => eval(name + "= value");', file);
      return made.exports;
    };
"""
CHANGED_BY_AN_EDIT = {
    "a script searches the file": MOVED | {"main.js": SEARCH.replace("FILE", "'a.js'")},
    "settings name the file": MOVED
    | {
        "main.js": SEARCH.replace("FILE", "JSON.parse(fs.readFileSync('release.json')).stamp"),
        "release.json": '{"stamp": "a.js"}',
    },
    "a logger names its caller": MOVED | {"log.js": CALLER},
    "a library is patched": DEFERRED
    | {"main.js": PATCHING.replace("PATCH", "require('path').join = () => 'other'")},
    "a library is patched by name": DEFERRED
    | {"main.js": PATCHING.replace("PATCH", "const p = require('node:path'); p.join = () => 1")},
    "a private variable is set": DEFERRED
    | {
        "node_modules/rewire/index.js": REWIRE,
        "main.js": "const a = require('rewire')('./a.js');\n"
        "a.__set__('b', { g: () => 'stub' });\nconsole.log(a.f());\n",
    },
    "a module of Node is missing": DEFERRED
    | {
        "b.js": "require('./a');\nconst later = require('node:later');\nexports.g = () => later;\n",
        "main.js": "try { require('./a'); console.log('new'); } catch { console.log('old'); }\n",
    },
}


@needs("node")
@pytest.mark.parametrize("name", CHANGED_BY_AN_EDIT)
def test_an_edit_that_changes_the_output_is_left_to_unsafe(tmp_path, name):
    assert not fixed_alike(tmp_path, CHANGED_BY_AN_EDIT[name])
    before = printed(tmp_path)
    assert fixed(tmp_path, {}, unsafe=True)
    assert printed(tmp_path) != before


@needs("node")
@pytest.mark.parametrize(
    "files",
    [
        MOVED | {"package.json": '{"type": "module", "main": "a.js"}', "run.sh": "node a.js\n"},
        MOVED | {"log.js": "export const log = (error) => error.stack ?? error;\n"},
        DEFERRED | {"main.js": PATCHING.replace("PATCH", "const own = {}; own.join = () => 1")},
    ],
)
def test_an_edit_stays_safe_if_nothing_reaches_into_the_module(tmp_path, files):
    assert fixed_alike(tmp_path, files)


@pytest.mark.parametrize(("use", "mark"), [("null as typeof KIND", "type "), ("KIND", "")])
def test_a_moved_value_comes_back_as_a_type_if_that_will_do(tmp_path, use, mark):
    files = {
        "a.ts": "import b from './b';\nimport type { T } from './t';\nexport const KIND = 1;\n"
        f"export default (t: T) => [b, {use}];\n",
        "b.ts": "import { KIND } from './a';\nexport default () => KIND;\n",
        "t.ts": "export type T = 1;\n",
    }
    assert f"import {mark}{{ KIND }} from" in fixed(tmp_path, ES | config() | files)["a.ts"]

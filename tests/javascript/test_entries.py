"""A safe `fix` keeps the effects of loading only for the modules that can be loaded first."""

import json
import subprocess

import pytest

from incbuild.api import documents
from tests.fix.harness import fixed
from tests.support import needs


def manifest(**table):
    return {"package.json": json.dumps({"type": "module", **table})}


def child(line):
    return {"ui/child.js": f"{APP['ui/child.js']}{line}\n"}


# Once the child imports size.js, loading it first no longer prints anything.
APP = manifest(private=True) | {
    "start.js": "import { child } from './ui/parts.js';\nconsole.log(child());\n",
    "ui/parts.js": "export * from './loud.js';\nexport * from './size.js';\n"
    "export * from './child.js';\n",
    "ui/loud.js": "export const loud = console.log('loud');\n",
    "ui/size.js": "export const size = 1;\n",
    "ui/child.js": "import { size } from './parts.js';\nexport const child = () => size;\n",
}
CLOSED = {
    "a private package": {},
    "exports that hide it": manifest(exports="./start.js"),
    "a computed import elsewhere": {"texts.js": "(name) => import(`./locales/${name}.js`);"},
    "a glob elsewhere": {"texts.js": "import.meta.glob('./locales/*.js');"},
    "a namesake elsewhere": {"run.sh": "node jobs/child.js", "a.js": "fork('./jobs/child.js');"},
    "its name as a word": {"en.json": '{"child.name": "child"}', "a.js": "get('/child');"},
    "a manual or a baseline": {"README.md": "ui/child.js"}
    | {"incbuild-baseline.toml": "version = 1\n# ui/child.js"},
    "a directive below another": {"ui/child.js": "'use client';\n" + APP["ui/child.js"]}
    | {"start.js": "'use client';\n" + APP["start.js"]},
    "an early read that any entry makes": {"ui/loud.js": f"import './x.js';\n{APP['ui/loud.js']}"}
    | {"ui/size.js": f"import './x.js';\n{APP['ui/size.js']}"}
    | {"ui/x.js": "import './y.js'; export var x = 1;"}
    | {"ui/y.js": "import { x } from './x.js'; export default function y() {} y.x = x;"},
    "its own output": {"tsconfig.json": '{"compilerOptions": {"outDir": "made"}}'}
    | {"made/ui/parts.js": "export * from './child.js';"},
    "a namesake in a dependency": manifest(private=True, dependencies={"lib": "1"})
    | {"other.js": "import 'lib/child';"},
    "a pattern in settings": {"lint.json": '["ui/*.js"]'},
    "a comment": {"other.js": "// see './ui/child.js'"},
    "an importer of its type": {"types.ts": "import type { child } from './ui/child.js';"},
}
OPEN = {
    "a published package": manifest(),
    "exports that name it": manifest(exports={"./kid": "./dist/child.js"}),
    "exports with a pattern": manifest(exports={"./*": "./ui/*.js"}),
    "a script that runs it": manifest(private=True, scripts={"job": "node ui/child.js"}),
    "a shell script": {"bin/run": 'node "${HERE}/child.js"'},
    "a container that runs its output": {"Dockerfile.job": 'CMD ["node", "dist/ui/child.mjs"]'},
    "a workflow": {".github/workflows/job.yml": "run: tsx ui/child"},
    "a hosted function": {"ui/template.yml": "Handler: child.child"},
    "a page": {"site/a.html": '<script type="module" src="/ui/child.js"></script>'},
    "hidden settings": {".mocharc.json": '{"reporter": "./ui/child.js"}'},
    "any hidden file": {"ui/.toolrc": "reporter=./child.js"},
    "any hidden folder": {".tool/a.json": '"ui/child.js"'},
    "a large file": {"jobs.json": " " * 600_000 + '"ui/child.js"'},
    "hidden code": {".storybook/preview.js": "import { child } from '../ui/child';"},
    "a script that is excluded": {"incbuild.toml": 'exclude = ["tools/"]'}
    | {"tools/run.js": "import '../ui/child.js';"},
    "a bundle": {"run.min.js": "import'./ui/child.js';"},
    "an alias that is not known": {"other.js": "import '~/child';"},
    "a search path that is not known": {"other.js": "import 'ui/child';"},
    "a loop in a shell": {"run.sh": "for each in ui/*.js; do node $each; done"},
    "a variable in a shell": {"run.sh": "node ui/$1.js"},
    "a worker": {"other.js": "new Worker(new URL('./ui/child.js', import.meta.url));"},
    "a joined path": {"other.js": "pool(join(here, 'ui', 'child.js'));"},
    "a template": {"other.js": "exec(`node ${here}/ui/child.js`);"},
    "a config that names it": {"vite.config.js": "export default { input: 'ui/child.js' };"},
    "a framework that imports by itself": manifest(private=True, dependencies={"nuxt": "3"}),
    "another importer": {"other.js": "import './ui/child.js';"},
    "a lazy importer": {"ui/parts.js": APP["ui/parts.js"] + "() => import('./child.js');"},
    "a computed import": {"other.js": "(name) => import(`./ui/${name}.js`);"},
    "a computed import that climbs": {"other.js": "(n) => import('./locales/' + '../' + n);"},
    "any computed require": {"other.cjs": "(name) => require(name);"},
    "a glob": {"other.js": "import.meta.glob('./ui/*.js');"},
    "a list of globs": {"other.js": "import.meta.glob(['./a/*.js', './ui/*.js']);"},
    "a context": {"other.js": "require.context('./ui', true);"},
    "a test that takes the real one": {"a.test.js": "jest.requireActual('./ui/child.js');"},
    "an effect of its own": child("console.log('runs');"),
    "a script that it runs": child("import './size.js';"),
    "a directive below a server": {"ui/child.js": "'use client';\n" + APP["ui/child.js"]}
    | {"start.js": "'use client';\n" + APP["start.js"], "other.js": "import './ui/parts.js';"},
    "a directive": {"ui/child.js": "'use client';\n" + APP["ui/child.js"]},
    "no known way in": {"start.js": ""},
}


@pytest.mark.parametrize("name", [*CLOSED, *OPEN])
def test_only_a_module_that_can_come_first_has_to_keep_its_effects(tmp_path, name):
    assert bool(fixed(tmp_path, APP | (CLOSED | OPEN)[name])) == (name in CLOSED)


@pytest.mark.parametrize("path", ["pages/child", "ui/page", "ui/+child", "ui/child.stories"])
def test_a_framework_may_load_a_file_by_its_name(tmp_path, path):
    files = {name: text.replace("./child", f"../{path}") for name, text in APP.items()}
    files[f"{path}.js"] = files.pop("ui/child.js").replace("./parts", "../ui/parts")
    assert not fixed(tmp_path, files)


# The page has loaded loud.js by the time that it asks for the child.
PAGE = APP | {
    "page.js": "import './ui/loud.js';\nimport { box } from './box.js';\nconsole.log(box());\n",
    "box.js": "import { child } from './ui/child.js';\nexport const box = () => child();\n",
}
BOX = "import { box } from './box.js';\n"
OTHER_WAYS = {
    "a page that does not load it": {"other.js": BOX},
    "a page that loads it too late": {"other.js": f"{BOX}import './start.js';\n"}
    | {"box.js": PAGE["box.js"] + "import './ui/first.js';", "ui/first.js": "see();"},
    "a lazy importer": {"other.js": "import './ui/loud.js';\n() => import('./box.js');"},
    "a script that runs the box": {"run.sh": "node box.js"},
    "a box that is a program": {"box.js": PAGE["box.js"] + "console.log(1);"},
    "a box for the client": {"box.js": "'use client';\n" + PAGE["box.js"]},
    "a test, which may mock": {"a.test.js": PAGE["page.js"]},
    "a cycle with no way in": {"x.js": f"{BOX}export * from './y.js'; export const x = 1;"}
    | {"y.js": "export * from './x.js'; export const y = 1;"},
}


@pytest.mark.parametrize("name", OTHER_WAYS)
def test_every_way_to_a_member_keeps_its_effects(tmp_path, name):
    assert "ui/child.js" not in fixed(tmp_path, PAGE | OTHER_WAYS[name])


@needs("node")
def test_a_member_may_drop_what_its_importers_have_loaded_before(tmp_path):
    assert "./size.js" in fixed(tmp_path, PAGE)["ui/child.js"]
    run = subprocess.run(["node", "page.js"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "loud\n1\n"


@pytest.mark.parametrize(("script", "is_fixed"), [("node ui/child", False), ("node ui/a", True)])
def test_the_name_of_a_folder_stands_for_its_index(tmp_path, script, is_fixed):
    files = {name: text.replace("./child", "./child/index") for name, text in APP.items()}
    files["ui/child/index.js"] = files.pop("ui/child.js").replace("./parts", "../parts")
    assert bool(fixed(tmp_path, files | {"run.sh": script})) == is_fixed


def test_an_entry_keeps_the_order_of_its_effects(tmp_path):
    parts = "export * from './child.js';\nexport * from './loud.js';\nexport * from './size.js';\n"
    size = "export const size = console.log('size');\n"
    assert not fixed(tmp_path, APP | {"ui/parts.js": parts, "ui/size.js": size})


@needs("node")
def test_node_prints_the_same_afterwards(tmp_path):
    assert "./size.js" in fixed(tmp_path, APP)["ui/child.js"]
    run = subprocess.run(["node", "start.js"], cwd=tmp_path, capture_output=True, text=True)
    assert run.stdout == "loud\n1\n"


def test_any_module_can_come_first_if_the_scripts_were_not_all_read(tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "MOST_FOLDERS", 1)
    assert not fixed(tmp_path, APP)

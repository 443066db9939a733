"""Seeded programs that act as they load, and what Node sees of them before and after `fix`.

`see` and `tick` are globals that incbuild knows nothing about. No program imports the probes.
"""

import json
import random
import re
from collections import Counter
from pathlib import Path

from incbuild import Project
from tests.javascript.oracle import ask_node
from tests.support import write

OPTIONS = {
    "js": None,
    "es": {"module": "esnext", "target": "es2022", "verbatimModuleSyntax": True},
    "compiled": {"module": "commonjs", "target": "es2022"},
    "commonjs": {"module": "commonjs", "target": "es2022"},  # only for the state and the probes
}
PLAIN = ("js", "commonjs")
STATE = """\
export let count = 0;
export const list = [];
export const table = {};
export const map = new Map();
export const parts = 'a,b'.split(',');
export const FIXED = 7;
export let hook = () => 0;
export function bump() { hook = () => 1; parts.pop(); current.cached = 1; return ++count; }
export function current() { return count; }
export function register(name) { list.push(name); table[name] = 1; map.set(name, 1); return name; }
export const box = (() => { let n = 0; return { add: () => ++n, get: () => n }; })();
export class Counted { static made = 0; constructor() { Counted.made += 1; } }
export class Shape { size() { return 1; } }
"""
STATE_NAMES = re.findall(r"export \w+ (\w+)", STATE)
# The value that a module exports. ME is its name, and OTHER a value that it imports.
QUIET = ["1", "'ME'", "[1, 2].map((n) => n * 2)", "({ a: 1 })", "FIXED + 1", "Math.max(1, 2)"]
ACTS = [
    "see('ME')",
    "tick()",
    "bump()",
    "register('ME')",
    "list.push('ME')",
    "(table.ME = 2)",
    "box.add()",
    "(Shape.prototype.size = () => tick()) && 1",
    "new Counted()",
    "(globalThis.setting = 'ME')",
    "(process.env.SETTING = 'ME')",
    "[1].map(() => tick())",
    "Object.assign(table, { ME: 3 }) && 1",
    "class { static field = tick(); }.field",
    "({ get a() { return tick(); } }).a",
]
READS = [
    "count",
    "current()",
    "hook()",
    "list.length",
    "[...list]",
    "`${list}`",
    "Object.keys(table)",
    "({ ...table })",
    "JSON.stringify(table)",
    "'poke' in table",
    "map.size",
    "parts.length",
    "[...parts]",
    "current.cached",
    "Error.stackTraceLimit",
    "'poked' in globalThis",
    "box.get()",
    "new Shape().size()",
    "Counted.made",
    "setting",
    "globalThis.setting",
    "process.env.SETTING",
]
USES = ["OTHER", "[OTHER]", "(() => { try { return OTHER; } catch { return 'early'; } })()"]
SHOW = """\
export function show(module) {
  for (const name of Object.keys(module).sort()) {
    const value = module[name];
    see(`${name} ${JSON.stringify(name.startsWith('get') ? value() : value)}`);
  }
}
globalThis.setting = process.env.SETTING = 'unset';
Error.stackTraceLimit = 10;
delete globalThis.poked;
let ticks = 0;
globalThis.tick = () => (see(`tick ${++ticks}`), ticks);
"""
POKE = """\
import { bump, register, box, Counted, Shape } from './state.js';
Object.assign(Shape.prototype, { size: () => 5 });
bump(); register('poke'); box.add(); new Counted(); tick();
globalThis.setting = process.env.SETTING = globalThis.poked = 'poke';
Error.stackTraceLimit = 5;
"""


def program(seed):
    """Return the way that a program is run, and its scripts by name."""
    rng = random.Random(seed)
    system = rng.choice(["js", "js", "es", "compiled", "commonjs"])
    names = [f"m{n}" for n in range(rng.randint(3, 6))]
    loud = rng.choice([0.2, 0.4, 0.7])
    # What every module imports stays loaded after an edit, so that only its order can change.
    shared = rng.sample(["x", "y", "z"], rng.choice([0, 0, 2, 3]))
    scripts = {name: _module(rng, name, [], [], 1, system) for name in shared}
    # A parent and its children import each other directly, so a name has to move, or to wait.
    is_family = rng.random() < 0.35
    for name in names:
        others = rng.sample([each for each in names if each != name], rng.choice([0, 1, 1, 2]))
        if is_family:
            others = names[1:] if name == "m0" else rng.choice([["m0"], ["m0"], others])
        chance = loud / (1 + len(shared) + is_family)
        scripts[name] = _module(rng, name, others, shared, chance, system, is_family)
    if is_family:
        names = names[: rng.choice([1, 1, 2])]
    inner = rng.sample(names, min(len(names), rng.choice([0, 0, 2])))
    if inner:
        scripts["inner"] = _barrel(rng, inner, [])
    outer = [each for each in names if each not in inner]
    scripts["index"] = _barrel(rng, outer, ["export * from './inner.js';"] if inner else [])
    if rng.random() < (
        0.7 if is_family else 0.3
    ):  # an application, which is only ever started by these scripts
        scripts["start"] = "import './index.js';"
        scripts["side"] = f"import './{rng.choice(['index', *names])}.js';"
        if rng.random() < 0.5:  # it loads some modules first, and the tangle by way of another
            scripts["box"] = f"export * from './{rng.choice(names)}.js'; export const box = 1;"
            earlier = [f"import './{each}.js';" for each in shared if rng.random() < 0.7]
            scripts["side"] = "\n".join([*earlier, "import './box.js';"])
    if system == "commonjs":
        scripts = {name: _as_commonjs(rng, text) for name, text in scripts.items()}
    if is_family:  # a value that has the name of its file is never moved out of it
        scripts = {name: re.sub(r"(?<![/\w])m(\d)", r"v\1", text) for name, text in scripts.items()}
    return system, scripts | {"state": STATE}


def _as_commonjs(rng, text):
    """Write a script by hand. It takes a name at once, or the whole module and the name later."""
    for name, source in re.findall(r"(?m)^import \{ (m\d) \} from (\S+);$", text):
        if rng.random() < 0.7:
            line = f"import {{ {name} }} from {source};"
            text = re.sub(rf"(?<![\w/']){name}\b", f"all_{name}.{name}", text.replace(line, "LINE"))
            text = text.replace("LINE", f"const all_{name} = require({source});")
    for statement, by_hand in [
        (r"import (\S+);", r"require(\1);"),
        (r"import (\{.*?\}) from (\S+);", r"const \1 = require(\2);"),
        (r"export \* from (\S+);", r"Object.assign(exports, require(\1));"),
        (r"export \{ (\w+), \w+ \} from (\S+);", r"exports.\1 = require(\2).\1;"),
        (r"export \{ (\w+) \};", r"exports.\1 = \1;"),
        (r"export function (\w+)", r"exports.\1 = function "),
        (r"export \w+ (\w+) =", r"exports.\1 ="),
    ]:
        text = re.sub(statement, by_hand, text)
    if rng.random() < 0.3:
        text = re.sub(r"(?m)^(?=require\('./[xyz])", "if (Math.max(0) > 1) ", text)
    if rng.random() < 0.2:
        text += "\nmodule.exports = { ...exports };"
    return text


def _entries(scripts):
    return ["start", "side"] if "start" in scripts else list(scripts)


def _module(rng, name, others, shared, loud, system, is_direct=False):
    lines = [f"import './{each}.js';" for each in shared]
    later = []
    for other in others:
        source = other if is_direct else rng.choice(["index", "index", "index", other])
        lines.append(f"import {{ {other} }} from './{source}.js';")
        later += rng.choice([[other], [other], [other], [f"null as typeof {other}"], []])
    value = rng.choice(rng.choice([ACTS, READS]) if rng.random() < loud else QUIET)
    if others and rng.random() < 0.2:
        value = rng.choice(USES).replace("OTHER", others[0])
    if system in PLAIN:
        later = [each for each in later if " as " not in each]
        if system == "js" and rng.random() < 0.03:
            value = f"await ({value})"
    if wanted := [each for each in STATE_NAMES if each in value]:
        lines.append(f"import {{ {', '.join(wanted)} }} from './state.js';")
    rng.shuffle(lines)
    lines.append(f"export {rng.choice(['const', 'let', 'var'])} {name} = {value};")
    lines.append(f"export function get_{name}() {{ return [{', '.join(later)}]; }}")
    return "\n".join(lines).replace("ME", name)


def _barrel(rng, names, lines):
    forms = [
        "export * from './ME.js';",
        "export { ME, get_ME } from './ME.js';",
        "import { ME } from './ME.js'; export { ME };",
    ]
    lines += [rng.choice(forms).replace("ME", name) for name in names]
    if rng.random() < 0.1:
        lines.append("see('barrel');")
    rng.shuffle(lines)
    return "\n".join(lines)


def _files(system, scripts):
    package = {"type": "module" if system in ("js", "es") else "commonjs"}
    package["private"] = "start" in scripts
    # With no dependency, nothing could set `see`, and no tangle would be known to load.
    manifests = {"package.json": package | {"devDependencies": {"probes": "*"}}}
    if system not in PLAIN:
        manifests["tsconfig.json"] = {"compilerOptions": OPTIONS[system]}
    ending = "js" if system in PLAIN else "ts"
    files = {f"{name}.{ending}": text for name, text in scripts.items()}
    return files | {name: json.dumps(table) for name, table in manifests.items()}


def _probes(rng, entries):
    """Each probe loads one module, changes all shared state, loads the rest and shows it all."""
    probes = {"show": SHOW, "poke": POKE}
    for name in entries:
        probes[f"from_{name}"] = (
            f"import {{ show }} from './show.js'; import * as first from './{name}.js';\n"
            f"import './poke.js'; import './{rng.choice(entries)}.js';\n"
            "import * as all from './index.js';\n"
            "import * as state from './state.js'; show(first); show(all); show(state);"
        )
    return probes


def compare(root, seeds, unsafe=False):
    """Fix each program. Return counts, and a line for each entry that worked and now differs."""
    counts, question, edited = Counter(), [], []
    for seed in seeds:
        system, scripts = program(seed)
        folder = write(Path(root, str(seed)), _files(system, scripts))
        fix = Project.open(folder).fix(unsafe=unsafe)
        counts.update(programs=1, edited=int(bool(fix.rewrites)))
        counts.update({kind for cut in fix.cuts for kind in cut.advice.kind.split("+")})
        if fix.rewrites:
            edited.append(seed)
            new = {Path(path).stem: each.new.decode() for path, each in fix.rewrites.items()}
            probes = _probes(random.Random(seed), _entries(scripts))
            entries = [f"from_{name}" for name in _entries(scripts)]
            question += [
                {"scripts": each | probes, "options": OPTIONS[system], "entries": entries}
                for each in (scripts, scripts | new)
            ]
    answers, wrong = iter(ask_node("fix_oracle.cjs", question)), []
    for seed, old, new in zip(edited, answers, answers, strict=True):
        working = [entry for entry in old if not old[entry]["error"]]
        counts["entries"] += len(working)
        wrong += [
            f"seed {seed}, {entry}: {old[entry]} became {new[entry]}"
            for entry in working
            if old[entry] != new[entry]
        ][:1]
    return counts, wrong

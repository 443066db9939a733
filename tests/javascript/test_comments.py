"""No comment changes a result, unless it is a directive."""

import random
import re

import pytest

from tests.javascript.programs import program
from tests.links.support import report_on
from tests.support import write
from tests.verdicts.oracle import diagnoses, workspace_of

TOKEN = re.compile(r"""'[^'\n]*'|`[^`]*`|[\w$]+|=>|\.\.\.|\?\.|[-+&|=!]+|\S""")
LINKED = {
    "package.json": "{}",
    "tsconfig.json": '{"compilerOptions": {"baseUrl": ".", "paths": {"@/*": ["./*"]}}}',
    "a.js": "import { b, spare } from './b.js';\nexport const a = 1;\n",
    "b.js": "import { a } from './a.js';\nexport const b = () => a, spare = 2;\n",
    "c.js": "import { d } from './d.js';\nimport './loud.js';\nexport const c = 1;\n",
    "d.js": "import { c } from './c.js';\nwindow.shop.d = 1;\nexport const d = () => c;\n",
    "loud.js": "console.log(1);\n",
    "mocks.js": "jest.mock('./gone.js', () => 1, { lazy: true }).mock('./also.js');\n"
    "jest.mock('./virtual.js', () => 1, { virtual: true });\n",
    "guards.js": "if (ready) require('./gone.js');\n"
    "if (fs.existsSync(x)) require('./gone.js');\n"
    "if (process.platform === 'x') require('./gone.js');\n"
    "import('./gone.js').catch(f);\n"
    "expect(() => require('./gone.js')).toThrow();\n"
    "function bundle(require) { require('./gone.js'); }\n",
    "half.js": "import './gone.js';\nlet = = ;\n",
    "icons.d.ts": "declare module '@/icons/*';\n",
    "alias.ts": "import '@/icons/x';\nimport * as n from './types';\nimport T = n.T;\nT();\n",
    "types.ts": "import { T as U, Absent } from './alias';\nexport const T = () => Absent;\n",
}
BAIT = [
    *("exists", "process.platform", "virtual: true", "{{ name }}", "<% x %>", "eval", ".catch"),
    *("require('./a.js')", "import './b.js';", "export default 1", "jest.mock('./x')", "await"),
    *("declare module 'x'", "'", "`", "{", "é.", "use strict"),
]


def commented(code, rng):
    """Add comments that move no line. One inside an import would make its edit unsafe."""
    words = re.findall(r"\w+", code)

    def comment():
        return " ".join(rng.choices(BAIT, k=2) + rng.choices(words, k=4))

    def after(token):
        return f"{token[0]} /* {comment()} */ " if rng.random() < 0.5 else token[0]

    lines = (
        line
        if re.match(r"(import|export) .*';$|.* = require\(.*;$", line)
        else TOKEN.sub(after, line)
        for line in code.split("\n")
    )
    return "\n".join(f"/* {comment()} */ {line} // {comment()}" for line in lines)


def shape(advice):
    """Leave out the edited text and its line numbers: a line with a comment is not removed."""
    text = re.sub(r"(would fail: \S+):\d+", r"\1", advice.text)
    return advice._replace(text=text, edits=[bool(edit.text) for edit in advice.edits])


def results(root):
    tracker = workspace_of(root).tracker
    report = report_on(root)
    cycles = [
        (
            found.chain,
            found.verdict,
            [(edge, shape(advice)) for edge, advice in (*found.cuts, *found.mends)],
        )
        for found in diagnoses(root)
    ]
    imports = {path: list(tracker.imports_of(path)) for path in tracker.paths()}
    return imports, cycles, report.broken, report.unjudged


@pytest.mark.parametrize("seed", range(60))
def test_no_comment_changes_a_result(tmp_path, seed):
    files = LINKED if seed < 12 else program(seed)[1]
    rng = random.Random(seed)
    noisy = {
        path: code if path.endswith(".json") else commented(code, rng)
        for path, code in files.items()
    }
    expected = results(write(tmp_path / "plain", files))
    assert any(expected[0].values())
    assert results(write(tmp_path / "noisy", noisy)) == expected


@pytest.mark.parametrize(
    ("use", "is_kept"),
    [
        ("// b", False),
        ("'b';", False),
        ("/** @param {Array<b>} x */", True),
        ("eval('b');", True),
        ("export { b };", True),
    ],
)
def test_what_keeps_an_import(tmp_path, use, is_kept):
    files = {"a.js": f"import {{ b }} from './b.js';\n{use}", "b.js": "export const b = 1;"}
    workspace = workspace_of(write(tmp_path, files | {"package.json": "{}"}))
    tracker = workspace.tracker
    [advice] = tracker.language_of("a.js").remedies(tracker.imports_of("a.js"), (), workspace)
    assert (advice.kind != "delete") == is_kept

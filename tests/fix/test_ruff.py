"""incbuild reads ruff's settings as ruff does."""

import json
import subprocess
import sys
from pathlib import Path
from random import Random

import pytest

from incbuild_python.advice import ruff
from tests.fix.harness import B, fixed
from tests.python.test_model import codebase_of
from tests.support import write

RULES = ruff.LATE_IMPORT, ruff.IMPORT_FROM_A_PARENT
SELECTORS = ["ALL", "PL", "PLC", "PLC04", "PLC0415", "PLE", "T20", "TID", "TID252", "TID251"]
PATTERNS = ["cli.py", "p/*", "p/**/*.py", "**/q/*", "p/{cli,x}.py", "!p/q/*", "./p/q/a.py", "q/*"]
SOURCES = ["p/cli.py", "p/q/cli.py", "p/q/a.py"]


def settings(random, prefix):
    def some():
        return json.dumps(random.sample(SELECTORS, random.randint(1, 3)))

    keys = random.sample(["select", "extend-select", "ignore", "extend-ignore"], 2)
    lines = [f"{key} = {some()}" for key in keys]
    for key in random.sample(["per-file-ignores", "extend-per-file-ignores"], random.randint(0, 2)):
        lines.append(f'{key}."{random.choice(PATTERNS)}" = {some()}')
    return "".join(f"{prefix}{line}\n" for line in lines)


def test_a_rule_applies_where_ruff_reports_it(tmp_path):
    files = {}
    for seed in range(120):
        random = Random(seed)
        own = dict.fromkeys(SOURCES, "def f():\n    from ..x import y\n")
        own["pyproject.toml"] = settings(random, random.choice(["tool.ruff.", "tool.ruff.lint."]))
        own["p/pyproject.toml"] = "[tool.other]"
        if seed % 3:
            start = 'extend = "../pyproject.toml"\n' if seed % 2 else ""
            own[random.choice(["p/ruff.toml", "p/.ruff.toml"])] = start + settings(random, "lint.")
        files |= {f"s{seed}/{path}": text for path, text in own.items()}
    codebase = codebase_of(write(tmp_path, files))
    command = [sys.executable, "-m", "ruff", "check", "--no-cache", "--output-format=json"]
    report = json.loads(subprocess.run(command, cwd=tmp_path, capture_output=True).stdout)
    reported = {
        (Path(each["filename"]).relative_to(tmp_path).as_posix(), each["code"])
        for each in report
        if each["code"] in [rule.code for rule in RULES]
    }
    sources = [path for path in files if path.endswith(".py")]
    assert len(reported) > 100
    assert reported == {(p, r.code) for p in sources for r in RULES if ruff.applies(codebase, p, r)}


@pytest.mark.parametrize(
    "text",
    [
        "[broken",
        "lint = 1\nselect = 2\nper-file-ignores = 3\nextend = 4",
        'extend = "ruff.toml"',
        'extend = "missing.toml"',
        'per-file-ignores."{[" = ["ALL"]',
    ],
)
def test_faulty_settings_stop_no_fix(tmp_path, text):
    a = "from b import Item\nclass Base: pass\ndef go():\n    return Item\n"
    assert (
        "    from b import Item\n"
        in fixed(tmp_path, {"a.py": a, "b.py": B, "ruff.toml": text})["a.py"]
    )

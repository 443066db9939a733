"""What comes with the language: `fix`, `build`, contracts, the baseline and `affected`."""

import os
import shutil
import subprocess

import pytest

from tests.support import REPOSITORY, incbuild, incbuild_json, needs, write

BARREL = {
    "package.json": '{"type": "module"}',
    "tsconfig.json": '{"compilerOptions": {"module": "nodenext", "verbatimModuleSyntax": true}}',
    "index.ts": "export * from './round/circle.js';\n"
    "export { default as Shape } from './shape.js';\n"
    "export * from './size.js';\n",
    "shape.ts": "export default class Shape {}\n",
    "size.ts": "export type Size = number;\nexport const UNIT = 1;\n",
}
BODY = "export class Circle extends Shape { size: Size = UNIT }"


@pytest.mark.parametrize(
    ("before", "after"),
    [
        (
            "import { Shape, type Size, UNIT } from '../index.js';\n",
            "import Shape from '../shape.js';\nimport { UNIT, type Size } from '../size.js';\n",
        ),
        (
            '\ufeff// é😀\r\nimport {Shape, UNIT} from "../index.js"\r\n',
            '\ufeff// é😀\r\nimport Shape from "../shape.js"\r\n'
            'import {UNIT} from "../size.js"\r\n',
        ),
        (
            "import { type Size } from '../index.js';\nconst UNIT = 1, Shape = Object;\n",
            "import type { Size } from '../index.js';\nconst UNIT = 1, Shape = Object;\n",
        ),
    ],
)
def test_fix_names_the_defining_file_and_adds_type(tmp_path, before, after):
    write(tmp_path, BARREL | {"round/circle.ts": before + BODY})
    assert incbuild("fix", cwd=tmp_path).returncode == 0
    assert (tmp_path / "round/circle.ts").read_bytes() == (after + BODY).encode()


def test_fix_leaves_an_import_whose_loading_matters(tmp_path):
    circle = "import { Shape } from '../index.js';\nexport class Circle extends Shape {}"
    write(tmp_path, BARREL | {"round/circle.ts": circle, "size.ts": "globalThis.unit = 1;"})
    assert incbuild("fix", cwd=tmp_path).returncode == 1
    assert (tmp_path / "round/circle.ts").read_text(encoding="utf-8") == circle


def test_build_checks_each_imported_name(tmp_path):
    files = {
        "app.ts": "import { UNIT, Shape } from './index.js';\nimport { any } from './old.cjs';",
        "old.cjs": "",
        "round/circle.ts": "export {};",
    }
    assert incbuild("build", cwd=write(tmp_path, BARREL | files)).returncode == 0
    result = incbuild("build", cwd=write(tmp_path, {"size.ts": "export const UNITS = 1;"}))
    assert result.returncode == 1
    complaint = "app.ts:1: cannot import UNIT: index.ts does not export it. Did you mean UNITS?"
    assert complaint in " ".join((result.stdout + result.stderr).split())


@needs("node", "esbuild")
def test_the_esbuild_example(tmp_path):
    root = shutil.copytree(REPOSITORY / "examples/esbuild", tmp_path / "shop")
    assert incbuild("build", cwd=root).returncode == 0
    assert subprocess.check_output(["node", "build/src/main.js"], cwd=root).strip() == b"120"


def test_contracts_the_baseline_and_affected(tmp_path):
    contract = '[[contract]]\nname = "c"\ntype = "allowed"\nmodules = ["core/"]\nmay-import = []'
    files = {"core/a.js": "import '../ui/b.js'", "ui/b.js": "import '../core/a.js'", "c.js": ""}
    write(tmp_path, files | {"incbuild.toml": contract})
    document = incbuild_json("check", cwd=tmp_path)
    assert (len(document["cycles"]), document["contracts"][0]["kept"]) == (1, False)
    assert sorted(incbuild("affected", "ui/b.js", cwd=tmp_path).stdout.split()) == sorted(files)[1:]
    incbuild("baseline", cwd=tmp_path)
    assert incbuild("check", cwd=tmp_path).returncode == 0


def test_a_stored_result_does_not_outlive_an_extended_config(tmp_path):
    files = {"a.ts": "import { type B } from './b';", "b.ts": "import './a'; export type B = 1;"}
    write(tmp_path, files | {"tsconfig.json": '{"extends": "./base"}', "base.json": "{}"})
    for file in tmp_path.iterdir():
        os.utime(file, (1e9, 1e9))
    assert [incbuild("check", cwd=tmp_path).returncode for _ in range(2)] == [0, 0]
    write(tmp_path, {"base.json": '{"compilerOptions": {"verbatimModuleSyntax": true}}'})
    assert incbuild("check", cwd=tmp_path).returncode == 1

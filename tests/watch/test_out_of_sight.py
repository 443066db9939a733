"""`watch` finds the changes that send it no event."""

import os

import pytest

from tests.support import write

FEW_AT_A_TIME = """
from incbuild.watch import loop, out_of_sight
loop._HEALTH_INTERVAL = 0.02
out_of_sight._MOST_WATCHED, out_of_sight._MOST_POLLED, out_of_sight._POLLED_AT_ONCE = 0, 2, 1
"""


@pytest.mark.parametrize("package", ["p0", "p5"])
def test_paths_that_take_turns_are_all_polled_again_and_again(tmp_path, watch, package):
    files = {"package.json": "{}"}
    for name in (f"p{number}" for number in range(6)):
        files[f"{name}/tsconfig.json"] = "{}"
        files[f"{name}/a.ts"] = 'import "#b";\n'
        files[f"{name}/b.ts"] = 'import "./a";\n'
    root = write(tmp_path / "project", files)
    other_name = tmp_path / "tsconfig.json"
    os.link(root / package / "tsconfig.json", other_name)
    with watch(root, "--no-build", prelude=FEW_AT_A_TIME) as running:
        other_name.write_text('{"compilerOptions": {"paths": {"#b": ["./b.ts"]}}}')
        cycle = [f"{package}/a.ts", f"{package}/b.ts"]
        running.until("idle", lambda idle: idle["cycles"] == [cycle])
        other_name.write_text("{}")
        running.until("idle", lambda idle: idle["cycles"] == [])

"""The plugin in docs/languages.md."""

import json
import re
import tomllib

from tests.support import REPOSITORY, incbuild, posix_only, write

PAGE = (REPOSITORY / "docs/languages.md").read_text("utf-8")
FILES = {"a.verse": "use b\nalpha\n", "b.verse": "x\ny\n", "c.verse": ""}


def builder(tmp_path, code):
    pyproject = tomllib.loads(re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1])
    ((group, entries),) = pyproject["project"]["entry-points"].items()
    declared = f"[{group}]\nverse = {entries['verse']}\n"
    site = {"incbuild_verse.py": code, "incbuild_verse-1.dist-info/entry_points.txt": declared}
    env = {"PYTHONPATH": str(write(tmp_path / "site", site))}

    def build(files):
        root = write(tmp_path / "project", files)
        lines = incbuild("build", "-k", "--format", "json", cwd=root, env=env).stdout.splitlines()
        return {step["path"]: step for step in map(json.loads, lines)}

    return build


def example():
    return re.search(r"```python\n(.*?)```", PAGE, re.DOTALL)[1]


@posix_only("sort -u")
def test_the_example_builds_with_early_cutoff(tmp_path):
    build = builder(tmp_path, example())
    assert build(FILES).keys() == FILES.keys()
    assert (tmp_path / "project/.incbuild/out/a.verse").read_text() == "alpha\nuse b\nx\ny\n"
    assert list(build({"b.verse": "y\nx\n"})) == ["b.verse"]
    assert list(build({"b.verse": "z\n"})) == ["b.verse", "a.verse"]


@posix_only("sort -u")
def test_a_plugin_s_exception_fails_one_step(tmp_path):
    code = example().replace("used = [", "assert path != 'c.verse', 'oops'; used = [")
    steps = builder(tmp_path, code)(FILES)
    assert [steps[path]["status"] for path in FILES] == ["built", "built", "failed"]
    assert "verse toolchain failed: AssertionError: oops" in steps["c.verse"]["output"]


def test_the_pattern_is_the_one_that_the_tests_build():
    table = re.search(r"```toml\n(.*?)```", PAGE, re.DOTALL)[1]
    assert table in (REPOSITORY / "examples/protobuf/incbuild.toml").read_text("utf-8")

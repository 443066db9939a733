"""Whatever lies around and whatever goes wrong, a file that incbuild did not make stays."""

import os
import random
import shutil
import subprocess
import sys
import time

import pytest

from tests.build.harness import apply, build, rule
from tests.support import INCBUILD, git, needs, write

pytestmark = needs("sh")

# For a longer run: INCBUILD_SEEDS=50 pytest tests/build/test_harm.py
SEEDS = range(2 * int(os.environ.get("INCBUILD_SEEDS", "1")))
STORE = f".incbuild/{sys.implementation.cache_tag}.sqlite"
COPY = rule('cat "$1" > "out/$1"; ! grep -q BAD "$1"', match="*.in", outputs=["out/{source}"])
CONFIG = (
    '[cycles]\nbaseline = "known.txt"\n'
    + rule('cat "$1" > ".incbuild/out/$1"', match="own.in", outputs=[".incbuild/out/own.in"])
    + rule("true", match="idle.in", outputs=["notes.md", "../theirs/declared"])
    + rule('echo half > report; ! grep -q ^ "$1"', match="fails.in", outputs=["report"])
    + COPY
)
SOURCES = {
    "a.py": "import b\n",
    "b.py": "import a\n",
    "src/u.c": "int u;\n",
    **dict.fromkeys(("own.in", "idle.in", "fails.in", "x.in"), "text\n"),
}
PLACES_FOR_FILES = [
    *(".incbuild/notes", ".incbuild/lock", ".incbuild/.gitignore", ".incbuild/kept/notes"),
    *(".incbuild/out/notes", ".incbuild/out/src/old.c.o", "__pycache__/gone.pyc", "out/notes"),
    *("notes.md", "known.txt", "edits.trace", "edits.1.trace", "../theirs/declared"),
]
PLACES_FOR_LINKS = [
    *(".incbuild", ".incbuild/out", ".incbuild/out/src", ".incbuild/kept", ".incbuild/lock"),
    *(".incbuild/out/src/u.c.o", ".incbuild/out/src/u.c.o.d", ".incbuild/out/own.in", STORE),
    *(STORE + "-journal", ".incbuild/CACHEDIR.TAG", "known.txt", "edits.trace", "notes.md"),
    f"__pycache__/a.{sys.implementation.cache_tag}.pyc",
]
LIKELY_NAMES = ["lock", "own.in", "u.c.o", "src/u.c.o", "out/own.in", os.path.basename(STORE)]
COMMANDS = [
    *(["build", "-k"],) * 4,
    ["build", "-k", "--no-cache"],
    ["check"],
    ["baseline"],
    ["init"],
    ["graph", "-o", "keep.py"],
    ["watch", "--format", "json", "--record", "edits.trace"],
]


def plant(root, rng):
    """Put someone's file, or a link to theirs, in a place that is free. Return their files."""
    is_link = rng.random() < 0.5
    place = root / rng.choice(PLACES_FOR_LINKS if is_link else PLACES_FOR_FILES)
    if os.path.lexists(place) or any(p.is_symlink() or p.is_file() for p in place.parents):
        return []
    place.parent.mkdir(parents=True, exist_ok=True)
    if not is_link:
        place.write_text("mine\n")
        return [place]
    target = root.parent / "theirs" / str(rng.getrandbits(32))
    if rng.random() < 0.5:
        write(target, dict.fromkeys(LIKELY_NAMES, "mine\n"))
        place.symlink_to(target)
        return [target / name for name in LIKELY_NAMES]
    target.write_text("mine\n")
    (place.symlink_to if rng.random() < 0.7 else place.hardlink_to)(target)
    return [target]


def run_with_a_mishap(root, arguments, rng):
    resource = pytest.importorskip("resource")
    mishap = rng.choice([None, None, "kill", "full disk"])
    limit = rng.choice([0, 100, 5000]) if mishap == "full disk" else resource.RLIM_INFINITY
    with subprocess.Popen(
        [INCBUILD, *arguments],
        cwd=root,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        # Python would leave its own .pyc files cut short, and then fail to import them.
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    ) as process:
        output = b""
        for line in process.stdout:
            output += line
            if mishap == "kill" or b'"idle"' in line:
                time.sleep(rng.random() / 50)
                process.kill()
    assert b"Traceback" not in output, output.decode()


@needs("cc")
@pytest.mark.parametrize("seed", SEEDS)
def test_no_stranger_s_file_ever_changes(tmp_path, seed):
    rng = random.Random(seed)
    root = write(tmp_path / "project", {**SOURCES, "keep.py": "mine\n", "incbuild.toml": CONFIG})
    (tmp_path / "theirs").mkdir()
    theirs = [root / "keep.py"]
    for _ in range(8):
        for _ in range(3):
            theirs += plant(root, rng)
        outside = set((tmp_path / "theirs").rglob("*"))
        command = rng.choice(COMMANDS)
        run_with_a_mishap(root, command, rng)
        assert [file for file in theirs if file.read_text() != "mine\n"] == [], command
        assert set((tmp_path / "theirs").rglob("*")) == outside, command
        for path in rng.sample(list(SOURCES), 3):
            is_deleted = (root / path).exists() and rng.random() < 0.5
            apply(root, {path: None if is_deleted else SOURCES[path] + "\n" * rng.randrange(9)})


@needs("cc")
@pytest.mark.parametrize("place", [p for p in PLACES_FOR_LINKS if p.startswith((".", "_"))])
def test_a_link_that_came_with_the_clone_is_not_followed(tmp_path, place):
    theirs = write(tmp_path / "theirs", dict.fromkeys(LIKELY_NAMES, "mine\n"))
    (theirs / "empty").touch()
    before = {file: file.read_bytes() for file in theirs.rglob("*") if file.is_file()}
    root = write(tmp_path / "project", {**SOURCES, "report": "", "incbuild.toml": CONFIG})
    is_folder = place.endswith((".incbuild", "out", "src", "kept"))
    (root / place).parent.mkdir(parents=True, exist_ok=True)
    (root / place).symlink_to(theirs if is_folder else theirs / "empty")
    build(root)
    assert {file: file.read_bytes() for file in theirs.rglob("*") if file.is_file()} == before


def test_a_deletion_is_told(tmp_path):
    build(tmp_path, {"a.in": "a", "b.in": "b", "incbuild.toml": COPY})
    (tmp_path / "a.in").unlink()
    assert build(tmp_path).notices[0].startswith("deleted ")
    assert not (tmp_path / "out/a.in").exists()


@pytest.mark.parametrize("script", ["true", "touch log", "echo more >> log"])
def test_a_file_that_a_step_did_not_make_outlives_the_source(tmp_path, script):
    config = rule(script, match="a.py", outputs=["log"])
    files = {"a.py": "", "b.py": "", "log": "mine\n", "incbuild.toml": config}
    assert build(tmp_path, files).statuses["a.py"] == "built"
    (tmp_path / "a.py").unlink()
    build(tmp_path)
    assert (tmp_path / "log").read_text().startswith("mine\n")


def test_a_copy_of_the_project_leaves_the_original_s_outputs(tmp_path):
    output = tmp_path / "outside/a.txt"
    config = rule(f'cp "$1" {output}', match="a.py", outputs=[str(output)])
    build(tmp_path / "one", {"a.py": "", "b.py": "", "incbuild.toml": config})
    shutil.copytree(tmp_path / "one", tmp_path / "two")
    for checkout, stays in (("two", True), ("one", False)):
        (tmp_path / checkout / "a.py").unlink()
        build(tmp_path / checkout)
        assert output.exists() == stays


@pytest.mark.parametrize("cache", [True, False])
@pytest.mark.parametrize("harm", ["echo half > out", "rm out", "echo half > out; kill -9 $$"])
def test_a_failure_leaves_the_last_good_output(tmp_path, harm, cache):
    script = f'if grep -q BAD "$1"; then {harm}; false; else cp "$1" out; chmod 750 out; fi'
    build(tmp_path, {"a.py": "x = 1", "incbuild.toml": rule(script, outputs=["out"])}, cache=cache)
    assert build(tmp_path, {"a.py": "BAD = 1"}, cache=cache).statuses == {"a.py": "failed"}
    assert (tmp_path / "out").read_text() == "x = 1"
    assert (tmp_path / "out").stat().st_mode & 0o777 == 0o750
    assert (tmp_path / ".incbuild").exists() == cache


def test_a_failing_formatter_s_source_is_not_put_back(tmp_path):
    config = rule('echo "saved = 1" > "$1"; false', outputs=["{source}"])
    build(tmp_path, {"a.py": "", "incbuild.toml": config})
    assert (tmp_path / "a.py").read_text() == "saved = 1\n"


@needs("git")
def test_a_store_that_git_tracks_is_neither_believed_nor_changed(tmp_path):
    build(tmp_path, {"a.in": "a", "incbuild.toml": rule("true", match="*.in")})
    git("init", cwd=tmp_path)
    git("add", "-f", ".", cwd=tmp_path)
    stored = (tmp_path / STORE).read_bytes()
    events = build(tmp_path)
    assert events.reasons == {"a.in": "not built before"}
    assert "git tracks it" in events.notices[0]
    assert (tmp_path / STORE).read_bytes() == stored

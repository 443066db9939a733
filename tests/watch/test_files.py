"""What editors, tools and kernels do to a tree, with real file events."""

import json
import os
import random
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from incbuild import Project
from incbuild.support.system.files import lock
from tests.graph.mutations import mutate
from tests.support import UNDER_WINE, Watch, git, incbuild_json, named, needs, wait_for, write
from tests.watch.steps import built, changed, settle, story


@needs("vim", "sed", "rsync")
def test_real_tools(ring):
    vim = ["vim", "-es", "-u", "NONE", "-i", "NONE", "-c", "normal Go# note", "-c"]
    write(ring.parent, {"copy/a.py": "import b  # synced\n"})
    commands = [
        [*vim, "set backup backupcopy=no", "-c", "wq", "a.py"],
        [*vim, "set writebackup backupcopy=yes", "-c", "wq", "a.py"],
        ["sed", "-i.bak", "s/note/remark/", "a.py"],
        ["rsync", "-a", "../copy/", "."],
    ]
    with Watch(ring, "--no-build") as watch:
        for command in commands:
            subprocess.run(command, cwd=ring, check=True, stdin=subprocess.DEVNULL)
            events = watch.until("idle") + settle(watch)
            assert (changed(events), story(events)) == ([["a.py"]], []), command


@needs("git")
def test_git_checkout_stash_and_rebase(ring):
    def commit(files):
        write(ring, files)
        git("add", ".", cwd=ring)
        git("commit", "-qm", "Edit", cwd=ring)

    git("init", "-qb", "main", cwd=ring)
    commit({".gitignore": "", ".git/info/exclude": "unused"})
    git("checkout", "-qb", "big", cwd=ring)
    commit({f"p{i % 50}/m{i}.py": "import c\n" for i in range(5000)} | {"b.py": "x = 1\n"})
    git("checkout", "-q", "main", cwd=ring)
    commit({"c.py": "x = 2\n"})
    with Watch(ring, "--no-build") as watch:
        git("checkout", "-q", "big", cwd=ring)
        events = settle(watch)
        assert events[-1] == {"event": "idle", "modules": 5004, "imports": 5001, "cycles": []}
        assert len(named(events, "changed")) < 20

        assert story(watch.save({"b.py": "import a\n"})) == ["cycle"]
        git("stash", "-q", cwd=ring)
        assert story(settle(watch)) == ["cycle_resolved"]
        git("rebase", "-q", "main", cwd=ring)
        git("stash", "pop", "-q", cwd=ring)
        end = {"event": "idle", "modules": 5004, "imports": 5002, "cycles": [["a.py", "b.py"]]}
        assert settle(watch)[-1] == end


def test_litter_reading_touching_and_the_builds_own_outputs_are_no_change(ring, watch):
    with watch(ring) as running:
        (ring / ".#a.py").symlink_to("nobody@nowhere")
        write(ring, {"4913": "", ".a.py.swp": "import c", ".venv/m.py": ""})
        (ring / "a.py").write_bytes((ring / "a.py").read_bytes())
        (ring / "b.py").touch()
        events = settle(running) + settle(running)
    assert (changed(events), built(events), story(events)) == ([], [], [])


def test_an_edit_that_keeps_size_and_mtime(ring, watch):
    with watch(ring, "--no-build") as running:
        before = (ring / "a.py").stat()
        (ring / "a.py").write_text("import c\n")
        os.utime(ring / "a.py", ns=(before.st_atime_ns, before.st_mtime_ns))
        assert story(running.until("idle")) == ["cycle_resolved"]


def test_a_config_replaced_by_rename_is_applied_and_a_broken_one_is_not(ring, watch):
    def replace(text):
        write(ring, {"new.tmp": text}).joinpath("new.tmp").replace(ring / "incbuild.toml")
        return running.until("idle")

    with watch(ring, "--no-build") as running:
        for backend in ("kb", "ahrsz", "pk"):
            events = replace(f"backend = '{backend}'")
            assert (named(events, "ready")[0]["backend"], story(events)) == (backend, [])
        (problem,) = named(replace("backend = 'kp'"), "problem")
        assert problem["path"] == "incbuild.toml"
        assert "kp" in problem["message"]
        assert story(replace("exclude = ['b.py']")) == ["cycle_resolved"]
        assert story(replace("version = 1")) == ["cycle"]


def test_a_package_moves_out_and_in_again(tmp_path, watch):
    root = write(tmp_path / "root", {"p/q/a.py": "import p.q.b", "p/q/b.py": "import p.q.a"})
    with watch(root, "--no-build") as running:
        (root / "p").rename(tmp_path / "p")
        events = running.until("idle")
        assert (story(events), events[-1]["modules"]) == (["cycle_resolved"], 0)
        (tmp_path / "p").rename(root / "p")
        assert story(running.until("idle")) == ["cycle"]
        assert story(running.save({"p/q/a.py": "x = 1"})) == ["cycle_resolved"]


def test_symbolic_links(ring, watch):
    outside = write(ring.parent, {"lib/m.py": "x = 1", "single.py": "x = 1"})
    (ring / "loop").symlink_to(".")
    (ring / "one.py").symlink_to("../single.py")
    with watch(ring, "--no-build") as running:
        (ring / "lib").symlink_to("../lib")
        assert changed(running.until("idle")) == [["lib/m.py"]]
        for real, linked in (("lib/m.py", "lib/m.py"), ("single.py", "one.py")):
            write(outside, {real: "import c"})
            assert changed(running.until("idle")) == [[linked]]
        (ring / "lib").unlink()
        assert changed(running.until("idle")) == [["lib/m.py"]]


def test_a_file_saved_while_its_step_runs(tmp_path):
    copy = "import sys, time; t = open(sys.argv[1]).read(); open('started', 'w').write(t)\n"
    copy += "time.sleep(60 * ('slow' in t)); open('out.txt', 'w').write(t)"
    command = json.dumps([sys.executable, "-c", copy, "{source}"])
    rule = f"[[build.rule]]\nmatch = 'a.py'\ncommand = {command}\noutputs = ['out.txt']"
    with Watch(write(tmp_path, {"incbuild.toml": rule, "a.py": "first"})) as watch:
        write(tmp_path, {"a.py": "slow"})
        watch.until("changed")
        wait_for(lambda: (tmp_path / "started").read_text() == "slow")
        assert built(watch.save({"a.py": "last"})) == ["a.py"]
        assert (tmp_path / "out.txt").read_text() == "last"
        assert built(settle(watch)) == []


# A step that holds a lock for as long as it lives.
HANG = """
import time
from incbuild.support.system.files import lock
lock(held := open("held", "wb"))
open("started", "w").close()
time.sleep(300)
"""
# On Windows only a console sends Ctrl-C. It does so from a thread, as this does.
CONSOLE = """
import os, signal, threading, time
from incbuild.cli import run
def press():
    while not os.path.exists("started"):
        time.sleep(0.05)
    signal.raise_signal(signal.SIGINT)
threading.Thread(target=press, daemon=True).start()
run()
"""


@pytest.mark.parametrize("signal_number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_during_a_build_ends_the_children(tmp_path, signal_number):
    rule = f"[[build.rule]]\nmatch = 'b.py'\ncommand = {json.dumps([sys.executable, '-c', HANG])}"
    write(tmp_path, {"incbuild.toml": rule, "a.py": ""})
    by_console = os.name == "nt" and signal_number == signal.SIGINT
    options = {"command": (sys.executable, "-c", CONSOLE)} if by_console else {}
    with Watch(tmp_path, **options) as watch:
        write(tmp_path, {"b.py": "x = 1"})
        wait_for((tmp_path / "started").exists)
        status = watch.process.wait(30) if by_console else watch.stop(signal_number)
        assert status == (1 if os.name == "nt" and not by_console else 130)  # there SIGTERM kills
    wait_for(lambda: is_unlocked(tmp_path / "held"))
    with Watch(write(tmp_path, {"incbuild.toml": ""})) as watch:
        assert (built(watch.startup), watch.stderr) == (["b.py"], "")


def is_unlocked(file):
    with file.open("ab") as handle, suppress(BlockingIOError):
        lock(handle)
        return True
    return False


linux = pytest.mark.skipif(sys.platform != "linux", reason="it needs inotify")


@linux
def test_a_rescan_finds_what_an_overflow_lost(ring):
    capacity = int(Path("/proc/sys/fs/inotify/max_queued_events").read_text())
    write(ring, {"x.log": "", "y.log": ""})
    with Watch(ring, "--no-build") as watch:
        watch.process.send_signal(signal.SIGSTOP)
        for number in range(capacity + 5000):  # the kernel merges only equal neighbours
            os.utime(ring / ("x.log" if number % 2 else "y.log"))
        write(ring, {"a.py": "x = 1", "new/m.py": "x = 1"})
        watch.process.send_signal(signal.SIGCONT)
        assert changed(watch.until("idle")) == [["a.py", "new/m.py"]]
        assert changed(watch.save({"new/m.py": "x = 2"})) == [["new/m.py"]]


@linux
def test_excluded_folders_cost_no_watches(ring):
    write(ring, {f"{top}/d{i}/m.py": "" for top in (".venv", "p/node_modules") for i in range(50)})
    with Watch(ring, "--no-build") as watch:
        for value in range(2, 6):  # what the advice has read is watched only after an `idle`
            watch.save({"c.py": f"x = {value}"})
        watches = 0
        for descriptor in Path(f"/proc/{watch.process.pid}/fdinfo").iterdir():
            with suppress(FileNotFoundError):  # it was closed meanwhile
                watches += descriptor.read_text().count("inotify wd")
        assert watches == 2


TWO_WATCHES_ONLY = """
import errno, itertools, os
from inotify_simple import INotify
from incbuild.cli import run
add, calls = INotify.add_watch, itertools.count()
def limited(*arguments):
    if next(calls) >= 2:
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    return add(*arguments)
INotify.add_watch = limited
run()
"""


@linux
def test_at_the_watch_limit_it_says_so_and_polls(ring):
    with Watch(ring, "--no-build", command=(sys.executable, "-c", TWO_WATCHES_ONLY)) as watch:
        watch.save({"p/q/r/m.py": "x = 1"})
        assert story(watch.save({"a.py": "x = 1", "p/q/r/m.py": "x = 2"})) == ["cycle_resolved"]
        assert watch.stderr.count("watch limit reached): polling") == 1
        assert "sysctl" in watch.stderr


NO_INSTANCE_LEFT = """
import errno, os
from inotify_simple import INotify
from incbuild.cli import run
def refuse(*arguments):
    raise OSError(errno.EMFILE, os.strerror(errno.EMFILE))
INotify.__init__ = refuse
run()
"""


@linux
def test_at_the_instance_limit_it_says_so_and_polls(ring):
    with Watch(ring, "--no-build", command=(sys.executable, "-c", NO_INSTANCE_LEFT)) as watch:
        assert story(watch.save({"a.py": "x = 1"})) == ["cycle_resolved"]
        assert watch.stderr.count("instance limit reached): polling") == 1


@linux
def test_linux_needs_no_watchdog(ring):
    program = "import sys; sys.modules['watchdog'] = None; from incbuild.cli import run; run()"
    with Watch(ring, "--no-build", command=(sys.executable, "-c", program)) as watch:
        assert (story(watch.save({"a.py": "x = 1"})), watch.stderr) == (["cycle_resolved"], "")


@pytest.mark.parametrize("seed", range(2))
def test_any_sequence_of_changes_ends_as_a_fresh_scan(tmp_path, watch, seed):
    rng = random.Random(seed)
    root = write(tmp_path / "project", {"setup.py": "", "marker.py": ""})
    trace = tmp_path / "edges.trace"
    with watch(root, "--no-build", "--record", trace) as running:
        # Wine's events go on naming a moved folder by its old path.
        moves_folders = not UNDER_WINE or "--poll" in running.process.args
        for _ in range(8):
            for _ in range(rng.randint(1, 25)):
                mutate(rng, root, tmp_path / "outside", moves_folders)
                time.sleep(rng.choice([0, 0, 0, 0.005]))
            settle(running)
            idle = settle(running)[-1]
            graph = incbuild_json("graph", cwd=root)
            assert (idle["modules"], idle["imports"]) == tuple(
                len(graph[part]) for part in ("modules", "imports")
            )
            assert idle["cycles"] == [cycle.members for cycle in Project.open(root).cycles()]
            eager = {(i["to"], i["from"]) for i in graph["imports"] if i["kind"] == "eager"}
            assert recorded_edges(trace) == eager


def recorded_edges(trace):
    edges = set()
    for words in (line.split() for line in trace.read_text().splitlines()):
        if words and not words[0].startswith("#"):
            (edges.remove if words[0] == "-" else edges.add)(tuple(words[-2:]))
    return edges

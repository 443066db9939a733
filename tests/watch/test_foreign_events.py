"""The events of macOS and Windows, on any system.

For macOS, watchdog's own FSEvents emitter runs. Only the C module below it is stood in for.
"""

import os
import sys
from importlib.util import find_spec, module_from_spec
from types import SimpleNamespace
from unicodedata import normalize

import pytest
from watchdog import events
from watchdog.observers.api import ObservedWatch

from incbuild.watch import recursive
from incbuild.watch.batches import Batches
from tests.support import write

ROOT, FOLDER, FILE = (normalize("NFD", name) for name in ("Café", "süß", "é.py"))


class Observer:
    """Stands in for watchdog's, and hands events straight to the handlers."""

    def __init__(self):
        self.handlers = []

    def start(self):
        pass

    def schedule(self, handler, path, recursive):
        assert recursive, "the emitter's own filter drops what is spelled differently"
        self.handlers.append(handler)
        return path

    def put(self, item):
        for handler in self.handlers:
            handler.dispatch(item[0])


class Marked(Batches):
    def __init__(self):
        self.paths = set()

    def mark(self, path, *, folder=False, is_open=None):
        self.paths.add(path)

    def take(self):
        paths, self.paths = self.paths, set()
        return paths


class NativeEvent:
    """One record of FSEvents. `flags` are the names of those that are set, such as "is_created"."""

    def __init__(self, path, inode, flags, event_id):
        self.path, self.inode, self._flags = path, inode, flags

    def __getattr__(self, flag):
        return flag in self._flags


def watched(root, monkeypatch, system):
    write(root, {"a.py": "", f"{FOLDER}/{FILE}": "", f"{FOLDER}/b.py": "", "shop/tax.py": ""})
    observer, marked = Observer(), Marked()
    monkeypatch.setattr(recursive, "_observer", lambda: observer)
    monkeypatch.setattr(recursive, "_ON_MACOS", system == "macOS")
    monkeypatch.setattr(recursive, "_ON_WINDOWS", system == "Windows")
    source = recursive.RecursiveSource(str(root), marked)
    for folder in ("", f"{FOLDER}/", "shop/"):
        source.watch(folder)
    return source, observer, marked


@pytest.fixture(params=["NFC", "NFD"])
def form(request):
    return request.param


@pytest.fixture(params=[str, str.lower], ids=["as it was given", "in another case"])
def send(request, form, tmp_path, monkeypatch):
    """Sends records of one file, each a path and its flags. Returns the paths that get marked."""
    native = SimpleNamespace(NativeEvent=NativeEvent, Stream=lambda paths, latency: stream)
    stream = SimpleNamespace(stop=lambda: None)
    monkeypatch.setitem(sys.modules, "_watchdog_fsevents", native)
    spec = find_spec("watchdog.observers.fsevents")
    spec.loader.exec_module(fsevents := module_from_spec(spec))
    root = os.path.realpath(tmp_path / ROOT)
    source, observer, marked = watched(root, monkeypatch, "macOS")
    source.watch_link("build/compile_commands.json")
    watch = ObservedWatch(normalize("NFC", root), recursive=True)
    emitter = fsevents.FSEventsEmitter(observer, watch)

    def send(*records):
        paths = [os.path.normpath(os.path.join(request.param(root), path)) for path, _ in records]
        flags = [[f"is_{word}" for word in words.split()] for _, words in records]
        ones = [1] * len(records)
        emitter.events_callback([normalize(form, path) for path in paths], ones, flags, ones)
        return marked.take()

    return send


@pytest.mark.parametrize("flags", ["modified", "created modified", "inode_meta_mod"])
def test_a_save_marks_the_file_as_the_disk_spells_it(send, flags):
    for path in ("a.py", f"{FOLDER}/b.py", f"{FOLDER}/{FILE}"):
        assert send((path, flags)) == {path}


def test_a_save_by_rename_marks_both_ends(send):
    both = send(("a.py.tmp", "created modified renamed"), ("a.py", "renamed"))
    assert both == {"a.py.tmp", "a.py"}


def test_a_folder_that_is_moved_out_is_marked(send):
    assert send(("gone", "renamed directory")) == {"gone"}


def test_a_deleted_name_with_an_accent_marks_its_folder(send):
    assert send((f"{FOLDER}/ñ.py", "removed")) == {FOLDER}


def test_the_root_s_own_removal_marks_everything(send):
    assert "" in send((".", "root_changed"))


def test_a_folder_that_is_not_tracked_marks_nothing_but_an_awaited_file(send):
    assert send((".venv/lib/x.py", "created modified")) == set()
    assert send((f"../{ROOT}2/a.py", "created modified")) == set()
    assert "build/compile_commands.json" in send(("build", "removed directory"))


def test_a_burst_prompts_a_rescan(send):
    assert "" not in send(*[("a.py", "modified")] * 10)
    assert "" in send(*[("a.py", "modified")] * 1000)


def test_windows_may_name_a_file_otherwise_than_its_folder_lists_it(tmp_path, monkeypatch):
    root = os.path.realpath(tmp_path)
    _, observer, marked = watched(root, monkeypatch, "Windows")
    if os.name != "nt":
        (tmp_path / "alias").symlink_to("shop")
    folder = os.path.join(root, "SHOP" if os.name == "nt" else "alias")
    observer.put([events.FileModifiedEvent(os.path.join(folder, "tax.py"))])
    assert marked.take() == {"shop/tax.py"}
    observer.put([events.FileDeletedEvent(os.path.join(folder, "DISCOU~1.PY"))])
    assert marked.take() == {"shop"}

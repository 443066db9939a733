"""The truth about loading: a real interpreter imports each module first."""

import json
import subprocess
import sys
from typing import NamedTuple

from incbuild.checks.cycles.chains import describe
from incbuild.checks.cycles.diagnosis import diagnose
from incbuild.config import load_settings
from incbuild.files.store import Store
from incbuild.graph.tracker import Tracker
from incbuild.graph.workspace import TrackerWorkspace

# A fork of an interpreter that has imported nothing of the project is as good as a fresh one.
# Windows has no fork, and thousands of starts take too long: there each import is undone.
_SERVER = """
import builtins, json, os, re, signal, sys, traceback

def attempt(root, name, environment):
    sys.path.insert(0, root)
    os.environ.update(environment)
    try:
        __import__(name)
    except BaseException as error:
        early = (ImportError, AttributeError, NameError)
        while error.__context__ and not isinstance(error, early):
            error = error.__context__
        steps = [(f.f_code.co_filename, n) for f, n in traceback.walk_tb(error.__traceback__)]
        path, line = [("", 0), *(step for step in steps if step[0].startswith(root))][-1]
        quoted = re.search("(?:name|attribute|submodule|variable) '(\\\\w+)'", str(error))
        return [path[len(root) + 1 :].replace(os.sep, "/"), line, quoted and quoted[1], repr(error)]

def in_a_fork(request):
    reader, writer = os.pipe()
    if os.fork() == 0:
        signal.alarm(120)  # a program that never ends must not hang the run
        os.write(writer, json.dumps(attempt(*request)).encode())
        os._exit(0)
    os.close(writer)
    with open(reader) as pipe:
        answer = pipe.read()
    os.wait()
    return answer

def undone(request):
    tables = [sys.modules, sys.path_importer_cache, vars(builtins), os.environ]
    copies, lists = list(map(dict, tables)), (sys.path[:], sys.meta_path[:])
    answer = attempt(*request)
    sys.path[:], sys.meta_path[:] = lists
    for table, copy in zip(tables, copies):
        for key in table.keys() - copy.keys():
            del table[key]
        table.update(copy)
    return json.dumps(answer)

answers = open(os.dup(1), "w")
os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
for request in map(json.loads, sys.stdin):
    print(in_a_fork(request) if hasattr(os, "fork") else undone(request), file=answers, flush=True)
"""


class Failure(NamedTuple):
    path: str
    line: int
    name: str | None
    error: str


class Oracle:
    def __init__(self, write_bytecode=False):
        command = [sys.executable, "-I", *([] if write_bytecode else ["-B"]), "-c", _SERVER]
        pipe = subprocess.PIPE
        self._server = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True)

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        self._server.communicate()

    def failure(self, root, path, environment=None):
        """Return how importing the module at `path` first fails, or None if it loads."""
        name = path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
        print(json.dumps([str(root), name, environment or {}]), file=self._server.stdin, flush=True)
        answer = json.loads(self._server.stdout.readline())
        return answer and Failure(*answer)


def workspace_of(root, checkpoint=lambda: None, **flags):
    tracker = Tracker(load_settings(str(root), **flags), lambda event: None, live=True).load()
    return TrackerWorkspace(tracker, Store(tracker.root, print, persistent=False), checkpoint)


def diagnoses(root, **flags):
    """Return the project's cycles, each with its verdict and cuts."""
    workspace = workspace_of(root, **flags)
    tracker = workspace.tracker
    return [diagnose(describe(tangle, tracker), workspace) for tangle in tracker.tangles()]


def verdict_on(members, workspace):
    """Unlike `diagnose`, this lets a fault in the plugin show."""
    members = sorted(members)
    return workspace.tracker.language_of(members[0]).verdict(members, workspace)


def grade(verdict, truths):
    """Compare a verdict with {member: its failure or None, in each environment tried}.

    "partial" is a true `crashes` that leaves out an entry which always fails, or misplaces one.
    """
    if verdict.outcome == "unknown":
        return "unknown"
    if verdict.outcome == "loads":
        return "wrong" if any(any(failures) for failures in truths.values()) else "right"
    if not all(all(truths[crash.entry]) for crash in verdict.crashes):
        return "wrong"
    listed = {crash.entry for crash in verdict.crashes}
    complete = listed == {member for member, failures in truths.items() if all(failures)}
    placed = all(
        crash[1:4] in [failure[:3] for failure in truths[crash.entry]] for crash in verdict.crashes
    )
    return "right" if complete and placed else "partial"

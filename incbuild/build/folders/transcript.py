"""Reads what ninja and make print, and tells it as steps: what was built, and what went wrong."""

import os
import posixpath
import re
from collections import deque
from collections.abc import Iterator, Mapping
from typing import Literal

from incbuild.build.jobs import plain
from incbuild.events import StepEnded

NINJA_STATUS = "[%f/%t] "
_LINES_LIMIT = 100_000  # for one step
_STATUS = re.compile(r"\[(?:(\d+)/(\d+)| *(\d+)%)\] (.*)")
_ECHO = re.compile(r'.* cmake_echo_color .*"((?:Building|Linking|Generating) .*)"')  # of make -n
_MAKES_A_FILE = re.compile(
    r"((?:Building|Compiling) \S+ (?:object|preprocessed)|Generating (?:\S+ dyndep|symbol) file"
    r"|Linking (?:\S+ )?(?:executable|(?:static|shared) (?:library|module)|target)) (.+)"
)
# CMake's Makefiles do not say how to make another target's library, so `make -n` stops there.
_UNBUILT = re.compile(r".*: \*\*\* No rule to make target .*, needed by .(.*)'\.(?:  Stop\.)?")
_BOOKKEEPING = ("Built target ", "Re-checking globbed directories")
_NINJA_FAILURE = re.compile(r"FAILED: (?:\[code=\d+\] )?(.*)")
_MAKE_FAILURE = re.compile(r"\S*make(?:\[\d+\])?: \*\*\* \[(?:.*?:\d+: )?(.+)\] (.*)")
_CHATTER = re.compile(
    r"ninja: (?:no work to do|Entering directory|build stopped: (?:subcommand|cannot make progr))"
    r"|\S*make(?:\[\d+\])?: (?:(?:Entering|Leaving) directory|Target .* not remade"
    r"|\*\*\* Waiting for unfinished|\*\*\* Deleting file)"
    r"|(?:Scanning|Consolidate compiler generated) dependencies of target "
    r"|Running with expanded trace output on|Trace will be written to "
)


class _ToolStep:
    """One piece of the tool's work, and the lines that followed its announcement."""

    def __init__(self, path: str, reason: str) -> None:
        self.path, self.reason = path, reason
        self.lines: list[str] = []
        self.failed = False


class Transcript:
    """Turns a build tool's output into `reports`, as it comes.

    ninja announces a step when it has ended, and its output follows in one piece. make announces
    one when it starts, so its steps are told at the end.
    """

    def __init__(self, root: str, folder: str, dry_run: bool) -> None:
        self.reports: deque[StepEnded] = deque()
        self.done = self.total = 0
        self.has_failure = False
        self.outputs: Mapping[str, str] = {}  # by the line that announces each
        self._folder, self._dry_run = folder + "/", dry_run
        self._root = root
        self._rest = b""
        self._tasks = [_ToolStep(self._folder, "")]  # the first takes what no step printed
        self._skips_command = self._is_cut_short = False
        real_root = os.path.realpath(root)
        way_up = os.path.relpath(real_root, os.path.realpath(os.path.join(root, folder)))
        spellings = sorted({root, real_root, way_up} - {"."}, key=len, reverse=True)
        starts = "|".join(re.escape(os.path.join(each, "")) for each in spellings)
        self._root_prefix = re.compile(rf"(?<![\w./-])(?:{starts})(?!\.\./)")

    def feed(self, output: bytes) -> None:
        *lines, self._rest = (self._rest[-(1 << 20) :] + output).split(b"\n")
        for line in lines:
            self._read(plain(line.decode(errors="replace")).rstrip("\r"))

    def end(self, error: str) -> None:
        """`error` says how the tool failed, if it did."""
        if self._rest:
            self.feed(b"\n")
        tasks = self._tasks
        if error and not (self.has_failure or self._is_cut_short):
            tasks.append(_ToolStep(self._folder, error))
            tasks[-1].failed = self.has_failure = True
        self._find_links(tasks)
        culprit = next((task for task in tasks if task.failed), None)
        if culprit:  # make's steps print side by side, so there is no telling whose a line is
            lines = [line for task in tasks for line in task.lines]
            for task in tasks:
                task.lines = lines if task is culprit else []
        self.reports += self._reports_of(sorted(tasks, key=lambda task: task.failed))
        self._tasks = []

    def add(self, report: StepEnded) -> None:
        """Tell of a step that the tool did not."""
        self.reports.append(report)
        self.has_failure |= report.status == "failed"

    def _read(self, line: str) -> None:
        if self._skips_command:
            self._skips_command = False
        elif status := _STATUS.fullmatch(line):
            if status[1]:
                self.done, self.total = int(status[1]), int(status[2])
                self.reports += self._reports_of(self._tasks)
                self._tasks = []
            else:
                self.done, self.total = int(status[3]), 100
            self._begin(status[4])
        elif self._dry_run and (echo := _ECHO.fullmatch(line)):
            self._begin(echo[1])
        elif self._dry_run and (unbuilt := _UNBUILT.fullmatch(line)):
            self._is_cut_short = True
            if all(task.path != self._below(unbuilt[1]) for task in self._tasks):
                self._tasks.append(
                    _ToolStep(self._below(unbuilt[1]), "needs a file that is not built")
                )
        elif _NINJA_FAILURE.fullmatch(line) and not self._tasks[-1].failed:
            self._tasks[-1].failed = self.has_failure = self._skips_command = True
        elif failure := _MAKE_FAILURE.fullmatch(line):
            self._blame(failure[1], failure[2])
        elif not _CHATTER.match(line) and len(self._tasks[-1].lines) < _LINES_LIMIT:
            self._tasks[-1].lines.append(self._root_prefix.sub("", line))

    def _begin(self, description: str) -> None:
        if description.startswith(_BOOKKEEPING):
            task = _ToolStep(self._folder, "")
        elif made := _MAKES_A_FILE.fullmatch(description):
            task = _ToolStep(self._below(made[2]), made[1])
        elif output := self.outputs.get(description):
            is_titled = description.startswith("Generating")
            task = _ToolStep(output, "Generating" if is_titled else "Running its command")
        else:
            task = _ToolStep(self._folder, self._root_prefix.sub("", description)[:200])
        self._tasks.append(task)

    def _blame(self, target: str, how: str) -> None:
        if target == "all" or target.endswith("/all"):  # each level of make repeats the failure
            return
        path = self._below(target)
        # A link in a subfolder is announced by its path from there.
        ending = "/" + posixpath.basename(target)
        tasks = [task for task in self._tasks if task.path == path] or [
            task
            for task in self._tasks
            if task.reason.startswith("Linking") and f"/{task.path}".endswith(ending)
        ]
        if not tasks:
            tasks.append(_ToolStep(path, how))
            self._tasks += tasks
        tasks[-1].path = path
        tasks[-1].failed = self.has_failure = True

    def _find_links(self, tasks: list[_ToolStep]) -> None:
        """make announces a link by its path from a subfolder, and does not say from which."""
        lost = [
            task
            for task in tasks
            if task.reason.startswith("Linking")
            and not (task.failed or os.path.lexists(os.path.join(self._root, task.path)))
        ]
        top = os.path.join(self._root, self._folder)
        for folder, subfolders, names in os.walk(top) if lost else ():
            subfolders[:] = [name for name in subfolders if name != "CMakeFiles"]
            for task in lost:
                if (name := posixpath.basename(task.path)) in names:
                    task.path = self._below(os.path.relpath(os.path.join(folder, name), top))

    def _below(self, path: str) -> str:
        return posixpath.normpath(posixpath.join(self._folder, path))

    def _reports_of(self, tasks: list[_ToolStep]) -> Iterator[StepEnded]:
        for task in tasks:
            status: Literal["failed", "due", "built"] = "due" if self._dry_run else "built"
            if task.failed:
                status = "failed"
            output = "" if status == "due" else "".join(line + "\n" for line in task.lines)
            if task.reason or task.failed or output.strip():
                yield StepEnded(task.path, status, task.reason, output)

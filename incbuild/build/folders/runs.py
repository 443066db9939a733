"""What the two jobs of a folder's tool share: regenerating its build files, and building.

They are apart because only the second may be stopped. Stopped during the first, ninja deletes
build.ninja, and then it cannot even regenerate. Each job consults a ledger, on its own thread.
"""

import os
import time
from collections.abc import Iterable, Iterator
from contextlib import ExitStack

from incbuild.build.executor import compiler_environment
from incbuild.build.files import sight
from incbuild.build.folders.graph import FolderGraph
from incbuild.build.folders.ledger import Debt, Ledger
from incbuild.build.folders.leftovers import FOLDER_VARIABLE, leftovers
from incbuild.build.folders.tools import Command, Tool
from incbuild.build.folders.transcript import NINJA_STATUS, Transcript
from incbuild.build.jobs import Job, JobEnd
from incbuild.build.safekeeping import KeptText, archive_texts, keep_replaced_texts
from incbuild.events import Progress, StepEnded
from incbuild.support import clock
from incbuild.support.errors import InputError

_POLL_SECONDS = 0.2


class ToolRun(Job):
    """One run of the folder's tool. `other` is the ledger of the other kind of run."""

    activity = ""
    must_wait = False  # whether an earlier run is still at work in the folder

    def __init__(
        self, root: str, folder: str, tool: Tool, ledger: Ledger, other: Ledger, dry_run: bool
    ) -> None:
        self._root, self.place = root, folder
        self.transcript = Transcript(root, folder, dry_run)
        self.started = self.ended = 0
        self.ledger, self._other = ledger, other
        self.graph = FolderGraph()
        self.hidden: dict[str, Debt] = {}  # the stale outputs that the tool would have left alone
        self.must_run_again = False  # whether a file changed under it
        self.replaced: list[KeptText] = []  # the texts that have gone, and that no run wrote
        self._has_archive = False
        self._tool, self._dry_run = tool, dry_run
        self._real_root, self.shown = tool.places.root, tool.places.shown
        self._scratch = ExitStack()

    def hear(self, output: bytes) -> bool:
        if not self.cancelled:
            self.transcript.feed(output)
        return True

    def finish(self, result: JobEnd) -> None:
        self.result, self.ended = result, clock.file_time()
        if self._has_archive:
            try:
                self._keep_replaced_texts()
            except InputError as error:
                self.result = result = result._replace(error=str(error))
        if not self.cancelled:
            self.transcript.end(result.error)

    def take_reports(self) -> Iterator[StepEnded]:
        while self.transcript.reports:
            yield self.transcript.reports.popleft()

    def progress(self) -> Progress:
        transcript = self.transcript
        return Progress(f"{self.activity} in {self.place}", transcript.done, transcript.total)

    def spans(self, moment: int) -> bool:
        return 0 < self.started <= moment <= (self.ended or moment)

    def reason(self, debt: Debt) -> str:
        return debt.reason(self.shown(debt.cause))

    def unsettled(self) -> list[str]:
        """Return the files that keep changing, and are not known for the tool's work."""
        files = {*self.ledger.unsettled(), *self._other.unsettled()}
        return sorted(files.difference(self.graph.written))

    def left_behind(self) -> dict[str, str]:
        return self._other.left_behind() | self.ledger.left_behind()

    def is_stamp_file(self, path: str) -> bool:
        ledgers = (each for each in (self.ledger, self._other) if each.is_restless(path))
        return all(ledger.is_stamp_file(path) for ledger in ledgers)

    def _archive_texts(self, edited: Iterable[str]) -> None:
        """Call it before a run that the tool would not make itself. Raises InputError.

        Of the build folder's files, only the `edited` ones are copied.
        """
        self._has_archive = True
        archive_texts(self._real_root, [*self._tool.places.editable_files(), *edited])

    def _keep_replaced_texts(self) -> None:
        own = self._other.own_texts, self.ledger.own_texts
        for kept in keep_replaced_texts(self._real_root):
            file, copy = (os.path.normpath(self._real_root + path) for path in kept)
            if sight(copy).digest not in (texts.get(file) for texts in own):
                self.replaced.append(kept)
            if self.started:
                self.ledger.note_own_texts([file], self.started)

    def _note_own_texts(self) -> None:
        written = self.graph.written | self.ledger.inventory.written()
        self.ledger.note_own_texts(written, self.started)

    def _take_over(self) -> None:
        """Wait for a run whose incbuild was killed, and keep what that run has replaced."""
        while self.must_wait and leftovers(self._root, self._tool.reader.folder):
            if self.cancelled:
                raise InputError("cancelled")
            time.sleep(_POLL_SECONDS)
        if not self._dry_run:
            self._keep_replaced_texts()

    def _use(self, command: Command) -> None:
        self.command, self.folder = command.words, command.folder or self._root
        variables = {"NINJA_STATUS": NINJA_STATUS, **command.variables}
        variables[FOLDER_VARIABLE] = self._tool.reader.folder
        self.environment = compiler_environment() | variables  # Meson uses ccache unasked
        self.started = clock.file_time()

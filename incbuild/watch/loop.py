"""Runs `watch`.

One thread owns the core, and takes its work in order of urgency: a batch of saves, then a
diagnosis, then the build.
"""

import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from incbuild.api import Problem
from incbuild.config import Settings
from incbuild.events import Emit, Event, Idle, Notice, Progress, Ready
from incbuild.files.store import Store
from incbuild.graph.projection import EdgeDiff
from incbuild.graph.tracker import Tracker
from incbuild.live.core import Core, Fault, Reloading
from incbuild.support.system import interrupts
from incbuild.watch.batches import Batches
from incbuild.watch.garbage import GarbageCollector
from incbuild.watch.session import Session

_READY_BUDGET = 1.0  # seconds of diagnosis before `ready`; the rest follows it
_BUILD_HEAD_START = 0.3  # after this long, the build goes on beside a diagnosis
_HEALTH_INTERVAL = 5.0
_MISSING_ROOT_INTERVAL = 0.25


class _Interrupted(BaseException):
    """Abandons a diagnosis. It is no Exception, so that a plugin's handler cannot swallow it."""


class Loop:
    """Feeds file events to the core, and its changes to the builder.

    `reload` reads the settings again. `record` is told of every edge diff.
    """

    def __init__(
        self,
        settings: Settings,
        reload: Callable[[], Settings],
        emit: Emit,
        record: Callable[[EdgeDiff], None],
        build: bool,
        cache: bool,
    ) -> None:
        self._settings, self._reload = settings, reload
        self._emit, self._record, self._build = emit, record, build
        self._woken = threading.Event()
        self._batches = Batches(settings.root, self._woken.set)
        self._store = Store(settings.root, emit, persistent=cache)
        self._sessions: list[Session] = []  # the first is in use; a second is being tried
        self._diagnosing_since: float | None = None
        self._ready = self._root_missing = False
        self._idle_due = True
        self._complaint = ""
        self._settings_of_folder: Settings | None = None  # as of the last build in a build folder
        self._next_search = 0.0
        self._collector = GarbageCollector()

    def run(self) -> NoReturn:
        try:
            with self._collector:
                self._core = Core(
                    self._find_project(self._settings).require_sources(),
                    self._store,
                    checkpoint=self._checkpoint,
                    reloading=Reloading(self._reload, self._find_project),
                )
                self._record(EdgeDiff(inserted=self._core.tracker.projection.pairs()))
                self._begin()
                while True:
                    self._woken.clear()
                    seconds = self._turn()
                    if seconds and not self._batches.pending:
                        self._collector.collect_if_due()
                    interrupts.wait(self._woken, seconds)
        finally:
            with self._store:
                while self._sessions:
                    self._sessions.pop().close()

    def text(self, path: str) -> str:
        return self._core.tracker.text(path)

    @property
    def _session(self) -> Session:
        return self._sessions[0]

    def _find_project(self, settings: Settings) -> Tracker:
        self._batches.matters = lambda path, is_folder: True  # until the new session can tell
        self._sessions.append(Session(settings, self._batches, self._emit))
        return self._sessions[-1].tracker

    def _turn(self) -> float:
        """Do the most urgent piece of work, and return how long there is nothing to do."""
        core = self._core
        dirty, others, wait = self._batches.take()
        if dirty := self._session.due_paths(dirty):
            self._apply(dirty)
        builder = self._session.builder
        if others and builder:
            builder.notice(others)
        if dirty or others:
            return 0
        links = self._session.links
        may_link = links.is_urgent or not (core.undiagnosed or (builder and builder.busy))
        if links.is_due and may_link and not self._batches.pending:
            with self._diagnosing():
                self._emit_all(links.work())
            return 0
        if core.undiagnosed and not self._batches.pending:
            with self._diagnosing():
                while core.undiagnosed and not self._batches.pending:
                    self._emit_all(core.diagnose_next())
            return 0
        if builder:
            self._idle_due |= builder.busy  # a file that is no module may have started it
            builder.pump()
        if core.undiagnosed or (builder and builder.busy):
            return _HEALTH_INTERVAL if wait is None else wait
        if links.is_due and not self._batches.pending:
            return 0
        if self._idle_due and not self._batches.pending:
            self._idle_due = False
            self._emit_all(core.notices())
            self._store.flush()
            size = len(core.tracker.paths()), core.tracker.import_count
            caveats = core.doubts(), core.tracker.failures.standing()
            self._emit(Idle(*size, core.findings(), links.broken(), *caveats))
        return self._check_watcher() if wait is None else wait

    def _check_watcher(self) -> float:
        root = self._settings.root
        was_missing, self._root_missing = self._root_missing, not os.path.isdir(root)
        if self._root_missing and not was_missing:
            self._batches.mark("", folder=True)
            self._emit(Notice(f"{root} is gone. Waiting for it to come back."))
        elif not self._root_missing and not self._batches.pending:
            self._session.watcher.check_health()
            self._search_for_changes()
        return _MISSING_ROOT_INTERVAL if self._root_missing else _HEALTH_INTERVAL

    def _search_for_changes(self) -> None:
        """Search for changes that send no event, such as a new build folder that git ignores."""
        if time.monotonic() < self._next_search:
            return
        self._next_search = time.monotonic() + _HEALTH_INTERVAL / 2
        self._session.out_of_sight.check()
        if self._session.builder and not self._batches.pending:
            self._session.builder.look_round()

    def _apply(self, dirty: set[str]) -> None:
        self._session.watcher.renew(dirty)
        update = self._core.update(dirty, settings_too=self._session.may_be_replaced)
        self._complain(update.fault)
        self._emit_all(update.events)
        self._record(update.change.diff)
        if update.reloaded:
            old = self._sessions.pop(0)
            old.close()
            folder = old.builder and old.builder.used_folder
            if folder:
                self._settings_of_folder = old.tracker.settings
            self._collector.collect_all()
            self._begin()
            if folder and self._awaits_folder():
                self._emit(Notice(f"{folder} is gone. Nothing is built until you set it up again."))
            # A new database comes just before its folder is whole: do not build without that.
            for path in self._core.unseen_changes():
                self._batches.mark(path)
            return
        if len(self._sessions) > 1:  # the new settings turned out to be bad
            self._sessions.pop().close()
            self._session.start(self._core)
        self._session.follow(update.change, dirty)

    def _complain(self, fault: Fault | None) -> None:
        if fault and self._complaint != str(fault.error):
            self._emit_all([Problem(fault.path, 1, f"{fault.error} The last good settings stay.")])
        self._complaint = str(fault.error) if fault else ""

    def _emit_all(self, events: Iterable[Event]) -> None:
        for event in events:
            self._idle_due |= not isinstance(event, Notice)
            self._emit(event)

    def _begin(self) -> None:
        """Start on a newly loaded project, and report it with the diagnoses that are quick."""
        core, tracker = self._core, self._core.tracker
        self._session.start(core)
        self._session.start_linking(core)
        if self._build and not self._awaits_folder():
            self._session.start_building(self._store, self._woken.set)
        self._collector.freeze()
        self._ready = False
        with self._diagnosing():
            while core.undiagnosed:
                core.diagnose_next()
        size = len(tracker.paths()), tracker.import_count
        self._emit_all([Ready(tracker.settings.backend, *size, core.findings())])
        self._ready = True
        core.announce_the_rest()
        self._emit_all([*tracker.problems(), *core.notices()])

    def _awaits_folder(self) -> bool:
        """Whether the build folder that was in use has gone, so that building must wait for it.

        Without its flags and generated headers, compiling would only give false errors.
        """
        tracker = self._core.tracker
        return not tracker.build_folders and tracker.settings == self._settings_of_folder

    @contextmanager
    def _diagnosing(self) -> Iterator[None]:
        """Let a save interrupt the work in this block. No other work is interrupted."""
        self._diagnosing_since = time.monotonic()
        try:
            with suppress(_Interrupted):
                yield
        finally:
            self._diagnosing_since = None

    def _checkpoint(self) -> None:
        if self._diagnosing_since is None:
            return
        elapsed = time.monotonic() - self._diagnosing_since
        builder = self._session.builder
        if not self._ready:
            if elapsed > _READY_BUDGET:
                raise _Interrupted
        elif self._batches.pending:
            raise _Interrupted
        elif elapsed > _BUILD_HEAD_START:
            if builder and builder.busy and not self._core.workspace.is_on_trial:
                builder.pump()
            else:
                self._emit(Progress("Diagnosing", 0, 0))

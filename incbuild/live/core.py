"""Loads a project, follows its batches and its settings, and keeps its findings."""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

from incbuild.api import Doubt, Problem
from incbuild.checks.baseline import Baseline, Entries, read_baseline
from incbuild.checks.check import Check
from incbuild.checks.cycles.check import CycleCheck
from incbuild.config import CONFIG_NAMES, Settings
from incbuild.events import Changed, Event, Notice, Resolved
from incbuild.files.store import Store
from incbuild.findings import Finding
from incbuild.graph.projection import EdgeDiff
from incbuild.graph.tracker import Change, Tracker
from incbuild.graph.workspace import TrackerWorkspace
from incbuild.live.settings_files import SettingsFiles
from incbuild.support.errors import InputError, about


class Fault(NamedTuple):
    """A settings file that has become bad. The last good settings stay."""

    path: str
    error: InputError


class Update(NamedTuple):
    """What one batch did."""

    events: Sequence[Event]  # the most urgent first
    change: Change
    reloaded: bool = False  # whether new settings have brought a new tracker
    fault: Fault | None = None


class Reloading(NamedTuple):
    """How a view that outlives its settings gets new ones. Both may raise InputError."""

    read_settings: Callable[[], Settings]
    find_project: Callable[[Settings], Tracker]  # returns a live tracker that is not yet loaded


class Core:
    """The one state under every view. `check` is a single pass of it.

    It takes a tracker that is not yet loaded. Slow work calls `checkpoint` often, which may raise
    a BaseException to abandon it. Without `baseline`, the project's own is read. With `once`, it
    prepares for no update, which makes the first pass quicker and any later one slow.
    """

    def __init__(
        self,
        tracker: Tracker,
        store: Store,
        *,
        checkpoint: Callable[[], None] = lambda: None,
        reloading: Reloading | None = None,
        baseline: Baseline | None = None,
        overlay: Mapping[str, bytes | None] | None = None,
        once: bool = False,
    ) -> None:
        self._once = once
        self._store, self._checkpoint, self._reloading = store, checkpoint, reloading
        self._said: set[str] = set()
        self._remarked: set[str] = set()
        self._adopt(
            tracker, read_baseline(tracker.settings) if baseline is None else baseline, overlay
        )

    def update(self, paths: Iterable[str], settings_too: bool = True) -> Update:
        """Look again at these files and folders. "" is the root; one outside it is absolute."""
        dirty = set(paths)
        fault = None
        if settings_too and self._reloading and (files := self._set_up_files_among(dirty)):
            try:
                if update := self._reconfigure(self._reloading, files):
                    return update
            except InputError as error:
                config = self.tracker.relative(self.tracker.settings.file or "")
                suspects = (error.path, config, *CONFIG_NAMES)
                fault = Fault(next((each for each in suspects if each in files), files[0]), error)
        change = self.tracker.update(dirty)
        if change.files_moved:
            self._settings_files.renew()
        events: list[Event] = []
        if change.paths or change.diff.inserted or change.diff.removed:
            events.append(Changed(change.paths or change.rewired))
        if self.workspace.disk.follow(dirty) or change.touched or change.files_moved:
            self.workspace.follow(change)
            for check in self._checks:
                events += check.follow(change)
        return Update([*events, *change.problems], change, fault=fault)

    def findings(self) -> list[Finding]:
        """Return all that stand. They are complete once nothing is `undiagnosed`."""
        return [finding for check in self._checks for finding in check.findings()]

    def findings_afresh(self) -> list[Finding]:
        """Return them as a fresh `check` would: diagnosed, and blaming no import for being late."""
        self.diagnose_all()
        return [finding for check in self._checks for finding in check.findings_afresh()]

    def doubts(self) -> list[Doubt]:
        """Return the places at which a check gave up, so that a finding may have been missed."""
        return [doubt for check in self._checks for doubt in check.doubts()]

    def marks(self, paths: Collection[str]) -> list[Finding]:
        """Return a finding for each import that an editor should mark in these open files."""
        return [mark for check in self._checks for mark in check.marks(paths)]

    @property
    def undiagnosed(self) -> int:
        return sum(check.undiagnosed for check in self._checks)

    def diagnose_next(self) -> list[Event]:
        """Do the most urgent piece of slow work, and return its news."""
        return next(check for check in self._checks if check.undiagnosed).diagnose_next()

    def announce_the_rest(self) -> None:
        """Report every diagnosis that is still due, as the findings were shown without it."""
        for check in self._checks:
            check.announce_the_rest()

    def diagnose_all(self) -> list[Event]:
        if self._once:
            for check in self._checks:
                check.work_ahead()
        events = []
        while self.undiagnosed:
            events += self.diagnose_next()
        return events

    def diagnose(self, finding: Finding) -> Finding:
        """Return a finding or a mark with its verdict and cuts."""
        return next(c for c in self._checks if c.topic == finding.topic).diagnose(finding)

    def notices(self) -> list[Event]:
        """Return what the languages and the checks have to say, and have not said before.

        For a view that outlives its settings, that includes the remarks that have come up.
        """
        texts = [*self.workspace.notices(), *(t for check in self._checks for t in check.notices())]
        events: list[Event] = [Notice(text) for text in texts if text not in self._said]
        self._said.update(texts)
        if self._reloading:
            remarks = [each for check in self._checks for each in check.remarks(thorough=False)]
            fresh = (each for each in remarks if each.message not in self._remarked)
            events += (Problem(each.path, each.line, each.message) for each in fresh)
            self._remarked = {each.message for each in remarks}
        return events

    def require_sound(self) -> None:
        """Raise InputError if the settings name what the project does not have."""
        for check in self._checks:
            check.require_sound()

    def checks(self) -> Sequence[Check]:
        return self._checks

    def entries(self) -> Entries:
        """Return what a baseline must list for all of today's findings to be known."""
        return {name: pairs for check in self._checks for name, pairs in check.entries().items()}

    def set_baseline(self, baseline: Baseline) -> None:
        self.baseline = baseline
        for check in self._checks:
            check.set_baseline(baseline)

    def forget_history(self, baseline: Baseline) -> None:
        """Start the checks afresh, as though the project had just been loaded as it is now."""
        self.baseline = baseline
        self.cycles, self._checks = _start_checks(self.workspace, baseline)

    def settings_files(self) -> Collection[str]:
        """Return the files, present or not, whose change may change the settings."""
        return self._settings_files.paths

    def matters(self, path: str, is_folder: bool) -> bool:
        """Whether a change at this path could change a finding. Any thread may ask."""
        return (
            self.tracker.matters(path, is_folder)
            or path in self._settings_files.paths
            or any(disk.concerns(path) for disk in self.workspace.disks())
        )

    def out_of_sight(self) -> list[str]:
        """Return the paths that the plugins rest on, whose change no tracked folder may show."""
        disks, is_watched = self.workspace.disks(), self.tracker.has_folder
        return list(dict.fromkeys(path for disk in disks for path in disk.out_of_sight(is_watched)))

    def unseen_changes(self) -> list[str]:
        """Return those of the paths `out_of_sight` that `update` has yet to be told of.

        The config stands for a new build folder.
        """
        return sorted({*self.stale_among(set(self.out_of_sight())), *self.changed_build_folder()})

    def stale_among(self, paths: Collection[str]) -> set[str]:
        """Return those of these paths at which a plugin would now find something else."""
        return {path for disk in self.workspace.disks() for path in disk.stale_among(paths)}

    def changed_build_folder(self) -> Sequence[str]:
        """Return the config's path if another build folder would be chosen now, or else nothing."""
        with suppress(InputError):  # the one that the config names is gone: the build says so
            if self.tracker.has_other_build_folder():
                return CONFIG_NAMES[:1]
        return ()

    def changes_while_loading(self) -> list[str]:
        """Return what has changed since it was read, which may be before it was watched."""
        stale = {path for disk in self.tracker.disks() for path in disk.stale_among(None)}
        try:
            new = old = self.tracker.settings
            if self._reloading:
                new = self._reloading.read_settings()._replace(root=old.root)
            is_same = new == old and read_baseline(new) == self.baseline
        except InputError:
            is_same = False
        return sorted(stale.union(() if is_same else CONFIG_NAMES[:1]))

    def _set_up_files_among(self, dirty: set[str]) -> list[str]:
        """Return the files that may call for a new tracker."""
        files = self._settings_files.among(dirty)
        was_outdated = self.tracker.is_outdated  # and loading afresh has failed
        read = self.tracker.follow_set_up(dirty, self._settings_files.differing(files))
        if was_outdated:
            read += sorted(path for path in dirty if path and not self.tracker.is_source(path))
        return list(dict.fromkeys([*files, *read])) if self.tracker.is_outdated else files

    def _adopt(
        self, tracker: Tracker, baseline: Baseline, overlay: Mapping[str, bytes | None] | None
    ) -> None:
        """Load a tracker and make it the core's. If anything fails, the old one stays."""
        tracker.load(overlay)
        workspace = TrackerWorkspace(tracker, self._store, self._checkpoint, self._once)
        cycles, checks = _start_checks(workspace, baseline)
        rule_files = [path for check in checks for path in check.settings_files()]
        self._settings_files = SettingsFiles(tracker, rule_files, remember=bool(self._reloading))
        self.tracker, self.workspace, self.baseline = tracker, workspace, baseline
        self.cycles, self._checks = cycles, checks

    def _reconfigure(self, reloading: Reloading, files: Sequence[str]) -> Update | None:
        """Read the settings again, and load the project afresh if they call for it."""
        old = self.tracker
        if not os.path.isdir(old.root):
            return None
        named = self._settings_files.paths
        edited = self._settings_files.differing(path for path in files if path in named)
        edited += (path for path in files if path and path not in named)
        settings = reloading.read_settings()._replace(root=old.root)
        with about(settings.baseline):
            baseline = read_baseline(settings)
        rules_edited = any(path in edited for c in self._checks for path in c.settings_files())
        outdated = settings != old.settings or rules_edited or old.is_outdated
        if not outdated and not old.has_other_build_folder():
            if baseline != self.baseline:
                self.set_baseline(baseline)
            return None

        earlier = {type(check): check for check in self._checks}
        self._adopt(reloading.find_project(settings), baseline, old.overlay())
        change = _difference(old, self.tracker)
        changed = [*edited, *(path for path in change.paths if path not in edited)]
        events: list[Event] = [Changed(changed)] if changed else []
        for check in self._checks:
            events += check.succeed(earlier.pop(type(check), None), change)
        for check in earlier.values():  # the new settings have none like it
            events += (Resolved(check.topic, finding=finding) for finding in check.findings())
        return Update(events, change, reloaded=True)


def _start_checks(
    workspace: TrackerWorkspace, baseline: Baseline
) -> tuple[CycleCheck, list[Check]]:
    cycles = CycleCheck(workspace, baseline)
    settings = workspace.tracker.settings
    checks: list[Check] = [cycles] if settings.only in (None, "cycles") else []
    if (settings.contracts or settings.contracts_file) and settings.only in (None, "contracts"):
        from incbuild.checks.contracts.check import ContractCheck

        checks.append(ContractCheck(workspace, baseline))
    return cycles, checks


def _difference(old: Tracker, new: Tracker) -> Change:
    """Describe the step from one tracker to another as though it were a batch."""
    was, now = ({(path, each.digest_of(path)) for path in each.paths()} for each in (old, new))
    paths = {path for path, _ in was ^ now}
    before, after = set(old.projection.pairs()), set(new.projection.pairs())
    diff = EdgeDiff(
        created=sorted(new.paths() - old.paths()),
        deleted=sorted(old.paths() - new.paths()),
        inserted=sorted(after - before),
        removed=sorted(before - after),
    )
    return Change(sorted(paths), sorted(new.paths() - paths), diff, (), files_moved=True)

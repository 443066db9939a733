"""Decides when the tool of a CMake or Meson folder runs, and when it starts over."""

import os
import posixpath
from collections import Counter
from collections.abc import Collection, Mapping
from functools import partial

from incbuild.api.steps import BuildFolder
from incbuild.build.executor import Executor, Policy
from incbuild.build.files import Sighting, sight
from incbuild.build.folders.building import Building
from incbuild.build.folders.embedded import Embedder
from incbuild.build.folders.ledger import Ledger
from incbuild.build.folders.leftovers import leftovers
from incbuild.build.folders.modules import ModuleScanner
from incbuild.build.folders.notices import notices_of
from incbuild.build.folders.places import DESCRIPTIONS
from incbuild.build.folders.regeneration import Regeneration
from incbuild.build.folders.runs import ToolRun
from incbuild.build.folders.tools import OPTIONS_FILES, Tool, tool_for
from incbuild.build.planner import Planner
from incbuild.build.states import BROKEN, Outcome, State, Trouble, blocked
from incbuild.events import StepEnded
from incbuild.files.stamps import MISSING, Signature, may_postdate, signature_of
from incbuild.files.store import Store
from incbuild.graph.tracker import Tracker
from incbuild.support import clock

_SECTION = "ledgers-12"
_STARTS = "tool-starts"  # when the first run began that a stored ledger knows nothing of
# A file that changes during run after run may be the tool's own work, such as a time stamp.
# After so many runs it no longer cuts one short, and after so many it no longer starts one.
_RUNS_CUT_SHORT, _RUNS_STARTED = 2, 6
_OPTIONS_REST = 2 * 10**9  # nanoseconds; CMake goes on writing after its cache, and has no lock


class Delegate:
    """Runs the folder's tool, to regenerate and then to build. On the board, it is step `name`."""

    def __init__(
        self, tracker: Tracker, store: Store, planner: Planner, executor: Executor, policy: Policy
    ) -> None:
        self._tracker, self._store, self._planner, self._policy = tracker, store, planner, policy
        self._programs = executor.programs
        self._folder = tracker.build_folders[0] if tracker.build_folders else None
        self.name = self._folder.path + "/" if self._folder else "/"
        self.is_due = self._folder is not None
        self.run: ToolRun | None = None
        self.has_regenerated = False  # news, which its reader resets
        self._is_generated = False  # whether nothing has changed since the last regeneration began
        self._tool: Tool | None = None
        self._ledgers: dict[type[ToolRun], Ledger] = {}
        self._last_runs: list[ToolRun] = []  # a regeneration, and the build after it
        self._written: Collection[str] = ()  # by the tool, as its build files say
        self._complaint = ""  # of a regeneration that failed
        self._options_path = self.name + OPTIONS_FILES[self._folder.tool] if self._folder else ""
        self._options: Sighting | None = None  # as the last run that could configure left them
        self._digests: dict[str, bytes] = {}
        self._polled: dict[str, Signature] = {}  # the changes that `changed_inputs` has returned
        self._disturbers: set[str] = set()  # what changed during the last run
        self._streaks: Counter[str] = Counter()  # for how many runs in a row each has done so
        self._notices: list[str] = []
        self._is_introduced = self._is_waiting = False

    @property
    def is_in_use(self) -> bool:
        return self._tool is not None

    def outdate(self) -> None:
        self.is_due = self._folder is not None

    def follow(self, paths: Collection[str]) -> list[str]:
        """Learn of changed files. Return those for which the tool must run."""
        folder = self._folder
        if folder is None or not self._is_wanted(folder):
            return []
        built = self._ledgers.get(Building)
        inputs = set(built.signatures() if built else ()).difference(self._written)
        names = set(map(os.path.basename, inputs))
        concerned = {path for path in paths if self._concerns_the_tool(folder, path, names)}
        concerned |= self._undeclared_among(set(paths) - concerned)
        causes = [path for path in paths if path in concerned and self._may_start_it(path)]
        if causes:
            self.is_due, self._is_generated = True, False
        return causes

    def changed_options(self) -> str | None:
        """Return the file of the folder's options, if another has changed it since the last run."""
        if self._options is None:
            return None
        file = os.path.join(self._tracker.root, self._options_path)
        signature = signature_of(file)
        is_recent = abs(clock.file_time() - signature[1]) < _OPTIONS_REST
        if signature in (self._options.signature, MISSING) or is_recent:
            return None
        before, self._options = self._options, sight(file)
        return self._options_path if self._options.digest != before.digest else None

    def changed_inputs(self) -> list[str]:
        """Return those of which no event may tell, as in an ignored folder or outside the root."""
        root = os.path.join(os.path.realpath(self._tracker.root), "")
        own = os.path.join(self._tool.reader.folder, "") if self._tool else root
        tracked, changed = self._tracker.paths(), {}
        for ledger in self._ledgers.values():
            for file, seen in (ledger.inventory.signatures() | ledger.signatures()).items():
                path = file.removeprefix(root).replace(os.sep, "/")
                if path in tracked or (file.startswith(own) and not root.startswith(own)):
                    continue
                if (signature := signature_of(file)) != seen:
                    changed[path] = signature
        before, self._polled = self._polled, changed
        return [path for path, signature in changed.items() if signature != before.get(path)]

    def is_urgent(self, path: str) -> bool:
        """Whether a run that is under way should start over for this file."""
        if not (self.run and self._is_core_input(path)) or self._streak_of(path) >= _RUNS_CUT_SHORT:
            return False
        reader = self._last_runs[0] if posixpath.basename(path) in DESCRIPTIONS else self.run
        signature = signature_of(os.path.join(self._tracker.root, path))
        return 0 < reader.started <= signature[0] or signature == MISSING

    def may_be_writing(self, path: str) -> bool:
        """Whether a file is the work of a tool that still runs. The database may have a copy."""
        is_its_own = path.startswith(self.name) or path.endswith("compile_commands.json")
        return self.run is not None and is_its_own

    def consider(self, troubles: Mapping[str, Trouble], halted: bool) -> Outcome | ToolRun | None:
        """Return the outcome, a run to start, or None if the folder is not to be used."""
        self.is_due = False
        folder = self._folder
        if folder is None or not self._introduce(folder):
            return None
        own = (trouble for name, trouble in troubles.items() if self._feeds_the_tool(name))
        worst = min(own, default=None)
        if worst and worst.cause in BROKEN:
            return blocked(self.name, worst)
        if halted or (worst and worst.cause is not State.DUE):
            return Outcome(State.SKIPPED, Trouble(State.SKIPPED, self.name))
        tool = self._tool_of(folder)
        if self._policy.dry_run and not tool.has_steps:
            report = StepEnded(self.name, "due", "its tool has no dry run", "")
            return Outcome(State.DUE, Trouble(State.DUE, self.name), report)
        if not self._programs.exists(tool.program, ""):
            trouble = Trouble(State.UNRUNNABLE, self.name)
            return Outcome(State.UNRUNNABLE, trouble, program=(tool.program, ""))
        if not self._is_generated:
            self._streaks = Counter({path: self._streaks[path] + 1 for path in self._disturbers})
            self._disturbers, self._last_runs = set(), []
        self.run = self._next_run(folder, tool)
        self._last_runs.append(self.run)
        if not self._policy.dry_run:
            self.run.must_wait = self._has_leftovers(tool)
            self._note_start(self._key(type(self.run)))
        return self.run

    def conclude(self) -> Outcome:
        assert self.run
        run, self.run = self.run, None
        if run.started and not self._policy.dry_run:
            self._store.put(_SECTION, self._key(type(run)), run.ledger.encoded())
            self._store.delete(_STARTS, self._key(type(run)))
        self._written = run.graph.written or self._written
        if not run.is_stoppable:
            self._options = sight(os.path.join(self._tracker.root, self._options_path))
        if not self._policy.dry_run:
            self._notices += notices_of(run)
        has_failed = run.transcript.has_failure
        if isinstance(run, Regeneration):
            if run.was_turned_away and not self._is_waiting:
                self._notices.append(f"another Meson is configuring {self.name}. Waiting for it.")
            self._is_waiting = run.was_turned_away
            self.has_regenerated |= run.has_regenerated
            self._complaint = run.result.output if has_failed else ""
            self._is_generated &= not (has_failed or run.must_run_again)
        else:
            self._is_generated = False
        if run.cancelled or run.must_run_again:
            return Outcome(State.WAITING)
        if has_failed:
            return Outcome(State.FAILED, Trouble(State.FAILED, self.name))
        return Outcome(State.WAITING if isinstance(run, Regeneration) else State.FRESH)

    def take_notices(self) -> list[str]:
        notices, self._notices = list(dict.fromkeys(self._notices)), []
        return notices

    def _tool_of(self, folder: BuildFolder) -> Tool:
        """The user may have made the folder afresh, for another tool."""
        tracker = self._tracker
        tool = tool_for(
            tracker.root,
            folder,
            tracker.settings.jobs,
            self._policy,
            lambda program: self._programs.exists(program, ""),
        )
        if self._tool is None or type(tool) is not type(self._tool):
            self._tool = tool
        self._tool.places.read_rules_again(tracker.settings.exclude)
        return self._tool

    def _next_run(self, folder: BuildFolder, tool: Tool) -> ToolRun:
        tracker, dry_run = self._tracker, self._policy.dry_run
        root = os.path.realpath(tracker.root)
        sources = {
            path: os.path.normpath(os.path.join(root, path))
            for path in tracker.paths()
            if self._planner.delegates(tracker.language_of(path))
        }
        configured, built = self._ledger(Regeneration, tool), self._ledger(Building, tool)
        regeneration = Regeneration(tracker.root, folder.path, tool, configured, built, False)
        if not self._is_generated and tool.has_steps and not dry_run:
            self._is_generated = True
            return regeneration
        importers = {
            file: [sources[each] for each in tracker.importers_of(path) if each in sources]
            for path, file in sources.items()
        }
        scanner = ModuleScanner(tracker)
        embedders = [each for each in tracker.languages if isinstance(each, Embedder)]
        run = Building(
            tracker.root,
            folder.path,
            tool,
            built,
            configured,
            dry_run,
            importers,
            scanner,
            embedders,
        )
        if dry_run:  # no regeneration has run, so this one tells if that is due
            regeneration.look()
            run.hidden = regeneration.hidden
        return run

    def _ledger(self, kind: type[ToolRun], tool: Tool) -> Ledger:
        if kind not in self._ledgers:
            decoded = partial(Ledger.decoded, tool.places)
            stored = self._store.load(_SECTION, self._key(kind), decoded)
            self._ledgers[kind] = stored or Ledger(tool.places)
            self._ledgers[kind].lost_run = self._store.load(_STARTS, self._key(kind), int) or 0
        return self._ledgers[kind]

    def _has_leftovers(self, tool: Tool) -> bool:
        """Only a run whose end was never recorded can still be at work."""
        starts = (self._store.get(_STARTS, self._key(kind)) for kind in (Regeneration, Building))
        found = leftovers(self._tracker.root, tool.reader.folder) if any(starts) else []
        if found:
            self._notices.append(
                f"an earlier build is still running in {self.name} (process "
                f"{', '.join(map(str, found))}). Waiting for it."
            )
        return bool(found)

    def _note_start(self, key: str) -> None:
        """Put it on disk before the tool runs, since `kill -9` leaves no time for it afterwards."""
        if self._store.get(_STARTS, key) is None:
            self._store.put(_STARTS, key, b"%d" % clock.file_time())
            self._store.flush()

    def _key(self, kind: type[ToolRun]) -> str:
        return f"{kind.__name__} {self.name}"

    def _is_wanted(self, folder: BuildFolder) -> bool:
        delegating = map(self._planner.delegates, self._tracker.languages)
        return folder.trusted and (folder.named or any(delegating))

    def _introduce(self, folder: BuildFolder) -> bool:
        """Say once which folder is used, if that is not plain. Return whether this one is."""
        is_wanted = self._is_wanted(folder)
        others = [other.path for other in self._tracker.build_folders[1:]]
        if not folder.trusted and not self._is_introduced:
            self._notices.append(
                f"git tracks the build folder {folder.path}, so its tool is not run. If you trust "
                f'it, set folder = "{folder.path}" under [build].'
            )
        elif is_wanted and others and not self._is_introduced:
            self._notices.append(
                f"building in {folder.path}, not in {', '.join(others)}. To choose, set `folder` "
                "under [build]."
            )
        self._is_introduced |= is_wanted or not folder.trusted
        return is_wanted

    def _is_source(self, path: str) -> bool:
        languages = (each for each in self._tracker.languages if path.endswith(each.suffixes))
        return any(map(self._planner.delegates, languages))

    def _feeds_the_tool(self, name: str) -> bool:
        is_module = name in self._tracker.paths()
        return is_module and (self._is_source(name) or name in self._planner.rules.generators)

    def _is_core_input(self, path: str) -> bool:
        return self._is_source(path) or posixpath.basename(path) in DESCRIPTIONS

    def _concerns_the_tool(self, folder: BuildFolder, path: str, names: Collection[str]) -> bool:
        """A log or an editor's swap file does not, and nor does a file that was only touched.

        `names` are those of the build's inputs. A file with such a name may hide one.
        """
        if not path:  # the watcher has lost count, so anything may have changed
            return True
        if path.startswith(self.name) or path == folder.path or "/CMakeFiles/" in f"/{path}/":
            return False
        file = os.path.normpath(os.path.join(os.path.realpath(self._tracker.root), path))
        if os.path.isdir(file):
            return any(ledger.has_changes_below(file) for ledger in self._ledgers.values())
        is_known = any(ledger.follows(file) for ledger in self._ledgers.values())
        is_known |= os.path.basename(file) in names
        if not (is_known or self._is_core_input(path) or self._may_fix_regeneration(path)):
            return False
        digest = sight(file).digest
        before, self._digests[path] = self._digests.get(path), digest
        # The tool may have read a version that came and went between two batches.
        was_other = any(ledger.has_seen_other(file, digest) for ledger in self._ledgers.values())
        written = (self.run and self.run.graph.written) or self._written
        is_its_own = file in written and self._changed_during_run(path)
        return (before != digest or was_other) and not is_its_own

    def _undeclared_among(self, paths: set[str]) -> set[str]:
        """Return the files, and the folders of files, that a step may read without declaring it."""
        paths = {path for path in paths if not path.startswith((self.name, ".incbuild/"))}
        if not (paths and self._tool):
            return set()
        places = self._tool.places
        files = {os.path.normpath(os.path.join(places.root, path)): path for path in paths}
        inventories = [ledger.inventory for ledger in self._ledgers.values()]
        changed = set[str]().union(*(each.changes(places, files.keys()) for each in inventories))
        own = set(self._written).union(*(each.written() for each in inventories))
        changed -= {file for file in changed & own if self._changed_during_run(file)}
        for run in self._last_runs:  # that run has told of them
            restless = changed & run.ledger.inventory.restless()
            changed -= {file for file in restless if run.spans(signature_of(file)[0])}
        for file in [*changed]:
            while (file := os.path.dirname(file)) not in changed:
                changed.add(file)
        return {path for file, path in files.items() if file in changed}

    def _may_fix_regeneration(self, path: str) -> bool:
        """After one that has failed, the build files may not name the file that is to blame."""
        is_blamed = posixpath.basename(path) in self._complaint
        return bool(self._complaint) and (is_blamed or path.endswith((".cmake", ".wrap")))

    def _may_start_it(self, path: str) -> bool:
        if self._changed_during_run(path):
            self._disturbers.add(path)
        else:
            self._disturbers.discard(path)
        if posixpath.basename(path) in DESCRIPTIONS:  # no build writes these
            return True
        if self._streak_of(path) == _RUNS_STARTED:
            self._notices.append(
                f"{path} changes during every build. If the build writes it, list it under "
                "`exclude`. If you do, save it once more when this build has ended."
            )
        return self._streak_of(path) <= _RUNS_STARTED

    def _streak_of(self, path: str) -> int:
        return self._streaks[path] if path in self._disturbers else 0

    def _changed_during_run(self, path: str) -> bool:
        signature = signature_of(os.path.join(self._tracker.root, path))
        started = self._last_runs[0].started if self._last_runs else 0
        if not (started and may_postdate(signature, started)):
            return False
        ended = self._last_runs[-1].ended
        return not ended or signature[0] <= ended

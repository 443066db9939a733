"""The two jobs of a folder's tool: regenerating its build files, and building.

They are apart because only the second may be stopped. Stopped during the first, ninja deletes
build.ninja, and then it cannot even regenerate. Each job consults a ledger, on its own thread.
"""

import glob
import os
import shlex
import time
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

from incbuild.build.executor import compiler_environment
from incbuild.build.files import sight
from incbuild.build.folders.commands import CommandReader, copied_files, is_fetching
from incbuild.build.folders.configuration import Configuration, TraceReader, read_meson
from incbuild.build.folders.embedded import Embedder, scan_embeddings, with_embedded
from incbuild.build.folders.graph import FolderGraph, Rule, is_object
from incbuild.build.folders.hiding import Rivals, with_unlisted
from incbuild.build.folders.ledger import Debt, Ledger, RunSpan
from incbuild.build.folders.leftovers import FOLDER_VARIABLE, leftovers
from incbuild.build.folders.modules import ModuleScanner, abandoned_modules, lost_modules
from incbuild.build.folders.options import outdated_options, still_held
from incbuild.build.folders.places import DESCRIPTIONS, is_for_people
from incbuild.build.folders.tools import Command, Tool
from incbuild.build.folders.transcript import NINJA_STATUS, Transcript
from incbuild.build.jobs import Job, JobEnd
from incbuild.build.safekeeping import KeptText, archive_texts, keep_replaced_texts
from incbuild.events import Progress, StepEnded
from incbuild.files import disk
from incbuild.files.stamps import signature_of
from incbuild.support import clock
from incbuild.support.errors import InputError

_MESON_IS_BUSY = "Some other Meson process is already using this build directory"
_SYSTEM = "CMakeSystem.cmake"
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
        self._real_root = tool.places.root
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

    def shown(self, path: str) -> str:
        return path.removeprefix(self._real_root).replace(os.sep, "/")

    def reason(self, debt: Debt) -> str:
        if debt.is_unfinished:
            return f"{self.shown(debt.cause)} may be half made, since the last build was cut short"
        if debt.cause.endswith(os.sep):
            return f"{self.shown(debt.cause)} may have been moved into place since your own build"
        if debt.is_undeclared:
            return f"{self.shown(debt.cause)} has changed, and may be read without being declared"
        if not os.path.lexists(debt.cause) and debt.is_rival:
            return f"{self.shown(debt.cause)} has gone"
        if debt.is_rival:
            return f"{self.shown(debt.cause)} is new, and may be included now"
        return f"{self.shown(debt.cause)} has changed in a way that the tool does not see"

    def _overwriting(self, reason: str, work: str, file: str) -> str:
        name = self.shown(file)
        return (
            f"{reason}. But {work} would overwrite {name}, which has changed since it was "
            f"generated. Move any edits of yours to what it is made from, delete {name}, and "
            "build again."
        )

    def unsettled(self) -> list[str]:
        """Return the files that keep changing, and are not known for the tool's work."""
        files = {*self.ledger.unsettled(), *self._other.unsettled()}
        return sorted(files.difference(self.graph.written))

    def is_stamp_file(self, path: str) -> bool:
        ledgers = (each for each in (self.ledger, self._other) if each.is_restless(path))
        return all(ledger.is_stamp_file(path) for ledger in ledgers)

    def _archive_texts(self) -> None:
        """Call it before a run that the tool would not make itself. Raises InputError."""
        self._has_archive = True
        archive_texts(self._real_root, self._tool.places.editable_files())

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


class Regeneration(ToolRun):
    """Has CMake or Meson write the build files again, if they are stale."""

    activity = "Configuring"
    is_stoppable = False
    grace = 0  # if the user insists, ninja must get no chance to delete anything
    has_regenerated = False
    was_turned_away = False  # by the lock of a Meson that the user has started
    _is_only_for_trace = False  # whether all that is lacking is a trace of the user's own run

    def prepare(self) -> None:
        self._take_over()
        self.look()
        ledger, known = self.ledger, self.ledger.configuration
        self._before, self._products_before = ledger.stamps(), self._products()
        is_forced = bool(self.hidden) if ledger.debts else ledger.has_failed
        is_forced |= not all(map(os.path.exists, [*known.made, *known.in_sources]))
        is_forced |= not self.graph.generation or self._is_unblocked()
        is_due = self._looks_stale(self._stamp()) or bool(ledger.debts and not self.hidden)
        if self._tool.name == "cmake":  # left to make or ninja, it would write no trace
            is_forced |= is_due
            if not is_forced and known.stamp != self._stamp():
                is_forced = self._is_only_for_trace = True
                inputs = (path for rule in self._rules.values() for path in rule.inputs)
                is_edited = any(signature_of(path)[0] > known.stamp for path in inputs)
                if not self._looks_stale(known.stamp):  # so the user has configured on purpose
                    known.former_defaults, known.unforced = {}, {}
                    if not is_edited:  # a default may follow from the option that they have set
                        known.defaults = {}
            if self._is_made_since(known.stamp):
                known.defaults, known.former_defaults, known.forced, known.unforced = {}, {}, {}, {}
        self._is_forced = is_forced
        self._tool.require_description()
        if is_forced and not is_due:
            if known.stamp == self._stamp():  # or else the user's own run has written them since
                self._spare_edited_files()
            self._archive_texts()
            self._other.is_forced = True
        self._trace = os.path.join(self._scratch.enter_context(disk.scratch_folder()), "trace")
        self._use(self._tool.regeneration(self.graph, is_forced, self._trace))

    def look(self) -> None:
        """Find out what is `hidden`."""
        self.graph = self._tool.graph(with_rules=False)
        if self._tool.name == "meson" and self.ledger.configuration.stamp != self._stamp():
            self._learn(has_failed=False)
        self._rules = self._look([], None)
        self.hidden = self.ledger.hidden_debts(self._rules)

    def finish(self, result: JobEnd) -> None:
        if result.error and _MESON_IS_BUSY in result.output:
            self.was_turned_away = self.must_run_again = True
        is_quiet = self.was_turned_away or (self._is_only_for_trace and not result.error)
        if is_quiet:
            self.transcript = Transcript(self._root, self.place, dry_run=False)
        super().finish(JobEnd() if is_quiet else result)
        with self._scratch:
            if self.started and not self.was_turned_away:
                self._settle(has_failed=bool(result.error))
                self._note_own_texts()

    def _spare_edited_files(self) -> None:
        """Raises InputError if configuring would wipe out an edit."""
        steps_may_write = self._other.inventory.may_write().union(self._other.own_texts)
        for file, written in sorted(self.ledger.configuration.in_sources.items()):
            is_edited = os.path.exists(file) and sight(file).digest != written
            if is_edited and file not in steps_may_write:
                reason = min(map(self.reason, self.hidden.values()), default="the folder is stale")
                raise InputError(self._overwriting(reason, "configuring again", file))

    def _settle(self, has_failed: bool) -> None:
        ledger = self.ledger
        # CMake may write a Makefile although it fails, and would then see no need to try again.
        ledger.has_failed = has_failed
        if not has_failed:
            ledger.debts.clear()
        self.graph = self._tool.graph(with_rules=False)
        is_news = ledger.configuration.stamp != self._stamp()
        is_on_record = self._is_forced or self._tool.name == "meson"
        if self._is_forced or (is_on_record and (is_news or has_failed)):
            self._learn(has_failed)
        # CMake forgets for good a file that is gone as it ends, as in the middle of a checkout.
        former = [path for rule in self._rules.values() for path in rule.inputs]
        self._look(former, RunSpan(self.started, self._is_tool_s))
        self.has_regenerated = ledger.stamps() != self._before
        if self.has_regenerated:
            ledger.note_effect(self._products() != self._products_before)
        ledger.debts = {o: d for o, d in ledger.debts.items() if not self._is_tool_s(d.cause)}
        causes = {debt.cause for debt in ledger.debts.values()}
        self.must_run_again = bool(ledger.disturbers and (has_failed or causes))
        self.must_run_again |= not (has_failed or all(map(self._is_left_for_later, causes)))
        self.must_run_again |= is_news and not (is_on_record or has_failed)

    def _look(self, former: list[str], run: RunSpan | None) -> dict[str, Rule]:
        ledger, other = self.ledger, self._other.inventory
        known = ledger.configuration
        more = [*known.inputs, *former]
        rules = {output: rule.with_unlisted(more) for output, rule in self.graph.generation.items()}
        readings = dict.fromkeys(rules, known.reading)
        ledger.look_at_undeclared(rules, readings, other.understood, other.own_work(), run)
        ledger.look(rules, run=run)
        return rules

    def _learn(self, has_failed: bool) -> None:
        """Read what the tool has left on record."""
        tool, before = self._tool, self.ledger.configuration
        build_files = {path for rule in self.graph.generation.values() for path in rule.inputs}
        if tool.name == "cmake":
            reader = TraceReader(tool.places, tool.reader.absolute)
            now = reader.read(self._trace, before, build_files)
        else:
            now = read_meson(tool.places, tool.reader.absolute, build_files, before.made)
        if has_failed:  # it has not come to its end
            written = before.in_sources | now.in_sources
            self.ledger.configuration = replace(
                before, inputs=now.inputs, reading=now.reading, in_sources=written
            )
            return
        former = now.former_defaults | before.defaults | before.former_defaults
        # If its text is the same, a new value is a computed one, such as the time or a commit.
        unedited = dict(now.spellings.items() & before.spellings.items())
        now.defaults |= {name: former[name] for name in former.keys() & unedited}
        now.former_defaults = outdated_options(tool.name, tool.reader.folder, former, now.defaults)
        for name, text in before.spellings.items():
            if name in now.former_defaults or name not in now.defaults:
                now.spellings[name] = text
        now.defaults, now.stamp = before.defaults | now.defaults, self._stamp()
        self.ledger.configuration = now

    def _products(self) -> dict[str, bytes]:
        """Return digests of what configuring gives the compilers: files, and flags."""
        if not self.ledger.inventory.streaks:  # no file is in doubt
            return {}
        folder = self._tool.places.folder
        made = (path for path in self.ledger.configuration.made if "CMakeFiles" not in path)
        flags = glob.glob(os.path.join(glob.escape(folder), "**", "flags.make"), recursive=True)
        files = [*made, *flags, folder + self._tool.manifest]
        return {file: sight(file).digest for file in files if not is_for_people(file)}

    def _stamp(self) -> int:
        return max((signature_of(output)[1] for output in self.graph.generation), default=0)

    def _is_made_since(self, stamp: int) -> bool:
        """Whether CMake has made the folder afresh. It writes this file only then."""
        pattern = os.path.join(glob.escape(self._tool.places.folder), "CMakeFiles", "*", _SYSTEM)
        return any(signature_of(file)[1] > stamp for file in glob.glob(pattern))

    def _looks_stale(self, stamp: int) -> bool:
        inputs = (path for rule in self.graph.generation.values() for path in rule.inputs)
        return any(signature_of(path)[1] > stamp for path in inputs)

    def _is_unblocked(self) -> bool:
        """Whether the user has deleted what kept FetchContent from copying again."""
        copies = self.ledger.configuration.copies
        return not all(os.path.exists(obstacle) for _, copy, obstacle in copies if copy != obstacle)

    def _is_tool_s(self, path: str) -> bool:
        is_written = path in self.ledger.configuration.reading.written
        is_written |= self.ledger.is_own(path)
        return is_written and os.path.basename(path) not in DESCRIPTIONS

    def _is_left_for_later(self, path: str) -> bool:
        return self.ledger.is_restless(path) and os.path.basename(path) not in DESCRIPTIONS


class Building(ToolRun):
    """Builds the default targets, and with them the outputs that only the ledger knows are stale.

    `importers` has each source that the tool may compile, with those that include it.
    """

    activity = "Building"
    grace = 5.0  # it has compilers to end, and half-written outputs to delete

    def __init__(
        self,
        root: str,
        folder: str,
        tool: Tool,
        ledger: Ledger,
        other: Ledger,
        dry_run: bool,
        importers: Mapping[str, Collection[str]],
        scanner: ModuleScanner,
        embedders: Sequence[Embedder],
    ) -> None:
        super().__init__(root, folder, tool, ledger, other, dry_run)
        self._importers, self._scanner, self._embedders = importers, scanner, embedders
        self._stuck: dict[str, Debt] = {}  # the tool cannot be told of these
        self._endangered: dict[str, str] = {}  # outputs, each with an edit that it would undo
        self._abandoned: dict[str, str] = {}  # `.mod` files, each with a source that uses it
        self._copies: set[tuple[str, str]] = set()  # that the steps make: from, to

    def prepare(self) -> None:
        self._take_over()
        lost_run = self.ledger.lost_run
        self._look(None)
        ledger, graph = self.ledger, self.graph
        if lost_run:
            ledger.distrust_since(lost_run, self._tool.unproved(graph, lost_run, was_killed=True))
        self.is_stoppable = self._dry_run or not graph.may_regenerate
        stale = {}
        self.hidden |= ledger.hidden_debts(graph.rules)
        self._endangered = ledger.products.endangered(graph.rules)
        for output, debt in ledger.debts.items():
            if is_object(output) and output not in self.hidden:
                continue  # for other outputs, ninja may go by a later time in its log
            is_harmful = output in self._endangered and output in self.hidden
            if is_harmful or (is_fetching(output) and not debt.is_unfinished):
                self._stuck[output] = debt
            else:
                stale[output] = graph.spellings[output]
        ledger.is_forced |= not self.hidden.keys().isdisjoint(stale)
        # Any command may be among the steps that follow from a forced one.
        if (
            ledger.is_forced
            and not self._dry_run
            and any(r.is_custom for r in graph.rules.values())
        ):
            self._archive_texts()
        scratch = "" if self._dry_run else self._scratch.enter_context(disk.scratch_folder())
        self._use(self._tool.build(stale, scratch))

    def finish(self, result: JobEnd) -> None:
        self._scratch.close()
        super().finish(result)
        if self._dry_run:
            for output, debt in sorted(self.hidden.items()):
                self.transcript.add(StepEnded(self.shown(output), "due", self.reason(debt), ""))
        elif self.started:
            self._settle(has_succeeded=not result.error)

    def _settle(self, has_succeeded: bool) -> None:
        ledger = self.ledger
        if has_succeeded:  # a generator may leave its output alone, if it would write the same
            kept = (o for o in ledger.debts if is_object(o) or o in self._stuck)
            ledger.is_forced = False
            ledger.debts = {output: ledger.debts[output] for output in kept}
        owed = dict(ledger.debts)
        has_disturbed = self._look(RunSpan(self.started, self._is_tool_s))
        ledger.note_effect()
        self._note_own_texts()
        ledger.look_at_products(self.graph, has_run=True, has_succeeded=has_succeeded)
        unpaid = {output for output, debt in ledger.debts.items() if owed.get(output) is debt}
        causes = {debt.cause for output, debt in ledger.debts.items() if output not in unpaid}
        if not has_succeeded:
            causes |= ledger.disturbers
            unproved = self._tool.unproved(self.graph, self.started, was_killed=False)
            ledger.distrust_since(self.started, unproved)
        self.must_run_again = has_disturbed or not all(map(ledger.is_restless, causes))
        if has_succeeded and not self.cancelled:
            for output in sorted(unpaid & self.hidden.keys()):
                name = self.shown(output)
                if file := self._endangered.get(output):
                    text = self._overwriting(self.reason(owed[output]), "building for it", file)
                    self.transcript.add(
                        StepEnded(name, "failed", "the build may be stale", text + "\n")
                    )
                else:
                    self._refuse(name, owed[output], f"Delete {name}, and build again.")
            for path in sorted(ledger.unheeded if self._tool.has_steps else ledger.backdated):
                self._refuse(self.shown(path), Debt(0, path), f"Run `touch {self.shown(path)}`.")
            if not self.must_run_again:
                self._refuse_unsettled_files()
                self._refuse_abandoned_modules()
                self._refuse_abandoned_files()
                self._refuse_replaced_files()
                self._refuse_what_configuring_keeps(self._other.configuration)

    def _refuse_unsettled_files(self) -> None:
        for file in self.unsettled():
            if not self.is_stamp_file(file):
                name = self.shown(file)
                text = (
                    f"{name} keeps changing while the tool runs, so what is made from it may be "
                    "stale. If you have saved it, build again. If a script writes it, declare it "
                    "as that script's output, or list it under `exclude` in incbuild.toml.\n"
                )
                self.transcript.add(StepEnded(name, "failed", "the build may be stale", text))

    def _refuse_what_configuring_keeps(self, known: Configuration) -> None:
        for obstacle, source in known.stale_copies().items():
            name = self.shown(obstacle)
            self._refuse(name, Debt(0, source), f"Delete {name}, and build again.")
        tool = self._tool
        held = outdated_options(
            tool.name, tool.reader.folder, known.former_defaults, known.defaults
        )
        for name, old in sorted(held.items()):
            start = "cmake -B" if tool.name == "cmake" else "meson configure"
            take, keep = (shlex.quote(f"-D{name}={value}") for value in (known.defaults[name], old))
            text = (
                f"The default of {name} has changed, but the folder holds the old one. Run "
                f"`{start} {shlex.quote(self.place)} {take}`, or the same with {keep} to keep it.\n"
            )
            self.transcript.add(StepEnded(name, "failed", "an option is stale", text))
        unforced = still_held(tool.reader.folder, known.unforced, known.defaults)
        for name in sorted(unforced.keys() - held.keys()):
            value, file = unforced[name]
            text = (
                f"{self.shown(file)} no longer forces {name}, but the folder holds that value. Run "
                f"`cmake -B {shlex.quote(self.place)} -U{name}`, or the same with "
                f"{shlex.quote(f'-D{name}={value}')} to keep it.\n"
            )
            self.transcript.add(StepEnded(name, "failed", "an option is stale", text))

    def _refuse_abandoned_files(self) -> None:
        known = self._other.configuration
        copies = copied_files(self._tool.places, self._copies | known.reading.copies)
        left = self.ledger.abandoned(self.graph.built | known.made | copies)
        rules = self.graph.rules.items()
        users = {file: output for output, rule in rules for file in left.intersection(rule.inputs)}
        for file, user in sorted(users.items()):
            name = self.shown(file)
            text = (
                f"{self.shown(user)} is made from this file, but nothing generates it now. "
                f"Delete {name}, and build again.\n"
            )
            self.transcript.add(StepEnded(name, "failed", "left by an earlier build", text))

    def _refuse_replaced_files(self) -> None:
        """Configuring again would put these right, but might wipe out the user's edits."""
        steps_may_write = self.ledger.inventory.may_write() | self.graph.written
        for file, written in sorted(self._other.configuration.in_sources.items()):
            if file not in steps_may_write and self.ledger.has_seen_other(file, written):
                name = self.shown(file)
                text = (
                    "CMake writes this file as it configures, so a new folder would be built from "
                    f"another text. Move any edits of yours to its template, delete {name}, and "
                    "build again.\n"
                )
                self.transcript.add(StepEnded(name, "failed", "changed since CMake wrote it", text))

    def _refuse_abandoned_modules(self) -> None:
        for file, user in sorted(self._abandoned.items()):
            if os.path.exists(file):
                name = self.shown(file)
                text = (
                    f"{self.shown(user)} uses this module, but no source of the build defines it "
                    f"now. Correct the `use`, or delete {name} and build again.\n"
                )
                self.transcript.add(StepEnded(name, "failed", "left by an earlier build", text))

    def _refuse(self, name: str, debt: Debt, advice: str) -> None:
        text = f"{self.reason(debt)}, and incbuild cannot tell it. {advice}\n"
        self.transcript.add(StepEnded(name, "failed", "the build is stale", text))

    def _look(self, run: RunSpan | None) -> bool:
        """Return whether a file has changed that a step may read without declaring it."""
        graph = self._tool.graph(with_rules=True)
        rules = with_unlisted(graph.rules, self._importers)
        places, ledger = self._tool.places, self.ledger
        ledger.embeddings = scan_embeddings(places, rules, self._embedders, ledger.embeddings)
        rules = with_embedded(places, rules, ledger.embeddings)
        commands = CommandReader(places, self._tool.reader.absolute)
        rules = commands.with_generated_inputs(rules, graph.built)
        former = self.ledger.signatures()
        scans = self._scanner.scan(rules, self.ledger.scans)
        lost, self.ledger.scans = lost_modules(self.ledger.scans, scans), scans
        modules = abandoned_modules(self._tool.reader.folder, rules, former, scans)
        # Their users are compiled again when they go.
        rules |= {output: rules[output].with_unlisted(files) for output, files in modules.items()}
        self._abandoned = {file: rules[o].inputs[0] for o in modules for file in modules[o]}
        self.graph = graph = replace(graph, rules=rules)
        compiled = {output: rule for output, rule in graph.rules.items() if is_object(output)}
        rivals = Rivals(self._real_root, compiled, self._importers)
        known = self._other.configuration
        self.ledger.generated = known.made - {copy for _, copy, _ in known.copies}
        if run is None:
            ledger.look_for_edits(graph)
        changes = self._look_at_undeclared(compiled, run)
        self.ledger.look(graph.rules, graph.written, rivals, run)
        for output in lost.keys() & self.ledger.stamps().keys():
            debt = Debt(self.ledger.stamps()[output], lost[output], came_during_run=bool(run))
            self.ledger.debts.setdefault(output, debt)
        titled = [(rule.title, output) for output, rule in rules.items() if rule.title]
        counts = Counter(title for title, _ in titled)
        self.transcript.outputs = {t: self.shown(output) for t, output in titled if counts[t] == 1}
        return changes

    def _look_at_undeclared(self, compiled: Mapping[str, Rule], run: RunSpan | None) -> bool:
        ledger, graph, tool = self.ledger, self.graph, self._tool
        readings = CommandReader(tool.places, tool.reader.absolute).of_steps(graph.rules)
        self._copies = {copy for reading in readings.values() for copy in reading.copies}
        understood = graph.written.union(*(rule.inputs for rule in compiled.values()))
        understood = set(filter(tool.places.in_project, understood))
        ignored = graph.written | self._other.inventory.own_work()
        touched = {p for p, stamp in ledger.unheeded.items() if signature_of(p)[1] != stamp}
        ledger.inventory.distrust(touched)
        is_afresh = not any(map(os.path.exists, graph.rules))
        ledger.unheeded = {
            p: at for p, at in ledger.unheeded.items() if not (is_afresh or p in touched)
        }
        before = ledger.inventory.files
        changes = ledger.look_at_undeclared(graph.rules, readings, understood, ignored, run)
        for output, paths in changes.items():
            if not readings[output].runs_a_build:
                continue
            for path in filter(readings[output].names, paths):
                # One that is saved during the inner build may be older than what is made of it.
                is_hidden = path in self._importers if run else ledger.looks_old(path, output)
                if is_hidden and (path in before or not before) and os.path.exists(path):
                    ledger.unheeded[path] = signature_of(path)[1]
        return not all(ledger.is_restless(path) for paths in changes.values() for path in paths)

    def _is_tool_s(self, path: str) -> bool:
        return self._tool.places.in_folder(path) or path in self.graph.written

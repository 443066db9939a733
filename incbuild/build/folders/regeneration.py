"""The first run of a folder's tool, which brings the build files up to date."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace

from incbuild.build.files import sight
from incbuild.build.folders.configuration import TraceReader, read_meson
from incbuild.build.folders.graph import Rule
from incbuild.build.folders.ledger import RunSpan
from incbuild.build.folders.options import outdated_options
from incbuild.build.folders.places import DESCRIPTIONS, is_for_people
from incbuild.build.folders.refusals import overwriting
from incbuild.build.folders.runs import ToolRun
from incbuild.build.folders.transcript import Transcript
from incbuild.build.jobs import JobEnd
from incbuild.files import disk
from incbuild.files.stamps import signature_of
from incbuild.support.errors import InputError

_MESON_IS_BUSY = "Some other Meson process is already using this build directory"
_SYSTEM = "CMakeSystem.cmake"


class Regeneration(ToolRun):
    """Has CMake or Meson write the build files again, if they are stale."""

    activity = "Configuring"
    is_stoppable = False
    grace = 0  # if the user insists, ninja must get no chance to delete anything
    has_regenerated = False
    recomputed: Sequence[str] = ()  # the defaults with a new value, which the folder does not take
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
        self._tool.require_setup()
        if is_forced and not is_due:
            if known.stamp == self._stamp():  # or else the user's own run has written them since
                self._spare_edited_files()
            edited = self._other.folder_products.edited_since_configuring(self._stamp())
            self._archive_texts(() if ledger.has_failed else edited)  # a failed run writes them too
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
                raise InputError(overwriting(reason, "configuring again", self.shown(file)))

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
        kept = {name: former[name] for name in former.keys() & unedited}
        self.recomputed = sorted(
            outdated_options(tool.name, tool.reader.folder, kept, now.defaults)
        )
        now.defaults |= kept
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

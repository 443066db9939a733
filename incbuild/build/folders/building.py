"""The second run of a folder's tool, which builds."""

import os
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from incbuild.build.folders import refusals
from incbuild.build.folders.commands import CommandReader, copied_files, is_fetching
from incbuild.build.folders.embedded import Embedder, scan_embeddings, with_embedded
from incbuild.build.folders.graph import Rule, is_object
from incbuild.build.folders.hiding import Rivals, with_unlisted
from incbuild.build.folders.ledger import Debt, Ledger, RunSpan
from incbuild.build.folders.modules import ModuleScanner, abandoned_modules, lost_modules
from incbuild.build.folders.runs import ToolRun
from incbuild.build.folders.tools import Tool
from incbuild.build.jobs import JobEnd
from incbuild.events import StepEnded
from incbuild.files import disk
from incbuild.files.stamps import signature_of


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
        self._tool.require_setup()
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
            self._archive_texts(ledger.folder_products.edited())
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
            unheeded = self._unheeded({o: owed[o] for o in unpaid & self.hidden.keys()})
            for report in [*unheeded, *(() if self.must_run_again else self._differences())]:
                self.transcript.add(report)

    def _unheeded(self, debts: Mapping[str, Debt]) -> Iterator[StepEnded]:
        """Yield a failure for each change of which the tool could not be told."""
        shown, ledger = self.shown, self.ledger
        for output, debt in sorted(debts.items()):
            if edited := self._endangered.get(output):
                yield refusals.edit_at_risk(shown(output), self.reason(debt), shown(edited))
            else:
                yield refusals.stale_until_deleted(shown(output), self.reason(debt))
        for path in sorted(ledger.unheeded if self._tool.has_steps else ledger.backdated):
            yield refusals.stale_until_touched(shown(path), self.reason(Debt(0, path)))

    def _differences(self) -> Iterator[StepEnded]:
        """Yield a failure for each thing in which a new folder would differ."""
        shown, ledger, known = self.shown, self.ledger, self._other.configuration
        for file in self.unsettled():
            if not self.is_stamp_file(file):
                yield refusals.ever_changing(shown(file))
        for file, user in sorted(self._abandoned.items()):
            if os.path.exists(file):
                yield refusals.abandoned_module(shown(file), shown(user))
        for file, user in sorted(self._abandoned_files().items()):
            yield refusals.abandoned_file(shown(file), shown(user))
        steps_may_write = ledger.inventory.may_write() | self.graph.written
        for file, written in sorted(known.in_sources.items()):
            if file not in steps_may_write and ledger.has_seen_other(file, written):
                yield refusals.edited_since_configuring(shown(file))
        for obstacle, source in known.stale_copies().items():
            yield refusals.stale_until_deleted(shown(obstacle), self.reason(Debt(0, source)))
        yield from refusals.stale_options(self._tool, self.place, known)

    def _abandoned_files(self) -> dict[str, str]:
        """Return the inputs that nothing generates any more, each with an output that needs it."""
        known = self._other.configuration
        copies = copied_files(self._tool.places, self._copies | known.reading.copies)
        left = self.ledger.abandoned(self.graph.built | known.made | copies)
        rules = self.graph.rules.items()
        return {file: output for output, rule in rules for file in left.intersection(rule.inputs)}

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
        has_run = bool(run or ledger.lost_run)
        changes = self._look_at_undeclared(compiled, run)
        configured = known.made - ledger.inventory.may_write()
        ledger.folder_products.look_in_folder(places, graph, configured, known.stamp, has_run)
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
        configured = self._other.inventory.own_work()
        touched = {p for p, stamp in ledger.unheeded.items() if signature_of(p)[1] != stamp}
        ledger.inventory.distrust(touched)
        is_afresh = not any(map(os.path.exists, graph.rules))
        ledger.unheeded = {
            p: at for p, at in ledger.unheeded.items() if not (is_afresh or p in touched)
        }
        before = ledger.inventory.files
        changes = ledger.look_at_undeclared(
            graph.rules, readings, understood, configured, run, graph.written
        )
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

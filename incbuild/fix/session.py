"""Opens cycles in memory, round after round, until nothing more gives."""

from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from functools import cache
from types import MappingProxyType
from typing import NamedTuple

from incbuild.api import Advice, Doubt, Import
from incbuild.checks.cycles.remedies import Usable, has_edits, is_safe
from incbuild.checks.cycles.remedies import unsafe as as_unsafe
from incbuild.events import Emit, Progress
from incbuild.files import disk
from incbuild.findings import Cut, Failure, Finding
from incbuild.fix.composing import Composition
from incbuild.fix.draft import Draft
from incbuild.fix.judging import Group, Judge, Objection
from incbuild.fix.proposals import Key, Proposal, Proposer, Wanted
from incbuild.fix.scope import any_in
from incbuild.fix.staging import Batch, Stager
from incbuild.live.core import Core

# Trials in a row that may fail before a round gives up. A count: a clock would differ between runs.
_PATIENCE = 40


class Fix(NamedTuple):
    """What `fix` has worked out. Read its fields by name: more may be added."""

    rewrites: Mapping[str, disk.Rewrite]  # by path
    cuts: Sequence[Cut]  # in the order of making; a line number is as it was at that time
    before: Sequence[Finding]  # the cycles with their verdicts; `known` ones were left alone
    after: Sequence[Finding]
    refusals: Sequence[tuple[Cut, str]]  # edits that were tried and taken back, and why
    # The rewrites in an order in which the project loads after each. A file may have several.
    steps: Sequence[tuple[str, disk.Rewrite]] = ()
    links: Mapping[str, str] = MappingProxyType({})  # where those of the paths lead that are links
    # Why `after` may lack a cycle: the search gave up, or a plugin has failed.
    doubts: Sequence[Doubt] = ()
    failures: Sequence[Failure] = ()
    # What it would take to open the cycles that are left: unsafe edits, and advice without any.
    undone: Sequence[Cut] = ()

    def write(self, root: str) -> None:
        """Write all files or none. Raises InputError, also if one has changed meanwhile."""
        from incbuild.files.transaction import write_all

        ends = {self.links.get(path, path): each for path, each in self.rewrites.items()}
        # A program may have made this record itself, or have replaced its rewrites.
        write_all(root, self.steps if _sum_of(self.steps) == ends else list(ends.items()))


def _sum_of(steps: Sequence[tuple[str, disk.Rewrite]]) -> dict[str, disk.Rewrite]:
    total: dict[str, disk.Rewrite] = {}
    for path, step in steps:
        total[path] = total.get(path, step)._replace(new=step.new)
    return {path: each for path, each in total.items() if each.old != each.new}


def work_out(
    core: Core,
    unsafe: bool = False,
    is_wanted: Callable[[Import], bool] | None = None,
    is_writable: Callable[[str], bool] = lambda path: True,
    place: str = "",
    remedies: Collection[str] | None = None,
    emit: Emit = lambda event: None,
) -> Fix:
    """Work out the edits, and leave them in the core's overlay. Known cycles stay by default.

    So do those that have no member in `place`, a file or a folder. Other files are edited only
    to free a module there that no edit there can free.
    """

    def is_new(edge: Import) -> bool:
        return not core.baseline.lists("", edge.source, edge.target)

    wanted = Wanted(is_wanted or is_new, place)
    return _FixRun(core, wanted, remedies, is_writable, emit).run(unsafe)


class _FixRun:
    """One run of `fix`."""

    def __init__(
        self,
        core: Core,
        wanted: Wanted,
        remedies: Collection[str] | None,
        is_writable: Callable[[str], bool],
        emit: Emit,
    ) -> None:
        self._core, self._wanted, self._remedies, self._emit = core, wanted, remedies, emit
        self._draft = Draft(core, is_writable)
        self._judge = Judge(core, self._draft)
        self._made: list[Cut] = []
        self._steps: list[tuple[str, disk.Rewrite]] = []
        self._usable: Usable = is_safe
        self._place = ""
        self._has_unsafe_edits = False
        self._undone: dict[tuple[str, str], Cut] = {}  # in the last round
        self._refusals: dict[Key, tuple[Cut, str]] = {}
        self._doubts: dict[Key, str] = {}  # why a proposal was refused as a safe one
        self._patience = _PATIENCE
        self._touched: set[str] = set()  # since the proposals were made
        self._failed: dict[Hashable, list[Objection]] = {}  # since edits were last kept
        self._surveyor = Proposer(core, is_safe, wanted)
        # Until edits are kept. What the workspace remembers is outdated by a failed trial too.
        self._cycles = cache(self._surveyor.cycles)

    def run(self, unsafe: bool) -> Fix:
        """Make edits in rounds until one makes none, so that a second run would make none."""
        before = self._cycles()
        places = dict.fromkeys([self._wanted.place, ""])
        kinds = [is_safe, has_edits] if unsafe else [is_safe]
        while any(self._round(usable, place) for usable in kinds for place in places):
            pass
        after = self._cycles()
        rewrites, refusals = self._draft.rewrites(), list(self._refusals.values())
        links = {path: file for path in rewrites if (file := self._draft.file_of(path)) != path}
        caveats = self._surveyor.doubts, self._core.tracker.failures.so_far()
        fix = Fix(rewrites, self._made, before, after, refusals, self._steps, links, *caveats)
        place = self._wanted.place
        undone = sorted(self._undone.values(), key=lambda cut: not any_in(place, cut.edge.pair))
        return fix._replace(undone=undone)

    def _round(self, usable: Usable, place: str) -> bool:
        """Make usable edits of the files in a place. Return whether it has made any."""
        self._usable, self._place, self._refusals, self._patience = usable, place, {}, _PATIENCE
        is_asked_for = usable is not is_safe or self._remedies is not None
        proposer = Proposer(self._core, self._may_use, self._wanted, is_asked_for)
        made = len(self._made)
        self._undone = proposer.passed_over
        # Once unsafe edits are being made, it is they that try again what was refused as safe.
        skipped = set(self._doubts if usable is is_safe and self._has_unsafe_edits else ())
        while self._patience > 0 and (
            proposals := proposer.propose(self._cycles(), {*skipped, *self._refusals})
        ):
            progress = len(self._made), len(self._refusals)
            self._touched = set()
            self._attempt(proposals)
            if progress == (len(self._made), len(self._refusals)):
                break
            if not self._refusals:
                break  # the next round would do just the same
        for key, cut in proposer.too_large.items():
            reason = f"its diff is large for what it frees. `--remedy {cut.advice.kind}` makes it"
            self._refusals.setdefault(key, (cut, reason.replace("+", ",")))
        self._has_unsafe_edits |= usable is not is_safe and len(self._made) > made
        return len(self._made) > made

    def _may_use(self, advice: Advice) -> bool:
        chosen = self._remedies
        is_chosen = chosen is None or all(each in chosen for each in advice.kind.split("+"))
        is_inside = not self._place or all(any_in(self._place, [e.path]) for e in advice.edits)
        return is_chosen and is_inside and self._usable(advice)

    def _attempt(self, proposals: Sequence[Proposal]) -> None:
        """Try proposals together. If that fails, try the blameless ones, and then the others."""
        if not proposals or self._patience <= 0:
            return
        alone = [each for each in proposals if self._needs_completing(each)]
        if alone and len(proposals) > 1:
            self._attempt([each for each in proposals if not self._needs_completing(each)])
            for proposal in alone:
                self._attempt([proposal])
            return
        edits = Composition(self._core, self._draft, self._may_use, self._touched, self._refuse)
        edits.add(proposals)
        if not (proposals := edits.fulfilled):
            return
        groups = list({each.cycle.identity: each.cycle.members for each in proposals}.values())
        objections = self._complete(edits, groups) if alone else []
        if not objections:
            old = {path: self._draft.read(path) for path in edits.sources}
            as_safe = self._usable is is_safe
            objections = self._try(
                Batch(old, edits.sources, groups, edits.removals, edits.prepared, as_safe)
            )
        if not objections:
            self._made += map(self._as_made, edits.fulfilled)
            self._touched.update(edits.sources)
            self._patience = _PATIENCE
            return
        self._patience -= 1
        blamed = _blamed(proposals, objections)
        if len(proposals) == 1 or all(each.is_futile for each in objections):
            for proposal in blamed or proposals:
                own = (each for each in objections if proposal.cut.edge.source in each.suspects[0])
                objection = next(own, objections[0])
                self._refuse(proposal, objection.reason)
                if objection.is_risk:
                    edge, advice = proposal.cut
                    self._undone[edge.pair] = Cut(edge, as_unsafe(advice, objection.reason))
            self._attempt([each for each in proposals if each.key not in self._refusals])
            return
        if len(blamed) in (0, len(proposals)):
            blamed = list(proposals[len(proposals) // 2 :])
        keys = {each.key for each in blamed}
        self._attempt([each for each in proposals if each.key not in keys])
        self._attempt(blamed)

    def _needs_completing(self, proposal: Proposal) -> bool:
        language = self._core.tracker.language_of(proposal.cut.edge.source)
        return language.conventions.completes_advice and not proposal.reorders

    def _complete(self, edits: Composition, groups: Sequence[Group]) -> list[Objection]:
        """Complete one cut. That is slow, so the judge sees its first edits before."""
        old = {path: self._draft.read(path) for path in edits.sources}
        if objections := self._judge.try_out(edits.sources, groups, None):
            return objections
        self._draft.put(old)
        self._emit(Progress(f"Trying the files that depend on {', '.join(old)}", 0, 0))
        reason = edits.complete()
        return [Objection(reason, [old.keys()])] if reason else []

    def _as_made(self, proposal: Proposal) -> Cut:
        """Return a proposal's cut, which is safe only if it has been judged as a safe one."""
        edge, advice = proposal.cut
        if self._usable is is_safe or not advice.safe:
            return proposal.cut
        doubt = self._doubts.get(proposal.key)
        return Cut(edge, as_unsafe(advice, doubt) if doubt else advice._replace(safe=False))

    def _try(self, batch: Batch) -> list[Objection]:
        """Keep a batch, or return why not. A last round mostly repeats the trials that failed."""
        safe_cuts = batch.removals if batch.is_safe else None
        edges = None if safe_cuts is None else tuple(cut.edge for cut in safe_cuts)
        trial = *batch.new.items(), *map(tuple, batch.groups), edges
        objections = (
            self._failed.get(trial)
            or self._judge.try_out(batch.new, batch.groups, safe_cuts)
            or self._stage(batch)
        )
        if objections:
            self._failed[trial] = objections
        else:
            self._failed.clear()
            self._cycles.cache_clear()
            self._judge.move_on()
        return objections

    def _stage(self, batch: Batch) -> list[Objection]:
        """Add a batch to the steps. Take it back if every order would break the project halfway."""
        stager = Stager(self._core, self._draft, self._judge, batch)
        if (order := stager.order()) is None:
            self._draft.put(batch.old)
            reason, suspects, *_ = stager.objections[0]
            return [Objection(f"while its files are being written, {reason}", suspects)]
        for path in order:
            rewrite = disk.Rewrite(batch.old[path], batch.new[path])
            self._steps.append((self._draft.file_of(path), rewrite))
        return []

    def _refuse(self, proposal: Proposal, reason: str) -> None:
        self._refusals[proposal.key] = proposal.cut, reason
        if self._usable is is_safe:
            self._doubts[proposal.key] = reason


def _blamed(proposals: Sequence[Proposal], objections: Sequence[Objection]) -> list[Proposal]:
    edited_files = {path for each in proposals for path in each.files}
    suspects: set[str] = set()
    for objection in objections:
        tiers = (edited_files.intersection(paths) for paths in objection.suspects)
        suspects |= next(filter(None, tiers), set())
    if suspects:
        return [each for each in proposals if not suspects.isdisjoint(each.files)]
    # An edit that stops a cycle's crash may lie outside that cycle.
    groups = [each.suspects[0] for each in objections if each.is_futile]
    return [each for each in proposals if each.cycle.members in groups]

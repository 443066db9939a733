"""Opens cycles in memory, round after round, until nothing more gives."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from incbuild.api import Import
from incbuild.checks.cycles.remedies import Usable, has_edits, is_safe
from incbuild.files import disk
from incbuild.findings import Cut, Finding
from incbuild.fix.composing import Composition
from incbuild.fix.draft import Draft
from incbuild.fix.judging import Judge, Objection
from incbuild.fix.proposals import Key, Proposal, Proposer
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

    def write(self, root: str) -> None:
        """Write all files or none. Raises InputError, also if one has changed meanwhile."""
        disk.replace_all({os.path.join(root, path): each for path, each in self.rewrites.items()})


def work_out(
    core: Core, unsafe: bool = False, is_wanted: Callable[[Import], bool] | None = None
) -> Fix:
    """Leave the core with the edits in its overlay. By default, what is known is left alone."""

    def is_new(edge: Import) -> bool:
        return not core.baseline.lists("", edge.source, edge.target)

    return _FixRun(core, is_wanted or is_new).run(unsafe)


class _FixRun:
    """One run of `fix`."""

    def __init__(self, core: Core, is_wanted: Callable[[Import], bool]) -> None:
        self._core, self._is_wanted = core, is_wanted
        self._draft = Draft(core)
        self._judge = Judge(core, self._draft)
        self._made: list[Cut] = []
        self._usable: Usable = is_safe
        self._refusals: dict[Key, tuple[Cut, str]] = {}
        self._patience = _PATIENCE
        self._touched: set[str] = set()  # since the proposals were made

    def run(self, unsafe: bool) -> Fix:
        """The last round starts afresh and changes nothing, so a second run would not either."""
        cycles = Proposer(self._core, is_safe, self._is_wanted).cycles
        before = cycles()
        while self._round(is_safe) or (unsafe and self._round(has_edits)):
            pass
        after = cycles() if self._made else before
        return Fix(self._draft.rewrites(), self._made, before, after, list(self._refusals.values()))

    def _round(self, usable: Usable) -> bool:
        self._usable, self._refusals, self._patience = usable, {}, _PATIENCE
        proposer, made = Proposer(self._core, usable, self._is_wanted), len(self._made)
        while self._patience > 0 and (proposals := proposer.propose(self._refusals)):
            progress = len(self._made), len(self._refusals)
            self._touched = set()
            self._attempt(proposals)
            if progress == (len(self._made), len(self._refusals)):
                break
            if not self._refusals:
                break  # the next round would do just the same
        return len(self._made) > made

    def _attempt(self, proposals: Sequence[Proposal]) -> None:
        """Try them together. If that fails, try the blameless ones, and then the others."""
        if not proposals or self._patience <= 0:
            return
        edits = Composition(self._core, self._draft, self._usable, self._touched, self._refuse)
        edits.add(proposals)
        if not (proposals := edits.fulfilled):
            return
        groups = {each.cycle.identity: each.cycle.members for each in proposals}
        safe_cuts = edits.removals if self._usable is is_safe else []
        objections = self._judge.try_out(edits.sources, list(groups.values()), safe_cuts)
        if not objections:
            self._made += [each.cut for each in proposals]
            self._touched.update(edits.sources)
            self._patience = _PATIENCE
            return
        self._patience -= 1
        blamed = _blamed(proposals, objections)
        if len(proposals) == 1 or all(each.is_futile for each in objections):
            for proposal in blamed or proposals:
                self._refuse(proposal, objections[0].reason)
            self._attempt([each for each in proposals if each.key not in self._refusals])
            return
        if len(blamed) in (0, len(proposals)):
            blamed = list(proposals[len(proposals) // 2 :])
        keys = {each.key for each in blamed}
        self._attempt([each for each in proposals if each.key not in keys])
        self._attempt(blamed)

    def _refuse(self, proposal: Proposal, reason: str) -> None:
        self._refusals[proposal.key] = proposal.cut, reason


def _blamed(proposals: Sequence[Proposal], objections: Sequence[Objection]) -> list[Proposal]:
    edited_files = {each.cut.edge.source for each in proposals}
    suspects: set[str] = set()
    for objection in objections:
        tiers = (edited_files.intersection(paths) for paths in objection.suspects)
        suspects |= next(filter(None, tiers), set())
    return [each for each in proposals if each.cut.edge.source in suspects]

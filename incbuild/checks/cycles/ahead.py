"""Diagnoses on several cores: children seek the cuts and hidden cycles, the parent the verdicts.

It serves only a single pass. All results go into the workspace. What a child does not deliver is
worked out when it is asked for.
"""

import os
import pickle
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import BinaryIO

from incbuild.api import Doubt, HiddenCycle
from incbuild.checks.cycles.diagnosis import Changes, changes_of, verdict_of
from incbuild.checks.cycles.hidden import hidden_cycles_of
from incbuild.checks.forking import in_a_fork
from incbuild.findings import Finding
from incbuild.graph.forks import can_fork
from incbuild.graph.workspace import TrackerWorkspace
from incbuild.support.cores import core_count

_FEW_MODULES = 100  # forking would take longer than it saves


def diagnose_ahead(cycles: Sequence[Finding], workspace: TrackerWorkspace) -> None:
    tracker = workspace.tracker
    cycles = [c for c in cycles if all(tracker.language_of(path).plain_scans for path in c.members)]
    if not cycles or len(tracker.paths()) < _FEW_MODULES or core_count() < 2 or not can_fork():
        return
    languages = [language for language in tracker.languages if language.plain_scans]

    def hidden_cycles() -> list[list[HiddenCycle | Doubt]]:
        return [hidden_cycles_of(language, workspace) for language in languages]

    reading, writing = os.pipe()
    with open(reading, "rb") as inbox, open(writing, "wb", 0) as outbox, ExitStack() as children:
        cuts = children.enter_context(
            in_a_fork(partial(_cuts, cycles, workspace, inbox, outbox), workspace)
        )
        inbox.close()
        verdict_of(cycles[0].members, workspace)  # the search inherits what this has loaded
        hidden: Callable[[], list[list[HiddenCycle | Doubt]] | None] = hidden_cycles
        # A child of its own loads much of what the other verdicts do, so it needs a spare core.
        if len(cycles) > 1 and core_count() > 2:
            hidden = children.enter_context(in_a_fork(hidden_cycles, workspace))
        cycles = [each._replace(verdict=verdict_of(each.members, workspace)) for each in cycles]
        with outbox, suppress(BrokenPipeError, pickle.PicklingError, AttributeError, TypeError):
            outbox.write(pickle.dumps([each.verdict for each in cycles]))
        for language, found in zip(languages, hidden() or (), strict=False):
            hidden_cycles_of(language, workspace, found)
        for cycle, changes in zip(cycles, cuts() or (), strict=False):
            changes_of(cycle, workspace, changes)


def _cuts(
    cycles: Sequence[Finding], workspace: TrackerWorkspace, inbox: BinaryIO, outbox: BinaryIO
) -> list[Changes]:
    """In a child, plan the cuts of each cycle, and plan again once its verdict has come.

    Only a crash bears on the cuts, so most of the first plans stand.
    """
    outbox.close()
    for cycle in cycles:
        changes_of(cycle, workspace)
    judged = zip(cycles, pickle.load(inbox), strict=True)
    return [changes_of(cycle._replace(verdict=verdict), workspace) for cycle, verdict in judged]

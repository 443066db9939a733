"""Compares how some modules load before and after an edit. `check` and `fix` both go by this."""

from collections import Counter
from collections.abc import Collection, Sequence

from incbuild.api import Crash, Doubt, Undefined, Verdict
from incbuild.checks.cycles.limits import FEW_MEMBERS
from incbuild.graph.workspace import TrackerWorkspace


def spot_check(
    entries: Collection[str], members: Sequence[str], workspace: TrackerWorkspace
) -> Verdict:
    """Return what a few entries of a large tangle show. It can refuse an edit, but prove none."""
    if len(members) > FEW_MEMBERS and 0 < len(entries) <= len(members) // 3:
        language, *others = dict.fromkeys(map(workspace.tracker.language_of, members))
        with workspace.guard(language, "verdict_from", members[0]):
            if not others:
                return language.verdict_from(sorted(entries), members, workspace)
    return Verdict()


def new_crashes(before: Verdict, after: Verdict) -> list[Crash]:
    """Return the crashes of the entries that had none."""
    crashed = {crash.entry for crash in before.crashes}
    return [crash for crash in after.crashes if crash.entry not in crashed]


def new_early_reads(before: Verdict, after: Verdict) -> list[Undefined]:
    known = {(each.entry, each.path, each.name) for each in before.undefined}
    return [each for each in after.undefined if (each.entry, each.path, each.name) not in known]


def new_risks(before: Verdict, after: Verdict) -> list[Doubt]:
    """Return the doubts about a file and a name that may fail in more places than they did."""
    risen = _risks(after) - _risks(before)
    return [each for each in after.doubts if (each.path, each.name) in risen]


def _risks(verdict: Verdict) -> Counter[tuple[str, str]]:
    """Count the places that may fail, by file and name: edits move their lines."""
    risky = (each for each in verdict.doubts if each.kind in ("may fail", "unstated", "unparsed"))
    places = {(each.path, each.name, each.line) for each in risky}
    return Counter((path, name) for path, name, _ in places)


def crash_clause(crash: Crash) -> str:
    return f"importing {crash.entry} first would fail: {crash.explanation.removesuffix('.')}"


def early_read_clause(read: Undefined) -> str:
    return f"{read.path} would read {read.name} too early"


def risk_clause(cause: str) -> str:
    return f"the tangle may not load: {cause.removesuffix('.')}"

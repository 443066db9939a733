"""Sentences that several views share."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from incbuild.api import Doubt, Undefined
from incbuild.findings import CYCLE, TOPICS, Cut, Failure, Finding
from incbuild.report.screen import count
from incbuild.report.verdicts import fails_in_any_order

if TYPE_CHECKING:
    from incbuild.checks.baseline import Stale


def advice_of(cuts: Sequence[Cut]) -> list[str]:
    """Return the cuts' advice, once each.

    A `parent` edge's is left out where it only repeats that of its statement's own edge.
    """
    own = {cut.advice.text for cut in cuts if cut.edge.via != "parent"}
    return list(dict.fromkeys(advice.text for _, advice in cuts if advice.action not in own))


def tally(findings: Iterable[Finding], adjective: str = "") -> str:
    """Return "2 cycles, 1 violation", or "" for none. `adjective` goes before each noun."""
    topics = [finding.topic.word for finding in findings]
    words = (topic.word for topic in TOPICS if topic.word in topics)
    return ", ".join(count(topics.count(word), f"{adjective} {word}".lstrip()) for word in words)


def merged(findings: Iterable[Finding]) -> list[Finding]:
    """Let the shortest of the violations that end in one import stand for the others."""
    alike: dict[object, list[Finding]] = {}
    for finding in findings:
        is_chain = finding.subject and not finding.cuts
        key = finding.subject, finding.known, finding.chain[-1], *finding.new
        alike.setdefault(key if is_chain else finding.identity, []).append(finding)
    shown = []
    for group in alike.values():
        first, *others = sorted(group, key=lambda finding: len(finding.chain))
        places = [f"{each.chain[0].source}:{each.chain[0].line}" for each in others[:3]]
        if others[3:]:
            places.append(f"and {len(others) - 3:,} more")
        note = f"Chains to the same last import also start at {', '.join(places)}."
        shown.append(first._replace(notes=[*first.notes, note]) if others else first)
    return shown


def can_open(finding: Finding) -> bool:
    """Whether the edits planned as safe open a cycle, or else take its new imports off it."""
    if finding.topic != CYCLE or finding.known or not finding.cuts:
        return False
    safe = [cut.edge for cut in finding.cuts if cut.advice.safe and cut.advice.edits]
    return len(safe) == len(finding.cuts) or (bool(finding.new) and set(finding.new) <= set(safe))


def fix_sentence(findings: Iterable[Finding]) -> str:
    """Point to `fix`, if there are cycles for it. Only its trials can tell what it will open."""
    is_due = any(each.topic == CYCLE and not each.known for each in findings)
    return "`incbuild fix --diff` tries edits in memory, and shows the safe ones." if is_due else ""


def crash_sentence(finding: Finding, entries: str, cause: str) -> str:
    if fails_in_any_order(finding):
        return f"It fails in any order: {cause}"
    return f"Importing {entries} first fails: {cause}"


def undefined_sentence(read: Undefined) -> str:
    place = f"{read.path}:{read.line}"
    return f"If {read.entry} is imported first, {read.name} is still undefined at {place}."


def caveats(doubts: Sequence[Doubt], failures: Sequence[Failure]) -> list[str]:
    """Return a few words for each kind of reason why findings may be missing."""
    notes = [count(len(failures), "plugin failure")] if failures else []
    if doubts:
        notes.append(f"the search for hidden cycles gave up in {count(len(doubts), 'place')}")
    return notes


def stale_sentence(stale: "Stale") -> str:
    state = f'breaks "{stale.subject}" no' if stale.subject else "lies on no cycle any"
    return f"{stale.source} -> {stale.target} {state} more. Run `incbuild baseline`."

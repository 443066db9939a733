"""The parts of a verdict that the views show."""

from incbuild.api import Crash, Import, Undefined, Verdict
from incbuild.findings import Finding


def is_undiagnosed(finding: Finding) -> bool:
    """Whether a cycle's verdict is yet to come. Its `unknown` then claims nothing."""
    return bool(finding.members) and not finding.cuts and finding.verdict == Verdict()


def loads_sentence(verdict: Verdict) -> str:
    """Return what the verdict "loads" claims."""
    if verdict.doubt:
        return f"It has no crash of its own. {verdict.doubt}"
    return "It loads today, whichever of its modules is imported first."


def fails_in_any_order(finding: Finding) -> bool:
    """Whether each member fails by itself, as modules do that must be compiled in order."""
    alone = {c.entry for c in finding.verdict.crashes if c.entry == c.path and not c.route}
    return bool(alone) and alone.issuperset(finding.members)


def nearest_first(verdict: Verdict) -> list[Crash]:
    """Return the crashes. The one with the shortest route is the easiest to follow."""
    return sorted(verdict.crashes, key=lambda crash: len(crash.route))


def frames_of(crash: Crash) -> list[Import]:
    """Return the lines that are running when it fails, as a traceback lists them."""
    frames = list(crash.route)
    if frames and (frames[-1].source, frames[-1].line) != (crash.path, crash.line):
        frames.append(Import(crash.path, crash.path, crash.line))
    return frames


def early_reads(verdict: Verdict) -> list[Undefined]:
    """Return each read of an undefined name once, with the first entry that leads to it."""
    return sorted({read[1:]: read for read in reversed(verdict.undefined)}.values())

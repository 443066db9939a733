"""What the page's scripts know of the project."""

import os
from itertools import accumulate
from typing import Any

from incbuild.api import Import
from incbuild.config.keys import KINDS
from incbuild.findings import CYCLE, Finding
from incbuild.graph.tracker import Tracker
from incbuild.live.core import Core
from incbuild.report.folding import FoldedGraph
from incbuild.report.verdicts import early_reads, fails_in_any_order, frames_of, nearest_first
from incbuild.report.wording import advice_of
from incbuild.support.text import printable


def title_of(tracker: Tracker) -> str:
    return printable(os.path.basename(tracker.root) or tracker.root)


def page_data(core: Core, depth: int | None) -> dict[str, Any]:
    """Return the page's data. Modules go by number, and imports are rows that model.js names."""
    tracker = core.tracker
    numbers = {path: number for number, path in enumerate(sorted(tracker.paths()))}

    def row(edge: Import) -> list[int]:
        on_cycle = tracker.counts(edge) and tracker.on_a_cycle(edge.source, edge.target)
        ends = [numbers[edge.source], numbers[edge.target]]
        return [*ends, edge.line, KINDS.index(edge.kind), int(edge.via == "parent"), int(on_cycle)]

    def tangle(cycle: Finding) -> dict[str, Any]:
        verdict = cycle.verdict
        crashes = nearest_first(verdict)
        mends = () if advice_of(cycle.mends) == advice_of(cycle.cuts) else cycle.mends
        frames = frames_of(crashes[0]) if crashes else []
        return {
            "members": [numbers[path] for path in cycle.members],
            "chain": [row(edge) for edge in cycle.chain],
            "known": cycle.known,
            "outcome": verdict.outcome,
            "doubt": printable(verdict.doubt),
            "crashes": [[numbers[c.entry], printable(c.explanation)] for c in crashes],
            "anyOrder": fails_in_any_order(cycle),
            "route": [[numbers[frame.source], frame.line] for frame in frames],
            "early": [
                [numbers[entry], numbers[path], line, printable(name)]
                for entry, path, line, name in early_reads(verdict)
            ],
            "basis": printable(verdict.basis),
            "cuts": [[row(cut.edge), printable(cut.advice.text)] for cut in cycle.cuts],
            "stops": [printable(text) for text in advice_of(mends)],
        }

    def hop(edge: Import) -> list[int | str]:
        target = numbers.get(edge.target, printable(edge.target))
        return [numbers[edge.source], target, edge.line, KINDS.index(edge.kind)]

    def violation(finding: Finding) -> dict[str, Any]:
        return {
            "chain": [hop(edge) for edge in finding.chain],
            "known": finding.known,
            "notes": [printable(note) for note in finding.notes],
            "cuts": [hop(cut.edge) for cut in finding.cuts],
        }

    core.diagnose_all()
    findings = core.findings()
    violations: dict[str, list[dict[str, Any]]] = {}
    for finding in findings:
        if finding.subject:
            violations.setdefault(finding.subject, []).append(violation(finding))
    subjects = [subject for check in core.checks() for subject in check.subjects()]
    remarks = [remark for check in core.checks() for remark in check.remarks()]
    return {
        "title": title_of(tracker),
        "kinds": KINDS,
        "paths": [printable(path) for path in numbers],
        "names": [printable(tracker.name_of(path)) for path in numbers],
        "implied": [[numbers[other] for other in tracker.implied_by(path)] for path in numbers],
        "imports": [row(edge) for path in numbers for edge in tracker.imports_of(path)],
        "tangles": [tangle(finding) for finding in findings if finding.topic == CYCLE],
        "contracts": [
            {"name": printable(name), "type": kind, "kept": kept}
            | {"violations": violations.get(name, [])}
            for name, kind, kept in subjects
        ],
        "remarks": [printable(f"{path}:{line}: {message}") for path, line, message, _ in remarks],
        "unfolded": _unfolded(tracker, depth) if depth else None,
        "problems": [[numbers[p], line, printable(text)] for p, line, text in tracker.problems()],
    }


def _unfolded(tracker: Tracker, depth: int) -> list[str]:
    """Return the folders that hold the nodes of the folded graph."""
    folders = {""}
    for node in FoldedGraph(tracker, depth).members:
        folders.update(accumulate(f"{name}/" for name in node.rstrip("/").split("/")[:-1]))
    return [printable(folder) for folder in sorted(folders)]

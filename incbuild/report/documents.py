"""The JSON documents and the JSON event stream."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, TextIO

from incbuild import events
from incbuild.api import Crash, Doubt, Import, Problem
from incbuild.events import Emit
from incbuild.findings import CYCLE, Cut, Failure, Finding
from incbuild.report import VERSION

if TYPE_CHECKING:
    from incbuild.graph.tracker import Tracker
    from incbuild.live.result import Result
    from incbuild.report.folding import FoldedGraph

Json = dict[str, Any]


def import_json(edge: Import) -> Json:
    fields = {"from": edge.source, "to": edge.target, "line": edge.line}
    return fields | {"kind": edge.kind, "via": edge.via}


def finding_json(finding: Finding) -> Json:
    """Return a finding as JSON. A cycle and a violation each have a shape of their own."""
    shared = {"chain": [import_json(edge) for edge in finding.chain], "known": finding.known}
    cuts = [_cut_json(cut, finding.tried) for cut in finding.cuts]
    if finding.topic != CYCLE:
        message = " ".join(finding.notes)
        new = [import_json(edge) for edge in finding.new]
        return {"contract": finding.subject, **shared, "new": new, "message": message, "cuts": cuts}
    return {
        "members": finding.members,
        **shared,
        "verdict": finding.verdict.outcome,
        "crashes": [_crash_json(crash) for crash in finding.verdict.crashes],
        "undefined": [read._asdict() for read in finding.verdict.undefined],
        "cuts": cuts,
        "tried": finding.tried,
    }


def _crash_json(crash: Crash) -> Json:
    fields = {"entry": crash.entry, "path": crash.path, "line": crash.line, "name": crash.name}
    return fields | {"route": [import_json(edge) for edge in crash.route]}


def _cut_json(cut: Cut, is_tried: bool) -> Json:
    advice = cut.advice
    edits = [edit._asdict() for edit in advice.edits]
    return import_json(cut.edge) | {
        "advice": advice.text,
        "remedy": advice.kind,
        "safe": is_tried and advice.safe,
        "edits": edits,
    }


def _cycles_among(findings: Iterable[Finding]) -> list[Finding]:
    return [finding for finding in findings if finding.topic == CYCLE]


def result_json(result: "Result") -> str:
    from incbuild.report.wording import can_open

    violations: dict[str, list[Json]] = {}
    for finding in result.findings:
        if finding.subject:
            violations.setdefault(finding.subject, []).append(finding_json(finding))
    document = {
        "version": VERSION,
        "cycles": [finding_json(cycle) for cycle in _cycles_among(result.findings)],
        "contracts": [
            subject._asdict() | {"violations": violations.get(subject.name, [])}
            for subject in result.subjects
        ],
        "fixable": sum(each.tried and can_open(each) for each in result.findings),
        "problems": [problem._asdict() for problem in result.problems],
        "remarks": [remark._asdict() for remark in result.remarks],
        "stale": [_stale_json(*stale) for stale in result.stale],
        "links": [fault.problem._asdict() for fault in result.links.broken],
    }
    document |= caveats_json(result.doubts, result.failures)
    if result.only_links:
        unjudged = result.links.unjudged
        document["unjudged"] = [each.problem._asdict() | {"doubt": each.doubt} for each in unjudged]
        document["unchecked"] = dict(result.links.unchecked)
    return json.dumps(document) + "\n"


def _stale_json(source: str, target: str, subject: str) -> Json:
    entry = {"from": source, "to": target}
    return entry | {"contract": subject} if subject else entry


def folded_json(graph: "FoldedGraph", tracker: "Tracker") -> str:
    """Return a folded graph in the shape of `graph_json`.

    One import, at `path`, stands for all between two nodes.
    """
    modules = []
    for node, paths in graph.members.items():
        languages = Counter(tracker.language_of(path).name for path in paths)
        fields = {
            "path": node,
            "name": graph.names[node],
            "language": languages.most_common()[0][0],
        }
        modules.append(fields | {"members": paths})
    imports = [
        import_json(first) | {"from": source, "to": target, "path": first.source, "count": count}
        for source, target, first, count, _ in graph.bundles()
    ]
    document = {"version": VERSION, "modules": modules, "imports": imports, "order": graph.order()}
    return json.dumps(document) + "\n"


def event_json(event: events.Event) -> Json | None:
    """Return an event as JSON, or None if it belongs on stderr or only in the text."""
    match event:
        case events.Ready(backend, modules, imports, findings):
            size = {"backend": backend, "modules": modules, "imports": imports}
            cycles = [finding_json(cycle) for cycle in _cycles_among(findings)]
            ready = {"event": "ready", "version": VERSION, **size, "cycles": cycles}
            return ready | _broken(findings)
        case events.Introduced(finding) if finding.topic == CYCLE:
            chain = [import_json(edge) for edge in finding.chain]
            return {"event": "cycle", "members": finding.members, "chain": chain}
        case events.Introduced(finding):
            return {"event": finding.topic.word, **finding_json(finding)}
        case events.Diagnosed(finding):
            return {"event": "diagnosis", **finding_json(finding)}
        case events.Resolved(topic, members, remaining, gone):
            fields = finding_json(gone) if gone else {"members": members, "remaining": remaining}
            return {"event": f"{topic.word}_resolved", **fields}
        case events.Relinked(new, fixed):
            return {"event": "links", "broken": _problems(new), "fixed": _problems(fixed)}
        case events.Idle(modules, imports, findings, links, doubts, failures):
            tangles = [cycle.members for cycle in _cycles_among(findings)]
            idle = {"event": "idle", "modules": modules, "imports": imports, "cycles": tangles}
            idle |= {"links": _problems(links)} if links else {}
            idle |= caveats_json(doubts, failures)
            broken = list(dict.fromkeys(each.subject for each in findings if each.subject))
            return idle | {"broken": broken} if broken else idle
        case events.Progress() | events.Notice() | events.Withdrawn():
            return None
    return {"event": _PLAIN_EVENTS[type(event)], **event._asdict()}


def caveats_json(doubts: Sequence[Doubt], failures: Sequence[Failure]) -> Json:
    """Return the fields that say why findings may be missing. An empty one is left out."""
    fields = {
        "doubts": [{"path": each.path, "line": each.line, "cause": each.cause} for each in doubts],
        "failures": [failure._asdict() for failure in failures],
    }
    return {name: listed for name, listed in fields.items() if listed}


def _problems(problems: Iterable[Problem]) -> list[Json]:
    return [problem._asdict() for problem in problems]


def _broken(findings: Iterable[Finding]) -> Json:
    violations = [finding_json(finding) for finding in findings if finding.subject]
    return {"violations": violations} if violations else {}


_PLAIN_EVENTS: dict[type, str] = {
    events.Changed: "changed",
    events.StepEnded: "step",
    Problem: "problem",
}


class JsonView:
    """Prints one flushed object a line, and passes the other events to `status`."""

    def __init__(self, stream: TextIO, status: Emit) -> None:
        self._stream, self._status = stream, status

    def __call__(self, event: events.Event) -> None:
        document = event_json(event)
        if document is not None:
            self._stream.write(json.dumps(document) + "\n")
            self._stream.flush()
        elif isinstance(event, events.Notice):
            self._status(event)

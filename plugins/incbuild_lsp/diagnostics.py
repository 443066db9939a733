"""Turns a mark into the protocol's diagnostic."""

from pathlib import Path

from lsprotocol import types as lsp
from pygls.workspace import PositionCodec

from incbuild import Finding
from incbuild.api import Import, Problem
from incbuild_lsp.marks import Marks

_NAMED_HOPS, _LINKED_HOPS = 6, 50


def diagnostic(mark: Finding, marks: Marks, codec: PositionCodec) -> lsp.Diagnostic:
    def related(edge: Import) -> lsp.DiagnosticRelatedInformation:
        location = lsp.Location(
            Path(marks.root, edge.source).as_uri(), _range_of(edge, marks, codec)
        )
        verb = "runs" if edge.via == "parent" else "imports"
        return lsp.DiagnosticRelatedInformation(location, f"{edge.source} {verb} {edge.target}")

    return lsp.Diagnostic(
        _range_of(mark.at, marks, codec),
        "\n".join([_title(mark), *mark.notes, *_verdict(mark), *_fix(mark)]),
        severity=_severity(mark),
        code=mark.topic.code,
        source="incbuild",
        related_information=[related(edge) for edge in mark.chain[:_LINKED_HOPS]],
    )


def link_diagnostic(problem: Problem, marks: Marks, codec: PositionCodec) -> lsp.Diagnostic:
    return lsp.Diagnostic(
        _range_of(Import(problem.path, "", problem.line, "eager", "import"), marks, codec),
        problem.message,
        severity=lsp.DiagnosticSeverity.Error,
        code="broken-link",
        source="incbuild",
    )


def _range_of(edge: Import, marks: Marks, codec: PositionCodec) -> lsp.Range:
    points = marks.extent(edge)
    return lsp.Range(*(lsp.Position(n, codec.client_num_units(text)) for n, text in points))


def _severity(mark: Finding) -> lsp.DiagnosticSeverity:
    if mark.fails("crash"):
        return lsp.DiagnosticSeverity.Error
    return lsp.DiagnosticSeverity.Warning if mark.new else lsp.DiagnosticSeverity.Information


def _title(mark: Finding) -> str:
    hops = [edge.source for edge in mark.chain[:_NAMED_HOPS]]
    if len(mark.chain) > _NAMED_HOPS:
        hops.append("…")
    what = f"New {mark.topic.noun}" if mark.new else mark.topic.noun.capitalize()
    if mark.subject:
        what += f' "{mark.subject}"'
    return f"{what}: {' → '.join([*hops, mark.chain[-1].target])}"


def _verdict(mark: Finding) -> list[str]:
    verdict = mark.verdict
    if verdict.crashes:
        here = (crash for crash in verdict.crashes if crash.entry == mark.at.source)
        crash = next(here, verdict.crashes[0])
        return [f"It crashes: importing {crash.entry} first fails. {crash.explanation}"]
    if verdict.undefined:
        entry, path, line, name = verdict.undefined[0]
        return [f"If {entry} is imported first, {name} is still undefined at {path}:{line}."]
    if verdict.outcome == "loads" and verdict.doubt:
        return [f"It has no crash of its own. {verdict.doubt}"]
    if verdict.outcome == "loads":
        return ["It loads today, whichever of its modules is imported first."]
    if mark.members and mark.cuts:  # a cycle has cuts once it is diagnosed
        return [f"Whether it loads is unknown. {verdict.doubt}".rstrip()]
    return []


def _fix(mark: Finding) -> list[str]:
    """Return one line of advice: what stops the crash, or else the first cut on this chain."""
    hops = {edge.pair for edge in mark.chain}
    cuts = mark.mends or [cut for cut in mark.cuts if cut.edge.pair in hops][:1]
    texts = dict.fromkeys(cut.advice.text for cut in cuts)
    return [f"Fix: {' '.join(texts)}"] if texts else []

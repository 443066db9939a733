"""Words a mark as the protocol's diagnostic."""

from pathlib import Path

from lsprotocol import types as lsp
from pygls.workspace import PositionCodec

from incbuild import Cycle
from incbuild.api import Import
from incbuild_lsp.marks import Mark, Marks

_NAMED_HOPS, _LINKED_HOPS = 6, 50


def diagnostic(mark: Mark, marks: Marks, codec: PositionCodec) -> lsp.Diagnostic:
    def range_of(edge: Import) -> lsp.Range:
        points = marks.span(edge)
        return lsp.Range(*(lsp.Position(n, codec.client_num_units(text)) for n, text in points))

    def related(edge: Import) -> lsp.DiagnosticRelatedInformation:
        location = lsp.Location(Path(marks.root, edge.source).as_uri(), range_of(edge))
        verb = "runs" if edge.via == "parent" else "imports"
        return lsp.DiagnosticRelatedInformation(location, f"{edge.source} {verb} {edge.target}")

    cycle = mark.cycle
    return lsp.Diagnostic(
        range_of(cycle.chain[0]),
        "\n".join([_title(mark), *_verdict(cycle), *_fix(cycle)]),
        severity=_severity(mark),
        code="import-cycle",
        source="incbuild",
        related_information=[related(edge) for edge in cycle.chain[:_LINKED_HOPS]],
    )


def _severity(mark: Mark) -> lsp.DiagnosticSeverity:
    if mark.cycle.verdict.outcome == "crashes":
        return lsp.DiagnosticSeverity.Error
    return lsp.DiagnosticSeverity.Warning if mark.closer else lsp.DiagnosticSeverity.Information


def _title(mark: Mark) -> str:
    chain = mark.cycle.chain
    hops = [edge.source for edge in chain[:_NAMED_HOPS]] + ["…"] * (len(chain) > _NAMED_HOPS)
    what = "New import cycle" if mark.closer else "Import cycle"
    return f"{what}: {' → '.join([*hops, chain[0].source])}"


def _verdict(cycle: Cycle) -> list[str]:
    verdict = cycle.verdict
    if verdict.outcome == "loads":
        return ["It loads today, whichever of its modules is imported first."]
    if verdict.crashes:
        here = (crash for crash in verdict.crashes if crash.entry == cycle.chain[0].source)
        crash = next(here, verdict.crashes[0])
        return [f"It crashes: importing {crash.entry} first fails. {crash.explanation}"]
    return [f"Whether it loads is unknown. {verdict.doubt}".rstrip()] if cycle.cuts else []


def _fix(cycle: Cycle) -> list[str]:
    """The cuts open the whole tangle; the first one on this chain opens this cycle."""
    hops = {edge[:2] for edge in cycle.chain}
    return [f"Fix: {cut.advice.text}" for cut in cycle.cuts if cut.edge[:2] in hops][:1]

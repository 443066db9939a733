"""How to get rid of an import: the remedy, whether it is safe, and its edits."""

from collections.abc import Container, Iterator, Sequence

from incbuild.api import Advice, Edit, Import
from incbuild_python.advice.choosing import Aim, Chooser
from incbuild_python.advice.codebase import Codebase, Origin
from incbuild_python.advice.extracting import extracted
from incbuild_python.advice.moves import Move, Redirect
from incbuild_python.advice.outline import Binding, Outline
from incbuild_python.advice.readers import reader_of
from incbuild_python.advice.rewriting import CannotEdit, Rewriter, overlap, quotation
from incbuild_python.advice.wording import sentences

_MANUAL = 9
_MOST_QUOTED = 6  # annotations; more read better under `from __future__ import annotations`


def remedies(codebase: Codebase, imports: Sequence[Import], avoid: Container[str]) -> list[Advice]:
    """Return the ways to remove these imports of one module. The last needs none of `avoid`."""
    edge = imports[0]
    outline = codebase.outline(edge.source)
    causes = [_bindings_behind(codebase, outline, each) if outline else [] for each in imports]
    if outline is None or not all(causes):
        return [
            _without_names(next(e for e, found in zip(imports, causes, strict=True) if not found))
        ]
    bindings = list(dict.fromkeys(binding for found in causes for binding in found))
    chooser = Chooser(codebase, edge.source, bindings, {each.target for each in imports})
    try:
        return [_advice(codebase, edge, outline, moves) for moves in _choices(chooser, avoid)]
    except (SyntaxError, RecursionError):  # in a function that was only now parsed
        return [_without_names(edge._replace(via="import"))]


def _choices(chooser: Chooser, avoid: Container[str]) -> Iterator[list[Move]]:
    safest = chooser.moves(Aim(avoid, safely=True))
    if any(move.routines or move.guarded or move.obstacle or move.doubt for move in safest):
        lightest = chooser.moves(Aim((), safely=True))
        if lightest != safest and not any(move.obstacle or move.doubt for move in lightest):
            yield lightest
    is_blocked = any(move.obstacle for move in safest)
    if is_blocked or any(path in avoid for move in safest for path in move.needs):
        if not is_blocked:
            yield safest
        yield chooser.moves(Aim(avoid, safely=False))
    else:
        yield safest


def _bindings_behind(codebase: Codebase, outline: Outline, edge: Import) -> list[Binding]:
    if edge.via == "dynamic" or edge.kind != "eager":
        return []
    on_the_line = outline.on_line.get(edge.line, ())
    return [b for b in on_the_line if edge.target in codebase.loaded_by(edge.source, *b[1:4])]


def _without_names(edge: Import) -> Advice:
    where = f"{edge.source}:{edge.line}"
    if edge.via == "dynamic" and edge.kind == "eager":
        finding = f"{where} imports {edge.target} by name as it loads."
        return Advice(_MANUAL - 2, f"{finding} Do that in the function that needs it.")
    action = f"Move what {where} needs from {edge.target} into a new module."
    return Advice(_MANUAL, action)


def _advice(codebase: Codebase, edge: Import, outline: Outline, moves: list[Move]) -> Advice:
    edits: list[Edit] = []
    if not any(move.obstacle for move in moves):
        try:
            moves, edits = _edits(codebase, edge.source, outline, moves)
        except CannotEdit:
            edits = []
    text = sentences(codebase, edge, outline, moves)
    effort = max(move.effort for move in moves)
    if not edits:
        return Advice(
            effort, text, kind="unpublish" if any(m.unpublishes for m in moves) else "manual"
        )
    return Advice(
        effort,
        text,
        kind="+".join(sorted({kind for move in moves for kind in move.kinds})),
        safe=not any(move.doubt for move in moves),
        edits=edits,
        needs=sorted(set().union(*(move.needs for move in moves))),
    )


def _edits(
    codebase: Codebase, path: str, outline: Outline, moves: list[Move]
) -> tuple[list[Move], list[Edit]]:
    moves, edits = _extract(codebase, moves)
    rewriter = Rewriter(path, outline)
    rewriter.apply(moves, _postpones(codebase, path, outline, moves))
    edits += rewriter.edits()
    if overlap(edits):
        raise CannotEdit
    return moves, edits


def _extract(codebase: Codebase, moves: list[Move]) -> tuple[list[Move], list[Edit]]:
    """All that leaves one module goes to the same new one. Returns the moves, pointed at that."""
    leaving: dict[Origin, list[str]] = {}
    for redirect in (each for move in moves for each in move.redirects):
        if redirect.extracted:
            leaving.setdefault(redirect.extracted._replace(name=""), []).append(
                redirect.extracted.name
            )
    edits, stems = [], {}
    for home, names in leaving.items():
        stems[home.path], made = codebase.remember(extracted, home, tuple(dict.fromkeys(names)))
        edits += made

    def pointed(redirect: Redirect) -> Redirect:
        if not (redirect.extracted and redirect.extracted.path and redirect.wanted):
            return redirect
        package, dot, _ = redirect.wanted.module.rpartition(".")
        module = package + dot + stems[redirect.extracted.path]
        return redirect._replace(wanted=redirect.wanted._replace(module=module))

    return [move._replace(redirects=tuple(map(pointed, move.redirects))) for move in moves], edits


def _postpones(codebase: Codebase, path: str, outline: Outline, moves: Sequence[Move]) -> bool:
    """Postponing turns every annotation of the module into a string, so none may have a reader."""
    hidden = {use.annotation for move in moves for use in move.annotations}
    running = [each for each in hidden if each and each.runs]
    if len(running) <= _MOST_QUOTED and all(quotation(each, outline) for each in running):
        return False
    found = [outline.uses, *(routine.uses for routine in outline.routines)]
    return not any(reader_of(codebase, path, each) for uses in found for each in uses.annotations)

"""Picks the cuts that are worth their diff: nobody merges an import in each of 17 functions."""

from collections import Counter
from collections.abc import Sequence

from incbuild.api import Import
from incbuild.checks.cycles.limits import LIGHT_EFFORT
from incbuild.checks.cycles.planning import cost_of
from incbuild.findings import Cut
from incbuild.fix.scope import any_in
from incbuild.order.components import ComponentOrder

_EDITS_FOR_A_MODULE = 3  # how many heavy ones it may take to free one module
_FEW_INSERTIONS = 16  # of imports into the functions of one tangle
_EDITS_FOR_A_MODULE_AMONG_MANY = 1 / 3


def without_scattered_imports(cuts: Sequence[Cut], imports: Sequence[Import]) -> list[Cut]:
    """Put imports into many functions only if that frees several modules for each.

    It is all or nothing: a few in each round would add up to the same diff.
    """
    if _insertions(cuts) <= _FEW_INSERTIONS:
        return list(cuts)
    others = [cut for cut in cuts if not _defers(cut)]
    best = worth_their_diff(cuts, imports, _EDITS_FOR_A_MODULE_AMONG_MANY)
    best = [*others, *filter(_defers, best)]
    freed = _tangled(_left_by(others, imports)) - _tangled(_left_by(best, imports))
    return best if _insertions(best) <= _EDITS_FOR_A_MODULE_AMONG_MANY * freed else others


def _defers(cut: Cut) -> bool:
    return "defer" in cut.advice.kind.split("+")


def _insertions(cuts: Sequence[Cut]) -> int:
    """Count the places where the cuts that defer an import add text."""
    edits = {edit for cut in filter(_defers, cuts) for edit in cut.advice.edits}
    return sum(bool(edit.text.strip()) for edit in edits)


def _tangled(order: ComponentOrder[str]) -> int:
    return sum(len(component) for component in order if len(component) > 1)


def worth_their_diff(
    cuts: Sequence[Cut], imports: Sequence[Import], rate: float = _EDITS_FOR_A_MODULE
) -> list[Cut]:
    """Leave out the heavy cuts that take over `rate` edits to free a module, the dearest first."""
    left = _left_by(cuts, imports)
    heavy: dict[str, list[Cut]] = {}
    for cut in cuts:
        if cut.advice.effort > LIGHT_EFFORT:
            heavy.setdefault(cut.edge.source, []).append(cut)
    edits = {path: {e for cut in own for e in cut.advice.edits} for path, own in heavy.items()}
    sharers = Counter(edit for own in edits.values() for edit in own)  # as of one extraction
    prices = {path: sum(1 / sharers[edit] for edit in own) for path, own in edits.items()}
    for path in sorted(heavy, key=lambda path: -prices[path]):
        if prices[path] > rate:
            arcs = {(path, cut.edge.target) for cut in heavy[path]}
            arcs = {arc for arc in arcs if not left.has_edge(*arc)}
            left.add_edges(sorted(arcs))
            rejoined = left.component(path)
            for arc in arcs:
                left.remove_edge(*arc)
            freed = sum(len(left.component(each)) == 1 for each in rejoined)
            if prices[path] > rate * freed:
                left.add_edges(sorted(arcs))

    def is_worth_it(cut: Cut) -> bool:
        source, target = cut.edge.source, cut.edge.target
        is_kept = source in left and target in left and left.has_edge(source, target)
        is_inside = source in left and target in left.component(source)
        return cut.advice.effort <= LIGHT_EFFORT or not (is_kept or is_inside)

    return list(filter(is_worth_it, cuts))


def needed_in(place: str, cuts: Sequence[Cut], imports: Sequence[Import]) -> list[Cut]:
    """Leave out the cuts outside a place that free nothing in it, the dearest first."""
    left = _left_by(cuts, imports)
    inside = [path for path in {edge.source for edge in imports} if any_in(place, [path])]

    def tangled() -> int:
        return sum(path in left and len(left.component(path)) > 1 for path in inside)

    least, needless = tangled(), set()
    for edge, _ in sorted(cuts, key=lambda cut: -cost_of(cut.advice)):
        if not any_in(place, [edge.source]):
            is_there = edge.source in left and edge.target in left and left.has_edge(*edge.pair)
            left.add_edges([] if is_there else [edge.pair])
            if tangled() == least:
                needless.add(edge.pair)
            else:
                left.remove_edge(*edge.pair)
    return [cut for cut in cuts if cut.edge.pair not in needless]


def _left_by(cuts: Sequence[Cut], imports: Sequence[Import]) -> ComponentOrder[str]:
    gone = {cut.edge for cut in cuts}
    left: ComponentOrder[str] = ComponentOrder()
    left.add_edges(edge.pair for edge in imports if edge not in gone)
    left.add_edges((edge.source, need) for edge, advice in cuts for need in advice.needs)
    return left

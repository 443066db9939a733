"""Finds the cycles that only a `require` in a function closes, when it is called while loading."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, partial

from incbuild.api import Doubt, HiddenCycle, Import
from incbuild.api.graphs import postorder, reachable, shortest_chain, tangles
from incbuild.api.loading import more_frames
from incbuild_javascript.loading.evaluator import Evaluator, budget_for
from incbuild_javascript.loading.verdict import verdict_on
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.unseen import computed_prefixes

_LOADING = (("eager", "import"), ("eager", "dynamic"), ("lazy", "import"))
_GAVE_UP = ("limit", "unparsed", "environment")
Edges = Callable[[str], list[Import]]


def loading_imports(path: str, codebase: Scripts) -> list[Import]:
    """Return a module's imports that may run while a module loads."""
    return [edge for edge in codebase.workspace.imports(path) if (edge.kind, edge.via) in _LOADING]


def hidden_cycles(requirers: Sequence[str], codebase: Scripts) -> Iterator[HiddenCycle | Doubt]:
    """Yield each such cycle, or a doubt. `requirers` are the files with such a `require`."""
    workspace = codebase.workspace

    @cache
    def edges(path: str) -> list[Import]:
        return [edge for edge in loading_imports(path, codebase) if not edge.ignored]

    paths = reachable(requirers, lambda path: [edge.target for edge in edges(path)])
    for group in tangles(edge.pair for path in paths for edge in edges(path)):
        inner = tuple(
            edge for path in sorted(group) for edge in edges(path) if edge.target in group
        )
        if any(edge.kind == "lazy" for edge in inner):
            yield from workspace.remember(
                ("javascript hidden", inner), partial(_search, inner, codebase)
            )


def computed_cycles(requirers: Sequence[str], codebase: Scripts) -> list[Doubt]:
    """Return a doubt if a computed `require` may lead back to a module that is loading."""
    workspace = codebase.workspace

    @cache
    def importers(path: str) -> list[str]:
        edges = (e for each in sorted(workspace.importers(path)) for e in workspace.imports(each))
        return [e.source for e in edges if e.target == path and (e.kind, e.via) in _LOADING]

    def search() -> list[Doubt]:
        # A module that nothing imports is on a cycle only if the computed name is its own.
        named = tuple(p for each in requirers for p in computed_prefixes(each, codebase))
        nearest = {path for each in requirers for path in importers(each) if path.startswith(named)}
        paths = [p for p in reachable(requirers, importers) if importers(p) or p in nearest]
        evaluator = Evaluator((), codebase, budget_for(len(paths), codebase))
        gave_up: list[Doubt] = []
        for path in paths:
            for doubt in evaluator.trace(path).doubts:
                if doubt.kind == "computed import" and (doubt.name or doubt.path in requirers):
                    return [doubt]
                if doubt.kind == "limit":
                    gave_up.append(doubt)
            for edge in sorted(evaluator.loader.required):
                is_computed = edge.target not in (e.target for e in workspace.imports(edge.source))
                if is_computed and edge.target in reachable(importers(edge.source), importers):
                    back = edge.source
                    text = f"It requires {edge.target} by a computed name, and that loads {back}."
                    return [Doubt(edge.source, edge.line, text, "computed import")]
        return gave_up[:1]

    with more_frames():
        return workspace.remember(("javascript computed", *requirers), search)


def _search(inner: Sequence[Import], codebase: Scripts) -> list[HiddenCycle | Doubt]:
    """Search a group of modules that all reach each other by these imports."""
    eager = [edge for edge in inner if edge.kind == "eager"]
    called, doubts = _called_while_loading(inner, codebase)
    running = [edge for edge in inner if edge.kind == "eager" or (edge.pair, edge.line) in called]
    edges = _by_source(running)
    judged = set(tangles(edge.pair for edge in eager))  # these have verdicts of their own
    found: list[HiddenCycle | Doubt] = []
    for group in tangles(edge.pair for edge in running):
        if group in judged:
            continue
        verdict = verdict_on(sorted(group), sorted(group), codebase)
        doubts += [doubt for doubt in verdict.doubts if doubt.may_fail or doubt.kind in _GAVE_UP]
        for crash in verdict.crashes:
            if chain := _closed(crash.route, edges):
                on_it = {edge.source for edge in chain}
                crashes = [each for each in verdict.crashes if each.entry in on_it] or [crash]
                found.append(HiddenCycle(chain, verdict._replace(crashes=crashes)))
                break
    return [*found, *doubts[:1]]


def _called_while_loading(
    inner: Sequence[Import], codebase: Scripts
) -> tuple[set[tuple[tuple[str, str], int]], list[Doubt]]:
    """Return the modules and the line of each `require` that may run, and what was not followed.

    Each module runs once, with the variables of all others unknown, so no order of loading matters.
    """
    edges = _by_source(inner)
    sources = dict.fromkeys(edge.source for edge in inner)
    paths = list(
        postorder(sources, lambda path: [e.target for e in edges(path) if e.kind == "eager"])
    )
    evaluator = Evaluator((), codebase, budget_for(len(paths), codebase))
    called: set[tuple[tuple[str, str], int]] = set()
    doubts: list[Doubt] = []
    with more_frames():
        for path in paths:
            trace = evaluator.trace(path, stored_too=True)
            called.update((edge.pair, edge.line) for edge in evaluator.loader.required)
            doubts += [doubt for doubt in trace.doubts if doubt.kind in _GAVE_UP]
    return called, doubts


def _by_source(imports: Iterable[Import]) -> Edges:
    grouped: dict[str, list[Import]] = {}
    for edge in imports:
        grouped.setdefault(edge.source, []).append(edge)
    return lambda path: grouped.get(path, [])


def _closed(route: Sequence[Import], edges: Edges) -> list[Import]:
    """Return a shortest cycle through a late `require` of the route, or of its last module."""
    last = [edge for hop in route[-1:] for edge in edges(hop.target)]
    for late in (*route, *last):
        is_late = late.kind == "lazy" and late in edges(late.source)
        if is_late and (back := shortest_chain(late.target, late.source, edges)):
            return [late, *back]
    return []

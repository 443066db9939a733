"""Finds the cycles that crash although no eager import closes them.

They lie among the modules that reach one another by imports of any kind that runs. One run through
those shows which of their other imports loading really makes. Where these close a cycle, each
module on it is tried as an entry. The search yields a doubt for a crash that may or may not come,
and wherever a limit cuts it short.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from incbuild.api import Crash, Doubt, HiddenCycle, Import, Verdict, Workspace
from incbuild.api.graphs import shortest_chain, tangles
from incbuild.api.loading import Abandoned, more_frames, no_import_runs
from incbuild_python.language import PythonImports
from incbuild_python.loading.errors import LateImport
from incbuild_python.loading.listings import listed_imports
from incbuild_python.loading.runs import Run, new_program, outermost_package, snapshot_of
from incbuild_python.loading.shadows import shadowed_names
from incbuild_python.loading.traces import Tracer
from incbuild_python.loading.trials import EntryTrials
from incbuild_python.loading.values import ModuleObject

Pair = tuple[str, str]
Paths = frozenset[str]

_GROUPS_IN_A_RUN = 16


class Group(NamedTuple):
    """Modules that reach one another, and are more than one tangle."""

    members: Paths
    eager: frozenset[Pair]  # the eager imports among them
    tangles: tuple[Paths, ...]
    package: ModuleObject | None  # the outermost one round the first member


class Survey(NamedTuple):
    """What one run through some groups has shown."""

    late: list[frozenset[Pair]]  # for each group, the imports inside it that only loading reveals
    possible: list[frozenset[Pair]]  # likewise, with those that it may or may not make
    doubts: list[Doubt]


def hidden_cycles(language: PythonImports, workspace: Workspace) -> list[HiddenCycle | Doubt]:
    if "eager" not in workspace.kinds or "lazy" in workspace.kinds:
        return []
    listed, doubts = listed_imports(language, workspace)
    groups = workspace.remember(
        ("python groups", listed), partial(_groups, listed, language, workspace)
    )
    found: list[HiddenCycle | Doubt] = [*doubts, *shadowed_names(language, workspace)]
    for batch in _batches(groups):
        search = partial(_survey, batch, language, workspace)
        survey = workspace.remember(("python late", batch), search)
        found += survey.doubts
        for group, late, possible in zip(batch, survey.late, survey.possible, strict=True):
            possible |= _inside(group, listed)
            if possible:
                judge = partial(_cycles_in, group, late, possible, language, workspace)
                found += workspace.remember(("python hidden", group, late, possible), judge)
    return found


def _batches(groups: list[Group]) -> Iterator[tuple[Group, ...]]:
    """Split the groups into runs. Neighbours load much the same modules, so they share one."""
    for _, alike in groupby(groups, key=lambda group: group.package):
        while batch := tuple(islice(alike, _GROUPS_IN_A_RUN)):
            yield batch


def _groups(listed: frozenset[Pair], language: PythonImports, workspace: Workspace) -> list[Group]:
    running = {path: _running_imports(path, workspace) for path in workspace.paths(language)}
    for source, target in listed:
        running.setdefault(source, []).append(Import(source, target, 1, "lazy", "dynamic"))
    if all(edge.kind == "eager" for edges in running.values() for edge in edges):
        return []
    archive = new_program(language.resolver, workspace).archive
    groups = []
    for members in tangles({edge.pair for edges in running.values() for edge in edges}):
        inside = [edge for path in members for edge in running[path] if edge.target in members]
        eager = frozenset(edge.pair for edge in inside if edge.kind == "eager")
        parts = tangles(eager) if len(eager) < len({edge.pair for edge in inside}) else [members]
        if parts != [members]:
            package = outermost_package(archive.entry(min(members)))
            groups.append(Group(members, eager, tuple(parts), package))
    return groups


def _running_imports(path: str, workspace: Workspace) -> list[Import]:
    workspace.checkpoint()
    return [edge for edge in workspace.imports(path) if edge.kind != "typing" and not edge.ignored]


def _closed_by(late: frozenset[Pair], group: Group) -> list[Paths]:
    """Return the sets of modules that some late imports join, or make import themselves."""
    cyclic = tangles(group.eager | late)
    alone = {source for source, target in late if source == target}.difference(*cyclic)
    joined = [*cyclic, *(frozenset([path]) for path in sorted(alone))]
    return [members for members in joined if members not in group.tangles]


def _cycles_in(
    group: Group,
    late: frozenset[Pair],
    possible: frozenset[Pair],
    language: PythonImports,
    workspace: Workspace,
) -> list[HiddenCycle | Doubt]:
    tangled = {path for tangle in group.tangles for path in tangle}
    found: list[HiddenCycle | Doubt] = []
    sure = _closed_by(late, group)
    # Round a tangle, which is reported anyway, there are too many ways that might close a cycle.
    unsure = [members for members in _closed_by(possible, group) if tangled.isdisjoint(members)]
    for members in dict.fromkeys([*sure, *unsure]):
        trials = EntryTrials(members, language.resolver, workspace)
        # A member of a tangle that crashes is in that tangle's verdict.
        verdict = trials.verdict(sorted(members - tangled))
        if members in unsure:
            found += [doubt for doubt in verdict.doubts if doubt.name][:1]
        if members not in sure:
            continue
        found += trials.limits[:1]
        chains = {
            crash: _chain(crash, trials.failures[crash.entry].lacking, group.members, workspace)
            for crash in verdict.crashes
        }
        hidden = {c: chain for c, chain in chains.items() if any(e.kind != "eager" for e in chain)}
        if hidden:
            shortest = min(hidden.values(), key=len)
            found.append(HiddenCycle(shortest, Verdict("crashes", list(hidden))))
    return found


def _survey(batch: Sequence[Group], language: PythonImports, workspace: Workspace) -> Survey:
    """Import the groups in one interpreter, and see what calls import inside each."""
    program = new_program(language.resolver, workspace)
    package = batch[0].package
    start = snapshot_of(package, no_import_runs, program) if package else None
    doubts = []
    with more_frames(), Run(program, no_import_runs, start) as run:
        for group in batch:
            program.budget.spent = 0
            for path in sorted(path for path in group.members if path.endswith(".py")):
                chain = program.archive.entry(path)
                failure = start.course.failure if start and package in chain else None
                failure = failure or run.load(chain)
                if isinstance(failure, Abandoned):
                    doubts.append(failure.doubt(path))
                    if program.budget.spent > program.budget.steps:
                        break
        course = run.course(None)
    members = [path for group in batch for path in group.members]
    trace = Tracer(program, members, only_sure_limits=True).trace(members[0], course)
    noted = (each.note for each in course.notes)
    possible = {note[:2] for note in noted if type(note) is LateImport and not note.is_guarded}
    firsts = {doubt.cause: doubt for doubt in reversed([*doubts, *trace.doubts])}
    late = [_inside(group, trace.late_imports) for group in batch]
    return Survey(late, [_inside(group, possible) for group in batch], sorted(firsts.values()))


def _inside(group: Group, pairs: Iterable[Pair]) -> frozenset[Pair]:
    return frozenset(filter(group.members.issuperset, pairs)) - group.eager


def _chain(crash: Crash, lacking: str, group: Paths, workspace: Workspace) -> list[Import]:
    """Return imports along a crash's route, from the half-loaded module and back to it."""
    stops = [*(hop.source for hop in crash.route), crash.path]
    if lacking not in stops:
        return []
    stops = [path for path, _ in groupby([*stops[stops.index(lacking) :], lacking])]
    lines = {hop.pair: hop.line for hop in crash.route}
    return [
        edge
        for source, target in pairwise(stops)
        for edge in _way(source, target, lines.get((source, target), 0), group, workspace)
    ]


def _way(source: str, target: str, line: int, group: Paths, workspace: Workspace) -> list[Import]:
    """Return the import at `line` if there is one, or else a shortest chain of imports."""
    within = group | {target}

    def imports(path: str) -> list[Import]:
        edges = (edge for edge in _running_imports(path, workspace) if edge.target in within)
        return sorted(edges, key=lambda edge: (path, edge.line) != (source, line))

    chain = shortest_chain(source, target, imports)
    return chain or [Import(source, target, line or 1, "lazy", "dynamic")]

"""Finds the cycles that crash although no eager import closes them.

They lie among the modules that reach one another by imports of any kind that runs. One run through
those shows which of their other imports loading really makes. Where these close a cycle, each
module on it is tried as an entry.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from incbuild import ComponentOrder
from incbuild.api import Crash, HiddenCycle, Import, Verdict, Workspace
from incbuild.api.loading import more_frames, no_import_runs
from incbuild_python.language import PythonImports
from incbuild_python.loading.errors import LateImport
from incbuild_python.loading.runs import Run, new_program, outermost_package, snapshot_of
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


def hidden_cycles(language: PythonImports, workspace: Workspace) -> list[HiddenCycle]:
    if "eager" not in workspace.kinds or "lazy" in workspace.kinds:
        return []
    groups = workspace.remember("python groups", partial(_groups, language, workspace))
    cycles = []
    for batch in _batches(groups):
        search = partial(_late_imports, batch, language, workspace)
        for group, late in zip(
            batch, workspace.remember(("python late", batch), search), strict=True
        ):
            if late:
                judge = partial(_cycles_in, group, late, language, workspace)
                cycles += workspace.remember(("python hidden", group, late), judge)
    return cycles


def _batches(groups: list[Group]) -> Iterator[tuple[Group, ...]]:
    """Neighbours load much the same modules, so they share a run. A save repeats only that one."""
    for _, alike in groupby(groups, key=lambda group: group.package):
        while batch := tuple(islice(alike, _GROUPS_IN_A_RUN)):
            yield batch


def _groups(language: PythonImports, workspace: Workspace) -> list[Group]:
    running = {path: _running_imports(path, workspace) for path in workspace.paths(language)}
    if all(edge.kind == "eager" for edges in running.values() for edge in edges):
        return []
    archive = new_program(language.resolver, workspace).archive
    groups = []
    for members in _cyclic({edge[:2] for edges in running.values() for edge in edges}):
        inside = [edge for path in members for edge in running[path] if edge.target in members]
        eager = frozenset(edge[:2] for edge in inside if edge.kind == "eager")
        tangles = _cyclic(eager) if len(eager) < len({edge[:2] for edge in inside}) else [members]
        if tangles != [members]:
            package = outermost_package(archive.entry(min(members)))
            groups.append(Group(members, eager, tuple(tangles), package))
    return groups


def _running_imports(path: str, workspace: Workspace) -> list[Import]:
    workspace.checkpoint()
    return [edge for edge in workspace.imports(path) if edge.kind != "typing" and not edge.ignored]


def _cyclic(pairs: Iterable[Pair]) -> list[Paths]:
    order: ComponentOrder[str] = ComponentOrder()
    order.add_edges(pair for pair in pairs if pair[0] != pair[1])
    return sorted((group for group in order if len(group) > 1), key=min)


def _cycles_in(
    group: Group, late: frozenset[Pair], language: PythonImports, workspace: Workspace
) -> list[HiddenCycle]:
    tangled = {path for tangle in group.tangles for path in tangle}
    cycles = []
    cyclic = _cyclic(group.eager | late)
    alone = {source for source, target in late if source == target}.difference(*cyclic)
    for members in [*cyclic, *(frozenset([path]) for path in sorted(alone))]:
        if members in group.tangles:
            continue
        trials = EntryTrials(members, language.resolver, workspace)
        # A member of a tangle that crashes is in that tangle's verdict.
        crashes = trials.verdict(sorted(members - tangled)).crashes
        chains = {c: _chain(c, trials.errors[c].lacking, group.members, workspace) for c in crashes}
        hidden = {c: chain for c, chain in chains.items() if any(e.kind != "eager" for e in chain)}
        if hidden:
            shortest = min(hidden.values(), key=len)
            cycles.append(HiddenCycle(shortest, Verdict("crashes", list(hidden))))
    return cycles


def _late_imports(
    batch: Sequence[Group], language: PythonImports, workspace: Workspace
) -> list[frozenset[Pair]]:
    """Import the groups in one interpreter, and see what calls import inside each."""
    program = new_program(language.resolver, workspace)
    package, budget = batch[0].package, program.budget
    start = snapshot_of(package, no_import_runs, program) if package else None
    with more_frames(), Run(program, no_import_runs) as run:
        if start:
            run.restore(start)
        failed = package if start and start.aftermath.failure else None
        for group in batch:
            budget.spent = 0
            for path in sorted(group.members):
                if path.endswith(".py") and budget.spent < budget.steps:
                    chain = program.archive.entry(path)
                    if failed not in chain:
                        run.load(chain)
        late = {tuple(each.note) for each in run.notes() if isinstance(each.note, LateImport)}
    return [
        frozenset((a, b) for a, b in late if a in group.members and b in group.members)
        - group.eager
        for group in batch
    ]


def _chain(crash: Crash, lacking: str, group: Paths, workspace: Workspace) -> list[Import]:
    """Return imports along a crash's route, from the half-loaded module and back to it."""
    stops = [*(hop.source for hop in crash.route), crash.path]
    if lacking not in stops:
        return []
    stops = [path for path, _ in groupby([*stops[stops.index(lacking) :], lacking])]
    lines = {hop[:2]: hop.line for hop in crash.route}
    return [
        edge
        for source, target in pairwise(stops)
        for edge in _way(source, target, lines.get((source, target), 0), group, workspace)
    ]


def _way(
    source: str, target: str, line: int, group: Collection[str], workspace: Workspace
) -> Iterator[Import]:
    """The import at `line` if there is one, or else a shortest chain of imports."""
    direct = [edge for edge in _running_imports(source, workspace) if edge.target == target]
    if direct:
        yield next((edge for edge in direct if edge.line == line), direct[0])
        return
    reached_by: dict[str, list[Import]] = {source: []}
    pending = [source]
    for path in pending:  # grows
        for edge in _running_imports(path, workspace):
            if edge.target in group and edge.target not in reached_by:
                reached_by[edge.target] = [*reached_by[path], edge]
                pending.append(edge.target)
        if target in reached_by:
            yield from reached_by[target]
            return
    yield Import(source, target, line or 1, "lazy", "dynamic")

"""The verdict on a tangle: loads each entry afresh, sharing what entries have in common."""

from collections.abc import Collection, Iterator, Sequence
from itertools import takewhile

from incbuild.api import Doubt, Verdict, Workspace
from incbuild.api.loading import (
    Failure,
    Trace,
    every_import_runs,
    judge,
    more_frames,
    no_import_runs,
)
from incbuild_python.loading.runs import (
    Mark,
    Run,
    Skips,
    Snapshot,
    new_program,
    outermost_package,
    snapshot_along,
)
from incbuild_python.loading.traces import Course, Tracer
from incbuild_python.loading.values import ModuleObject
from incbuild_python.project.resolver import Resolver

Chains = dict[str, list[ModuleObject]]  # for each entry, the modules that importing it loads
Courses = Iterator[tuple[str, Course]]

_SAMPLE = 32  # entries, whose work tells what the rest will take


def judge_members(members: Sequence[str], resolver: Resolver, workspace: Workspace) -> Verdict:
    """Return the verdict on a tangle, or on any other modules."""
    entries = [path for path in members if not path.endswith(".pyi")]
    return EntryTrials(members, resolver, workspace).verdict(entries)


class EntryTrials:
    """The trials of some modules that may need one another while they load."""

    def __init__(
        self,
        members: Collection[str],
        resolver: Resolver,
        workspace: Workspace,
        watches: bool = False,
    ):
        self.failures: dict[str, Failure] = {}  # by entry: what its crash was made from
        self.limits: list[Doubt] = []  # where a run was cut short, which may hide a sure crash
        self._program = new_program(resolver, workspace, watches)
        self._watches = watches
        self._tracer = Tracer(self._program, members)

    def verdict(self, entries: Sequence[str]) -> Verdict:
        return judge(entries, self._load_each, self._program.budget)

    def traces(self, entries: Sequence[str]) -> dict[str, tuple[Trace, Trace]]:
        """Return each entry's traces: if every uncertain import runs, and if none does."""
        with more_frames():
            full = dict(self._load_each(entries, every_import_runs))
            uncertain = [entry for entry in entries if full[entry].choices]
            sure = dict(self._load_each(uncertain, no_import_runs))
        return {entry: (trace, sure.get(entry, trace)) for entry, trace in full.items()}

    def _load_each(self, entries: Sequence[str], skips: Skips) -> Iterator[tuple[str, Trace]]:
        chains = {path: self._program.archive.entry(path) for path in entries}
        by_package: dict[ModuleObject | None, Chains] = {}
        shared = skips in (every_import_runs, no_import_runs)
        for path, chain in chains.items():
            by_package.setdefault(outermost_package(chain) if shared else None, {})[path] = chain
        courses: dict[str, Course] = {}
        for package, inside in by_package.items():
            start = None
            if package:
                start = snapshot_along(_packages_round(inside) or [package], skips, self._program)
            courses |= self._courses(inside, start, skips)
        traces: dict[int, Trace] = {}
        for path, course in courses.items():
            if id(course) not in traces:
                effects = course.effects if self._watches else ()
                traces[id(course)] = self._tracer.trace(path, course, effects)
                self.limits += [each for each in traces[id(course)].doubts if each.kind == "limit"]
            trace = traces[id(course)]
            if trace.failures:
                self.failures.setdefault(path, trace.failures[0])
            yield path, trace

    def _courses(self, chains: Chains, start: Snapshot | None, skips: Skips) -> dict[str, Course]:
        courses: dict[str, Course] = {}
        if start:
            self._program.budget.spent += start.steps
            for path, chain in chains.items():
                if start.course.failure or chain[-1] in start.modules:
                    courses[path] = start.course
        if len(courses) < len(chains):
            with Run(self._program, skips, start) as run:
                left = {p: c for p, c in chains.items() if p not in courses}
                found = _one_by_one(left, run)
                courses.update(self._while_in_reach(found, len(left)) if self._watches else found)
        return courses

    def _while_in_reach(self, courses: Courses, count: int) -> Courses:
        """Use up the budget once it clearly will not last: effects are compared for all or none.

        If each of n entries loads all the others, the work grows with the square of n.
        """
        budget, before = self._program.budget, self._program.budget.spent
        for done, each in enumerate(courses, 1):
            yield each
            if done % _SAMPLE == 0:
                if (budget.spent - before) // _SAMPLE * (count - done) > 2 * budget.steps:
                    budget.spent = max(budget.spent, budget.steps)
                before = budget.spent


def _packages_round(chains: Chains) -> list[ModuleObject]:
    """Return the packages that all entries lie inside, outermost first."""
    levels = zip(*(chain[:-1] for chain in chains.values()), strict=False)
    common = takewhile(lambda level: len(set(level)) == 1, levels)
    return [package for package, *_ in common if package.is_source]


def _one_by_one(chains: Chains, run: Run) -> Courses:
    """Load each entry. Those in one package go on from the state that it leaves."""
    first = run.course(None)
    loaded: list[tuple[ModuleObject, Mark, Course]] = []  # each with the mark before it
    for path in sorted(chains, key=lambda path: [each.found.stem for each in chains[path]]):
        course = first
        for depth, module in enumerate(chains[path]):
            if depth < len(loaded) and loaded[depth][0] is not module:
                run.go_back(loaded[depth][1])
                del loaded[depth:]
            if depth == len(loaded):
                mark = run.mark()
                failure = run.load(chains[path][: depth + 1])
                is_news = failure or run.mark() != mark
                loaded.append((module, mark, run.course(failure) if is_news else course))
            _, _, course = loaded[depth]
            if course.failure:
                break
        yield path, course

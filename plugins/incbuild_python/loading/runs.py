"""One imagined interpreter, which can go back to an earlier state or start from a kept one."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import NamedTuple

from incbuild.api import Workspace
from incbuild.api.loading import Abandoned, Budget, every_import_runs, more_frames
from incbuild_python.loading.errors import Choice, LoadError, SiteEffect
from incbuild_python.loading.interpreter import NESTING, Interpreter
from incbuild_python.loading.program import Archive, Program
from incbuild_python.loading.state import RunState
from incbuild_python.loading.traces import Course
from incbuild_python.loading.values import UNBOUND, Entries, ModuleObject, ValueTable
from incbuild_python.project.resolver import Resolver

# A step is a token of a module that runs, and each module counts as a hundred more.
_STEPS = 40_000_000
_CHEAP_STEPS = 150_000
_COST_OF_GIVING_UP = _STEPS // 30  # in a long ring every entry ends so, and a few are enough

Skips = Callable[[str], bool]


class Mark(NamedTuple):
    """A moment of a run, as the lengths that its lists had then."""

    writes: int = 0
    notes: int = 0
    started: int = 0
    effects: int = 0


class Snapshot:
    """The state that importing a package leaves. Most entries start from there."""

    def __init__(self, course: Course, steps: int) -> None:
        self.course = course
        self.steps = steps
        self.tables: dict[ValueTable, Entries] = {}
        self.modules: dict[ModuleObject, dict[object, int]] = {}  # those loaded, with their ranks

    @cached_property
    def effects(self) -> dict[str, list[SiteEffect]]:
        """The effects, by the module that had them."""
        by_module: dict[str, list[SiteEffect]] = {}
        for effect in self.course.effects:
            by_module.setdefault(effect.code.path, []).append(effect)
        return by_module

    @cached_property
    def is_faultless(self) -> bool:
        errors = (each for each in self.course.notes if isinstance(each.note, LoadError))
        return not (self.course.failure or any(errors))


class Run:
    """An interpreter, fresh or in a snapshot's state. Leaving the block undoes all that it did."""

    def __init__(self, program: Program, skips: Skips, start: Snapshot | None = None) -> None:
        assert isinstance(program.archive.state, RunState)
        state = self._state = program.archive.state
        self._program = program
        self._importer = Interpreter(state, program, skips).importer
        if start:
            state.memory.take_on(start.tables)
            for module, ranks in start.modules.items():
                module.ranks = ranks.copy()
            state.notes += start.course.notes
            state.started += start.course.started
            state.effects += start.course.effects

    def __enter__(self) -> "Run":
        return self

    def __exit__(self, *failure: object) -> None:
        self.go_back(Mark())

    def mark(self) -> Mark:
        state = self._state
        return Mark(
            len(state.memory.trail), len(state.notes), len(state.started), len(state.effects)
        )

    def go_back(self, mark: Mark) -> None:
        state = self._state
        state.memory.undo(mark.writes)
        del state.notes[mark.notes :], state.started[mark.started :], state.effects[mark.effects :]

    def course(self, failure: LoadError | Abandoned | None) -> Course:
        """Return all that has happened so far."""
        state = self._state
        return Course(failure, state.notes.copy(), state.started.copy(), state.effects.copy())

    def load(self, chain: list[ModuleObject]) -> LoadError | Abandoned | None:
        """Import the last of a chain of packages, and return how that failed."""
        return self._try(partial(self._importer.load, None, chain, 0, "import"))

    def force(self, chain: list[ModuleObject]) -> LoadError | Abandoned | None:
        """Import as `load` does, but go on after a failure. Too deep a module has unknown names."""
        self._importer.forces = True
        return self.load(chain)

    def reload(self, module: ModuleObject) -> LoadError | Abandoned | None:
        """Run a module's statements once more, as `importlib.reload` does."""
        return self._try(partial(self._importer.reload, module))

    def _try(self, action: Callable[[], object]) -> LoadError | Abandoned | None:
        try:
            action()
        except LoadError as error:
            return error.with_traceback(None)
        except Abandoned as reason:
            self._program.budget.spent += _COST_OF_GIVING_UP
            return reason.with_traceback(None)
        except RecursionError:
            return NESTING.exceeded()
        return None

    def may_have(self, module: ModuleObject, name: str) -> bool:
        names = self._importer.names
        if not names.is_imported(module):
            return False
        if names.is_open(module) or names.may_have_been_given(module, name):
            return True
        return any(names.bound(module, each) is not UNBOUND for each in (name, "__getattr__"))

    def snapshot(self, failure: LoadError | Abandoned | None) -> Snapshot:
        """Keep all that has come of the run so far."""
        kept = Snapshot(self.course(failure), self._program.budget.spent)
        started = map(self._program.archive.module_at, kept.course.started)
        kept.modules = {m: m.ranks for m in started if self._importer.names.is_imported(m)}
        kept.tables = self._state.memory.picture()
        return kept


def new_program(resolver: Resolver, workspace: Workspace, watches: bool = False) -> Program:
    """With `watches`, its runs note more effects, and so share no recording with the others."""
    # A package that starts or ceases to extend its path changes where imports lead.
    key = ("python archive", watches, resolver, *resolver.finder.extenders.items())
    archive = workspace.remember(key, partial(Archive, resolver))
    if not isinstance(archive.state, RunState):
        archive.state = RunState()
        archive.state.watches = watches
    return Program(archive, workspace, Budget(_STEPS, workspace.checkpoint, _CHEAP_STEPS))


def outermost_package(chain: list[ModuleObject]) -> ModuleObject | None:
    return next((each for each in chain if each.is_package and each.is_source), None)


def snapshot_of(package: ModuleObject, skips: Skips, program: Program) -> Snapshot:
    """Return the state after importing a package. No Run may be open: all share their modules."""
    archive, workspace = program.archive, program.workspace

    def take() -> Snapshot:
        if skips is not every_import_runs:
            first = snapshot_of(package, every_import_runs, program)
            if not any(type(each.note) is Choice for each in first.course.notes):
                return first  # there is nothing to skip
        budget = Budget(_STEPS, workspace.checkpoint)
        with more_frames(), Run(Program(archive, workspace, budget), skips) as run:
            return run.snapshot(run.load(archive.entry(package.path)))

    return workspace.remember(("python package", package, skips), take)


def snapshot_along(packages: Sequence[ModuleObject], skips: Skips, program: Program) -> Snapshot:
    """Return the state after the first of some nested packages, or after a later, costly one."""
    *outer, last = packages
    if not outer:
        return snapshot_of(last, skips, program)
    archive, workspace = program.archive, program.workspace

    def take() -> Snapshot:
        start = snapshot_along(outer, skips, program)
        if start.course.failure or last in start.modules:
            return start
        budget = Budget(_STEPS, workspace.checkpoint)
        budget.spent = start.steps
        with more_frames(), Run(Program(archive, workspace, budget), skips, start) as run:
            failure = run.load(archive.entry(last.path))
            is_costly = run.mark().writes > 2 * len(start.tables)  # beside a copy of those
            return run.snapshot(None) if is_costly and not failure else start

    return workspace.remember(("python inner package", last, skips), take)

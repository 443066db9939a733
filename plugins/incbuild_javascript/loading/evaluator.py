"""Puts the parts of the evaluator together, and turns a run into a trace."""

from collections.abc import Callable, Iterable

from incbuild.api import Doubt, Undefined
from incbuild.api.loading import Abandoned, Budget, Failure, Trace, every_import_runs
from incbuild_javascript.loading import limits
from incbuild_javascript.loading.bindings import Bindings
from incbuild_javascript.loading.calls import Calls
from incbuild_javascript.loading.definitions import FunctionsAndClasses
from incbuild_javascript.loading.expressions import Expressions
from incbuild_javascript.loading.loader import Loader
from incbuild_javascript.loading.memory import Memory
from incbuild_javascript.loading.natives import Natives
from incbuild_javascript.loading.objects import Properties
from incbuild_javascript.loading.outside import OutsideCode
from incbuild_javascript.loading.state import RunState, SeenEnough, Thrown
from incbuild_javascript.loading.statements import Statements
from incbuild_javascript.loading.toplevel import TopLevel
from incbuild_javascript.loading.units import Units
from incbuild_javascript.loading.values import UNDEFINED, UNKNOWN, Unit, any_of
from incbuild_javascript.model.codebase import Scripts


def budget_for(modules: int, codebase: Scripts) -> Budget:
    steps = limits.STEPS + limits.STEPS_FOR_A_MEMBER * modules
    return Budget(steps, codebase.workspace.checkpoint)


class Evaluator:
    """Loads entries one after another, each in a fresh Node.

    The `members` are loaded step by step, and may be seen half loaded. Every other module is taken
    to have loaded when it is wanted.
    """

    def __init__(self, members: Iterable[str], codebase: Scripts, budget: Budget) -> None:
        self.state = RunState(budget)
        self.memory = Memory(self.state)
        self.units = Units(members, codebase, self.state)
        objects = Properties(self.memory)
        self.calls = objects.caller = Calls(OutsideCode(objects))
        self.bindings = self.memory.exporter = Bindings(objects, self.units)
        expressions = Expressions(Natives(self.calls))
        statements = Statements(expressions)
        self.calls.definitions = FunctionsAndClasses(statements, codebase)
        self.loader = Loader(TopLevel(statements), self.bindings)
        expressions.modules = self.bindings.modules = self.loader

    def trace(
        self, entry: str, skips: Callable[[str], bool] = every_import_runs, stored_too: bool = False
    ) -> Trace:
        """Load one module first. If it is no member, that is after all that it imports.

        With `stored_too`, the functions that it has stored in other modules may then be called.
        """
        state, memory, units = self.state, self.memory, self.units
        for part in (state, memory, units):
            part.reset()
        unit = units.get(entry) if entry in units.members else Unit(units.outline(entry), False)
        failures: list[Failure] = []
        doubts: list[Doubt] = []
        try:
            self.loader.load_first(unit, skips)
            if stored_too and memory.escaped:
                state.top_line = next((e.line for e in state.effects if e.kind == "write"), 1)
                self.calls.outside.call(UNKNOWN, UNDEFINED, [any_of(memory.escaped)], "")
        except SeenEnough:
            pass
        except Thrown as thrown:
            failures.append(thrown.failure)
        except Abandoned as abandoned:
            doubts.append(abandoned.doubt(state.path or entry, state.line or 1))
        except RecursionError:
            doubts.append(limits.NESTING.doubt(entry))
        if failures or doubts or self.loader.choices:
            memory.footprint.is_complete = False
        return Trace(
            loaded=tuple(dict.fromkeys(self.loader.loaded)),
            effects=tuple(state.effects),
            failures=tuple(failures),
            doubts=(*doubts, *state.doubts),
            choices=frozenset(self.loader.choices),
            is_fragile=bool(self.loader.choices),  # each is a `require` of a member
            undefined=tuple(
                Undefined(entry, early.path, early.line, early.name)
                for early, is_sure in state.early_reads.items()
                if is_sure and self.bindings.was_set_later(early)
            ),
        )

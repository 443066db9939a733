"""Loads modules in Node's order: ES modules after their imports, CommonJS at each `require`."""

from collections.abc import Callable, Iterator

from incbuild.api import Doubt, Import
from incbuild.api.loading import Abandoned, Failure
from incbuild_javascript.loading import limits
from incbuild_javascript.loading.bindings import Bindings
from incbuild_javascript.loading.declarations import declare
from incbuild_javascript.loading.ports import ModuleSystem
from incbuild_javascript.loading.state import Completion, Thrown
from incbuild_javascript.loading.toplevel import TopLevel
from incbuild_javascript.loading.values import LOADED, LOADING, NEW, UNKNOWN, WAITING, Unit, Value
from incbuild_javascript.scan import facts as F

_TIMING = "The order in which several top-level `await`s end depends on timing."
Walk = list[tuple[Unit, Iterator[Import]]]  # the ES modules whose imports are being loaded


class Loader(ModuleSystem):
    """Decides which module runs when."""

    def __init__(self, top_level: TopLevel, bindings: Bindings) -> None:
        self.top_level, self.bindings, self.units = top_level, bindings, bindings.units
        self.memory, self.state, self.codebase = bindings.memory, bindings.state, bindings.codebase

    def load_first(self, entry: Unit, skips: Callable[[str], bool]) -> None:
        """Load an entry. `skips` says whether to leave out a `require` that may not run."""
        self._skips = skips
        self.choices: set[str] = set()  # a name for each such `require`
        self.loaded: list[str] = []  # in the order in which they started
        self.required: set[Import] = set()  # each `require` that ran, or may have
        self._walk: Walk = []
        self._waiting: list[Unit] = []  # for their imports, in the order in which they will run
        self._rootless: list[Unit] = []
        self._paused: list[Unit] = []
        self._outside_awaits: set[frozenset[str]] = set()
        self._awaited_imports: list[tuple[Import, bool]] = []  # and whether it surely runs
        self._settling_depth = self._require_depth = 0
        self._load(entry, None)
        self._finish_outside_awaits()

    def settle(self, unit: Unit) -> None:
        """Run a module outside the tangle, now that something of it is wanted."""
        if unit.stage is NEW:
            self.units.has_settled = True
            declare(self.memory, unit)
            if self._settling_depth < limits.SETTLING_DEPTH:
                self._settling_depth += 1
                self.top_level.settle(unit)
                self._settling_depth -= 1

    def _load(self, unit: Unit, edge: Import | None) -> None:
        if unit.system == "es":
            outer, self._walk = self._walk, []
            self._start(unit, edge)
            self._go_on()
            self._walk = outer
            return
        limits.REQUIRE_DEPTH.check(self._require_depth + 1)
        self._begin(unit, edge)
        self._require_depth += 1
        try:
            self.top_level.run(unit)
        except Thrown:
            self.units.of_run.pop(unit.path, None)  # as Node drops it
            self.memory.footprint.is_complete = False
            raise
        finally:
            self._require_depth -= 1
            self.state.half_loaded.leave()

    def _begin(self, unit: Unit, edge: Import | None) -> None:
        unit.stage = LOADING
        self.state.half_loaded.enter(unit.path, edge)
        self.loaded.append(unit.path)
        if unit.path in self.units.members and (lost := unit.outline.refusal):
            text = f"Node would refuse {unit.path}:{lost.line}: {lost.message}"
            self.state.add_doubt(Doubt(unit.path, lost.line, text, "stops"))

    def _start(self, unit: Unit, edge: Import | None) -> None:
        self._begin(unit, edge)
        unit.index = unit.ancestor_index = len(self._rootless)
        self._rootless.append(unit)
        self._walk.append((unit, iter(unit.outline.static_imports)))

    def _go_on(self) -> None:
        """Walk on through the imports. A top-level `await` calls this from inside its module."""
        walk = self._walk
        while walk:
            unit, edges = walk[-1]
            if (edge := next(edges, None)) is not None:
                self._import(unit, edge)
                continue
            walk.pop()
            self._close(unit)
            if unit.waits_for or unit.waits_outside:
                unit.stage = WAITING
                self._waiting.append(unit)
                self.state.half_loaded.leave()
            else:
                self._run_module(unit)

    def _close(self, unit: Unit) -> None:
        """Find what a module has to wait for, now that all its imports have been walked."""
        imported = unit.waits_for
        roots = (each.cycle_root or each for each in imported)
        unit.waits_for = [each for each in roots if each.stage is WAITING]
        in_cycle = (each.ancestor_index for each in imported if each.cycle_root is None)
        unit.ancestor_index = min([unit.index, *in_cycle])
        if unit.ancestor_index == unit.index:
            for each in self._rootless[unit.index :]:
                each.cycle_root = unit
            del self._rootless[unit.index :]

    def _run_module(self, unit: Unit) -> None:
        """Run the innermost of the half-loaded ES modules."""
        self.top_level.run(unit)
        self.state.half_loaded.leave()
        if unit in self._paused:
            self._paused.remove(unit)
            self._release()

    def _import(self, unit: Unit, edge: Import) -> None:
        self.state.steps += 1
        self.memory.footprint.events.setdefault(unit.path, []).append(edge)
        if edge.target not in self.units.members:
            self.loaded.append(edge.target)
            for premature in self.units.arrive(edge.target):
                if self.codebase.facts(premature.path)[F.FLAGS] & F.AWAITS:
                    raise Abandoned(_TIMING, "environment")
                self.top_level.run(premature)
            if awaits := self.codebase.awaited.get(edge.target):
                unit.waits_outside, self.memory.footprint.is_complete = True, False
                self._outside_awaits.add(awaits)
            return
        target = self.units.get(edge.target)
        if target.system != "es":
            if target.stage is LOADING:
                self._refuse(edge, unit, "imports")
            elif target.stage is NEW:
                self._load(target, edge)
            return
        is_behind_require = self._require_depth and target.stage is LOADING
        if is_behind_require and all(target is not each for each, _ in self._walk):
            self._refuse(edge, target, "imports")
        unit.waits_for.append(target)
        if target.stage is NEW:
            self._start(target, edge)

    def _refuse(self, edge: Import, es_module: Unit, verb: str) -> None:
        """Throw for a cycle through both systems, as Node does. A bundler does not."""
        text = (
            f"{edge.source}:{edge.line} {verb} {edge.target}, which is still loading, and Node "
            "refuses a cycle through both `import` and `require`."
        )
        if not self.codebase.resolver.is_native_module(es_module.path):
            text = "It runs through both `import` and `require`: the bundler decides."
            raise Abandoned(text, "environment")
        raise self.state.thrown(Failure(edge.source, edge.line, text, edge.target, edge.target))

    def _release(self) -> None:
        """Run the modules that no longer wait for anything."""
        for unit in list(self._waiting):
            self.state.steps += 1
            is_free = all(each.stage is LOADED for each in unit.waits_for)
            if is_free and not unit.waits_outside and unit in self._waiting:
                self._waiting.remove(unit)
                unit.stage = LOADING
                self.state.half_loaded.enter(unit.path, None)
                self._run_module(unit)

    def _finish_outside_awaits(self) -> None:
        if len(self._outside_awaits) > 1:
            raise Abandoned(_TIMING, "environment")
        if self._outside_awaits:
            self.state.run_deferred()
        self._outside_awaits.clear()
        for unit in self._waiting:
            unit.waits_outside = False
        self._release()

    def require(self, edge: Import) -> Value:
        """Return what `require` gives, after loading the module if it has not been."""
        running = self.state.running
        if not self.state.is_settling:
            self.required.add(edge)
            self.units.admit(edge)
        target = self.units.get(edge.target)
        if target.is_settled:
            if not self.state.is_settling:
                self.loaded.append(target.path)
                self.units.arrivals.add(target.path)
            return self.bindings.exports_of(target)
        if self.state.is_settling or running is None:
            return UNKNOWN
        if (
            self.state.unsure
            or self.state.guarded
            or running.system == "es"
            or target.system == "es"
        ):
            self.memory.footprint.is_complete = False
        if self.state.unsure and target.stage is NEW:
            self.choices.add(choice := f"{edge.source}:{edge.line} {edge.target}")
            if self._skips(choice):
                return UNKNOWN
        self.memory.footprint.events[running.path].append(edge)
        if target.system == "es" and target.stage in (LOADING, WAITING):
            self._refuse(edge, target, "requires")
        try:
            if target.stage is NEW:
                with self.state.apart():
                    self._load(target, edge)
        finally:
            self.memory.new_segment(running)
        return self.bindings.exports_of(target)

    def await_import(self, edge: Import) -> None:
        """Note an `import()` for which the next top-level `await` waits."""
        if edge.target in self.units.members and not self.state.is_settling:
            self._awaited_imports.append((edge, not self.state.unsure))

    def pause(self, unit: Unit) -> None:
        """Wait at an `await` in this module's code."""
        if self.state.is_awaiting or (self.state.is_settling and not self.state.call_depth):
            return
        if self.state.call_depth:
            self.state.effect("command", "await …")
            raise Completion(value=UNKNOWN)  # the rest runs when the loading is over
        self.memory.footprint.is_complete = False
        if self._require_depth:
            text = f"{unit.path} has a top-level `await`, which `require` refuses."
            raise Abandoned(text, "environment")
        imports, self._awaited_imports = self._awaited_imports, []
        with self.state.apart():
            if unit not in self._paused:
                self._paused.append(unit)
                unit.stage = WAITING
                self.state.half_loaded.leave()
                self._go_on()
                self.state.half_loaded.enter(unit.path, None)
            if len(self._paused) > 1 or self._outside_awaits:
                raise Abandoned(_TIMING, "environment")
            self.memory.new_segment(unit)
            self.state.run_deferred()
            for edge, is_sure in imports:
                self._finish_import(edge, is_sure)
        self.memory.new_segment(unit)

    def _finish_import(self, edge: Import, is_sure: bool) -> None:
        target = self.units.get(edge.target)
        if not is_sure and (target.cycle_root or target).stage is not LOADED:
            text = f"{edge.source}:{edge.line} may wait for {edge.target}, and that for it."
            raise Abandoned(text, "environment")
        if target.stage is NEW:
            self._load(target, edge)
        if (target.cycle_root or target).stage is not LOADED:
            if self._outside_awaits:
                raise Abandoned(_TIMING, "environment")
            text = (
                f"{edge.source}:{edge.line} awaits {edge.target}, which waits for it in turn, so "
                "the loading never ends."
            )
            raise self.state.thrown(Failure(edge.source, edge.line, text, edge.target, edge.target))

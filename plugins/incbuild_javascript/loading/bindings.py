# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Says what an imported or exported name means at this moment of a run."""

from incbuild.api.loading import Failure
from incbuild_javascript.loading.declarations import declare
from incbuild_javascript.loading.objects import Properties
from incbuild_javascript.loading.ports import Exporter, ModuleSystem
from incbuild_javascript.loading.units import Units
from incbuild_javascript.loading.values import (
    LOADED,
    NEW,
    UNDEFINED,
    UNKNOWN,
    UNSET,
    Early,
    Link,
    Namespace,
    Thing,
    Unit,
    Unknown,
    Value,
    any_of,
    truth_of,
)
from incbuild_javascript.model.exports import MISSING, UNSURE
from incbuild_javascript.scan import facts as F
from incbuild_javascript.scan.scanner import ANONYMOUS


class Bindings(Exporter):
    """Follows a name to the variable or the property that holds it."""

    modules: ModuleSystem

    def __init__(self, objects: Properties, units: Units) -> None:
        self.objects, self.memory, self.state = objects, objects.memory, objects.state
        self.units, self.codebase = units, units.codebase

    def follow(self, link: Link, name: str) -> Value:
        if link.target is None:
            return UNKNOWN
        importer = link.importer.outline
        if importer.is_typed and link.name != F.EVERYTHING:
            sort = self.codebase.origin(link.target, link.name).sort
            if sort == F.TYPE or (sort == F.CONST_ENUM and not importer.options.is_isolated):
                return UNKNOWN
        if link.required is not None:
            module = self.memory.read(link.required, name)
            is_wrapped = importer.options.has_interop or not importer.is_typed
            return self._member_of(module, link.name, is_wrapped)
        target = self.units.get(link.target)
        if target.system == "es":
            return (
                target.namespace if link.name == F.EVERYTHING else self.export_of(target, link.name)
            )
        if link.name == "default" and self.codebase.resolver.is_native_module(importer.path):
            return self.exports_of(target)
        return self._member_of(self.exports_of(target), link.name, True)

    def _member_of(self, module: Value, name: str, is_wrapped: bool) -> Value:
        """Return one export. With `is_wrapped`, plain CommonJS is its own default export."""
        if name == F.EVERYTHING:
            return module
        if name == "default" and is_wrapped and not isinstance(module, Namespace):
            if not isinstance(module, Thing):
                return module
            mark = module.properties.get("__esModule")
            if mark is None or truth_of(self.memory.read(mark, "__esModule")) is False:
                self.memory.note_use(module)
                return module
        return self.objects.get(module, name)

    def exports_of(self, unit: Unit) -> Value:
        """Return what `require` gives."""
        if unit.system == "es":
            return unit.namespace
        if unit.is_settled:
            self.modules.settle(unit)
        if unit.module is None or unit.stage is NEW or not unit.outline.is_sound:
            return UNKNOWN
        exports = self.memory.read(unit.module.properties["exports"], "module.exports")
        if unit.is_settled and type(exports) is Thing and exports.maker is unit:
            exports.exports_of = unit if unit.stage is LOADED else None
        if unit.is_settled or unit.stage is LOADED:
            return exports
        # Whatever it has put there so far may still gain properties.
        if isinstance(exports, Unknown):
            stand_in = self.memory.thing()
            stand_in.prototype, stand_in.is_open = exports, True
            exports = stand_in
        if isinstance(exports, Thing) and not exports.is_settled and not exports.exports_of:
            exports.exports_of = unit
        return exports

    def export_of(self, unit: Unit, name: str) -> Value:
        origin = self.units.origin(unit.path, name)
        home = self.units.get(origin.path)
        may_be_late = home.is_settled and self._may_be_late(home)
        if may_be_late and self.units.is_yet_to_load(home.path):
            home, may_be_late = self._unloaded(home), False
        if may_be_late:
            self.memory.footprint.needs[self.memory.segment].setdefault(
                home.path, self._failure_without(home, origin.name)
            )
        if home.system != "es":
            return self._member_of(self.exports_of(home), origin.name, True)
        export = home.outline.exports.get(origin.name)
        if origin.sort == UNSURE and export and not home.outline.target(export.specifier, F.NAMED):
            return self.objects.outside_export(export.specifier, export.local)
        if export is None or origin.sort in (UNSURE, MISSING, F.TYPE):
            return UNKNOWN
        if origin.sort == F.CONST_ENUM:
            return self._const_enum(home, name)
        local = export.local
        if origin.sort == F.WHOLE_MODULE:
            target = home.outline.target(export.specifier, F.NAMED)
            return UNKNOWN if target is None else self.exports_of(self.units.get(target))
        if home.is_settled:
            self.modules.settle(home)
        declare(self.memory, home)
        slots = home.scope.slots
        slot = slots.get(ANONYMOUS if origin.name == "default" and ANONYMOUS in slots else local)
        shown = local if name == "default" and local != ANONYMOUS else name
        return UNKNOWN if slot is None else self.memory.read(slot, shown)

    def _may_be_late(self, home: Unit) -> bool:
        """Whether a module outside the tangle is wanted by one that does not import it."""
        running = self.state.running
        if self.state.is_settling or running is None or running.system != "es":
            return False
        return self.state.path in self.units.of_run and home.path not in running.outline.imported

    def _unloaded(self, home: Unit) -> Unit:
        """Let this run have its own copy of the module, to run when its turn comes."""
        if home.outline.system != "es":
            self.state.doubt(
                f"{self.state.here} reads from {home.path} before it is loaded.", "may fail"
            )
            return home
        self.memory.footprint.is_complete = False
        return self.units.add_premature(home)

    def _failure_without(self, home: Unit, name: str) -> Failure | None:
        """Return what this read would cause if the module were not loaded, where that is sure."""
        if self.state.unsure or self.state.guarded or home.outline.system != "es":
            return None
        declare(self.memory, home)
        export = home.outline.exports.get(name)
        if export is None or export.sort > F.VALUE:
            return None
        slot = home.scope.slots.get(export.local)
        return self.memory.too_early(slot, export.local) if slot and slot.is_lexical else None

    def export_names(self, unit: Unit) -> list[str] | None:
        if unit.is_settled:
            self.state.note_read(f"exports of {unit.path}")
            return None
        names = self.codebase.exports.names(unit.path)
        self.state.steps += len(names)
        sorts = (self.codebase.origin(unit.path, name).sort for name in names)
        return [name for name, sort in zip(names, sorts, strict=True) if sort < F.CONST_ENUM]

    def missing_export(self, exports: Thing, unit: Unit, name: str, is_open: bool) -> Value:
        is_copy = exports is not unit.first_exports and exports is not unit.current_exports()
        if unit is self.state.running and self.state.path == unit.path and not is_copy:
            return any_of(exports.loose) if is_open else UNDEFINED
        for starred in unit.starred:
            if self.codebase.origin(starred.path, name).sort >= 0:
                return self.export_of(starred, name)
        if unit.outline.has_compiled_exports:
            origin = self.codebase.origin(unit.path, name)
            if origin.sort == F.CONST_ENUM:
                return self._const_enum(self.units.get(origin.path), name)
            return (
                self.state.early(name, unit, None) if 0 <= origin.sort < F.CONST_ENUM else UNKNOWN
            )
        is_half_made = unit.may_lack_exports(exports)
        if is_open or (unit.starred and not is_half_made):
            if unit.stage is not LOADED:
                text = f"{self.state.here} may read {name} before {unit.path} sets it."
                self.state.doubt(text, "may fail", name)
            return any_of(exports.loose)
        return self.state.early(name, unit, None) if is_half_made else UNDEFINED

    def _const_enum(self, home: Unit, name: str) -> Value:
        """Read a const enum. Where files are compiled one by one, only some compilers inline it."""
        if home.outline.options.is_isolated and not home.is_settled and home.stage is not LOADED:
            text = f"{self.state.here} reads the const enum {name} early, unless it is inlined."
            self.state.doubt(text, "may fail", name)
        return UNKNOWN

    def was_set_later(self, early: Early) -> bool:
        """Whether a name that was undefined has got a value from its own module by now."""
        slot, owner = early.slot, early.owner
        if slot is not None:
            is_set = slot.value is not UNSET and slot.value is not UNDEFINED
            return is_set and self.memory.footprint.owners.get(slot.writer) is owner
        if owner.outline.has_compiled_exports:
            return True
        final = owner.current_exports()
        return isinstance(final, Thing) and early.name in final.properties

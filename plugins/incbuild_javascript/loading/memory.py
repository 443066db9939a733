# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Makes, reads and writes slots, and records who did.

A *segment* is a stretch of one module's loading between two imports. Where two segments touch the
same Mutable and one of them writes, their order matters, and the Footprint records it.
"""

from incbuild.api import Import
from incbuild.api.loading import Failure
from incbuild_javascript.loading.lookups import Lookups
from incbuild_javascript.loading.ports import Exporter
from incbuild_javascript.loading.state import RunState
from incbuild_javascript.loading.values import (
    DEAD,
    NOBODY,
    UNDEFINED,
    UNKNOWN,
    UNSET,
    Accessor,
    Arguments,
    Content,
    Environment,
    Link,
    Mark,
    Mutable,
    Rest,
    ScriptClosure,
    Slot,
    Thing,
    Unit,
    Unknown,
    Value,
    any_of,
    either,
    vague,
)
from incbuild_javascript.syntax.tree import Node


class Footprint:
    """What a run did, in the terms that decide whether another order would do the same."""

    def __init__(self) -> None:
        self.events: dict[str, list[Import | int]] = {}  # each module's imports and segments
        self.owners: dict[int, Unit] = {}  # of the segments
        # By segment, those that must come before it; with the failure if not, where that is sure.
        # A path stands for a module outside the tangle.
        self.needs: dict[int, dict[int | str, Failure | None]] = {}
        self.is_complete = True  # false if something happened that these do not capture


class Memory:
    """The heap of the imagined program."""

    exporter: Exporter

    def __init__(self, state: RunState) -> None:
        self.state = state
        self._last_segment = NOBODY
        self._undo: list[tuple[Mutable, str, object]] = []
        self._outside: dict[str, Slot] = {}
        self.reset()

    def reset(self) -> None:
        """Take back what the last run did to the settled modules."""
        while self._undo:
            setattr(*self._undo.pop())
        self.footprint, self.lookups = Footprint(), Lookups(self.state)
        self.segment = NOBODY
        self.escaped: list[Content] = []  # what has been stored in settled modules
        self.lowest_widened = 0  # the least depth of a place that has become unknown: for loops

    def new_segment(self, unit: Unit) -> None:
        self._last_segment += 1
        self.state.running, self.segment = unit, self._last_segment
        self.footprint.owners[self.segment] = unit
        self.footprint.needs[self.segment] = {}
        self.footprint.events.setdefault(unit.path, []).append(self.segment)

    def slot(self, value: Content) -> Slot:
        return Slot(value, self.state.unsure, self.state.running)

    def thing(self) -> Thing:
        return Thing(self.state.unsure, self.state.running)

    def array(self, items: Arguments) -> Thing:
        array = self.thing()
        array.items = tuple(items)
        array.is_open = array.is_open or (bool(items) and type(items[-1]) is Rest)
        return array

    def open_array(self, held: Unknown = UNKNOWN) -> Thing:
        """Return a list, a map or a set, of which only some of the contents are known."""
        array = self.array(())
        array.is_open, array.loose = True, held.candidates
        return array

    def closure(self, node: Node | None, scope: Environment) -> ScriptClosure:
        return ScriptClosure(node, scope, self.state.unsure, self.state.running)

    def left_outside(self, name: str) -> Unknown:
        """Return what the project has put in a global, an outside object or a store of known.py."""
        slot = self._outside_slot(name)
        self.note_use(slot)
        return any_of([slot.value])

    def leave_outside(self, name: str, value: Value) -> None:
        slot = self._outside_slot(name)
        if any_of([value]).candidates:
            self.change(slot, "value", any_of([slot.value, value]))

    def has_global(self, name: str) -> bool:
        """Whether the project has been seen to set a global."""
        slot = self._outside_slot(f"has {name}")
        self.note_use(slot)
        if slot.value is not True:
            self.lookups.note_lookup(slot, name)
        return slot.value is True

    def add_global(self, name: str) -> None:
        slot = self._outside_slot(f"has {name}")
        self.lookups.note_store(slot, name)
        self.change(slot, "value", True)

    def _outside_slot(self, name: str) -> Slot:
        return self._outside.get(name) or self._outside.setdefault(name, Slot(UNKNOWN, 0, None))

    def note_use(self, place: Mutable, failure: Failure | None = None) -> None:
        """Record a read. `failure` is what it would cause if the last write had not come first."""
        segment = self.segment
        if segment == NOBODY or place.writer == segment:
            return
        if self.state.reads is not None:  # spares a verdict the call
            self.state.note_read(place)
        if place.writer in self.footprint.owners:
            self.footprint.needs[segment].setdefault(place.writer, failure)
        if place.readers is None:
            place.readers = {segment}
        else:
            place.readers.add(segment)

    def change(self, place: Mutable, attribute: str, value: object) -> None:
        """Set an attribute of a place, and record the write."""
        segment = self.segment
        if place.is_settled and not self.state.is_settling:
            self._undo.append((place, attribute, getattr(place, attribute)))
        setattr(place, attribute, value)
        if segment != NOBODY and (place.writer != segment or place.readers):
            needs = self.footprint.needs[segment]
            for other in (place.writer, *(place.readers or ())):
                if other != segment and other in self.footprint.owners:
                    needs.setdefault(other, None)
            place.writer, place.readers = segment, None

    def note_write(self, place: Mutable, name: str, value: Content) -> None:
        """Record an effect, if the place belongs to another module than the one that is loading."""
        if place.maker is not self.state.running and not self.state.is_settling:
            self.state.effect("write", name, place.maker)
            self.escaped.append(value)

    def note_widening(self, place: Mutable) -> None:
        self.lowest_widened = min(self.lowest_widened, place.depth)

    def is_sure_of(self, place: Mutable) -> bool:
        """Whether a write to a place surely happens, provided that the place exists at all."""
        state = self.state
        if state.uses_before_try not in (None, state.outside_uses):
            return False  # the `catch` may have taken over
        return state.unsure <= place.depth and (state.is_settling or not place.is_settled)

    def assign(self, slot: Slot, name: str, value: Value) -> None:
        self.note_write(slot, name, value)
        old = slot.value
        if slot.is_settled:
            self.lookups.note_store(slot, None)
        if not self.is_sure_of(slot):
            self.note_use(slot)
            is_export = old is UNSET and slot.owner and not slot.owner.is_settled
            if is_export or isinstance(old, (Accessor, Link)):
                value = any_of([value])
            else:
                value = either(UNDEFINED if old is UNSET else old, value)
            if isinstance(value, Unknown) and (
                not isinstance(old, Unknown) or (value.candidates and not old.candidates)
            ):
                self.note_widening(slot)
        self.change(slot, "value", value)

    def read(self, slot: Slot, name: str) -> Value:
        """Return a variable's value, or that of a property that has no getter."""
        value, state = slot.value, self.state
        if slot.writer != self.segment:
            self.note_use(slot, self._failure_if_early(slot, name) if slot.is_lexical else None)
        if isinstance(value, Link):
            state.note_read(value)
            with state.nesting:
                return self.exporter.follow(value, name)
        if slot.is_settled and not slot.is_constant and _is_placeholder(value):
            self.lookups.note_lookup(slot, name)
        if value is DEAD or value is UNSET:
            return self._read_undeclared(slot, name)
        if isinstance(value, Accessor):
            return UNKNOWN
        if slot.is_settled and not slot.is_constant:
            if state.is_settling and (slot.maker is None or slot.maker.is_exact):
                return value
            # Modules that were never run may have set it. An object is taken to stay.
            return value if isinstance(value, Thing) else vague(value)
        return value

    def _failure_if_early(self, slot: Slot, name: str) -> Failure | None:
        state, footprint = self.state, self.footprint
        if slot.owner is None or footprint.owners.get(slot.writer) is not slot.owner:
            return None
        if state.unsure or state.guarded or slot.writer in footprint.needs.get(self.segment, ()):
            return None
        return self.too_early(slot, name)

    def _read_undeclared(self, slot: Slot, name: str) -> Value:
        owner, state = slot.owner, self.state
        if owner is None or owner.is_settled or state.is_settling:
            return UNDEFINED if slot.value is UNSET and not slot.is_settled else UNKNOWN
        is_own_doing = owner is state.running and state.path == owner.path
        if slot.value is UNSET:
            return UNDEFINED if is_own_doing else state.early(name, owner, slot)
        if is_own_doing:
            raise state.own_error(f"reads {name} above its declaration")
        raise state.thrown(self.too_early(slot, name))

    def too_early(self, slot: Slot, name: str) -> Failure:
        """Return the failure for reading a module's variable in its temporal dead zone."""
        owner, state = slot.owner, self.state
        assert owner is not None
        does = "imports" if slot in owner.required.values() else "defines"
        text = f"{state.here} needs {name} before {owner.path}:{slot.line} {does} it."
        return Failure(state.path, state.line, text, name, owner.path)


def _is_placeholder(value: Content) -> bool:
    """Whether it is what a variable has until it is really set, such as `null`, `false` or `{}`."""
    if type(value) is Thing:
        return not (value.properties or value.items or value.loose)
    return isinstance(value, Mark) or value is False or value == ""

# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Reads and writes the properties of imagined objects."""

from collections.abc import Sequence

from incbuild.api import Doubt
from incbuild.api.graphs import reachable
from incbuild_javascript.known import (
    DEFAULT,
    GLOBAL,
    LIBRARIES,
    LISTENERS,
    METHODS,
    READS,
    is_fixed,
    overrides_called_by,
)
from incbuild_javascript.loading import limits
from incbuild_javascript.loading.memory import Memory
from incbuild_javascript.loading.ports import Caller
from incbuild_javascript.loading.values import (
    BUILTIN,
    GENERATOR,
    NULL,
    UNDEFINED,
    UNKNOWN,
    UNSET,
    Accessor,
    Arguments,
    Candidates,
    Content,
    Early,
    External,
    Mark,
    Method,
    Namespace,
    Native,
    Proxy,
    Rest,
    ScriptClosure,
    Slot,
    Thing,
    Unknown,
    Value,
    any_of,
    converted,
    is_half_made,
    vague,
)
from incbuild_javascript.project.tsconfig import split_specifier
from incbuild_javascript.scan.facts import EVERYTHING

_OF_EVERY_OBJECT = frozenset(
    ("constructor", "hasOwnProperty", "isPrototypeOf", "propertyIsEnumerable", "toString")
) | {"toLocaleString", "valueOf", "__proto__", "__defineGetter__", "__defineSetter__"}
_GLOBAL_OBJECT = ("globalThis", "global", "window", "self")
_OF_EVERY_FUNCTION = frozenset(("name", "length", "call", "apply", "bind"))
_ANY_ARGUMENTS = (Rest(),)
_NO_INDEX = 2**32 - 1
_CONVERSIONS = ("toString", "valueOf")
IMPLICIT = (*_CONVERSIONS, "toJSON", "then")  # the methods that the language calls by itself


class Properties:
    """The operations on objects."""

    caller: Caller

    def __init__(self, memory: Memory) -> None:
        self.memory, self.state = memory, memory.state
        self.natives: dict[tuple[str, str], Native] = {}  # by library and name
        self._is_data: dict[Thing, bool] = {}

    def global_value(self, name: str) -> Value:
        self.state.note_read(name)
        native = self.natives.get((GLOBAL, name))
        self.state.outside_uses += 1
        return native or External(GLOBAL, name, self.memory.left_outside(name).candidates)

    def need_global(self, name: str, is_only_node: bool) -> None:
        """Note the read of a global that throws unless something has set it."""
        state = self.state
        if state.reads is not None or state.is_settling or state.unsure or state.guarded:
            return
        if self.memory.has_global(name):
            return
        text = f"{state.here} reads the global {name}, which may not be set yet."
        doubt = Doubt(state.path, state.line, text, "may fail", name)
        if is_only_node:
            state.add_doubt(doubt)
        state.unset_globals.setdefault(name, doubt)

    def set_global(self, name: str, value: Value) -> None:
        self.state.effect("write", name)
        if doubt := self.state.unset_globals.get(name):
            self.state.add_doubt(doubt)
        self.memory.add_global(name)
        self.memory.leave_outside(name, value)
        self.memory.escaped.append(value)

    def outside_export(self, specifier: str, name: str = EVERYTHING) -> Value:
        """Return a module from outside the project, or one name of it."""
        self.state.outside_uses += 1
        library, inner = split_specifier(specifier.removeprefix("node:"))
        if library.startswith("lodash."):  # each of its functions is a package too
            library, inner = library.split(".", 1)
        key = library or specifier, inner.rpartition("/")[2].removesuffix(".js") or DEFAULT
        module = self.natives.get(key) or External(*key)
        return module if name in (EVERYTHING, DEFAULT) else self.get(module, name)

    def get(self, value: Value, key: str | None, this: Value | None = None) -> Value:
        """Return a property. The key is None if it is not known."""
        state = self.state
        if isinstance(value, Thing):
            if key is None:
                if value.is_open:
                    self.memory.lookups.note_lookup(value, None)
                values = [state.perhaps(self._any_property, c) for c in _inherited(value)]
                return any_of([*values, *self._run_computed_accessors(value, UNKNOWN)])
            return self._get(value, key, value if this is None else this)
        if isinstance(value, Unknown):
            self.note_outside_use(value)
            if key == "lastIndex":  # of a regular expression, which each search changes
                state.note_read(key)
            found: Unknown = UNKNOWN
            if value.candidates:
                state.steps += len(value.candidates)
                found = any_of([state.perhaps(self.get, each, key) for each in value.candidates])
            elif not state.is_settling:
                found = self.memory.left_outside(f"[{key}]")
            if key is None or not isinstance(value, External) or value.library == BUILTIN:
                return found
            if (shared := _global_name(value, key)) and state.reads is None:
                self.memory.has_global(shared)
            if _is_global_object(value):
                return self.global_value(key)
            if value.library == GLOBAL:
                key = f"{value.name}.{key}"
            elif key == DEFAULT and value.maker is None:  # a module, and its default export
                return value
            native = self.natives.get((value.library, key))
            if state.reads is not None and not (
                native or value.maker or is_fixed(value.library, key)
            ):
                state.note_read(f"{key} of {value.library}" if value.library else key)
            return native or External(value.library, key, found.candidates)
        if isinstance(value, (Mark, Early)):
            verb = f"reads .{key} of" if key else "reads a property of"
            is_on_any_text = key == "length" or METHODS.get(key or "") is READS
            if isinstance(value, Early) and value.is_converted and not is_on_any_text:
                state.doubt_use(value, verb)
            return state.type_error(value, verb)
        return UNKNOWN

    def note_outside_use(self, value: Value) -> None:
        """Others may change what an unknown library exports, or what a call gave another module."""
        if self.state.reads is None or not isinstance(value, External):
            return
        if value.maker not in (None, self.state.running):
            self.state.note_read("result of a call")
        elif value.library not in LIBRARIES and not value.library.startswith("%"):
            self.state.note_read(f"{value.name} of {value.library}")

    def _any_property(self, thing: Thing) -> Unknown:
        if is_half_made(thing) and (owner := thing.exports_of) is not self.state.running and owner:
            text = f"{self.state.here} reads a computed name while {owner.path} is half loaded."
            self.state.doubt(text, "may fail")
        if isinstance(thing, Proxy):
            return any_of([thing.run(())])
        getters = [key for key, slot in thing.properties.items() if type(slot.value) is Accessor]
        return any_of([self.contents(thing), *(self.get(thing, key) for key in getters)])

    def _get(self, thing: Thing, key: str, this: Value) -> Value:
        memory = self.memory
        current: Value = thing
        is_open = False
        loose: Candidates = ()
        for _ in range(limits.PROTOTYPES):
            if not isinstance(current, Thing):
                break
            if isinstance(current, Namespace):
                with self.state.nesting:
                    return memory.exporter.export_of(current.unit, key)
            if isinstance(current, Proxy):
                return current.run(())
            slot = current.properties.get(key)
            if slot is None and key == "prototype" and isinstance(current, ScriptClosure):
                slot = _add_prototype(current)
            if slot is not None:
                value = self._value_in(slot, key, this)
                return vague(value) if current.is_open and not isinstance(value, Thing) else value
            memory.note_use(current)
            if current.is_open and (current.is_settled or not current.exports_of):
                is_index = current.items is not None and key.isdigit()
                if is_index or current.items is None:
                    memory.lookups.note_lookup(current, None if is_index else key)
            is_open, loose = is_open or current.is_open, loose + current.loose
            current = current.prototype
        else:
            return any_of([self.state.perhaps(self.get, current, key, this)])
        if loose:
            loose += any_of(self._run_computed_accessors(this, UNKNOWN)).candidates
        if thing.items is not None:
            if not is_open and key == "length":
                return float(len(thing.items))
            if not is_open and key.isascii() and key.isdigit() and len(key) < 9:
                return thing.items[int(key)] if int(key) < len(thing.items) else UNDEFINED
            return self.contents(thing) if key.isdigit() else UNKNOWN
        is_function = isinstance(thing, ScriptClosure)
        if key in _OF_EVERY_OBJECT or (is_function and key in _OF_EVERY_FUNCTION):
            return UNKNOWN
        if thing.exports_of and not thing.is_settled:
            may_have_it = is_open or current is not NULL
            with self.state.nesting:
                missing = memory.exporter.missing_export(thing, thing.exports_of, key, may_have_it)
            if current is NULL:
                return missing
        if isinstance(current, Unknown):
            inherited = self.get(current, key)
            return any_of([*loose, inherited]) if loose else inherited
        return any_of(loose) if is_open else UNDEFINED

    def _run_computed_accessors(self, this: Value, given: Value) -> list[Value]:
        return [
            self.caller.may_call(each, [given], this)
            for current in _inherited(this)
            for each in current.loose
            if isinstance(each, ScriptClosure) and each.is_accessor
        ]

    def _value_in(self, slot: Slot, key: str, this: Value) -> Value:
        if isinstance(slot.value, Accessor):
            self.memory.note_use(slot)
            getter = slot.value.getter
            return UNDEFINED if getter is UNDEFINED else self.caller.call(getter, this, ())
        if self.state.reads is not None and isinstance(slot.value, ScriptClosure) and slot.maker:
            self.state.note_read(Method(key, slot.maker.path))
        return self.memory.read(slot, key)

    def put(self, target: Value, key: str | None, value: Value) -> None:
        """Assign to a property."""
        state, memory = self.state, self.memory
        if key and _is_global_object(target):
            self.set_global(key, value)
        elif isinstance(target, Proxy):
            target.run([value])
        elif isinstance(target, (Unknown, Namespace, Native)):
            self.note_outside_write(target, key)
            if key and (shared := _global_name(target, key)):
                memory.add_global(shared)
            memory.leave_outside(f".{key}", value)  # it may be called as a method
            if key and key.startswith("_"):  # or by the object itself, as a stream's `_read` is
                memory.leave_outside(LISTENERS, value)
            if isinstance(target, Unknown) and not target.candidates:
                memory.leave_outside(f"[{key}]", value)  # no object of ours can keep it
            for candidate in target.candidates if isinstance(target, Unknown) else ():
                state.perhaps(self.put, candidate, key, value)
        elif isinstance(target, (Mark, Early)):
            state.type_error(target, f"sets .{key} of" if key else "sets a property of")
        elif isinstance(target, Thing):
            if key not in target.properties:
                self._run_computed_accessors(target, value)
            if key == "__proto__":
                memory.note_write(target, key, value)
                memory.change(target, "prototype", value)
            elif key is None or (target.items is not None and (key.isdigit() or key == "length")):
                memory.lookups.note_store(target, None)
                self.open(target, [value])
            elif accessor := _accessor(target, key):
                if accessor.setter is not UNDEFINED:
                    self.caller.call(accessor.setter, target, [value])
            elif (slot := target.properties.get(key)) is not None:
                self._is_data.pop(target, None)
                memory.assign(slot, key, value)
            else:
                self.define(target, key, value)
                if value is UNDEFINED and target.exports_of and not state.unsure:
                    # Compilers announce each export by `exports.name = void 0`.
                    slot = target.properties[key]
                    slot.value, slot.owner = UNSET, target.exports_of

    def note_outside_write(self, target: Value, key: str | None) -> None:
        """Record the effect of changing an unknown value, unless this module made it."""
        if not isinstance(target, External):
            self.state.effect("write", key or "an object")
        elif target.maker is not self.state.running:
            self.state.effect("write", f"{target.name}.{key}" if key else target.name)

    def define(self, thing: Thing, key: str | None, content: Content) -> None:
        """Give an object a property of its own, whatever setters it has."""
        memory = self.memory
        memory.lookups.note_store(thing, key)
        if key is None:
            gains = content if isinstance(content, Accessor) else [content]
            for each in any_of(gains).candidates:
                if gains is content and isinstance(each, ScriptClosure):
                    each.is_accessor = True
            self.open(thing, gains)
            return
        memory.note_write(thing, key, content)
        slot, is_sure = thing.properties.get(key), memory.is_sure_of(thing)
        if not is_sure and not isinstance(content, Accessor):
            content = any_of([content, slot.value if slot else UNDEFINED])
        if slot is None:
            slot = Slot(content, thing.depth, thing.maker)
            self.add_slot(thing, key, slot)
            if not is_sure:
                slot.is_enumerable = None
                memory.note_widening(thing)
        memory.change(slot, "value", content)

    def define_member(self, thing: Thing, key: str | None, value: Value, is_getter: bool) -> None:
        """Give an object a getter or a setter, beside the other one of the two."""
        old = thing.properties[key].value if key in thing.properties else None
        getter, setter = old if isinstance(old, Accessor) else (UNDEFINED, UNDEFINED)
        self.define(thing, key, Accessor(value, setter) if is_getter else Accessor(getter, value))

    def add_slot(self, thing: Thing, key: str, slot: Slot) -> None:
        properties = thing.properties
        if thing.is_settled and not self.state.is_settling:  # the next run needs them as they were
            self.state.steps += len(properties) // 100
            self._is_data.pop(thing, None)
            properties = dict(properties)
        self.memory.change(thing, "properties", properties)
        properties[key] = slot

    def open(self, thing: Thing, gains: Sequence[Content] = ()) -> None:
        """Record that code which is not followed changes an object, and may put `gains` in it."""
        if isinstance(thing, (Namespace, Native)):
            return
        memory, gained = self.memory, any_of(gains)
        memory.note_write(thing, "an object", gained)
        if not thing.was_opened:
            memory.note_widening(thing)
            memory.change(thing, "was_opened", True)
            memory.change(thing, "is_open", True)
        if gained.candidates:
            self._is_data.pop(thing, None)
            self.state.steps += len(thing.loose) // 20
            memory.change(thing, "loose", tuple(dict.fromkeys(thing.loose + gained.candidates)))

    def keys(self, thing: Thing) -> list[str] | None:
        """Return the object's own enumerable keys, if they are known."""
        if isinstance(thing, Namespace):
            return self.memory.exporter.export_names(thing.unit)
        self.memory.note_use(thing)
        is_plain = type(thing) is Thing and "constructor" not in thing.properties
        if not is_plain or thing.items is not None or has_unknown_keys(thing):
            return None
        if thing.exports_of and thing.exports_of.starred:
            return None
        self.state.steps += len(thing.properties)
        slots = thing.properties.items()
        if any(slot.is_enumerable is None for _, slot in slots):
            return None
        keys = [key for key, slot in slots if slot.is_enumerable and key[:1] != "#"]
        return sorted(keys, key=_index_of)

    def contents(self, value: Value) -> Unknown:
        """Return any of the elements or property values, with no getter run."""
        memory = self.memory
        if isinstance(value, Unknown):
            self.note_outside_use(value)
            things = (each for each in value.candidates if type(each) is Thing)
            return any_of([value, *map(self.contents, things)]) if value.candidates else UNKNOWN
        if isinstance(value, Namespace):
            names = memory.exporter.export_names(value.unit) or ()
            return any_of([memory.exporter.export_of(value.unit, name) for name in names])
        if not isinstance(value, Thing):
            return UNKNOWN
        memory.note_use(value)
        self.state.steps += (len(value.properties) + len(value.loose) + len(value.items or ())) // 4
        own = [memory.read(slot, key) for key, slot in list(value.properties.items())]
        held = [*own, *value.loose, *(value.items or ())]
        return any_of([each for each in held if not self._is_settled_data(each)])

    def _is_settled_data(self, value: Content) -> bool:
        """Whether it is a table from outside the tangle with no function in it, and so harmless."""
        if type(value) is not Thing or not value.is_settled:
            return False
        if value not in self._is_data:
            self._is_data[value] = False  # it may hold itself
            with self.state.nesting:
                self._is_data[value] = self._holds_only_data(value)
        return self._is_data[value]

    def _holds_only_data(self, thing: Thing) -> bool:
        slots = (slot.value for slot in thing.properties.values())
        return bool(thing.properties or thing.items) and all(
            isinstance(part, (str, float, bool, Mark))
            or (isinstance(part, Unknown) and not part.candidates)
            or self._is_settled_data(part)
            for part in (thing.prototype, *slots, *thing.loose, *(thing.items or ()))
        )

    def elements(self, value: Value) -> Sequence[Value] | Unknown:
        """Return what iterating gives: each value, or else any one of them."""
        is_closed = isinstance(value, Thing) and not value.is_open
        if isinstance(value, Thing) and is_closed and value.items is not None:
            self.memory.note_use(value)
            return value.items
        if isinstance(value, (Mark, Early)) or (
            isinstance(value, Thing) and is_closed and value.exports_of
        ):
            return self.state.type_error(value, "iterates over")
        self.state.type_error_if_early(value, "iterates over")
        if isinstance(value, External) and value.library == GENERATOR:
            self.note_outside_write(value, None)
        return any_of([self.contents(value), self.iterate(value)])

    def iterate(self, value: Value) -> Unknown:
        """Run a value's `[Symbol.iterator]`, if the project defines it. Return what it may give."""
        if (iterators := self.call_implicitly(value)) is UNKNOWN:
            return UNKNOWN
        steps = self.call_implicitly(iterators, ("next", "return"))
        return self.contents(any_of([iterators, steps]))

    def convert(self, value: Value) -> Unknown:
        """Return the string or the number that the language makes of a value."""
        if not (candidates := any_of([value]).candidates):
            return UNKNOWN
        parts = any_of(reachable(candidates, self._items_in))
        self.call_implicitly(parts, _CONVERSIONS)
        return any_of(converted(parts))

    def _items_in(self, value: Thing | Early) -> Candidates:
        is_array = isinstance(value, Thing) and value.items is not None
        return self.contents(value).candidates if is_array and not self.state.is_settling else ()

    def call_implicitly(
        self, value: Value, names: Sequence[str] = (), arguments: Arguments = _ANY_ARGUMENTS
    ) -> Unknown:
        """Follow the methods of these names, and all of computed names, such as a symbol's."""
        results: list[Value] = []
        for each in any_of([value]).candidates:
            if isinstance(each, Proxy):
                results.append(each.run(()))
            for current in _inherited(each):
                self.memory.note_use(current)
                methods = current.loose if current.items is None else ()
                for name in names:
                    if slot := current.properties.get(name):
                        methods += any_of([self.memory.read(slot, name)]).candidates
                self.state.steps += 1 + len(methods) // 4
                for method in methods:
                    if isinstance(method, ScriptClosure):
                        results.append(self.caller.may_call(method, arguments, each))
                        if self.caller.is_out_of_steps():  # the others would end just as it has
                            break
        return any_of(results)

    def call_overrides(self, value: Value) -> None:
        """Follow the methods that an object's outside base class may call, such as `_read`."""
        for each in () if self.state.is_settling else any_of([value]).candidates:
            chain = _inherited(each)
            if not chain or isinstance(each, Native):
                continue
            base, names = chain[-1].prototype, None
            if isinstance(base, External):
                names = overrides_called_by(base.library, base.name)
            elif not isinstance(base, Unknown) or (type(each) is Thing and len(chain) == 1):
                continue  # such as `module`
            for current in chain:
                self.memory.note_use(current)
                for key, slot in list(current.properties.items()):
                    if key != "constructor" and (names is None or key in names):
                        self._call_member(slot, key, each)

    def _call_member(self, slot: Slot, key: str, this: Value) -> None:
        content = slot.value
        for each in any_of(
            content if isinstance(content, Accessor) else [self.memory.read(slot, key)]
        ).candidates:
            if isinstance(each, ScriptClosure) and not each.is_class:
                self.caller.may_call(each, _ANY_ARGUMENTS, this)

    def run_traps(self, value: Value) -> Unknown:
        return any_of([c.run(()) for c in any_of([value]).candidates if isinstance(c, Proxy)])

    def examine(self, value: Value) -> None:
        """Test a value by `in` or `instanceof`. Of half-made exports, that is an early read."""
        self.run_traps(value)
        for each in any_of([value]).candidates:
            for current in _inherited(each):
                self.state.note_read(current)
            if type(each) is Thing and (owner := each.exports_of) not in (None, self.state.running):
                self.memory.note_use(each)
                if owner and is_half_made(each):
                    self.state.perhaps(self.state.early, "module.exports", owner, None)

    def copy_properties(self, target: Thing, source: Value, runs_setters: bool = False) -> None:
        """Copy properties, as `{...source}` and `Object.assign` do."""
        if isinstance(source, Unknown):
            self.run_traps(source)
            self.open(target, [self.contents(source)])
        elif isinstance(source, Thing):
            keys = self.keys(source)
            if keys is None:
                self.open(target, (*source.loose, *(source.items or ())))
            for key in list(source.properties) if keys is None else keys:
                if key in ("prototype", "__esModule"):
                    continue
                if runs_setters and _accessor(target, key):
                    self.put(target, key, self.get(source, key))
                else:
                    self.define(target, key, self.get(source, key))
            is_first = not target.exports_of or target is target.exports_of.first_exports
            if is_first and is_half_made(source):
                target.exports_of = source.exports_of


def has_unknown_keys(thing: Thing) -> bool:
    """A module's exports are taken to have only the keys that were seen, as those of ES have."""
    return thing.was_opened if thing.exports_of and thing.is_settled else thing.is_open


def _index_of(key: str) -> int:
    """Return a key's place: array indexes come first, in their order."""
    is_index = len(key) < 11 and key.isascii() and key.isdigit() and str(int(key)) == key
    return min(int(key), _NO_INDEX) if is_index else _NO_INDEX


def _is_global_object(value: Value) -> bool:
    return isinstance(value, External) and not value.library and value.name in _GLOBAL_OBJECT


def _global_name(value: Value, key: str) -> str:
    """Return a name for a member of the global object or of the environment, or else ""."""
    if _is_global_object(value):
        return key
    is_environment = isinstance(value, External) and value.name == "process.env"
    return f"process.env.{key}" if is_environment else ""


def _inherited(current: Value) -> list[Thing]:
    """Return an object and its prototypes."""
    chain: list[Thing] = []
    while isinstance(current, Thing) and current not in chain:
        chain.append(current)
        current = current.prototype
    return chain


def _add_prototype(function: ScriptClosure) -> Slot:
    """Give a function its `prototype`, now that it is wanted."""
    prototype = Thing(function.depth, function.maker)
    prototype.properties["constructor"] = Slot(function, function.depth, function.maker)
    slot = function.properties["prototype"] = Slot(prototype, function.depth, function.maker)
    return slot


def inherits_or_has(value: Value, key: str | None) -> bool:
    return any(key in each.properties for each in _inherited(value))


def _accessor(current: Value, key: str) -> Accessor | None:
    for each in _inherited(current):
        if (slot := each.properties.get(key)) is not None:
            return slot.value if isinstance(slot.value, Accessor) else None
    return None

"""The built-in functions that are followed step by step, since they decide what loading does."""

from collections.abc import Callable
from functools import partial

from incbuild_javascript.known import DEFAULT, GLOBAL, behaviour_of
from incbuild_javascript.loading import limits, operators
from incbuild_javascript.loading.calls import Calls
from incbuild_javascript.loading.objects import has_unknown_keys
from incbuild_javascript.loading.values import (
    NULL,
    UNDEFINED,
    UNKNOWN,
    Accessor,
    Arguments,
    Early,
    External,
    Mark,
    Namespace,
    Native,
    Proxy,
    Rest,
    ScriptClosure,
    Thing,
    Unknown,
    Value,
    any_of,
    argument,
    arguments_from,
    is_half_made,
    key_of,
    truth_of,
)


class Natives:
    """`Object`, collections, promises, arrays, `call`, and the helpers that compilers emit."""

    def __init__(self, calls: Calls) -> None:
        self.calls, self.objects = calls, calls.objects
        self.memory, self.state = calls.memory, calls.state
        functions: dict[str, Callable[[Arguments], Value]] = {
            "Object": any_of,
            "Object.assign": self._assign,
            "Object.create": self._create,
            "Object.defineProperty": self._define_property,
            "Object.defineProperties": self._define_properties,
            "Object.fromEntries": self._from_entries,
            "Object.setPrototypeOf": self._set_prototype,
            "Promise": self._promise,
            "Proxy": self._proxy,
            "Reflect.get": self._get,
            "Reflect.set": self._set,
            "process.exit": self._exit,
            **{f"Object.{name}": self._freeze for name in ("freeze", "seal", "preventExtensions")},
            **{
                f"Object.{name}": partial(self._list, name)
                for name in ("keys", "values", "entries")
            },
            **dict.fromkeys(("Map", "Set"), self._new_collection),
            **dict.fromkeys(("WeakMap", "WeakSet"), self._weak_collection),
        }
        for name, run in functions.items():
            self.objects.natives[GLOBAL, name] = Native(run, External(GLOBAL, name))
        for library, name in (("util", "inherits"), ("inherits", DEFAULT)):
            self.objects.natives[library, name] = Native(self._inherits)
        for name, sign in {DEFAULT: "", "ok": "", "equal": "==", "strictEqual": "==="}.items():
            assertion = Native(partial(self._assert, sign), External("assert", name))
            self.objects.natives["assert", name] = assertion
        # What TypeScript's output calls, be it written out in the file or taken from tslib.
        self.helpers = {
            "__exportStar": Native(self._export_star),
            "__extends": Native(self._inherits),
            "__importStar": Native(partial(argument, index=0)),
            "__importDefault": Native(self._with_default),
        }

    def call_method(self, this: Value, key: str, arguments: Arguments) -> Value | None:
        """Run a built-in method of a function or an array. None if that is not what is called."""
        if isinstance(this, Thing) and key in this.properties:
            return None
        if isinstance(this, External) and not behaviour_of(this.library, this.name):
            return None  # it may be an object with a `bind` or an `apply` of its own
        if key in ("call", "apply", "bind") and isinstance(this, (ScriptClosure, Native, External)):
            return self._call_indirectly(this, key, arguments)
        if not isinstance(this, Thing) or this.items is None or this.is_open:
            return None
        memory, items = self.memory, this.items
        memory.note_use(this)
        if len(items) > limits.ROUNDS:
            return None
        if key == "push" and memory.is_sure_of(this) and Rest not in map(type, arguments):
            memory.note_write(this, "an array", any_of(arguments))
            memory.lookups.note_store(this, None)
            memory.change(this, "items", (*items, *arguments))
            return float(len(this.items))
        if key == "reduce" and not items and len(arguments) == 1 and not self.state.is_settling:
            raise self.state.own_error("reduces an empty array")
        if key not in ("forEach", "map", "filter") or not arguments:
            return None
        callback, target = argument(arguments, 0), argument(arguments, 1)
        results = []
        for index, item in enumerate(items):
            if this.is_open:  # the callback has changed it
                return None
            results.append(self.calls.call(callback, target, [item, float(index), this]))
        if key != "filter":
            return memory.array(results) if key == "map" else UNDEFINED
        truths = [truth_of(result) for result in results]
        kept = memory.array(
            [v for v, truth in zip(items, truths, strict=True) if truth is not False]
        )
        kept.is_open = kept.is_open or None in truths
        return kept

    def _call_indirectly(self, function: Value, how: str, arguments: Arguments) -> Value:
        this, rest = argument(arguments, 0), arguments_from(arguments, 1)
        if how == "bind":
            return Native(lambda more: self.calls.call(function, this, [*rest, *more]))
        if how == "apply" and rest:
            each = () if isinstance(rest[0], Mark) else self.objects.elements(rest[0])
            rest = [Rest(each.candidates)] if isinstance(each, Unknown) else each
        return self.calls.call(function, this, rest)

    def _object(self, value: Value) -> Thing | None:
        """Return a value as an object. Most of Object's functions throw for `undefined`."""
        self.state.type_error_if_early(value, "needs an object and has")
        if isinstance(value, (Mark, Early)):
            self.state.type_error(value, "needs an object and has")
        return value if isinstance(value, Thing) else None

    def _target(self, value: Value) -> Thing | None:
        """Return the object that a function is to change, if that can be followed."""
        thing = self._object(value)
        if thing is not None and not isinstance(thing, (Native, Namespace)):
            return thing
        self.objects.put(value, None, UNKNOWN)
        return None

    def _freeze(self, arguments: Arguments) -> Value:
        value = argument(arguments, 0)
        if isinstance(value, Thing):
            self.calls.outside.doubt_early(any_of([value]), "to be frozen")
            self.memory.note_write(value, "an object", UNKNOWN)
        elif isinstance(value, Unknown):
            self.objects.note_outside_write(value, None)
        return value

    def _assign(self, arguments: Arguments) -> Value:
        first = argument(arguments, 0)
        target = self._target(first)
        copy = target or self.memory.thing()
        for source in arguments_from(arguments, 1):
            self.objects.copy_properties(copy, source, runs_setters=True)
        return target or any_of([first, copy])

    def _create(self, arguments: Arguments) -> Value:
        thing, properties = self.memory.thing(), argument(arguments, 1)
        self._set_prototype([thing, argument(arguments, 0)])
        return thing if properties is UNDEFINED else self._define_properties([thing, properties])

    def _define_property(self, arguments: Arguments) -> Value:
        first, description = argument(arguments, 0), argument(arguments, 2)
        key, objects = key_of(argument(arguments, 1)), self.objects
        if target := self._target(first):
            parts = description.properties if isinstance(description, Thing) else {}
            is_new = key not in target.properties
            if "get" in parts or "set" in parts:
                accessor = Accessor(
                    objects.get(description, "get"), objects.get(description, "set")
                )
                objects.define(target, key, accessor)
            elif "value" in parts:
                objects.define(target, key, objects.get(description, "value"))
            else:
                objects.open(target, [objects.contents(description)])
                for accessor in _accessors_in(description):
                    objects.define(target, None, accessor)
            slot = target.properties.get(key or "")
            if slot and slot.is_enumerable is not None and (is_new or "enumerable" in parts):
                slot.is_enumerable = truth_of(objects.get(description, "enumerable"))
        return first

    def _define_properties(self, arguments: Arguments) -> Value:
        first, descriptions = argument(arguments, 0), argument(arguments, 1)
        for key in list(descriptions.properties) if isinstance(descriptions, Thing) else ():
            self._define_property([first, key, self.objects.get(descriptions, key)])
        if type(descriptions) is not Thing or descriptions.is_open:
            self.objects.put(first, None, UNKNOWN)
        return first

    def _set_prototype(self, arguments: Arguments) -> Value:
        target, prototype = argument(arguments, 0), argument(arguments, 1)
        if prototype is not NULL:
            self._object(prototype)
        self.objects.put(target, "__proto__", prototype)
        return target

    def _inherits(self, arguments: Arguments) -> Value:
        child, parent, get = argument(arguments, 0), argument(arguments, 1), self.objects.get
        if type(parent) is Thing and not parent.is_open:
            self.state.type_error(parent, "extends")
        self.objects.put(get(child, "prototype"), "__proto__", get(parent, "prototype"))
        return UNDEFINED

    def _with_default(self, arguments: Arguments) -> Value:
        module = argument(arguments, 0)
        is_compiled = isinstance(module, Thing) and "__esModule" in module.properties
        if is_compiled or isinstance(module, (Unknown, Namespace)):
            return module
        wrapper = self.memory.thing()
        self.objects.define(wrapper, "default", module)
        return wrapper

    def _export_star(self, arguments: Arguments) -> Value:
        if isinstance(target := argument(arguments, 1), Thing):
            self.pass_on(argument(arguments, 0), target)
        return UNDEFINED

    def pass_on(self, source: Value, exports: Thing) -> None:
        """Do `export *` in CommonJS, which passes on the keys that are there at this moment."""
        exporter = exports.exports_of
        if isinstance(source, Namespace):
            if exporter:
                self.memory.change(exports, "is_open", exports.is_open)
                exporter.starred.append(source.unit)
            return
        if isinstance(source, Thing):
            self.memory.note_use(source)
            self.state.steps += len(source.properties) // 4
            for key, slot in list(source.properties.items()):
                if key not in ("default", "__esModule") and key not in exports.properties:
                    self.objects.add_slot(exports, key, slot)
            if (owner := source.exports_of) and exporter:
                exporter.starred += owner.starred
                if exporter.system == "commonjs" and is_half_made(source):
                    exports.exports_of = owner
        is_whole = isinstance(source, Thing) and not has_unknown_keys(source)
        if not is_whole and not (exporter and exporter.system == "compiled"):
            self.objects.open(exports)

    def _list(self, what: str, arguments: Arguments) -> Value:
        first, array = argument(arguments, 0), self.memory.array
        thing = self._object(first)
        self.objects.run_traps(first)
        keys = self.objects.keys(thing) if thing else None
        if keys is None:
            values = self.objects.contents(first)
            return self._collection([] if what == "keys" else [values])
        if what == "keys" and not isinstance(thing, Namespace):
            return array(keys)
        values_ = [self.objects.get(first, key) for key in keys]
        if what == "entries":
            return array([array(pair) for pair in zip(keys, values_, strict=True)])
        return array(values_ if what == "values" else keys)

    def _collection(self, arguments: Arguments) -> Value:
        given = any_of(arguments)
        held = any_of([self.objects.contents(given), self.objects.iterate(given)])
        return self.memory.open_array(self.objects.contents(held))

    def _new_collection(self, arguments: Arguments) -> Value:
        if isinstance(source := argument(arguments, 0), Thing):
            self.calls.outside.doubt_early(any_of([source]), "to fill a collection")
        return self._collection(arguments)

    def _weak_collection(self, arguments: Arguments) -> Value:
        collection = self._new_collection(arguments)
        self.calls.outside.doubt_early(self.objects.contents(collection), "to a weak collection")
        return collection

    def _get(self, arguments: Arguments) -> Value:
        key = key_of(argument(arguments, 1))
        return self.objects.get(argument(arguments, 0), key, *arguments[2:3])

    def _set(self, arguments: Arguments) -> Value:
        target, key, value = (argument(arguments, index) for index in range(3))
        self.objects.put(target, key_of(key), value)
        return UNKNOWN

    def _assert(self, sign: str, arguments: Arguments) -> Value:
        def fail() -> None:
            raise self.state.own_error("fails an assertion")

        first, second = argument(arguments, 0), argument(arguments, 1)
        holds = truth_of(operators.binary(sign, first, second) if sign else first)
        self.state.effect("call", "assert")
        if holds is False:
            fail()
        elif holds is None:
            self.state.perhaps(fail)
        return UNDEFINED

    def _from_entries(self, arguments: Arguments) -> Value:
        thing, held = self.memory.thing(), self.objects.contents(self._collection(arguments))
        self.objects.convert(held)  # the keys are among them
        self.objects.open(thing, [held])
        return thing

    def _exit(self, arguments: Arguments) -> Value:
        self.state.effect("call", "process.exit")
        raise self.state.own_error("ends the process")

    def _proxy(self, arguments: Arguments) -> Value:
        target, handler = argument(arguments, 0), argument(arguments, 1)
        self._object(target)

        def run_traps(given: Arguments) -> Value:
            traps, anything = self.objects.contents(handler), any_of([target, *given])
            functions = (each for each in traps.candidates if isinstance(each, ScriptClosure))
            return any_of([self.calls.may_call(f, [Rest(anything.candidates)]) for f in functions])

        return any_of([target, Proxy(run_traps)])

    def _promise(self, arguments: Arguments) -> Value:
        """Run the executor as code that may not run: an error in it only rejects the promise."""
        results: list[Value] = []

        def keep(given: Arguments) -> Value:
            results.extend(given)
            if self.state.is_awaiting:
                self.state.resolved = any_of([self.state.resolved, *given])
            return UNDEFINED

        settle = Native(keep)
        self.state.perhaps(self.calls.call, argument(arguments, 0), UNDEFINED, [settle, settle])
        return any_of(results)


def _accessors_in(description: Value) -> list[Accessor]:
    """Return what an unknown descriptor may be: one is taken to hold the object that it is from."""
    things = (each for each in any_of([description]).candidates if isinstance(each, Thing))
    return [
        slot.value if isinstance(slot.value, Accessor) else Accessor(any_of([slot.value]), UNKNOWN)
        for thing in things
        for key, slot in thing.properties.items()
        if isinstance(slot.value, Accessor) or key in ("get", "set")
    ]

# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Calls of code that cannot be seen. It does the worst, unless known.py says otherwise."""

from collections.abc import Iterable
from functools import partial

from incbuild.api.graphs import reachable
from incbuild.api.loading import PERHAPS
from incbuild_javascript import known
from incbuild_javascript.loading.objects import IMPLICIT, Properties
from incbuild_javascript.loading.values import (
    BUILTIN,
    NULL,
    UNDEFINED,
    UNKNOWN,
    Accessor,
    Arguments,
    Early,
    External,
    Namespace,
    Rest,
    ScriptClosure,
    Thing,
    Unknown,
    Value,
    any_of,
    argument,
    converted,
    is_half_made,
    key_of,
    without_early,
)

DECORATOR = "@"  # as the name of a call: a decorator is applied to what it decorates
_CONVERT_ITEMS = ("join", "toString", "sort", "toSorted")  # methods of arrays
_LOOK_UP = ("get", "has", "at", "find", "findIndex", "includes", "indexOf", "some")
_ADD = ("set", "add", "push", "unshift")
_BY_KEY = ("get", "has", "set", "add")
_RESULT = "()"  # the name of what a library's function returns


class OutsideCode:
    """Stands in for the libraries, and for any function that is not known."""

    def __init__(self, objects: Properties) -> None:
        self.objects, self.state = objects, objects.state

    def call(self, callee: Value, this: Value, arguments: Arguments, name: str) -> Unknown:
        """Return what the call gives. `name` is the last name of the callee, as it is written."""
        state, objects, memory = self.state, self.objects, self.objects.memory
        row, given = _behaviour(callee, this, name), any_of(arguments)
        state.outside_uses += 1
        if _shown(callee, name) in ("require", "module.require"):
            text = f"{state.here} calls `require` by another name."
            state.doubt(text, "computed import", "require")
        if not row.is_pure:
            state.effect("call", _shown(callee, name))
        if state.reads is not None and isinstance(callee, External) and not callee.library:
            for each in arguments:  # as Object.keys does, it may look into them
                objects.note_outside_use(each)
            for thing in given.candidates:
                if isinstance(thing, Thing):
                    state.note_read(thing)
        if not row.takes_undefined:
            self.doubt_early(given, "to code outside the project")
        elif row.holds or row.gives_builtin:
            state.doubt_use(given, f"calls {_shown(callee, name)} with")
        if row.keeps_in:
            memory.leave_outside(row.keeps_in, without_early(given))
        kept = memory.left_outside(row.takes_from) if row.takes_from else UNKNOWN
        is_awaited = row.calls_later and state.is_awaiting
        holds = row.holds or is_awaited
        has_contents = holds and (isinstance(this, Unknown) or type(this) is Thing)
        held = objects.contents(this) if has_contents else UNKNOWN
        self._note_keyed_use(this, name, argument(arguments, 0))
        if row.changes_this and this is not UNDEFINED:
            self._change(this, () if row.calls else arguments, row)
        results: list[Value] = []
        if name in _CONVERT_ITEMS:
            results += objects.convert(this).candidates
        first = argument(arguments, 0)
        is_format = row is known.PRINTS and isinstance(first, str) and "%" in first
        if is_format or (row.gives_builtin and not (name == "concat" and _is_collection(this))):
            results += [objects.convert(given), *converted(this)]
        if row.calls_later and name != DECORATOR:
            state.defer(partial(self.call, callee, this, arguments, name))
        if row.calls or is_awaited:
            # What a library has made of a function, as with `z.lazy(f)`, may call it in any method.
            is_wrapper = isinstance(this, External) and this.library not in (BUILTIN, known.GLOBAL)
            handed = self._within(any_of([given, kept, this if is_wrapper else UNKNOWN]))
            functions = [each for each in handed if isinstance(each, ScriptClosure)]
            others = any_of([held, *(each for each in arguments if type(each) is Thing)])
            results += [objects.caller.may_call(f, [Rest(others.candidates)]) for f in functions]
            instances = any_of(each for each in handed if _is_instance(each))
            results += [objects.iterate(instances), objects.call_implicitly(instances, IMPLICIT)]
            objects.call_overrides(instances)
        if isinstance(callee, External) or row.calls:  # it may be inherited
            objects.call_overrides(this)
        if row.changes_arguments:
            self.open_all(given)
        if holds:
            results = [held, kept, without_early(given), *results]
        result = any_of(results) if holds or row.gives_builtin else UNKNOWN
        if row.holds and row.gives_builtin:  # it may be indexed, and added to
            result = any_of([result, memory.open_array(result)])
        if not row.passes_calls:
            result = any_of([memory.open_array(any_of([result, callee]))])
        return self._labelled(result, callee, row)

    def _note_keyed_use(self, this: Value, name: str, first: Value) -> None:
        """Record that a method looks something up in a list, a map or a set, or adds to it."""
        if name not in _LOOK_UP and name not in _ADD:
            return
        memory = self.objects.memory
        key = (first if isinstance(first, Thing) else key_of(first)) if name in _BY_KEY else None
        for each in any_of([this]).candidates:
            if isinstance(each, Thing) and each.items is not None:
                if name in _ADD:
                    memory.lookups.note_store(each, key)
                    memory.change(each, "is_open", True)  # so that the order counts
                else:
                    memory.note_use(each)
                    memory.lookups.note_lookup(each, key)

    def _change(self, this: Value, gains: Arguments, row: known.Behaviour) -> None:
        if row.is_pure and isinstance(this, Unknown):
            self.objects.note_outside_write(this, None)
        for each in any_of([this]).candidates:
            if type(each) is Thing:
                self.objects.open(each, gains)

    def _labelled(self, result: Unknown, callee: Value, row: known.Behaviour) -> Unknown:
        """Say where a result is from, so that its own methods can be looked up."""
        if row.gives_builtin:
            result = External(BUILTIN, "a value", result.candidates)
        elif row is known.UNLISTED or not isinstance(callee, External) or not callee.library:
            return result
        else:  # what defers, such as `Field(f)`, gives a function that defers too
            name = _RESULT if row.holds else callee.name
            result = External(callee.library, name, result.candidates)
        result.maker = self.state.running if row.is_pure else None
        return result

    def doubt_early(self, given: Unknown, whither: str) -> None:
        """Doubt a call that is handed a name which is not set yet, or half-made exports."""
        state = self.state
        for each in given.candidates:
            if isinstance(each, Early):
                made = "a value made from " if each.is_converted else ""
                name, what = each.name, f"{made}{each.name}, still undefined"
            elif type(each) is Thing and (owner := each.exports_of) and owner is not state.running:
                self.objects.memory.note_use(each)
                if not is_half_made(each):
                    continue
                name, what = "module.exports", f"the exports of {owner.path}, still half made"
            else:
                continue
            text = f"{PERHAPS} {state.here} fails: it passes {what}, {whither}."
            state.doubt(text, "may fail", name)

    def open_all(self, given: Unknown) -> None:
        self.state.steps += len(given.candidates)
        for each in given.candidates:
            if isinstance(each, Thing) and not isinstance(each, ScriptClosure):
                self.objects.open(each)

    def functions_in(self, given: Unknown) -> list[ScriptClosure]:
        return [each for each in self._within(given) if isinstance(each, ScriptClosure)]

    def _within(self, given: Unknown) -> list[Thing | Early]:
        """Return what a value may be, and what its plain objects and arrays hold.

        A settled module's state is never exact, so while one runs, only the former is wanted.
        """
        if given.candidates and not self.state.is_settling:
            return list(reachable(given.candidates, self._options_in))
        return list(given.candidates)

    def _options_in(self, value: Thing | Early) -> Iterable[Thing | Early]:
        if not (type(value) is Thing or isinstance(value, Namespace)) or _is_instance(value):
            return ()
        accessors = (slot.value for slot in value.properties.values())
        getters = [each.getter for each in accessors if isinstance(each, Accessor)]
        found = any_of([self.state.perhaps(self.objects.contents, value), *getters]).candidates
        self.state.steps += 2 + len(found) // 4
        return found


def _is_collection(value: Value) -> bool:
    return isinstance(value, Thing) and value.items is not None


def _is_instance(value: Value) -> bool:
    """Whether it is an object of a class, or the prototype of one."""
    if type(value) is not Thing:
        return False
    return value.prototype is not NULL or "constructor" in value.properties


def _shown(callee: Value, name: str) -> str:
    if name == DECORATOR:
        return "a decorator"
    if isinstance(callee, External) and callee.library == known.GLOBAL:
        return callee.name
    return name or "a function"


def _behaviour(callee: Value, this: Value, name: str) -> known.Behaviour:
    if isinstance(callee, External) and (row := known.behaviour_of(callee.library, callee.name)):
        return row
    if name == DECORATOR:
        return known.DEFERS
    if this is UNDEFINED:
        return known.UNLISTED
    is_builtin = _is_builtin(this) or (name == "hasOwnProperty" and callee is UNKNOWN)
    return (known.METHODS if is_builtin else known.COMMON_METHODS).get(name, known.UNLISTED)


def _is_builtin(value: Value) -> bool:
    """Whether it is a string, an array or the like. What may be an array is taken to be one."""
    if isinstance(value, External) and value.library != known.GLOBAL:
        return value.library == BUILTIN
    if isinstance(value, (Thing, Unknown)):
        return any(map(_is_collection, any_of([value]).candidates))
    return True

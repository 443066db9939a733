# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Decides what a call runs, and how closely it is followed."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache, partial

from incbuild.api.loading import Limit
from incbuild_javascript.loading import limits
from incbuild_javascript.loading.outside import OutsideCode
from incbuild_javascript.loading.ports import Caller, Definitions
from incbuild_javascript.loading.values import (
    GENERATOR,
    UNDEFINED,
    UNKNOWN,
    Arguments,
    Early,
    Environment,
    External,
    Mark,
    Native,
    Rest,
    ScriptClosure,
    Thing,
    Unknown,
    Value,
    any_of,
    vague,
)
from incbuild_javascript.syntax import nodes as N

_doubt_at = lru_cache(maxsize=8)(Limit.doubt)  # one statement may leave out thousands of calls


@dataclass
class _SharedRun:
    """A function's run on unknown values, which stands for its calls past the limits."""

    classes: set[Value] = field(default_factory=set)  # of the objects that it has been handed
    result: Unknown = UNKNOWN


class Calls(Caller):
    """Calls functions and constructors. A *guess* follows a call that may not happen."""

    definitions: Definitions

    def __init__(self, outside: OutsideCode) -> None:
        self.outside, self.objects = outside, outside.objects
        self.memory, self.state = outside.objects.memory, outside.state
        self._guesses: defaultdict[object, int] = defaultdict(int)  # by closure, and by node
        self._shared: defaultdict[object, _SharedRun] = defaultdict(_SharedRun)
        self._statement_start, self.step_limit = 0, limits.STATEMENT_STEPS

    def begin_statement(self) -> None:
        """Renew the limits that hold for one top-level statement."""
        self._guesses.clear()
        self._shared.clear()
        self._statement_start = self.state.budget.spent

    def call(self, callee: Value, this: Value, arguments: Arguments, name: str = "") -> Value:
        """Return a call's result. `name` is the last name of the callee, as it is written."""
        if isinstance(callee, ScriptClosure):
            return UNKNOWN if callee.is_class else self._invoke(callee, this, arguments)
        if isinstance(callee, Native):
            with self.state.nesting:
                return callee.run(arguments)
        if isinstance(callee, Unknown):
            one = partial(self.call, this=this, arguments=arguments)
            return self._call_any(callee, one, this, arguments, name)
        if isinstance(callee, Thing) and callee.is_open:
            return self.call(any_of([callee.prototype]), this, arguments, name)
        return self.state.type_error(callee, "calls")

    def _call_any(
        self, callee: Unknown, one: Callable[..., Value], this: Value, given: Arguments, name: str
    ) -> Value:
        """Call an unknown function: `one` follows each candidate, and it may be none of them."""
        added = self.memory.left_outside(f".{name}") if this is not UNDEFINED else UNKNOWN
        candidates = callee.candidates + added.candidates
        known = (c for c in candidates if isinstance(c, (ScriptClosure, Native, Early)))
        results = [self.state.perhaps(one, each) for each in known]
        result = self.outside.call(callee, this, given, name)
        return any_of([result, *results]) if results else result

    def may_call(
        self, closure: ScriptClosure, arguments: Arguments, this: Value = UNKNOWN
    ) -> Value:
        """Follow a function or a class that is in the hands of unknown code."""
        if closure.is_class:
            return self.state.perhaps(self.construct, closure, arguments)
        return self.state.perhaps(self._invoke, closure, this, arguments)

    def construct(self, callee: Value, arguments: Arguments, name: str = "") -> Value:
        if isinstance(callee, ScriptClosure):
            instance = self.memory.thing()
            instance.prototype = self.objects.get(callee, "prototype")
            result = self.initialise(callee, instance, arguments)
            if isinstance(result, Unknown):
                return any_of([result, instance])
            return result if isinstance(result, Thing) else instance
        if isinstance(callee, Native):
            return callee.run(arguments)
        if isinstance(callee, Unknown):
            one = partial(self.construct, arguments=arguments)
            return self._call_any(callee, one, UNDEFINED, arguments, name)
        if isinstance(callee, Thing) and callee.is_open:
            return self.outside.call(UNKNOWN, UNDEFINED, arguments, name)
        return self.state.type_error(callee, "calls `new` on")

    def initialise(self, callee: Value, instance: Value, arguments: Arguments) -> Value:
        """Run a constructor on an object that exists."""
        if isinstance(callee, ScriptClosure):
            if callee.node is not None:
                return self._invoke(callee, instance, arguments)
            if callee.is_derived:
                with self.state.nesting:
                    self.initialise(callee.prototype, instance, arguments)
            self.definitions.set_fields(callee, instance, None)
        elif not isinstance(callee, Mark):
            for each in any_of([callee]).candidates:
                if isinstance(each, ScriptClosure) and self._is_first_guess(each.scope):
                    self.state.perhaps(self.initialise, each, instance, arguments)
            if isinstance(callee, Native) and arguments:  # a Map or a Set fills itself
                self.objects.call_implicitly(instance, ("set", "add"), arguments)
            self.objects.call_overrides(instance)
            self.outside.open_all(any_of([instance]))
            self.outside.call(callee, UNDEFINED, arguments, "super")
        return UNDEFINED

    def is_out_of_steps(self) -> bool:
        spent = self.state.budget.spent - self._statement_start
        return spent >= self.step_limit.size and self.is_past_limits()

    def is_past_limits(self) -> bool:
        """Whether no further call can be followed. That is a doubt, and the run goes on."""
        state, steps = self.state, self.state.budget.spent - self._statement_start
        for limit, used in ((limits.CALL_DEPTH, state.call_depth), (self.step_limit, steps)):
            if used >= limit.size:
                path, line = state.top_level
                state.add_doubt(_doubt_at(limit, path, line))
                if state.is_settling and state.running:
                    state.running.is_exact = False
                elif state.reads is None:
                    self.step_limit = limits.STATEMENT_STEPS_IN_DOUBT
                return True
        return False

    def _is_first_guess(self, key: object) -> bool:
        self._guesses[key] += 1
        return self._guesses[key] <= limits.GUESSES_FOR_A_CLOSURE

    def _invoke(self, closure: ScriptClosure, this: Value, arguments: Arguments) -> Value:
        node, state = closure.node, self.state
        if node is None:
            return UNDEFINED
        if node.detail & (N.ASYNC | N.GENERATOR):  # an error in it comes later, if at all
            result = any_of([state.perhaps(self._guess, closure, this, arguments)])
            if node.detail & N.ASYNC:
                state.defer(partial(self._invoke, closure, this, arguments))
            if node.detail & N.GENERATOR:
                result = External(GENERATOR, "a generator", result.candidates)
                result.maker = state.running
            return result
        if state.unsure:
            return self._guess(closure, this, arguments)
        is_long = state.budget.spent - self._statement_start > limits.SURE_STEPS
        if is_long or state.call_depth > limits.SURE_CALL_DEPTH:
            return any_of([state.perhaps(self._guess, closure, this, arguments)])
        return self.definitions.enter(closure, this, arguments)

    def _guess(self, closure: ScriptClosure, this: Value, arguments: Arguments) -> Value:
        """Follow a call. Past the limits, run it once on unknown values, and assume the worst."""
        state, outside, guesses = self.state, self.outside, self._guesses
        is_new = self._is_first_guess(closure)
        guesses[closure.node] += is_new
        if self.is_past_limits():
            outside.open_all(any_of([*arguments, this, closure.scope.unit.current_exports()]))
            return any_of(arguments)
        if is_new and guesses[closure.node] <= limits.GUESSES_FOR_A_FUNCTION:
            return self.definitions.enter(closure, this, arguments)
        given = any_of(arguments)
        if state.is_settling:
            return given
        captured = _captured_by(closure) if is_new else {}
        shared = self._shared[closure.node if is_new else closure]
        instances = any_of([given, this]).candidates
        objects: dict[Value, Value] = {_class_of(each): each for each in instances}
        objects[UNKNOWN] = UNKNOWN
        if new := [each for key, each in objects.items() if key not in shared.classes]:
            shared.classes.update(objects)
            copy, rest = self._with_unknown(closure, captured), Rest(any_of(new).candidates)
            result = state.perhaps(self.definitions.enter, copy, vague(this), [rest])
            shared.result = any_of([shared.result, result])
        outside.doubt_early(given, "to a function that is not followed")
        outside.open_all(any_of([given, this]))
        for each in outside.functions_in(any_of([given, *captured.values()])):
            if not guesses[each]:
                guesses[each] += each.is_class
                self.may_call(each, [Rest()])
        return any_of([given, shared.result])

    def _with_unknown(self, closure: ScriptClosure, captured: dict[str, Value]) -> ScriptClosure:
        """Return a function with the same code, for which these variables are unknown."""
        if not captured or closure.is_class:
            return closure
        scope = Environment(closure.scope, closure.scope.unit)
        for name, value in captured.items():
            if not isinstance(value, Thing):
                scope.slots[name] = self.memory.slot(vague(value))
        copy = self.memory.closure(closure.node, scope)
        copy.home, copy.is_declared = closure.home, closure.is_declared
        return copy


def _class_of(value: Value) -> Value:
    """Return the prototype of an instance, which has the methods that a function may call."""
    return value.prototype if type(value) is Thing and type(value.prototype) is Thing else UNKNOWN


def _captured_by(closure: ScriptClosure) -> dict[str, Value]:
    """Return the variables of the functions and blocks round a function."""
    captured: dict[str, Value] = {}
    scope = closure.scope
    while scope.parent is not None:
        for name, slot in scope.slots.items():
            captured.setdefault(
                name, slot.value if isinstance(slot.value, Thing) else any_of([slot.value])
            )
        scope = scope.parent
    return captured

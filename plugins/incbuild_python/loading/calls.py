# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Follows the calls of the project's functions that a module makes while it loads.

A call is *sure* unless a function makes it under an undecided condition, or outside code may make
it: then it is a *guess*. Sure calls are followed every time, until the stretch has used up its
`effort`. After that, and for guesses, a function is followed once for each shape of its arguments,
until the `guesswork` is used up too. From then on, calls go by what relevance.py says of them:

- During the *search*, every call that could matter is followed.
- After that, only one that `needs` something or matters to the narrow search is, out of a reserve.
- When that is gone as well, such a call leaves a doubt about each module that may lack a name.

A call that is passed over gives an Unseen value, so a method of its result can leave a doubt too.
"""

from collections.abc import Iterable

from incbuild.api.loading import Limit
from incbuild_python.loading.changes import Changes
from incbuild_python.loading.containers import NO_CONTENTS, Containers, any_value
from incbuild_python.loading.effects import CACHE
from incbuild_python.loading.errors import LoadError, Site, SiteDoubt
from incbuild_python.loading.lowering.code import Code
from incbuild_python.loading.lowering.steps import GOES_ON, RETURNS, DefineFunction
from incbuild_python.loading.names import ModuleNames
from incbuild_python.loading.relevance import Relevance
from incbuild_python.loading.state import PASSED_OVER, SEARCHED_OUT, UNSEEN_PARTS, Machine, RunState
from incbuild_python.loading.summaries import ANY_MODULE, Summaries
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Container,
    Contents,
    Either,
    Entries,
    External,
    Frame,
    Function,
    Instance,
    Method,
    ModuleObject,
    Unseen,
    Value,
    ValueTable,
    all_same,
    is_followed,
    is_scalar,
    made_from,
    one_of,
    options_of,
    unseen_from,
    wrapping,
)

_DEEPEST_GUESS = 3  # a call inside so many guesses is followed only if it could matter
_DEEP_CALL = 12  # from here on, a call that looks like one under way is taken for recursion
_SEARCH = 20_000  # tokens, beyond the guesswork
_RESERVE = Limit(100_000, "and there is too much to follow.")  # likewise
_CALLS = Limit(60, "and calls nest over {size} deep.")
_GUESSES = Limit(6, "under more conditions than are followed.")
_RECURSION = Limit(_DEEP_CALL, "and that may call itself without end.")
_TOO_WIDE = " makes a call that can reach more code than is followed."
_MOST_SHAPES = 3  # of one function's guesses in the reserve, before its arguments are forgotten
_COST_OF_A_CALL = 10  # tokens
_RESUME = External("coroutine body")


class Caller:
    """Decides which calls to follow, and runs them."""

    def __init__(self, names: ModuleNames, containers: Containers) -> None:
        self.state: RunState = names.state
        self.summaries = Summaries(names)
        self.relevance = Relevance(self.summaries, containers)
        self.changes = Changes(self.summaries, containers)
        self.machine: Machine = names.machine
        self.containers = containers

    def call(self, function: Function, call: Arguments) -> Value:
        """Follow a call. That of an `async def` gives something to be called when it is awaited."""
        if self.state.watches and function.code.path != self.state.now.path:
            self.state.add_effect("write", function.step.name + CACHE, function.code.path)
        if function.step.waits:
            return made_from([Method(_RESUME, [function, *call.given], call.named)])
        return self.follow(function, call)

    def call_back(self, callee: Value, call: Arguments) -> None:
        """Follow a call that outside code may make, if it could matter."""
        if self._could_matter(callee, call):
            self.state.now.callbacks += 1
            try:
                self.guess(callee, call)
            finally:
                self.state.now.callbacks -= 1

    def use_unseen(self, value: Unseen, name: str, call: Arguments) -> Value:
        """Take an attribute of the result of a call that was passed over, or else call it."""
        result = unseen_from([value, *call.values()], name)
        self._doubt_unseen(result, call, " uses the result of a call that was not followed.")
        return result

    def _doubt_unseen(self, callee: Value, call: Arguments, text: str) -> None:
        """Leave a doubt about each module in which a call that is not followed may miss a name."""
        for about in sorted(self.relevance.at_risk(callee, call)):
            self._note_doubt(call, text, about, True)

    def is_guessing(self) -> bool:
        """Whether a call that is made now is a guess."""
        now = self.state.now
        return now.guesses > 0 or (len(now.calls) > 0 and now.unsure > now.unsure_at_call)

    def guess(self, callee: Value, call: Arguments) -> None:
        self.state.now.guesses += 1
        try:
            self.machine.perhaps_invoke(callee, call)
        finally:
            self.state.now.guesses -= 1

    def follow(self, function: Function, call: Arguments) -> Value:
        now = self.state.now
        new_guess = len(now.calls) > 0 and now.unsure > now.unsure_at_call
        guess = new_guess or now.guesses > 0
        if not guess and now.effort > 0 and len(now.calls) < _DEEP_CALL:
            code = self.summaries.body(function)
            now.effort -= _cost(function, code)
            return self._run(function, code, call)

        key = (function, guess, bool(now.catching), now.callbacks > 0, *self._shape(call))
        may_differ = key in now.followed and bool(_objects_in(call))
        if may_differ and self._could_matter(function, call):
            key, may_differ = (*key, self._widen(_objects_in(call))), False
        if key in now.followed and not self._is_all_in_doubt() and self.changes.outdate(key):
            if not isinstance(now.followed[key], Arguments) and self._could_matter(function, call):
                del now.followed[key]
            may_differ = True
        if key in now.followed:
            self._pass_over(function, call, guess)
            earlier = now.followed[key]
            if not isinstance(earlier, Arguments):
                if may_differ:
                    self._leave_open(function, call)
                    return made_from([earlier, unseen_from([function, *call.values()])])
                return earlier
            if not guess and all_same(earlier.values(), call.values()):
                self._doubt(_RECURSION, function, call, False)
            return UNKNOWN
        is_deep = new_guess and now.guesses >= _DEEPEST_GUESS
        if is_deep or now.guesswork <= 0 or len(now.calls) >= _CALLS.size:
            matters = self._could_matter(function, call)
            limit = self._limit(new_guess) if matters else None
            if limit is not None:
                self._doubt(limit, function, call, guess)
            if limit is not None or not matters:
                self.state.add_effect("unfollowed", function.step.name, function.code.path)
                self._pass_over(function, call, is_deep)
                self._leave_open(function, call)
                return made_from([wrapping(call), unseen_from([function, *call.values()])])
            if guess and not self._is_searching():
                shapes = now.shapes[function.step] = now.shapes.get(function.step, 0) + 1
                general = _in_general(call) if shapes > _MOST_SHAPES else call
                is_blurred = self._shape(general) != self._shape(call)
                if is_blurred and made_from(call.values()) is not UNKNOWN:  # it has objects
                    is_blurred = not self._matters_narrowly(function, call)
                if is_blurred:
                    self._pass_over(function, call, False)
                    return made_from([self.follow(function, general), wrapping(call)])
        code = self.summaries.body(function)
        now.guesswork -= _cost(function, code)
        now.followed[key] = call  # while it is under way
        now.guesses += new_guess
        try:
            value = self._run(function, code, call)
        finally:
            now.guesses -= new_guess
            now.followed[key] = UNKNOWN
            self.changes.note_followed(key, function)
        # The same shape may hide other arguments, and so give another object.
        is_the_same = isinstance(value, (Class, ModuleObject))
        now.followed[key] = value if is_the_same else made_from([value])
        return value

    def _widen(self, objects: list[Value]) -> object:
        """Make the data in some objects unknown, and return the kinds of all else that they hold.

        One more call with them then stands for all that differ from it only in their data.
        """
        held: set[object] = set()
        pending: list[tuple[object, Value]] = [*enumerate(objects)]
        seen: set[Value] = set()
        for name, value in pending:  # grows
            if isinstance(value, Either):
                pending += [(name, each) for each in options_of(value)]
            elif type(value) is tuple:
                pending += [(name, each) for each in value]
                if type(name) is int:  # an argument, whose items cannot be made unknown
                    held.add((name, *filter(is_scalar, value)))
            elif isinstance(value, Instance):
                held.add((name, value.of))
                if value not in seen:
                    pending += self.state.memory.items(value).items()
            elif isinstance(value, Container):
                if value not in seen:
                    pending.append(((name,), any_value(self.containers.held(value))))
            elif is_followed(value):
                held.add((name, self._kind_of(value)))
            if isinstance(value, (Instance, Container)) and value not in seen:
                seen.add(value)
                self.containers.escape(value, True)
        return frozenset(held)

    def _is_all_in_doubt(self) -> bool:
        """Whether the stretch has left a doubt about every half-loaded module."""
        return (ANY_MODULE, True) in self.state.now.had

    def _leave_open(self, function: Function, call: Arguments) -> None:
        if not self._is_all_in_doubt():
            self.changes.leave_open(function, call)

    def _is_searching(self) -> bool:
        """Whether the search lasts. Once one is used up, the run has no other."""
        state = self.state
        if state.memory.read(state.facts, SEARCHED_OUT) is not UNBOUND:
            return False
        if state.now.guesswork < -_SEARCH:
            state.memory.write(state.facts, SEARCHED_OUT, True)
            return False
        return True

    def _could_matter(self, callee: Value, call: Arguments) -> bool:
        if self._is_searching():
            return self.relevance.could_matter(callee, call, False)
        return bool(self.relevance.needs(callee, call)) or self._matters_narrowly(callee, call)

    def _matters_narrowly(self, callee: Value, call: Arguments) -> bool:
        """If a call reaches too much to tell, it is taken not to, and leaves a doubt instead."""
        if self.relevance.could_matter(callee, call, True):
            return True
        if not self.relevance.has_answered():
            self._doubt_unseen(callee, call, _TOO_WIDE)
        return False

    def _limit(self, new_guess: bool) -> Limit | None:
        """Return the limit that one more call would exceed."""
        now = self.state.now
        if now.guesswork < -_RESERVE.size:
            return _RESERVE
        if len(now.calls) >= _CALLS.size:
            return _CALLS
        is_remote = new_guess and now.guesses >= _GUESSES.size and not self._is_searching()
        return _GUESSES if is_remote else None

    def _doubt(self, limit: Limit, function: Function, call: Arguments, guess: bool) -> None:
        """A sure call leaves all in doubt, and a guess the modules that lack a name for it."""
        text = f" calls {function.step.name}(), {limit.exceeded()}"
        if guess:
            self._doubt_unseen(function, call, text)
        else:
            self._note_doubt(call, text, self.state.now.path, False)

    def _note_doubt(self, call: Arguments, text: str, about: str, guess: bool) -> None:
        now = self.state.now
        if (about, guess) not in now.had:
            now.had.add((about, guess))
            site = Site(call.frame.code, call.at)
            self.state.note(SiteDoubt("limit", site, (site, text), about, guess))

    def _pass_over(self, function: Function, call: Arguments, seen_as_guess: bool) -> None:
        """Leave open whatever a call may change. A guess that was followed before has done so."""
        self.state.now.risks += 1
        if not seen_as_guess:
            self.state.now.passes += 1
            self.state.memory.write(function.closure.module.notes, PASSED_OVER, True)
        for value in call.given:
            self.containers.escape(value, True)
        made = call.argument(0, "")
        if function.step.name == "__init__" and isinstance(made, Instance):
            earlier = self.state.memory.read(made, UNSEEN_PARTS)
            parts = unseen_from([earlier, function, *call.values()])
            self.state.change(made)
            self.state.memory.write(made, UNSEEN_PARTS, parts)

    def _shape(self, call: Arguments) -> list[object]:
        """What may make one call of a function go differently from another."""
        shape: list[object] = [call.complete]
        for value in call.given:
            shape.append(self._kind_of(value))
        if call.named:
            for name, value in call.named.items():
                shape += [name, self._kind_of(value)]
        return shape

    def _kind_of(self, value: Value) -> object:
        """An object or a container goes by its type, and by the functions that it holds itself."""
        if is_scalar(value) or isinstance(value, (ModuleObject, Function, Class)):
            return value
        if isinstance(value, Method):
            return self._kind_of(value.function)
        if isinstance(value, Instance):
            instance: Instance = value
            return instance.of, _definitions(instance.entries.values())
        if isinstance(value, Container):
            return _definitions(options_of(any_value(self.containers.held(value))))
        if isinstance(value, Either):
            return Either, _definitions(options_of(value))
        if isinstance(value, Unseen):
            return Unseen, _definitions(value.sources)
        return (tuple, _definitions(value)) if type(value) is tuple else type(value)

    def _run(self, function: Function, code: Code, call: Arguments) -> Value:
        state, now = self.state, self.state.now
        step = function.step
        is_generator = code.yields and step.result is None
        if not code.parsed:
            state.doubt("unparsed", Site(code, -1), f" cannot be parsed, in {step.name}().")
            return UNKNOWN
        unsure, arm = now.unsure, now.arm
        if is_generator:  # it runs only as far as somebody iterates it
            state.grow_unsure(unsure)
        frame = Frame(function.closure.module, code, ValueTable(), function.closure)
        frame.function = function
        state.adopt(frame.names, None)
        self._bind_arguments(frame, function, call)
        if is_generator:
            frame.yielded = self.containers.make_unsettled(frame, "list", NO_CONTENTS)
        now.calls.append(call)
        outer, now.unsure_at_call = now.unsure_at_call, now.unsure
        try:
            if step.result is not None:
                return self.machine.evaluate(frame, step.result)
            self.machine.run(frame, code.steps)
            if frame.flow != RETURNS:
                frame.result = None if frame.result is UNBOUND else one_of([frame.result, None])
        except LoadError as error:
            if frame.leaving == GOES_ON and frame.result is UNBOUND and not is_generator:
                raise
            state.suspect(error)  # it may have returned before
        finally:
            now.unsure, now.arm, now.unsure_at_call = unsure, arm, outer
            now.calls.pop()
        if is_generator:
            assert frame.yielded is not None
            frame.yielded.kind = "wary generator" if code.catches else "generator"
            return frame.yielded
        return UNKNOWN if frame.result is UNBOUND else frame.result

    def _bind_arguments(self, frame: Frame, function: Function, call: Arguments) -> None:
        step = function.step
        names = frame.names.entries
        for name in step.parameters:
            names[name] = UNKNOWN
        if call.complete:
            for index in range(len(step.optional)):
                names[step.optional[index]] = function.defaults[index]
        others: Entries = {}
        if call.named:
            for key, value in call.named.items():
                if key in names:
                    names[key] = value
                else:
                    others[key] = value
        for index in range(min(step.positional, len(call.given))):
            names[step.parameters[index]] = call.given[index]
        more = UNBOUND if call.complete else UNKNOWN
        if step.rest:
            rest = Contents(tuple(call.given[step.positional :]), None, more)
            names[step.rest] = (
                rest.items if call.complete else self.containers.make(frame, "list", rest)
            )
        if step.rest_by_name:
            mapping = Contents((), others, more)
            names[step.rest_by_name] = self.containers.make(frame, "dict", mapping)


def _objects_in(call: Arguments) -> list[Value]:
    """Return the arguments of which a shape does not tell all."""
    kinds = (Instance, Container, Either, tuple)
    return [each for each in call.values() if isinstance(each, kinds)]


def _cost(function: Function, code: Code) -> int:
    step: DefineFunction = function.step
    return _COST_OF_A_CALL + (code.size if step.result is None else step.size)


def _definitions(values: Iterable[Value]) -> tuple[object, ...]:
    """Return the definitions of the functions among some values, and the modules."""
    found: list[object] = []
    for value in values:
        function = value.function if isinstance(value, Method) else value
        if isinstance(function, Function):
            found.append(function.step)
        elif isinstance(value, ModuleObject):
            found.append(value)
    return tuple(found)


def _in_general(call: Arguments) -> Arguments:
    general = Arguments(call.frame, call.at, [_general(value) for value in call.given])
    general.complete = call.complete
    if call.named:
        general.named = {name: _general(value) for name, value in call.named.items()}
    return general


def _general(value: Value) -> Value:
    """Forget an argument, unless it may be a function, or be or name a module."""
    for each in options_of(value):
        if isinstance(each, (Function, ModuleObject, str)):
            return value
    return UNKNOWN

# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""`try` and `raise`."""

import builtins
from collections.abc import Callable
from functools import partial

from incbuild_python.known import is_standard
from incbuild_python.loading.errors import LoadError, catches, raised_at
from incbuild_python.loading.lowering.steps import GOES_ON, CodeStep, Except, ImportStep, Raise, Try
from incbuild_python.loading.state import Machine, RunState
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Arguments,
    Class,
    Entries,
    External,
    Frame,
    Instance,
    Value,
)

_BUILTINS = frozenset(vars(builtins))


class Attempts:
    """Follows errors to their handlers: those that are sure, and those that may come."""

    def __init__(self, state: RunState, machine: Machine) -> None:
        self.state = state
        self.machine = machine

    def throw(self, frame: Frame, step: Raise) -> None:
        cause = self.state.now.handling
        try:
            value = self.machine.evaluate(frame, step.value)
            if isinstance(value, Class):
                self.machine.invoke(value, Arguments(frame, step.at, []))
        except LoadError as error:  # it raises something else, which matters only to a handler
            if self.state.now.catching and error.early:
                self.state.suspect(error)
            value = UNKNOWN
        kind = step.kind if step.kind[:1].isupper() else ""
        if cause is not None and (cause.name or not kind):
            raise cause.as_kind(
                kind or cause.kind
            )  # whatever it raises, the early read is to blame
        raise raised_at(_builtin_base(value) or kind or "Exception", frame.code, step.at)

    def attempt(self, frame: Frame, step: Try) -> None:
        try:
            if step.handlers:
                self._try(frame, step, 0)
            else:
                self.machine.run(frame, step.body)
        except LoadError:
            self.machine.run(frame, step.final)
            if frame.flow == GOES_ON:
                raise
            return
        flow, frame.flow = frame.flow, GOES_ON
        self.machine.run(frame, step.final)
        if frame.flow == GOES_ON:
            frame.flow = flow

    def _try(self, frame: Frame, step: Try, start: int) -> None:
        """The body is certain up to the first step that may raise what a handler takes."""
        state = self.state
        for index in range(start, len(step.body)):
            risks, changes, earlier = state.now.risks, frame.changes, state.possible
            frame.changes, state.possible = {}, set()
            failure = None
            try:
                self._guarded(frame, step.body[index : index + 1], step)
            except LoadError as error:
                failure = error
            finally:
                possible, state.possible = state.possible, earlier
                earlier.update(possible)
            bound = state.take_back(frame, changes)
            if failure is None and state.now.risks > risks:
                flow, frame.flow = frame.flow, GOES_ON
                rest = partial(self._resume, frame, step, index + 1, bound, flow)
                handlers = step.handlers if possible else _handlers_for(step, index)
                if len(handlers) < len(step.handlers):  # the others wait for a later step
                    rest = partial(self._try_on, frame, step, index + 1, bound)
                state.either(frame, [rest, *self._arms(frame, handlers)], False)
                return
            state.bind_all(frame, bound)
            if failure is not None:
                self._handle_with_rivals(frame, failure, step, possible)
                return
            if frame.flow != GOES_ON:
                return
        self.machine.run(frame, step.otherwise)

    def _try_on(self, frame: Frame, step: Try, start: int, bound: Entries) -> None:
        self.state.bind_all(frame, bound)
        self._try(frame, step, start)

    def _handle_with_rivals(
        self, frame: Frame, error: LoadError, step: Try, earlier: set[str]
    ) -> None:
        """An earlier error, if it came and was caught, has kept this one from coming."""
        rivals = [h for h in step.handlers if any(catches(h.kinds, kind) for kind in earlier)]
        handle = partial(self._handle, frame, error, step)
        if rivals and not catches(rivals[0].kinds, error.kind):
            self.state.either(frame, [handle, *self._arms(frame, rivals)], False)
        else:
            handle()

    def _resume(self, frame: Frame, step: Try, start: int, bound: Entries, flow: int) -> None:
        self.state.bind_all(frame, bound)
        frame.flow = flow
        if flow != GOES_ON:
            return
        try:
            self._guarded(frame, step.body[start:], step)
        except LoadError as error:
            self._handle(frame, error, step)
        else:
            if frame.flow == GOES_ON:
                self.machine.run(frame, step.otherwise)

    def _guarded(self, frame: Frame, steps: list[CodeStep], step: Try) -> None:
        now = self.state.now
        outer = now.catching
        now.catching = outer + [kind for h in step.handlers if not h.raises for kind in h.kinds]
        try:
            self.machine.run(frame, steps)
        finally:
            now.catching = outer

    def _arms(self, frame: Frame, handlers: list[Except]) -> list[Callable[[], Value]]:
        return [partial(self._run_handler, frame, handler, None) for handler in handlers]

    def _handle(self, frame: Frame, error: LoadError, step: Try) -> None:
        for handler in step.handlers:
            if catches(handler.kinds, error.kind):
                self._run_handler(frame, handler, error)
                return
            if _BUILTINS.issuperset(handler.kinds):
                continue
            listed = self.machine.evaluate(frame, handler.listed)
            kinds = listed if type(listed) is tuple else (listed,)
            if catches([each.name for each in kinds if isinstance(each, External)], error.kind):
                self._run_handler(frame, handler, error)
                return
            # The hierarchy of the program's own exceptions is not followed.
            if not error.name or not all(isinstance(each, External | Class) for each in kinds):
                self.state.suspect(error)
                self.state.perhaps(frame, partial(self._run_handler, frame, handler, None))
                return
        raise error

    def _run_handler(self, frame: Frame, handler: Except, error: LoadError | None) -> None:
        if error is None and not _BUILTINS.issuperset(handler.kinds):
            self.machine.evaluate(frame, handler.listed)
        now = self.state.now
        outer, now.handling = now.handling, error
        if handler.name:
            self.state.assign(frame, handler.name, UNKNOWN)
        try:
            self.machine.run(frame, handler.body)
        finally:
            now.handling = outer
        if handler.name:
            self.state.assign(frame, handler.name, UNBOUND)


def _handlers_for(step: Try, index: int) -> list[Except]:
    """Return those that a step's error may reach. A standard module can only be missing."""
    risky = step.body[index]
    if isinstance(risky, ImportStep) and not risky.level and is_standard(risky.module):
        for place, handler in enumerate(step.handlers):
            if catches(handler.kinds, "ImportError"):
                return step.handlers[: place + 1]
    return step.handlers


def _builtin_base(error: Value) -> str:
    """The builtin exception that one of the project's own derives from, or ""."""
    cls = error.of if isinstance(error, Instance) else error
    for base in cls.ancestry if isinstance(cls, Class) else ():
        if isinstance(base, External) and base.name in _BUILTINS:
            return base.name
    return ""

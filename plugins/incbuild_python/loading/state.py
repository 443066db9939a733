"""The state of an imagined interpreter, and how it follows code that may or may not run."""

import builtins
from collections.abc import Callable, Sequence
from typing import Any

from incbuild_python.loading.values import UNBOUND, UNKNOWN, Frame, LoadError, Value, one_of

PERHAPS = "Under conditions that only a run can decide,"


class Returned(Exception):
    """A `return` has run. Its value is in the frame's results."""


class Abandoned(Exception):
    """The analysis gives up on this entry, for the reason given."""


class Cleared(Exception):
    """Every member has loaded, so whatever happens next is not the tangle's doing."""


class State:
    """Every change goes through `write`, so that entries can share the work of their packages."""

    def __init__(self) -> None:
        self.trail: list[tuple[dict[Any, Any], Any, Any]] = []
        # "doubt"; "unseen", once a module is passed over; "incomplete", once one has gone on
        # without a name that it asked for too early.
        self.facts: dict[str, Any] = {}
        # The kind of each error that may have been raised so far, in this module or one it loaded.
        self.possible: list[str] = []
        # These three start afresh in each module.
        self.unsure = 0  # how many undecided conditions the current step is under
        self.risks = 0  # counts the steps so far that could have raised unforeseen
        self.catching: list[str] = []  # the errors that enclosing handlers put an end to
        self.handling: LoadError | None = None

    def write(self, table: dict[Any, Any], key: Any, value: Value) -> None:
        self.trail.append((table, key, table.get(key, UNBOUND)))
        if value is UNBOUND:
            table.pop(key, None)
        else:
            table[key] = value

    def write_outside(self, table: dict[Any, Any], key: Any, value: Value) -> None:
        """Write to a scope other than the current one, which `either` does not merge."""
        self.write(table, key, one_of([table.get(key, UNBOUND), value]) if self.unsure else value)

    def undo(self, mark: int) -> None:
        while len(self.trail) > mark:
            table, key, value = self.trail.pop()
            if value is UNBOUND:
                table.pop(key, None)
            else:
                table[key] = value

    def doubt(self, sentence: str) -> None:
        if "doubt" not in self.facts:
            self.write(self.facts, "doubt", sentence)

    def suspect(self, error: LoadError) -> None:
        """Note an error that may or may not happen, and go on as if it did not."""
        self.possible.append(error.kind)
        if error.name and not catches(self.catching, error.kind):
            self.doubt(f"{PERHAPS} {error.explanation}.")

    def chances(self) -> int:
        """Return a count that rises with each step that may have raised."""
        return self.risks + len(self.possible)

    def perhaps(self, frame: Frame, action: Callable[[], Value]) -> Value:
        return self.either(frame, [action, lambda: UNKNOWN])

    def either(self, frame: Frame, arms: Sequence[Callable[[], Value]]) -> Value:
        """Follow each arm from the same start, and merge the names that they bind."""
        self.risks += 1
        values, endings = [], []
        errors: list[LoadError] = []
        returned = False
        for arm in arms:
            mark = len(self.trail)
            self.unsure += 1
            try:
                values.append(arm())
                survived = True
            except LoadError as error:
                errors.append(error)
                survived = False
            except Returned:
                returned, survived = True, False
            self.unsure -= 1
            bound = self.take_back(frame, mark)
            if survived:
                endings.append(bound)
        if not endings and not returned and all(error.name for error in errors):
            for each in errors:
                if each.kind != errors[0].kind:  # a handler may take one and not the other
                    self.suspect(each)
            raise errors[0]
        for each in errors:
            self.suspect(each)
        if not endings:
            raise Returned if returned else next(error for error in errors if not error.name)
        self.unsure += returned  # for the rest of the call
        names = frame.names
        for key in dict.fromkeys([key for bound in endings for key in bound]):
            before = names.get(key, UNBOUND)
            self.write(names, key, one_of([bound.get(key, before) for bound in endings]))
        return one_of(values)

    def take_back(self, frame: Frame, mark: int) -> dict[str, Value]:
        """Restore the frame's names as they were at `mark`, and return those bound since."""
        if mark == len(self.trail):
            return {}
        names = frame.names
        before = {key: old for table, key, old in reversed(self.trail[mark:]) if table is names}
        bound = {key: names.get(key, UNBOUND) for key in before}
        for key, old in before.items():
            self.write(names, key, old)
        return bound


def catches(handled: Sequence[str], kind: str) -> bool:
    """Whether a handler of these exceptions, by name, takes an exception of that one."""
    if not handled:
        return False
    ancestry = getattr(getattr(builtins, kind, None), "__mro__", Exception.__mro__)
    return kind in handled or any(each.__name__ in handled for each in ancestry)

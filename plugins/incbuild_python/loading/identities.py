# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""A stretch that runs again makes the same objects as before, wherever it can.

A recording compares what it reads by identity. If a class were a new object each time that its
statement ran, then every stretch that uses the class would have to run again too, and so on through
the project. What an object holds is no part of its identity: the memory looks after that.
"""

from typing import Any

from incbuild_python.loading.lowering.steps import DefineFunction
from incbuild_python.loading.values import (
    Class,
    Container,
    Function,
    Instance,
    Value,
    all_same,
    same,
)

_MOST_OF_A_KIND = 200  # a loop may make any number, and most are soon dropped
_MOST_SPARE_KINDS = 100

Made = dict[object, list[Value]]


class Identities:
    """Pairs the objects that one run of a stretch makes with those of an earlier run."""

    def __init__(self, earlier: Made) -> None:
        self.earlier = earlier
        self.made: Made = {}

    def settle(self, kind: object, fresh: Value) -> Any:
        """Return the earlier run's object of this kind and in this place, or else the fresh one."""
        made: list[Value] | None = self.made.get(kind)
        if made is None:
            made = self.made[kind] = []
        place = len(made)
        if place >= _MOST_OF_A_KIND:
            return fresh
        earlier: list[Value] | None = self.earlier.get(kind)
        if earlier is not None and place < len(earlier) and _can_stand_for(earlier[place], fresh):
            fresh = earlier[place]
        made.append(fresh)
        return fresh

    def for_the_next_run(self) -> Made:
        """Return these objects and the spare earlier ones, since two ways of running may alternate.

        The kinds that an edit has done away with would pile up, so only so many stay.
        """
        spare = _MOST_SPARE_KINDS
        for kind, earlier in self.earlier.items():
            if kind in self.made:
                self.made[kind] += earlier[len(self.made[kind]) :]
            elif spare:
                self.made[kind], spare = earlier, spare - 1
        return self.made


def _can_stand_for(old: Value, new: Value) -> bool:
    """Whether two objects agree in all that can never change."""
    if isinstance(old, Function) and isinstance(new, Function):
        return _is_same_function(old, new)
    if isinstance(old, Class) and isinstance(new, Class):
        return _is_same_class(old, new)
    if isinstance(old, Container) and isinstance(new, Container):
        return old.kind == new.kind
    if isinstance(old, Instance) and isinstance(new, Instance):
        return old.of is new.of
    return type(old) is type(new)


def _is_same_function(old: Function, new: Function) -> bool:
    same_scope = old.closure.names is new.closure.names and old.owner is new.owner
    same_header = old.step is new.step or _header(old.step) == _header(new.step)
    return same_scope and same_header and all_same(old.defaults, new.defaults)


def _header(step: DefineFunction) -> tuple[object, ...]:
    """All that a call asks of a `def`. Its body is looked up by number, in today's text."""
    parameters = step.parameters, step.positional, step.optional, step.rest, step.rest_by_name
    return step.name, step.body, step.imports, step.waits, parameters


def _is_same_class(old: Class, new: Class) -> bool:
    same_kind = old.maker is new.maker and same(old.metaclass, new.metaclass)
    return same_kind and all_same(old.ancestry, new.ancestry)

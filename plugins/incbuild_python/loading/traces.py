"""Turns how a run went into a Trace: it finds the lines, and keeps the doubts that could matter."""

import sys
from collections.abc import Collection, Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

from incbuild.api import Doubt, Import
from incbuild.api.loading import Abandoned, Effect, Failure, Trace, doubt_from
from incbuild_python.loading.effects import dotted
from incbuild_python.loading.errors import (
    Choice,
    Dropped,
    Hop,
    LateImport,
    LoadError,
    Noted,
    Reentered,
    Site,
    SiteDoubt,
    SiteEffect,
)
from incbuild_python.loading.program import Program
from incbuild_python.loading.summaries import ANY_MODULE
from incbuild_python.project.finder import UNSHADOWABLE


class Course(NamedTuple):
    """How a run went, with its places still as tokens."""

    failure: LoadError | Abandoned | None
    notes: Sequence[Noted]
    started: Sequence[str]
    effects: Sequence[SiteEffect]


class Tracer:
    """Makes the traces for a question about some modules, the `members`.

    Finding a line makes the answer depend on it, so effects are left out unless they are asked for.
    """

    def __init__(
        self, program: Program, members: Collection[str], only_sure_limits: bool = False
    ) -> None:
        self._only_sure_limits = only_sure_limits  # no other doubt can hide a certain crash
        self._program = program
        self._members = frozenset(members)
        self._doubts: dict[int, tuple[SiteDoubt, Doubt]] = {}  # by the id of the first
        self._effects: dict[int, tuple[SiteEffect, Effect]] = {}  # likewise

    def trace(self, entry: str, course: Course, effects: Iterable[SiteEffect] = ()) -> Trace:
        doubts: list[Doubt] = []
        failures: list[Failure] = []
        choices, late, dropped = set(), set(), set()
        is_fragile = False
        for noted in course.notes:
            note = noted.note
            if type(note) is LateImport:
                if note.is_sure:
                    late.add((note.source, note.target))
            elif type(note) is Choice:
                choices.add(note.name)
            elif type(note) is Reentered:
                is_fragile = is_fragile or self._has_another_way_in(note.path, noted.half_loaded)
            elif type(note) is Dropped:
                dropped.add(note.position)
            elif isinstance(note, LoadError):
                failures.append(self._failure(note))
            elif type(note) is SiteDoubt and self._could_matter(note, noted):
                doubts.append(self._doubt(note))
        error = course.failure
        if isinstance(error, Abandoned):
            doubts.insert(0, error.doubt(entry))
        elif error and error.name and any(self._may_avert(each, error) for each in course.notes):
            doubts.append(doubt_from(self._failure(error)))
        elif error:
            failures.append(self._failure(error))
        loaded = course.started
        if dropped:
            loaded = [path for position, path in enumerate(loaded) if position not in dropped]
        doubts += self._hiding(loaded)
        return Trace(
            loaded=tuple(loaded),
            effects=tuple(map(self._effect, effects)),
            failures=tuple(failures),
            doubts=tuple(dict.fromkeys(doubts)),
            choices=frozenset(choices),
            late_imports=frozenset(late),
            is_fragile=is_fragile,
            is_cut_short=isinstance(error, Abandoned),
        )

    def _hiding(self, loaded: Sequence[str]) -> list[Doubt]:
        """The standard library imports a member that hides one of its own, ready or not."""
        doubts = []
        for path in sorted(self._members.intersection(loaded)):
            name = self._program.archive.module_at(path).name
            if name in sys.stdlib_module_names and name not in UNSHADOWABLE:
                text = f"{path} hides the standard {name}, so other code may import it too early."
                doubts.append(Doubt(path, 1, text, "may fail"))
        return doubts

    def _has_another_way_in(self, member: str, half_loaded: tuple[str, ...]) -> bool:
        """Whether a cycle that has come back to a member could start at another of its modules.

        If not, it loads in the same order whichever import leads to it.
        """
        if member not in self._members:
            return False
        cycle = half_loaded[half_loaded.index(member) :] if member in half_loaded else ()
        importers = self._program.workspace.importers
        return not cycle or any(not set(cycle).issuperset(importers(path)) for path in cycle[1:])

    def _could_matter(self, doubt: SiteDoubt, noted: Noted) -> bool:
        """Whether a doubt could make one of the members fail."""
        members = self._members
        if self._only_sure_limits and (doubt.kind != "limit" or doubt.guessed or noted.in_a_guess):
            return False
        is_sure = not (doubt.guessed or noted.in_a_guess)
        if doubt.kind == "limit" and (is_sure or doubt.about == ANY_MODULE):
            return not members.isdisjoint(noted.half_loaded)
        if not is_sure:  # the module that it is about has its own verdict
            return doubt.about in members
        if doubt.may_import:
            return not members.isdisjoint(noted.half_loaded)
        is_namespace = not doubt.about.endswith(".py")
        if doubt.about in members or doubt.about == noted.half_loaded[-1] or is_namespace:
            return True
        return not self._program.namespaces.is_open(doubt.about)  # or it may well have the name

    def _may_avert(self, noted: Noted, error: LoadError) -> bool:
        """Whether an unknown import may have changed the order of loading, and averted an error.

        Outside the tangle, it is too late for that once the module that is awaited has started.
        """
        doubt = noted.note
        if (
            type(doubt) is not SiteDoubt
            or not doubt.may_import
            or doubt.guessed
            or noted.in_a_guess
        ):
            return False
        return doubt.about in self._members or not (
            doubt.is_expression or error.awaited in noted.half_loaded
        )

    def _doubt(self, doubt: SiteDoubt) -> Doubt:
        if id(doubt) not in self._doubts:
            path, line = doubt.site.code.path, self._program.line(doubt.site)
            text = self._program.render(doubt.sentence)
            self._doubts[id(doubt)] = doubt, Doubt(path, line, text, doubt.kind, doubt.name)
        return self._doubts[id(doubt)][1]

    def _effect(self, effect: SiteEffect) -> Effect:
        if id(effect) not in self._effects:
            target = effect.target if isinstance(effect.target, str) else dotted(effect.target)
            line = self._program.line(Site(effect.code, effect.at))
            made = Effect(effect.code.path, line, effect.kind, target, effect.owner)
            self._effects[id(effect)] = effect, made
        return self._effects[id(effect)][1]

    def _failure(self, error: LoadError) -> Failure:
        path, line = error.site.code.path, self._program.line(error.site)
        explanation = f"{self._program.render(error.explanation)}."
        if not error.name:
            return Failure(path, line, explanation)
        return Failure(path, line, explanation, error.name, error.lacking, self._route(error))

    def _route(self, error: LoadError) -> tuple[Import, ...]:
        route = []
        for hop in error.route:
            route += self._calls([*hop.calls, hop.site])
            route.append(self._import(hop))
        route += self._calls([*error.calls, error.site])
        if error.by_import:
            route.append(self._import(Hop((), error.site, error.lacking, "import")))
        return tuple(route)

    def _import(self, hop: Hop) -> Import:
        code = hop.site.code
        line = self._program.line(hop.site)
        return Import(code.path, hop.target, line, "lazy" if code.address else "eager", hop.via)

    def _calls(self, sites: list[Site]) -> list[Import]:
        """Return the calls that lead from one file into another."""
        return [
            Import(site.code.path, after.code.path, self._program.line(site), "lazy", "call")
            for site, after in pairwise(sites)
            if site.code.path != after.code.path
        ]

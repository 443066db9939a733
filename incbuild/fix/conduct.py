"""Compares what modules do as they load, before and after edits."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

from incbuild.api.graphs import reachable
from incbuild.api.loading import PASSIVE, Effect, Trace
from incbuild.fix.load_order import running_imports
from incbuild.graph.tracker import Tracker
from incbuild.graph.workspace import TrackerWorkspace

Edited = Mapping[str, set[str]]  # the edited files, each with what it imported before
_Key = tuple[str | int, ...]  # what an effect is known by, since edits move its line


class Change(NamedTuple):
    """An effect that edits would drop, add or move."""

    reason: str
    suspects: Sequence[Collection[str]]  # edited files, the likeliest first
    is_certain: bool  # whether the first of those are sure to be the cause


class Conduct:
    """The effects of loading some entries, taken before some files are edited."""

    def __init__(self, entries: Collection[str], workspace: TrackerWorkspace) -> None:
        self._workspace, self._tracker = workspace, workspace.tracker
        self._entries = sorted(entries)
        self._tangles = {path: self._tracker.projection.group_of(path) for path in entries}
        self._before = self._traces()
        self._is_cut_short = _is_cut_short(self._before)
        # Why no edit at all can be proved safe, or "".
        self.unfollowed = self._any_effect(self._before) if self._is_cut_short else ""

    def changes(
        self, edited: Edited, crashed: Collection[str], failing: Collection[str]
    ) -> list[Change]:
        """Return how the entries that loaded then differ now: one change for each cause.

        When they are imported first, the modules in `crashed` did so before the edits, and those
        in `failing` still go wrong. One that is in both may work after another import.
        """
        if self.unfollowed:
            return [Change(self.unfollowed, [edited], False)]
        if self._is_cut_short and not (crashed or failing):  # there was no effect to compare
            reason = self._any_effect({})
            return [Change(reason, [edited], False)] if reason else []
        changes: dict[frozenset[str], Change] = {}
        after, compared = self._traces(), set()
        early = {path: reads for path in after if (reads := _early_reads(after[path]))}
        for entry, before in self._before.items():
            for old, new in zip(before, after.get(entry, ()), strict=False):
                helpers = self._helpers_of(entry, old) if entry in crashed else set()
                if entry in crashed and not (entry in failing or entry in early or helpers):
                    continue
                if not old.failures and (id(old), id(new)) not in compared:
                    compared.add((id(old), id(new)))
                    made = early.get(entry, set())  # these reads come too early in any case
                    needy = {*failing, *(path for path in early if not early[path] <= made)}
                    exposed = self._exposed(entry, old, new, edited, needy)
                    kept = _without_repaired(old, new) if entry in crashed else old
                    if helpers:
                        kept, new = _once_loaded(helpers, old), _once_loaded(helpers, new)
                    for change in (*self._compare(entry, kept, new, edited), *exposed):
                        changes.setdefault(frozenset(change.suspects[0]), change)
        is_newly_cut_short = not (changes or self._is_cut_short) and _is_cut_short(after)
        if is_newly_cut_short and (reason := self._any_effect(after)):
            return [Change(reason, [edited], False)]
        return [each for each in changes.values() if each.is_certain] or list(changes.values())

    def _helpers_of(self, entry: str, trace: Trace) -> set[str]:
        """Return what a program may load first so that a crashing entry works, with its imports."""
        lacking = {each.owner for each in trace.effects if each.kind == "raise" and each.owner}
        if not lacking.isdisjoint(self._tangles[entry]):
            return set()  # loading that would load the entry too
        return set(reachable(lacking, lambda path: eager_targets(path, self._tracker)))

    def started_before(self, path: str, among: Iterable[str]) -> set[str]:
        """Return those of some modules that had started to load before this one, in every trace."""
        orders = [places for places in self._orders if path in places]
        return {
            other
            for other in (among if orders else ())
            if all(places.get(other, len(places)) < places[path] for places in orders)
        }

    @cached_property
    def _orders(self) -> list[dict[str, int]]:
        """The place of each module in each trace. There are none if other orders may matter."""
        traces = {id(trace): trace for each in self._before.values() for trace in each}.values()
        # A verdict tries each mix of such choices, unless it is in doubt anyway.
        has_mixes = any(t.is_fragile and len(t.choices) > 1 and not t.doubts for t in traces)
        if has_mixes or self._is_cut_short:
            return []
        orders = {trace.loaded for trace in traces}
        return [{path: place for place, path in enumerate(order)} for order in orders]

    def _any_effect(self, traces: Mapping[str, Sequence[Trace]]) -> str:
        """Where the order of loading is not known, nothing that loads may have an effect."""
        tracker = self._tracker

        def loads(path: str) -> list[str]:
            return [*tracker.implied_by(path), *sorted(eager_targets(path, tracker))]

        # Only a trace has the reads, and the imports of other packages.
        for seen in (e for each in traces.values() for trace in each for e in trace.effects):
            return f"{seen.clause()}, and the order of loading could not be followed"
        for path in reachable(self._entries, loads):
            language = tracker.language_of(path)
            with self._workspace.guard(language, "side_effect", path):
                if effect := language.side_effect(path, self._workspace):
                    return f"{effect}, and the order of loading could not be followed"
        return ""

    def _traces(self) -> dict[str, Sequence[Trace]]:
        traces: dict[str, Sequence[Trace]] = {}
        for language in self._tracker.languages:
            if own := [p for p in self._entries if self._tracker.language_of(p) is language]:
                with self._workspace.guard(language, "traces", own[0]):
                    traces |= language.traces(own, self._workspace)
        return traces

    def _compare(self, entry: str, old: Trace, new: Trace, edited: Edited) -> Iterator[Change]:
        is_live = self._tracker.language_of(entry).conventions.has_live_bindings
        before, after = _keyed(old.effects, is_live), _keyed(new.effects, is_live)
        found = dict(_delayed(before, after))
        for path, effect in {each.path: each for each in reversed(found)}.items():
            how = "not happen" if found[effect] else "happen later"
            reason = f"{effect.clause()}, which would {how} when {entry} is imported"
            yield self._blamed(reason, path, old, new, edited)
        for effect in [each for key, each in after.items() if key not in before][:1]:
            reason = f"{effect.clause()}, which importing {entry} does not do today"
            yield Change(reason, [edited.keys() & new.loaded], False)

    def _exposed(
        self, entry: str, old: Trace, new: Trace, edited: Edited, failing: Collection[str]
    ) -> Iterator[Change]:
        """`import a; import b` works only as long as a loads b, if b cannot be imported first."""
        lost = {*failing}.intersection(old.loaded).difference(new.loaded) if failing else ()
        for path in sorted(lost)[:1]:
            reason = f"{path} cannot be imported first, and {entry} would no longer load it"
            yield self._blamed(reason, path, old, new, edited)

    def _blamed(self, reason: str, path: str, old: Trace, new: Trace, edited: Edited) -> Change:
        """Return a change in a module's loading, blamed first on the file that cut its way."""
        cutting = self._cutting(path, old.loaded, edited)
        return Change(reason, [cutting, [path], new.loaded], bool(cutting))

    def _cutting(self, path: str, loaded: Sequence[str], edited: Edited) -> list[str]:
        """Return the nearest file on the old way to a module that no longer takes that way."""
        for importer in reversed(loaded[: loaded.index(path)] if path in loaded else ()):
            targets = eager_targets(importer, self._tracker)
            if path in edited.get(importer, targets):
                if path not in targets:
                    return [importer]
                path = importer
        return []


def eager_targets(path: str, tracker: Tracker) -> set[str]:
    return {edge.target for edge in running_imports(path, tracker) if edge.kind == "eager"}


def _is_cut_short(traces: Mapping[str, Sequence[Trace]]) -> bool:
    return any(trace.is_cut_short for each in traces.values() for trace in each)


def _early_reads(traces: Sequence[Trace]) -> set[tuple[str, int]]:
    return {(read.path, read.line) for trace in traces for read in trace.undefined}


def _without_repaired(old: Trace, new: Trace) -> Trace:
    """Leave out the reads that came too early, in the modules that no longer make such a read."""
    still_early = {read.path for read in new.undefined}
    repaired = {(r.path, r.line, r.name) for r in old.undefined if r.path not in still_early}
    effects = (e for e in old.effects if (e.path, e.line, e.target) not in repaired)
    return old._replace(effects=tuple(effects))


def _once_loaded(paths: Collection[str], trace: Trace) -> Trace:
    """Return a trace as it is if these modules have loaded before."""
    early = {(read.path, read.line, read.name) for read in trace.undefined}
    late = (each for each in trace.effects if each.path not in paths)
    effects = (e for e in late if e.owner not in paths or (e.path, e.line, e.target) not in early)
    return trace._replace(effects=tuple(effects))


def _keyed(effects: Sequence[Effect], has_live_bindings: bool) -> dict[_Key, Effect]:
    """Key effects in order. An edit may shorten `a.b` to `b`, and only a first import runs."""
    keyed: dict[_Key, Effect] = {}
    seen = Counter[_Key]()
    for effect in effects:
        if effect.kind in ("import", "package"):
            keyed.setdefault((effect.target,), effect)
        else:
            # A live binding is the same wherever it is read. A copy may have been replaced.
            owner = "" if effect.kind == "read" and has_live_bindings else effect.owner
            key = effect.path, effect.kind, effect.target.rpartition(".")[2], owner
            seen[key] += 1
            keyed[(*key, seen[key])] = effect
    return keyed


def _delayed(
    before: dict[_Key, Effect], after: dict[_Key, Effect]
) -> Iterator[tuple[Effect, bool]]:
    """Yield each effect that a later one has overtaken, or that is lost, and whether it is lost."""
    places = {key: place for place, key in enumerate(after)}
    first = first_active = len(places)  # the earliest new places of the effects that came later
    for key, effect in reversed(before.items()):
        place, is_passive = places.get(key), effect.kind in PASSIVE
        if place is None or place > (first_active if is_passive else first):
            yield effect, place is None
        if place is not None:
            first = min(first, place)
            first_active = first_active if is_passive else min(first_active, place)

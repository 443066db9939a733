"""Judges whether edits have made things better, and nothing worse."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from incbuild.api import Crash, Doubt, Import, Problem, Verdict
from incbuild.api.graphs import reachable
from incbuild.checks.cycles import comparing
from incbuild.checks.cycles.chains import edges_within
from incbuild.checks.cycles.diagnosis import verdict_of
from incbuild.checks.cycles.hidden import hidden_cycles_of
from incbuild.checks.cycles.limits import FEW_MEMBERS
from incbuild.checks.cycles.losses import Losses, entries_round
from incbuild.findings import CYCLE, Cut
from incbuild.fix.conduct import Conduct, eager_targets
from incbuild.fix.draft import Draft, Sources
from incbuild.live.core import Core

Group = Sequence[str]  # the members of a cycle, as they were before the edits


class Objection(NamedTuple):
    """Why edits cannot stay."""

    reason: str
    suspects: Sequence[Collection[str]]  # edited files, the likeliest first
    is_futile: bool = False  # whether trying a part of them is not worth the time
    is_risk: bool = False  # whether it is only that they are not safe


class _Before(NamedTuple):
    """How a group was before the edits."""

    on_cycles: set[tuple[str, str]]
    verdict: Verdict
    working: Group  # the members that could be imported first
    on_working: Verdict  # a crash of the others would hide any doubt about these


class Judge:
    """Tries edits on a draft, and takes back those that it objects to."""

    def __init__(self, core: Core, draft: Draft) -> None:
        self._core, self._draft = core, draft
        self._tracker, self._workspace = core.tracker, core.workspace
        # Each trial outdates what the workspace remembers, so these are kept here.
        self._standings: dict[tuple[str, ...], _Before] = {}
        self._conducts: dict[frozenset[str], Conduct] = {}
        self._hidden_before: set[str] | None = None
        self._failed_entries: set[str] = set()  # in earlier trials, and so tried first
        self.conduct: Conduct | None = None  # before the last trial, if that has compared traces

    def move_on(self) -> None:
        """Take the draft as it is now for the state that later edits are compared with."""
        self._standings, self._conducts, self._hidden_before = {}, {}, None

    def try_out(
        self, sources: Sources, groups: Sequence[Group], safe_cuts: Sequence[Cut] | None
    ) -> list[Objection]:
        """Keep the new sources, unless there are objections.

        With `safe_cuts`, the imports that they remove, all that loads must do what it does now.
        """
        tracker, self.conduct = self._tracker, None
        before = [self._standing(group) for group in groups]
        tangled = {p: tracker.projection.group_of(p) for p in sources if p in tracker.paths()}
        watched = [*groups, *(() if safe_cuts is None else self._tangles_above(tangled))]
        known, violations = self._crashing(map(self._standing, watched)), self._violations()
        if objections := self._losses(safe_cuts or (), known):
            return objections
        members = {*tangled, *(path for group in watched for path in group)}
        entries = self._entries(() if safe_cuts is None else members, known)
        if objections := self._plugin_failures():
            return objections
        imported = {path: eager_targets(path, tracker) for path in tangled}
        undo = self._draft.put(sources)

        def tests() -> Iterator[list[Objection]]:
            """Yield the objections of each test, the cheapest first."""
            broken = (chain for key, chain in self._violations().items() if key not in violations)
            yield self._new_cycles(sources, tangled) + [
                Objection("it breaks a contract", [{edge.source for edge in chain}])
                for chain in broken
            ]
            pairs = zip(groups, before, strict=True)
            yield [each for pair in pairs for each in self._compare(*pair, safe_cuts is not None)]
            yield self._new_problems(sources, undo)
            yield [
                _crash(each) for each in self._hidden_crashes().values() if each.entry not in known
            ]
            if safe_cuts is not None:
                yield self._plugin_failures() or self._trace(entries, sources, undo)
                self.conduct = self._conducts[entries]
                changes = self.conduct.changes(imported, known, self._still_failing(watched))
                is_futile = bool(self.conduct.unfollowed) and len(groups) == 1
                yield [
                    Objection(reason, suspects, is_certain or is_futile, is_risk=True)
                    for reason, suspects, is_certain in changes
                ]

        objections = next(filter(None, tests()), [])
        if objections := self._plugin_failures() or objections:
            self._draft.put(undo)
        return objections

    def guard(
        self, paths: Collection[str], groups: Sequence[Group], as_safe: bool
    ) -> Callable[[Sequence[str]], list[Objection]]:
        """Return a test of whether all that loads now still does, after edits of more paths.

        Such a state lasts only until the next file is written, so it may have new cycles. Between
        unsafe edits, a name may also be undefined for a while, as long as nothing crashes for that.
        """
        before = [self._standing(group) for group in groups]
        known = self._crashing(before)
        risked = {p for b in before if self._is_left_to_the_user(b, as_safe) for p in b.working}
        old = {(each.path, each.message) for each in self._problems(paths)}
        group_of = self._tracker.projection.group_of
        tangled = {path: group_of(path) for path in paths if path in self._tracker.paths()}

        def objections(step: Sequence[str]) -> Iterator[Objection]:
            problems = self._problems(step)
            yield from (self._blame(p) for p in problems if (p.path, p.message) not in old)
            if not any(path in tangled or self._tracker.importers_of(path) for path in step):
                return  # new files that nothing loads yet
            if risked.issuperset(step):
                return
            for standing in (each for each in before if not risked.issuperset(each.working)):
                verdict = verdict_of(standing.working, self._workspace)
                if as_safe or verdict.crashes:
                    yield from _new_failures(standing.working, standing.on_working, verdict)
                yield from self._new_doubt(standing)
            crashes = [] if risked else list(self._hidden_crashes().values())
            for tangle, path in {group_of(path): path for path in step}.items():
                if len(tangle) > 1 and not tangle <= tangled.get(path, frozenset()):
                    crashes += verdict_of(sorted(tangle), self._workspace).crashes
            yield from (_crash(each) for each in crashes if each.entry not in known)
            yield from self._plugin_failures()

        return lambda step: list(islice(objections(step), 1))

    def _entries(self, members: Iterable[str], crashing: set[str]) -> frozenset[str]:
        """Return the modules whose traces tell whether edits of these tangles are safe."""
        found: set[str] = set()
        for path in members:
            entries = entries_round(path, self._workspace)
            # If all entries crash, a working program enters the tangle in some other way.
            if path in entries or entries <= crashing:
                found.add(path)
            if self._has_live_bindings(path):
                found |= entries
            elif path in crashing:
                found.discard(path)
        return frozenset(found)

    def _has_live_bindings(self, path: str) -> bool:
        return self._tracker.language_of(path).conventions.has_live_bindings

    def _is_left_to_the_user(self, before: _Before, as_safe: bool) -> bool:
        """Whether `--unsafe` takes the risk of a tangle whose doubts are only a sample.

        They are if a limit ran out for most members. Any edit then seems to bring new ones.
        """
        working, doubts = before.working, before.on_working.doubts
        unjudged = {each.path for each in doubts if each.kind == "limit"}.intersection(working)
        is_too_large = len(unjudged) > max(len(working) // 2, FEW_MEMBERS)
        return is_too_large and not as_safe and self._has_live_bindings(working[0])

    def _tangles_above(self, paths: Iterable[str]) -> Sequence[Group]:
        """Return the tangles that may rely on these modules to load others for them."""
        tracker = self._tracker
        targets = cache(lambda path: eager_targets(path, tracker))

        def loaders(path: str) -> Iterator[str]:
            return (each for each in tracker.importers_of(path) if path in targets(each))

        above = reachable(filter(self._has_live_bindings, paths), loaders)
        tangles = {tracker.projection.group_of(path) for path in above}
        return sorted(sorted(tangle) for tangle in tangles if len(tangle) > 1)

    def _still_failing(self, groups: Sequence[Group]) -> set[str]:
        """Return the members that crash, or read a name too early, when they are imported first."""
        before = ((group, self._standing(group).verdict) for group in groups)
        faulty = (group for group, verdict in before if verdict.crashes or verdict.undefined)
        verdicts = [verdict_of(group, self._workspace) for group in faulty]
        crashing = {crash.entry for each in verdicts for crash in each.crashes}
        return crashing.union(read.entry for each in verdicts for read in each.undefined)

    def _plugin_failures(self) -> list[Objection]:
        """Object to edits that a plugin has failed to judge."""
        failures = self._tracker.failures.of_diagnosis()
        return [Objection(each.sentence(), [[each.path]]) for each in failures]

    def _losses(self, cuts: Sequence[Cut], crashing: Collection[str]) -> list[Objection]:
        """Object to each cut after which a module that matters is no longer loaded.

        The planner has asked that too, but of other sets of cuts: those of one tangle.
        """
        losses = Losses(cuts, self._workspace, thorough=True)
        doubts = ((e.source, losses.doubt(*e.pair)) for e, _ in cuts if e.source not in crashing)
        return [Objection(doubt, [[path]], is_risk=True) for path, doubt in doubts if doubt]

    def _standing(self, group: Group) -> _Before:
        if (key := tuple(group)) not in self._standings:
            verdict = verdict_of(group, self._workspace)
            crashed = {crash.entry for crash in verdict.crashes}
            working = [path for path in group if path not in crashed]
            on_working = verdict_of(working, self._workspace) if working else Verdict("loads")
            self._standings[key] = _Before(self._on_cycles(group), verdict, working, on_working)
        return self._standings[key]

    def _trace(self, entries: frozenset[str], sources: Sources, undo: Sources) -> list[Objection]:
        """Take the traces from before the edits. They are dear, and most trials end sooner."""
        if entries in self._conducts:
            return []
        self._draft.put(undo)
        conduct, failures = Conduct(entries, self._workspace), self._plugin_failures()
        self._draft.put(sources)
        if not failures:
            self._conducts[entries] = conduct
        return failures

    def _crashing(self, before: Iterable[_Before]) -> set[str]:
        """Return the entries that crashed before the edits, in these groups or a hidden cycle."""
        if self._hidden_before is None:
            self._hidden_before = set(self._hidden_crashes())
        return self._hidden_before | {c.entry for each in before for c in each.verdict.crashes}

    def _on_cycles(self, group: Group) -> set[tuple[str, str]]:
        pairs = ((edge.source, edge.target) for edge in edges_within(set(group), self._tracker))
        return {pair for pair in pairs if self._tracker.on_a_cycle(*pair)}

    def _new_cycles(self, sources: Sources, was: dict[str, frozenset[str]]) -> list[Objection]:
        objections, seen = [], set()
        for path in sources:
            if path not in self._tracker.paths() or self._tracker.problem_of(path):
                objections.append(Objection(f"{path} cannot be read", [[path]]))
            elif (tangle := self._tracker.projection.group_of(path)) not in seen:
                seen.add(tangle)
                if len(tangle) > 1 and not tangle <= was.get(path, frozenset()):
                    objections.append(Objection("it closes a new cycle", [tangle]))
        return objections

    def _compare(self, group: Group, before: _Before, as_safe: bool) -> list[Objection]:
        on_cycles, baseline = self._on_cycles(group), self._core.baseline
        if any(baseline.lists("", *pair) for pair in before.on_cycles):
            unknown = [
                pair for pair in on_cycles - before.on_cycles if not baseline.lists("", *pair)
            ]
            if importers := {source for source, _ in unknown}:
                return [Objection("it puts a new import on a cycle", [importers])]
        futile = [Objection("it leaves as many imports on cycles", [group], is_futile=True)]
        is_lighter = _weight(on_cycles) < _weight(before.on_cycles)
        if not is_lighter and not before.verdict.crashes:
            return futile
        crashed = {crash.entry for crash in before.verdict.crashes}
        seen = comparing.spot_check(self._failed_entries & {*group}, group, self._workspace)
        if failures := _new_failures(group, before.verdict, seen):
            return failures
        if not is_lighter:
            seen = comparing.spot_check(crashed, group, self._workspace)
            if len(seen.crashes) == len(crashed):
                return futile
        verdict = verdict_of(group, self._workspace)
        if failures := _new_failures(group, before.verdict, verdict):
            crashes = comparing.new_crashes(before.verdict, verdict)
            early = comparing.new_early_reads(before.verdict, verdict)[:1]
            self._failed_entries.update({c.path: c.entry for c in crashes}.values())
            self._failed_entries.update(each.entry for each in early)
            return failures
        has_fewer = len(verdict.crashes) < len(crashed)
        stops_a_crash = has_fewer and not comparing.new_risks(before.on_working, verdict)
        if not (is_lighter or stops_a_crash):
            return futile
        if verdict.outcome == "loads":
            return []
        # Where names are bound before any code runs, `--unsafe` takes the risk of an old doubt.
        is_risk = self._has_live_bindings(group[0])
        if self._is_left_to_the_user(before, as_safe):
            return []
        if stops_a_crash or (is_risk and not as_safe):
            return self._new_doubt(before)
        return self._doubts(before, is_risk)

    def _doubts(self, before: _Before, is_risk: bool) -> list[Objection]:
        """Object if modules that worked may have stopped loading, as far as anyone can tell."""
        working = before.working
        verdict = verdict_of(working, self._workspace) if working else Verdict("loads")
        if verdict.outcome != "unknown":
            return []
        # An old doubt may hide a new one, which only the end of a cycle or of a crash outweighs.
        tangles = {self._tracker.projection.group_of(path) for path in working}
        left = sorted(sorted(each) for each in tangles if len(each) > 1)
        verdicts = (verdict_of(tangle, self._workspace) for tangle in left)
        unknown = [each for each in verdicts if each.outcome == "unknown"]
        old = {(doubt.path, doubt.kind, doubt.name) for doubt in before.on_working.doubts}
        lasting = [
            d.cause for each in unknown for d in each.doubts if (d.path, d.kind, d.name) in old
        ]
        if not lasting and (objections := self._new_doubt(before)):
            return objections
        causes = [*lasting, *(each.doubt for each in unknown)][:1]
        reason = "it is unknown whether the tangle would then load"
        return [Objection(f"{reason}: {cause}", [working], True, is_risk) for cause in causes]

    def _new_doubt(self, before: _Before) -> list[Objection]:
        working = before.working
        verdict = verdict_of(working, self._workspace) if working else Verdict("loads")
        new = comparing.new_risks(before.on_working, verdict)
        if verdict.outcome != "unknown" or not (new or before.on_working.outcome == "loads"):
            return []
        first = [*new, *verdict.doubts][:1]
        cause = first[0].cause if first else verdict.doubt
        return [Objection(comparing.risk_clause(cause), [[each.path for each in first], working])]

    def _new_problems(self, sources: Sources, undo: Sources) -> list[Objection]:
        if not (problems := self._problems(sources)):
            return []
        self._draft.put(undo)  # there seldom are any, so only now is it asked which are old
        old = {(each.path, each.message) for each in self._problems(sources)}
        self._draft.put(sources)
        return [self._blame(each) for each in problems if (each.path, each.message) not in old]

    def _problems(self, sources: Iterable[str]) -> list[Problem]:
        tracker = self._tracker
        edited = [path for path in sources if path in tracker.paths()]
        linked = {*edited, *(each for path in edited for each in tracker.importers_of(path))}
        problems: list[Problem] = []
        for paths, hook in ((edited, "faults"), (sorted(linked), "link_errors")):
            for path in paths:
                language = tracker.language_of(path)
                with self._workspace.guard(language, hook, path):
                    problems += getattr(language, hook)(path, self._workspace)
        return problems

    def _blame(self, problem: Problem) -> Objection:
        imports = self._tracker.imports_of(problem.path)
        targets = {edge.target for edge in imports if edge.line == problem.line}
        reason = f"{problem.path}: {problem.message}"
        return Objection(reason, [targets | {problem.path}])

    def _hidden_crashes(self) -> dict[str, Crash]:
        crashes = {}
        for language in self._tracker.languages:
            for found in hidden_cycles_of(language, self._workspace):
                if not isinstance(found, Doubt):
                    _, verdict = found
                    crashes.update({crash.entry: crash for crash in verdict.crashes})
        return crashes

    def _violations(self) -> dict[str, Sequence[Import]]:
        found = {}
        for check in self._core.checks():
            if check.topic != CYCLE:
                found.update({each.identity: each.chain for each in check.findings()})
        return found


def _weight(on_cycles: Collection[tuple[str, str]]) -> tuple[int, int]:
    """Count the modules, then the imports: going round a barrel may make several imports of one."""
    return len({source for source, _ in on_cycles}), len(on_cycles)


def _new_failures(group: Group, before: Verdict, now: Verdict) -> list[Objection]:
    if fresh := comparing.new_crashes(before, now):
        by_cause = {(each.path, each.line, each.name, each.explanation): each for each in fresh}
        return [_crash(crash, group) for crash in by_cause.values()]
    early = comparing.new_early_reads(before, now)[:1]
    return [Objection(comparing.early_read_clause(each), [[each.path], group]) for each in early]


def _crash(crash: Crash, group: Group = ()) -> Objection:
    route = {edge.source for edge in crash.route}
    return Objection(comparing.crash_clause(crash), [[crash.path], route, group])

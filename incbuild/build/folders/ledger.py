"""Knows by content which of a tool's outputs are stale. make and ninja know only by time stamps.

Those miss a restored backup, a save during the compile, and a new header that hides another. So
the ledger looks at the files before and after each run. An output that it finds stale is a debt
until the tool has made it again. Where it has no record, a file's change time stands in, which no
copy or rename can set back.
"""

import marshal
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import astuple, dataclass
from stat import S_ISDIR, S_ISLNK

from incbuild.build.files import Sighting, sight, sight_again
from incbuild.build.folders.commands import Reading
from incbuild.build.folders.configuration import Configuration
from incbuild.build.folders.embedded import Embeddings
from incbuild.build.folders.graph import FolderGraph, Rule, is_object
from incbuild.build.folders.hiding import Rivals
from incbuild.build.folders.inventory import MOST_DISTURBED_RUNS, Inventory
from incbuild.build.folders.modules import Scans
from incbuild.build.folders.places import Places
from incbuild.build.folders.products import Products
from incbuild.files.stamps import MISSING, Signature, may_postdate, signature_of
from incbuild.support import clock
from incbuild.support.system.files import change_time


@dataclass(frozen=True)
class Debt:
    """Why an output is stale."""

    made: int  # the output's time stamp: any other pays the debt
    cause: str
    is_rival: bool = False  # whether the cause is a new file, and no input so far
    came_during_run: bool = False  # then it is no surprise to the user
    is_unfinished: bool = False  # whether its commands may have been cut short
    is_undeclared: bool = False  # whether the cause is no input, but a file that may be read

    def reason(self, name: str) -> str:
        """Say it in words. `name` is that of the cause."""
        if self.is_unfinished:
            return f"{name} may be half made, since the last build was cut short"
        if self.cause.endswith(os.sep):
            return f"{name} may have been moved into place since your own build"
        if self.is_undeclared:
            return f"{name} has changed, and may be read without being declared"
        if not self.is_rival:
            return f"{name} has changed in a way that the tool does not see"
        is_new = os.path.lexists(self.cause)
        return f"{name} is new, and may be included now" if is_new else f"{name} has gone"


@dataclass(frozen=True)
class RunSpan:
    """The run that has just ended."""

    started: int
    is_tool_s: Callable[[str], bool]  # whether the tool writes a file, and so knows when


class _Moves(dict[str, list[tuple[str, int]]]):
    """By path, the folders and links on the way to it that may have been put there, and when.

    A file keeps its change time when its folder is moved. The folder's own then passes its stamp,
    until a file comes or goes in it. After that, all that shows is that the one above changed too.
    """

    def __init__(self, places: Places) -> None:
        self._places = places

    def __missing__(self, path: str) -> list[tuple[str, int]]:
        above = os.path.dirname(path)
        moves = self[path] = [*self[above]] if above != path else []
        with suppress(OSError, ValueError):
            status = os.lstat(path)
            moment = change_time(path, status)
            if S_ISLNK(status.st_mode) or (S_ISDIR(status.st_mode) and moment > status.st_mtime_ns):
                moves.append((os.path.join(path, ""), moment))
            elif S_ISDIR(status.st_mode) and all(map(self._places.in_project, (path, above))):
                moves.append((os.path.join(path, ""), min(moment, os.stat(above).st_mtime_ns)))
        return moves


class Ledger:
    """The debts of one set of rules. Every path is absolute."""

    def __init__(self, places: Places) -> None:
        self._places = places
        self.inventory = Inventory()
        self.configuration = Configuration()  # as of the last regeneration
        self.products = Products()  # among the sources
        self.folder_products = Products()
        self.own_texts: dict[str, bytes] = {}  # digests of what runs wrote among the sources
        self.is_forced = False  # whether a forced run has given its rules work that is not done yet
        self.built: dict[str, int] = {}  # what the tool makes; with a time stamp, what it has left
        self.lost_run = 0  # the start of a run that was never looked at, since incbuild was killed
        self.debts: dict[str, Debt] = {}
        self.disturbers: set[str] = set()  # the inputs that others changed during the last run
        self.has_failed = False  # whether the last run did, where that makes the outputs stale
        self.backdated: dict[str, int] = {}  # the time stamps of files that changed and look old
        self.unheeded: dict[str, int] = {}  # the same, of files that a build within the build reads
        self.scans: Scans = {}
        self.embeddings: Embeddings = {}
        self.generated: Collection[str] = ()  # configuring renews their change times for nothing
        self._files: dict[str, Sighting] = {}
        self._made: dict[str, int] = {}
        self._let_go: dict[str, tuple[int, str]] = {}  # by output: its time stamp, a changed file
        self._rivals: set[str] = set()
        self._streaks: dict[str, int] = {}
        self._looked = 0
        self._rewritten: set[str] = set()  # the inputs whose bytes changed during the last run
        self._runs_without_effect = 0  # how many in a row have changed nothing that is compiled
        self._stamp_files: set[str] = set()  # the restless files that have had no such effect

    def encoded(self) -> bytes:
        files = {path: tuple(seen) for path, seen in self._files.items()}
        debts = {output: astuple(debt) for output, debt in self.debts.items()}
        public = self.has_failed, self.built, self.backdated, self.unheeded, self.scans
        private = self._made, self._rivals, self._streaks, self._looked
        effects = self._rewritten, self._runs_without_effect, self._stamp_files
        parts = self.inventory.encoded(), self.configuration.encoded()
        products = self.products.encoded(), self.folder_products.encoded()
        by_file = self.embeddings, self.own_texts, self._let_go
        return marshal.dumps((files, debts, public, private, effects, by_file, parts, products))

    @classmethod
    def decoded(cls, places: Places, stored: bytes) -> "Ledger":
        self = cls(places)
        files, debts, public, private, effects, by_file, parts, products = marshal.loads(stored)
        self.embeddings, self.own_texts, self._let_go = by_file
        inventory, configuration = parts
        self.products, self.folder_products = map(Products.decoded, products)
        self.inventory = Inventory.decoded(inventory)
        self.configuration = Configuration.decoded(configuration)
        self.has_failed, self.built, self.backdated, self.unheeded, self.scans = public
        self._made, self._rivals, self._streaks, self._looked = private
        self._rewritten, self._runs_without_effect, self._stamp_files = effects
        self._files = {path: Sighting(*seen) for path, seen in files.items()}
        self.debts = {output: Debt(*debt) for output, debt in debts.items()}
        return self

    def stamps(self) -> Mapping[str, int]:
        """Return the outputs' time stamps, as of the last look."""
        return self._made

    def looks_old(self, path: str, output: str) -> bool:
        """Whether a file that has changed since the last look has a time stamp from before."""
        changed, stamp = signature_of(path)[:2]
        made = signature_of(output)[1]
        return 0 < stamp < max(self._looked, made if changed > made else 0)

    def is_restless(self, path: str) -> bool:
        """Whether a file has changed during so many runs in a row that it starts no other."""
        return self._streak(path) > MOST_DISTURBED_RUNS

    def is_own(self, path: str) -> bool:
        """Whether a restless file is taken for the tool's work. Any other may be the user's."""
        return self.is_restless(path) and self._places.is_ignored(path)

    def newly_own(self) -> list[str]:
        """Return the files that the last run has made to count as that."""
        new = (path for path in self._suspects() if self._streak(path) == MOST_DISTURBED_RUNS + 1)
        return sorted(filter(self.is_own, new))

    def unsettled(self) -> list[str]:
        """Return the other restless files. What is made from them stays a debt."""
        return sorted(p for p in self._suspects() if self.is_restless(p) and not self.is_own(p))

    def left_behind(self) -> dict[str, str]:
        """Return the outputs that are older than a file that they read and the build has changed.

        Each has that file. Making them again might never end.
        """
        owed = {o: (d.made, d.cause) for o, d in self.debts.items() if self.is_own(d.cause)}
        return {
            output: file
            for output, (made, file) in (self._let_go | owed).items()
            if 0 < made == self._made.get(output, 0) < signature_of(file)[0]
        }

    def is_stamp_file(self, path: str) -> bool:
        """Whether nothing compiled has changed with a restless file, as far as the runs show."""
        has_new_bytes = path in self.inventory.streaks
        return path not in self._rewritten and (path in self._stamp_files or not has_new_bytes)

    def note_effect(self, has_effect: bool = False) -> None:
        """Count the run that has just been looked at. It has an effect if an input has changed."""
        has_effect = has_effect or not all(map(self.is_own, self._rewritten))
        self._runs_without_effect = 0 if has_effect else self._runs_without_effect + 1
        restless = self.inventory.restless()
        is_shown = self._runs_without_effect >= MOST_DISTURBED_RUNS
        self._stamp_files = restless if is_shown else self._stamp_files & restless

    def _suspects(self) -> set[str]:
        causes = {debt.cause for debt in self.debts.values()}
        paths = (self.inventory.streaks.keys() | causes) - self.inventory.written()
        return {path for path in paths if not self._places.in_folder(path)}

    def _streak(self, path: str) -> int:
        return max(self._streaks.get(path, 0), self.inventory.streaks.get(path, 0))

    def hidden_debts(self, rules: Mapping[str, Rule]) -> dict[str, Debt]:
        """Return those for which the time stamps give the tool no reason to do anything."""

        def shows(output: str, debt: Debt) -> bool:
            seen = (self._files[p].signature for p in rules[output].listed if p in self._files)
            return any(signature == MISSING or signature[1] > debt.made for signature in seen)

        return {output: debt for output, debt in self.debts.items() if not shows(output, debt)}

    def distrust_since(self, moment: int, outputs: Iterable[str]) -> None:
        """Take as half made what was written since then. A compiler leaves no half of an object."""
        for output in self._made.keys() & outputs:
            if not is_object(output) and may_postdate(signature_of(output), moment):
                self.debts.setdefault(output, Debt(self._made[output], output, is_unfinished=True))

    def abandoned(self, made: Collection[str]) -> set[str]:
        """Return the folder's files that were once made, and no longer are. `made` are, now."""
        stamps = ((path, stamp or signature_of(path)[1]) for path, stamp in self.built.items())
        left = {
            p: stamp for p, stamp in stamps if p not in made and 0 < stamp == signature_of(p)[1]
        }
        self.built = left | dict.fromkeys(filter(self._places.in_folder, made), 0)
        return set(left)

    def follows(self, path: str) -> bool:
        return path in self._files

    def signatures(self) -> dict[str, Signature]:
        """Return those of the inputs, as of the last look."""
        return {path: seen.signature for path, seen in self._files.items()}

    def has_seen_other(self, path: str, digest: bytes) -> bool:
        """Whether a file had other content at the last look."""
        seen = self._files.get(path)
        return seen is not None and seen.digest != digest

    def has_changes_below(self, folder: str) -> bool:
        """Whether a folder that was moved into place has brought other inputs along."""
        start = os.path.join(folder, "")
        below = (item for item in self._files.items() if item[0].startswith(start))
        return any(signature_of(path) != seen.signature for path, seen in below)

    def look_for_edits(self, graph: FolderGraph) -> None:
        """Find the edited outputs. Their new time stamps make no debt, which would undo the edit.

        Call it before a run, ahead of the other looks.
        """
        self.look_at_products(graph, has_run=bool(self.lost_run), has_succeeded=False)
        for output in self._made.keys() & self.products.edited():
            self._made[output] = signature_of(output)[1]

    def look_at_products(self, graph: FolderGraph, has_run: bool, has_succeeded: bool) -> None:
        redirected = {
            file: output
            for output, reading in self.inventory.readings.items()
            for file in reading.written & self.own_texts.keys()  # the others are only guesses
        }
        self.products.look_among_sources(self._places, graph, redirected, has_run, has_succeeded)

    def note_own_texts(self, files: Iterable[str], started: int) -> None:
        """Record those of these files that the run has written among the sources."""
        for file in filter(self._places.in_project, files):
            if not is_object(file) and signature_of(file)[0] > started:
                self.own_texts[file] = sight(file).digest

    def look_at_undeclared(
        self,
        rules: Mapping[str, Rule],
        readings: Mapping[str, Reading],
        understood: set[str],
        others_work: Collection[str],
        run: RunSpan | None,
        written: Collection[str] = (),
    ) -> dict[str, list[str]]:
        """Find the debts for files that are no inputs. Return those files, by output.

        What the tool writes makes none: `others_work` in the other kind of run, and `written` as
        the output of a rule. Call it before `look`.
        """
        stamps = {output: signature_of(output)[1] for output in readings}
        unseen = {} if run else {o: at for o, at in stamps.items() if at != self._made.get(o, 0)}
        started = run.started if run else 0
        found = self.inventory.look(self._places, readings, understood, unseen, started)
        self.debts = {o: d for o, d in self.debts.items() if stamps.get(o, d.made) == d.made}
        own = self.inventory.own_files(self._places) if run else set()
        changes = {}
        for output in found.keys() & rules.keys():
            undeclared, reading = found[output].difference(rules[output].inputs), readings[output]
            paths = sorted(undeclared.difference(own, written, others_work))
            named = (undeclared & reading.files).difference(paths, reading.written)
            # What changed as its command ran, or in the user's own build, may be that one's work.
            if not run:
                named.difference_update(written)
            if named and not (run and stamps[output] >= started):
                self._let_go[output] = stamps[output], min(named)
            if paths:
                changes[output] = paths
                cause = min(paths, key=self.is_restless)
                debt = Debt(stamps[output], cause, came_during_run=bool(run), is_undeclared=True)
                self.debts.setdefault(output, debt)
        return changes

    def look(
        self,
        rules: Mapping[str, Rule],
        written: Collection[str] = (),
        rivals: Rivals | None = None,
        run: RunSpan | None = None,
    ) -> None:
        """Find the debts that have come and gone. `written` are the outputs of any rule."""
        now = clock.file_time()
        stamps = {output: signature_of(output)[1] for output in rules}
        made = {output: stamp for output, stamp in stamps.items() if stamp}
        inputs = {output: _worth_reading(output, rule, written) for output, rule in rules.items()}
        paths = set[str]().union(*inputs.values(), rivals.files if rivals else ())
        files = {path: sight_again(path, self._files.get(path)) for path in paths}
        changed = {path for path, seen in files.items() if _differs(seen, self._files.get(path))}
        debts = {o: debt for o, debt in self.debts.items() if made.get(o) == debt.made}
        # The lost run may have read these before they changed, however new its outputs are.
        unsure = changed.difference(written) if self.lost_run else set()
        unsure = {path for path in unsure if may_postdate(files[path].signature, self.lost_run)}
        newcomers = rivals.among(rivals.files - self._rivals) if rivals else {}
        moves = _Moves(self._places)
        for output in made.keys() - debts.keys():
            stamp, rule = made[output], rules[output]
            is_known = output in self._made or run
            suspects = changed.intersection(inputs[output]) if is_known else inputs[output]
            causes = [p for p in suspects if self._outdates(p, files[p], output, stamp, run)]
            if not (causes or run) and stamp != self._made.get(output):  # somebody else made it
                causes += (
                    place
                    for path in inputs[output]
                    for place, moment in moves[path]
                    if moment > stamp and not output.startswith(place)
                )
            if stamp != self._made.get(output) and stamp >= self.lost_run > 0:
                causes += unsure.intersection(inputs[output])
            if not causes and rivals and newcomers and is_object(output):
                near = {file for path in newcomers.keys() & rule.inputs for file in newcomers[path]}
                late = {p for p in near if self._came_late(p, files[p], output, stamp, run)}
                late |= near & unsure
                causes = [path for path in late if rivals.may_be_read(path, rule)]
            if causes:
                cause = min(sorted(causes), key=self.is_restless)
                debts[output] = Debt(stamp, cause, cause not in rule.inputs, bool(run))
        self._note_backdated(files, changed)
        if run:
            self._rewritten = {p for p in changed if self.has_seen_other(p, files[p].digest)}
            self._count_disturbers(files, changed, run, has_worked=made != self._made)
        self.debts, self._files, self._made, self._looked = debts, files, made, now
        self._rivals, self.lost_run = rivals.files if rivals else set(), 0

    def _outdates(
        self, path: str, seen: Sighting, output: str, made: int, run: RunSpan | None
    ) -> bool:
        """Whether an input, which is new or may have changed, is not what the output is made of."""
        before = self._files.get(path)
        has_other_content = before is not None and before.digest != seen.digest
        if before and self._made.get(output) == made:
            return has_other_content
        if before and run:  # the tool may have read it at any moment, and it may have changed back
            return not run.is_tool_s(path)
        # A file that comes with its folder, or by a link, keeps its change time.
        came_unseen = has_other_content and seen.signature[0] < self._looked
        return came_unseen or self._came_late(path, seen, output, made, run)

    def _came_late(
        self, path: str, seen: Sighting, output: str, made: int, run: RunSpan | None
    ) -> bool:
        """Whether a file of which there is no record may have come after the output was begun."""
        if seen.signature == MISSING:
            return False
        if self._made.get(output) == made:
            return True
        if run:
            return not run.is_tool_s(path) and may_postdate(seen.signature, run.started)
        return seen.signature[1 if path in self.generated else 0] > made

    def _note_backdated(self, files: Mapping[str, Sighting], changed: set[str]) -> None:
        for path in changed & self._files.keys():
            before, seen = self._files[path], files[path]
            changed_at, stamp = seen.signature[:2]
            if before.digest != seen.digest and 0 < stamp < min(changed_at, self._looked):
                self.backdated[path] = stamp
        stamps = ((path, stamp) for path, stamp in self.backdated.items() if path in files)
        self.backdated = {p: stamp for p, stamp in stamps if files[p].signature[1] == stamp}

    def _count_disturbers(
        self, files: Mapping[str, Sighting], changed: set[str], run: RunSpan, has_worked: bool
    ) -> None:
        streaks = {
            path: self._streaks.get(path, 0) + 1
            for path in changed
            if path in self._files or may_postdate(files[path].signature, run.started)
        }
        self._streaks = streaks if has_worked else self._streaks | streaks
        self.disturbers = {p for p in streaks if not (run.is_tool_s(p) or self.is_restless(p))}


def _worth_reading(output: str, rule: Rule, written: Collection[str]) -> Collection[str]:
    """Objects and libraries are large, and the tool follows those that it makes and lists."""
    if is_object(output):
        return rule.inputs
    return [path for path in rule.inputs if path not in written or path in rule.unlisted]


def _differs(seen: Sighting, before: Sighting | None) -> bool:
    return before is None or (seen.signature, seen.digest) != (before.signature, before.digest)

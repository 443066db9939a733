"""Knows the bytes of the files that steps may read without declaring them."""

import glob
import math
import os
from collections.abc import Collection, Iterable, Iterator, Mapping, Set
from dataclasses import astuple
from typing import Any

from incbuild.build.files import ABSENT, Sighting, sight_again
from incbuild.build.folders.commands import Reading, matches
from incbuild.build.folders.places import Places
from incbuild.files.stamps import MISSING, Signature, signature_of

# A file that changes during more runs than this in a row starts no further one.
MOST_DISTURBED_RUNS = 3
_NOTHING = Sighting(MISSING, ABSENT, 0, True)
_PRESENT = Sighting(MISSING, b"present", 0, False)  # for a file whose content does not count


class Inventory:
    """The files that each step may have read, as of the last look. A step is known by its output.

    `understood` files are those that compilers read or the tool writes. One of them counts for a
    step only if that step names it, or if it comes or goes.
    """

    def __init__(self) -> None:
        self.readings: Mapping[str, Reading] = {}
        self.files: dict[str, Sighting] = {}
        self.understood: set[str] = set()
        self._left: dict[str, Signature] = {}  # the steps' own files, as a run has left them
        self.streaks: dict[str, int] = {}  # during how many runs in a row each file has changed

    def encoded(self) -> tuple[Any, ...]:
        readings = {output: astuple(reading) for output, reading in self.readings.items()}
        files = {path: tuple(seen) for path, seen in self.files.items()}
        return readings, files, self.understood, self.streaks, self._left

    @classmethod
    def decoded(cls, stored: Any) -> "Inventory":
        self = cls()
        readings, files, self.understood, self.streaks, self._left = stored
        self.readings = {output: Reading(*reading) for output, reading in readings.items()}
        self.files = {path: Sighting(*seen) for path, seen in files.items()}
        return self

    def signatures(self) -> dict[str, Signature]:
        return {p: seen.signature for p, seen in self.files.items() if seen != _PRESENT}

    def distrust(self, paths: Iterable[str]) -> None:
        """Have the next look take these files for changed."""
        self.files = self.files | dict.fromkeys(paths, _PRESENT)

    def restless(self) -> set[str]:
        return {path for path, runs in self.streaks.items() if runs > MOST_DISTURBED_RUNS}

    def written(self) -> set[str]:
        """Return those that the steps are known to write."""
        return set[str]().union(*(reading.written for reading in self.readings.values()))

    def own_files(self, places: Places) -> set[str]:
        """Return those of which a change during a run is taken for the steps' work."""
        return self.written().union(filter(places.is_ignored, self.restless()))

    def may_write(self) -> set[str]:
        """Return those that the steps write or name."""
        return self.written().union(*(reading.files for reading in self.readings.values()))

    def own_work(self) -> set[str]:
        """Return those that the steps have written, and that nobody has changed since."""
        return {path for path, signature in self._left.items() if signature_of(path) == signature}

    def changes(self, places: Places, near: Set[str]) -> set[str]:
        """Return the files that have changed for any step, unless none of `near` can be one."""
        readings = self.readings.values()
        data = _data(places, near, set())
        if all(map(os.path.isfile, near)) and not any(r.among(near, near, data) for r in readings):
            return set()
        changed, new_or_gone = _changed(self.files, _survey(places, readings, self.files))
        data = _data(places, changed, self.understood - new_or_gone)
        return set[str]().union(*(each.among(changed, new_or_gone, data) for each in readings))

    def look(
        self,
        places: Places,
        readings: Mapping[str, Reading],
        understood: set[str],
        unseen: Mapping[str, int],
        run_started: int = 0,
    ) -> dict[str, set[str]]:
        """Return, by output, the files that have changed for it.

        `unseen` has the time stamps of the outputs that were made behind incbuild's back.
        `run_started` is given if a run has just ended.
        """
        files = _survey(places, readings.values(), self.files)
        changed, new_or_gone = _changed(self.files, files)
        data = _data(places, changed, (understood | self.understood) - new_or_gone)
        streaks = self.streaks
        if run_started:
            own = {path: streaks[path] + 1 for path in filter(places.is_ignored, self.restless())}
            self.streaks = own | {path: streaks.get(path, 0) + 1 for path in changed}
        else:
            self.streaks = {path: runs for path, runs in streaks.items() if path not in changed}
        # Where there is no record, a file's change time stands in.
        moments = dict.fromkeys(readings, run_started) if run_started else unseen
        unsure = files.keys() - self.files.keys() if run_started else files if unseen else ()
        times = {path: signature_of(path)[0] for path in unsure}
        earliest = min(filter(None, moments.values()), default=math.inf)
        late = {path for path, time in times.items() if time > earliest}
        late_data = _data(places, late, understood | self.understood)
        causes = {}
        for output, reading in readings.items():
            causes[output] = self.readings.get(output, Reading()).among(changed, new_or_gone, data)
            if moment := moments.get(output):
                suspects = reading.among(late, late, late_data)
                causes[output].update(path for path in suspects if times[path] > moment)
        self.readings, self.files, self.understood = readings, files, understood
        if run_started:
            signatures = ((path, signature_of(path)) for path in self.own_files(places))
            self._left |= {path: seen for path, seen in signatures if seen[0] > run_started}
        return {output: found for output, found in causes.items() if found}


def _data(places: Places, paths: Set[str], understood: Set[str]) -> set[str]:
    return set(filter(places.may_be_data, paths - understood))


def _survey(
    places: Places, readings: Collection[Reading], before: Mapping[str, Sighting]
) -> dict[str, Sighting]:
    read = set(places.project_files() if any(reading.is_open for reading in readings) else ())
    for folder in {folder for reading in readings for folder in reading.folders}:
        read.update(places.files_below(folder))
    sought: set[str] = set()
    for reading in readings:
        read |= reading.files
        sought |= reading.probes
        sought.update(path for each in reading.patterns for path in _matching(places, *each))
    files = {path: _PRESENT if os.path.exists(path) else _NOTHING for path in sought}
    return files | {path: sight_again(path, before.get(path)) for path in read}


def _matching(places: Places, pattern: str, is_recursive: bool) -> Iterator[str]:
    if not is_recursive:
        yield from (path for path in glob.glob(pattern) if not places.is_litter(path))
        return
    for top in glob.glob(os.path.dirname(pattern)):
        yield from (path for path in places.files_below(top) if matches(path, pattern, True))


def _changed(
    before: Mapping[str, Sighting], now: Mapping[str, Sighting]
) -> tuple[set[str], set[str]]:
    """Return the files that differ, and those of them that have come or gone."""
    both = {
        p: {before.get(p, _NOTHING).digest, now.get(p, _NOTHING).digest} for p in {*before, *now}
    }
    changed = {path for path, digests in both.items() if len(digests) > 1}
    return changed, {path for path in changed if ABSENT in both[path]}

"""Finds the `.mod` files of Fortran modules that are used, but that no source defines any more.

CMake and Meson leave them behind, so a `use` of a renamed module compiles in that folder only.
"""

import gzip
import os
import re
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Protocol, runtime_checkable

from incbuild.build.folders.graph import Rule
from incbuild.build.folders.hiding import compiles_among
from incbuild.build.folders.records import read_or_nothing
from incbuild.files.stamps import MISSING, Signature, signature_of
from incbuild.graph.failures import Failures
from incbuild.graph.languages import Languages
from incbuild.graph.tracker import Tracker
from incbuild.support.errors import InputError

_ORIGIN = re.compile(rb"GFORTRAN module .* created from (.+?)(?:-pp\.\w+)?\n")

# By output: the signatures of it and of its source, and the `.mod` files that it makes and needs.
Scans = dict[str, tuple[list[Signature], set[str], set[str]]]


@runtime_checkable
class _Fortran(Protocol):
    sources: tuple[str, ...]

    def module_files(self, path: str) -> tuple[set[str], set[str]]: ...


class ModuleScanner:
    """Has the Fortran plugin read the sources that a folder compiles, be they tracked or not."""

    def __init__(self, tracker: Tracker) -> None:
        self._settings, self._folders = tracker.settings, tracker.build_folders
        languages = (each for each in tracker.languages if isinstance(each, _Fortran))
        self._suffixes = tuple(suffix for each in languages for suffix in each.sources)

    def scan(self, rules: Mapping[str, Rule], before: Scans) -> Scans:
        """A source is read again once it is compiled again: its flags or includes may be new."""
        scans, due = {}, {}
        for output, source in _sources(rules).items():
            if source.endswith(self._suffixes):
                signatures = [signature_of(output), signature_of(source)]
                if output in before and before[output][0] == signatures:
                    scans[output] = before[output]
                elif signatures[1] != MISSING:
                    due[output] = signatures
        root = os.path.realpath(self._settings.root)
        for language in self._start() if due else ():
            for output, signatures in due.items():
                path = os.path.relpath(rules[output].inputs[0], root).replace(os.sep, "/")
                scans[output] = signatures, *language.module_files(path)
        return scans

    def _start(self) -> list[_Fortran]:
        """The tracker's own belongs to another thread, and may still have the old flags."""
        try:
            languages = Languages(self._settings, self._folders, [{}], Failures()).all
        except InputError:  # the tracker reports it
            return []
        return [each for each in languages if isinstance(each, _Fortran)]


def abandoned_modules(
    folder: str, rules: Mapping[str, Rule], former: Collection[str], scans: Scans
) -> dict[str, list[str]]:
    """Return, by output, the `.mod` files that it may rest on. Those in `former` may be gone."""
    defined = _defined(scans)
    lacking = {output: needed - defined for output, (_, _, needed) in scans.items()}
    if not any(lacking.values()):
        return {}
    files = list(_files_below(folder))
    names = set(map(os.path.basename, files))
    # A source that was not read may define any module, and so may one where a macro names it.
    unsure = {
        os.path.basename(source)
        for output, source in _sources(rules).items()
        if output not in scans or not scans[output][1] <= names
    }
    lacked = set[str]().union(*lacking.values())
    suspects = [file for file in former if file.endswith(".mod") and not os.path.exists(file)]
    for file in files:
        origin = _origin_of(file) if os.path.basename(file) in lacked else ""
        if origin and origin not in unsure and any(name.endswith(f"{origin}.o") for name in names):
            suspects.append(file)
    return {o: [f for f in suspects if os.path.basename(f) in lacking[o]] for o in lacking}


def lost_modules(before: Scans, now: Scans) -> dict[str, str]:
    """Return, by output, a `.mod` file that it needs and that has just lost its source.

    Meson deletes such a file, and forgets who has used it.
    """
    lost = _defined(before) - _defined(now)
    return {output: min(needed & lost) for output, (_, _, needed) in now.items() if needed & lost}


def _defined(scans: Scans) -> set[str]:
    return set[str]().union(*(made for _, made, _ in scans.values()))


def _sources(rules: Mapping[str, Rule]) -> dict[str, str]:
    """Return, by output, the source that is compiled or preprocessed to it."""
    sources = ((output, rule.inputs[0]) for output, rule in compiles_among(rules).items())
    return {output: path for output, path in sources if "-pp." not in os.path.basename(path)}


def _origin_of(file: str) -> str:
    """Return the name of the source from which gfortran made a `.mod` file, or ""."""
    with suppress(OSError, EOFError, zlib.error):
        if header := _ORIGIN.match(gzip.decompress(read_or_nothing(file))):
            return os.path.basename(os.fsdecode(header[1]))
    return ""


def _files_below(top: str) -> Iterator[str]:
    """Leave out the folders of other builds, such as an ExternalProject's."""
    for folder, below, names in os.walk(top):
        if folder != top and ("CMakeCache.txt" in names or "meson-private" in below):
            below.clear()
        else:
            yield from (os.path.join(folder, n) for n in names if n.endswith((".mod", ".o")))

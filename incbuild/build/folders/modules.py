"""Finds the `.mod` files of Fortran modules that are used, but that no source defines any more.

CMake and Meson leave them behind, so a `use` of a renamed module compiles in that folder only.
"""

import gzip
import os
import re
import zlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import NamedTuple

from incbuild.build.folders.graph import Rule, reached
from incbuild.build.folders.hiding import compiles_among
from incbuild.build.folders.records import read_or_nothing
from incbuild.graph.tracker import Tracker

_ORIGIN = re.compile(rb"GFORTRAN module .* created from (.+?)(?:-pp\.\w+)?\n")


class FortranFile(NamedTuple):
    """What the tracker knows of a Fortran file."""

    module: str  # the first that it defines, or ""
    imports: list[str]  # the files that it includes, or whose modules it uses
    lacking: set[str]  # the modules that it uses, and that no tracked file defines


def fortran_files(
    tracker: Tracker, sources: Mapping[str, str], has_old_flags: bool
) -> dict[str, FortranFile]:
    """Return them by absolute path. `sources` has that for each of the tracker's paths."""
    paths = {path for path in sources if tracker.language_of(path).name == "fortran"}
    if paths and has_old_flags:
        tracker = Tracker(tracker.settings, lambda _: None).load()
    return {
        sources[path]: FortranFile(
            "" if tracker.name_of(path) == path else tracker.name_of(path),
            [sources[edge.target] for edge in tracker.imports_of(path) if edge.target in paths],
            {use.target for use in tracker.outside_of(path)},
        )
        for path in paths & tracker.paths()
    }


def abandoned_modules(
    folder: str,
    rules: Mapping[str, Rule],
    former: Collection[str],
    known: Mapping[str, FortranFile],
) -> dict[str, list[str]]:
    """Return, by output, the `.mod` files that it may rest on. Those in `former` may be gone."""
    sources = {
        output: rule.inputs[0]
        for output, rule in compiles_among(rules).items()
        if "-pp." not in os.path.basename(rule.inputs[0])
    }
    compiled = set(sources.values())
    uncompiled = {p: [i for i in file.imports if i not in compiled] for p, file in known.items()}
    parts = {o: reached([s], uncompiled) & known.keys() for o, s in sources.items() if s in known}
    # A part that is not compiled is included, or else the build has left it out.
    lacking = {o: {f"{name}.mod" for p in parts[o] for name in known[p].lacking} for o in parts}
    left_out = {o: {p for p in parts[o] - compiled if known[p].module} for o in parts}
    if not any(lacking.values()) and not any(left_out.values()):
        return {}
    files = list(_files_below(folder))
    names = set(map(os.path.basename, files))
    by_name = {os.path.basename(source): source for source in compiled}
    origins = {file: _origin_of(file) for file in files if file.endswith(".mod")}

    def may_still_define_it(origin: str) -> bool:
        """The source is not tracked, or a macro names its module."""
        if origin not in by_name:
            return False
        file = known.get(by_name[origin])
        return file is None or (file.module != "" and f"{file.module}.mod" not in names)

    suspects = {
        file: origin
        for file, origin in origins.items()
        if origin and not may_still_define_it(origin)
        if any(name.endswith(f"{origin}.o") for name in names)
    }
    gone = [file for file in former if file.endswith(".mod") and not os.path.exists(file)]
    found = {}
    for output, lacked in lacking.items():
        dropped = set(map(os.path.basename, left_out[output])) - by_name.keys()
        found[output] = [
            f
            for f, origin in suspects.items()
            if os.path.basename(f) in lacked or origin in dropped
        ]
        lacked |= {f"{known[path].module}.mod" for path in left_out[output]}
        found[output] += (file for file in gone if os.path.basename(file) in lacked)
    return found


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

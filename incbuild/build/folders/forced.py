"""Follows CMake's `set(… CACHE … FORCE)`. A folder keeps the value after the line is deleted."""

import os
import re
from collections.abc import Collection, Iterable, Mapping

from incbuild.build.folders.records import read_or_nothing

Forced = dict[str, tuple[str, str]]  # by name: the value, and the file of the line
_READ_BY_CMAKE = ("CMAKE_", "BUILD_SHARED_LIBS", "BUILD_TESTING")
_COMMENT = re.compile(r'("(?:[^"\\]|\\.)*")|#\[\[.*?\]\]|#[^\n]*', re.DOTALL)
_SET = re.compile(r'\b(?i:set)\s*\(\s*"?([\w.+-]+)"?\s((?:"(?:[^"\\]|\\.)*"|[^")])*)')


def sort_out(
    earlier: Mapping[str, tuple[str, str]], traced: Forced, files: Collection[str]
) -> tuple[Forced, Forced]:
    """Return the settings whose line stands, and those that are read though their line has gone.

    The text decides, since a line under `if(NOT NAME)` runs only once.
    """
    known = {**earlier, **traced}
    text = _code({*files, *(file for _, file in known.values())}) if known else ""
    calls = [(name, rest.split(), rest) for name, rest in _SET.findall(text)]
    forcing = {name for name, arguments, _ in calls if "FORCE" in arguments}
    hidden = {  # by a plain variable that does not build on the cached one
        name for name, arguments, rest in calls if "CACHE" not in arguments and name not in rest
    }
    standing = {name: known[name] for name in known.keys() & forcing}
    deleted = {
        name: earlier[name]
        for name in earlier.keys() - forcing - hidden - traced.keys()
        if name.startswith(_READ_BY_CMAKE) or re.search(rf"\b{re.escape(name)}\b", text)
    }
    return standing, deleted


def _code(files: Iterable[str]) -> str:
    return "\n".join(_COMMENT.sub(r"\1", os.fsdecode(read_or_nothing(file))) for file in files)

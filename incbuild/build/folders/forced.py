"""Follows CMake's `set(… CACHE … FORCE)`. A folder keeps the value after the line is deleted."""

import re
from collections.abc import Collection, Mapping

from incbuild.build.folders.listfiles import Listfiles

Forced = dict[str, tuple[str, str]]  # by name: the value, and the file of the line
_READ_BY_CMAKE = ("CMAKE_", "BUILD_SHARED_LIBS", "BUILD_TESTING")


def sort_out(
    texts: Listfiles, earlier: Mapping[str, tuple[str, str]], traced: Forced, files: Collection[str]
) -> tuple[Forced, Forced]:
    """Return the settings whose line stands, and those that are read though their line has gone.

    The text decides, since a line under `if(NOT NAME)` runs only once.
    """
    known = {**earlier, **traced}
    read = {*files, *(file for _, file in known.values())} if known else set()
    text = " ".join(" ".join(call.arguments) for file in read for call in texts[file].values())
    settings = [(name, rest) for file in read for name, *rest in texts.settings(file)]
    forcing = {name for name, rest in settings if "FORCE" in rest}
    hidden = {  # by a plain variable that does not build on the cached one
        name for name, rest in settings if "CACHE" not in rest and name not in " ".join(rest)
    }
    standing = {name: known[name] for name in known.keys() & forcing}
    deleted = {
        name: earlier[name]
        for name in earlier.keys() - forcing - hidden - traced.keys()
        if name.startswith(_READ_BY_CMAKE) or re.search(rf"\b{re.escape(name)}\b", text)
    }
    return standing, deleted

"""What a CMake or Meson folder's own files say about the project's files."""

import os
import re
from array import array
from collections.abc import Iterator

from incbuild.build.depfiles import prerequisites
from incbuild.support.text import read_regular

_SIZE_LIMIT = 1 << 30
_NINJA_DEPS = b"# ninjadeps\n"
_NINJA_ENTRY = re.compile(rb"^\d+\t\d+\t(\d{1,20})\t([^\t\n]+)\t", re.MULTILINE)


def compiler_reads(root: str, folder: str) -> Iterator[tuple[str, list[str]]]:
    """Yield each output of the folder's last build, and the absolute paths of what was read."""
    top = os.path.join(root, folder)
    listings = ninja_deps(top)
    if not listings:
        depfiles = _depfiles(top)
        listings = {
            file.removesuffix(".d"): prerequisites(read_or_nothing(file)) for file in depfiles
        }
    paths = set[str]().union(*listings.values())
    absolute = {path: os.path.normpath(os.path.join(top, path)) for path in paths}
    for output, listed in listings.items():
        if listed:
            yield output, [absolute[path] for path in listed]


def _depfiles(folder: str) -> Iterator[str]:
    if os.path.isfile(os.path.join(folder, "build.ninja")):
        return
    for below, _, names in os.walk(folder):
        if "CMakeFiles" in below:
            yield from (os.path.join(below, name) for name in names if name.endswith(".d"))


def ninja_deps(folder: str) -> dict[str, list[str]]:
    """Read ninja's log of depfiles, in format 3 or 4.

    A record is a size and its body. One with the top bit set holds an output's number, a time,
    and its inputs' numbers. Any other is the next path, padded with NULs, and a checksum.
    """
    data = read_or_nothing(os.path.join(folder, ".ninja_deps"))
    if not data.startswith(_NINJA_DEPS):
        return {}
    words = array("I", data[len(_NINJA_DEPS) : len(data) // 4 * 4])
    if not words or words[0] not in (3, 4):
        return {}
    header = 2 if words[0] == 3 else 3
    paths: list[str] = []
    inputs: dict[int, array[int]] = {}  # a later record replaces an earlier one
    at = 1
    while at < len(words):
        is_deps, size = divmod(words[at], 1 << 31)
        body = words[at + 1 : at + 1 + size // 4]
        if not body or len(body) < size // 4:  # ninja was stopped in the middle of it
            break
        if is_deps:
            inputs[body[0]] = body[header:]
        else:
            paths.append(os.fsdecode(body[:-1].tobytes().rstrip(b"\0")))
        at += 1 + len(body)
    return {
        paths[output]: [paths[number] for number in numbers if number < len(paths)]
        for output, numbers in inputs.items()
        if output < len(paths)
    }


def ninja_times(folder: str) -> dict[str, int]:
    """Read from ninja's log when each output was last made by a step that succeeded."""
    entries = _NINJA_ENTRY.findall(read_or_nothing(os.path.join(folder, ".ninja_log")))
    return {os.fsdecode(output): int(stamp) for stamp, output in entries}


def read_or_nothing(file: str) -> bytes:
    try:
        return read_regular(file, _SIZE_LIMIT)
    except OSError:
        return b""

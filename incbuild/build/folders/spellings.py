"""Finds the text that spells a CMake default, to tell an edited default from a computed one."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping

from incbuild.build.folders.listfiles import VARIABLE, Call, Listfiles

_PROJECT_VERSION = re.compile(r"_VERSION(?:_(?:MAJOR|MINOR|PATCH|TWEAK))?$")


def spellings(
    texts: Listfiles, lines: Mapping[str, tuple[str, int]], build_files: Iterable[str]
) -> dict[str, str]:
    """Return each default's text: the call at its line, and those that set what it uses."""
    calls = [call for file in build_files for call in texts[file].values()] if lines else []
    wrappers = {"cmake_dependent_option"}
    wrappers.update(c.arguments[0].lower() for c in calls if c.command in ("function", "macro"))
    setters: dict[str, set[Call]] = defaultdict(set)
    for call in calls:
        match call:
            case (("string" | "list"), ("APPEND" | "PREPEND" | "CONCAT", name, *_)):
                setters[name].add(call)
            case command, (name, *_) if command in ("set", "option") or command in wrappers:
                setters[name].add(call)
            case "project", _:
                setters["PROJECT_VERSION"].add(call)

    def spelling(name: str, file: str, line: int) -> str:
        parts = name.split("_")  # a wrapper may add a prefix to the name that it is given
        ends = (call for at in range(len(parts)) for call in setters["_".join(parts[at:])])
        pending = [call for call in ends if call.command in wrappers]
        pending += filter(None, [*setters[name], texts[file].get(line)])
        if parts[0] == "CMAKE" and "FLAGS" in parts:  # a toolchain file starts them off
            pending += (
                call for each in setters if each.endswith("_INIT") for call in setters[each]
            )
        found = set()
        while pending:
            if (call := pending.pop()) not in found:
                found.add(call)
                for used in VARIABLE.findall(" ".join(_without_help(call)[1:])):
                    is_version = _PROJECT_VERSION.search(used)
                    pending += setters[used] or (setters["PROJECT_VERSION"] if is_version else ())
        return "\n".join(sorted(" ".join(_without_help(call)) for call in found))

    return {name: spelling(name, *place) for name, place in lines.items()}


def default_build_type(texts: Listfiles, file: str) -> dict[str, str]:
    """Read it from the text. It is set only where it is lacking, so no later trace shows it."""
    settings = [each for each in texts.settings(file) if each[1:]]
    values = [each[1] for each in settings if each[0] == "CMAKE_BUILD_TYPE" and "CACHE" in each]
    if len(values) == 1 and (variable := VARIABLE.fullmatch(values[0])):
        values = [each[1] for each in settings if each[0] == variable[1]]
    return {"CMAKE_BUILD_TYPE": values[0]} if len(values) == 1 and values[0].isalnum() else {}


def _without_help(call: Call) -> tuple[str, ...]:
    command, arguments = call
    if command == "option":
        return arguments[0], *arguments[2:]
    return arguments[: arguments.index("CACHE", 1)] if "CACHE" in arguments[1:] else arguments

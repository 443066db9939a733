"""Finds the text that spells a CMake default, to tell an edited default from a computed one."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import NamedTuple

from incbuild.build.folders.records import read_or_nothing

_TOKEN = re.compile(
    r'#?\[(=*)\[.*?\]\1\]|#[^\n]*|"(?:[^"\\]|\\.)*"|[()\n]|(?:[^\s()"#\\]|\\.)+', re.DOTALL
)
_VARIABLE = re.compile(r"\$\{([\w.+-]+)\}")
_PROJECT_VERSION = re.compile(r"_VERSION(?:_(?:MAJOR|MINOR|PATCH|TWEAK))?$")


class _Call(NamedTuple):
    command: str
    arguments: tuple[str, ...]  # without a help text


def spellings(lines: Mapping[str, tuple[str, int]], build_files: Iterable[str]) -> dict[str, str]:
    """Return each default's text: the call at its line, and those that set what it uses."""
    calls_in = cache(lambda file: dict(_calls(file)))
    calls = [call for file in build_files for call in calls_in(file).values()] if lines else []
    wrappers = {"cmake_dependent_option"}
    wrappers.update(c.arguments[0].lower() for c in calls if c.command in ("function", "macro"))
    setters: dict[str, set[_Call]] = defaultdict(set)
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
        pending += filter(None, [*setters[name], calls_in(file).get(line)])
        if parts[0] == "CMAKE" and "FLAGS" in parts:  # a toolchain file starts them off
            pending += (
                call for each in setters if each.endswith("_INIT") for call in setters[each]
            )
        found = set()
        while pending:
            if (call := pending.pop()) not in found:
                found.add(call)
                for used in _VARIABLE.findall(" ".join(call.arguments[1:])):
                    is_version = _PROJECT_VERSION.search(used)
                    pending += setters[used] or (setters["PROJECT_VERSION"] if is_version else ())
        return "\n".join(sorted(" ".join(call.arguments) for call in found))

    return {name: spelling(name, *place) for name, place in lines.items()}


def _calls(file: str) -> Iterator[tuple[int, _Call]]:
    """Yield the calls that have arguments, each with the line on which it starts."""
    line, start, depth, command = 1, 1, 0, ""
    arguments: list[str] = []
    for found in _TOKEN.finditer(os.fsdecode(read_or_nothing(file))):
        token = found[0]
        line += token.count("\n")
        if token in ("(", ")"):
            depth += 1 if token == "(" else -1
            if not depth and arguments:
                yield start, _Call(command, _without_help(command, arguments))
        elif token[0] in "#\n":
            continue
        elif depth:
            arguments.append(token.strip('"'))
        else:
            start, command, arguments = line, token.lower(), []


def _without_help(command: str, arguments: list[str]) -> tuple[str, ...]:
    if command == "option":
        return arguments[0], *arguments[2:]
    return tuple(
        arguments[: arguments.index("CACHE", 1)] if "CACHE" in arguments[1:] else arguments
    )

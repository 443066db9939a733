"""Reads CMake's files as they are written.

A trace cannot serve for this. It has values in place of variables, and no line that did not run.
"""

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

from incbuild.build.folders.records import read_or_nothing

VARIABLE = re.compile(r"\$\{([\w.+-]+)\}")
_TOKEN = re.compile(
    r'#?\[(=*)\[.*?\]\1\]|#[^\n]*|"(?:[^"\\]|\\.)*"|[()\n]|(?:[^\s()"#\\]|\\.)+', re.DOTALL
)


class Call(NamedTuple):
    command: str  # in lower case
    arguments: tuple[str, ...]


class Listfiles(dict[str, dict[int, Call]]):
    """By file, the calls that have arguments, each by the line on which it starts."""

    def __missing__(self, file: str) -> dict[int, Call]:
        calls = self[file] = dict(_calls(file))
        return calls

    def settings(self, file: str) -> Iterator[tuple[str, ...]]:
        """Yield the arguments of each `set`."""
        return (call.arguments for call in self[file].values() if call.command == "set")


def _calls(file: str) -> Iterator[tuple[int, Call]]:
    line, start, depth, command = 1, 1, 0, ""
    arguments: list[str] = []
    for found in _TOKEN.finditer(os.fsdecode(read_or_nothing(file))):
        token = found[0]
        line += token.count("\n")
        if token in ("(", ")"):
            depth += 1 if token == "(" else -1
            if not depth and arguments:
                yield start, Call(command, tuple(arguments))
        elif token[0] in "#\n":
            continue
        elif depth:
            arguments.append(token.strip('"'))
        else:
            start, command, arguments = line, token.lower(), []

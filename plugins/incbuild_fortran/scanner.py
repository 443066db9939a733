"""Finds the modules that a Fortran file defines and uses, and the files that it includes."""

import posixpath
import re
from collections.abc import Sequence
from typing import NamedTuple

from incbuild.api import decode
from incbuild_fortran import SOURCES, statements
from incbuild_fortran.preprocessor import Preprocessor

_FIXED = (".f", ".for", ".ftn", ".fpp")
_NAME = r"([a-z][\w$]*)"
# Fixed form ignores blanks, so these match a statement without any.
_USE = re.compile(rf"use(?:(?:,non_intrinsic)?::)?{_NAME}(?:,.*)?")
_MODULE = re.compile(rf"module{_NAME}")
_SUBMODULE = re.compile(rf"submodule\({_NAME}(?::{_NAME})?\){_NAME}")
_SEPARATE = re.compile(r"module(?:procedure|(?:pure|impure|elemental|recursive)*subroutine).")
_INCLUDE = re.compile(r"""include\s*(?:'([^']+)'|"([^"]+)")""", re.IGNORECASE)
_LABEL = re.compile(r"\d+\s+")


class Scan(NamedTuple):
    provides: list[str]
    uses: list[tuple[str, int]]
    includes: list[tuple[str, int]]


class Scanner:
    """Reads a file as gfortran does with these flags."""

    def __init__(self, flags: Sequence[str]) -> None:
        self._flags = flags
        self._macros = {"__GFORTRAN__": "1"}
        self._openmp = "-fopenmp" in flags
        self._width: int | None = 72
        for flag, after in zip(flags, [*flags[1:], ""], strict=False):
            name, equals, body = (flag[2:] or after).partition("=")
            if flag.startswith("-D"):
                self._macros[name] = body if equals else "1"
            elif flag.startswith("-U"):
                self._macros.pop(name, None)
            elif flag.startswith("-ffixed-line-length-"):
                width = flag.rpartition("-")[2]
                self._width = (int(width) or None) if width.isdecimal() else None

    def is_preprocessed(self, path: str) -> bool:
        ending = posixpath.splitext(path)[1]
        by_name = ending.isupper() or ending == ".fpp" or ending not in SOURCES
        return "-cpp" in self._flags or (by_name and "-nocpp" not in self._flags)

    def _is_fixed(self, path: str, text: str) -> bool:
        if "-ffree-form" in self._flags or "-ffixed-form" in self._flags:
            return "-ffixed-form" in self._flags
        if path.endswith(SOURCES):
            return path.lower().endswith(_FIXED)
        return not statements.looks_free(text)

    def scan(self, path: str, source: bytes) -> Scan:
        text = decode(source, "surrogateescape")
        preprocessor = Preprocessor(self._macros)
        preprocessor.sees_all = path.endswith(SOURCES)
        lines: statements.Lines = enumerate(text.split("\n"), 1)
        if self.is_preprocessed(path):
            lines = preprocessor.lines(text)
        if self._openmp:
            lines = statements.with_openmp(lines)
        fixed = self._is_fixed(path, text)
        joined = statements.fixed_form(lines, self._width) if fixed else statements.free_form(lines)
        scan = Scan([], [], preprocessor.includes)
        for line, statement in joined:
            if statement[0].isdigit():
                statement = _LABEL.sub("", statement, count=1)
            if statement[:1] not in "uUmMsSiI":
                continue
            packed = "".join(statement.lower().split())
            if match := _USE.fullmatch(packed):
                scan.uses.append((f"{match[1]}.mod", line))
            elif match := _INCLUDE.fullmatch(statement):
                scan.includes.append((match[1] or match[2], line))
            elif match := _SUBMODULE.fullmatch(packed):
                ancestor, parent, name = match.groups()
                scan.uses.append(
                    (f"{ancestor}@{parent}.smod" if parent else f"{ancestor}.smod", line)
                )
                scan.provides.append(f"{ancestor}@{name}.smod")
            elif (match := _MODULE.fullmatch(packed)) and _names_a_module(statement, fixed):
                scan.provides.extend((f"{match[1]}.mod", f"{match[1]}.smod"))
        scan.includes[:] = [(name, line) for name, line in scan.includes if "\0" not in name]
        return scan


def _names_a_module(statement: str, fixed: bool) -> bool:
    """`module procedure x` and `module subroutine x` do not; `module procedures` does."""
    words = statement.lower().split()
    if len(words) == 2 and words[0] == "module":
        return True
    return fixed and not _SEPARATE.match("".join(words))

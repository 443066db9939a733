"""Whether a project's settings make ruff apply a rule to a file."""

import posixpath
import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import PurePosixPath
from typing import Any, NamedTuple

from incbuild.api import InputError
from incbuild_python.model.codebase import Codebase

_FILES = (".ruff.toml", "ruff.toml", "pyproject.toml")  # the first that has settings counts
_MOST_FILES = 8  # that extend each other
_CHOICE = re.compile(r"\{([^{}]*)\}")
_MOST_CHOICES = 4  # in one pattern, as each multiplies the work


class Rule(NamedTuple):
    """One of ruff's rules. Its code is its linter's prefix and a number."""

    linter: str
    code: str
    name: str

    @property
    def selectors(self) -> list[str]:
        """All that select it, the most general first."""
        ends = range(len(self.linter), len(self.code) + 1)
        return ["ALL", *(self.code[:end] for end in ends), self.name]


LATE_IMPORT = Rule("PL", "PLC0415", "import-outside-top-level")
IMPORT_FROM_A_PARENT = Rule("TID", "TID252", "relative-imports")


class _Settings(NamedTuple):
    """The linter's settings in one file."""

    folder: str
    table: dict[str, Any]


def applies(codebase: Codebase, path: str, rule: Rule) -> bool:
    """Whether ruff would report a breach of a rule in a file."""
    nearest = (codebase.remember(_settings_in, str(each)) for each in PurePosixPath(path).parents)
    is_on, is_exempt, is_also_exempt = False, False, False
    for folder, table in next(filter(None, nearest), []):
        is_on = is_on and "select" not in table
        for selector in rule.selectors:
            if _lists(table, selector, "ignore", "extend-ignore"):
                is_on = False
            elif _lists(table, selector, "select", "extend-select"):
                is_on = True
        inside = posixpath.relpath(f"/{path}", f"/{folder}")
        if "per-file-ignores" in table:
            is_exempt = _exempts(table["per-file-ignores"], inside, rule)
        is_also_exempt |= _exempts(table.get("extend-per-file-ignores"), inside, rule)
    return is_on and not (is_exempt or is_also_exempt)


def _settings_in(codebase: Codebase, folder: str) -> list[_Settings]:
    """Return a folder's settings, after those that they extend."""
    names = codebase.workspace.disk.names(folder, hidden=True)
    files = (posixpath.normpath(f"{folder}/{name}") for name in _FILES if name in names)
    return next(filter(None, ([*_read(codebase, file)][::-1] for file in files)), [])


def _read(codebase: Codebase, file: str) -> Iterator[_Settings]:
    for _ in range(_MOST_FILES):
        try:
            table: Any = codebase.workspace.disk.read_toml(file)
        except InputError:
            return
        for key in ("tool", "ruff") if posixpath.basename(file) == "pyproject.toml" else ():
            table = table.get(key) if isinstance(table, dict) else None
        if not isinstance(table, dict):
            return
        folder, lint, base = posixpath.dirname(file), table.get("lint"), table.get("extend")
        yield _Settings(folder, table | lint if isinstance(lint, dict) else table)
        if not isinstance(base, str) or "\0" in base:
            return
        file = posixpath.normpath(posixpath.join(folder, base))


def _lists(table: dict[str, Any], selector: str, *keys: str) -> bool:
    return any(isinstance(table.get(key), list) and selector in table[key] for key in keys)


def _exempts(patterns: object, path: str, rule: Rule) -> bool:
    return isinstance(patterns, dict) and any(
        _matches(pattern.removeprefix("!"), path) != pattern.startswith("!")
        for pattern in patterns
        if any(_lists(patterns, selector, pattern) for selector in rule.selectors)
    )


def _matches(pattern: str, path: str, choices: int = _MOST_CHOICES) -> bool:
    """Match a file's path or its name. As in ruff, `*` may span folders."""
    if choices and (choice := _CHOICE.search(pattern)):
        start, end = pattern[: choice.start()], pattern[choice.end() :]
        return any(_matches(start + each + end, path, choices - 1) for each in choice[1].split(","))
    globs = posixpath.normpath(pattern), pattern.replace("**/", "")
    return any(fnmatchcase(name, e) for name in (path, posixpath.basename(path)) for e in globs)

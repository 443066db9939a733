"""Finds the options whose default has changed. A folder keeps the value that it was made with."""

import json
import os
import re
from collections.abc import Mapping
from contextlib import suppress

from incbuild.build.folders.places import MESON_OPTIONS
from incbuild.build.folders.records import read_or_nothing
from incbuild.files.buildfolders import cmake_cache

_STRING = r"'(?:[^'\\]|\\.)*'"
_COMMENT = re.compile(rf"({_STRING})|#.*")
_OPTION = re.compile(rf"\boption\s*\(\s*'([^']+)'((?:{_STRING}|[^')])*)")
_VALUE = rf"\s*:\s*({_STRING}|[\[{{](?:{_STRING}|[^'\]}}])*|[\w-]+)"
_SETTING = re.compile(r"'([\w:.-]+)(?:=|'\s*:\s*'?)([^',]*)")
_IMPLIED = {"boolean": "true", "feature": "auto"}
_BOOLEANS = dict.fromkeys(("ON", "YES", "TRUE", "Y", "1"), "ON")
_BOOLEANS |= dict.fromkeys(("OFF", "NO", "FALSE", "N", "0", ""), "OFF")


def outdated_options(
    tool: str, folder: str, former: Mapping[str, str], defaults: Mapping[str, str]
) -> dict[str, str]:
    """Return those of the `former` defaults that the folder holds, though they have changed."""
    changed = {name: old for name, old in former.items() if not _same(defaults.get(name, old), old)}
    held = {} if not changed else cmake_cache(folder) if tool == "cmake" else _meson_values(folder)
    return {name: old for name, old in changed.items() if name in held and _same(held[name], old)}


def meson_defaults(source: str) -> dict[str, str]:
    """Return those of the project's options, and its `default_options`."""
    defaults = {}
    for name, rest in _OPTION.findall("".join(_code(source, file) for file in MESON_OPTIONS)):
        kind, choices = _keyword("type", rest), _keyword("choices", rest) or ""
        implied = choices.partition(",")[0] if kind == "combo" else choices
        value = _keyword("value", rest)
        defaults[name] = _IMPLIED.get(kind or "", implied) if value is None else value
    head = re.match(rf"\s*project\s*\((?:{_STRING}|\([^)]*\)|[^')])*", _code(source, "meson.build"))
    if head and (listed := re.search("default_options" + _VALUE, head[0])):
        defaults |= {name: value.strip() for name, value in _SETTING.findall(listed[1])}
    return defaults


def _code(folder: str, name: str) -> str:
    return _COMMENT.sub(r"\1", os.fsdecode(read_or_nothing(os.path.join(folder, name))))


def _keyword(name: str, arguments: str) -> str | None:
    found = re.search(rf",\s*{name}{_VALUE}", arguments)
    return found and (",".join(re.findall(r"'([^']*)'", found[1])) or found[1].strip("'[ "))


def _meson_values(folder: str) -> dict[str, str]:
    """Leave out those that the user has set."""
    given = os.fsdecode(read_or_nothing(os.path.join(folder, "meson-private", "cmd_line.txt")))
    chosen = {line.partition(" = ")[0] for line in given.splitlines()}
    listing = read_or_nothing(os.path.join(folder, "meson-info", "intro-buildoptions.json"))
    with suppress(ValueError, LookupError, TypeError):
        values = {each["name"]: each["value"] for each in json.loads(listing)}
        return {
            name: ",".join(value) if isinstance(value, list) else str(value)
            for name, value in values.items()
            if name not in chosen
        }
    return {}


def _same(one: str, other: str) -> bool:
    return _BOOLEANS.get(one.upper(), one) == _BOOLEANS.get(other.upper(), other)

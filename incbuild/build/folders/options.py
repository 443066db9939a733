"""Finds the options whose default has changed. A folder keeps the value that it was made with."""

import ast
import configparser
import json
import os
import re
import shlex
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from incbuild.build.folders.forced import Forced
from incbuild.build.folders.places import MESON_OPTIONS
from incbuild.build.folders.records import read_or_nothing
from incbuild.files.buildfolders import cmake_cache

_STRING = r"'(?:[^'\\]|\\.)*'"
_COMMENT = re.compile(rf"({_STRING})|#.*")
_OPTION = re.compile(rf"\boption\s*\(\s*'([^']+)'((?:{_STRING}|[^')])*)")
_VALUE = rf"\s*:\s*({_STRING}|[\[{{](?:{_STRING}|[^'\]}}])*|[\w-]+)"
_SETTING = re.compile(r"'([\w:.-]+)(?:=|'\s*:\s*'?)([^',]*)")
_CALL = re.compile(rf"\b(project|subproject)\s*\(\s*'([^']*)'((?:{_STRING}|\([^)]*\)|[^')])*)")
_FLAGS = re.compile(r"(?:c|cpp|objc|objcpp|fortran|cuda)(?:_link)?_args")
_IMPLIED = {"boolean": "true", "feature": "auto"}
# Meson's own defaults, of the options that change what is built and follow from no other.
_BUILT_IN = {"buildtype": "debug", "default_library": "shared", "warning_level": "1"}
_BUILT_IN |= dict.fromkeys(("c_std", "cpp_std", "fortran_std", "b_sanitize"), "none")
_BUILT_IN |= dict.fromkeys(("werror", "b_lto", "b_ndebug", "b_pie"), "false")
_BOOLEANS = dict.fromkeys(("ON", "YES", "TRUE", "Y", "1"), "ON")
_BOOLEANS |= dict.fromkeys(("OFF", "NO", "FALSE", "N", "0", ""), "OFF")


def outdated_options(
    tool: str, folder: str, former: Mapping[str, str], defaults: Mapping[str, str]
) -> dict[str, str]:
    """Return those of the `former` defaults that the folder holds, though they have changed."""
    changed = {name: old for name, old in former.items() if not _same(defaults.get(name, old), old)}
    if not changed:
        return {}
    unset = {name: old for name, old in changed.items() if not old}
    held = unset | cmake_cache(folder) if tool == "cmake" else _meson_values(folder)
    return {name: old for name, old in changed.items() if name in held and _same(held[name], old)}


def still_held(folder: str, forced: Forced, defaults: Mapping[str, str]) -> Forced:
    """Return those of the values that the folder holds, and that a new folder would not."""
    held = cmake_cache(folder) if forced else {}
    return {
        name: (value, file)
        for name, (value, file) in forced.items()
        if name in held and _same(held[name], value) and not _same(defaults.get(name, ""), value)
    }


def held_preset(folder: str, presets: Mapping[str, Mapping[str, str]], former: str) -> str:
    """Name the preset whose values the folder holds, or else the one that it has held before."""
    held = cmake_cache(folder)
    for name in sorted(presets, key=lambda name: (name != former, -len(presets[name]))):
        values = presets[name]
        if values and all(n in held and _same(held[n], value) for n, value in values.items()):
            return name
    return former if former in presets else ""


def meson_defaults(source: str, folder: str, places: Iterable[str]) -> dict[str, str]:
    """Return those of the project, its subprojects and its machine files.

    `places` are the folders that have a meson.build.
    """
    spelled_out = {name for name, _ in _SETTING.findall(_code(source, "meson.build"))}
    defaults = {name: value for name, value in _BUILT_IN.items() if name not in spelled_out}
    given: dict[str, str] = {}  # to a subproject, by the project above
    for place in sorted(places):
        for function, name, rest in _CALL.findall(_code(place, "meson.build")):
            listed = re.search("default_options" + _VALUE, rest)
            settings = {n: v.strip() for n, v in _SETTING.findall(listed[1] if listed else "")}
            if function == "subproject":
                given = _prefixed(name, settings) | given
            elif place == source:
                defaults |= dict(_declared(place)) | settings
            else:
                own = dict(_declared(place)) | settings
                defaults = _prefixed(os.path.basename(place), own) | defaults
    return defaults | given | dict(_machine_settings(folder))


def _prefixed(subproject: str, settings: Mapping[str, str]) -> dict[str, str]:
    return {f"{subproject}:{name}": value for name, value in settings.items()}


def _declared(project: str) -> Iterator[tuple[str, str]]:
    for name, rest in _OPTION.findall("".join(_code(project, file) for file in MESON_OPTIONS)):
        kind, choices = _keyword("type", rest), _keyword("choices", rest) or ""
        implied = choices.partition(",")[0] if kind == "combo" else choices
        value = _keyword("value", rest)
        yield name, _IMPLIED.get(kind or "", implied) if value is None else value


def _machine_settings(folder: str) -> Iterator[tuple[str, str]]:
    """Yield the options that the cross files spell out, or else the native files."""
    chosen = _section(os.path.join(folder, "meson-private", "cmd_line.txt"), "properties")
    files = chosen.get("cross_file") or chosen.get("native_file")
    for file in files if isinstance(files, list) else ():
        for title in ("built-in options", "project options"):
            section = _section(os.path.join(folder, file), title)
            yield from ((name, _spelled(name, value)) for name, value in section.items())


def _section(file: str, title: str) -> dict[str, object]:
    """Return the values that are literals."""
    parser = configparser.RawConfigParser(strict=False, delimiters=("=",))
    values: dict[str, object] = {}
    with suppress(configparser.Error):
        parser.read_string(os.fsdecode(read_or_nothing(file)))
        for name, text in parser.items(title):
            with suppress(ValueError, SyntaxError, TypeError):
                values[name] = text if text in ("true", "false") else ast.literal_eval(text)
    return values


def _spelled(name: str, value: object) -> str:
    """Write an option's value as `meson configure` takes it."""
    if not isinstance(value, list):
        return str(value)
    return shlex.join(map(str, value)) if _FLAGS.fullmatch(name) else ",".join(map(str, value))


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
        return {name: _spelled(name, value) for name, value in values.items() if name not in chosen}
    return {}


def _same(one: str, other: str) -> bool:
    return _BOOLEANS.get(one.upper(), one) == _BOOLEANS.get(other.upper(), other)

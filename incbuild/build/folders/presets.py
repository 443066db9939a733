"""Finds the CMake preset that a folder was made with. CMake keeps its values, but not its name."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from incbuild.build.folders.records import read_or_nothing

PRESET_FILES = ("CMakePresets.json", "CMakeUserPresets.json")
_RESOLVED = ("_COMPILER", "_TOOLCHAIN_FILE")  # the cache holds a full path in their place


def presets_for(source: str, folder: str) -> dict[str, dict[str, str]]:
    """Return the cache variables of each preset that builds in this folder, by its name."""
    found = {}
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        texts = (read_or_nothing(os.path.join(source, name)) or b"{}" for name in PRESET_FILES)
        listed = (each for text in texts for each in json.loads(text).get("configurePresets", ()))
        presets = {each["name"]: each for each in listed}
        for name, preset in presets.items():
            place, variables = _with_inherited(preset, presets)
            macros = {"${sourceDir}": source, "${presetName}": name}
            place = os.path.realpath(os.path.join(source, _expanded(place, macros)))
            if place == os.path.normpath(folder) and not preset.get("hidden"):
                values = {n: _expanded(v, macros) for n, v in variables.items() if v is not None}
                found[name] = {
                    n: v for n, v in values.items() if "$" not in v and not n.endswith(_RESOLVED)
                }
    return found


def _with_inherited(preset: Any, presets: Mapping[str, Any]) -> tuple[str, dict[str, Any]]:
    place, variables = preset.get("binaryDir", ""), preset.get("cacheVariables", {})
    parents = preset.get("inherits", ())
    for parent in [parents] if isinstance(parents, str) else parents:
        its_place, its_variables = _with_inherited(presets.get(parent, {}), presets)
        place, variables = place or its_place, its_variables | variables
    return place, variables


def _expanded(value: Any, macros: Mapping[str, str]) -> str:
    value = value["value"] if isinstance(value, dict) else value
    text = str(value).upper() if isinstance(value, bool) else str(value)
    for macro, meaning in macros.items():
        text = text.replace(macro, meaning)
    return text

"""Reads what a project's formatter asks of an import: Prettier's, Biome's or oxfmt's settings."""

import re
from posixpath import dirname, join
from typing import NamedTuple

from incbuild.api import Disk, decode
from incbuild.api.disk import unless_unreadable
from incbuild_javascript.project.manifests import Manifests, parent_of

_CONFIGS = (
    *(f".prettierrc{each}" for each in ("", ".json", ".js", ".cjs", ".mjs", ".yaml", ".yml")),
    *(f"prettier.config.{each}" for each in ("js", "cjs", "mjs", "ts")),
    *("biome.json", "biome.jsonc", ".oxfmtrc.json", ".oxfmtrc.jsonc"),
)
_DEFAULT_WIDTH = 80


class Formatting(NamedTuple):
    """The settings. Without a formatter, the width is 0."""

    width: int = 0
    has_trailing_commas: bool = True
    pads_braces: bool = True
    order: str = ""  # of imports: "typescript", "biome", or "" if it does not sort them


def formatting_of(path: str, disk: Disk, manifests: Manifests) -> Formatting:
    """Return the settings nearest to a file. A config may be a program, so its text is searched."""
    folder: str | None = dirname(join(manifests.root, path))
    is_formatted, editor_settings = False, ""
    while folder:
        editor_settings += _text(folder, ".editorconfig", disk)
        for name in _CONFIGS:
            if text := _text(folder, name, disk):
                return _settings(name, text + editor_settings)
        manifest = _text(folder, "package.json", disk)
        if own := re.search(r'"prettier":\s*\{[^}]*', manifest):
            return _settings("package.json", own[0] + editor_settings)
        is_formatted = is_formatted or '"prettier":' in manifest
        folder = None if manifests.is_top(folder) else parent_of(folder)
    return _settings("", editor_settings) if is_formatted else Formatting()


def _text(folder: str, name: str, disk: Disk) -> str:
    path = join(folder, name)
    return decode((disk.is_file(path) and unless_unreadable(disk.read, path)) or b"", "replace")


def _settings(name: str, text: str) -> Formatting:
    def value(key: str) -> str:
        found = re.search(rf"""\b(?:{key})["']?\s*[:=]\s*["']?(\w+)""", text)
        return found[1] if found else ""

    width = value("printWidth|lineWidth|max_line_length")
    order = "typescript" if "organize-imports" in text else ""
    return Formatting(
        int(width) if re.fullmatch("[0-9]{1,4}", width) else _DEFAULT_WIDTH,
        value("trailingCommas?") != "none",
        value("bracketSpacing") != "false",
        "biome" if name.startswith("biome") and value("organizeImports") != "off" else order,
    )

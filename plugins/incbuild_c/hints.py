"""Notices that the guessed search path misses headers which the project has."""

import json
import posixpath
from collections.abc import Collection
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from incbuild_c import C

_MOST_FOLDERS = 8


def missing_folders(language: "C", names: Collection[str]) -> str:
    """Return the notice, or "". `names` are those that were included in quotes and not found."""
    holders = _only_holders(language.files, names)
    examples: dict[str, str] = {}  # by folder
    guessed: set[str] = set()  # `include` replaces the guesses, so it must name those in use
    for path in sorted(language.files) if holders else ():
        for each in language.includes.for_graph(path).inclusions if language.scans[path] else ():
            if each.target and each.target != posixpath.join(posixpath.dirname(path), each.name):
                guessed.add(each.target.removesuffix(each.name)[:-1] or ".")
            elif not each.target and each.is_quoted and (folder := holders.get(each.name)):
                examples.setdefault(
                    folder,
                    f"{path}:{each.line} includes {each.name}, which is not found, "
                    f"though {folder}/{each.name} looks like it.",
                )
    if not examples:
        return ""
    kept = [folder for folder in ("src", ".", "include") if folder in guessed]
    value = json.dumps([*kept, *sorted(examples)[:_MOST_FOLDERS]], ensure_ascii=False)
    return (
        f"{examples[min(examples)]} If that is the file meant, the graph lacks edges: put "
        f"`include = {value}` under [c] in the config, or make a compile_commands.json."
    )


def _only_holders(files: Collection[str], names: Collection[str]) -> dict[str, str]:
    """Return the folder below which each name is a file, where there is just one."""
    holders: dict[str, list[str]] = {}
    for path in files:
        cut = path.find("/")
        while cut >= 0:
            if path[cut + 1 :] in names:
                holders.setdefault(path[cut + 1 :], []).append(path[:cut])
            cut = path.find("/", cut + 1)
    return {name: folders[0] for name, folders in holders.items() if len(folders) == 1}

"""The part of a project that `fix PATH` is to open, and the project round it."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from incbuild.config import Settings

_MANIFESTS = ("pyproject.toml", "setup.py", "package.json")


def any_in(place: str, paths: Iterable[str]) -> bool:
    """Whether one of the paths is a place, or lies below it. The root is ""."""
    return any(not place or f"{path}/".startswith(f"{place}/") for path in paths)


def project_round(path: str, own: Settings) -> str:
    """Return the top folder of the project that holds a path which has no config above it.

    `own` are the settings of the path by itself. The home folder is nobody's project.
    """
    start, home = Path(own.root), Path(os.path.expanduser("~"))
    folders = [each for each in (start, *start.parents) if not home.is_relative_to(each)]
    for folder in folders:
        if _has(folder, own.baseline):
            return str(folder)
        if _has(folder, ".git", *_MANIFESTS):
            return str(_workspace_round(folders[folders.index(folder) :]))
    return os.getcwd() if not os.path.isabs(path) and Path.cwd() in folders else own.root


def _workspace_round(folders: Sequence[Path]) -> Path:
    """Return the first of some nested folders, or the top of the monorepo that it is a part of."""
    manifests = [name for name in _MANIFESTS if _has(folders[0], name)]
    top = folders[0]
    for folder in folders:
        top = folder if _has(folder, *manifests) else top
        if _has(folder, ".git"):
            return top
    return folders[0]


def _has(folder: Path, *names: str) -> bool:
    return any(os.path.lexists(folder / name) for name in names)

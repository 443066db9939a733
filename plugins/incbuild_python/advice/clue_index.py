"""Which files of the project have a clue."""

from incbuild_python.advice.clues import ClueFinder
from incbuild_python.advice.codebase import Codebase

_BUNDLES = 48  # after a save, one bundle of files is read again

Index = dict[bytes, list[str]]


def files_with(codebase: Codebase, clue: bytes) -> list[str]:
    """Remembered apart, so that a new clue outdates only the answers that asked for it."""
    return codebase.remember(_files_with, clue)


def _files_with(codebase: Codebase, clue: bytes) -> list[str]:
    return [path for index in codebase.remember(_indexes) if clue in index for path in index[clue]]


def _indexes(codebase: Codebase) -> list[Index]:
    paths = [path for path in codebase.paths() if path.endswith(".py")]
    size = len(paths) // _BUNDLES + 1
    bundles = (tuple(paths[start : start + size]) for start in range(0, len(paths), size))
    return [codebase.remember(_index, bundle) for bundle in bundles]


def _index(codebase: Codebase, paths: tuple[str, ...]) -> Index:
    codebase.workspace.checkpoint()
    finder, index = codebase.remember(_finder), Index()
    for path in paths:
        for clue in finder.clues_in(codebase.read(path)):
            index.setdefault(clue, []).append(path)
    return index


def _finder(codebase: Codebase) -> ClueFinder:
    names = ".".join(map(codebase.resolver.name, codebase.paths()))
    return ClueFinder(names.encode(errors="replace").split(b"."))

"""Where a module stands: its name, the packages round it, and its sys.path."""

from itertools import accumulate
from typing import NamedTuple

from incbuild_python.finder import Finder, Found, SearchPath


class Place(NamedTuple):
    """What all the modules of one folder share."""

    package: str  # the dotted name of the folder; "" at a root
    # What `from .`, `from ..` and so on mean, innermost first. Loading a module loads these first.
    packages: tuple[Found, ...]
    as_member: SearchPath  # for a module that is imported from a root
    as_script: SearchPath  # for one that is run, or collected by pytest, where it lies
    probes: tuple[str, ...]


def locate(finder: Finder, folder: str) -> Place:
    """Return the Place of a folder (which ends in "/", and includes the layout's prefix)."""
    probes: list[str] = []
    roots = finder.layout.roots
    root = max((root for root in roots if folder.startswith(root)), key=len, default=None)
    below = _folders_between(root or "", folder)
    regular = [finder.package_at(step, probes) for step in below]
    outermost = next((step for step, found in zip(below, regular, strict=True) if found), None)

    # Outside the roots, and in the root that is merely the project's top, a script's folder or
    # the folder above a package may be what is really on sys.path.
    base = folder if outermost is None else _above(outermost)
    as_member = as_script = SearchPath(roots, roots)
    if not root and base != root and not finder.layout.prefix:
        ahead = (base, *roots) if outermost is None else roots
        as_script = SearchPath((base, *roots), ahead)
        if root is None or _starts_names(finder, base, probes):
            root, as_member = base, as_script
    root = root or ""

    packages: list[Found] = []
    if stray := finder.package_at(root, probes):
        packages.append(stray)  # no part of the names, but `from . import x` beside it means it
    outer = roots
    for step, package in zip(below, regular, strict=True):
        if len(step) > len(root):
            found = package or _namespace(finder, step, outer, probes)
            packages.append(found)
            outer = found.folders
    name = folder[len(root) : -1].replace("/", ".")
    return Place(name, tuple(reversed(packages)), as_member, as_script, tuple(probes))


def _starts_names(finder: Finder, base: str, probes: list[str]) -> bool:
    """Whether a folder that is no declared root is plainly the top of a project of its own."""
    parts = base[:-1].split("/")
    return (
        parts[-1] == "src"
        or not all(map(str.isidentifier, parts))
        or any(finder.has_module(base + script, probes) for script in ("setup", "manage"))
    )


def _namespace(finder: Finder, folder: str, outer: tuple[str, ...], probes: list[str]) -> Found:
    found = finder.find(folder[len(_above(folder)) : -1], outer, probes)
    return found if found and folder in found.folders else Found(folder[:-1], None, (folder,))


def _folders_between(root: str, folder: str) -> list[str]:
    names = folder[len(root) :].split("/")[:-1]
    return list(accumulate(names, "{}{}/".format, initial=root))[1:]


def _above(folder: str) -> str:
    return folder[: folder.rfind("/", 0, -1) + 1]

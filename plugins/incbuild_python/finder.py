# cython: wraparound=True, boundscheck=True
"""Finds the file behind a module name, as CPython's path finder would, from an index in memory.

A *folder* is "" or ends in "/". A *stem* is a path without its suffix: "src/shop/cart". Stems are
the keys that resolutions probe. Both include the layout's `prefix`; paths never do.
"""

import sys
from typing import NamedTuple

from incbuild_python.layout import Layout

# The import system answers these before it looks at sys.path: built in, frozen, or loaded already.
_UNSHADOWABLE = frozenset(sys.builtin_module_names) | {
    *("__main__", "_collections_abc", "_frozen_importlib", "_frozen_importlib_external"),
    *("_sitebuiltins", "abc", "codecs", "encodings", "genericpath", "io", "ntpath", "os"),
    *("posixpath", "runpy", "site", "stat", "zipimport"),
}

new = tuple.__new__  # several times faster than a NamedTuple's own constructor


class Found(NamedTuple):
    """A module of the project. Its stem is its identity, by whatever name it was reached."""

    stem: str
    path: str | None  # its .py, else its .pyi; None for a namespace package or a bare extension
    folders: tuple[str, ...]  # its __path__; empty unless it is a package
    opaque: bool = False  # what runs is not Python source: an extension, or only a stub is here


class SearchPath(NamedTuple):
    """One module's sys.path."""

    folders: tuple[str, ...]
    ahead_of_stdlib: tuple[str, ...]


class Finder:
    """The index of files. Each look-up appends the stems that it tried to `probes`."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._files: dict[str, list[str]] = {}
        self._population: dict[str, int] = {}  # a folder's stem -> the entries directly in it

    def stem_of(self, path: str) -> str:
        folder, slash, name = path.rpartition("/")
        if name.endswith((".py", ".pyi")):
            return self.layout.prefix + path.rpartition(".")[0]
        return self.layout.prefix + folder + slash + name.partition(".")[0]  # x.cpython-311.so

    def add(self, path: str) -> list[str]:
        """Index a file, and return the stems whose answer that changes."""
        stem = self.stem_of(path)
        files = self._files.setdefault(stem, [])
        if path in files:
            return []
        files.append(path)
        return self._count(stem, +1)

    def remove(self, path: str) -> list[str]:
        stem = self.stem_of(path)
        self._files[stem].remove(path)
        if not self._files[stem]:
            del self._files[stem]
        return self._count(stem, -1)

    def _count(self, stem: str, step: int) -> list[str]:
        changed = [stem.removesuffix("/__init__")]
        while "/" in stem:
            stem = stem.rpartition("/")[0]
            before = self._population.pop(stem, 0)
            if before + step:
                self._population[stem] = before + step
                if before:
                    break
            changed.append(stem)  # the folder came or went, and a namespace package with it
        return changed

    def has_module(self, stem: str, probes: list[str]) -> bool:
        probes.append(stem)
        return stem in self._files

    def package_at(self, folder: str, probes: list[str]) -> Found | None:
        """Return the regular package that is this folder, if it has an __init__."""
        probes.append(folder[:-1] or "__init__")
        files = self._files.get(folder + "__init__")
        return _best(folder[:-1], files, (folder,)) if files else None

    def top_level(self, name: str, search: SearchPath, probes: list[str]) -> Found | None:
        """Find the first part of an absolute name. None means: not in this project."""
        if name in _UNSHADOWABLE:
            return None
        if name not in sys.stdlib_module_names:
            return self.find(name, search.folders, probes)
        found = self.find(name, search.ahead_of_stdlib, probes)
        return found if found and _runs(found) else None

    def find(self, name: str, folders: tuple[str, ...], probes: list[str]) -> Found | None:
        """Find one name: in each folder a package beats a module, and both beat namespaces."""
        portions = []
        stub = None
        for folder in folders:
            stem = folder + name
            probes.append(stem)
            is_folder = stem in self._population
            if not is_folder and stem not in self._files:
                continue
            package, module = self._files.get(stem + "/__init__"), self._files.get(stem)
            for files in (package, module):
                if files:
                    found = _best(stem, files, (stem + "/",) if files is package else ())
                    if len(files) > 1 or not files[0].endswith(".pyi"):
                        return found
                    stub = stub or found  # CPython passes it by: it counts if nothing else does
            if is_folder:
                portions.append(stem + "/")
        if stub or not portions:
            return stub
        return Found(portions[0][:-1], None, tuple(portions))


def _runs(found: Found) -> bool:
    """Whether CPython would stop searching here: not for a namespace package or a stub."""
    return found.opaque if found.path is None else found.path.endswith(".py")


def _best(stem: str, files: list[str], folders: tuple[str, ...]) -> Found:
    # An extension beside a .py is that source compiled (Cython, mypyc): the source stands for it.
    for path in files:
        if path.endswith(".py"):
            return new(Found, (stem, path, folders, False))
    stubs = [path for path in files if path.endswith(".pyi")]
    return Found(stem, stubs[0] if stubs else None, folders, opaque=True)

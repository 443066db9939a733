"""Fortran as an incbuild language."""

import os
import posixpath
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from incbuild.api import Context, Import, Language, Resolution, Workspace
from incbuild.api.objects import ObjectSettings

if TYPE_CHECKING:
    from incbuild.api.steps import Toolchain
    from incbuild_fortran.scanner import Scan, Scanner

SOURCES = tuple(
    spelling
    for ending in (".f90", ".f", ".f95", ".f03", ".f08", ".for", ".ftn", ".fpp")
    for spelling in (ending, ending.upper())
)


class Fortran(Language):
    """Modules, submodules and includes, built with gfortran.

    A module is known by its file: "m.mod", or "m.smod" and "m@s.smod" for submodules.
    """

    name = "fortran"
    suffixes = (*SOURCES, ".inc", ".fi", ".fh")
    options = ObjectSettings.table("fortran", "Fortran, with gfortran.")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.settings = ObjectSettings(self)
        self.providers: dict[str, set[str]] = {}
        self._provided: dict[str, list[str]] = {}
        flags = self.settings.flags
        named = [
            f[2:] or after
            for f, after in zip(flags, [*flags[1:], "."], strict=False)
            if f[:2] == "-I"
        ]
        self.folders = [*map(self.settings.spelled, named), *self.settings.include]

    @cached_property
    def scanner(self) -> "Scanner":
        from incbuild_fortran.scanner import Scanner

        return Scanner(self.settings.flags)

    def scan(self, path: str, source: bytes) -> "Scan":
        return self.scanner.scan(path, source)

    def add(self, path: str, scan: "Scan | None") -> Iterable[str]:
        before, now = self._provided.get(path, []), scan.provides if scan else []
        self._provided[path] = now
        for name in before:
            self.providers[name].discard(path)
        for name in now:
            self.providers.setdefault(name, set()).add(path)
        return [*super().add(path, scan), *set(before).symmetric_difference(now)]

    def remove(self, path: str) -> Iterable[str]:
        keys = [*self.add(path, None), *super().remove(path)]
        del self._provided[path]
        return keys

    def resolve(self, path: str, scan: "Scan | None") -> Resolution:
        if scan is None:
            return Resolution(path, ())
        imports = []
        probes = [*scan.provides]
        uses = list(scan.uses)
        for name, line in scan.includes:
            tried = list(self.search(name, path))
            probes += tried
            imports.append(Import(path, tried[-1], line))
            if tried[-1] not in self.files and (foreign := self.scan_file(tried[-1], path)):
                uses += [(module, line) for module, _ in foreign.uses]  # a .h file, say
        for name, line in uses:
            probes.append(name)
            if (provider := self.provider(name, path)) not in (None, path):
                imports.append(Import(path, str(provider), line))
        modules = [name.removesuffix(".mod") for name in scan.provides if name.endswith(".mod")]
        imports = sorted(set(imports), key=lambda edge: (edge.line, edge.target))
        return Resolution(modules[0] if modules else path, imports, probes)

    def provider(self, name: str, user: str) -> str | None:
        """Of several files that define a module, as examples often do, the nearest counts."""

        def nearness(path: str) -> tuple[int, int, str]:
            return -len(posixpath.commonpath([user, path])), path.count("/"), path

        return min(self.providers.get(name, ()), key=nearness, default=None)

    def search(self, name: str, *includers: str) -> Iterator[str]:
        """Yield the places that an include is looked for in, up to the one that has it."""
        for folder in (*map(posixpath.dirname, includers), *self.folders):
            path = self.settings.spelled(name, folder)
            yield path
            if path in self.files or os.path.isfile(os.path.join(self.context.root, path)):
                return

    def scan_file(self, path: str, includer: str) -> "Scan | None":
        """Scan an included file from the disk, in its includer's source form."""
        file = os.path.join(self.context.root, path)
        try:
            if os.path.isfile(file):
                with open(file, "rb") as stream:
                    return self.scanner.scan(includer, stream.read(64 << 20))
        except OSError:
            pass
        return None

    def toolchain(self, workspace: Workspace) -> "Toolchain | None":
        if not self.files or self.settings.is_guest():
            return None
        from incbuild_fortran.compiling import FortranToolchain

        return FortranToolchain(self, workspace)

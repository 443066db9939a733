"""Fortran as an incbuild language."""

from collections.abc import Collection, Hashable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from incbuild.api import Context, Import, Resolution, Span, Verdict, Workspace, decode
from incbuild.api.objects import ObjectSettings
from incbuild_fortran.suffixes import INCLUDED, SOURCES
from incbuild_native.language import NativeLanguage, Need

if TYPE_CHECKING:
    from incbuild_fortran.fpm import FpmProject
    from incbuild_fortran.reading import FortranScan
    from incbuild_fortran.uses import FortranFiles
    from incbuild_native.links import LinkTarget
    from incbuild_native.providers import Providers
    from incbuild_native.toolchain import NativeToolchain

_MANIFEST = "fpm.toml"


class Fortran(NativeLanguage):
    """Modules, submodules and includes, built with gfortran, by fpm.toml if there is one."""

    name = "fortran"
    sources = SOURCES
    suffixes = (*SOURCES, *INCLUDED)
    options = ObjectSettings.table("fortran", "Fortran, with gfortran.")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.fpm: FpmProject | None = None
        is_package = not self.settings.links and context.disk.is_file(_MANIFEST)
        if is_package and not self.settings.is_guest():
            from incbuild_fortran import fpm

            self.fpm = fpm.FpmProject(self.settings)

    @cached_property
    def uses(self) -> "FortranFiles":
        from incbuild_fortran.uses import FortranFiles

        return FortranFiles(self)

    @cached_property
    def providers(self) -> "Providers":
        providers = super().providers
        for path in self.fpm.dependency_files if self.fpm else ():
            if path.endswith(SOURCES) and (scan := self.uses.scan_untracked(path)):
                self.scans.setdefault(path, scan)
                providers.update(path, scan.provides)
        return providers

    def probes_changed(self, paths: Collection[str]) -> Iterable[str]:
        """Scan again the changed sources of a dependency, which may not be tracked. Return keys."""
        keys = [*paths]
        for path in set(self.fpm.dependency_files if self.fpm else ()).intersection(paths):
            if path.endswith(SOURCES) and path not in self.files:
                scan = self.scans[path] = self.uses.scan_untracked(path)
                keys += self.providers.update(path, scan.provides if scan else ())
        return keys

    def scan(self, path: str, source: bytes) -> "FortranScan":
        return self.uses.scan(path, decode(source, "surrogateescape"))

    def resolve(self, path: str, scan: "FortranScan | None") -> Resolution:
        return self.uses.resolve(path) if scan else Resolution(path, ())

    def outside(self, path: str, scan: "FortranScan | None") -> Sequence[Import]:
        needs = (need for need in self.needs_of(path) if need.name not in self.providers.by_name)
        return [
            Import(path, need.name.partition(".")[0].partition("@")[0], need.line) for need in needs
        ]

    def is_standard(self, package: str) -> bool:
        from incbuild_fortran.reading import INTRINSIC

        return f"{package}.mod" in INTRINSIC

    def span(self, edge: Import, source: bytes) -> Span | None:
        from incbuild_fortran.statements import statement_span

        return statement_span(decode(source, "replace"), edge.line)

    def provided_by(self, path: str, scan: "FortranScan") -> Sequence[str]:
        return scan.provides

    def needs_of(self, path: str) -> Sequence[Need]:
        return self.uses.whole(path).needs

    def module_files(self, path: str) -> tuple[set[str], set[str]]:
        """Return the `.mod` files that a source makes and needs. It need not be tracked."""
        whole = self.uses.whole(path)
        modules = (need.name.partition(".")[0].partition("@")[0] for need in whole.needs)
        made = {name for name in whole.provides if name.endswith(".mod")}
        return made, {f"{module}.mod" for module in modules}

    def traits(self, provider: str) -> Iterator[Hashable]:
        yield from super().traits(provider)
        for entry in self.entries.get(provider, ()):
            yield "writes to", entry.flags.module_folder or entry.folder
        if self.fpm:
            yield from self.fpm.traits(provider)

    def wanted_traits(self, user: str) -> Iterator[Sequence[Hashable]]:
        for entry in self.entries.get(user, ())[:1]:
            searched = (entry.folder, entry.flags.module_folder, *entry.flags.search_order.angled)
            yield [("writes to", folder) for folder in searched]
        if user in self.entries or not self.fpm:
            yield from super().wanted_traits(user)
        if self.fpm:
            yield from self.fpm.wanted_traits(user)

    def compiler_for(self, path: str) -> list[str]:
        return self._compiler

    @cached_property
    def _compiler(self) -> list[str]:
        return self.settings.compiler("compiler", "FC", "gfortran")

    def language_flags(self, path: str) -> Sequence[str]:
        return [*(self.fpm.fortran_flags(path) if self.fpm else ()), *self.settings.flags]

    def include_arguments(self, path: str) -> list[str]:
        return [f"-I{folder}" for folder in self.settings.include]

    def package_arguments(self, path: str) -> Sequence[str] | None:
        return self.fpm.arguments(path) if self.fpm else None

    def links(self) -> "list[LinkTarget]":
        if not self.fpm:
            return super().links()
        from incbuild_fortran.products import package_links

        return package_links(self, self.fpm)

    def verdict(self, members: Sequence[str], workspace: Workspace) -> Verdict:
        from incbuild_native.cycles import module_verdict

        verdict = module_verdict(self, members, workspace)
        if verdict.crashes or verdict.doubt:
            return verdict
        return Verdict(doubt="It is a cycle of included files, and none of modules.")

    def new_toolchain(self, workspace: Workspace) -> "NativeToolchain":
        from incbuild_fortran.compiling import FortranToolchain

        return FortranToolchain(self, self.uses, self.fpm, workspace)

"""C and C++ as an incbuild language."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from incbuild.api import (
    Advice,
    Context,
    Disk,
    Import,
    Option,
    Resolution,
    Span,
    Verdict,
    Workspace,
)
from incbuild.api.conventions import Conventions
from incbuild.api.objects import ObjectSettings
from incbuild_c.suffixes import ASSEMBLY, CXX_SOURCES, HEADERS, SOURCES
from incbuild_native.language import NativeLanguage, Need

if TYPE_CHECKING:
    from incbuild_c.includes import Includes
    from incbuild_c.scanner import CScan
    from incbuild_native.flags import Flags
    from incbuild_native.toolchain import NativeToolchain

_DATABASES = ("compile_commands.json", "build/compile_commands.json")


def _is_half_set_up(disk: Disk) -> bool:
    """Whether build/ has CMake's or Meson's database, but not the file that marks their folder."""
    marks = {
        "build/meson-private/coredata.dat": "build/meson-info/meson-info.json",
        "build/CMakeFiles/cmake.check_cache": "build/CMakeCache.txt",
    }
    return disk.is_file(_DATABASES[1]) and any(
        disk.is_file(trace) and not disk.is_file(mark) for trace, mark in marks.items()
    )


class C(NativeLanguage):
    """C, C++ and assembly: includes and modules, and builds that follow the tools' depfiles."""

    name = "c"
    sources = SOURCES
    conventions = Conventions(outside_suffixes=(".h",), completes_advice=True)
    suffixes = (*SOURCES, *HEADERS)
    options = ObjectSettings.table(
        "c",
        "C and C++.",
        Option("c-flags", "strings", "Further arguments, for C only.", ()),
        Option("cxx-flags", "strings", "Further arguments, for C++ only.", ()),
        Option("cxx-compiler", "strings", "The C++ compiler; default: $CXX, or c++.", ()),
        Option("database", "string", 'A compile_commands.json to follow; "" for none.'),
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._hint = ""  # one is enough for a whole watch
        self._hinted_at = 0
        named, folder = context.options["database"], context.build_folder
        disk = context.disk
        self._databases = [folder.database] if folder else [*_DATABASES]
        if not folder and _is_half_set_up(disk):
            self._databases = []
        if folder and not folder.named:
            self._databases += [each for each in _DATABASES[:1] if each != folder.database]
        if named is not None:
            self._databases = [self.settings.spelled(named)] if named else []
        if path := next((each for each in self._databases if named or disk.is_file(each)), None):
            from incbuild_native.database import Database

            is_named = named or (folder and folder.named)
            is_trusted = bool(is_named) or not disk.git_tracks(path)
            self.database = Database(path, self.settings, bool(named or folder), is_trusted)

    def embedded_names(self, text: bytes) -> list[str]:
        """Return the files that a text has the assembler read. Any thread may ask."""
        from incbuild_c.scanner import embedded_files

        return embedded_files(text) or []

    @cached_property
    def includes(self) -> "Includes":
        from incbuild_c.includes import Includes

        return Includes(self)

    def scan(self, path: str, source: bytes) -> "CScan":
        from incbuild_c.scanner import read_directives

        return read_directives(path, source)

    def add(self, path: str, scan: "CScan | None") -> Iterable[str]:
        keys = self.includes.update(path, scan)
        return [*super().add(path, scan), *keys]

    def remove(self, path: str) -> Iterable[str]:
        keys = super().remove(path)
        self.includes.forget()
        return keys

    def probes_changed(self, paths: Collection[str]) -> Iterable[str]:
        self.includes.forget()
        return paths

    def resolve(self, path: str, scan: "CScan | None") -> Resolution:
        return self.includes.resolve(path) if scan else Resolution(path, ())

    def outside(self, path: str, scan: "CScan | None") -> Sequence[Import]:
        return self.includes.outside(path) if scan else ()

    def is_standard(self, package: str) -> bool:
        from incbuild_c.standard import HEADERS, MODULES

        return package in HEADERS or package in MODULES

    def span(self, edge: Import, source: bytes) -> Span | None:
        from incbuild_c.scanner import directive_span

        return directive_span(source, edge.line)

    def provided_by(self, path: str, scan: "CScan") -> Sequence[str]:
        return self.includes.provided_by(path) if scan.is_modular else ()

    def needs_of(self, path: str) -> Sequence[Need]:
        return self.includes.exact(path).needs if self.scans.get(path) else ()

    def compiler_for(self, path: str) -> list[str]:
        return self._compilers[path.endswith(CXX_SOURCES)]

    @cached_property
    def _compilers(self) -> tuple[list[str], list[str]]:
        choose = self.settings.compiler
        return choose("compiler", "CC", "cc"), choose("cxx-compiler", "CXX", "c++")

    def language_flags(self, path: str) -> Sequence[str]:
        key = "cxx-flags" if path.endswith(CXX_SOURCES) else "c-flags"
        return [
            *self.settings.flags,
            *(() if path.endswith(ASSEMBLY) else self.context.options[key]),
        ]

    def include_arguments(self, path: str) -> list[str]:
        include = [f"-I{folder}" for folder in self.settings.include]
        if self.settings.guesses_include:
            # For quoted names only, so that a string.h there does not hide the system's.
            return ["-iquote", "src", "-iquote", ".", *include]
        return include

    def flags_for(self, path: str) -> "Flags":
        if self.entries or path.endswith(SOURCES):
            return super().flags_for(path)
        return self._header_flags

    @cached_property
    def _header_flags(self) -> "Flags":
        from incbuild_native.flags import merged

        return merged(list({self.own_flags(name): None for name in ("a.c", "a.cpp")}))

    def is_listed_here(self, path: str) -> bool:
        others = (each for each in self.family if each is not self)
        return not any(each.is_listed_here(path) for each in others)

    def notices(self, workspace: Workspace) -> Iterator[str]:
        folder = self.context.build_folder
        is_missed = self._databases and not self.database and any(e.files for e in self.family)
        if is_missed and folder and folder.tool == "cmake":
            yield (
                f"{folder.path} has no compile_commands.json, so search paths are guessed. To get "
                f"one, run `cmake -DCMAKE_EXPORT_COMPILE_COMMANDS=ON {folder.path}`."
            )
        elif self.files and self.settings.guesses_include and not self.database:
            if not self._hint and len(self.includes.unfound) != self._hinted_at:
                from incbuild_c.hints import missing_folders

                self._hinted_at = len(self.includes.unfound)
                if not self.settings.is_guest():
                    self._hint = missing_folders(self.includes)
            yield from filter(None, [self._hint])

    def verdict(self, members: Sequence[str], workspace: Workspace) -> Verdict:
        from incbuild_native.cycles import module_verdict

        verdict = module_verdict(self, members, workspace)
        if verdict.crashes or verdict.doubt:
            return verdict
        from incbuild_c.verdicts import header_verdict

        return header_verdict(self.includes, members, workspace)

    def advise(
        self, imports: Sequence[Import], members: Sequence[str], workspace: Workspace
    ) -> Mapping[Import, Advice]:
        from incbuild_c.advice import removals

        return removals(self.includes, imports, members, workspace)

    def complete(self, edge: Import, advice: Advice, workspace: Workspace) -> Advice:
        from incbuild_c.includers import with_lost_includes

        return with_lost_includes(self.includes, edge, advice, workspace)

    def new_toolchain(self, workspace: Workspace) -> "NativeToolchain":
        from incbuild_c.compiling import CToolchain

        return CToolchain(self.includes, workspace)

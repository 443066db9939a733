"""C and C++ as an incbuild language."""

import os
import posixpath
from collections.abc import Collection
from typing import TYPE_CHECKING

from incbuild.api import Context, Import, Language, Option, Resolution, Workspace
from incbuild.api.objects import ObjectSettings
from incbuild_c.commands import CXX_SOURCES, DATABASES, Commands
from incbuild_c.scanner import Include, read_includes

if TYPE_CHECKING:
    from incbuild.api.steps import Toolchain

_HEADERS = (".h", ".hh", ".hpp", ".hxx", ".h++", ".H", ".inl", ".ipp", ".tpp", ".tcc")


class C(Language):
    name = "c"
    suffixes = (".c", *_HEADERS, *CXX_SOURCES)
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
        self.commands = Commands(ObjectSettings(self))

    def scan(self, path: str, source: bytes) -> list[Include]:
        return read_includes(source)

    def resolve(self, path: str, scan: list[Include] | None) -> Resolution:
        search = self.commands.search_for(path)
        folder = posixpath.dirname(path)
        imports, probes = [], []
        for include in scan or ():
            for candidate in search.candidates(folder, include):
                probes.append(candidate)
                if self._exists(candidate):
                    if candidate != path:
                        imports.append(Import(path, candidate, include.line))
                    break
        return Resolution(path, imports, probes)

    def _exists(self, path: str) -> bool:
        if path.endswith(self.suffixes):
            return path in self.files
        return os.path.isfile(os.path.join(self.context.root, path))  # another language's, perhaps

    def settings_files(self) -> Collection[str]:
        named = self.context.options["database"]
        return DATABASES if named is None else [self.commands.settings.spelled(named)] * bool(named)

    def toolchain(self, workspace: Workspace) -> "Toolchain | None":
        if not self.files or (not self.commands.entries and self.commands.settings.is_guest()):
            return None
        from incbuild_c.compiling import CToolchain

        return CToolchain(self.commands, workspace)

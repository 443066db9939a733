"""The files that a compilation depends on although the compiler does not list them."""

import posixpath
import re
from collections.abc import Collection, Iterator, Sequence

from incbuild.api import Workspace
from incbuild.api.graphs import reachable
from incbuild_c.includes import Includes
from incbuild_c.scanner import INCLUDES, CScan
from incbuild_c.search import HeaderSearch

_SYSTEM_FOLDER = re.compile(
    r".*/include(?:-fixed)?/(?:\w+(?:-\w+){2,3}/)?(?:c\+\+/[^/]+/(?:\w+(?:-\w+){2,3}/)?)?"
)
_INTERFACES = (".gcm", ".pcm")
_HAS_INCLUDE = re.compile(r'__has_include\s*\(\s*(<[^>\0]{1,999}>|"[^"\0]{1,999}")')


class Shadows:
    """Retraces the search for each header: a file at any place tried earlier would win."""

    def __init__(self, includes: Includes, workspace: Workspace) -> None:
        self._language, self._headers = includes.language, includes.headers
        self._workspace = workspace
        self._guesses: dict[tuple[HeaderSearch, str], list[str]] = {}

    def of(self, path: str, read: Collection[str]) -> Iterator[str]:
        search = self._headers.search_path(self._language.flags_for(path))
        files = dict.fromkeys(f for f in read if not f.endswith(_INTERFACES))  # never searched for
        precompiled = list(self._precompiled(path, search))
        yield from precompiled
        # After a failure, and for what a precompiled header hides, the scanner stands in.
        if not read or any(map(self._language.exists, precompiled)):
            files |= dict.fromkeys(self.closure(path))
        files |= dict.fromkeys(self._left_out(path))
        yield from files
        explained = {path}
        for file in files:
            scan = self._language.scans.get(file)
            for candidates in searches(file, scan, search):
                for candidate in candidates:
                    if candidate in files:
                        explained.add(candidate)
                    elif candidate not in self._language.files:
                        yield candidate
                        continue
                    break  # if it is there and was not read, a condition skipped the line
            yield from asked_for(file, scan, search)
        # The rest came by a macro, or through a header that is not tracked.
        local = sorted({posixpath.dirname(file) or "." for file in files if file[0] != "/"})
        for file in files:
            if file in explained:
                continue
            if file[0] != "/":
                yield from _shadows_of(file, (*local, *search.quoted))
            else:
                if (search, file) not in self._guesses:
                    self._guesses[search, file] = self._system_shadows(file, search)
                yield from self._guesses[search, file]

    def closure(self, path: str) -> list[str]:
        """Return a file, and all that it may include."""
        flags = self._language.flags_for(path)
        forced = (self._language.settings.spelled(name, folder) for folder, name in flags.forced)
        modules = self._language.providers.by_file

        def included(file: str) -> Iterator[str]:
            return (e.target for e in self._workspace.imports(file) if e.target not in modules)

        return list(reachable((path, *forced), included))

    def _precompiled(self, path: str, search: HeaderSearch) -> Iterator[str]:
        """Yield the precompiled headers that may replace a source's first header.

        The depfile then lists neither.
        """
        forced = self._language.flags_for(path).forced[:1]
        for folder, name in forced:
            header = self._language.settings.spelled(name, folder)
            yield from (header + ".gch", header + ".pch")
            yield from (each + ".gch" for each in search.candidates(folder, name, True))
        scan = self._language.scans.get(path)
        for candidate in () if forced else next(searches(path, scan, search), ()):
            yield candidate + ".gch"
            if candidate in self._language.files:
                break

    def _left_out(self, path: str) -> list[str]:
        """Return the project's headers in an -isystem folder, which -MMD does not list."""
        entries = self._language.entries.get(path, ())
        hidden = tuple(
            folder + "/"
            for entry in entries
            if "-MMD" in entry.command.dependency_flags
            for flag, folder in entry.flags.folders
            if flag in ("-isystem", "-idirafter")
        )
        return [file for file in self.closure(path) if file.startswith(hidden)] if hidden else []

    def _system_shadows(self, file: str, search: HeaderSearch) -> list[str]:
        if any(file.startswith(folder + "/") for folder in search.angled):
            return list(_shadows_of(file, search.angled))
        name = _SYSTEM_FOLDER.sub("", file, count=1).lstrip("/")
        top = name.partition("/")[0]
        shadows = []
        for folder in search.angled:  # one absent folder stands for all that could be in it
            has_top = self._workspace.disk.is_folder(posixpath.join(folder, top))
            shadows.append(posixpath.normpath(f"{folder}/{name if has_top else top}"))
        return shadows


def searches(file: str, scan: CScan | None, search: HeaderSearch) -> Iterator[tuple[str, ...]]:
    """Yield, for each include of a file, the paths that the compiler tries."""
    for _, verb, text in scan.directives if scan else ():
        if (verb in INCLUDES or verb == "import") and text.startswith(("<", '"')):
            folder, is_next = posixpath.dirname(file), verb == "include_next"
            yield search.candidates(folder, text[1:-1], text[0] == '"', is_next)


def asked_for(file: str, scan: CScan | None, search: HeaderSearch) -> Iterator[str]:
    """Yield the paths that a file's `__has_include` may try."""
    for _, _, text in scan.directives if scan else ():
        for name in _HAS_INCLUDE.findall(text) if "__has_include" in text else ():
            yield from search.candidates(posixpath.dirname(file), name[1:-1], name[0] == '"')


def _shadows_of(file: str, folders: Sequence[str]) -> Iterator[str]:
    """Yield the paths that would shadow a file: its name in each folder searched earlier."""
    for position, folder in enumerate(folders):
        if file.startswith(folder + "/") or (folder == "." and file[0] != "/"):
            name = file.removeprefix(folder + "/")
            yield from (posixpath.normpath(f"{earlier}/{name}") for earlier in folders[:position])

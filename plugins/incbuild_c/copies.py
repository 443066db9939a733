"""Shows the compiler a text that is not on the disk, in a copy of the files that it may read."""

import os
import posixpath
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from functools import cache

from incbuild.api import InputError, Workspace
from incbuild.api.graphs import reachable
from incbuild.api.steps import scratch_folder, write_scratch
from incbuild_c.includes import Includes
from incbuild_c.scanner import read_directives
from incbuild_c.search import HeaderSearch
from incbuild_c.shadows import asked_for, searches
from incbuild_native.compilers import NoAnswerError


class Copies(ExitStack):
    """Finds and copies the project's files that a compilation may read, tracked or not.

    It lasts for one result, in a `with` block. The scratch folder is made at its first use.
    """

    def __init__(self, includes: Includes, workspace: Workspace) -> None:
        super().__init__()
        self.includes, self.workspace = includes, workspace
        self.is_saved = cache(workspace.disk.was_read_by_a_tool)
        self.is_file = cache(workspace.disk.is_file)
        self.real_name = cache(self._real_name)
        self._included: dict[tuple[HeaderSearch, str], list[str]] = {}
        self._folder = ""
        self._copied: dict[str, bytes | None] = {}  # with the edited text, or None for its own
        root = re.escape(os.fsencode(os.path.join(workspace.root, "").replace(os.sep, "/")))
        # CMake writes such includes, for precompiled headers and unity builds.
        self._absolute_include = re.compile(rb'(#\s*include\s*")' + root)

    def closure(self, starts: Iterable[str], search: HeaderSearch) -> list[str]:
        """Return these files, and those of the project that they may include under any #if."""
        return list(reachable(starts, lambda path: self._included_by(path, search)))

    def tree(
        self, paths: Iterable[str], folders: Sequence[str], edited: Mapping[str, bytes]
    ) -> str:
        """Return a scratch folder that stands for the root, with these files and search folders."""
        markers = dict.fromkeys((f"{each}/.keep" for each in (".", *folders)), b"")
        wanted = dict.fromkeys([*self._copied, *paths]) | markers | dict(edited)
        try:
            self._folder = self._folder or self.enter_context(scratch_folder())
            for path, text in wanted.items():
                is_new = path not in self._copied or self._copied[path] != text
                if is_new and not os.path.isabs(path) and (text is not None or self.is_file(path)):
                    write_scratch(self._folder, self._place(path), self._copy_of(path, text))
                    self._copied[path] = text
        except (OSError, InputError) as error:
            raise NoAnswerError(f"No copy can be made to try: {error}") from None
        return os.path.join(self._folder, self._place(""))

    def _real_name(self, path: str) -> str:
        """Return the name of a file without the links on the way to it, if it is in the root."""
        disk = self.workspace.disk
        real, root = disk.real_path(path), os.path.join(disk.real_path(""), "")
        return real.removeprefix(root).replace(os.sep, "/") if real.startswith(root) else path

    def _place(self, path: str) -> str:
        """Return a copy's path in the scratch folder: the whole path, so `..` stays inside."""
        whole = os.path.normpath(os.path.join(self.workspace.root, path))
        return os.path.splitdrive(whole)[1].lstrip(os.sep)

    def _copy_of(self, path: str, edited: bytes | None) -> bytes:
        root = self.workspace.root
        to_root = os.fsencode(
            os.path.relpath(root, os.path.dirname(os.path.join(root, path))) + "/"
        )
        if (real := self.real_name(path)) != path:  # `#pragma once` must see one file
            return b'#include "%b%b"\n' % (to_root, os.fsencode(real))
        text = self.workspace.read(path) if edited is None else edited
        return self._absolute_include.sub(lambda match: match[1] + to_root, text)

    def _included_by(self, path: str, search: HeaderSearch) -> list[str]:
        if (search, path) not in self._included:
            scan = self.includes.language.scans.get(path)
            if scan is None:
                with suppress(OSError):
                    scan = read_directives(path, self.workspace.read(path))
            named = [name for each in searches(path, scan, search) for name in each]
            named += [*asked_for(path, scan, search), self.real_name(path)]
            self._included[search, path] = self.existing(named)
        return self._included[search, path]

    def existing(self, candidates: Iterable[str]) -> list[str]:
        """Return those that are files, and that a copy must have since it would not find them."""
        spelled = self.includes.language.settings.spelled
        names = (spelled(each) if posixpath.isabs(each) else each for each in candidates)
        return [
            each for each in dict.fromkeys(names) if not os.path.isabs(each) and self.is_file(each)
        ]

"""Answers questions about files, from the disk or from layers over it. It remembers no answer.

A path is relative below the root, and absolute outside it.
"""

import errno
import os
import stat
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from incbuild.files import bulk
from incbuild.files.git import git_tracks
from incbuild.files.stamps import digest, may_postdate, signature_of
from incbuild.support import clock
from incbuild.support.errors import is_machine_failure
from incbuild.support.system.files import is_link
from incbuild.support.text import read_regular

# What stands in for files: their bytes, a call that fetches those, or None to hide one.
# What lies behind a link to a folder is hidden with the link.
Layer = Mapping[str, bytes | Callable[[], bytes] | None]

KIND, IS_FOLDER, NAMES, IS_LINK = "kind", "folder", "names", "link"
REAL_PATH, IS_PROGRAM, IN_GIT = "real path", "program", "git"
COMMITTED, VERSION, ALL_NAMES = "committed", "version", f"{NAMES}, hidden too"
WHICH, VARIABLE = "which ", "variable "  # followed by the name; their path is ""
READ = "read "  # followed by the limit
ABSENT, FILE, FOLDER, SPECIAL = range(4)  # the kinds

_OF_THE_DISK_ALONE: dict[str, Callable[[str], object]] = {
    IS_LINK: is_link,
    REAL_PATH: os.path.realpath,
    IS_PROGRAM: lambda file: os.access(file, os.X_OK),
    IN_GIT: git_tracks,
    VERSION: lambda file: str(signature_of(file)),
    COMMITTED: lambda folder: _committed_names(folder),
}


class Asker:
    """Answers from the first of `layers` that has a file, or else from the disk."""

    def __init__(self, root: str, layers: Sequence[Layer] = ()) -> None:
        self.root, self.layers = root, layers
        self.links: set[str] = set()  # the paths that have turned out to be symbolic links
        # By question and path: a file's signature, then its digest. It spares reading it again.
        self.signatures: dict[str, Any] = {}
        self._base = os.path.join(root, "").replace(os.sep, "/")

    def spelled(self, path: str) -> str:
        """Return a path as the other methods take it. The root is ""."""
        if os.sep != "/":
            path = path.replace(os.sep, "/")
        below = path.removeprefix(self._base)
        if below[:1] not in "./" and below[-1] != "/" and "/." not in below and "//" not in below:
            return below
        full = os.path.normpath(os.path.join(self.root, path)).replace(os.sep, "/")
        return "" if full + "/" == self._base else full.removeprefix(self._base)

    def answer(self, question: str, path: str) -> object:
        """Answer one question about a path, with a value that JSON and `marshal` can write.

        For a file's bytes, the answer is their digest.
        """
        if question == KIND:
            return self._kind(path)
        if question in _OF_THE_DISK_ALONE:
            return "\0" not in path and _OF_THE_DISK_ALONE[question](self._file(path))
        if question in (NAMES, ALL_NAMES):
            return [name for name in self._names(path) if question == ALL_NAMES or name[0] != "."]
        if question == IS_FOLDER:
            return self._kind(path) == FOLDER or any(self._layered_names(path).values())
        if question.startswith(VARIABLE):
            name = question.removeprefix(VARIABLE)
            return [os.environ[name]] if name in os.environ else []
        if question.startswith(WHICH):
            from shutil import which

            return which(question.removeprefix(WHICH)) or ""
        *signature, known = self.signatures.get(f"{question}:{path}", [""])
        if known and signature == [*signature_of(self._file(path))] and not self._layer_of(path):
            return known
        try:
            return self.read(question, path)[1]
        except OSError as error:
            return failure(error)

    def read(self, question: str, path: str) -> tuple[bytes, str]:
        """Return a file's bytes and their digest. Raises OSError."""
        layered = self._layer_of(path)
        stand_in = layered[0][layered[1]] if layered else None
        if stand_in is not None:
            source = stand_in() if callable(stand_in) else stand_in
            return source, digest(source).hex()
        if layered or "\0" in path:
            raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), path)
        file, now = self._file(path), clock.file_time()
        signature = signature_of(file)
        source = read_regular(file, int(question.removeprefix(READ)))
        answer = digest(source).hex()
        if not may_postdate(signature, now):
            self.signatures[f"{question}:{path}"] = [*signature, answer]
        return source, answer

    def _file(self, path: str) -> str:
        return path if path[:1] == "/" or path[1:3] == ":/" else self._base + path

    def _kind(self, path: str) -> int:
        for layer in self.layers:
            if path in layer:
                return ABSENT if layer[path] is None else FILE
        if self._covered_link_above(path):
            return ABSENT
        try:
            mode = os.lstat(file := self._file(path)).st_mode
            if stat.S_ISLNK(mode):
                self.links.add(path)
                if layered := self._layer_of(path):
                    return ABSENT if layered[0][layered[1]] is None else FILE
                mode = os.stat(file).st_mode
        except (OSError, ValueError) as error:
            if is_machine_failure(error):
                raise
            return ABSENT
        return FILE if stat.S_ISREG(mode) else FOLDER if stat.S_ISDIR(mode) else SPECIAL

    def _names(self, folder: str) -> list[str]:
        is_hidden = "\0" in folder or self._covered_link_above(folder + "/")
        [entries] = [{}] if is_hidden else bulk.listings(self.root, [folder or "."])
        names = {name + "/" * (kind == bulk.FOLDER): True for name, kind in entries.items()}
        names |= self._layered_names(folder)
        return sorted(name for name, is_there in names.items() if is_there)

    def _layered_names(self, folder: str) -> dict[str, bool]:
        """Return the names that the layers add to a folder (True), or hide in it."""
        names, prefix = {}, folder and folder + "/"
        for layer in reversed(self.layers):
            for path in layer:
                if path.startswith(prefix) and not os.path.isabs(path[len(prefix) :]):
                    name, slash, _ = path[len(prefix) :].partition("/")
                    if not slash or layer[path] is not None:
                        names[name + slash] = layer[path] is not None
        return names

    def _layer_of(self, path: str) -> tuple[Layer, str] | None:
        """Return the layer that has this file, or the one that its links lead to, and its path."""
        if not any(self.layers) or "\0" in path:
            return None
        if self._covered_link_above(path):
            return next((layer for layer in self.layers if path in layer), {path: None}), path
        real = os.path.realpath(self._file(path))
        inside = os.path.join(os.path.realpath(self.root), "")
        paths = path, real.removeprefix(inside).replace(os.sep, "/")
        return next(((layer, p) for p in paths for layer in self.layers if p in layer), None)

    def _covered_link_above(self, path: str) -> bool:
        """Whether the path leads through a link that a layer hides or replaces."""
        for layer in filter(None, self.layers):
            folder = path
            while folder := folder.rpartition("/")[0]:
                if folder in layer and is_link(self._file(folder)):
                    return True
        return False


def failure(error: OSError) -> str:
    """Return the answer that is recorded for a file that cannot be read.

    A failure of the machine, such as a lack of memory, is raised instead.
    """
    if is_machine_failure(error):
        raise error
    return f"failed: {error.strerror}"


def _committed_names(folder: str) -> list[str]:
    from incbuild.files.git_changes import committed_names

    return committed_names(folder)

"""Reads and scans source files."""

import os
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from incbuild.api import Import, Language, Problem, ScanError
from incbuild.text import read_regular

SOURCE_LIMIT = 64 << 20


class Module:
    """One tracked file."""

    __slots__ = (
        "digest",
        "edges",
        "implied",
        "imports",
        "language",
        "name",
        "path",
        "probes",
        "problem",
        "scan",
        "sound",
    )

    def __init__(self, path: str, language: Language) -> None:
        self.path = path
        self.language = language
        self.name = path
        self.digest: bytes | None = None  # SHA-256 of the bytes last read, in a live tracker
        self.scan: Any = None
        self.sound = False  # whether `scan` came from a version without a problem
        self.problem: Problem | None = None
        self.imports: Sequence[Import] = ()
        self.edges: dict[str, Import] = {}  # by target: the first import that counts for cycles
        self.implied: Sequence[str] = ()
        self.probes: Iterable[str] = ()


class Sources:
    """The project's bytes: the disk's, unless `overlay` has others (None hides a file)."""

    def __init__(self, root: str, digests: bool) -> None:
        self.overlay: dict[str, bytes | None] = {}
        self._base = os.path.join(root, "")
        self._digest: Callable[[bytes], bytes] | None = digest if digests else None

    def read(self, path: str) -> bytes:
        if path not in self.overlay:
            return read_regular(self._base + path, SOURCE_LIMIT)
        source = self.overlay[path]
        if source is None:
            raise FileNotFoundError(2, "No such file or directory", path)
        return source

    def scan(self, module: Module) -> bool:
        """Bring a module's scan up to date, and return whether its file has changed."""
        path = module.path
        try:
            source = self.read(path)
        except OSError as error:
            before, module.digest = module.problem, None
            module.problem = Problem(path, 1, f"cannot be read: {error.strerror}")
            return module.problem != before
        if self._digest:
            previous, module.digest = module.digest, self._digest(source)
            if previous == module.digest:
                return False
        try:
            module.scan = module.language.scan(path, source)
            module.sound, module.problem = True, None
        except ScanError as error:
            module.problem = Problem(path, error.line, error.message)
            if not module.sound:
                module.scan = error.partial
        except Exception as error:  # a plugin's fault must not stop the other files
            cause = f"the {module.language.name} scanner failed: {type(error).__name__}: {error}"
            module.problem = Problem(path, 1, cause)
        return True

    def scan_all(self, modules: Sequence[Module], progress: Callable[[int], None]) -> None:
        for start in range(0, len(modules), 256):
            progress(start)
            for module in modules[start : start + 256]:
                self.scan(module)


def digest(source: bytes) -> bytes:
    from hashlib import sha256

    return sha256(source).digest()

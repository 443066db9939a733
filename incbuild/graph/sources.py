"""Reads and scans source files."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from functools import partial
from itertools import zip_longest
from typing import Any

from incbuild.api import Import, Language, Problem, ScanError
from incbuild.files.stamps import digest
from incbuild.graph.forks import can_fork, forked
from incbuild.support.cores import core_count
from incbuild.support.errors import is_machine_failure
from incbuild.support.text import read_regular

SOURCE_LIMIT = 64 << 20
_LARGE = 32 << 10
_MOST_CORES = 8
_FILES_FOR_A_CORE = 200


class Module:
    """One tracked file."""

    __slots__ = (
        "digest",
        "edges",
        "implied",
        "imports",
        "language",
        "name",
        "outside",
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
        self.outside: Sequence[Import] | None = None  # None until it is asked for
        self.implied: Sequence[str] = ()
        self.probes: Iterable[str] = ()


class Sources:
    """The project's bytes: the disk's, unless `overlay` has others (None hides a file)."""

    def __init__(self, root: str, digests: bool) -> None:
        self.overlay: dict[str, bytes | None] = {}
        self._base = os.path.join(root, "")
        self._digests = digests

    def read(self, path: str) -> bytes:
        if path not in self.overlay:
            return read_regular(self._base + path, SOURCE_LIMIT)
        source = self.overlay[path]
        if source is None:
            raise FileNotFoundError(2, "No such file or directory", path)
        return source

    def scan(self, module: Module) -> bool:
        """Bring a module's scan up to date, and return whether its file has changed."""
        before = module.digest, module.problem
        source = self._read_or_complain(module)
        if source is None:
            return module.problem != before[1]
        self._scan(module, source)
        return module.digest is None or module.digest != before[0]

    def scan_all(self, modules: Sequence[Module], progress: Callable[[int], None]) -> None:
        """Scan modules that have not been scanned before, on all cores."""
        cores = min(core_count(), _MOST_CORES, 1 + len(modules) // _FILES_FOR_A_CORE)
        if cores == 1:
            for done, module in enumerate(modules):
                if not done % 256:
                    progress(done)
                self.scan(module)
        elif self._digests or not can_fork():
            self._scan_on_threads(modules, progress, cores - 1)
        else:
            self._scan_in_forks(modules, progress, cores)

    def _scan_in_forks(
        self, modules: Sequence[Module], progress: Callable[[int], None], cores: int
    ) -> None:
        """What a child does not deliver, for whatever reason, is scanned here."""
        plain = [module for module in modules if module.language.plain_scans]
        shares = [plain[core::cores] for core in range(1, min(cores, len(plain)))]
        delegated = set().union(*shares)
        with ExitStack() as children:
            results = [children.enter_context(forked(partial(self._scans, s))) for s in shares]
            own = [module for module in modules if module not in delegated]
            for done, module in enumerate(own):
                if not done % 256:
                    progress(done * len(modules) // len(own))
                self.scan(module)
            for share, result in zip(shares, results, strict=True):
                for module, scan in zip_longest(share, result() or ()):
                    if scan is None:
                        self.scan(module)
                    else:
                        module.scan, module.sound = scan, True

    def _scans(self, modules: Sequence[Module]) -> list[Any]:
        for module in modules:
            self.scan(module)
        return [module.scan if module.sound else None for module in modules]

    def _scan_on_threads(
        self, modules: Sequence[Module], progress: Callable[[int], None], spare_cores: int
    ) -> None:
        """Large files go to other threads, where hashing and lexing run without the GIL.

        For a small file, handing over the GIL costs more than lexing it.
        """
        from queue import SimpleQueue
        from threading import Thread

        large: SimpleQueue[tuple[Module, bytes] | None] = SimpleQueue()

        failures: list[Exception] = []

        def scan_large() -> None:
            for module, source in iter(large.get, None):
                try:
                    self._scan(module, source)
                except (MemoryError, OSError) as error:
                    failures.append(error)

        threads = [Thread(target=scan_large, daemon=True) for _ in range(spare_cores)]
        for thread in threads:
            thread.start()
        try:
            for done, module in enumerate(modules):
                if not done % 256:
                    progress(done)
                source = self._read_or_complain(module)
                if source is None:
                    continue
                if len(source) >= _LARGE and large.qsize() < 4 * spare_cores:
                    large.put((module, source))
                else:
                    self._scan(module, source)
        finally:
            for _ in threads:
                large.put(None)
            for thread in threads:
                thread.join()
        if failures:
            raise failures[0]

    def _read_or_complain(self, module: Module) -> bytes | None:
        try:
            return self.read(module.path)
        except OSError as error:
            if is_machine_failure(error):
                raise
            module.digest = None
            module.problem = Problem(module.path, 1, f"cannot be read: {error.strerror}")
            return None

    def _scan(self, module: Module, source: bytes) -> None:
        if self._digests:
            previous, module.digest = module.digest, digest(source)
            if previous == module.digest:
                return
        else:
            module.digest = None
        try:
            module.scan = module.language.scan(module.path, source)
            module.sound, module.problem = True, None
        except ScanError as error:
            module.problem = Problem(module.path, error.line, error.message)
            if not module.sound:
                module.scan = error.partial
        except Exception as error:  # a plugin's fault must not stop the other files
            if is_machine_failure(error):
                module.digest = None  # so that the next look scans it again
                raise
            cause = f"the {module.language.name} scanner failed: {type(error).__name__}: {error}"
            module.problem = Problem(module.path, 1, cause)

"""Works out, before collection, which tests need not run; afterwards, records what passed."""

import os
import posixpath
from collections.abc import Collection, Iterable
from fnmatch import fnmatch
from pathlib import Path
from typing import TypedDict

import pytest

from incbuild import Project
from incbuild_pytest.files import environment, snapshot
from incbuild_pytest.impact import Impact, everything, impact_of
from incbuild_pytest.record import Record, read_record, write_record


class Skippable(TypedDict):
    """Plain lists, which pytest-xdist can send to its workers."""

    files: list[str]  # as node ids spell them
    passed: list[str] | None  # if given, only these tests of those files
    failed: list[str]


class Plan:
    def __init__(self, config: pytest.Config, plugins: Iterable[str]) -> None:
        """`plugins` are the files of pytest's plugins, which can change any test."""
        self._config = config
        self._cache: pytest.Cache | None = getattr(config, "cache", None)
        self._project = Project.open(config.rootpath)
        self._root = os.path.realpath(self._project.root)
        self._modules = set(self._project.order())
        self._top = Path(config.rootpath).relative_to(self._project.root).as_posix()
        # Taken before any test runs: an edit during the run then counts as a change after it.
        self._files = snapshot(Path(self._root), self._modules)
        self._environment = environment(config)
        record = read_record(self._cache)
        self._hidden = self._modules_among(plugins) | (record.hidden if record else set())

        since_passing = self._since_passing(record)
        sound = set(map(self._node_path, since_passing.unaffected))
        self._passed = {test for test in record.passed if _file(test) in sound} if record else set()
        self.impacts = {"the last run": since_passing} if config.getoption("affected") else {}
        if (ref := config.getoption("affected_since")) is not None:
            self.impacts[ref] = self._since_commit(ref)

    def skippable(self) -> Skippable:
        unaffected = self._modules.intersection(*(i.unaffected for i in self.impacts.values()))
        failed = self._cache.get("cache/lastfailed", {}) if self._cache else {}
        return Skippable(
            files=[self._node_path(path) for path in unaffected],
            passed=list(self._passed) if self._config.getoption("affected") else None,
            failed=list(failed) if isinstance(failed, dict) else [],
        )

    def unreached(self, collected: Iterable[str]) -> list[str]:
        """Return the changed files that the collected tests are not known to depend on."""
        changed = {path for i in self.impacts.values() if not i.cause for path in i.changed}
        if not (changed := changed & self._modules):
            return []
        return sorted(changed - self._reach([*self._modules_among(collected), *self._tests()]))

    def record(
        self,
        outcomes: dict[str, bool],
        collected: Iterable[str],
        loaded: Iterable[str],
        plugins: Iterable[str],
    ) -> None:
        if self._cache:
            unexplained = self._modules_among(loaded) - self._reach(self._modules_among(collected))
            hidden = (self._hidden | unexplained | self._modules_among(plugins)) & self._modules
            passed = {test for test in (*self._passed, *outcomes) if outcomes.get(test, True)}
            write_record(self._cache, Record(self._environment, self._files, passed, hidden))

    def _since_passing(self, record: Record | None) -> Impact:
        if record is None:
            return everything("no earlier run is on record" if self._cache else "the cache is off")
        if record.environment != self._environment:
            return everything("Python, an installed package or pytest's config has changed")
        changed = {path for path, _ in self._files.items() ^ _text_items(record.files)}
        return impact_of(sorted(changed), self._project, self._hidden)

    def _since_commit(self, ref: str) -> Impact:
        changed = self._project.changed_since(ref)
        if (ini := self._config.inipath) and (path := self._relative(str(ini))) in changed:
            return everything(f"{path} has changed", changed)
        # A fresh checkout has no record of what gets loaded by name, so assume that these are.
        reach = self._reach(self._tests())
        unseen = [path for path in changed if path.endswith(".py") and path not in reach]
        unseen = [path for path in unseen if path in self._modules or not self._used(path, reach)]
        return impact_of(changed, self._project, self._hidden, unseen)

    def _used(self, deleted: str, reach: set[str]) -> bool:
        return self._is_test(deleted) or not reach.isdisjoint(self._project.affected([deleted]))

    def _tests(self) -> list[str]:
        return list(filter(self._is_test, self._modules))

    def _is_test(self, path: str) -> bool:
        patterns = self._config.getini("python_files")
        return any(fnmatch(f"/{path}", f"*/{p}") for p in patterns if "/" in p) or any(
            fnmatch(posixpath.basename(path), pattern) for pattern in patterns
        )

    def _reach(self, tests: Collection[str]) -> set[str]:
        conftests = (path for path in self._modules if posixpath.basename(path) == "conftest.py")
        return set(self._project.dependencies([*tests, *conftests]))

    def _modules_among(self, files: Iterable[str]) -> set[str]:
        return self._modules.intersection(map(self._relative, files))

    def _relative(self, file: str) -> str:
        folder, name = os.path.split(file)
        real = os.path.join(os.path.realpath(folder), name)
        return real.removeprefix(os.path.join(self._root, "")).replace(os.sep, "/")

    def _node_path(self, path: str) -> str:
        """pytest's root may lie below the project's."""
        return path if self._top == "." else posixpath.relpath(path, self._top)


def _file(test: str) -> str:
    return test.partition("::")[0]


def _text_items(files: dict[str, str]) -> set[tuple[str, str]]:
    return {(path, str(digest)) for path, digest in files.items()}

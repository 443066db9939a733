# cython: wraparound=True, boundscheck=True
"""Finds the files that belong to the project. A folder here is "" (the root) or ends in "/"."""

import os
from collections.abc import Iterable, Sequence
from typing import Protocol

from incbuild.files.bulk import FOLDER, OTHER, listings
from incbuild.files.git import repository_at
from incbuild.files.git_rules import GitRules, Ignores, rules_above
from incbuild.files.ignoring import Patterns
from incbuild.support.errors import InputError
from incbuild.support.system.files import is_link

MODULE_LIMIT = 2_000_000
_FOLDERS_AT_ONCE = 1024
_SKIPPED_FOLDERS = frozenset({"__pycache__", "node_modules", "site-packages", "CMakeFiles"})
# A folder that holds one of these is an environment or a cache, whatever its name.
CACHE_MARKS = frozenset({"pyvenv.cfg", "conda-meta", "CACHEDIR.TAG"})
_BUILD_FOLDER_MARKS = frozenset({"CMakeCache.txt", "meson-private"})
# A change to one of these concerns its whole folder.
FOLDER_SETTINGS = CACHE_MARKS | _BUILD_FOLDER_MARKS | {".gitignore", ".git"}
_BUILD_FILES = ("CMakeLists.txt", "meson.build")
_PACKAGING_FILES = ("setup.py", "setup.cfg", "pyproject.toml")
# An entry is tracked, tracked only if git tracks it, or left out.
_WANTED, _IGNORED, _EXCLUDED = range(3)


class Observer(Protocol):
    """Is told of each folder before it is listed, so that no change falls between the two."""

    def watch(self, folder: str) -> None: ...

    def watch_link(self, path: str) -> None:
        """Watch a file whose changes show in no watched folder, such as a symbolic link."""

    def unwatch(self, folder_or_link: str) -> None: ...


class _TrackedFolder:
    """A tracked folder: what is tracked in it, and the rules for its entries."""

    def __init__(self, git: GitRules, ignores: Ignores, ignored: bool, linked: bool) -> None:
        self.files: set[str] = set()
        self.folders: set[str] = set()
        self.git = git  # of the innermost repository
        self.ignores = ignores
        self.ignored = ignored  # by git or as a build's: only what git tracks in it counts
        self.linked = linked  # reached through a symbolic link
        self.is_cache = False  # or an environment: nothing in it is tracked


class Discovery:
    """The tree of tracked folders, and in them the files with one of `suffixes`."""

    def __init__(self, root: str, exclude: Sequence[str], suffixes: tuple[str, ...]) -> None:
        self.root = root
        self.observer: Observer | None = None
        self.folders: dict[str, _TrackedFolder] = {}
        self.links: set[str] = set()
        self._watched_links: set[str] = set()  # those, and the ones that may lead to a folder
        self._suffixes = suffixes
        # Trying each of fifty suffixes on every file would double the walk's time.
        self._by_extension: dict[str, tuple[str, ...]] = {}
        for end in suffixes:
            extension = end[end.rfind(".") :] if "." in end else ""
            self._by_extension[extension] = (*self._by_extension.get(extension, ()), end)
        self._dotless = self._by_extension.pop("", ())
        self._exclude = Patterns(exclude) if exclude else None
        self._base = os.path.join(root, "")
        self._git_files: dict[str, GitRules] = {}  # the watched files of git's own
        self._once_tracked: set[str] = set()

    def walk(self) -> list[str]:
        """Return every file, sorted."""
        git, ignores = rules_above(self.root)
        for file in git.ignore_files_above:
            self._watch_git_file(file, git)
        return sorted(self._walk("", _TrackedFolder(git, ignores, False, False)))

    def refresh(self, path: str) -> tuple[set[str], set[str]]:
        """Look again at a file or a folder ("" is the root). Return the files there, and gone."""
        if path in self._git_files:
            return self._follow_git(self._git_files[path], path)
        if path.startswith("../") or os.path.isabs(path):
            return set(), set()
        parent, name = _split(path)
        while path and (parent not in self.folders or self._concerns_folder(path)):
            path = parent[:-1]
            parent, name = _split(path)
        if not path:
            before = set(self._forget(""))
            present = set(self.walk())
            return present, before - present
        known = self.folders[parent]
        before = set(self._forget(path + "/"))
        known.folders.discard(path + "/")
        if path in known.files:
            known.files.remove(path)
            before.add(path)
        self._forget_link(path)
        present = set()
        if not known.is_cache:
            for folder, inner in self._admit(known, parent, _entry(self._base + parent, name)):
                present.update(self._walk(folder, inner))
            if path in known.files:
                present.add(path)
        return present, before - present

    def matters(self, path: str, is_folder: bool) -> bool:
        """Whether a change there may change which files are tracked, or one of them."""
        return (
            path in self._git_files
            or path in self._watched_links
            or self._concerns_folder(path)
            or path + "/" in self.folders
            or self.would_track(path, is_folder)
        )

    def would_track(self, path: str, is_folder: bool = False) -> bool:
        """Whether a file or folder would be tracked, whether or not it exists."""
        known = self.folders.get("")
        if known is None or not (is_folder or path.endswith(self._suffixes)):
            return known is None  # in the middle of a new walk, anything may be
        ignored = False
        folder = ""
        *folders, name = path.split("/")
        for step in folders:
            status = self._classify(known, ignored, folder + step, step, True)
            folder += step + "/"
            inner = self.folders.get(folder)
            if inner is not None:
                if inner.is_cache:
                    return False
                known, ignored = inner, inner.ignored
            elif status == _EXCLUDED:
                return False
            else:
                ignored = status == _IGNORED
        status = self._classify(known, ignored, path, name, is_folder)
        if status == _IGNORED:
            return path in self._once_tracked or known.git.tracks(path)
        return status == _WANTED

    def recall(self, paths: Iterable[str]) -> None:
        """Learn of deleted files that git once tracked, so that `would_track` accepts them."""
        self._once_tracked.update(paths)

    def out_of_sight(self) -> list[str]:
        """Return git's files, the links, and the folders and files behind links to folders."""
        paths = [*self._git_files, *self.links]
        for folder, known in self.folders.items():
            if known.linked:
                paths += [folder[:-1], *known.files]
        return paths

    def _concerns_folder(self, path: str) -> bool:
        """Whether this file helps decide which other files of its folder are tracked."""
        folder, name = _split(path)
        if folder and name in _BUILD_FILES:
            marks = [self._base + folder + mark for mark in _BUILD_FOLDER_MARKS]
            return any(map(os.path.lexists, marks))
        if folder and name in _PACKAGING_FILES:
            return folder + "build/" in self.folders
        return name in FOLDER_SETTINGS

    def _walk(self, top: str, known: _TrackedFolder) -> list[str]:
        files: list[str] = []
        pending = [(top, known)]
        while pending:
            batch = pending[-_FOLDERS_AT_ONCE:]
            del pending[-_FOLDERS_AT_ONCE:]
            folders = [folder for folder, _ in batch]
            if self.observer:
                for folder in folders:
                    self.observer.watch(folder)
            for (folder, known), entries in zip(batch, listings(self.root, folders), strict=True):
                if not FOLDER_SETTINGS.isdisjoint(entries) or not folder:
                    self._read_settings(known, folder, entries)
                self.folders[folder] = known
                if not known.is_cache:
                    pending += self._admit(known, folder, entries)
                    files += known.files
            if len(files) > MODULE_LIMIT:
                raise InputError(
                    f"{self.root}: more than the limit of {MODULE_LIMIT:,} modules. "
                    "Give a smaller folder, or list what to leave out under `exclude`."
                )
        return files

    def _read_settings(self, known: _TrackedFolder, folder: str, names: dict[str, int]) -> None:
        known.is_cache = bool(folder) and not CACHE_MARKS.isdisjoint(names)
        if not known.is_cache and (".git" in names or not folder):
            self._enter_repository(known, folder, ".git" in names)
        if folder and not _BUILD_FOLDER_MARKS.isdisjoint(names):
            known.ignored = known.ignored or self._holds_only_a_build(folder, names)
        if ".gitignore" in names:
            known.ignores = known.git.ignore_file(self._base, folder) + known.ignores

    def _enter_repository(self, known: _TrackedFolder, folder: str, has_git: bool) -> None:
        """Switch to the ignore rules of a repository that starts here, and drop the outer ones."""
        if has_git:
            repository = repository_at(os.path.realpath(self._base + folder))
            if repository:
                known.git = GitRules(repository, folder)
                known.ignores, known.ignored = known.git.exclude_file(), False
            elif os.path.isdir(f"{self._base}{folder}.git"):  # a clone may have only just begun
                self._watch_git_file(f"{self._base}{folder}.git/HEAD", GitRules(None, folder))
        if known.git.repository and known.git.folder == folder:
            self._watch_git_file(known.git.repository.exclude_file, known.git)

    def _holds_only_a_build(self, folder: str, names: dict[str, int]) -> bool:
        """Whether CMake or Meson made a folder for its outputs, and `exclude` does not name it."""
        if not names.keys().isdisjoint(_BUILD_FILES):
            return False  # a build among the sources
        path = folder[:-1]
        return not self._exclude or self._exclude.excludes(path, _split(path)[1], True) is None

    def _admit(
        self, known: _TrackedFolder, folder: str, entries: dict[str, int]
    ) -> list[tuple[str, _TrackedFolder]]:
        """Record the entries that are tracked. Return the folders among them, to be walked."""
        subfolders = []
        for name, entry_type in entries.items():
            is_folder = entry_type == FOLDER
            is_other = not is_folder and entry_type == OTHER
            if is_other:
                if self.observer:
                    self._watch_folder_link(known, folder + name, name)
                is_folder = os.path.isdir(self._base + folder + name)
            if not is_folder and not self._has_suffix(name):
                continue
            path = folder + name
            status = self._classify(known, known.ignored, path, name, is_folder)
            if status == _EXCLUDED or (status == _IGNORED and not self._git_tracks(known, path)):
                continue
            linked = is_other and is_link(self._base + path)
            if not is_folder:
                if linked:
                    self.links.add(path)
                    self._watch_link(path)
                if not is_other or os.path.isfile(self._base + path):
                    known.files.add(path)
            elif not linked or (not known.linked and self._leads_outside(path)):
                path += "/"
                known.folders.add(path)
                ignored = status == _IGNORED and not linked
                inner = _TrackedFolder(known.git, known.ignores, ignored, linked or known.linked)
                subfolders.append((path, inner))
        return subfolders

    def _watch_folder_link(self, known: _TrackedFolder, path: str, name: str) -> None:
        """Watch a link that may lead to a folder outside the project.

        That folder may go and come back without an event in any tracked one.
        """
        file = self._base + path
        if known.linked or not is_link(file) or os.path.isfile(file):
            return
        status = self._classify(known, known.ignored, path, name, True)
        if status != _EXCLUDED and self._leads_outside(path):
            self._watch_link(path)

    def _watch_link(self, path: str) -> None:
        if self.observer:
            self._watched_links.add(path)
            self.observer.watch_link(path)

    def _has_suffix(self, name: str) -> bool:
        suffixes = self._by_extension.get(name[name.rfind(".") :])
        if suffixes and name.endswith(suffixes):
            return True
        return bool(self._dotless) and name.endswith(self._dotless)

    def _classify(
        self, known: _TrackedFolder, ignored: bool, path: str, name: str, is_folder: bool
    ) -> int:
        """Return _WANTED, _IGNORED or _EXCLUDED for an entry, by the rules of the folder `known`.

        `ignored` says whether git ignores the entry's parent.
        """
        if self._exclude is not None:
            verdict = self._exclude.excludes(path, name, is_folder)
            if verdict is not None:  # only the config can bring back what is skipped by default
                return _EXCLUDED if verdict else _WANTED
        if name.startswith(".") or (
            is_folder and (name in _SKIPPED_FOLDERS or self._is_packaging_copy(path))
        ):
            return _EXCLUDED
        if ignored:
            return _IGNORED
        for patterns in known.ignores:
            verdict = patterns.excludes(path, name, is_folder)
            if verdict is not None:
                return _IGNORED if verdict else _WANTED
        return _WANTED

    def _is_packaging_copy(self, folder: str) -> bool:
        """Whether this is a folder such as build/lib, into which setuptools copies the source."""
        if "build/" not in folder:
            return False
        project, _, below = f"/{folder}".partition("/build/")
        if below != "lib" and not below.startswith(("lib/", "lib.", "bdist.")):
            return False
        for name in _PACKAGING_FILES:
            if os.path.exists(f"{self.root}{project}/{name}"):
                return True
        return not project

    def _git_tracks(self, known: _TrackedFolder, path: str) -> bool:
        """Whether git tracks an entry that it would otherwise ignore. Its index is then watched."""
        git = known.git
        if git.repository and not git.answers:
            self._watch_git_file(git.repository.index_file, git)
        answer = git.answers[path] = git.tracks(path)
        return answer

    def _watch_git_file(self, file: str, git: GitRules) -> None:
        try:
            path = os.path.relpath(file, os.path.realpath(self.root)).replace(os.sep, "/")
        except ValueError:
            path = file  # on another drive
        self._git_files[path] = git
        if self.observer:
            self.observer.watch_link(path)

    def _follow_git(self, git: GitRules, file: str) -> tuple[set[str], set[str]]:
        """Refresh what a change to one of git's files concerns. Return the files there, and gone.

        Even `git status` writes the index, so only the entries whose answers have changed count.
        """
        present: set[str] = set()
        gone: set[str] = set()
        for path in git.changed_answers() if file.endswith("index") else [git.folder[:-1]]:
            here, left = self.refresh(path)
            present |= here
            gone |= left
        return present, gone - present

    def _leads_outside(self, link: str) -> bool:
        """Whether a link leads neither into the project nor to a folder above it.

        The first would double the project's modules, and the second would loop.
        """
        target = os.path.join(os.path.realpath(self._base + link), "")
        root = os.path.join(os.path.realpath(self.root), "")
        return not target.startswith(root) and not root.startswith(target)

    def _forget(self, top: str) -> list[str]:
        """Drop a folder and all below it, and return the files that were there."""
        files: list[str] = []
        if top not in self.folders:
            return files
        for link in [link for link in self.links | self._watched_links if link.startswith(top)]:
            self._forget_link(link)
        for file, git in list(self._git_files.items()):
            if git.folder.startswith(top):
                del self._git_files[file]
                if self.observer:
                    self.observer.unwatch(file)
        pending = [top]
        while pending:
            folder = pending.pop()
            known = self.folders.pop(folder)
            if self.observer:
                self.observer.unwatch(folder)
            pending += known.folders
            files += known.files
        return files

    def _forget_link(self, path: str) -> None:
        self.links.discard(path)
        if self.observer and path in self._watched_links:
            self._watched_links.remove(path)
            self.observer.unwatch(path)


def _entry(folder: str, name: str) -> dict[str, int]:
    """Return what a listing of the folder would say of one name, mostly without making one."""
    # Where case is ignored (macOS, Windows), a.py still opens after a rename to A.py.
    if os.path.lexists(folder + name.swapcase()) and name not in listings(folder, [""])[0]:
        return {}
    return {name: OTHER}


def _split(path: str) -> tuple[str, str]:
    cut = path.rfind("/") + 1
    return path[:cut], path[cut:]

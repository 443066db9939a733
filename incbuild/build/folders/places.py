"""Tells the project's files from those of its build folder. Every path is real and absolute."""

import os
import re
from collections.abc import Iterator, Sequence, Set

from incbuild.files.buildfolders import tool_of
from incbuild.files.discovery import CACHE_MARKS, Discovery

MESON_OPTIONS = ("meson.options", "meson_options.txt")
DESCRIPTIONS = ("CMakeLists.txt", "meson.build", *MESON_OPTIONS)
_SKIPPED = (".git", ".incbuild", "__pycache__", "CMakeFiles", "node_modules")
_EDITOR_S = re.compile(r".*~|\.?#.*|\..*\.sw.|4913|\.DS_Store")
_GENERATOR_S = re.compile(r"Makefile|CMakeCache\.txt|cmake_install\.cmake|.*\.ninja|\.ninja_.*")
_FOR_PEOPLE = re.compile(
    r"(?:README|LICEN[CS]E|COPYING|AUTHORS|NEWS|CHANGE(?:S|LOG)|TODO)(?:\.txt)?"
    r"|.*\.(?:md|rst|adoc|log)|nohup\.out",
    re.IGNORECASE,
)
_SETTINGS = (*DESCRIPTIONS, "incbuild.toml", "compile_commands.json")


def is_for_people(path: str) -> bool:
    """Whether a file is a document or a log."""
    return bool(_FOR_PEOPLE.fullmatch(os.path.basename(path)))


class Places:
    """The project's root and its build folder. Both end in a separator."""

    def __init__(self, root: str, folder: str) -> None:
        self.root, self.folder = os.path.join(os.path.realpath(root), ""), os.path.join(folder, "")
        self._exclude: Sequence[str] = ()
        self._rules: Discovery | None = None  # what is ignored, once somebody has asked
        self._is_in_source = self.root.startswith(self.folder)

    def read_rules_again(self, exclude: Sequence[str]) -> None:
        """Forget what git ignores, and take the config's `exclude`."""
        self._exclude, self._rules = exclude, None

    def shown(self, path: str) -> str:
        return path.removeprefix(self.root).replace(os.sep, "/")

    def in_folder(self, path: str) -> bool:
        """Whether a path is in a build folder that holds no sources."""
        return not self._is_in_source and (path + os.sep).startswith(self.folder)

    def in_project(self, path: str) -> bool:
        return (path + os.sep).startswith(self.root) and not self.in_folder(path)

    def may_be_data(self, path: str) -> bool:
        """Whether a script might read this file without spelling out its name."""
        is_hidden = os.sep + "." in path[len(self.root) - 1 :]
        is_other = is_hidden or is_for_people(path) or os.path.basename(path) in _SETTINGS
        return self.in_project(path) and not is_other

    def project_files(self) -> list[str]:
        """Return those that git does not ignore."""
        paths = Discovery(os.path.dirname(self.root), (), ("",)).walk()
        files = (os.path.normpath(self.root + path) for path in paths)
        return [file for file in files if self.in_project(file) and not self.is_litter(file)]

    def is_ignored(self, path: str) -> bool:
        """Whether git ignores a file of the project, or the config excludes it."""
        if f"{os.sep}.git{os.sep}" in path or not self.in_project(path):
            return False
        if (rules := self._rules) is None:
            rules = Discovery(os.path.dirname(self.root), self._exclude, ("",))
            rules.walk()
            self._rules = rules
        return self.is_litter(path) or not rules.would_track(self.shown(path))

    def editable_files(self) -> Iterator[str]:
        """Yield those that the user may have edited, even if git ignores them."""
        files = filter(self.in_project, self.files_below(self.root, CACHE_MARKS))
        return (file for file in files if not file.endswith("compile_commands.json"))

    def files_below(self, top: str, marks: Set[str] = frozenset()) -> Iterator[str]:
        """Leave out build folders, folders with one of `marks`, and what editors and git keep."""
        for folder, below, names in os.walk(top):
            if folder != top and not marks.isdisjoint([*names, *below]):
                below[:] = names = []
            below[:] = (n for n in below if n not in _SKIPPED and not tool_of(folder + os.sep + n))
            files = (os.path.join(folder, name) for name in names)
            yield from (file for file in files if not self.is_litter(file))

    def is_litter(self, file: str) -> bool:
        name = os.path.basename(file)
        return bool(_EDITOR_S.fullmatch(name) or (self._is_in_source and _GENERATOR_S.match(name)))

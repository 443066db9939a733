"""Tells build output from sources."""

from posixpath import dirname

from incbuild_javascript.project.finder import SpecifierFinder
from incbuild_javascript.syntax.sources import COMPONENTS, TYPESCRIPT, is_declaration

_WRITTEN = TYPESCRIPT + COMPONENTS
_BUNDLES = tuple(f"{mark}.{end}" for mark in (".min", "-min", ".bundle") for end in ("js", "mjs"))
_BESIDE_A_MANIFEST = ("dist", "coverage", "storybook-static", "bower_components", "jspm_packages")
# These hold hand-written scripts too, so they count only where the package's entry lies in them.
_IF_PUBLISHED = ("build", "out")


class Outputs:
    """Knows which folders a build writes to."""

    def __init__(self, finder: SpecifierFinder) -> None:
        self._finder = finder
        self._folders = {"": False}

    def holds(self, path: str) -> bool:
        if path.endswith(_WRITTEN):
            if not is_declaration(path):
                return False
            stem, _, ending = path.rpartition(".d.")
            if self._finder.disk.exists(f"{stem}.{ending[:-2]}js"):
                return True  # it describes a script, and the script is what runs
        return path.endswith(_BUNDLES) or self.is_written_to(path.rpartition("/")[0])

    def is_written_to(self, folder: str) -> bool:
        if folder not in self._folders:
            self._folders[folder] = self.is_written_to(dirname(folder)) or self._is_top(folder)
        return self._folders[folder]

    def _is_top(self, folder: str) -> bool:
        finder, name = self._finder, folder.rpartition("/")[2]
        folder = finder.base + folder
        parent = dirname(folder)
        package = finder.packages.around(parent)
        if package and package.folder == parent:
            if name in _BESIDE_A_MANIFEST:
                return True
            entries = [
                *package.entries(),
                *(f"{parent}/{t[2:]}" for t in package.exported(".", None)),
            ]
            if name in _IF_PUBLISHED and any(path.startswith(folder + "/") for path in entries):
                return True
        return any(
            folder in (options.out_dir, options.declaration_dir)
            and not any(f"{each}/".startswith(f"{folder}/") for each in options.source_folders)
            for options in finder.configs.above(parent)
        )

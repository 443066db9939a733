"""Tells a JavaScript project from one of another language that has some scripts."""

import os
import re
from collections.abc import Iterable

MANIFESTS = ("package.json", "tsconfig.json", "jsconfig.json", "pnpm-workspace.yaml")
_OTHER_SOURCES = (".py", ".c", ".cc", ".cpp", ".f90", ".F90", ".f")
_OF_A_PYTHON_APPLICATION = ("manage.py", "app.py", "main.py", "wsgi.py", "Pipfile")
_DEEPEST, _MOST_FOLDERS = 3, 200
_SAMPLED_FILES, _SAMPLED_BYTES = 32, 4096
_OWN_IMPORT = rb"""\b(from|import|require)[ (]*['"](\.\.?|@|~)/"""


def is_another_project(root: str) -> bool:
    """Without a manifest of ours in the root, any other language's file near it is enough."""
    if any(os.path.isfile(os.path.join(root, name)) for name in MANIFESTS):
        return any(os.path.isfile(os.path.join(root, name)) for name in _OF_A_PYTHON_APPLICATION)
    folders = [(root, 0)]
    for folder, depth in folders:  # grows
        try:
            with os.scandir(folder) as entries:
                for entry in entries:
                    if entry.name.endswith(_OTHER_SOURCES):
                        return True
                    has_room = depth < _DEEPEST and len(folders) < _MOST_FOLDERS
                    is_own = entry.name[0] != "." and entry.name != "node_modules"
                    if has_room and is_own and entry.is_dir(follow_symlinks=False):
                        folders.append((entry.path, depth + 1))
        except OSError:
            continue
    return False


def import_each_other(root: str, paths: Iterable[str]) -> bool:
    """Whether a sample shows two scripts that import by a path. A site's static files do not."""
    scripts = sorted(path for path in paths if not path.endswith(".min.js"))
    sample = scripts[:: 1 + len(scripts) // _SAMPLED_FILES]
    return sum(_imports_by_path(os.path.join(root, path)) for path in sample) > 1


def _imports_by_path(file: str) -> bool:
    try:
        with open(file, "rb", buffering=0) as stream:
            start = stream.read(_SAMPLED_BYTES)
    except OSError:
        return False
    may = b"./" in start or b"@/" in start or b"~/" in start  # spares compiling the expression
    return may and re.search(_OWN_IMPORT, start) is not None

"""Works out which folders a project puts on sys.path."""

import os
import posixpath
from collections.abc import Iterator
from typing import Any, NamedTuple

from incbuild.api import Context, InputError, read_toml

_PROJECT_MARKS = ("pyproject.toml", "setup.py", "setup.cfg", ".git")
_ROOT_KEYS = (
    ("setuptools", "package-dir", ""),
    ("setuptools", "packages", "find", "where"),
    ("hatch", "build", "sources"),
    ("hatch", "build", "targets", "wheel", "sources"),
    ("poetry", "packages", "from"),
    ("pdm", "build", "package-dir"),
    ("maturin", "python-source"),
    ("uv", "build-backend", "module-root"),
    ("pytest", "ini_options", "pythonpath"),
    ("pytest", "pythonpath"),
)
_PACKAGE_KEYS = (  # these name packages, so the root is the folder above
    ("hatch", "build", "packages"),
    ("hatch", "build", "targets", "wheel", "packages"),
    ("scikit-build", "wheel", "packages"),
    ("setuptools", "package-dir", "*"),
)
_MEMBER_KEYS = (
    ("uv", "workspace", "members"),
    ("rye", "workspace", "members"),
    ("uv", "sources", "*", "path"),
    ("poetry", "dependencies", "*", "path"),
)


class Layout(NamedTuple):
    roots: tuple[str, ...]  # "" or ending in "/", in search order
    prefix: str = ""  # "django/db/" where the project root is itself that package
    evidence: tuple[str, ...] = ()  # the paths that it was read from


def detect_layout(context: Context) -> Layout:
    if context.roots:
        return Layout(tuple(map(_as_folder, context.roots)))
    evidence = ["pyproject.toml", "src", "__init__.py", "setup.py", "setup.cfg"]
    prefix = _enclosing_packages(context.root)
    if prefix:
        return Layout(("",), prefix, tuple(evidence))
    roots: list[str] = []
    projects = ["."]
    for project in projects:  # grows as workspace members turn up
        pyproject = _join(project, "pyproject.toml")
        evidence += [pyproject, _join(project, "src")]
        tool = _tool_table(context.root, pyproject)
        declared = [folder for key in _ROOT_KEYS for folder in _strings(tool, key)]
        declared += [_join(name, "..") for key in _PACKAGE_KEYS for name in _strings(tool, key)]
        roots += [_join(project, folder) for folder in (*declared, "src", ".")]
        projects += [path for path in _members(context.root, project, tool) if path not in projects]
    present = [root for root in dict.fromkeys(roots) if _is_folder_inside(context.root, root)]
    return Layout(tuple(map(_as_folder, present)), "", tuple(dict.fromkeys(evidence)))


def _enclosing_packages(root: str) -> str:
    """Return "a/b/" if root is the package a.b. An __init__.py at a project's top is a stray."""
    prefix = ""
    while True:
        above, name = os.path.split(root)
        marks = (*_PROJECT_MARKS, f"{name}/__init__.py") if not prefix else _PROJECT_MARKS
        if (
            not name.isidentifier()
            or name == "src"
            or not os.path.isfile(os.path.join(root, "__init__.py"))
            or any(os.path.exists(os.path.join(root, mark)) for mark in marks)
        ):
            return prefix
        prefix, root = f"{name}/{prefix}", above


def _tool_table(root: str, pyproject: str) -> Any:
    path = os.path.join(root, pyproject)
    try:
        return read_toml(path, pyproject).get("tool") if os.path.isfile(path) else None
    except InputError:
        return None  # another tool's broken file: the conventional roots still apply


def _members(root: str, project: str, tool: Any) -> list[str]:
    def matching(patterns: Iterator[str]) -> set[str]:
        found = set()
        for pattern in patterns:
            from glob import glob

            matches = glob(_join(project, pattern), root_dir=root, recursive=True)
            found |= {_join(match, ".") for match in matches}
        return found

    members = matching(pattern for key in _MEMBER_KEYS for pattern in _strings(tool, key))
    members -= matching(_strings(tool, ("uv", "workspace", "exclude")))
    return sorted(member for member in members if _is_folder_inside(root, member))


def _strings(value: Any, key: tuple[str, ...]) -> Iterator[str]:
    """Yield the strings under a dotted key, through any arrays; "*" is every non-empty name."""
    if isinstance(value, list):
        for item in value:
            yield from _strings(item, key)
    elif isinstance(value, str) and not key and "\0" not in value:
        yield value
    elif isinstance(value, dict) and key:
        for name, item in value.items():
            if name == key[0] or (name and key[0] == "*"):
                yield from _strings(item, key[1:])


def _is_folder_inside(root: str, folder: str) -> bool:
    return folder.split("/")[0] not in ("", "..") and os.path.isdir(os.path.join(root, folder))


def _join(folder: str, name: str) -> str:
    return posixpath.normpath(posixpath.join(folder, name).replace("\\", "/"))


def _as_folder(root: str) -> str:
    return "" if root == "." else root + "/"

"""What tests can depend on besides imports: data files, config and the environment."""

import hashlib
import os
import posixpath
import sys
from collections.abc import Collection, Iterator
from fnmatch import fnmatch
from pathlib import Path

import pytest

_CONFIG_PATTERNS = (
    *("incbuild.toml", "pyproject.toml", "setup.py", "setup.cfg", "tox.ini", "Pipfile"),
    *("pytest.ini", ".pytest.ini", "pytest.toml", ".pytest.toml"),
    *("*.lock", "pylock*.toml", "*requirements*.txt", "constraints*.txt"),
)
_LITTER = ("__pycache__", "node_modules", "site-packages", "*.egg-info", ".*", "*~", "*.pyc")
_SEALS = frozenset({"pyvenv.cfg", "conda-meta", "CACHEDIR.TAG"})
_LARGE = 8 << 20


def is_config(path: str) -> bool:
    folder, name = posixpath.split(path)
    return folder == "requirements" or (not folder and _matches(name, _CONFIG_PATTERNS))


def is_litter(path: str) -> bool:
    return any(_matches(part, _LITTER) for part in path.split("/"))


def snapshot(root: Path, modules: Collection[str], others: Collection[str]) -> dict[str, str]:
    """Return a digest of these files, the config, and all in the top folders of the modules."""
    paths = {*modules, *others, *filter(is_config, os.listdir(root))}
    for folder in {path.partition("/")[0] for path in modules} | {"requirements"}:
        paths.update(_files_below(root, folder))
    return {path: digest(os.path.join(root, path)) for path in sorted(paths)}


def environment(config: pytest.Config) -> str:
    """Return a digest of the interpreter, the installed packages, and pytest's own settings."""
    installed = {
        name
        for folder in sys.path
        if os.path.isdir(folder) and os.access(folder, os.R_OK)
        for name in os.listdir(folder)
        if name.endswith((".dist-info", ".egg-info"))
    }
    outer = [folder / "conftest.py" for folder in config.rootpath.parents]
    settings = [digest(str(file)) for file in (config.inipath, *outer) if file]
    options = [config.getoption(name, None) for name in ("override_ini", "pythonwarnings")]
    facts = (sys.version, sys.prefix, sorted(installed), settings, options)
    return hashlib.sha256(ascii(facts).encode()).hexdigest()


def _files_below(root: Path, top: str) -> Iterator[str]:
    for folder, folders, names in os.walk(root / top):
        if _SEALS.isdisjoint(names + folders):
            below = Path(folder).relative_to(root).as_posix()
            yield from (f"{below}/{name}" for name in names if not _matches(name, _LITTER))
            folders[:] = [name for name in folders if not _matches(name, _LITTER)]
        else:
            folders.clear()


def digest(file: str) -> str:
    """Return "" for a file that is not there."""
    try:
        status = os.stat(file)
        if status.st_size > _LARGE or not os.path.isfile(file):
            return f"{status.st_size} {status.st_mtime_ns}"
        with open(file, "rb") as stream:
            return hashlib.sha256(stream.read()).hexdigest()[:24]
    except OSError:
        return ""


def _matches(name: str, patterns: Collection[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)

"""Whether a project may use `lazy import`, which came with Python 3.15."""

import re

from incbuild.api import decode
from incbuild_python.advice.codebase import Codebase, folders_round

_FIRST_VERSION = (3, 15)


def allows_lazy_imports(codebase: Codebase, path: str) -> bool:
    """The nearest pyproject.toml decides, by its `requires-python`."""
    for folder in folders_round(path):
        lowest = codebase.remember(_lowest_version, f"{folder}pyproject.toml")
        if lowest is not None:
            return lowest >= _FIRST_VERSION
    return False


def _lowest_version(codebase: Codebase, file: str) -> tuple[int, int] | None:
    source = codebase.source(file)
    if b"requires-python" not in source and b"\0" not in source:  # which spares loading a parser
        return (0, 0) if source else None

    import tomllib

    try:
        required = tomllib.loads(decode(source))["project"]["requires-python"]
    except (ValueError, KeyError, TypeError):
        return (0, 0) if source else None
    bounds = re.findall(r"(?:>=?|==|~=) *(\d+)\.(\d+)", str(required))
    return max(((int(major), int(minor)) for major, minor in bounds), default=(0, 0))

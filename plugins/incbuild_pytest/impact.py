"""Which modules a set of changed files can have broken. In doubt, a module is among them."""

import posixpath
from collections.abc import Collection
from typing import NamedTuple

from incbuild import Project
from incbuild_pytest.files import data_owner, is_config


class Impact(NamedTuple):
    changed: Collection[str]
    unaffected: set[str]  # the modules whose tests would do as they did before
    cause: str = ""  # where that is none of them: why


def everything(cause: str, changed: Collection[str] = ()) -> Impact:
    return Impact(changed, set(), cause)


def impact_of(
    changed: Collection[str],
    project: Project,
    hidden: Collection[str],
    unseen: Collection[str] = (),
) -> Impact:
    """Any test may use the `hidden` modules. The `unseen` ones count as their package's data."""
    for path in filter(is_config, changed):
        return everything(f"{path} has changed", changed)
    modules = set(project.order())
    folders = {posixpath.dirname(path) for path in modules}
    data = [path for path in changed if path not in modules and not path.endswith(".py")]
    owners = {data_owner(path, folders) for path in data}
    starts = [path for path in modules if posixpath.dirname(path) in owners]
    starts += [posixpath.join(posixpath.dirname(path), "__init__.py") for path in unseen]
    affected = {*changed, *project.affected([*changed, *starts])}
    for path in sorted(affected.intersection(hidden)):
        return everything(f"{path} is affected, and is loaded without an import", changed)

    conftests = (path for path in affected if posixpath.basename(path) == "conftest.py")
    below = tuple(path.removesuffix("conftest.py") for path in conftests)
    return Impact(changed, {path for path in modules - affected if not path.startswith(below)})

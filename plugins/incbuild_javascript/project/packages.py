"""Packages: their `exports` and `imports`, and the workspaces that join them."""

import re
from collections.abc import Collection, Iterator
from functools import cached_property
from posixpath import join
from typing import Any

from incbuild_javascript.project.manifests import (
    Glob,
    Manifests,
    joined,
    parent_of,
    strings,
    table_in,
)

_DEPENDENCIES = ("peerDependencies", "optionalDependencies", "devDependencies", "dependencies")
_DEEPEST_CONDITION = 20


class Package:
    """A folder with a package.json."""

    def __init__(self, folder: str, table: dict[str, Any]) -> None:
        self.folder, self.table = folder, table
        self.name = "".join(strings(table.get("name")))
        self.is_module = table.get("type") == "module"
        self.has_exports = table.get("exports") is not None

    @cached_property
    def dependencies(self) -> dict[str, Any]:
        return {k: v for key in _DEPENDENCIES for k, v in table_in(self.table, key).items()}

    def entries(self) -> list[str]:
        """Return the files that may stand for the package, where it has no `exports`."""
        keys = ("main", "module", "source", "types", "typings")
        return [joined(self.folder, path) for key in keys for path in strings(self.table.get(key))]

    def exported(self, subpath: str, conditions: Collection[str] | None) -> Iterator[str]:
        exports = self.table.get("exports")
        if not isinstance(exports, dict) or not any(key.startswith(".") for key in exports):
            exports = {".": exports}
        return _mapped(exports, subpath, conditions)

    def imported(self, specifier: str, conditions: Collection[str] | None) -> Iterator[str]:
        return _mapped(table_in(self.table, "imports"), specifier, conditions)


def _mapped(table: dict[str, Any], key: str, conditions: Collection[str] | None) -> Iterator[str]:
    """Yield a key's targets in Node's order. With no conditions, all of them hold."""
    if key in table:
        return _targets(table[key], conditions, 0)
    for pattern in sorted(table, key=lambda each: (-each.find("*"), -len(each))):
        prefix, star, suffix = pattern.partition("*")
        if key.startswith(prefix) and key[len(prefix) :].endswith(suffix):
            middle = key[len(prefix) :].removesuffix(suffix)
            if star and middle:
                return (t.replace("*", middle) for t in _targets(table[pattern], conditions, 0))
            if not star and pattern.endswith("/"):
                return (target + middle for target in _targets(table[pattern], conditions, 0))
    return iter(())


def _targets(value: object, conditions: Collection[str] | None, depth: int) -> Iterator[str]:
    if isinstance(value, dict):
        value = [each for key, each in value.items() if conditions is None or key in conditions]
    if isinstance(value, list) and depth < _DEEPEST_CONDITION:
        for each in value:
            yield from _targets(each, conditions, depth + 1)
    elif isinstance(value, str):
        yield value


class Packages:
    """The packages of a project. `folders` are those below the root that have a package.json."""

    def __init__(self, manifests: Manifests, folders: Collection[str]) -> None:
        self._manifests, self._folders = manifests, folders
        self._disk = manifests.disk
        self._around: dict[str, Package | None] = {}
        self._is_there: dict[str, bool] = {}  # by node_modules folder
        self._links: dict[str, Package | None] = {}
        self._members: dict[str, dict[str, Package]] = {}

    def around(self, folder: str) -> Package | None:
        """Return the package whose package.json is the nearest in this folder or above."""
        if folder not in self._around:
            if self._disk.is_file(manifest := join(folder, "package.json")):
                self._around[folder] = Package(folder, self._manifests.table(manifest))
            else:
                self._around[folder] = self.above(folder)
        return self._around[folder]

    def above(self, folder: str) -> Package | None:
        parent = None if self._manifests.is_top(folder) else parent_of(folder)
        return self.around(parent) if parent else None

    def named(self, name: str, folder: str) -> Package | None:
        """Return the project's own package that a file in this folder gets by that name."""
        own = package = self.around(folder)
        if own and own.name == name and own.has_exports:
            return own
        while package:
            wanted = "".join(strings(package.dependencies.get(name)))
            protocol, _, place = wanted.partition(":")
            if protocol in ("file", "link", "portal") or wanted.startswith("workspace:."):
                return self._at(joined(package.folder, place))
            if protocol == "npm":
                return None
            if protocol == "workspace" and "@" in place[1:]:
                name = place.rpartition("@")[0]
            if member := self._workspace(package.folder).get(name):
                return member if self._may_be(member, own, name) else None
            package = self.above(package.folder)
        return self._linked(join(own.folder if own else folder, "node_modules"), name)

    def installed(self, name: str, folder: str) -> Package | None:
        """Return the package of that name in the nearest `node_modules` that has it."""
        package = self.around(folder)
        while package:
            place = join(package.folder, "node_modules", name)
            if self._disk.is_file(join(place, "package.json")):
                return self._at(place)
            package = self.above(package.folder)
        return None

    def _linked(self, installed: str, name: str) -> Package | None:
        if installed not in self._is_there:
            self._is_there[installed] = self._disk.exists(installed)
        link = join(installed, name)
        if link not in self._links:
            is_link = self._is_there[installed] and self._disk.is_link(link)
            self._links[link] = self._at(self._disk.real_path(link)) if is_link else None
        return self._links[link]

    def all(self) -> list[Package]:
        return [self._at(folder) for folder in self._folders]

    def has_members(self, folder: str) -> bool:
        """Whether the folder is the top of a workspace."""
        return bool(self._patterns(folder))

    def folder_of(self, name: str, folder: str) -> str:
        package = self.named(name, folder)
        return package.folder if package else ""

    def _may_be(self, member: Package, user: Package | None, name: str) -> bool:
        """Whether a workspace's member can be the dependency.

        A dependency on another major version is installed from the registry.
        """
        wanted = re.fullmatch(r"[~^]?(\d+)\.[\w.-]+", str(user and user.dependencies.get(name)))
        major = "".join(strings(member.table.get("version"))).partition(".")[0]
        return not wanted or not major or wanted[1] == major

    def _at(self, folder: str) -> Package:
        package = self.around(folder)
        return package if package and package.folder == folder else Package(folder, {})

    def _workspace(self, folder: str) -> dict[str, Package]:
        if folder not in self._members:
            members = self._members[folder] = {}
            patterns = self._patterns(folder)
            wanted = [Glob(joined(folder, each)) for each in patterns if not each.startswith("!")]
            unwanted = [Glob(joined(folder, each[1:])) for each in patterns if each.startswith("!")]
            for each in sorted(self._folders) if wanted else ():
                if any(g.matches(each) for g in wanted) and not any(
                    g.matches(each) for g in unwanted
                ):
                    members.setdefault(self._at(each).name, self._at(each))
            if wanted:
                members.setdefault(self._at(folder).name, self._at(folder))
        return self._members[folder]

    def _patterns(self, folder: str) -> list[str]:
        if self._disk.is_file(path := join(folder, "pnpm-workspace.yaml")):
            patterns = _pnpm_patterns(self._manifests.text(path) or "")
        else:
            table = self._at(folder).table
            patterns = strings(
                table_in(table, "workspaces").get("packages", table.get("workspaces"))
            )
        if not patterns and self._disk.is_file(path := join(folder, "lerna.json")):
            patterns = strings(self._manifests.table(path).get("packages"))
        return [each for pattern in patterns for each in _without_braces(pattern)]


def _without_braces(pattern: str) -> list[str]:
    before, _, rest = pattern.partition("{")
    choices, closed, after = rest.partition("}")
    return [before + choice + after for choice in choices.split(",")] if closed else [pattern]


def _pnpm_patterns(text: str) -> list[str]:
    """Read the one list that matters, which needs no YAML library."""
    text = re.sub(r"(?m)(?:^|\s)#.*", "", text)
    section = re.search(r"""(?m)^["']?packages["']?:(\s*+\[[^]]*+|(?:\s*+-.*)*+)""", text)
    if not section:
        return []
    items = re.findall(r"""'([^'\n]*)'|"([^"\n]*)"|([^\s,\[-][^\s,]*)""", section[1])
    return ["".join(item) for item in items]

"""Follows an exported name to the file that defines it. Only here is `export *` expanded."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from incbuild.api.graphs import reachable
from incbuild_javascript.scan import facts as F

UNSURE, MISSING = -1, -2  # sorts, beside those of facts.py


class DefiningFile(NamedTuple):
    """Where a name is defined."""

    sort: int
    path: str
    name: str  # under which that file exports it
    passed: tuple[tuple[str, str], ...] = ()  # each file and name that was asked on the way


class Hop(NamedTuple):
    """A statement by which a file passes on a name."""

    path: str
    line: int
    specifier: str
    name: str  # under which that file exports it


class _Barrel:
    """The names that a file gets by `export *`, as far as anyone has had to look."""

    def __init__(self, unread: Iterator[tuple[str | None, bool]]) -> None:
        self.unread = unread
        self.homes: dict[str, tuple[str, bool]] = {}  # the file, and whether only as a type
        self.is_open = False


class Exports:
    """Answers from files' facts, which must not change while it is in use."""

    def __init__(
        self, facts_of: Callable[[str], F.Facts], target_of: Callable[[str, str], str | None]
    ) -> None:
        self._facts_of, self._target_of = facts_of, target_of
        self._origins: dict[tuple[str, str], DefiningFile] = {}
        self._first_askers: dict[str, str] = {}
        self._barrels: dict[str, _Barrel] = {}

    def origin(self, path: str, name: str) -> DefiningFile:
        origin = self._origins.get((path, name))
        if origin is None:
            origin = self._follow(path, name)
        return origin

    def _follow(self, path: str, name: str) -> DefiningFile:
        way: dict[tuple[str, str], bool] = {}  # whether each step passes on only the type
        origin = None
        while origin is None:
            step = (path, name)
            if step in way or step in self._origins:
                origin = self._origins.get(step, DefiningFile(UNSURE, path, name))
                break
            way[step] = False
            _, exports, stars, flags, _, _ = self._facts_of(path)
            if name in exports:
                sort, other_name, specifier = exports[name]
                if sort not in (F.FORWARD, F.TYPE_FORWARD):
                    origin = DefiningFile(sort, path, name)
                    break
                way[step] = sort == F.TYPE_FORWARD
                target = self._target_of(specifier, path)
                if target is None or other_name == F.EVERYTHING:
                    origin = DefiningFile(UNSURE, path, name)
                else:
                    path, name = target, other_name
            elif len(stars) == 1 and (inner := self._next_in_chain(path, name, flags, stars[0])):
                path, way[step] = inner, stars[0][1]
            elif stars and name != "default" and (home := self._home(path, name)):
                path, way[step] = home
            else:
                is_open = flags & F.OPEN or (name != "default" and self._is_open(path))
                origin = DefiningFile(UNSURE if is_open else MISSING, path, name)
        for step, is_type in reversed(way.items()):
            sort = F.TYPE if is_type and origin.sort != MISSING else origin.sort
            passed = origin.passed
            if not passed or passed[-1][1] != step[1] or step[1] == "default":
                passed = (*passed, step)
            origin = self._origins[step] = DefiningFile(sort, origin.path, origin.name, passed)
        return origin

    def _next_in_chain(self, path: str, name: str, flags: int, star: F.Star) -> str | None:
        """Return the target of a file's only `export *`, if another file has asked for the name.

        A name that many links of one chain of `export *` ask for is found once for all.
        """
        if name == "default" or flags & F.OPEN or self._first_askers.setdefault(name, path) == path:
            return None
        return self._target_of(star[0], path)

    def _is_open(self, path: str) -> bool:
        return path in self._barrels and self._barrels[path].is_open

    def _home(self, path: str, name: str) -> tuple[str, bool] | None:
        barrel = self._barrel(path)
        while name not in barrel.homes or barrel.homes[name][1]:
            if not self._read_on(barrel):
                break
        return barrel.homes.get(name)

    def _barrel(self, path: str) -> _Barrel:
        if path not in self._barrels:
            self._barrels[path] = _Barrel(reachable(self.starred(path), self._beyond))
        return self._barrels[path]

    def _read_on(self, barrel: _Barrel) -> bool:
        """Take in the names of one more file. Return False if there is none."""
        for path, is_type in barrel.unread:
            _, exports, _, flags, _, _ = self._facts_of(path) if path else F.NOTHING
            barrel.is_open = barrel.is_open or bool(flags & F.OPEN)
            for name in exports:
                if path and (name not in barrel.homes or barrel.homes[name][1] > is_type):
                    barrel.homes[name] = path, is_type
            return True
        return False

    def starred(self, path: str) -> list[tuple[str | None, bool]]:
        """Return where each `export *` of a file leads, and whether it passes on only types."""
        stars = self._facts_of(path)[F.STARS]
        return [(self._target_of(specifier, path), is_type) for specifier, is_type in stars]

    def _beyond(self, step: tuple[str | None, bool]) -> list[tuple[str | None, bool]]:
        path, only_types = step
        stars = self.starred(path) if path else ()
        return [(target, only_types or is_type) for target, is_type in stars]

    def star_routes(self, path: str) -> dict[str, list[tuple[str, tuple[Hop, ...]]]]:
        """By name, each file that offers it through `export *`, and the nameless hops to that."""
        routes: dict[str, tuple[Hop, ...]] = {path: ()}
        offers: dict[str, list[tuple[str, tuple[Hop, ...]]]] = {}
        for barrel in (pending := [path]):  # grows
            for specifier, line, form, names, _ in self._facts_of(barrel)[F.REQUESTS]:
                is_star = form == F.ALL_FORWARDED or (form == F.TYPES and not names)
                if is_star and (specifier, form == F.TYPES) in self._facts_of(barrel)[F.STARS]:
                    target = self._target_of(specifier, barrel)
                    if target and target not in routes:
                        routes[target] = *routes[barrel], Hop(barrel, line, specifier, "")
                        pending.append(target)
                        for name in self._facts_of(target)[F.EXPORTS]:
                            offers.setdefault(name, []).append((target, routes[target]))
        return offers

    def names(self, path: str) -> list[str]:
        """Return all that a file is known to export."""
        barrel = self._barrel(path)
        while self._read_on(barrel):
            pass
        starred = (name for name in barrel.homes if name != "default")
        return sorted({*self._facts_of(path)[F.EXPORTS], *starred})

    def may_export_more(self, path: str) -> bool:
        return self.origin(path, F.EVERYTHING).sort == UNSURE  # a name that no file has

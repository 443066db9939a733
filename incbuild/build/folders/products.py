"""Notices edits to generated files.

To make and ninja such a file is up to date. It may be so, if it was only formatted or is checked
in. So an edit is reported. One among the sources fails the build if incbuild would have to force
its command. One in the build folder never does: its text is copied instead.
"""

import os
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from hashlib import sha256
from typing import NamedTuple

from incbuild.build.files import Sighting, sight, sight_again
from incbuild.build.folders.graph import FolderGraph, Rule, is_object, reached
from incbuild.build.folders.places import Places
from incbuild.files.stamps import MISSING, signature_of

_COMPILED_INTERFACES = (".mod", ".smod")


class _Product(NamedTuple):
    seen: Sighting
    digest: bytes  # as its command left it
    origin: bytes  # stands for that command and its inputs


class Products:
    """What those files hold, and what their commands wrote. Every path is absolute."""

    def __init__(self) -> None:
        self._files: dict[str, _Product] = {}
        self._makers: dict[str, str] = {}  # as of the last look

    def encoded(self) -> dict[str, tuple[object, ...]]:
        return {path: (tuple(seen), *rest) for path, (seen, *rest) in self._files.items()}

    @classmethod
    def decoded(cls, stored: dict[str, tuple[Sighting, bytes, bytes]]) -> "Products":
        self = cls()
        for path, (seen, digest, origin) in stored.items():
            self._files[path] = _Product(Sighting(*seen), digest, origin)
        return self

    def edited(self) -> list[str]:
        return sorted(path for path, each in self._files.items() if each.seen.digest != each.digest)

    def edited_since_configuring(self, stamp: int) -> list[str]:
        """Look afresh at the files that were written with the build file of this time stamp."""
        origin = _configuring(stamp)
        written = {path: each.digest for path, each in self._files.items() if each.origin == origin}
        return [path for path, digest in written.items() if sight(path).digest != digest]

    def endangered(self, rules: Mapping[str, Rule]) -> dict[str, str]:
        """Return the outputs whose remaking would lead to overwriting an edit, with that file."""
        edited = self.edited()
        needs = {output: rule.inputs for output, rule in rules.items()} if edited else {}
        steps = {file: self._makers.get(file, file) for file in edited}
        return {
            output: file
            for file, step in steps.items()
            if os.path.exists(step)  # or else the tool runs it anyway
            for output in reached([step], needs)
        }

    def look_among_sources(
        self,
        places: Places,
        graph: FolderGraph,
        redirected: Mapping[str, str],
        has_run: bool,
        has_succeeded: bool,
    ) -> None:
        """`redirected` has the files that commands write with `>`, each with its rule's output."""
        compiled = (rule.inputs for output, rule in graph.rules.items() if is_object(output))
        sources = set[str]().union(*compiled)
        self._makers = {f: redirected[f] for f in redirected.keys() & sources} | graph.makers
        origins = _origins(places, graph, sources & graph.built, self._makers)
        self._look(origins, has_run, has_succeeded)

    def look_in_folder(
        self, places: Places, graph: FolderGraph, configured: Set[str], stamp: int, has_run: bool
    ) -> None:
        """`configured` are the files that were written with the build file of this time stamp."""
        origins = _origins_in_folder(places, graph, configured, stamp)
        self._look(origins, has_run, is_origin_current=True)

    def _look(
        self, origins: Iterable[tuple[str, bytes]], has_run: bool, is_origin_current: bool
    ) -> None:
        """Take a new text for the command's if it came during a run, or along with a new origin."""
        files = {}
        for path, origin in origins:
            before = self._files.get(path)
            seen = sight_again(path, before.seen if before else None)
            if seen.signature == MISSING:
                continue
            files[path] = _Product(seen, seen.digest, origin)
            if before is None:
                continue
            if seen.signature == before.seen.signature or not (has_run or origin != before.origin):
                files[path] = _Product(
                    seen, before.digest, origin if is_origin_current else before.origin
                )
        self._files = files


def _origins(
    places: Places, graph: FolderGraph, sources: set[str], makers: Mapping[str, str]
) -> Iterator[tuple[str, bytes]]:
    """Yield the files. If a generated source has no known command, any may be its origin."""
    custom = {
        output: _origin(rule)
        for output, rule in graph.rules.items()
        if rule.commands and not (_is_tool_s(output) or any(map(is_object, rule.inputs)))
    }
    if not custom:
        return iter(())
    of_all = sha256(b"".join(sorted(custom.values()))).digest()
    byproducts = {
        path: custom[output] + b"%d" % signature_of(output)[1]
        for path, output in makers.items()
        if output in custom
    }
    origins = dict.fromkeys(sources, of_all) | byproducts | custom
    return (
        (p, origin) for p, origin in origins.items() if places.in_project(p) and not _is_tool_s(p)
    )


def _origins_in_folder(
    places: Places, graph: FolderGraph, configured: Set[str], stamp: int
) -> Iterator[tuple[str, bytes]]:
    """Yield the generated files that compilers read.

    In the user's own build, a command may write another text from the same inputs, such as a
    commit. So what shows such a build is part of the origin: the objects' time stamps, and whether
    the command is due. A command that runs at every build is left out.
    """
    generated = set(filter(places.in_folder, graph.built | configured))
    readers: dict[str, list[int]] = {}
    for output in filter(is_object, graph.rules):
        if read := generated.intersection(graph.rules[output].inputs):
            made = signature_of(output)[1]
            for path in read:
                readers.setdefault(path, []).append(made)
    for path, stamps in readers.items():
        if _is_tool_s(path) or _has_other_name(path):
            continue
        output = graph.makers.get(path, path)
        if path not in graph.written:
            yield path, _configuring(stamp)
        elif rule := graph.rules.get(output):
            times = [signature_of(file)[1] for file in (output, *rule.listed)]
            if all(times):
                signs = sorted(stamps), max(times) > times[0]
                yield path, sha256(_origin(rule) + ascii(signs).encode()).digest()


def _configuring(stamp: int) -> bytes:
    return b"configured at %d" % stamp


def _has_other_name(path: str) -> bool:
    """A link changes with the source that it leads to."""
    with suppress(OSError):
        return os.path.realpath(path) != path or os.stat(path).st_nlink > 1
    return False


def _is_tool_s(path: str) -> bool:
    is_compiled = is_object(path) or path.endswith(_COMPILED_INTERFACES)
    return is_compiled or f"{os.sep}CMakeFiles{os.sep}" in path


def _origin(rule: Rule) -> bytes:
    stamps = sorted(signature_of(path)[1] for path in rule.inputs)
    return sha256(ascii((rule.commands, stamps)).encode()).digest()

"""Compiles every file that includes an edited header, and gives it the include that it loses."""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from incbuild.api import Advice, Edit, Import, Workspace
from incbuild.api.graphs import postorder, reachable
from incbuild_c.advice import UNTRIED
from incbuild_c.branches import needs_under_a_condition
from incbuild_c.copies import Copies
from incbuild_c.includes import Includes
from incbuild_c.lines import for_trial, line_at, text_of
from incbuild_c.standard import HEADERS
from incbuild_c.suffixes import SOURCES
from incbuild_c.trials import Compiled, Trials
from incbuild_native.compilers import NoAnswerError

_INCLUDE = re.compile(r'(\s*#\s*include\s*)([<"])([^>"]+)[>"]')
# These depend on the order and the number of declarations, and not on what the code does.
_LAYOUT = re.compile(r"\s*(?:\.(?:text|data|bss|section|p2align|b?align)\b|[#;]|//|$)")
_SERIAL_NUMBER = re.compile(r"(\.L[A-Za-z_]*|\bL[A-Za-z_]+|\.|_anon_|\$_)\d[\d_]*")
_MOST_ADDED = 24
_NAMED = 3


class Harm(NamedTuple):
    """What an edit does to a compilation."""

    path: str  # where it shows
    clause: str


class _HarmError(Exception):
    """No added include makes up for an edit. The text is a clause that says what goes wrong."""


class _Compilation(NamedTuple):
    """A file under one command, and what comes of it before the edits."""

    path: str
    trials: Trials
    files: frozenset[str]  # those that it may read
    before: Compiled


def with_lost_includes(
    includes: Includes, edge: Import, advice: Advice, workspace: Workspace
) -> Advice:
    """Do the work of `Language.complete`."""

    def completed() -> Advice:
        try:
            with Copies(includes, workspace) as copies:
                return _Includers(copies, edge, advice.edits).complete(advice)
        except (_HarmError, NoAnswerError) as error:
            return Advice(advice.effort, str(error))

    return workspace.remember(("includers", edge, *advice.edits), completed)


class _Includers:
    """The files that include a header, whose `edits` remove its include `edge`."""

    def __init__(self, copies: Copies, edge: Import, edits: Sequence[Edit]) -> None:
        workspace = self._workspace = copies.workspace
        self._includes, self._language = copies.includes, copies.includes.language
        self._copies, self._edge, self._edits = copies, edge, edits
        self._added: dict[str, Edit] = {}  # the new includes of the edge's target, by file
        self._covered = {edge.source}  # the files that a trial has read
        self._harms: dict[object, Harm | None] = {}
        self._above = set(reachable([edge.source], workspace.importers))
        self._below = set(reachable([edge.target], self._included))

    def complete(self, advice: Advice) -> Advice:
        compilations: list[_Compilation] = []
        paths = self._paths()
        for path in paths:
            if path in self._above and needs_under_a_condition(path, self._edge, self._workspace):
                self._add_if_lost(path, f"{path} needs {self._edge.target} under an #if")
            for compilation in self._compilations(path):
                compilations.append(compilation)
                self._keep_whole(compilation)
            self._require_few()
        untried = [path for path in paths if path not in self._covered and path in self._above]
        for path in untried:
            self._add_if_lost(path, f"{path} cannot be tried, and would lose {self._edge.target}")
        self._require_few(untried)
        self._require_all_seen(paths)
        # An added include reaches files that were tried without it. And it is written first.
        for compilation in compilations:
            for edits in (self._edits, ()):
                if harm := self._harm(compilation, edits):
                    raise _HarmError(harm.clause)
        # These reach the header only by some of the search paths, or through an untracked file.
        known = self._covered.union(self._above, self._language.entries)
        untried += [path for path in paths if path not in known]
        text = self._report(advice, len(self._covered.intersection(paths)), untried)
        return advice._replace(text=text, action="", edits=[*self._added.values(), *self._edits])

    def _paths(self) -> list[str]:
        """Return the header and all that may include it, each after what it includes."""
        language, paths = self._language, set(self._above)
        # The graph lacks the ways through a forced include, or through a file that is not tracked.
        for path in {*language.files, *language.entries} - paths:
            if path.endswith(SOURCES):
                flags = language.flags_for(path)
                forced = [language.settings.spelled(name, folder) for folder, name in flags.forced]
                search = self._includes.headers.search_path(flags)
                if self._edge.source in self._copies.closure([path, *forced], search):
                    paths.add(path)
        return [each for each in postorder(sorted(paths), self._included) if each in paths]

    def _compilations(self, path: str) -> Iterator[_Compilation]:
        """Yield the compilations of a file that the edits may change, and that work now or then."""
        source, target = self._edge.pair
        for command in range(len(self._language.entries.get(path, ())) or 1):
            trials = Trials(self._copies, [path], command)
            outline = trials.preprocess(path)
            opened = [*map(self._copies.real_name, outline.read)]
            if outline.failure or source not in opened:
                continue
            if (
                target in opened[: opened.index(source)]
                and opened.count(target) == 1
                and path != target
            ):
                self._covered.update(opened)  # the include has done nothing here
                continue
            before = trials.translate(path, {})
            files = frozenset([*outline.read, *trials.may_read(path)])
            compilation = _Compilation(path, trials, files, before)
            # What fails today may do so by the cycle.
            if not before.failure or path == source or not self._harm(compilation, self._edits):
                self._covered.update([path] if before.failure else opened)
                yield compilation

    def _require_few(self, untried: Sequence[str] = ()) -> None:
        if len(self._added) > _MOST_ADDED:
            clause = f"more than {_MOST_ADDED} files would need to include {self._edge.target}"
            if blind := [path for path in untried if path in self._added]:
                clause += f", with those that cannot be compiled here: {_listed(blind)}"
            raise _HarmError(clause)

    def _require_all_seen(self, paths: Sequence[str]) -> None:
        """Refuse if an include that is not found may mean a file that loses the header."""
        if self._language.entries:
            return
        losing = [each for each in paths if self._loses(each)]
        for path in sorted(path for path, scan in self._language.scans.items() if scan):
            for _, name, line, *_ in self._includes.outside(path):
                if name not in HEADERS and any(f"/{each}".endswith(f"/{name}") for each in losing):
                    raise _HarmError(
                        f"{path}:{line} cannot be tried, since {name} is not found from there. "
                        "Set `include` under [c], or make a compile_commands.json"
                    )

    def _loses(self, path: str) -> bool:
        return self._edge.target not in reachable([path], self._included)

    def _add_if_lost(self, path: str, why: str) -> None:
        if self._loses(path):
            if not (edit := self._new_include(path)):
                raise _HarmError(why)
            self._added[path] = edit

    def _keep_whole(self, compilation: _Compilation) -> None:
        """Add the lost include if the compilation needs it: to its file, or where the harm is."""
        if not (harm := self._harm(compilation, self._edits)):
            return
        for path in dict.fromkeys((harm.path, compilation.path)):
            if path not in self._added and (edit := self._new_include(path)):
                self._added[path] = edit
                if not self._harm(compilation, self._edits):
                    return
                del self._added[path]
        raise _HarmError(harm.clause)

    def _harm(self, compilation: _Compilation, edits: Sequence[Edit]) -> Harm | None:
        """Return what these edits and the added includes do to a compilation."""
        path, trials, files, before = compilation
        edits = [each for each in (*edits, *self._added.values()) if each.path in files]
        if edits and (key := (trials, *edits)) not in self._harms:
            after = trials.translate(path, for_trial(edits, self._workspace))
            self._harms[key] = _difference(path, before, after)
        return self._harms[key] if edits else None

    def _included(self, path: str) -> list[str]:
        """Return what a file includes after the edits."""
        targets = [each.target for each in self._workspace.imports(path) if each != self._edge]
        return [*targets, self._edge.target] if path in self._added else targets

    def _new_include(self, path: str) -> Edit | None:
        """Return an include of the lost header, just after the one that has led to it so far."""
        leading = [each for each in self._workspace.imports(path) if each.target in self._above]
        if not leading or path in self._below or path == self._edge.source:
            return None
        first = min(leading, key=lambda each: each.line)
        text = text_of(path, self._workspace)
        line = line_at(text, first.line)
        if not (model := _INCLUDE.match(line[1])) or line[1].endswith("\\"):
            return None
        if line[1].rfind("/*") > line[1].rfind("*/"):
            return None
        new = model[1] + self._spelling(path, first.target, model[2], model[3])
        if not line[2]:  # the last line of the file, and it has no end
            return Edit(path, line.end(), line.end(), (line_at(text, 1)[2] or "\n") + new)
        return Edit(path, line.end(), line.end(), new + line[2])

    def _spelling(self, path: str, neighbour: str, bracket: str, name: str) -> str:
        """Spell the lost header for a file, if possible as the file spells `neighbour`."""
        target, folder = self._edge.target, posixpath.dirname(path)
        search = self._includes.headers.search_path(self._language.flags_for(path))
        between = posixpath.relpath(target, posixpath.dirname(neighbour) or ".")
        alike = posixpath.normpath(posixpath.join(posixpath.dirname(name), between))
        parts = target.split("/")
        endings = ["/".join(parts[start:]) for start in reversed(range(len(parts)))]
        climbs = alike.startswith("../") and not name.startswith("../")
        for each in endings if climbs else (alike, *endings):
            found = self._copies.existing(search.candidates(folder, each, bracket == '"'))
            if found and self._copies.real_name(found[0]) == target:
                return f'"{each}"' if bracket == '"' else f"<{each}>"
        return f'"{posixpath.relpath(target, folder or ".")}"'

    def _report(self, advice: Advice, tried: int, untried: Sequence[str]) -> str:
        text = advice.text.partition(UNTRIED)[0]
        if self._added:
            text += f" Include {self._edge.target} in {_listed([*self._added])}."
        if tried > 1:
            text += f" Files that include {self._edge.source} compile as before: {tried - 1} tried."
        if untried:
            text += f" Not tried, for lack of a compilation that works here: {_listed(untried)}."
        return text


def _difference(path: str, before: Compiled, after: Compiled) -> Harm | None:
    if after.failure:
        (file, line), message, _ = after.failure
        return Harm(file, f"{path} would not compile: {file}:{line}: {message}")
    if before.failure:
        return None
    known = {(place.path, message) for place, message in before.warnings}
    for (file, line), message in after.warnings:
        if (file, message) not in known:
            return Harm(file, f"{path} would get a warning: {file}:{line}: {message}")
    if _instructions(before.assembly) != _instructions(after.assembly):
        return Harm(path, f"{path} would compile to other code")
    return None


def _instructions(assembly: str) -> Counter[str]:
    """Count the lines of assembly. Their order is left out, since it follows the includes'."""
    lines = (line for line in assembly.splitlines() if not _LAYOUT.match(line))
    return Counter(line if '"' in line else _SERIAL_NUMBER.sub(r"\1", line) for line in lines)


def _listed(paths: Sequence[str]) -> str:
    *first, last = (
        paths if len(paths) <= _NAMED + 1 else [*paths[:_NAMED], f"{len(paths) - _NAMED} more"]
    )
    return f"{', '.join(first)} and {last}" if first else last

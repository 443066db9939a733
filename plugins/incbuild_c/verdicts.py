"""Which headers of a tangle fail when they are included first, and whether the cycle is why."""

import re
from collections.abc import Collection, Mapping, Sequence

from incbuild.api import Crash, Verdict, Workspace
from incbuild.api.graphs import reachable
from incbuild_c.copies import Copies
from incbuild_c.includes import Includes
from incbuild_c.scanner import code_lines
from incbuild_c.trials import Compiled, FirstError, Place, Trials
from incbuild_native.compilers import NoAnswerError
from incbuild_native.cycles import Waits, crashing, without_the_compilable
from incbuild_native.language import Need

_MOST_TRIALS = 40
_QUOTED = re.compile(r"'([^']+)'")
_NAME = re.compile(r"[A-Za-z_]\w*")
_KEYWORDS = ("struct", "class", "union", "enum", "const", "typedef", "static", "inline")
_DEFINITION = re.compile(
    r"\b(?:struct|class|union|enum)\s+(?:[A-Z_]+\s+)?(\w+)\s*(?:final\s*)?(?:\{|:[^:])"
    r"|(?:#\s*define|\bconcept|\bnamespace)\s+(\w+)|\busing\s+(\w+)\s*="
    r"|\}\s*(\w+)\s*;|\btypedef\b[^;{}]{0,200}?(\w+)\s*;"
)


def header_verdict(includes: Includes, members: Sequence[str], workspace: Workspace) -> Verdict:
    if waits := workspace.consult("header units", lambda: _blocked_header_units(includes, members)):
        return crashing(waits)
    modules = includes.language.providers.by_file
    headers = workspace.consult("headers", lambda: sorted(set(members) - modules.keys()))
    results: dict[str, Compiled] = {}
    doubt = ""
    if len(headers) > _MOST_TRIALS:
        doubt = f"Only {_MOST_TRIALS} of its {len(headers)} headers were tried."
    try:
        with Copies(includes, workspace) as copies:
            trials = Trials(copies, members)
            for header in headers[:_MOST_TRIALS]:
                failure = results.setdefault(header, trials.include_first(header)).failure
                if failure and failure.missing_file:
                    break  # every other header leads there too
    except NoAnswerError as error:
        return Verdict(doubt=f"{error}.")
    crashes = []
    for header, result in results.items():
        if (failure := result.failure) is None:
            continue
        if crash := _Blame(set(members), results, workspace).crash(header, failure):
            if crash.path not in members:  # the explanation keeps the exact place
                path, line = next(place for place in failure.includers if place.path in members)
                crash = crash._replace(path=path, line=line)
            crashes.append(crash)
        elif not doubt:
            path, line = failure.place
            doubt = (
                f"{header} fails, but not clearly by the cycle: {path}:{line}: {failure.message}."
            )
    basis = (
        f"Each header was compiled by {trials.compiler.name}, as {'C++' if trials.is_cxx else 'C'}."
    )
    if crashes:
        return Verdict("crashes", crashes, basis=basis)
    if len(headers) < len(members) and not doubt:
        doubt = "It runs through a module, so its headers cannot be tried alone."
    return Verdict(doubt=doubt) if doubt else Verdict("loads", basis=basis)


def _blocked_header_units(includes: Includes, members: Sequence[str]) -> Waits:
    """Return the headers that wait on a cycle of `import`s, which is as fatal as one of modules."""
    importers = includes.importing_headers.intersection(members)
    waits: Waits = {path: {} for path in importers}
    for path in importers:
        for each in includes.for_graph(path).header_units:
            if each.includer == path and each.is_sure and each.target in waits:
                waits[path][each.target] = Need(each.name, each.line, True)
    return without_the_compilable(waits)


class _Blame:
    """Decides whether an error comes of an #include that was skipped, as its file was under way."""

    def __init__(
        self, members: Collection[str], results: Mapping[str, Compiled], workspace: Workspace
    ) -> None:
        self._members = members
        self._results = results
        self._workspace = workspace

    def crash(self, entry: str, failure: FirstError) -> Crash | None:
        path, line = failure.place
        stack = [
            place for place in (failure.place, *failure.includers) if place.path in self._members
        ]
        files = [file for file, _ in stack]
        if repeated := next((file for file in files if files.count(file) > 1), None):
            explanation = f"{repeated} includes itself again, since it has no include guard."
            return Crash(entry, path, line, repeated, explanation)
        unfinished = self._skipped(stack)
        if not unfinished or failure.missing_file:
            return None
        quoted = [each for text in _QUOTED.findall(failure.message) for each in _NAME.findall(text)]
        on_line = _NAME.findall("".join(self._lines(path)[line : line + 1]))
        # gcc says "field 'a' has incomplete type", and the type is only in the line.
        suspects = [*quoted, *on_line] if "incomplete" in failure.message else quoted[:1]
        works_otherwise = any(not t.failure and path in t.read for t in self._results.values())
        for name in [*suspects, *on_line] if works_otherwise else suspects:
            for file, after in unfinished:
                if defined := self._definition(name, file, after):
                    explanation = f"{path}:{line} needs {name} before {file}:{defined} defines it."
                    return Crash(entry, path, line, name, explanation)
        if not works_otherwise:
            return None
        name = next((each for each in (*quoted, *on_line) if each not in _KEYWORDS), path)
        explanation = f"{path}:{line} needs {name} while {unfinished[0].path} is only half read."
        return Crash(entry, path, line, name, explanation)

    def _skipped(self, stack: Sequence[Place]) -> list[Place]:
        """Return the files under way that a later one has included, however indirectly."""
        under_way, imports = {place.path for place in stack}, self._workspace.imports

        def included(file: str) -> list[str]:
            is_read = file in self._members and file not in under_way
            return [edge.target for edge in imports(file)] if is_read else []

        earlier = (
            edge.target for file, line in stack for edge in imports(file) if edge.line < line
        )
        reached = set(reachable(earlier, included))
        return [place for place in stack if place.path in reached and place.path != stack[0].path]

    def _definition(self, name: str, file: str, after: int) -> int:
        """Return the line past `after` on which the file defines a type or macro; 0 if none."""
        text = "\n".join(self._lines(file)[after:])
        for match in _DEFINITION.finditer(text):
            if match.lastindex and match[match.lastindex] == name:
                return after + text.count("\n", 0, match.start(match.lastindex))
        return 0

    def _lines(self, path: str) -> list[str]:
        try:
            return code_lines(self._workspace.read(path))
        except OSError:
            return []

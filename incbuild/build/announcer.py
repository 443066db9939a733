"""Tells the user what the build has done, and nothing twice."""

import re
from collections.abc import Iterable, Sequence

from incbuild.build.states import Outcome, State
from incbuild.events import Changed, Emit, Notice, StepEnded, Withdrawn

_DELETIONS_LISTED = 3
_CMAKE_WARNING = re.compile(
    r"^CMake (?:Deprecation )?Warning\b.*\n(?:(?: .*|Call Stack .*|This warning is for .*|)\n)*",
    re.MULTILINE,
)
_LINE_NUMBER = re.compile(r":\d+ \(")


class Announcer:
    """Turns outcomes into events."""

    def __init__(self, emit: Emit, launcher: Sequence[str]) -> None:
        self.has_failed = False  # whether it has told of a failure, even of one that is mended now
        self._emit, self._launcher = emit, launcher
        self._missing_programs: set[str] = set()
        self._failures: dict[str, set[str]] = {}  # the paths told of; a tool's step has many
        self._warnings: set[str] = set()  # of CMake, without their line numbers

    def outcome(self, name: str, outcome: Outcome, previous: Outcome) -> None:
        """A step that is blocked or due for the same reason as before is no news."""
        report = outcome.report
        if report and (report.status in ("built", "failed") or report != previous.report):
            self.step(name, report)
        if outcome.state is State.FRESH:
            self.withdraw(name)
        program, _ = outcome.program
        if program and program not in self._missing_programs:
            self._missing_programs.add(program)
            role = "the launcher " if program in self._launcher[:1] else ""
            advice = "Install it, or name another in the config."
            self.notices([f'{role}"{program}" was not found. {advice}'])

    def step(self, name: str, report: StepEnded) -> None:
        self.has_failed |= report.status == "failed"
        if report.status in ("failed", "blocked"):
            self._failures.setdefault(name, set()).add(report.path)
        self._emit(report._replace(output=self._without_old_warnings(report.output)))

    def _without_old_warnings(self, output: str) -> str:
        """CMake repeats them all whenever it configures."""
        warnings = {text: _LINE_NUMBER.sub("", text) for text in _CMAKE_WARNING.findall(output)}
        old = {text for text, key in warnings.items() if key in self._warnings}
        self._warnings.update(warnings.values())
        if not old:
            return output
        rest = _CMAKE_WARNING.sub(lambda found: "" if found[0] in old else found[0], output)
        return rest + "CMake's earlier warnings are not shown again.\n"

    def withdraw(self, name: str) -> None:
        """The step has passed or gone, or it is a tool that will tell all its failures again."""
        if paths := self._failures.pop(name, None):
            self._emit(Withdrawn(sorted(paths)))

    def changes(self, paths: Iterable[str]) -> None:
        """Name the files that start a build although they are no modules."""
        if files := sorted(filter(None, paths)):
            self._emit(Changed(files))

    def notices(self, messages: Iterable[str]) -> None:
        for message in messages:
            self._emit(Notice(message))

    def deletions(self, paths: Sequence[str]) -> None:
        if paths:
            shown = ", ".join(sorted(paths)[:_DELETIONS_LISTED])
            if len(paths) > _DELETIONS_LISTED:
                shown += f" and {len(paths) - _DELETIONS_LISTED:,} more"
            self.notices([f"deleted {shown}, which no step makes any more."])

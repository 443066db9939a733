"""The text view of `watch` and `build`."""

import time
from collections.abc import Sequence

from incbuild import events
from incbuild.api import Problem
from incbuild.findings import Finding
from incbuild.report.findings import FindingText, Read, problem_line
from incbuild.report.screen import Line, Screen, Status, count
from incbuild.report.verdicts import nearest_first
from incbuild.report.wording import tally

_STEPS_LISTED = 8
_FINDINGS_LISTED = 8
_HOPS_LISTED = 40
_FOUND_IN_FULL = 5  # in one batch; a branch switch may bring hundreds


class TextView:
    """Call it with each event. `explain` lists every step; otherwise a long run is summed up."""

    def __init__(self, screen: Screen, status: Status, read: Read, explain: bool = False) -> None:
        self._screen, self._status, self._read, self._explain = screen, status, read, explain
        self._saved = ""
        self._saved_paths: set[str] = set()
        self._explained: set[str] = set()  # the causes of the crashes shown since the last change
        self._backend = ""
        self._last_found = ""  # the identity of the finding whose chain is last on the screen
        self._found = 0  # since the last change
        self._told: set[object] = set()  # the causes of the violations that came or went since then
        self._untold = 0  # further new violations with one of those causes
        self._steps = dict.fromkeys(("built", "due", "failed", "blocked"), 0)
        self._unlisted = 0  # of those steps
        self._since = time.monotonic()
        self._is_idle = False

    def __call__(self, event: events.Event) -> None:
        text = FindingText(self._read, self._screen.text_width)
        if self._is_idle and isinstance(event, events.Progress | events.StepEnded):
            self._since = time.monotonic()  # a build with no save before it
        self._is_idle = isinstance(event, events.Idle) or (
            self._is_idle and isinstance(event, events.Notice)
        )
        if self._untold and not isinstance(event, events.Introduced):
            more, self._untold = count(self._untold, "more violation"), 0
            self._print([[(f"  … and {more} through the imports above", "dim")], []])
        match event:
            case events.Ready():
                self._print(self._ready(event, text))
            case events.Changed(paths):
                self._saved, self._found = _some(paths, 1), 0
                self._saved_paths = set(paths)
                self._told.clear()
                self._explained.clear()
                if not any(self._steps.values()):
                    self._since = time.monotonic()
                self._print([[(f"{time.strftime('%H:%M:%S')} changed {self._saved}", "dim")]])
            case events.Introduced(finding):
                self._show_found(finding, text)
            case events.Diagnosed():
                self._print(self._diagnosed(event, text))
            case events.Resolved():
                if not (event.finding and self._is_repeat(event.finding.detail)):
                    self._print([_resolved(event)])
            case events.StepEnded():
                self._show_step(event)
            case Problem():
                self._print([problem_line(*event)])
            case events.Idle():
                self._idle(event)
            case _:
                self._status(event)

    def finish(self, celebrate: bool = True) -> None:
        """Sum up the steps since the last summary."""
        steps = self._steps
        if self._unlisted:
            self._print([[(f"  … and {self._unlisted:,} more", "dim")]])
            self._unlisted = 0
        parts = ", ".join(f"{number:,} {status}" for status, number in steps.items() if number)
        if steps["failed"] or steps["blocked"]:
            line = [(f"✗ {parts}", "bold red")]
        elif celebrate:
            line = [(f"✓ {parts or 'Up to date'}", "green")]
        else:
            line = [(f"  {parts}", "")]
        if not steps["due"]:
            line.append((f" in {time.monotonic() - self._since:.2f} s", "dim"))
        self._print([line])
        self._steps = dict.fromkeys(steps, 0)

    def _print(self, lines: list[Line], wrap: bool = True) -> None:
        if lines:
            self._status.clear()
            self._screen.print(lines, wrap)
            self._last_found = ""

    def _ready(self, ready: events.Ready, text: FindingText) -> list[Line]:
        self._backend, self._saved = ready.backend, ""
        size = f"{count(ready.modules, 'module')}, {count(ready.imports, 'import')}"
        found = tally(ready.findings) or "no cycles"
        lines = [[("incbuild ", "bold"), (f"{size}, {found}", ""), (f" · {ready.backend}", "dim")]]
        worst = sorted(ready.findings, key=lambda finding: (not finding.crashes, finding.known))
        lines += map(text.summary, worst[:_FINDINGS_LISTED])
        if worst:
            hint = "`incbuild check` explains them."
            if len(worst) > _FINDINGS_LISTED:
                hint = f"… and {len(worst) - _FINDINGS_LISTED:,} more. {hint}"
            lines.append([(f"  {hint}", "dim")])
        return lines

    def _is_repeat(self, cause: object) -> bool:
        was_told = cause in self._told
        self._told.add(cause)
        return was_told

    def _show_found(self, finding: Finding, text: FindingText) -> None:
        cause = finding.subject, *(finding.new or finding.chain[-1:])
        if finding.subject and self._is_repeat(cause):
            self._untold += 1
            return
        self._found += 1
        if self._found > _FOUND_IN_FULL:
            self._print([text.summary(finding)])
            return
        is_new = finding.new or finding.members  # else an old violation takes another way now
        what = f"New {finding.topic.noun}" if is_new else finding.topic.noun.capitalize()
        title = text.title(what, finding, f"saved {self._saved}")
        lines = [[], title, [], *text.chain(finding, _HOPS_LISTED), []]
        if not finding.members:  # only a cycle's diagnosis comes later
            lines += [*text.diagnosis(finding), []]
        self._print(lines)
        self._last_found = finding.identity

    def _diagnosed(self, event: events.Diagnosed, text: FindingText) -> list[Line]:
        finding = event.finding
        causes = {crash.explanation for crash in finding.verdict.crashes}
        if self._last_found == finding.identity:
            self._explained |= causes
            lines = text.diagnosis(finding)
            return [*lines, []] if lines else []
        size = count(len(finding.members), "module")
        place = f"The tangle of {size} round {finding.at.source}"
        crashed = bool(event.previous and event.previous.outcome == "crashes")
        # One bad import in a module that all load makes every tangle crash. Tell that once.
        if causes and causes <= self._explained:
            return [[(f"✗ {place} crashes for the same reason", "red")]]
        if finding.crashes and crashed and self._saved_paths.isdisjoint(finding.members):
            return [[(f"✗ {place} still crashes", "red"), (f": {_cause(finding)}", "")]]
        if finding.crashes:
            self._explained |= causes
            what = "still crashes" if crashed else "now crashes" if event.previous else "crashes"
            aside = f"saved {self._saved}" if self._saved else ""
            title = text.title(f"{finding.topic.noun.capitalize()} {what}", finding, aside)
            return [[], title, [], *text.body(finding), []]
        loads = finding.verdict.outcome == "loads"
        if crashed:
            return [[(f"✓ {place} {'loads again' if loads else 'shows no crash now'}", "green")]]
        if finding.verdict.undefined or (finding.new and not event.previous):
            return [[(f"{place}:", "bold")], *text.diagnosis(finding), []]
        return [text.summary(finding)] if loads and not event.previous else []

    def _show_step(self, step: events.StepEnded) -> None:
        self._steps[step.status] += 1
        listed = self._explain or step.status in ("failed", "due") or step.output
        if not listed and self._steps[step.status] > _STEPS_LISTED:
            self._unlisted += 1
            return
        style = {"failed": "bold red", "blocked": "yellow"}.get(step.status, "green")
        line = [(f"  {step.status:<8}", style), (step.path, ""), (f"  {step.reason}", "dim")]
        output = step.output.replace("\r\n", "\n").rstrip().expandtabs()
        self._print([line])
        # A compiler lines its carets up under the source, so its rows stay as they are.
        self._print([[("    " + row, "")] for row in output.split("\n") if output], wrap=False)

    def _idle(self, idle: events.Idle) -> None:
        crashing = [finding for finding in idle.findings if finding.crashes]
        if any(self._steps.values()):
            self.finish(celebrate=not crashing)
        if crashing:
            entry = min(crashing, key=lambda finding: not finding.new).verdict.crashes[:1]
            example = "".join(f": importing {crash.entry} first fails" for crash in entry)
            self._print([[(f"✗ {tally(crashing, 'crashing')}", "bold red"), (example, "")]])
        size = f"{count(idle.modules, 'module')} · {count(idle.imports, 'import')}"
        line = [("Watching ", "bold"), (f"{size} · ", "")]
        line.append((tally(idle.findings) or "no cycles", "red" if idle.findings else "green"))
        line.append((f" · {self._backend}", "dim"))
        if self._screen.interactive and self._status.screen.interactive:
            dot = ("● ", "red" if crashing else "green")
            self._status.show([dot, *line, (" · Ctrl-C stops", "dim")])
        else:
            self._print([line])


def _cause(finding: Finding) -> str:
    return "".join(crash.explanation for crash in nearest_first(finding.verdict)[:1])


def _resolved(event: events.Resolved) -> Line:
    head = (f"✓ {event.topic.word.capitalize()} resolved", "bold green")
    if event.finding:
        rest = "; the contract is still broken" if event.remaining else ""
        return [head, (f": {event.finding.detail}", ""), (rest, "dim")]
    if not event.remaining:
        return [head, (f": {_some(event.members, 3)}", "")]
    left = count(sum(map(len, event.remaining)), "module")
    return [head, (f"; {left} of its tangle are still on others", "dim")]


def _some(names: Sequence[str], most: int) -> str:
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown

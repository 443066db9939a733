"""The text view of `watch` and `build`."""

import time
from collections.abc import Sequence
from typing import NamedTuple

from incbuild import events
from incbuild.api import Problem
from incbuild.findings import Finding
from incbuild.report.findings import FindingText, Read, problem_line
from incbuild.report.links import news_lines
from incbuild.report.screen import Line, Screen, Status, count
from incbuild.report.steps import StepText
from incbuild.report.verdicts import fails_in_any_order, is_undiagnosed, nearest_first
from incbuild.report.wording import caveats, tally

_FINDINGS_LISTED = 8
_HOPS_LISTED = 40
_FOUND_IN_FULL = 5  # in one batch; a branch switch may bring hundreds


class _News(NamedTuple):
    """What an edit has done to a tangle's verdict, as said of one tangle and of several."""

    one: str
    several: str


_SAME_REASON = _News("crashes for the same reason", "crash for the same reason")
_STILL = _News("still crashes", "still crash")
_AGAIN = _News("loads again", "load again")
_NO_CRASH = _News("shows no crash now", "show no crash now")


class TextView:
    """Prints each event that it is called with. Without `explain`, a long build is summed up."""

    def __init__(self, screen: Screen, status: Status, read: Read, explain: bool = False) -> None:
        self._screen, self._status, self._read = screen, status, read
        self._steps = StepText(screen, explain)
        self._is_watching = False
        self._opening: dict[str, Finding] = {}  # those at the start, until all have a verdict
        self._step_lines: list[Line] = []  # they wait for that list
        self._untouched: dict[_News, list[Finding]] = {}  # tangles that the save is not in
        self._changed: Sequence[str] = ()  # by the last batch
        self._explained: set[str] = set()  # the causes of the crashes shown since the last change
        self._last_found = ""  # the identity of the finding whose chain is last on the screen
        self._found = 0  # since the last change
        self._told: set[object] = set()  # the causes of the violations that came or went since then
        self._untold = 0  # further new violations with one of those causes
        self._links: set[str] = set()  # the broken ones told of since the last change
        self._step_output: set[str] = set()  # and the lines of the steps, which repeat those
        self._is_idle = False

    def __call__(self, event: events.Event) -> None:
        if isinstance(event, events.Withdrawn):
            if self._is_watching:  # the sum of `build` explains its exit code
                self._steps.withdraw(event.paths)
            return
        text = FindingText(self._read, self._screen.text_width)
        if self._is_idle and isinstance(event, events.Progress | events.StepEnded):
            self._steps.start_clock()  # a build with no save before it
        self._is_idle = isinstance(event, events.Idle) or (
            self._is_idle and isinstance(event, events.Notice)
        )
        if self._untold and not isinstance(event, events.Introduced):
            more, self._untold = count(self._untold, "more violation"), 0
            self._print([[(f"  … and {more} through the imports above", "dim")], []])
        if isinstance(event, events.Ready | events.Changed | events.Idle):
            self._print_opening(text)
        if isinstance(event, events.Ready | events.Changed):
            self._print_untouched()
        match event:
            case events.Ready():
                self._ready(event, text)
            case events.Changed(paths):
                self._changed, self._found = paths, 0
                self._told.clear()
                self._explained.clear()
                self._links.clear()
                self._step_output.clear()
                self._steps.start_clock()
                self._print([[(f"{time.strftime('%H:%M:%S')} changed {_some(paths, 1)}", "dim")]])
            case events.Introduced(finding):
                self._show_found(finding, text)
            case events.Diagnosed(finding) if finding.identity in self._opening:
                self._open_with([finding], text)
            case events.Diagnosed():
                self._print(self._diagnosed(event, text))
            case events.Resolved():
                if not (event.finding and self._is_repeat(event.finding.detail)):
                    self._print([_resolved(event)])
            case events.Relinked(broken, fixed):
                untold = [each for each in broken if _sentence(each) not in self._step_output]
                self._links.update(map(_sentence, broken))
                self._print(news_lines(untold, fixed, self._cause()))
            case events.StepEnded(status="failed") if self._has_told(event.output):
                self._steps.step(event, brief=True)  # only to count it
            case events.StepEnded():
                self._step_output.update(event.output.splitlines() if self._is_watching else ())
                # Pages of a compiler's errors would push the cycle's report off the screen.
                brief = self._is_watching and self._screen.interactive
                self._step_lines += self._steps.step(event, brief)
                if not self._opening:
                    self._print_steps()
            case Problem():
                self._print([problem_line(*event)])
            case events.Idle():
                self._idle(event)
            case _:
                self._status(event)

    def finish(self, celebrate: bool = True) -> None:
        """Sum up the steps since the last summary."""
        self._print(self._steps.total(celebrate))

    def _print(self, lines: list[Line], wrap: bool = True) -> None:
        if lines:
            self._status.clear()
            self._screen.print(lines, wrap)
            self._last_found = ""

    def _ready(self, ready: events.Ready, text: FindingText) -> None:
        if self._steps.has_failed:  # under the old settings, so it must not turn the new build red
            self.finish()
            self._steps.start_clock()
        self._is_watching, self._changed = True, ()
        size = f"{count(ready.modules, 'module')}, {count(ready.imports, 'import')}"
        found = tally(ready.findings) or "no cycles"
        backend = f" · backend {ready.backend}"
        self._print([[("incbuild ", "bold"), (f"{size}, {found}", ""), (backend, "dim")]])
        self._open_with(ready.findings, text)

    def _open_with(self, findings: Sequence[Finding], text: FindingText) -> None:
        """Add findings to the opening list, and print it once all have their verdicts.

        So a project always starts with the same list.
        """
        self._opening.update((finding.identity, finding) for finding in findings)
        if not any(map(is_undiagnosed, self._opening.values())):
            self._print_opening(text)

    def _print_opening(self, text: FindingText) -> None:
        worst = sorted(self._opening.values(), key=lambda each: (not each.crashes, each.known))
        self._opening = {}
        lines = [text.summary(finding) for finding in worst[:_FINDINGS_LISTED]]
        if worst:
            hint = "`incbuild check` explains them."
            if len(worst) > _FINDINGS_LISTED:
                hint = f"… and {len(worst) - _FINDINGS_LISTED:,} more. {hint}"
            lines.append([(f"  {hint}", "dim")])
        self._print(lines)
        self._print_steps()

    def _print_steps(self) -> None:
        lines, self._step_lines = self._step_lines, []
        self._print(lines, wrap=False)

    def _has_told(self, output: str) -> bool:
        lines = set(output.splitlines()) if self._is_watching else set()
        return bool(lines) and lines <= self._links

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
        title = text.title(what, finding, self._cause())
        lines = [[], title, [], *text.chain(finding, _HOPS_LISTED), []]
        if not finding.members:  # only a cycle's diagnosis comes later
            lines += [*text.diagnosis(finding), []]
        self._print(lines)
        self._last_found = finding.identity

    def _cause(self) -> str:
        """Say what the last batch did, as in "saved a.py"."""
        if len(self._changed) != 1:
            return f"changed {_some(self._changed, 1)}" if self._changed else ""
        [path] = self._changed
        try:
            self._read(path)
        except OSError as error:
            is_gone = isinstance(error, FileNotFoundError | NotADirectoryError)
            return f"deleted {path}" if is_gone else f"changed {path}"
        return f"saved {path}"

    def _diagnosed(self, event: events.Diagnosed, text: FindingText) -> list[Line]:
        finding = event.finding
        causes = {crash.explanation for crash in finding.verdict.crashes}
        if self._last_found == finding.identity:
            self._explained |= causes
            lines = text.diagnosis(finding)
            return [*lines, []] if lines else []
        crashed = bool(event.previous and event.previous.outcome == "crashes")
        loads = finding.verdict.outcome == "loads" and not finding.verdict.doubt
        is_untouched = set(finding.members).isdisjoint(self._changed)
        # One bad import in a module that all load makes every tangle crash. Tell that once.
        news: _News | None
        if causes and causes <= self._explained:
            news = _SAME_REASON
        elif crashed and not finding.crashes:
            news = _AGAIN if loads else _NO_CRASH
        else:
            news = _STILL if crashed and is_untouched else None
        if news and is_untouched:
            self._untouched.setdefault(news, []).append(finding)
            return []
        if news:
            return [_news_line(news, [finding])]
        if finding.crashes:
            self._explained |= causes
            what = "still crashes" if crashed else "now crashes" if event.previous else "crashes"
            title = text.title(f"{finding.topic.noun.capitalize()} {what}", finding, self._cause())
            return [[], title, [], *text.body(finding), []]
        if finding.verdict.undefined or (finding.new and not event.previous):
            return [[(f"{_place(finding)}:", "bold")], *text.diagnosis(finding), []]
        return [text.summary(finding)] if loads and not event.previous else []

    def _print_untouched(self) -> None:
        untouched, self._untouched = self._untouched, {}
        self._print([_news_line(news, findings) for news, findings in untouched.items()])

    def _idle(self, idle: events.Idle) -> None:
        crashing = [finding for finding in idle.findings if finding.crashes]
        if self._steps.has_begun:
            self.finish(celebrate=not (crashing or idle.links or idle.failures))
        self._print_untouched()
        if crashing:
            newest = min(crashing, key=lambda finding: not finding.new)
            entry = () if fails_in_any_order(newest) else newest.verdict.crashes[:1]
            example = "".join(f": importing {crash.entry} first fails" for crash in entry)
            self._print([[(f"✗ {tally(crashing, 'crashing')}", "bold red"), (example, "")]])
        size = f"{count(idle.modules, 'module')} · {count(idle.imports, 'import')}"
        line = [("Watching ", "bold"), (f"{size} · ", "")]
        notes = caveats(idle.doubts, idle.failures)
        if idle.findings:
            line.append((tally(idle.findings), "red"))
        else:
            line.append(("no cycles found", "") if notes else ("no cycles", "green"))
        for note in notes:
            line += [(" · ", ""), (note, "yellow")]
        if idle.links:
            line += [(" · ", ""), (count(len(idle.links), "broken link"), "red")]
        if self._screen.interactive and self._status.screen.interactive:
            dot = ("● ", "red" if crashing or idle.links else "yellow" if notes else "green")
            self._status.show([dot, *line, (" · Ctrl-C stops", "dim")])
        else:
            self._print([line])


def _sentence(problem: Problem) -> str:
    return f"{problem.path}:{problem.line}: {problem.message}"


def _place(finding: Finding) -> str:
    return f"The tangle of {count(len(finding.members), 'module')} at {finding.at.source}"


def _news_line(news: _News, findings: Sequence[Finding]) -> Line:
    first = findings[0]
    mark, style = ("✗", "red") if first.crashes else ("✓", "green")
    if len(findings) > 1:
        return [(f"{mark} {len(findings):,} other cycles {news.several}", style)]
    crashes = nearest_first(first.verdict) if news is _STILL else []
    cause = f": {crashes[0].explanation}" if crashes else ""
    return [(f"{mark} {_place(first)} {news.one}", style), (cause, "")]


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

"""The text view of `watch` and `build`."""

import time
from collections.abc import Sequence

from incbuild import events
from incbuild.api import Problem
from incbuild.report.cycles import CycleText, Read, problem_line
from incbuild.report.screen import Line, Screen, Status, count

_STEPS_LISTED = 8
_TANGLES_LISTED = 8
_HOPS_LISTED = 40


class TextView:
    """Call it with each event. `explain` lists every step; otherwise a long run is summed up."""

    def __init__(self, screen: Screen, status: Status, read: Read, explain: bool = False) -> None:
        self._screen, self._status, self._read, self._explain = screen, status, read, explain
        self._saved = ""
        self._backend = ""
        self._last_cycle: Sequence[str] = ()  # the tangle whose chain is the last thing on screen
        self._steps = dict.fromkeys(("built", "due", "failed", "blocked"), 0)
        self._since = time.monotonic()

    def __call__(self, event: events.Event) -> None:
        text = CycleText(self._read, self._screen.text_width)
        match event:
            case events.Ready():
                self._print(self._ready(event, text))
            case events.Changed(paths):
                self._saved = paths[0] + f" and {len(paths) - 1:,} more" * (len(paths) > 1)
                if not any(self._steps.values()):
                    self._since = time.monotonic()
                self._print([[(f"{time.strftime('%H:%M:%S')} changed {self._saved}", "dim")]])
            case events.CycleIntroduced(cycle):
                title = text.title("New import cycle", cycle, f"saved {self._saved}")
                self._print([[], title, [], *text.chain(cycle, _HOPS_LISTED), []])
                self._last_cycle = cycle.members
            case events.CycleDiagnosed():
                self._print(self._diagnosed(event, text))
            case events.CycleResolved():
                self._print([_resolved(event)])
            case events.StepEnded():
                self._print(self._step(event))
            case Problem():
                self._print([problem_line(event)])
            case events.Idle():
                self._idle(event)
            case _:
                self._status(event)

    def finish(self) -> None:
        """Sum up the steps since the last summary."""
        steps = self._steps
        parts = ", ".join(f"{number:,} {status}" for status, number in steps.items() if number)
        bad = steps["failed"] or steps["blocked"]
        head = (f"✗ {parts}", "bold red") if bad else (f"✓ {parts or 'Up to date'}", "green")
        elapsed = f" in {time.monotonic() - self._since:.2f} s" * (not steps["due"])
        self._print([[head, (elapsed, "dim")]])
        self._steps = dict.fromkeys(steps, 0)

    def _print(self, lines: list[Line]) -> None:
        if lines:
            self._status.clear()
            self._screen.print(lines)
            self._last_cycle = ()

    def _ready(self, ready: events.Ready, text: CycleText) -> list[Line]:
        self._backend, self._saved = ready.backend, ""
        size = f"{count(ready.modules, 'module')}, {count(ready.imports, 'import')}"
        cycles = count(len(ready.cycles), "cycle") if ready.cycles else "no cycles"
        lines = [[("incbuild ", "bold"), (f"{size}, {cycles}", ""), (f" · {ready.backend}", "dim")]]
        worst = sorted(ready.cycles, key=lambda c: (c.verdict.outcome != "crashes", c.known))
        lines += map(text.summary, worst[:_TANGLES_LISTED])
        if worst:
            more = f"… and {len(worst) - _TANGLES_LISTED:,} more. " * (len(worst) > _TANGLES_LISTED)
            lines.append([(f"  {more}`incbuild check` explains them.", "dim")])
        return lines

    def _diagnosed(self, event: events.CycleDiagnosed, text: CycleText) -> list[Line]:
        cycle = event.cycle
        if self._last_cycle == cycle.members:
            lines = text.diagnosis(cycle)
            return [*lines, []] if lines else []
        if cycle.verdict.outcome == "crashes":
            what = "Import cycle now crashes" if event.previous else "Import cycle crashes"
            title = text.title(what, cycle, self._saved and f"saved {self._saved}")
            return [[], title, [], *text.chain(cycle), [], *text.diagnosis(cycle), []]
        size = count(len(cycle.members), "module")
        place = f"The tangle of {size} round {cycle.chain[0].source}"
        if event.previous and event.previous.outcome == "crashes":
            sure = cycle.verdict.outcome == "loads"
            return [[(f"✓ {place} {'loads again' if sure else 'shows no crash now'}", "green")]]
        if cycle.new and not event.previous:
            return [[(f"{place}:", "bold")], *text.diagnosis(cycle), []]
        return [text.summary(cycle)] * (cycle.verdict.outcome == "loads" and not event.previous)

    def _step(self, step: events.StepEnded) -> list[Line]:
        self._steps[step.status] += 1
        listed = self._explain or step.status in ("failed", "due") or step.output
        if not listed and self._steps[step.status] > _STEPS_LISTED:
            return []
        style = {"failed": "bold red", "blocked": "yellow"}.get(step.status, "green")
        line = [(f"  {step.status:<8}", style), (step.path, ""), (f"  {step.reason}", "dim")]
        output = step.output.replace("\r\n", "\n").rstrip().expandtabs()
        return [line, *([("    " + row, "")] for row in output.split("\n") if output)]

    def _idle(self, idle: events.Idle) -> None:
        if any(self._steps.values()):
            self.finish()
        cycles = count(len(idle.cycles), "cycle") if idle.cycles else "no cycles"
        size = f"{count(idle.modules, 'module')} · {count(idle.imports, 'import')}"
        line = [("Watching ", "bold"), (f"{size} · ", "")]
        line += [(cycles, "red" if idle.cycles else "green"), (f" · {self._backend}", "dim")]
        if self._screen.interactive and self._status.screen.interactive:
            self._status.show([("● ", "green"), *line, (" · Ctrl-C stops", "dim")])
        else:
            self._print([line])


def _resolved(event: events.CycleResolved) -> Line:
    members = event.members
    if not event.remaining:
        names = ", ".join(members[:3]) + f" and {len(members) - 3:,} more" * (len(members) > 3)
        return [("✓ Cycle resolved", "bold green"), (f": {names}", "")]
    left = sum(map(len, event.remaining))
    still = f"; {count(left, 'module')} of its tangle are still on others"
    return [("✓ Cycle resolved", "bold green"), (still, "dim")]

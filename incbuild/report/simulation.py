"""A simulation's results as a table, as JSON and as CSV."""

import csv
import io
import json
from collections.abc import Iterable, Sequence

from incbuild.report.screen import Screen, count
from incbuild.simulate.plan import Plan
from incbuild.simulate.replay import COMPILED, Result
from incbuild.simulate.statistics import MEASURES, Sample, Summary

LABELS = {
    "edges": "edges",
    "deletions": "deletions",
    "cycles": "cycles skipped",
    "invalidating": "invalidating",
    "nodes": "nodes",
    "incident": "incident",
    "scanned": "scanned",
    "cost": "cost",
    "visit_cost": "cost by visits",
    "seconds": "time",
}
_HEADLINES = ("invalidating", "cost", "visit_cost", "seconds")
_SIZES_IN_FULL = 3
_COUNT_UNITS = ((1e12, "T"), (1e9, "G"), (1e6, "M"))
_TIME_UNITS = ((1.0, " s"), (1e-3, " ms"), (1e-6, " us"))


def results_json(results: Sequence[Result]) -> str:
    summary = Summary(results)
    groups = [
        {"backend": backend, "n": n}
        | {
            measure: {"mean": sample.mean, "sd": sample.sd} if sample else None
            for measure in MEASURES
            for sample in [summary.sample(n, backend, measure)]
        }
        for n in summary.sizes
        for backend in summary.backends
    ]
    runs = [result._asdict() for result in results]
    return json.dumps({"version": 1, "runs": runs, "summary": groups}) + "\n"


def results_csv(results: Iterable[Result]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([Result._fields, *results])
    return text.getvalue()


def spread(sample: Sample | None, measure: str) -> str:
    """Return "mean ± sd", both in a unit that suits the mean."""
    if sample is None:
        return ""
    units = _TIME_UNITS if measure == "seconds" else _COUNT_UNITS
    unit, suffix = next((each for each in units if sample.mean >= each[0]), (1.0, ""))
    if measure == "seconds" and not suffix:
        unit, suffix = _TIME_UNITS[-1]
    mean, sd, _ = sample.over(unit)
    whole = mean >= 100 or (mean.is_integer() and not sd and not suffix)
    digits = 0 if whole else 1 if mean >= 10 else 2
    if sd is None or (sd == 0 and whole):
        return f"{mean:,.{digits}f}{suffix}"
    return f"{mean:,.{digits}f}{suffix.strip() * (measure != 'seconds')} ± {sd:,.{digits}f}{suffix}"


def rows(summary: Summary, n: int, measures: Iterable[str] = LABELS) -> list[list[str]]:
    """Return a label and a cell for each backend, for every measure that has something to say."""
    table = []
    for measure in measures:
        samples = [summary.sample(n, backend, measure) for backend in summary.backends]
        rare = measure in ("deletions", "cycles")
        if any(sample and (sample.mean or not rare) for sample in samples):
            table.append([LABELS[measure], *(spread(sample, measure) for sample in samples)])
    return table


def heading(plan: Plan) -> str:
    deviation = ": mean ± sample standard deviation" if plan.runs > 1 else ""
    seed = "" if plan.source["model"] == "trace" else f", seed {plan.seed}"
    return f"{plan.title}, {count(plan.runs, 'run')}{seed}{deviation}"


def conclusions(plan: Plan, summary: Summary) -> list[str]:
    lines = []
    n = summary.sizes[-1]
    (best, least), *others = summary.ranking(n)
    if others and least > 0:
        ratios = ", ".join(f"{name} takes {time / least:.2f}x" for name, time in others)
        lines.append(f"Fastest at n = {n:,}: {best}; {ratios} its time.")
        if close := [name for name, _ in others if not summary.is_faster(n, best, name)]:
            lines.append(f"Its lead on {', '.join(close)} may be noise: try more --runs.")
    if not COMPILED:
        lines.append(
            "incbuild runs interpreted here. Compiled, the times differ, not the counters."
        )
    if plan.verify:
        lines.append("Verified: every insertion passed every check.")
    return lines


def print_table(plan: Plan, results: Sequence[Result], screen: Screen) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    def safe(text: str) -> str:
        return screen.safe(text if screen.unicode else text.replace("±", "+-"))

    summary = Summary(results)
    rule = box.HORIZONTALS if screen.unicode else box.ASCII2
    table = Table(box=rule, show_edge=False, pad_edge=False)
    table.add_column("n", justify="right", style="bold", no_wrap=True)
    table.add_column(style="cyan", overflow="fold")
    for backend in summary.backends:
        table.add_column(Text(safe(backend)), justify="right", overflow="fold")
    measures = LABELS if len(summary.sizes) <= _SIZES_IN_FULL else _HEADLINES
    for n in summary.sizes:
        for index, row in enumerate(rows(summary, n, measures)):
            table.add_row("" if index else f"{n:,}", *map(safe, row))
        table.add_section()
    drawn = Console(width=screen.text_width, file=io.StringIO()).render_lines(table, pad=False)
    screen.print(
        [
            [(safe(heading(plan)), "bold")],
            [],
            *([(part.text, str(part.style or "")) for part in line] for line in drawn),
            [],
            *([(line, "")] for line in conclusions(plan, summary)),
        ]
    )

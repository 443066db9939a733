"""A simulation's results as a table in the terminal. This module loads rich."""

import io
from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from incbuild.report.screen import Screen, wrapped
from incbuild.report.simulation.wording import LABELS, LEGEND, conclusions, heading, rows
from incbuild.simulate.plan import SimulationPlan
from incbuild.simulate.replay import Measurement
from incbuild.simulate.statistics import Statistics

_HEADLINES = ("invalidating", "cost", "visit_cost", "seconds")
_SIZES_IN_FULL = 3


def print_table(plan: SimulationPlan, results: Sequence[Measurement], screen: Screen) -> None:
    summary = Statistics(results)
    console = Console(width=screen.text_width, file=io.StringIO())
    table = _table(summary, screen, stacked=False)
    if console.measure(table, options=console.options.update_width(10_000))[1] > console.width:
        table = _table(summary, screen, stacked=True)
    drawn = console.render_lines(table, pad=False)
    sentences = conclusions(plan, summary)
    screen.print(
        [
            [(_fitting(heading(plan), screen), "bold")],
            [],
            *([(part.text, str(part.style or "")) for part in line] for line in drawn),
            [],
            *wrapped([(LEGEND, "dim")], screen.text_width, 0),
            *(row for text in sentences for row in wrapped([(text, "")], screen.text_width, 0)),
        ]
    )


def _table(summary: Statistics, screen: Screen, stacked: bool) -> Table:
    rule = box.HORIZONTALS if screen.unicode else box.ASCII2
    table = Table(box=rule, show_edge=False, pad_edge=False)
    table.add_column("n", justify="right", style="bold", no_wrap=True)
    table.add_column(style="cyan", overflow="fold")
    for backend in summary.backends:
        table.add_column(Text(screen.safe(backend)), justify="right", overflow="fold")
    measures = LABELS if len(summary.sizes) <= _SIZES_IN_FULL else _HEADLINES
    for n in summary.sizes:
        for index, row in enumerate(rows(summary, n, measures)):
            cells = (_fitting(_stacked(cell) if stacked else cell, screen) for cell in row)
            table.add_row("" if index else f"{n:,}", *cells)
        table.add_section()
    return table


def _stacked(cell: str) -> str:
    """Put the deviation below the mean. Both get the unit, which may differ in the next cell."""
    mean, sign, deviation = cell.partition(" ± ")
    unit = deviation.partition(" ")[2]
    return f"{mean} {unit}".rstrip() + f"\n± {deviation}" if sign else cell


def _fitting(text: str, screen: Screen) -> str:
    return text if screen.unicode else text.replace("±", "+-")

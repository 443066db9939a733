"""Says where a run has done more than the time stamps call for, and what it has let go."""

from collections.abc import Iterator

from incbuild.build.folders.regeneration import Regeneration
from incbuild.build.folders.runs import ToolRun

_MOST_LISTED = 3


def notices_of(run: ToolRun) -> Iterator[str]:
    """Call it when a run that was no dry one has ended."""
    for path, copy in run.replaced:
        yield (
            f"{path} has changed since incbuild had the tool repeat some work. Its earlier text "
            f"is in {copy}"
        )
    if not run.started:
        return
    for file in run.ledger.newly_own():
        yield (
            f"{run.shown(file)} changes during every build and is ignored or excluded, so it is "
            "taken for the build's own work. If you have saved it, change it once more when this "
            "build has ended."
        )
    if run.cancelled or run.transcript.has_failure:
        return
    if isinstance(run, Regeneration):
        yield from _abridged(
            [
                f"the default of {name} now comes out otherwise, but {run.place}/ keeps its first "
                f"value. To take the new one, configure with -U{name}."
                for name in run.recomputed
            ]
        )
    elif not run.must_run_again:
        yield from _doubts(run)
    reasons = sorted({run.reason(d) for d in run.hidden.values() if not d.came_during_run})
    effect = "was configured again" if isinstance(run, Regeneration) else "was rebuilt for it"
    yield from _abridged([f"{reason}. {run.place}/ {effect}." for reason in reasons])


def _doubts(run: ToolRun) -> Iterator[str]:
    """Yield those about a green build."""
    for file in run.unsettled():
        yield (
            f"{run.shown(file)} keeps changing while the tool runs. Nothing compiled has changed "
            "with it, but whatever else is made from it may be out of date. If you have saved it, "
            "build again. If a script writes it, list it under `exclude`."
        )
    for file in [*run.ledger.products.edited(), *run.ledger.folder_products.edited()]:
        yield (
            f"{run.shown(file)} is generated, but has changed since its command wrote it. The "
            "build uses it as it is. To have it generated again, move any edits of yours to what "
            "it is made from, and delete it."
        )
    yield from _abridged(
        [
            f"{run.shown(output)} may be out of date: the build has since changed "
            f"{run.shown(file)}, which it is made from. Declare that as its input."
            for output, file in sorted(run.left_behind().items())
        ]
    )


def _abridged(notices: list[str]) -> list[str]:
    more = len(notices) - _MOST_LISTED
    return [*notices[:_MOST_LISTED], f"… and {more:,} more."] if more > 0 else notices

"""`incbuild fix`: rewrites imports to open cycles."""

import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from functools import cache, partial
from typing import TYPE_CHECKING

from incbuild.cli import common, flags
from incbuild.events import Emit, Notice
from incbuild.files import disk
from incbuild.files.store import Store
from incbuild.findings import CYCLE, doubt_notices
from incbuild.fix.scope import any_in, project_round
from incbuild.graph.tracker import Tracker
from incbuild.report.screen import Screen, Status
from incbuild.support.errors import InputError

if TYPE_CHECKING:
    from incbuild.fix.session import Fix

EXAMPLE = "incbuild fix --diff\nincbuild fix src/shop --remedy redirect,typing"

_REMEDIES = (
    *("delete", "typing", "redirect", "defer", "lazy", "reorder", "extract"),
    "forward-declaration",
)


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "path",
        nargs="?",
        metavar="PATH",
        help="open only the cycles with a module in this folder or file (default: this folder)",
    )
    parser.add_argument("--diff", action="store_true", help="print the edits, and write nothing")
    parser.add_argument(
        "--unsafe", action="store_true", help="also make edits that you must review"
    )
    parser.add_argument(
        "--remedy",
        type=partial(flags.names_in, noun="remedy", valid=_REMEDIES),
        action="extend",
        metavar="NAMES",
        help=f"use only these, out of {', '.join(_REMEDIES)}",
    )
    parser.add_argument("--since", metavar="REF", help="fix only cycles added since a commit")
    parser.add_argument("--format", choices=("text", "json"), default="text", help="output format")
    flags.add_project_arguments(parser, path=False)


def run(options: Namespace) -> int:
    from incbuild.fix.promises import as_tried
    from incbuild.fix.session import work_out
    from incbuild.live.result import open_core
    from incbuild.report import fixes
    from incbuild.report.findings import FindingText

    status = Status(options.color)
    tracker, place = _find_project(options, status)
    settings = tracker.settings
    gc.enable()  # each trial leaves syntax trees behind
    gc.set_threshold(200_000)
    # What is tried in memory must not end up in the cache of the files on disk.
    core = open_core(tracker, Store(settings.root, status, persistent=False), status, options.since)
    tracker = core.tracker  # --since may have brought another
    common.report_problems(tracker, status)

    @cache
    def is_writable(path: str) -> bool:
        if options.diff:
            return True
        if loss := disk.loss_by_rewriting(os.path.join(settings.root, path)):
            status(Notice(f"{path} is not edited: {loss}. `fix --diff` shows its edits."))
        return not loss

    fix = work_out(
        core,
        options.unsafe,
        is_writable=is_writable,
        place=place,
        remedies=options.remedy,
        emit=status,
    )
    if options.format == "json":
        cycles = (each for each in core.findings_afresh() if each.topic == CYCLE)
        left = (each for each in cycles if any_in(place, each.members))
        is_whole = not options.remedy
        fix = fix._replace(after=[as_tried(c, ()) if is_whole and not c.known else c for c in left])
    for notice in [*doubt_notices(fix.doubts), *tracker.failures.notices()]:
        status(Notice(notice))
    status.clear()
    written = not options.diff
    if written:
        _write(fix, settings.root, status)
    if options.format == "json":
        sys.stdout.write(fixes.fix_json(fix, written))
    else:
        if options.diff:
            sys.stdout.buffer.write(fixes.unified_diff(fix, escaped=sys.stdout.isatty()))
            sys.stdout.flush()
        screen = Screen(sys.stderr if options.diff else sys.stdout, options.color)
        text = FindingText(tracker.text, screen.text_width)
        screen.print(fixes.fix_lines(fix, text, written, options.unsafe, place))
    return common.exit_code(tracker, int(any(not cycle.known for cycle in fix.after)))


def _find_project(options: Namespace, emit: Emit) -> tuple[Tracker, str]:
    """Return the whole project, and PATH as that spells it.

    The rest of the project may use the names that an edit would remove, so it is read too.
    """
    path = options.path or "."
    own = common.settings_from(options, path)
    if not own.file and (root := project_round(path, own)) != own.root:
        whole = Tracker(common.settings_from(options, root), lambda event: None)
        if _place_in(whole, path) is not None:  # else it is left out, as a library is
            own = whole.settings
    tracker = common.find_project(own, emit, live=True)
    if (place := _place_in(tracker, path)) is None and options.path is not None:
        raise InputError(
            f"{options.path}: no source file of the project is there. "
            "Check that `exclude` and .gitignore leave it in."
        )
    return tracker, place or ""


def _place_in(tracker: Tracker, path: str) -> str | None:
    """Return a path as the project spells it, or None if no source of the project is there."""
    places = map(tracker.relative, (os.path.abspath(path), os.path.realpath(path)))
    sources = list(filter(tracker.is_source, tracker.found_files()))
    return next((each for each in places if each is not None and any_in(each, sources)), None)


def _write(fix: "Fix", root: str, emit: Emit) -> None:
    """Write the files. After Ctrl-C there is no report, so a notice says how the write ended."""
    from incbuild.support.system.interrupts import interrupts_held

    common.end_on_signals()
    with interrupts_held() as interrupts:
        try:
            fix.write(root)
        except InputError as error:
            if interrupts:
                emit(Notice(str(error)))
            raise
        if interrupts and fix.rewrites:
            emit(Notice("interrupted too late to stop, so all the files were rewritten."))

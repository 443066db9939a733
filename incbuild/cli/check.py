"""`incbuild check`: reports cycles, broken contracts and broken links, once."""

import sys
from argparse import ArgumentParser, Namespace

from incbuild.cli import EXIT_BAD_INPUT, common, flags
from incbuild.files.store import Store
from incbuild.live.result import examine
from incbuild.report.screen import Screen, Status
from incbuild.support.errors import InputError

EXAMPLE = "incbuild check\nincbuild check --since origin/main --format github"


def add_arguments(parser: ArgumentParser) -> None:
    formats = ("text", "json", "sarif", "github")
    parser.add_argument("--format", choices=formats, default="text", help="output format")
    parser.add_argument("--since", metavar="REF", help="fail only on imports added since a commit")
    flags.add_kinds_argument(parser)
    flags.add_contracts_argument(parser)
    parser.add_argument(
        "--only", choices=("cycles", "contracts", "links"), help="run this check alone"
    )
    parser.add_argument("--all", action="store_true", help="list every tangle, member and cut")
    flags.add_project_arguments(parser)


def run(options: Namespace) -> int:
    settings = common.settings_from(options)
    settings = settings._replace(brief=options.format == "text" and not options.all)
    status = Status(options.color)
    if settings.only != "links":
        common.mention_unfollowed_contracts(settings, status)
    if settings.only == "contracts" and not (settings.contracts or settings.contracts_file):
        raise InputError(
            "--only contracts: the project has none. Give --contracts FILE, "
            f"or add a [[contract]] to {settings.origin}."
        )
    tracker = common.find_project(settings, status)
    with Store(settings.root, status, persistent=not options.no_cache) as store:
        result = examine(tracker, store, status, options.since)
    if options.format in ("json", "sarif"):  # these call a cut safe, and programs apply its edits
        from incbuild.fix.promises import with_tried_cuts

        result = with_tried_cuts(result, settings, options.since)
    status.clear()
    if options.format == "text":
        from incbuild.report.result import print_result

        screen = Screen(sys.stdout, options.color)
        print_result(result, settings.fail_on, tracker.text, screen, options.all)
    elif options.format == "json":
        from incbuild.report.documents import result_json

        sys.stdout.write(result_json(result))
    elif options.format == "sarif":
        from incbuild.report.sarif import sarif

        sys.stdout.write(sarif(result, tracker))
    else:
        from incbuild.report.annotations import github

        sys.stdout.write(github(result, settings))
    if result.fails(settings.fail_on):
        return common.exit_code(tracker, 1)
    # With --since, the result may come from another tracker.
    has_failed = any(failure.fails for failure in result.failures)
    return common.exit_code(tracker, EXIT_BAD_INPUT if has_failed else 0)

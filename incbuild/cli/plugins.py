import sys
from argparse import ArgumentParser, Namespace

from incbuild.cli.common import add_color_argument
from incbuild.errors import InputError
from incbuild.languages import LANGUAGES
from incbuild.order.backends import BACKENDS
from incbuild.report.screen import Line, Screen

EXAMPLE = "incbuild plugins"


def add_arguments(parser: ArgumentParser) -> None:
    add_color_argument(parser)


def run(options: Namespace) -> int:
    lines: list[Line] = []
    for registry in (BACKENDS, LANGUAGES):
        lines.append([(f"{registry.noun.capitalize()}s", "bold")])
        for name, plugin in sorted(registry.plugins().items()):
            try:
                summary = (registry.load(name).__doc__ or "").strip().partition("\n")[0], ""
            except InputError as error:
                summary = f"✗ {error}", "red"
            lines.append(
                [(f"  {name:<9} ", "cyan"), (f"{plugin.distribution:<13} ", "dim"), summary]
            )
    Screen(sys.stdout, options.color).print(lines)
    return 0

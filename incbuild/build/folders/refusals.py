"""Why a build that the tool calls done is not green, and what the user can do about it."""

import shlex
from collections.abc import Iterator

from incbuild.build.folders.configuration import Configuration
from incbuild.build.folders.options import outdated_options, still_held
from incbuild.build.folders.tools import Tool
from incbuild.events import StepEnded

_MAY_BE_STALE = "the build may be stale"
_LEFT = "left by an earlier build"


def overwriting(reason: str, work: str, name: str) -> str:
    return (
        f"{reason}. But {work} would overwrite {name}, which has changed since it was generated. "
        + _move_edits(name)
    )


def edit_at_risk(output: str, reason: str, edited: str) -> StepEnded:
    return _failure(output, _MAY_BE_STALE, overwriting(reason, "building for it", edited))


def edited_since_configuring(name: str) -> StepEnded:
    text = (
        "CMake writes this file as it configures, so a new folder would be built from another "
        f"text. {_move_edits(name)}"
    )
    return _failure(name, "changed since CMake wrote it", text)


def stale_until_deleted(name: str, reason: str) -> StepEnded:
    return _stale(name, reason, f"Delete {name}, and build again.")


def stale_until_touched(name: str, reason: str) -> StepEnded:
    return _stale(name, reason, f"Run `touch {name}`.")


def ever_changing(name: str) -> StepEnded:
    text = (
        f"{name} keeps changing while the tool runs, so what is made from it may be stale. If you "
        "have saved it, build again. If a script writes it, declare it as that script's output, "
        "or list it under `exclude` in incbuild.toml."
    )
    return _failure(name, _MAY_BE_STALE, text)


def abandoned_file(name: str, user: str) -> StepEnded:
    text = f"{user} is made from this file, but nothing generates it now."
    return _failure(name, _LEFT, f"{text} Delete {name}, and build again.")


def abandoned_module(name: str, user: str) -> StepEnded:
    text = f"{user} uses this module, but no source of the build defines it now."
    return _failure(name, _LEFT, f"{text} Correct the `use`, or delete {name} and build again.")


def stale_options(tool: Tool, place: str, known: Configuration) -> Iterator[StepEnded]:
    """`place` is the folder's path from the root."""
    start = "cmake -B" if tool.name == "cmake" else "meson configure"

    def failure(name: str, fault: str, remedy: str, old: str) -> StepEnded:
        text = (
            f"{fault}. Run `{start} {shlex.join([place, remedy])}`, or the same with "
            f"{shlex.quote(f'-D{name}={old}')} to keep it."
        )
        return _failure(name, "an option is stale", text)

    held = outdated_options(tool.name, tool.reader.folder, known.former_defaults, known.defaults)
    for name, old in sorted(held.items()):
        fault = f"The default of {name} has changed, but the folder holds the old one"
        yield failure(name, fault, f"-D{name}={known.defaults[name]}", old)
    unforced = still_held(tool.reader.folder, known.unforced, known.defaults)
    for name in sorted(unforced.keys() - held.keys()):
        old, file = unforced[name]
        fault = (
            f"{tool.places.shown(file)} no longer forces {name}, but the folder holds that value"
        )
        yield failure(name, fault, f"-U{name}", old)


def _move_edits(name: str) -> str:
    return f"Move any edits of yours to what it is made from, delete {name}, and build again."


def _stale(name: str, reason: str, advice: str) -> StepEnded:
    return _failure(name, "the build is stale", f"{reason}, and incbuild cannot tell it. {advice}")


def _failure(name: str, title: str, text: str) -> StepEnded:
    return StepEnded(name, "failed", title, text + "\n")

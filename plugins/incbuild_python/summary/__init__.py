"""What a module does as it loads.

`words`, `expressions` and `statements` parse source into `steps`, which `code` holds. `ast` would
take ten times as long, and reads no syntax that is newer than its own Python.
"""

from collections import Counter
from typing import Any, NamedTuple

from incbuild.api import Workspace, is_machine_failure
from incbuild_python.encoding import to_utf8
from incbuild_python.summary.code import Code, parse_module
from incbuild_python.summary.steps import Assign, CodeStep, Constant, Display, Name, Stretch

SUMMARY = "python-names"


class NameSummary(NamedTuple):
    """The names in a module's own scope, in a form that is remembered across runs."""

    defined: tuple[str, ...] = ()  # what its statements bind, and what its functions may
    stars: tuple[tuple[int, str], ...] = ()  # (dots, module) of each `import *`
    exports: tuple[str, ...] | None = None  # `__all__`, if it is there and is one literal
    makes_names: bool = True  # whether it may bind names that no statement shows
    # (name, dots, module) where a name is only ever bound by `from module import name`.
    relayed: tuple[tuple[str, int, str], ...] = ()


def summary_of(path: str, workspace: Workspace) -> NameSummary:
    try:
        return NameSummary(*workspace.derive(SUMMARY, path, summarise))
    except OSError as error:
        if is_machine_failure(error):
            raise
        return NameSummary()


def summarise(source: bytes) -> tuple[Any, ...]:
    """Return the fields of a NameSummary, as a plain tuple. Any bytes will do."""
    return tuple(summary_from(parse_module("", source).code))


def summary_from(code: Code) -> NameSummary:
    if not code.parsed:
        return NameSummary()
    return NameSummary(
        tuple(sorted({*code.defined, *code.volatile})),
        tuple((step.level, step.module) for step in code.imports if not step.binds),
        _exports(code),
        code.makes_names,
        _relayed(code),
    )


def text_of(source: bytes) -> str:
    return to_utf8(source)[0].decode(errors="replace")


def _exports(code: Code) -> tuple[str, ...] | None:
    if code.uses_of_all != 1 or "__all__" in code.volatile:
        return None
    for stretch in code.steps:
        for step in stretch.body if isinstance(stretch, Stretch) else ():
            match step:
                case Assign(targets=[Name(name="__all__")], value=value):
                    return _strings_in(value)
    return None


def _strings_in(step: CodeStep) -> tuple[str, ...] | None:
    values: list[object] = [None]
    if isinstance(step, Constant) and isinstance(step.value, tuple):
        values = list(step.value)
    elif isinstance(step, Display) and step.kind == "list":
        values = [item.value if isinstance(item, Constant) else None for item in step.items]
    strings = [value for value in values if isinstance(value, str)]
    return tuple(strings) if len(strings) == len(values) else None


def _relayed(code: Code) -> tuple[tuple[str, int, str], ...]:
    sources: dict[str, list[tuple[int, str]]] = {}
    for step in code.imports:
        for name, local in zip(step.names, step.binds, strict=False):
            if name == local and name not in code.volatile:
                sources.setdefault(name, []).append((step.level, step.module))
    bindings = Counter(code.bindings)
    return tuple(
        (name, *found[0])
        for name, found in sources.items()
        if bindings[name] == found.count(found[0])
    )

"""Moves definitions into a new module, and keeps their old names importable."""

import ast
import builtins
import re
from collections.abc import Sequence
from itertools import groupby, takewhile
from typing import NamedTuple

from incbuild.api import Edit
from incbuild_python.advice import exposure
from incbuild_python.advice.codebase import Codebase, Origin
from incbuild_python.advice.moves import Wanted
from incbuild_python.advice.outline import Binding, Outline, assigned_by
from incbuild_python.advice.rewriting import CannotEdit, Rewriter
from incbuild_python.advice.statements import ImportText
from incbuild_python.advice.text import SourceText, first_line, last_line
from incbuild_python.advice.uses import Definition, Uses
from incbuild_python.advice.wording import listed

_MOST_STATEMENTS = 12
_MOST_LINES = 250


class Extraction(NamedTuple):
    """Statements that can leave a module together, and the imports that they need."""

    module: str  # the new module's name
    path: str
    statements: Sequence[ast.stmt]
    bindings: Sequence[Binding]
    needs: Sequence[str]


def extraction_of(codebase: Codebase, home: Origin, names: Sequence[str]) -> Extraction | None:
    """The new module is named after the first of the names."""
    outline = codebase.outline(home.path)
    closure = _closure(outline, names) if outline and names[0] else None
    if not (home.path and closure):
        return None
    words = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", names[0].strip("_")).lower()
    folder, package = (
        home.path[: home.path.rfind("/") + 1],
        codebase.resolver.place(home.path).package,
    )
    for stem in (f"_{words}", f"_shared_{words}"):
        module = f"{package}.{stem}" if package else stem
        is_taken = codebase.route(home.path, 0, module).complete or codebase.source(
            f"{folder}{stem}.py"
        )
        if not is_taken and outline and stem not in outline.bound:
            statements, bindings = closure
            running = (each for each in bindings if each.setting == "top")
            loaded = [codebase.chain(home.path, *each[1:4]) for each in running]
            own = {each.path for each in codebase.resolver.place(home.path).packages}
            needs = {
                found.path for chain in loaded for found in chain[:-1] if found.path not in own
            }
            needs.update(chain[-1].path for chain in loaded if chain)
            paths = sorted(filter(None, needs))
            return Extraction(module, f"{folder}{stem}.py", statements, bindings, paths)
    return None


def extracted(codebase: Codebase, home: Origin, names: Sequence[str]) -> tuple[str, list[Edit]]:
    """Return the new module's last name, and the edits that make it. Raises CannotEdit."""
    extraction = extraction_of(codebase, home, names)
    if extraction is None or home.path is None:
        raise CannotEdit
    return extraction.module.rpartition(".")[2], _edits(codebase, home.path, extraction)


def _edits(codebase: Codebase, home: str, extraction: Extraction) -> list[Edit]:
    outline = codebase.outline(home)
    assert outline
    rewriter = Rewriter(home, outline)
    moved = {line for statement in extraction.statements for line in outline.lines_of(statement)}
    rewriter.patch.delete(moved)

    def is_still_used(name: str) -> bool:
        return any(use.node.lineno not in moved for _, use in outline.uses_of(name))

    for binding in extraction.bindings:
        is_spare = binding.setting == "top" and not is_still_used(binding.local)
        is_spare &= binding.module != "__future__" and outline.source.stands_alone(
            binding.statement
        )
        if is_spare and not exposure.publicity(codebase, home, outline, binding):
            rewriter.remove(binding)
    is_relative = outline.has_relative_imports
    level, module = (
        (1, extraction.module.rpartition(".")[2]) if is_relative else (0, extraction.module)
    )
    for name in (name for statement in extraction.statements for name in _names_of(statement)):
        text = rewriter.add(Wanted(level, module, name))
        if not (
            is_still_used(name) or home.endswith("__init__.py") or name in (outline.exports or ())
        ):
            text.comment = "  # noqa: F401"
    content = "\n".join([*_new_module(outline, extraction), ""])
    return [
        *rewriter.edits(),
        Edit(extraction.path, 0, 0, content.replace("\n", outline.source.newline)),
    ]


def _closure(outline: Outline, names: Sequence[str]) -> tuple[list[ast.stmt], list[Binding]] | None:
    statements: list[ast.stmt] = []
    bindings = list(outline.from_future)
    wanted, size = list(names), 0
    for name in wanted:  # grows
        bound = outline.bound.get(name, [])
        imports = outline.bindings_by_name.get(name, [])
        if name in outline.volatile or name in ("__name__", "__file__", "globals"):
            return None
        if imports and len(bound) <= len(imports):
            if any(each.setting not in ("top", "typing") for each in imports):
                return None
            bindings += imports
        elif len(bound) == 1 and bound[0] in outline.index_of and _names_of(bound[0]):
            if not outline.source.stands_alone(bound[0]):
                return None
            if bound[0] not in statements:
                statements.append(bound[0])
                size += len(outline.lines_of(bound[0]))
                if len(statements) > _MOST_STATEMENTS or size > _MOST_LINES:
                    return None
                wanted += sorted(_used_by(outline, bound[0]).difference(wanted))
        elif bound or ("*" in outline.imported and not hasattr(builtins, name)):
            return None
    if not (statements and outline.is_exact):
        return None
    return sorted(statements, key=first_line), bindings


def _names_of(statement: ast.stmt) -> list[str]:
    if isinstance(statement, Definition):
        return [statement.name]
    return assigned_by(statement) if isinstance(statement, ast.Assign | ast.AnnAssign) else []


def _used_by(outline: Outline, statement: ast.stmt) -> set[str]:
    inside = outline.routines_in.get(statement, ())
    return Uses([statement], outline.postponed).names().union(*(r.uses.names() for r in inside))


def _new_module(outline: Outline, extraction: Extraction) -> list[str]:
    source = outline.source
    names = [name for statement in extraction.statements for name in _names_of(statement)]
    heading = list(takewhile(lambda line: line.startswith("#"), source.lines[1:]))
    heading = [line for line in heading if not re.match(r"#!|#.*coding[:=]", line)]
    lines = [*heading, f'"""{listed(names)}: kept apart, to avoid an import cycle."""']
    running = [Wanted.like(each) for each in extraction.bindings if each.setting == "top"]
    guarded = [Wanted.like(each) for each in extraction.bindings if each.setting == "typing"]
    if guarded:
        running.append(Wanted(0, "typing", "TYPE_CHECKING"))
    lines += _imports(running, "", source)
    if guarded:
        lines += ["", "if TYPE_CHECKING:", *_imports(guarded, source.indent, source)[1:]]
    previous: ast.stmt | None = None
    for statement in extraction.statements:
        is_definition = isinstance(statement, Definition) or isinstance(previous, Definition)
        is_adjacent = previous and last_line(previous) + 1 == outline.lines_of(statement).start
        lines += [""] * (2 if is_definition else 0 if is_adjacent else 1)
        lines += [source.lines[line] for line in outline.lines_of(statement)]
        previous = statement
    return lines


def _imports(names: Sequence[Wanted], indent: str, source: SourceText) -> list[str]:
    """Return sorted statements, with a blank line before each section."""
    texts: dict[tuple[int, str, bool, str | None], ImportText] = {}
    for wanted in names:
        key = wanted.level, wanted.module, bool(wanted.name), None if wanted.name else wanted.alias
        texts.setdefault(key, ImportText(wanted)).add(wanted)
    lines = []
    for _, section in groupby(sorted(texts.values(), key=lambda t: t.order), lambda t: t.section):
        lines += ["", *(line for text in section for line in text.lines(indent, source))]
    return lines

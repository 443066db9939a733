"""Stops a crash by letting a module bind a name before the import that leads to its use."""

import ast
import builtins
from collections.abc import Iterator, Sequence

from incbuild.api import Advice, Crash, Import
from incbuild_python.advice.codebase import Codebase
from incbuild_python.advice.outline import ImportStatement, Outline, assigned_by, bindings_of
from incbuild_python.advice.patch import Patch
from incbuild_python.advice.text import last_line
from incbuild_python.advice.uses import Definition, Uses

_EFFORT = 2
_INERT_DECORATORS = {"property", "staticmethod", "classmethod", "dataclass", "abstractmethod"}


def reorderings(codebase: Codebase, crash: Crash) -> Iterator[tuple[Import, Advice]]:
    for edge in reversed(crash.route):
        binders = codebase.binders(edge.source, crash.name)
        outline = codebase.outline(edge.source) if binders and crash.name in binders.bound else None
        if outline is None or edge.line not in outline.on_line or crash.name not in outline.bound:
            continue
        statement, definition = (
            outline.on_line[edge.line][0].statement,
            outline.bound[crash.name][0],
        )
        pair = (statement, definition)
        is_plain = all(
            each in outline.index_of and outline.source.stands_alone(each) for each in pair
        )
        if (
            is_plain
            and definition.lineno > statement.lineno
            and len(outline.bound[crash.name]) == 1
        ):
            span = outline.body[outline.index_of[statement] : outline.index_of[definition] + 1]
            if advice := _raise(edge.source, outline, span, crash.name) or _lower(
                edge.source, outline, span, crash.name
            ):
                yield edge, advice
            return


def _raise(path: str, outline: Outline, span: Sequence[ast.stmt], name: str) -> Advice | None:
    """Move a constant, or another import, above the import."""
    statement, *between, definition = span
    passed = [statement, *between]
    if isinstance(definition, Definition) or not _is_inert(outline, definition):
        return None
    used = Uses([definition], outline.postponed).names()
    if not used.isdisjoint(_bound_by(passed)) or not all(_is_inert(outline, s) for s in passed):
        return None
    if "*" in _bound_by(passed) and not used <= vars(builtins).keys():
        return None
    if any(len(outline.bound[each]) > 1 for each in _bound_by([definition])):
        return None
    patch, lines = Patch(path, outline.source), outline.lines_of(definition)
    gap = [] if isinstance(definition, ImportStatement) else [""]
    patch.insert(outline.lines_of(statement).start, [outline.source.lines[n] for n in lines] + gap)
    patch.delete(lines)
    text = (
        f"{path} binds {name} only after the import that leads to its use. "
        f"Move line {definition.lineno} above line {statement.lineno}."
    )
    return Advice(_EFFORT, text, kind="reorder", safe=True, edits=patch.edits())


def _lower(path: str, outline: Outline, span: Sequence[ast.stmt], name: str) -> Advice | None:
    """Move the import below the definition."""
    statement, *passed = span
    names = _bound_by([statement])
    if "*" in names or not names.isdisjoint(Uses(passed, outline.postponed).names()):
        return None
    if not names.isdisjoint(_bound_by(passed)):
        return None
    source, patch = outline.source, Patch(path, outline.source)
    lines = range(statement.lineno, last_line(statement) + 1)
    moved = [source.lines[line] for line in lines]
    if "#" not in moved[0] and not moved[0].endswith("\\"):
        moved[0] += "  # noqa: E402"
    gap = [""] * (2 if isinstance(passed[-1], Definition) else 1)
    reason = f"# Down here, because it leads to an import of {name}."
    patch.insert(last_line(passed[-1]) + 1, [*gap, reason, *moved])
    patch.delete(lines)
    text = (
        f"{path} binds {name} only after the import that leads to its use. "
        f"Move line {statement.lineno} below line {last_line(passed[-1])}"
    )
    safe = all(_is_inert(outline, each) for each in passed)
    text += "." if safe else ", but check first: the code in between runs without it then."
    return Advice(_EFFORT + 3, text, kind="reorder", safe=safe, edits=patch.edits())


def _bound_by(statements: Sequence[ast.stmt]) -> set[str]:
    names: set[str] = set()
    for statement in statements:
        if isinstance(statement, ImportStatement):
            names.update(binding.local for binding in bindings_of(statement, "top"))
        elif isinstance(statement, Definition):
            names.add(statement.name)
        else:
            inner = [node for node in ast.walk(statement) if isinstance(node, ast.stmt)][1:]
            names.update(assigned_by(statement), _bound_by(inner))
    return names


def _is_inert(outline: Outline, statement: ast.stmt) -> bool:
    """Whether it only binds names, so that it does not matter what has been loaded by then."""
    if isinstance(statement, ast.Assign | ast.AnnAssign):
        if not assigned_by(statement):
            return False
    elif not isinstance(statement, ImportStatement | Definition):
        return False
    return Uses([statement], outline.postponed).calls <= _INERT_DECORATORS

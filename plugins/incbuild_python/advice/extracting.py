"""Moves definitions into a new module, and keeps their old names importable."""

import builtins
import re
from collections.abc import Sequence
from functools import partial
from itertools import groupby, takewhile
from typing import NamedTuple

from incbuild.api import Edit
from incbuild.api.disk import unless_unreadable
from incbuild.api.graphs import reachable
from incbuild.api.wording import listed
from incbuild_python import known
from incbuild_python.advice import exposure
from incbuild_python.advice.accesses import is_rebound
from incbuild_python.advice.documents import may_be_searched_for
from incbuild_python.advice.rewriting import TYPING_FLAG, CannotEdit, Rewriter
from incbuild_python.advice.statements import ImportText
from incbuild_python.advice.style import Style
from incbuild_python.advice.text import text_of
from incbuild_python.model.codebase import Codebase, Origin
from incbuild_python.model.definitions import Clause, ImportedName, assigned_by
from incbuild_python.model.index import files_naming
from incbuild_python.model.module import Model, grouped
from incbuild_python.model.references import References
from incbuild_python.model.trees import FunctionOrClass, is_main_guard
from incbuild_python.syntax import nodes, walk

_LITERALS = (nodes.Constant, nodes.Tuple, nodes.UnaryOp, nodes.BinOp)
_MOST_STATEMENTS = 12
_MOST_LINES = 250  # of code and docstrings


class Extraction(NamedTuple):
    """Statements that can leave a module together, and the imports that they need."""

    module: str  # the new module's name
    path: str
    statements: Sequence[nodes.stmt]
    imports: Sequence[ImportedName]
    needs: Sequence[str]  # the files that those imports have edges to


def extraction_of(codebase: Codebase, home: Origin, names: Sequence[str]) -> Extraction | None:
    """Plan a new module for some names of `home`. It is named after the first of them."""
    path, model = home.path, codebase.model(home.path)
    closure = _closure(codebase, path, model, names) if path and model and names[0] else None
    if not (path and model and closure):
        return None
    snake = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", names[0].strip("_")).lower()
    folder, place = path[: path.rfind("/") + 1], codebase.resolver.place(path)
    for stem in (f"_{snake}", f"_shared_{snake}"):
        module, new = f"{place.package}.{stem}" if place.package else stem, f"{folder}{stem}.py"
        is_taken = stem in model.bound or codebase.route(path, 0, module).complete
        if not place.package:  # it would hide, or be hidden by, a module from elsewhere
            is_taken = is_taken or known.is_standard(stem) or any(files_naming(codebase, stem))
        if not is_taken and not unless_unreadable(codebase.workspace.read, new):
            statements, imports = closure
            chains = [codebase.chain(path, e.clause) for e in imports if e.setting == "top"]
            needs = {found.path for chain in chains for found in chain[:-1]}
            needs -= {each.path for each in place.packages}
            needs.update(chain[-1].path for chain in chains if chain)
            return Extraction(module, new, statements, imports, sorted(filter(None, needs)))
    return None


def moves_unnoticed(codebase: Codebase, origin: Origin) -> bool:
    """Whether a name is a literal that nothing sets again, and its package may gain a module."""
    path, name, model = origin.path, origin.name, codebase.model(origin.path)
    if not (path and model and len(model.bound.get(name, ())) == 1):
        return False
    if name.startswith("__") or "version" in name.lower():  # a build tool may look for its line
        return False
    statement = model.bound[name][0].statement
    if not isinstance(statement, nodes.Assign) or assigned_by(statement) != [name]:
        return False
    is_literal = all(isinstance(each, _LITERALS) for each in walk(statement.value))
    if not (is_literal and _may_gain_a_module(codebase, path)) or is_rebound(codebase, path, name):
        return False
    return not codebase.remember(may_be_searched_for, path, name)


def _may_gain_a_module(codebase: Codebase, path: str) -> bool:
    """Whether a file lies in a package whose modules nothing lists or searches."""
    folder, workspace = path[: path.rfind("/") + 1], codebase.workspace
    names = workspace.disk.names(folder or ".")
    if "__init__.py" not in names or not {*names}.isdisjoint(known.LISTS_OF_SOURCES):
        return False
    package = codebase.resolver.place(path).package.rpartition(".")[2]
    for other in (each for name in known.LIST_A_FOLDER for each in files_naming(codebase, name)):
        is_inside = other[: other.rfind("/") + 1] == folder
        mentions = codebase.mentions(other).of(package)
        if is_inside or any(not each.has_attribute or each.callee is not None for each in mentions):
            return False
    return True


def extracted(codebase: Codebase, home: Origin, names: Sequence[str]) -> tuple[str, list[Edit]]:
    """Return the new module's last name, and the edits that make it. Raises CannotEdit."""
    extraction = extraction_of(codebase, home, names)
    if extraction is None or home.path is None:
        raise CannotEdit
    return extraction.module.rpartition(".")[2], _edits(codebase, home.path, extraction)


def _edits(codebase: Codebase, home: str, extraction: Extraction) -> list[Edit]:
    model, text = codebase.model(home), text_of(codebase, home)
    assert model
    rewriter = Rewriter(codebase, home, model)
    moved = {line for statement in extraction.statements for line in text.lines_of(statement)}
    rewriter.patch.delete(moved)

    def is_still_used(name: str) -> bool:
        return any(use.reference.node.lineno not in moved for use in model.uses_of(name))

    for imported in extraction.imports:
        clause = imported.clause
        is_plain = imported.setting == "top" and text.stands_alone(imported.statement)
        is_spare = is_plain and clause.module != "__future__" and not is_still_used(clause.local)
        if is_spare and not _is_wanted_by_others(codebase, home, model, clause):
            rewriter.remove(imported)
    rewriter.close_up(extraction.statements)
    level = int(any(each.clause.level for each in model.imports))
    module = extraction.module.rpartition(".")[2] if level else extraction.module
    for name in (name for statement in extraction.statements for name in _names_of(statement)):
        statement = rewriter.add(Clause(level, module, name))
        if not (
            is_still_used(name) or home.endswith("__init__.py") or name in (model.exports or ())
        ):
            statement.comment = "  # noqa: F401"
    copied = _with_the_old_name(codebase, home, model)
    content = text.ending(1).join([*_new_module(rewriter.style, extraction, copied), ""])
    return [*rewriter.edits(), Edit(extraction.path, 0, 0, content)]


def _is_wanted_by_others(codebase: Codebase, path: str, model: Model, clause: Clause) -> bool:
    """Whether an import must stay. What a package took from outside for its own use is no API."""
    name, source = clause.local, codebase.source_of(path, clause)
    is_outside = bool(source and source.outside_package)
    return bool(
        (exposure.is_listed if is_outside else partial(exposure.is_exported, path))(model, clause)
        or exposure.importers_of_name(codebase, path, model, name)
        or exposure.doubt_on_removal(codebase, path, model, name)
    )


def _imports_by_name(codebase: Codebase, path: str) -> dict[str, list[ImportedName]]:
    """Return a module's imports, with those in classes and under `if TYPE_CHECKING:`."""
    model = codebase.model(path)
    return grouped(model.imports if model else (), lambda imported: imported.clause.local)


def _closure(
    codebase: Codebase, path: str, model: Model, names: Sequence[str]
) -> tuple[list[nodes.stmt], list[ImportedName]] | None:
    """Return the statements that define some names and all that those use, and their imports."""
    text, by_name = text_of(codebase, path), codebase.remember(_imports_by_name, path)
    statements: list[nodes.stmt] = []
    imports = list(takewhile(lambda each: each.clause.module == "__future__", model.imports))
    size = 0
    uses: dict[str, list[str]] = {}
    for name in reachable(names, lambda each: uses.get(each, ())):
        bound, importing = model.bound.get(name, []), by_name.get(name, [])
        if name in model.rebound or name in ("__file__", "globals"):
            return None
        if importing and len(bound) <= len(importing):
            if any(each.setting not in ("top", "idle") for each in importing):
                return None
            imports += importing
        elif len(bound) == 1 and bound[0].setting == "top" and _names_of(bound[0].statement):
            statement = bound[0].statement
            if not text.stands_alone(statement) or _needs_its_own_name(model, statement):
                return None
            if statement not in statements:
                statements.append(statement)
                size += sum(not text.is_comment(line) for line in text.lines_of(statement))
                if len(statements) > _MOST_STATEMENTS or size > _MOST_LINES:
                    return None
                uses[name] = sorted(_used_by(model, statement))
        elif bound or ("*" in model.imported and not hasattr(builtins, name)):
            return None
    return (sorted(statements, key=lambda each: each.start), imports) if statements else None


def _names_of(statement: nodes.stmt) -> list[str]:
    if isinstance(statement, FunctionOrClass):
        return [statement.name]
    return assigned_by(statement) if isinstance(statement, nodes.Assign | nodes.AnnAssign) else []


def _needs_its_own_name(model: Model, statement: nodes.stmt) -> bool:
    """Whether it has a `__name__` that cannot be spelled out: in a script, or in an f-string."""
    near = [e for e in model.mentions.of("__name__") if statement.start <= e.start < statement.end]
    is_in_text = any(isinstance(each, nodes.JoinedStr) for each in model.nodes_at(near))
    is_script = any(not e.is_attribute for e in near) and any(map(is_main_guard, model.tree.body))
    return is_script or (is_in_text and "__name__" in _used_by(model, statement))


def _used_by(model: Model, statement: nodes.stmt) -> set[str]:
    inside = (each.references.names() for each in model.functions_in.get(statement, ()))
    return References([statement], model.postponed).names().union(*inside)


def _with_the_old_name(codebase: Codebase, path: str, model: Model) -> list[str]:
    """Return a module's lines with `__name__` spelled out: a blueprint or logger is known by it."""
    text = text_of(codebase, path)
    lines, name = text.lines.copy(), text.quote + codebase.resolver.name(path) + text.quote
    found = (use.reference.node for use in model.uses_of("__name__"))
    for node in sorted(found, key=lambda node: -node.start):
        start, line = len(text.before(node)), lines[node.lineno]
        lines[node.lineno] = line[:start] + name + line[start + len("__name__") :]
    return lines


def _new_module(style: Style, extraction: Extraction, copied: Sequence[str]) -> list[str]:
    text = style.text
    names = [name for statement in extraction.statements for name in _names_of(statement)]
    heading = takewhile(lambda line: line.startswith("#"), text.lines[1:])
    lines = [line for line in heading if not _is_about_the_file(line)]
    lines.append(f'"""{listed(names)}: kept apart, to avoid an import cycle."""')
    running = [each.clause for each in extraction.imports if each.setting == "top"]
    guarded = [each.clause for each in extraction.imports if each.setting == "idle"]
    lines += _imports([*running, TYPING_FLAG] if guarded else running, "", style)
    if guarded:
        lines += [""] * style.gap_before(None)
        lines += ["if TYPE_CHECKING:", *_imports(guarded, text.indent, style)[1:]]
    previous: nodes.stmt | None = None
    for statement in extraction.statements:
        is_definition = any(isinstance(each, FunctionOrClass) for each in (previous, statement))
        is_adjacent = previous and previous.end_lineno + 1 == text.lines_of(statement).start
        gap = 2 if is_definition else 0 if is_adjacent else 1
        follows_imports = running and not (previous or guarded)
        lines += [""] * (style.gap_before(statement) if follows_imports else gap)
        lines += [copied[line] for line in text.lines_of(statement)]
        previous = statement
    return lines


def _is_about_the_file(comment: str) -> bool:
    """Whether it is a shebang or a coding line, which a new module must not take over."""
    return comment.startswith("#!") or "coding:" in comment or "coding=" in comment


def _imports(clauses: Sequence[Clause], indent: str, style: Style) -> list[str]:
    """Return sorted statements, with a blank line before each section."""
    statements: list[ImportText] = []
    for clause in clauses:
        statement = next((each for each in statements if each.takes(clause, False)), None)
        if statement is None:
            statements.append(statement := ImportText(clause, style))
        statement.add(clause)
    statements.sort(key=lambda each: each.order(style.mixes_forms))
    lines = []
    for _, section in groupby(statements, lambda each: each.section):
        lines += ["", *(line for statement in section for line in statement.lines(indent))]
    return lines

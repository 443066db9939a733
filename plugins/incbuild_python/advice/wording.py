"""The sentences of advice, made from its moves."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from incbuild.api import Import
from incbuild.api.wording import listed
from incbuild_python.advice.moves import Cause, Move, Obstacle
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.module import Model

_MOST_LISTED = 3
_FEW_MOVES = 5  # of more, only those with an obstacle are told
_GUARD = "under `if TYPE_CHECKING:`"
_BLANK = re.compile(r"\{(\w+)\}")
_STAR = "takes every name with `import *`"
_FOR_ITS_EFFECT = (
    "seems to import {names} for what loading {target} does. "
    "Move {what} to a module outside the cycle, such as the one that starts the program."
)
_OBSTACLES = {
    Cause.FOR_ITS_EFFECT: _FOR_ITS_EFFECT,
    Cause.PUBLIC_FOR_ITS_EFFECT: _FOR_ITS_EFFECT,
    Cause.SHARED_LINE: "has more than one statement on line {line}. Split that first.",
    Cause.CONDITIONAL: "imports {names} under a condition, or binds it again. "
    "Move {what} to where it is used, along with its condition or fallback.",
    Cause.NEEDED: "needs {names} while it loads (line {need}). {split}",
    Cause.NEEDED_BY_READER: "has {names} in annotations that are read (line {need}). {split}",
    Cause.NEEDED_BY_CALL: "uses {names} in {early}, which may run as it loads. {split}",
    Cause.IN_ANNOTATIONS: "has {names} in its annotations. {split}",
    Cause.IN_FUNCTIONS: "uses {names} throughout. {split}",
    Cause.UNKNOWN_STAR: f"{_STAR}. "
    "Import only those that it needs, from the modules that define them.",
    Cause.PUBLIC_STAR: f"{_STAR}, and passes them on. "
    "Import them from the modules that define them, wherever they are used.",
    Cause.PUBLIC_AND_NEEDED: "{shares}, and needs {them} while it loads. {split}",
    Cause.PUBLIC_AND_USED: "{shares}. {first}move {what} to where it is used.",
    Cause.PUBLIC_AND_UNUSED: "{shares}. {first}delete {what}.",
}


class _Template(NamedTuple):
    """What to say of a move, after the subject. The blanks are for a group of like moves."""

    text: str
    is_denial: bool = False  # "It also does not ..." would read badly


def action_of(codebase: Codebase, edge: Import, model: Model, moves: Sequence[Move]) -> str:
    """Say what to do about an import. Each finding is told once, for all names that share it."""
    blocked = [move for move in moves if move.obstacle]
    told = blocked if blocked and len(moves) > _FEW_MOVES else moves
    groups: dict[tuple[_Template, int], list[Move]] = {}
    for move in sorted(told, key=lambda move: move.effort):
        template = _Template(_obstacle(move.obstacle, edge)) if move.obstacle else _remedy(move)
        template = template._replace(text=_filled(template.text, _files(codebase, edge, move)))
        groups.setdefault((template, move.imported.statement.lineno), []).append(move)
    said: list[str] = []
    for (template, _), group in groups.items():
        subject = "It also" if said and not template.is_denial else edge.source
        text = f"{subject} {_filled(template.text, _blanks(model, group))}"
        if doubt := next((move.doubt for move in group if move.doubt), ""):
            text = f"{text.removesuffix('.')}, but check first: {doubt}."
        said.append(text)
    return " ".join(said)


def reason_for_parent(edge: Import, moves: Sequence[Move]) -> str:
    """Say why a statement has an edge to a package that it does not name."""
    first = moves[0].imported.clause
    names = list(dict.fromkeys(move.imported.clause.name for move in moves))
    names[_MOST_LISTED:] = ["…"] if names[_MOST_LISTED:] else []
    statement = f"from {first.source} import {', '.join(names)}"
    return f"`{statement if first.name else f'import {first.module}'}` runs {edge.target} first."


def _files(codebase: Codebase, edge: Import, move: Move) -> dict[str, str]:
    """Return the file that a statement names, and the one that defines the name."""
    clause = move.imported.clause
    loaded = codebase.loaded_by(edge.source, clause)
    target = loaded[-1] if loaded else edge.target
    is_asked = move.obstacle and clause.name not in ("", "*")
    origin = codebase.origin_of(edge.source, clause) if is_asked else None
    home = origin.path if origin and origin.path and origin.path != edge.source else target
    return {"target": target, "origin": home}


def _blanks(model: Model, moves: Sequence[Move]) -> dict[str, str]:
    line = moves[0].imported.statement.lineno
    names = list(dict.fromkeys(move.imported.clause.shown for move in moves))
    places = list(dict.fromkeys(f"{each.name}()" for move in moves for each in move.functions))
    redirects = [each for move in moves for each in move.redirects]
    reached = [each.shortened.attr for each in redirects if each.shortened]
    is_whole = len(moves) >= len(model.imports_on_line[line])
    return {
        "names": listed(names),
        "them": "it" if len(set(reached or names)) == 1 else "them",
        "line": str(line),
        "need": str(min((move.obstacle.line for move in moves if move.obstacle), default=0)),
        "what": f"line {line}" if is_whole else f"that part of line {line}",
        "places": listed(places, 1, "other functions"),
        "each": {1: "that function", 2: "both"}.get(len(places), "each"),
        "homes": listed((e.clause.source for e in redirects if e.clause), 2, "other modules"),
        "reached": listed(reached),
        "moved": listed(each.extracted.name for each in redirects if each.extracted),
        "new": next((e.clause.source for e in redirects if e.extracted and e.clause), ""),
    }


def _obstacle(obstacle: Obstacle, edge: Import) -> str:
    parts = {
        "split": "Move what it needs out of {origin} into a new module.",
        "early": listed((f"{each.name}()" for each in obstacle.functions), 1, "other functions"),
        "shares": "exports {names}",
        "first": "If no other code needs that, ",
    }
    if edge.via == "parent":
        parts["split"] = "Move {origin} out of that package."
    if obstacle.importers:
        parts["shares"] = f"passes {{names}} on to {listed(obstacle.importers, 1, 'other modules')}"
        parts["first"] = "Import {them} from {origin} there, then "
    return _filled(_OBSTACLES[obstacle.cause], parts)


def _remedy(move: Move) -> _Template:
    if move.lazy:
        return _Template("does not need {names} while it loads. Make {what} `lazy`.", True)
    if move.redirects:
        return _Template(_redirection(move))
    if move.functions and move.guarded:
        action = "Quote the annotations, and move" if move.must_quote else "Move"
        finding = "uses {names} only in annotations, and in {places}."
        return _Template(f"{finding} {action} {{what}} {_GUARD}. Repeat it in {{each}}.")
    if move.functions:
        return _Template("uses {names} only in {places}. Move {what} into {each}.")
    if move.guarded:
        in_quotes = move.annotations and all(each.is_quoted for each in move.annotations)
        where = "quoted annotations" if in_quotes else "annotations"
        action = "Quote them, and move" if move.must_quote else "Move"
        return _Template(f"uses {{names}} only in {where}. {action} {{what}} {_GUARD}.")
    return _Template("does not use {names}. Delete {what}.", True)


def _redirection(move: Move) -> str:
    if move.functions:
        rest = " Move {what} into {places}"
        rest += f", and keep a copy {_GUARD}." if move.guarded else "."
    else:
        rest = f" Move {{what}} {_GUARD}." if move.guarded else ""
    if homes := listed(str(each.extracted.path) for each in move.redirects if each.extracted):
        return f"needs {{moved}} from {homes}. Move that to a new module, {{new}}.{rest}"
    if not any(each.shortened for each in move.redirects):
        return "gets {names} through {target}. On line {line}, import {them} from {homes} instead."
    finding, rest = "gets {reached} through {names}", rest or " Delete {what}."
    if not any(each.clause for each in move.redirects):
        return f"{finding}, but has {{them}} already. Drop the prefix.{rest}"
    return f"{finding}. Import {{them}} from {{homes}} instead.{rest}"


def _filled(template: str, blanks: dict[str, str]) -> str:
    """Fill in the blanks. Unlike str.format, it leaves any other brace in a file's name alone."""
    return _BLANK.sub(lambda match: blanks.get(match[1], match[0]), template)

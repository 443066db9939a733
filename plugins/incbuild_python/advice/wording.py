"""The sentences of advice, made from its moves."""

import re
from collections.abc import Iterable, Sequence

from incbuild.api import Import
from incbuild_python.advice.codebase import Codebase
from incbuild_python.advice.moves import SPLIT, Move
from incbuild_python.advice.outline import Outline

_MOST_LISTED = 3
_FEW_MOVES = 5  # of more, only those with an obstacle are told
_GUARD = "under `if TYPE_CHECKING:`"
_BLANK = re.compile(r"\{(\w+)\}")


def sentences(codebase: Codebase, edge: Import, outline: Outline, moves: Sequence[Move]) -> str:
    """Say each finding once, for all the names of a statement that share it."""
    blocked = [move for move in moves if move.obstacle]
    told = blocked if blocked and len(moves) > _FEW_MOVES else moves
    groups: dict[tuple[str, int], list[Move]] = {}
    for move in sorted(told, key=lambda move: move.effort):
        template = move.obstacle or _template(move)
        if edge.via == "parent":
            template = template.replace(SPLIT, "Move {origin} out of that package.")
        template = _filled(template, _files(codebase, edge, move, template))
        groups.setdefault((template, move.binding.statement.lineno), []).append(move)
    said: list[str] = []
    for (template, _), group in groups.items():
        subject = "It also" if said and not template.startswith("{source} does") else edge.source
        text = _filled(template, {"source": subject, **_words(outline, group)})
        if doubt := next((move.doubt for move in group if move.doubt), ""):
            text = f"{text.removesuffix('.')}, but check first: {doubt}."
        said.append(text)
    if edge.via == "parent":
        said.insert(0, f"`{_statement(moves)}` runs {edge.target} first.")
    return " ".join(said)


def listed(words: Iterable[str], most: int = _MOST_LISTED, rest: str = "more") -> str:
    unique = list(dict.fromkeys(words))
    if len(unique) > most + 1:
        unique[most:] = [f"{len(unique) - most} {rest}"]
    return " and ".join(filter(None, [", ".join(unique[:-1]), *unique[-1:]]))


def _files(codebase: Codebase, edge: Import, move: Move, template: str) -> dict[str, str]:
    """The file that a statement names, and the one that defines the name."""
    loaded = codebase.loaded_by(edge.source, *move.binding[1:4])
    target = loaded[-1] if loaded else edge.target
    is_asked = "{origin}" in template and move.binding.name not in ("", "*")
    origin = codebase.origin_of(edge.source, move.binding) if is_asked else None
    home = origin.path if origin and origin.path and origin.path != edge.source else target
    return {"target": target, "origin": home}


def _words(outline: Outline, moves: Sequence[Move]) -> dict[str, str]:
    line = moves[0].binding.statement.lineno
    names = list(dict.fromkeys(move.binding.shown for move in moves))
    places = list(dict.fromkeys(f"{each.name}()" for move in moves for each in move.routines))
    redirects = [each for move in moves for each in move.redirects]
    reached = [use.names[taken - 1] for each in redirects for use, taken in each.renames]
    is_whole = len(moves) >= len(outline.on_line[line])
    return {
        "names": listed(names),
        "them": "it" if len(set(reached or names)) == 1 else "them",
        "line": str(line),
        "need": str(min(move.needed_at for move in moves)),
        "what": f"line {line}" if is_whole else f"that part of line {line}",
        "places": listed(places, 1, "other functions"),
        "each": {1: "that function", 2: "both"}.get(len(places), "each"),
        "homes": listed((e.wanted.source for e in redirects if e.wanted), 2, "other modules"),
        "reached": listed(reached),
        "moved": listed(each.extracted.name for each in redirects if each.extracted),
        "new": next(
            (each.wanted.source for each in redirects if each.extracted and each.wanted), ""
        ),
    }


def _template(move: Move) -> str:
    if move.lazy:
        return "{source} does not need {names} while it loads. Make {what} `lazy`."
    if move.redirects:
        return _redirection(move)
    must_quote = any(use.annotation and use.annotation.runs for use in move.annotations)
    action = "Quote the annotations, and move" if must_quote else "Move"
    if move.routines and move.guarded:
        finding = "{source} uses {names} only in annotations, and in {places}."
        return f"{finding} {action} {{what}} {_GUARD}. Repeat it in {{each}}."
    if move.routines:
        return "{source} uses {names} only in {places}. Move {what} into {each}."
    if move.guarded:
        nodes = [use.node for use in move.annotations]
        in_quotes = nodes and all(hasattr(node, "value") for node in nodes)
        where = "quoted annotations" if in_quotes else "annotations"
        action = action.replace("the annotations", "them")
        return f"{{source}} uses {{names}} only in {where}. {action} {{what}} {_GUARD}."
    return "{source} does not use {names}. Delete {what}."


def _redirection(move: Move) -> str:
    if move.routines:
        rest = " Move {what} into {places}"
        rest += f", and keep a copy {_GUARD}." if move.guarded else "."
    else:
        rest = f" Move {{what}} {_GUARD}." if move.guarded else ""
    if homes := listed(str(each.extracted.path) for each in move.redirects if each.extracted):
        return f"{{source}} needs {{moved}} from {homes}. Move that to a new module, {{new}}.{rest}"
    if not any(each.renames for each in move.redirects):
        finding = "{source} gets {names} through {target}."
        return f"{finding} On line {{line}}, import {{them}} from {{homes}} instead."
    finding, rest = "{source} gets {reached} through {names}", rest or " Delete {what}."
    if not any(each.wanted for each in move.redirects):
        return f"{finding}, but has {{them}} already. Drop the prefix.{rest}"
    return f"{finding}. Import {{them}} from {{homes}} instead.{rest}"


def _statement(moves: Sequence[Move]) -> str:
    first = moves[0].binding
    if not first.name:
        return f"import {first.module}"
    names = list(dict.fromkeys(move.binding.name for move in moves))
    names[_MOST_LISTED:] = ["…"] if names[_MOST_LISTED:] else []
    return f"from {'.' * first.level}{first.module} import {', '.join(names)}"


def _filled(sentence: str, words: dict[str, str]) -> str:
    """Unlike str.format, this leaves any other brace in a file's name alone."""
    return _BLANK.sub(lambda match: words.get(match[1], match[0]), sentence)

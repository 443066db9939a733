"""Finds the includes of a header that can go, with forward declarations in their place."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from incbuild.api import Advice, Edit, Import, Workspace
from incbuild_c.branches import needs_under_a_condition
from incbuild_c.copies import Copies
from incbuild_c.includes import Includes
from incbuild_c.lines import for_trial, line_at, text_of
from incbuild_c.scanner import blanked, code_lines
from incbuild_c.suffixes import HEADERS
from incbuild_c.trials import Trials
from incbuild_native.compilers import NoAnswerError
from incbuild_native.preprocessor import OPENING

# It starts the last sentence of the advice, which `fix` replaces with what it has tried.
UNTRIED = " Only this header was tried"

_EFFORT = 2
_MOST_TRIALS = 12
_SCOPE_OR_TYPE = re.compile(
    r"(?P<namespace>(?:\binline\s+)?\bnamespace\s+[\w:]+)\s*\{|(?P<linkage>\bextern\s*\{)"
    r"|(?P<before>\btypedef\s+|\benum\s+|>\s*)?\b(?P<key>struct|class|union)\s+"
    r"(?:[A-Z_]{2,80}\s+(?!final\b)(?=\w))?(?P<name>\w+)\s*(?:final\s*)?(?::[^;{}]{0,999})?\{"
    r"|\}\s*(?P<alias>\w+(?=\s*;))?|\{"
)
_INCLUDE_LINE = re.compile(r"\s*#\s*include\b")
# What may follow or precede the name of a type that is only declared.
_AFTER_A_POINTEE = re.compile(r"\s*(?:const\s*)?[*&;]")
_BEFORE_A_POINTEE = re.compile(r"_ptr\s*<\s*(?:const\s+)?(?:\w+::)*\Z")
_TAG = re.compile(r"\b(?:struct|class|union)\s+\Z")
_NEAR = 80


class _Type(NamedTuple):
    """A name of a struct, class or union."""

    name: str
    tag: str  # such as "struct node"
    is_alias: bool  # whether the name is a typedef
    start: str  # what opens its namespaces
    end: str


def removals(
    includes: Includes, imports: Sequence[Import], members: Sequence[str], workspace: Workspace
) -> dict[Import, Advice]:
    """Return advice for each include that the compiler finds its header can do without."""
    advice = {}
    edges = [edge for edge in imports if _is_plain(edge, includes, workspace)]
    with suppress(NoAnswerError), Copies(includes, workspace) as copies:
        if edges:
            trials = Trials(copies, members)
            candidates = ((e, way) for e in edges if (way := _removal(e, trials, workspace)))
            for edge, way in islice(candidates, _MOST_TRIALS):
                compiled = trials.include_first(edge.source, for_trial(way.edits, workspace))
                if not compiled.failure and edge.target not in compiled.read:
                    advice[edge] = way
    return advice


def _is_plain(edge: Import, includes: Includes, workspace: Workspace) -> bool:
    """Whether a header includes another on every platform, for the sake of its own code below.

    An include with no code below it is what the header offers, as in an umbrella header.
    """
    scan = includes.language.scans.get(edge.source)
    if not (scan and edge.source.endswith(HEADERS) and edge.target.endswith(HEADERS)):
        return False
    conditions: list[str] = []
    for line, verb, _ in scan.directives:
        if line < edge.line and verb in OPENING:
            conditions.append(verb)
        elif line < edge.line and verb == "endif":
            del conditions[-1:]
    own, *below = code_lines(workspace.read(edge.source))[edge.line :]
    is_one_line = bool(_INCLUDE_LINE.match(own)) and not own.endswith("\\")
    return is_one_line and conditions in ([], ["guard"], ["ifndef"]) and ";" in "".join(below)


def _removal(edge: Import, trials: Trials, workspace: Workspace) -> Advice | None:
    """Return untried advice for an include, or None if the header seems to need it."""
    text = text_of(edge.source, workspace)
    line = line_at(text, edge.line)
    if line[1].rfind("/*") > line[1].rfind("*/"):  # the comment goes on
        return None
    if needs_under_a_condition(edge.source, edge, workspace):
        return None
    code = re.sub(r"#\s*include\b.*", lambda match: " " * len(match[0]), blanked(text))
    declarations, edits = [], []
    for name, tag, is_alias, start, end in _types(blanked(text_of(edge.target, workspace))):
        uses = [*re.finditer(rf"\b{name}\b", code)]
        untagged = [use for use in uses if not _precedes(_TAG, use)]
        if not (trials.is_cxx or is_alias):  # in C, a tag's name is free for anything else
            uses = [use for use in uses if use not in untagged]
        if not all(
            _AFTER_A_POINTEE.match(code, use.end()) or _precedes(_BEFORE_A_POINTEE, use)
            for use in uses
        ):
            return None
        declaration = f"typedef {tag} {name};" if is_alias and untagged else f"{tag};"
        if not uses or re.search(rf"^\s*{_any_spacing(declaration)}", code, re.MULTILINE):
            continue
        if declaration.startswith("typedef ") and not trials.may_repeat_typedefs():
            edits += [Edit(edge.source, *use.span(), tag) for use in untagged]
            declaration = f"{tag};"
        declarations.append(start + declaration + end)
    return _advice(edge, line, " ".join(dict.fromkeys(declarations)), edits)


def _advice(edge: Import, line: re.Match[str], declarations: str, tags: Sequence[Edit]) -> Advice:
    """Word the advice. `tags` are the edits that spell a type by its tag."""
    source, target = edge.pair
    if declarations:
        kind, edit = "forward-declaration", Edit(source, *line.span(1), declarations)
        text = (
            f"{source} uses only pointers and references to what {target} defines. "
            f"Replace line {edge.line} with `{declarations}`"
        )
        text += ", and name those types by their tags" if tags else ""
    else:
        kind, edit = "delete", Edit(source, *line.span(), "")
        text = f"{source} compiles without {target}. Delete line {edge.line}"
    text += (
        ", but check first: other code may rely on that include."
        f"{UNTRIED}: `incbuild fix --unsafe` tries the files that include it, "
        f"and adds {target} to those that need it."
    )
    return Advice(_EFFORT, text, kind=kind, edits=[edit, *tags])


def _precedes(pattern: re.Pattern[str], use: re.Match[str]) -> bool:
    return bool(pattern.search(use.string, max(use.start() - _NEAR, 0), use.start()))


def _any_spacing(declaration: str) -> str:
    return r"\s+".join(map(re.escape, declaration.split()))


def _types(code: str) -> Iterator[_Type]:
    """Yield each name that a forward declaration can give."""
    scopes: list[re.Match[str]] = []
    for match in _SCOPE_OR_TYPE.finditer(code):
        if not match[0].startswith("}"):
            scopes.append(match)
            continue
        opening = scopes.pop() if scopes else match
        is_outermost = all(scope["namespace"] or scope["linkage"] for scope in scopes[::-1])
        before = (opening["before"] or "").strip()
        if opening["name"] and is_outermost and before in ("", "typedef"):
            spaces = [" ".join(s["namespace"].split()) + " { " for s in scopes if s["namespace"]]
            start, end = "".join(spaces), " }" * len(spaces)
            tag = f"{opening['key']} {opening['name']}"
            alias = match["alias"] if before else None
            if alias:
                yield _Type(alias, tag, True, start, end)
            if alias != opening["name"]:
                yield _Type(opening["name"], tag, False, start, end)

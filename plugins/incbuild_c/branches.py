"""Finds what a file needs under an #if, where a compilation on this machine may not look."""

import re
from collections.abc import Iterator

from incbuild.api import Import, Workspace
from incbuild.api.graphs import reachable
from incbuild_c.scanner import code_lines

_DIRECTIVE = re.compile(r"\s*#\s*(\w+)")
_GUARD = re.compile(r"\s*#\s*(?:ifndef|if\s*!\s*defined\b)[\s(]*(\w+)[\s)]*#\s*define\s+\1\b")
_NAME = re.compile(r"\b[A-Za-z_]\w*")
# A macro, a type, a function, a variable or an enum's constant. It finds too many rather than few.
_DECLARED = re.compile(
    r"(?:#\s*define|\b(?:struct|class|union|enum|using))\s+(\w+)"
    r"|\b(?:typedef|extern)\b[^;{}()]{0,200}?(\w+)\s*[;\[]|\}\s*(\w+)\s*;"
    r"|\w[\s*&]+(\w+)\s*\(|[{,]\s*([A-Z]\w*)\s*(?=[=,}])"
)
_NOT_DECLARED = frozenset(("defined", "sizeof", "if", "while", "for", "switch", "void", "int"))


def needs_under_a_condition(path: str, cut: Import, workspace: Workspace) -> bool:
    """Whether an #if of a file, or the code under it, names something that it loses by the cut."""
    names = set(workspace.derive("c conditional names", path, _conditional_names))
    if not names:
        return False

    def included(file: str) -> Iterator[str]:
        return (edge.target for edge in workspace.imports(file) if edge != cut)

    def declared(file: str) -> list[str]:
        return workspace.derive("c declared names", file, _declared_names)

    kept = set(reachable([path], included))
    lost = set(reachable([cut.target], included)) - kept if cut.source in kept else set()
    return any(not names.isdisjoint(declared(file)) for file in sorted(lost))


def _conditional_names(source: bytes) -> list[str]:
    lines = [line for line in code_lines(source) if line.strip() and "pragma once" not in line]
    depth = -1 if _GUARD.match("\n".join(lines[:2])) else 0
    names = set()
    for line in lines:
        directive = _DIRECTIVE.match(line)
        verb = directive[1] if directive else ""
        depth += verb.startswith("if") - (verb == "endif")
        if depth > 0 and not verb.startswith("include"):
            names.update(_NAME.findall(line, directive.end() if directive else 0))
    return sorted(names)


def _declared_names(source: bytes) -> list[str]:
    found = _DECLARED.findall("\n".join(code_lines(source)))
    return sorted({name for groups in found for name in groups if name} - _NOT_DECLARED)

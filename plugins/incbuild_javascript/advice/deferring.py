"""Moves a `require`, or an import as `await import()`, into the functions that use its names."""

import re
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from incbuild_javascript.advice.patch import JOINS_THE_LINE_ABOVE
from incbuild_javascript.advice.statements import StatementEditor
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.module import Module
from incbuild_javascript.model.references import Reference
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, bindings, dotted

_MOST_FUNCTIONS, _MOST_ASYNC = 8, 4  # more copies of one import are worse than its cycle


def functions_using(name: str, file: Module, only_async: bool) -> list[Node] | None:
    """Return the functions that would have to get a name, or None if it must stay at the top."""
    references = file.references
    if file.script.is_component or name in file.rebound or references.values("eval"):
        return None
    found: dict[int, Node] = {}
    for reference in references.values(name):
        waiting = (each for each in reference.functions() if not _runs_at_once(each, file))
        fitting = (each for each in waiting if each.detail & N.ASYNC or not only_async)
        if (function := next(fitting, None)) is None or not _has_room(function, name):
            return None
        found[function.row] = function
    most = _MOST_ASYNC if only_async else _MOST_FUNCTIONS
    return list(found.values()) if len(found) <= most else None


def doubt_on_text(name: str, codebase: Scripts) -> str:
    """Say who may run a function from its text, and give it a variable of this name. Else ""."""

    def find() -> list[str]:
        return [p for p in sorted(codebase.resolver.facts) if codebase.derive(Module.runs_text, p)]

    for path in codebase.workspace.remember("javascript text runners", find):
        runner = codebase.module(path)
        if not runner or name in re.findall(r"[\w$]+", " ".join(runner.supplied_names())):
            return f"{path} may run a function from its text, with a {name} of its own"
    return ""


def _runs_at_once(function: Node, file: Module) -> bool:
    """Whether the file calls it while loading, or it adds methods to its argument, as a mixin."""
    parameters, body, *own_name = function.children
    names = {each.text for each in bindings(parameters)}
    for each in body.children if body.kind == N.BLOCK else ():
        is_method = each.kind == N.ASSIGN and each.last_child().kind == N.FUNCTION
        if is_method and dotted(each.children[0]).partition(".")[0] in names:
            return True
    names = {each.text for each in own_name}.union(file.names_from(function))
    uses = (use for name in names for use in file.references.values(name))
    return any(use.runs_at_once() and _is_callee(use) for use in uses)


def _is_callee(use: Reference) -> bool:
    parent = use.around[-1] if use.around else use.node
    return parent.kind in (N.CALL, N.NEW) and parent.children[0].row == use.node.row


def _has_room(function: Node, name: str) -> bool:
    """Whether a statement can go into it. An arrow gets a block only if it stands on one line."""
    if function.children[1].kind != N.BLOCK and "\n" in function.text:
        return False
    # In sloppy code, a function that is declared in a block is also a variable around that block.
    if any(each.last_child().text == name for each in function.find(N.DECLARATION, False)):
        return False
    declared = *function.find(N.BINDING, True), *function.find(N.VAR_BINDING, True)
    return all(each.text != "require" for each in declared)


class _Declaration(NamedTuple):
    """A statement that loads a module."""

    keyword: str
    names: str | list[str]  # a variable, or the parts of a pattern
    callee: str
    specifier: str  # in quotes
    member: str  # what follows the call
    semicolon: str


class Deferrals:
    """Writes declarations at the top of the functions of one file."""

    def __init__(self, editor: StatementEditor, width: int) -> None:
        self._editor, self._patch, self._width = editor, editor.patch, width
        self._added: dict[int, tuple[Node, list[_Declaration]]] = {}
        self._removed: dict[int, tuple[Node, set[int]]] = {}

    def add(
        self,
        function: Node,
        keyword: str,
        names: str | list[str],
        call: tuple[str, str, str],
        semicolon: str,
    ) -> None:
        """Add a declaration. `call` is the callee, the specifier and what follows."""
        declaration = _Declaration(keyword, names, *call, semicolon)
        self._added.setdefault(function.row, (function, []))[1].append(declaration)

    def remove(self, statement: Node, declarator: Node) -> None:
        self._removed.setdefault(statement.row, (statement, set()))[1].add(declarator.row)

    def finish(self) -> None:
        for function, declarations in self._added.values():
            is_block = function.children[1].kind == N.BLOCK
            (self._into_block if is_block else self._into_arrow)(function, declarations)
        for statement, rows in self._removed.values():
            parts = statement.children
            kept = [each for each in parts if each.row not in rows]
            if not kept:
                self._patch.remove(statement.start, self._patch.end_of(statement))
                continue
            for part, following in pairwise(parts):
                if part.row in rows and part.row < kept[-1].row:
                    self._patch.replace(part.start, following.start, "")
            self._patch.replace(kept[-1].end, parts[-1].end, "")

    def _into_block(self, function: Node, declarations: Sequence[_Declaration]) -> None:
        patch, body = self._patch, function.children[1]
        directives = list(takewhile(lambda each: each.kind == N.STRING, body.children))
        first = body.children[len(directives)]
        at = patch.past_comments(patch.end_of(directives[-1]) if directives else body.start + 1)
        if patch.line_start(first.start) <= at:
            inline = "".join(
                f" {self._line(each._replace(semicolon=';'))}" for each in declarations
            )
            patch.replace(at, at, inline, counts_apart=True)
            return
        indent = patch.indent_at(first.start)
        lines = [line for each in declarations for line in self._lines(each, indent)]
        code = patch.text(patch.line_start(first.start), first.end).lstrip()
        lines[-1] += ";" if code[0] in JOINS_THE_LINE_ABOVE and lines[-1][-1] != ";" else ""
        patch.replace(at, at, patch.lines(["", *lines], indent), counts_apart=True)

    def _into_arrow(self, function: Node, declarations: Sequence[_Declaration]) -> None:
        patch, (parameters, body) = self._patch, function.children
        at = patch.file.text.rindex(b"=>", parameters.start, body.start) + len("=>")
        outer = patch.indent_at(function.start)
        value = patch.text(at, function.end).strip()
        value = body.text if value == f"({body.text})" else value
        lines = [line for each in declarations for line in self._lines(each, outer + patch.indent)]
        lines.append(f"return {value}{declarations[0].semicolon}")
        block = patch.lines([" {", *(patch.indent + each for each in lines), "}"], outer)
        patch.replace(at, function.end, block, counts_apart=True)

    def _line(self, declaration: _Declaration) -> str:
        keyword, names, callee, specifier, member, semicolon = declaration
        pattern = names if isinstance(names, str) else self._editor.braces(names)
        return f"{keyword} {pattern} = {callee}({specifier}){member}{semicolon}"

    def _lines(self, declaration: _Declaration, indent: str) -> list[str]:
        line = self._line(declaration)
        if not self._width or len((indent + line).expandtabs(2)) <= self._width:
            return [line]
        pattern, _, value = line.partition(" = ")
        return [f"{pattern} =", self._patch.indent + value]

"""Moves names between `import` and `export … from` statements, in the manner of their file."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from incbuild_javascript.advice.patch import COMMENT, Patch
from incbuild_javascript.project.formatting import Formatting
from incbuild_javascript.scan import facts as F
from incbuild_javascript.scan.scanner import specifier_names
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node

_UNFORMATTED_WIDTH = 100
_SURELY_SORTED = 6  # so many imports are not in order by chance
_FOR_THE_NEXT_LINE = r"@ts-(?:ignore|expect-error)|-next-line|-ignore\b|\$Flow"

_Order = Callable[[str], tuple[int, str]]


class Clause(NamedTuple):
    """One name of a statement, with the comments that stand by it."""

    there: str
    here: str
    mark: str = ""  # "type", or Flow's "typeof"
    above: tuple[str, ...] = ()
    beside: tuple[str, ...] = ()


@dataclass(eq=False)
class Statement:
    """A statement that is to be written."""

    keyword: str
    specifier: str
    like: Node  # the statement whose quotes and semicolon it has
    mark: str = ""
    clauses: list[Clause] = field(default_factory=list)
    is_changed: bool = False


def _typescript_order(specifier: str) -> tuple[int, str]:
    return specifier.startswith("."), specifier.upper()


def _biome_order(specifier: str) -> tuple[int, str]:
    if specifier.startswith("."):
        return 100 - specifier.count("../"), specifier.lower()
    is_alias = specifier.startswith(("@/", "#", "~", "$"))
    return 2 if is_alias else ":" not in specifier, re.sub("[/_.-]", " ", specifier.lower())


_ORDERS: dict[str, _Order] = {"typescript": _typescript_order, "biome": _biome_order}


class StatementEditor:
    """Edits the statements of one file. `finish` hands the changes to the patch."""

    def __init__(self, patch: Patch, formatting: Formatting) -> None:
        self.patch, self._formatting, self._file = patch, formatting, patch.file
        self._nodes = [each for each in self._file.top if is_listing(each)]
        self._old: dict[int, Statement] = {}
        self._new: list[Statement] = []

    def statement(self, node: Node) -> Statement:
        """Return an old statement, as it is by now."""
        if node.row not in self._old:
            keyword = "import" if node.kind == N.IMPORT else "export"
            mark, specifier = _mark(node, node.text[len(keyword) :]), node.last_child().text
            self._old[node.row] = Statement(keyword, specifier, node, mark, self._clauses(node))
        return self._old[node.row]

    def remove(self, node: Node, here: str) -> Clause:
        statement = self.statement(node)
        statement.is_changed = True
        return statement.clauses.pop([each.here for each in statement.clauses].index(here))

    def add(self, clause: Clause, new: Statement) -> None:
        """Add a name to a statement that is as `new` is. Write `new` only if there is none."""
        old = [] if self._is_pinned(new.like) else self._neighbours(new.like, r"</script")
        for each in (*map(self.statement, old), *self._new):
            is_same = (each.keyword, each.specifier) == (new.keyword, new.specifier)
            theres = [other.there for other in (*each.clauses, clause)]
            if is_same and each.mark == new.mark and each.clauses and F.EVERYTHING not in theres:
                break
        else:
            self._new.append(each := new)
        is_sorted = each.clauses == sorted(each.clauses, key=_clause_order)
        each.clauses.append(clause)
        each.is_changed = True
        if is_sorted and (self._formatting.order or each.like.row != new.like.row):
            each.clauses.sort(key=_clause_order)

    def finish(self) -> None:
        places: dict[int, tuple[list[Statement], list[Statement]]] = {}
        for new in self._sorted_if_wanted():
            node, is_after = self._place(new)
            places.setdefault(self.statement(node).like.row, ([], []))[is_after].append(new)
        for row, old in self._old.items():
            before, after = places.get(row, ([], []))
            patch, start, end = self.patch, old.like.start, self.patch.end_of(old.like)
            indent = patch.indent_at(start)
            lines = [line for each in before for line in self.lines(each)]
            lines += self.lines(old) if old.is_changed else [patch.text(start, end)]
            following = [line for each in after for line in self.lines(each)]
            if not lines:
                lines, following = following, []
            if not lines:
                patch.remove(start, end)
            elif before or old.is_changed:
                patch.replace(start, end, patch.lines(lines, indent))
            if following:
                end = patch.past_comments(end)
                patch.replace(end, end, patch.lines(["", *following], indent))

    def lines(self, statement: Statement) -> list[str]:
        """Write a statement. The comments of a name that has no braces go above it."""
        if not statement.clauses:
            return []
        opening = " ".join(filter(None, (statement.keyword, statement.mark)))
        closing = f" from {self.quoted(statement.specifier, statement.like)}"
        closing += self.semicolon(statement.like)
        named, comments = list(statement.clauses), []
        for clause in statement.clauses:
            is_default = clause.there == "default" and statement.keyword == "import"
            is_default &= not clause.mark and not (statement.mark and len(named) > 1)
            if clause.there == F.EVERYTHING or (is_default and named == statement.clauses):
                named.remove(clause)
                comments += [*clause.above, *clause.beside]
                opening += f" {'' if is_default else '* as '}{clause.here}{',' * bool(named)}"
        if not named:
            return [*comments, opening + closing]
        line = f"{opening} {self.braces(list(map(_written, named)))}{closing}"
        has_comments = any(each.above or each.beside for each in named)
        if not has_comments and (len(statement.clauses) == 1 or self._fits(line, statement.like)):
            return [*comments, line]
        inner = []
        for clause in named:
            comma = "," if clause is not named[-1] or self._has_trailing_commas else ""
            inner += [*clause.above, " ".join((_written(clause) + comma, *clause.beside))]
        indented = (self.patch.indent + each for each in inner)
        return [*comments, opening + " {", *indented, "}" + closing]

    def quoted(self, specifier: str, like: Node) -> str:
        quote = self.patch.text(like.last_child().start, like.last_child().start + 1)
        return f"{quote}{specifier}{quote}"

    def semicolon(self, like: Node) -> str:
        return ";" if self.patch.text(like.start, self.patch.end_of(like)).endswith(";") else ""

    def braces(self, names: Sequence[str]) -> str:
        samples = (re.search(r"\{( ?)\S", each.text) for each in self._nodes)
        blank = next((each[1] for each in samples if each), " " * self._formatting.pads_braces)
        return f"{{{blank}{', '.join(names)}{blank}}}"

    def comment_above(self, node: Node) -> str:
        """Return the line above a statement, if that is a comment."""
        patch = self.patch
        start = patch.line_start(node.start)
        line = patch.text(patch.line_start(start - 1), start).strip() if start else ""
        return line if line.startswith(("//", "/*", "*")) else ""

    def _fits(self, line: str, like: Node) -> bool:
        if width := self._formatting.width:
            return len(self.patch.indent_at(like.start) + line) <= width
        return "\n" not in like.text and len(line) <= max(_UNFORMATTED_WIDTH, len(like.text))

    @cached_property
    def _has_trailing_commas(self) -> bool:
        samples = (re.search(r"\n\s*[\w$ ]+(,?)\s*\n\s*\}", each.text) for each in self._nodes)
        usual = self._formatting.has_trailing_commas
        return next((bool(each[1]) for each in samples if each), usual)

    def _clauses(self, node: Node) -> list[Clause]:
        parts = node.children[:-1]
        clauses = [Clause(*specifier_names(part), _mark(part, part.text)) for part in parts]
        text, end = self._file.text, self.patch.end_of(node)
        for each in re.compile(rb"""'[^'\n]*'|"[^"\n]*"|(%s)""" % COMMENT).finditer(
            text, node.start, end
        ):
            if each[1] and parts:
                comment = self.patch.text(*each.span())
                passed = sum(part.start < each.start() for part in parts)
                is_on_its_line = passed and b"\n" not in text[parts[passed - 1].end : each.start()]
                if is_on_its_line or passed == len(parts):
                    clause = clauses[passed - 1]
                    clauses[passed - 1] = clause._replace(beside=(*clause.beside, comment))
                else:
                    clause = clauses[passed]
                    clauses[passed] = clause._replace(above=(*clause.above, comment))
        return clauses

    def _is_pinned(self, node: Node) -> bool:
        """Whether a comment belongs to a statement, so that what replaces it must stand there."""
        above, end = self.comment_above(node), self.patch.end_of(node)
        is_heading = node.row == self._file.top[0].row and not re.search(_FOR_THE_NEXT_LINE, above)
        beside = self.patch.text(end, self.patch.past_comments(end))
        return bool(beside.strip() or (above and not is_heading))

    def _neighbours(self, node: Node, divider: str) -> list[Node]:
        """Return the statements like this one round it, as far as no code or divider is between."""
        top = self._file.top
        runs = [[top[0]]]
        for last, each in pairwise(top):
            is_alike = each.kind == last.kind and is_listing(each) and is_listing(last)
            if not is_alike or re.search(divider, self.patch.text(last.end, each.start)):
                runs.append([])
            runs[-1].append(each)
        run = next(run for run in runs if any(each.row == node.row for each in run))
        return [each for each in run if is_listing(each) and not self._file.has_attributes(each)]

    def _sorted_block(self, node: Node) -> tuple[list[Node], _Order] | None:
        block = self._neighbours(node, r"\n\s*\n|</script")
        specifiers = [each.last_child().text for each in block]
        asked = self._formatting.order
        if block and (asked or len(block) >= _SURELY_SORTED) and not self._is_pinned(node):
            for order in [_ORDERS[asked]] if asked else _ORDERS.values():
                if specifiers == sorted(specifiers, key=order):
                    return block, order
        return None

    def _sorted_if_wanted(self) -> Iterator[Statement]:
        groups: dict[_Order | None, list[Statement]] = {}
        for new in self._new:
            found = self._sorted_block(new.like)
            groups.setdefault(found[1] if found else None, []).append(new)
        for order, group in groups.items():
            yield from sorted(group, key=lambda new: order(new.specifier) if order else (0, ""))

    def _place(self, new: Statement) -> tuple[Node, bool]:
        """Return the old statement by which a new one goes, and whether it goes after that."""
        if found := self._sorted_block(new.like):
            block, order = found
            earlier = [n for n in block if order(n.last_child().text) <= order(new.specifier)]
            if earlier or not self._is_pinned(block[0]):
                return (earlier[-1], True) if earlier else (block[0], False)
        return new.like, not self.statement(new.like).is_changed


def is_listing(node: Node) -> bool:
    """Whether it is `import … from` or `export { … } from`, or an `import` without names."""
    has_source = bool(node.children) and node.last_child().kind == N.STRING
    return node.kind in (N.IMPORT, N.EXPORT_LIST) and has_source


def _mark(node: Node, text: str) -> str:
    if not node.detail & N.TYPE_ONLY:
        return ""
    return "typeof" if text.lstrip().startswith("typeof") else "type"


def _clause_order(clause: Clause) -> tuple[str, str]:
    return clause.here.upper(), clause.here


def _written(clause: Clause) -> str:
    there, here = (each if re.fullmatch(r"[\w$]+", each) else repr(each) for each in clause[:2])
    return " ".join(filter(None, (clause.mark, there if there == here else f"{there} as {here}")))

"""Finds where a file refers to a name of its top level, as a value or as a type."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, SyntaxTree, bindings, dotted

_SCOPES = (N.FUNCTION, N.CLASS, N.BLOCK, N.NAMESPACE, N.FOR, N.FOR_EACH, N.SWITCH, N.CATCH)
_COMMENT_OR_STRING = (
    rb"""//[^\n]*|/\*(?s:.*?)(?:\*/|\Z)|"(?:[^"\\\n]|\\.)*"?|'(?:[^'\\\n]|\\.)*'?"""
)
_IN_JSDOC_TYPE = rb"@(?!link)\w+\s*\{(?:[^{}]|\{[^{}]*\}?)*\Z"
_KEYWORDS = ("get", "set", "of", "type", "async", "from", "as", "is", "string", "number", "object")


class Reference(NamedTuple):
    """One use of a variable."""

    node: Node
    around: tuple[Node, ...]  # the nodes that hold it, from its statement of the top level inward

    @property
    def statement(self) -> Node:
        return self.around[0] if self.around else self.node

    def functions(self) -> Iterator[Node]:
        """Yield the functions whose body holds it, the outermost first.

        One that is called where it stands is left out.
        """
        way = *self.around, self.node
        for at, (outer, inner) in enumerate(pairwise(way)):
            is_body = outer.kind == N.FUNCTION and inner.kind != N.PARAMETERS
            if is_body and not _is_called_in_place(way[: at + 1]):
                yield outer

    def runs_at_once(self) -> bool:
        fields = (each for each in self.around if each.kind == N.PROPERTY)
        waits = any(each.detail & (N.FIELD | N.STATIC) == N.FIELD for each in fields)
        return not waits and not any(self.functions())


class References:
    """Answers for one file. A name counts where no inner declaration hides it."""

    def __init__(self, tree: SyntaxTree) -> None:
        self._tree, self._root = tree, tree.root()
        self._declared: dict[int, set[str]] = {}
        self._values: dict[str, list[Reference]] = {}
        self._types: dict[str, list[int]] = {}

    def values(self, name: str) -> list[Reference]:
        """Return the places that read, assign or export a variable."""
        if name not in self._values:
            found = (Reference(node, self.way_to(node)) for node in self._names.get(name, ()))
            self._values[name] = [each for each in found if not self._hides(each.around, name)]
        return self._values[name]

    def types(self, name: str) -> list[int]:
        """Return the offsets at which a type may have the name, be it a type in JSDoc.

        The tree has no nodes for types, so these are the mentions that lie between its nodes.
        """
        if name not in self._types:
            word = re.escape(name.encode(errors="surrogateescape"))
            found = re.finditer(rb"%s(?![\w$])(?<![\w$]%s)" % (word, word), self._tree.source)
            starts = (each.start() for each in found if each.start() not in self._leaves)
            self._types[name] = [at for at in starts if self._is_in_type(name, at)]
        return self._types[name]

    @cached_property
    def _names(self) -> dict[str, list[Node]]:
        nodes = self._root.find(N.NAME, True)
        for each in self._root.children:
            if each.kind == N.EXPORT_LIST and all(p.kind == N.SPECIFIER for p in each.children):
                nodes += [part.children[0] for part in each.children]
        names: dict[str, list[Node]] = {}
        for node in nodes:
            names.setdefault(node.text, []).append(node)
        return names

    @cached_property
    def _leaves(self) -> set[int]:
        kinds = N.NAME, N.KEY, N.BINDING, N.VAR_BINDING
        return {node.start for kind in kinds for node in self._root.find(kind, True)}

    def way_to(self, node: Node) -> tuple[Node, ...]:
        """Return the nodes that hold one, from its statement of the top level inward."""
        way, parent = [], self._root
        while parent.row != node.row:
            way.append(parent)
            parent = parent.children[bisect_left(parent.children, node.row, key=_row_of)]
        return tuple(way[1:])

    def _hides(self, around: tuple[Node, ...], name: str) -> bool:
        for outer, scope in pairwise((self._root, *around)):
            if scope.kind in _SCOPES:
                if scope.row not in self._declared:
                    self._declared[scope.row] = _declared_in(scope, outer)
                if name in self._declared[scope.row]:
                    return True
        return False

    def _is_in_type(self, name: str, at: int) -> bool:
        node, source = self._root, self._tree.source
        while inner := [each for each in node.children if each.start <= at < each.end]:
            node = inner[0]
        earlier = [each for each in node.children if each.end <= at]
        start = max((each.end for each in earlier), default=node.start)
        before = source[start:at]
        if node.kind in (N.STRING, N.OPAQUE):
            return False
        if node.kind in (N.ELEMENT, N.TEMPLATE):  # a type is only in `<A<T>` and `{a as T}`
            depths = accumulate((each == ord("{")) - (each == ord("}")) for each in before)
            is_code = re.match(rb"[\w.]*<|[\s)!]*(?:as|satisfies)\b", before)
            if not earlier or not is_code or min(depths) < 0:
                return False
        for each in re.finditer(_COMMENT_OR_STRING, before + b"x"):
            if each.end() > len(before):
                return each[0][:1] == b"/" and bool(re.search(_IN_JSDOC_TYPE, each[0]))
        if not self._tree.typed or re.search(rb"(?<!\.)\.\s*\Z", before):
            return False
        after = source[at + len(name) : at + len(name) + 2]
        if before.rstrip().endswith((b"typeof", b"?")) or after[:1] == b".":
            return True
        return name not in _KEYWORDS and not re.match(rb"\??[:(]", after)


def _row_of(node: Node) -> int:
    return node.row


def _declared_in(scope: Node, outer: Node) -> set[str]:
    parts = scope.children
    if scope.kind == N.SWITCH:
        parts = [each for case in parts[1:] for each in case.children]
    names = [n for p in parts for n in bindings(p.last_child() if p.kind == N.EXPORT else p)]
    if scope.kind == N.BLOCK and outer.kind == N.FUNCTION:
        names += scope.find(N.VAR_BINDING, False)
    return {name.text for name in names}


def _is_called_in_place(way: tuple[Node, ...]) -> bool:
    """Whether the last node is the function of `(function () {})()`, or of its `.call()`."""
    *outer, callee = way
    if outer and dotted(outer[-1]) in (".call", ".apply"):
        callee = outer.pop()
    return bool(outer) and outer[-1].kind == N.CALL and outer[-1].children[0].row == callee.row

# cython: infer_types=True, auto_pickle=False
"""Makes nodes from the rows of a flat tree."""

from collections.abc import Callable
from typing import Any

from incbuild_python.syntax import fields as F
from incbuild_python.syntax import forms as N
from incbuild_python.syntax import kinds as T
from incbuild_python.syntax import nodes
from incbuild_python.syntax import tokens as lexical
from incbuild_python.syntax.flat import FlatTree
from incbuild_python.syntax.literals import number, unescaped
from incbuild_python.syntax.nodes import (
    Attribute,
    ClassDef,
    Constant,
    FunctionDef,
    Name,
    Node,
)
from incbuild_python.syntax.tokens import Tokens

_CONTEXTS = (nodes.LOAD, nodes.STORE, nodes.DEL)
_NAMED_CONSTANTS = {T.NONE: None, T.TRUE: True, T.FALSE: False, T.ELLIPSIS: ...}
_NO_NODES: list[Node] = []  # shared, and never changed: most lists of a tree are empty
_LISTS = {"body", "orelse", "finalbody", "decorator_list"}  # and the plurals
_NOT_LISTS = {
    *((nodes.FunctionDef, "args"), (nodes.FunctionDef, "returns"), (nodes.Lambda, "args")),
    *((nodes.Lambda, "body"), (nodes.IfExp, "body"), (nodes.IfExp, "orelse")),
    *((nodes.MatchClass, "cls"), (nodes.withitem, "optional_vars")),
}


class Shape:
    """How to fill the fields of one class of node."""

    def __init__(self, node: type[Node]) -> None:
        self.make = node
        self.singles: list[str] = []
        self.lists: list[str] = []
        self.flag = ""
        self.has_context = False
        self.is_list = bytearray(len(F.SPELLINGS))  # by the number of a field
        fields: tuple[str, ...] = node.__match_args__
        for field in fields:
            if field == "ctx":
                self.has_context = True
            elif field == "simple" or field.startswith("is_"):
                self.flag = field
            elif (field in _LISTS or field.endswith("s")) and (node, field) not in _NOT_LISTS:
                self.is_list[F.SPELLINGS.index(field)] = True
                if (node, field) != (FunctionDef, "body"):
                    self.lists.append(field)
            elif not hasattr(node(), field):  # compiled, it starts as None
                self.singles.append(field)


_SHAPES = [Shape(N.CLASSES.get(form, Node)) for form in range(max(N.CLASSES) + 1)]


class Builder:
    """`base` is the offset of the tokens' text in its file. `read_body` is for each `def`."""

    def __init__(
        self, tree: FlatTree, base: int, read_body: Callable[[FunctionDef], list[nodes.stmt]]
    ) -> None:
        self.tree = tree
        self.tokens: Tokens = self.tree.tokens
        self.base = base
        self.read_body = read_body

    def build(self, row: int) -> Any:
        """Return the node, or the plain value, that a row stands for."""
        tree, tokens = self.tree, self.tokens
        form, first, last = tree.forms[row], tree.firsts[row], tree.lasts[row]
        if form == N.NAME:
            name = Name.__new__(Name)
            name.id, name.ctx = tokens.name(first), _CONTEXTS[tree.details[row]]
            return self.placed(name, first, last)
        if form == N.CONSTANT:
            constant = Constant.__new__(Constant)
            constant.value = self.constant(first, last)
            return self.placed(constant, first, last)
        if form == N.ATTRIBUTE:
            attribute = Attribute.__new__(Attribute)
            attribute.value = self.build(tree.children[row])
            attribute.attr, attribute.ctx = tokens.name(last), _CONTEXTS[tree.details[row]]
            return self.placed(attribute, first, last)
        if form < N.TEXT:
            return self.plain_value(form, first, last)
        if form == N.JOINED_STR:
            return self.joined(row)
        node = self.placed(self.filled(row), first, last)
        if form in (N.FUNCTION_DEF, N.CLASS_DEF):
            self.place_definition(node, row)
        elif form == N.MATCH_SINGLETON:
            setattr(node, "value", self.constant(first, last))  # noqa: B010
        return node

    def plain_value(self, form: int, first: int, last: int) -> object:
        tokens = self.tokens
        if form == N.ABSENT:
            return None
        if form == N.DOTS:  # with the `from` before them
            return sum([len(tokens.spelling(token)) for token in range(first + 1, last + 1)])
        if first < last:
            words = [tokens.name(token) for token in range(first, last + 1)]
            return (" " if form == N.OPERATOR else "").join(words)
        word = tokens.name(first)
        return word[: len(word) - 1] if tokens.kinds[first] == T.AUGMENTED else word

    def placed(self, node: Node, first: int, last: int) -> Node:
        tokens = self.tokens
        node.start, node.end = self.base + tokens.starts[first], self.base + tokens.ends[last]
        node.lineno, node.end_lineno = tokens.lines[first], tokens.last_line(last)
        return node

    def filled(self, row: int) -> Node:
        tree = self.tree
        form = tree.forms[row]
        shape = _SHAPES[form]
        node = shape.make()
        for field in shape.singles:
            setattr(node, field, None)
        for field in shape.lists:
            setattr(node, field, _NO_NODES)
        if shape.flag:
            setattr(node, shape.flag, tree.details[row] != 0)
        elif shape.has_context:
            setattr(node, "ctx", _CONTEXTS[tree.details[row]])  # noqa: B010
        child = tree.children[row]
        while child and not (form == N.FUNCTION_DEF and tree.fields[child] == F.BODY):
            field = F.SPELLINGS[tree.fields[child]]
            built = self.build(child)
            if not shape.is_list[tree.fields[child]]:
                setattr(node, field, built)
            elif (earlier := getattr(node, field)) is _NO_NODES:
                setattr(node, field, [built])
            else:
                earlier.append(built)
            child = tree.siblings[child]
        return node

    def place_definition(self, node: Node, row: int) -> None:
        """Make a `def` or a `class` start at its keyword, and leave a function's body for later."""
        tree, tokens = self.tree, self.tokens
        keyword = tree.firsts[tree.child(row, F.NAME)] - 1 - tree.details[row]
        top = node.start
        self.placed(node, keyword, tree.lasts[row])
        if isinstance(node, ClassDef):
            node.top = top
        elif isinstance(node, FunctionDef):
            colon = tree.firsts[tree.child(row, F.BODY)]
            while tokens.kinds[colon] != ord(":"):
                colon -= 1
            node.top, node.body_start = top, self.base + tokens.ends[colon]
            node.body_lineno = tokens.lines[colon]
            node.read_body, node.parsed_body = self.read_body, None

    def constant(self, first: int, last: int) -> object:
        tokens = self.tokens
        if tokens.kinds[first] == T.NUMBER:
            spelling = tokens.spelling(first)
            return int(spelling) if len(spelling) < 20 and spelling.isdigit() else number(spelling)
        if tokens.kinds[first] != T.STRING:
            return _NAMED_CONSTANTS[tokens.kinds[first]]
        flags = tokens.prefix(tokens.starts[first])
        text = self.text(first, flags)
        if last > first:
            rest = [
                self.text(t, tokens.prefix(tokens.starts[t])) for t in range(first + 1, last + 1)
            ]
            text += "".join(rest)
        return text.encode("latin-1") if flags & lexical.BYTES else text

    def text(self, token: int, flags: int) -> str:
        tokens = self.tokens
        start, end = tokens.inside(token)
        text = tokens.padded[start:end].decode("utf-8")
        is_format = flags & lexical.FORMATTED != 0
        if not flags & lexical.RAW and "\\" in text:
            return unescaped(text, flags & lexical.BYTES != 0, is_format)
        return text.replace("{{", "{").replace("}}", "}") if is_format else text

    def joined(self, row: int) -> Node:
        """An f-string, a t-string or a format spec. Text that stands side by side is joined."""
        tree = self.tree
        is_template = tree.details[row] & lexical.TEMPLATE != 0
        pieces: list[Any] = []
        child = tree.children[row]
        while child:
            first = tree.firsts[child]
            if tree.forms[child] == N.TEXT:
                text = Constant()
                text.value = self.text(first, tree.details[child])
                pieces.append(self.placed(text, first, first))
            else:
                self.add_field(pieces, child, is_template)
            child = tree.siblings[child]
        node = nodes.TemplateStr() if is_template else nodes.JoinedStr()
        node.values = _merged(pieces)
        return self.placed(node, tree.firsts[row], tree.lasts[row])

    def add_field(self, pieces: list[Any], row: int, is_template: bool) -> None:
        tree = self.tree
        spec, equals = tree.child(row, F.FORMAT_SPEC), tree.child(row, F.OP)
        if equals:
            pieces.append(self.echo(tree.firsts[row], tree.firsts[equals] + 1))
        node = nodes.Interpolation() if is_template else nodes.FormattedValue()
        node.value = self.build(tree.children[row])
        node.format_spec = self.build(spec) if spec else None
        node.conversion = tree.details[row] or (ord("r") if equals and not spec else -1)
        pieces.append(self.placed(node, tree.firsts[row], tree.lasts[row]))

    def echo(self, opening: int, following: int) -> Constant:
        """The text that `{a = }` shows before the value: that between two tokens, less comments."""
        tokens = self.tokens
        parts = []
        for token in range(opening, following):
            if token > opening:
                parts.append(tokens.spelling(token))
            gap = tokens.padded[tokens.ends[token] : tokens.starts[token + 1]]
            lines = gap.decode("utf-8", "replace").split("\n")
            parts.append("\n".join([line.partition("#")[0] for line in lines]))
        node = Constant()
        node.value = "".join(parts)
        node.start, node.end = (
            self.base + tokens.ends[opening],
            self.base + tokens.starts[following],
        )
        node.lineno, node.end_lineno = tokens.lines[opening], tokens.lines[following]
        return node


def _merged(pieces: list[Any]) -> list[Any]:
    """Join each run of Constants into its first, and leave out those that are empty."""
    merged: list[Any] = []
    texts: list[str] = []
    for at, piece in enumerate(pieces):
        if not isinstance(piece, Constant):
            merged.append(piece)
            continue
        texts.append(str(piece.value))
        if at + 1 == len(pieces) or not isinstance(pieces[at + 1], Constant):
            first = pieces[at + 1 - len(texts)]
            first.value, first.end, first.end_lineno = "".join(texts), piece.end, piece.end_lineno
            if first.value:
                merged.append(first)
            texts = []
    return merged

# cython: infer_types=True, auto_pickle=False
"""Runs the parser, the checker and the builder, over one top-level statement at a time."""

from contextlib import nullcontext
from functools import partial

from incbuild.api.loading import more_frames
from incbuild_python.syntax import fields as F
from incbuild_python.syntax import kinds as T
from incbuild_python.syntax import nodes
from incbuild_python.syntax.building import Builder
from incbuild_python.syntax.checking import Checker
from incbuild_python.syntax.errors import TooComplex
from incbuild_python.syntax.flat import FlatTree
from incbuild_python.syntax.source import Source
from incbuild_python.syntax.statements import Parser
from incbuild_python.syntax.tokens import Tokens

MOST_TOKENS = 8_000_000  # about a gigabyte as nodes, and eight for CPython's own parser
# Interpreted, each level of nesting takes some of Python's frames.
_room_to_nest = more_frames if __file__.endswith(".py") else nullcontext


def parse(source: bytes | Source) -> nodes.Module:
    """Return the tree of UTF-8 text with line feeds. Raises ParseError, for any function too."""
    module = nodes.Module()
    module.source = source if isinstance(source, Source) else Source(source)
    text = module.source.text
    tokens: Tokens = module.source.tokens
    builder = Builder(_tree_of(tokens), 0, partial(_read_body, text))
    checker = Checker(builder)
    try:
        with _room_to_nest():
            module.body = _statements(Parser(builder.tree), builder, checker)
    except RecursionError:  # only where this runs interpreted
        raise builder.tree.too_deep(0) from None
    checker.finish()
    module.start, module.end = 0, len(text)
    module.lineno, module.end_lineno = 1, tokens.lines[tokens.count - 1] - 1
    return module


def parse_expression(text: str) -> nodes.expr:
    """Return the tree of one expression, such as a quoted annotation. Raises ParseError.

    It is read as if it stood in parentheses, so it may have blanks round it and span lines.
    """
    source = text.encode("utf-8", "surrogatepass").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    tree = _tree_of(Tokens(source, 1, True))
    parser, builder = Parser(tree), Builder(tree, 0, partial(_read_body, source))
    try:
        row = parser.expressions()
        if parser.kind != T.END:
            raise parser.error("invalid syntax")
        Checker(builder).visit(row)
        node: nodes.expr = builder.build(row)
    except RecursionError:
        raise tree.too_deep(0) from None
    return node


def _read_body(text: bytes, function: nodes.FunctionDef) -> list[nodes.stmt]:
    start = function.body_start - 1  # at the colon
    tree = FlatTree(Tokens(text[start : function.end], function.body_lineno))
    with _room_to_nest():
        Parser(tree).block(F.BODY)
        return _built(Builder(tree, start, function.read_body), None)


def _tree_of(tokens: Tokens) -> FlatTree:
    if tokens.count > MOST_TOKENS:
        raise TooComplex(f"it has more than {MOST_TOKENS:,} tokens", 1)
    return FlatTree(tokens)


def _statements(parser: Parser, builder: Builder, checker: Checker) -> list[nodes.stmt]:
    found = []
    while parser.kind != T.END:
        parser.statement(F.BODY)
        found += _built(builder, checker)
    return found


def _built(builder: Builder, checker: Checker | None) -> list[nodes.stmt]:
    """Return the statements that wait in the builder's tree, and empty it."""
    tree = builder.tree
    found = []
    row = tree.children[tree.add(0, 0, 0, 0)]
    while row:
        if checker is not None:
            checker.check_statement(row)
        found.append(builder.build(row))
        row = tree.siblings[row]
    tree.clear()
    return found

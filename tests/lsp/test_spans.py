"""Where a mark starts and ends, against the positions that ast gives."""

import ast

import pytest

from incbuild.api import Import
from incbuild_lsp.spans import encoded, lines_of, read_lines, span_of


@pytest.mark.parametrize(
    "source",
    [
        "import target",
        "import os; import target as é; import sys",
        "x = 'é;import target'; import target  # import target",
        "if 'é:': from target import a",
        "try:\n\tfrom . import target\nexcept OSError: pass",
        "from target import (  # a comment )\n    é,\n    b,\n); x = 1",
        "from target \\\n  import é",
        "important = 1; import target",
        'x = """\nimport target\n"""; import target',
    ],
)
def test_the_span_is_the_statement(source):
    statements = (n for n in ast.walk(ast.parse(source)) if type(n) in (ast.Import, ast.ImportFrom))
    [node] = [node for node in statements if "target" in ast.unparse(node)]
    lines = lines_of(source)
    span = span_of(Import("a.py", "target.py", node.lineno), lines, lines)
    assert [(line + 1, len(before.encode())) for line, before in span] == [
        (node.lineno, node.col_offset),
        (node.end_lineno, node.end_col_offset),
    ]


def test_another_language_gets_its_whole_line():
    lines = ["", '  #include "é.h"  ']
    assert span_of(Import("a.c", "é.h", 2), lines, lines) == ((1, "  "), (1, '  #include "é.h"'))


def test_a_coding_comment_is_honoured_both_ways(tmp_path):
    text = "# coding: shift_jis\nx = '日本'\n"
    (tmp_path / "a.py").write_bytes(encoded(text))
    assert encoded(text) == text.encode("shift_jis")
    assert read_lines(tmp_path / "a.py") == lines_of(text)

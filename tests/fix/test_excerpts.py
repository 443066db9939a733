"""An excerpt must answer as the whole file does. The standard library supplies the files."""

import ast
import random
import sysconfig
from pathlib import Path

import pytest

from incbuild_python.advice.clues import ClueFinder
from incbuild_python.advice.excerpts import BINDING, HANDING, MENTIONING, PASSING
from incbuild_python.advice.outline import Outline
from incbuild_python.advice.outlines import Outlines
from incbuild_python.advice.text import SourceText
from incbuild_python.advice.uses import dotted

LIBRARY = Path(sysconfig.get_path("stdlib"))
AWKWARD = '''\
from __future__ import annotations
from a import (one,  # a comment, with a comma
    two as three)
from b import (four, five as six,
               seven)
try: import eight
except ImportError: eight = None
match one:
    case 1:
        pass
    case _:
        nine = four
if one:
\tpass
elif six: ten = 1; eleven = 2
else:
\timport twelve
@four
class Thirteen(
    seven, metaclass=six
):
    """def one():"""
    async \\
    def go(self, four: "list[seven]"): return four, isinstance(self, (one, three))
    def set(self):
        global nine
        nine = print(one,
three)
  # a comment that is indented oddly
        return [eight for eight in six(eight)]
'''
SOURCES = {"awkward": AWKWARD.encode()} | {
    name: (LIBRARY / f"{name}.py").read_bytes() for name in ("dataclasses", "os", "tempfile")
}


def binding_of(outline, name):
    imports = [binding[1:] for binding in outline.imported.get(name, ())]
    return list(map(type, outline.bound.get(name, ()))), imports, name in outline.volatile


def uses_of(outline, name):
    return [
        (routine and routine.name, use.names, bool(use.annotation), [*map(dotted, use.receivers)])
        for routine, use in outline.uses_of(name)
    ]


def handings(outline, name):
    tests = ([], [("isinstance",)], [("issubclass",)])
    uses = uses_of(outline, name)
    return [use for use in uses if not use[1] and (use[2] or use[3] not in tests)]


@pytest.mark.parametrize("file", SOURCES)
def test_an_excerpt_says_of_its_word_what_the_whole_tree_says(file):
    source = SOURCES[file]
    whole = Outline(SourceText(source.decode()))
    for name in random.Random(1).sample(sorted(whole.bound), min(len(whole.bound), 25)):
        assert binding_of(Outlines(source).about(name, BINDING), name) == binding_of(whole, name)
        assert uses_of(Outlines(source).about(name, MENTIONING), name) == uses_of(whole, name)
        found = handings(Outlines(source).about(name, HANDING), name)
        assert all(use in found for use in handings(whole, name))
        found = handings(Outlines(source).about(name, PASSING), name)
        assert all(use in found for use in handings(whole, name) if use[3])
        assert uses_of(Outlines(source).whole, name) == uses_of(whole, name)


def test_an_excerpt_leaves_the_other_statements_out():
    excerpt = Outlines(AWKWARD.encode()).about("six", BINDING)
    assert set(excerpt.bound) == {"annotations", "six", "ten", "eleven"}


@pytest.mark.parametrize("file", SOURCES)
def test_a_function_that_is_parsed_late_has_the_tree_and_lines_of_ast(file):
    whole = Outline(SourceText(SOURCES[file].decode()))
    for late, early in zip(Outlines(SOURCES[file]).whole.routines, whole.routines, strict=True):
        assert late.header.end_lineno == early.node.end_lineno
        assert late.header.end_col_offset >= early.node.end_col_offset  # blanks may follow
        assert [ast.dump(each, include_attributes=True) for each in late.node.body] == [
            ast.dump(each, include_attributes=True) for each in early.node.body
        ]


@pytest.mark.parametrize(
    ("code", "clues"),
    [
        ("p.mail.send(); q.other.send", "mail.send"),
        ("'mail.send', \"p.mail:größe\"", "mail.send mail.größe"),
        ("m.send = 1; m.count += 1; m.same == 1; self.own = 1", "=send =count"),
        ("mock.patch.object(m,\n 'send', f(x))", "!m !send !f !x"),
        ("setattr(m, 'a'); delattr(m, 'b'); getattr(m, 'c')", "!m !a !b"),
        ("Base.__subclasses__()", "__subclasses__"),
        ("tt tc bc .", ""),
    ],
)
def test_clues(code, clues):
    assert ClueFinder([b"mail"]).clues_in(code.encode()) == set(clues.encode().split())

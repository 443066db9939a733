"""Turns a file's bytes into a tree, by the dialect that its name and content show."""

import re
from typing import NamedTuple

from incbuild.api import as_utf8
from incbuild_javascript.syntax.tree import SyntaxTree

TYPESCRIPT = (".ts", ".tsx", ".mts", ".cts")
COMPONENTS = (".vue", ".svelte")
_DECLARATIONS = (".d.ts", ".d.mts", ".d.cts")


class Script(NamedTuple):
    """The code of a file. Its offsets are those of `utf8(source)`."""

    tree: SyntaxTree
    is_typescript: bool
    is_component: bool = False
    markup_names: frozenset[str] = frozenset()  # what a component's template may read
    instance: tuple[int, int] = (0, 0)  # the part of a component that runs for each instance
    linked: tuple[tuple[str, int], ...] = ()  # each `<script src>`, with its line

    def runs_later(self, offset: int) -> bool:
        return self.instance[0] <= offset < self.instance[1]


def is_declaration(path: str) -> bool:
    return path.endswith(_DECLARATIONS)


def utf8(source: bytes) -> bytes:
    """Return the characters that an edit counts, in UTF-8. Each line end holds a line feed."""
    source = as_utf8(source, keep_ends=True)
    has_lone_returns = b"\r" in source and source.count(b"\r") > source.count(b"\r\n")
    return re.sub(rb"\r(?!\n)", b"\n", source) if has_lone_returns else source


def parse(path: str, source: bytes) -> Script:
    source = utf8(source)
    if path.endswith(COMPONENTS):
        from incbuild_javascript.syntax.components import split_component

        parts = split_component(source, path.endswith(".svelte"))
        tree = SyntaxTree(parts.code, parts.language.startswith("ts"), parts.language != "ts")
        return Script(tree, tree.typed, True, parts.names, parts.instance, parts.linked)
    if path.endswith(TYPESCRIPT):
        return Script(SyntaxTree(source, True, path.endswith(".tsx")), True)
    tree = SyntaxTree(source, False, True)
    if tree.fault():
        with_flow = SyntaxTree(source, True, True)  # Flow writes most types as TypeScript does
        if not with_flow.fault():
            return Script(with_flow, False)
    return Script(tree, False)

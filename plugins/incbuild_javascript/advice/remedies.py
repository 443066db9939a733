"""Makes advice for some imports of one file: the ways to edit them, or what to do by hand."""

import re
from collections.abc import Container, Sequence
from contextlib import suppress
from functools import partial

from incbuild.api import Advice, Crash, Import
from incbuild.api.wording import listed
from incbuild_javascript.advice.rewriting import NoEditError, Rewrite
from incbuild_javascript.model.codebase import Scripts, loads_behind
from incbuild_javascript.model.module import Module
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node

_listed = partial(listed, most=2)


def remedies(imports: Sequence[Import], avoid: Container[str], codebase: Scripts) -> list[Advice]:
    """Return the ways to remove these imports of one file. The last needs none of `avoid`.

    Whether a module is still loaded in time afterwards is the host's question.
    """
    file = codebase.module(imports[0].source)
    loads = []
    for edge in dict.fromkeys(imports):
        nodes = loads_behind(edge, file, codebase.resolver) if file else []
        nodes = [node for node in nodes if node.kind == N.CALL or not node.detail & N.TYPE_ONLY]
        if not (file and nodes):
            return []
        loads += [(edge, node) for node in nodes]
    assert file
    ways: list[Advice] = []
    for shunned in ((), avoid):
        try:
            ways.append(Rewrite(file, shunned, codebase).advice(loads))
        except NoEditError:
            return [*ways, _by_hand(*loads[0], file)]
        if not any(path in avoid for path in ways[-1].needs):
            break
    return ways


def splittings(crash: Crash, codebase: Scripts) -> dict[Import, Advice]:
    """Return edits that take a name from its own file, where its statement has to stay."""
    file, found = codebase.module(crash.path), {}
    for edge in codebase.workspace.imports(crash.path) if file else ():
        assert file
        for node in loads_behind(edge, file, codebase.resolver):
            if node.kind == N.IMPORT and crash.name in re.findall(r"[\w$]+", node.text):
                with suppress(NoEditError):
                    found[edge] = Rewrite(file, (), codebase).splitting(edge, node)
    return found


def _by_hand(edge: Import, node: Node, file: Module) -> Advice:
    path, target, line = edge.source, edge.target, edge.line
    if node.kind == N.IMPORT_CALL:
        return Advice(4, f"Move the `await import()` on line {line} of {path} into a function.")
    if node.kind in (N.EXPORT_ALL, N.EXPORT_LIST):
        return Advice(
            9, f"Stop passing on {target} on line {line} of {path}, and import it where it is used."
        )
    names = file.names_from(node)
    if not names:
        return Advice(
            6,
            f"Line {line} of {path} loads {target} for what it does. "
            "Load both from a third file instead.",
        )
    early = [n for n in names if any(use.runs_at_once() for use in file.references.values(n))]
    if not early and node.kind in (N.CALL, N.IMPORT_EQUALS):
        text = (
            f"{path} uses {_listed(names)} only inside functions. "
            f"Move the `require` on line {line} into them."
        )
        return Advice(3, text, kind="defer")
    when = " while it loads" if early else ""
    text = (
        f"{path} needs {_listed(early or names)} from {target}{when}. Move what it needs into "
        f"a file that imports neither, and point line {line} there."
    )
    return Advice(min(4 + len(names), 7) + (1 if early else 0), text, kind="extract")

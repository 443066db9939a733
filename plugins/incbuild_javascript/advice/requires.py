"""Tells what a `require` takes from a module, and whether it would get the same later."""

import re
from collections.abc import Sequence

from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.module import Module
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, bindings, dotted


def parts_of(pattern: Node, key: Node | None) -> list[tuple[str, str, str]]:
    """Return a simple pattern's parts: the text, the variable, and the module's property if any."""
    if key and (key.kind != N.KEY or pattern.kind == N.OBJECT):
        return []
    if pattern.kind != N.OBJECT:
        is_name = pattern.kind in (N.BINDING, N.VAR_BINDING)
        return [(pattern.text, pattern.text, key.text if key else "")] if is_name else []
    parts = pattern.children
    if not all(re.fullmatch(r"[\w$]+(?:\s*:\s*[\w$]+)?", each.text) for each in parts):
        return []
    return [(each.text, bindings(each)[0].text, each.children[0].text) for each in parts]


def is_rebound(target: str, name: str, codebase: Scripts) -> bool:
    """Whether `require(target)`, or its property of that name, is ever given another value."""
    home = codebase.module(target)
    if home is None:
        return True
    writes = [each for each in home.writes if dotted(each.node) == "module.exports"]
    # `typeof module` and `require.main === module` keep nothing; `const m = module` does.
    around = (use.around[-1:] for use in home.references.values("module"))
    is_kept = not all(_reads_property(each) or _only_tests(each) for each in around)
    if is_kept or any(not each.runs_at_once() for each in writes):
        return True
    if not name:
        return False
    writes = [each for each in home.writes if dotted(each.node).endswith(f".{name}")]
    if len(writes) > 1 or any(not each.runs_at_once() for each in writes):
        return True
    others = filter(None, map(codebase.module, codebase.workspace.importers(target)))
    return any(dotted(each.node).endswith(f".{name}") for file in others for each in file.writes)


def doubt_on_cache(codebase: Scripts) -> str:
    """Say why a later `require` may give another module, or return ""."""

    def find() -> str:
        paths = (p for p in sorted(codebase.resolver.facts) if codebase.derive(Module.unloads, p))
        return next((f"{path} may change what a later `require` gives" for path in paths), "")

    return codebase.workspace.remember("javascript unloader", find)


def doubt_on_property(target: str, name: str, codebase: Scripts) -> str:
    """Say why a property of `require(target)` may be another later, or return ""."""
    home = codebase.module(target)
    if not home or codebase.system(target) != "commonjs" or not _is_plainly_exported(name, home):
        return f"{target} may change {name} later"
    for path in sorted(codebase.workspace.importers(target)):
        file = codebase.module(path)
        loads = (load for each in file.loads.values() for load in each) if file else ()
        own = (e for e in loads if codebase.resolver.target(e.last_child().text, path) == target)
        if not file or not all(_is_only_read(load, file) for load in own):
            return f"{path} may change {name} of {target}"
    return ""


def _is_plainly_exported(name: str, file: Module) -> bool:
    """Whether `exports.name = …` or `module.exports = { name }` is all that can set it."""
    is_set = False
    for use in (*file.references.values("exports"), *file.references.values("module")):
        statement = use.statement
        written = dotted(statement.children[0]) if statement.kind == N.ASSIGN else ""
        if use.node.start != statement.start or not written:
            if not _reads_property(
                use.around[-2:] if use.node.text == "module" else use.around[-1:]
            ):
                return False
        elif written == "module.exports":
            value = statement.last_child()
            if value.kind != N.OBJECT or value.find(N.THIS, True):
                return False
            plain = (e for e in value.children if e.kind == N.PROPERTY and not e.detail & N.GETTER)
            is_set = any(each.children[0].text == name for each in plain)
        elif written in (f"exports.{name}", f"module.exports.{name}"):
            is_set = True
    return is_set


def _reads_property(members: Sequence[Node]) -> bool:
    return bool(members) and all(
        each.kind == N.MEMBER and each.last_child().kind == N.KEY for each in members
    )


def _only_tests(nodes: Sequence[Node]) -> bool:
    return any(re.match(r"typeof\b|[\w$.]+\s*[=!]==?\s*[\w$.]+$", each.text) for each in nodes)


def _is_only_read(load: Node, file: Module) -> bool:
    """Whether nothing is done with a required module but to take properties from it by name."""
    around = file.references.way_to(load)
    if not around or _reads_property(around[-1:]):
        return True
    if around[-1].kind != N.DECLARATOR:
        return False
    pattern = around[-1].children[0]
    if pattern.kind == N.OBJECT:
        return True
    uses = file.references.values(pattern.text)
    return around[0].row == around[-2].row and all(_reads_property(e.around[-1:]) for e in uses)

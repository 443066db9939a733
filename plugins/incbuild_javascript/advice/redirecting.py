"""Finds the file, or the outside package, from which a barrel gets a name."""

import re
from posixpath import dirname, join, normpath
from typing import NamedTuple

from incbuild.api.graphs import reachable
from incbuild_javascript.advice.specifiers import relative, specifier_for
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.exports import MISSING, UNSURE, Hop
from incbuild_javascript.model.module import Module
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.sources import is_declaration
from incbuild_javascript.syntax.tokens import KEYWORDS
from incbuild_javascript.syntax.tree import Node, without_comments

_RESERVED = (*KEYWORDS, b"arguments", b"eval", b"package")


class Supplier(NamedTuple):
    """Where a name can be had without any barrel."""

    path: str  # "" if it is no tracked file
    name: str  # under which it is exported there
    specifier: str  # for the importer
    route: list[Hop]  # the import, and then the statements that pass on the name


def supplier_of(first: Hop, target: str, codebase: Scripts) -> Supplier | None:
    """Follow an imported name as far as it is passed on. That may end at `target` itself."""
    origin = codebase.origin(target, first.name)
    path, name = origin.path, origin.name
    if first.name == F.EVERYTHING or origin.sort == MISSING:
        return Supplier(target, first.name, first.specifier, [first])
    route = [first, *codebase.route(target, first.name)]
    if origin.sort in (UNSURE, F.WHOLE_MODULE) and (last := _last_hop(path, name, codebase)):
        hop, name = last
        route.append(hop)
        if not (path := codebase.resolver.target(hop.specifier, hop.path) or ""):
            specifier = _outside(hop, first.path, codebase)
            return Supplier("", name, specifier, route) if specifier else None
    if path == target:
        return Supplier(target, first.name, first.specifier, [first])
    if path == first.path or is_declaration(path):
        return None
    samples = [(hop.specifier, hop.path) for hop in route]
    specifier = specifier_for(path, first.path, first.specifier, codebase, samples)
    return Supplier(path, name, specifier, route) if specifier else None


def members_of(name: str, file: Module) -> list[Node]:
    """Return each `name.member`, if there is no other use and all could be plain variables."""
    references, members = file.references, []
    if file.script.is_component or references.types(name) or references.values("eval"):
        return []
    written = {each.node.row for each in file.writes}
    for use in references.values(name):
        member = use.around[-1] if use.around else use.node
        key = without_comments(member.text).removeprefix(f"{name}.")
        if member.kind != N.MEMBER or member.row in written or not re.fullmatch(r"[\w$]+", key):
            return []
        if key.encode() in _RESERVED or key in file.variables or references.types(key):
            return []
        members.append(member)
    return members


def _last_hop(path: str, name: str, codebase: Scripts) -> tuple[Hop, str] | None:
    """Return the statement that brings in a whole module or an outside name, and the name there."""
    exports = codebase.facts(path)[F.EXPORTS]
    if name in exports:
        _, there, specifier = exports[name]
        return (Hop(path, 0, specifier, name), there) if specifier else None

    def starred(barrel: str) -> list[str]:
        return [each for each, _ in codebase.exports.starred(barrel) if each]

    barrels = list(reachable([path], starred))
    if name == "default" or any(codebase.facts(each)[F.FLAGS] & F.OPEN for each in barrels):
        return None
    outside = {
        specifier: Hop(barrel, 0, specifier, name)
        for barrel in barrels
        for specifier, is_type in codebase.facts(barrel)[F.STARS]
        if not is_type and not codebase.resolver.target(specifier, barrel)
    }
    return (outside.popitem()[1], name) if len(outside) == 1 else None


def _outside(hop: Hop, path: str, codebase: Scripts) -> str:
    """Return how `path` can name the untracked thing that a barrel names, or ""."""
    barrel, finder = codebase.module(hop.path), codebase.resolver.finder
    loads = (load for each in barrel.loads.values() for load in each) if barrel else ()
    own = (load for load in loads if load.last_child().text == hop.specifier)
    if not barrel or any(map(barrel.has_attributes, own)):
        return ""
    # Another package may have another version of it, and `require` may get another build.
    if finder.package_of(hop.path) is not finder.package_of(path):
        return ""
    if codebase.system(hop.path) != codebase.system(path):
        return ""
    if hop.specifier.startswith("."):
        return relative(normpath(join(dirname(hop.path), hop.specifier)), path)
    return hop.specifier if codebase.options(hop.path) is codebase.options(path) else ""

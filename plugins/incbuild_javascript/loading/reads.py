"""Picks out, from all that a module has read as it loaded, what depends on when it is read."""

import re
from collections.abc import Collection, Container, Mapping
from typing import NamedTuple

from incbuild.api import decode
from incbuild.api.loading import Effect
from incbuild_javascript.known import FIXED_GLOBALS, LIBRARIES
from incbuild_javascript.loading.values import (
    BUILTIN,
    LAST_LINE,
    Content,
    External,
    Link,
    Method,
    Mutable,
    Read,
    ScriptClosure,
    Slot,
    Thing,
    Unit,
    Unknown,
)
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.module import Module
from incbuild_javascript.scan.facts import EVERYTHING
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import dotted

_SETS_A_MEMBER = rb"\.(?<!this\.)[\w$]+\s*(?:\?\?|\|\||&&)?=[^=>]"
_BUILT_IN = rf"\b(?:{'|'.join(sorted(FIXED_GLOBALS))})(?:\.prototype)?"
_LIBRARY = rf"""["'](?:node:)?(?:{"|".join(filter(None, LIBRARIES))})["']"""
_LIBRARY_NAME = rf"\b(\w+)\s*(?:from\s*|=\s*require\(){_LIBRARY}"


class Need(NamedTuple):
    """What `line` reads is there only once the module `owner` has run its line `ready`."""

    line: int
    owner: str
    ready: int
    throws: bool = False  # whether it surely fails before that


class Reads:
    """The reads of one module. Each place comes with the line of the statement that read it."""

    def __init__(
        self, path: str, places: Mapping[Read, int], sure: Container[Read], codebase: Scripts
    ) -> None:
        self.effects: list[Effect] = []
        self.needs: list[Need] = []
        self._path, self._sure, self._codebase = path, sure, codebase
        self._in_enums: set[Mutable] = set()
        self._names: dict[Unit, dict[Slot, str]] = {}
        for place, line in places.items():
            if isinstance(place, str):
                if place not in FIXED_GLOBALS:
                    self.effects.append(Effect(path, line, "read", place))
            elif isinstance(place, Link):
                self._add_import(place, line)
            elif isinstance(place, Method):
                if place.maker != path and _may_be_replaced(place, codebase):
                    code = f"whatever has replaced {place.name}"
                    self.effects.insert(0, Effect(path, line, "unfollowed", code))
            elif place.maker and place.maker.path != path and place not in self._in_enums:
                self._add(place, place.maker, line)
        makers = (each.maker for each in places if isinstance(each, Mutable) and each.maker)
        if name := _patched_builtin({path, *(each.path for each in makers)}, codebase):
            self.effects.append(Effect(path, max(places.values(), default=1), "read", name))

    def _add_import(self, link: Link, line: int) -> None:
        """Compiled to CommonJS, a barrel has a name only from the line that passes it on."""
        codebase = self._codebase
        if link.target and link.name == EVERYTHING:
            self.needs.append(Need(line, link.target, LAST_LINE))
        elif link.target and codebase.system(link.target) != "es":
            route = codebase.route(link.target, link.name)
            self.needs += [Need(line, hop.path, hop.line) for hop in route]

    def _add(self, place: Mutable, maker: Unit, line: int) -> None:
        if not isinstance(place, Slot):
            if isinstance(place, Thing) and place.exports_of:  # as a whole, as by Object.keys
                self.needs.append(Need(line, maker.path, LAST_LINE))
            else:
                self._add_effect(line, "object", maker)
        elif name := self._name_of(place, maker):
            self._add_variable(place, name, maker, line)
        elif place.value is not maker.first_exports:  # those are there from the start
            # A property, or a variable of a function.
            if maker.outline.system == "commonjs":
                self.needs.append(Need(line, maker.path, LAST_LINE))
            if _may_change(place.value) or not _stays(place, maker):
                self._add_effect(line, "object", maker)

    def _add_variable(self, slot: Slot, name: str, maker: Unit, line: int) -> None:
        module, value = self._codebase.module(maker.path), slot.value
        if slot.line:  # a function is there from the start
            throws = slot.is_lexical and maker.outline.system == "es" and slot in self._sure
            self.needs.append(Need(line, maker.path, slot.line, throws))
        if module and name in module.enums and isinstance(value, Thing):
            self._in_enums.update([value, *value.properties.values()])
        elif _may_change(value) or not module or not (slot.is_constant or module.keeps(name)):
            self._add_effect(line, name, maker)

    def _add_effect(self, line: int, name: str, maker: Unit) -> None:
        self.effects.append(Effect(self._path, line, "read", name, maker.path))

    def _name_of(self, slot: Slot, maker: Unit) -> str:
        if maker not in self._names:
            self._names[maker] = {each: name for name, each in maker.scope.slots.items()}
        return self._names[maker].get(slot, "")


def _may_be_replaced(method: Method, codebase: Scripts) -> bool:
    """Whether a member of that name is assigned anywhere but at the top level of its maker."""

    def setters() -> dict[str, set[str]]:
        found: dict[str, set[str]] = {}
        for path in sorted(codebase.resolver.facts):
            for name, is_at_the_top in codebase.derive(assigned_members, path) or ():
                found.setdefault(name, set()).add(path if is_at_the_top else "")
        return found

    paths = codebase.workspace.remember("javascript setters", setters).get(method.name, ())
    return any(path != method.maker for path in paths)


def _patched_builtin(paths: Collection[str], codebase: Scripts) -> str:
    """Return a built-in member that the project replaces, and that one of these files mentions."""

    def find() -> list[str]:
        own = (codebase.derive(patched_members, path) or () for path in codebase.resolver.facts)
        return sorted({name for names in own for name in names})

    for name in codebase.workspace.remember("javascript patched members", find):
        modules = filter(None, map(codebase.module, paths))
        if any(re.search(rb"\b%b\b" % name.encode(), each.text) for each in modules):
            return name
    return ""


def patched_members(module: Module) -> list[str]:
    """Return each `name` of a `Math.name = …`, `path.name = …` or `Object.assign(Math, {name})`."""
    text = decode(module.text, "replace")
    libraries = (rf"\b{name}" for name in re.findall(_LIBRARY_NAME, text))
    owner = "|".join([_BUILT_IN, rf"require\({_LIBRARY}\)", *libraries])
    patch = (
        rf"(?:{owner})\.(\w+)\s*(?:\?\?|\|\|)?=[^=>]"
        rf"|\b(?:globalThis|global|window)\.({_BUILT_IN})\s*=[^=>]"
        rf"""|\.(?:assign|definePropert\w+|set)\((?:{owner}),\s*(?:["'](\w+)|\{{([^;]*))"""
    )
    found = (each for groups in re.findall(patch, text) for each in groups)
    return sorted({name for each in found for name in re.findall(r"(?:^|,)\s*(\w+)", each)})


def assigned_members(module: Module) -> list[tuple[str, bool]]:
    """Return each `name` of a `something.name = …`, and whether that is a top-level statement."""
    if not re.search(_SETS_A_MEMBER, module.text):  # spares the parse
        return []
    root = module.script.tree.root()
    top = {each.row for each in root.children}
    assignments = ((each.children[0], each.row in top) for each in root.find(N.ASSIGN, True))
    return [
        (target.children[1].text, is_at_the_top)
        for target, is_at_the_top in assignments
        if target.kind == N.MEMBER
        and target.children[1].kind == N.KEY
        and target.children[0].kind != N.THIS
        and dotted(target.children[0]) not in ("exports", "module.exports")
    ]


def _stays(slot: Slot, maker: Unit) -> bool:
    """Whether it is a constant, a class's prototype, or an export that holds a definition."""
    value, exports = slot.value, maker.current_exports()
    if slot.is_constant or value is exports:
        return True
    if type(value) is Thing and (made_by := value.properties.get("constructor")):
        return isinstance(made_by.value, ScriptClosure) and made_by.value.is_class
    is_export = isinstance(exports, Thing) and slot in exports.properties.values()
    return is_export and _is_definition(value)


def _is_definition(value: Content) -> bool:
    """Whether it is a method, a declared function, a class, a prototype or a module's exports."""
    if isinstance(value, ScriptClosure):
        return value.is_class or value.is_declared or value.home is not None
    return type(value) is Thing and bool(value.exports_of or "constructor" in value.properties)


def _may_change(value: Content) -> bool:
    """Whether a value is data that other code can change, and not a primitive or a definition."""
    if isinstance(value, External) and value.library == BUILTIN:
        return any(_may_change(each) for each in value.candidates)
    if isinstance(value, Unknown):
        return True
    return type(value) is Thing and not _is_definition(value)

"""Finds where code holds a module as a value, and so may read or set any of its names."""

import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from incbuild.api.disk import unless_unreadable
from incbuild.api.graphs import reachable
from incbuild_python import known
from incbuild_python.advice.importers import aliases_in, importers_of
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.index import (
    attribute,
    candidates,
    files_naming,
    held,
    named,
    quoted,
    renamed,
)
from incbuild_python.model.mentions import Mention
from incbuild_python.model.module import Model
from incbuild_python.model.trees import dotted, last_name, string_of
from incbuild_python.syntax import nodes, walk

_UNFINISHED = re.compile(rb"""["']([\w.]+)[.:]["'{%]""")
_HOMES = ("__module__", "getmodule", "__globals__")  # these lead from an object to its module


class Access(NamedTuple):
    """A place that gets at a name through its module."""

    path: str
    line: int
    patches: bool = False
    is_plain: bool = False  # whether it is `module.name` in the code


def escapes_of(codebase: Codebase, path: str) -> list[Access]:
    """Return where a module is passed on, kept, or fetched by its name."""
    return codebase.remember(_escapes, path)


def is_replaced(codebase: Codebase, path: str) -> bool:
    """Whether some code may put another module in this one's place, or load it again."""
    holders = (codebase.mentions(each.path) for each in escapes_of(codebase, path))
    return any(each.of("modules") or each.in_code("reload") for each in holders)


def accesses_in_any_module(codebase: Codebase, name: str, only_patches: bool) -> list[Access]:
    """Return each `x.name` and `getattr(x, "name")` in files that get modules by computed names."""
    spelling = {*candidates(codebase, named(name)), *candidates(codebase, quoted(name))}
    found = []
    for other in filter(spelling.__contains__, codebase.remember(_getting_modules)):
        mentions = [e for e in codebase.mentions(other).of(name) if _may_access(e, only_patches)]
        if not (mentions and (model := codebase.model(other))):
            continue
        for node in model.nodes_at(mentions):
            owner, patches = _owner_of(node, name)
            if owner and (patches or not only_patches) and _may_be_fetched(model, owner):
                found.append(Access(other, node.lineno, patches))
    return found


def _may_access(mention: Mention, only_patches: bool) -> bool:
    if mention.is_quoted:
        return mention.is_dotted_string
    if mention.is_assigned and mention.callee is not None:  # a keyword
        return True
    is_read = mention.is_called or mention.has_attribute
    return mention.is_attribute and not (only_patches and is_read)


def _may_be_fetched(model: Model, node: nodes.expr) -> bool:
    """Whether a value may be a module that was got by its name, here or by a function nearby."""
    for each in walk(node):
        is_helper = isinstance(each, nodes.Call) and last_name(each.func) in model.bound
        if is_helper or last_name(each) in known.MODULE_GETTERS:
            return True
    if not (name := last_name(node)) or (isinstance(node, nodes.Name) and name in model.imported):
        return False
    if any(part in ("mod", "module") for part in name.split("_")):
        return True
    binding = (e for e in model.mentions.of(name) if not (e.has_attribute or e.is_quoted))
    for each in model.nodes_at(binding):
        match each:
            case (
                nodes.Assign([target, *_], value)
                | nodes.AnnAssign(target=target, value=nodes.expr() as value)
                | nodes.NamedExpr(target, value)
                | nodes.For(target=target, iter=value)
                | nodes.comprehension(target=target, iter=value)
            ) if name in map(last_name, walk(target)):
                if any(last_name(part) in known.MODULE_GETTERS for part in walk(value)):
                    return True
    return False


def _owner_of(node: nodes.Node, name: str) -> tuple[nodes.expr | None, bool]:
    """Return the object from which a node takes a name, and whether it sets the name instead."""
    match node:
        case nodes.Attribute(owner, attr, context) if attr == name:
            return owner, context != nodes.LOAD
        case nodes.Subscript(table, key, context) if string_of(key) == name:
            if _is_a_namespace(table):
                return node, context != nodes.LOAD
        case nodes.Call(callee, [nodes.expr() as owner, key, *_]) if string_of(key) == name:
            if _goes_by_a_name(callee):
                return owner, last_name(callee) in known.PATCHING_FUNCTIONS
    if isinstance(node, nodes.Call):  # as `patch.dict(f.__globals__, name=...)` is
        for first in (getattr(node.func, "value", None), *node.args[:1]):
            if first and _is_a_namespace(first):
                keys = (*(each.arg for each in node.keywords), *map(string_of, walk(node)))
                return (first, True) if name in keys else (None, False)
    return None, False


def _is_a_namespace(node: nodes.expr) -> bool:
    return last_name(getattr(node, "func", node)) in known.NAMESPACES


def _goes_by_a_name(callee: nodes.expr) -> bool:
    return last_name(callee) in (*known.PATCHING_FUNCTIONS, *known.REFLECTING_FUNCTIONS)


def _getting_modules(codebase: Codebase) -> list[str]:
    naming = {path for name in known.MODULE_GETTERS for path in files_naming(codebase, name)}
    naming.update(candidates(codebase, attribute("sys", "modules")))
    return sorted(path for path in naming if _gets_modules(codebase, path))


def _gets_modules(codebase: Codebase, path: str) -> bool:
    mentions = codebase.mentions(path)
    if any(each.owner == "" and not each.is_quoted for each in mentions.of("modules")):
        return True
    if _has_sys_modules(codebase, path):
        return True
    return any(mentions.in_code(name) for name in known.MODULE_GETTERS if name != "modules")


def _has_sys_modules(codebase: Codebase, path: str) -> bool:
    """Whether a file has `sys.modules`, be it as the string that a patch takes."""
    found = codebase.mentions(path).of("modules")
    return any(e.owner == "sys" and (e.is_dotted_string or not e.is_quoted) for e in found)


def _escapes(codebase: Codebase, path: str) -> list[Access]:
    *packages, stem = codebase.resolver.name(path).split(".")
    others = {*importers_of(codebase, path).whole}
    others.update(candidates(codebase, attribute(packages[-1], stem)) if packages else ())
    renaming = others.intersection(candidates(codebase, renamed(stem)))
    passing_on = filter(codebase.workspace.importers, renaming)  # others may import the alias
    others &= {*candidates(codebase, held(stem)), *passing_on}
    others.update({*candidates(codebase, quoted(stem))} & {*codebase.remember(_getting_modules)})
    found = [each for other in sorted(others) for each in _escapes_in(codebase, other, path)]
    for other in sorted(codebase.workspace.importers(path)):
        edges = (each for each in codebase.workspace.imports(other) if each.via == "dynamic")
        lines = [edge.line for edge in edges if edge.target == path]
        if lines and any(map(codebase.mentions(other).in_code, known.LIST_ALL_NAMES)):
            found.append(Access(other, lines[0]))
    found += _loads_by_path(codebase, path)
    for definition, access in codebase.remember(_looking_into_homes).items():
        if access.path != path and codebase.mentions(path).in_code(definition):
            found.append(access)
    name = codebase.resolver.name(path)
    if not path.endswith("__init__.py"):  # after a package's name comes that of a module
        keys = quoted(stem), *map(quoted, packages)
        tables = (
            codebase.remember(_unfinished_names, each) for each in candidates(codebase, *keys)
        )
        found += [table[name] for table in tables if name in table]
    return found + [each for start, each in codebase.remember(_searches) if name.startswith(start)]


def _loads_by_path(codebase: Codebase, path: str) -> Iterator[Access]:
    """Yield where a file that has `run_path` or the like spells this module's file name."""
    name = path.rpartition("/")[2]
    for other in {each for call in known.FILE_LOADERS for each in files_naming(codebase, call)}:
        if model := codebase.model(other):
            for node in model.nodes_at(model.mentions.of(name.removesuffix(".py"))):
                if (string_of(node) or "").rpartition("/")[2] == name:
                    yield Access(other, node.lineno)


def _looking_into_homes(codebase: Codebase) -> dict[str, Access]:
    """Return the functions and classes that search the module of an object, and their subclasses.

    A base may so turn `related = "Order"` into the `Order` that its subclass's module imports.
    """
    found: dict[str, Access] = {}
    for path in codebase.remember(_getting_modules):
        mentions = [each for name in _HOMES for each in codebase.mentions(path).of(name)]
        model = codebase.model(path) if mentions else None
        for function in model.functions_at(mentions) if model else ():
            if model and (search := _search_of_a_home(function.node)):
                users = reachable([function.outermost.name], partial(_callers, model))
                found |= dict.fromkeys(users, Access(path, search.lineno))

    def subclasses(base: str) -> Iterator[str]:
        for path in files_naming(codebase, base):
            given = [each for each in codebase.mentions(path).of(base) if each.callee]
            model = codebase.model(path) if given else None
            for node in model.nodes_at(given) if model else ():
                if isinstance(node, nodes.ClassDef):
                    parents = [*node.bases, *(each.value for each in node.keywords)]
                    if any(dotted(each)[-1:] == (base,) for each in parents):
                        yield node.name

    return {name: found[top] for top in found for name in reachable([top], subclasses)}


def _callers(model: Model, name: str) -> list[str]:
    """Return the module's own functions and classes that call one of its functions."""
    if not any(isinstance(each.statement, nodes.FunctionDef) for each in model.bound.get(name, ())):
        return []
    return [use.function.outermost.name for use in model.uses_of(name) if use.function]


def _search_of_a_home(function: nodes.FunctionDef) -> nodes.Node | None:
    """Return where a function lists the names of an object's module, or asks for a computed one."""
    variables: set[str] = set()

    def is_a_home(node: nodes.Node) -> bool:
        names = {last_name(each) for each in walk(node)}
        is_fetched = not (names.isdisjoint(_HOMES) or names.isdisjoint(known.MODULE_GETTERS))
        return is_fetched or (isinstance(node, nodes.Name) and node.id in variables)

    for node in sorted(walk(function), key=lambda each: each.start):
        match node:
            case nodes.Assign([nodes.Name(name)], value) if is_a_home(value):
                variables.add(name)
            case nodes.Call(callee, [owner, *rest]) if _goes_by_a_name(callee):
                if is_a_home(owner) and not any(map(string_of, rest[:1])):
                    return node
            case nodes.Attribute(owner, "__dict__") | nodes.Call(
                nodes.Name("eval"), [_, owner, *_]
            ) if is_a_home(owner):
                return node
            case nodes.Subscript(table, key) | nodes.Call(nodes.Attribute(table, "get"), [key, *_]):
                if last_name(table) == "__globals__" and not string_of(key):
                    return node
    return None


def _unfinished_names(codebase: Codebase, path: str) -> dict[str, Access]:
    """Return the "a.b" of each `"a.b." + name` or f"a.b:{name}" in a file."""
    text = unless_unreadable(codebase.workspace.read, path) or b""
    may_patch = b"patch" in text or b"setattr" in text
    starts = {each[1].decode(): each.start() for each in _UNFINISHED.finditer(text)}
    return {
        module: Access(path, text.count(b"\n", 0, start) + 1, may_patch)
        for module, start in starts.items()
    }


def _searches(codebase: Codebase) -> list[tuple[str, Access]]:
    """Return each `import_module(f"p.{name}")` in a file that lists names, with its "p."."""
    found = []
    for other in codebase.remember(_getting_modules):
        mentions = codebase.mentions(other)
        model = codebase.model(other) if any(map(mentions.in_code, known.LIST_ALL_NAMES)) else None
        calls = [each for name in known.IMPORTERS for each in mentions.of(name)]
        for node in model.nodes_at(sorted(calls, key=lambda each: each.start)) if model else ():
            match node:
                case nodes.Call(callee, [name, *_]) if last_name(callee) in known.IMPORTERS:
                    if start := _fixed_start(name, codebase.resolver.place(other).package):
                        found.append((start, Access(other, node.lineno)))
    return found


def _fixed_start(name: nodes.Node, package: str) -> str:
    """Return how a computed name of a module starts, or "". A dot stands for the own package."""
    texts = [each for each in walk(name) if each is not name and string_of(each)]
    text = string_of(min(texts, key=lambda each: each.start, default=None)) or ""
    start = text.partition("{")[0].partition("%")[0]
    return package + start if start.startswith(".") else start


def _escapes_in(codebase: Codebase, other: str, path: str) -> Iterator[Access]:
    if (file := codebase.file(other)) is None:
        return
    mentions, aliases = file.mentions, aliases_in(codebase, other, path)
    importing = {statement[1] for statement in codebase.workspace.scan(other) or ()}
    may_set = any(map(mentions.in_code, known.REBINDERS))
    names = {codebase.resolver.name(path).rpartition(".")[2], *aliases}
    for name in sorted(names):
        for each in mentions.of(name):
            if each.has_attribute or each.is_called or each.is_assigned:
                continue
            line = file.source.line_at(each.start)
            if each.alias:
                is_lost = (
                    each.alias in aliases and each.alias in importers_of(codebase, other).by_name
                )
            elif each.is_quoted:
                is_lost = each.is_dotted_string and _is_fetched(codebase, other, path, each)
            else:
                is_code = each.callee is not None or line not in importing
                is_lost = is_code and _is_a_value(codebase, other, path, each)
            if is_lost:
                yield Access(other, line, may_set)
    for each in mentions.of("__dict__"):
        if each.owner in names:
            yield Access(other, file.source.line_at(each.start), True)


def _is_fetched(codebase: Codebase, other: str, path: str, mention: Mention) -> bool:
    """Whether a string is the module's name, and may get to `sys.modules` or `import_module`."""
    model = codebase.model(other) if _gets_modules(codebase, other) else None
    *around, node = model.nodes_at([mention]) if model else [None]
    if string_of(node) != codebase.resolver.name(path):
        return False
    if _has_sys_modules(codebase, other):
        return True
    match around:
        case [*_, nodes.Call(_, [table, *_]), nodes.Dict()] | [*_, nodes.Subscript(table)]:
            return last_name(table) == "modules"
        case [*_, outer, nodes.Call() as call]:
            if "modules" in dotted(call):
                return True
            return last_name(call.func) in known.IMPORTERS and not isinstance(outer, nodes.Expr)
    return False


def _is_a_value(codebase: Codebase, other: str, path: str, mention: Mention) -> bool:
    """Whether a name is the module, and is used for more than to get at one name in it."""
    if (model := codebase.model(other)) is None:
        return True
    *around, node = model.nodes_at([mention])
    names = dotted(node) if isinstance(node, nodes.Name | nodes.Attribute) else ()
    if not (names and _is_the_module(codebase, other, path, names)):
        return False
    match around[-1]:
        case nodes.Call(callee, [first, nodes.Constant(), *_]) if first is node:
            return not _goes_by_a_name(callee)
        case nodes.Call(callee, [_]):
            return last_name(callee) != known.PATCHER_BY_KEYWORDS
    match [each for each in around if not isinstance(each, nodes.Tuple | nodes.List)]:
        case [nodes.Assign([nodes.Name(name)])] | [
            nodes.FunctionDef(name=name, decorator_list=[]),
            nodes.Return(),
        ]:
            return codebase.remember(_is_mentioned_twice, name)
    return not isinstance(around[-1], nodes.Compare | nodes.Expr)


def _is_mentioned_twice(codebase: Codebase, name: str) -> bool:
    others = {*candidates(codebase, named(name)), *candidates(codebase, quoted(name))}
    return sum(len(codebase.mentions(each).of(name)) for each in others) > 1


def _is_the_module(codebase: Codebase, other: str, path: str, names: tuple[str, ...]) -> bool:
    """Whether `a.b` leads to the module, or may by an import in a function."""
    origin, rest = codebase.resolve(other, names)
    if origin:
        return (origin.path, origin.name) == (path, "") and not rest
    if len(names) == 1:
        return names[0] in aliases_in(codebase, other, path)
    return f".{codebase.resolver.name(path)}".endswith(f".{'.'.join(names)}")

"""Reads `__all__`, and recognises code that takes hold of its module's namespace."""

import builtins
from collections.abc import Iterable

from incbuild_python.model.definitions import Definition
from incbuild_python.model.references import Reference
from incbuild_python.model.trees import last_name, string_of
from incbuild_python.syntax import nodes

_GIVE_THE_NAMESPACE = ("globals", "vars", "locals")
_ALWAYS_WRITING = ("f_globals", "global_enum", "_convert_")  # of frames, and of `enum`
# A node that passes one of the tests below holds one of these names.
WRITING_NAMES = (*_GIVE_THE_NAMESPACE, "exec", "modules", "import_module", *_ALWAYS_WRITING)
READING_NAMES = (*_GIVE_THE_NAMESPACE, "exec", "eval", "modules", "import_module", "getmodule")


def listed_names(
    statements: Iterable[nodes.stmt], definitions: list[Definition], references: list[Reference]
) -> tuple[str, ...] | None:
    """Return the names of `__all__`, if all that defines or changes it adds literal ones."""
    names: list[str | None] = []
    understood: dict[nodes.stmt, nodes.expr] = {}
    for statement in statements:
        match statement:
            case (
                nodes.Assign([nodes.Name("__all__") as own], value)
                | nodes.AugAssign(nodes.Name("__all__") as own, "+", value)
                | nodes.AnnAssign(nodes.Name("__all__") as own, _, nodes.expr() as value)
                | nodes.Expr(
                    nodes.Call(nodes.Attribute(nodes.Name("__all__") as own, "extend"), [value])
                )
            ):
                is_display = isinstance(value, nodes.List | nodes.Tuple)
                names += map(string_of, getattr(value, "elts", ())) if is_display else [None]
            case nodes.Expr(
                nodes.Call(nodes.Attribute(nodes.Name("__all__") as own, "append"), [value])
            ):
                names.append(string_of(value))
            case nodes.Assign(targets) | nodes.Delete(targets) if any(map(_is_item, targets)):
                return None
            case _:
                continue
        understood[statement] = own
    others = (each for each in references if each.node not in understood.values())
    if None in names or any(each.statement not in understood for each in definitions):
        return None
    return None if any(map(_may_change, others)) else tuple(dict.fromkeys(filter(None, names)))


def _is_item(target: nodes.expr) -> bool:
    return isinstance(target, nodes.Subscript) and last_name(target.value) == "__all__"


def _may_change(reference: Reference) -> bool:
    """Whether a list may be changed through this reference: `sorted(__all__)` only reads it."""
    if reference.attributes:
        return reference.names[0] not in ("sort", "copy", "index", "count")
    return not all(hasattr(builtins, last_name(callee)) for callee in reference.receivers)


def may_write_namespace(node: nodes.Node, in_function: bool) -> bool:
    """Whether the node may give code the module's namespace, or a module that may be this one."""
    match node:
        case nodes.Call(nodes.Name("globals" | "exec")):
            return True
        case nodes.Call(nodes.Name("vars" | "locals"), []):
            return not in_function
        case nodes.Subscript(nodes.Attribute(attr="modules")):
            return True
        case nodes.Call(nodes.Attribute(table, "get"), [nodes.Name("__name__"), *_]) if (
            last_name(table) == "modules"
        ):
            return True
        case nodes.Call(callee, [nodes.Name("__name__")]):
            return last_name(callee) == "import_module"
        case nodes.alias(name):
            return name in _ALWAYS_WRITING
    return last_name(node) in _ALWAYS_WRITING


def table_listed_by(node: nodes.Node) -> nodes.expr | None:
    """Return the `vars()` of `for name in vars()` and of other uses that bind no name in it."""
    match node:
        case (
            nodes.For(iter=table)
            | nodes.comprehension(iter=table)
            | nodes.Attribute(table, "keys" | "values" | "items")
            | nodes.Call(nodes.Name("__import__"), [_, table, *_])
        ) if isinstance(table, nodes.Call) and last_name(table.func) in _GIVE_THE_NAMESPACE:
            return table
        case nodes.Call(
            nodes.Attribute(attr="runctx"),  # a profiler, whose code binds names in `locals()`
            [
                nodes.Constant(str(code)),
                nodes.Call() as table,
                nodes.Call(nodes.Name("locals")),
                *_,
            ],
        ) if "global" not in code and last_name(table.func) == "globals":
            return table
    return None


def may_read_namespace(node: nodes.Node, in_function: bool) -> bool:
    """Whether the node may look up one of the module's names by a string."""
    match node:
        case nodes.Call(nodes.Name("globals" | "eval" | "exec"), arguments):
            return len(arguments) < 2  # with a second one, the code has a namespace of its own
        case nodes.Call(nodes.Name("vars" | "locals")):
            return not in_function
        case nodes.Subscript(table, key) | nodes.Call(nodes.Attribute(table, "get"), [key, *_]):
            return last_name(table) == "modules" and _is_own_name(key)
        case nodes.Call(callee, [key]):
            is_fetched = last_name(callee) == "import_module" and _is_own_name(key)
            return is_fetched or last_name(callee) == "getmodule"
    return False


def _is_own_name(node: nodes.Node) -> bool:
    return last_name(node) in ("__name__", "__module__") or string_of(node) == "__main__"

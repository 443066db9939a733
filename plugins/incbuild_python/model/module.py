"""The model of one module: what it defines, imports and refers to."""

from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from typing import NamedTuple, TypeVar

from incbuild.api.graphs import reachable
from incbuild_python.model import exports
from incbuild_python.model.definitions import (
    Definition,
    ImportedName,
    definitions_in,
    imports_in,
    placed_statements,
)
from incbuild_python.model.mentions import Mention, Mentions
from incbuild_python.model.references import Reference, References
from incbuild_python.model.trees import last_name, nodes_at
from incbuild_python.syntax import nodes

K = TypeVar("K")
T = TypeVar("T")

_CONSTRUCTORS = ("__init__", "__new__", "__post_init__", "__init_subclass__", "__call__")


class Function:
    """A function or method that is in no other function. Its body is read on first use."""

    def __init__(
        self, node: nodes.FunctionDef, classes: tuple[nodes.ClassDef, ...], postponed: bool
    ) -> None:
        self.node = node
        self.classes = classes  # those round it, outermost first
        self._postponed = postponed

    @property
    def name(self) -> str:
        """The qualified name, such as `Cart.add`."""
        return ".".join([*(each.name for each in self.classes), self.node.name])

    @property
    def outermost(self) -> nodes.FunctionDef | nodes.ClassDef:
        """The definition in the module's scope that holds it, or itself."""
        return self.classes[0] if self.classes else self.node

    @cached_property
    def references(self) -> References:
        """Those of its body. Its decorators, defaults and annotations count as the module's."""
        return References.in_body(self.node, self.classes, self._postponed)

    @property
    def reads_its_locals(self) -> bool:
        """Whether it calls `locals()` or `vars()`."""
        found = [each.node for name in ("locals", "vars") for each in self.references.of(name)]
        around = nodes_at(self.node.body, sorted(each.start for each in found))
        return any(isinstance(e, nodes.Call) and e.func in found and not e.args for e in around)


class Use(NamedTuple):
    """A reference, and the function whose body it is in."""

    function: Function | None
    reference: Reference


class Model:
    """One module. It knows no other file, and works out each answer when it is first asked."""

    def __init__(self, tree: nodes.Module, mentions: Mentions) -> None:
        self.tree = tree
        self.mentions = mentions
        tokens = tree.source.tokens  # the parser has noted these there, and they may be dropped
        self.least_python, self.newest_syntax = tokens.least_python, tokens.newest_syntax

    @cached_property
    def postponed(self) -> bool:
        """Whether it has `from __future__ import annotations`."""
        for statement in self.tree.body:
            if isinstance(statement, nodes.ImportFrom) and statement.module == "__future__":
                if any(each.name == "annotations" for each in statement.names):
                    return True
            elif statement is not self.tree.body[0]:  # only a docstring may come before
                break
        return False

    @cached_property
    def definitions(self) -> list[Definition]:
        return definitions_in(self.tree)

    @cached_property
    def imports(self) -> list[ImportedName]:
        return imports_in(self.tree)

    @cached_property
    def functions(self) -> list[Function]:
        return [
            Function(statement, classes, self.postponed)
            for statement, _, classes in placed_statements(self.tree)
            if isinstance(statement, nodes.FunctionDef)
        ]

    @cached_property
    def bound(self) -> dict[str, list[Definition]]:
        """The definitions that run on import, by name. Stars are under "*"."""
        running = (each for each in self.definitions if each.setting != "idle")
        return grouped(running, lambda definition: definition.name)

    @cached_property
    def imported(self) -> dict[str, list[ImportedName]]:
        """The imports among those, by the name that they bind."""
        running = (each for each in self.imports if each.setting in ("top", "conditional"))
        return grouped(running, lambda imported: imported.clause.local)

    @cached_property
    def imports_on_line(self) -> dict[int, list[ImportedName]]:
        """By the first line of their statement."""
        return grouped(self.imports, lambda imported: imported.statement.lineno)

    @cached_property
    def index_of(self) -> dict[nodes.stmt, int]:
        """The top-level statements, each with its place in the tree's body."""
        return {statement: index for index, statement in enumerate(self.tree.body)}

    @cached_property
    def references(self) -> References:
        """Those outside the bodies of functions."""
        return References(self.tree.body, self.postponed)

    @cached_property
    def functions_in(self) -> dict[nodes.stmt, list[Function]]:
        """By their outermost definition: a class, or themselves."""
        return grouped(self.functions, lambda function: function.outermost)

    def uses_of(self, name: str, near: Iterable[Mention] | None = None) -> Iterator[Use]:
        """Yield the references to one of the module's names. Only bodies that have it are read.

        With `near`, the bodies that hold none of those mentions are left out too.
        """
        yield from (Use(None, reference) for reference in self.references.of(name))
        for function in self.functions_at(self.mentions.of(name) if near is None else near):
            yield from (Use(function, reference) for reference in function.references.of(name))

    def has_attribute(self, name: str) -> bool:
        """Whether the code has `x.name`, for any x."""
        found = self.nodes_at(each for each in self.mentions.of(name) if each.is_attribute)
        return any(isinstance(node, nodes.Attribute) and node.attr == name for node in found)

    def refers_to(self, name: str) -> bool:
        """Whether the code imports or uses a name, or has it as an attribute. A local is none."""
        found = self.nodes_at(self.mentions.of(name))
        is_imported = any(isinstance(node, nodes.alias) and node.name == name for node in found)
        return is_imported or self.has_attribute(name) or any(self.uses_of(name))

    def names_used(self) -> set[str]:
        """Return all names that the code takes from its module or the builtins."""
        return self.references.names().union(*(f.references.names() for f in self.functions))

    def functions_at(self, mentions: Iterable[Mention]) -> list[Function]:
        """Return the functions whose bodies hold any of these mentions."""
        return list(dict.fromkeys(filter(None, (self.function_at(m.start) for m in mentions))))

    def function_at(self, offset: int) -> Function | None:
        """Return the function whose body holds an offset."""
        at = bisect_right(self._body_starts, offset) - 1
        return self.functions[at] if at >= 0 and offset < self.functions[at].node.end else None

    def nodes_at(self, mentions: Iterable[Mention]) -> Iterator[nodes.Node]:
        """Yield the nodes that hold any of these mentions, the outermost first."""
        return nodes_at(self.tree.body, sorted(mention.start for mention in mentions))

    @cached_property
    def exports(self) -> tuple[str, ...] | None:
        """The names of `__all__`. None if there is none, or if only a run could tell them."""
        if "__all__" not in self.bound or "__all__" in self.rebound:
            return None
        naming = set(self._nodes_naming(["__all__"]))
        placed = placed_statements(self.tree)
        running = (each for each, setting, _ in placed if each in naming and setting != "idle")
        return exports.listed_names(running, self.bound["__all__"], self._other_uses_of_all)

    @cached_property
    def rebound(self) -> frozenset[str]:
        """The names that functions declare `global`, and `__all__` if one of them uses it."""
        declaring = filter(None, map(self.function_at, self._offsets_of(["global"])))
        names = {name for function in declaring for name in function.references.declared}
        if self._repeats_all and any(use.function for use in self.uses_of("__all__")):
            names.add("__all__")
        return frozenset(names)

    @cached_property
    def makes_names(self) -> bool:
        """Whether it may bind names that no statement shows, as by `globals()[name] = ...`."""
        filling = self.functions_at(self.mentions.of("__all__")) if self._repeats_all else ()
        if filling and set(filling) & set(self.functions_at(self.mentions.of("setattr"))):
            return True
        return bool(self._namespace_writers)

    @cached_property
    def may_rebind_any(self) -> bool:
        """Whether it may so change a name that it has. Its `__getattr__` only adds missing ones."""
        for node in self._namespace_writers:
            function = self.function_at(node.start)
            is_another = isinstance(node, nodes.Subscript) and last_name(node.slice) != "__name__"
            has_its_own = isinstance(node, nodes.Call) and len(node.args) > 1  # exec(code, names)
            if not (is_another or has_its_own or (function and function.name == "__getattr__")):
                return True
        return False

    @cached_property
    def _namespace_writers(self) -> list[nodes.Node]:
        found = self._nodes_naming(exports.WRITING_NAMES)
        only_read = set(map(exports.table_listed_by, found))
        writing = (each for each in found if each not in only_read)
        return [n for n in writing if exports.may_write_namespace(n, self._is_in_function(n))]

    @cached_property
    def looks_names_up(self) -> bool:
        """Whether it may read its own names by strings, as by `eval(name)`."""
        found = self._nodes_naming(exports.READING_NAMES)
        return any(exports.may_read_namespace(n, self._is_in_function(n)) for n in found)

    @cached_property
    def early_functions(self) -> set[Function]:
        """Those that its own loading may call, going by names alone."""
        by_name = grouped(self.functions, called_as)
        called = [n for n in self.bound if any(each.is_called for each in self.references.of(n))]

        def called_by(name: str) -> Iterator[str]:
            return (call for each in by_name.get(name, ()) for call in each.references.calls)

        return {each for name in reachable(called, called_by) for each in by_name.get(name, ())}

    @cached_property
    def _body_starts(self) -> list[int]:
        return [function.node.body_start for function in self.functions]

    @cached_property
    def _repeats_all(self) -> bool:
        """If not, no references are needed. Counting the bytes first spares reading mentions."""
        return self.tree.source.text.count(b"__all__") > 1 and len(self.mentions.of("__all__")) > 1

    @property
    def _other_uses_of_all(self) -> list[Reference]:
        return self.references.of("__all__") if self._repeats_all else []

    def _is_in_function(self, node: nodes.Node) -> bool:
        return self.function_at(node.start) is not None

    def _nodes_naming(self, names: Collection[str]) -> list[nodes.Node]:
        return list(nodes_at(self.tree.body, self._offsets_of(names)))

    def _offsets_of(self, names: Collection[str]) -> list[int]:
        return [offset for _, offset in self.tree.source.find(names)]


def called_as(function: Function) -> str:
    """Return the name by which a call reaches it: a constructor goes by its class's."""
    constructs = function.classes and function.node.name in _CONSTRUCTORS
    return function.classes[-1].name if constructs else function.node.name


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups

# cython: infer_types=True, auto_pickle=False
"""Finds where code refers to the names of its module, minding Python's scopes."""

from collections.abc import Iterable, Sequence
from keyword import iskeyword
from typing import Any

from incbuild_python.model.definitions import name_captured_by
from incbuild_python.model.trees import last_name, parameters_of
from incbuild_python.syntax import ParseError, parse_expression
from incbuild_python.syntax.nodes import (
    LOAD,
    AnnAssign,
    Attribute,
    Call,
    ClassDef,
    Constant,
    DictComp,
    FunctionDef,
    GeneratorExp,
    Global,
    If,
    Import,
    ImportFrom,
    Lambda,
    List,
    ListComp,
    Name,
    NamedExpr,
    Node,
    SetComp,
    Subscript,
    Tuple,
    TypeAlias,
    children,
    comprehension,
    expr,
    stmt,
    type_param,
)

_TAKE_TYPES = frozenset(
    ["cast", "TypeVar", "NewType", "ForwardRef", "TypeAliasType", "assert_type"]
)
_BUILTIN_GENERICS = frozenset(["list", "dict", "set", "frozenset", "tuple", "type"])


class Scope:
    """A function, a class, a comprehension or a list of type parameters, and the names it binds."""

    def __init__(self, outer: "Scope | None", node: Node) -> None:
        self.outer = outer
        self.node = node
        self.bound: set[str] = set()
        self.packages: set[str] = set()  # by a plain `import`: the same object as everywhere
        self.declared: set[str] = set()  # by `global`

    def hides(self, name: str) -> bool:
        """Whether a name here is not the module's. A class falls back on the module's."""
        scope: Scope | None = self
        while scope is not None and name not in scope.declared:
            if name in scope.bound and not isinstance(scope.node, ClassDef):
                return True
            scope = scope.outer
        return False

    def imports(self, name: str) -> bool:
        """Whether a plain `import` in this function, or in one round it, binds the name."""
        return name in self.packages or bool(self.outer and self.outer.imports(name))

    def may_hide(self, name: str) -> bool:
        """Whether a name that was written here might not be the module's."""
        if name in self.bound or name in self.packages:
            return True
        outer = self.outer
        while outer and isinstance(outer.node, ClassDef) and not isinstance(self.node, type_param):
            outer = outer.outer
        return bool(outer and outer.may_hide(name))


class Annotation:
    """An annotation, or a type that is written as a string."""

    def __init__(self, node: expr, owners: tuple[FunctionDef | ClassDef, ...], runs: bool) -> None:
        self.node = node
        self.owners = owners  # what it is stored on, after the classes round that
        self.runs = runs  # whether Python evaluates it where it stands


class Reference:
    """One place where code names something of its module."""

    node: Name | Constant  # a Constant is a type in quotes
    attributes: tuple[Attribute, ...]  # taken of it, innermost first
    scope: Scope | None
    annotation: Annotation | None
    receivers: Sequence[expr]  # what it is passed to: a callee, or the other bases of a class
    is_called: bool

    @property
    def names(self) -> tuple[str, ...]:
        """The attributes' names: ("b", "c") for `a.b.c`."""
        return tuple([attribute.attr for attribute in self.attributes])

    @property
    def is_in_function(self) -> bool:
        scope = self.scope
        while scope is not None and not isinstance(scope.node, FunctionDef):
            scope = scope.outer
        return scope is not None

    @property
    def is_quoted(self) -> bool:
        return isinstance(self.node, Constant)

    @property
    def skips_locals(self) -> bool:
        """Whether its class binds the name too. Python then looks in no function round that."""
        scope = self.scope
        if scope is None or not isinstance(scope.node, ClassDef):
            return False
        return isinstance(self.node, Name) and self.node.id in scope.bound

    @property
    def rebinds(self) -> bool:
        return isinstance(self.node, Name) and self.node.ctx != LOAD


class References:
    """The references of some statements, outside their functions' bodies; or those of one body."""

    def __init__(self, statements: Iterable[Node], postponed: bool) -> None:
        """`postponed` says whether the module has `from __future__ import annotations`."""
        self.calls: set[str] = set()  # the last name of all that is called
        self.declared: set[str] = set()  # by `global`
        self.annotations: list[Annotation] = []
        self._found: dict[str, list[Reference]] = {}
        self._postponed = postponed
        self._enters_functions = self._in_type = False
        self._scope: Scope | None = None
        self._owners: tuple[FunctionDef | ClassDef, ...] = ()
        self._annotation: Annotation | None = None
        self._all(statements)

    @staticmethod
    def in_body(
        function: FunctionDef, classes: Sequence[ClassDef], postponed: bool
    ) -> "References":
        """Return those of a function's body, and of the functions in it."""
        found = References((), postponed)
        found._enters_functions = True
        for each in classes:
            found._open_type_scope(each.type_params)
        found._open_type_scope(function.type_params)
        found._body(function)
        return found

    def of(self, name: str) -> list[Reference]:
        visible = []
        for reference in self._found.get(name, ()):
            if reference.scope is None or not reference.scope.hides(name):
                visible.append(reference)
        return visible

    def names(self) -> set[str]:
        return {name for name in self._found if self.of(name)}

    def _all(self, nodes: Iterable[Node | None]) -> None:
        for node in nodes:
            if node is not None:
                self._visit(node, (), False)

    def _visit(self, node: Any, receivers: Sequence[expr], is_called: bool) -> None:
        kind = type(node)
        if kind is Name or kind is Attribute:
            self._reference(node, receivers, is_called)
        elif kind is Constant:
            if self._in_type:
                self._quoted_type(node)
        elif kind is Call:
            self._call(node)
        elif kind is Subscript:
            self._subscript(node)
        elif kind is List or kind is Tuple:
            for element in node.elts:
                self._visit(element, receivers, False)
        elif kind is FunctionDef:
            self._function(node)
        elif kind is AnnAssign:
            self._annotated(node)
        elif kind is ClassDef:
            self._class(node)
        elif kind is If:
            self._branches(node)
        elif kind is Lambda:
            self._all([*node.args.defaults, *node.args.kw_defaults])
            self._body(node)
        elif kind is ListComp or kind is SetComp or kind is GeneratorExp:
            self._comprehension(node.generators, [node.elt])
        elif kind is DictComp:
            self._comprehension(node.generators, [node.key, node.value])
        elif kind is NamedExpr:
            self._walrus(node)
        elif kind is Import or kind is ImportFrom:
            self._import(node)
        elif kind is TypeAlias:
            self._type_alias(node)
        elif kind is Global:
            self.declared.update(node.names)
            if self._scope is not None:
                self._scope.declared.update(node.names)
        else:
            if not (isinstance(node, stmt) or isinstance(node, expr)):  # noqa: SIM101
                self._bind(name_captured_by(node))
            self._all(children(node))

    def _branches(self, node: Any) -> None:
        """It does not recurse for `elif`, which nests as deep as the chain is long."""
        while True:
            self._visit(node.test, (), False)
            self._all(node.body)
            if len(node.orelse) != 1 or type(node.orelse[0]) is not If:
                break
            node = node.orelse[0]
        self._all(node.orelse)

    def _reference(self, node: Any, receivers: Sequence[expr], is_called: bool) -> None:
        attributes: tuple[Attribute, ...] = ()
        if is_called:
            self.calls.add(last_name(node))
        while type(node) is Attribute:
            attributes = (node,) + attributes  # noqa: RUF005 - unpacking is slower
            node = node.value
        if type(node) is not Name:
            self._visit(node, (), False)
            return
        name = node
        if name.ctx != LOAD:
            self._bind(name.id)
            if self._scope is not None and isinstance(self._scope.node, ClassDef):
                return
        reference = self._add(name.id, name, attributes, self._annotation)
        reference.receivers, reference.is_called = receivers, is_called

    def _add(
        self,
        name: str,
        node: Name | Constant,
        attributes: tuple[Attribute, ...],
        annotation: Annotation | None,
    ) -> Reference:
        reference = Reference.__new__(Reference)
        reference.node, reference.attributes, reference.annotation = node, attributes, annotation
        reference.scope, reference.receivers, reference.is_called = self._scope, (), False
        self._found.setdefault(name, []).append(reference)
        return reference

    def _bind(self, name: str | None) -> None:
        if self._scope is not None and name:
            self._scope.bound.add(name)

    def _annotate(self, node: expr | None, runs: bool) -> None:
        if node is not None:
            self._annotation = Annotation(node, self._owners, runs and not self._postponed)
            self.annotations.append(self._annotation)
            self._as_type(node, True)
            self._annotation = None

    def _as_type(self, node: Node, in_type: bool) -> None:
        outer, self._in_type = self._in_type, in_type
        self._visit(node, (), False)
        self._in_type = outer

    def _body(self, node: Any) -> None:
        scope, owners = self._scope, self._owners
        self._scope = Scope(scope, node)
        self._scope.bound.update([parameter.arg for parameter in parameters_of(node)])
        if type(node) is Lambda:
            self._visit(node.body, (), False)
        else:
            self._owners = ()
            self._all(node.body)
        self._scope, self._owners = scope, owners

    def _open_type_scope(self, parameters: list[type_param]) -> None:
        if parameters:
            self._scope = Scope(self._scope, parameters[0])
            self._scope.bound.update([each.name for each in parameters])

    def _type_parameters(self, parameters: list[type_param]) -> None:
        self._open_type_scope(parameters)
        for each in parameters:
            self._annotate(getattr(each, "bound", None), False)
            self._annotate(each.default_value, False)

    def _function(self, node: FunctionDef) -> None:
        self._bind(node.name)
        for decorator in node.decorator_list:
            self._visit(decorator, (), True)
        self._all(node.args.defaults)
        self._all(node.args.kw_defaults)
        scope, owners = self._scope, self._owners
        self._owners = (*owners, node)
        self._type_parameters(node.type_params)
        for parameter in parameters_of(node):
            self._annotate(parameter.annotation, True)
        self._annotate(node.returns, True)
        if self._enters_functions:
            self._body(node)
        self._scope, self._owners = scope, owners

    def _class(self, node: ClassDef) -> None:
        self._bind(node.name)
        for decorator in node.decorator_list:
            self._visit(decorator, (), True)
        scope, owners = self._scope, self._owners
        self._owners = (*owners, node)
        self._type_parameters(node.type_params)
        parents = node.bases + [keyword.value for keyword in node.keywords]
        for base in parents:
            others = [each for each in parents if each is not base]
            self._visit(base, others + node.decorator_list, False)
        self._scope = Scope(self._scope, node)
        self._all(node.body)
        self._scope, self._owners = scope, owners

    def _type_alias(self, node: TypeAlias) -> None:
        """Anyone may ask an alias for its value, so its names are needed as the module loads."""
        self._visit(node.name, (), False)
        scope = self._scope
        self._type_parameters(node.type_params)
        self._as_type(node.value, True)
        self._scope = scope

    def _annotated(self, node: AnnAssign) -> None:
        in_function = self._scope is not None and isinstance(self._scope.node, FunctionDef)
        self._annotate(node.annotation, not in_function)
        self._visit(node.target, (), False)
        if node.value is not None:
            self._as_type(node.value, last_name(node.annotation) == "TypeAlias")

    def _call(self, node: Call) -> None:
        self._visit(node.func, (), True)
        outer, self._in_type = self._in_type, last_name(node.func) in _TAKE_TYPES
        receivers = (node.func,)
        for argument in node.args:
            self._visit(argument, receivers, False)
        for keyword in node.keywords:
            self._visit(keyword.value, receivers, False)
        self._in_type = outer

    def _subscript(self, node: Subscript) -> None:
        self._visit(node.value, (), False)
        generic = last_name(node.value)
        is_capitalised = generic[:1].isupper() and not generic.isupper()
        is_generic = self._in_type or is_capitalised or generic in _BUILTIN_GENERICS
        self._as_type(node.slice, is_generic and generic != "Literal")

    def _quoted_type(self, node: Constant) -> None:
        text = node.value
        if not isinstance(text, str):
            return
        around = self._annotation
        quoted = Annotation(node if around is None else around.node, self._owners, False)
        if text.isidentifier() and not iskeyword(text):
            self._add(text, node, (), quoted)
            return
        try:
            inner = References([parse_expression(f"({text})")], True)
        except ParseError:
            return
        for name, references in inner._found.items():
            for each in references:
                self._add(name, node, each.attributes, quoted)

    def _comprehension(self, generators: list[comprehension], results: list[Any]) -> None:
        first = generators[0]
        self._visit(first.iter, (), False)
        outer, self._scope = self._scope, Scope(self._scope, first)
        self._all([first.target, *first.ifs, *generators[1:], *results])
        self._scope = outer

    def _walrus(self, node: NamedExpr) -> None:
        self._visit(node.value, (), False)
        inner = self._scope
        while self._scope is not None and isinstance(self._scope.node, comprehension):
            self._scope = self._scope.outer
        self._visit(node.target, (), False)
        self._scope = inner

    def _import(self, node: Import | ImportFrom) -> None:
        if self._scope is not None:
            for each in node.names:
                if isinstance(node, ImportFrom) or each.asname:
                    self._bind(each.asname or each.name)
                else:
                    self._scope.packages.add(each.name.partition(".")[0])

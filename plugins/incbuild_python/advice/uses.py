# cython: infer_types=True, auto_pickle=False
"""Finds where code uses the names of its module, minding Python's scopes."""

import ast
from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

Function = ast.FunctionDef | ast.AsyncFunctionDef
Definition = Function | ast.ClassDef

_TAKE_TYPES = ("cast", "TypeVar", "NewType", "ForwardRef", "TypeAliasType", "assert_type")
_LONGEST_TYPE = 400
_DEEPEST = 400
_SEQUENCES = (ast.List, ast.Tuple)
_WITHOUT_NAMES = frozenset(["ctx", "op"])


class Scope:
    """A function, a class or a comprehension, with the names that it binds."""

    def __init__(self, outer: "Scope | None", node: ast.AST) -> None:
        self.outer = outer
        self.node = node
        self.bound: set[str] = set()
        self.packages: set[str] = set()  # by a plain `import`: the same object as everywhere
        self.declared: set[str] = set()  # by `global`

    def hides(self, name: str) -> bool:
        """Whether a name here is not the module's. A class falls back on the module's."""
        scope: Scope | None = self
        while scope and name not in scope.declared:
            if name in scope.bound and not isinstance(scope.node, ast.ClassDef):
                return True
            scope = scope.outer
        return False

    def imports(self, name: str) -> bool:
        """Whether a plain `import` in this function, or in one round it, binds the name."""
        return name in self.packages or bool(self.outer and self.outer.imports(name))

    def may_hide(self, name: str) -> bool:
        return name in self.bound or name in self.packages or self._outer_may_hide(name)

    def _outer_may_hide(self, name: str) -> bool:
        outer = self.outer
        while outer and isinstance(outer.node, ast.ClassDef):
            outer = outer.outer
        return bool(outer and outer.may_hide(name))


class TypeHint(NamedTuple):
    """An annotation, or a type that is written as a string."""

    node: ast.expr
    owners: tuple[Definition, ...]  # what it is stored on, after the classes round that
    runs: bool  # whether Python evaluates it where it stands


class Use(NamedTuple):
    """One mention of a module's name."""

    node: ast.Name | ast.Constant  # a Constant is a type in quotes
    attributes: tuple[ast.Attribute, ...]  # taken of it, innermost first
    scope: Scope | None
    annotation: TypeHint | None
    receivers: Sequence[ast.expr]  # what it is handed to: a callee, or the other bases of a class
    called: bool

    @property
    def names(self) -> tuple[str, ...]:
        return tuple([attribute.attr for attribute in self.attributes])

    @property
    def is_in_function(self) -> bool:
        scope = self.scope
        while scope and not isinstance(scope.node, Function):
            scope = scope.outer
        return scope is not None

    @property
    def rebinds(self) -> bool:
        return isinstance(self.node, ast.Name) and not isinstance(self.node.ctx, ast.Load)


class Uses:
    """What some statements do with names. Without `enter`, functions' bodies are left out."""

    def __init__(
        self,
        statements: Iterable[ast.stmt],
        postponed: bool,
        enter: Function | None = None,
        classes: tuple[ast.ClassDef, ...] = (),
    ) -> None:
        self.words: set[str] = set()  # every attribute and imported name
        self.calls: set[str] = set()  # the last name of all that is called
        self.declared: set[str] = set()
        self.annotations: list[TypeHint] = []
        self._found: dict[str, list[Use]] = {}
        self._postponed, self._enters = postponed, enter is not None
        self._scope: Scope | None = None
        self._owners: tuple[Definition, ...] = classes
        self._annotation: TypeHint | None = None
        self._in_type = False
        self._depth = 0
        if enter:
            self._body(enter)
        else:
            self._all(statements)

    def of(self, name: str) -> list[Use]:
        found = self._found.get(name, ())
        return [use for use in found if not (use.scope and use.scope.hides(name))]

    def names(self) -> set[str]:
        return {name for name in self._found if self.of(name)}

    def _all(self, nodes: Iterable[object]) -> None:
        for node in nodes:
            if isinstance(node, ast.AST):
                self._visit(node)

    def _visit(self, node: ast.AST, receivers: Sequence[ast.expr] = (), call: bool = False) -> None:
        self._depth += 1
        if self._depth > _DEEPEST:  # compiled, nothing else guards the stack
            raise RecursionError
        kind = type(node)
        if kind is ast.Name or kind is ast.Attribute:
            self._reference(node, receivers, call)
        elif visitor := _VISITORS.get(kind):
            visitor(self, node)
        elif receivers and isinstance(node, _SEQUENCES):
            for element in node.elts:
                self._visit(element, receivers)
        else:
            self._children(node)
        self._depth -= 1

    def _children(self, node: ast.AST) -> None:
        for field in node._fields:
            value = getattr(node, field, None)
            if type(value) is list:
                self._all(value)
            elif field not in _WITHOUT_NAMES and isinstance(value, ast.AST):
                self._visit(value)

    def _reference(self, node: ast.AST, receivers: Sequence[ast.expr], called: bool) -> None:
        attributes: tuple[ast.Attribute, ...] = ()
        if called:
            self.calls.add(last_name(node))
        while isinstance(node, ast.Attribute):
            self.words.add(node.attr)
            attributes, node = (node, *attributes), node.value
        if not isinstance(node, ast.Name):
            self._visit(node)
            return
        if not isinstance(node.ctx, ast.Load):
            self._bind(node.id)
            if self._scope and isinstance(self._scope.node, ast.ClassDef):
                return
        use = tuple.__new__(
            Use, (node, attributes, self._scope, self._annotation, receivers, called)
        )
        self._found.setdefault(node.id, []).append(use)

    def _bind(self, name: str | None) -> None:
        if self._scope and name:
            self._scope.bound.add(name)

    def _annotate(self, node: ast.expr | None, owners: tuple[Definition, ...], runs: bool) -> None:
        if node is not None:
            self._annotation = TypeHint(node, owners, runs and not self._postponed)
            self.annotations.append(self._annotation)
            self._as_type(node)
            self._annotation = None

    def _as_type(self, node: ast.AST, in_type: bool = True) -> None:
        outer, self._in_type = self._in_type, in_type
        self._visit(node)
        self._in_type = outer

    def _body(self, node: Function | ast.Lambda) -> None:
        outer = self._scope, self._owners
        self._scope = Scope(self._scope, node)
        self._scope.bound.update([parameter.arg for parameter in parameters_of(node)])
        if isinstance(node, ast.Lambda):
            self._visit(node.body)
        else:
            self._owners = ()
            self._all(node.body)
        self._scope, self._owners = outer

    def _decorate(self, node: Definition) -> None:
        self._bind(node.name)
        for decorator in node.decorator_list:
            self._visit(decorator, (), True)
        for parameter in getattr(node, "type_params", ()):
            for part in ast.iter_child_nodes(parameter):
                if isinstance(part, ast.expr):
                    self._annotate(part, (*self._owners, node), runs=False)

    def on_function(self, node: Function) -> None:
        self._decorate(node)
        self._all([*node.args.defaults, *node.args.kw_defaults])
        for hint in [each.annotation for each in parameters_of(node)] + [node.returns]:
            self._annotate(hint, (*self._owners, node), runs=True)
        if self._enters:
            self._body(node)

    def on_lambda(self, node: ast.Lambda) -> None:
        self._all([*node.args.defaults, *node.args.kw_defaults])
        self._body(node)

    def on_class(self, node: ast.ClassDef) -> None:
        self._decorate(node)
        outer = self._scope, self._owners
        self._owners = (*self._owners, node)
        parents = node.bases + [keyword.value for keyword in node.keywords]
        for base in parents:
            others = [each for each in parents if each is not base]
            self._visit(base, [*others, *node.decorator_list])
        self._scope = Scope(self._scope, node)
        self._all(node.body)
        self._scope, self._owners = outer

    def on_annotated(self, node: ast.AnnAssign) -> None:
        in_function = self._scope is not None and isinstance(self._scope.node, Function)
        self._annotate(node.annotation, self._owners, runs=not in_function)
        self._visit(node.target)
        if node.value:
            self._as_type(node.value, last_name(node.annotation) == "TypeAlias")

    def on_call(self, node: ast.Call) -> None:
        self._visit(node.func, (), True)
        outer, self._in_type = self._in_type, last_name(node.func) in _TAKE_TYPES
        for argument in node.args + [keyword.value for keyword in node.keywords]:
            self._visit(argument, [node.func])
        self._in_type = outer

    def on_subscript(self, node: ast.Subscript) -> None:
        self._visit(node.value)
        generic = last_name(node.value)
        is_generic = generic[:1].isupper() and not generic.isupper()
        is_generic |= generic in ("list", "dict", "set", "frozenset", "tuple", "type")
        self._as_type(node.slice, (self._in_type or is_generic) and generic != "Literal")

    def on_constant(self, node: ast.Constant) -> None:
        text = node.value
        if not (self._in_type and isinstance(text, str) and len(text) < _LONGEST_TYPE):
            return
        from incbuild_python.summary.parsing import parse

        quoted = (self._annotation or TypeHint(node, self._owners, False))._replace(runs=False)
        tree = parse(f"({text})")
        inner = Uses(tree.body if tree else (), postponed=True)
        for name, uses in inner._found.items():
            self._found.setdefault(name, []).extend(
                [Use(node, use.attributes, self._scope, quoted, (), False) for use in uses]
            )

    def on_comprehension(
        self, node: ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp
    ) -> None:
        first, *others = node.generators
        self._visit(first.iter)
        outer, self._scope = self._scope, Scope(self._scope, node)
        self._all([first.target, *first.ifs, *others])
        self._all([node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt])
        self._scope = outer

    def on_walrus(self, node: ast.NamedExpr) -> None:
        self._visit(node.value)
        inner = self._scope
        while self._scope and hasattr(self._scope.node, "generators"):
            self._scope = self._scope.outer
        self._visit(node.target)
        self._scope = inner

    def on_import(self, node: ast.Import | ast.ImportFrom) -> None:
        for alias in node.names:
            self.words.add(alias.name)
            if isinstance(node, ast.ImportFrom) or alias.asname:
                self._bind(alias.asname or alias.name)
            elif self._scope:
                self._scope.packages.add(alias.name.partition(".")[0])

    def on_global(self, node: ast.Global) -> None:
        self.declared.update(node.names)
        if self._scope:
            self._scope.declared.update(node.names)

    def on_capture(self, node: ast.AST) -> None:
        self._bind(getattr(node, "name", None) or getattr(node, "rest", None))
        self._children(node)


def parameters_of(node: Function | ast.Lambda) -> list[ast.arg]:
    given = node.args
    every = (*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg)
    return [each for each in every if each]


def last_name(node: ast.AST | None) -> str:
    """Return `c` for `a.b.c`, and "" for what is no name."""
    if isinstance(node, ast.Name):
        return node.id
    return node.attr if isinstance(node, ast.Attribute) else ""


def dotted(node: ast.AST) -> tuple[str, ...]:
    """Return the names of `a.b.c`, also where it is called or subscripted; else none."""
    if isinstance(node, ast.Call):
        return dotted(node.func)
    if isinstance(node, ast.Subscript):
        return dotted(node.value)
    if isinstance(node, ast.Attribute):
        owner = dotted(node.value)
        return owner and (*owner, node.attr)
    return (node.id,) if isinstance(node, ast.Name) else ()


_VISITORS: dict[type, Callable[[Uses, Any], None]] = {
    ast.Constant: Uses.on_constant,
    ast.Call: Uses.on_call,
    ast.Subscript: Uses.on_subscript,
    ast.AnnAssign: Uses.on_annotated,
    ast.ClassDef: Uses.on_class,
    ast.Lambda: Uses.on_lambda,
    ast.NamedExpr: Uses.on_walrus,
    ast.Global: Uses.on_global,
    **dict.fromkeys([ast.FunctionDef, ast.AsyncFunctionDef], Uses.on_function),
    **dict.fromkeys([ast.Import, ast.ImportFrom], Uses.on_import),
    **dict.fromkeys(
        [ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp], Uses.on_comprehension
    ),
    **dict.fromkeys(
        [ast.ExceptHandler, ast.MatchAs, ast.MatchStar, ast.MatchMapping], Uses.on_capture
    ),
}

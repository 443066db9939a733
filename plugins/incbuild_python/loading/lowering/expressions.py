# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Lowers expressions into steps, and notes the names that they bind."""

from collections.abc import Sequence
from typing import Any

from incbuild_python.loading.lowering.steps import (
    NOTHING,
    Assign,
    Attribute,
    Call,
    CodeStep,
    Comprehension,
    Constant,
    DefineFunction,
    Display,
    ForOrWhile,
    Hint,
    If,
    Name,
    Operation,
    Shortcut,
    Spread,
    Subscript,
    Yield,
)
from incbuild_python.syntax import TooComplex, nodes
from incbuild_python.syntax.source import Source

_DEEPEST = 2500  # steps inside steps: compiled code has no recursion limit to stop it
_LONGEST_STRING, _LARGEST_NUMBER = 500, 10**9
_NONE, _FALSE, _EMPTY = Constant(None), Constant(False), Constant("")
# A generator that is handed to one of these runs to its end at once.
_EXHAUSTS = frozenset(
    ["list", "tuple", "set", "frozenset", "dict", "sorted", "sum", "join", "extend", "update"]
)


class ExpressionLowering:
    """Lowers the expressions of one module, or of one function's body. Raises TooComplex."""

    def __init__(self, source: Source, base: int, line: int, postponed: bool) -> None:
        self.source = source
        self.base = base  # the offset of the source's text in its file
        self.postponed = postponed  # `from __future__ import annotations`
        self.lines = [line]  # of each place, by its number
        self.depth = 0
        self.bound: list[Name] = []  # what the current scope binds, in order
        self.never_bound: list[Name] = []  # those that stand under `if TYPE_CHECKING:`
        self.type_parameters: list[str] = []  # those in scope, which hide the module's names
        self.class_name = ""  # of the innermost class round this code
        self.keywords: dict[tuple[str, ...], list[str]] = {}
        self.yields = False

    def place(self, line: int) -> int:
        """Return the number of a new place on a line."""
        self.lines.append(line)
        return len(self.lines) - 1

    def mangled(self, name: str) -> str:
        """Return a name as Python stores it: in a class C, `__x` is `_C__x`."""
        if not self.class_name or not name.startswith("__") or name.endswith("__"):
            return name
        return f"_{self.class_name}{name}"

    def deepen(self, levels: int) -> None:
        """Count steps that nest where the tree is flat too, as those of `a or b or c` do."""
        self.depth += levels
        if self.depth > _DEEPEST:
            raise TooComplex("it nests too deeply", self.lines[-1])

    def target(self, step: CodeStep) -> CodeStep:
        """Note the names that assigning to a step binds."""
        if isinstance(step, Name):
            self.bound.append(step)
        elif isinstance(step, Spread):
            self.target(step.value)
        elif isinstance(step, Display):
            for item in step.items:
                self.target(item)
        return step

    def each(self, expressions: Sequence[nodes.expr]) -> list[CodeStep]:
        # A copy has no spare room, which adds up in a generated file.
        return [self.expression(node) for node in expressions].copy()

    def optional(self, node: nodes.expr | None) -> CodeStep:
        return _NONE if node is None else self.expression(node)

    def expression(self, node: nodes.expr) -> CodeStep:
        if isinstance(node, nodes.Name):
            return self.name(node)
        if isinstance(node, nodes.Constant):
            return _constant(node.value)
        depth = self.depth
        self.deepen(1)
        if isinstance(node, nodes.Attribute):
            step = self.attribute(node)
        elif isinstance(node, nodes.Call):
            step = self.call(node)
        elif isinstance(node, nodes.Subscript):
            owner = self.expression(node.value)
            step = Subscript(owner, self.expression(node.slice), self.place(node.value.end_lineno))
        elif isinstance(node, nodes.Tuple):
            step = _tuple_of(self.each(node.elts))
        elif isinstance(node, nodes.List):
            step = Display("list", self.each(node.elts))
        elif isinstance(node, nodes.BinOp):
            step = self.arithmetic(node)
        else:
            step = self.rarer(node)
        self.depth = depth
        return step

    def rarer(self, node: nodes.expr) -> CodeStep:
        at = self.place(node.lineno)
        if isinstance(node, nodes.Dict):
            items: list[CodeStep] = []
            for key, value in zip(node.keys, node.values, strict=True):
                items.append(Spread(NOTHING, at) if key is None else self.expression(key))
                items.append(self.expression(value))
            return Display("dict", items)
        if isinstance(node, nodes.Compare):
            left, right, *rest = self.each([node.left, *node.comparators])
            first = Operation(node.ops[0], [left, right], at)
            return Shortcut(False, first, Display("other", rest), at) if rest else first
        if isinstance(node, nodes.BoolOp):
            return self.shortcut(node)
        if isinstance(node, nodes.UnaryOp):
            operand = self.expression(node.operand)
            if node.op == "-" and isinstance(operand, Constant) and type(operand.value) is int:
                return Constant(-operand.value)
            return Operation(node.op, [operand], at)
        if isinstance(node, nodes.IfExp):
            body, test, otherwise = self.each([node.body, node.test, node.orelse])
            return If(test, [body], [otherwise], self.place(node.test.lineno))
        if isinstance(node, nodes.Starred):
            return Spread(self.expression(node.value), at)
        if isinstance(node, nodes.JoinedStr):
            return Display("str", self.text_parts(node.values))
        if isinstance(node, nodes.TemplateStr):
            return Display("other", self.text_parts(node.values))
        if isinstance(node, nodes.Set):
            return Display("set", self.each(node.elts))
        if isinstance(node, nodes.Slice):
            bounds = [self.optional(node.lower), self.optional(node.upper)]
            return Display("slice", [*bounds, self.expression(node.step)] if node.step else bounds)
        if isinstance(node, nodes.Lambda):
            return self.lambda_function(node)
        if isinstance(node, nodes.NamedExpr):
            return Assign(self.expression(node.value), [self.target(self.name(node.target))], True)
        if isinstance(node, nodes.Await):
            return Operation("await", [self.expression(node.value)], at)
        if isinstance(node, (nodes.Yield, nodes.YieldFrom)):
            self.yields = True
            given = self.optional(node.value)
            return Yield(given if isinstance(node, nodes.Yield) else Spread(given, at))
        return self.comprehension(node)

    def name(self, node: nodes.Name) -> CodeStep:
        name = self.mangled(node.id)
        if node.ctx == nodes.LOAD:
            if name == "TYPE_CHECKING":
                return _FALSE
            if node.id in self.type_parameters:
                return NOTHING
        return Name(name, self.place(node.lineno))

    def attribute(self, node: nodes.Attribute) -> CodeStep:
        owner = self.expression(node.value)
        if node.attr == "TYPE_CHECKING" and node.ctx == nodes.LOAD:
            return _FALSE
        return Attribute(owner, self.mangled(node.attr), self.place(node.end_lineno))

    def call(self, node: nodes.Call) -> Call:
        call = Call(self.expression(node.func), self.place(node.func.end_lineno))
        self.add_arguments(call, node.args, node.keywords)
        first = call.given[0] if call.given else NOTHING
        if isinstance(first, Comprehension) and first.kind == "generator":
            first.kind = "list" if last_name(call.function) in _EXHAUSTS else first.kind
        return call

    def add_arguments(
        self, call: Call, given: list[nodes.expr], keywords: list[nodes.keyword]
    ) -> None:
        if given:
            call.given = self.each(given)
            for step in call.given:
                call.spreads = call.spreads or isinstance(step, Spread)
        if keywords:  # a generated file repeats the same ones very often
            names = [keyword.arg or "**" for keyword in keywords]
            call.keywords = self.keywords.setdefault(tuple(names), names)
            call.named = self.each([keyword.value for keyword in keywords])

    def arithmetic(self, node: nodes.BinOp) -> CodeStep:
        """`a + b + c` is one step, so that a long sum does not nest."""
        operands = [node.right]
        while isinstance(node.left, nodes.BinOp) and node.left.op == node.op:
            node = node.left
            operands.append(node.right)
        operands.append(node.left)
        return Operation(node.op, self.each(operands[::-1]), self.place(node.left.end_lineno))

    def shortcut(self, node: nodes.BoolOp) -> CodeStep:
        self.deepen(len(node.values))
        operands = self.each(node.values)
        step = operands.pop()
        while operands:
            at = self.place(node.values[len(operands) - 1].end_lineno)
            step = Shortcut(node.op == "or", operands.pop(), step, at)
        return step

    def text_parts(self, values: list[nodes.expr]) -> list[CodeStep]:
        """Return what is joined into an f-string. A conversion or a format adds unknown text."""
        parts: list[CodeStep] = []
        for node in values:
            if isinstance(node, (nodes.FormattedValue, nodes.Interpolation)):
                parts += [_EMPTY, self.expression(node.value)]
                if node.format_spec is not None:
                    parts += [NOTHING, self.expression(node.format_spec)]
                elif node.conversion >= 0:
                    parts.append(NOTHING)
            else:
                parts.append(self.expression(node))
        return parts

    def comprehension(self, node: Any) -> CodeStep:
        """Lower any of the four kinds into loops and conditions round a Yield."""
        loop: nodes.comprehension
        outermost: list[Any] = []
        body = outermost
        for loop in node.generators:
            self.deepen(1 + len(loop.ifs))
            items, target = self.expression(loop.iter), self.expression(loop.target)
            body.append(ForOrWhile(items, target, [], self.place(loop.lineno)))
            body = body[0].body
            for test in loop.ifs:
                body.append(If(self.expression(test), [], [], self.place(test.lineno)))
                body = body[0].body
        if isinstance(node, nodes.DictComp):
            pair = [node.key] if node.value is None else [node.key, node.value]
            body.append(Yield(Display("other" if node.value is None else "tuple", self.each(pair))))
            return Comprehension("dict", outermost[0])
        body.append(Yield(self.expression(node.elt)))
        if isinstance(node, nodes.GeneratorExp):
            return Comprehension("generator", outermost[0])
        return Comprehension("set" if isinstance(node, nodes.SetComp) else "list", outermost[0])

    def lambda_function(self, node: nodes.Lambda) -> CodeStep:
        function = self.signature("<lambda>", node.args)
        yields, bound = self.yields, self.bound
        self.bound = []
        function.result = self.expression(node.body)
        function.size = self.source.count(node.start - self.base, node.end - self.base)
        self.yields, self.bound = yields, bound
        return function

    def signature(self, name: str, given: nodes.arguments) -> DefineFunction:
        function = DefineFunction(name)
        names = [self.mangled(parameter.arg) for parameter in given.posonlyargs + given.args]
        function.positional = len(names)
        if given.defaults:
            function.optional = names[-len(given.defaults) :]
            function.defaults = self.each(given.defaults)
        for index in range(len(given.kwonlyargs)):
            names.append(self.mangled(given.kwonlyargs[index].arg))
            default = given.kw_defaults[index]
            if default is not None:
                function.optional = [*function.optional, names[-1]]
                function.defaults = [*function.defaults, self.expression(default)]
        function.parameters = names
        function.rest = "" if given.vararg is None else self.mangled(given.vararg.arg)
        function.rest_by_name = "" if given.kwarg is None else self.mangled(given.kwarg.arg)
        return function

    def add_hint(self, steps: list[CodeStep], annotation: nodes.expr | None) -> None:
        """Add an annotation to `steps`, unless it never runs or does nothing."""
        if annotation is not None and not (self.postponed or type(annotation) is nodes.Constant):
            steps.append(Hint(self.expression(annotation)))


def last_name(step: CodeStep) -> str:
    """Return `c` for `a.b.c`, and "?" for what is no dotted name."""
    return step.name if isinstance(step, (Name, Attribute)) else "?"


def _constant(value: object) -> CodeStep:
    """Only a literal that may spell a name, an index or a version is followed."""
    if type(value) is str:
        return Constant(value) if len(value) <= _LONGEST_STRING and value.isprintable() else NOTHING
    if value is None or (isinstance(value, int) and value < _LARGEST_NUMBER):
        return Constant(value)
    return NOTHING


def _tuple_of(items: list[CodeStep]) -> CodeStep:
    values = []
    for item in items:
        if not isinstance(item, Constant):
            return Display("tuple", items)
        values.append(item.value)
    return Constant(tuple(values))

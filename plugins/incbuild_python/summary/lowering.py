"""Reduces a syntax tree to the steps that bear on loading."""

import ast
import re
from collections.abc import Iterable, Sequence
from typing import Any

from incbuild_python.summary import Block, Step

Function = ast.FunctionDef | ast.AsyncFunctionDef

_LONGEST_CONSTANT = 100
_FALSE = ("constant", False)


class Lowering:
    """Lowers a module or one function, and notes the names that it binds and reads."""

    def __init__(self, in_function: bool = False, shift: int = 0) -> None:
        self.bound: list[tuple[str, int]] = []  # in the current scope, with lines
        self.read: dict[str, int] = {}
        self.hinted: dict[str, int] = {}  # read by annotations that run
        self.quoted: dict[str, int] = {}  # named in annotations that never run
        self.functions: list[tuple[str, int, int, tuple[str, ...]]] = []
        self.stars: list[tuple[int, str]] = []
        self.imports: list[tuple[int, int, str, str, str, bool]] = []
        self.called: set[str] = set()
        self.yields = False
        self._in_function = in_function
        self._shift = shift  # from the tree's line numbers to the file's
        self._classes = ""
        self._jumps = 0
        self._dotted_imports: set[str] = set()
        self._in_type = 0  # inside an annotation or a subscript, where text may name a type
        self.postponed_annotations = False

    def block(self, nodes: Iterable[ast.AST | None]) -> Block:
        steps = [self.step(node) for node in nodes]
        return tuple([step for step in steps if step and step[0] != "constant"])

    def step(self, node: ast.AST | None) -> Step:
        if node is None:
            return None
        lower = _LOWERERS.get(type(node))
        if lower:
            return lower(self, node)  # type: ignore[no-any-return]
        parts = self.block(ast.iter_child_nodes(node))
        return ("mix", parts) if parts else None

    def _bind(self, name: str, line: int) -> str:
        self.bound.append((name, line + self._shift))
        return name

    def _target(self, node: ast.expr) -> Any:
        """A name, a ("member", ...) or ("unpack", ...) tuple, or a step to evaluate."""
        match node:
            case ast.Name(id=name):
                return self._bind(name, node.lineno)
            case ast.Attribute(value=owner, attr=name):
                return ("member", self.step(owner), name)
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                return ("unpack", tuple(map(self._target, parts)))
            case ast.Starred(value=inner):
                return ("unpack", (self._target(inner),))
        return self.step(node)

    def _sequence(self, node: ast.expr) -> Step:
        """Lower a list as a tuple, where nothing can change it behind the interpreter's back."""
        match node:
            case ast.List(elts=parts) | ast.Tuple(elts=parts):
                whole: Step = ("literal", ())
                if not any(isinstance(part, ast.Starred) for part in parts):
                    return ("literal", tuple(map(self.step, parts)))
                for part in parts:
                    inner = part.value if isinstance(part, ast.Starred) else ast.Tuple([part])
                    whole = ("join", whole, self._sequence(inner))
                return whole
            case ast.BinOp(left, ast.Add(), right):
                return ("join", self._sequence(left), self._sequence(right))
            case ast.Call(ast.Name(id="range"), [ast.Constant(int(count))]) if count > 0:
                return ("literal", (None,) * min(count, 2))
        return self.step(node)

    def _annotation(self, node: ast.expr | None, runs: bool = True) -> Step:
        if node is None:
            return None
        runs = runs and not self.postponed_annotations
        reads, self.read = self.read, self.hinted if runs else self.quoted
        self._in_type += 1
        step = self.step(node)
        self._in_type -= 1
        self.read = reads
        return ("annotation", step) if runs and step else None

    def on_Constant(self, node: ast.Constant) -> Step:
        value = node.value
        if isinstance(value, str) and self._in_type:
            for name in re.findall(r"(?<![\w.])\w+", value):
                self.quoted.setdefault(name, node.lineno)
        short = isinstance(value, str) and len(value) <= _LONGEST_CONSTANT
        return ("constant", value) if short or value is None or isinstance(value, int) else None

    def on_Name(self, node: ast.Name) -> Step:
        self.read.setdefault(node.id, node.lineno)
        if node.id == "TYPE_CHECKING":
            return _FALSE
        return ("name", node.id, node.lineno + self._shift)

    def on_Attribute(self, node: ast.Attribute) -> Step:
        owner = self.step(node.value)
        if self._dotted_imports and (dotted := _dotted(node)) in self._dotted_imports:
            self.read.setdefault(dotted, node.lineno)
        if node.attr == "TYPE_CHECKING":
            return _FALSE
        return owner and ("attribute", owner, node.attr, (node.end_lineno or 0) + self._shift)

    def on_Subscript(self, node: ast.Subscript) -> Step:
        self._in_type += 1
        owner, key = self.step(node.value), self.step(node.slice)
        self._in_type -= 1
        return ("subscript", owner, key, node.lineno + self._shift)

    def on_Tuple(self, node: ast.Tuple) -> Step:
        return self._sequence(node)

    def on_Call(self, node: ast.Call) -> Step:
        match node:
            case ast.Call(ast.Attribute(ast.Name(id="__all__") as name, method), arguments):
                added = self._sequence(ast.Tuple(arguments)) if method == "append" else None
                if method == "extend" and arguments:
                    added = self._sequence(arguments[0])
                return ("export", self.step(name), added)
        self.called.add(_last_name(node.func))
        spread = any(isinstance(argument, ast.Starred) for argument in node.args)
        return (
            "call",
            self.step(node.func),
            tuple(map(self.step, node.args)),
            tuple([(keyword.arg, self.step(keyword.value)) for keyword in node.keywords]),
            spread or any(keyword.arg is None for keyword in node.keywords),
            node.lineno + self._shift,
        )

    def on_UnaryOp(self, node: ast.UnaryOp) -> Step:
        operand = self.step(node.operand)
        return ("negate", operand) if isinstance(node.op, ast.Not) else ("mix", (operand,))

    def on_BinOp(self, node: ast.BinOp) -> Step:
        operands = [node.right]
        while isinstance(node.left, ast.BinOp):  # generated sums run to thousands of terms
            node = node.left
            operands.append(node.right)
        return ("operate", self.block([node.left, *reversed(operands)]), node.lineno + self._shift)

    def on_BoolOp(self, node: ast.BoolOp) -> Step:
        return ("shortcut", isinstance(node.op, ast.Or), tuple(map(self.step, node.values)))

    def on_Compare(self, node: ast.Compare) -> Step:
        left, right, *rest = map(self.step, (node.left, *node.comparators))
        if rest:
            return ("mix", (left, right, ("branch", None, tuple(filter(None, rest)), ())))
        return ("compare", type(node.ops[0]).__name__, left, right)

    def on_IfExp(self, node: ast.IfExp) -> Step:
        return ("branch", self.step(node.test), (self.step(node.body),), (self.step(node.orelse),))

    def on_NamedExpr(self, node: ast.NamedExpr) -> Step:
        return ("assign", self.step(node.value), (self._target(node.target),))

    def on_Yield(self, node: ast.Yield | ast.YieldFrom) -> Step:
        self.yields = True
        return ("mix", (self.step(node.value),))

    on_YieldFrom = on_Yield

    def on_ListComp(
        self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp | ast.DictComp
    ) -> Step:
        outer, self.bound = self.bound, []
        body = self.block([node.key, node.value] if isinstance(node, ast.DictComp) else [node.elt])
        for clause in reversed(node.generators):
            for test in reversed(clause.ifs):
                body = (("branch", self.step(test), body, ()),)
            sure = not isinstance(node, ast.GeneratorExp)
            body = (
                ("loop", self._sequence(clause.iter), self._target(clause.target), body, (), sure),
            )
        self.bound = outer
        walruses = [part.target for part in ast.walk(node) if isinstance(part, ast.NamedExpr)]
        return ("comprehension", body[0], tuple(map(self._target, walruses)))

    on_SetComp = on_GeneratorExp = on_DictComp = on_ListComp

    def on_Lambda(self, node: ast.Lambda) -> Step:
        signature = self._signature(node.args)
        return ("function", signature, (("finish", self.step(node.body)),), False, ())

    def _signature(self, arguments: ast.arguments) -> tuple[Any, ...]:
        """The positional parameters, the others, and each default."""
        positional = [each.arg for each in (*arguments.posonlyargs, *arguments.args)]
        named = [each.arg for each in arguments.kwonlyargs]
        defaults = [*zip(reversed(positional), reversed(arguments.defaults), strict=False)][::-1]
        defaults += [(n, d) for n, d in zip(named, arguments.kw_defaults, strict=True) if d]
        named += [each.arg for each in (arguments.vararg, arguments.kwarg) if each]
        return tuple(positional), tuple(named), tuple([(n, self.step(d)) for n, d in defaults])

    def on_FunctionDef(self, node: Function) -> Step:
        given = node.args
        parameters = (*given.args, *given.posonlyargs, given.vararg, *given.kwonlyargs, given.kwarg)
        hints = [each.annotation for each in parameters if each and each.annotation]
        annotations = tuple(filter(None, map(self._annotation, (*hints, node.returns))))
        signature = self._signature(given)
        span = (node.lineno + self._shift, (node.end_lineno or 0) + self._shift)
        self.functions.append((self._classes + node.name, *span, signature[0] + signature[1]))
        waits = isinstance(node, ast.AsyncFunctionDef)
        return self._definition(node, ("function", signature, span, waits, annotations))

    on_AsyncFunctionDef = on_FunctionDef

    def on_ClassDef(self, node: ast.ClassDef) -> Step:
        bases = tuple(map(self.step, node.bases))
        keywords = tuple([(keyword.arg, self.step(keyword.value)) for keyword in node.keywords])
        outer = self.bound, self._classes, self._in_function
        self.bound, self._classes, self._in_function = [], f"{self._classes}{node.name}.", False
        body = self.block(node.body)
        self.bound, self._classes, self._in_function = outer
        return self._definition(node, ("klass", bases, keywords, body, node.lineno + self._shift))

    def _definition(self, node: Function | ast.ClassDef, value: Step) -> Step:
        for decorator in reversed(node.decorator_list):
            line = decorator.lineno + self._shift
            self.called.add(_last_name(decorator))
            value = ("decorate", self.step(decorator), value, line)
        return ("assign", value, (self._bind(node.name, node.lineno),))

    def on_Expr(self, node: ast.Expr) -> Step:
        return self.step(node.value)

    def on_Assign(self, node: ast.Assign) -> Step:
        value = self._value(node.targets[0], node.value)
        return ("assign", value, tuple(map(self._target, node.targets)))

    def _value(self, target: ast.expr, value: ast.expr) -> Step:
        exports = isinstance(target, ast.Name) and target.id == "__all__"
        return self._sequence(value) if exports else self.step(value)

    def on_AugAssign(self, node: ast.AugAssign) -> Step:
        before, added = self.step(node.target), self._value(node.target, node.value)
        value = (
            ("join", before, added) if isinstance(node.op, ast.Add) else ("mix", (before, added))
        )
        return ("assign", value, (self._target(node.target),))

    def on_AnnAssign(self, node: ast.AnnAssign) -> Step:
        annotation = self._annotation(node.annotation, runs=not self._in_function)
        if node.value is None:
            return annotation
        assign = ("assign", self._value(node.target, node.value), (self._target(node.target),))
        return ("block", (assign, annotation)) if annotation else assign

    def on_TypeAlias(self, node: Any) -> Step:
        self._annotation(node.value, runs=False)
        return ("assign", None, (self._target(node.name),))

    def on_Delete(self, node: ast.Delete) -> Step:
        self.block(node.targets)  # a deleted name counts as read
        parts = [part for each in node.targets for part in getattr(each, "elts", [each])]
        return ("delete", tuple(map(self._target, parts)))

    def on_Global(self, node: ast.Global) -> Step:
        return ("declare", tuple(node.names))

    def on_Nonlocal(self, node: ast.Nonlocal) -> Step:
        return ("share", tuple(node.names))

    def on_Return(self, node: ast.Return) -> Step:
        return ("finish", self.step(node.value or ast.Constant(None)))

    def on_Break(self, node: ast.Break | ast.Continue) -> Step:
        self._jumps += 1
        return None

    on_Continue = on_Break

    def on_Raise(self, node: ast.Raise) -> Step:
        error = node.exc.func if isinstance(node.exc, ast.Call) else node.exc
        parts = self.block([node.exc, node.cause])
        return ("throw", _last_name(error) if error else "", parts, node.lineno + self._shift)

    def on_Assert(self, node: ast.Assert) -> Step:
        failure = ("throw", "AssertionError", self.block([node.msg]), node.lineno + self._shift)
        return ("branch", self.step(node.test), (), (failure,))

    def on_If(self, node: ast.If) -> Step:
        return ("branch", self.step(node.test), self.block(node.body), self.block(node.orelse))

    def on_For(self, node: ast.For | ast.AsyncFor | ast.While) -> Step:
        start, jumps = len(self.bound), self._jumps
        if isinstance(node, ast.While):
            items, target = ("mix", (self.step(node.test),)), None
        else:
            items, target = self._sequence(node.iter), self._target(node.target)  # type: ignore[assignment]
        body = self.block(node.body)
        changing = tuple(dict.fromkeys([name for name, _ in self.bound[start:]]))
        sure, self._jumps = self._jumps == jumps, jumps
        loop = ("loop", items, target, body, changing, sure)
        after = self.block(node.orelse)
        return ("block", (loop, ("branch", ("constant", True) if sure else None, after, ())))

    on_AsyncFor = on_While = on_For

    def on_With(self, node: ast.With | ast.AsyncWith) -> Step:
        body = self.block(node.body)
        for item in reversed(node.items):
            targets = (self._target(item.optional_vars),) if item.optional_vars else ()
            manager = self.step(item.context_expr)
            match item.context_expr:
                case ast.Call(function, errors) if _last_name(function) in ("suppress", "raises"):
                    handler = (tuple(map(_last_name, errors)), None, None, (), False)
                    body = (("attempt", body, (handler,), (), ()),)
            body = (("assign", ("enter", manager, node.lineno + self._shift), targets), *body)
        return ("block", body)

    on_AsyncWith = on_With

    def on_Try(self, node: ast.Try | ast.TryStar) -> Step:
        body = self.block(node.body)
        handlers = tuple(map(self._handler, node.handlers))
        return ("attempt", body, handlers, self.block(node.orelse), self.block(node.finalbody))

    on_TryStar = on_Try

    def _handler(self, node: ast.ExceptHandler) -> tuple[Any, ...]:
        """The errors' names, their expression, the name bound, the body, and whether it raises."""
        errors: Sequence[ast.expr] = getattr(node.type, "elts", [node.type]) if node.type else ()
        names = tuple(map(_last_name, errors)) or ("BaseException",)
        raises = any(isinstance(part, ast.Raise) for part in ast.walk(node))
        return names, self.step(node.type), node.name, self.block(node.body), raises

    def on_Match(self, node: ast.Match) -> Step:
        rest: Block = ()
        for case in reversed(node.cases):
            captures = [
                self._bind(name, case.pattern.lineno)
                for part in ast.walk(case.pattern)
                if (name := getattr(part, "name", None) or getattr(part, "rest", None))
            ]
            body = self.block([case.pattern, case.guard, *case.body])
            rest = (("branch", None, (("assign", None, tuple(captures)), *body), rest),)
        return ("block", (*self.block([node.subject]), *rest))

    def on_Import(self, node: ast.Import) -> Step:
        steps = []
        line = node.lineno + self._shift
        for alias in node.names:
            if alias.name != "__lazy__":
                local = self._bind(alias.asname or alias.name.partition(".")[0], node.lineno)
                self.imports.append((line, 0, alias.name, "", local, bool(self._classes)))
                if "." in alias.name and not alias.asname:
                    self._dotted_imports.add(alias.name)
                step = ("import_module", alias.name, local, bool(alias.asname), line)
                steps.append(("defer", step, (local,)) if _is_lazy(node) else step)
        return steps[0] if len(steps) == 1 else ("block", tuple(steps))

    def on_ImportFrom(self, node: ast.ImportFrom) -> Step:
        names = [(each.name, each.asname or each.name) for each in node.names]
        source = (node.level, node.module or "")
        line = node.lineno + self._shift
        if names == [("*", "*")]:
            self.stars.append(source)
            return ("import_all", *source, line)
        if node.module == "__future__" and ("annotations", "annotations") in names:
            self.postponed_annotations = True
        names = [pair for pair in names if pair[0] != "__lazy__"]
        local = tuple([self._bind(name, node.lineno) for _, name in names])
        self.imports += [(line, *source, *pair, bool(self._classes)) for pair in names]
        step = ("import_names", *source, tuple(names), line)
        return ("defer", step, local) if _is_lazy(node) else step


def _is_lazy(node: ast.Import | ast.ImportFrom) -> bool:
    return node.names[0].name == "__lazy__" or bool(getattr(node, "is_lazy", False))


def _dotted(node: ast.expr) -> str:
    if isinstance(node, ast.Attribute):
        return f"{_dotted(node.value)}.{node.attr}"
    return getattr(node, "id", "?")


def _last_name(node: ast.expr) -> str:
    return getattr(node, "id", None) or getattr(node, "attr", "?")


_LOWERERS = {
    getattr(ast, name[3:]): method
    for name, method in vars(Lowering).items()
    if name.startswith("on_") and hasattr(ast, name[3:])
}

# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Lowers statements into steps, and notes what they bind and import."""

import re
from bisect import bisect_left

from incbuild_python.loading.lowering.expressions import ExpressionLowering, last_name
from incbuild_python.loading.lowering.steps import (
    BREAKS,
    CONTINUES,
    NOTHING,
    RETURNS,
    Assign,
    Attribute,
    Call,
    CodeStep,
    Constant,
    Declare,
    Decorate,
    DefineClass,
    Delete,
    Display,
    Except,
    ForOrWhile,
    Hint,
    If,
    ImportStep,
    Jump,
    Name,
    Operation,
    Raise,
    Stretch,
    Try,
    With,
)
from incbuild_python.syntax import nodes
from incbuild_python.syntax.source import Source

_DOTTED_NAME = re.compile(r"\b[^\W\d]\w*(?:\.\w+){1,20}")


class Lowering(ExpressionLowering):
    """Lowers one module, or one function's body. The bodies of functions inside it are left.

    `importing` holds, in order, the offset of each token in the file that may import.
    """

    def __init__(
        self, source: Source, base: int, line: int, postponed: bool, importing: list[int]
    ) -> None:
        ExpressionLowering.__init__(self, source, base, line, postponed)
        self.importing = importing
        self.in_function = False
        self.functions: list[tuple[nodes.FunctionDef, str]] = []  # each with its `class_name`
        self.imports: list[ImportStep] = []  # those of the outermost scope, on any branch
        self.live_imports = 0  # how many there have been in any scope, that can run
        self.raises = 0
        self.handlers = 0
        # All that decides the steps: the tokens that were lowered, and how long each block is.
        self.essence: list[object] = []
        self.size = 0  # in those tokens
        self.read_up_to = 0

    def read(self, end: int, resume: int) -> None:
        """Add the tokens up to `end` to the essence, and pass over those from there to `resume`."""
        tokens = self.source.without_layout(self.read_up_to - self.base, end - self.base)
        self.essence.append(tokens)
        for byte in tokens:
            if byte == 0:
                self.size += 1
        self.read_up_to = resume

    def importing_in(self, node: nodes.FunctionDef) -> int:
        return bisect_left(self.importing, node.end) - bisect_left(self.importing, node.body_start)

    def module(self, tree: nodes.Module) -> list[CodeStep]:
        """Return imports and stretches."""
        steps: list[CodeStep] = []
        plain = Stretch([], 0)
        node: nodes.stmt
        for node in tree.body:
            size, imports = self.size, self.live_imports
            found: list[CodeStep] = []
            self.statement(node, found)
            self.read(node.end, node.end)
            if self.live_imports > imports:
                for step in found:
                    is_import = isinstance(step, ImportStep)
                    steps.append(step if is_import else Stretch([step], self.size - size))
                plain = Stretch([], 0)
            elif found:
                if not plain.body:
                    steps.append(plain)
                plain.body += found
                plain.size += self.size - size
        return steps

    def function(self, node: nodes.FunctionDef, class_name: str) -> list[CodeStep]:
        """Return the steps of a body."""
        self.in_function, self.class_name, self.read_up_to = True, class_name, node.body_start
        steps = self.block(node.parsed_body or node.read_body(node))  # not kept, to save memory
        self.read(node.end, node.end)
        self.essence.append(class_name)
        return steps

    def block(self, statements: list[nodes.stmt]) -> list[CodeStep]:
        self.essence.append(len(statements))
        steps: list[CodeStep] = []
        for node in statements:
            self.statement(node, steps)
        return steps

    def statement(self, node: nodes.stmt, steps: list[CodeStep]) -> None:
        """Add the steps of one statement."""
        depth = self.depth
        self.deepen(1)
        if isinstance(node, nodes.Assign):
            targets = [self.target(self.expression(each)) for each in node.targets]
            steps.append(Assign(self.expression(node.value), targets.copy(), False))
        elif isinstance(node, (nodes.FunctionDef, nodes.ClassDef)):
            steps.append(self.definition(node))
        elif isinstance(node, nodes.Expr):
            if isinstance(node.value, nodes.Constant):  # a docstring is no part of the essence
                self.read(node.start, node.end)
            else:
                steps.append(self.expression(node.value))
        elif isinstance(node, nodes.AnnAssign):
            if node.value is not None:
                target = self.target(self.expression(node.target))
                steps.append(Assign(self.expression(node.value), [target], False))
            if not self.in_function:
                self.add_hint(steps, node.annotation)
                if self.class_name:
                    self.add_field_type(steps, node.annotation)
        elif isinstance(node, (nodes.Import, nodes.ImportFrom)):
            steps += self.import_steps(node)
        elif isinstance(node, nodes.If):
            self.condition(node, steps)
        elif isinstance(node, nodes.Match):
            self.cases(node, steps)
        elif not isinstance(node, nodes.Pass):
            steps.append(self.rarer_statement(node))
        self.depth = depth

    def add_field_type(self, steps: list[CodeStep], annotation: nodes.expr) -> None:
        """Add the dotted names in a field's annotation. A model waits for a plain name to come."""
        reads: list[CodeStep] = []
        for part in nodes.walk(annotation):
            if isinstance(part, nodes.Attribute):
                reads.append(self.expression(part))
            elif isinstance(part, nodes.Constant) and isinstance(part.value, str):
                for dotted in _DOTTED_NAME.findall(part.value):
                    first, *attributes = dotted.split(".")
                    at = self.place(part.lineno)
                    reads.append(Name(first, at))
                    for name in attributes:
                        reads[-1] = Attribute(reads[-1], name, at)
        for read in reads:
            steps.append(Hint(Try([read], [Except(["NameError"], NOTHING, "", [])]), True))

    def rarer_statement(self, node: nodes.stmt) -> CodeStep:
        at = self.place(node.lineno)
        if isinstance(node, nodes.Return):
            return Jump(RETURNS, self.optional(node.value))
        if isinstance(node, nodes.Raise):
            self.raises += 1
            if node.exc is None:
                return Raise("", NOTHING, at)
            error = self.expression(node.exc)
            return Raise(last_name(error.function if isinstance(error, Call) else error), error, at)
        if isinstance(node, (nodes.For, nodes.While)):
            return self.loop(node, at)
        if isinstance(node, nodes.Try):
            return self.attempt(node)
        if isinstance(node, nodes.With):
            return self.managed(node)
        if isinstance(node, nodes.AugAssign):
            target = self.target(self.expression(node.target))
            operation = Operation(node.op + "=", [target, self.expression(node.value)], at)
            return Assign(operation, [target], False)
        if isinstance(node, nodes.Assert):
            test = self.expression(node.test)
            message = NOTHING if node.msg is None else self.expression(node.msg)
            return If(test, [], [Raise("AssertionError", message, at)], at)
        if isinstance(node, nodes.Delete):
            targets = self.each(node.targets)
            return Delete(targets[0] if len(targets) == 1 else Display("tuple", targets))
        if isinstance(node, (nodes.Global, nodes.Nonlocal)):
            names = [self.mangled(name) for name in node.names]
            return Declare(names, isinstance(node, nodes.Global))
        if isinstance(node, nodes.TypeAlias):  # its value waits until it is asked for
            return self.binding(node.name.id, NOTHING, node.lineno)
        return Jump(BREAKS if isinstance(node, nodes.Break) else CONTINUES, NOTHING)

    def binding(self, name: str, value: CodeStep, line: int) -> CodeStep:
        return Assign(value, [self.target(Name(self.mangled(name), self.place(line)))], False)

    def import_steps(self, node: nodes.Import | nodes.ImportFrom) -> list[ImportStep]:
        at = self.place(node.lineno)
        found = []
        alias: nodes.alias
        if isinstance(node, nodes.Import):
            for alias in node.names:
                step = ImportStep(0, alias.name, at)
                step.renamed = alias.asname is not None
                step.binds.append(alias.asname or alias.name.partition(".")[0])
                found.append(step)
        else:
            step = ImportStep(node.level, node.module or "", at)
            step.names = [self.mangled(alias.name) for alias in node.names]
            step.binds = [alias.asname or alias.name for alias in node.names if alias.name != "*"]
            found.append(step)
        for step in found:
            step.lazy = node.is_lazy
            step.binds = [self.mangled(name) for name in step.binds]
            self.bound += [Name(name, at) for name in step.binds]
        self.imports += found
        self.live_imports += 1
        return found

    def definition(self, node: nodes.FunctionDef | nodes.ClassDef) -> CodeStep:
        self.deepen(len(node.decorator_list))
        decorators = self.each(node.decorator_list)
        outer = self.type_parameters
        if isinstance(node, nodes.ClassDef):
            step = self.class_definition(node)
        else:
            step = self.function_definition(node)
        self.type_parameters = outer
        while decorators:
            at = self.place(node.decorator_list[len(decorators) - 1].lineno)
            step = Decorate(decorators.pop(), step, at)
        return self.binding(node.name, step, node.lineno)

    def enter_type_parameters(self, parameters: list[nodes.type_param]) -> None:
        if parameters:
            self.type_parameters = self.type_parameters + [each.name for each in parameters]

    def function_definition(self, node: nodes.FunctionDef) -> CodeStep:
        given = node.args
        function = self.signature(node.name, given)
        self.enter_type_parameters(node.type_params)
        parameter: nodes.arg | None
        hints: list[CodeStep] = []
        by_position = given.posonlyargs + given.args
        for parameter in [*by_position, given.vararg, *given.kwonlyargs, given.kwarg]:
            if parameter is not None:
                self.add_hint(hints, parameter.annotation)
        self.add_hint(hints, node.returns)
        function.annotations = hints or function.annotations
        function.imports = self.importing_in(node) > 0
        function.waits = node.is_async
        function.body = len(self.functions)
        self.functions.append((node, self.class_name))
        self.read(node.body_start, node.end)
        self.essence.append(function.imports)
        return function

    def class_definition(self, node: nodes.ClassDef) -> CodeStep:
        self.enter_type_parameters(node.type_params)
        header = Call(NOTHING, self.place(node.lineno))
        self.add_arguments(header, node.bases, node.keywords)
        outer = self.bound, self.imports, self.in_function
        self.bound, self.imports, self.in_function = [], [], False
        outer_name, self.class_name = self.class_name, node.name.lstrip("_")
        body = self.block(node.body)
        self.class_name = outer_name
        self.bound, self.imports, self.in_function = outer
        return DefineClass(node.name, header, body)

    def condition(self, node: nodes.If, steps: list[CodeStep]) -> None:
        at, imports, start = self.place(node.lineno), self.live_imports, len(self.bound)
        test, body = self.expression(node.test), self.block(node.body)
        if isinstance(test, Constant) and not test.value:  # as `if TYPE_CHECKING:` is
            self.live_imports = imports
            self.never_bound += self.bound[start:]
            steps += self.block(node.orelse)
        else:
            steps.append(If(test, body, self.block(node.orelse), at))

    def loop(self, node: nodes.For | nodes.While, at: int) -> CodeStep:
        start = len(self.bound)
        if isinstance(node, nodes.For):
            target = self.target(self.expression(node.target))
            loop = ForOrWhile(self.expression(node.iter), target, self.block(node.body), at)
        else:
            loop = ForOrWhile(self.expression(node.test), None, self.block(node.body), at)
        loop.changing = list(dict.fromkeys([each.name for each in self.bound[start:]]))
        loop.otherwise = self.block(node.orelse)
        return loop

    def attempt(self, node: nodes.Try) -> CodeStep:
        step = Try(self.block(node.body), [])
        for clause in node.handlers:
            listed = NOTHING if clause.type is None else self.expression(clause.type)
            kinds = listed.items if isinstance(listed, Display) else [listed]
            names = ["BaseException"] if clause.type is None else [last_name(k) for k in kinds]
            raises = self.raises
            handler = Except(
                names, listed, self.mangled(clause.name or ""), self.block(clause.body)
            )
            handler.raises = self.raises > raises
            step.handlers.append(handler)
            self.handlers += 1
        step.otherwise = self.block(node.orelse)
        step.final = self.block(node.finalbody)
        return step

    def managed(self, node: nodes.With) -> CodeStep:
        self.deepen(2 * len(node.items))
        outermost: list[CodeStep] = []
        body = outermost
        for item in node.items:
            manager = self.expression(item.context_expr)
            named = item.optional_vars
            target = None if named is None else self.target(self.expression(named))
            step = With(manager, target, self.place(item.context_expr.lineno))
            body.append(step)
            body = step.body
            if isinstance(manager, Call) and last_name(manager.function) in ("suppress", "raises"):
                kinds = [last_name(each) for each in manager.given]
                inner: list[CodeStep] = []
                body.append(Try(inner, [Except(kinds, NOTHING, "", [])]))
                body = inner
        body += self.block(node.body)
        return outermost[0]

    def cases(self, node: nodes.Match, steps: list[CodeStep]) -> None:
        """Each case is a branch that may be taken, unless its pattern matches everything."""
        self.deepen(len(node.cases))
        self.essence.append(len(node.cases))
        steps.append(self.expression(node.subject))
        for case in node.cases:
            body: list[CodeStep] = []
            self.pattern(case.pattern, body)
            if case.guard is not None:
                body.append(self.expression(case.guard))
            is_bare = isinstance(case.pattern, nodes.MatchAs) and case.pattern.pattern is None
            test = Constant(True) if is_bare and case.guard is None else NOTHING
            branch = If(test, body + self.block(case.body), [], self.place(case.lineno))
            steps.append(branch)
            steps = branch.otherwise

    def pattern(self, node: nodes.Node, steps: list[CodeStep]) -> None:
        """Add steps that read a pattern's classes and values, and bind its captures."""
        for part in nodes.children(node):
            if isinstance(part, nodes.expr):
                steps.append(self.expression(part))
            else:
                self.pattern(part, steps)
        name = getattr(node, "rest" if isinstance(node, nodes.MatchMapping) else "name", None)
        if name:
            steps.append(self.binding(name, NOTHING, node.lineno))

# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Parses statements into steps, and notes what they bind and import."""

from incbuild_python.summary.expressions import ExpressionParser, is_name, last_name
from incbuild_python.summary.steps import (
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
    DefineFunction,
    Delete,
    Display,
    Except,
    ForOrWhile,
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
from incbuild_python.summary.words import (
    BODY,
    DEDENT,
    END,
    IMPORTING_BODY,
    INDENT,
    NEWLINE,
    Unreadable,
)

_AUGMENTED = frozenset(
    ["+=", "-=", "*=", "/=", "//=", "%=", "**=", "@=", "|=", "&=", "^=", "<<=", ">>="]
)
_OPENS_A_STATEMENT = frozenset(
    [
        *("def", "class", "@", "if", "for", "while", "try", "with", "async", "match"),
        *("import", "from", "lazy", "type", "pass", "break", "continue", "return", "raise"),
        *("assert", "del", "global", "nonlocal"),
    ]
)


class Parser(ExpressionParser):
    """Parses the words of one module, or of one function's body."""

    def __init__(self, words: list[str], postponed: bool, in_function: bool) -> None:
        ExpressionParser.__init__(self, words, postponed)
        self.in_function = in_function
        self.imports: list[ImportStep] = []  # those of the outermost scope, on any branch
        self.live_imports = 0  # how many there have been in any scope, that can run
        self.bodies = 0
        self.raises = 0
        self.handlers = 0

    def module(self) -> list[CodeStep]:
        """Return imports and stretches."""
        steps: list[CodeStep] = []
        plain = Stretch([], 0)
        while self.word is not END:
            start, imports = self.at, self.live_imports
            found: list[CodeStep] = []
            self.statement(found)
            if self.live_imports > imports:
                for step in found:
                    is_import = isinstance(step, ImportStep)
                    steps.append(step if is_import else Stretch([step], self.at - start))
                plain = Stretch([], 0)
            elif found:
                if not plain.body:
                    steps.append(plain)
                plain.body += found
                plain.size += self.at - start
        return steps

    def function(self) -> list[CodeStep]:
        steps: list[CodeStep] = []
        self.takes(INDENT)
        while self.word is not END and self.word is not DEDENT:
            self.statement(steps)
        return steps

    def block(self) -> list[CodeStep]:
        self.expect(":")
        self.deepen()
        steps: list[CodeStep] = []
        if self.takes(NEWLINE):
            self.expect(INDENT)
            while not self.takes(DEDENT):
                self.statement(steps)
        else:
            self.simple_statements(steps)
        self.depth -= 1
        return steps

    def statement(self, steps: list[CodeStep]) -> None:
        """Add the steps of a compound statement, or of a line of simple ones."""
        if self.word not in _OPENS_A_STATEMENT:
            self.simple_statements(steps)
            return
        word = self.words[self.at + 1] if self.word == "async" else self.word
        if word in ("def", "class", "@"):
            names: list[CodeStep] = []
            steps.append(Assign(self.definition(names), names, False))
        elif word == "if":
            self.condition(steps)
        elif word in ("for", "while"):
            steps.append(self.loop())
        elif word == "try":
            steps.append(self.attempt())
        elif word == "with":
            steps.append(self.managed())
        elif word == "match" and self.opens_cases():
            self.cases(steps)
        else:
            self.simple_statements(steps)

    def simple_statements(self, steps: list[CodeStep]) -> None:
        self.simple_statement(steps)
        while self.takes(";") and self.word is not NEWLINE:
            self.simple_statement(steps)
        self.expect(NEWLINE)

    def simple_statement(self, steps: list[CodeStep]) -> None:
        word, at = self.word, self.at
        following = self.words[at + 1]
        if word not in _OPENS_A_STATEMENT:
            self.assignment(steps)
        elif word in ("import", "from") or (word == "lazy" and following in ("import", "from")):
            self.import_statement(steps)
        elif word == "type" and is_name(following):
            self.advance()
            steps.append(Assign(NOTHING, [self.target(Name(self.advance(), at))], False))
            self.skip_to((NEWLINE, ";"))
        elif is_name(word):
            self.assignment(steps)
        elif self.advance() != "pass":
            steps.append(self.keyword_statement(word, at))

    def keyword_statement(self, word: str, at: int) -> CodeStep:
        bare = self.word is NEWLINE or self.word == ";"
        if word == "return":
            return Jump(RETURNS, Constant(None) if bare else self.expressions())
        if word in ("break", "continue"):
            return Jump(BREAKS if word == "break" else CONTINUES, NOTHING)
        if word == "raise":
            self.raises += 1
            if bare:
                return Raise("", NOTHING, at)
            error = self.expression()
            if self.takes("from"):
                self.expression()
            return Raise(last_name(error.function if isinstance(error, Call) else error), error, at)
        if word == "assert":
            test = self.expression()
            message = self.expression() if self.takes(",") else NOTHING
            return If(test, [], [Raise("AssertionError", message, at)], at)
        if word == "del":
            return Delete(self.expressions())
        if word not in ("global", "nonlocal"):
            raise Unreadable
        names = [self.identifier()]
        while self.takes(","):
            names.append(self.identifier())
        return Declare(names, word == "global")

    def assignment(self, steps: list[CodeStep]) -> None:
        """An expression, and whatever is assigned to it."""
        step = self.expressions()
        annotations: list[CodeStep] = []
        if self.takes(":"):
            if self.in_function:
                self.skip_to(("=", NEWLINE, ";"))
            else:
                self.annotation(annotations, ("=", NEWLINE, ";"))
            if self.word != "=":
                step = NOTHING
        if self.word in _AUGMENTED:
            operation = Operation(self.word, [step], self.at)
            self.advance()
            operation.operands.append(self.expressions())
            step = Assign(operation, [self.target(step)], False)
        elif self.word == "=":
            targets: list[CodeStep] = []
            while self.takes("="):
                targets.append(self.target(step))
                step = self.expressions()
            step = Assign(step, targets.copy(), False)
        if step is not NOTHING and not isinstance(step, Constant):
            steps.append(step)
        steps += annotations

    def import_statement(self, steps: list[CodeStep]) -> None:
        at = self.at
        lazy = self.takes("lazy")
        if self.takes("from"):
            found = [self.names_taken(at)]
        else:
            self.advance()
            found = [self.module_taken(at)]
            while self.takes(","):
                found.append(self.module_taken(at))
        for step in found:
            step.lazy = lazy
            for name in step.binds:
                self.bound.append(Name(name, at))
            self.imports.append(step)
            steps.append(step)
        self.live_imports += 1

    def module_taken(self, at: int) -> ImportStep:
        step = ImportStep(0, self.dotted_name(), at)
        step.renamed = self.takes("as")
        step.binds.append(self.identifier() if step.renamed else step.module.partition(".")[0])
        return step

    def names_taken(self, at: int) -> ImportStep:
        level = 0
        while self.word in (".", "..."):
            level += len(self.advance())
        step = ImportStep(level, "" if self.word == "import" else self.dotted_name(), at)
        self.expect("import")
        if self.takes("*"):
            step.names.append("*")
            return step
        bracketed = self.takes("(")
        while not step.names or (self.takes(",") and self.word != ")"):
            name = self.identifier()
            step.names.append(name)
            step.binds.append(self.identifier() if self.takes("as") else name)
        if bracketed:
            self.expect(")")
        if step.module == "__future__" and "annotations" in step.names:
            self.postponed = True
        return step

    def dotted_name(self) -> str:
        name = self.identifier()
        while self.takes("."):
            name = f"{name}.{self.identifier()}"
        return name

    def definition(self, names: list[CodeStep]) -> CodeStep:
        """Return what makes a function or a class, and add the name that it gets to `names`."""
        at = self.at
        if self.takes("@"):
            decorator = self.expression()
            self.expect(NEWLINE)
            self.deepen()
            step: CodeStep = Decorate(decorator, self.definition(names), at)
            self.depth -= 1
            return step
        waits = self.takes("async")
        keyword = self.advance()
        name = self.identifier()
        if self.takes("["):  # type parameters, which wait until they are asked for
            self.skip_to(("]",))
            self.advance()
        if keyword == "class":
            step = self.class_definition(name, at)
        elif keyword == "def":
            step = self.function_definition(name, waits)
        else:
            raise Unreadable
        names.append(self.target(Name(name, at)))
        return step

    def function_definition(self, name: str, waits: bool) -> CodeStep:
        self.expect("(")
        function = self.parameters(DefineFunction(name), ")")
        if self.takes("->"):
            self.annotation(function.annotations, (BODY, IMPORTING_BODY))
        function.imports = self.takes(IMPORTING_BODY)
        if not function.imports:
            self.expect(BODY)
        function.waits = waits
        function.body = self.bodies
        self.bodies += 1
        return function

    def class_definition(self, name: str, at: int) -> CodeStep:
        header = Call(NOTHING, at)
        if self.takes("("):
            self.arguments(header)
        bound, imports, in_function = self.bound, self.imports, self.in_function
        self.bound, self.imports, self.in_function = [], [], False
        body = self.block()
        self.bound, self.imports, self.in_function = bound, imports, in_function
        return DefineClass(name, header, body)

    def condition(self, steps: list[CodeStep]) -> None:
        depth = self.depth
        keyword = "if"
        while self.takes(keyword):
            keyword = "elif"
            at, imports = self.at, self.live_imports
            test = self.expression()
            body = self.block()
            if isinstance(test, Constant) and not test.value:  # as `if TYPE_CHECKING:` is
                self.live_imports = imports
                continue
            self.deepen()
            branch = If(test, body, [], at)
            steps.append(branch)
            steps = branch.otherwise
        if self.takes("else"):
            steps += self.block()
        self.depth = depth

    def loop(self) -> CodeStep:
        self.takes("async")
        at, start = self.at, len(self.bound)
        target = None
        if self.advance() == "for":
            target = self.target(self.loop_target())
            self.expect("in")
        loop = ForOrWhile(self.expressions(), target, self.block(), at)
        loop.changing = list(dict.fromkeys([each.name for each in self.bound[start:]]))
        if self.takes("else"):
            loop.otherwise = self.block()
        return loop

    def attempt(self) -> CodeStep:
        self.advance()
        step = Try(self.block(), [])
        while self.takes("except"):
            self.takes("*")
            listed = NOTHING if self.word == ":" else self.expressions()
            name = self.identifier() if self.takes("as") else ""
            kinds = listed.items if isinstance(listed, Display) else [listed]
            names = ["BaseException"] if listed is NOTHING else [last_name(k) for k in kinds]
            raises = self.raises
            handler = Except(names, listed, name, self.block())
            handler.raises = self.raises > raises
            step.handlers.append(handler)
            self.handlers += 1
        if self.takes("else"):
            step.otherwise = self.block()
        if self.takes("finally"):
            step.final = self.block()
        return step

    def managed(self) -> CodeStep:
        self.takes("async")
        self.advance()
        depth = self.depth
        bracketed = self.brackets_the_managers() and self.takes("(")
        outermost: list[CodeStep] = []
        body = outermost
        while not outermost or (self.takes(",") and self.word != ")"):
            self.deepen()
            at = self.at
            manager = self.expression()
            step = With(manager, self.target(self.operand()) if self.takes("as") else None, at)
            body.append(step)
            body = step.body
            if isinstance(manager, Call) and last_name(manager.function) in ("suppress", "raises"):
                kinds = [last_name(each) for each in manager.given]
                inner: list[CodeStep] = []
                body.append(Try(inner, [Except(kinds, NOTHING, "", [])]))
                body = inner
        if bracketed:
            self.expect(")")
        body += self.block()
        self.depth = depth
        return outermost[0]

    def brackets_the_managers(self) -> bool:
        at = self.at
        if not self.takes("("):
            return False
        self.skip_to((")", "for"))
        whole = self.at > at + 1 and self.advance() == ")" and self.word == ":"
        self.at, self.word = at, self.words[at]
        return whole

    def opens_cases(self) -> bool:
        """`match` may be a name, too."""
        return self.words[self.words.index(NEWLINE, self.at) - 1] == ":"

    def cases(self, steps: list[CodeStep]) -> None:
        depth = self.depth
        self.advance()
        steps.append(self.expressions())
        self.expect(":")
        self.expect(NEWLINE)
        self.expect(INDENT)
        while not self.takes(DEDENT):
            self.deepen()
            at = self.at
            self.expect("case")
            always = self.words[at + 2] == ":" and is_name(self.word)
            body = self.pattern()
            if self.takes("if"):
                body.append(self.expression())
            branch = If(Constant(True) if always else NOTHING, body + self.block(), [], at)
            steps.append(branch)
            steps = branch.otherwise
        self.depth = depth

    def pattern(self) -> list[CodeStep]:
        """Return steps that read a pattern's classes and values, and bind its captures."""
        start = self.at
        self.skip_to((":", "if"))
        steps: list[CodeStep] = []
        for at in range(start, self.at):
            word, following = self.words[at], self.words[at + 1]
            if not is_name(word) or word == "_" or following == "=":
                continue
            if self.words[at - 1] == "." and steps:
                steps[-1] = Attribute(steps[-1], word, at)
            elif following in (".", "("):
                steps.append(Name(word, at))
            else:
                steps.append(Assign(NOTHING, [self.target(Name(word, at))], False))
        return steps

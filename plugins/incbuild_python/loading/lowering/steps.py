# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""The steps of a module or a function: a syntax tree with only what bears on loading.

A step knows where it stands by `at`, the number of a place in its code, which no comment moves.
Each expression can be a statement, and those that can be assigned to are targets too.
"""

from __future__ import annotations

from typing import Any

_NO_ARGUMENTS: list[Any] = []  # shared, and never changed


class CodeStep:
    """By itself, an expression that does nothing and whose value is unknown."""


NOTHING = CodeStep()


class Constant(CodeStep):
    """None, a boolean, a small number, a short string, or a tuple of those."""

    def __init__(self, value: object) -> None:
        self.value = value


class Name(CodeStep):
    """A variable."""

    def __init__(self, name: str, at: int) -> None:
        self.name = name
        self.at = at


class Attribute(CodeStep):
    """`owner.name`"""

    def __init__(self, owner: CodeStep, name: str, at: int) -> None:
        self.owner = owner
        self.name = name
        self.at = at


class Subscript(CodeStep):
    """`owner[key]`. The key of a slice is a Display of the kind "slice"."""

    def __init__(self, owner: CodeStep, key: CodeStep, at: int) -> None:
        self.owner = owner
        self.key = key
        self.at = at


class Call(CodeStep):
    """A call. `keywords` names the arguments in `named`; "**" stands for a mapping of them."""

    def __init__(self, function: CodeStep, at: int) -> None:
        self.function = function
        self.given: list[CodeStep] = _NO_ARGUMENTS
        self.spreads = False  # whether any of those has a `*`
        self.keywords: list[str] = _NO_ARGUMENTS
        self.named: list[CodeStep] = _NO_ARGUMENTS
        self.at = at


class Spread(CodeStep):
    """`*value` among arguments, items or targets."""

    def __init__(self, value: CodeStep, at: int) -> None:
        self.value = value
        self.at = at


class Display(CodeStep):
    """Items that make a "tuple", "list", "set", "slice" or "str", or any "other" thing.

    Those of a "dict" are keys and values in turn; `**mapping` has a Spread for its key.
    """

    def __init__(self, kind: str, items: list[CodeStep]) -> None:
        self.kind = kind
        self.items = items


class Operation(CodeStep):
    """Operands with one operator between each two. That of a single operand is unary."""

    def __init__(self, operator: str, operands: list[CodeStep], at: int) -> None:
        self.operator = operator
        self.operands = operands
        self.at = at


class Shortcut(CodeStep):
    """`or`, which stops at a true operand, or `and`, which stops at a false one."""

    def __init__(self, stops_at: bool, first: CodeStep, rest: CodeStep, at: int) -> None:
        self.stops_at = stops_at
        self.first = first
        self.rest = rest
        self.at = at


class If(CodeStep):
    """`if`, as a statement or an expression. Its value is that of the last step taken."""

    def __init__(
        self, test: CodeStep, body: list[CodeStep], otherwise: list[CodeStep], at: int
    ) -> None:
        self.test = test
        self.body = body
        self.otherwise = otherwise
        self.at = at


class ForOrWhile(CodeStep):
    """`for target in items`, or `while items` if there is no target."""

    def __init__(
        self, items: CodeStep, target: CodeStep | None, body: list[CodeStep], at: int
    ) -> None:
        self.items = items
        self.target = target
        self.body = body
        self.otherwise: list[CodeStep] = []
        self.changing: list[str] = []  # the names that the body binds
        self.at = at


class Comprehension(CodeStep):
    """Makes a "list", "set", "dict" or "generator" of what the Yield inside its loop gives."""

    def __init__(self, kind: str, loop: ForOrWhile) -> None:
        self.kind = kind
        self.loop = loop


class Yield(CodeStep):
    """Gives an item, or with a Spread several. A dict's item is a pair."""

    def __init__(self, value: CodeStep) -> None:
        self.value = value


class Assign(CodeStep):
    """Stores a value in each target. `:=` is one that `leaks` out of a comprehension."""

    def __init__(self, value: CodeStep, targets: list[CodeStep], leaks: bool) -> None:
        self.value = value
        self.targets = targets
        self.leaks = leaks


class Delete(CodeStep):
    """`del target`"""

    def __init__(self, target: CodeStep) -> None:
        self.target = target


class Hint(CodeStep):
    """An annotation that Python evaluates, up to 3.13, or one that only a model's class may."""

    def __init__(self, value: CodeStep, is_postponed: bool = False) -> None:
        self.value = value
        self.is_postponed = is_postponed


class Declare(CodeStep):
    """`global` or `nonlocal`."""

    def __init__(self, names: list[str], is_global: bool) -> None:
        self.names = names
        self.is_global = is_global


# How a block ends. Each leaves more behind it than the one before.
GOES_ON, CONTINUES, BREAKS, RETURNS = range(4)


class Jump(CodeStep):
    """`continue`, `break`, or `return value`."""

    def __init__(self, flow: int, value: CodeStep) -> None:
        self.flow = flow
        self.value = value


class Raise(CodeStep):
    """`kind` is the last name of what is raised, or "" for a bare `raise`."""

    def __init__(self, kind: str, value: CodeStep, at: int) -> None:
        self.kind = kind
        self.value = value
        self.at = at


class Except:
    """An `except` clause. `kinds` holds the last name of each exception that it lists."""

    def __init__(self, kinds: list[str], listed: CodeStep, name: str, body: list[CodeStep]) -> None:
        self.kinds = kinds
        self.listed = listed
        self.name = name
        self.body = body
        self.raises = False  # whether there is a `raise` in the body


class Try(CodeStep):
    """`try`, or `with suppress(...)`."""

    def __init__(self, body: list[CodeStep], handlers: list[Except]) -> None:
        self.body = body
        self.handlers = handlers
        self.otherwise: list[CodeStep] = []
        self.final: list[CodeStep] = []


class With(CodeStep):
    """`with manager as target`. Several managers nest."""

    def __init__(self, manager: CodeStep, target: CodeStep | None, at: int) -> None:
        self.manager = manager
        self.target = target
        self.body: list[CodeStep] = []
        self.at = at


class DefineFunction(CodeStep):
    """Makes a function. A lambda has its `result`; a `def` has the number of its `body`."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.parameters: list[str] = _NO_ARGUMENTS
        self.positional = 0  # how many of the parameters can be given by position
        self.rest = ""  # the name after `*`
        self.rest_by_name = ""  # the name after `**`
        self.optional: list[str] = _NO_ARGUMENTS  # the parameters that have defaults
        self.defaults: list[CodeStep] = _NO_ARGUMENTS
        self.annotations: list[CodeStep] = _NO_ARGUMENTS
        self.result: CodeStep | None = None
        self.size = 0  # of the result, in tokens
        self.body = 0
        self.imports = False  # whether the body has an import
        self.waits = False  # `async def`: a call runs none of it


class DefineClass(CodeStep):
    """Makes a class. `header` holds the bases and keywords, as the arguments of a call."""

    def __init__(self, name: str, header: Call, body: list[CodeStep]) -> None:
        self.name = name
        self.header = header
        self.body = body


class Decorate(CodeStep):
    """`@decorator` above a definition."""

    def __init__(self, decorator: CodeStep, definition: CodeStep, at: int) -> None:
        self.decorator = decorator
        self.definition = definition
        self.at = at


class ImportStep(CodeStep):
    """`import module`, with no `names`, or `from module import names`, which may be ["*"].

    `binds` holds the local name for each. `level` counts the dots before the module.
    """

    def __init__(self, level: int, module: str, at: int) -> None:
        self.level = level
        self.module = module
        self.names: list[str] = []
        self.binds: list[str] = []
        self.renamed = False  # `import a.b as c`
        self.lazy = False  # `lazy import`
        self.at = at


class Stretch(CodeStep):
    """Top-level statements that run as one: a run without imports, or one that has some inside."""

    def __init__(self, body: list[CodeStep], size: int) -> None:
        self.body = body
        self.size = size  # in tokens

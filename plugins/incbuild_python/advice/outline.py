"""What one module binds and uses. The body of a function is parsed only when it matters."""

import ast
import re
import warnings
from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple, TypeVar

from incbuild_python.advice.text import SourceText, first_line, last_line
from incbuild_python.advice.uses import Function, Use, Uses, dotted, last_name
from incbuild_python.advice.words import has_word

K = TypeVar("K")
T = TypeVar("T")
ImportStatement = ast.Import | ast.ImportFrom
Setting = Literal["top", "conditional", "class", "typing"]

_LARGEST = 400_000  # characters to parse at once: a tree takes 200 times the room of its text
_MANY_ROUTINES, _FEW_NAMES = 500, 3
_LINES_FOR_A_CHARACTER = 25  # passing so many blank lines takes as long as renumbering it
_CONSTRUCTORS = ("__init__", "__new__", "__post_init__", "__init_subclass__", "__call__")


class Binding(NamedTuple):
    """One name of an import statement that is in no function."""

    statement: ImportStatement
    level: int
    module: str
    name: str  # "" for a plain `import`
    alias: str | None
    setting: Setting

    @property
    def local(self) -> str:
        return self.alias or self.name or self.module.partition(".")[0]

    @property
    def is_plain(self) -> bool:
        return not (self.name or self.alias)

    @property
    def shown(self) -> str:
        """`import a.b` binds a, but people think of it as a.b."""
        return self.alias or self.name or self.module


class Routine:
    """A function or method that is in no other function."""

    def __init__(self, node: Function, classes: tuple[ast.ClassDef, ...], home: "Outline") -> None:
        self.header = node
        self.classes = classes
        self._home = home

    @property
    def name(self) -> str:
        return ".".join([*(each.name for each in self.classes), self.header.name])

    @cached_property
    def text(self) -> str:
        return "\n".join(self._home.source.lines[self.header.lineno : last_line(self.header) + 1])

    @cached_property
    def code(self) -> str:
        """The text without the header and the docstring, which name much that it does not use."""
        if not self._home.is_hollow:
            return self.text
        source, first = self._home.source, self.header.body[0]
        rest = source.lines[first.lineno + 1 : last_line(self.header) + 1]
        code = "\n".join([source.lines[first.lineno][len(source.before(first)) :], *rest]).lstrip()
        return code[max(code.find('"""', 4), 0) :] if code.startswith(('"""', 'r"""')) else code

    @cached_property
    def node(self) -> Function:
        """The definition with its body. Raises SyntaxError."""
        if not self._home.is_hollow:
            return self.header
        # The lines above are kept in a string, where the parser passes them fastest.
        line = self.header.lineno
        left_out = line - 2 if line > _LINES_FOR_A_CHARACTER * len(self.text) else 0
        above = "'''" + "\n" * (line - 2 - left_out) + "'''"
        lead = f"if {above}:\n" if self.header.col_offset else f"{above}\n"
        match self._home.parse(lead + self.text if line > 1 else self.text).body:
            case [ast.If(body=[node])] | [*_, node] if isinstance(node, Function):
                return ast.increment_lineno(node, left_out) if left_out else node
        raise SyntaxError("it is not one function")

    @cached_property
    def uses(self) -> Uses:
        return Uses((), self._home.postponed, self.node, self.classes)


class Outline:
    """A module's statements. Raises SyntaxError for one that is no Python, or is too large."""

    def __init__(self, source: SourceText, hollowed: str | None = None) -> None:
        """`hollowed` is the source without its functions' bodies: they are most of the cost."""
        self.source = source
        self.is_hollow = hollowed is not None
        self.is_exact = True  # False once newer syntax had to be rewritten for the parser
        self.bindings: list[Binding] = []
        self.bound: dict[str, list[ast.stmt]] = {}  # what binds each name as the module loads
        self.routines: list[Routine] = []
        self.loading: list[ast.stmt] = []  # all that runs then, in classes and branches too
        self._routines_with: dict[str, list[Routine]] = {}
        self.body = self.parse(hollowed or source.text).body
        self._gather(self.body, "top", ())
        self.postponed = any(b[2:4] == ("__future__", "annotations") for b in self.bindings)

    def parse(self, text: str) -> ast.Module:
        if len(text) - text.count("\n") > _LARGEST:
            raise SyntaxError("it is too large")
        try:
            with warnings.catch_warnings(action="ignore"):
                return ast.parse(text)
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            from incbuild_python.summary.parsing import parse

            tree = parse(text)
        if tree is None:
            raise SyntaxError("it is no Python")
        self.is_exact = False
        return tree

    @cached_property
    def uses(self) -> Uses:
        """Those outside the bodies of functions."""
        return Uses(self.body, self.postponed)

    @cached_property
    def imported(self) -> dict[str, list[Binding]]:
        """The bindings that run in the module's own scope, by local name. Stars are under "*"."""
        running = (each for each in self.bindings if each.setting in ("top", "conditional"))
        return _grouped(running, lambda binding: binding.local)

    @cached_property
    def bindings_by_name(self) -> dict[str, list[Binding]]:
        """Unlike `imported`, it has those in classes and under `if TYPE_CHECKING:` too."""
        return _grouped(self.bindings, lambda binding: binding.local)

    @cached_property
    def routines_in(self) -> dict[ast.stmt, list[Routine]]:
        """By their outermost definition: themselves, or a class."""
        return _grouped(self.routines, lambda routine: (*routine.classes, routine.header)[0])

    @cached_property
    def from_future(self) -> list[Binding]:
        return [each for each in self.bindings if each.module == "__future__"]

    @cached_property
    def has_relative_imports(self) -> bool:
        return any(binding.level for binding in self.bindings)

    @cached_property
    def on_line(self) -> dict[int, list[Binding]]:
        return _grouped(self.bindings, lambda binding: binding.statement.lineno)

    @cached_property
    def index_of(self) -> dict[ast.stmt, int]:
        """The top-level statements, each with its place in `body`."""
        return {statement: index for index, statement in enumerate(self.body)}

    @cached_property
    def from_typing(self) -> list[Binding]:
        """The imports of `typing` itself, and of TYPE_CHECKING from anywhere."""
        wanted = (
            b for b in self.bindings if b.name == "TYPE_CHECKING" or b[1:4] == (0, "typing", "")
        )
        return list(wanted)

    @cached_property
    def typing_guards(self) -> list[ast.If]:
        return [each for each in self.body if isinstance(each, ast.If) and is_typing_guard(each)]

    @cached_property
    def has_one_name_a_line(self) -> bool:
        """Whether it repeats `from m import` for each name, as some projects do."""
        statements = {b.statement for b in self.bindings if b.name}
        sources = {(b.level, b.module) for b in self.bindings if b.name and b.setting == "top"}
        count = sum(bool(b.name) and b.setting == "top" for b in self.bindings)
        return len(sources) < count and all(len(each.names) == 1 for each in statements)

    @cached_property
    def is_facade(self) -> bool:
        """Whether it imports several names, and binds nothing else."""
        return (
            len(self.imported) > _FEW_NAMES
            and self.bound.keys() - {"__all__"} <= self.imported.keys()
        )

    def routines_with(self, name: str) -> list[Routine]:
        """Return those that are worth parsing in a search for a word."""
        if len(self.routines) > _MANY_ROUTINES and name.isidentifier():
            return self._routines_by_word.get(name, [])
        if name not in self._routines_with:
            likely = [routine for routine in self.routines if name in routine.code]
            self._routines_with[name] = [each for each in likely if has_word(each.code, name)]
        return self._routines_with[name]

    @cached_property
    def _routines_by_word(self) -> dict[str, list[Routine]]:
        index: dict[str, list[Routine]] = {}
        for routine in self.routines:
            for word in set(re.findall(r"\w+", routine.code)):
                index.setdefault(word, []).append(routine)
        return index

    def uses_of(self, name: str) -> Iterator[tuple[Routine | None, Use]]:
        yield from ((None, use) for use in self.uses.of(name))
        for routine in self.routines_with(name):
            yield from ((routine, use) for use in routine.uses.of(name))

    def nodes_on(self, lines: Sequence[int]) -> Iterator[ast.AST]:
        """Yield the nodes that touch any of these sorted lines."""

        def touches(node: ast.AST) -> bool:
            if not isinstance(node, ast.stmt | ast.expr):
                return True
            at = bisect_left(lines, first_line(node) if isinstance(node, ast.stmt) else node.lineno)
            return at < len(lines) and lines[at] <= last_line(node)

        pending: list[ast.AST] = list(filter(touches, self.body))
        pending += [routine.node for routine in self.routines if touches(routine.header)]
        for node in pending:  # grows
            yield node
            pending += filter(touches, ast.iter_child_nodes(node))

    def mentions(self, word: str) -> bool:
        """Whether the code has this name or attribute. Comments and strings do not count."""
        if word not in self.source.text:
            return False
        found = [self.uses, *(routine.uses for routine in self.routines_with(word))]
        return any(word in uses.words or uses.of(word) for uses in found)

    @cached_property
    def volatile(self) -> set[str]:
        """The names that functions may rebind."""
        declaring = self.routines_with("global") if "global " in self.source.text else ()
        return {name for routine in declaring for name in routine.uses.declared}

    @cached_property
    def looks_names_up(self) -> bool:
        """Whether it may reach its own names by strings."""
        words = [word for word in ("globals", "eval", "exec") if f"{word}(" in self.source.text]
        names = {use.node for word in words for _, use in self.uses_of(word) if use.called}
        for node in self.nodes_on(sorted(name.lineno for name in names)) if names else ():
            if isinstance(node, ast.Call) and node.func in names and len(node.args) < 2:
                return True  # with a second argument, the code runs in a namespace of its own
        if "modules[__name__]" in self.source.text and self.mentions("modules"):
            return True
        return any(use.called for word in ("vars", "locals") for use in self.uses.of(word))

    @cached_property
    def exports(self) -> frozenset[str] | None:
        """The names of `__all__`, if every statement that touches it adds literal ones."""
        if "__all__" not in self.bound:
            return None
        names: list[str] = []
        for statement in self.loading:
            match statement:
                case ast.Assign([ast.Name("__all__")], value):
                    pass
                case ast.AugAssign(ast.Name("__all__"), ast.Add(), value):
                    pass
                case ast.AnnAssign(ast.Name("__all__"), _, ast.expr() as value):
                    pass
                case ast.Expr(ast.Call(ast.Attribute(ast.Name("__all__"), method), arguments)):
                    if method not in ("append", "extend") or len(arguments) != 1:
                        return None
                    value = arguments[0] if method == "extend" else ast.List(arguments)
                case _:
                    continue
            parts = value.elts if isinstance(value, ast.List | ast.Tuple) else [ast.Name("")]
            if not all(isinstance(part, ast.Constant) for part in parts):
                return None
            names += [str(part.value) for part in parts if isinstance(part, ast.Constant)]
        return None if self._functions_use_exports else frozenset(names)

    @cached_property
    def early_routines(self) -> set[Routine]:
        """Those that its own loading may call, going by names alone."""
        by_name: dict[str, list[Routine]] = {}
        for routine in self.routines:
            constructs = routine.classes and routine.header.name in _CONSTRUCTORS
            owner = routine.classes[-1] if constructs else routine.header
            by_name.setdefault(owner.name, []).append(routine)
        reached: set[Routine] = set()
        pending = [name for name in self.bound if any(use.called for use in self.uses.of(name))]
        while pending:
            for routine in by_name.pop(pending.pop(), ()):
                reached.add(routine)
                pending += routine.uses.calls
        return reached

    @property
    def _functions_use_exports(self) -> bool:
        return self.source.text.count("__all__") > 1 and any(
            routine.uses.of("__all__") for routine in self.routines_with("__all__")
        )

    def _gather(
        self, block: Sequence[ast.stmt], setting: Setting, classes: tuple[ast.ClassDef, ...]
    ) -> None:
        for statement in block:
            if setting != "typing":
                self.loading.append(statement)
            names: list[str] = []
            if isinstance(statement, ImportStatement):
                bindings = bindings_of(statement, setting)
                self.bindings += bindings
                names = [binding.local for binding in bindings]
            elif isinstance(statement, Function):
                self.routines.append(Routine(statement, classes, self))
                names = [statement.name]
            elif isinstance(statement, ast.ClassDef):
                inner: Setting = "typing" if setting == "typing" else "class"
                self._gather(statement.body, inner, (*classes, statement))
                names = [statement.name]
            else:
                self._gather_branches(statement, setting, classes)
                names = [] if classes else assigned_by(statement)
            if not classes and setting != "typing":
                for name in names:
                    self.bound.setdefault(name, []).append(statement)

    def _gather_branches(
        self, statement: ast.stmt, setting: Setting, classes: tuple[ast.ClassDef, ...]
    ) -> None:
        if not hasattr(statement, "body") and not isinstance(statement, ast.Match):
            return
        inner: Setting = "conditional" if setting == "top" else setting
        idle = is_typing_guard(statement) or _is_main_guard(statement)
        self._gather(getattr(statement, "body", ()), "typing" if idle else inner, classes)
        for part in (*getattr(statement, "handlers", ()), *getattr(statement, "cases", ())):
            self._gather(part.body, inner, classes)
        for field in ("orelse", "finalbody"):
            self._gather(getattr(statement, field, ()), inner, classes)

    def lines_of(self, statement: ast.stmt) -> range:
        """Return a statement's lines, with the comments above it."""
        return range(self.source.with_comments(first_line(statement)), last_line(statement) + 1)


def _grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def bindings_of(statement: ImportStatement, setting: Setting) -> list[Binding]:
    aliases = [alias for alias in statement.names if alias.name != "__lazy__"]
    if isinstance(statement, ast.Import):
        return [Binding(statement, 0, each.name, "", each.asname, setting) for each in aliases]
    source = statement.level, statement.module or ""
    return [Binding(statement, *source, each.name, each.asname, setting) for each in aliases]


def assigned_by(statement: ast.stmt) -> list[str]:
    """Return the names that an assignment, a `del`, a loop or a `with` binds by itself."""
    if isinstance(statement, ast.AnnAssign) and statement.value is None:
        return []
    targets = [*getattr(statement, "targets", ()), getattr(statement, "target", None)]
    targets += [item.optional_vars for item in getattr(statement, "items", ())]
    targets.append(getattr(statement, "name", None))  # type Name = ...
    names = []
    for target in targets:  # grows
        if isinstance(target, ast.Name):
            names.append(target.id)
        elif isinstance(target, ast.Tuple | ast.List):
            targets += target.elts
        elif isinstance(target, ast.Starred):
            targets.append(target.value)
    return names


def is_typing_guard(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.If) and last_name(statement.test) == "TYPE_CHECKING"


def _is_main_guard(statement: ast.stmt) -> bool:
    match statement:
        case ast.If(ast.Compare(left, [ast.Eq()], [ast.Constant("__main__")])):
            return dotted(left) == ("__name__",)
    return False

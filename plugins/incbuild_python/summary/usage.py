"""Where a module's functions use a name. Words are matched first: parsing every body is slow."""

import ast
import re
from collections.abc import Collection
from functools import cached_property

from incbuild_python.summary import Summary
from incbuild_python.summary.parsing import PROSE, TYPE_PARAMETERS, parse_function

_TEXT = re.compile(PROSE, re.DOTALL)
_SEPARATORS = bytes(
    byte if byte > 127 or chr(byte).isalnum() or chr(byte) in "_." else 32 for byte in range(256)
)
_LOCAL_IMPORT = re.compile(r"import +(\([^)]*\)|[^\n;]*)")
# These read annotations as the program runs, so a type checker's import would not do.
_READ_ANNOTATIONS = ("get_type_hints", "pydantic", "fastapi", "typer", "msgspec", "singledispatch")
_CONSTRUCTORS = ("__init__", "__new__", "__post_init__")


class _Function:
    def __init__(self, name: str, source: str, parameters: Collection[str]) -> None:
        self.name = name
        self.source = source
        self.parameters = parameters

    @cached_property
    def code(self) -> str:
        """Without comments and strings, but with f-strings: there is code in them."""

        def keep_code(match: re.Match[str]) -> str:
            prefix = self.source[max(match.start() - 2, 0) : match.start()].lower()
            return f" {match[0]} " if "{" in match[0] and ("f" in prefix or "t" in prefix) else " "

        return _TEXT.sub(keep_code, self.source)

    @cached_property
    def words(self) -> set[str]:
        return _words(self.code)

    @cached_property
    def body(self) -> list[ast.stmt] | None:
        function = parse_function(self.source)
        return function.body if function else None

    def mentions(self, name: str) -> bool:
        first = name.partition(".")[0]
        found = name in self.source and name in self.code and first in self.words
        return found and first not in self.parameters

    def imports(self, name: str) -> bool:
        if name not in _words(" ".join(_LOCAL_IMPORT.findall(self.code))) or "global" in self.words:
            return False
        return any(
            name == (alias.asname or alias.name)
            for statement in self.body or ()
            if isinstance(statement, ast.Import | ast.ImportFrom)
            for alias in statement.names
        )

    def reads(self, name: str) -> bool:
        """Whether its body does so, outside the annotations of variables, which never run."""
        pending: list[ast.AST] = list(self.body or ())
        while pending:
            node = pending.pop()
            if isinstance(node, ast.Name) and node.id == name.partition(".")[0]:
                return True
            unread = node.annotation if isinstance(node, ast.AnnAssign) else None
            pending += [child for child in ast.iter_child_nodes(node) if child is not unread]
        return self.body is None


class Usage:
    def __init__(self, text: str, summary: Summary) -> None:
        self.text = text
        self._summary = summary
        lines = text.split("\n")
        self._functions = [
            _Function(name, "\n".join(lines[first - 1 : last]), parameters)
            for name, first, last, parameters in summary.functions
        ]

    def of(self, name: str) -> tuple[list[str], bool]:
        """Return the functions that may use a name, and whether any annotation has it."""
        mentions = [f for f in self._functions if f.mentions(name) and not f.imports(name)]
        annotated = name in self._summary.hinted or name.partition(".")[0] in self._summary.quoted
        as_annotation = rf":[^=\n]*\b{name}\b"
        users = [
            each.name
            for each in mentions
            if not re.search(as_annotation, each.code) or each.reads(name)
        ]
        annotated = annotated or len(users) < len(mentions) or name in self._type_bounds
        if not users and not annotated:  # as in cast("Name", x)
            code = "".join(each.source for each in self._functions)
            annotated = bool(
                re.search(rf"""(?:cast\(|\n +[\w.]+: *|\w\[)["'][^"'\n]*\b{name}\b""", code)
            )
        return list(dict.fromkeys(users)), annotated

    @cached_property
    def reads_annotations(self) -> bool:
        return any(word in self.text for word in _READ_ANNOTATIONS)

    @cached_property
    def _type_bounds(self) -> set[str]:
        if not re.search(r"\n *(?:async def|def|class|type) \w+\[", self.text):
            return set()
        return _words(" ".join(match[2] for match in re.finditer(TYPE_PARAMETERS, self.text)))

    def reached_from(self, called: Collection[str]) -> set[str]:
        """Return the functions that calls of these bare names may run, going by names alone."""
        by_name: dict[str, list[_Function]] = {}
        for function in self._functions:
            *classes, name = function.name.split(".")
            constructs = classes and name in _CONSTRUCTORS
            by_name.setdefault(classes[-1] if constructs else name, []).append(function)
        reached = set()
        pending = [name for name in by_name if name in called]
        while pending:
            for function in by_name.pop(pending.pop(), ()):
                reached.add(function.name)
                pending += re.findall(r"\b(\w+)\(", function.code)[1:]
        return reached


def _words(code: str) -> set[str]:
    """An attribute keeps its dot, and so is no name."""
    return set(code.encode().translate(_SEPARATORS).replace(b".", b" .").decode().split())

"""Import statements as they are written: their names, comments, layout and order."""

import ast
import re
import sys
from collections.abc import Sequence

from incbuild_python.advice.moves import Wanted
from incbuild_python.advice.outline import ImportStatement, bindings_of
from incbuild_python.advice.text import SourceText, last_line

PRAGMA = re.compile(r"(?i)# *(?:noqa|type:|isort|pylint|pyright|ruff|pragma|incbuild)")


class ImportText:
    """One statement, old or new, that can gain and lose names."""

    def __init__(self, wanted: Wanted, lazy: bool = False) -> None:
        self.level, self.module, self.is_from = wanted.level, wanted.module, bool(wanted.name)
        self.lazy = lazy
        self.names: dict[Wanted, str] = {}  # each with the comment that follows it
        self.above: list[str] = []  # comment lines
        self.comment = ""
        self.node: ImportStatement | None = None
        self.changed = False
        self._inner: dict[Wanted, list[str]] = {}  # comment lines inside the brackets
        self._layout = ""

    @classmethod
    def read(cls, node: ImportStatement, source: SourceText) -> "ImportText":
        wanted = [Wanted.like(binding) for binding in bindings_of(node, "top")]
        lines = source.lines[node.lineno : last_line(node) + 1]
        written = cls(wanted[0], lines[0].lstrip().startswith("lazy "))
        written.node, written.names = node, dict.fromkeys(wanted, "")
        aliases = [alias for alias in node.names if alias.name != "__lazy__"]
        by_line = {alias.lineno: each for alias, each in zip(aliases, wanted, strict=True)}
        if len(lines) > 1:
            is_exploded = len(by_line) == len(wanted) and node.lineno not in by_line
            written._layout = "exploded" if is_exploded else "filled"
        waiting: list[str] = []
        for number, line in enumerate(lines, node.lineno):
            code, mark, rest = line.partition("#")
            comment = code[len(code.rstrip()) :] + mark + rest if mark else ""
            if number in by_line and written._layout == "exploded":
                written.names[by_line[number]] = comment
                written._inner[by_line[number]], waiting = waiting, []
            elif mark and not code.strip():
                waiting.append(mark + rest)
            else:
                written.comment += comment
        written.above = waiting
        return written

    @property
    def section(self) -> int:
        """As isort sees it, but for the line between other projects and this one."""
        if self.level:
            return 3
        top = self.module.partition(".")[0]
        return 0 if top == "__future__" else 1 if top in sys.stdlib_module_names else 2

    @property
    def order(self) -> tuple[int, bool, int, str]:
        return self.section, self.is_from, -self.level, self.module.lower()

    def takes(self, wanted: Wanted, lazy: bool) -> bool:
        """Whether a name belongs in this statement. One with a comment is left as it is."""
        if (wanted.level, wanted.module, bool(wanted.name), lazy) != self._source:
            return False
        if wanted in self.names or self.node is None:
            return self.is_from or wanted in self.names
        is_star = any(each.name == "*" for each in self.names)
        return self.is_from and bool(self.names) and not self.comment and not is_star

    def add(self, wanted: Wanted, comment: str = "") -> None:
        if wanted not in self.names:
            names = list(self.names)
            keys = [key for key in (_isort_key, _plain_key) if names == sorted(names, key=key)]
            self.names[wanted] = comment
            if keys:
                self.names = {each: self.names[each] for each in sorted(self.names, key=keys[0])}
            self.changed = True

    def remove(self, wanted: Wanted) -> str:
        """Return the comments that belong to the name."""
        self.changed = True
        inner = "".join(f"  {line}" for line in self._inner.pop(wanted, ()))
        return self.names.pop(wanted, "") + inner

    def lines(self, indent: str, source: SourceText) -> list[str]:
        if not self.names:
            return []
        above = [indent + line for line in self.above]
        start = indent + ("lazy " if self.lazy else "")
        start += f"from {'.' * self.level}{self.module} import " if self.is_from else "import "
        spelled = [_spelled(each) for each in self.names]
        comments = list(filter(None, self.names.values()))
        is_one = len(spelled) == 1 and not any(self._inner.values())
        fits = len(start + ", ".join(spelled)) <= source.width
        if not self.is_from or (fits and (is_one or not (comments or self._layout == "exploded"))):
            return [*above, start + ", ".join(spelled) + self.comment + "".join(comments)]
        inner = indent + source.indent
        if self._layout == "filled" and not comments:
            return above + self._filled(start, spelled, inner, source)
        lines = [*above, f"{start}({self.comment}"]
        for wanted, comment in self.names.items():
            lines += [inner + line for line in self._inner.get(wanted, ())]
            lines.append(f"{inner}{_spelled(wanted)},{comment}")
        return [*lines, f"{indent})"]

    def _filled(
        self, start: str, names: Sequence[str], inner: str, source: SourceText
    ) -> list[str]:
        import textwrap

        assert self.node
        is_hanging = self.node.names[0].lineno > self.node.lineno
        following = (alias for alias in self.node.names if alias.lineno > self.node.lineno)
        if alias := next(following, None):
            inner = re.sub(r"\S.*", "", source.lines[alias.lineno])
        closes_apart = source.lines[last_line(self.node)].lstrip().startswith(")")
        text = ", ".join(name.replace(" ", "\0") for name in names) + ("," if closes_apart else ")")
        lines = textwrap.wrap(
            text,
            source.width,
            initial_indent=inner if is_hanging else f"{start}(",
            subsequent_indent=inner,
            break_long_words=False,
        )
        lines = [*([f"{start}("] if is_hanging else []), *(x.replace("\0", " ") for x in lines)]
        lines[0] += self.comment
        return (
            [*lines, source.lines[last_line(self.node)].partition(")")[0] + ")"]
            if closes_apart
            else lines
        )

    @property
    def _source(self) -> tuple[int, str, bool, bool]:
        return self.level, self.module, self.is_from, self.lazy


def leading_imports(block: Sequence[ast.stmt], start: int = 0) -> list[ImportStatement]:
    """Return the run of import statements that starts at an index."""
    run = []
    for index in range(start, len(block)):
        if not isinstance(statement := block[index], ImportStatement):
            break
        run.append(statement)
    return run


def after_docstring(block: Sequence[ast.stmt]) -> int:
    """Return the index of a block's first statement that is no docstring."""
    match block[:1]:
        case [ast.Expr(ast.Constant(str()))]:
            return 1
    return 0


def _spelled(wanted: Wanted) -> str:
    name = wanted.name or wanted.module
    return f"{name} as {wanted.alias}" if wanted.alias else name


def _isort_key(wanted: Wanted) -> tuple[int, str]:
    """Constants, then classes, then the rest."""
    name = wanted.name
    return 0 if name.isupper() and len(name) > 1 else 1 if name[:1].isupper() else 2, name.lower()


def _plain_key(wanted: Wanted) -> tuple[int, str]:
    return 0, wanted.name.lower()

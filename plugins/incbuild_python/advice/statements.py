"""Import statements as they are written: their names, comments, layout and order."""

from collections.abc import Sequence

from incbuild_python import known
from incbuild_python.advice.style import Style
from incbuild_python.model.definitions import Clause, clauses_of
from incbuild_python.model.trees import ImportStatement
from incbuild_python.syntax import nodes


class ImportText:
    """One statement, old or new, that can gain and lose names."""

    def __init__(self, clause: Clause, style: Style, lazy: bool = False) -> None:
        self.level, self.module, self.is_from = clause.level, clause.module, bool(clause.name)
        self.lazy = lazy
        self.package = "" if self.level else self.module.partition(".")[0]
        self.section = style.section(self.level, self.module)
        self.names: dict[Clause, str] = {}  # each with the comment that follows it
        self.above: list[str] = []  # comment lines
        self.comment = ""
        self.node: ImportStatement | None = None
        self.changed = False
        self._style, self._first = style, clause
        self._inner: dict[Clause, list[str]] = {}  # comment lines inside the brackets, above a name
        self._last: list[str] = []  # those below all names
        self._closing = ""  # the comment after the closing bracket
        self._layout = ""  # if on several lines: "exploded" for one name to a line, else "filled"

    @classmethod
    def read(cls, node: ImportStatement, style: Style) -> "ImportText":
        clauses = clauses_of(node)
        lines = style.text.lines[node.lineno : node.end_lineno + 1]
        written = cls(clauses[0], style, node.is_lazy)
        written.node, written.names = node, dict.fromkeys(clauses, "")
        on_line: dict[int, list[Clause]] = {}
        for alias, clause in zip(node.names, clauses, strict=True):
            on_line.setdefault(alias.lineno, []).append(clause)
        if len(lines) > 1:
            is_exploded = len(on_line) == len(clauses) and node.lineno not in on_line
            written._layout = "exploded" if is_exploded else "filled"
        for number, line in enumerate(lines, node.lineno):
            code, mark, rest = line.partition("#")
            comment = code[len(code.rstrip()) :] + mark + rest if mark else ""
            if number == node.lineno:
                written.comment = comment
            elif number in on_line:
                written.names[on_line[number][-1]] = comment
                written._inner[on_line[number][0]], written._last = written._last, []
            elif mark and not code.strip():
                written._last.append(mark + rest)
            else:
                written._closing += comment
        return written

    @property
    def has_directive(self) -> bool:
        """Whether its comment speaks to a tool, as `# noqa` does."""
        parts = self.comment.lower().split("#")[1:]
        return any(part.lstrip().startswith(known.DIRECTIVES) for part in parts)

    def order(self, mixed: bool) -> tuple[int, bool, int, str, bool, tuple[int, str]]:
        """Return isort's key. With `mixed`, `import b` comes after `from a import c`."""
        name = _isort_key(next(iter(self.names), self._first))
        module = self.module.lower()
        return self.section, self.is_from and not mixed, -self.level, module, self.is_from, name

    def takes(self, clause: Clause, lazy: bool) -> bool:
        """Whether a name belongs in this statement. One with a comment is left as it is."""
        if (clause.level, clause.module, bool(clause.name), lazy) != self._source:
            return False
        if clause in self.names:
            return True
        has_alias = any(each.alias for each in self.names)
        mixes = self._style.merges_aliases or (has_alias and len(self.names) > 1)
        if not (self.is_from and self._style.merges_names) or (
            (clause.alias or has_alias) and not mixes
        ):
            return False
        is_star = any(each.name == "*" for each in self.names)
        return self.node is None or (bool(self.names) and not self.comment and not is_star)

    def add(self, clause: Clause, comment: str = "") -> None:
        if clause not in self.names:
            names = list(self.names)
            keys = [key for key in (_isort_key, _plain_key) if names == sorted(names, key=key)]
            self.names[clause] = comment
            if keys:
                self.names = {each: self.names[each] for each in sorted(self.names, key=keys[0])}
            self.changed = True

    def remove(self, clause: Clause) -> str:
        """Return the comment that follows the name. Those above it stay where they are."""
        self.changed = True
        if inner := self._inner.pop(clause, None):
            names = list(self.names)
            following = names[names.index(clause) + 1 :]
            (self._inner.setdefault(following[0], []) if following else self._last)[:0] = inner
        return self.names.pop(clause, "")

    def take_comments(self, emptied: "ImportText") -> None:
        """Take over the comments of a statement that has no name left."""
        self.above += emptied._last
        if (comment := emptied.comment + emptied._closing) not in self.comment:
            self.comment += comment
        emptied._last, emptied._closing, self.changed = [], "", True

    def lines(self, indent: str) -> list[str]:
        above = [indent + line for line in self.above]
        start = indent + ("lazy " if self.lazy else "")
        start += f"from {'.' * self.level}{self.module} import " if self.is_from else "import "
        spelled = [_spelled(each) for each in self.names]
        comments = "".join(self.names.values())
        has_lines = bool(self._last or any(self._inner.values()))
        is_tall = has_lines or (len(spelled) > 1 and (comments or self._layout == "exploded"))
        line = start + ", ".join(spelled)
        if not self.is_from or (len(line) <= self._style.width and not is_tall):
            return [*above, line + self.comment + comments + self._closing]
        inner = indent + self._style.text.indent
        if self._layout == "filled" and not (comments or has_lines or self._closing):
            return above + self._filled(start, spelled, inner)
        lines = [*above, f"{start}({self.comment}"]
        for clause, comment in self.names.items():
            lines += [inner + line for line in self._inner.get(clause, ())]
            lines.append(f"{inner}{_spelled(clause)},{comment}")
        return [*lines, *(inner + line for line in self._last), f"{indent}){self._closing}"]

    def _filled(self, start: str, names: Sequence[str], inner: str) -> list[str]:
        import textwrap

        assert self.node
        source = self._style.text
        is_hanging = self.node.names[0].lineno > self.node.lineno
        following = (alias for alias in self.node.names if alias.lineno > self.node.lineno)
        if alias := next(following, None):
            inner = source.lines[alias.lineno].removesuffix(source.lines[alias.lineno].lstrip())
        closes_apart = source.lines[self.node.end_lineno].lstrip().startswith(")")
        text = ", ".join(name.replace(" ", "\0") for name in names) + ("," if closes_apart else ")")
        lines = textwrap.wrap(
            text,
            self._style.width,
            initial_indent=inner if is_hanging else f"{start}(",
            subsequent_indent=inner,
            break_long_words=False,
        )
        lines = [*([f"{start}("] if is_hanging else []), *(x.replace("\0", " ") for x in lines)]
        lines[0] += self.comment
        return (
            [*lines, source.lines[self.node.end_lineno].partition(")")[0] + ")"]
            if closes_apart
            else lines
        )

    @property
    def _source(self) -> tuple[int, str, bool, bool]:
        return self.level, self.module, self.is_from, self.lazy


def leading_imports(block: Sequence[nodes.stmt], start: int = 0) -> list[ImportStatement]:
    """Return the run of import statements that starts at an index."""
    run = []
    for index in range(start, len(block)):
        if not isinstance(statement := block[index], ImportStatement):
            break
        run.append(statement)
    return run


def _spelled(clause: Clause) -> str:
    name = clause.name or clause.module
    return f"{name} as {clause.alias}" if clause.alias else name


def _isort_key(clause: Clause) -> tuple[int, str]:
    """Sort constants first, then classes, then the rest."""
    name = clause.name
    return 0 if name.isupper() and len(name) > 1 else 1 if name[:1].isupper() else 2, name.lower()


def _plain_key(clause: Clause) -> tuple[int, str]:
    return 0, clause.name.lower()

"""How a module's imports are to look: as its project's tools are set, or else as they look now."""

import re
import sys
from enum import IntEnum
from pathlib import PurePosixPath

from incbuild_python.advice import ruff
from incbuild_python.advice.text import text_of
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.trees import FunctionOrClass, ImportStatement
from incbuild_python.project.packaging_files import text_or_empty
from incbuild_python.syntax import nodes

BLACK_WIDTH = 88
_NARROW = 79
_TOOL_FILES = (".ruff.toml", "ruff.toml", ".isort.cfg", "pyproject.toml", "setup.cfg", "tox.ini")
# isort, ruff and black give an option the same name, in TOML as in INI, and no other tool has it.
_OPTION = re.compile(
    r"""(?imx) ^[ \t]* (?:[\w-]+\.)*
    ( line.length | lines.after.imports
    | force.single.line | force.sort.within.sections | combine.as.imports )
    [ \t]*[=:][ \t]* (\d{1,4}|true|false)\b"""
)


class Section(IntEnum):
    """The groups into which isort sorts imports."""

    FUTURE = 0
    STANDARD = 1
    OUTSIDE = 2
    OWN = 3
    RELATIVE = 4


class Style:
    """The style of one module."""

    def __init__(self, codebase: Codebase, path: str) -> None:
        self._codebase, self._path = codebase, path
        self.text = text_of(codebase, path)
        options: dict[str, int] = {}
        for folder in reversed(PurePosixPath(path).parents):
            options |= codebase.remember(_options_in, str(folder))
        self._gap = options.get("lines_after_imports")
        self.width = options.get("line_length") or (
            BLACK_WIDTH if self.text.longest_line > _NARROW else _NARROW
        )
        # Whether `import a` and `from b import c` are sorted among each other.
        self.mixes_forms = bool(options.get("force_sort_within_sections"))
        self.merges_aliases = bool(options.get("combine_as_imports"))
        self.merges_names = not (
            options.get("force_single_line") or codebase.remember(_repeats_statements, path)
        )

    @property
    def forbids_late_imports(self) -> bool:
        return self._codebase.remember(ruff.applies, self._path, ruff.LATE_IMPORT)

    def section(self, level: int, module: str) -> Section:
        top = module.partition(".")[0]
        if level:
            return Section.RELATIVE
        if top == "__future__":
            return Section.FUTURE
        if top in sys.stdlib_module_names:
            return Section.STANDARD
        return Section.OWN if self._codebase.route(self._path, 0, top).complete else Section.OUTSIDE

    def gap_before(self, statement: nodes.stmt | None) -> int:
        """Return how many blank lines part the module's imports from a statement."""
        if self._gap is not None:
            return self._gap
        is_wide = self._codebase.remember(_leaves_a_wide_gap, self._path)
        return 2 if is_wide or isinstance(statement, FunctionOrClass) else 1


def allows_dots(codebase: Codebase, path: str, level: int) -> bool:
    """Whether a module that has relative imports would write one with so many dots."""
    model = codebase.model(path)
    assert model
    clauses = [each.clause for each in model.imports]
    if level <= max((each.level for each in clauses), default=1):
        return True
    top = codebase.resolver.place(path).package.partition(".")[0]
    names_its_package = any(not e.level and e.module.partition(".")[0] == top for e in clauses)
    return not (names_its_package or ruff.applies(codebase, path, ruff.IMPORT_FROM_A_PARENT))


def _options_in(codebase: Codebase, folder: str) -> dict[str, int]:
    disk, options = codebase.workspace.disk, dict[str, int]()
    for name in filter(set(disk.names(folder, hidden=True)).__contains__, _TOOL_FILES):
        text = text_or_empty(disk, str(PurePosixPath(folder, name)))
        for key, value in _OPTION.findall(text):
            number = int(value) if value.isdigit() else int(value.lower() == "true")
            options.setdefault(key.lower().replace("-", "_"), number)
    return options


def _repeats_statements(codebase: Codebase, path: str) -> bool:
    """Whether a module writes `from m import` anew for each name."""
    model = codebase.model(path)
    assert model
    named = [each for each in model.imports if each.clause.name]
    comments = text_of(codebase, path).comments
    plain = (e for e in named if not (e.clause.alias or e.statement.lineno in comments))
    sources = [each.clause.source for each in plain if each.setting == "top"]
    return len(set(sources)) < len(sources) and all(len(e.statement.names) == 1 for e in named)


def _leaves_a_wide_gap(codebase: Codebase, path: str) -> bool:
    """Whether two blank lines follow a module's first imports, though no definition does."""
    model = codebase.model(path)
    assert model
    for last, statement in zip(model.tree.body, model.tree.body[1:], strict=False):
        if isinstance(last, ImportStatement) and not isinstance(statement, ImportStatement):
            is_wide = all(text_of(codebase, path).is_blank(last.end_lineno + n) for n in (1, 2))
            return is_wide and not isinstance(statement, FunctionOrClass)
    return False

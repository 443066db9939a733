"""Reads a file's import statements, with when each one runs."""

import re

from incbuild.api import Kind, ScanError, Via
from incbuild_python.clauses import Clause, Parsed, is_dotted_name, parse_call, parse_statement
from incbuild_python.encoding import to_utf8
from incbuild_python.guards import EAGER, KINDS, LAZY, TYPING, Guards
from incbuild_python.lexer import lex
from incbuild_python.marks import ALIAS, DIRECTIVE, FAULTS, IMPORT, LAMBDA_CALL, ROW

# (clause, first line, kind, via, whether `# incbuild: ignore` covers it)
Statement = tuple[Clause, int, Kind, Via, bool]

# Most statements recur word for word across a project; sharing them saves time and memory.
_parsed: dict[bytes, Parsed] = {}
_PARSED_LIMIT = 200_000
_NEAR = 200  # bytes: how far back a look at the text before a mark goes


def read_statements(path: str, source: bytes) -> list[Statement]:
    """Return the statements in the order of their lines. Raises ScanError."""
    source, fault = to_utf8(source)
    lexer = lex(source)
    faults = [fault] if fault else []
    if lexer.fault:
        faults.append((lexer.fault_line, FAULTS[lexer.fault]))
    cells = lexer.marks[: lexer.marks_used].tolist()
    ignored = _ignored_lines(source, cells) if DIRECTIVE in cells[::ROW] else set()
    guards = Guards(source, lexer.blocks)
    least = TYPING if path.endswith(".pyi") else EAGER
    statements: list[Statement] = []
    importers = {"__import__"}
    others = []
    for row in range(0, len(cells), ROW):
        what, start, end, line, block, line_start = cells[row : row + ROW]
        if what == IMPORT:
            text = source[start:end]
            parsed = _parsed.get(text) or _parse(text)
            if parsed is None:
                faults.append((line, "the import statement is incomplete"))
                continue
            clauses, lazy, notable = parsed
            for original, local in notable:
                (guards.flags if original == "TYPE_CHECKING" else importers).add(local)
            rank = guards.rank(block) if block >= 0 else EAGER
            kind = KINDS[max(rank, least, LAZY if lazy else EAGER)]
            for clause in clauses:
                statements.append((clause, line, kind, "import", line_start in ignored))
        elif what == ALIAS:
            if end - line_start < _NEAR and source.find(b"=", line_start, end) >= 0:
                guards.flags.update(_assigned_name(source[line_start:end]))
        else:
            others.append(row)

    for row in others:
        what, start, end, line, block, line_start = cells[row : row + ROW]
        if what == DIRECTIVE:
            clauses = _declared(source[start:end])
            block = guards.enclosing(block, _indent(source, line_start))
        else:
            clauses = _called(path, source, start, end, importers)
        kind = KINDS[max(guards.rank(block), least, LAZY if what == LAMBDA_CALL else EAGER)]
        statements += [(c, line, kind, "dynamic", line_start in ignored) for c in clauses]
    if others:
        statements.sort(key=lambda statement: statement[1])
    if faults:
        raise ScanError(*(fault or min(faults)), partial=statements)
    return statements


def _parse(text: bytes) -> Parsed | None:
    parsed = parse_statement(text)
    if parsed and len(text) < 2000:
        if len(_parsed) >= _PARSED_LIMIT:
            _parsed.clear()
        _parsed[text] = parsed
    return parsed


def _ignored_lines(source: bytes, cells: list[int]) -> set[int]:
    """Return the starts of the logical lines that carry `# incbuild: ignore`."""
    ignore = re.compile(rb"incbuild\s*:\s*ignore\b")
    return {
        cells[row + 5]
        for row in range(0, len(cells), ROW)
        if cells[row] == DIRECTIVE and ignore.match(source, cells[row + 1], cells[row + 2])
    }


def _assigned_name(assignment: bytes) -> list[str]:
    match = re.fullmatch(rb"\s*(\w+)\s*(?::[^=]*)?=\s*[\w.]+", assignment)
    return [match[1].decode()] if match else []


def _declared(comment: bytes) -> tuple[Clause, ...]:
    match = re.match(rb"incbuild\s*:\s*depends\s([^#]*)", comment)
    names = match[1].decode(errors="replace").replace(",", " ").split() if match else []
    return tuple(
        (len(name) - len(module), module, None)
        for name in names
        if is_dotted_name(module := name.lstrip("."))
    )


def _called(
    path: str, source: bytes, start: int, end: int, importers: set[str]
) -> tuple[Clause, ...]:
    """`importers` are the file's names for importlib and its function: others' do not count."""
    function = source[start:end].decode()
    before = source[max(0, start - _NEAR) : start].decode(errors="replace").rstrip(" \t")
    owner = re.split(r"[^\w.]", before[:-1])[-1] if before.endswith(".") else function
    if owner not in importers and (owner, function) != ("builtins", "__import__"):
        return ()
    clause = parse_call(source, end, function == "__import__", path.endswith("__init__.py"))
    return (clause,) if clause and "/" not in clause[1] else ()


def _indent(source: bytes, line_start: int) -> int:
    start = source[line_start : line_start + 4 * _NEAR].expandtabs()
    return len(start) - len(start.lstrip(b" "))

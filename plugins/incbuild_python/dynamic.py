"""Imports that are no statement: calls with a literal name, and `# incbuild: depends`."""

import re

from incbuild_python.clauses import Clause

_LITERAL = rb"""[uUrR]?(?:"([^"\\\n]{1,999})"|'([^'\\\n]{1,999})')"""
_GAP = rb"(?:\s|\#[^\n]*\n)*+"
_ARGUMENTS = rb"\s*\(%b(?:name\s*=\s*)?%b%b(?:\)|,%b((?:\(\)|[^)]){0,999}+))" % (
    _GAP,
    _LITERAL,
    _GAP,
    _GAP,
)
_PACKAGE = rb"(?:package\s*=\s*)?(?:(__package__|__name__)|%b)[\s,]*$" % _LITERAL
_NEAR = 200  # bytes: how far back to look for the object whose method is called


def declared(comment: bytes) -> tuple[Clause, ...]:
    match = re.match(rb"incbuild\s*:\s*depends\s([^#]*)", comment)
    names = match[1].decode(errors="replace").replace(",", " ").split() if match else []
    return tuple(
        (len(name) - len(module), module, None)
        for name in names
        if all(map(str.isidentifier, (module := name.lstrip(".")).split(".")))
    )


def called(
    path: str, source: bytes, start: int, end: int, importers: set[str]
) -> tuple[Clause, ...]:
    """`importers` are the file's names for importlib and its function: others' do not count."""
    function = source[start:end].decode()
    before = source[max(0, start - _NEAR) : start].decode(errors="replace").rstrip(" \t")
    owner = re.split(r"[^\w.]", before[:-1])[-1] if before.endswith(".") else function
    if owner not in importers and (owner, function) != ("builtins", "__import__"):
        return ()
    clause = _loaded_by(source, end, function == "__import__", path.endswith("__init__.py"))
    return (clause,) if clause and "/" not in clause[1] else ()


def _loaded_by(source: bytes, end_of_name: int, builtin: bool, in_init: bool) -> Clause | None:
    """Return what `import_module(...)` or `__import__(...)` loads, if its name is a literal."""
    call = re.compile(_ARGUMENTS).match(source, end_of_name)
    if not call:
        return None
    name = (call[1] or call[2]).decode(errors="replace")
    rest = call[3] or b""
    module = name.lstrip(".")
    level = len(name) - len(module)
    if builtin:
        given = re.search(rb"(?:level\s*=|,)\s*([1-9])[\s,]*$", rest)
        return None if level else (int(given[1]) if given else 0, module, None)
    if not level:
        return 0, module, None
    package = re.match(_PACKAGE, rest)
    if not package:
        return None
    if package[1]:
        level -= package[1] == b"__name__" and not in_init
        return (level, module, None) if level else None
    parts = (package[2] or package[3]).decode(errors="replace").split(".")
    if level > len(parts):
        return None
    return 0, ".".join(filter(None, [*parts[: len(parts) - level + 1], module])), None

"""Parses the text of one import statement, or of one call that imports."""

import re

# (leading dots, dotted name, the names taken from it). `import a.b` takes none: None.
Clause = tuple[int, str, tuple[str, ...] | None]
# What a statement loads, whether it is `lazy`, and its (original, local) names that bear on
# how the rest of the file is read.
Parsed = tuple[tuple[Clause, ...], bool, tuple[tuple[str, str], ...]]

_NOTABLE = ("TYPE_CHECKING", "importlib", "import_module")
_LITERAL = rb"""[uUrR]?(?:"([^"\\\n]{1,999})"|'([^'\\\n]{1,999})')"""
_GAP = rb"(?:\s|\#[^\n]*\n)*+"
_ARGUMENTS = rb"\s*\(%b(?:name\s*=\s*)?%b%b(?:\)|,%b((?:\(\)|[^)]){0,999}+))" % (
    _GAP,
    _LITERAL,
    _GAP,
    _GAP,
)
_PACKAGE = rb"(?:package\s*=\s*)?(?:(__package__|__name__)|%b)[\s,]*$" % _LITERAL


def parse_statement(statement: bytes) -> Parsed | None:
    """Return None if the statement is half typed."""
    text = statement.decode(errors="replace")
    if "#" in text:
        text = " ".join([line.partition("#")[0] for line in text.split("\n")])
    if not text.isascii():
        import unicodedata

        text = unicodedata.normalize("NFKC", text)  # as CPython does with identifiers
    for separator in "\\()":
        text = text.replace(separator, " ")
    words = text.replace(",", " , ").replace("*", " * ").replace(".", " . ").split()
    lazy = words[0] == "lazy"
    if "import" not in words:
        return None
    keyword = words.index("import")
    items = _items(words[keyword + 1 :], may_end_in_comma=b"(" in statement)
    if not items:
        return None
    notable = tuple([item for item in items if item[0] in _NOTABLE])
    if keyword == lazy:
        if not all(is_dotted_name(name) for name, _ in items):
            return None
        if any(name.startswith("importlib.") for name, _ in items):
            notable += (("importlib", "importlib"),)
        return tuple([(0, name, None) for name, _ in items]), lazy, notable
    source = _dotted(words[lazy + 1 : keyword])
    module = source.lstrip(".")
    names = tuple([name for name, _ in items])
    if not (is_dotted_name(module) if module else source):
        return None
    if names != ("*",) and not all(map(str.isidentifier, names)):
        return None
    if module != "importlib":
        notable = tuple([item for item in notable if item[0] == "TYPE_CHECKING"])
    return ((len(source) - len(module), module, names),), lazy, notable


def _items(words: list[str], may_end_in_comma: bool) -> list[tuple[str, str]]:
    """Split `a . b as c , d` into (name, local name). A malformed name comes back malformed."""
    parts = " ".join(words).split(",")
    if may_end_in_comma and not parts[-1]:
        parts.pop()
    items = []
    for part in parts:
        name, renamed, local = part.strip().partition(" as ")
        if renamed and not local.isidentifier():
            return []
        name = name.replace(" . ", ".")
        items.append((name, local or name))
    return items


def _dotted(words: list[str]) -> str:
    return " ".join(words).replace(". ", ".").replace(" .", ".")


def is_dotted_name(name: str) -> bool:
    return all(map(str.isidentifier, name.split(".")))


def parse_call(source: bytes, end_of_name: int, builtin: bool, in_init: bool) -> Clause | None:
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

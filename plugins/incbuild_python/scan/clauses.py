"""Parses the text of one import statement."""

from sys import intern

# (leading dots, dotted name, the names taken from it). `import a.b` takes none: None.
Clause = tuple[int, str, tuple[str, ...] | None]
# A clause that takes the names () is a guess at what a computed import loads: its name may hold
# "*" for any text, and end in "**" for everything below. Five of those are facts about the file:
EXTENDS: Clause = (0, "<extends>", ())  # it extends its __path__ over sys.path
ONLY_EXTENDS: Clause = (0, "<only extends>", ())  # and does nothing else
STUB: Clause = (0, "<stub>", ())  # it loads on demand what its .pyi imports
LISTS: Clause = (0, "<lists>", ())  # it imports by a computed name, and lists a folder
TEMPLATE: Clause = (0, "<template>", ())  # it has placeholders, which cut its scan short
# What a statement loads, whether it is `lazy`, and its (original, local) names that bear on
# how the rest of the file is read.
Parsed = tuple[tuple[Clause, ...], bool, tuple[tuple[str, str], ...]]


def parse_statement(statement: bytes) -> Parsed | None:
    """Return what a statement loads, or None if it is half typed."""
    tokens = _tokens(statement)
    lazy = tokens[0] == "lazy"
    at = int(lazy)
    takes_names = tokens[at] == "from"
    level = 0
    module = ""
    if takes_names:
        at += 1
        while tokens[at] == ".":
            level += 1
            at += 1
        if tokens[at] != "import" or not level:
            end = _end_of_name(tokens, at)
            module, at = "".join(tokens[at:end]), end
        if tokens[at] != "import" or not (module or level):
            return None
        if tokens[at + 1 :] == ["*", "", ""]:
            return ((level, module, ("*",)),), lazy, ()
    names: list[str] = []
    notable = []
    while True:
        at += 1
        end = _end_of_name(tokens, at)
        if end == at or (takes_names and end > at + 1):
            if not (names and takes_names and not tokens[at] and b"(" in statement):
                return None
            break  # a comma before the closing bracket
        local = first = tokens[at]
        names.append(first if end == at + 1 else "".join(tokens[at:end]))
        at = end
        if tokens[at] == "as" and tokens[at + 1].isidentifier():
            local = tokens[at + 1]
            at += 2
        if first == "TYPE_CHECKING" or first == ("import_module" if takes_names else "importlib"):
            notable.append((first, local))
        if tokens[at] != ",":
            break
    if tokens[at]:
        return None
    if (module or names[0]) == "lazy_loader" and not level:
        notable.append(("lazy_loader", local if not takes_names else ""))
    if not takes_names:
        return tuple([(0, name, None) for name in names]), lazy, tuple(notable)
    if notable and module != "importlib":
        notable = [pair for pair in notable if pair[0] != "import_module"]
    return ((level, module, tuple(names)),), lazy, tuple(notable)


def _end_of_name(tokens: list[str], start: int) -> int:
    """Return the end of the dotted name at `start`; `start` itself if none is there."""
    at = start
    while True:
        token = tokens[at]
        if token == "import" or not token.isidentifier():
            return start
        if tokens[at + 1] != ".":
            return at + 1
        at += 2


def _tokens(statement: bytes) -> list[str]:
    """Split into names and signs, without brackets and comments. Two empty tokens end the list."""
    text = statement.decode("utf-8", "replace")
    tokens = []
    at, size = 0, len(text)
    while at < size:
        start = at
        sign = text[at]
        at += 1
        if sign == "#":
            while at < size and text[at] != "\n":
                at += 1
        elif sign in ".,*":
            tokens.append(text[start:at])
        elif sign not in " \t\f\n\\()":
            while at < size and text[at] not in " \t\f\n\\()#.,*":
                at += 1
            tokens.append(intern(text[start:at]))
    if not text.isascii():
        from unicodedata import normalize

        tokens = [normalize("NFKC", token) for token in tokens]  # as CPython does with identifiers
    tokens.append("")
    tokens.append("")
    return tokens

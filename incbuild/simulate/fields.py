"""Cuts a line of a trace into fields, and spells a name so that it comes back whole."""

import re
from typing import NamedTuple

_QUOTED = r"""e?"(?:[^"]|"")*+"|'(?:[^']|'')*+'"""
# Spaces and column separators both end a name, or else only the separators do.
_WORD = re.compile(rf"""[\s,;]*+(?:#.*|$|({_QUOTED}|(?!e?"|')[^\s,;#]++)(?=[\s,;#]|$))""")
_CELL = re.compile(rf"""[\s,;]*+(?:#.*|$|({_QUOTED}|(?!e?"|')[^\t,;#]++) *(?=[\t,;#]|$))""")
_BARE = re.compile(r"""[^\s,;#"'+\-−–][^\s,;#"]*""")
_ESCAPE = re.compile(r"\\u\{(10[0-9a-fA-F]{4}|[0-9a-fA-F]{1,5})\}")


class Field(NamedTuple):
    text: str
    quoted: bool


def split(line: str, at_spaces: bool = True) -> list[Field]:
    """Return the fields before any comment, but for empty cells. Raises ValueError."""
    pattern = _WORD if at_spaces else _CELL
    fields: list[Field] = []
    position = 0
    while match := pattern.match(line, position):
        if match[1] is None:
            return fields
        fields.append(_unquote(match[1]))
        position = match.end()
    raise ValueError(
        'a quote is not closed, or text follows it. Write a quote inside a name twice: "a ""b"""'
    )


def _unquote(token: str) -> Field:
    if token.startswith('e"'):
        text = token[2:-1].replace('""', '"')
        return Field(_ESCAPE.sub(lambda match: chr(int(match[1], 16)), text), True)
    if token[0] in "\"'":
        return Field(token[1:-1].replace(token[0] * 2, token[0]), True)
    return Field(token.rstrip(), False)


def spell(name: str) -> str:
    """Return the name as one printable field."""
    if name.isprintable() and _BARE.fullmatch(name):
        return name
    text = name.replace('"', '""')
    if name.isprintable():
        return f'"{text}"'
    escaped = (c if c.isprintable() and c != "\\" else f"\\u{{{ord(c):x}}}" for c in text)
    return f'e"{"".join(escaped)}"'

"""Reads the make rule in which a compiler lists the files that it read."""

import os
import re

_TARGETS = re.compile(r".*?:(?:\s|$)")
_WORD = re.compile(r"(?:\\[ \t#]|[^ \t])+")
_ESCAPE = re.compile(r"\\([ \t#])")


def prerequisites(depfile: bytes) -> list[str]:
    """Return those of the first rule. Any later rules are the empty ones that -MP adds."""
    text = os.fsdecode(depfile).replace("\r\n", "\n").replace("\\\n", " ")
    rule = _TARGETS.sub("", text.lstrip().partition("\n")[0], count=1).replace("$$", "$")
    if "\\" not in rule:
        return [word for word in rule.split(" ") if word]
    return [_ESCAPE.sub(r"\1", word) for word in _WORD.findall(rule)]

"""Finds the files that a compiler or linker reads because a flag names them.

CMake and Meson pass flags on unread, so they do not know that an output depends on such a file.
"""

import os
import re
from functools import lru_cache

from incbuild.support.system.programs import split_command

_TAKING_A_FILE = re.compile(
    r"(?:--?(?:version-script|(?:default-)?script|dynamic-list|export-dynamic-symbol-list"
    r"|retain-symbols-file|just-symbols|symbol-ordering-file|specs"
    r"|(?:un)?exported_symbols_list|order_file)(?:=|$)|[-/](?i:def):|@(?!\w+_path|rpath))(.*)"
)
_LINKED = (".a", ".so", ".dylib", ".o", ".ld", ".lds")
_LIBRARY_NAMES = ("lib{}.a", "lib{}.so", "lib{}.dylib")


def split_line(line: str) -> list[str]:
    """Return a command's arguments, as well as its quotes allow."""
    try:
        return list(split_command(line))
    except ValueError:
        return line.split()


@lru_cache(maxsize=256)  # the objects of a target share their flags
def named_by_flags(line: str) -> tuple[str, ...]:
    """Return paths from the command's folder. One that is only searched for need not exist."""
    arguments = [word for word in split_line(line) if word != "-Xlinker"]
    words = (w for a in arguments for w in (a.split(",")[1:] if a.startswith("-Wl,") else [a]))
    files, folders, searched = [], [], []
    for word in words:
        if named := _TAKING_A_FILE.fullmatch(word):
            files.append(named[1] or next(words, ""))
        elif word.startswith(("-L", "-T", "-l")):
            value = word[2:] or next(words, "")
            if word[1] == "L":
                folders.append(value)
            elif word[1] == "T":
                files.append(value)
                searched.append(value)
            elif value.startswith(":"):
                searched.append(value[1:])
            else:
                searched += (name.format(value) for name in _LIBRARY_NAMES)
        elif word.endswith(_LINKED) and os.path.isabs(word):
            files.append(word)
    files += (os.path.join(folder, name) for folder in folders for name in searched)
    return tuple(filter(None, files))

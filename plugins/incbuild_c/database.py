"""Reads compile_commands.json, the compilation database that CMake, Meson and Bear write."""

import json
import os
import shlex
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from incbuild.api import InputError, decode
from incbuild.api.objects import ObjectSettings

_LIMIT = 1 << 30
_ADVICE = 'Generate it again, or set database = "" under [c].'


class Entry(NamedTuple):
    folder: str
    command: str | Sequence[str]

    def arguments(self) -> list[str]:
        if not isinstance(self.command, str):
            return list(self.command)
        return _split(self.command)

    def words(self, root: str) -> list[str]:
        """Return the arguments, followed by what their response files hold."""
        words = self.arguments()
        for name in [word[1:] for word in words if word.startswith("@")]:
            with suppress(OSError, ValueError), open(os.path.join(root, self.folder, name)) as file:
                words += _split(file.read())
        return words


def _split(command: str) -> list[str]:
    if any(mark in command for mark in "\"'\\"):
        with suppress(ValueError):
            return shlex.split(command, posix=os.name != "nt")
    return command.split()  # a hundred times faster


def read_database(path: str, settings: ObjectSettings) -> dict[str, Entry]:
    """Return the first entry for each file. Raises InputError."""
    file = os.path.join(settings.context.root, path)
    try:
        if not os.path.isfile(file) or os.path.getsize(file) > _LIMIT:
            raise OSError(0, "there is no such file, or it is larger than the limit of 1 GiB")
        with open(file, "rb") as stream:
            document = json.loads(decode(stream.read(), "surrogateescape"))
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}. {_ADVICE}") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is broken JSON: {error}. {_ADVICE}") from None
    if not isinstance(document, list):
        raise InputError(f"{path} must hold an array of entries. {_ADVICE}")
    real_root = os.path.realpath(settings.context.root)

    def spelled(name: str, folder: str) -> str:  # the generator may have resolved links
        plain = settings.spelled(name, folder)
        return "." if plain == real_root else plain.removeprefix(real_root + "/")

    entries: dict[str, Entry] = {}
    for number, item in enumerate(document, 1):
        if not _is_entry(item):
            needs = '"directory", "file", and "command" or "arguments"'
            raise InputError(f"{path}: entry {number} needs {needs}. {_ADVICE}")
        folder = spelled(item["directory"], os.path.dirname(path))
        command = item.get("arguments") or item["command"]
        source = spelled(item["file"], folder)
        if not os.path.isabs(source):  # the others are of another tree
            entries.setdefault(source, Entry(folder, command))
    return entries


def _is_entry(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    words = item.get("arguments") or [item.get("command")]
    texts = [item.get("directory"), item.get("file"), *words] if isinstance(words, list) else [None]
    return all(isinstance(t, str) and "\0" not in t for t in texts) and bool(words[0].strip())

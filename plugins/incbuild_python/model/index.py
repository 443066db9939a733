"""The project's index of names: which files' code mentions a name, and in which way.

Files are indexed in bundles, each with a Bloom filter that has one bit for each of its files. So
the index takes less room than the text, and after a save only one bundle is read again.
"""

from array import array
from collections.abc import Iterator
from typing import NamedTuple

from incbuild.api.disk import unless_unreadable
from incbuild_python.model import mentions
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.files import SourceFile

_FILES_IN_A_BUNDLE = 64
_BYTES_FOR_A_ROW = 32  # of the bundle's text


class _Bundle(NamedTuple):
    paths: tuple[str, ...]
    table: "array[int]"


def named(name: str) -> int:
    """Return the key for an identifier, be it an attribute."""
    return mentions.key_of(mentions.IN_CODE, name)


def quoted(name: str) -> int:
    """Return the key for "name", or for a part of a string such as "a.name:b"."""
    return mentions.key_of(mentions.IN_DOTTED_STRING, name)


def attribute(owner: str, name: str) -> int:
    """Return the key for `owner.name`, in code or a string. With no owner, for f"{x}.name"."""
    return mentions.key_of(mentions.AFTER_OWNER, name, owner)


def assigned(name: str) -> int:
    """Return the key for `x.name = ...`."""
    return mentions.key_of(mentions.ASSIGNED_ATTRIBUTE, name)


def targeted(name: str) -> int:
    """Return the key for an `x.name` that may be set or deleted, as by `for x.name in ...`."""
    return mentions.key_of(mentions.AS_A_TARGET, name)


def held(name: str) -> int:
    """Return the key for a name, or its alias, as a value: in `f(name)`, but not in `name.x`.

    `name.__dict__` counts too, and an import statement does not.
    """
    return mentions.key_of(mentions.AS_A_VALUE, name)


def renamed(name: str) -> int:
    """Return the key for `name as x`."""
    return mentions.key_of(mentions.BEFORE_AN_ALIAS, name)


def candidates(codebase: Codebase, *keys: int) -> list[str]:
    """Return the files that have all these keys, in order, and now and then one that has not."""
    return codebase.remember(_candidates, keys)


def files_naming(codebase: Codebase, name: str) -> Iterator[str]:
    """Yield exactly the files whose code has this identifier."""
    likely = candidates(codebase, named(name))
    return (path for path in likely if codebase.mentions(path).in_code(name))


def _candidates(codebase: Codebase, keys: tuple[int, ...]) -> list[str]:
    """Remembered apart, so that a new mention outdates only the results that asked for it."""
    found: list[str] = []
    for bundle in codebase.remember(_bundles):
        if bits := mentions.bits_for(bundle.table, keys):
            found += [path for number, path in enumerate(bundle.paths) if bits >> number & 1]
    return found


def _bundles(codebase: Codebase) -> list[_Bundle]:
    paths = [path for path in codebase.paths() if path.endswith(".py")]
    starts = range(0, len(paths), _FILES_IN_A_BUNDLE)
    return [codebase.remember(_bundle, tuple(paths[n : n + _FILES_IN_A_BUNDLE])) for n in starts]


def _bundle(codebase: Codebase, paths: tuple[str, ...]) -> _Bundle:
    codebase.workspace.checkpoint()
    texts = [unless_unreadable(codebase.workspace.read, path) or b"" for path in paths]
    rows = 1 << (sum(map(len, texts)) // _BYTES_FOR_A_ROW + 256).bit_length()
    table = array("Q", [0]) * rows
    for number, text in enumerate(texts):
        SourceFile(text).mentions.enter_in(table, 1 << number)
    return _Bundle(paths, table)

"""Keeps what a run overwrites among the sources, if the tool would not have made that run itself.

A script may write any file, and the user may have edited that one since.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress

from incbuild.build.folders.places import Places
from incbuild.build.safekeeping import KEPT_FOLDER
from incbuild.files import disk
from incbuild.files.stamps import Signature, digest, signature_of
from incbuild.support.errors import InputError
from incbuild.support.text import read_regular

_LARGEST, _MOST_BYTES = 4 << 20, 64 << 20


class EarlierTexts:
    """The project's text files before a run, the latest saved first. Every path is absolute."""

    def __init__(self, places: Places, own: Mapping[str, bytes]) -> None:
        """`own` has the digests of what earlier runs wrote, which is not worth keeping."""
        self._root, self._own = places.root, own
        self._texts: dict[str, tuple[Signature, bytes]] = {}
        files = filter(places.in_project, places.files_below(places.root))
        signatures = {f: signature_of(f) for f in files if not f.endswith("compile_commands.json")}
        room = _MOST_BYTES
        for file in sorted(signatures, key=signatures.__getitem__, reverse=True):
            text = text_of(file)
            if text:
                self._texts[file] = signatures[file], text
            room -= len(text)
            if room < 0:
                break

    def changed(self) -> list[str]:
        return sorted(f for f, (before, _) in self._texts.items() if signature_of(f) != before)

    def keep(self) -> Iterator[tuple[str, str]]:
        """Write down the texts that are lost. Yield each file, and what has become of its text."""
        for file in self.changed():
            text = self._texts[file][1]
            mark = digest(text)
            if mark == self._own.get(file) or text_of(file).startswith(text):
                continue
            copy = f"{KEPT_FOLDER}/{mark.hex()[:12]}-{os.path.basename(file)[-50:]}"
            try:
                disk.make_folders(self._root + KEPT_FOLDER)
                if text_of(self._root + copy) != text:
                    disk.create(self._root + copy, text)
            except InputError as error:
                yield file, f"Its earlier text is lost: {error}"
            else:
                yield file, f"Its earlier text is in {copy}"


def text_of(file: str) -> bytes:
    """Return nothing for a file that is missing, large or binary."""
    with suppress(OSError):
        text = read_regular(file, _LARGEST)
        return b"" if b"\0" in text else text
    return b""

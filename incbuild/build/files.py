"""The content of files, as digests. Time only ever says that a file need not be read again."""

import marshal
import os
import stat
from collections.abc import Iterable
from functools import cached_property
from hashlib import sha256
from typing import NamedTuple

from incbuild.files.stamps import MISSING, Signature, may_postdate, signature_of
from incbuild.files.store import Store
from incbuild.graph.tracker import Tracker
from incbuild.support import clock

DIGEST_SIZE = 16
ABSENT = bytes(DIGEST_SIZE)
_UNREADABLE = b"\xff" * DIGEST_SIZE
_SECTION = "files-1"


class Sighting(NamedTuple):
    """What a file looked like at one moment."""

    signature: Signature
    digest: bytes
    at: int  # when this signature was first seen
    settled: bool  # false if a second write within the clock's tick could keep the signature

    def may_postdate(self, moment: int) -> bool:
        return self.at >= moment and may_postdate(self.signature, moment)


def sight(file: str) -> Sighting:
    """Read a file. Of a folder or a device, only the presence counts."""
    now = clock.file_time()
    signature = signature_of(file)
    if signature == MISSING:
        return Sighting(MISSING, ABSENT, now, True)
    return Sighting(signature, _content(file), now, not may_postdate(signature, now))


def sight_again(file: str, before: Sighting | None) -> Sighting:
    """Read a file, unless it is plainly as it was."""
    if before and before.settled and before.signature == signature_of(file):
        return before
    return sight(file)


def _content(file: str) -> bytes:
    try:
        if not stat.S_ISREG(os.stat(file).st_mode):
            return _UNREADABLE
        content = sha256()
        with open(file, "rb", buffering=0) as stream:
            while block := stream.read(1 << 16):
                content.update(block)
        return content.digest()[:DIGEST_SIZE]
    except OSError:
        return _UNREADABLE


def _decoded(stored: bytes) -> Sighting:
    signature, digest = marshal.loads(stored)
    if not (isinstance(digest, bytes) and len(digest) == DIGEST_SIZE):
        raise ValueError("no digest")
    return Sighting(signature, digest, 0, True)


class Files(dict[str, bytes]):
    """Digests by path. Each file is looked at once a round; a module's comes from the tracker."""

    def __init__(self, tracker: Tracker, store: Store) -> None:
        self._base = os.path.join(tracker.root, "")
        self._modules, self._digest_of = tracker.paths(), tracker.digest_of
        self._store = store
        self._sightings: dict[str, Sighting] = {}
        self._seen_this_round: set[str] = set()
        self._written: set[str] = set()  # by their steps, with new content
        self._changed: set[str] = set()  # by anyone else

    def __missing__(self, path: str) -> bytes:
        scanned = path in self._modules and path not in self._sightings and self._digest_of(path)
        if scanned:
            digest = self[path] = scanned[:DIGEST_SIZE]
            return digest
        return self.look(path).digest

    def absolute(self, path: str) -> str:
        return path if path[0] == "/" or path[1:2] == ":" == self._base[1] else self._base + path

    def new_round(self) -> None:
        self.clear()
        self._seen_this_round.clear()

    def look(self, path: str) -> Sighting:
        """Ask the disk now."""
        known = self._sightings.get(path)
        said = known.digest if known else self.get(path)
        if known is None and path in self._remembered:
            known = self._store.decoded(self._remembered[path], _decoded)
        file = self.absolute(path)
        if known and known.settled and known.signature == signature_of(file):
            current = known
        else:
            current = sight(file)
            if known and known[:2] == current[:2]:
                current = current._replace(at=known.at)
            self._remember(path, current)
        if said not in (None, current.digest):
            self._changed.add(path)
        return self._hold(path, current)

    def snapshot(self, paths: Iterable[str]) -> dict[str, Sighting]:
        seen, sightings = self._seen_this_round, self._sightings
        return {path: sightings[path] if path in seen else self.look(path) for path in paths}

    def has_changed(self, path: str, before: Sighting) -> bool:
        """Whether a file's content is another now."""
        file = self.absolute(path)
        if before.settled and signature_of(file) == before.signature:
            return False
        return sight(file).digest != before.digest

    def note_output(self, path: str, sighting: Sighting, by_its_maker: bool) -> None:
        """Learn what a step has left at one of its outputs."""
        known = self._sightings.get(path)
        sighting = sighting._replace(settled=True)
        self._remember(path, sighting)
        self._hold(path, sighting)
        if known is None or known.digest != sighting.digest:
            (self._written if by_its_maker else self._changed).add(path)

    def note_changed(self, paths: Iterable[str]) -> None:
        self._changed.update(paths)

    def any_changed(self, paths: Iterable[str]) -> bool:
        """Whether one of these has turned out different, and that news is yet to be taken."""
        return bool(self._changed) and not self._changed.isdisjoint(paths)

    def take_news(self) -> tuple[set[str], set[str]]:
        """Return the files that differ from what was said: by their own step's work, and not."""
        news = self._written, self._changed
        self._written, self._changed = set(), set()
        return news

    def signatures(self) -> dict[str, Signature] | None:
        """Return all that was seen of other files than modules; None if some are too fresh."""
        others = {p: seen for p, seen in self._sightings.items() if p not in self._modules}
        if all(seen.settled for seen in others.values()):
            return {path: seen.signature for path, seen in others.items()}
        return None

    def _hold(self, path: str, sighting: Sighting) -> Sighting:
        self._sightings[path] = sighting
        self._seen_this_round.add(path)
        self[path] = sighting.digest
        return sighting

    @cached_property
    def _remembered(self) -> dict[str, bytes]:
        return self._store.items(_SECTION)

    def _remember(self, path: str, sighting: Sighting) -> None:
        if sighting.signature == MISSING:
            if self._remembered.pop(path, None):
                self._store.delete(_SECTION, path)
        elif sighting.settled and path not in self._modules:
            self._remembered[path] = marshal.dumps(sighting[:2])
            self._store.put(_SECTION, path, self._remembered[path])

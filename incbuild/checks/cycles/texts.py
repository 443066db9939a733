"""Applies edits to a file's bytes. Its encoding, byte-order mark and line ends stay."""

from collections.abc import Iterable

from incbuild.api import Edit
from incbuild.files.stamps import digest
from incbuild.graph.tracker import Tracker
from incbuild.support.text import decode, encode_like


class CannotEditError(ValueError):
    """Edits cannot be made as they were meant."""


def edited_files(edits: Iterable[Edit], tracker: Tracker) -> dict[str, bytes]:
    """Return the new bytes of each file. Raises OSError or CannotEditError."""
    by_path: dict[str, list[Edit]] = {}
    for edit in edits:
        by_path.setdefault(edit.path, []).append(edit)
    sources = {}
    for path, own in by_path.items():
        source = tracker.read(path) if path in tracker.paths() else b""
        if path in tracker.paths() and tracker.digest_of(path) not in (None, digest(source)):
            raise CannotEditError("it has changed since its scan")
        try:
            sources[path] = edited(source, own, tracker.encoding_of(path, source))
        except (LookupError, UnicodeError) as error:
            raise CannotEditError("its encoding does not take them") from error
    # With a guessed codec, an edit could land in the wrong place.
    if any(
        each.hook == "encoding" and each.path in sources for each in tracker.failures.standing()
    ):
        raise CannotEditError("its encoding is unknown")
    return sources


def edited(source: bytes, edits: Iterable[Edit], encoding: str) -> bytes:
    """Return the edited bytes. Raises CannotEditError if other bytes would change."""
    text = decode(source, "surrogateescape", encoding=encoding, keep_ends=True)
    if encode_like(source, text, encoding) != source:
        raise CannotEditError("its encoding does not give the same bytes back")
    pieces, position = [], 0
    for _, start, end, replacement in sorted(edits, key=lambda edit: (edit.start, edit.end)):
        if not position <= start <= end <= len(text):
            raise CannotEditError("its edits overlap")
        pieces += [text[position:start], replacement]
        position = end
    return encode_like(source, "".join([*pieces, text[position:]]), encoding)

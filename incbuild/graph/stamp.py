"""A digest of all that a one-off command's result depends on, made without reading any source."""

import marshal
import os
import sys
import time
from collections.abc import Iterable
from stat import S_ISDIR

from incbuild import __version__
from incbuild.graph.sources import digest
from incbuild.graph.tracker import Tracker

Signature = tuple[int, int, int, int]
MISSING: Signature = (0, 0, 0, 0)
_FOLDER: Signature = (0, 0, -1, 0)
_CTIME_IS_CREATION = os.name == "nt"
_SECOND = 1_000_000_000
_CLOCK_TICK = _SECOND // 40


def tree_stamp(tracker: Tracker, also: Iterable[str] = ()) -> bytes | None:
    """Return a value that changes with the settings, the plugins and any file, those in `also` too.

    Take it before reading the files. None means that a file is too fresh to vouch for.
    """
    plugins = [sys.modules[type(language).__module__].__file__ for language in tracker.languages]
    paths = [*tracker.files, *sorted(tracker.settings_files()), *filter(None, plugins), *also]
    files = files_stamp(tracker.root, paths)
    set_up = (__version__, sys.version, tracker.settings._replace(written=frozenset()))
    return files and digest(files + ascii(set_up).encode())


def files_stamp(root: str, paths: list[str]) -> bytes | None:
    """Digest the signatures of files (absolute, or below root); None if one is too fresh."""
    now = time.time_ns()
    base = os.path.join(root, "")
    absolute = ("/", "\\", base[:2]) if os.name == "nt" else "/"
    signatures = [
        signature_of(path if path.startswith(absolute) else base + path) for path in paths
    ]
    if may_postdate(max(signatures, default=MISSING), now):
        return None
    return digest(marshal.dumps((paths, signatures), 2))


def signature_of(file: str) -> Signature:
    """No tool can set a ctime back, so only a second write within one clock tick could hide."""
    try:
        status = os.stat(file)
    except (OSError, ValueError):
        return MISSING
    if S_ISDIR(status.st_mode):
        return _FOLDER
    written = status.st_mtime_ns if _CTIME_IS_CREATION else status.st_ctime_ns
    return written, status.st_mtime_ns, status.st_size, status.st_ino


def may_postdate(signature: Signature, moment: int) -> bool:
    """Whether the last write may have come after `moment`, given the file system's coarse clock."""
    written = signature[0]
    return written > moment - (_CLOCK_TICK if written % _SECOND else 2 * _SECOND)

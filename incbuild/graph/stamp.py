"""A digest of all that a one-off command's result depends on, made without reading any source."""

import marshal
import os
import sys
import time
from collections.abc import Iterable

from incbuild import __version__
from incbuild.graph.sources import digest
from incbuild.graph.tracker import Tracker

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
    """Digest the status of files (absolute, or below root), missing ones included.

    No tool can set a ctime back, so only a second write within one clock tick could hide; hence
    None for a file that changed that recently.
    """
    now = time.time_ns()
    base = os.path.join(root, "")
    absolute = ("/", "\\", base[:2]) if os.name == "nt" else "/"
    statuses: list[tuple[int, int, int, int]] = []
    for path in paths:
        try:
            status = os.stat(path if path.startswith(absolute) else base + path)
        except OSError:
            statuses.append((0, 0, 0, 0))
        else:
            statuses.append((status.st_ctime_ns, status.st_mtime_ns, status.st_size, status.st_ino))
    newest = max(statuses, default=(0,))[0]
    if os.name == "nt":  # there ctime is the time of creation
        newest = max((mtime for _, mtime, _, _ in statuses), default=0)
    if now - newest < (_CLOCK_TICK if newest % _SECOND else 2 * _SECOND):
        return None
    return digest(marshal.dumps((paths, statuses), 2))

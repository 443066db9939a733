"""Reads the scripts, settings and pages that may name code, and that no language scans."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from incbuild.api.disk import Disk
from incbuild.support.errors import is_machine_failure
from incbuild.support.text import as_utf8

MOST_FOLDERS = 50_000
MOST_BYTES = 256 << 20  # of all texts together

# What is installed, cached or kept by version control is not the project's.
_FOREIGN_FOLDERS = {
    *("node_modules/", "site-packages/", "__pycache__/", ".git/", ".hg/", ".svn/", ".jj/"),
    *(".incbuild/", ".cache/", ".yarn/", ".pnpm-store/", ".turbo/", ".next/", ".nuxt/", ".output/"),
    *(".svelte-kit/", ".angular/", ".parcel-cache/", ".terraform/", ".gradle/"),
    *(".venv/", ".tox/", ".nox/", ".eggs/", ".pixi/", ".direnv/"),
}
_FOREIGN_MARKS = {"pyvenv.cfg", "conda-meta/", "CACHEDIR.TAG"}


class Documents(NamedTuple):
    """Texts in UTF-8 by their paths, the nearest to the top first."""

    texts: Mapping[str, bytes]
    doubt: str  # why some are missing, or "". Then nothing is proved by not finding a name


class _TooMuchError(Exception):
    """A limit has run out. The message says which."""


def read_documents(disk: Disk, is_wanted: Callable[[str], bool]) -> Documents:
    """Read the text files that pass a test, in the folders that do. A folder's path ends in "/"."""
    texts: dict[str, bytes] = {}
    doubt, size = "", 0
    try:
        for path in _files(disk, is_wanted):
            try:
                text = as_utf8(disk.read(path))
            except OSError as error:
                if is_machine_failure(error):
                    raise
                if not doubt and disk.is_file(path):  # a socket or a dead link has no text
                    doubt = f"{path} could not be searched for names: {error.strerror}"
                continue
            if b"\0" not in text:
                if (size := size + len(text)) > MOST_BYTES:
                    raise _TooMuchError(f"{MOST_BYTES >> 20} MiB of scripts, settings and data")
                texts[path] = text
    except _TooMuchError as limit:
        doubt = f"the project has more than {limit}, and the rest was not searched for names"
    return Documents(texts, doubt)


def _files(disk: Disk, is_wanted: Callable[[str], bool]) -> Iterator[str]:
    folders, listed = deque([""]), 0
    while folders:
        if (listed := listed + 1) > MOST_FOLDERS:
            raise _TooMuchError(f"{MOST_FOLDERS:,} folders")
        folder = folders.popleft()
        names = disk.names(folder or ".", hidden=True)
        if folder and not _FOREIGN_MARKS.isdisjoint(names):
            continue
        paths = (folder + name for name in names if name not in _FOREIGN_FOLDERS)
        for path in filter(is_wanted, paths):
            if path.endswith("/"):
                folders.append(path)
            else:
                yield path

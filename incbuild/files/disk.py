"""Makes every write, replacement and deletion that incbuild makes.

A lint rule keeps it the only one. No function follows a link at or below `.incbuild/`, because a
clone can bring such a link along. Each raises InputError, naming the file and the cause.
"""

import errno
import os
import stat
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO, NamedTuple

from incbuild.support.errors import InputError
from incbuild.support.system.attributes import copy_attributes, named_streams
from incbuild.support.system.files import is_link
from incbuild.support.text import read_regular

OWN_FOLDER = ".incbuild"
JOURNAL_FOLDER = ".incbuild-fix"  # apart from the cache, so that deleting that loses nothing
_HARD_LINKS = "it has other hard links, which would keep the old text"
_OTHER_OWNER = "it belongs to another user, and would become yours"
_OTHER_GROUP = "you are not in its group, so it would lose that"
_MARKER_FILES = {
    ".gitignore": b"*\n",
    "CACHEDIR.TAG": b"Signature: 8a477f597d28d172789f06886806bc55\n",
}


class Rewrite(NamedTuple):
    """A file's bytes as they were read, and what is to take their place."""

    old: bytes | None  # None for a new file: nothing may have its name
    new: bytes


def replace(path: str, content: str | bytes, through_link: bool = True, like: str = "") -> None:
    """Write a file whole or not at all. One that was there keeps its mode, and what else it may.

    The user may name a link or a stream, such as /dev/stdout. Where incbuild chose the name,
    `through_link` is false, and those are refused. A new file gets no permission to read that the
    file `like` lacks.
    """
    with _writing(path):
        if not through_link:
            _require_plain(path)
        if _is_stream(path):
            with open(path, "wb") as stream:
                stream.write(_encoded(content))
            return
        target = os.path.realpath(path)
        mode = (os.stat(like).st_mode | 0o200) & 0o666 if like else 0o666
        with _draft(target, _encoded(content), mode) as draft:
            if through_link:
                with suppress(OSError):
                    copy_attributes(target, draft)
            os.replace(draft, target)


def create(path: str, content: str | bytes) -> None:
    """Write a new file. Nothing may have its name yet, not even a broken link."""
    with _writing(path), _draft(path, _encoded(content)) as draft:
        _rename_to_new(draft, path)


def create_in_place(path: str, content: bytes) -> None:
    """Write a new file through to the disk, with no draft. A kill may leave a part of it."""
    with _writing(path):
        _write_new(path, content, 0o600, durable=True)


@contextmanager
def creating(path: str) -> Iterator[BinaryIO]:
    """Open a new, private file for writing, with no draft. A kill may leave a part of it."""
    with _writing(path), open(path, "xb", opener=lambda n, flags: os.open(n, flags, 0o600)) as file:
        yield file


def loss_by_rewriting(path: str) -> str:
    """Return why replacing a writable file would lose something, or "" if no reason shows.

    The write itself may yet find another reason.
    """
    target = os.path.realpath(path)
    if not (os.access(target, os.W_OK) and os.access(os.path.dirname(target), os.W_OK)):
        return ""
    status = os.stat(target)
    if status.st_nlink > 1:
        return _HARD_LINKS
    if sys.platform != "win32" and (status.st_uid, status.st_gid) != (os.geteuid(), os.getegid()):
        from tempfile import TemporaryFile

        try:  # privileges and mount options both decide, so only trying tells
            with TemporaryFile(dir=os.path.dirname(target)) as nameless:
                _give_owner(nameless.fileno(), status)
        except OSError as error:
            return str(error.strerror)
    return ""


def draft_for(target: str, draft: str, content: bytes) -> None:
    """Create `draft` with the owner, mode and attributes of `target`, in a folder git ignores."""
    with _writing(target):
        exists = os.path.exists(target)
        if exists and not os.access(target, os.W_OK):
            raise OSError(errno.EACCES, "it is read-only")
        if not os.access(os.path.dirname(target), os.W_OK):
            raise OSError(errno.EACCES, "its folder is read-only")
        make_ignored_folder(os.path.dirname(draft))
        _write_new(draft, content, 0o600 if exists else 0o666, durable=True)
        if exists:
            _make_like(target, draft)


def swap_in(draft: str, target: str, is_new: bool, check_target: Callable[[], None]) -> None:
    """Rename a draft of `draft_for` to its target. `check_target` runs first, and may raise."""
    with _writing(target):
        if is_new:
            check_target()
            _rename_to_new(draft, target)
            return
        with suppress(FileNotFoundError):  # `check_target` will say so
            _make_like(target, draft)  # there may have been a chmod since
        check_target()
        os.replace(draft, target)


def set_time_to_now(path: str) -> None:
    with _writing(path):
        os.utime(path)


def remove(path: str) -> None:
    """Delete a file that incbuild has made, if it is there."""
    with _writing(path), suppress(FileNotFoundError, NotADirectoryError):
        os.remove(path)


def make_ignored_folder(path: str) -> None:
    """Create a folder that `git add -A`, `git stash -u` and `git clean -d` pass over."""
    with _writing(path):
        with suppress(FileExistsError):
            os.mkdir(path)
        with suppress(FileExistsError):
            _write_new(os.path.join(path, ".gitignore"), _MARKER_FILES[".gitignore"], 0o666)


def remove_ignored_folder(path: str) -> None:
    """Delete what `make_ignored_folder` has made, if it holds nothing else."""
    with _writing(path), suppress(FileNotFoundError, NotADirectoryError):
        if is_link(path) or set(os.listdir(path)) - {".gitignore"}:
            return
        remove(os.path.join(path, ".gitignore"))
        with suppress(OSError):  # another write may have begun in it
            os.rmdir(path)


def append(path: str, content: str | bytes) -> None:
    """Add to a file that incbuild named itself, so never through a link."""
    with _writing(path):
        _require_plain(path)
        with open(path, "ab") as file:
            file.write(_encoded(content))


def open_blank(path: str) -> BinaryIO:
    """Open a file for writing as time goes by. It must be new, empty, or a stream like a pipe."""
    with _writing(path):
        if os.path.isfile(path) and os.path.getsize(path):
            raise OSError(errno.EEXIST, "it exists already")
        return open(path, "ab")


def set_aside(path: str) -> str:
    """Rename `edits.trace` to the first free of `edits.1.trace`, `edits.2.trace`…; return that."""
    stem, suffix = os.path.splitext(path)
    number = 1
    with _writing(path):
        while True:
            try:
                _rename_to_new(path, f"{stem}.{number}{suffix}")
                return f"{stem}.{number}{suffix}"
            except FileExistsError:
                number += 1


def make_folders(path: str) -> None:
    """Create a folder and those above it. A new `.incbuild/` tells git and backups to skip it."""
    with _writing(path):
        for own in _own_parts(path)[:1]:
            with suppress(FileExistsError):
                os.mkdir(own)  # but not a project that has been deleted meanwhile
            for name, content in _MARKER_FILES.items():
                if not os.path.lexists(marker := os.path.join(own, name)):
                    with suppress(FileExistsError), _draft(marker, content) as draft:
                        _rename_to_new(draft, marker)
        try:
            os.makedirs(path, exist_ok=True)
        except OSError as error:
            raise InputError(f"{path}: cannot be made a folder: {error.strerror}") from None


def open_lock(path: str, create: bool = True) -> BinaryIO:
    """Open a lock file for reading and writing. It is never emptied."""
    with _writing(path):
        _require_plain(path)
        flags = os.O_RDWR | (os.O_CREAT if create else 0)
        return open(os.open(path, flags, 0o666), "r+b", buffering=0)


@contextmanager
def scratch_folder() -> Iterator[str]:
    """Yield a new folder outside the project, and delete it afterwards."""
    from tempfile import TemporaryDirectory

    with TemporaryDirectory(prefix="incbuild-", ignore_cleanup_errors=True) as folder:
        yield folder


def write_scratch(folder: str, path: str, content: bytes) -> None:
    """Write a file below a `scratch_folder`, with the folders on the way to it."""
    file = os.path.normpath(os.path.join(folder, path))
    if not file.startswith(os.path.join(folder, "")):
        raise InputError(f"{path} leads out of {folder}")
    with _writing(file):
        os.makedirs(os.path.dirname(file), exist_ok=True)
        with open(file, "wb") as stream:
            stream.write(content)


def delete(path: str, is_ours: Callable[[str], bool]) -> bool:
    """Delete a regular file if `is_ours(path)` is true. Return whether it was deleted."""
    try:
        refuse_links(path)
        if not (stat.S_ISREG(os.lstat(path).st_mode) and is_ours(path)):
            return False
        os.remove(path)
    except (OSError, InputError):
        return False
    return True


def move(source: str, target: str) -> None:
    """Rename a file, in place of any `target`. Between file systems, it is copied."""
    refuse_links(source)
    with _writing(target):
        try:
            os.replace(source, target)
        except OSError as error:
            if error.errno != errno.EXDEV:
                raise
            copy(source, target)
            os.remove(source)


def copy(source: str, target: str) -> None:
    """Copy a file with its mode and times, whole or not at all, in place of any `target`."""
    import shutil

    with _writing(target), _draft(target, b"") as draft:
        os.chmod(draft, 0o600)
        shutil.copy2(source, draft)
        os.replace(draft, target)


def refuse_links(path: str) -> None:
    """Raise InputError if the path leads through a link at or below `.incbuild/`."""
    for part in _own_parts(path):
        if is_link(part):
            shown = part[part.index(OWN_FOLDER) :]
            raise InputError(
                f"{shown} is a link, and incbuild follows none in {OWN_FOLDER}/. Delete the link."
            )


def _own_parts(path: str) -> list[str]:
    """For `a/.incbuild/out/x`, return `a/.incbuild`, `a/.incbuild/out` and the path itself."""
    parts = path.replace(os.sep, "/").split("/")
    if OWN_FOLDER not in parts:
        return []
    return ["/".join(parts[: end + 1]) for end in range(parts.index(OWN_FOLDER), len(parts))]


@contextmanager
def _writing(path: str) -> Iterator[None]:
    refuse_links(path)
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


@contextmanager
def _draft(target: str, content: bytes, mode: int = 0o666) -> Iterator[str]:
    """Yield a new file beside `target`, with its mode. It is deleted unless renamed."""
    draft = os.path.join(os.path.dirname(target), f".incbuild-{os.urandom(6).hex()}.tmp")
    try:
        exists = os.path.isfile(target)
        _write_new(draft, content, 0o600 if exists else mode)
        if exists:
            with suppress(OSError):  # an output is made even if it gets another owner
                status = os.stat(target)
                os.chmod(draft, stat.S_IMODE(status.st_mode))
                _give_owner(draft, status)
        yield draft
    finally:
        with suppress(OSError):
            os.remove(draft)


def _write_new(path: str, content: bytes, mode: int, durable: bool = False) -> None:
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
        file.write(content)
        if durable:
            file.flush()
            os.fsync(file.fileno())


def _make_like(target: str, draft: str) -> None:
    """Give a draft all that its target has, except bytes and times. Raises OSError."""
    status = os.stat(target)
    if status.st_nlink > 1:
        raise OSError(errno.EMLINK, _HARD_LINKS)
    _give_owner(draft, status)  # first, since it clears capabilities and the set-user-ID bit
    try:
        for stream in set(named_streams(target)) - set(named_streams(draft)):
            _write_new(draft + stream, read_regular(target + stream, sys.maxsize), 0o600)
        copy_attributes(target, draft)
    except OSError as error:
        reason = f"its extended attributes or access rights cannot be kept ({error.strerror})"
        raise OSError(error.errno, reason) from None
    if os.stat(draft).st_mode != status.st_mode:
        os.chmod(draft, stat.S_IMODE(status.st_mode))


def _give_owner(draft: str | int, status: os.stat_result) -> None:
    if sys.platform == "win32":
        return  # there the owner is one of the attributes
    own = os.stat(draft)
    changes = (
        (own.st_gid != status.st_gid, (-1, status.st_gid), _OTHER_GROUP),
        (own.st_uid != status.st_uid, (status.st_uid, -1), _OTHER_OWNER),
    )
    for is_needed, ids, reason in changes:
        if is_needed:
            try:
                os.chown(draft, *ids)
            except OSError as error:
                is_refused = error.errno in (errno.EPERM, errno.EINVAL)
                raise OSError(error.errno, reason if is_refused else error.strerror) from None


def _rename_to_new(source: str, target: str) -> None:
    """Rename a file. Raises FileExistsError where a plain rename would replace the target."""
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, "it exists already")
    try:
        os.link(source, target, follow_symlinks=False)  # fails if another process was faster
    except FileExistsError:
        raise
    except (OSError, NotImplementedError):  # a file system without hard links
        os.rename(source, target)
    else:
        os.remove(source)


def _require_plain(path: str) -> None:
    if os.path.islink(path) or _is_stream(path):
        raise OSError(errno.EEXIST, "it is a link, or no regular file")


def _is_stream(path: str) -> bool:
    return os.path.exists(path) and not os.path.isfile(path)


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="surrogateescape") if isinstance(content, str) else content

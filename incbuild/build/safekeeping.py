"""Copies to disk what a command may overwrite, before it runs. So not even a kill loses that."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from io import BytesIO
from typing import NamedTuple

from incbuild.api.steps import Step
from incbuild.build.files import ABSENT, Sighting, sight
from incbuild.build.ownership import in_output_folder
from incbuild.files import disk
from incbuild.files.stamps import MISSING, Signature, digest, signature_of
from incbuild.support.errors import InputError
from incbuild.support.text import encoding_of, read_regular

KEPT_FOLDER = f"{disk.OWN_FOLDER}/kept"
_ARCHIVE = f"{KEPT_FOLDER}/before-the-run.tar"
_LARGEST_TEXT = 64 << 20


class Safekeeping:
    """Spare copies of a step's outputs, so that a failure leaves the last good ones.

    Its methods run on the job's thread. `ours` has the digests of the files that steps wrote
    earlier. Without `persistent`, the copies lie outside the project.
    """

    def __init__(self, root: str, step: Step, ours: Mapping[str, bytes], persistent: bool) -> None:
        self.remarks: list[str] = []
        self._root, self._step, self._ours, self._persistent = root, step, ours, persistent
        self._outputs = dict.fromkeys((*step.outputs, *step.byproducts))
        self._before: dict[str, Signature] = {}
        self._spares: dict[str, str] = {}
        self._folder = ""
        self._cleanup = ExitStack()

    def begin(self) -> None:
        """Copy the outputs, and clear away what must be gone. Raises InputError."""
        cleared = {*self._step.removes, *self._step.byproducts}
        for path in dict.fromkeys((*self._outputs, *self._step.removes)):
            file = os.path.join(self._root, path)
            disk.refuse_links(file)
            self._before[path] = signature_of(file)
            # A step that rewrites an input gets no copy: putting that back could undo a save.
            if not os.path.isfile(file) or (path in self._step.inputs and path not in cleared):
                continue
            if (path in cleared and self._may_clear(path, file)) or _is_hard_link(path, file):
                self._put_aside(path, file)
            elif path in self._outputs:
                spare = self._spare_for(path)
                disk.copy(file, spare)
                self._spares[path] = spare

    def roll_back(self) -> None:
        """Put back every output that the step has changed or deleted."""
        for path in [path for path in self._spares if path in self._outputs]:
            file = os.path.join(self._root, path)
            if signature_of(file) == self._before[path]:
                continue
            spare = self._spares.pop(path)
            try:
                # The change may have been the user's, so it is not thrown away.
                if os.path.isfile(file) and not in_output_folder(path):
                    with suppress(InputError):
                        disk.move(os.path.realpath(file), spare + ".failed")
                disk.refuse_links(file)
                disk.move(spare, os.path.realpath(file))
            except InputError as error:
                self.remarks.append(f"{error}. Its earlier content is in {spare}")
            else:
                self._before[path] = signature_of(file)

    def written(self, now: Mapping[str, Sighting]) -> list[str]:
        """Return the outputs that are the step's own work, and so may be deleted one day."""
        return [
            path
            for path, sighting in now.items()
            if sighting.digest != ABSENT
            and sighting.signature != self._before.get(path, sighting.signature)
            and (self._before[path] == MISSING or self._was_replaced(path))
        ]

    def end(self) -> None:
        """Delete the copies, but for one of a stranger's file that nothing has replaced."""
        for path, spare in self._spares.items():
            if os.path.lexists(os.path.join(self._root, path)) or self._is_ours(path, spare):
                disk.delete(spare, lambda _: True)
            elif self._persistent:
                shown = spare.removeprefix(self._root)
                self.remarks.append(f"{path} was in the way, and is now {shown}")
        self._cleanup.close()

    def _may_clear(self, path: str, file: str) -> bool:
        if os.path.islink(file):
            return False
        return in_output_folder(path) or path in self._step.outputs or self._is_ours(path, file)

    def _is_ours(self, path: str, file: str) -> bool:
        return path in self._ours and sight(file).digest == self._ours[path]

    def _was_replaced(self, path: str) -> bool:
        """A user's file that the step has only touched, or added to, stays the user's."""
        spare = self._spares.get(path)
        if spare is None:
            return False
        if in_output_folder(path) or self._is_ours(path, spare):
            return True
        return not _starts_with(os.path.join(self._root, path), spare)

    def _put_aside(self, path: str, file: str) -> None:
        spare = self._spare_for(path)
        try:
            disk.move(file, spare)
        except InputError:
            if os.path.lexists(file):  # else another step has just cleared it
                raise
        else:
            self._spares[path] = spare

    def _spare_for(self, path: str) -> str:
        if not self._folder:
            if self._persistent or any(map(in_output_folder, self._outputs)):
                with suppress(InputError):
                    disk.make_folders(os.path.join(self._root, KEPT_FOLDER))
                    self._folder = os.path.join(self._root, KEPT_FOLDER)
            self._persistent = bool(self._folder)
            self._folder = self._folder or self._cleanup.enter_context(disk.scratch_folder())
        return os.path.join(self._folder, _copy_name(path, os.fsencode(path)))


class KeptText(NamedTuple):
    """A text that a run has replaced or deleted. Both paths are from the root."""

    path: str
    copy: str


def archive_texts(root: str, files: Iterable[str]) -> None:
    """Copy the text files among these, for a run that may write any of them. Raises InputError."""
    import tarfile

    writable = [f for f in files if os.access(f, os.W_OK) or os.access(os.path.dirname(f), os.W_OK)]
    if not writable:
        return
    disk.make_folders(os.path.join(root, KEPT_FOLDER))
    with (
        disk.creating(os.path.join(root, _ARCHIVE)) as stream,
        tarfile.TarFile(mode="w", fileobj=stream) as archive,
    ):
        for file in writable:
            if text := _text_of(file):
                member = tarfile.TarInfo(os.path.relpath(file, root).replace(os.sep, "/"))
                member.size = len(text)
                archive.addfile(member, BytesIO(text))


def keep_replaced_texts(root: str) -> list[KeptText]:
    """Give each archived text that has gone a file of its own, and delete the archive.

    Raises InputError, and then the archive stays.
    """
    archive, kept = os.path.join(root, _ARCHIVE), []
    if not os.path.isfile(archive):
        return []
    for path, text in _archived(archive):
        if not _text_of(os.path.join(root, path)).startswith(text):
            copy = f"{KEPT_FOLDER}/{_copy_name(path, text)}"
            disk.replace(os.path.join(root, copy), text, through_link=False, like=archive)
            kept.append(KeptText(path, copy))
    disk.delete(archive, lambda _: True)
    return kept


def _archived(file: str) -> Iterator[tuple[str, bytes]]:
    """An archive that ends too soon is from a run that never started."""
    import tarfile

    try:
        with suppress(tarfile.TarError), tarfile.TarFile(file) as archive:
            for member in archive:
                if member.isfile() and (stream := archive.extractfile(member)):
                    yield member.name, stream.read(_LARGEST_TEXT)
    except OSError as error:
        raise InputError(f"{_ARCHIVE} cannot be read: {error.strerror}") from None


def _text_of(file: str) -> bytes:
    """Return nothing for a file that is missing, binary or too large to be a source."""
    with suppress(OSError):
        if os.path.isfile(file):
            with open(file, "rb") as stream:
                start = stream.read(1024)
            if "\0" not in start.decode(encoding_of(start), "replace"):
                return read_regular(file, _LARGEST_TEXT)
    return b""


def _copy_name(path: str, identity: bytes) -> str:
    return f"{digest(identity).hex()[:12]}-{os.path.basename(path)[-50:]}"


def _is_hard_link(path: str, file: str) -> bool:
    """A tool that writes in place would change the file's other name too."""
    with suppress(OSError):
        return in_output_folder(path) and os.stat(file).st_nlink > 1
    return False


def _starts_with(file: str, start: str) -> bool:
    try:
        with open(file, "rb") as whole, open(start, "rb") as part:
            while block := part.read(1 << 16):
                if whole.read(len(block)) != block:
                    return False
    except OSError:
        pass
    return True

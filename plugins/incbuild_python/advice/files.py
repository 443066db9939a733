"""The project's files as the advice reads them: as bytes, as words, or parsed."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TypeVar

from incbuild.api import Workspace
from incbuild_python.advice.excerpts import BINDING, MENTIONING
from incbuild_python.advice.outline import Outline
from incbuild_python.advice.outlines import Outlines
from incbuild_python.advice.words import Words

T = TypeVar("T")


class Files:
    """Reads no more of a file than a question needs. The workspace keeps the answers."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace

    def remember(self, compute: Callable[..., T], *arguments: Hashable) -> T:
        """Return `compute(self, *arguments)`."""
        return self.workspace.remember((compute, *arguments), partial(compute, self, *arguments))

    def outline(self, path: str | None) -> Outline | None:
        """Return None for a file that cannot be read or parsed."""
        outlines = self.remember(_outlines, path)
        return outlines.whole if outlines else None

    def excerpt(self, path: str | None, word: str, wanted: int = MENTIONING) -> Outline | None:
        """Return an outline that may lack each statement without the word. Lines are renumbered."""
        outlines = self.remember(_outlines, path)
        return outlines.about(word, wanted) if outlines else None

    def binders(self, path: str | None, name: str) -> Outline | None:
        """Return an excerpt that is only good for what binds a name, and for the star imports."""
        return self.excerpt(path, name, BINDING)

    def mentions(self, path: str, word: str) -> bool:
        """Whether a file's code has this name or attribute. One that cannot be parsed may."""
        if not self.words(path).places(word):
            return False
        outline = self.excerpt(path, word)
        return outline is None or outline.mentions(word)

    def source(self, path: str) -> bytes:
        """Like `read`, for a file that will be asked for again."""
        return self.words(path).source

    def words(self, path: str) -> Words:
        return self.remember(_words, path)

    def read(self, path: str) -> bytes:
        """Return a file's bytes, or none if it cannot be read."""
        try:
            return self.workspace.read(path)
        except OSError:
            return b""


def _outlines(files: Files, path: str | None) -> Outlines | None:
    files.workspace.checkpoint()
    try:
        return Outlines(files.workspace.read(path)) if path and path.endswith(".py") else None
    except OSError:
        return None


def _words(files: Files, path: str) -> Words:
    return Words(files.read(path))

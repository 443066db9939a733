"""Gives each file's model to all who ask, so that the file is parsed once."""

import sys
from collections import deque
from functools import cached_property, partial
from weakref import WeakValueDictionary

from incbuild.api import Workspace
from incbuild.api.disk import unless_unreadable
from incbuild_python.encoding import to_utf8
from incbuild_python.model.mentions import Mentions
from incbuild_python.model.module import Model
from incbuild_python.project.versions import declared_python
from incbuild_python.syntax import ParseError, Source, parse

_KEPT_UNASKED = 32  # files that no remembered result holds on to


class SourceFile:
    """The bytes of one Python file, and what has been made of them so far. Any bytes will do."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        text, self._refusal = to_utf8(data)
        self.source = Source(text)
        self.mentions = Mentions(self.source)

    @property
    def model(self) -> Model | None:
        """None if it cannot be parsed. Then `error` says why."""
        return self._parsed if isinstance(self._parsed, Model) else None

    @property
    def error(self) -> ParseError | None:
        return self._parsed if isinstance(self._parsed, ParseError) else None

    @cached_property
    def _parsed(self) -> Model | ParseError:
        if self._refusal:
            line, cause = self._refusal
            return ParseError(cause, line)
        try:
            return Model(parse(self.source), self.mentions)
        except ParseError as error:
            return error.with_traceback(None)


_in_use: WeakValueDictionary[bytes, SourceFile] = WeakValueDictionary()
_recent: deque[SourceFile] = deque(maxlen=_KEPT_UNASKED)


def file_from(data: bytes) -> SourceFile:
    """Return the file with these bytes, shared with whoever else holds or has just had it.

    This is for `Workspace.derive`: the tree is let go once a small result has been made of it.
    """
    file = _in_use.get(data)
    if file is None:
        file = _in_use[data] = SourceFile(data)
        _recent.append(file)
    return file


def file_at(path: str, workspace: Workspace) -> SourceFile | None:
    """Return a file, or None if it cannot be read. It is kept until it changes."""
    return workspace.remember(("python file", path), partial(_read, path, workspace))


def model_of(path: str, workspace: Workspace) -> Model | None:
    """Return a file's model, or None if it cannot be read or parsed."""
    file = file_at(path, workspace)
    return file.model if file else None


def too_new(path: str, workspace: Workspace) -> str:
    """Return why a Python that a file's project allows would refuse it, to follow its path; or "".

    Where no version is declared, the Python that runs incbuild decides.
    """
    model = model_of(path, workspace)
    if model and model.least_python:
        declared = declared_python(path, workspace)
        if (sys.version_info.minor if declared is None else declared) < model.least_python:
            needs = f"which needs Python 3.{model.least_python}"
            but = "declares no `requires-python`" if declared is None else "allows an older one"
            return f" has {model.newest_syntax}, {needs}, but its project {but}."
    return ""


def _read(path: str, workspace: Workspace) -> SourceFile | None:
    workspace.checkpoint()
    data = unless_unreadable(workspace.read, path)
    return None if data is None else file_from(data)

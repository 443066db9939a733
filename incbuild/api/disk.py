"""The one way for a plugin to read, list and probe files."""

from collections.abc import Callable
from typing import Any, ParamSpec, Protocol, TypeVar

from incbuild.support.errors import is_machine_failure
from incbuild.support.text import SOURCE_LIMIT

P = ParamSpec("P")
T = TypeVar("T")


class Disk(Protocol):
    """Files, seen through questions that are recorded. A path is absolute, or relative to `root`.

    When an answer changes, what was built on it is made again. For `Context.disk` that is the
    whole project, so a language may keep those answers. For `Workspace.disk` it is the result
    that was being computed.
    """

    @property
    def root(self) -> str:
        """The absolute path of the project."""

    @property
    def probed(self) -> "Disk":
        """A view of `Context.disk` for the paths that `resolve` lists among its probes.

        A change there only has those modules resolved again: see `Language.probes_changed`. It
        shows an editor's unsaved bytes.
        """

    def read(self, path: str, limit: int = SOURCE_LIMIT) -> bytes:
        """Return a regular file's bytes. Raises OSError for any other, or past `limit` bytes."""

    def read_toml(self, path: str) -> dict[str, Any]:
        """Return a parsed file. Raises InputError, which names it."""

    def is_file(self, path: str) -> bool:
        """Whether a regular file is there, or a link to one."""

    def is_folder(self, path: str) -> bool:
        """Whether a folder is there, or a link to one."""

    def exists(self, path: str) -> bool:
        """Whether a file or a folder is there."""

    def names(self, folder: str, hidden: bool = False) -> list[str]:
        """List a folder, sorted. [] if there is none.

        The names that start with a dot are left out, unless `hidden`. The name of a folder ends in
        "/", but not that of a link to one.
        """

    def is_link(self, path: str) -> bool:
        """Whether the last name of the path is a symbolic link."""

    def real_path(self, path: str) -> str:
        """Return the absolute path with every link followed."""

    def is_program(self, path: str) -> bool:
        """Whether the user may run this file."""

    def which(self, name: str) -> str | None:
        """Find a program on PATH. Nothing is said of whether it is safe to run."""

    def version_of(self, path: str) -> str:
        """Return a text that changes when the file does, for one that is too large to read."""

    def variable(self, name: str) -> str | None:
        """Return a variable of the environment."""

    def git_tracks(self, path: str) -> bool:
        """Whether git tracks this file, or any below this folder."""

    def was_read_by_a_tool(self, path: str) -> bool:
        """Record that a compiler or the like has opened a file, or has looked for it in vain.

        Returns whether the tool saw what `read` gives: False if an editor has unsaved changes.
        """

    def committed_names(self, folder: str) -> list[str]:
        """List a folder as git's last commit has it. This may start git, so ask it seldom."""

    def decide(self, name: str, question: Callable[["Disk"], T]) -> T:
        """Return `question(disk)`. Only a change of that value counts, whatever it has read.

        `name` stands for the question, whose value must be a truth value, a number or a string.
        """


def unless_unreadable(read: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T | None:
    """Return what `read` gives, or None if its file is unreadable. A machine's failure raises."""
    try:
        return read(*args, **kwargs)
    except OSError as error:
        if is_machine_failure(error):
            raise
        return None

"""What can be wrong with one file: its text, or a link in it."""

from typing import NamedTuple


class Problem(NamedTuple):
    """Why a file could not be read or understood."""

    path: str
    line: int
    message: str


class LinkFault(NamedTuple):
    """An import, or a string that names a module, which is not known to lead anywhere."""

    path: str
    line: int
    message: str
    lost: bool = False  # whether an import's module is missing, and not just a name in one
    doubt: str = ""  # why it could not be judged. Without one, it is broken
    # What the link asks for, such as "import tax". With the path, it identifies the fault under
    # `--since`, while lines move and the message's guess at a new name changes.
    subject: str = ""
    lacking: tuple[str, str] | None = None  # the file that does not define a name, and that name

    @property
    def problem(self) -> Problem:
        return Problem(self.path, self.line, self.message)

    @property
    def sentence(self) -> str:
        return f"{self.path}:{self.line}: {self.message}"

"""Puts questions to the user's compiler. Analysis does this too, so it must run nothing else."""

import os
import re
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from incbuild.api import Disk
from incbuild.api.git import outside_of
from incbuild.api.system import ProcessTree
from incbuild_native.conditions import Macro

_NAME = re.compile(
    r"(?:[\w.]+-)*(?:cc|c\+\+|gcc|g\+\+|clang|clang\+\+|icx|icpx|gfortran|f95|flang|flang-new"
    r"|mpi(?:cc|cxx|c\+\+|fort|f90))(?:-[\d.]+)?(?:\.exe)?"
)
_SECONDS = 30.0
_POLL_SECONDS = 0.02
# These would make the compiler write a file.
_WRITING_VARIABLES = ("DEPENDENCIES_OUTPUT", "SUNPRO_DEPENDENCIES")
# These choose the headers, the macros, or the compiler behind a wrapper.
_STEERING_VARIABLES = (
    *("CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "INCLUDE", "NIX_CFLAGS_COMPILE"),
    *("SDKROOT", "DEVELOPER_DIR", "MACOSX_DEPLOYMENT_TARGET", "CCC_OVERRIDE_OPTIONS"),
    *("COMPILER_PATH", "GCC_EXEC_PREFIX", "CCACHE_COMPILER", "CCACHE_PATH"),
    *("OMPI_CC", "OMPI_CXX", "OMPI_FC", "MPICH_CC", "MPICH_CXX", "MPICH_FC"),
)
_DEFINE = re.compile(r"^#define (\w+)(\()?\S* ?(.*)", re.MULTILINE)

_ABSENT_FOLDER = re.compile(r'^ignoring nonexistent directory "(.+)"', re.MULTILINE)


class NoAnswerError(Exception):
    """The compiler could not be run, was killed, or took too long. The text says which."""


class Run(NamedTuple):
    """How a run of the compiler ended."""

    succeeded: bool
    output: str
    messages: str


class Compiler:
    """A program that is named like a compiler, and that `find_compiler` found safe to ask."""

    def __init__(self, program: str, disk: Disk, to_build: bool = False) -> None:
        self.program = program
        self.name = os.path.basename(program)
        self._root, self._to_build = disk.root, to_build
        self._version = disk.version_of(program)
        self._variables = [disk.variable(name) for name in _STEERING_VARIABLES]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Compiler) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.program)

    def run(
        self,
        arguments: Sequence[str],
        source: bytes,
        poll: Callable[[], None] = lambda: None,
        folder: str = "",
    ) -> Run:
        """Run it on a source, in the root or in a copy of that."""
        environment = {k: v for k, v in os.environ.items() if k not in _WRITING_VARIABLES}
        environment |= {"LC_ALL": "C", "CCACHE_DISABLE": "1"}
        if not self._to_build:  # a wrapper looks for the real compiler, and that for its parts
            environment = outside_of(self._root).environment(environment)
        try:
            command, pipe = [self.program, *arguments], subprocess.PIPE
            process = ProcessTree(
                command, folder or self._root, environment, stdin=pipe, stderr=pipe
            )
        except (OSError, ValueError) as error:
            raise NoAnswerError(f"{self.name} cannot be run: {error}") from None
        with process:
            try:
                output, messages = self._await(process, source, poll)
            finally:
                if process.returncode is None:
                    process.end(force=True)
        if process.returncode < 0:
            raise NoAnswerError(f"{self.name} was ended by signal {-process.returncode}")
        return Run(process.returncode == 0, os.fsdecode(output), os.fsdecode(messages))

    def predefined(self, language: str, dialect: Sequence[str]) -> Mapping[str, Macro] | None:
        """Return the macros that it defines by itself; None if it does not say."""
        return _macros(self._ask(*dialect, "-x", language, "-dM", "-E", "-")) or None

    def system_folders(self, language: str, dialect: Sequence[str]) -> list[str]:
        answer = self._ask(*dialect, "-x", language, "-E", "-v", "-")
        listed = answer.partition("<...> search starts here:")[2].partition("End of search")[0]
        return [line.strip() for line in listed.splitlines() if line.strip()]

    def absent_folders(self, language: str, dialect: Sequence[str]) -> list[str]:
        """Return those that would be among the `system_folders`, if they were there."""
        return _ABSENT_FOLDER.findall(self._ask(*dialect, "-x", language, "-E", "-v", "-"))

    def installed_file(self, name: str, dialect: Sequence[str]) -> str | None:
        """Find a file that comes with the compiler or its libraries."""
        path = self._ask(*dialect, f"-print-file-name={name}").strip()
        return path if os.path.isabs(path) else None

    def linker_lists_inputs(self, flags: Sequence[str]) -> bool:
        chosen = [flag for flag in flags if flag.startswith("-fuse-ld=")]
        if not all(flag.partition("=")[2].isalpha() for flag in chosen):
            return False
        return "--dependency-file" in self._ask(*chosen, "-Wl,--help")

    def _ask(self, *arguments: str) -> str:
        try:
            return _answer(self, arguments)
        except NoAnswerError:
            return ""

    def _await(
        self, process: ProcessTree, source: bytes | None, poll: Callable[[], None]
    ) -> tuple[bytes, bytes]:
        deadline = time.monotonic() + _SECONDS
        while time.monotonic() < deadline:
            try:
                return process.communicate(source, _POLL_SECONDS)
            except subprocess.TimeoutExpired:
                source = None  # it keeps what it has yet to send
                poll()
        raise NoAnswerError(f"{self.name} took more than {_SECONDS:.0f} s")


def find_compiler(command: Sequence[str], disk: Disk, to_build: bool = False) -> Compiler | None:
    """Return the compiler in a command, behind a launcher perhaps, if it is safe to ask.

    A build runs the command anyway. So `to_build`, one on the user's own PATH may be asked even if
    it lies in the project, as in a conda environment there.
    """
    word = next((word for word in command[:2] if _NAME.fullmatch(os.path.basename(word))), "")
    program = word and disk.which(os.path.join(disk.root, word) if os.path.dirname(word) else word)
    if not program:
        return None
    if to_build:
        is_safe = os.path.isabs(program) and not _may_be_cloned(program, disk)
        return Compiler(program, disk, to_build) if is_safe else None
    program = outside_of(disk.root).program(word)
    return Compiler(program, disk) if program else None


def _may_be_cloned(program: str, disk: Disk) -> bool:
    folder = os.path.dirname(program)
    if folder in os.get_exec_path():
        return False
    inside = os.path.join(disk.real_path(""), "")
    places = os.path.join(disk.real_path(folder), ""), disk.real_path(program)
    return any(place.startswith(inside) for place in places) or disk.git_tracks(program)


@lru_cache(maxsize=64)
def _answer(compiler: Compiler, arguments: tuple[str, ...]) -> str:
    succeeded, output, messages = compiler.run(arguments, b"")
    return output + messages if succeeded else ""


@lru_cache(maxsize=16)
def _macros(listing: str) -> dict[str, Macro]:
    rows = _DEFINE.findall(listing)
    return {name: Macro(True, None if bracket else body) for name, bracket, body in rows}

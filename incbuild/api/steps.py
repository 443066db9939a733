"""The build half of the language protocol: how a plugin's files are compiled.

A path is POSIX and relative to the project root, or absolute if it lies outside.
"""

import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from contextlib import AbstractContextManager
from types import MappingProxyType
from typing import Any, NamedTuple, Self

from incbuild.api.records import ExtendedTuple
from incbuild.files.buildfolders import BuildFolder, enclosing_build_folder

__all__ = [
    "OUTPUT_FOLDER",
    "BuildFolder",
    "Depfile",
    "Step",
    "Toolchain",
    "in_build_folder",
    "scratch_folder",
    "write_output",
    "write_scratch",
]

# For outputs that need no particular place. A step starts with none of its own in it.
OUTPUT_FOLDER = ".incbuild/out"


class Depfile(NamedTuple):
    """A file in which a tool may list what it read. What is gone afterwards is left out."""

    path: str
    parse: Callable[[bytes], Iterable[str]] | None = None  # None reads a make rule
    keep: bool = False  # whether it stays after it has been read, for the user's own tools


class _Step(NamedTuple):
    """The fields of a Step that unpack."""

    command: Sequence[str] = ()  # no shell
    inputs: Sequence[str] = ()  # files that decide the result, if only by being absent
    outputs: Sequence[str] = ()  # their folders are created first
    byproducts: Sequence[str] = ()  # outputs that it may leave unwritten
    removes: Sequence[str] = ()  # deleted before it runs, as the byproducts are
    # Whatever else decides the result, under a name that fits "... changed".
    facts: Mapping[str, str | bytes] = MappingProxyType({})
    # What importers can see, where the sources alone tell. They are planned again if it changes.
    interface: bytes | None = None
    depfile: str = ""  # where the command must list the files that it read, as a make rule
    folder: str = ""  # the working folder, if not the root
    launched: bool = False  # whether the user's `launcher` goes before the command
    # Does what the command does, in a worker process. Picklable; returns (success, output).
    call: Callable[[], tuple[bool, str]] | None = None
    fault: str = ""  # why the step cannot succeed: it fails with this text, and does not run


class Step(ExtendedTuple, _Step):
    """One piece of work. It runs when its command, program, inputs, facts or outputs change.

    Programs unpack it, so the attributes below lie outside the tuple, and are given by keyword.
    """

    depfiles: Sequence[Depfile] = ()  # further ones, such as the assembler's or the linker's
    # Files below OUTPUT_FOLDER that are written just before the command, such as a response file.
    scratch: Mapping[str, bytes] = MappingProxyType({})
    # By output: rewrites its bytes after a success, to take out a time stamp that spoils cutoff.
    normalise: Mapping[str, Callable[[bytes], bytes]] = MappingProxyType({})
    _extra_fields = ("depfiles", "scratch", "normalise")

    def __new__(
        cls,
        *fields: Any,
        depfiles: Sequence[Depfile] = depfiles,
        scratch: Mapping[str, bytes] = scratch,
        normalise: Mapping[str, Callable[[bytes], bytes]] = normalise,
        **named: Any,
    ) -> Self:
        step = super().__new__(cls, *fields, **named)
        given = {"depfiles": depfiles, "scratch": scratch, "normalise": normalise}
        # The defaults stay on the class, since they cannot be pickled.
        vars(step).update({k: v for k, v in given.items() if v is not getattr(cls, k)})
        return step


class Toolchain:
    """Plans one language's steps. A new one is made after each change, so it may cache freely."""

    cycles_block = False  # whether the modules of a tangle cannot be compiled
    # The name and function of a slow `Workspace.derive` that `plan` relies on. It is computed for
    # every module beforehand, in worker processes, so the function must be importable.
    survey: tuple[str, Callable[[bytes], object]] | None = None
    # Whether the build folder's own tool compiles this language. Then no step is asked for.
    delegates = False
    mixes_languages = False  # whether `products` is given the outputs of every language and rule

    def blocks(self, members: Collection[str]) -> bool:
        """Whether the modules of this tangle cannot be compiled."""
        return self.cycles_block

    def preparations(self) -> Mapping[str, Step]:
        """Return the steps that come before all modules, by the name to report.

        They are ordered as products are. A step is blocked if the maker of an input has failed.
        """
        return {}

    def plan(self, path: str) -> Step | None:
        """Return a module's step, or None if it needs none. Its eager imports are built first."""
        raise NotImplementedError

    def probes(self, path: str, read: Collection[str]) -> Iterable[str]:
        """Name further inputs of a step whose depfile listed `read`: files that would shadow those.

        `path` is the step's name. After a failure `read` is empty, and the answer should cover all
        that could fix the step.
        """
        return ()

    def products(self, outputs: Mapping[str, Sequence[str]]) -> Mapping[str, Step]:
        """Return the steps that come after all modules, such as links, by the name to report.

        `outputs` holds those of each of this language's modules that has a step. A product
        waits for those, of any language, that write one of its inputs.
        """
        return {}

    def notices(self) -> Iterable[str]:
        """Return what the user should know of the steps planned so far. Each is shown once."""
        return ()

    def make_target(self, path: str) -> str | None:
        """Return what a Makefile would call the module's output, if not the step's first one."""
        return None


def in_build_folder(root: str, path: str) -> bool:
    """Whether a file lies in a folder that CMake or Meson made. The root itself does not count."""
    return enclosing_build_folder(root, os.path.dirname(path)) is not None


def write_output(file: str, content: bytes, as_private_as: str = "") -> None:
    """Replace an output whole, given its absolute path. It is meant for a step's `call`.

    A new file is readable by no one who cannot read the file `as_private_as`. Raises InputError.
    """
    from incbuild.files import disk

    disk.replace(file, content, through_link=False, like=as_private_as)


def scratch_folder() -> AbstractContextManager[str]:
    """Lend an empty folder outside the project, for a tool to write in. It is deleted after."""
    from incbuild.files import disk

    return disk.scratch_folder()


def write_scratch(folder: str, path: str, content: bytes) -> None:
    """Write a file below a `scratch_folder`, and the folders on its way. Raises InputError."""
    from incbuild.files import disk

    disk.write_scratch(folder, path, content)

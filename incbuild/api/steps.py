"""The build half of the language protocol: how a plugin's files are compiled.

A path is POSIX and relative to the project root, or absolute if it lies outside.
"""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple

__all__ = ["OUTPUT_FOLDER", "Step", "Toolchain"]

# For outputs that need no particular place. What no step claims is deleted from it.
OUTPUT_FOLDER = ".incbuild/out"


class Step(NamedTuple):
    """One piece of work. It runs when its command, program, inputs, facts or outputs change."""

    command: Sequence[str] = ()  # no shell
    inputs: Sequence[str] = ()  # files that decide the result, if only by being absent
    outputs: Sequence[str] = ()  # their folders are created first
    byproducts: Sequence[str] = ()  # outputs that it may leave unwritten
    removes: Sequence[str] = ()  # deleted before it runs, as the byproducts are
    # Whatever else decides the result, under a name that fits "... changed".
    facts: Mapping[str, str | bytes] = MappingProxyType({})
    # What importers can see, where the sources alone tell. They are planned again if it changes.
    interface: bytes | None = None
    depfile: str = ""  # where the command lists the files that it read, as a make rule
    folder: str = ""  # the working folder, if not the root
    launched: bool = False  # whether the user's `launcher` goes before the command
    # Does what the command does, in a worker process. Picklable; returns (success, output).
    call: Callable[[], tuple[bool, str]] | None = None
    fault: str = ""  # why the step cannot succeed: it fails with this text, and does not run


class Toolchain:
    """Plans one language's steps. A new one is made after each change, so it may cache freely."""

    cycles_block = False  # whether the modules of a tangle cannot be compiled
    # The name and function of a slow `Workspace.derive` that `plan` relies on. It is computed for
    # every module beforehand, in worker processes, so the function must be importable.
    survey: tuple[str, Callable[[bytes], object]] | None = None

    def plan(self, path: str) -> Step | None:
        """Return a module's step, or None if it needs none. Its eager imports are built first."""
        raise NotImplementedError

    def probes(self, path: str, read: Collection[str]) -> Iterable[str]:
        """Name further inputs of a step whose depfile listed `read`: files that would shadow those.

        After a failure `read` is empty, and the answer should cover all that could mend the step.
        """
        return ()

    def products(self, outputs: Mapping[str, Sequence[str]]) -> Mapping[str, Step]:
        """Return the steps that come after all modules, such as links, by the name to report.

        `outputs` holds those of each of this language's modules that has a step.
        """
        return {}

    def make_target(self, path: str) -> str | None:
        """Return what a Makefile would call the module's output, if not the step's first one."""
        return None

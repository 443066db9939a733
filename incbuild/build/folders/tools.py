"""The commands of each kind of build folder."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field

from incbuild.api.steps import BuildFolder
from incbuild.build.executor import Policy
from incbuild.build.folders.graph import (
    MAKE_REGENERATION,
    NINJA_MANIFEST,
    FolderGraph,
    GraphReader,
)
from incbuild.build.folders.places import Places
from incbuild.build.folders.records import ninja_times
from incbuild.files import disk
from incbuild.files.buildfolders import cmake_cache, source_folder
from incbuild.files.stamps import MISSING, signature_of
from incbuild.support.cores import core_count
from incbuild.support.errors import InputError

OPTIONS_FILES = {"cmake": "CMakeCache.txt", "meson": "meson-private/coredata.dat"}
_FORCE = "incbuild-force"
_GNU_MAKE = ("Unix Makefiles", "MinGW Makefiles", "MSYS Makefiles")


@dataclass(frozen=True)
class Command:
    """A command line, and what to add to the environment."""

    words: Sequence[str]
    variables: Mapping[str, str] = field(default_factory=dict)
    folder: str = ""  # in which it runs, if that is not the root


class Tool:
    """A tool whose files incbuild cannot read, as Xcode's. It may regenerate at any moment."""

    has_steps = False  # whether it has a dry run, and can regenerate and build apart
    manifest = ""

    def __init__(
        self, root: str, folder: BuildFolder, program: str, jobs: int | None, policy: Policy
    ) -> None:
        self.reader = GraphReader(root, folder.path)
        self.places = Places(root, self.reader.folder)
        self.program, self.name = program, folder.tool
        self._folder, self._jobs, self._policy = folder, jobs, policy
        self._place = folder.path if os.path.isabs(folder.path) else "./" + folder.path

    def graph(self, with_rules: bool) -> FolderGraph:
        return FolderGraph(may_regenerate=True)

    def require_setup(self) -> None:
        """Raise InputError unless Meson's folder and its project are whole.

        Meson would make the folders of a deleted project again.
        """
        if self._folder.tool == "meson":
            source = source_folder(self.reader.folder, "meson")
            if not source:
                raise InputError(f"it is no build folder now. Run `meson setup {self._place}`.")
            if not os.path.isfile(os.path.join(source, "meson.build")):
                raise InputError(f"there is no meson.build in {source}.")
            if not os.path.isfile(os.path.join(self.reader.folder, OPTIONS_FILES["meson"])):
                raise InputError(
                    f"Meson has not finished setting it up. Run `meson setup {self._place}`, "
                    "with your options."
                )

    def regeneration(self, graph: FolderGraph, is_forced: bool, trace: str) -> Command:
        """Bring the build files up to date. With `is_forced`, whatever their time stamps say.

        A CMake that is forced writes down what it does, in the file `trace`.
        """
        if self._folder.tool == "cmake":
            if self._has_manifest() and not graph.generation:  # by the project's wish
                return Command([self.program, "-E", "echo_append"])
            return self._traced_cmake(trace)
        source = source_folder(self.reader.folder, "meson")
        return Command(["meson", "setup", "--reconfigure", self._place, source])

    def unproved(self, graph: FolderGraph, started: int, was_killed: bool) -> Iterable[str]:
        """Return the outputs that it would take for whole, had a run left them half made.

        make deletes the output of a step that fails, if it lives to do so.
        """
        return graph.rules if was_killed else ()

    def build(self, stale: Mapping[str, str], scratch: str) -> Command:
        """Build the default targets, and the `stale` outputs anew.

        `stale` has the tool's name for each. It may write a file in the folder `scratch`.
        """
        return Command(self._words([], []))

    def _traced_cmake(self, trace: str) -> Command:
        """Start it as make or ninja would: the same program, in the folder, by the same path."""
        folder = self.reader.folder
        cache = cmake_cache(folder)
        program, place = cache.get("CMAKE_COMMAND", ""), cache.get("CMAKE_CACHEFILE_DIR", "")
        words = [program if os.path.isfile(program) else self.program]
        major, minor = (cache.get(f"CMAKE_CACHE_{n}_VERSION", "") for n in ("MAJOR", "MINOR"))
        if major != "3" or minor not in [str(number) for number in range(17)]:
            words += ["--trace-expand", "--trace-format=json-v1", f"--trace-redirect={trace}"]
        is_its_own = self.reader.absolute(place) == folder and os.path.isabs(place)
        return Command([*words, place if is_its_own else folder], folder=folder)

    def _words(self, target: list[str], flags: list[str]) -> list[str]:
        jobs = self._jobs
        if self._folder.tool == "cmake":
            parallel = ["--parallel", str(jobs)] if jobs else []
            target = ["--target", *target] if target else []
            return [self.program, "--build", self._place, *parallel, *target, "--", *flags]
        start = [self.program] if self.has_steps else [self.program, "compile"]
        return [*start, "-C", self._place, *(["-j", str(jobs)] if jobs else []), *flags, *target]

    def _has_manifest(self) -> bool:
        return os.path.isfile(os.path.join(self.reader.folder, self.manifest))


class Ninja(Tool):
    """It builds from a stand-in for build.ninja, and so it never regenerates meanwhile."""

    has_steps = True
    manifest = NINJA_MANIFEST

    def graph(self, with_rules: bool) -> FolderGraph:
        return self.reader.ninja(with_rules)

    def regeneration(self, graph: FolderGraph, is_forced: bool, trace: str) -> Command:
        if not graph.generation or (is_forced and self.name == "cmake"):
            return super().regeneration(graph, is_forced, trace)
        return Command(self._words(["reconfigure" if is_forced else NINJA_MANIFEST], []))

    def unproved(self, graph: FolderGraph, started: int, was_killed: bool) -> Iterable[str]:
        """It keeps what a failed step wrote, and its log may vouch for that by an earlier run."""
        for name, logged in ninja_times(self.reader.folder).items():
            output = self.reader.absolute(name)
            if output in graph.rules and started > logged != signature_of(output)[1]:
                inputs = map(signature_of, graph.rules[output].listed)
                if all(each != MISSING and each[1] <= logged for each in inputs):
                    yield output

    def build(self, stale: Mapping[str, str], scratch: str) -> Command:
        flags = ["-k0"] if self._policy.keep_going else []
        if self._policy.dry_run:
            return Command(self._words([], ["-n", *flags]))
        lines = [f"include {NINJA_MANIFEST}"]
        if stale:
            texts = self.reader.forcing(stale, _FORCE)

            def inlined(name: str) -> str:
                text = texts.pop(os.path.normpath(name), None)
                if text is None:
                    return f"include {name}"
                return re.sub(r"(?m)^include (.*)", lambda line: inlined(line[1]), text)

            lines = [inlined(NINJA_MANIFEST), f"build {_FORCE}: phony"]
        return Command(self._words([], [*flags, "-f", _written(scratch, "forced.ninja", lines)]))


class Make(Tool):
    """GNU make, in a folder of CMake's."""

    has_steps = True
    manifest = "Makefile"

    def graph(self, with_rules: bool) -> FolderGraph:
        return self.reader.make(with_rules)

    def regeneration(self, graph: FolderGraph, is_forced: bool, trace: str) -> Command:
        if is_forced or not graph.generation:
            return super().regeneration(graph, is_forced, trace)
        return Command(self._words([MAKE_REGENERATION], []))

    def build(self, stale: Mapping[str, str], scratch: str) -> Command:
        if self._policy.dry_run:
            return Command(self._words([], ["-n", "-k"]))
        flags = ["-k"] if self._policy.keep_going else []
        words = self._words([], [*flags, "-o", MAKE_REGENERATION])
        if not stale:
            return Command(words)
        # make may come by an output twice. A new file makes it stale only the first time.
        newer = _written(scratch, "now", [])
        now = signature_of(newer)[1]
        lines = [f".PHONY: {_FORCE}"]
        for output, name in stale.items():
            pair = name, newer if signature_of(output)[1] < now else _FORCE
            lines.append(": ".join(re.sub(r"[ #]", r"\\\g<0>", n).replace("$", "$$") for n in pair))
        # Each level of make reads the files that this variable names.
        files = [os.environ.get("MAKEFILES", ""), _written(scratch, "forced.make", lines)]
        return Command(words, {"MAKEFILES": " ".join(files)})


def tool_for(
    root: str, folder: BuildFolder, jobs: int | None, policy: Policy, exists: Callable[[str], bool]
) -> Tool:
    """`exists` says whether a program is installed."""
    absolute = os.path.join(root, folder.path)
    if folder.tool == "meson":
        marks = (NINJA_MANIFEST, "compile_commands.json", ".ninja_log")
        if any(os.path.isfile(os.path.join(absolute, mark)) for mark in marks):
            # `meson compile` would only start it, after half a second.
            return Ninja(root, folder, os.environ.get("NINJA") or "ninja", jobs, policy)
        return Tool(root, folder, "meson", jobs, policy)
    cache = cmake_cache(absolute)
    program = "cmake" if exists("cmake") else cache.get("CMAKE_COMMAND") or "cmake"  # an IDE's own
    generator = cache.get("CMAKE_GENERATOR", "")
    if generator.startswith("Ninja"):
        return Ninja(root, folder, program, jobs, policy)
    if generator not in _GNU_MAKE:
        return Tool(root, folder, program, jobs, policy)
    if not jobs and "CMAKE_BUILD_PARALLEL_LEVEL" not in os.environ:
        jobs = core_count()  # make's own default is one
    return Make(root, folder, program, jobs, policy)


def _written(folder: str, name: str, lines: Sequence[str]) -> str:
    file = os.path.join(folder, name)
    disk.create(file, os.fsencode("".join(line + "\n" for line in lines)))
    return file

"""Learns what configuring a folder has read and written: from CMake's trace, or Meson's log."""

import json
import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import astuple, dataclass, field
from itertools import pairwise, takewhile
from typing import Any, cast

from incbuild.build.files import sight
from incbuild.build.folders.commands import CommandReader, Reading
from incbuild.build.folders.forced import Forced, sort_out
from incbuild.build.folders.listfiles import Listfiles
from incbuild.build.folders.options import (
    held_preset,
    meson_defaults,
    still_held,
)
from incbuild.build.folders.places import MESON_OPTIONS, Places
from incbuild.build.folders.presets import PRESET_FILES, presets_for
from incbuild.build.folders.records import read_or_nothing
from incbuild.build.folders.spellings import default_build_type, spellings
from incbuild.files.buildfolders import cmake_cache, source_folder
from incbuild.files.stamps import MISSING, signature_of

# The commands of CMake that touch files or set defaults. Most of a trace is none of these.
_OF_INTEREST = re.compile(
    rb'"cmd":"(?:file|include|configure_file|execute_process|exec_program|aux_source_directory'
    rb'|add_subdirectory|try_compile|try_run|option|fetchcontent_declare|find_package)"'
    rb'|"(?:EXISTS|IS_DIRECTORY|IS_SYMLINK|CACHE|CMAKE_BUILD_TYPE|CMAKE_MODULE_PATH)"|"frame":1,',
    re.IGNORECASE,
)
_FLAGS = re.compile(r"CMAKE_\w+_FLAGS(?:_\w+)?")
_FLAG_VARIABLES = re.compile(r"(?:C|CXX|F|LD|ASM|CUDA|HIP|OBJC|OBJCXX|RC)FLAGS")
_TESTS = ("EXISTS", "IS_DIRECTORY", "IS_SYMLINK")
_READS = re.compile(r"READ.*|STRINGS|COPY_FILE|SIZE|MD5|SHA.*")
_WRITES = ("WRITE", "APPEND", "TOUCH")
_PROCESS_KEYWORD = re.compile(
    r"COMMAND.*|WORKING_DIRECTORY|TIMEOUT|ENCODING|(?:RESULTS?|INPUT|OUTPUT|ERROR|ECHO)_[A-Z_]+"
)
_COPY_TOLERANCE = 10**9  # nanoseconds
_SYSTEM = ("/proc/", "/sys/", "/dev/")
_MESON_COMMAND = re.compile(
    r"^Running command: (.*(?:\n(?!---|Running).*)*)\n--- stdout", re.MULTILINE
)
_MESON_OUTPUT = re.compile(r"^(?:\S+\| )?Configuring (.+) (?:using|with) \w+$", re.MULTILINE)
_MESON_COPY = re.compile(r"configure_file\s*\((?=[^)]*\bcopy\b)[^)]*\boutput\s*:\s*'([^']+)'")
_MESON_FILE_TEST = re.compile(r"\.(?:exists|is_file|is_dir|is_symlink|hash|size)\s*\(\s*('[^']*')?")


@dataclass
class Configuration:
    """What one run of CMake or Meson has done, beyond what its build files record."""

    stamp: int = 0  # of the build file that it wrote
    inputs: set[str] = field(default_factory=set)  # the files that it has certainly read
    made: set[str] = field(default_factory=set)
    copies: set[tuple[str, str, str]] = field(default_factory=set)  # from, to, what to delete
    defaults: dict[str, str] = field(default_factory=dict)  # of the options
    former_defaults: dict[str, str] = field(default_factory=dict)  # which the folder still holds
    forced: Forced = field(default_factory=dict)
    unforced: Forced = field(default_factory=dict)  # their line has gone, but the folder holds them
    preset: str = ""  # the one whose values count as defaults
    reading: Reading = field(default_factory=Reading)  # what else it may have read
    spellings: dict[str, str] = field(default_factory=dict)  # of the former or only defaults
    # The digests of the files that it writes among the sources whenever it runs.
    in_sources: dict[str, bytes] = field(default_factory=dict)

    def encoded(self) -> tuple[Any, ...]:
        return astuple(self)

    @classmethod
    def decoded(cls, stored: Any) -> "Configuration":
        self = cls(*stored)
        self.reading = Reading(*cast(Any, self.reading))
        return self

    def stale_copies(self) -> dict[str, str]:
        """Return what must be deleted for CMake to copy a file again, each with that file.

        `file(COPY)` keeps a copy that is within a second of its file. FetchContent keeps any.
        """
        stale = {}
        for source, copy, obstacle in sorted(self.copies):
            original, copied = signature_of(source), signature_of(copy)
            if copy == obstacle:
                is_kept = copied != MISSING and abs(original[1] - copied[1]) < _COPY_TOLERANCE
            else:
                fetched = os.stat(obstacle).st_mtime_ns if os.path.isdir(obstacle) else 0
                is_kept = fetched > 0 and original[0] > (copied[0] or fetched)
            if is_kept and sight(source).digest != sight(copy).digest:
                stale[obstacle] = source
        return stale


class TraceReader:
    """Reads the trace of `cmake --trace-expand --trace-format=json-v1`."""

    def __init__(self, places: Places, absolute: Callable[[str], str]) -> None:
        self._places, self._absolute = places, absolute
        self._commands = CommandReader(places, absolute)
        self._result = Configuration()
        self._source = source_folder(places.folder, "cmake")  # CMAKE_CURRENT_SOURCE_DIR
        self._binaries = {self._source: places.folder}
        self._writes: list[str] = []
        self._overwritten: set[str] = set()  # those of them of whose text nothing is kept
        self._module_path: set[str] = set()  # every folder that has been on it
        self._modules = absolute(cmake_cache(places.folder).get("CMAKE_ROOT", "CMakeFiles"))
        self._is_cmake_s = False  # whether the command stands in one of CMake's own modules
        self._file = ""  # in which the command stands
        self._line = 0
        self._default_lines: dict[str, tuple[str, int]] = {}
        self._is_own = False  # whether the command stands in a file of the project's

    def read(self, trace: str, before: Configuration, build_files: Iterable[str]) -> Configuration:
        result, sources, made_before = self._result, {}, before.made
        self._add_preset(before)
        files, texts = set(), Listfiles()
        for entry in _entries(trace):
            self._file = file = self._absolute(entry["file"])
            self._line = entry["line"]
            files.add(file)
            depth = entry.get("global_frame", entry["frame"]) - entry["frame"]
            is_trial = f"{os.sep}CMakeFiles{os.sep}" in file
            if entry["frame"] == 1 and file.endswith("CMakeLists.txt") and not is_trial:
                sources[depth] = os.path.dirname(file)
            self._source = sources.get(depth, self._source)
            self._is_own = self._places.in_project(file)
            self._is_cmake_s = file.startswith(self._modules)
            self._add(entry["cmd"].lower(), entry["args"])
            if self._is_own and "CMAKE_BUILD_TYPE" in entry["args"]:
                result.defaults = default_build_type(texts, file) | result.defaults
        scripts = (file for file in build_files if file.endswith(("CMakeLists.txt", ".cmake")))
        written_by_hand = [
            file
            for file in scripts
            if not (file.startswith(self._modules) or self._places.in_folder(file))
        ]
        result.spellings = spellings(texts, self._default_lines, written_by_hand)
        read = [file for file in files if not file.startswith(self._modules)]
        result.forced, deleted = sort_out(
            texts, before.forced | before.unforced, result.forced, read
        )
        result.unforced = still_held(self._places.folder, deleted, result.defaults)
        reading = result.reading
        reading.copies |= before.reading.copies  # a copy may be made only if it is missing
        counts = Counter(self._writes)
        result.made = set(counts if sources else made_before)
        result.copies = {each for each in result.copies if counts[each[1]] == 1}
        reading.is_open |= not sources  # there is no trace
        # One that is also read or tested for may be the user's to edit.
        whole = self._overwritten.difference(reading.probes, reading.files, result.inputs)
        whole = set(filter(os.path.isfile, filter(self._places.in_project, whole)))
        result.in_sources = {path: sight(path).digest for path in whole}
        # What is written only if it is missing has not been given up.
        result.made |= reading.probes.intersection(made_before)
        reading.written |= set(filter(self._places.in_project, result.made))
        result.made = set(filter(os.path.isfile, filter(self._places.in_folder, result.made)))
        reading.probes = set(filter(self._places.in_project, reading.probes))
        return result

    def _add_preset(self, before: Configuration) -> None:
        result, folder = self._result, self._places.folder
        presets = presets_for(self._source, folder)
        result.preset = held_preset(folder, presets, before.preset)
        if result.preset:
            result.defaults |= presets[result.preset]
            if before.defaults and result.preset == before.preset:  # a new variable was empty
                result.former_defaults = dict.fromkeys(presets[result.preset], "")
            result.inputs.update(os.path.join(self._source, name) for name in PRESET_FILES)

    def _add(self, command: str, given: list[str]) -> None:
        result = self._result
        arguments = [part for argument in given for part in argument.split(";") if part]
        if command in ("set", "list") and "CMAKE_MODULE_PATH" in arguments[:2]:
            self._module_path.update(filter(os.path.isabs, arguments))
            self._module_path.update(filter(os.path.isdir, map(self._in_source, arguments)))
        match command, arguments:
            case "file", [mode, first, *rest]:
                self._add_file_command(mode, first, rest)
            case (("if" | "elseif" | "while"), _):
                tested = (path for test, path in pairwise(arguments) if test in _TESTS)
                result.reading.probes.update(map(self._in_source, tested))
            case "include", [name, *rest]:
                self._add_module(name)
                if "OPTIONAL" in rest:
                    result.reading.probes.add(self._in_source(name))
            case "find_package", [name, *_]:
                self._add_module("Find" + name)
            case "configure_file", [template, output, *_]:
                path = self._in_binary(output)
                inside = os.path.join(path, os.path.basename(template))
                path = inside if os.path.isdir(path) else path
                self._add_write(path, is_whole=path != self._in_source(template))
            case "execute_process", _:
                self._add_process(arguments)
            case "exec_program", _:
                self._add_process(["COMMAND", *arguments])
            case "aux_source_directory", [folder, *_]:
                self._add_pattern(os.path.join(folder, "*"), is_recursive=False)
            case "add_subdirectory", [source, *rest]:
                named = [name for name in rest if name not in ("EXCLUDE_FROM_ALL", "SYSTEM")]
                below = os.path.relpath(self._in_source(source), self._source)
                self._binaries[self._in_source(source)] = self._in_binary([*named, below][0])
            case (("try_compile" | "try_run"), _):
                paths = filter(self._places.in_project, map(self._in_source, arguments))
                result.inputs.update(filter(os.path.isfile, paths))
            case "fetchcontent_declare", [name, *rest]:
                self._add_fetch(name.lower(), dict(pairwise(rest)))
            case "option", [name, *_]:
                self._add_default(name, [*given[2:], "OFF"][0])
            case "set", [name, *rest] if "CACHE" in rest and self._is_project_s_default(name):
                value = ";".join(rest[: rest.index("CACHE")])
                if not {"FORCE", "INTERNAL"}.intersection(rest):
                    self._add_default(name, value)
                elif self._is_own and "INTERNAL" not in rest:
                    result.forced[name] = value, self._file

    def _add_module(self, name: str) -> None:
        """A new file on the module path may hide the one in use."""
        if not (os.path.isabs(name) or name.endswith(".cmake")):
            files = (os.path.join(folder, name + ".cmake") for folder in self._module_path)
            self._result.reading.probes.update(map(self._absolute, files))

    def _add_default(self, name: str, value: str) -> None:
        if name not in self._result.defaults:
            self._result.defaults[name] = value
            self._default_lines[name] = self._file, self._line

    def _is_project_s_default(self, name: str) -> bool:
        """CMake sets the flags itself, from a toolchain file and from variables such as CFLAGS."""
        if self._is_own or not _FLAGS.fullmatch(name):
            return self._is_own
        return not any(os.environ[each] for each in filter(_FLAG_VARIABLES.fullmatch, os.environ))

    def _add_file_command(self, mode: str, first: str, rest: list[str]) -> None:
        after = dict(pairwise([first, *rest]))
        if mode in ("GLOB", "GLOB_RECURSE"):
            for before, pattern in pairwise(["", *rest]):
                if before not in ("RELATIVE", "LIST_DIRECTORIES"):
                    self._add_pattern(pattern, mode == "GLOB_RECURSE")
        elif mode in ("COPY", "INSTALL") and "DESTINATION" in after:
            target = self._in_binary(after["DESTINATION"])
            for name in takewhile("DESTINATION".__ne__, [first, *rest]):
                copy = os.path.join(target, os.path.basename(name))
                self._add_copy(self._in_source(name), os.path.normpath(copy))
        elif mode in _WRITES:
            self._add_write(self._in_source(first), is_whole=mode == "WRITE")
        elif mode in ("GENERATE", "CONFIGURE") and "OUTPUT" in after:
            self._add_write(self._in_binary(after["OUTPUT"]), is_whole=True)
        elif mode == "ARCHIVE_EXTRACT" and "INPUT" in after:
            self._add_input(self._in_source(after["INPUT"]))
        elif _READS.fullmatch(mode):
            self._add_input(self._in_source(first))
        if mode in ("COPY_FILE", "RENAME", "CREATE_LINK", "DOWNLOAD") and rest:
            self._writes.append(self._in_source(rest[0]))

    def _add_write(self, path: str, is_whole: bool) -> None:
        self._writes.append(path)
        if is_whole:
            self._overwritten.add(path)

    def _add_process(self, arguments: list[str]) -> None:
        groups: list[list[str]] = []
        for argument in arguments:
            if _PROCESS_KEYWORD.fullmatch(argument) or not groups:
                groups.append([])
            groups[-1].append(argument)
        values = {group[0]: group[1] for group in groups if group[1:]}
        start = self._in_binary(values.get("WORKING_DIRECTORY", self._places.folder))
        for keyword, *rest in groups:
            if keyword == "COMMAND" and rest:
                self._commands.add(self._result.reading, rest, start)
            elif keyword == "INPUT_FILE" and rest:
                self._add_input(self._absolute(os.path.join(start, rest[0])))
            elif keyword in ("OUTPUT_FILE", "ERROR_FILE") and rest:
                self._add_write(self._absolute(os.path.join(start, rest[0])), is_whole=True)

    def _add_fetch(self, name: str, after: dict[str, str]) -> None:
        origin = after.get("URL", "").removeprefix("file://")
        start = os.path.join(self._places.folder, "_deps", name)
        if (
            os.path.isabs(origin)
            and os.path.isdir(start + "-subbuild")
            and "SOURCE_DIR" not in after
        ):
            self._add_copy(self._absolute(origin), start + "-src", start + "-subbuild")

    def _add_copy(self, source: str, target: str, obstacle: str = "") -> None:
        pairs = [(source, target)]
        if os.path.isdir(source):
            pairs = [(f, target + f[len(source) :]) for f in self._places.files_below(source)]
        self._writes += (copy for _, copy in pairs)
        if self._is_followed(source):
            reading = self._result.reading
            (reading.folders if os.path.isdir(source) else self._result.inputs).add(source)
            kept = (pair for pair in pairs if self._places.in_folder(pair[1]))
            self._result.copies.update((file, copy, obstacle or copy) for file, copy in kept)

    def _add_pattern(self, pattern: str, is_recursive: bool) -> None:
        if self._is_followed(path := self._in_source(pattern)) and not self._is_cmake_s:
            self._result.reading.patterns.add((path, is_recursive))

    def _add_input(self, path: str) -> None:
        if self._is_followed(path):
            self._result.inputs.add(path)

    def _is_followed(self, path: str) -> bool:
        """What CMake's own modules read outside the project is not."""
        is_outside = not (self._places.in_folder(path) or path.startswith(_SYSTEM))
        return self._places.in_project(path) or (self._is_own and is_outside)

    def _in_source(self, name: str) -> str:
        return self._absolute(os.path.join(self._source, name))

    def _in_binary(self, name: str) -> str:
        binary = self._binaries.get(self._source, self._places.folder)
        return self._absolute(os.path.join(binary, name))


def _entries(trace: str) -> Iterator[dict[str, Any]]:
    with suppress(OSError), open(trace, "rb") as lines:
        for line in filter(_OF_INTEREST.search, lines):
            with suppress(ValueError):
                yield json.loads(os.fsdecode(line))


def read_meson(
    places: Places,
    absolute: Callable[[str], str],
    build_files: Iterable[str],
    made_before: set[str],
) -> Configuration:
    """Meson has no trace. Its log has the commands that it ran, and most files that it wrote."""
    log = os.fsdecode(read_or_nothing(os.path.join(places.folder, "meson-logs", "meson-log.txt")))
    log = log.replace("\r\n", "\n")
    top = source_folder(places.folder, "meson")
    texts = {
        os.path.dirname(path): os.fsdecode(read_or_nothing(path))
        for path in build_files
        if os.path.basename(path) == "meson.build"
    }
    result = Configuration(defaults=meson_defaults(top, places.folder, texts))
    reading, commands = result.reading, CommandReader(places, absolute)
    if "Build targets in project" not in log:  # another command has written over it
        reading.is_open, result.made = True, set(made_before)
    outputs = set(_MESON_OUTPUT.findall(log))
    for folder, text in texts.items():
        result.inputs.update(os.path.join(folder, name) for name in MESON_OPTIONS)
        for line in set(_MESON_COMMAND.findall(log) if "command" in text else ()):
            commands.add_line(reading, line, folder)
        for quoted in _MESON_FILE_TEST.findall(text):
            reading.is_open = True
            if places.in_project(path := absolute(os.path.join(folder, quoted[1:-1]))):
                reading.files.add(path)
        binary = os.path.join(places.folder, os.path.relpath(folder, top))
        names = [*outputs, *_MESON_COPY.findall(text)]
        result.made.update(absolute(os.path.join(binary, name)) for name in names)
    result.made = set(filter(os.path.isfile, result.made))
    return result

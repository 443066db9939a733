"""Works out which of the project's files a command may read, although nothing declares them.

Only a few programs are known to read just their arguments. Any other that is shown a way into the
project, by a path or by its working folder, may read any data there.
"""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence, Set
from contextlib import suppress
from dataclasses import dataclass, field
from fnmatch import fnmatch
from functools import lru_cache

from incbuild.build.folders.flags import split_line
from incbuild.build.folders.graph import Rule, reached
from incbuild.build.folders.places import DESCRIPTIONS, Places, is_for_people
from incbuild.build.folders.records import read_or_nothing
from incbuild.files.buildfolders import source_folder, tool_of
from incbuild.files.git import locate
from incbuild.files.stamps import Signature, signature_of
from incbuild.support.text import read_regular

_PLAIN = re.compile(
    r"(?:cp|cat|ln|mv|rm|mkdir|echo|touch|true|:|cmake -E (?!env|chdir|time)\w+"
    r"|cmake -P \S+cmake_clean_target\.cmake)(?: |$)"
)
_PLAIN_READER = re.compile(r"cat |cmake -E (?:cat|tar|\w+sum) ")
# What may stand before the program that does the work.
_LAUNCHER = r"""(?:cmake -E )?env|cmake -E chdir .*?|cd [^&\n]*&&|\w*sh -\w*c|exec|\w+=[^\s"']*"""
_BUILD_TOOL = re.compile(
    rf"""^[ \t]*(?:(?:{_LAUNCHER}) +["']?)*(?:[\w/.-]*/bin/)?"""
    r"""(?:g?make|ninja|cmake --build|meson compile)(?![^\s"'])""",
    re.MULTILINE,
)
_COMPILER = re.compile(r"(?:^|[ /-])(?:g?cc|[cg]\+\+|clang(?:\+\+)?|cpp)(?:-[\d.]+)? ")
_INCLUDE = re.compile(rb'^[ \t]*#[ \t]*include[ \t]*"([^"\0\n]+)"', re.MULTILINE)
_SCRIPTS = (".sh", ".py", ".pl", ".cmake")
_SCRIPT_LIMIT = 1 << 18
_COMMENT = re.compile(r"^[ \t]*#.*", re.MULTILINE)
_NAME = re.compile(r"""(>[ \t]*)?(["']?)(?:\$\{?\w+\}?|-[IL])?([\w.+*?/\\-]+)""")
# A dot that is compared, added or split at names no folder.
_DOT_AS_TEXT = re.compile(
    r"""((?:[=!]=|\+) *|(?:split|partition|replace|strip|swith|index|count)\()b?["']\.["']"""
    r"""|["']\.["'](?=\.join\(| in )"""
)
_SUFFIX = re.compile(r"""(?:\*|endswith\(\(?["'])(\.\w+)""")
_ROOT = "/INCBUILD_ROOT"  # stands for the root in a text, since that may have any character
_GIT = re.compile(r"\bgit\b(?![.:@])|GIT_EXECUTABLE")
_GIT_IN_LINE = re.compile(r"""(?<![\w.-])git(?:\.exe)?(?![^\s"'])""")  # not in a longer path
# Repeating one of these steps of an ExternalProject could wipe out edits to its sources.
_FETCHING = re.compile(r"(.*-stamp[/\\].*)-(mkdir|download|update|patch)(?:_disconnected)?")


@dataclass
class Reading:
    """What a step may read. Every path is absolute."""

    files: set[str] = field(default_factory=set)
    folders: set[str] = field(default_factory=set)  # with all that is below them
    probes: set[str] = field(default_factory=set)  # of these, only the presence counts
    patterns: set[tuple[str, bool]] = field(default_factory=set)  # globs, and if they recurse
    suffixes: set[str] = field(default_factory=set)  # of the project's files that it searches for
    written: set[str] = field(default_factory=set)
    copies: set[tuple[str, str]] = field(default_factory=set)  # from, to: files or folders
    is_open: bool = False  # whether it may read any data of the project
    runs_a_build: bool = False  # another one, which goes by time stamps

    def names(self, path: str) -> bool:
        """Whether it is given this file, or a folder that holds it."""
        if path in self.files:
            return True
        is_below = any(path.startswith(os.path.join(folder, "")) for folder in self.folders)
        return is_below and not (self.runs_a_build and is_for_people(path))

    def among(self, paths: Set[str], new_or_gone: Set[str], data: Set[str]) -> set[str]:
        """Return the changed `paths` that matter to it. The other two are parts of those."""
        found = set(filter(self.names, paths)) if self.folders else self.files & paths
        if self.is_open and (suffixes := tuple(self.suffixes)):
            found.update(path for path in paths if path.endswith(suffixes))
        found |= self.probes & new_or_gone
        for pattern, is_recursive in self.patterns:
            found.update(path for path in new_or_gone if matches(path, pattern, is_recursive))
        return found | data if self.is_open else found


def matches(path: str, pattern: str, is_recursive: bool) -> bool:
    folder, name = os.path.split(pattern)
    deep = is_recursive and fnmatch(path, os.path.join(folder, "*", name))
    return deep or (fnmatch(path, pattern) and path.count(os.sep) == pattern.count(os.sep))


def copied_files(places: Places, copies: Iterable[tuple[str, str]]) -> set[str]:
    """Return the files that these copies would make now."""
    made: set[str] = set()
    for source, target in copies:
        files = [source] if os.path.isfile(source) else places.files_below(source)
        made.update(target + file.removeprefix(source) for file in files)
    return made


def is_fetching(output: str) -> bool:
    return bool(_FETCHING.fullmatch(output))


class CommandReader:
    """Adds what commands may read to a Reading. `absolute` gives a path its one name."""

    def __init__(self, places: Places, absolute: Callable[[str], str]) -> None:
        self._places, self._absolute = places, absolute

    def of_steps(self, rules: Mapping[str, Rule]) -> dict[str, Reading]:
        """Return, by output, the readings of the rules that run a command of the project's own."""
        readings: dict[str, Reading] = {}
        for output, rule in rules.items():
            if fetching := _FETCHING.fullmatch(output):
                self._add_origin(readings.setdefault(fetching[1] + "-download", Reading()), rule)
            elif rule.commands:
                readings[output] = Reading(runs_a_build=output.endswith("-configure"))
                for line in rule.commands:
                    self.add_line(readings[output], line, self._places.folder)
        return {output: reading for output, reading in readings.items() if reading != Reading()}

    def with_generated_inputs(self, rules: Mapping[str, Rule], built: Set[str]) -> dict[str, Rule]:
        """Add to each rule what the build makes and its commands name, such as a generator.

        CMake only builds that first. A file that is made from the rule's own output is left out.
        """
        result = dict(rules)
        # A command's second output has no rule, and among the sources the user may have edited it.
        built = {path for path in built if path in rules or self._places.in_folder(path)}
        needs = {output: built & set(rule.inputs) for output, rule in rules.items()}
        for output, rule in rules.items():
            named = {
                path
                for line in (() if is_fetching(output) else rule.commands)
                for arguments, start in self._commands_in(line, self._places.folder)
                for path in self._arguments_as_paths(arguments, start)
            }
            undeclared = (built & named) - needs[output]
            if inputs := [path for path in undeclared if output not in reached([path], needs)]:
                result[output] = rule.with_unlisted(inputs)
        return result

    def add_line(self, reading: Reading, line: str, start: str) -> None:
        """Add a line for the shell, which runs in the folder `start`."""
        for arguments, folder in self._commands_in(line, start):
            self.add(reading, arguments, folder)

    def _commands_in(self, line: str, start: str) -> Iterator[tuple[list[str], str]]:
        """Yield the arguments of each, and the folder in which it runs."""
        for part in line.split(" && "):
            match arguments := split_line(part):
                case ["cd", *_, folder]:
                    start = self._absolute(os.path.join(start, folder))
                case [_, *_]:
                    yield arguments, start

    def _arguments_as_paths(self, arguments: Sequence[str], start: str) -> set[str]:
        values = [arguments[0], *(argument.split("=", 1)[-1] for argument in arguments[1:])]
        return {self._absolute(os.path.join(start, value)) for value in values if value}

    def add(self, reading: Reading, arguments: Sequence[str], start: str) -> None:
        places = self._places
        program = os.path.basename(arguments[0]).removesuffix(".exe")
        line = " ".join([program, *arguments[1:]])
        named = set(filter(os.path.exists, self._arguments_as_paths(arguments, start)))
        if program == "git":
            _add_commit(reading, places.root)
            self._add_paths(reading, filter(os.path.isfile, named))
            return
        if _PLAIN.match(line) and not re.search("[|;`*]|[$][(]", line):
            is_copy = line.startswith(("cp ", "cmake -E copy"))
            target = self._absolute(os.path.join(start, arguments[-1]))
            if is_copy and places.in_folder(target):
                self._add_copies(reading, line, named - {target}, target)
            if is_copy or _PLAIN_READER.match(line):
                self._add_paths(reading, named - {target} if is_copy else named)
            return
        if _GIT_IN_LINE.search(line):  # another program starts it, as `sh -c` and `vcs_tag` do
            _add_commit(reading, places.root)
        is_build = bool(_BUILD_TOOL.match(line))
        named |= self._names_in(" ".join(arguments), [start], reading)
        scripts = [path for path in named if places.in_project(path) or places.in_folder(path)]
        is_built_here = places.in_folder(self._absolute(os.path.join(start, arguments[0])))
        reading.is_open |= is_built_here and os.path.dirname(arguments[0]) != ""
        reading.is_open |= "--unpickle" in arguments  # Meson has put the command in a file
        for script in scripts:  # grows
            text = _script_text(script, signature_of(script))
            if _GIT.search(text):
                _add_commit(reading, places.root)
            is_build |= not is_for_people(script) and bool(_BUILD_TOOL.search(text))
            found = self._names_in(text, [start, os.path.dirname(script), places.root], reading)
            scripts += (path for path in found - named if path.endswith(_SCRIPTS))
            named |= found
        if _COMPILER.search(line):
            named |= self._with_includes(named)
        reading.is_open |= any(map(places.in_project, [start, *named]))
        reading.runs_a_build |= is_build
        if reading.runs_a_build:
            folders = (path if os.path.isdir(path) else os.path.dirname(path) for path in named)
            self._add_inner_sources(reading, {start, *folders})
        self._add_paths(reading, named - {os.path.dirname(places.root)})

    def _with_includes(self, paths: Iterable[str]) -> set[str]:
        """Add the headers that need no search path. A folder on that counts whole anyway."""
        files = list(filter(self._places.in_project, paths))
        for file in files:  # grows
            names = _included_names(file, signature_of(file))
            found = {self._absolute(os.path.join(os.path.dirname(file), name)) for name in names}
            files += filter(os.path.isfile, filter(self._places.in_project, found - set(files)))
        return set(files)

    def _add_copies(self, reading: Reading, line: str, sources: set[str], target: str) -> None:
        is_merged = line.startswith("cmake -E copy_directory") or "/. " in line
        is_below = os.path.isdir(target) and not is_merged
        for source in filter(self._places.in_project, sources):
            copy = os.path.join(target, os.path.basename(source)) if is_below else target
            reading.copies.add((source, copy))

    def _add_inner_sources(self, reading: Reading, folders: set[str]) -> None:
        places = self._places
        inner = {
            f: tool
            for f in folders
            if (tool := tool_of(f)) and os.path.join(f, "") != places.folder
        }
        sources = {source_folder(folder, tool) for folder, tool in inner.items()}
        reading.folders |= {source for source in sources if source and not places.in_folder(source)}
        if not sources:
            reading.folders.update(filter(places.in_project, folders))

    def _add_origin(self, reading: Reading, rule: Rule) -> None:
        """Add the folder that an ExternalProject is copied from, or its patches."""
        for part in " && ".join(rule.commands).split(" && "):
            paths = [self._absolute(argument) for argument in split_line(part)]
            is_copy = " -E copy_directory " in part
            self._add_paths(reading, paths[-2:-1] if is_copy else filter(os.path.isfile, paths))

    def _add_paths(self, reading: Reading, paths: Iterable[str]) -> None:
        for path in filter(self._places.in_project, paths):
            (reading.folders if os.path.isdir(path) else reading.files).add(path)

    def _names_in(self, text: str, starts: Sequence[str], reading: Reading) -> set[str]:
        """Return the project's paths that a text spells out. A bare name is taken for no folder."""
        found = set()
        root = self._places.root
        text = text.replace(os.path.dirname(root), " " + _ROOT)
        reading.suffixes.update(_SUFFIX.findall(text))
        for redirection, quote, name in set(_NAME.findall(_DOT_AS_TEXT.sub(r"\1 ", text))):
            is_folder_s = quote or "/" in name
            if "*" in name or "?" in name:
                name = os.path.dirname(re.split("[*?]", name)[0])
            below = name.lstrip("/\\")  # it may follow an expression that gives a folder
            paths = [os.path.join(start, each) for start in starts for each in {name, below}]
            if name.startswith(_ROOT):
                paths = [os.path.dirname(root) + name.removeprefix(_ROOT)]
            for path in map(os.path.normpath, paths if below else ()):
                if redirection:
                    reading.written.add(path)
                elif os.path.isfile(path) or (is_folder_s and os.path.isdir(path)):
                    found.add(self._absolute(path))
        return set(filter(self._places.in_project, found))


@lru_cache(maxsize=1024)
def _script_text(path: str, _signature: Signature) -> str:
    with suppress(OSError):
        text = b"" if os.path.basename(path) in DESCRIPTIONS else read_regular(path, _SCRIPT_LIMIT)
        is_command = os.path.basename(path).startswith("meson_exe_")
        return "" if b"\0" in text and not is_command else _COMMENT.sub("", os.fsdecode(text))
    return ""


@lru_cache(maxsize=1024)
def _included_names(path: str, _signature: Signature) -> list[str]:
    return [os.fsdecode(name) for name in _INCLUDE.findall(read_or_nothing(path))]


def _add_commit(reading: Reading, root: str) -> None:
    """Add the files of git that change with the commit and its tags."""
    if found := locate(root):
        own = os.path.dirname(found[0].index_file)
        shared = os.path.dirname(os.path.dirname(found[0].exclude_file))
        reading.files |= {os.path.join(own, "HEAD"), os.path.join(own, "logs", "HEAD")}
        reading.files.add(os.path.join(shared, "packed-refs"))
        reading.folders.add(os.path.join(shared, "refs", "tags"))

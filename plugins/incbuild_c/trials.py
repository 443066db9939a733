"""Has the user's compiler read a file, with only the include, define and language flags."""

import os
import posixpath
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from types import MappingProxyType
from typing import NamedTuple

from incbuild.api.graphs import reachable
from incbuild_c.copies import Copies
from incbuild_c.scanner import code_lines
from incbuild_c.search import HeaderSearch
from incbuild_c.shadows import asked_for, searches
from incbuild_c.suffixes import CXX_SOURCES
from incbuild_native.compilers import NoAnswerError, Run, find_compiler

_FLAGS = ("-Wfatal-errors", "-fdiagnostics-color=never", "-H")
_PARSING = ("-fsyntax-only", "-w")
_PREPROCESSING = ("-E", "-dM", "-w")
_WARNINGS = ("-Wall", "-Wextra", "-Wundef", "-Wmissing-declarations")
_CLOCK = ('-D__DATE__=""', '-D__TIME__=""', '-D__TIMESTAMP__=""')
_TRANSLATING = ("-S", "-o", "-", "-O0", *_WARNINGS, *_CLOCK)
# After the first token, gcc reads no precompiled header.
_FIRST_LINE = b"extern int incbuild_trial;\n"
_READ = re.compile(r"^\.+ (.+)", re.MULTILINE)
_INCLUDER = re.compile(r"^(?:In file included| +) from (.+?):(\d+)(?::\d+)?[,:]$", re.MULTILINE)
_ERROR = re.compile(r"^(.+?):(\d+):(?:\d+:)? (?:fatal )?error: (.*)", re.MULTILINE)
_WARNING = re.compile(r"^(.+?):(\d+):(?:\d+:)? warning: (.*)", re.MULTILINE)
_MISSING = re.compile(r"(.+): No such file or directory|'(.+)' file not found")
_OUT_OF_MEMORY = re.compile("out of memory|memory exhausted|Killed signal|Cannot allocate memory")
_BEFORE_C11 = re.compile(r"-ansi|-std=(?:(?:c|gnu)(?:89|9[09x])|iso9899:199\w+)")
_CXX_KEYWORDS = re.compile(r"^\s*(?:namespace|class|template)\b", re.MULTILINE)


class Place(NamedTuple):
    """A line of a file, as a compiler names it."""

    path: str
    line: int


class FirstError(NamedTuple):
    """A compiler's first error."""

    place: Place
    message: str
    includers: Sequence[Place]  # the #include lines that were under way

    @property
    def missing_file(self) -> str:
        """The name of the header that was not found, if that is the error."""
        missing = _MISSING.fullmatch(self.message)
        return (missing[1] or missing[2]) if missing else ""


class Compiled(NamedTuple):
    """What came of one run."""

    read: Sequence[str]  # in the order of opening
    failure: FirstError | None
    warnings: Sequence[tuple[Place, str]]
    assembly: str


class Trials:
    """Compiles as the nearest source that includes these files would. Raises NoAnswerError.

    Of that source's commands in the database, it follows the one with the number `command`.
    """

    def __init__(self, copies: Copies, members: Sequence[str], command: int = 0) -> None:
        includes, workspace = copies.includes, copies.workspace
        self._language = language = includes.language
        self._copies, self._workspace = copies, workspace
        model_source = self._model_source(members)
        self._retraced: set[str] = set()
        self.is_cxx = model_source.endswith(CXX_SOURCES)
        entries = language.entries.get(model_source, ())
        flags = (
            entries[command].flags
            if entries and entries[command].is_trusted
            else language.flags_for(model_source)
        )
        default = "c++" if self.is_cxx else "cc"
        compiler = language.askable_compiler(model_source) or find_compiler(
            [default], workspace.disk
        )
        if compiler is None:
            if there := workspace.disk.which(default):
                raise NoAnswerError(f"{there} may have come with the project, so it is not asked")
            raise NoAnswerError(f"No {default} was found to ask")
        self.compiler = compiler
        dialect = [f for f in flags.dialect if f[:5] != "-std=" or ("++" in f) == self.is_cxx]
        self._arguments = [*_FLAGS, *dialect, *flags.search_arguments(), *flags.macro_arguments()]
        asked = "c++" if self.is_cxx else "c", dialect
        own = [*compiler.system_folders(*asked), *compiler.absent_folders(*asked)]
        quoted, angled = flags.search_order
        self._search = HeaderSearch([*quoted, *own], [*angled, *own])
        self._own_search = includes.headers.search_path(flags)
        self._translating = [*_TRANSLATING]
        if "__clang__" not in (compiler.predefined("c", ()) or ["__clang__"]):
            self._arguments.append("-ftrack-macro-expansion=0")  # blame the line that uses a macro
            # Leave out the static constants that nothing uses, as clang does.
            self._translating += ("-ftoplevel-reorder", "-fno-keep-static-consts")
        forced = ((language.settings.spelled(name, folder), name) for folder, name in flags.forced)
        self._forced = [path if language.exists(path) else name for path, name in forced]

    def include_first(
        self, header: str, edited: Mapping[str, bytes] = MappingProxyType({})
    ) -> Compiled:
        """Parse a header, with the `edited` texts in the place of their files."""
        if edited or not all(map(self._copies.is_saved, self.may_read(header))):
            return self._run_on_copies(header, _PARSING, edited)
        return self._run(header, _PARSING, edited)

    def preprocess(self, path: str) -> Compiled:
        """Only follow a file's directives, which is much quicker than compiling it."""
        return self._run_on_copies(path, _PREPROCESSING, {})

    def translate(self, path: str, edited: Mapping[str, bytes]) -> Compiled:
        """Compile a file as far as its assembly, with warnings."""
        return self._run_on_copies(path, self._translating, edited)

    def may_repeat_typedefs(self) -> bool:
        """Whether the language lets two headers have the same typedef. C does since C11."""
        return self.is_cxx or not any(map(_BEFORE_C11.fullmatch, self._arguments))

    def may_read(self, path: str) -> list[str]:
        """Return a file, and those of the project that its compilation may read."""
        search = self._own_search
        forced = [each for name in self._forced for each in search.candidates("", name, True)]
        return self._copies.closure([path, *self._forced, *self._copies.existing(forced)], search)

    def _run_on_copies(
        self, path: str, mode: Sequence[str], edited: Mapping[str, bytes]
    ) -> Compiled:
        files, search = {*self.may_read(path), *edited}, self._own_search
        while True:
            folder = self._copies.tree(files, search.quoted, edited)
            compiled = self._run(path, mode, edited, folder)
            # A name that a macro gives shows only when the compiler misses the file.
            found = self._copies.existing(self._places_tried(compiled.failure))
            if files.issuperset(found):
                return compiled
            files.update(self._copies.closure(found, search))

    def _run(
        self, path: str, mode: Sequence[str], edited: Mapping[str, bytes], folder: str = ""
    ) -> Compiled:
        arguments = [*self._arguments, *mode, "-x", "c++" if self.is_cxx else "c", "-"]
        source = _FIRST_LINE + _include_lines([*self._forced, "./" + path])
        run = self.compiler.run(arguments, source, self._workspace.checkpoint, folder)
        names = dict.fromkeys(_READ.findall(run.messages))
        spelled = self._language.settings.spelled
        for name in (each for each in names if not folder or os.path.isabs(each)):
            if not self._copies.is_saved(name):
                raise NoAnswerError(f"{spelled(name)} has changes that are not saved")
            if edited and (real := self._copies.real_name(name)) in edited:
                raise NoAnswerError(f"{real} is included by an absolute path")
        read = [*map(spelled, names)]
        for each in sorted(set(read) - self._retraced):
            self._retraced.add(each)
            self._note_shadows(each)
        warnings = [
            (Place(spelled(file), int(line)), message)
            for file, line, message in _WARNING.findall(run.messages)
        ]
        failure = None if run.succeeded else self._first_error(run)
        for candidate in self._places_tried(failure):  # so that making it outdates the result
            self._copies.is_saved(candidate)
        return Compiled(read, failure, warnings, run.output)

    def _first_error(self, run: Run) -> FirstError:
        error = _ERROR.search(run.messages)
        if not error:
            if _OUT_OF_MEMORY.search(run.messages):
                raise MemoryError(f"{self.compiler.name} ran out of memory")
            lines = [each for each in run.messages.splitlines() if "error" in each] or [
                "no message"
            ]
            raise NoAnswerError(f"{self.compiler.name} failed ({lines[0][:200]})")
        spelled = self._language.settings.spelled
        listed = _INCLUDER.findall(run.messages, 0, error.start())
        includers = [Place(spelled(path), int(line)) for path, line in listed]
        return FirstError(Place(spelled(error[1]), int(error[2])), error[3], includers)

    def _places_tried(self, failure: FirstError | None) -> Sequence[str]:
        """Return where a header was looked for, if the error is that it was not found."""
        if not failure or not failure.missing_file:
            return ()
        folder = posixpath.dirname(failure.place.path)
        return self._search.candidates(folder, failure.missing_file, True)

    def _note_shadows(self, header: str) -> None:
        """Record where its includes were looked for in vain: a new file there would win."""
        scan = self._language.scans.get(header)
        for candidates in searches(header, scan, self._search):
            any(map(self._copies.is_file, candidates))
        for candidate in asked_for(header, scan, self._search):
            self._copies.is_file(candidate)

    def _text(self, path: str) -> bytes:
        with suppress(OSError):
            return self._workspace.read(path)
        return b""

    def _model_source(self, members: Sequence[str]) -> str:
        """Return a source whose flags and language suit the tangle. It may be a made-up name."""
        is_cxx = not all(path.endswith((".h", ".c", ".inl")) for path in members)
        endings = CXX_SOURCES if is_cxx else (".c", *CXX_SOURCES)
        entries, importers = self._language.entries, self._workspace.importers
        for path in reachable(sorted(members), lambda each: sorted(importers(each))):
            if path.endswith(endings) and (path in entries or not entries):
                return path
        texts = ("\n".join(code_lines(self._text(path))) for path in members)
        return "a.cpp" if is_cxx or any(map(_CXX_KEYWORDS.search, texts)) else "a.c"


def _include_lines(names: Sequence[str]) -> bytes:
    if any(mark in name for name in names for mark in '"\n\r'):
        raise NoAnswerError("A file has a name that no #include can spell")
    return b"".join(b'#include "%b"\n' % os.fsencode(name) for name in names)

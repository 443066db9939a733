"""What compiling a source involves in both C and Fortran. A subclass writes the commands."""

import os
import posixpath
from collections.abc import Collection, Iterable, Iterator, Sequence
from functools import cached_property
from typing import NamedTuple
from urllib.parse import quote

from incbuild.api import Workspace
from incbuild.api.graphs import reachable
from incbuild.api.objects import ObjectToolchain
from incbuild.api.steps import OUTPUT_FOLDER, Depfile, Step, in_build_folder
from incbuild_native.cycles import blocked
from incbuild_native.database import DatabaseEntry
from incbuild_native.flags import Flags, with_responses
from incbuild_native.language import NativeLanguage
from incbuild_native.links import LinkTarget

_SET_UP = {
    "CMakeLists.txt": "cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
    "meson.build": "meson setup build",
}


class Compilation(NamedTuple):
    """One run of the compiler on a source."""

    path: str
    number: int = 0  # which of the source's entries in the database
    link: LinkTarget | None = None  # one that needs an object of its own, with other modules

    @property
    def name(self) -> str:
        """What to report it as, where it is not a module's own step."""
        if self.link:
            return f"{self.path} (for {self.link.output})"
        return f"{self.path} (entry {self.number + 1})"

    @property
    def stem(self) -> str:
        """How the names of its files in our own folder start."""
        stem = f"{OUTPUT_FOLDER}/{self.path}"
        if os.path.isabs(self.path):
            stem = f"{OUTPUT_FOLDER}/outside/{self.path.replace(':', '').lstrip('/')}"
        if self.link:
            return f"{stem}.for-{quote(self.link.output, safe='').replace('%', '_')}"
        return f"{stem}.{self.number + 1}" if self.number else stem


class Invocation(NamedTuple):
    """What is the same about a compiler's command in every language."""

    arguments: list[str]  # the compiler and its flags, with the source if `entry` names it
    folder: str
    output: str
    flags: Flags
    entry: DatabaseEntry | None  # one whose command is followed


class CompilationPlanner(ObjectToolchain):
    """Plans the runs of one language's compiler. NativeToolchain adds the links."""

    mixes_languages = True

    def __init__(self, language: NativeLanguage, workspace: Workspace) -> None:
        super().__init__(language.settings)
        self.language = language
        self.workspace = workspace
        self.delegates = self._is_for_the_folder()
        self._blocking: dict[frozenset[str], bool] = {}
        self._diverging: dict[LinkTarget, set[str]] = {}

    # What a subclass provides.

    def step(self, compilation: Compilation) -> Step:
        raise NotImplementedError

    def is_included(self, path: str) -> bool:
        """Whether any file includes this source."""
        raise NotImplementedError

    def hosts(self, path: str) -> Collection[str]:
        """Return the other sources whose objects hold this one's code, as they include it."""
        raise NotImplementedError

    def runtime(self, sources: Sequence[str]) -> list[str]:
        """Return the libraries that these sources need when another language's compiler links."""
        raise NotImplementedError

    def companion_objects(self, compilations: Iterable[Compilation]) -> list[str]:
        """Return further objects that a program made of these needs."""
        return []

    def is_prepared(self, path: str) -> bool:
        """Whether one of this toolchain's preparations compiles the file."""
        return False

    def is_compiled_unasked(self, path: str) -> bool:
        """Whether a source is compiled although no link or database asks for it."""
        return not self.is_guest and not self.language.entries and not self.is_included(path)

    # Planning.

    def blocks(self, members: Collection[str]) -> bool:
        tangle = frozenset(members)
        if tangle not in self._blocking:
            if self.delegates:  # the project's own tool is held back only for a certain failure
                members = [path for path in members if path in self.language.entries]
            self._blocking[tangle] = bool(blocked(self.language, members, self.delegates))
        return self._blocking[tangle]

    def compile(self, compilation: Compilation) -> Step:
        step = self.step(compilation)
        return step._replace(fault=self.naming_fault(compilation.path) or step.fault)

    def notices(self) -> Iterator[str]:
        language, folder = self.language, self.language.context.build_folder
        database = next((each.database for each in language.family if each.database), None)
        if folder:
            return
        if database and language.entries and not database.is_trusted:
            yield (
                f"git tracks {database.path}, so it gives search paths only. To run its commands, "
                f'set database = "{database.path}" under [c].'
            )
        if database and not database.entries:
            yield (
                f"{database.path} lists no file of this project, so its commands are not run. "
                "If the project was moved or copied, delete that build folder and make it afresh."
            )
        is_configured = any(each.context.configured for each in language.family)
        if not (database or is_configured or self.is_guest):
            for file in list(filter(language.exists, _SET_UP))[:1]:
                yield (
                    f"there is a {file}, but no configured build folder, so its targets are not "
                    f"built. Run `{_SET_UP[file]}` to make one."
                )

    def listed_compilations(self, path: str) -> Iterator[Compilation]:
        """Yield a source's first compilation, and one for each further entry with a new output."""
        yield Compilation(path)
        entries = self.language.entries.get(path, ())
        if len(entries) > 1 and entries[0].is_trusted:
            outputs = [self.settings.spelled(each.command.output, each.folder) for each in entries]
            for number, entry in enumerate(entries[1:], 1):
                if not entry.command.output or outputs[number] not in outputs[:number]:
                    yield Compilation(path, number)

    @cached_property
    def is_guest(self) -> bool:
        """Whether another package's tools decide which of the language's files are compiled."""
        in_package = self.language.is_in_package and not self.language.context.configured
        return in_package or self.settings.is_guest()

    @cached_property
    def serves_other_languages(self) -> bool:
        """Whether another language's link that names no `sources` has any use for these."""
        return True

    def _is_for_the_folder(self) -> bool:
        language = self.language
        folder = language.context.build_folder
        if not folder or not folder.trusted:
            return False
        is_wanted = language.entries or not language.settings.is_guest()
        return folder.named or bool(is_wanted and not language.configured_links)

    # Commands.

    def invocation(self, compilation: Compilation) -> Invocation:
        language, path = self.language, compilation.path
        entry = language.entries[path][compilation.number] if path in language.entries else None
        own_output = compilation.stem + ".o"
        if entry is None or not entry.is_trusted:
            arguments = [*language.compiler_for(path), *language.arguments_for(path)]
            return Invocation(arguments, "", own_output, language.own_flags(path), None)
        output = self.settings.spelled(entry.command.output, entry.folder)
        if not entry.command.output or compilation.link or self.is_foreign(output):
            output = own_output
        folder = "" if entry.folder == "." else entry.folder
        return Invocation(list(entry.command.arguments), folder, output, entry.flags, entry)

    def is_foreign(self, path: str) -> bool:
        """Whether a file lies where only CMake or Meson may write."""
        return "/CMakeFiles/" in "/" + path or in_build_folder(self.workspace.root, path)

    def argument(self, path: str) -> str:
        """Spell a path so that no tool takes it for an option."""
        return "./" + path if path.startswith(("-", "@")) else path

    def naming_fault(self, path: str) -> str:
        """Say why a source's name makes it unsafe to compile, if it does.

        gcc and clang pass the bare name on to their back ends, which read `@x` as a file of flags.
        """
        if posixpath.basename(path).startswith("@"):
            return 'a compiler takes a name that starts with "@" for a file of flags. Rename it.'
        return ""

    def seen_from(self, folder: str, path: str) -> str:
        """Spell a path for a command that runs in `folder`."""
        return os.path.join(self.workspace.root, path) if folder else self.argument(path)

    def output_arguments(self, call: Invocation, path: str) -> list[str]:
        """Return the end of the command: the source, unless the entry names it, and the object."""
        if call.entry is None:
            return ["-c", self.argument(path), "-o", call.output]
        named = call.entry.command.output
        is_named = named and self.settings.spelled(named, call.folder) == call.output
        output = ["-o", named if is_named else self.seen_from(call.folder, call.output)]
        return output if "-c" in call.arguments else ["-c", *output]

    def with_depfile(self, step: Step, call: Invocation, stem: str) -> Step:
        """Have the compiler list what it reads: in the entry's depfile, which stays, or in ours."""
        command = call.entry and call.entry.command
        if command and command.depfile and not call.output.startswith(OUTPUT_FOLDER):
            kept = Depfile(self.settings.spelled(command.depfile, call.folder), keep=True)
            arguments = [*step.command, *command.dependency_flags]
            return step._replace(command=arguments, depfiles=[*step.depfiles, kept])
        arguments = [*step.command, "-MD", "-MF", self.seen_from(call.folder, stem + ".d")]
        return step._replace(command=arguments, depfile=stem + ".d")

    def argument_files(self, call: Invocation) -> list[str]:
        """Return the files that the flags name. A response file is read afresh, as it may nest."""
        files = list(call.flags.files)
        if any(word.startswith("@") for word in call.arguments):
            disk = self.workspace.disk
            for _ in with_responses(call.arguments, call.folder, self.settings, disk, files):
                pass
        return files

    # Modules.

    def provider(self, name: str, user: Compilation) -> Compilation | None:
        """Return the compilation that makes the module which `user` reads."""
        path = self.language.providers.choose(name, user.path, user.link)
        if path is None:
            return None
        if path == user.path:
            return user
        return (
            self.compilation_for(path, user.link)
            if user.link
            else self.matching_compilation(path, user)
        )

    def matching_compilation(self, path: str, user: Compilation) -> Compilation:
        """Return the compilation of `path` whose command is most like that of `user`."""
        entries = self.language.entries
        if not user.number or len(entries.get(path, ())) < 2 or user.path not in entries:
            return Compilation(path)
        words = set(entries[user.path][user.number].command.arguments)
        likeness = [len(words.intersection(each.command.arguments)) for each in entries[path]]
        return Compilation(path, likeness.index(max(likeness)))

    def compilation_for(self, path: str, link: LinkTarget) -> Compilation:
        """Return the compilation whose object a link takes.

        A source is compiled once more for a link that gives it other modules than the first.
        """
        if link not in self._diverging:
            self._diverging[link] = self._diverging_under(link)
        return Compilation(path, link=link if path in self._diverging[link] else None)

    def _diverging_under(self, link: LinkTarget) -> set[str]:
        providers = self.language.providers
        namesakes = {path for name in providers.contested for path in providers.by_name[name]}
        users = self.reaching(namesakes) if len(self.language.configured_links) > 1 else ()
        return self.reaching(
            user
            for user in users
            if user.endswith(self.language.sources)
            for need in self.language.needs_of(user)
            if providers.choose(need.name, user, link) != providers.choose(need.name, user)
        )

    def reaching(self, paths: Iterable[str]) -> set[str]:
        """Return these files, and all that import one of them, however indirectly."""
        return set(reachable(paths, self.workspace.importers))

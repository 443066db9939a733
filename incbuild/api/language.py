"""The language protocol: how a plugin turns source files into imports, and how it is found.

Every path is POSIX and relative to the project root.
"""

from collections.abc import Callable, Collection, Container, Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self, TypeVar

from incbuild.api.conventions import Conventions
from incbuild.api.diagnosis import Advice, Crash, Doubt, HiddenCycle, Verdict
from incbuild.api.disk import Disk
from incbuild.api.faults import LinkFault
from incbuild.api.faults import Problem as Problem  # old pickles name it here
from incbuild.api.imports import Import, Span
from incbuild.api.options import Option
from incbuild.api.records import ExtendedTuple
from incbuild.support.errors import InputError
from incbuild.support.registry import Registry

if TYPE_CHECKING:
    from incbuild.api.loading import Trace
    from incbuild.api.steps import BuildFolder, Toolchain

T = TypeVar("T")


class ScanError(Exception):
    """Raised by `scan` for a half-typed file.

    The file's last good scan stays. `partial` serves if it has had none.
    """

    def __init__(self, line: int, message: str, partial: object = None) -> None:
        super().__init__(line, message, partial)
        self.line = line
        self.message = message
        self.partial = partial


class Resolution(NamedTuple):
    """What a scan means, given the files that exist now."""

    name: str
    imports: Sequence[Import]
    probes: Iterable[str] = ()  # the keys looked up, found or not: see Language.add
    implied: Sequence[str] = ()  # files that affect this one without any statement


class _Context(NamedTuple):
    """The fields of a Context that unpack."""

    root: str  # absolute
    roots: tuple[str, ...]  # the config's `roots`, normalised; empty means "detect them"
    options: Any  # the validated value of Language.options: a mapping, or a tuple of mappings
    configured: bool  # whether the config file has that table at all


class Context(ExtendedTuple, _Context):
    """What a language is started with."""

    build_folder: "BuildFolder | None" = None  # the CMake or Meson folder to build with
    _extra_fields = ("build_folder",)

    def __new__(
        cls,
        root: str,
        roots: tuple[str, ...],
        options: Any,
        configured: bool,
        *,
        build_folder: "BuildFolder | None" = None,
    ) -> Self:
        context = tuple.__new__(cls, (root, roots, options, configured))
        context.build_folder = build_folder
        return context

    @cached_property
    def disk(self) -> Disk:
        """The way to every file, in any hook. The project is loaded afresh if an answer changes."""
        from incbuild.files.reading import RecordingDisk

        return RecordingDisk(self.root)

    def _replace(self, **changes: Any) -> Self:
        context = super()._replace(**changes)
        if context.root == self.root:
            context.disk = self.disk
        return context


class Workspace(Protocol):
    """A read-only view of the tracked project, for diagnosis and for planning builds.

    Every read is recorded. A result is kept until something that it read here has changed.
    """

    @property
    def root(self) -> str:
        """The absolute path of the project."""

    @property
    def kinds(self) -> Collection[str]:
        """The kinds of import that count for cycles."""

    @property
    def disk(self) -> Disk:
        """The way to list and probe files, be they tracked or not."""

    def paths(self, language: "Language") -> list[str]:
        """Return the language's modules, sorted."""

    def read(self, path: str) -> bytes:
        """Return a file's bytes (an editor's unsaved ones, if any). Raises OSError."""

    def scan(self, path: str) -> Any:
        """Return a module's last good scan, or None."""

    def is_broken(self, path: str) -> bool:
        """Whether a module cannot be read or scanned now, so that `scan` may lack something."""

    def imports(self, path: str) -> Sequence[Import]:
        """Return a module's imports, in the order of their lines."""

    def importers(self, path: str) -> Collection[str]:
        """Return the modules that import `path`, by any kind of import."""

    def is_generated(self, path: str) -> bool:
        """Whether a rule writes this file or folder, or git or the config would leave it out."""

    def derive(self, name: str, path: str, compute: Callable[[bytes], T]) -> T:
        """Return `compute(bytes of path)`, remembered across runs until those bytes change.

        The result must be one that `marshal` takes, and must not be changed. Raises OSError if
        the file cannot be read. Before computing, it calls `checkpoint`.
        """

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return `compute()`, kept in memory until something that it read here has changed.

        `key` names the question and all its arguments. The result must not be changed. `compute`
        may be called again later; if its result is then equal, what was built on it stays too.
        """

    def consult(self, name: str, question: Callable[[], T]) -> T:
        """Return `question()`, which looks at what the language itself keeps, such as its scans.

        It is asked again after every change, so keep it quick. What was built on it stays for as
        long as the answer is equal. `name` tells it from the other questions of one result.
        """

    def checkpoint(self) -> None:
        """Raise if a save has outdated the work in hand. Call this often in long work."""


class Language:
    """The base of a language plugin, registered under the entry-point group `incbuild.languages`.

    `suffixes`, `scan` and `resolve` are required. The class is imported on every run, so import
    anything slow inside the methods that need it.
    """

    name: str
    suffixes: tuple[str, ...] = ()  # endings of the files to track; "" matches every file
    markers: tuple[str, ...] = ()  # endings of files that are never read, but whose presence counts
    plain_scans = False  # scans hold only what `marshal` writes, so other processes can make them
    judges_imported = False  # whether a verdict also covers the tangles that the members import
    options: ClassVar[Option | None] = None  # the language's own table in the config
    conventions = Conventions()
    peers: "Sequence[Language]" = ()  # all that run, this one too; set before anything is scanned

    def __init__(self, context: Context) -> None:
        self.context = context
        self.files: set[str] = set()

    @classmethod
    def start(cls, context: Context) -> "Sequence[Language]":
        """Return the instances to run. Raises InputError for options that make no sense."""
        return [cls(context)]

    @classmethod
    def owns(cls, disk: Disk) -> bool:
        """Whether the project is a package of this language, with other languages as its guests.

        Answer from a few file names: it is asked before anything has been scanned.
        """
        return cls.owns_project(disk.root)

    @classmethod
    def owns_project(cls, root: str) -> bool:
        """Answer `owns` from the root's path alone. This older form records no reads."""
        return False

    @classmethod
    def is_guest(cls, context: Context) -> bool:
        """Whether another language owns the project, and the config has no table for this one."""

        def has_another_owner(disk: Disk) -> bool:
            others = (each for each in language_classes().values() if not issubclass(cls, each))
            return any(each.owns(disk) for each in others)

        return not context.configured and context.disk.decide("is a guest", has_another_owner)

    def claims(self, path: str) -> bool:
        """Whether a file with one of the `suffixes` is this language's. The path alone decides."""
        return True

    def scan(self, path: str, source: bytes) -> Any:
        """Return what the file says, without looking at others. May run on several threads.

        Raises ScanError if the file is half typed.
        """
        raise NotImplementedError

    def resolve(self, path: str, scan: Any) -> Resolution:
        """Turn a scan into imports of tracked files. `scan` is None for an unreadable file."""
        raise NotImplementedError

    def outside(self, path: str, scan: Any) -> Sequence[Import]:
        """Return the imports that lead out of the project. Each `target` is a package's top name.

        It is asked only where contracts need it, and again whenever `resolve` is.
        """
        return ()

    def stand_ins(self, path: str, scan: Any) -> Sequence[Import]:
        """Return the imports of the project's modules that have no source, such as compiled ones.

        Each `target` is the file of the package that holds the module. Only contracts ask.
        """
        return ()

    def is_standard(self, package: str) -> bool:
        """Whether an outside package comes with the language, as `os` does with Python."""
        return False

    def span(self, edge: Import, source: bytes) -> Span | None:
        """Find an import's statement in its file's bytes. None stands for its whole first line."""
        return None

    def add(self, path: str, scan: Any) -> Iterable[str]:
        """Learn that a file exists or has a new scan (None for a marker or an unreadable file).

        Returns the keys whose answer has changed: every module whose Resolution probed one of
        them is resolved again. By default the keys are paths, and `self.files` answers them.
        """
        if path in self.files:
            return ()
        self.files.add(path)
        return (path,)

    def remove(self, path: str) -> Iterable[str]:
        """Learn that a file is gone. Returns keys, as `add` does."""
        self.files.discard(path)
        return (path,)

    def probes_changed(self, paths: Collection[str]) -> Iterable[str]:
        """Learn that `context.disk.probed` has new answers for these. Returns keys, like `add`."""
        return paths

    def settings_files(self) -> Collection[str]:
        """Return the files, present or not, that the language reads without `context.disk`."""
        return ()

    def outdated(self) -> bool:
        """Whether to load the project afresh, now that a file which it read has changed."""
        return True

    def verdict(self, members: Sequence[str], workspace: Workspace) -> Verdict:
        """Work out whether a tangle of this language's modules loads."""
        return Verdict()

    def verdict_from(
        self, entries: Sequence[str], members: Sequence[str], workspace: Workspace
    ) -> Verdict:
        """Do as `verdict`, but load only some members first. It serves to refuse an edit sooner."""
        return Verdict()

    def hidden_cycles(self, workspace: Workspace) -> Iterable[HiddenCycle | Doubt]:
        """Return the cycles that crash while loading, although they lie in no tangle.

        Also return a Doubt for each place at which the search gave up. It is shown as a notice.
        """
        return ()

    def notices(self, workspace: Workspace) -> Iterable[str]:
        """Return what the user should know about the graph, such as a sign that it is wrong.

        It is asked after loading and after each batch of saves, and each text is shown once.
        """
        return ()

    def advise(
        self, imports: Sequence[Import], members: Sequence[str], workspace: Workspace
    ) -> Mapping[Import, Advice]:
        """Say how each of a tangle's imports could be removed. Any may be left out."""
        return {}

    def complete(self, edge: Import, advice: Advice, workspace: Workspace) -> Advice:
        """Finish advice with trials that are too slow for `check`, if `conventions` asks for it.

        It may gain edits of other files. Those are written first, so they must do no harm alone.
        To refuse it, return advice without edits, whose text is a clause that says why.
        """
        return advice

    def remedies(
        self, imports: Sequence[Import], avoid: Container[str], workspace: Workspace
    ) -> Sequence[Advice]:
        """Return ways to remove these imports of one module, all at once. Else `advise` serves.

        Importing one of `avoid` in their place would close a cycle, so one way should need as few
        of those as it can. Whether a module is still loaded in time is for `side_effect` to say.
        """
        return ()

    def reorderings(self, crash: Crash, workspace: Workspace) -> Mapping[Import, Advice]:
        """Return edits that stop a crash and keep every import, by the import that they pass."""
        return {}

    def side_effect(self, path: str, workspace: Workspace) -> str:
        """Say why it may matter that a module is loaded, as in "a.py:3 registers Csv", or "".

        An edit after which such a module is loaded later, or never, is not safe.
        """
        return ""

    def possible_entries(self, members: Sequence[str], workspace: Workspace) -> Sequence[str]:
        """Return the modules with which the loading of a tangle can begin: members, or importers.

        An edit has to keep the effects of loading only for these.
        """
        return members

    def traces(
        self, entries: Sequence[str], workspace: Workspace
    ) -> "Mapping[str, Sequence[Trace]]":
        """Return how loading each entry goes: one trace for each way of taking uncertain imports.

        An edit is safe only if these show the same effects before and after it, in the same order.
        """
        return {}

    def loaded_with(self, path: str, workspace: Workspace) -> Collection[str]:
        """Return the modules that importing this one surely loads, by calls too. It may be slow."""
        return ()

    def link_faults(self, path: str, workspace: Workspace, thorough: bool) -> Iterable[LinkFault]:
        """Return a module's imports and other links that are broken, or cannot be judged.

        A broken one fails the module's step. Without `thorough`, as for a plain `check`, return
        only those that are `lost`, and be quick.
        """
        return ()

    def link_errors(self, path: str, workspace: Workspace) -> Iterable[Problem]:
        """Return what is wrong with a module's names. `fix` keeps no edit that adds a message."""
        return ()

    def faults(self, path: str, workspace: Workspace) -> Iterable[Problem]:
        """Return what is wrong with a file by itself. `fix` asks it of the files that it edits."""
        return ()

    def encoding(self, source: bytes) -> str:
        """Name the codec of a file that has no byte-order mark."""
        return "utf-8"

    def toolchain(self, workspace: Workspace) -> "Toolchain | None":
        """Return what compiles this language's files, or None if nothing does."""
        return None


def _checked(loaded: object) -> type[Language]:
    """Return a registered plugin's class. Raises TypeError if it is not a complete Language."""
    if not (isinstance(loaded, type) and issubclass(loaded, Language)):
        raise TypeError("it is not a subclass of incbuild.api.Language")
    for method in ("scan", "resolve"):
        if getattr(loaded, method) is getattr(Language, method):
            raise TypeError(f"it does not define {method}()")
    if not isinstance(getattr(loaded, "name", None), str):
        raise TypeError("it has no `name`")
    if not isinstance(loaded.suffixes, tuple):
        raise TypeError('`suffixes` must be a tuple, such as (".x",)')
    return loaded


LANGUAGES = Registry("incbuild.languages", "language", _checked)


def language_classes(faults: dict[str, str] | None = None) -> dict[str, type[Language]]:
    """Return the plugins that load, by name. Why each other one does not goes into `faults`."""
    classes = {}
    for name in sorted(LANGUAGES.plugins()):
        try:
            classes[name] = LANGUAGES.load(name)
        except InputError as error:
            if faults is not None:
                faults[name] = str(error)
    return classes

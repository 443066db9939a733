"""The view of a tracker that language plugins get."""

import marshal
import os
import sys
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any, TypeVar, cast

from incbuild.api import Import, Language, decode
from incbuild.files.git_rules import ignore_files
from incbuild.files.ignoring import Patterns
from incbuild.files.reading import RecordingDisk
from incbuild.files.stamps import digest
from incbuild.files.store import Store
from incbuild.findings import Failure
from incbuild.graph.failures import Guard, failure_of
from incbuild.graph.reads import WHOLE_GRAPH, Reads, UnrecordedReads
from incbuild.graph.tracker import Change, Tracker
from incbuild.support.errors import is_machine_failure

T = TypeVar("T")
_UNREADABLE = object()


class TrackerWorkspace:
    """The Workspace over a tracker. Tell it of every change, with `follow`.

    With `once`, no change is expected, and one would outdate nearly every result.
    """

    def __init__(
        self,
        tracker: Tracker,
        store: Store,
        checkpoint: Callable[[], None] = lambda: None,
        once: bool = False,
    ) -> None:
        self.root = tracker.root
        self.kinds = tracker.settings.kinds
        self.tracker = tracker
        self.checkpoint = checkpoint
        self.disk = RecordingDisk(self.root, tracker.layers, self._record)
        self.is_on_trial = False  # whether the tracker holds texts that are only being tried
        self._modules = tracker.paths()
        self._store = store
        self._reads = UnrecordedReads() if once else Reads()
        self.remember = self._reads.remember
        self._digests: dict[str, bytes] = {}  # for a tracker that keeps none
        self._last_read = b"", b""  # a digest and its bytes: questions about a file come in a row
        self._derived: dict[str, dict[str, tuple[bytes, object]]] = {}

    def paths(self, language: Language) -> list[str]:
        # Not recorded: when a file comes or goes, every result is dropped.
        return sorted(path for path in self._modules if self.tracker.language_of(path) is language)

    def read(self, path: str) -> bytes:
        if path not in self._modules:
            return self.disk.read(path)
        try:
            source = self._read(path)
        except OSError:
            self._record("read", path, self._digest_now, _UNREADABLE)
            raise
        self._record("read", path, self._digest_now, self._reads.recording and digest(source))
        return source

    def scan(self, path: str) -> Any:
        scan = self.tracker.scan_of(path) if path in self._modules else None
        self._reads.record(path, "scan", path, self.scan, scan)
        return scan

    def is_broken(self, path: str) -> bool:
        is_broken = path in self._modules and self.tracker.problem_of(path) is not None
        self._reads.record(path, "is broken", path, self.is_broken, is_broken)
        return is_broken

    def imports(self, path: str) -> Sequence[Import]:
        imports = self.tracker.imports_of(path) if path in self._modules else ()
        self._reads.record(path, "imports", path, self.imports, imports)
        return imports

    def importers(self, path: str) -> Collection[str]:
        importers = self.tracker.importers_of(path)
        answer = self._reads.recording and set(importers)
        self._reads.record(WHOLE_GRAPH, "importers", path, self._importers_now, answer)
        return importers

    def is_generated(self, path: str) -> bool:
        folder = path.rpartition("/")[0]
        self.remember(("ignore files", folder), partial(self._read_ignore_files, folder))
        self.disk.git_tracks(path)  # no ignore file holds for what git tracks
        if not self.tracker.would_track(path, is_folder=True):  # which asks for no suffix
            return True
        if self._was_ignored(path):
            return True
        if not self.tracker.settings.rules:
            return False
        from incbuild.graph.outputs import rule_outputs

        outputs = self.remember("rule outputs", partial(rule_outputs, self.tracker))
        return path in outputs or any(each.startswith(path + "/") for each in outputs)

    def derive(self, name: str, path: str, compute: Callable[[bytes], T]) -> T:
        value: object = _UNREADABLE
        try:
            value = self._derive(name, path, compute)
        finally:
            self._record(f"derive {name}", path, partial(self._derived_now, name, compute), value)
        return cast(T, value)

    def consult(self, name: str, question: Callable[[], T]) -> T:
        answer = question()
        self._reads.record(WHOLE_GRAPH, "consult", name, lambda _: question(), answer)
        return answer

    def follow(self, change: Change) -> None:
        """Learn what a batch did. Results that read something else stay."""
        for path in change.paths:
            self._digests.pop(path, None)
        for path in change.diff.deleted:
            for name in self._derived.pop(path, ()):
                self._store.delete(f"derived:{name}", path)
        if change.files_moved:
            self._reads.forget_all()  # a language knows which files exist, and is not asked here
        self._reads.changed(change.touched)
        self.tracker.failures.forget_diagnoses()

    @contextmanager
    def trying(self, sources: Mapping[str, bytes]) -> Iterator[None]:
        """Lay sources over the project for the time of a block, which leaves no trace.

        No result may be under way. Nobody else is told, so the tracker must have no other reader.
        """
        tracker, store = self.tracker, self._store
        originals = {
            path: tracker.read(path) if path in self._modules else None for path in sources
        }
        uncovered = sources.keys() - tracker.overlay().keys()
        failures = tracker.failures.of_diagnosis()
        with self._reads.aside():
            self.detach()
            self.is_on_trial = True
            try:
                self._cover(sources)
                yield
            finally:
                self._cover(originals)  # not the disk's: a save must be left for its own batch
                for path in uncovered:
                    tracker.uncover(path)
                for failure in failures:
                    tracker.failures.add_of_diagnosis(failure)
                self._store, self.is_on_trial = store, False

    def _cover(self, sources: Mapping[str, bytes | None]) -> None:
        for path, source in sources.items():
            self.tracker.cover(path, source)
        change = self.tracker.update(sources)
        self.disk.follow(sources.keys())
        self.follow(change)

    def guard(self, language: Language, hook: str, path: str = "") -> Guard:
        """Return a block for a hook that takes the workspace. An exception becomes a failure."""
        return Guard(partial(self.contain, language, hook, path))

    def contain(self, language: Language, hook: str, path: str, error: Exception) -> Failure:
        """Record a hook's exception, unless the machine is at fault: then raise it again.

        The result that is being computed lasts only until the next change, as the failure does.
        """
        failure = failure_of(language.name, hook, path, error)
        self.tracker.failures.add_of_diagnosis(failure)
        self._reads.record(WHOLE_GRAPH, "has failed", "", lambda _: False, True)
        return failure

    def detach(self) -> None:
        """Leave the store alone, as a forked child must."""
        self._store = Store(self.root, lambda _: None, persistent=False)

    def notices(self) -> list[str]:
        """Return what the languages have to say about the graph, and their untold failures."""
        texts: list[str] = []
        for language in self.tracker.languages:
            with self.guard(language, "notices"):
                texts += language.notices(self)
        return list(dict.fromkeys([*texts, *self.tracker.failures.notices()]))

    def disks(self) -> list[RecordingDisk]:
        """Return all that record what the plugins have read, apart from the modules."""
        return [*self.tracker.disks(), self.disk]

    def _record(self, name: str, path: str, question: Callable[[str], object], answer: Any) -> None:
        about = path if path in self._modules else WHOLE_GRAPH
        self._reads.record(about, name, path, question, answer)

    def _read_ignore_files(self, folder: str) -> list[object]:
        """Read the ignore files above a folder, so that the result being computed rests on them."""
        files = ignore_files(self.root, folder)
        return [_unless_unreadable(partial(self.disk.read, file)) for file in files]

    def _was_ignored(self, path: str) -> bool:
        """Whether, under `--since`, an ignore file of the old commit leaves a path out."""
        past = self.tracker.layers[1:]
        for file in ignore_files(self.root, path.rpartition("/")[0]) if any(past) else ():
            key = self.tracker.relative(file) or file.replace(os.sep, "/")
            if key in past[0] and self.disk.is_file(key):
                old = Patterns(decode(self.disk.read(key), "surrogateescape").split("\n"))
                names = os.path.relpath(f"{self.root}/{path}", os.path.dirname(file)).split(os.sep)
                steps = (("/".join(names[:n]), name) for n, name in enumerate(names, 1))
                if any(old.excludes(step, name, True) for step, name in steps):
                    return True
        return False

    def _read(self, path: str) -> bytes:
        return self.tracker.read(path) if path in self._modules else self.disk.read(path)

    def _derive(self, name: str, path: str, compute: Callable[[bytes], object]) -> object:
        remembered = self._derived.setdefault(path, {})
        made_from, value = remembered.get(name, (b"", None))
        is_module = path in self._modules
        if is_module and made_from == self._scanned_digest(path):
            return value
        self.checkpoint()
        current, source = self._last_read
        if not (is_module and current == self._scanned_digest(path)):
            source = self._read(path)
            current = digest(source)
            self._last_read = current, source
        if is_module:
            self._digests[path] = current
        if made_from != current:
            value = self._fetch(name, path, current, source, compute)
            remembered[name] = current, value
        return value

    def _scanned_digest(self, path: str) -> bytes | None:
        return self.tracker.digest_of(path) or self._digests.get(path)

    def _fetch(
        self, name: str, path: str, current: bytes, source: bytes, compute: Callable[[bytes], Any]
    ) -> object:
        if not self._store.persistent:
            return compute(source)
        section, stamp = f"derived:{name}", current + self._code_stamp

        def decode(stored: bytes) -> list[object]:
            return [marshal.loads(stored[len(stamp) :])] if stored.startswith(stamp) else []

        if found := self._store.load(section, path, decode):
            return found[0]
        value = compute(source)
        self._store.put(section, path, stamp + marshal.dumps(value))
        return value

    @cached_property
    def _code_stamp(self) -> bytes:
        return digest(self.tracker.code_stamp() + sys.version.encode())

    def _importers_now(self, path: str) -> set[str]:
        return set(self.tracker.importers_of(path))

    def _digest_now(self, path: str) -> object:
        return _unless_unreadable(lambda: digest(self._read(path)))

    def _derived_now(self, name: str, compute: Callable[[bytes], object], path: str) -> object:
        return _unless_unreadable(lambda: self._derive(name, path, compute))


def _unless_unreadable(ask: Callable[[], object]) -> object:
    try:
        return ask()
    except OSError as error:
        if is_machine_failure(error):
            raise
        return _UNREADABLE

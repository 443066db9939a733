"""Reads files for the plugins, and tells later which of its answers no longer hold."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import partial
from typing import Any, TypeVar

from incbuild.files import asking
from incbuild.files.asking import ABSENT, KIND, NAMES, READ, Asker, Layer
from incbuild.files.stamps import signatures_of
from incbuild.support.text import SOURCE_LIMIT, read_text
from incbuild.support.toml import CONFIG_LIMIT, parse_toml

T = TypeVar("T")
# By question, then by path. It holds only what JSON and `marshal` write.
Record = dict[str, dict[str, Any]]

_SIGNATURES = "signatures"  # in a record, beside the questions
# Their answers may change although nothing has happened at the path itself.
_OF_OTHER_PATHS = (asking.IN_GIT, asking.COMMITTED, asking.REAL_PATH, asking.WHICH, NAMES)
_CONFLICTING = None  # stands for the answer to a question that has had two different ones


class RecordingDisk:
    """Implements incbuild.api.Disk, and records each question with its answer.

    Its own paths are relative below the root, and else absolute. `layers` stand in for the disk,
    the first before the others. `listener` is called with each answer, and a function that asks
    again.
    """

    def __init__(
        self,
        root: str,
        layers: Sequence[Layer] = (),
        listener: Callable[[str, str, Callable[[str], object], object], None] | None = None,
    ) -> None:
        self.root = root
        self.probed = self  # the tracker puts a disk of its own here
        self._asker, self._listener = Asker(root, layers), listener
        self._answers: Record = {}
        self._known: set[str] = set()  # the paths that were asked about
        self._above: set[str] = set()  # the folders on the way to them
        self._decisions: dict[str, tuple[Callable[[RecordingDisk], Any], Any, RecordingDisk]] = {}
        self._stamped: set[str] = set()

    # The questions.

    def read(self, path: str, limit: int = SOURCE_LIMIT) -> bytes:
        path, question = self._asker.spelled(path), f"{READ}{limit}"
        try:
            source, answer = self._asker.read(question, path)
        except OSError as error:
            self._note(question, path, asking.failure(error))
            raise
        self._note(question, path, answer)
        return source

    def read_toml(self, path: str) -> dict[str, Any]:
        shown = self._asker.spelled(path)
        return parse_toml(read_text(shown, shown, CONFIG_LIMIT, self.read), shown)

    def is_file(self, path: str) -> bool:
        return bool(self._ask(KIND, path) == asking.FILE)

    def is_folder(self, path: str) -> bool:
        return bool(self._ask(asking.IS_FOLDER, path))

    def exists(self, path: str) -> bool:
        return bool(self._ask(KIND, path) != ABSENT)

    def names(self, folder: str, hidden: bool = False) -> list[str]:
        return [*self._ask(asking.ALL_NAMES if hidden else NAMES, folder)]

    def is_link(self, path: str) -> bool:
        return bool(self._ask(asking.IS_LINK, path))

    def real_path(self, path: str) -> str:
        return str(self._ask(asking.REAL_PATH, path))

    def is_program(self, path: str) -> bool:
        return bool(self._ask(asking.IS_PROGRAM, path))

    def which(self, name: str) -> str | None:
        return str(self._ask(asking.WHICH + name, "")) or None

    def version_of(self, path: str) -> str:
        return str(self._ask(asking.VERSION, path))

    def variable(self, name: str) -> str | None:
        return next(iter(self._ask(asking.VARIABLE + name, "")), None)

    def git_tracks(self, path: str) -> bool:
        return bool(self._ask(asking.IN_GIT, path))

    def committed_names(self, folder: str) -> list[str]:
        return [*(self._ask(asking.COMMITTED, folder) or ())]

    def was_read_by_a_tool(self, path: str) -> bool:
        question, path = f"{READ}{SOURCE_LIMIT}", self._asker.spelled(path)
        answer = self._ask(question, path)
        return not any(self._asker.layers) or answer == Asker(self.root).answer(question, path)

    def decide(self, name: str, question: Callable[["RecordingDisk"], T]) -> T:
        if self._listener:  # whose results are compared anyway
            return question(self)
        if name not in self._decisions:
            inner = RecordingDisk(self.root, self._asker.layers)
            self._decisions[name] = question, question(inner), inner
        value: T = self._decisions[name][1]
        return value

    # For the host.

    def concerns(self, path: str) -> bool:
        """Whether a change at this path may change an answer. Any thread may ask.

        Listings are left to `out_of_sight`, or each backup file of an editor would count.
        """
        return (
            path in self._known
            or path in self._above
            or any(inner.concerns(path) for _, _, inner in [*self._decisions.values()])
        )

    def follow(self, dirty: Collection[str]) -> set[str]:
        """Ask again about these files and folders ("" is all). Return those with new answers."""
        changed = set()
        for question, path, answer in list(self._differences(self._reached_by(dirty))):
            self._answers[question][path] = answer
            changed.add(path)
        for name, (decide, value, inner) in list(self._decisions.items()):
            if causes := inner.follow(dirty):
                del self._decisions[name]
                if self.decide(name, decide) != value:
                    changed |= causes
        return changed

    def out_of_sight(self, is_watched: Callable[[str], bool]) -> list[str]:
        """Return the paths whose change may show in no watched folder, those that were read first.

        `is_watched` is given a folder, which is "" or ends in "/".
        """
        hidden = [*self.files_read(), *self._asker.links]  # any file may have another name
        hidden += (p for p in self._known if not is_watched(p[: p.rfind("/") + 1]))
        for question, answers in self._answers.items():
            if question.startswith(_OF_OTHER_PATHS):
                hidden += answers
        for _, _, inner in self._decisions.values():
            hidden += inner.out_of_sight(is_watched)
        return list(dict.fromkeys(hidden))

    def stale_among(self, paths: Collection[str] | None) -> set[str]:
        """Return those of these paths (None is all) for which `follow` would find a new answer."""
        asked = self._known if paths is None else self._known.intersection(paths)
        stale = {path for _, path, _ in self._differences(asked)}
        for name, (question, value, inner) in list(self._decisions.items()):
            if causes := inner.stale_among(paths):
                fresh = RecordingDisk(self.root, self._asker.layers)
                if question(fresh) == value:
                    self._decisions[name] = question, value, fresh
                else:
                    stale |= causes
        return stale

    def files_read(self) -> list[str]:
        """Return the files, present or not, whose bytes were asked for."""
        tables = (each for question, each in self._answers.items() if question.startswith(READ))
        return [path for table in tables for path in table]

    def decisions_for_a_stamp(self) -> list[tuple[str, object]]:
        """Return the decisions so far. What they have read is left out of `record` from now on."""
        self._stamped.update(self._decisions)
        return [(name, value) for name, (_, value, _) in self._decisions.items()]

    def record(self) -> Record:
        """Return all the answers, for another process."""
        whole = RecordingDisk(self.root)
        for name, (_, _, inner) in self._decisions.items():
            if name not in self._stamped:
                whole.absorb(inner.record())
        if not whole._answers:
            return self._answers | {_SIGNATURES: self._asker.signatures}
        whole.absorb(self._answers | {_SIGNATURES: self._asker.signatures})
        return whole.record()

    def absorb(self, record: Record) -> None:
        """Add the answers of another disk's record, such as a forked child's."""
        for question, answers in record.items():
            known = self._answers.get(question, {})
            for path, answer in answers.items() if question != _SIGNATURES else ():
                if path not in known or known[path] != answer:
                    self._note(question, path, answer)
        self._asker.signatures = record[_SIGNATURES] | self._asker.signatures

    @classmethod
    def still_holds(cls, root: str, record: Record) -> bool:
        """Whether every question of an earlier run gets the same answer now."""
        disk = cls(root)
        disk._asker.signatures = record[_SIGNATURES]
        for question, answers in record.items():
            paths: Iterable[str] = answers if question != _SIGNATURES else ()
            if question == KIND:  # most are absent, and one call shows that of all
                absent = [path for path in paths if answers[path] == ABSENT]
                if signatures_of(root, absent).strip(b"\0"):
                    return False
                paths = (path for path in answers if answers[path] != ABSENT)
            if any(disk._asker.answer(question, path) != answers[path] for path in paths):
                return False
        return True

    def _ask(self, question: str, path: str) -> Any:
        path = self._asker.spelled(path)
        answer = self._asker.answer(question, path)
        self._note(question, path, answer)
        return answer

    def _note(self, question: str, path: str, answer: object) -> None:
        answers = self._answers.setdefault(question, {})
        if answers.setdefault(path, answer) != answer:
            answers[path] = _CONFLICTING
        if path not in self._known:
            self._known.add(path)
            folder = path
            while folder and (folder := _parent(folder)) not in self._above:
                self._above.add(folder)
        if self._listener:
            self._listener(question, path, partial(self._asker.answer, question), answer)

    def _reached_by(self, dirty: Collection[str]) -> Collection[str]:
        if "" in dirty:
            return self._known
        paths = self._known.intersection([*dirty, *map(_parent, dirty)])
        if folders := tuple(path + "/" for path in self._above.intersection(dirty)):
            paths.update(path for path in self._known if path.startswith(folders))
        return paths

    def _differences(self, paths: Collection[str]) -> Iterator[tuple[str, str, object]]:
        for question, answers in list(self._answers.items()) if paths else ():
            for path in answers.keys() & paths:
                if (answer := self._asker.answer(question, path)) != answers[path]:
                    yield question, path, answer


def _parent(path: str) -> str:
    return path.rpartition("/")[0]

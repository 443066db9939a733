"""Keeps results for as long as all that they read stays the same."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from contextlib import contextmanager
from itertools import takewhile
from typing import Any, TypeVar

from incbuild.support.errors import is_machine_failure

T = TypeVar("T")
Question = Callable[[str], object]

WHOLE_GRAPH = ""  # the topic of a question that any change may answer differently
_RAISED = object()  # the value of a result whose computation failed
_FEW_FILES = 8
_UNUSED_REVISIONS = 200  # a result that nobody has asked for in so many batches is dropped


class _Memo:
    """A result, with the answers and the other results that it rests on."""

    __slots__ = ("answers", "compute", "inner", "value", "verified")

    def __init__(self, compute: Callable[[], object], revision: int) -> None:
        self.compute = compute
        self.value: Any = _RAISED
        self.verified: int | None = revision  # when it last held; None once it has failed to
        # By the file that they are about, then by the question's name and path.
        self.answers: dict[str, dict[tuple[str, str], tuple[Question, object]]] = {}
        self.inner: dict[Hashable, _Memo] = {}  # in the order of asking


class Reads:
    """Records what each result reads, and asks again only about the files that have changed."""

    def __init__(self) -> None:
        self._revision = 0
        self._changed_at: dict[str, int] = {}  # in the order of the revisions
        self._memos: dict[Hashable, _Memo] = {}
        self._under_way: list[_Memo] = []

    @property
    def recording(self) -> bool:
        return bool(self._under_way)

    def record(self, about: str, name: str, path: str, question: Question, answer: object) -> None:
        """Note that `question(path)` gave `answer`, which holds until `about` changes."""
        if self._under_way:
            self._under_way[-1].answers.setdefault(about, {})[name, path] = question, answer

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        memo = self._memos.get(key)
        if memo is None or (memo.verified != self._revision and not self._holds(memo)):
            memo = self._compute(key, compute)
        elif self._under_way:
            self._under_way[-1].inner[key] = memo
        result: T = memo.value
        return result

    def changed(self, paths: Iterable[str]) -> None:
        """Start a new revision, in which these files may be different."""
        self._revision += 1
        for path in (*paths, WHOLE_GRAPH):
            self._changed_at.pop(path, None)
            self._changed_at[path] = self._revision
        if not self._revision % _UNUSED_REVISIONS:
            oldest = self._revision - _UNUSED_REVISIONS
            self._memos = {k: m for k, m in self._memos.items() if (m.verified or 0) >= oldest}

    def forget_all(self) -> None:
        self._memos.clear()
        self._changed_at.clear()

    @contextmanager
    def aside(self) -> Iterator[None]:
        """Have today's results again after a block that changes files, and changes them back."""
        memos, changed_at, revision = self._memos.copy(), self._changed_at.copy(), self._revision
        states = [(memo, memo.verified, memo.inner) for memo in memos.values()]
        try:
            yield
        finally:
            earlier = {path: at for path, at in changed_at.items() if path not in self._changed_at}
            self._memos, self._changed_at = memos, earlier | self._changed_at
            for memo, verified, inner in states:
                memo.verified = self._revision if verified == revision else verified
                memo.inner = inner

    def _compute(self, key: Hashable, compute: Callable[[], object]) -> _Memo:
        memo = _Memo(compute, self._revision)
        if self._under_way:  # even if it raises: the caller may go on from there
            self._under_way[-1].inner[key] = memo
        self._under_way.append(memo)
        try:
            memo.value = compute()
        finally:
            self._under_way.pop()
        self._memos[key] = memo
        return memo

    def _holds(self, memo: _Memo) -> bool:
        if memo.verified is None or memo.verified == self._revision:
            return memo.verified is not None
        if not memo.inner and self._changed_at.keys().isdisjoint(memo.answers):
            memo.verified = self._revision
            return True
        under_way, self._under_way = self._under_way, []  # asking again is not the caller's read
        try:
            same = not memo.answers or self._answers_hold(memo, memo.verified)
            same = same and self._inner_results_hold(memo)
        except Exception as error:  # whoever asked first must meet a plugin's fault again
            if is_machine_failure(error):
                raise
            same = False
        finally:
            self._under_way = under_way
        memo.verified = self._revision if same else None
        return same

    def _answers_hold(self, memo: _Memo, since: int) -> bool:
        if len(memo.answers) < _FEW_FILES:
            changed = [path for path in memo.answers if self._changed_at.get(path, 0) > since]
        else:
            recent = takewhile(lambda item: item[1] > since, reversed(self._changed_at.items()))
            changed = [path for path, _ in recent if path in memo.answers]
        return not changed or all(
            question(path) == answer
            for about in changed
            for (_, path), (question, answer) in memo.answers[about].items()
        )

    def _inner_results_hold(self, memo: _Memo) -> bool:
        """Whether the results that a memo used are the same. Outdated ones are made again."""
        renewed = {}
        for key, inner in memo.inner.items():
            if inner.verified == self._revision or self._holds(inner):
                continue
            if inner.value is _RAISED:
                return False
            current = self._memos.get(key)
            if current is None or not self._holds(current):
                current = self._compute(key, inner.compute)
            if current.value != inner.value:
                return False
            renewed[key] = current
        if renewed:
            memo.inner = memo.inner | renewed  # a new one, since `aside` may go back to the old
        return True


class UnrecordedReads(Reads):
    """Keeps results for a single pass. It notes only which of them have read one file, or none.

    So any change outdates all the others.
    """

    def __init__(self) -> None:
        super().__init__()
        self._results: dict[Hashable, tuple[Any, str | None]] = {}  # each with what it is about
        self._about: str | None = None  # of the result under way; WHOLE_GRAPH for several files

    def record(self, about: str, name: str, path: str, question: Question, answer: object) -> None:
        if about != self._about:
            self._about = about if self._about is None else WHOLE_GRAPH

    def remember(self, key: Hashable, compute: Callable[[], T]) -> T:
        found: tuple[T, str | None] | None = self._results.get(key)
        outer = self._about
        if found is None:
            self._about = None
            try:
                found = self._results[key] = compute(), self._about
            except BaseException:
                self._about = WHOLE_GRAPH
                raise
        result, about = found
        self._about = (
            outer if about is None or about == outer else about if outer is None else WHOLE_GRAPH
        )
        return result

    def changed(self, paths: Iterable[str]) -> None:
        stale = {*paths, WHOLE_GRAPH}
        self._results = {key: each for key, each in self._results.items() if each[1] not in stale}

    def forget_all(self) -> None:
        self._results = {}

    @contextmanager
    def aside(self) -> Iterator[None]:
        results = self._results
        self._results = results.copy()
        try:
            yield
        finally:
            self._results = results

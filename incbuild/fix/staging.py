"""Orders the writing of edited files, so that the project loads after each one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

from incbuild.api import Import
from incbuild.findings import Cut
from incbuild.fix.draft import Draft, Sources
from incbuild.fix.judging import Group, Judge, Objection
from incbuild.fix.load_order import LoadOrder, running_imports
from incbuild.live.core import Core

# How often the search may step back, for each file of a batch, before it gives up.
_TRIES_PER_FILE = 2
# A larger batch never takes back a file that has passed: trying it in parts costs less.
_FEW_FILES = 4


class Batch(NamedTuple):
    """Edits that have passed the judge together."""

    old: Sources
    new: Mapping[str, bytes]
    groups: Sequence[Group]
    removals: Sequence[Cut]  # the imports that the new files lack
    prepared: Sequence[str] = ()  # files whose edits do no harm alone
    is_safe: bool = True


class Stager:
    """Finds the order for one batch. The draft must hold the batch, and holds it again after."""

    def __init__(self, core: Core, draft: Draft, judge: Judge, batch: Batch) -> None:
        self._tracker, self._draft, self._judge, self._batch = core.tracker, draft, judge, batch
        self.objections: list[Objection] = []  # to the last file that was tried in vain

    def order(self) -> list[str] | None:
        """Return the batch's files in an order that is safe to write them in, or None."""
        paths = self._tracker.in_order(self._batch.new)  # what is imported, before its importers
        if len(rest := _without(paths, self._batch.prepared)) < 2:
            return [*self._batch.prepared, *rest]
        names = (name for path in paths for name in self._draft.names_of(path))
        edited = {name: running_imports(name, self._tracker) for name in names}
        self._draft.put(self._batch.old)
        order = self._order(paths, self._row(paths, edited))
        self._draft.put(self._batch.new)
        return order

    def _row(self, paths: Sequence[str], edited: Mapping[str, Sequence[Import]]) -> list[str]:
        """Return the files that can be written first, with one analysis for them all."""
        plain = {
            edge.source
            for edge, advice in self._batch.removals
            if advice.safe and all(edit.path == edge.source for edit in advice.edits)
        }
        unlinked = (path for path in paths if len(self._draft.names_of(path)) == 1)
        load_order, conduct = LoadOrder(self._tracker, edited), self._judge.conduct

        def keeps_the_order(path: str) -> bool:
            targets = {e.target for e in (*running_imports(path, self._tracker), *edited[path])}
            return load_order.add(path, conduct.started_before(path, targets) if conduct else ())

        return [path for path in unlinked if path in plain and keeps_the_order(path)]

    def _order(self, paths: Sequence[str], row: list[str]) -> list[str] | None:
        if len(row) == len(paths):
            return row  # the whole batch has been judged already
        objections_to = self._judge.guard(paths, self._batch.groups, self._batch.is_safe)
        if row:
            self._draft.put({path: self._batch.new[path] for path in row})
            others = _without(paths, row)
            if not objections_to(row) and (rest := self._search(others, objections_to)):
                return row + rest
            self._draft.put(self._batch.old)
        return self._search(paths, objections_to)

    def _search(
        self, paths: Sequence[str], objections_to: Callable[[Sequence[str]], list[Objection]]
    ) -> list[str] | None:
        """Search depth first through the sets of files that can be on disk together.

        New files are written first.
        """
        tries_left, paths = _TRIES_PER_FILE * len(paths), list(paths)
        order: list[str] = []
        dead_ends: set[frozenset[str]] = set()
        while left := _without(paths, order):
            if len(left) == 1:
                return order + left  # the whole batch has been judged already
            new_files = [path for path in left if self._batch.old[path] is None]
            path = next(
                (p for p in new_files or left if frozenset([*order, p]) not in dead_ends), None
            )
            if path is not None:
                order.append(path)
                self._draft.put({path: self._batch.new[path]})
                if not (objections := objections_to([path])):
                    continue
                self.objections = objections
                paths.append(paths.pop(paths.index(path)))  # it may need any of the others
            elif len(paths) > _FEW_FILES:
                self.objections = [each._replace(suspects=[left]) for each in self.objections]
                break
            tries_left -= 1
            if not order or tries_left < 0:
                break
            dead_ends.add(frozenset(order))
            last = order.pop()
            self._draft.put({last: self._batch.old[last]})
        return None


def _without(paths: Iterable[str], others: Iterable[str]) -> list[str]:
    taken = set(others)
    return [path for path in paths if path not in taken]

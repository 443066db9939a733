"""Follows the files that the plugins have read, where no tracked folder would show a change."""

import os
from collections.abc import Iterable, Iterator

from incbuild.live.core import Core
from incbuild.watch.batches import Batches
from incbuild.watch.watcher import Watcher

# Each costs time at every event in the folders above it. `check` finds a change of the others.
_MOST_WATCHED = 256
# Every path is also polled. In a large project they take turns, to spare the CPU and the saves.
_MOST_POLLED = 2000  # in one check
_POLLED_AT_ONCE = 100  # a save waits for no more than these


class OutOfSight:
    """Watches one tracker's files that are out of sight, as many as it can afford."""

    def __init__(self, core: Core, watcher: Watcher, batches: Batches) -> None:
        self._core, self._watcher, self._batches = core, watcher, batches
        self._considered: set[str] = set()
        self._room = _MOST_WATCHED
        self._is_new = True
        self._unpolled: list[str] = []
        for path in core.settings_files():
            self._watch(path)
        self._watch_new(core.out_of_sight())

    def check(self) -> None:
        """Mark the files that changed without an event. Call it every few seconds."""
        if not self._unpolled:
            self._unpolled = self._core.out_of_sight()
            self._watch_new(self._unpolled)
        missed = self._core.changes_while_loading() if self._is_new else []
        self._is_new = False
        for path in sorted({*missed, *self._core.changed_build_folder(), *self._poll()}):
            self._batches.mark(path)

    def _poll(self) -> Iterator[str]:
        """Yield the paths that have changed, among those whose turn it is."""
        for _ in range(_MOST_POLLED // _POLLED_AT_ONCE):
            if self._batches.pending or not self._unpolled:
                return
            yield from self._core.stale_among(set(self._unpolled[:_POLLED_AT_ONCE]))
            del self._unpolled[:_POLLED_AT_ONCE]

    def _watch_new(self, paths: Iterable[str]) -> None:
        for path in paths:
            if self._room > 0 and path not in self._considered:
                self._considered.add(path)
                if not os.path.isabs(path) or os.path.isfile(path):  # not all the folders above
                    self._room -= self._watch(path)

    def _watch(self, path: str) -> bool:
        """Watch a file unless its folder's watch covers it. Return whether a watch was added."""
        tracker = self._core.tracker
        absolute = os.path.join(tracker.root, path)
        in_tracked_folder = tracker.has_folder(path[: path.rfind("/") + 1])
        if os.path.isdir(absolute) or (in_tracked_folder and not os.path.islink(absolute)):
            return False
        self._watcher.watch_link(path)
        return True

# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Finds what one module looks up in shared state before another one has put it there.

Such state is not known exactly, so the lookup itself gives an unknown value and fails nowhere.
"""

from incbuild.api import Doubt
from incbuild_javascript.loading.state import RunState
from incbuild_javascript.loading.values import Mutable, Thing, Unit

Key = str | Thing | None  # None is any key


class Lookups:
    """The lookups of one run that may have found nothing."""

    def __init__(self, state: RunState) -> None:
        self._state = state
        self._missed: dict[Mutable, dict[Key, dict[Unit, tuple[str, int]]]] = {}
        self._filled: set[tuple[Mutable, Key]] = set()

    def note_lookup(self, place: Mutable, key: Key) -> None:
        state = self._state
        if state.reads is not None or state.is_settling or state.running is None:
            return
        if key is None or (place, key) not in self._filled:
            readers = self._missed.setdefault(place, {}).setdefault(key, {})
            readers.setdefault(state.running, (state.path, state.line))

    def note_store(self, place: Mutable, key: Key) -> None:
        """Doubt the earlier lookups of other modules. One that stores for itself has a cache."""
        state = self._state
        if state.is_settling:
            return
        if isinstance(place, Thing) and place.items is not None and not state.unsure:
            self._filled.add((place, key))
        if not (missed := self._missed.get(place)):
            return
        for each in list(missed) if key is None else (key, None):
            for reader, (path, line) in missed.pop(each, {}).items():
                if reader is not state.running:
                    what = each if isinstance(each, str) else "something"
                    text = (
                        f"{path}:{line} looks up {what} while {reader.path} loads, and "
                        f"{state.top_level[0]}:{state.top_line} may set it only later."
                    )
                    state.doubts[Doubt(path, line, text, "may fail", what)] = None

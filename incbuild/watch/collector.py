"""Collects garbage only while the loop rests, so that neither a save nor a diagnosis waits."""

import gc

_FEW, _MANY = 5_000, 500_000  # objects


class Collector:
    """Stands in for Python's own schedule, for the time of a `with` block."""

    def __init__(self) -> None:
        self._made = 0  # since the last full collection
        self._has_rested = False

    def __enter__(self) -> None:
        gc.disable()

    def __exit__(self, *failure: object) -> None:
        gc.enable()

    def keep_all(self) -> None:
        """Never walk what exists now: it is the project, which lasts."""
        gc.freeze()
        self._has_rested = False

    def drop_the_project(self) -> None:
        gc.unfreeze()
        gc.collect()

    def rest(self) -> None:
        young = gc.get_count()[0]
        if not self._has_rested:  # most of what the first diagnoses have made lasts too
            gc.freeze()
            self._has_rested = True
        elif self._made + young > _MANY:
            gc.collect()
            self._made = 0
        elif young > _FEW:
            gc.collect(0)
            self._made += young

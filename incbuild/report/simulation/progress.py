"""How far a simulation is, and how long it has left."""

import time

from incbuild.events import Notice
from incbuild.report.screen import Status

_PIPE_INTERVAL = 30.0


class ProgressLine:
    """A bar on a terminal, and a plain line now and then anywhere else."""

    def __init__(self, status: Status, total: int) -> None:
        self._status = status
        self._total = max(total, 1)
        self._done = 0
        self._started = time.monotonic()
        self._next_notice = self._started + _PIPE_INTERVAL

    def advance(self, operations: int) -> None:
        self._done += operations
        if self._status.is_frame_due():
            self._status.show_bar("Simulating", self._share(), self._label())
        elif not self._status.screen.interactive and time.monotonic() >= self._next_notice:
            self._status(Notice(self._label()))
            self._next_notice = time.monotonic() + _PIPE_INTERVAL

    def _share(self) -> float:
        return min(self._done / self._total, 1.0)

    def _label(self) -> str:
        share, spent = self._share(), time.monotonic() - self._started
        left = f", {_clock(spent * (1 - share) / share)} left" if share else ""
        return f"{share:.0%} done{left}"


def _clock(seconds: float) -> str:
    minutes, seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours}:{minutes:02}:{seconds:02}" if hours else f"{minutes}:{seconds:02}"

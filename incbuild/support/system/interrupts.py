"""Waiting in a way that Ctrl-C can end, on each system."""

import sys
import threading
import time

_LOOK_UP_INTERVAL = 0.1


def wait(event: threading.Event, seconds: float | None = None) -> None:
    """Wait for an event, or for so long. On Windows, `event.wait` itself is deaf to Ctrl-C."""
    if sys.platform == "win32":
        deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
        while (left := deadline - time.monotonic()) > 0:
            if event.wait(min(left, _LOOK_UP_INTERVAL)):
                return
    else:
        event.wait(seconds)

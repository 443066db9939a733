"""Waits in a way that Ctrl-C can end, and works in a way that it cannot, on each system."""

import signal
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

_LOOK_UP_INTERVAL = 0.1
_ENDING_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


def wait(event: threading.Event, seconds: float | None = None) -> None:
    """Wait for an event, or for so long, in a way that Ctrl-C ends.

    `event.wait` is deaf to it on Windows. Elsewhere it misses one that comes just before the
    wait begins, or that another thread receives.
    """
    longest = _LOOK_UP_INTERVAL if sys.platform == "win32" else 1
    deadline = time.monotonic() + (float("inf") if seconds is None else seconds)
    while (left := deadline - time.monotonic()) > 0:
        if event.wait(min(left, longest)):
            return


def repeat_lost_interrupts() -> None:
    """Raise a KeyboardInterrupt again if Python has dropped it.

    Python drops one that lands in a finaliser, such as that of a thread that has ended.
    """
    report = sys.unraisablehook

    def hook(unraisable: "sys.UnraisableHookArgs") -> None:
        if isinstance(unraisable.exc_value, KeyboardInterrupt):
            threading.Timer(_LOOK_UP_INTERVAL, _interrupt_main_thread).start()
        else:
            report(unraisable)

    sys.unraisablehook = hook


def _interrupt_main_thread() -> None:
    if sys.platform == "win32":
        signal.raise_signal(signal.SIGINT)
    elif main := threading.main_thread().ident:  # only a signal to that thread ends its wait
        signal.pthread_kill(main, signal.SIGINT)


@contextmanager
def interrupts_held() -> Iterator[Sequence[int]]:
    """Collect the signals that would end the program, and deliver the first of them afterwards."""
    held: list[int] = []
    try:
        with ExitStack() as handlers:
            if threading.current_thread() is threading.main_thread():  # no other is interrupted
                for number in filter(None, (getattr(signal, name, 0) for name in _ENDING_SIGNALS)):
                    if (handler := signal.getsignal(number)) not in (None, signal.SIG_IGN):
                        handlers.callback(signal.signal, number, handler)
                        signal.signal(number, lambda number, _: held.append(number))
            yield held
    finally:
        if held:
            signal.raise_signal(held[0])

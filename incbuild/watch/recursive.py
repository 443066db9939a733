"""macOS and Windows: there a recursive watch is one cheap subscription, whatever lies below."""

import os
import sys
from itertools import count

from watchdog.events import EventsLostEvent, FileSystemEvent, FileSystemEventHandler
from watchdog.observers import Observer
from watchdog.observers.api import BaseObserver, ObservedWatch

from incbuild.watch.batches import Batches
from incbuild.watch.source import Source

_CHANGES = ("created", "deleted", "modified", "moved", "attrib", "closed")
_BURST = 1000  # events


def _observer() -> BaseObserver:
    if sys.platform == "win32":  # by default, reading a file counts as modifying it
        from watchdog.observers import winapi
        from watchdog.observers.read_directory_changes import WindowsApiObserver

        changes = winapi.WATCHDOG_FILE_NOTIFY_FLAGS & ~winapi.FILE_NOTIFY_CHANGE_LAST_ACCESS
        return WindowsApiObserver(notify_filter=changes)
    return Observer()


class _Handler(FileSystemEventHandler):
    """Marks events at or below the real path `real` under the name that the project has for it."""

    def __init__(self, source: "RecursiveSource", real: str, known_as: str) -> None:
        self._source, self._real, self._known_as = source, real, known_as

    def dispatch(self, event: FileSystemEvent) -> None:
        if isinstance(event, EventsLostEvent):
            self._source.batches.mark("", folder=True)
        elif event.event_type in _CHANGES and not (
            event.is_directory and event.event_type == "modified"  # its entries have their own
        ):
            for absolute in map(os.fsdecode, filter(None, (event.src_path, event.dest_path))):
                if absolute == self._real:
                    self._source.mark(self._known_as.rstrip("/"), event.is_directory)
                elif absolute.startswith(base := os.path.join(self._real, "")):
                    path = self._known_as + absolute[len(base) :].replace(os.sep, "/")
                    self._source.mark(path, event.is_directory or os.path.isdir(absolute))


class RecursiveSource(Source):
    def __init__(self, root: str, batches: Batches) -> None:
        super().__init__(root, batches)
        self._watched: set[str] = set()
        self._subscriptions: dict[str, tuple[ObservedWatch, _Handler]] = {}
        self._events = count(1)
        self._observer = _observer()
        self._observer.start()

    def mark(self, path: str, folder: bool) -> None:
        if sys.platform == "darwin" and not next(self._events) % _BURST:
            self.batches.mark(
                "", folder=True
            )  # FSEvents drops events in a burst; watchdog won't say
        if path in self._watched or path[: path.rfind("/") + 1] in self._watched:
            self.batches.mark(path, folder=folder)

    def watch(self, folder: str) -> None:
        self._watched.add(folder)
        if not folder or os.path.islink(os.path.join(self.root, folder[:-1])):
            # By real path: FSEvents reports /private/tmp for /tmp, and nothing follows links.
            self._subscribe(folder, self.real(folder), recursive=True)

    def watch_link(self, path: str) -> None:
        self._watched.add(path)
        self._subscribe(path, os.path.dirname(self.real(path)), recursive=False)

    def _subscribe(self, key: str, folder: str, recursive: bool) -> None:
        handler = _Handler(self, self.real(key), key)
        try:
            watch = self._observer.schedule(handler, folder, recursive=recursive)
        except (FileNotFoundError, NotADirectoryError, PermissionError):
            return
        self._subscriptions[key] = watch, handler

    def unwatch(self, folder_or_link: str) -> None:
        self._watched.discard(folder_or_link)
        if subscription := self._subscriptions.pop(folder_or_link, None):
            watch, handler = subscription
            if any(other == watch for other, _ in self._subscriptions.values()):
                self._observer.remove_handler_for_watch(handler, watch)
            else:
                self._observer.unschedule(watch)

    def healthy(self) -> bool:
        # An emitter ends by design when its folder goes; the next look there renews it.
        emitters = (e for e in self._observer.emitters if os.path.isdir(e.watch.path))
        return self._observer.is_alive() and all(emitter.is_alive() for emitter in emitters)

    def close(self) -> None:
        self._observer.stop()
        self._observer.join()

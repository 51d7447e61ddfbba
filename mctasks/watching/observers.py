"""Chooses and sets up watchdog's observer."""

import os
import sys
from collections.abc import Mapping
from typing import Any, NamedTuple, cast

from watchdog import events
from watchdog.observers.api import BaseObserver

from mctasks.files.status import stat

POLL_SECONDS = 0.5

# Without a filter, Linux also reports every read, our own included.
REPORTED: list[type[events.FileSystemEvent]] = [
    events.FileCreatedEvent,
    events.FileModifiedEvent,
    events.FileClosedEvent,
    events.FileAttribEvent,
    events.FileMovedEvent,
    events.FileDeletedEvent,
    events.DirCreatedEvent,
    events.DirMovedEvent,
    events.DirDeletedEvent,
    events.DirAttribEvent,
    events.EventsLostEvent,
]


def needs_polling(folder: str, environment: Mapping[str, str]) -> bool:
    """WSL gets no events for what Windows programs save on Windows's drives."""
    return "WSL_DISTRO_NAME" in environment and folder.startswith("/mnt/")


def native_observer() -> BaseObserver:
    if sys.platform == "linux":
        from watchdog.observers.inotify import InotifyObserver
        from watchdog.observers.inotify_move_event_grouper import InotifyMoveEventGrouper

        # A file that is moved away holds up all events for this long, by default half a second,
        # in the hope of pairing the move's two ends. We treat them separately anyway.
        InotifyMoveEventGrouper.delay = 0.01
        return InotifyObserver(generate_full_events=True)
    if sys.platform == "darwin":
        from mctasks.watching import macos

        return macos.Observer()
    if sys.platform == "win32":
        from watchdog.observers import winapi
        from watchdog.observers.read_directory_changes import WindowsApiObserver

        # Or each read, our own included, could count as a change.
        reads = winapi.FILE_NOTIFY_CHANGE_LAST_ACCESS
        return WindowsApiObserver(notify_filter=winapi.WATCHDOG_FILE_NOTIFY_FLAGS & ~reads)
    from watchdog.observers import Observer

    return Observer()


def polling_observer() -> BaseObserver:
    from watchdog.observers.polling import PollingObserverVFS

    return PollingObserverVFS(cast(Any, _status), os.scandir, polling_interval=POLL_SECONDS)


class _Status(NamedTuple):
    """What watchdog reads of a file's status, in a fraction of the memory."""

    st_dev: int
    st_ino: int
    st_mode: int
    st_size: int
    st_mtime: int


def _status(path: str) -> _Status:
    full = stat(path)
    # watchdog compares mtime alone, and would miss a file swapped for one of the same age.
    moment = full.st_mtime_ns + full.st_ctime_ns
    return _Status(getattr(full, "st_dev", 0), full.st_ino, full.st_mode, full.st_size, moment)

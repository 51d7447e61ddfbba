"""Gathers file events into bursts, so that saves that belong together are one rebuild."""

import threading
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Literal

Progress = Literal["open", "unknown", "finished", "moved on"]
"""How far a save has come. `moved on` is a temporary file that was renamed into place."""

# Long enough for the next system call of a program that saves several files.
_QUIET_SECONDS = 0.004
# A program may keep a file open for good, and then never reports closing it.
_MAX_OPEN_SECONDS = 1.0


class Burst:
    """Filled by the watcher's threads, emptied by the loop's."""

    def __init__(self) -> None:
        # Not a Condition: Ctrl+C can land inside its methods, and leave it locked for good.
        self._lock = threading.Lock()
        self._nudges: SimpleQueue[None] = SimpleQueue()
        self._paths: dict[str, Progress] = {}
        self._opened: dict[str, float] = {}
        self._first = self._last = 0.0
        self._is_woken = False

    def add(self, path: str, progress: Progress) -> None:
        with self._lock:
            self._last = time.monotonic()
            if not self._paths:
                self._first = self._last
            if progress == "open":
                self._paths.pop(path, None)
                self._opened.setdefault(path, self._last)
            else:
                self._opened.pop(path, None)
                self._paths[path] = progress
            self._nudge()

    def has_begun(self) -> bool:
        return bool(self._paths or self._opened)

    def wake(self) -> None:
        with self._lock:
            self._is_woken = True
            self._nudge()

    def wait(self, debounce: float, timeout: float) -> None:
        """Until a burst is complete, `wake` is called, or nothing came for `timeout` seconds."""
        give_up = time.monotonic() + timeout
        while True:
            with self._lock:
                self._release_long_open()
                if self._paths:
                    due = self._due(debounce)
                else:
                    due = min([give_up, *(t + _MAX_OPEN_SECONDS for t in self._opened.values())])
                if (left := due - time.monotonic()) <= 0 or self._is_woken:
                    self._is_woken = False
                    return
            with suppress(Empty):
                self._nudges.get(timeout=left)

    def take(self) -> dict[str, Progress]:
        """What has changed so far. A file that is still being written is held back."""
        with self._lock:
            self._release_long_open()
            paths, self._paths = self._paths, {}
        return paths

    def _nudge(self) -> None:
        if self._nudges.empty():
            self._nudges.put(None)

    def _due(self, debounce: float) -> float:
        # Three is enough to tell one save, with its temporary file, from several.
        if len(self._paths) <= 3 and not self._opened:
            saves = [progress for progress in self._paths.values() if progress != "moved on"]
            if saves == ["finished"]:
                return min(self._last + _QUIET_SECONDS, self._first + debounce)
        return self._first + debounce

    def _release_long_open(self) -> None:
        limit = time.monotonic() - _MAX_OPEN_SECONDS
        for path in [path for path, since in self._opened.items() if since <= limit]:
            del self._opened[path]
            self._paths[path] = "unknown"

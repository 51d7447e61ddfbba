"""Spreads batches of file work over the cores."""

import marshal
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import suppress
from typing import Any, TypeVar

Batch = TypeVar("Batch")
Result = TypeVar("Result")

BATCH_FILES = 256
# Past a few threads the interpreter lock or memory, not the disk, sets the pace.
_MAX_DISK_THREADS = 4
# About 1,500 files, whose scan takes a few times as long as a fork.
_LARGE_RECORD_BYTES = 150_000


def core_count() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def disk_threads() -> int:
    return min(core_count(), _MAX_DISK_THREADS)


def batches_by_size(files: Iterable[tuple[str, int]], batch_bytes: int) -> list[list[str]]:
    """Groups names, given with their sizes and in their order, into even shares of work."""
    batches: list[list[str]] = []
    filled = batch_bytes
    for name, size in files:
        if filled >= batch_bytes or len(batches[-1]) >= BATCH_FILES:
            batches.append([])
            filled = 0
        batches[-1].append(name)
        filled += size
    return batches


def in_order(
    work: Callable[[Batch], Result], batches: Sequence[Batch], threads: int
) -> Generator[Result]:
    """Like `map` on threads, with few enough results in flight that memory stays flat."""
    if len(batches) < 2 or threads < 2:
        yield from map(work, batches)
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Result]] = deque()
    try:
        for batch in batches:
            running.append(pool.submit(work, batch))
            if len(running) > 3 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def can_fork() -> bool:
    """Whether a second process is safe and worth it. One that is not forked starts too slowly."""
    return sys.platform == "linux" and core_count() > 1 and threading.active_count() == 1


def is_worth_a_fork(record: os.PathLike[str]) -> bool:
    """Whether to scan on another core the folder whose files `record` lists."""
    with suppress(OSError):
        return can_fork() and os.path.getsize(record) > _LARGE_RECORD_BYTES
    return False


def summary(stamps: dict[str, int]) -> int:
    """Spares sending them back. It is comparable within a process and its forks."""
    return sum(map(hash, stamps.items()))


class Forked:
    """Work on another core, for what threads would take turns at. Its result is plain data."""

    def __init__(self, work: Callable[[], Any]) -> None:
        reading, writing = os.pipe()
        self._inbox, self._parent, self._child = open(reading, "rb"), os.getpid(), 0  # noqa: SIM115
        with open(writing, "wb") as outbox:
            if (child := os.fork()) == 0:
                try:
                    self._inbox.close()
                    outbox.write(marshal.dumps(work(), 2))
                    outbox.flush()
                finally:
                    os._exit(0)
        self._child = child

    def result(self) -> Any:
        """None if the work failed. Doing it again in this process then shows why."""
        try:
            return marshal.loads(self._inbox.read())
        except (EOFError, ValueError):
            return None
        finally:
            self._inbox.close()

    def __del__(self) -> None:
        self._inbox.close()
        if self._child and os.getpid() == self._parent:
            with suppress(OSError):
                # With its result unread, it may be stuck on a pipe that a later fork holds open.
                if os.waitpid(self._child, os.WNOHANG)[0] == 0:
                    os.kill(self._child, signal.SIGKILL)
                    os.waitpid(self._child, 0)

"""Makes requests side by side."""

import contextvars
import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, wait
from typing import Any, TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 12
_SLICE_SECONDS = 0.2


def begin(work: Callable[[], Result]) -> Future[Result]:
    """On a daemon thread: an executor's would make Ctrl+C wait for an upload or a rate limit."""
    future: Future[Result] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=contextvars.copy_context().run, args=[run], daemon=True).start()
    return future


def finish(*futures: Future[Any]) -> None:
    """Wait for all, so that none outlives the failure of another."""
    # In slices, since on Windows Ctrl+C does not end a wait.
    while wait(futures, _SLICE_SECONDS).not_done:
        pass


def each(
    work: Callable[[Item], Result], items: Iterable[Item], threads: int = _MAX_THREADS
) -> dict[Item, Result]:
    """The result for each distinct item, in their order. After a failure no more are begun."""
    keys = list(dict.fromkeys(items))
    waiting, results = deque(keys), {}

    def serve() -> None:
        while True:
            try:
                item = waiting.popleft()
            except IndexError:
                return
            try:
                results[item] = work(item)
            except BaseException:
                waiting.clear()
                raise

    workers = [begin(serve) for _ in keys[:threads]]
    finish(*workers)
    for worker in workers:
        worker.result()
    return {key: results[key] for key in keys}

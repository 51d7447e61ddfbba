"""One connection pool for a whole task, opened only if something has to be fetched."""

import io
import threading
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

from mctasks.files.documents.text import MAX_TEXT_BYTES

if TYPE_CHECKING:
    import requests

    from mctasks.net.download import Downloaded

Item = TypeVar("Item")
Result = TypeVar("Result")


class _Stopped(BaseException):
    """Ends a download whose result nobody waits for any more."""


class Fetcher:
    def __init__(self) -> None:
        self._pool: tuple[requests.Session, threading.Semaphore] | None = None
        self._opening = threading.Lock()
        self._stopped = threading.Event()

    def download(
        self,
        urls: str | Sequence[str],
        into: BinaryIO | Path,
        on_bytes: Callable[[int], None] = lambda done: None,
        **checks: Any,
    ) -> "Downloaded":
        from mctasks.net.download import download
        from mctasks.net.session import CONNECTIONS, open_session

        def on_progress(done: int, total: int | None = None) -> None:
            if self._stopped.is_set():
                raise _Stopped
            on_bytes(done)

        with self._opening:
            self._pool = self._pool or (open_session(), threading.Semaphore(CONNECTIONS))
        session, places = self._pool
        with places:
            on_progress(0)
            return download(urls, into, session=session, on_progress=on_progress, **checks)

    def read(self, url: str, **checks: Any) -> bytes:
        body = io.BytesIO()
        self.download(url, body, max_bytes=MAX_TEXT_BYTES, **checks)
        return body.getvalue()

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Like `map`, as many at a time as there are connections. Ctrl+C stops the downloads."""
        todo = list(items)
        if len(todo) < 2:
            return list(map(work, todo))
        from concurrent.futures import ThreadPoolExecutor

        from mctasks.net.session import CONNECTIONS

        pool = ThreadPoolExecutor(CONNECTIONS)
        try:
            return list(pool.map(work, todo))
        except KeyboardInterrupt:
            self._stopped.set()
            raise
        finally:
            pool.shutdown(cancel_futures=True)

    def __enter__(self) -> "Fetcher":
        return self

    def __exit__(self, *_: object) -> None:
        if self._pool:
            self._pool[0].close()

"""One connection pool for a whole task, opened only if something has to be fetched."""

import io
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

from mctasks.files.documents.text import MAX_TEXT_BYTES
from mctasks.net import threads

if TYPE_CHECKING:
    from mctasks.net.download import Downloaded
    from mctasks.net.session import Session

Item = TypeVar("Item")
Result = TypeVar("Result")

CONNECTIONS = 32


class _Stopped(BaseException):
    """Ends a download whose result nobody waits for any more."""


class Fetcher:
    """Leaving its block stops whatever is still under way."""

    def __init__(self) -> None:
        self._session: Session | None = None
        self._opening = threading.Lock()
        self._places = threading.Semaphore(CONNECTIONS)
        self._background = ThreadPoolExecutor(CONNECTIONS)
        self._stopped = threading.Event()

    def download(
        self,
        url: str,
        into: BinaryIO | Path,
        on_bytes: Callable[[int], None] = lambda done: None,
        **checks: Any,
    ) -> "Downloaded":
        # An install from the cache is a quarter quicker without requests.
        from mctasks.net import download, session

        def on_progress(done: int, total: int | None = None) -> None:
            if self._stopped.is_set():
                raise _Stopped
            on_bytes(done)

        with self._opening:
            self._session = self._session or session.open_session(connections=CONNECTIONS)
        with self._places:
            on_progress(0)
            return download.download(
                url, into, session=self._session, on_progress=on_progress, **checks
            )

    def read(self, url: str, **checks: Any) -> bytes:
        body = io.BytesIO()
        self.download(url, body, max_bytes=MAX_TEXT_BYTES, **checks)
        return body.getvalue()

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        """Like `map` over distinct items, as many at a time as there are connections."""
        if len(todo := list(items)) < 2:
            return list(map(work, todo))
        return list(threads.each(work, todo, CONNECTIONS).values())

    def begin(self, work: Callable[[], Result]) -> Future[Result]:
        """In the background, in the order of asking."""
        return self._background.submit(work)

    def __enter__(self) -> "Fetcher":
        return self

    def __exit__(self, *_: object) -> None:
        self._stopped.set()
        self._background.shutdown(cancel_futures=True)
        if self._session:
            self._session.close()

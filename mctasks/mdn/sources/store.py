"""The per-user cache of downloads, in which each file is named by its hash."""

import shutil
import threading
from collections.abc import Container, Iterable
from concurrent.futures import FIRST_EXCEPTION, Future, wait
from functools import partial
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import DownloadError, NotFound
from mctasks.files import atomic
from mctasks.files.lock import locked
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.names import is_file_address, local_path

MAX_UNSTATED_BYTES = 512 * 1024**2
"""For a file that is listed with no size."""

_TICK_SECONDS = 0.1


class Download(NamedTuple):
    name: str
    size: int | None
    hashes: dict[str, str]
    urls: list[str]
    if_gone: str = ""
    """What to do if no address has it."""

    @property
    def key(self) -> str:
        return f"{self.size} {sorted(self.hashes.items())}"


class Store:
    def __init__(self, cache: Path, fetcher: Fetcher, *, offline: bool = False) -> None:
        self._cache, self.fetcher, self._offline = cache, fetcher, offline
        self._jobs: dict[str, Future[Path]] = {}
        self._started: list[Download] = []
        self._starting = threading.Lock()
        self._received: dict[str, int] = {}
        self.downloaded: set[Path] = set()

    def path(self, file: Download) -> Path:
        name = digests.strongest(file.hashes)
        assert name
        return self._cache / "files" / name / file.hashes[name]

    def start(self, file: Download) -> Future[Path]:
        """Begin to get it, once. A failure is raised to whoever asks for the result."""
        with self._starting:
            if file.key not in self._jobs:
                self._started.append(file)
                self._jobs[file.key] = self.fetcher.begin(partial(self._obtain, file))
            return self._jobs[file.key]

    def fill(self, files: Iterable[Download]) -> None:
        """Have every file in the cache, verified. What arrives before a failure is kept."""
        # The largest first, so that none of them is left to run alone at the end.
        by_size = sorted(files, key=lambda file: -(file.size or 0))
        lacking = [file for file in by_size if not self.path(file).exists()]
        jobs = [self.start(file) for file in by_size]
        sized = [file for file in lacking if file.size]
        total = sum(file.size or 0 for file in sized)
        if len(lacking) > 1 and not self._offline:
            log.info(f"Downloading {len(lacking):,} files, {log.size_text(total)}...")
        with log.Progress("Downloading", total, unit="B") as progress:
            while True:
                done, running = wait(jobs, _TICK_SECONDS, FIRST_EXCEPTION)
                for job in filter(done.__contains__, jobs):
                    job.result()
                if not running:
                    return
                progress.set(sum(self._received.get(file.key, 0) for file in sized), total)

    def finish(self, names: Container[str]) -> None:
        """`fill`, for those of the files with these names that have been started."""
        self.fill([file for file in self._started if file.name in names])

    def _obtain(self, file: Download) -> Path:
        path = self.path(file)
        if not _holds(path, file):
            for folder in (self._cache / "locks", path.parent):
                folder.mkdir(parents=True, exist_ok=True)
            # Other projects share the cache, and with it the draft.
            with locked(self._cache / "locks" / path.name[:3]):
                if not _holds(path, file):
                    self._fetch(file, path)
                    self.downloaded.add(path)
        return path

    def _fetch(self, file: Download, path: Path) -> None:
        draft, failures = Path(atomic.temporary_beside(path)), []
        for url in file.urls:
            try:
                self._fetch_from(url, file, draft)
            except DownloadError as error:
                failures.append(error)
            else:
                atomic.replace(draft, path)
                return
        is_gone = all(isinstance(error, NotFound) for error in failures)
        sentences = [*dict.fromkeys(map(str, failures)), file.if_gone if is_gone else ""]
        raise DownloadError(f"Cannot get {file.name}. {' '.join(sentences)}".rstrip())

    def _fetch_from(self, url: str, file: Download, draft: Path) -> None:
        unchecked = dict(file.hashes)
        if is_file_address(url):
            source = local_path(url)
            if not source.is_file():
                raise DownloadError(f"There is no file {source}.")
            shutil.copyfile(source, draft)
        elif self._offline:
            raise DownloadError("It is not in the cache, and --offline forbids downloading it.")
        else:
            hashes = {name: unchecked.pop(name) for name in digests.ALGORITHMS if name in unchecked}
            limit = {"size": file.size} if file.size else {"max_bytes": MAX_UNSTATED_BYTES}
            note = partial(self._received.__setitem__, file.key)
            self.fetcher.download(url, draft, note, hashes=hashes, **limit)
        if difference := digests.mismatch(draft, unchecked, file.size):
            atomic.remove(draft)
            raise DownloadError(f"A mirror has the wrong file: {difference}")


def _holds(path: Path, file: Download) -> bool:
    return path.is_file() and not digests.mismatch(path, file.hashes, file.size)

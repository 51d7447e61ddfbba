"""The per-user cache of downloads, in which each file is named by its hash."""

import shutil
import threading
from collections.abc import Iterable
from functools import partial
from pathlib import Path

from mctasks.console import log
from mctasks.errors import DownloadError
from mctasks.files import atomic
from mctasks.files.lock import locked
from mctasks.mdn.locks.lockfile import LockedFile
from mctasks.mdn.setup import local_path
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.names import is_file_address
from mctasks.packs.pack import size_text

MAX_UNSTATED_BYTES = 512 * 1024**2
"""For a file that is listed with no size."""


class Store:
    def __init__(self, cache: Path, fetcher: Fetcher, *, offline: bool) -> None:
        self._cache, self._fetcher, self._offline = cache, fetcher, offline
        self.downloads = 0

    def path(self, file: LockedFile) -> Path:
        name = digests.strongest(file.hashes)
        assert name
        return self._cache / "files" / name / file.hashes[name]

    def fill(self, files: Iterable[LockedFile]) -> None:
        """Have every file in the cache, verified. What arrives before a failure is kept."""
        lacking = [file for file in files if not self._holds(file)]
        if not lacking:
            return
        self.downloads += len(lacking)
        (self._cache / "locks").mkdir(parents=True, exist_ok=True)
        size = sum(file.size or 0 for file in lacking)
        if not self._offline:
            log.info(f"Downloading {log.counted(len(lacking), 'file')}, {size_text(size)}...")
        with log.Progress("Downloaded, in kB:", size // 1000) as progress:
            meter = _Meter(progress)
            # The largest first, so that none of them is left to run alone at the end.
            by_size = sorted(lacking, key=lambda file: -(file.size or 0))
            self._fetcher.each(lambda file: self._fetch(file, meter), by_size)

    def _holds(self, file: LockedFile) -> bool:
        path = self.path(file)
        return path.is_file() and not digests.mismatch(path, file.hashes, file.size)

    def _fetch(self, file: LockedFile, meter: "_Meter") -> None:
        path = self.path(file)
        draft = Path(atomic.temporary_beside(path))
        failures = []
        # Other projects share the cache, and with it the draft.
        with locked(self._cache / "locks" / path.name[:3]):
            if self._holds(file):
                return
            path.parent.mkdir(parents=True, exist_ok=True)
            for url in file.urls:
                try:
                    self._fetch_from(url, file, draft, meter)
                except DownloadError as error:
                    failures.append(str(error))
                else:
                    atomic.replace(draft, path)
                    return
        raise DownloadError(f"Cannot get {file.path}. {' '.join(dict.fromkeys(failures))}")

    def _fetch_from(self, url: str, file: LockedFile, draft: Path, meter: "_Meter") -> None:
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
            self._fetcher.download(url, draft, partial(meter.note, file), hashes=hashes, **limit)
        if difference := digests.mismatch(draft, unchecked, file.size):
            atomic.remove(draft)
            raise DownloadError(f"A mirror has the wrong file: {difference}")


class _Meter:
    """Adds up the progress of downloads on many threads."""

    def __init__(self, progress: log.Progress) -> None:
        self._progress, self._lock = progress, threading.Lock()
        self._kilobytes: dict[str, int] = {}

    def note(self, file: LockedFile, done: int) -> None:
        kilobytes = done // 1000 if file.size else 0
        with self._lock:
            self._progress.advance(kilobytes - self._kilobytes.get(file.path, 0))
            self._kilobytes[file.path] = kilobytes

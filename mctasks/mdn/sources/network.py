"""Reads a network's files from a folder or over HTTP."""

import os
import threading
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Literal, Protocol, TypeVar

from mctasks.console import log
from mctasks.errors import DownloadError, NotFound
from mctasks.files.atomic import replacing
from mctasks.files.documents.text import UnreadableText
from mctasks.files.stamps import digest_text
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.folder import read_file, subfolders, version_names
from mctasks.mdn.sources.indexing import parse_index, sha256
from mctasks.mdn.spec.faults import NetworkError
from mctasks.mdn.spec.names import INDEX_FILE, PACKAGE_FILE, Location, address_below

Item = TypeVar("Item")
FromCache = Literal["never", "if down", "always"]
"""When the indexes of a remote network may be those that an earlier run saw."""


class Network(Protocol):
    """Callers pass only ids that were listed, and that are safe as file names."""

    packages: Collection[str]

    def versions(self, package: str) -> Collection[str]: ...

    def read_package(self, package: str) -> bytes: ...

    def read_version(self, package: str, version: str) -> bytes: ...

    def ahead(self, work: Callable[[Item], object], items: Iterable[Item]) -> None:
        """Do the reading that `work` does now and all at once, if that saves time."""


def open_network(
    location: Location | None, fetcher: Fetcher, cache: Path, from_cache: FromCache
) -> Network:
    if isinstance(location, str):
        return RemoteNetwork(location, fetcher, cache, from_cache)
    return FolderNetwork(location) if location else _NoNetwork()


class FolderNetwork:
    """It needs no indexes, and is not misled by stale ones."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self.packages: Collection[str] = {
            name for name in subfolders(root) if os.path.exists(f"{root}/{name}/{PACKAGE_FILE}")
        }

    def versions(self, package: str) -> Collection[str]:
        return version_names(self._root / package)

    def read_package(self, package: str) -> bytes:
        return read_file(self._root / package / PACKAGE_FILE)

    def read_version(self, package: str, version: str) -> bytes:
        return read_file(self._root / package / f"{version}.json")

    def ahead(self, work: Callable[[Item], object], items: Iterable[Item]) -> None:
        pass


class _NoNetwork(FolderNetwork):
    def __init__(self) -> None:
        self.packages = ()


class RemoteNetwork:
    """Files are checked against the indexes, and fetched only if the cache lacks their digest."""

    def __init__(self, url: str, fetcher: Fetcher, cache: Path, from_cache: FromCache) -> None:
        self._url, self._fetcher, self._cache = url, fetcher, cache / "metadata"
        self._is_offline = from_cache == "always"
        try:
            self._packages = self._read_index(INDEX_FILE, "packages")
        except DownloadError as error:
            if from_cache != "if down" or not self._index_copy(INDEX_FILE).exists():
                raise
            log.warn(f"{error} Going by what the network listed when it was last read.")
            self._is_offline = True
            self._packages = self._read_index(INDEX_FILE, "packages")
        self._versions: dict[str, dict[str, str]] = {}
        self.packages: Collection[str] = self._packages.keys()

    def versions(self, package: str) -> dict[str, str]:
        # The root index does not cover these, so it cannot tell that one is unchanged.
        if package not in self._versions:
            self._versions[package] = self._read_index(f"{package}/{INDEX_FILE}", "versions")
        return self._versions[package]

    def read_package(self, package: str) -> bytes:
        return self._read(f"{package}/{PACKAGE_FILE}", self._packages[package])

    def read_version(self, package: str, version: str) -> bytes:
        return self._read(f"{package}/{version}.json", self.versions(package)[version])

    def ahead(self, work: Callable[[Item], object], items: Iterable[Item]) -> None:
        self._fetcher.each(work, items)

    def _read_index(self, file: str, key: str) -> dict[str, str]:
        copy = self._index_copy(file)
        advice = "A network needs the indexes that mdn-index writes to be read over HTTP."
        try:
            data = read_file(copy) if self._is_offline and copy.exists() else self._fetch(file)
            entries = parse_index(data, key)
        except NotFound as error:
            raise DownloadError(f"{error} {advice}") from None
        except UnreadableText as error:
            raise NetworkError(f"Cannot read the network's {file}: {error}. {advice}") from None
        _keep(copy, data)
        return entries

    def _index_copy(self, file: str) -> Path:
        return self._cache / f"index-{digest_text(address_below(self._url, file))}"

    def _read(self, file: str, digest: str) -> bytes:
        with suppress(OSError):
            if sha256(data := read_file(self._cache / digest)) == digest:
                return data
        data = self._fetch(file)
        if sha256(data) != digest:
            raise DownloadError(
                f"The network's {file} does not have the sha256 hash that its index lists. "
                "Try again later, or have the network's owner run mdn-index."
            )
        _keep(self._cache / digest, data)
        return data

    def _fetch(self, file: str) -> bytes:
        if self._is_offline:
            raise DownloadError(f"The network's {file} is not in the cache. Run mdn-lock online.")
        return self._fetcher.read(address_below(self._url, file))


def _keep(path: Path, data: bytes) -> None:
    # A cache that cannot be written only costs time.
    with suppress(OSError), replacing(path, f"{os.getpid()} {threading.get_ident()}") as copy:
        copy.write(data)

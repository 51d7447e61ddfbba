"""A world as the zip that the bucket holds, and the cache of those zips."""

import os
from contextlib import closing, suppress
from pathlib import Path
from typing import BinaryIO, cast

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files import atomic
from mctasks.files.parallel import disk_threads, in_order
from mctasks.files.stamps import CHUNK_BYTES
from mctasks.files.tree import Tree
from mctasks.files.windows import long_path
from mctasks.files.zips.compression import Compressed, compress_file
from mctasks.files.zips.unzip import DEFAULT_LIMITS, BadArchive, Listing, read_listing
from mctasks.files.zips.zipformat import STORED, Encoding, ZipWriter, is_storable
from mctasks.worlds.bucket.remote import UNVERSIONED, Remote, Version
from mctasks.worlds.bucket.transfer import RemoteFile
from mctasks.worlds.local.contents import Contents, fingerprint_of

CACHED_VERSIONS = 3
CACHED_BYTES = 2 * 1024**3

_FOLDER = Encoding(STORED, 0, 0, 0)


def write_zip(tree: Tree, path: str) -> Contents:
    """blr's layout: the world's files and folders at the root."""
    names = sorted(tree.stamps)
    _refuse_what_no_pull_takes(tree, names)
    folders = {"db/"} | {
        name[: end + 1] for name in names for end, char in enumerate(name) if char == "/"
    }

    def compress(name: str) -> Compressed:
        # The game has deflated most of this already: searching harder halves the speed for 4%.
        return compress_file(long_path(tree.path(name)), os.path.dirname(path), quick=True)

    contents = {}
    with (
        open(path, "xb", buffering=CHUNK_BYTES) as file,
        log.Progress("Compressing", len(names)) as progress,
        closing(in_order(compress, names, disk_threads())) as results,
    ):
        writer = ZipWriter(file)
        for folder in sorted(folders):
            writer.begin(folder, _FOLDER)
        for name, (_, encoding, data) in zip(names, results, strict=True):
            writer.add(name, encoding, data)
            contents[name] = (encoding.size, encoding.crc)
            progress.advance(1)
        writer.finish()
    return contents


def contents_of(listing: Listing) -> Contents:
    return {name: (entry.file_size, entry.CRC) for name, entry in listing.files.items()}


def version_fingerprint(remote: Remote, version: Version) -> str | None:
    """The fingerprint that the version has once unpacked; None if it cannot be unpacked."""
    with suppress(BadArchive), RemoteFile(remote, version) as file:
        return fingerprint_of(contents_of(read_listing(cast(BinaryIO, file), remote.url)))
    return None


def cached_zip(remote: Remote, version: Version) -> Path | None:
    """blr writes the cache in place, so a file there may be cut short."""
    path = remote.cache_path(version.id)
    is_whole = path.is_file() and path.stat().st_size == version.size
    return path if is_whole and version.id != UNVERSIONED else None


def trim_cache(remote: Remote, in_use: Path) -> None:
    """Keep `in_use`, and as many of the world's zips that were used last as the bounds allow."""
    # What cannot be removed now can be next time.
    with suppress(OSError):
        os.utime(in_use)
        others = [path for path in remote.cache_folder.glob("*.zip") if path != in_use]
        total = in_use.stat().st_size
        for count, path in enumerate(sorted(others, key=os.path.getmtime, reverse=True), 2):
            total += path.stat().st_size
            if count > CACHED_VERSIONS or total > CACHED_BYTES:
                atomic.remove(path)


def _refuse_what_no_pull_takes(tree: Tree, names: list[str]) -> None:
    for name in names:
        if not is_storable(name) or name[1:2] == ":":
            raise MctasksError(f"{name!r} cannot be a name in a zip archive. Rename the file.")
    entries, limit = DEFAULT_LIMITS
    sizes = (os.path.getsize(long_path(tree.path(name))) for name in names)
    if len(names) > entries or sum(sizes) > limit:
        raise MctasksError(
            f"{log.shown(tree.folder)} has more than {entries:,} files or {limit >> 30} GB, "
            "which is more than a pull accepts."
        )

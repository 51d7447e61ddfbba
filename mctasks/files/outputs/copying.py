"""Copies files, learning their digests on the way."""

import os
from collections.abc import Generator
from contextlib import closing

import xxhash

from mctasks.console import log
from mctasks.files import status
from mctasks.files.parallel import BATCH_FILES, disk_threads, in_order
from mctasks.files.stamps import CHUNK_BYTES, READ_FLAGS
from mctasks.files.tree import Tree
from mctasks.files.windows import despite_locks, long_path

_CREATE_FLAGS = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)

Copied = tuple[str, int, os.stat_result]


def copy_to_new_file(source: str, destination: str) -> tuple[int, os.stat_result] | None:
    """The digest and status of the copy; None if the source has gone."""
    reader = despite_locks(lambda: _open_file(long_path(source)))
    if reader is None:
        return None
    try:
        try:
            chunk = os.read(reader, CHUNK_BYTES)
        except IsADirectoryError:
            return None
        writer = os.open(long_path(destination), _CREATE_FLAGS, 0o666)
        try:
            hasher = xxhash.xxh3_64()
            while chunk:
                hasher.update(chunk)
                while chunk:
                    chunk = chunk[os.write(writer, chunk) :]
                chunk = os.read(reader, CHUNK_BYTES)
            # Windows settles a file's times only when it is closed.
            written = None if os.name == "nt" else os.fstat(writer)
        finally:
            os.close(writer)
    finally:
        os.close(reader)
    return hasher.intdigest(), written or status.lstat(destination)


def _open_file(path: str) -> int | None:
    try:
        return os.open(path, READ_FLAGS)
    except (FileNotFoundError, NotADirectoryError):
        return None
    except PermissionError:
        # That is how Windows refuses a folder.
        if os.path.isdir(path):
            return None
        raise


def copy_to_new_folder(tree: Tree, folder: str) -> Generator[Copied]:
    """Copy a whole tree on several threads."""
    names = list(tree.stamps)
    for parent in sorted({name.rpartition("/")[0] for name in names}):
        os.makedirs(long_path(f"{folder}/{parent}"), exist_ok=True)

    def copy_batch(batch: list[str]) -> list[Copied]:
        results = ((name, copy_to_new_file(tree.path(name), f"{folder}/{name}")) for name in batch)
        return [(name, *result) for name, result in results if result]

    batches = [names[start : start + BATCH_FILES] for start in range(0, len(names), BATCH_FILES)]
    with (
        log.Progress("Copying", len(names)) as progress,
        closing(in_order(copy_batch, batches, disk_threads())) as results,
    ):
        for copied in results:
            progress.advance(len(copied))
            yield from copied

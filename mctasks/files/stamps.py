"""Tells whether a file changed: cheaply by its stamp, surely by its digest."""

import os
import time
from collections.abc import Iterable
from operator import attrgetter
from typing import NamedTuple

import xxhash

from mctasks.files import status
from mctasks.files.windows import despite_locks, long_path

StrPath = str | os.PathLike[str]

UNSURE = 0
"""The stamp of a file so young that it could change again without its times moving."""

CHUNK_BYTES = 1024 * 1024
READ_FLAGS = os.O_RDONLY | getattr(os, "O_BINARY", 0)

_SECOND = 1_000_000_000
# The slowest clock behind fine timestamps is Windows's, at 16 ms. FAT counts in steps of 2 s.
_FINE_TICK = 20_000_000
_COARSE_TICK = 2 * _SECOND + _FINE_TICK
# A network drive's clock may run ahead of ours.
_CLOCK_SKEW = 60 * _SECOND
_FIELDS = attrgetter("st_size", "st_mtime_ns", "st_ctime_ns", "st_ino")


def stamp_of(stat: os.stat_result, now_ns: int) -> int:
    """Size, times and inode folded into one number, or UNSURE. `stat` is from `files.status`."""
    modified, changed = stat.st_mtime_ns, stat.st_ctime_ns
    old = now_ns - _COARSE_TICK
    if (modified > old or changed > old) and is_young(modified, changed, now_ns):
        return UNSURE
    return stamp_regardless_of_age(stat)


def stamps_of(stats: list[os.stat_result], now_ns: int) -> Iterable[int]:
    """`stamp_of` for many, with no Python call for each while none is young."""
    fields = list(map(_FIELDS, stats))
    _, modified, changed, _ = zip(*fields, strict=True)
    if max(max(modified), max(changed)) > now_ns - _COARSE_TICK:
        return [stamp_of(stat, now_ns) for stat in stats]
    return map(hash, fields)


def stamp_regardless_of_age(stat: os.stat_result) -> int:
    return hash(_FIELDS(stat))


def is_young(modified_ns: int, changed_ns: int, now_ns: int) -> bool:
    # On FAT ctime is the creation time, so either of the two may be the later one.
    for moment in (modified_ns, changed_ns):
        tick = _FINE_TICK if moment % _SECOND or changed_ns % _SECOND else _COARSE_TICK
        if now_ns - tick < moment < now_ns + _CLOCK_SKEW:
            return True
    return False


def digest_bytes(data: bytes) -> int:
    return xxhash.xxh3_64_intdigest(data)


def digest_text(text: str) -> str:
    """A short name for `text` that is safe in a file name."""
    return xxhash.xxh3_64_hexdigest(text.encode("utf-8", "surrogatepass"))


def digest_file(path: StrPath) -> int | None:
    """The digest of a file's bytes; None if there is no such file."""
    path = long_path(path)
    if not os.path.isfile(path):
        return None
    hasher = xxhash.xxh3_64()
    try:
        with despite_locks(lambda: open(path, "rb", buffering=0)) as file:
            while chunk := file.read(CHUNK_BYTES):
                hasher.update(chunk)
    except FileNotFoundError:
        return None
    return hasher.intdigest()


def stamp_file(path: StrPath, now_ns: int | None = None) -> int | None:
    """The stamp of the file at `path`; None if there is nothing."""
    try:
        return stamp_of(status.stat(path), now_ns or time.time_ns())
    except (FileNotFoundError, NotADirectoryError):
        return None


class Fingerprint(NamedTuple):
    """What one file held at some moment. Both fields are None for an absent file."""

    stamp: int | None
    digest: int | None

    @classmethod
    def take(cls, path: StrPath) -> "Fingerprint":
        return cls(stamp_file(path), digest_file(path))

    def matches(self, path: StrPath) -> bool:
        stamp = stamp_file(path)
        return (stamp != UNSURE and stamp == self.stamp) or digest_file(path) == self.digest

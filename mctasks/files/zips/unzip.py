"""Unpacks a zip that someone else made. The whole listing is checked before a byte is written."""

import os
import re
import shutil
import stat
import struct
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import BinaryIO, NamedTuple

import deflate

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.parallel import batches_by_size, disk_threads, in_order
from mctasks.files.paths import portable_name
from mctasks.files.stamps import CHUNK_BYTES
from mctasks.files.windows import long_path

# libdeflate is twice as fast as zlib, but works on whole buffers only.
_WHOLE_BYTES = 8 * 1024 * 1024
_BATCH_BYTES = 4 * 1024 * 1024
_LOCAL_HEADER = struct.Struct("<4s22xHH")
_ENCRYPTED = 1


class BadArchive(MctasksError):
    """The archive is damaged, unsafe or too large."""


class Limits(NamedTuple):
    entries: int = 1_000_000
    unpacked_bytes: int = 64 * 1024**3


class Listing(NamedTuple):
    """A zip's entries by their `/`-separated names."""

    files: dict[str, zipfile.ZipInfo]
    folders: set[str]


DEFAULT_LIMITS = Limits()


def read_listing(
    file: BinaryIO, label: str, limits: Limits = DEFAULT_LIMITS, system: str = os.name
) -> Listing:
    """What the archive holds, if all of it is safe to unpack. `label` names it in messages."""
    try:
        with zipfile.ZipFile(file) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise _refusal(label, "it is not a zip archive, or only part of one") from None
    if len(entries) > limits.entries:
        raise _refusal(label, f"it has more than {limits.entries:,} entries")
    if sum(entry.file_size for entry in entries) > limits.unpacked_bytes:
        raise _refusal(label, f"it unpacks to more than {limits.unpacked_bytes:,} bytes")
    listing = Listing({}, set())
    for entry in entries:
        # Windows PowerShell 5 writes backslashes.
        path = entry.orig_filename.replace("\\", "/")
        parts = [part for part in path.split("/") if part not in ("", ".")]
        name = "/".join(parts)
        if fault := _name_fault(path, parts, system) or _kind_fault(entry):
            raise _refusal(label, f"its entry {entry.orig_filename!r} {fault}")
        is_folder = path.endswith("/")
        if not is_folder:
            if not name or name in listing.files:
                raise _refusal(label, f"its entry {path!r} has no name of its own")
            listing.files[name] = entry
        listing.folders.update("/".join(parts[:end]) for end in range(1, len(parts) + is_folder))
    if both := listing.folders & listing.files.keys():
        raise _refusal(label, f"{min(both)!r} is both a file and a folder in it")
    return listing


def extract(archive: Path, folder: Path, label: str, limits: Limits = DEFAULT_LIMITS) -> Listing:
    """Unpack into `folder`, which must not exist yet. Permissions and dates are not restored.

    A failure leaves part of the files behind, so pass a draft, as `atomic.drafting` gives.
    """
    with open(archive, "rb") as file:
        listing = read_listing(file, label, limits)
    folder.mkdir(parents=True)
    needed = sum(entry.file_size for entry in listing.files.values())
    if needed > (free := shutil.disk_usage(folder).free):
        raise MctasksError(
            f"Cannot unpack {label}: it needs {needed / 1e6:,.0f} MB, and the disk of "
            f"{log.shown(folder.parent)} has {free / 1e6:,.0f} MB free. Make room and run again."
        )
    for name in sorted(listing.folders):
        os.makedirs(long_path(folder / name), exist_ok=True)

    def extract_batch(names: list[str]) -> int:
        with open(archive, "rb") as source:
            for name in names:
                _extract_file(source, listing.files[name], folder / name, label)
        return len(names)

    sizes = ((name, entry.file_size) for name, entry in listing.files.items())
    batches = batches_by_size(sizes, _BATCH_BYTES)
    with (
        log.Progress("Unpacking", len(listing.files)) as progress,
        closing(in_order(extract_batch, batches, disk_threads())) as counts,
    ):
        for count in counts:
            progress.advance(count)
    return listing


def _refusal(label: str, reason: str) -> BadArchive:
    return BadArchive(f"Cannot unpack {label}: {reason}. Nothing was replaced.")


def _name_fault(path: str, parts: list[str], system: str) -> str | None:
    if ".." in parts or re.match(r"/|[A-Za-z]:", path):
        return "leads out of the folder"
    if "\0" in path or (system == "nt" and any(map(_is_lost_on_windows, parts))):
        return "has a name that this system cannot store"
    return None


def _is_lost_on_windows(part: str) -> bool:
    """Windows reads such a name as a device, a stream, or another name, `..` among them."""
    # A leading space is harmless, though `portable_name` drops it.
    return portable_name(part) != part.lstrip(" ")


def _kind_fault(entry: zipfile.ZipInfo) -> str | None:
    if stat.S_IFMT(entry.external_attr >> 16) not in (0, stat.S_IFREG, stat.S_IFDIR):
        return "is a link or a special file"
    if entry.flag_bits & _ENCRYPTED:
        return "is encrypted"
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is neither stored nor deflated"
    return "is damaged" if entry.header_offset < 0 else None


def _extract_file(source: BinaryIO, entry: zipfile.ZipInfo, path: Path, label: str) -> None:
    crc = size = 0
    try:
        with open(long_path(path), "xb") as file:
            for chunk in _chunks(source, entry):
                crc, size = deflate.crc32(chunk, crc), size + len(chunk)
                if size > entry.file_size:
                    break
                file.write(chunk)
    except FileExistsError:
        raise _refusal(label, f"this disk takes {entry.filename!r} for another entry") from None
    except (zlib.error, deflate.DeflateError, struct.error, zipfile.BadZipFile):
        size = -1
    if (size, crc) != (entry.file_size, entry.CRC):
        raise _refusal(label, f"its entry {entry.filename!r} is damaged")


def _chunks(source: BinaryIO, entry: zipfile.ZipInfo) -> Iterator[bytes | bytearray]:
    source.seek(entry.header_offset)
    signature, name_size, extra_size = _LOCAL_HEADER.unpack(source.read(_LOCAL_HEADER.size))
    if signature != b"PK\3\4":
        raise zipfile.BadZipFile
    source.seek(name_size + extra_size, os.SEEK_CUR)
    is_deflated, left = entry.compress_type == zipfile.ZIP_DEFLATED, entry.compress_size
    if is_deflated and entry.file_size and max(entry.file_size, left) <= _WHOLE_BYTES:
        yield deflate.deflate_decompress(source.read(left), entry.file_size)
        return
    inflater = zlib.decompressobj(-zlib.MAX_WBITS)
    while packed := source.read(min(left, CHUNK_BYTES)):
        left -= len(packed)
        if not is_deflated:
            yield packed
            continue
        while not inflater.eof and (chunk := inflater.decompress(packed, CHUNK_BYTES)):
            yield chunk
            packed = inflater.unconsumed_tail
        if inflater.eof:
            return

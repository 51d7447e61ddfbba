"""Turns one file into a zip entry's bytes. The result depends on the file's content alone."""

import os
import zlib
from typing import BinaryIO, NamedTuple

import deflate
import xxhash

from mctasks.files.stamps import CHUNK_BYTES, digest_bytes
from mctasks.files.zips.zipformat import DEFLATED, STORED, Encoding

RECIPE = f"2/libdeflate {deflate.__version__}/zlib {zlib.ZLIB_RUNTIME_VERSION}"
"""Changes whenever the same file could compress to other bytes; entries are then not reused."""

STREAM_ABOVE_BYTES = 8 * 1024 * 1024

# On Mojang's sample packs, level 6 takes a sixth longer and gains 0.3%.
_LEVEL, _QUICK_LEVEL = 4, 1
# Images and sounds: on these, searching harder doubles the time and gains about 1%.
_MEDIA_SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"OggS", b"FSB5", b"RIFF")
_SAMPLE_BYTES = 4096
_SAMPLE_ABOVE_BYTES = 32 * _SAMPLE_BYTES
_SAMPLE_COUNT = 4
_WORTHWHILE_RATIO = 0.97


class Compressed(NamedTuple):
    digest: int
    encoding: Encoding
    data: bytes | BinaryIO
    """An open temporary file, for what is too large to hold in memory."""


def compress_file(path: str, spool_folder: str, *, quick: bool = False) -> Compressed:
    """`quick` gives up a few percent of the size for twice the speed."""
    level = _QUICK_LEVEL if quick else _LEVEL
    with open(path, "rb", buffering=0) as file:
        size = os.fstat(file.fileno()).st_size
        shrinks = size <= _SAMPLE_ABOVE_BYTES or _samples_shrink(file, size)
        if size > STREAM_ABOVE_BYTES:
            return _compress_stream(file, shrinks, level, spool_folder)
        data = _read_whole(file, size)
    level = _QUICK_LEVEL if data.startswith(_MEDIA_SIGNATURES) else level
    packed = deflate.deflate_compress(data, level) if shrinks and data else data
    method, packed = (DEFLATED, packed) if len(packed) < len(data) else (STORED, data)
    encoding = Encoding(method, deflate.crc32(data), len(packed), len(data))
    return Compressed(digest_bytes(data), encoding, bytes(packed))


def _read_whole(file: BinaryIO, size: int) -> bytes:
    """One system call for a file that is still `size` long, where `read()` makes four."""
    data = file.read(size + 1)
    return data if len(data) == size else data + file.read()


def _samples_shrink(file: BinaryIO, size: int) -> bool:
    """Try a few slices, so that large images and sounds cost no full pass."""
    count = max(_SAMPLE_COUNT, size // CHUNK_BYTES)
    samples = bytearray()
    for index in range(count):
        file.seek(size * (2 * index + 1) // (2 * count))
        samples += file.read(_SAMPLE_BYTES)
    file.seek(0)
    return len(deflate.deflate_compress(samples, _QUICK_LEVEL)) < len(samples) * _WORTHWHILE_RATIO


def _compress_stream(file: BinaryIO, shrinks: bool, level: int, spool_folder: str) -> Compressed:
    """libdeflate works on whole buffers only, so large files go through zlib."""
    import tempfile

    spool = tempfile.TemporaryFile(dir=spool_folder)  # noqa: SIM115 (the caller closes it)
    try:
        compressor = zlib.compressobj(level, wbits=-zlib.MAX_WBITS)
        hasher, crc, size = xxhash.xxh3_64(), 0, 0
        while chunk := file.read(CHUNK_BYTES):
            hasher.update(chunk)
            crc, size = zlib.crc32(chunk, crc), size + len(chunk)
            spool.write(compressor.compress(chunk) if shrinks else chunk)
        if shrinks:
            spool.write(compressor.flush())
        encoding = Encoding(DEFLATED if shrinks else STORED, crc, spool.tell(), size)
        spool.seek(0)
    except BaseException:
        spool.close()
        raise
    return Compressed(hasher.intdigest(), encoding, spool)

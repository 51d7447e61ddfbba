"""Writes the zip container (PKWARE's APPNOTE) around bytes that are already compressed.

`zipfile` cannot take such bytes, which compressing on many cores and reusing entries both need.
Dates and permissions are fixed, so equal entries always give an equal archive.
"""

import struct
from typing import BinaryIO, NamedTuple

from mctasks.files.stamps import CHUNK_BYTES

STORED, DEFLATED = 0, 8

MAX_16, MAX_32 = 0xFFFF, 0xFFFFFFFF
_LOCAL = struct.Struct("<4sHHHHHIIIHH")
_CENTRAL = struct.Struct("<4sHHHHHHIIIHHHHHII")
_END = struct.Struct("<4sHHHHIIH")
_END_64 = struct.Struct("<4sQHHIIQQQQ")
_LOCATOR_64 = struct.Struct("<4sIQI")
_UTF8_NAME = 1 << 11
_FIRST_DOS_DATE = 1 << 5 | 1
_MADE_ON_UNIX = 3 << 8
_PLAIN_FILE = 0o100644 << 16
_FOLDER = 0o40755 << 16 | 0x10
_NEEDS_DEFLATE, _NEEDS_ZIP64 = 20, 45


class Encoding(NamedTuple):
    method: int
    crc: int
    packed_size: int
    size: int


def is_storable(name: str) -> bool:
    """Windows would read a backslash as a folder; surrogates stand for bytes that are not text."""
    return "\\" not in name and (name.isascii() or name.encode("utf-8", "ignore").decode() == name)


class ZipWriter:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        self._position = 0
        self._directory: list[bytes] = []

    def add(self, name: str, encoding: Encoding, data: bytes | BinaryIO) -> int:
        """Write a whole entry and return where its data starts. A file is closed afterwards."""
        start = self.begin(name, encoding)
        if isinstance(data, bytes):
            self._file.write(data)
        else:
            with data:
                while chunk := data.read(CHUNK_BYTES):
                    self._file.write(chunk)
        return start

    def begin(self, name: str, encoding: Encoding) -> int:
        """Write an entry's header and return where its data starts. The caller writes that next."""
        method, crc, packed_size, size = encoding
        raw_name = name.encode("utf-8")
        flags = 0 if raw_name.isascii() else _UTF8_NAME
        offset = self._position
        wide_sizes = [size, packed_size] if max(size, packed_size) >= MAX_32 else []
        wide = [*wide_sizes, offset] if offset >= MAX_32 else wide_sizes
        needs = _NEEDS_ZIP64 if wide else _NEEDS_DEFLATE
        sizes = (MAX_32, MAX_32) if wide_sizes else (packed_size, size)
        shared = (needs, flags, method, 0, _FIRST_DOS_DATE, crc, *sizes, len(raw_name))

        extra = _zip64_field(wide_sizes)
        header = _LOCAL.pack(b"PK\3\4", *shared, len(extra)) + raw_name + extra
        self._file.write(header)
        self._position += len(header) + packed_size

        extra = _zip64_field(wide)
        attributes = _FOLDER if name.endswith("/") else _PLAIN_FILE
        ending = (len(extra), 0, 0, 0, attributes, min(offset, MAX_32))
        entry = _CENTRAL.pack(b"PK\1\2", _MADE_ON_UNIX | needs, *shared, *ending)
        self._directory.append(entry + raw_name + extra)
        return offset + len(header)

    def finish(self) -> None:
        count, start = len(self._directory), self._position
        size = sum(map(len, self._directory))
        self._file.writelines(self._directory)
        if count >= MAX_16 or max(start, size) >= MAX_32:
            versions = (_MADE_ON_UNIX | _NEEDS_ZIP64, _NEEDS_ZIP64)
            rest = _END_64.size - 12
            self._file.write(
                _END_64.pack(b"PK\6\6", rest, *versions, 0, 0, count, count, size, start)
            )
            self._file.write(_LOCATOR_64.pack(b"PK\6\7", 0, start + size, 1))
        count = min(count, MAX_16)
        self._file.write(
            _END.pack(b"PK\5\6", 0, 0, count, count, min(size, MAX_32), min(start, MAX_32), 0)
        )


def _zip64_field(values: list[int]) -> bytes:
    return struct.pack(f"<HH{len(values)}Q", 1, 8 * len(values), *values) if values else b""

"""`files.status` on Windows. Where a file system cannot answer, Python's own answer is used."""

import ctypes
import os
import stat as modes
import struct
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes.wintypes import DWORD, HANDLE, LPCWSTR, LPVOID
from typing import NamedTuple

from mctasks.files.windows import long_path

assert sys.platform == "win32"

_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.CreateFileW.argtypes = LPCWSTR, DWORD, DWORD, LPVOID, DWORD, DWORD, HANDLE
_kernel.CreateFileW.restype = HANDLE
_kernel.CloseHandle.argtypes = (HANDLE,)
_kernel.GetFileInformationByHandle.argtypes = HANDLE, LPVOID
_kernel.GetFileInformationByHandleEx.argtypes = HANDLE, ctypes.c_int, LPVOID, DWORD

_INVALID_HANDLE = HANDLE(-1).value
_LIST_DIRECTORY, _READ_ATTRIBUTES = 0x1, 0x80
_SHARE_ALL, _OPEN_EXISTING = 0x7, 3
_BACKUP_SEMANTICS, _OPEN_REPARSE_POINT = 0x02000000, 0x00200000
_NO_MORE_FILES = 18
_TICKS_BEFORE_1970 = 116_444_736_000_000_000

# Classes of information, each with the fields of its structure that we read.
_BASIC_INFO, _BASIC = 0, struct.Struct("<q8xqqI4x")
_ATTRIBUTE_TAG_INFO, _TAG = 9, struct.Struct("<4xI")
_ID_BOTH_DIRECTORY_INFO, _LISTED = 10, struct.Struct("<I4xq8xqqq8xIII28xQ")
_BY_HANDLE = struct.Struct("<32xII4xII")


class Status(NamedTuple):
    st_mode: int
    st_size: int
    st_mtime_ns: int
    st_ctime_ns: int
    st_ino: int
    st_reparse_tag: int


class Entry(NamedTuple):
    name: str
    status: Status

    def stat(self, *, follow_symlinks: bool) -> Status:
        assert not follow_symlinks
        return self.status


def stat(path: str | os.PathLike[str]) -> Status | os.stat_result:
    return _describe(path, 0) or os.stat(long_path(path))


def lstat(path: str | os.PathLike[str]) -> Status | os.stat_result:
    return _describe(path, _OPEN_REPARSE_POINT) or os.lstat(long_path(path))


@contextmanager
def scandir(folder: str | os.PathLike[str]) -> Iterator[Iterator[Entry | os.DirEntry[str]]]:
    """One call brings hundreds of entries, so that no file has to be opened."""
    if (entries := _list(folder)) is not None:
        yield iter(entries)
    else:
        with os.scandir(long_path(folder)) as plain:
            yield plain


@contextmanager
def _opened(path: str | os.PathLike[str], access: int, flags: int) -> Iterator[int]:
    """If the file cannot be opened, every question to the handle fails."""
    handle = _kernel.CreateFileW(
        long_path(path), access, _SHARE_ALL, None, _OPEN_EXISTING, _BACKUP_SEMANTICS | flags, None
    )
    try:
        yield handle
    finally:
        if handle != _INVALID_HANDLE:
            _kernel.CloseHandle(handle)


def _describe(path: str | os.PathLike[str], flags: int) -> Status | None:
    answer, ask = ctypes.create_string_buffer(64), _kernel.GetFileInformationByHandleEx
    with _opened(path, _READ_ATTRIBUTES, flags) as handle:
        if handle == _INVALID_HANDLE or not _kernel.GetFileInformationByHandle(handle, answer):
            return None
        size_high, size_low, id_high, id_low = _BY_HANDLE.unpack_from(answer)
        if not ask(handle, _BASIC_INFO, answer, _BASIC.size):
            return None
        created, modified, changed, attributes = _BASIC.unpack_from(answer)
        tag = 0
        if attributes & modes.FILE_ATTRIBUTE_REPARSE_POINT:
            if not ask(handle, _ATTRIBUTE_TAG_INFO, answer, _TAG.size):
                return None
            (tag,) = _TAG.unpack_from(answer)
    size, file_id = size_high << 32 | size_low, id_high << 32 | id_low
    return _status(attributes, tag, size, modified, changed or created, file_id)


def _list(folder: str | os.PathLike[str]) -> list[Entry] | None:
    entries, answer = [], ctypes.create_string_buffer(65536)
    ask = _kernel.GetFileInformationByHandleEx
    with _opened(folder, _LIST_DIRECTORY, 0) as handle:
        while ask(handle, _ID_BOTH_DIRECTORY_INFO, answer, len(answer)):
            entries += _parse_listing(answer.raw)
        return entries if ctypes.get_last_error() == _NO_MORE_FILES else None


def _parse_listing(data: bytes) -> Iterator[Entry]:
    offset, step = 0, -1
    while step:
        step, created, modified, changed, size, attributes, length, tag, file_id = (
            _LISTED.unpack_from(data, offset)
        )
        start = offset + _LISTED.size
        name = data[start : start + length].decode("utf-16-le", "surrogatepass")
        if name not in (".", ".."):
            # FAT keeps no change time.
            yield Entry(name, _status(attributes, tag, size, modified, changed or created, file_id))
        offset += step


def _status(
    attributes: int, tag: int, size: int, modified: int, changed: int, file_id: int
) -> Status:
    """Kinds are as Python gives them: a junction is a folder, and OneDrive's placeholder a file."""
    # Without this attribute, a listing has the size of the extended attributes in the tag's place.
    tag = tag if attributes & modes.FILE_ATTRIBUTE_REPARSE_POINT else 0
    if tag == modes.IO_REPARSE_TAG_SYMLINK:
        mode = modes.S_IFLNK
    else:
        mode = modes.S_IFDIR if attributes & modes.FILE_ATTRIBUTE_DIRECTORY else modes.S_IFREG
    modified, changed = (modified - _TICKS_BEFORE_1970) * 100, (changed - _TICKS_BEFORE_1970) * 100
    return Status(mode, size, modified, changed, file_id, tag)

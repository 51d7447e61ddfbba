"""Switches Beta APIs on in a level.dat, changing no other byte.

The NBT libraries decode a file and encode it again, which does not promise that.
"""

import struct
from typing import NamedTuple

_FLAGS = (b"gametest", b"experiments_ever_used", b"saved_with_toggled_experiments")
_END, _BYTE, _STRING, _LIST, _COMPOUND = 0, 1, 8, 9, 10
_FIXED_SIZES = {_BYTE: 1, 2: 2, 3: 4, 4: 8, 5: 4, 6: 8}
_ARRAY_ITEM_SIZES = {7: 1, 11: 4, 12: 8}
_HEADER = struct.Struct("<II")


class _Tag(NamedTuple):
    kind: int
    start: int
    """Of its value."""


def with_beta_apis(data: bytes) -> bytes:
    """Raises ValueError if this is no level.dat."""
    try:
        version, length = _HEADER.unpack_from(data)
        if length != len(data) - _HEADER.size or data[_HEADER.size] != _COMPOUND:
            raise ValueError("its header does not fit its content")
        edited = bytearray(data)
        root = _skip(data, _STRING, _HEADER.size + 1)
        tags, end = _members(edited, root)
        if b"experiments" not in tags:
            edited[end:end] = _opening(_COMPOUND, b"experiments") + bytes([_END])
        experiments = _members(edited, root)[0][b"experiments"]
        if experiments.kind != _COMPOUND:
            raise ValueError("its experiments are not a compound")
        for flag in _FLAGS:
            tags, end = _members(edited, experiments.start)
            if flag not in tags:
                edited[end:end] = _opening(_BYTE, flag) + b"\1"
            elif tags[flag].kind in _FIXED_SIZES:
                edited[tags[flag].start] = 1
    except (struct.error, LookupError, RecursionError):
        raise ValueError("it is damaged") from None
    _HEADER.pack_into(edited, 0, version, len(edited) - _HEADER.size)
    return bytes(edited)


def _opening(kind: int, name: bytes) -> bytes:
    return struct.pack("<BH", kind, len(name)) + name


def _members(data: bytes | bytearray, position: int) -> tuple[dict[bytes, _Tag], int]:
    """The tags of the compound that starts there, and where its end mark is."""
    tags = {}
    while (kind := data[position]) != _END:
        start = _skip(data, _STRING, position + 1)
        tags[bytes(data[position + 3 : start])] = _Tag(kind, start)
        position = _skip(data, kind, start)
    return tags, position


def _skip(data: bytes | bytearray, kind: int, position: int) -> int:
    if kind in _FIXED_SIZES:
        return position + _FIXED_SIZES[kind]
    if kind == _STRING:
        return position + 2 + int(struct.unpack_from("<H", data, position)[0])
    if kind == _COMPOUND:
        return _members(data, position)[1] + 1
    if kind == _LIST:
        item_kind, count = struct.unpack_from("<BI", data, position)
        position += 5
        for _ in range(min(count, len(data))):
            position = _skip(data, item_kind, position)
        return position
    return position + 4 + _ARRAY_ITEM_SIZES[kind] * int(struct.unpack_from("<I", data, position)[0])

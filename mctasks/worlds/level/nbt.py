"""Reads a level.dat, and changes one tag in it without touching another byte.

The NBT libraries decode a file and encode it again, which does not promise that.
"""

import struct
from collections.abc import Sequence
from typing import Any, NamedTuple

MAX_BYTES = 4 * 1024 * 1024
KINDS = (
    *("end", "byte", "short", "int", "long", "float", "double"),
    *("byteArray", "string", "list", "compound", "intArray", "longArray"),
)
"""By their numbers in the file, and named as in blr's dumps."""
NUMBERS = {"byte": "b", "short": "h", "int": "i", "long": "q", "float": "f", "double": "d"}

_HEADER = struct.Struct("<II")
_MAX_DEPTH = 64


class Tag(NamedTuple):
    kind: str
    value: Any
    """A number, a text, a list of tags, or for a compound the tags by their names."""
    start: int
    end: int
    """The two enclose the value's bytes."""
    item_kind: str = ""


class Level:
    """Raises ValueError if the data is no level.dat."""

    def __init__(self, data: bytes) -> None:
        self.data = data
        if len(data) > MAX_BYTES:
            raise ValueError(f"it is larger than {MAX_BYTES >> 20} MB")
        if data.startswith(b"\x1f\x8b"):
            raise ValueError("it is a Java Edition world's")
        try:
            self.version, self.length = _HEADER.unpack_from(data)
            if self.length != len(data) - _HEADER.size or KINDS[data[_HEADER.size]] != "compound":
                raise ValueError("its header does not fit its content")
            name = self._read("string", _HEADER.size + 1)
            self.name, self.root = name.value, self._read("compound", name.end)
        except (struct.error, LookupError):
            raise ValueError("it is damaged") from None

    def find(self, keys: Sequence[str]) -> Tag | None:
        tag: Tag | None = self.root
        for key in keys:
            tag = tag.value.get(key) if tag and tag.kind == "compound" else None
        return tag

    def with_tag(self, keys: Sequence[str], kind: str, value: bytes) -> "Level":
        """`value` is encoded. A new tag goes last, in compounds that are made if need be."""
        if tag := self.find(keys):
            if tag.kind != kind:
                raise ValueError(f"its {'.'.join(keys)} is a {tag.kind}, not a {kind}")
            return self._spliced(tag.start, tag.end, value)
        entry = bytes([KINDS.index(kind)]) + encoded("string", keys[-1]) + value
        parent = self.find(keys[:-1])
        if parent and parent.kind == "compound":
            return self._spliced(parent.end - 1, parent.end - 1, entry)
        return self.with_tag(keys[:-1], "compound", entry + b"\0")

    def without_tag(self, keys: Sequence[str]) -> "Level":
        if not (tag := self.find(keys)):
            return self
        return self._spliced(tag.start - 1 - len(encoded("string", keys[-1])), tag.end, b"")

    def _spliced(self, start: int, end: int, new: bytes) -> "Level":
        payload = self.data[_HEADER.size : start] + new + self.data[end:]
        return Level(_HEADER.pack(self.version, len(payload)) + payload)

    def _read(self, kind: str, start: int, depth: int = 0) -> Tag:
        data = self.data
        if depth > _MAX_DEPTH:
            raise ValueError(f"it is nested more than {_MAX_DEPTH} levels deep")
        if code := NUMBERS.get(kind):
            [number] = struct.unpack_from(f"<{code}", data, start)
            return Tag(kind, number, start, start + struct.calcsize(f"<{code}"))
        if kind == "string":
            end = start + 2 + struct.unpack_from("<H", data, start)[0]
            return Tag(kind, data[start + 2 : end].decode(errors="surrogateescape"), start, end)
        if kind == "compound":
            members, position = {}, start
            while number := data[position]:
                name = self._read("string", position + 1)
                tag = members[name.value] = self._read(KINDS[number], name.end, depth + 1)
                position = tag.end
            return Tag(kind, members, start, position + 1)
        if kind == "end":
            raise ValueError("it is damaged")
        item_kind = KINDS[data[start]] if kind == "list" else kind.removesuffix("Array")
        items, position = [], start + 4 + (kind == "list")
        for _ in range(struct.unpack_from("<I", data, position - 4)[0]):
            items.append(self._read(item_kind, position, depth + 1))
            position = items[-1].end
        return Tag(kind, items, start, position, item_kind)


def encoded(kind: str, value: Any) -> bytes:
    """A number or a text. Raises struct.error or OverflowError if it does not fit."""
    if kind != "string":
        return struct.pack(f"<{NUMBERS[kind]}", value)
    text: bytes = value.encode(errors="surrogateescape")
    return struct.pack("<H", len(text)) + text

"""A level.dat as lines for people, and as the JSON that blr dumps."""

import json
import math
import struct
from collections.abc import Iterator
from typing import Any

from mctasks.worlds.level.changes import BETA_APIS, BOOKKEEPING, EXPERIMENTS
from mctasks.worlds.level.nbt import Level, Tag


def settings_of(level: Level) -> dict[str, str]:
    """Each value as it is shown, by the key that sets it."""
    return dict(sorted(_flattened(level.root, ""), key=lambda item: item[0].lower()))


def as_lines(level: Level) -> list[str]:
    settings = settings_of(level)
    switched_on = [
        f"{name} (Beta APIs)" if name == BETA_APIS else name
        for key, text in settings.items()
        if (name := key.removeprefix(f"{EXPERIMENTS}.")) not in (key, *BOOKKEEPING) and text != "0"
    ]
    lines = [f"{key} = {text}" for key, text in settings.items()]
    return [*lines, "", f"Experiments that are on: {', '.join(switched_on) or 'none'}"]


def as_dump(level: Level, *, typed: bool) -> dict[str, Any]:
    head = {"fileType": "bedrock-level-dat", "nbtFormat": "little"}
    sizes = {"storageVersion": level.version, "payloadLength": level.length}
    value, name = _dumped(level.root, typed), _readable(level.name)
    if typed:
        return head | sizes | {"data": {"type": "compound", "name": name, "value": value}}
    return head | sizes | {"rootName": name, "data": value}


def _dumped(tag: Tag, typed: bool) -> Any:
    if tag.kind == "compound":
        members = ((_readable(k), v.kind, _dumped(v, typed)) for k, v in tag.value.items())
        return {k: {"type": kind, "value": value} if typed else value for k, kind, value in members}
    if tag.item_kind:
        items = [_dumped(item, typed) for item in tag.value]
        return {"type": tag.item_kind, "value": items} if typed and tag.kind == "list" else items
    if tag.kind == "long":
        # JavaScript's numbers cannot hold one, so blr gives its two halves.
        return list(struct.unpack(">ii", struct.pack(">q", tag.value)))
    if tag.kind == "string":
        return _readable(tag.value)
    return tag.value if math.isfinite(tag.value) else None


def _flattened(tag: Tag, key: str) -> Iterator[tuple[str, str]]:
    if tag.kind != "compound":
        yield key, _shown(tag)
    for name, member in tag.value.items() if tag.kind == "compound" else ():
        yield from _flattened(member, f"{key}{key and '.'}{_quoted(name)[1:-1]}")


def _shown(tag: Tag) -> str:
    if tag.kind == "compound":
        return f"{{{', '.join(f'{key} = {text}' for key, text in _flattened(tag, ''))}}}"
    if tag.item_kind:
        return f"[{', '.join(map(_shown, tag.value))}]"
    if tag.kind == "string":
        return _quoted(tag.value)
    return f"{tag.value:.7g}" if tag.kind == "float" else str(tag.value)


def _quoted(text: str) -> str:
    text = _readable(text)
    return json.dumps(text, ensure_ascii=not text.replace("\n", "").isprintable())


def _readable(text: str) -> str:
    return text.encode(errors="surrogateescape").decode(errors="replace")

"""Gives back what JavaScript takes from numbers: the `.0` of a float, the end of a long integer.

The game refuses an entity whose float property has a whole number where a float belongs.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from typing import Any, NamedTuple

from mctasks.files.documents.text import decode_text, parse_json

_STRING_OR_NUMBER = re.compile(rb'"(?:[^"\\]++|\\.)*+"|(-?\d[\d.eE+-]*)')


class _Number(NamedTuple):
    place: int
    """How many numbers stand before it."""
    text: str


def with_numbers_restored(made: bytes, source: bytes | None) -> bytes:
    """`made`, with each number that Dash left alone as `source` has it. Its layout stays."""
    places, original = count(), None

    def numbered(text: str) -> _Number:
        return _Number(next(places), text)

    try:
        value = json.loads(made.decode(), parse_int=numbered, parse_float=numbered)
    except (ValueError, RecursionError):
        return made
    with suppress(ValueError):
        original = source and parse_json(decode_text(source, lossy=True))
    if not (texts := dict(_restored(value, original)) | dict(_float_properties(value))):
        return made
    places = count()

    def replace(match: re.Match[bytes]) -> bytes:
        text = match[1] and texts.get(next(places))
        return text.encode() if text else match[0]

    return _STRING_OR_NUMBER.sub(replace, made)


def _restored(value: Any, original: Any) -> Iterator[tuple[int, str]]:
    if isinstance(value, _Number):
        is_changed = type(original) in (int, float) and repr(original) != value.text
        if is_changed and value.text.lstrip("-").isdigit() and float(value.text) == _near(original):
            yield value.place, repr(original) if type(original) is int else f"{value.text}.0"
    elif isinstance(value, dict) and isinstance(original, dict):
        for key in value.keys() & original.keys():
            yield from _restored(value[key], original[key])
    elif isinstance(value, list) and isinstance(original, list):
        for item, before in zip(value, original, strict=False):
            yield from _restored(item, before)


def _near(number: float) -> float:
    """As JavaScript reads it. `float` refuses an integer that is too large."""
    return float(repr(number))


def _float_properties(value: Any) -> Iterator[tuple[int, str]]:
    """A script cannot write `0.0` at all, so these are known by their place."""
    for key in ("minecraft:entity", "description", "properties"):
        value = value.get(key) if isinstance(value, dict) else None
    for item in value.values() if isinstance(value, dict) else ():
        if isinstance(item, dict) and item.get("type") == "float":
            limits = item["range"] if isinstance(item.get("range"), list) else []
            for number in (item.get("default"), *limits):
                if isinstance(number, _Number) and number.text.lstrip("-").isdigit():
                    yield number.place, f"{number.text}.0"

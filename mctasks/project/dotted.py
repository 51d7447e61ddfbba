"""Settings as one flat mapping with dotted keys, which makes layering them a dict update."""

from collections.abc import Mapping
from typing import Any

OPAQUE = ("release", "mdn", "filters")
"""Sections that are one value each: they may be absent, and keys inside them may hold dots."""


def flatten(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        if isinstance(value, dict) and prefix + key not in OPAQUE:
            flat |= flatten(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def nest(flat: Mapping[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for key, value in flat.items():
        *parents, last = key.split(".")
        place = nested
        for parent in parents:
            # A copy, since this may be the value of an opaque section.
            place[parent] = dict(place.get(parent) or {})
            place = place[parent]
        place[last] = value
    return nested

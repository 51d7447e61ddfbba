"""Edits `server.properties` line by line, keeping its comments and everything that is not ours."""

import re
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_text

PROPERTIES = "server.properties"

Originals = dict[str, str | None]
"""For each key that we set: the value that it had before, or None if it was absent."""

_LINE_BREAKING = r"[\x00-\x08\x0a-\x1f\x7f\x85\u2028\u2029\ud800-\udfff]"
# The server knows no quotes, and in a text they may be meant.
_PLAIN_VALUE = re.compile(r"""(["']?)(true|false|-?[\d.]+)\1""", re.IGNORECASE)


def read_overlay(path: Path) -> dict[str, str]:
    try:
        lines = [line.strip() for line in read_text(path).split("\n")]
    except FileNotFoundError:
        return {}
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    values = {}
    for number, line in enumerate(lines, 1):
        if pair := _pair(line):
            plain = _PLAIN_VALUE.fullmatch(pair[1])
            values[pair[0]] = plain[2].lower() if plain else pair[1]
        elif line and not line.startswith("#"):
            raise ConfigError(f"Cannot read {log.shown(path)}: line {number} is not key=value.")
    return values


def values_of(lines: list[str]) -> dict[str, str]:
    return dict(filter(None, map(_pair, lines)))


def with_values(
    lines: list[str], values: dict[str, str], originals: Originals
) -> tuple[list[str], Originals]:
    """A key that we set earlier, and no longer do, gets its original value back."""
    for key, value in values.items():
        if re.search(_LINE_BREAKING, key + value):
            raise ConfigError(
                f"Config validation failed: the server's {key!r} cannot hold a line break or "
                f"control character; found {value!r}."
            )
    present = values_of(lines)
    wanted = originals | values
    edited = []
    for line in lines:
        key, value = _pair(line) or ("", "")
        if wanted.get(key, value) == value:
            edited.append(line)
        elif wanted[key] is not None:
            edited.append(f"{key}={wanted[key]}")
    edited += [f"{key}={value}" for key, value in values.items() if key not in present]
    return edited, {key: originals.get(key, present.get(key)) for key in values}


def _pair(line: str) -> tuple[str, str] | None:
    key, equals, value = line.strip().partition("=")
    return (key.strip(), value.strip()) if equals and key and key[0] != "#" else None

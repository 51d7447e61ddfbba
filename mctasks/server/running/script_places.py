"""Rewrites `main.js:84` in the server's output to the author's own file and line."""

import json
import os
import re
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

from mctasks.console import log
from mctasks.files.paths import contains

_PLACE = re.compile(r"(?<=[( ])([^\s():][^():]*?\.[cm]?js):(\d+)(?::(\d+))?")
_INLINE_MAP = b"//# sourceMappingURL=data:application/json;base64,"
_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
# A minified line stands for the whole program, and the server gives no column to tell where.
_MAX_LINES_IN_ONE = 5

Segment = tuple[int, str, int]
"""A column of the script, and the source and line that it came from."""


def with_source_places(line: str, served: Path, staged: Path) -> str:
    """`served` is the pack that the server runs; its maps' paths start from `staged`."""

    def translate(match: re.Match[str]) -> str:
        # The match may have taken in words before the name, which may itself hold spaces.
        starts = [0, *(space.end() for space in re.finditer(" ", match[1]))]
        for start in starts:
            for name in (f"scripts/{match[1][start:]}", match[1][start:]):
                if place := _source_of(served, name, int(match[2]), match[3]):
                    source = os.path.normpath((staged / name).parent.resolve() / place[0])
                    return f"{match[1][:start]}{log.shown(source)}:{place[1]}"
        return match[0]

    return _PLACE.sub(translate, line) if "js:" in line else line


def _source_of(pack: Path, name: str, line: int, column: str | None) -> tuple[str, int] | None:
    with suppress(OSError, ValueError, LookupError, TypeError):
        status = (pack / name).stat()
        if line > 0 and contains(pack, pack / name):
            segments = _read_map(pack / name, status.st_mtime_ns, status.st_ino)[line - 1]
            if column:
                return [s for s in segments if s[0] < int(column) or s is segments[0]][-1][1:]
            if len({segment[1:] for segment in segments}) <= _MAX_LINES_IN_ONE:
                return segments[0][1:]
    return None


@lru_cache(maxsize=4)
def _read_map(script: Path, *identity: int) -> list[list[Segment]]:
    _, is_inline, encoded = script.read_bytes().rpartition(_INLINE_MAP)
    text = b64decode(encoded) if is_inline else Path(f"{script}.map").read_bytes()
    source_map = json.loads(text)
    lines: list[list[Segment]] = []
    source = source_line = 0
    for group in source_map["mappings"].split(";"):
        lines.append([])
        column = 0
        for steps in (list(_numbers(item)) for item in group.split(",") if item):
            column += steps[0]
            if len(steps) > 3:
                source, source_line = source + steps[1], source_line + steps[2]
                lines[-1].append((column, source_map["sources"][source], source_line + 1))
    return lines


def _numbers(text: str) -> Iterator[int]:
    """Base-64 digits of five bits each, lowest first; a number's lowest bit is its sign."""
    value = shift = 0
    for digit in map(_DIGITS.index, text):
        value |= (digit & 31) << shift
        shift += 5
        if digit < 32:
            yield -(value >> 1) if value & 1 else value >> 1
            value = shift = 0

"""Rewrites `main.js:84` in a stack trace to the author's own file and line."""

import filecmp
import json
import os
import re
from base64 import b64decode
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.files.paths import contains
from mctasks.project.loading.dialects import config_path
from mctasks.project.model import Pack, Project

FRAME = re.compile(r"(?<=[( ])([^\s():][^():\n]{0,200}?\.[cm]?js):(\d{1,9})(?::(\d{1,9}))?")

_INLINE_MAP = b"//# sourceMappingURL=data:application/json;base64,"
_DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/"
# A minified line stands for the whole program, and the game gives no column to tell where.
_MAX_LINES_IN_ONE = 5

Segment = tuple[int, str, int]
"""A column of the script, and the source and line that it came from."""


class Place(NamedTuple):
    path: Path
    line: int | None = None

    def __str__(self) -> str:
        return log.shown(self.path) + (f":{self.line}" if self.line else "")


class ScriptPlaces(NamedTuple):
    project: Project
    pack: Pack
    served: Path
    """The copy that is run. Its maps' paths start from the staged pack."""

    def rewrite(self, text: str) -> tuple[str, list[Place]]:
        """The text with the author's places in it, and those places."""
        places = []

        def translate(match: re.Match[str]) -> str:
            # The match may have taken in words before the name, which may itself hold spaces.
            for start in (0, *(space.end() for space in re.finditer(" ", match[1]))):
                for name in (f"scripts/{match[1][start:]}", match[1][start:]):
                    if place := self._place(name, int(match[2]), match[3]):
                        places.append(place)
                        return f"{match[1][:start]}{place}"
            return match[0]

        return FRAME.sub(translate, text) if "js:" in text else text, places

    def _place(self, name: str, line: int, column: str | None) -> Place | None:
        script, own = self.served / name, self.pack.source / name
        if not (os.path.isfile(script) and contains(self.served, script)):
            return None
        if found := _source_of(script, line, column):
            folder = (self.pack.staged / name).parent.resolve()
            return Place(self._original(Path(os.path.normpath(folder / found[0]))), found[1])
        with suppress(OSError):
            if filecmp.cmp(own, script, shallow=False):
                return Place(own, line)
        return Place(self.pack.staged / name, line)

    def _original(self, path: Path) -> Path:
        """A filter's source maps lead into its working folder, where `data` lies beside `BP`."""
        project = self.project
        copies = (self.pack.staged, *project.state.folder.glob("work-*/BP"))
        folders = {copy.resolve(): self.pack.source for copy in copies}
        if isinstance(data := project.regolith.get("dataPath"), str):
            folders |= {copy.with_name("data"): config_path(project.root, data) for copy in folders}
        for copy, folder in folders.items():
            if path.is_relative_to(copy) and os.path.isfile(own := folder / path.relative_to(copy)):
                return own
        return path


def _source_of(script: Path, line: int, column: str | None) -> tuple[str, int] | None:
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
        status = script.stat()
        if line > 0:
            segments = _read_map(script, status.st_mtime_ns, status.st_ino)[line - 1]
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
                lines[-1].append((column, str(source_map["sources"][source]), source_line + 1))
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

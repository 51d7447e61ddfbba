"""Finds the game's content log, and reads what is added to it in constant memory."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

MAX_ENTRY_BYTES = 16 * 1024

_CHUNK_BYTES = 256 * 1024
_NAME = re.compile(r"ContentLog\D*(\d{4}-\d\d-\d\d_\d\d-\d\d-\d\d)?.*?(?:_(\d{1,9}))?\.txt")
_NEXT_ENTRY = re.compile(rb"\n(?=\d\d:\d\d:\d\d\[)")


def log_folders(game_folder: Path) -> list[Path]:
    """Where the log of the game with this com.mojang folder may lie."""
    above = game_folder.parents
    folders = [game_folder / "logs"]
    if game_folder.parent.name.lower() == "games":
        folders.append(above[1] / "logs")
        if above[1].parent.name.lower() == "users":
            folders.append(above[3] / "logs")
    return folders[::-1]


def latest_files(folders: Sequence[Path]) -> list[Path]:
    """Those of the game's last launch, in order. The names decide, as old files get late writes."""
    found = []
    for folder in folders:
        with suppress(OSError):
            for name in os.listdir(folder):
                if match := _NAME.fullmatch(name):
                    # Older games spelt out the weekday, so their names do not sort.
                    launch = match[1] or "", 0 if match[1] else (folder / name).stat().st_mtime_ns
                    found.append((launch, int(match[2] or 0), folder / name))
    found.sort()
    return [path for launch, _, path in found if launch == found[-1][0]]


class LogFile:
    """Opens the file anew for each read, so that the game is free to replace or delete it."""

    def __init__(self, path: Path, *, from_end: bool = False) -> None:
        self._path, self._offset, self._rest = path, 0, b""
        with suppress(OSError):
            self._offset = path.stat().st_size if from_end else 0

    def read(self, *, is_last: bool = False) -> Iterator[bytes]:
        """The new entries. The final one waits until a read finds that it has stopped growing."""
        before = self._offset
        with open(self._path, "rb") as file:
            if os.fstat(file.fileno()).st_size < self._offset:
                self._offset, self._rest = 0, b""
            file.seek(self._offset)
            while chunk := file.read(_CHUNK_BYTES):
                data = self._rest + (chunk if self._offset else chunk.removeprefix(b"\xef\xbb\xbf"))
                self._offset += len(chunk)
                *entries, rest = _NEXT_ENTRY.split(data)
                # The end is kept too: the next entry's time may have begun there.
                is_long = len(rest) > 2 * MAX_ENTRY_BYTES
                self._rest = rest[:MAX_ENTRY_BYTES] + rest[-16:] if is_long else rest
                yield from entries
        whole, _, partial = self._rest.rpartition(b"\n")
        if is_last:
            whole, partial = self._rest, b""
        elif self._offset != before or (partial and not partial[:1].isdigit()):
            return
        self._rest = partial
        if whole:
            yield whole

"""The entries of the game's content log that concern a project, once each and at their source."""

import re
import sys
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import DeployTargetError
from mctasks.files.paths import absolute
from mctasks.game.log_files import MAX_ENTRY_BYTES, LogFile, latest_files, log_folders
from mctasks.game.log_owner import Owner, Owners
from mctasks.game.script_places import Place
from mctasks.game.text import plain
from mctasks.packs.game_folder import Machine, expand, find_game_folder
from mctasks.project.model import Destination, Project

POLL_SECONDS = 0.2

_MAX_REMEMBERED = 50_000
_HEAD = re.compile(r"(\d\d:\d\d:\d\d)\[([^\]\n]*)\]\[([^\]\n]*)\]-?")
_TIME_LENGTH = len("00:00:00")


class Entry(NamedTuple):
    time: str
    area: str
    level: str
    message: str
    owner: Owner
    place: Place | None

    def __str__(self) -> str:
        place = f"{self.place}: " if self.place else ""
        return plain(f"{place}[{self.area}] {self.message}").replace("\n", "\n    ")

    def as_json(self) -> dict[str, Any]:
        path, line = self.place or (None, None)
        fields = self._asdict() | {"file": path and log.shown(path), "line": line}
        del fields["place"]
        return fields


class ContentLog:
    """Follows the game's latest launch, and moves on to the next when there is one."""

    def __init__(
        self,
        project: Project,
        destination: Destination,
        folder: str | None = None,
        *,
        everyones: bool = False,
    ) -> None:
        """`folder` is the log's own, where that is not the usual one."""
        machine = Machine(sys.platform, project.environment)
        self._game_folder: Path | None = None
        try:
            self._game_folder = find_game_folder(destination, project.root, machine)
            self.folders = log_folders(self._game_folder)
        except DeployTargetError:
            if not folder:
                raise
        if folder:
            self.folders = [absolute(expand(folder, machine), project.root)]
        self._project, self._everyones = project, everyones
        self._files: dict[Path, LogFile] = {}
        self._function = b""
        self._last: Entry | None = None
        self.left_out = 0
        self.start_afresh()

    def start_afresh(self) -> None:
        """After a deploy, a fault that is still there is news again."""
        self._owners = Owners(self._project, self._game_folder)
        self._seen: set[int] = set()
        self._seen_earlier: set[int] = set()

    def skip_the_past(self) -> None:
        self._files = {path: LogFile(path, from_end=True) for path in latest_files(self.folders)}

    def read(self, *, is_last: bool = False) -> Iterator[Entry]:
        """What is new. Unless `is_last`, a file that is locked is left for the next call."""
        paths = latest_files(self.folders) or list(self._files)
        if self._files and self._files.keys().isdisjoint(paths):
            self.start_afresh()
        self._files = {path: self._files.get(path) or LogFile(path) for path in paths}
        for file in self._files.values():
            with suppress(FileNotFoundError if is_last else OSError):
                yield from filter(None, map(self._take, file.read(is_last=is_last)))

    def follow(self, stop: threading.Event) -> Iterator[Entry]:
        while not stop.is_set():
            yield from self.read()
            stop.wait(POLL_SECONDS)

    def _take(self, data: bytes) -> Entry | None:
        """Most of a large log is one fault repeated each frame, so that is dealt with first."""
        body = data[_TIME_LENGTH:MAX_ENTRY_BYTES].rstrip()
        is_detail = False
        if body.startswith(b"[Commands]"):
            is_detail = b"]-Error on line" in body
            self._function = self._function if is_detail else body
        key = hash(self._function + body if is_detail else body)
        if key in self._seen:
            self._last = None
            return None
        is_new = key not in self._seen_earlier
        if len(self._seen) >= _MAX_REMEMBERED:
            self._seen, self._seen_earlier = set(), self._seen
        self._seen.add(key)
        self._last = self._parse(data[:MAX_ENTRY_BYTES], is_detail) if is_new else None
        return self._last

    def _parse(self, data: bytes, is_detail: bool) -> Entry | None:
        text = plain(data.decode(errors="replace"))
        head = _HEAD.match(text)
        lines = (line.strip() for line in text[head.end() if head else 0 :].split("\n"))
        if not (message := "\n".join(filter(None, lines))):
            return None
        if not head:
            # The rest of an entry that the game wrote in two goes.
            last = self._last
            verdict = last and self._owners.judge(last.area, message)
            return last and verdict and last._replace(message=verdict.message)
        time, area, level = head.groups()
        if is_detail:
            subject = self._function.partition(b"]-")[2].decode(errors="replace")
            message = f"{self._owners.function_file(plain(subject)) or ''} | {message}"
        owner, message, place = self._owners.judge(area, message.removeprefix(" | "))
        # A fault that names nobody may well be ours, and so may a script's own output.
        may_be_ours = owner == "unknown" and (area == "Scripting" or level in ("error", "warning"))
        if owner == "project" or may_be_ours or self._everyones:
            return Entry(time, area, level, message, owner, place)
        self.left_out += 1
        return None

"""Moves aside the files that stand in our way but that we did not write."""

import os
import time
from contextlib import suppress
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.paths import is_taken
from mctasks.files.state import State
from mctasks.files.tree import is_litter
from mctasks.files.windows import long_path


class Rescue:
    """One batch of rescued files, kept in a dated folder and named when the block ends."""

    def __init__(self, state: State, origin: Path) -> None:
        self._state, self._origin = state, origin
        self._folder: Path | None = None
        self._names: list[str] = []

    def take(self, name: str) -> None:
        """Move `name`, a path below the origin, to safety. A link is moved, not its target.

        A file of a git repository takes all of `.git` along, which is of no use in pieces.
        """
        parts = name.split("/")
        if is_repository := ".git" in parts:
            name = "/".join(parts[: parts.index(".git") + 1])
            if name in self._names:
                return
        destination = self._batch_folder() / name
        os.makedirs(long_path(destination.parent), exist_ok=True)
        try:
            atomic.move(self._origin / name, destination)
        except OSError:
            # Or a watch would leave an empty batch at each attempt.
            with suppress(OSError):
                os.removedirs(long_path(destination.parent))
            raise
        if is_repository or not any(map(is_litter, parts)):
            self._names.append(name)

    def __enter__(self) -> "Rescue":
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder and self._names:
            log.warn(
                f"Rescued from {log.shown(self._origin)}, as mctasks did not write this or it was "
                f"edited since: {log.listed(self._names, 20)}. Now in {log.shown(self._folder)}"
            )

    def _batch_folder(self) -> Path:
        self._folder = self._folder or rescue_folder(self._state, self._origin)
        return self._folder


def rescue_folder(state: State, origin: Path) -> Path:
    """A dated path for what comes from `origin`, where nothing is yet."""
    moment = time.strftime("%Y-%m-%dT%H-%M-%S")
    # The parent's name tells the two deployed packs apart, which share their own.
    place = Path(*origin.parts[1:][-2:])
    rescued = state.folder / "rescued"
    folder, attempt = rescued / moment / place, 1
    while is_taken(folder):
        attempt += 1
        folder = rescued / f"{moment}.{attempt}" / place
    return folder

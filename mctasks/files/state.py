"""The `.mctasks/` folder of a project: whose turn it is, and what we wrote where."""

import os
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

from mctasks.files import atomic
from mctasks.files.paths import absolute, comparable
from mctasks.files.records import Record, read_header, read_record, write_record
from mctasks.files.stamps import digest_text
from mctasks.files.turns import Turn, taking_turn

STATE_FOLDER_NAME = ".mctasks"


class State(NamedTuple):
    root: Path

    @property
    def folder(self) -> Path:
        return self.root / STATE_FOLDER_NAME

    @property
    def signal(self) -> Path:
        """Touched by each one-shot run that writes, so that a watch can restore its own result."""
        return self.folder / "wrote"

    def create(self) -> None:
        ignore = self.folder / ".gitignore"
        if not ignore.exists():
            self.folder.mkdir(parents=True, exist_ok=True)
            ignore.write_bytes(b"*\n")

    def turn(self, *, for_others: bool = False) -> AbstractContextManager[Turn]:
        """Wait until no other run works in this project."""
        self.create()
        return taking_turn(self.folder / "lock", self.signal, for_others=for_others)

    def record_path(self, kind: str, output: Path) -> Path:
        # Earlier versions named a record by the path as it was spelt.
        spelt = self._portable(output)
        old, new = (
            self.folder / kind / f"{digest_text(key)}.jsonl" for key in (spelt, comparable(spelt))
        )
        return old if old == new or old.exists() else new

    def recall(self, kind: str, output: Path) -> Record | None:
        return read_record(self.record_path(kind, output))

    def remember(self, kind: str, output: Path, data: Record, owner: str = "") -> None:
        header = {"output": self._portable(output), "owner": owner}
        write_record(self.record_path(kind, output), data, header)

    def forget(self, kind: str, output: Path) -> None:
        atomic.remove(self.record_path(kind, output))

    def outputs(self, kind: str, owner: str | None = None) -> list[Path]:
        """The outputs on record, oldest first; only those of `owner` if one is given."""
        paths = sorted((self.folder / kind).glob("*.jsonl"), key=os.path.getmtime)
        return [
            absolute(header["output"], self.root)
            for header in filter(None, map(read_header, paths))
            if owner is None or comparable(owner) == comparable(header["owner"])
        ]

    def _portable(self, path: Path) -> str:
        """Relative inside the project, so that records survive a move of its folder."""
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

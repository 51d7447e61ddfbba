"""The record of which files in the game folder are ours, and how it is found again if lost."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mctasks.files.records import Record, read_record, write_record
from mctasks.files.stamps import UNSURE, Fingerprint, digest_text
from mctasks.mdn.locks.lockfile import Lock, is_game_path
from mctasks.mdn.setup import Setup
from mctasks.mdn.spec import digests

_KIND = "mdn"


class Entry(NamedTuple):
    """A file of the set, as it was when we last saw it."""

    package: str
    description: str
    """A digest of the size and hashes that it was verified against."""
    stamp: int | None
    digest: int | None
    is_ours: bool
    """False for one that was already there, with the right bytes."""

    def matches(self, path: Path) -> bool:
        return Fingerprint(self.stamp or UNSURE, self.digest).matches(path)


Entries = dict[str, Entry]


class Ownership:
    """Without `.mctasks/`, a copy in the user's cache tells, and failing that the lock's hashes."""

    def __init__(self, setup: Setup, lock: Lock | None) -> None:
        self._state, self._root = setup.state, setup.game_folder
        place = digest_text(f"{setup.state.root}\n{self._root}")
        self._spare = setup.cache / "installs" / f"{place}.jsonl"
        record = self._state.recall(_KIND, self._root)
        self.is_saved = record is not None
        self.files, self.pending = _entries(record, "files"), _entries(record, "pending")
        if not self.is_saved:
            self._recover(lock)

    def claim(self, packages: Mapping[str, str]) -> None:
        """Take over files, each given by its path in the game folder, with its package."""
        for name, package in packages.items():
            if is_game_path(name):
                self.files[name] = Entry(package, "", *Fingerprint.take(self._root / name), True)

    def save(self) -> None:
        record = {"files": self.files, "pending": self.pending}
        self._state.remember(_KIND, self._root, record)
        with suppress(OSError):
            write_record(self._spare, record, locked=False)

    def _recover(self, lock: Lock | None) -> None:
        spare = read_record(self._spare)
        for name, entry in (*_entries(spare, "files").items(), *_entries(spare, "pending").items()):
            if os.path.isfile(self._root / name) and entry.matches(self._root / name):
                self.files[name] = entry
        self.claim(
            {
                file.path: package.id
                for package in (lock.packages if lock else ())
                for file in package.files
                if file.path not in self.files
                and os.path.isfile(path := self._root / file.path)
                and digests.strongest(file.hashes)
                and not digests.mismatch(path, file.hashes, file.size)
            }
        )


def _entries(record: Record | None, part: str) -> Entries:
    fields = (record or {}).get(part, {})
    return {name: Entry(*fields[name]) for name in filter(is_game_path, fields)}

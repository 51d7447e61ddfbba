"""What a mirror wrote into one folder: the proof that a file there is ours to replace."""

import time
from contextlib import suppress
from pathlib import Path

from mctasks.files.history import History
from mctasks.files.records import amend_record, read_amended_record
from mctasks.files.stamps import UNSURE, is_young
from mctasks.files.state import State

KIND = "mirrors"

# Past this many amended entries, the record is written afresh.
_MAX_AMENDED = 500


class Ledger:
    """For each name: the stamp of its source, the stamp of our copy, and their digest."""

    def __init__(self, state: State, folder: Path) -> None:
        self._state, self._folder = state, folder
        self._path = state.record_path(KIND, folder)
        record, amendments = read_amended_record(self._path)
        names = record.get("names", ())
        self.sources: dict[str, int] = dict(zip(names, record.get("sources", ()), strict=False))
        self.copies: dict[str, int] = dict(zip(names, record.get("copies", ()), strict=False))
        self.digests: dict[str, int] = dict(zip(names, record.get("digests", ()), strict=False))
        self._written: list[tuple[str, int, int]] = []
        self._changed: set[str] = set()
        self.history = History()
        for amendment in amendments:
            for name, entry in amendment.items():
                if entry:
                    self.note(name, *entry)
                else:
                    self.drop(name)
        self._changed.clear()
        self._owner = record.get("owner")
        self._amended = sum(map(len, amendments)) if all(amendments) else _MAX_AMENDED

    def note(self, name: str, source_stamp: int, copy_stamp: int, digest: int) -> None:
        self.sources[name], self.copies[name], self.digests[name] = source_stamp, copy_stamp, digest
        self._changed.add(name)
        self.history.add(name)

    def note_times(self, name: str, modified_ns: int, changed_ns: int) -> None:
        """Mark a file as just written. If it is still young at `save`, its stamp is not kept."""
        self._written.append((name, modified_ns, changed_ns))

    def drop(self, name: str) -> None:
        if name in self.digests:
            del self.sources[name], self.copies[name], self.digests[name]
            self._changed.add(name)
            self.history.add(name)

    def save(self, owner: str) -> None:
        now = time.time_ns()
        for name, modified, changed in self._written:
            if is_young(modified, changed, now):
                self.copies[name] = UNSURE
        self._written.clear()
        if self._changed and not self.digests:
            self._state.forget(KIND, self._folder)
        elif self._changed and not self._amend(owner):
            # Columns parse several times faster than one object for each file.
            columns = {
                "names": list(self.digests),
                "sources": list(self.sources.values()),
                "copies": list(self.copies.values()),
                "digests": list(self.digests.values()),
            }
            self._state.remember(KIND, self._folder, columns, owner)
            self._owner, self._amended = owner, 0
        self._changed.clear()

    def _amend(self, owner: str) -> bool:
        amended = self._amended + len(self._changed)
        if owner != self._owner or amended > _MAX_AMENDED:
            return False
        entries = {
            name: name in self.digests
            and [self.sources[name], self.copies[name], self.digests[name]]
            for name in self._changed
        }
        # If this fails halfway, nothing may be added after the torn line.
        self._amended = _MAX_AMENDED
        with suppress(FileNotFoundError):
            amend_record(self._path, entries)
            self._amended = amended
            return True
        return False

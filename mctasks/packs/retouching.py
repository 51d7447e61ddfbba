"""Keeps what `after` tasks made of the staged files, for as long as each one's source is the same.

The results are laid over the pack's sources. So staging neither undoes an optimiser's work nor
takes it for an edit by hand, and a change of mode does not make the optimiser start again.
"""

import os
from pathlib import Path

from mctasks.files import atomic
from mctasks.files.outputs.copying import copy_to_new_file
from mctasks.files.outputs.mirror import Mirror
from mctasks.files.records import read_record, write_record
from mctasks.files.stamps import UNSURE, digest_file, digest_text
from mctasks.files.state import State
from mctasks.files.tree import Tree

FOLDER_NAME = "retouched"

# The source's stamp and digest (None for an added file), and whether the file is kept or removed.
Entry = tuple[int, int | None, bool]


class Retouches:
    def __init__(self, state: State, staged: Path, tasks: tuple[str, ...]) -> None:
        self._staged, self._tasks = staged, list(tasks)
        self._folder = state.record_path(FOLDER_NAME, staged).with_suffix("")
        record = read_record(self._folder / "record.jsonl") or {}
        is_theirs = record.get("tasks") == self._tasks
        self._entries: dict[str, Entry] = record["entries"] if is_theirs else {}
        self._seen: dict[str, dict[str, int]] = record["seen"] if is_theirs else {}
        """For each task, the digests that the files had as sources when it last succeeded."""

    def laid_over(self, source: Tree) -> Tree:
        self._drop_outdated(source)
        kept = {name: self._copy(name) for name, entry in self._entries.items() if entry[2]}
        return source.without(self._entries).plus(kept)

    def fresh(self, task: str, source: Tree, stage: Mirror) -> list[str]:
        """The staged files that `task` has not seen."""
        seen = self._seen.get(task, {})
        return [name for name, was in self._origins(source, stage).items() if seen.get(name) != was]

    def adopt(self, task: str, source: Tree, stage: Mirror) -> None:
        """Take what differs from the ledger for the work of `task`."""
        origins = self._origins(source, stage)
        written, removed = stage.edits()
        written = [name for name in written if os.path.isfile(self._staged / name)]
        for name in written:
            with atomic.drafting(self._copy(name)) as draft:
                copy_to_new_file(str(self._staged / name), draft)
                atomic.replace(draft, self._copy(name))
        for name, is_kept in (dict.fromkeys(written, True) | dict.fromkeys(removed, False)).items():
            if name in source.stamps and name in origins:
                is_same = digest_file(source.path(name)) == origins[name]
                self._entries[name] = (source.stamps[name] * is_same, origins[name], is_kept)
            elif is_kept:
                self._entries[name] = (UNSURE, None, True)
            else:
                self._entries.pop(name, None)
        stage.disown([*written, *removed])
        self._seen[task] = origins | self._origins(source, stage)
        self._folder.mkdir(parents=True, exist_ok=True)
        record = {"tasks": self._tasks, "entries": self._entries, "seen": self._seen}
        write_record(self._folder / "record.jsonl", record)
        wanted = {self._copy(name) for name, entry in self._entries.items() if entry[2]}
        for path in set(self._folder.glob("*.copy")) - wanted:
            atomic.discard(path)

    def _origins(self, source: Tree, stage: Mirror) -> dict[str, int]:
        self._drop_outdated(source)
        staged, entries = stage.result().stamps, self._entries
        return {n: (entries[n][1] if n in entries else None) or now for n, now in staged.items()}

    def _drop_outdated(self, source: Tree) -> None:
        added = {name for name, entry in self._entries.items() if entry[1] is None}
        known = {name for seen in self._seen.values() for name in seen} if added else set()
        # An added file may have been made from one that is gone.
        if added and (known | self._entries.keys()) - added - source.stamps.keys():
            self._entries, self._seen = {}, {}
        for name in [n for n, entry in self._entries.items() if not self._holds(n, entry, source)]:
            del self._entries[name]
            for seen in self._seen.values():
                seen.pop(name, None)

    def _holds(self, name: str, entry: Entry, source: Tree) -> bool:
        stamp, digest, is_kept = entry
        if (is_kept and not self._copy(name).exists()) or (digest is None) == (
            name in source.stamps
        ):
            return False
        if digest is None or (stamp and stamp == source.stamps[name]):
            return True
        return digest_file(source.path(name)) == digest

    def _copy(self, name: str) -> Path:
        return self._folder / f"{digest_text(name)}.copy"

"""What one pass changes in the packs, kept in the state folder with what it was made from."""

import hashlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.records import read_record, write_record
from mctasks.files.stamps import UNSURE, Fingerprint, StrPath
from mctasks.files.tree import Tree
from mctasks.filters.dash.plugins import Trees
from mctasks.project.model import PackKind, Project

_RECORD = "record.jsonl"


def digest_of(path: StrPath) -> str | None:
    """As the host takes it. None if there is no such file."""
    with suppress(OSError), open(path, "rb") as file:
        return hashlib.file_digest(file, "sha1").hexdigest()
    return None


class Layer:
    """Files are named `BP/items/a.json` here, wherever the pack lies.

    A stored file is named after its content, so one that stays the same keeps its stamp, and a run
    that fails or is killed leaves the last result whole.
    """

    def __init__(self, project: Project, name: str, trees: Trees) -> None:
        self._folder = project.state.folder / "cache" / name
        self._sources: dict[str, Path] = {pack.kind: pack.source for pack in project.packs}
        self._trees: dict[Any, Tree] = dict(trees)
        self.record = read_record(self._folder / _RECORD) or {}

    def stamp(self, file: str) -> int | None:
        kind, _, name = file.partition("/")
        return self._trees[kind].stamps.get(name) if kind in self._trees else None

    def path(self, file: str) -> str:
        kind, _, name = file.partition("/")
        return self._trees[kind].path(name)

    def shown(self, file: str) -> str:
        kind, _, name = file.partition("/")
        return log.shown(self._sources[kind] / name)

    def changed(self) -> Iterator[str]:
        """The files that were read for the record, and hold something else now or are gone."""
        for file, (stamp, digest) in self.record.get("read", {}).items():
            now = self.stamp(file)
            is_untouched = now == stamp != UNSURE
            if not is_untouched and (now is None or digest_of(self.path(file)) != digest):
                yield file

    def intact(self) -> dict[str, Fingerprint]:
        """The stored files that are still as we wrote them."""
        stored = {key: Fingerprint(*known) for key, known in self.record.get("stored", {}).items()}
        return {
            key: known for key, known in stored.items() if known.matches(f"{self._folder}/{key}")
        }

    def is_damaged(self) -> bool:
        return len(self.intact()) < len(self.record.get("stored", ()))

    def store(self, key: str, content: bytes) -> None:
        with atomic.replacing(self._folder / key) as file:
            file.write(content)

    def save(self, read: dict[str, str], made: dict[str, str], **more: Any) -> None:
        """`read` has each input's digest, and `made` the key of each file that takes a place."""
        trusted = {key: known for key, known in self.intact().items() if known.stamp}
        stored = {
            key: trusted.get(key) or Fingerprint.take(self._folder / key) for key in made.values()
        }
        inputs = {file: (self.stamp(file), digest) for file, digest in read.items()}
        self.record = {"read": inputs, "made": made, "stored": stored, **more}
        write_record(self._folder / _RECORD, self.record)
        for path in self._folder.iterdir():
            if path.name != _RECORD and path.name not in stored:
                atomic.discard(path)

    def applied(self) -> dict[PackKind, Tree]:
        """The packs, with the record's changes."""
        files = {file: self._folder / key for file, key in self.record.get("made", {}).items()}
        copies = self.record.get("copied", {}).items()
        # An outdated record may name files and packs that are gone.
        files |= {to: Path(self.path(of)) for to, of in copies if self.stamp(of) is not None}
        gone: dict[str, list[str]] = {kind: [] for kind in self._trees}
        added: dict[str, dict[str, Path]] = {kind: {} for kind in self._trees}
        for file in (*self.record.get("removed", ()), *files):
            kind, _, name = file.partition("/")
            if kind in self._trees and file in files:
                added[kind][name] = files[file]
            elif kind in self._trees:
                gone[kind].append(name)
        return {
            kind: tree.without(gone[kind]).plus(added[kind]) if gone[kind] or added[kind] else tree
            for kind, tree in self._trees.items()
        }

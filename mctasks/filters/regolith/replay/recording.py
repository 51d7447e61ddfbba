"""One run of a step: all that it depended on, and the changes that it made."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import xxhash

from mctasks.console import log
from mctasks.errors import BuildError
from mctasks.files import atomic
from mctasks.files.records import read_header, read_record, write_record
from mctasks.files.stamps import CHUNK_BYTES, digest_text
from mctasks.filters.regolith.replay import outside
from mctasks.filters.regolith.replay.declared import Declared
from mctasks.filters.regolith.replay.snapshot import Answer, Question, Snapshot
from mctasks.filters.regolith.running.environment import variable_name


class Recording(NamedTuple):
    identity: dict[str, str]
    """A digest of each thing that we tell it, by the words for that thing."""
    unseen: str | None
    """Why there may be more than the rest says. It completes "it ..."."""
    inside: dict[Question, dict[str, Answer]]
    outside: list[outside.Fact]
    variables: dict[str, str | None]
    declared_inside: dict[str, int]
    declared_outside: list[str]
    changes: dict[str, int | None]
    scripts: list[str]
    """The JavaScript files that it wrote, changed or not."""

    def differences(
        self, before: Snapshot, variables: Mapping[str, str], declared: Declared
    ) -> Iterator[str]:
        """What it depended on and is no longer so."""
        for question, answers in self.inside.items():
            for name, answer in answers.items():
                if before.answer(question, name) != answer:
                    yield _described(question, name or "the working folder")
        for asked, path, said in self.outside:
            if not outside.holds(asked, path, said):
                yield _described(asked, log.shown(path))
        for name, digest in self.variables.items():
            if variable_digest(variables, name) != digest:
                yield f"the variable {name}" if name else "the list of variables"
        yield from Snapshot(self.declared_inside).changes_to(Snapshot(declared.inside(before)))
        yield from map(log.shown, set(self.declared_outside) ^ set(declared.outside()))


def variable_digest(variables: Mapping[str, str], name: str) -> str | None:
    """Never the value, which may be a secret."""
    value = variables.get(variable_name(name)) if name else "\0".join(sorted(variables))
    return None if value is None else digest_text(value)


def _described(question: str, path: str) -> str:
    return f"the names in {path}" if question == "list" else path


class Store:
    """A step's last recording, and beside it the files that it wrote, joined into one."""

    def __init__(self, folder: Path, step: str) -> None:
        self._path = _record_path(folder, step)
        self._files = self._path.with_suffix(".files")
        self._spans: dict[str, list[int]] = {}
        self.recording: Recording | None = None
        record: dict[str, Any] = read_record(self._path) or {}
        is_whole = self._files.is_file() and self._files.stat().st_size == record.get("size")
        if is_whole and record.keys() >= {*Recording._fields, "spans"}:
            self.recording = Recording(*(record[field] for field in Recording._fields))
            self._spans = record["spans"]

    def save(self, recording: Recording, work: Path) -> None:
        self._forget()
        self._spans = {}
        with atomic.replacing(self._files) as joined:
            for name, entry in recording.changes.items():
                if entry is not None and entry >= 0:
                    start = joined.tell()
                    with open(f"{work}/{name}", "rb", buffering=0) as file:
                        while chunk := file.read(CHUNK_BYTES):
                            joined.write(chunk)
                    self._spans[name] = [start, joined.tell()]
            size = joined.tell()
        data = recording._asdict() | {"spans": self._spans, "size": size}
        write_record(self._path, data, {"unseen": data.pop("unseen")})
        self.recording = recording

    def restore(self, name: str, digest: int, destination: str) -> bool:
        """Write the file, if this step made it so."""
        if not self.recording or self.recording.changes.get(name) != digest:
            return False
        (start, end), hasher = self._spans[name], xxhash.xxh3_64()
        with open(self._files, "rb", buffering=0) as joined, open(destination, "xb") as file:
            joined.seek(start)
            while chunk := joined.read(min(CHUNK_BYTES, end - file.tell())):
                hasher.update(chunk)
                file.write(chunk)
        if hasher.intdigest() != digest:
            os.unlink(destination)
            self._forget()
            raise BuildError(f"The kept copy of {name} was damaged. Run again to make it anew.")
        return True

    def _forget(self) -> None:
        self.recording = None
        atomic.remove(self._path)


def last_unseen(folder: Path, step: str) -> str | None:
    """`Recording.unseen`, without reading the rest."""
    return (read_header(_record_path(folder, step)) or {}).get("unseen")


def _record_path(folder: Path, step: str) -> Path:
    return folder / f"{digest_text(step)}.jsonl"

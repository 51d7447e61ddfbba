"""Outputs that are one file, such as an archive or a download: the same care as for a mirror."""

from pathlib import Path

from mctasks.files import atomic
from mctasks.files.outputs.rescue import Rescue
from mctasks.files.paths import is_taken
from mctasks.files.records import Record
from mctasks.files.stamps import Fingerprint, digest_file, stamp_file
from mctasks.files.state import State

KIND = "files"


def recall_intact(path: Path, state: State) -> Record | None:
    """What we noted about `path`, provided that it is still exactly as we wrote it."""
    record = state.recall(KIND, path)
    if record and not path.is_symlink() and Fingerprint(*record["file"]).matches(path):
        return record
    return None


def install(draft: str, path: Path, state: State, notes: Record, *, prune: bool = True) -> None:
    """Put `draft` in place, after rescuing a different file that is not ours.

    `prune` also drops the records of files that are gone; pass False for all but one of a batch.
    """
    digest = digest_file(draft)
    is_safe = not is_taken(path) or recall_intact(path, state)
    if not is_safe and digest_file(path) != digest:
        with Rescue(state, path.parent) as rescue:
            rescue.take(path.name)
    atomic.replace(draft, path)
    state.remember(KIND, path, {"file": [stamp_file(path), digest], **notes})
    for other in state.outputs(KIND) if prune else ():
        if not other.exists():
            state.forget(KIND, other)


def remove_ours(path: Path, state: State, *, dry_run: bool = False) -> bool:
    """Remove `path` if we wrote it and nobody edited it. Says whether that was so."""
    is_ours = recall_intact(path, state) is not None
    if is_ours and not dry_run:
        atomic.remove(path)
        state.forget(KIND, path)
    return is_ours


def is_copy_of(path: Path, source: Path, state: State) -> bool:
    record = recall_intact(path, state)
    return record is not None and Fingerprint(*record["file"]).digest == digest_file(source)


def install_copy(source: Path, path: Path, state: State) -> None:
    with atomic.drafting(path) as draft:
        Path(draft).write_bytes(source.read_bytes())
        install(draft, path, state, {})

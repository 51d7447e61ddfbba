"""`.blr/state/world-state.json`, which blr and we both read and write. Unknown keys are kept."""

import hashlib
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.files.lock import locked
from mctasks.files.state import State
from mctasks.files.windows import long_path
from mctasks.worlds.local.blr_formats import (
    create_blr_folder,
    locale_order,
    parse_timestamp,
    text_fields,
    timestamp,
    write_json,
)
from mctasks.worlds.local.location import is_world

STATE_FILE = ".blr/state/world-state.json"

# Linux works out a process's start from the boot time, which moves when the clock is set.
_CLOCK_SLACK_SECONDS = 300


class Materialized(NamedTuple):
    """The remote version that was last pulled into a project world, or pushed from it."""

    remote_fingerprint: str
    version_id: str
    materialized_at: str

    def as_json(self) -> dict[str, str]:
        return dict(zip(_MATERIALIZED_KEYS, self, strict=True))


class Session(NamedTuple):
    process_id: int
    world_name: str
    watch_world: bool


_MATERIALIZED_KEYS = ("remoteFingerprint", "versionId", "materializedAt")


def read_materialized(root: Path, world_name: str) -> Materialized | None:
    fields = text_fields(
        _entry(_read(root), world_name).get("materializedRemote"), *_MATERIALIZED_KEYS
    )
    return Materialized(*fields) if fields else None


def write_materialized(root: Path, world_name: str, materialized: Materialized) -> None:
    _set(root, world_name, "materializedRemote", materialized.as_json())


def read_runtime_seed(root: Path, world_name: str) -> str | None:
    """The project world's `source_identity` when it was last copied to or from the server."""
    seed = _entry(_read(root), world_name).get("runtimeSeed")
    fields = text_fields(seed, "sourceIdentity", "seededAt")
    return fields[0] if fields else None


def write_runtime_seed(root: Path, world_name: str, identity: str | None) -> None:
    """`identity` comes from `source_identity`. None removes the record."""
    seed = {"sourceIdentity": identity, "seededAt": timestamp()} if identity else None
    _set(root, world_name, "runtimeSeed", seed)


def live_session(root: Path) -> Session | None:
    """The dev loop on record, if its process still runs."""
    session = _read(root).get("localServerSession")
    if not isinstance(session, dict) or not (names := text_fields(session, "worldName")):
        return None
    process_id, started_at = session.get("processId"), parse_timestamp(session.get("startedAt"))
    is_valid = isinstance(process_id, int) and 0 < process_id < 2**31
    if is_valid and _is_running(session["processId"], started_at):
        return Session(session["processId"], names[0], session.get("watchWorld") is True)
    return None


@contextmanager
def recorded_session(root: Path, world_name: str, *, watch_world: bool) -> Iterator[None]:
    """Record this process as the dev loop. With `watch_world`, others keep off that world."""
    session = {
        "processId": os.getpid(),
        "worldName": world_name,
        "watchWorld": watch_world,
        "startedAt": timestamp(),
    }
    other = live_session(root)
    # The file has room for one session, and one that guards a world must stay in it.
    if watch_world or not (other and other.watch_world):
        with _editing(root) as content:
            content["localServerSession"] = session
    try:
        yield
    finally:
        with _editing(root) as content:
            if content.get("localServerSession") == session:
                del content["localServerSession"]


def source_identity(folder: Path) -> str | None:
    """blr's digest of a world's names, sizes and dates. None if the folder is no world."""
    if not is_world(folder):
        return None
    listing = "".join(_listing(folder, "")).encode("utf-8", "replace")
    return f"sha256:{hashlib.sha256(listing).hexdigest()}"


def _listing(folder: Path, prefix: str) -> Iterator[str]:
    for name in sorted(os.listdir(long_path(folder)), key=locale_order):
        status = os.lstat(long_path(folder / name))
        if stat.S_ISDIR(status.st_mode):
            yield f"dir:{prefix}{name}\n"
            yield from _listing(folder / name, f"{prefix}{name}/")
        elif stat.S_ISREG(status.st_mode):
            seconds, nanoseconds = divmod(status.st_mtime_ns, 10**9)
            milliseconds = repr(seconds * 1e3 + nanoseconds / 1e6).removesuffix(".0")
            yield f"file:{prefix}{name}:{status.st_size}:{milliseconds}\n"


def _read(root: Path) -> dict[str, Any]:
    """A damaged file reads as empty, as it does for blr."""
    try:
        content = read_json_object(root / STATE_FILE)
    except (FileNotFoundError, UnreadableText):
        content = {}
    if content.get("schemaVersion") != 1 or not isinstance(content.get("worlds"), list):
        return {"schemaVersion": 1, "worlds": []}
    content["worlds"] = [entry for entry in content["worlds"] if text_fields(entry, "name")]
    return content


def _entry(content: dict[str, Any], world_name: str) -> dict[str, Any]:
    return next((entry for entry in content["worlds"] if entry["name"] == world_name), {})


def _set(root: Path, world_name: str, key: str, value: dict[str, Any] | None) -> None:
    with _editing(root) as content:
        if not _entry(content, world_name):
            content["worlds"].append({"name": world_name})
            content["worlds"].sort(key=lambda entry: locale_order(entry["name"]))
        entry = _entry(content, world_name)
        if value:
            entry[key] = value
        else:
            entry.pop(key, None)


@contextmanager
def _editing(root: Path) -> Iterator[dict[str, Any]]:
    """Has a lock of its own, since a dev loop writes here both in and out of the project's turn."""
    state = State(root)
    state.create()
    create_blr_folder(root)
    with locked(state.folder / "world-state.lock"):
        content = _read(root)
        yield content
        if content != _read(root):
            write_json(root / STATE_FILE, content)


def _is_running(process_id: int, started_at: datetime | None) -> bool:
    """A process that is younger than the record has only inherited the number."""
    import psutil

    try:
        process = psutil.Process(process_id)
        age = started_at.timestamp() - process.create_time() if started_at else 0
        return process.status() != psutil.STATUS_ZOMBIE and age > -_CLOCK_SLACK_SECONDS
    except psutil.Error as error:
        return isinstance(error, psutil.AccessDenied)

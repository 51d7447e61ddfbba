"""Questions that the user has silenced for a day, in `.blr/state/cli.json` as blr keeps them."""

from contextlib import suppress
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.worlds.local.blr_formats import (
    create_blr_folder,
    parse_timestamp,
    timestamp,
    write_json,
)

_FILE = ".blr/state/cli.json"
_VERSION, _WORLDS = "minecraftTargetUpdate", "remoteWorldUpdates"

Subject = dict[str, str]
"""A silence covers only this very version."""


def version_subject(channel: str, version: str) -> Subject:
    return {"silencedChannel": channel, "silencedVersion": version}


def world_subject(name: str, remote: str, version_id: str) -> Subject:
    return {"worldName": name, "remoteFingerprint": remote, "latestVersionId": version_id}


def is_silenced(root: Path, subject: Subject) -> bool:
    prompts = _read(root)["prompts"]
    for entry in (prompts.get(_VERSION), *_worlds(prompts)):
        if isinstance(entry, dict) and subject.items() <= entry.items():
            until = parse_timestamp(entry.get("silencedUntil"))
            return until is not None and until > datetime.now(UTC)
    return False


def silence(root: Path, subject: Subject) -> None:
    content = _read(root)
    prompts = content["prompts"]
    entry = subject | {"silencedUntil": timestamp(datetime.now(UTC) + timedelta(hours=24))}
    if name := subject.get("worldName"):
        prompts[_WORLDS] = [*(e for e in _worlds(prompts) if e.get("worldName") != name), entry]
    else:
        prompts[_VERSION] = entry
    create_blr_folder(root)
    write_json(root / _FILE, content)


def _worlds(prompts: dict[str, Any]) -> list[dict[str, Any]]:
    entries = prompts.get(_WORLDS)
    return [e for e in entries if isinstance(e, dict)] if isinstance(entries, list) else []


def _read(root: Path) -> dict[str, Any]:
    content: dict[str, Any] = {}
    with suppress(OSError, UnreadableText):
        content = read_json_object(root / _FILE)
    return content if isinstance(content.get("prompts"), dict) else content | {"prompts": {}}

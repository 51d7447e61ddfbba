"""`world_behavior_packs.json` and `world_resource_packs.json`: the packs that a world turns on."""

import re
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files import atomic
from mctasks.files.documents.text import UnreadableText, parse_json, read_text
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Pack, PackKind, Project
from mctasks.worlds.local.blr_formats import write_json

LIST_NAMES: dict[PackKind, str] = {
    "BP": "world_behavior_packs.json",
    "RP": "world_resource_packs.json",
}

Entry = dict[str, Any]


def is_switched_on(project: Project, key: str) -> bool:
    """A pack's switch is off by default while its folder is absent, but a task may yet make it."""
    return bool(project.values[key]) or project.origins[key] == "the project's packs"


def list_entry(pack: Pack) -> Entry:
    """How a world names this pack."""
    manifest = read_manifest(pack.manifest)
    if not manifest.uuid or not manifest.version:
        raise ConfigError(
            f"{log.shown(pack.manifest)} needs a header.uuid and a header.version such as "
            "[1, 0, 0], for a world to name the pack."
        )
    is_plain = re.fullmatch(r"[\d.]+", manifest.version)
    version = [int(part) for part in manifest.version.split(".")] if is_plain else manifest.version
    return {"pack_id": manifest.uuid, "version": version}


def read_pack_list(path: Path) -> list[Any]:
    """An absent or blank file lists nothing."""
    try:
        text = read_text(path)
        entries = parse_json(text) if text.strip() else None
    except FileNotFoundError:
        return []
    except UnreadableText as error:
        raise MctasksError(f"Cannot read {log.shown(path)}: {error}.") from None
    if not isinstance(entries, list | None):
        raise MctasksError(f"Cannot read {log.shown(path)}: it must hold a JSON list of packs.")
    return entries or []


def with_pack(entries: list[Any], entry: Entry, *, attached: bool) -> list[Any]:
    """The list with this pack first, or without it. Everyone else's entries stay."""
    others = [
        other
        for other in entries
        if not isinstance(other, dict)
        or str(other.get("pack_id")).strip().lower() != entry["pack_id"]
    ]
    return [entry, *others] if attached else others


def attach_pack(folder: Path, kind: PackKind, entry: Entry, *, attached: bool) -> None:
    """Apply `with_pack` to the list of the world in `folder`."""
    path = folder / LIST_NAMES[kind]
    old = read_pack_list(path)
    new = with_pack(old, entry, attached=attached)
    if new == old:
        return
    if new:
        write_json(path, new)
    else:
        atomic.remove(path)

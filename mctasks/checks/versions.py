"""Every place that gives the version of one of the project's packs."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.files.documents.json_spans import KeyPath
from mctasks.files.paths import contains
from mctasks.project.model import Project

_PACK_LISTS = ("world_behavior_packs.json", "world_resource_packs.json")


class Mention(NamedTuple):
    """An entry in a manifest's dependencies or a world's list."""

    keys: KeyPath
    """Where its version is."""
    uuid: str
    version: Any


def objects(items: Any) -> list[tuple[int, dict[str, Any]]]:
    """The objects in what should be a list of them, each with its index."""
    listed = enumerate(items) if isinstance(items, list) else ()
    return [(index, item) for index, item in listed if isinstance(item, dict)]


def uuid_of(item: Any, key: str = "uuid") -> str:
    value = item.get(key) if isinstance(item, dict) else None
    return value.strip().lower() if isinstance(value, str) else ""


def dependencies_on(manifest: dict[str, Any], uuids: Collection[str]) -> Iterator[Mention]:
    for index, item in objects(manifest.get("dependencies")):
        if uuid_of(item) in uuids:
            yield Mention(("dependencies", index, "version"), uuid_of(item), item.get("version"))


def entries_for(pack_list: Any, uuids: Collection[str]) -> Iterator[Mention]:
    for index, item in objects(pack_list):
        if (uuid := uuid_of(item, "pack_id")) in uuids:
            yield Mention((index, "version"), uuid, item.get("version"))


def world_pack_lists(project: Project) -> list[Path]:
    """Those of the config's worlds, the template, and any world in the root or in `worlds/`."""
    root = project.root
    folders = [
        *project.worlds(),
        *(pack.source for pack in project.packs if pack.kind == "WT"),
        root / project.values["dev.localServer.worldSourcePath"],
        *root.glob("*/"),
        *root.glob("worlds/*/"),
    ]
    found = (folder / name for folder in sorted(set(folders)) for name in _PACK_LISTS)
    by_real = {path.resolve(): path for path in found if path.is_file()}
    return [path for path in by_real.values() if not contains(project.out, path)]

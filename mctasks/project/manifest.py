"""The few facts that we need from a pack's manifest.json."""

from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.project.versions import semantic_version


class Manifest(NamedTuple):
    uuid: str | None
    version: str | None
    script_entry: str | None
    script_modules: tuple[str, ...]
    needs_beta_apis: bool


def read_manifest(path: Path) -> Manifest:
    try:
        # Names saved in a legacy code page are common, and we read none of them.
        content = read_json_object(path, lossy=True)
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    header = content["header"] if isinstance(content.get("header"), dict) else {}
    dependencies = content.get("dependencies")
    items = dependencies if isinstance(dependencies, list) else []
    modules = [item for item in items if isinstance(item, dict) and "module_name" in item]
    uuid = header.get("uuid")
    return Manifest(
        uuid.strip().lower() if isinstance(uuid, str) else None,
        semantic_version(header.get("version")),
        next(iter(_strings(content.get("modules"), "entry")), None),
        _strings(modules, "module_name"),
        any("beta" in version.lower() for version in _strings(modules, "version")),
    )


def _strings(items: Any, key: str) -> tuple[str, ...]:
    objects = [item for item in items if isinstance(item, dict)] if isinstance(items, list) else []
    return tuple(item[key].strip() for item in objects if isinstance(item.get(key), str))

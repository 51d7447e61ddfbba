"""`worlds/worlds.json`: the remote version of each world that the project's history names."""

from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.worlds.local.blr_formats import locale_order, text_fields, write_json
from mctasks.worlds.local.location import PIN_FILE


class Pin(NamedTuple):
    remote_fingerprint: str
    version_id: str


def read_pins(root: Path) -> dict[str, Pin]:
    entries = (
        text_fields(entry, "name", "remoteFingerprint", "versionId")
        for entry in _read(root / PIN_FILE)["worlds"]
    )
    # Where a merge left a name twice, blr takes the first.
    return {name: Pin(*fields) for name, *fields in reversed(list(filter(None, entries)))}


def write_pin(root: Path, world_name: str, pin: Pin) -> bool:
    """Says whether the file changed. Keys and entries that we do not know are kept."""
    if read_pins(root).get(world_name) == pin:
        return False
    content = _read(root / PIN_FILE)
    old: dict[str, Any] = next(
        (entry for entry in content["worlds"] if _name(entry) == world_name), {}
    )
    fields = {"remoteFingerprint": pin.remote_fingerprint, "versionId": pin.version_id}
    others = [entry for entry in content["worlds"] if _name(entry) != world_name]
    entries = [*others, old | {"name": world_name} | fields]
    content["worlds"] = sorted(entries, key=lambda entry: locale_order(_name(entry)))
    write_json(root / PIN_FILE, content)
    return True


def _name(entry: object) -> str:
    return (text_fields(entry, "name") or [""])[0]


def _read(path: Path) -> dict[str, Any]:
    content: dict[str, Any] = {"schemaVersion": 1, "worlds": []}
    try:
        content |= read_json_object(path)
    except FileNotFoundError:
        return content
    except UnreadableText as error:
        raise ConfigError(
            f"Cannot read {log.shown(path)}: {error}. After a merge conflict keep either side; "
            "the next pull or push sets the pin right."
        ) from None
    if content["schemaVersion"] != 1 or not isinstance(content["worlds"], list):
        raise ConfigError(
            f"Cannot read {log.shown(path)}: it must have schemaVersion 1 and a list of worlds. "
            "If a newer tool wrote it, update mctasks."
        )
    return content

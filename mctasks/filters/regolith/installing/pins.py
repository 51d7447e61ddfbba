"""`filters.lock.json`, which pins each remote filter to a commit."""

import json
import re
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.atomic import replacing
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.filters.regolith.config.definitions import Remote

LOCK_NAME = "filters.lock.json"

_FORMAT_VERSION = 1


class Pin(NamedTuple):
    url: str
    version: str
    """As the config has it. The pin holds while this and `url` stay the same there."""
    resolved: str
    commit: str


class Pins:
    def __init__(self, root: Path) -> None:
        self.path = root / LOCK_NAME
        try:
            self._pins = _read(self.path) if self.path.exists() else {}
        except UnreadableText as error:
            raise ConfigError(
                f"Cannot read {log.shown(self.path)}: {error}. Mend it, or delete it to pin the "
                "filters afresh."
            ) from None

    def of(self, remote: Remote) -> Pin | None:
        pin = self._pins.get(remote.name)
        return pin if pin and (pin.url, pin.version) == (remote.url, remote.version) else None

    def save(self, name: str, pin: Pin, defined: set[str]) -> None:
        """Also drops the pins of filters that are no longer defined."""
        pins = {k: v for k, v in sorted((self._pins | {name: pin}).items()) if k in defined}
        if pins != self._pins:
            filters = {name: pin._asdict() for name, pin in pins.items()}
            with replacing(self.path) as file:
                text = json.dumps({"version": _FORMAT_VERSION, "filters": filters}, indent=2)
                file.write(f"{text}\n".encode())
            self._pins = pins


def _read(path: Path) -> dict[str, Pin]:
    content = read_json_object(path)
    if content.get("version") != _FORMAT_VERSION or not isinstance(content.get("filters"), dict):
        raise UnreadableText(f"it is not a lock of version {_FORMAT_VERSION}")
    pins = {}
    for name, entry in content["filters"].items():
        fields = [entry.get(field) if isinstance(entry, dict) else None for field in Pin._fields]
        pins[name] = pin = Pin(*map(str, fields))
        if None in fields or not re.fullmatch(r"[0-9a-f]{40}", pin.commit):
            raise UnreadableText(f"filters.{name} needs a url, version, resolved and whole commit")
    return pins

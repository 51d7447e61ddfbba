"""Dated copies of a world that was replaced, of which only the newest are kept."""

import os
import time
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.server.layout import Layout

KEPT_COPIES = 10


class Backups:
    """Only copies on our own record are ever removed: blr and people make others beside them."""

    def __init__(self, layout: Layout, folder: Path, world_name: str) -> None:
        self._layout, self._folder, self._name = layout, folder, world_name

    def free_path(self) -> Path:
        stem = f"{self._name}.{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}"
        path, attempt = self._folder / stem, 1
        while os.path.lexists(path):
            attempt += 1
            path = self._folder / f"{stem}-{attempt}"
        return path

    def note(self, copy: Path, *, is_slight: bool = False) -> None:
        """`is_slight` marks a copy that was hardly played, which gives way before the others."""
        record, key = self._layout.recall("backups"), f"{self._folder.name}/{self._name}"
        copies = {n: s for n, s in record.get(key, {}).items() if (self._folder / n).is_dir()}
        copies.pop(copy.name, None)
        while len(copies) >= KEPT_COPIES:
            name = next((name for name, slight in copies.items() if slight), next(iter(copies)))
            atomic.discard(self._folder / name)
            del copies[name]
            log.warn(f"Removed {log.shown(self._folder / name)}: only {KEPT_COPIES} are kept.")
        self._layout.remember("backups", record | {key: copies | {copy.name: is_slight}})

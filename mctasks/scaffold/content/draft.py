"""The files of one new thing, gathered in memory and then written all or not at all."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.documents.json_edit import JsonFile, json_text
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.documents.text_edit import TextFile, save_together
from mctasks.project.model import PACK_KEYS, PackKind, Project

_IDENTIFIER = re.compile(r'"identifier"\s*:\s*"([^"]+)"|"(geometry\.[^":]+)[^"]*"\s*:')
_IMAGES = (".png", ".tga", ".jpg", ".jpeg")


class _NewFile(TextFile):
    def __init__(self, path: Path, content: bytes) -> None:
        super().__init__(path)
        self._content = content

    def to_bytes(self) -> bytes:
        return self._content


class Draft:
    def __init__(self, project: Project) -> None:
        self._project = project
        self._files: dict[Path, TextFile] = {}

    @property
    def changes(self) -> list[str]:
        return [
            f"{'add to' if file.exists else 'create'} {log.shown(file.path)}"
            for file in self._files.values()
            if file.changed
        ]

    def path(self, pack: PackKind, name: str) -> Path:
        source = next((item.source for item in self._project.packs if item.kind == pack), None)
        if not source or not source.is_dir():
            raise MctasksError(
                f"This needs a {'behavior' if pack == 'BP' else 'resource'} pack, and the project "
                f"has none. Add one, and name it in packs.{PACK_KEYS[pack]}."
            )
        return source / name

    def defined(self, pack: PackKind, *folders: str) -> dict[str, Path]:
        """The identifiers in these folders. A file need not parse to count."""
        return dict(found for folder in folders for found in _identifiers(self.path(pack, folder)))

    @cached_property
    def items(self) -> dict[str, Path]:
        """A block is an item too, so the two share their identifiers."""
        return self.defined("BP", "items", "blocks")

    def has_texture(self, name: str) -> bool:
        return any(self.path("RP", name + ending).is_file() for ending in _IMAGES)

    def create(self, pack: PackKind, name: str, content: bytes | dict[str, Any]) -> None:
        path = self.path(pack, name)
        if os.path.lexists(path):
            raise MctasksError(f"{log.shown(path)} exists already. Choose another name.")
        data = content if isinstance(content, bytes) else f"{json_text(content)}\n".encode()
        self._files[path] = _NewFile(path, data)

    def add_text(self, key: str, text: str) -> None:
        path = self.path("RP", "texts/en_US.lang")
        file = self._files.setdefault(path, TextFile(path))
        if not any(line.partition("=")[0].strip() == key for line in file.lines):
            gap = file.newline if file.text and not file.text.endswith(("\n", "\r")) else ""
            file.text += f"{gap}{key}={text}{file.newline}"
        languages = self.json_file("texts/languages.json", [])
        if not isinstance(languages.value, list):
            raise languages.refusal("it must hold a list")
        if "en_US" not in languages.value:
            languages.set([len(languages.value)], "en_US")

    def save(self) -> None:
        folders = {folder for path in self._files for folder in path.parents if not folder.exists()}
        try:
            # The definition goes last, so that a run killed before it can simply be repeated.
            save_together(reversed(self._files.values()))
        except BaseException:
            for folder in sorted(folders, reverse=True):
                with suppress(OSError):
                    folder.rmdir()
            raise

    def json_file(self, name: str, if_absent: Any) -> JsonFile:
        """One of the resource pack's lists, to add to."""
        path = self.path("RP", name)
        file = self._files.get(path)
        if not isinstance(file, JsonFile):
            file = self._files[path] = JsonFile(path, if_absent)
        return file


def _identifiers(folder: Path) -> Iterator[tuple[str, Path]]:
    for path in sorted(folder.rglob("*.json")):
        with suppress(OSError, UnreadableText):
            for match in _IDENTIFIER.finditer(read_text(path, lossy=True)):
                yield match[1] or match[2], path

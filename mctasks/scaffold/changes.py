"""Changes to a project's own files: gathered first, so that they can be shown or dropped."""

import json
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.documents.json_edit import JsonFile
from mctasks.files.documents.text_edit import TextFile, save_together
from mctasks.files.outputs.rescue import Rescue
from mctasks.files.state import State


class Changes:
    def __init__(self, root: Path) -> None:
        self.root = root
        self.made: list[str] = []
        self.held_back: list[str] = []
        """What was left as it is although it differs from ours, and why."""
        self._files: dict[Path, TextFile] = {}
        self._moves: list[tuple[Path, Path]] = []
        self._rescues: list[TextFile] = []

    def note(self, file: TextFile, what: str) -> None:
        """Record an edit of `file`. Files are saved in the reverse order of their first edit."""
        self._files[file.path] = file
        self.made.append(f"{log.shown(file.path)}: {what}")

    def hold_back(self, file: TextFile, why: str) -> None:
        self.held_back.append(f"{log.shown(file.path)}: {why}")

    def set_value(
        self, file: JsonFile, keys: list[str], value: object, first: bool = False
    ) -> None:
        if (old := file.get(keys)) != value:
            file.set(keys, value, first=first)
            was = "" if old is None else f" (was {_shown(old)})"
            self.note(file, f"set {'.'.join(keys)} to {_shown(value)}{was}")

    def set_text(self, file: TextFile, text: str, *, rescue: bool = False) -> None:
        """`rescue` keeps the old file, which someone may have added to."""
        if file.lines != text.splitlines():
            file.set_lines(text.splitlines())
            self.note(file, "refresh" if file.exists else "create")
            self._rescues += [file] if rescue else []

    def move(self, source: Path, destination: Path) -> None:
        self._moves.append((source, destination))
        self.made.append(f"{log.shown(source)}: move to {log.shown(destination)}")

    def drop_duplicate(self, source: Path, twin: Path) -> None:
        self._moves.append((source, twin))
        self.made.append(f"{log.shown(source)}: remove, as {log.shown(twin)} is the same")

    def apply(self) -> None:
        for source, destination in self._moves:
            if destination.exists():
                atomic.remove(source)
            else:
                destination.parent.mkdir(exist_ok=True)
                atomic.replace(source, destination)
        for file in self._rescues:
            with Rescue(State(self.root), file.path.parent) as rescue:
                rescue.take(file.path.name)
            file.original = None
        save_together(reversed(self._files.values()))


def _shown(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)

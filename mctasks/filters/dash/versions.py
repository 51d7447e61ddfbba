"""Dash's formatVersionCorrection: replaces format versions that the game does not know."""

import hashlib
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.json_edit import JsonFile
from mctasks.filters.dash.layer import Layer
from mctasks.filters.dash.plugins import Trees
from mctasks.project.model import PackKind, Project

_OF_1_18 = ("1.18.10", "1.18.20", "1.18.30")
_OF_FOGS = (
    *("1.16.200", "1.16.210", "1.16.220", *_OF_1_18),
    *(f"1.{minor}.{patch}" for minor in (17, 19) for patch in range(0, 50, 10)),
)
_CORRECTIONS: dict[tuple[PackKind, str], tuple[tuple[str, ...], str]] = {
    ("BP", "blocks/"): (_OF_1_18, "1.18.0"),
    ("BP", "items/"): ((*_OF_1_18, "1.19.0"), "1.18.0"),
    ("RP", "fogs/"): (_OF_FOGS, "1.16.100"),
}


class VersionCorrection:
    def __init__(self, project: Project, trees: Trees) -> None:
        self.layer = Layer(project, "dash-versions", trees)
        self._files = {
            f"{kind}/{name}": correction
            for (kind, folder), correction in _CORRECTIONS.items()
            if kind in trees
            for name in trees[kind].stamps
            if name.startswith(folder) and name.endswith(".json")
        }

    def reason(self) -> str | None:
        new = self._files.keys() - self.layer.record.get("read", {}).keys()
        if changed := [*new, *self.layer.changed()]:
            return f"changed: {log.listed(map(self.layer.shown, changed), 3)}"
        return "its last result was damaged" if self.layer.is_damaged() else None

    def run(self) -> None:
        layer = self.layer
        changed, intact = set(layer.changed()), layer.intact()
        made = {
            file: key for file, key in layer.record.get("made", {}).items() if file not in changed
        }
        read = {
            file: digest
            for file, (_, digest) in layer.record.get("read", {}).items()
            if file not in changed and (file not in made or made[file] in intact)
        }
        for file in self._files.keys() - read.keys():
            path = Path(layer.path(file))
            source = path.read_bytes()
            read[file] = hashlib.sha1(source).hexdigest()
            if content := _corrected(path, source, *self._files[file]):
                made[file] = hashlib.sha1(content).hexdigest()
                if made[file] not in intact:
                    layer.store(made[file], content)
        layer.save(read, made)


def _corrected(path: Path, source: bytes, unknown: tuple[str, ...], known: str) -> bytes | None:
    # Most files need no parsing. Without its zero bytes, UTF-16 reads as ASCII.
    letters = source.replace(b"\0", b"")
    if not any(f'"{version}"'.encode() in letters for version in unknown):
        return None
    try:
        file = JsonFile(path)
    except ConfigError:
        # The build's own check of JSON names it.
        return None
    if file.get(["format_version"]) not in unknown:
        return None
    file.set(["format_version"], known)
    return file.to_bytes()

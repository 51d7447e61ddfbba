"""Finds the source of a behavior pack's script, where no config names it."""

import os
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.project.manifest import read_manifest
from mctasks.project.model import USUAL_ENTRIES
from mctasks.project.tsconfig import compiled_from, included_folders

# Where Microsoft's samples, and projects that began as one, keep their sources.
_SOURCE_FOLDERS = ("scripts", "src", "src/scripts", "source", "ts", "typescript")


class Entry(NamedTuple):
    setting: str | None = None
    """What `entry` must be, if a build would not find the source by itself."""
    doubt: str | None = None
    """A sentence on a script that may be the source, and is not built."""


def search_entry(root: Path, pack: Path) -> Entry:
    manifest = pack / "manifest.json"
    wanted = read_manifest(manifest).script_entry if manifest.is_file() else None
    script = pack / (wanted or "").replace("\\", "/").lstrip("/")
    if not wanted or os.path.isfile(script.with_suffix(".ts")):
        return Entry()
    usual = next((root / name for name in USUAL_ENTRIES if (root / name).is_file()), None)
    if source := compiled_from(root, script):
        return Entry(None if source == usual else _name(source, root))
    if usual:
        return Entry()
    guesses = [path for path in _guesses(root, pack, script) if os.path.isfile(path)]
    if guesses and not os.path.isfile(script):
        return Entry(_name(guesses[0], root))
    namesakes = (folder / f"{script.stem}.ts" for folder in (root, *sorted(root.iterdir())))
    suspects = (path for path in (*guesses, *namesakes) if path.suffix == ".ts")
    if not (suspect := next(filter(os.path.isfile, suspects), None)):
        return Entry()
    return Entry(
        doubt=f"{log.shown(suspect)} is not built. If it is the source of {log.shown(script)}, "
        f'set "entry": "{_name(suspect, root)}" under "mctasks" in the config.'
    )


def _guesses(root: Path, pack: Path, script: Path) -> Iterator[Path]:
    """Where a bundler's build script, which we cannot read, would usually take the source from."""
    usual = (base / name for base in (root, pack) for name in _SOURCE_FOLDERS)
    folders = [*included_folders(root), *usual]
    folders = [folder for folder in folders if not script.is_relative_to(folder)]
    for ending in (".ts", ".js"):
        for stem in (script.name.partition(".")[0], "main", "index"):
            yield from (folder / f"{stem}{ending}" for folder in folders)


def _name(path: Path, root: Path) -> str:
    return Path(os.path.relpath(path, root)).as_posix()

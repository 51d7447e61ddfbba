"""Finds the source of a behavior pack's script, where no config names it."""

import os
from collections.abc import Iterator
from pathlib import Path

from mctasks.project.manifest import read_manifest
from mctasks.project.model import USUAL_ENTRIES
from mctasks.project.tsconfig import compiled_from, included_folders

# Where Microsoft's samples, and projects that began as one, keep their sources.
_SOURCE_FOLDERS = ("scripts", "src", "src/scripts", "source", "ts", "typescript")


def search_entry(root: Path, pack: Path) -> str | None:
    """What `entry` must be, if a build would not find the script's source by itself."""
    manifest = pack / "manifest.json"
    wanted = read_manifest(manifest).script_entry if manifest.is_file() else None
    script = pack / (wanted or "").replace("\\", "/").lstrip("/")
    if not wanted or os.path.isfile(script.with_suffix(".ts")):
        return None
    usual = next((root / name for name in USUAL_ENTRIES if (root / name).is_file()), None)
    source = compiled_from(root, script)
    if not (source or usual or os.path.isfile(script)):
        source = next(filter(os.path.isfile, _guesses(root, pack, script)), None)
    return Path(os.path.relpath(source, root)).as_posix() if source and source != usual else None


def suspected_source(root: Path, pack: Path, script: Path) -> Path | None:
    """TypeScript that `script` may have been made from, although no tsconfig.json says so."""
    suspects = [path for path in _guesses(root, pack, script) if path.suffix == ".ts"]
    if (root / "tsconfig.json").is_file():
        suspects += [folder / f"{script.stem}.ts" for folder in (root, *sorted(root.iterdir()))]
    return next(filter(os.path.isfile, suspects), None)


def _guesses(root: Path, pack: Path, script: Path) -> Iterator[Path]:
    """Where a bundler's build script, which we cannot read, would usually take the source from."""
    usual = (base / name for base in (root, pack) for name in _SOURCE_FOLDERS)
    folders = [*included_folders(root), *usual]
    folders = [folder for folder in folders if not script.is_relative_to(folder)]
    for ending in (".ts", ".js"):
        for stem in (script.name.partition(".")[0], "main", "index"):
            yield from (folder / f"{stem}{ending}" for folder in folders)

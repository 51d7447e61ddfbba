"""Finds the packs below a folder by their manifests, where no config names them."""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object, read_text
from mctasks.files.paths import portable_name
from mctasks.project.model import PACK_KEYS, PackKind

HOLDERS_OF_PACKS = ("behavior_packs", "resource_packs")

_DEEPEST = 4
_GRADLE_FILES = {"build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"}
_MOD_METADATA = (
    *("fabric.mod.json", "quilt.mod.json", "mcmod.info"),
    *("META-INF/mods.toml", "META-INF/neoforge.mods.toml"),
)
# Output and other people's code, where copies of packs lie.
_PASSED_OVER = {"node_modules", "dist", "build", "out", "lib", "temp", "tmp", "venv", "__macosx"}
_KINDS: dict[str, PackKind] = {
    "data": "BP",
    "script": "BP",
    "javascript": "BP",
    "client_data": "BP",
    "resources": "RP",
    "skin_pack": "SP",
    "world_template": "WT",
}
_USUAL_NAMES: dict[PackKind, str] = {
    "BP": r"(?i)(.*[-_ ])?(bp|behaviou?r[-_ ]?packs?)",
    "RP": r"(?i)(.*[-_ ])?(rp|resource[-_ ]?packs?)",
}


@dataclass
class Found:
    packs: dict[PackKind, list[Path]] = field(default_factory=dict)
    mods: list[Path] = field(default_factory=list)
    """Java mods, whose resources look like a pack and are none."""
    doubts: list[str] = field(default_factory=list)
    """A sentence on each folder that is meant as a pack and is none, lest half an add-on ships."""
    searched: list[Path] = field(default_factory=list)
    is_complete: bool = True


def is_gradle_project(root: Path) -> bool:
    # Some mods keep only the wrapper and shared sources at the root, and a build for each loader.
    has_wrapper_only = (root / "gradlew").is_file() and (root / "src/main").is_dir()
    return has_wrapper_only or any((root / name).is_file() for name in _GRADLE_FILES)


def search_packs(root: Path, *, most_folders: int | None = None) -> Found:
    """Looks inside neither a pack nor a world, since those hold packs that are not sources."""
    found, pending, filled = Found(), [(root, 0)], []
    for folder, depth in pending:
        if most_folders and len(pending) > most_folders:
            found.is_complete = False
            break
        try:
            with os.scandir(folder) as listing:
                entries = {entry.name: entry for entry in listing}
        except OSError:
            continue
        if depth and any(name.endswith(".json") for name in entries):
            filled.append(folder.relative_to(root))
        if depth and (_GRADLE_FILES & entries.keys() or _is_mod_resources(folder, entries)):
            found.mods.append(folder)
        elif kind := _kind(folder, entries, found.doubts):
            found.packs.setdefault(kind, []).append(folder)
        elif "level.dat" not in entries and depth < _DEEPEST:
            found.searched.append(folder)
            # A link may be a pack, but what lies further behind one is not the project's.
            pending += [
                (folder / name, _DEEPEST if entry.is_symlink() else depth + 1)
                for name, entry in sorted(entries.items())
                if name[0] != "." and name.lower() not in _PASSED_OVER and os.path.isdir(entry)
            ]
    found.packs = {kind: _narrowed(root, folders) for kind, folders in found.packs.items()}
    found.doubts = found.doubts or list(_without_manifest(root, filled, found))
    return found


def _narrowed(root: Path, folders: list[Path]) -> list[Path]:
    # A pack that a link leads to as well counts once, under its own path.
    by_target = {path.resolve(): path for path in sorted(folders, key=Path.is_symlink)[::-1]}
    folders = sorted(by_target.values())
    with suppress(OSError, UnreadableText):
        # Microsoft's tools build the packs that `.env` names.
        settings = read_text(root / ".env", lossy=True) if len(folders) > 1 else ""
        if name := re.search(r"""(?m)^\s*PROJECT_NAME\s*=\s*["']?([^"'\n]+)""", settings):
            named = {root / holder / name[1].strip() for holder in HOLDERS_OF_PACKS}
            return [folder for folder in folders if folder in named] or folders
    return folders


def _without_manifest(root: Path, filled: list[Path], found: Found) -> Iterator[str]:
    """`filled` has the folders that hold JSON."""
    packs = [folder for folders in found.packs.values() for folder in folders]
    outside = [path for path in filled if root / path not in (*packs, *found.mods)]
    for kind, pattern in _USUAL_NAMES.items():
        places = (Path(*path.parts[:depth]) for path in outside for depth in (1, 2))
        place = next((place for place in places if re.fullmatch(pattern, place.name)), None)
        if place and kind not in found.packs:
            yield f"{log.shown(root / place)} is named like a pack, but has no manifest.json."


def config_for(root: Path, packs: dict[PackKind, Path]) -> dict[str, Any]:
    """The config.json of a project with these packs."""
    ordered = {kind: packs[kind] for kind in PACK_KEYS if kind in packs}
    first = next(iter(ordered.values()))
    # Microsoft's tools deploy under this name, and two copies of a pack confuse the game.
    is_named = first.parent.name in HOLDERS_OF_PACKS
    is_bedrock = any((folder / "manifest.json").exists() for folder in packs.values())
    return {
        "type": "minecraftBedrock" if is_bedrock else "minecraftJava",
        "name": portable_name(
            first.name if is_named else re.sub(r"\.mc(addon|pack)$", "", root.name)
        ),
        "packs": {
            PACK_KEYS[kind]: f"./{Path(os.path.relpath(folder, root)).as_posix()}"
            for kind, folder in ordered.items()
        },
    }


def _is_mod_resources(folder: Path, entries: dict[str, os.DirEntry[str]]) -> bool:
    return "pack.mcmeta" in entries and any((folder / name).is_file() for name in _MOD_METADATA)


def _kind(folder: Path, entries: dict[str, os.DirEntry[str]], doubts: list[str]) -> PackKind | None:
    if "manifest.json" in entries and entries["manifest.json"].is_file():
        return _bedrock_kind(folder / "manifest.json", doubts) or _java_kind(entries)
    return _java_kind(entries)


def _bedrock_kind(path: Path, doubts: list[str]) -> PackKind | None:
    """Web apps have a manifest.json too, but one without a header."""
    is_named = any(re.fullmatch(usual, path.parent.name) for usual in _USUAL_NAMES.values())
    try:
        manifest = read_json_object(path, lossy=True)
    except UnreadableText as error:
        with open(path, "rb") as file:
            start = file.read(65536).replace(b"\0", b"")
        if start.strip() and b"header" not in start and not is_named:
            return None
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    modules = manifest["modules"] if isinstance(manifest.get("modules"), list) else []
    types = [str(item.get("type")).strip().lower() for item in modules if isinstance(item, dict)]
    kind = next((_KINDS[name] for name in types if name in _KINDS), None)
    if not kind and (is_named or "header" in manifest):
        fault = f"has only modules of the type {', '.join(types)}" if types else "has no module"
        doubts.append(
            f"{log.shown(path)} {fault}, so the game would reject it. A behavior pack needs one "
            'of the type "data", a resource pack one of the type "resources".'
        )
    return kind


def _java_kind(entries: dict[str, os.DirEntry[str]]) -> PackKind | None:
    if "pack.mcmeta" not in entries:
        return None
    return "DP" if "data" in entries else "RP" if "assets" in entries else None

"""Reads from a Gradle project what its `release` settings would be."""

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.release.planning.gradle import read_properties

_BUILD_FILES = ("build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts")
_METADATA = {
    "fabric": "fabric.mod.json",
    "neoforge": "META-INF/neoforge.mods.toml",
    "forge": "META-INF/mods.toml",
    "quilt": "quilt.mod.json",
}
_ID_IN_METADATA = r"""(?m)(?:"id"\s*:|^\s*modId\s*=)\s*["']([\w-]+)["']"""
_GAME_IN_CATALOG = r"""(?m)^\s*minecraft(?:[-_]?[vV]ersion)?\s*=\s*["'](\d[\w.-]*)["']"""


def is_gradle_project(root: Path) -> bool:
    return any((root / name).is_file() for name in _BUILD_FILES)


def release_facts(root: Path) -> dict[str, Any]:
    """The keys that the project's files tell; any may be missing."""
    properties = _properties(root)
    metadata = dict(_metadata_files(root, properties))
    ids = [properties.get("modid"), *(_search(_ID_IN_METADATA, path) for path in metadata.values())]
    games = [properties.get(key) for key in ("minecraftversion", "mcversion", "minecraft")]
    games.append(_search(_GAME_IN_CATALOG, root / "gradle/libs.versions.toml"))
    game = next((game for game in games if game and re.fullmatch(r"\d[\w.-]*", game)), None)
    has_subprojects = all(path.is_relative_to(root / name) for name, path in metadata.items())
    facts = {
        "modId": next(filter(None, [*ids, properties.get("archivesbasename")]), None),
        "minecraftVersions": game and [game],
        "loaders": list(metadata),
        "build": (root / "gradlew").is_file() and ["./gradlew", "build"],
        "jar": bool(metadata) and has_subprojects and "{loader}/build/libs/*.jar",
    }
    return {key: value for key, value in facts.items() if value}


def mod_name(root: Path) -> str:
    name = _properties(root).get("modname", "")
    # Escapes and placeholders are not resolved here.
    return name if re.fullmatch(r"\w[\w .'!&+-]*", name) else root.name


def _properties(root: Path) -> dict[str, str]:
    """By their keys in bare letters, since projects write mod_id, modId and mod.id."""
    path = root / "gradle.properties"
    found = read_properties(path) if path.is_file() else {}
    return {re.sub(r"[^a-z]", "", key.lower()): value for key, value in found.items()}


def _metadata_files(root: Path, properties: dict[str, str]) -> Iterator[tuple[str, Path]]:
    only_neoforge = properties.keys() & {"neoversion", "neoforgeversion"} and (
        "forgeversion" not in properties
    )
    for loader, name in _METADATA.items():
        # NeoForge's template keeps its metadata in src/main/templates.
        for path in sorted([*root.glob(f"src/main/*/{name}"), *root.glob(f"*/src/main/*/{name}")]):
            # Until Minecraft 1.20.4 NeoForge used Forge's file.
            is_neoforge = loader == "forge" and (
                only_neoforge or path.is_relative_to(root / "neoforge")
            )
            yield "neoforge" if is_neoforge else loader, path


def _search(pattern: str, path: Path) -> str | None:
    """These are often templates, which no parser of their format would accept."""
    with suppress(FileNotFoundError, UnreadableText):
        match = re.search(pattern, read_text(path, lossy=True))
        return match[1] if match else None
    return None

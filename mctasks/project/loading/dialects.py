"""How the three dialects differ in defaults and in the layout of what they build."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Literal, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.paths import absolute, portable_name
from mctasks.files.tree import is_litter
from mctasks.project.model import PACK_KEYS, Pack, PackKind

_BEDROCK_BUILD_KEYS = {"BP": "bp", "RP": "rp"}
_BLR_FOLDERS: dict[PackKind, str] = {"BP": "behavior_packs", "RP": "resource_packs"}


def config_path(root: Path, text: str) -> Path:
    """A path from a config, which may have been written on Windows."""
    text = text.strip().replace("\\", "/")
    return absolute(Path.home() / text[2:] if text.partition("/")[0] == "~" else text, root)


def _declared_packs(root: Path, stage: Path, document: dict[str, Any]) -> list[Pack]:
    declared = document.get("packs", {})
    is_java = document.get("type") == "minecraftJava"
    # bedrock-build has default folders; bridge. and Regolith list all that there is.
    has_defaults = not is_java and ("bedrock-cli" in document or declared.keys() <= {"bp", "rp"})
    packs = []
    for kind, standard_key in PACK_KEYS.items():
        keys = (standard_key, _BEDROCK_BUILD_KEYS.get(kind, standard_key))
        key = next((key for key in keys if declared.get(key)), None)
        if_absent: Literal["refuse", "warn", "ignore"]
        if key:
            source = config_path(root, declared[key])
            # git drops empty folders, so the standard's packs are often declared but absent.
            if_absent = "refuse" if key in ("bp", "rp") else "warn"
        elif has_defaults and kind in ("BP", "RP"):
            key, source, if_absent = keys[-1], root / "packs" / kind, "ignore"
        else:
            continue
        java = kind == "DP" or (kind == "RP" and (is_java or _has_only_java_manifest(source)))
        name = portable_name(document["name"])
        packs.append(Pack(kind, f"packs.{key}", source, stage / kind, name, java, if_absent))
    return packs


def _has_only_java_manifest(source: Path) -> bool:
    return (source / "pack.mcmeta").exists() and not (source / "manifest.json").exists()


def _discovered_packs(root: Path, stage: Path, document: dict[str, Any]) -> list[Pack]:
    packs = []
    for kind, folder in _BLR_FOLDERS.items():
        manifests = sorted((root / folder).glob("*/manifest.json"))
        sources = [path.parent for path in manifests if not is_litter(path.parent.name)]
        if len(sources) > 1:
            raise ConfigError(
                f"Config validation failed: {folder} may hold one pack, but has "
                f"{log.listed(source.name for source in sources)}. Move the others away."
            )
        for source in sources:
            staged = stage / folder / source.name
            packs.append(Pack(kind, folder, source, staged, source.name, False, "refuse"))
    if not packs:
        raise ConfigError(
            "Config validation failed: the project has no pack. Add "
            "behavior_packs/<name>/manifest.json or resource_packs/<name>/manifest.json."
        )
    return packs


class Dialect(NamedTuple):
    find_packs: Callable[[Path, Path, dict[str, Any]], list[Pack]]
    searched: tuple[str, ...]
    out_file: str | None
    defaults: dict[str, Any]
    stage: str
    archive_folder: str
    last_resort_version: str
    entry_required: bool
    dev_map: Literal["inline", "linked"]
    release_map: Literal["external"] | None
    stable_search_order: tuple[str, ...]


_STANDARD = Dialect(
    find_packs=_declared_packs,
    searched=(),
    out_file=None,
    defaults={},
    stage="packs",
    archive_folder="",
    last_resort_version="0.0.0",
    entry_required=False,
    dev_map="inline",
    release_map=None,
    stable_search_order=("BedrockGDK", "PreviewGDK", "BedrockUWP", "PreviewUWP"),
)

DIALECTS = {
    "standard": _STANDARD,
    "bedrock-build": _STANDARD._replace(entry_required=True),
    "blr": Dialect(
        find_packs=_discovered_packs,
        searched=tuple(_BLR_FOLDERS.values()),
        out_file="scripts/main.js",
        defaults={
            "runtime.target": "es2022",
            "runtime.externalModules": [
                f"@minecraft/server{suffix}" for suffix in ("", "-ui", "-admin", "-net")
            ],
            "dev.watch.paths": ["src/**/*", "behavior_packs/**/*", "resource_packs/**/*"],
            "dev.watch.debounceMs": 150,
        },
        stage="stage",
        archive_folder="packages",
        last_resort_version="0.1.0",
        entry_required=False,
        dev_map="linked",
        release_map="external",
        stable_search_order=("BedrockGDK", "BedrockUWP", "PreviewGDK", "PreviewUWP"),
    ),
}

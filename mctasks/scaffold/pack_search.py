"""Finds the packs below a folder by their manifests."""

import os
from collections.abc import Iterator
from pathlib import Path

from mctasks.checks.versions import objects
from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.project.model import PackKind

_DEEPEST = 4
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


def find_packs(root: Path) -> Iterator[tuple[PackKind, Path]]:
    """Looks inside neither a pack nor a world, since those hold packs that are not sources."""
    for here, folders, files in os.walk(root):
        folder = Path(here)
        kind = _bedrock_kind(folder) if "manifest.json" in files else None
        kind = kind or (_java_kind(folders) if "pack.mcmeta" in files else None)
        if kind:
            yield kind, folder
        is_end = kind or "level.dat" in files or len(folder.relative_to(root).parts) == _DEEPEST
        folders[:] = sorted(
            name
            for name in folders
            if not (is_end or name[0] == "." or name.lower() in _PASSED_OVER)
        )


def _bedrock_kind(folder: Path) -> PackKind | None:
    path = folder / "manifest.json"
    try:
        modules = objects(read_json_object(path, lossy=True).get("modules"))
    except UnreadableText as error:
        # Web apps have a manifest.json too.
        if b'"header"' not in path.read_bytes().replace(b"\0", b""):
            return None
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    kinds = (_KINDS.get(str(module.get("type")).strip().lower()) for _, module in modules)
    return next(filter(None, kinds), None)


def _java_kind(folders: list[str]) -> PackKind | None:
    return "DP" if "data" in folders else "RP" if "assets" in folders else None

"""Creates the folders that the game looks in, spelt as it wants them."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mctasks.console import log, prompts
from mctasks.errors import ConfigError, MctasksError, suggestion
from mctasks.project.model import Pack, PackKind, Project

FOLDERS: dict[PackKind, tuple[str, ...]] = {
    "BP": (
        *("animation_controllers", "animations", "biomes", "blocks", "cameras/presets", "dialogue"),
        *("entities", "feature_rules", "features", "functions", "items", "loot_tables", "recipes"),
        *("spawn_rules", "structures", "texts", "trading"),
    ),
    "RP": (
        *("animation_controllers", "animations", "attachables", "entity", "fogs", "font"),
        *("materials", "models/entity", "models/blocks", "particles", "render_controllers"),
        *("sounds", "texts", "textures/blocks", "textures/entity", "textures/items", "ui"),
    ),
}
_TITLES = {"BP": "Behavior pack", "RP": "Resource pack"}


def create_folders(project: Project, named: Mapping[PackKind, Sequence[str]]) -> None:
    """Asks, unless `named` has names. Nothing is created until every answer is in."""
    packs = {pack.kind: pack for pack in project.packs if _takes_folders(pack)}
    if not packs:
        raise ConfigError("The project has no behavior or resource pack. Name one under `packs`.")
    if any(named.values()):
        paths = [path for kind, names in named.items() for path in _named(packs, kind, names)]
    else:
        paths = [pack.source / name for pack in packs.values() for name in _picked(pack)]
    missing = [path for path in paths if not path.is_dir()]
    for path in missing:
        if blocker := next((p for p in (path, *path.parents) if p.is_file()), None):
            raise MctasksError(
                f"{log.shown(blocker)} is a file. Move it away; nothing was created."
            )
    for path in missing:
        path.mkdir(parents=True, exist_ok=True)
    log.info(f"{len(missing)} created, {len(paths) - len(missing)} already existed.", "✓")


def _takes_folders(pack: Pack) -> bool:
    is_wanted = pack.source.is_dir() or pack.if_absent != "ignore"
    return pack.kind in FOLDERS and not pack.is_java and is_wanted


def _picked(pack: Pack) -> list[str]:
    labels = {
        name: f"{name} (exists)" if (pack.source / name).is_dir() else name
        for name in FOLDERS[pack.kind]
    }
    return prompts.tick(f"{_TITLES[pack.kind]} folders:", labels, flag="--bp or --rp")


def _named(packs: Mapping[PackKind, Pack], kind: PackKind, texts: Sequence[str]) -> list[Path]:
    words = (word for text in texts for word in text.split(","))
    names = [name for word in words if (name := word.replace("\\", "/").strip(" /").lower())]
    if names and kind not in packs:
        raise MctasksError(f"The project has no {_TITLES[kind].lower()}.")
    known = FOLDERS[kind]
    for name in names:
        if name not in (*known, "all"):
            hint = suggestion(name, list(known)) or f" There are: {', '.join(known)}."
            raise MctasksError(f"A {_TITLES[kind].lower()} has no folder {name}.{hint}")
    return [packs[kind].source / name for name in known if name in names or "all" in names]

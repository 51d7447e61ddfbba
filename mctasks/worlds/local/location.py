"""Which folder a world's name stands for."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.paths import contains, overlap, portable_name
from mctasks.files.tree import is_litter
from mctasks.project.model import Project

WORLDS_FOLDER = "worlds"
PIN_FILE = f"{WORLDS_FOLDER}/worlds.json"
NAME_KEY = "dev.localServer.worldName"
PATH_KEY = "dev.localServer.worldSourcePath"

_RESERVED_FOLDERS = (".mctasks", ".blr", ".git", "node_modules")


class World(NamedTuple):
    name: str
    folder: Path
    source_path: str
    """The folder from the project's root, as a config would give it."""
    is_active: bool


def locate(project: Project, name: str | None = None) -> World:
    """The world of that name, by default the active one. Its folder need not exist."""
    active = project.values[NAME_KEY]
    name = checked_name(name) if name and name.strip() else active
    is_configured = name == active and project.origins[PATH_KEY] != "default"
    path = project.values[PATH_KEY].rstrip("/") if is_configured else usual_path(project, name)
    world = World(name, project.root / path, path, name == active)
    _refuse_harmful_folder(project, world)
    return world


def usual_path(project: Project, name: str) -> str:
    """`worlds/<name>`, unless a `worlds` pattern of the config finds a folder of that name."""
    found = [folder for folder in project.worlds() if folder.name == name]
    default = f"{WORLDS_FOLDER}/{name}"
    if len(found) > 1:
        raise MctasksError(
            f"Several worlds are called {name}: {log.listed(map(log.shown, found))}. Rename one."
        )
    return Path(os.path.relpath(found[0], project.root)).as_posix() if found else default


def local_worlds(project: Project) -> list[World]:
    """The worlds on disk: the active one, and those in `worlds/` or matched by a pattern."""
    folders = [*project.worlds(), *(project.root / WORLDS_FOLDER).glob("*")]
    names = {f.name for f in folders if is_world(f) and not is_litter(f.name)}
    active = locate(project)
    others = (locate(project, name) for name in sorted(names - {active.name}))
    worlds = [active, *(world for world in others if world.folder != active.folder)]
    return [world for world in worlds if is_world(world.folder)]


def checked_name(name: str) -> str:
    name = name.strip()
    if not name or name.endswith(".") or re.search(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', name):
        raise MctasksError(
            f"{name!r} cannot name a world: it is used as a folder name, so it cannot be empty, "
            'end in a dot, or hold < > : " / \\ | ? *'
        )
    if is_litter(name):
        raise MctasksError(f"{name!r} cannot name a world: folders of that name are passed over.")
    if os.name == "nt" and portable_name(name) != name:
        raise MctasksError(f"{name!r} cannot name a world: Windows keeps that name for a device.")
    return name


def is_world(folder: Path) -> bool:
    return (folder / "db").is_dir()


def require_world(project: Project, world: World, verb: str) -> None:
    """`verb` completes "Cannot ... the world"."""
    if is_world(world.folder):
        if not any(files for _, _, files in os.walk(world.folder / "db")):
            database = log.shown(world.folder / "db")
            raise MctasksError(f'Cannot {verb} the world "{world.name}": {database} is empty.')
        return
    fault = (
        "has no db/ folder, which holds a world's blocks and entities"
        if world.folder.exists()
        else "does not exist"
    )
    remedy = (
        f'Run `mctasks world-pull "{world.name}"` first.'
        if project.values["world.backend"] == "s3"
        else "Copy a world's files (db/, level.dat and the rest) there."
    )
    if verb == "package" and not world.folder.exists():
        remedy += " For an add-on without a world, run `mctasks pack`."
    raise MctasksError(
        f'Cannot {verb} the world "{world.name}": {log.shown(world.folder)} {fault}. {remedy}'
    )


def require_shared(project: Project) -> None:
    if project.values["world.backend"] != "s3":
        raise MctasksError(
            'This project keeps its worlds locally. To share them, set world.backend to "s3" '
            f"and world.s3.bucket in {project.config_path.name}."
        )


def _refuse_harmful_folder(project: Project, world: World) -> None:
    """A pull replaces the folder whole, so it may hold nothing else of the project."""
    root = project.root
    held = [root, root / PIN_FILE, project.scripts.entry, *project.scripts.usual_entries]
    apart = [project.out, *(root / name for name in _RESERVED_FOLDERS)]
    apart += [pack.source for pack in project.packs if pack.kind != "WT"]
    clashes = [path for path in held if path and contains(world.folder, path)]
    clashes += [path for path in apart if overlap(world.folder, path)]
    if clashes:
        raise ConfigError(
            f'Config validation failed: the folder of the world "{world.name}" '
            f"({log.shown(world.folder)}) overlaps {log.shown(clashes[0])}. "
            "Give the world a folder of its own."
        )

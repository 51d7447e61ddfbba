"""Rules on the names of a pack's files and folders."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress

from mctasks.checks.findings import Finding
from mctasks.errors import ConfigError, DeployTargetError
from mctasks.files.tree import Tree
from mctasks.packs.game_folder import Machine, find_game_folder
from mctasks.project.model import Pack, PackKind, Project

_LONG, _VERY_LONG, _DEEPEST, _WINDOWS_LIMIT = 80, 100, 8, 260
_USUAL_GAME_FOLDER = (
    r"C:\Users\A Player's Name\AppData\Roaming\Minecraft Bedrock\Users\Shared\games\com.mojang"
)
# The folders that the game searches by name, each with the spelling that it is mistaken for.
_SEARCHED: dict[PackKind, dict[str, str]] = {
    "BP": {"entities": "entity"}
    | {
        f"{name}s": name
        for name in (
            *("animation", "animation_controller", "biome", "block", "feature", "feature_rule"),
            *("function", "item", "recipe", "spawn_rule", "structure", "text"),
        )
    },
    "RP": {"entity": "entities"}
    | {
        f"{name}s": name
        for name in (
            *("animation", "animation_controller", "attachable", "fog", "model", "particle"),
            *("render_controller", "text"),
        )
    },
}
_HIDDEN_EXTENSIONS = (".json.txt", ".mcfunction.txt", ".lang.txt", ".js.txt")
_NOT_FOR_THE_GAME = (
    *(".xcf", ".kra", ".psd", ".pdn", ".ase", ".aseprite", ".bbmodel", ".blend", ".blend1"),
    *(".rar", ".zip", ".7z", ".mcpack", ".mcaddon", ".exe", ".dll", ".bat", ".lnk"),
    *(".tsbuildinfo", ".bak", ".orig", ".tmp", ".swp", "~"),
    *("/readme", "/readme.md", "/readme.txt"),
)


def check_layout(pack: Pack, tree: Tree, game_folder: str) -> Iterator[Finding]:
    """`tree` holds the files that ship; `game_folder` is where Windows would keep them."""
    yield from _wrong_folders(pack, tree)
    # The folder for resource packs has a name of the same length.
    deployed = f"{game_folder}/development_behavior_packs/{pack.deployed_name}/"
    start = len(deployed) if pack.kind in ("BP", "RP") else 0
    shortest = min(_LONG, _WINDOWS_LIMIT - start)
    for name in tree.stamps:
        if len(name) >= shortest or name.count("/") > _DEEPEST:
            yield from _length_faults(pack, name, start)
        lower = f"/{name.lower()}"
        if lower.endswith(_HIDDEN_EXTENSIONS):
            message = "The name ends in .txt, so the game does not read the file."
            remedy = f"Rename it to {name.rpartition('/')[2][:-4]}; Windows may hide the ending."
            yield Finding("wrong-extension", pack.source / name, None, message, remedy)
        elif lower.endswith(_NOT_FOR_THE_GAME):
            message = "The game has no use for this file, and players get it with the pack."
            remedy = "Move it out of the pack."
            yield Finding("non-game-file", pack.source / name, None, message, remedy)


def windows_game_folder(project: Project, system: str = sys.platform) -> str:
    """This machine's, if it runs Windows; otherwise a usual one."""
    with suppress(ConfigError, DeployTargetError):
        if system == "win32":
            machine = Machine(system, project.environment)
            return os.fspath(find_game_folder(project.destination, project.root, machine))
    return _USUAL_GAME_FOLDER


def _wrong_folders(pack: Pack, tree: Tree) -> Iterator[Finding]:
    searched = _SEARCHED.get(pack.kind, {})
    meant = {wrong: right for right, wrong in searched.items()} | {name: name for name in searched}
    for folder in set(map(_top_folder, {name.rpartition("/")[0] for name in tree.stamps})):
        name = folder.rpartition("/")[2]
        if (right := meant.get(name.lower(), name)) != name:
            where = "outside Windows " if name.lower() == right else ""
            message = f"The game looks in {right}/, so {where}it loads nothing from {name}/."
            remedy = f"Rename the folder to {right}."
            yield Finding("wrong-folder", pack.source / folder, None, message, remedy)


def _top_folder(folder: str) -> str:
    """The first folder within the pack, or within a subpack."""
    if not folder.startswith("subpacks/"):
        return folder.partition("/")[0]
    parts = folder.split("/")
    return "/".join(parts[:3]) if len(parts) > 2 else ""


def _length_faults(pack: Pack, name: str, deployed_start: int) -> Iterator[Finding]:
    path, length, depth = pack.source / name, len(name), name.count("/")
    shorten = f"Keep it under {_LONG} characters."
    if length > _VERY_LONG:
        message = f"The path has {length} characters; Mojang's validator allows {_VERY_LONG}."
        yield Finding("very-long-path", path, None, message, shorten)
    elif depth > _DEEPEST:
        message = f"The file is {depth} folders deep; Mojang's validator allows {_DEEPEST}."
        yield Finding("very-long-path", path, None, message, "Move it up.")
    elif length >= _LONG:
        message = f"The path has {length} characters, too many for some consoles."
        yield Finding("long-path", path, None, message, shorten)
    # The limit counts the NUL that ends a path.
    if deployed_start + length >= _WINDOWS_LIMIT:
        message = (
            f"Deployed on Windows, the path has about {deployed_start + length} characters, and "
            f"the game may skip a file from {_WINDOWS_LIMIT} on."
        )
        yield Finding("windows-path", path, None, message, "Shorten it, or the project's name.")

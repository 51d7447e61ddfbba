"""The folders that a Regolith profile's `export` names."""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations
from pathlib import Path

from mctasks.console import log
from mctasks.errors import DeployTargetError, suggestion
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.paths import absolute, overlap, portable_name
from mctasks.filters.regolith.config.nodes import Node
from mctasks.filters.regolith.config.profile import Place, Profile
from mctasks.filters.regolith.running.environment import Environment
from mctasks.packs.deploy import Target
from mctasks.packs.game_folder import Machine, expand, find_game_folder
from mctasks.project.model import Destination, PackKind, Project

_TARGETS = ("development", "preview", "local", "exact", "world", "none")
_BUILDS = ("standard", "preview", "education")
_FOLDERS: dict[PackKind, str] = {"BP": "behavior_packs", "RP": "resource_packs"}


def export_folders(
    project: Project, profile: Profile, environment: Environment, destination: Destination
) -> list[Target]:
    """`destination` finds the game. There may be several folders for a pack, or none."""
    _ = profile.format_version
    if not profile.exports:
        raise profile.node.at("export").error("is required.")
    targets = _Exports(project, profile, environment, destination)
    exports = [export for node in profile.exports for export in targets.of(node)]
    for one, other in combinations(exports, 2):
        if overlap(one.folder, other.folder):
            raise profile.node.at("export").error(
                f"puts one pack in {log.shown(one.folder)} and one in {log.shown(other.folder)}. "
                "Keep the two apart."
            )
    return exports


class _Exports:
    def __init__(
        self, project: Project, profile: Profile, environment: Environment, destination: Destination
    ) -> None:
        self._project, self._destination = project, destination
        self._scope = environment.scope(Place((profile.name,), {}))
        self._machine = Machine(sys.platform, {**project.environment, **environment.variables})

    def of(self, node: Node) -> Iterator[Target]:
        target = node.at("target").one_of(_TARGETS, "export target")
        read_only = node.at("readOnly").value is True
        for kind, folder in _FOLDERS.items() if target != "none" else ():
            if target == "exact":
                within, path = None, self._path(node.at(f"{kind.lower()}Path"))
            elif target == "local":
                within, path = None, self._project.root / "build" / self._name(node, kind)
            elif target == "world":
                within = self._world(node)
                path = within / folder / self._name(node, kind)
            else:
                within = self._game(node)
                path = within / f"development_{folder}" / self._name(node, kind)
            yield Target(kind, path, within, read_only)

    def _name(self, export: Node, kind: PackKind) -> str:
        node = export.at(f"{kind.lower()}Name")
        if not (expression := node.expression()):
            return portable_name(f"{self._project.name}_{kind.lower()}")
        name = expression.text(self._scope)
        if any(
            not part.strip(". ") or ":" in part or "\0" in part for part in re.split(r"[/\\]", name)
        ):
            raise node.error(f"gives {name!r}, which is no name for a folder.")
        return name.replace("\\", "/")

    def _path(self, node: Node) -> Path:
        path = expand(node.text().strip(), self._machine)
        if unset := re.search(r"%[^%/]+%|\$\{\w+\}|\$\w+", path):
            raise DeployTargetError(
                f"Deploy target not found: {unset[0]} in {node.key} is not set."
            )
        return absolute(path, self._project.root)

    def _build(self, export: Node) -> str:
        if export.at("target").value == "preview":
            return "preview"
        return export.at("build").one_of(_BUILDS, "build of the game", "standard")

    def _game(self, export: Node) -> Path:
        destination, build = self._destination, self._build(export)
        if destination.path or destination.product != "auto" or build == "standard":
            return find_game_folder(destination, self._project.root, self._machine)
        variables = self._machine.environment
        if build == "education":
            usual = "%APPDATA%/Minecraft Education Edition/games/com.mojang"
            choices = [destination._replace(path=variables.get("COM_MOJANG_EDU") or usual)]
        else:
            # The search for `auto` would settle for the standard game.
            path = variables.get("COM_MOJANG_PACKS_PREVIEW")
            choices = [
                destination._replace(product="PreviewGDK", path=path),
                destination._replace(product="PreviewUWP", path=path),
            ]
        for choice in choices[:-1]:
            with suppress(DeployTargetError):
                return find_game_folder(choice, self._project.root, self._machine)
        try:
            return find_game_folder(choices[-1], self._project.root, self._machine)
        except DeployTargetError:
            variable = "COM_MOJANG_EDU" if build == "education" else "COM_MOJANG_PREVIEW"
            raise DeployTargetError(
                f"Deploy target not found: {export.key} asks for the game's {build} build. Start "
                f"that once, or set {variable} to its com.mojang folder."
            ) from None

    def _world(self, export: Node) -> Path:
        name, path = export.at("worldName").text(""), export.at("worldPath")
        if bool(name) == bool(path.value):
            raise export.error("needs either worldName or worldPath.")
        if not name:
            if (folder := self._path(path)).is_dir():
                return folder
            raise DeployTargetError(
                f"Deploy target not found: {path.key} {folder} is not a folder."
            )
        worlds = dict(self._worlds(export))
        if name in worlds:
            return worlds[name]
        raise DeployTargetError(
            f"Deploy target not found: the game has no world named {name!r} ({export.key})."
            + suggestion(name, list(worlds))
        )

    def _worlds(self, export: Node) -> Iterator[tuple[str, Path]]:
        suffix = {"standard": "", "preview": "_PREVIEW", "education": "_EDU"}[self._build(export)]
        named = self._machine.environment.get(f"COM_MOJANG_WORLDS{suffix}")
        homes = [Path(expand(named, self._machine)) if named else self._game(export)]
        # The newer game keeps packs under Users/Shared, and worlds under each player.
        if not named and homes[0].parts[-4:-2] == ("Users", "Shared"):
            homes += homes[0].parents[2].glob(os.path.join("*", *homes[0].parts[-2:]))
        for label in (
            path for home in homes for path in home.glob("minecraftWorlds/*/levelname.txt")
        ):
            with suppress(UnreadableText):
                yield read_text(label, lossy=True).strip(), label.parent

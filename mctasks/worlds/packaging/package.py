"""Zips a world with the project's packs, or the packs alone, into the files that players import."""

import re
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files import atomic
from mctasks.files.outputs import single
from mctasks.files.stamps import UNSURE, digest_text
from mctasks.files.tree import Tree
from mctasks.files.zips.archive import Archive
from mctasks.packs.build import Build
from mctasks.packs.pack import shipped_files
from mctasks.project.guards import refuse_harmful_output
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Pack, PackKind, Project
from mctasks.worlds.local.blr_formats import as_json
from mctasks.worlds.local.contents import scan_world
from mctasks.worlds.local.identity import project_names
from mctasks.worlds.local.in_use import WorldInUse, refuse_if_open
from mctasks.worlds.local.location import World, require_world
from mctasks.worlds.local.pack_lists import LIST_NAMES, list_entry, read_pack_list, with_pack
from mctasks.worlds.local.replace import settle
from mctasks.worlds.packaging.package_plan import Planned
from mctasks.worlds.packaging.template import template_manifest, template_texts

_PACK_FOLDERS: dict[PackKind, str] = {"BP": "behavior_packs", "RP": "resource_packs"}
# Longer ones may keep a pack from loading on Xbox.
_MAX_FOLDER_NAME = 10
_EDITOR_BACKUP = "level.dat.blr-backup-"


def refuse_unfit(project: Project, plans: list[Planned]) -> None:
    for plan in plans:
        refuse_harmful_output(project, "the archive", plan.path)
        if plan.world:
            settle(plan.world.folder, project.state)
            require_world(project, plan.world, "package")
            refuse_if_open(project.root, plan.world, "package")


class Packaging:
    """The archives, with the staged packs of these `kinds`. Use it within the project's turn."""

    def __init__(
        self,
        project: Project,
        plans: list[Planned],
        build: Build | None,
        kinds: Collection[PackKind],
        warn: Callable[[str], None],
        *,
        legacy_uuids: bool,
    ) -> None:
        self._project, self._plans, self._build, self._warn = project, plans, build, warn
        self._legacy_uuids = legacy_uuids
        self._embedded = (
            [p for p in build.packs if p.kind in kinds and not p.is_java] if build else []
        )
        if not (self._embedded or all(plan.world for plan in plans)):
            raise MctasksError("An mcaddon holds only packs, and none is included. Include one.")
        self._scans: dict[Path, Tree] = {}
        self.outputs = [plan.path for plan in plans]
        self.inputs = [item for plan in plans for item in plan.inputs(project)]

    def why(self) -> str | None:
        return next(filter(None, (archive.why() for archive in self._archives)), None)

    def run(self) -> None:
        for plan, archive in zip(self._plans, self._archives, strict=True):
            if not archive.is_current():
                log.info(f"Packaging {archive.path.name}...")
                log.debug(f"compressed {log.counted(archive.write(), 'file')}; reused the rest")
                if plan.world:
                    self._refuse_if_torn(plan.world, archive.path)
            size = log.size_text(archive.path.stat().st_size)
            log.success(f"Packaged {log.shown(archive.path)} ({size})")

    @cached_property
    def _archives(self) -> list[Archive]:
        return [Archive(self._parts(plan), plan.path, self._project.state) for plan in self._plans]

    def _parts(self, plan: Planned) -> dict[str, Tree]:
        build = self._build
        packs = {pack: shipped_files(build, pack) for pack in self._embedded if build}
        if not plan.world:
            return {_short_name(pack): tree for pack, tree in packs.items()}
        parts = {f"{_PACK_FOLDERS[p.kind]}/{_short_name(p)}": tree for p, tree in packs.items()}
        return parts | {"": self._world_files(plan, plan.world, list(parts))}

    def _world_files(self, plan: Planned, world: World, pack_folders: list[str]) -> Tree:
        state = self._project.state
        tree = self._scans[world.folder] = scan_world(world.folder, state, self._warn)
        if plan.template and plan.template != world.folder:
            overlay = scan_world(plan.template, state, self._warn)
            tree = tree.plus({name: Path(overlay.path(name)) for name in overlay.stamps})
        if "level.dat" not in tree.stamps:
            self._warn(f"{log.shown(world.folder)} has no level.dat, which an import needs.")
        own_packs = {
            pack: list_entry(pack)
            for pack in self._project.packs
            if pack.kind in LIST_NAMES and not pack.is_java and pack.manifest.is_file()
        }
        uuids = {entry["pack_id"] for entry in own_packs.values()}
        unwanted = (_EDITOR_BACKUP, *self._superseded_packs(tree, uuids, pack_folders))
        dropped = [name for name in tree.stamps if name.startswith(unwanted)]

        made = self._names_and_manifest(plan, world, tree)
        for pack, entry in own_packs.items():
            name = LIST_NAMES[pack.kind]
            entries = read_pack_list(Path(tree.path(name)))
            dropped.append(name)
            if entries := with_pack(entries, entry, attached=pack in self._embedded):
                made[name] = as_json(entries) + b"\n"
        if not plan.template:
            dropped.append("manifest.json")
        return tree.without(dropped).plus(self._on_disk(plan.path, made))

    def _names_and_manifest(self, plan: Planned, world: World, tree: Tree) -> dict[str, bytes]:
        names = project_names(self._project)
        title = names.project if world.is_active else f"{names.project} ({world.name})"
        made = {}
        if "levelname.txt" not in tree.stamps:
            made["levelname.txt"] = title.encode("utf-8", "replace")
        if plan.path.suffix != ".mctemplate":
            return made
        if not any(name.startswith("texts/") for name in tree.stamps):
            made |= template_texts(title, names.description)
        if not plan.template:
            made["manifest.json"] = template_manifest(
                self._project, names, title, world.name, legacy_uuids=self._legacy_uuids
            )
        return made

    def _superseded_packs(self, tree: Tree, uuids: set[str], pack_folders: list[str]) -> list[str]:
        """The folders of our own packs in the world, as an export from the game leaves them."""
        superseded = [f"{folder}/" for folder in pack_folders]
        for name in tree.stamps:
            found = re.fullmatch(r"((?:behavior|resource)_packs/([^/]+)/)manifest\.json", name)
            if not found:
                continue
            uuid, place = None, log.shown(Path(tree.path(name)).parent)
            with suppress(ConfigError):
                uuid = read_manifest(Path(tree.path(name))).uuid
            if uuid in uuids:
                superseded.append(found[1])
            elif found[1] in superseded:
                raise MctasksError(
                    f"{place} holds another pack, where the project's must go. Rename that folder."
                )
            elif len(found[2]) > _MAX_FOLDER_NAME:
                self._warn(
                    f"{place} may not load on Xbox: its name has more than "
                    f"{_MAX_FOLDER_NAME} characters."
                )
        return superseded

    def _on_disk(self, archive: Path, made: dict[str, bytes]) -> dict[str, Path]:
        """An archive is made from files. One that already has these bytes keeps its stamp."""
        folder = self._project.state.folder / "cache" / "package" / digest_text(archive.name)
        for name, data in made.items():
            if not (folder / name).is_file() or (folder / name).read_bytes() != data:
                with atomic.replacing(folder / name) as file:
                    file.write(data)
        return {name: folder / name for name in made}

    def _refuse_if_torn(self, world: World, archive: Path) -> None:
        state = self._project.state
        before, after = self._scans[world.folder].stamps, scan_world(world.folder, state).stamps
        changed = [name for name in before if before[name] not in (UNSURE, after.get(name))]
        if before.keys() != after.keys() or changed:
            single.remove_ours(archive, state)
            raise WorldInUse(
                f'Cannot package the world "{world.name}": it changed while it was read. '
                "Close whatever has it open, and run again."
            )


def _short_name(pack: Pack) -> str:
    letters = re.sub(r"[^a-z0-9]", "", pack.deployed_name.lower()) or "pack"
    return letters[: _MAX_FOLDER_NAME - 2] + pack.kind.lower()

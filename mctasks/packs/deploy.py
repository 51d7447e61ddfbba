"""Mirrors the staged packs into the game's development folders."""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.outputs import ledger
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.files.paths import contains, overlap
from mctasks.packs.build import Build
from mctasks.packs.clean import remove_mirrors
from mctasks.packs.game_folder import Machine, find_game_folder
from mctasks.project.guards import refuse_harmful_outputs
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Destination, Pack, Project

DEVELOPMENT_FOLDERS = {
    "BP": "development_behavior_packs",
    "RP": "development_resource_packs",
    "SP": "development_skin_packs",
}
_MAX_WINDOWS_PATH = 260


class Deploy:
    """One build and its deployment. Creating it finds and checks the target."""

    def __init__(
        self, build: Build, destination: Destination, warn: Callable[[str], None] = log.warn
    ) -> None:
        self._build, self._warn = build, warn
        self.project = project = build.project
        packs = [
            pack for pack in build.packs if pack.kind in DEVELOPMENT_FOLDERS and not pack.is_java
        ]
        if not packs:
            raise MctasksError(
                "Nothing to deploy: only Bedrock behavior, resource and skin packs can be."
            )
        self.game_folder = find_game_folder(
            destination, project.root, Machine(sys.platform, project.environment)
        )
        self._targets = {
            pack: self.game_folder / DEVELOPMENT_FOLDERS[pack.kind] / pack.deployed_name
            for pack in packs
            if pack.kind not in destination.switched_off
        }
        _refuse_harmful_targets(project, self.outputs)
        for pack, target in self._targets.items():
            if self._is_another_pack(pack, target):
                warn(f"{target} holds a pack with another UUID. Do two projects share a name?")
            for twin in self._twins(pack, target):
                warn(f"{twin} has the same UUID as this {pack.kind}; the game loads only one.")
        if not contains(project.root, self.game_folder) and contains(
            self.game_folder, project.root
        ):
            warn("The project lies in the game's folder, where the game may delete it. Move it.")

    @property
    def outputs(self) -> list[Path]:
        return list(self._targets.values())

    def is_current(self) -> bool:
        return self._build.is_current() and all(mirror.is_current() for mirror in self._mirrors)

    def run(self) -> None:
        if not self._build.is_current():
            self._build.run()
        log.info(f"Deploying to {self.game_folder}...", "🚀")
        changes = [mirror.apply() for mirror in self._mirrors]
        for pack, target in self._targets.items() if sys.platform == "win32" else ():
            longest = max(self._build.staged(pack).stamps, key=len)
            if len(str(target / longest)) >= _MAX_WINDOWS_PATH:
                self._warn(
                    f"The game may skip {target / longest}: the path is too long for Windows."
                )
        written = log.counted(sum(len(change.write) for change in changes), "file")
        removed = sum(len(change.remove) for change in changes)
        log.success(f"Deployed {self.project.name} ({written} written, {removed:,} removed)")

    @cached_property
    def _retired(self) -> list[Path]:
        """Where we deployed a pack that has since been renamed, removed or switched off."""
        folders = [f for f in deployed_folders(self.project) if f.parent.parent == self.game_folder]
        retired = [folder for folder in folders if folder not in self.outputs]
        if retired:
            _refuse_harmful_targets(self.project, retired)
        return retired

    @cached_property
    def _mirrors(self) -> list[Mirror]:
        trees = dict.fromkeys(self._retired, NOTHING)
        trees |= {target: self._build.staged(pack) for pack, target in self._targets.items()}
        owner = _owner(self.project)
        return [
            Mirror(tree, folder, self.project.state, owner=owner, within=self.game_folder)
            for folder, tree in trees.items()
        ]

    def _is_another_pack(self, pack: Pack, target: Path) -> bool:
        with suppress(OSError, ConfigError):
            # While it matches the staged one, it is ours from before the UUID was changed.
            staged = pack.staged / "manifest.json"
            ours = {
                self._build.manifests[pack].uuid,
                staged.exists() and read_manifest(staged).uuid,
            }
            return read_manifest(target / "manifest.json").uuid not in ours
        return False

    def _twins(self, pack: Pack, target: Path) -> Iterator[Path]:
        uuid = self._build.manifests[pack].uuid
        for manifest in sorted(target.parent.glob("[!.]*/manifest.json")) if uuid else ():
            if manifest.parent != target and manifest.parent not in self._retired:
                with suppress(OSError, ConfigError):
                    if read_manifest(manifest).uuid == uuid:
                        yield manifest.parent


def deployed_folders(project: Project) -> list[Path]:
    return project.state.outputs(ledger.KIND, _owner(project))


def clean_deployed(project: Project, *, dry_run: bool = False) -> None:
    """Remove our files from every game folder that this project was deployed to."""
    folders = deployed_folders(project)
    _refuse_harmful_targets(project, folders)
    remove_mirrors(folders, project.state, dry_run=dry_run)


def _owner(project: Project) -> str:
    # Absolute, so that a copy of the project does not retire the original's packs.
    return str(project.config_path)


def _refuse_harmful_targets(project: Project, targets: list[Path]) -> None:
    refuse_harmful_outputs(project, dict.fromkeys(targets, "the deploy folder"))
    for target in targets:
        if overlap(target, project.stage):
            raise ConfigError(
                f"Config validation failed: the deploy folder ({target}) overlaps the staged "
                "packs. Choose another folder, or remove the link."
            )

"""Mirrors the staged packs into the game's development folders."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.disk_cache import DiskCache
from mctasks.files.outputs import ledger
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.files.paths import contains, overlap
from mctasks.files.stamps import digest_file
from mctasks.files.tree import Tree
from mctasks.packs.build import Build
from mctasks.packs.clean import remove_mirrors
from mctasks.packs.game_folder import Machine, find_game_folder
from mctasks.packs.staging import Mirroring, Results, counts
from mctasks.project.guards import refuse_harmful_outputs
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Destination, Pack, Project

DEVELOPMENT_FOLDERS = {
    "BP": "development_behavior_packs",
    "RP": "development_resource_packs",
    "SP": "development_skin_packs",
}
_MAX_WINDOWS_PATH = 260


def is_deployable(pack: Pack) -> bool:
    return pack.kind in DEVELOPMENT_FOLDERS and not pack.is_java


def find_targets(
    project: Project, packs: Iterable[Pack], destination: Destination
) -> tuple[Path, dict[Pack, Path]]:
    """The game's folder, and where in it each pack goes."""
    folder = find_game_folder(destination, project.root, Machine(sys.platform, project.environment))
    targets = {
        pack: folder / DEVELOPMENT_FOLDERS[pack.kind] / pack.deployed_name
        for pack in packs
        if is_deployable(pack) and pack.kind not in destination.switched_off
    }
    _refuse_harmful_targets(project, list(targets.values()))
    return folder, targets


class Deploy:
    """The deployment of a staged build. Creating it finds and checks the target."""

    def __init__(
        self,
        build: Build,
        destination: Destination,
        warn: Callable[[str], None] = log.warn,
        cache: DiskCache | None = None,
    ) -> None:
        self._build, self._warn, self._cache = build, warn, cache
        self.project = project = build.project
        if not any(map(is_deployable, build.packs)):
            raise MctasksError(
                "Nothing to deploy: only Bedrock behavior, resource and skin packs can be."
            )
        self.game_folder, self._targets = find_targets(project, build.packs, destination)
        if not contains(project.root, self.game_folder) and contains(
            self.game_folder, project.root
        ):
            warn("The project lies in the game's folder, where the game may delete it. Move it.")

    @property
    def outputs(self) -> list[Path]:
        return list(self._targets.values())

    @property
    def heading(self) -> tuple[str, str]:
        return f"Deploying to {self.game_folder}...", "🚀"

    def copying(self, kinds: Collection[str]) -> Mirroring:
        """The work for the packs of these kinds."""
        places = [DEVELOPMENT_FOLDERS[kind] for kind in kinds]
        # These go first: where case is ignored, a renamed project's two folders are one.
        mirrors = [self._mirror(NOTHING, f) for f in self._retired if f.parent.name in places]
        targets = {pack: target for pack, target in self._targets.items() if pack.kind in kinds}
        for pack, target in targets.items():
            if not self._build.lacks_scripts(pack):
                mirrors.append(self._mirror(self._build.staged(pack), target))
                self._look_around(pack, mirrors[-1])
        return Mirroring(mirrors, list(targets.values()), self.heading, kind=next(iter(kinds), ""))

    def is_current(self) -> bool:
        return self._build.is_current() and not self.copying(DEVELOPMENT_FOLDERS).why()

    def run(self) -> None:
        self.copying(DEVELOPMENT_FOLDERS).run()

    @cached_property
    def _retired(self) -> list[Path]:
        """Where we deployed a pack that has since been renamed, removed or switched off."""
        folders = [f for f in deployed_folders(self.project) if f.parent.parent == self.game_folder]
        retired = [folder for folder in folders if folder not in self.outputs]
        if retired:
            _refuse_harmful_targets(self.project, retired)
        return retired

    def _mirror(self, tree: Tree, folder: Path) -> Mirror:
        state, owner = self.project.state, _owner(self.project)
        return Mirror(tree, folder, state, owner=owner, within=self.game_folder, cache=self._cache)

    def _look_around(self, pack: Pack, mirror: Mirror) -> None:
        target = mirror.folder
        if self._is_another_pack(pack, mirror):
            self._warn(f"{target} holds a pack with another UUID. Do two projects share a name?")
        for twin in self._twins(pack, target):
            self._warn(f"{twin} has the same UUID as this {pack.kind}; the game loads only one.")
        if sys.platform == "win32":
            longest = target / max(self._build.staged(pack).stamps, key=len, default="")
            if len(str(longest)) >= _MAX_WINDOWS_PATH:
                self._warn(f"The game may skip {longest}: the path is too long for Windows.")

    def _is_another_pack(self, pack: Pack, mirror: Mirror) -> bool:
        manifest = mirror.folder / "manifest.json"
        with suppress(OSError, ConfigError):
            # One that we wrote is from before the UUID was changed.
            if mirror.result().stamps.get(manifest.name) != digest_file(manifest):
                return read_manifest(manifest).uuid != self._build.manifests[pack].uuid
        return False

    def _twins(self, pack: Pack, target: Path) -> Iterator[Path]:
        uuid = self._build.manifests[pack].uuid
        for manifest in sorted(target.parent.glob("[!.]*/manifest.json")) if uuid else ():
            if manifest.parent != target and manifest.parent not in self._retired:
                with suppress(OSError, ConfigError):
                    if read_manifest(manifest).uuid == uuid:
                        yield manifest.parent


class Finishing:
    """The deployment's own part, after the steps for the `copied` kinds."""

    def __init__(self, deploy: Deploy, copied: Collection[str], results: Results) -> None:
        self._deploy, self._results = deploy, results
        self._rest = deploy.copying(DEVELOPMENT_FOLDERS.keys() - set(copied))
        self.outputs, self.heading, self.why = deploy.outputs, deploy.heading, self._rest.why

    def found_current(self) -> None:
        log.info(f"The game's folder is {self._deploy.game_folder}", "🚀")

    def run(self) -> None:
        done = counts([*self._results, self._rest.run()])
        say = log.info if any(result.get("warnings") for result in self._results) else log.success
        say(f"Deployed {self._deploy.project.name} ({done})")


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

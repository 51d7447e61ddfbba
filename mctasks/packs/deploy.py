"""Mirrors the staged packs into the game's development folders, or a profile's export."""

import sys
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.disk_cache import DiskCache
from mctasks.files.outputs import ledger
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.files.parallel import Forked
from mctasks.files.paths import contains, overlap
from mctasks.files.stamps import digest_file
from mctasks.files.tree import Tree
from mctasks.packs.build import Build
from mctasks.packs.clean import remove_mirrors
from mctasks.packs.game_folder import Machine, find_game_folder
from mctasks.packs.staging import Mirroring, Results, counts
from mctasks.project.guards import refuse_harmful_outputs
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Destination, Pack, PackKind, Project

DEVELOPMENT_FOLDERS: dict[PackKind, str] = {
    "BP": "development_behavior_packs",
    "RP": "development_resource_packs",
    "SP": "development_skin_packs",
}
_MAX_WINDOWS_PATH = 260


def is_deployable(pack: Pack) -> bool:
    return pack.kind in DEVELOPMENT_FOLDERS and not pack.is_java


class Target(NamedTuple):
    kind: PackKind
    folder: Path
    within: Path | None
    """The game's or the world's folder, which must exist already."""
    read_only: bool | None = None


class Plan(NamedTuple):
    targets: list[Target]
    game_folder: Path | None
    """None for a Regolith profile's `export`, which may name any folders."""


def find_targets(
    project: Project,
    packs: Iterable[Pack],
    destination: Destination,
    exports: list[Target] | None = None,
) -> Plan:
    """Where the packs go: to `exports`, or else into the game's folder."""
    wanted = [p for p in packs if is_deployable(p) and p.kind not in destination.switched_off]
    if exports is None:
        machine = Machine(sys.platform, project.environment)
        game = find_game_folder(destination, project.root, machine)
        folders = {p.kind: game / DEVELOPMENT_FOLDERS[p.kind] / p.deployed_name for p in wanted}
        plan = Plan([Target(kind, folder, game) for kind, folder in folders.items()], game)
    else:
        plan = Plan([t for t in exports if t.kind in {pack.kind for pack in wanted}], None)
    _refuse_harmful_targets(project, [target.folder for target in plan.targets])
    return plan


class Deploy:
    """The deployment of a staged build. Creating it finds and checks the target."""

    def __init__(
        self,
        build: Build,
        destination: Destination,
        warn: Callable[[str], None] = log.warn,
        cache: DiskCache | None = None,
        exports: list[Target] | None = None,
        ahead: Mapping[Path, Forked | None] = {},
    ) -> None:
        self._ahead = ahead
        self._build, self._warn, self._cache = build, warn, cache
        self.project = project = build.project
        if not any(map(is_deployable, build.packs)):
            raise MctasksError(
                "Nothing to deploy: only Bedrock behavior, resource and skin packs can be."
            )
        self._targets, self.game_folder = find_targets(project, build.packs, destination, exports)
        self._packs = {pack.kind: pack for pack in build.packs}
        game = self.game_folder
        if game and not contains(project.root, game) and contains(game, project.root):
            warn("The project lies in the game's folder, where the game may delete it. Move it.")

    @property
    def outputs(self) -> list[Path]:
        return [target.folder for target in self._targets]

    @property
    def places(self) -> str:
        return str(self.game_folder or log.listed(map(log.shown, self.outputs)) or "no folder")

    @property
    def heading(self) -> tuple[str, str]:
        return f"Deploying to {self.places}...", "🚀"

    def copying(self, kinds: Collection[str]) -> Mirroring:
        """The work for the packs of these kinds."""
        # These go first: where case is ignored, a renamed project's two folders are one.
        mirrors = [self._mirror(NOTHING, old) for old in self._retired if old.kind in kinds]
        targets = [target for target in self._targets if target.kind in kinds]
        for target in targets:
            if not self._build.lacks_scripts(pack := self._packs[target.kind]):
                mirrors.append(self._mirror(self._build.staged(pack), target))
                self._look_around(pack, mirrors[-1], is_for_game=bool(target.within))
        folders = [target.folder for target in targets]
        return Mirroring(mirrors, folders, self.heading, kind=next(iter(kinds), ""))

    @cached_property
    def _retired(self) -> list[Target]:
        """Where we deployed a pack that has since been renamed, removed or switched off."""
        folders = [
            folder for folder in deployed_folders(self.project) if folder not in self.outputs
        ]
        if game := self.game_folder:
            kinds = {game / name: kind for kind, name in DEVELOPMENT_FOLDERS.items()}
            retired = [Target(kinds[f.parent], f, game) for f in folders if f.parent in kinds]
        else:
            # Another profile's pack stays, unless the game would take it for this one.
            retired = [
                target._replace(folder=twin)
                for target in self._targets
                if target.within and folders
                for twin in self._twins(self._packs[target.kind], target.folder)
                if twin in folders
            ]
        if retired:
            _refuse_harmful_targets(self.project, [target.folder for target in retired])
        return retired

    def _mirror(self, tree: Tree, target: Target) -> Mirror:
        return Mirror(
            tree,
            target.folder,
            self.project.state,
            owner=_owner(self.project),
            within=target.within,
            read_only=target.read_only,
            cache=self._cache,
            ahead=self._ahead.get(target.folder),
        )

    def _look_around(self, pack: Pack, mirror: Mirror, *, is_for_game: bool) -> None:
        target, retired = mirror.folder, [old.folder for old in self._retired]
        if self._is_another_pack(pack, mirror):
            self._warn(f"{target} holds a pack with another UUID. Do two projects share a name?")
        for twin in self._twins(pack, target) if is_for_game else ():
            if twin not in retired:
                self._warn(
                    f"{twin} has the same UUID as this {pack.kind}; the game loads only one. "
                    "If it is an old copy, move it out of the game's folder."
                )
        if sys.platform == "win32":
            longest = target / max(self._build.staged(pack).stamps, key=len, default="")
            if len(str(longest)) >= _MAX_WINDOWS_PATH:
                self._warn(f"The game may skip {longest}: the path is too long for Windows.")

    def _is_another_pack(self, pack: Pack, mirror: Mirror) -> bool:
        manifest = mirror.folder / "manifest.json"
        with suppress(OSError, ConfigError):
            if read_manifest(manifest).uuid != self._build.manifests[pack].uuid:
                # One that we wrote is from before the UUID was changed.
                return mirror.result().stamps.get(manifest.name) != digest_file(manifest)
        return False

    def _twins(self, pack: Pack, target: Path) -> Iterator[Path]:
        uuid = self._build.manifests[pack].uuid
        for manifest in sorted(target.parent.glob("[!.]*/manifest.json")) if uuid else ():
            if manifest.parent != target:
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
        what = "The game's folder is" if self._deploy.game_folder else "The profile exports to"
        log.info(f"{what} {self._deploy.places}", "🚀")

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

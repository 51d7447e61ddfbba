"""Brings an installed server in step with a staged build: its packs, settings and world."""

from collections.abc import Callable
from pathlib import Path

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.disk_cache import DiskCache
from mctasks.files.outputs import ledger
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.packs.build import Build
from mctasks.packs.deploy import DEVELOPMENT_FOLDERS
from mctasks.packs.staging import Mirroring
from mctasks.project.model import Pack, PackKind
from mctasks.server.choices import Choices, kinds_for
from mctasks.server.syncing.settings_files import SettingsFiles
from mctasks.server.world.runtime_world import RuntimeWorld
from mctasks.worlds.level.changes import BETA_APIS, with_experiment
from mctasks.worlds.level.nbt import Level
from mctasks.worlds.local.pack_lists import (
    LIST_NAMES,
    Entry,
    attach_pack,
    list_entry,
    read_pack_list,
    with_pack,
)

_ATTACHED = "attached"


class ServerSync:
    """Use it within the project's turn. Whoever writes with it has claimed the server's folder."""

    def __init__(
        self, build: Build, runtime: RuntimeWorld, choices: Choices, warn: Callable[[str], None]
    ) -> None:
        self._build, self._runtime, self._warn = build, runtime, warn
        self._project, self._layout = runtime.project, runtime.layout
        self.packs = [pack for pack in build.packs if pack.kind in LIST_NAMES and not pack.is_java]
        self._copied = [p for p in self.packs if p.kind in kinds_for("local_server", choices)]
        self._attached_kinds = kinds_for("attach", choices)
        self.needs_beta_apis = any(build.manifests[p].needs_beta_apis for p in self.attached())

    def copy_of(self, pack: Pack) -> Path:
        return self._layout.folder / DEVELOPMENT_FOLDERS[pack.kind] / pack.deployed_name

    def attached(self) -> dict[Pack, str | None]:
        """The packs that the world turns on, with their UUIDs."""
        manifests = self._build.manifests
        return {p: manifests[p].uuid for p in self.packs if p.kind in self._attached_kinds}

    def digests(self, kind: PackKind, endings: tuple[str, ...]) -> dict[str, int]:
        """Of those files of a pack that the server gets."""
        trees = [self._build.staged(pack) for pack in self._copied if pack.kind == kind]
        return {name: tree.stamps[name] for tree in trees for name in tree.ending_in(endings)}

    def copying(self, kind: PackKind, cache: DiskCache | None) -> Mirroring:
        """It also removes a pack of that kind which was renamed or switched off."""
        state, server = self._project.state, self._layout.folder
        owner, place = f"server packs of {self._project.config_path}", DEVELOPMENT_FOLDERS[kind]
        wanted = {self.copy_of(pack): pack for pack in self._copied if pack.kind == kind}
        known = (f for f in state.outputs(ledger.KIND, owner) if f.parent == server / place)
        trees = {folder: NOTHING for folder in known if folder not in wanted}
        for folder, pack in wanted.items():
            if not self._build.lacks_scripts(pack):
                trees[folder] = self._build.staged(pack)
        mirrors = [
            Mirror(tree, folder, state, owner=owner, within=server, cache=cache)
            for folder, tree in trees.items()
        ]
        heading = f"Filling the server in {log.shown(server)}...", "📦"
        return Mirroring(mirrors, list(wanted), heading, kind)

    def settings(self) -> SettingsFiles:
        manifests, world_name = self._build.manifests, self._runtime.world.name
        modules = [name for pack in self.packs for name in manifests[pack].script_modules]
        return SettingsFiles(self._project, self._layout, world_name, modules, self._warn)

    def why_seed_world(self) -> str | None:
        runtime = self._runtime
        if reason := runtime.why_unsettled():
            return reason
        if runtime.standing() == "stale":
            self._warn(runtime.stale_notice())
        if edits := self._list_edits():
            return f"the world's {log.listed({LIST_NAMES[edit[0]] for edit in edits})} is behind"
        return "the world lacks Beta APIs" if self._level_edit() else None

    def seed_world(self) -> None:
        self._runtime.refuse_if_played()
        self._runtime.seed()
        self.prepare_world()

    def prepare_world(self) -> None:
        """Attach the packs and switch on what they need, in a world that is not open."""
        folder, name = self._runtime.folder, self._runtime.world.name
        for kind, entry, is_attached in self._list_edits():
            attach_pack(folder, kind, entry, attached=is_attached)
        attached = self._layout.recall(_ATTACHED) | {name: self._entries()}
        self._layout.remember(_ATTACHED, attached)
        if level := self._level_edit():
            with atomic.replacing(folder / "level.dat") as file:
                file.write(level)
            log.info("Switched on Beta APIs in the server's world, which the scripts need", "🧪")

    def _entries(self) -> dict[PackKind, Entry]:
        return {pack.kind: list_entry(pack) | {"priority": 1} for pack in self.packs}

    def _list_edits(self) -> list[tuple[PackKind, Entry, bool]]:
        """A pack that is gone, or has a new UUID, leaves the list too."""
        entries = self._entries()
        earlier = self._layout.recall(_ATTACHED).get(self._runtime.world.name, {})
        edits = [
            (kind, entry, False)
            for kind, entry in earlier.items()
            if entry["pack_id"] != entries.get(kind, {}).get("pack_id")
        ]
        edits += [(kind, entry, kind in self._attached_kinds) for kind, entry in entries.items()]
        lists = {
            kind: read_pack_list(self._runtime.folder / name) for kind, name in LIST_NAMES.items()
        }
        return [
            (kind, entry, is_attached)
            for kind, entry, is_attached in edits
            if with_pack(lists[kind], entry, attached=is_attached) != lists[kind]
        ]

    def _level_edit(self) -> bytes | None:
        path = self._runtime.folder / "level.dat"
        if not self.needs_beta_apis:
            return None
        try:
            old = path.read_bytes()
            return None if (new := with_experiment(Level(old), BETA_APIS).data) == old else new
        except FileNotFoundError:
            self._warn(
                "The scripts need Beta APIs, and the server has yet to make its world. Once it "
                "has, `dev` or another `server-sync` switches them on."
            )
        except ValueError as error:
            self._warn(
                f"The scripts need Beta APIs, but {log.shown(path)} cannot be edited: {error}. "
                "Open the world in the game and switch them on under Experiments."
            )
        return None

"""Brings a server's folder in step with a build: Mojang's files first, and only then the world."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.outputs import ledger
from mctasks.files.outputs.mirror import NOTHING, Mirror
from mctasks.packs.build import Build
from mctasks.packs.deploy import DEVELOPMENT_FOLDERS
from mctasks.project.model import Pack, PackKind
from mctasks.server.installing.install import Install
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


class PackRules(NamedTuple):
    copy: frozenset[PackKind]
    attach: frozenset[PackKind]


class ServerSync:
    """One comparison, and its repair. Use it within the project's turn."""

    def __init__(
        self, build: Build, runtime: RuntimeWorld, rules: PackRules, warn: Callable[[str], None]
    ) -> None:
        self._build, self._runtime, self._rules, self._warn = build, runtime, rules, warn
        self._project, self._layout = build.project, runtime.layout
        self.packs = [pack for pack in build.packs if pack.kind in LIST_NAMES and not pack.is_java]
        self.outputs = [self._layout.folder]
        self._install = Install(self._project, self._layout)
        self.needs_beta_apis = any(build.manifests[p].needs_beta_apis for p in self.attached())

    def copy_of(self, pack: Pack) -> Path:
        return self._layout.folder / DEVELOPMENT_FOLDERS[pack.kind] / pack.deployed_name

    def attached(self) -> dict[Pack, str | None]:
        """The packs that the world turns on, with their UUIDs."""
        manifests = self._build.manifests
        return {p: manifests[p].uuid for p in self.packs if p.kind in self._rules.attach}

    def scripts(self) -> dict[str, int]:
        """The digest of each script that the server gets, once the build is current."""
        trees = [self._build.staged(p) for p in self.packs if p.kind in self._rules.copy & {"BP"}]
        return {name: tree.stamps[name] for tree in trees for name in tree.ending_in((".js",))}

    def is_current(self) -> bool:
        if not (self._install.is_current() and self._runtime.is_settled()):
            return False
        if self._runtime.standing() == "stale":
            self._warn(self._runtime.stale_notice())
        return self.are_files_current() and not self._list_edits() and not self._level_edit()

    def run(self) -> None:
        with self._layout.claimed():
            self.provision()
        log.success(f"The server in {log.shown(self._layout.folder)} is ready")

    def provision(self) -> None:
        """Everything, for a server that is not running. The caller has claimed its folder."""
        self._runtime.refuse_if_played()
        if not self._build.is_current():
            self._build.run()
        self._install.install()
        self.copy_files()
        self._runtime.seed()
        self.prepare_world()

    def are_files_current(self) -> bool:
        return (
            self._build.is_current()
            and all(mirror.is_current() for mirror in self._mirrors.values())
            and self._settings().is_current()
        )

    def copy_files(self) -> list[Path]:
        """The part that may change under a running server. Returns the changed settings."""
        if not self._build.is_current():
            self._build.run()
        deltas = {folder: mirror.apply() for folder, mirror in self._mirrors.items()}
        manifests = [
            f / "manifest.json" for f, delta in deltas.items() if "manifest.json" in delta.write
        ]
        return self._settings().write() + manifests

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

    def _settings(self) -> SettingsFiles:
        modules = [
            name for pack in self.packs for name in self._build.manifests[pack].script_modules
        ]
        name = self._runtime.world.name
        return SettingsFiles(self._project, self._layout, name, modules, self._warn)

    @cached_property
    def _mirrors(self) -> dict[Path, Mirror]:
        state, server = self._project.state, self._layout.folder
        owner = f"server packs of {self._project.config_path}"
        trees = {f: NOTHING for f in state.outputs(ledger.KIND, owner) if f.parent.parent == server}
        for pack in self.packs:
            if pack.kind in self._rules.copy:
                trees[self.copy_of(pack)] = self._build.staged(pack)
        return {f: Mirror(tree, f, state, owner=owner, within=server) for f, tree in trees.items()}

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
        edits += [(kind, entry, kind in self._rules.attach) for kind, entry in entries.items()]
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

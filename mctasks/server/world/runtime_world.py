"""The copy of the project's world that the server plays in, and how the two stand."""

import os
from pathlib import Path
from typing import Literal

from mctasks.console import log, prompts
from mctasks.files.records import Record
from mctasks.project.model import Project
from mctasks.server.layout import Layout, ServerError
from mctasks.server.world.backups import Backups
from mctasks.worlds.local.blr_state import read_runtime_seed, source_identity, write_runtime_seed
from mctasks.worlds.local.contents import fingerprint
from mctasks.worlds.local.in_use import open_by, refuse_if_open
from mctasks.worlds.local.location import World, is_world
from mctasks.worlds.local.pack_lists import LIST_NAMES
from mctasks.worlds.local.replace import copy_world, settle

MODE_KEY = "dev.localServer.worldSync.runtimeWorldMode"

Standing = Literal["no source", "missing", "descends", "stale"]
"""`descends`: it was copied from the project's world as that is now, and may have been played."""

_RECORD, _SEEDS = "worlds", "seeds"
_SLIGHT_NS = 5 * 60 * 10**9


class RuntimeWorld:
    """Use it within the project's turn."""

    def __init__(self, project: Project, layout: Layout, world: World) -> None:
        self.project, self.layout, self.world = project, layout, world
        self.folder = layout.world(world.name)

    def source_fingerprint(self) -> str | None:
        folder, state = self.world.folder, self.project.state
        settle(folder, state)
        return fingerprint(folder, state) if is_world(folder) else None

    def standing(self) -> Standing:
        settle(self.folder, self.project.state)
        source = self.source_fingerprint()
        if not is_world(self.folder):
            return "missing" if source or self._earlier() else "no source"
        if source is None:
            return "no source"
        is_descendant = source == self._origin().get("source") or self._was_seeded_by_blr()
        return "descends" if is_descendant or self._equals(source) else "stale"

    def why_unsettled(self) -> str | None:
        """Why `seed` would not leave it as it is."""
        standing, mode = self.standing(), self.project.values[MODE_KEY]
        if (earlier := self._left_behind()) and not self._played_ns():
            return f"the world was played on server {earlier.version}"
        if standing == "missing":
            return f"the server has no copy of {log.shown(self.world.folder)}"
        keeps = mode == "preserve" or (mode == "prompt" and not prompts.can_ask())
        is_due = standing == "stale" and not keeps
        return f"{log.shown(self.world.folder)} has changed" if is_due else None

    def seed(self) -> None:
        """Bring it up to date as far as `runtimeWorldMode` allows, with the server stopped."""
        if earlier := self._left_behind():
            if self._played_ns():
                log.warn(
                    f"{log.shown(earlier.world(self.world.name))} was played more recently than "
                    "this server's world. To bring it along, move this server's away."
                )
            else:
                self._take_over(earlier)
        standing = self.standing()
        if standing == "missing" or (standing == "stale" and self._may_replace()):
            self.replace()
        elif standing == "descends":
            self.note_descent(self.source_fingerprint())
        elif standing == "stale":
            log.warn(self.stale_notice())
        elif not is_world(self.folder):
            log.warn(
                f"{log.shown(self.world.folder)} holds no world, so the server makes a new one. "
                "dev.localServer.worldSourcePath names another folder."
            )

    def replace(self) -> None:
        refuse_if_open(self.project.root, self.world, "copy")
        source = self.source_fingerprint()
        self._copy_from(self.world.folder)
        self.note_descent(source)
        log.info(f'Copied the world "{self.world.name}" to the server', "🌍")

    def note_descent(self, source: str | None) -> None:
        origin = self._origin() | {"source": source, "identity": source_identity(self.world.folder)}
        if origin != self._origin():
            self._set_origin(origin)
            self.project.state.remember(_SEEDS, self.world.folder, origin)
            write_runtime_seed(self.project.root, self.world.name, origin["identity"])

    def refuse_if_played(self) -> None:
        if holder := open_by(self.folder):
            raise ServerError(
                f"{holder} has {log.shown(self.folder)} open. Stop that server first."
            )

    def stale_notice(self) -> str:
        return (
            f"{log.shown(self.world.folder)} has changed since the server got its copy. The server "
            f'keeps its own, which will not be captured. To switch, set {MODE_KEY} to "backup".'
        )

    def _may_replace(self) -> bool:
        mode = self.project.values[MODE_KEY]
        if mode == "prompt" and prompts.can_ask():
            question = (
                f'The project\'s world "{self.world.name}" has changed. Give it to the server? The '
                "server's world is then kept as a backup."
            )
            return prompts.confirm(question, default=False, flag=MODE_KEY)
        return mode in ("replace", "backup")

    def _copy_from(self, source: Path) -> None:
        self.refuse_if_played()
        backups = Backups(self.layout, self.layout.folder / "worlds_backups", self.world.name)
        names = set(os.listdir(self.folder)) if self.folder.is_dir() else set()
        keep_at = backups.free_path() if names - set(LIST_NAMES.values()) else None
        is_slight = self._played_ns() < _SLIGHT_NS
        kept = copy_world(source, self.folder, self.project.state, keep_at)
        self._set_origin(self._origin() | {"copied": _last_write(self.folder)})
        if kept:
            log.warn(f"The world that the server had is now in {log.shown(kept)}")
            backups.note(kept, is_slight=is_slight)

    def _take_over(self, earlier: Layout) -> None:
        """The older server keeps its copy, since a world cannot go back a version."""
        played = RuntimeWorld(self.project, earlier, self.world)
        played.refuse_if_played()
        # First, or a run that is killed in between would leave a world of unknown descent.
        self._set_origin(played._origin() | {"copied": self._origin().get("copied", 0)})
        self._copy_from(played.folder)
        log.info(f"Brought the played world along from {log.shown(played.folder)}", "🌍")

    def _played_ns(self) -> int:
        """From its being copied here to its last write."""
        return max(_last_write(self.folder) - int(self._origin().get("copied", 0)), 0)

    def _left_behind(self) -> Layout | None:
        """The older server, if its world was written to after ours."""
        earlier = self._earlier()
        last = _last_write(earlier.world(self.world.name)) if earlier else 0
        return earlier if last > _last_write(self.folder) or not is_world(self.folder) else None

    def _earlier(self) -> Layout | None:
        """The newest older server of this channel that has the world."""
        older = self.layout.older()
        return next((other for other in older if is_world(other.world(self.world.name))), None)

    def _was_seeded_by_blr(self) -> bool:
        """blr keeps one record for all servers, so one that we wrote proves nothing here."""
        seed = read_runtime_seed(self.project.root, self.world.name)
        if not seed or seed != source_identity(self.world.folder):
            return False
        ours = self.project.state.recall(_SEEDS, self.world.folder) or {}
        servers = (self.layout, *self.layout.siblings())
        origins = [ours, *(server.recall(_RECORD).get(self.world.name, {}) for server in servers)]
        return all(origin.get("identity") != seed for origin in origins)

    def _equals(self, source: str) -> bool:
        return not self._origin() and fingerprint(self.folder, self.project.state) == source

    def _origin(self) -> Record:
        return dict(self.layout.recall(_RECORD).get(self.world.name, {}))

    def _set_origin(self, origin: Record) -> None:
        self.layout.remember(_RECORD, self.layout.recall(_RECORD) | {self.world.name: origin})


def _last_write(world: Path) -> int:
    return max((path.stat().st_mtime_ns for path in world.glob("db/*")), default=0)

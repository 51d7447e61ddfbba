"""Makes the game folder match the lock."""

from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.mdn.installing.game_folder import GameFolder
from mctasks.mdn.installing.store import Store
from mctasks.mdn.locks import layout
from mctasks.mdn.locks.lockfile import MODS, Lock
from mctasks.mdn.locks.locking import Locking, warn_of_conflicts
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher


class Install:
    def __init__(
        self, setup: Setup, *, offline: bool, frozen: bool, recommended: bool | None
    ) -> None:
        self._setup, self._offline, self._frozen = setup, offline, frozen
        self._locking = Locking(setup, recommended=recommended)

    @property
    def outputs(self) -> list[Path]:
        return [self._setup.game_folder / MODS]

    def is_current(self) -> bool:
        return self._as_locked is not None and self._as_locked[1].is_current()

    def run(self) -> None:
        setup = self._setup
        with Fetcher() as fetcher:
            lock = self._locking.ensure(fetcher, offline=self._offline, frozen=self._frozen)
            wanted, folder = self._as_locked or self._compare(lock)
            packages, changes = lock.on(setup.side), folder.changes
            warn_of_conflicts(packages)
            store = Store(setup.cache, fetcher, offline=self._offline)
            store.fill(wanted[name].file for name in changes.additions)
        folder.apply(store.path)
        self.outputs[0].mkdir(parents=True, exist_ok=True)
        for package in packages:
            if package.type == "modpack" and (changes.additions or changes.removals):
                log.info(f"{package} is installed as its packages; its own archive is not used.")
        log.success(
            f"Installed {log.counted(len(packages), 'package')} for the {setup.side} in "
            f"{log.shown(setup.game_folder)}: {log.counted(len(changes.additions), 'file')} added "
            f"({store.downloads:,} downloaded), {len(changes.removals):,} removed"
        )

    @cached_property
    def _as_locked(self) -> tuple[dict[str, layout.Placed], GameFolder] | None:
        lock = self._locking.old
        return self._compare(lock) if lock and self._locking.covers_request() else None

    def _compare(self, lock: Lock) -> tuple[dict[str, layout.Placed], GameFolder]:
        setup, packages = self._setup, lock.on(self._setup.side)
        layout.refuse_local_files(packages, setup)
        wanted = {
            name: item._replace(file=layout.fetchable(item, setup))
            for name, item in layout.placed(packages, layout.system_of()).items()
        }
        return wanted, GameFolder(setup.game_folder, setup.state, wanted)


def uninstall(setup: Setup, *, dry_run: bool) -> None:
    folder = GameFolder(setup.game_folder, setup.state, {})
    for name in folder.changes.removals:
        log.info(
            f"{'Would remove' if dry_run else 'Removing'} {log.shown(setup.game_folder / name)}"
        )
    if not dry_run:
        folder.apply(lambda file: Path())

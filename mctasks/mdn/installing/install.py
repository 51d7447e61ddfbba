"""Makes the game folder match the lock."""

from pathlib import Path

from mctasks.console import log
from mctasks.mdn.installing.game_folder import GameFolder, Wanted
from mctasks.mdn.locks import layout
from mctasks.mdn.locks.lockfile import MODS, DamagedLock, read_lock
from mctasks.mdn.locks.locking import Locking, conflicts_in
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.store import Store


class Install:
    def __init__(self, setup: Setup, *, offline: bool, just_downloaded: set[Path]) -> None:
        lock = Locking(setup).covering()
        self._setup, self._packages = setup, lock.on(setup.side)
        self._offline, self._just_downloaded = offline, just_downloaded
        self.outputs = [setup.game_folder / MODS]
        layout.refuse_local_files(self._packages, setup)
        wanted = {
            name: Wanted(item.package, layout.fetchable(item, setup))
            for name, item in layout.placed(self._packages, layout.system_of()).items()
        }
        self._folder = GameFolder(setup, lock, wanted)

    def why(self) -> str | None:
        return self._folder.difference()

    def run(self) -> None:
        setup, packages, changes = self._setup, self._packages, self._folder.changes
        for conflict in conflicts_in(packages):
            log.warn(conflict)
        files = [self._folder.wanted[name].file for name in changes.additions]
        with Fetcher() as fetcher:
            store = Store(setup.cache, fetcher, offline=self._offline)
            store.fill(files)
        self._folder.apply(store.path)
        self.outputs[0].mkdir(parents=True, exist_ok=True)
        for package in packages:
            if package.type == "modpack" and (changes.additions or changes.removals):
                log.info(f"{package} is installed as its packages; its own archive is not used.")
        downloaded = (store.downloaded | self._just_downloaded).intersection(map(store.path, files))
        removed = f" ({log.listed(changes.removals, 3)})" if changes.removals else ""
        log.success(
            f"Installed {log.counted(len(packages), 'package')} for the {setup.side} in "
            f"{log.shown(setup.game_folder)}: {log.counted(len(files), 'file')} added "
            f"({len(downloaded):,} downloaded), {len(changes.removals):,} removed{removed}"
        )


def uninstall(setup: Setup, *, dry_run: bool) -> None:
    try:
        lock = read_lock(setup.lock_file)
    except DamagedLock:
        lock = None
    folder = GameFolder(setup, lock, {})
    for name in folder.changes.removals:
        log.info(
            f"{'Would remove' if dry_run else 'Removing'} {log.shown(setup.game_folder / name)}"
        )
    if not dry_run:
        folder.apply(lambda file: Path())

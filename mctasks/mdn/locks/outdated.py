"""What `mdn-lock --update` would change."""

import json
from contextlib import closing

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.mdn.locks.lockfile import Lock
from mctasks.mdn.locks.locking import EVERYTHING, Change, Locking, changes
from mctasks.mdn.modrinth.api import ModrinthReader
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.store import Store
from mctasks.mdn.spec.models import SIDES
from mctasks.project.model import Project

REPORT_VERSION = 1


def _outdated(setup: Setup) -> list[Change]:
    """On either side. Neither the lock nor the game folder is touched."""
    locking = Locking(setup)
    old = locking.old
    if not old:
        raise MctasksError(f"{locking.shortfall()}. Run mdn-lock.")
    if not locking.shortfall() and _is_all_newest(old, setup):
        return []
    with Fetcher() as fetcher:
        updating = Locking(setup, update=[EVERYTHING])
        new = updating.make(Store(setup.cache, fetcher), may_ask=False)
    found = {change for side in SIDES for change in changes(old.on(side), new.on(side))}
    return sorted(found, key=lambda change: (change.package, str(change)))


def report(project: Project, *, as_json: bool) -> str:
    with log.only_problems():
        found = _outdated(Setup.of(project))
    if as_json:
        items = [{"id": package, "locked": old, "update": new} for package, old, new in found]
        return json.dumps({"version": REPORT_VERSION, "outdated": items})
    if not found:
        return "Nothing is outdated."
    count = log.counted(len({change.package for change in found}), "package")
    return "\n".join([*map(str, found), f"mdn-lock --update would change {count}."])


def _is_all_newest(lock: Lock, setup: Setup) -> bool:
    """Modrinth can say so for all its mods at once, which spares resolving and the jars."""
    if not all(package.modrinth for package in lock.packages):
        return False
    unpinned = {
        package.files[0].hashes.get("sha512", ""): package.release_id
        for package in lock.packages
        if setup.requires.get(package.id) not in (package.version, package.release_id)
    }
    with closing(ModrinthReader(setup.modrinth_url)) as api:
        best = api.best(unpinned.keys() - {""}, setup.platform)
    return {digest: build.id for digest, build in best.items()} == unpinned

"""Makes a game folder hold a set of files, and touches nothing else in it."""

import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.outputs.rescue import Rescue
from mctasks.files.paths import contains
from mctasks.files.stamps import Fingerprint, digest_file, digest_text, stamp_file
from mctasks.mdn.installing.transaction import Transaction
from mctasks.mdn.jars import ids_in
from mctasks.mdn.locks.lockfile import LIBRARIES, MODS, Lock, LockedPackage
from mctasks.mdn.locks.ownership import Entry, Ownership
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.store import Download
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.names import folded


class Wanted(NamedTuple):
    package: LockedPackage
    file: Download


class Changes(NamedTuple):
    kept: dict[str, Entry]
    additions: list[str]
    removals: list[str]
    to_rescue: list[str]
    left: list[str]
    """The user's own copies of what is no longer wanted."""


class GameFolder:
    """One comparison with the wanted files, and its repair. Use it within the project's turn."""

    def __init__(self, setup: Setup, lock: Lock | None, wanted: Mapping[str, Wanted]) -> None:
        self._root, self._state, self.wanted = setup.game_folder, setup.state, wanted
        self._ownership = Ownership(setup, lock)
        self._entries, self._pending = self._ownership.files, self._ownership.pending

    def difference(self) -> str | None:
        """How the folder differs from what is wanted, if it does."""
        changes, place = self.changes, log.shown(self._root)
        if changes.additions:
            return f"{place} lacks the locked {log.listed(changes.additions, 3)}"
        if changes.removals:
            return f"{place} has {log.listed(changes.removals, 3)}, which the lock has not"
        is_known = self._ownership.is_saved and changes.kept.keys() == self._entries.keys()
        return None if is_known and not self._pending else f"what is in {place} is not on record"

    @cached_property
    def changes(self) -> Changes:
        changes = Changes({}, [], [], [], [])
        packages = {item.package.id for item in self.wanted.values()}
        for name in sorted(self._recorded() - self.wanted.keys()):
            if not (self._root / name).is_file():
                continue
            self._check_place(name)
            entry = self._entries.get(name) or self._pending[name]
            intact = self._intact(name)
            if not entry.is_ours and entry.package not in packages:
                changes.left.append(name)
            elif intact or name in self._entries:
                changes.removals.append(name)
                if not (intact and intact.is_ours):
                    changes.to_rescue.append(name)
        for name, item in self.wanted.items():
            self._plan_wanted(name, item, changes)
        return changes

    def apply(self, source_of: Callable[[Download], Path]) -> None:
        changes = self.changes
        sources = {name: source_of(self.wanted[name].file) for name in changes.additions}
        added = {name: self._entry(name, None, digest_file(path)) for name, path in sources.items()}
        twins = self._sort_out_unknown_jars(sources)
        transaction = Transaction(self._root)
        transaction.sweep(self._recorded() if self._pending else ())
        # Noted first, so that whatever a killed run has put in place is known to be ours.
        leaving = {name: self._intact(name) or self._entries.get(name) for name in self._recorded()}
        present = {name: entry for name, entry in leaving.items() if entry} | changes.kept
        self._save(present, added | {name: present[name] for name in changes.removals})
        with Rescue(self._state, self._root) as rescue:
            removals, to_rescue = changes.removals + twins, changes.to_rescue + twins
            transaction.apply(sources, removals, to_rescue, rescue)
        stamped = {n: e._replace(stamp=stamp_file(self._root / n)) for n, e in added.items()}
        self._save(changes.kept | stamped, {})
        for name in changes.removals:
            self._prune(name)
        if left := set(changes.left).difference(twins):
            log.warn(f"No longer locked, but left as your own: {log.listed(left)}.")

    def _sort_out_unknown_jars(self, sources: Mapping[str, Path]) -> list[str]:
        """Returns those that hold a mod which is being added, and would stop the game."""
        jars = {f"{MODS}/{path.name}" for path in self._root.glob(f"{MODS}/*.jar")}
        ours = {*map(folded, [*self.wanted, *self.changes.removals])}
        ids = {name: ids_in(self._root / name) for name in jars if folded(name) not in ours}
        mods = [path for name, path in sources.items() if name.startswith(f"{MODS}/")]
        added = set().union(*map(ids_in, mods)) if any(ids.values()) else set()
        twins = [name for name in sorted(ids) if ids[name] & added]
        if twins:
            log.warn(f"The lock has another file for the mod in {log.listed(twins)}.")
        if not self._recorded() and (others := [name for name in ids if not ids[name]]):
            log.warn(
                f"Left as your own, with no record of an install: {log.listed(others)}."
                " Delete any that is an older version of a locked mod."
            )
        return twins

    def _plan_wanted(self, name: str, item: Wanted, changes: Changes) -> None:
        path, intact = self._root / name, self._intact(name)
        if intact and intact.description == _description(item.file):
            changes.kept[name] = intact._replace(stamp=stamp_file(path))
            return
        self._check_place(name)
        # Where case does not matter, the old file may be in the new one's place.
        twins = (self._root / old for old in changes.removals if folded(old) == folded(name))
        is_twin = path.exists() and any(map(path.samefile, twins))
        if is_twin or not os.path.lexists(path):
            changes.additions.append(name)
        elif path.is_file() and not digests.mismatch(path, item.file.hashes, item.file.size):
            entry = self._entry(name, *Fingerprint.take(path))
            changes.kept[name] = entry._replace(is_ours=bool(intact and intact.is_ours))
        elif (intact or name in self._entries) and not path.is_dir():
            changes.additions.append(name)
            if not (intact and intact.is_ours):
                changes.to_rescue.append(name)
        else:
            raise MctasksError(
                f"Cannot install {item.package}: {log.shown(path)} is in its place, and mctasks "
                "did not put it there. Move it away and run again."
            )

    def _intact(self, name: str) -> Entry | None:
        path = self._root / name
        for entry in filter(None, (self._entries.get(name), self._pending.get(name))):
            if entry.matches(path):
                return entry._replace(is_ours=entry.is_ours and not path.is_symlink())
        return None

    def _entry(self, name: str, stamp: int | None, digest: int | None) -> Entry:
        package, file = self.wanted[name]
        return Entry(package.id, _description(file), stamp, digest, True)

    def _recorded(self) -> set[str]:
        return self._entries.keys() | self._pending.keys()

    def _check_place(self, name: str) -> None:
        """`mods` and `libraries` may be links, but a network's names may not lead through one."""
        if name.count("/") > 1 and not contains(self._root / LIBRARIES, (self._root / name).parent):
            raise MctasksError(f"Refused {name}: a link leads it out of {LIBRARIES}/.")

    def _prune(self, name: str) -> None:
        with suppress(OSError):
            for folder in Path(name).parents[:-1] if name.startswith(f"{LIBRARIES}/") else ():
                os.rmdir(self._root / folder)

    def _save(self, files: dict[str, Entry], pending: dict[str, Entry]) -> None:
        self._ownership.files, self._ownership.pending = files, pending
        self._ownership.save()


def _description(file: Download) -> str:
    return digest_text(file.key)

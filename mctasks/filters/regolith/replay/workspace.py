"""The working folder, in which filters run, and the sources that it is filled from."""

import os
import shutil
import stat
import time
from collections.abc import Callable, Collection, Mapping
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path

from mctasks.console import log
from mctasks.errors import BuildError, ConfigError
from mctasks.files import atomic
from mctasks.files import status as system
from mctasks.files.outputs.copying import copy_to_new_folder
from mctasks.files.parallel import Forked, is_worth_a_fork, summary
from mctasks.files.records import read_record, write_record
from mctasks.files.stamps import UNSURE, digest_file, stamp_of, stamp_regardless_of_age
from mctasks.files.tree import Tree, scan_output
from mctasks.filters.regolith.replay.snapshot import FOLDER, LINK, Changes, Snapshot, parents
from mctasks.project.model import PackKind

PACKS: tuple[PackKind, ...] = ("BP", "RP")


class Digests:
    """Those of a tree's files, kept so that a file is read only when its stamp has moved."""

    def __init__(self, path: Path) -> None:
        self._path = path
        record = read_record(path) or {}
        names = record.get("names", ())
        self.stamps: dict[str, int] = dict(zip(names, record.get("stamps", ()), strict=False))
        self.digests: dict[str, int] = dict(zip(names, record.get("digests", ()), strict=False))
        self.is_saved = True

    def update(self, stamps: dict[str, int], path_of: Callable[[str], str]) -> None:
        """Come to hold just these files."""
        known = self.stamps
        if known == stamps and UNSURE not in stamps.values():
            return
        for name in known.keys() - stamps.keys():
            self.drop(name)
        for name in [
            name for name, stamp in stamps.items() if known.get(name) != stamp or not stamp
        ]:
            digest = digest_file(path_of(name))
            if digest is None:
                self.drop(name)
            else:
                self.note(name, stamps[name], digest)

    def note(self, name: str, stamp: int, digest: int) -> None:
        self.stamps[name], self.digests[name], self.is_saved = stamp, digest, False

    def drop(self, name: str) -> None:
        if name in self.stamps:
            del self.stamps[name], self.digests[name]
            self.is_saved = False

    def save(self) -> None:
        if not self.is_saved and self._path.parent.is_dir():
            stamps, digests = list(self.stamps.values()), list(self.digests.values())
            columns = {"names": list(self.stamps), "stamps": stamps, "digests": digests}
            with suppress(OSError):
                write_record(self._path, columns, locked=False)
            self.is_saved = True


class Sources:
    """One look at the folders that become BP, RP and data."""

    def __init__(
        self, folders: Mapping[str, Path], digests: Digests, scan: Callable[[Path], Tree]
    ) -> None:
        self.folders = folders
        entries = dict.fromkeys((*PACKS, "data"), FOLDER)
        stamps: dict[str, int] = {}
        for top, folder in folders.items():
            if folder.is_file():
                raise ConfigError(
                    f"Config validation failed: {log.shown(folder)} is a file, not a folder."
                )
            if folder.is_dir():
                tree = scan(folder)
                entries |= {f"{top}/{name}": FOLDER for name in tree.folders}
                stamps |= {f"{top}/{name}": stamp for name, stamp in tree.stamps.items()}
        digests.update(stamps, self.path)
        self.snapshot = Snapshot(entries | digests.digests)

    def path(self, name: str) -> str:
        top, _, rest = name.partition("/")
        return f"{self.folders[top]}/{rest}"


class WorkFolder:
    """It holds copies, never links: filters rewrite files in place."""

    def __init__(self, folder: Path, records: Path) -> None:
        self.folder, self._token_path = folder, records / "token"
        self._record = records / "work.jsonl"
        self._ahead: Forked | None = None
        self._token: bytes | None = None
        self._snapshot: Snapshot | None = None
        self._exact_stamps: dict[str, int] = {}

    @cached_property
    def digests(self) -> Digests:
        return Digests(self._record)

    @property
    def is_undisturbed(self) -> bool:
        """Whether no other run has worked here since we did."""
        return self._token == self._read_token()

    def contents(self) -> Snapshot:
        if not self._snapshot or not self.is_undisturbed:
            self._token = self._read_token()
            return self.look_again()[0]
        return self._snapshot

    def look_ahead(self) -> None:
        """Have another core look at the folder, for `changes_to`."""

        def look() -> int | None:
            entries = self.contents().entries
            # What had to be read again is worth keeping, which only the parent may do.
            return summary(entries) if self.digests.is_saved else None

        if not self._snapshot and is_worth_a_fork(self._record):
            self._token, self._ahead = self._read_token(), Forked(look)

    def changes_to(self, wanted: Snapshot) -> Changes:
        ahead, self._ahead = self._ahead, None
        if ahead and summary(wanted.entries) == ahead.result() and self.is_undisturbed:
            return {}
        return self.contents().changes_to(wanted)

    def save(self) -> None:
        if "digests" in vars(self):
            self.digests.save()

    def disturb(self) -> None:
        """Say that the folder is about to change."""
        self._snapshot, self._ahead, self._token = None, None, os.urandom(8)
        self._token_path.parent.mkdir(parents=True, exist_ok=True)
        self._token_path.write_bytes(self._token)

    def look_again(self) -> tuple[Snapshot, list[str]]:
        """Also gives the files written since we last knew, if only with the same bytes."""
        stamps, empty_folders = scan_output(self.folder)
        folders = {*empty_folders, *(name.rpartition("/")[0] for name in stamps)} - {""}
        entries = dict.fromkeys(folders.union(*map(parents, folders)), FOLDER)
        exact = dict(stamps)
        for name in [name for name, stamp in stamps.items() if stamp == UNSURE]:
            status = system.lstat(f"{self.folder}/{name}")
            if stat.S_ISREG(status.st_mode):
                exact[name] = stamp_regardless_of_age(status)
            else:
                entries[name] = LINK
                del stamps[name], exact[name]
        known, self._exact_stamps = self._exact_stamps, exact
        self.digests.update(stamps, lambda name: f"{self.folder}/{name}")
        self._snapshot = Snapshot(entries | self.digests.digests)
        return self._snapshot, [name for name, stamp in exact.items() if known.get(name) != stamp]

    def arrange(
        self, wanted: Snapshot, sources: Sources, restore: Callable[[str, int, str], None]
    ) -> Snapshot:
        """Make the folder hold `wanted`. Returns what it holds, as a source may just have changed.

        `restore` writes a file that a filter made, given its name, its digest and a path.
        """
        present = self.contents()
        changes = dict(present.changes_to(wanted))
        if not changes:
            return wanted
        self.disturb()
        self.folder.mkdir(exist_ok=True)
        for name in sorted(changes.keys() & present.entries.keys(), reverse=True):
            atomic.discard(f"{self.folder}/{name}")
            self.digests.drop(name)
        for name in (name for name, entry in changes.items() if entry == FOLDER):
            os.makedirs(f"{self.folder}/{name}", exist_ok=True)
        files = {name: entry for name, entry in changes.items() if entry is not None and entry >= 0}
        original = sources.snapshot.entries
        paths = {name: sources.path(name) for name in files if original.get(name) == files[name]}
        tree = Tree("", dict.fromkeys(paths, UNSURE), paths)
        with closing(copy_to_new_folder(tree, str(self.folder))) as copies:
            written = {name: (digest, status) for name, digest, status in copies}
        for name in files.keys() - paths.keys():
            restore(name, files[name], f"{self.folder}/{name}")
            written[name] = files[name], system.lstat(f"{self.folder}/{name}")
        now = time.time_ns()
        for name, (digest, status) in written.items():
            self._exact_stamps[name] = stamp_regardless_of_age(status)
            self.digests.note(name, stamp_of(status, now), digest)
        got = self.digests.digests
        self._snapshot = wanted.changed({n: got.get(n) for n in files if got.get(n) != files[n]})
        return self._snapshot

    def replace_links(self, links: Collection[str]) -> None:
        """A pack holds no links, so each gives way to a copy of what it leads to."""
        for name in links:
            path = self.folder / name
            target = Path(os.path.realpath(path))
            if path.parent.resolve().is_relative_to(target):
                raise BuildError(f"A filter made {name} a link to a folder that holds it.")
            atomic.remove(path)
            if target.is_dir():
                shutil.copytree(target, path, ignore_dangling_symlinks=True)
            elif target.is_file():
                shutil.copyfile(target, path)

    def _read_token(self) -> bytes | None:
        with suppress(FileNotFoundError):
            return self._token_path.read_bytes()
        return None

"""Makes a folder equal a tree, writing only what differs and losing nothing."""

import os
import stat
import time
from collections.abc import Iterable
from contextlib import closing, suppress
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mctasks.collector import collector_paused
from mctasks.console import log
from mctasks.files import atomic
from mctasks.files.disk_cache import DiskCache
from mctasks.files.history import History
from mctasks.files.inputs import Input
from mctasks.files.outputs.copying import copy_to_new_file, copy_to_new_folder
from mctasks.files.outputs.ledger import KIND, Ledger
from mctasks.files.outputs.rescue import Rescue
from mctasks.files.parallel import Forked, is_worth_a_fork, summary
from mctasks.files.paths import is_real_folder, is_taken
from mctasks.files.stamps import UNSURE, digest_file, stamp_file, stamp_of, stamp_regardless_of_age
from mctasks.files.state import State
from mctasks.files.status import lstat
from mctasks.files.tree import Listing, Tree, scan_output
from mctasks.files.windows import long_path

NOTHING = Tree("", {}, {})


class Delta(NamedTuple):
    write: list[str]
    remove: list[str]
    empty_folders: list[str]


def scan_ahead(folder: Path, state: State) -> Forked | None:
    """Start a large output folder's scan on another core, for the mirror that will write there."""
    if is_worth_a_fork(state.record_path(KIND, folder)):
        return Forked(lambda: _against_ledger(folder, state))
    return None


def _against_ledger(folder: Path, state: State) -> tuple[int, dict[str, int], list[str], list[str]]:
    """A summary of the ledger's sources; then the other stamps, missing files and empty folders."""
    (found, empty_folders), ledger = scan_output(folder), Ledger(state, folder)
    known = ledger.copies
    others = {name: stamp for name, stamp in found.items() if not stamp or known.get(name) != stamp}
    return summary(ledger.sources), others, [*known.keys() - found.keys()], empty_folders


class Trusted(NamedTuple):
    """A folder that equals its ledger."""

    ledger: Ledger
    outward_signs: object
    source: History | None


class Mirror:
    """One comparison of a tree with a folder, and its repair. Use it within the project's turn.

    A `shared` folder holds other people's files too: only the tree's names are looked at.
    The folder `within` is never created. `read_only` write-protects the files, or lifts that.
    """

    def __init__(
        self,
        tree: Tree,
        folder: Path,
        state: State,
        *,
        owner: str = "",
        shared: bool = False,
        within: Path | None = None,
        cache: DiskCache | None = None,
        ahead: Forked | None = None,
        read_only: bool | None = None,
    ) -> None:
        self.folder, self._within, self._read_only = folder, within, read_only
        self._lost_sources, self._ahead = False, ahead
        self._tree, self._state, self._owner, self._shared = tree, state, owner, shared
        self._cache = None if shared else cache
        if cache:
            cache.follow(Input(str(folder), "itself"))
        known: Trusted | None = self._cache.mirrors.get(folder) if self._cache else None
        # A cache takes our outputs on trust, unless the folder visibly changed.
        self._trusted = known if known and known.outward_signs == self._outward_signs() else None

    def why(self) -> str | None:
        """What keeps the folder from being current, in a user's words."""
        if self.is_current():
            return None
        write, remove, empty_folders = self._delta
        folder, tree = log.shown(self.folder), self._tree
        if not self._ledger.digests and not is_taken(self.folder):
            return f"{folder} does not exist"
        if not any(self._delta):
            return f"{folder} is to be {'read-only' if self._read_only else 'writable'}"
        sources = self._ledger.sources
        changed = [name for name in write if sources.get(name) != tree.stamps[name]]
        source = log.shown(tree.folder) + os.sep
        kinds = {
            "new or changed": [
                name if name in tree.elsewhere else source + name for name in changed
            ],
            f"edited in {folder}": set(write).difference(changed),
            f"to be removed from {folder}": remove + empty_folders,
        }
        return "; ".join(
            f"{kind}: {log.listed(names, 3)}" for kind, names in kinds.items() if names
        )

    def is_current(self) -> bool:
        if any(self._delta) or self._has_other_protection():
            return False
        # Files that were only touched got new stamps; keeping those spares reading them again.
        with suppress(OSError):
            if "_ledger" in vars(self):
                self._ledger.save(self._owner)
        self._trust()
        return True

    def apply(self) -> Delta:
        delta = self._delta
        to_protect = list(self._tree.stamps) if self._has_other_protection() else delta.write
        self._distrust()
        try:
            if delta.write and not self._shared and not is_real_folder(self.folder):
                self._create_whole()
            else:
                self._update(delta)
            self._protect(to_protect)
        except BaseException:
            with suppress(OSError):
                self._ledger.save(self._owner)
            raise
        self._ledger.save(self._owner)
        self._delta = Delta([], [], [])
        self._trust()
        return delta

    def remove_ours(self, *, dry_run: bool = False) -> list[str]:
        """Remove the files that we wrote and nobody edited. Returns their names."""
        self._distrust()
        found = self._listing().stamps
        ours = [name for name in found if self._is_ours(name)]
        if not dry_run:
            for name in ours:
                atomic.remove(self.folder / name)
            self._prune(name.rpartition("/")[0] for name in ours)
            for name in list(self._ledger.digests):
                self._ledger.drop(name)
            self._ledger.save(self._owner)
        return ours

    def edits(self) -> tuple[list[str], list[str]]:
        """The names that others have written, and those that they have removed, since we did."""
        found, ledger = self._listing().stamps, self._ledger
        suspects = [
            name for name, stamp in found.items() if not stamp or stamp != ledger.copies.get(name)
        ]
        written = [name for name in suspects if not self._is_ours(name)]
        return written, sorted(ledger.digests.keys() - found.keys())

    def disown(self, names: Iterable[str]) -> None:
        """Let these files be replaced or removed as they are now, without a rescue."""
        self._distrust()
        for name in names:
            if (digest := self._digest_of_copy(name)) is not None:
                self._ledger.note(name, UNSURE, UNSURE, digest)
            else:
                self._ledger.drop(name)
        self._ledger.save(self._owner)

    def result(self) -> Tree:
        """The folder's files once it is current, stamped with their digests."""
        return Tree(str(self.folder), self._ledger.digests, {}, self._ledger.history)

    @cached_property
    def _ledger(self) -> Ledger:
        return self._trusted.ledger if self._trusted else Ledger(self._state, self.folder)

    @cached_property
    def _delta(self) -> Delta:
        if self._trusted:
            return self._delta_from_ledger(self._trusted)
        wanted = self._tree.stamps
        sources_now = summary(wanted) if self._ahead and all(wanted.values()) else None
        if scanned := self._ahead and self._ahead.result():
            sources_then, others, missing, empty_folders = scanned
            # The ledger need not even be read.
            if sources_then == sources_now and not (others or missing):
                return Delta([], [], empty_folders)
            found = self._ledger.copies | others
            for name in missing:
                del found[name]
        else:
            found, empty_folders = self._listing()
        ledger = self._ledger
        for name in ledger.digests.keys() - found.keys():
            ledger.drop(name)
        sources, copies = ledger.sources, ledger.copies
        suspects = [
            name
            for name, stamp in wanted.items()
            if not (stamp and sources.get(name) == stamp and copies[name] == found[name] != UNSURE)
        ]
        write = [
            name for name in suspects if name not in found or not self._adopt(name, found[name])
        ]
        return Delta(write, sorted(found.keys() - wanted.keys()), empty_folders)

    def _delta_from_ledger(self, trusted: Trusted) -> Delta:
        known, wanted, history = self._ledger.sources, self._tree.stamps, self._tree.history
        names = history.unread(self.folder) if history and history is trusted.source else None
        if names is None:
            names = {
                name for name, stamp in wanted.items() if known.get(name) != stamp or not stamp
            }
            names |= known.keys() - wanted.keys()
        remove = sorted(name for name in names if name in known and name not in wanted)
        suspects = [
            name
            for name in sorted(names)
            if name in wanted and not (wanted[name] and wanted[name] == known.get(name))
        ]
        write = [
            name
            for name in suspects
            if name not in known
            or not self._adopt(name, stamp_file(f"{self.folder}/{name}") or UNSURE)
        ]
        return Delta(write, remove, [])

    def _outward_signs(self) -> object:
        try:
            return os.lstat(self.folder).st_ino, sorted(os.listdir(self.folder))
        except OSError:
            return None

    def _trust(self) -> None:
        # A source that went since the scan may have left empty folders, which only a scan finds.
        if self._cache and not self._lost_sources:
            history = self._tree.history
            self._cache.mirrors[self.folder] = Trusted(self._ledger, self._outward_signs(), history)
            if history:
                history.mark_read(self.folder)

    def _distrust(self) -> None:
        if self._cache:
            self._cache.mirrors.pop(self.folder, None)

    def _listing(self) -> Listing:
        if not self._shared:
            return scan_output(self.folder)
        names = self._tree.stamps.keys() | self._ledger.digests.keys()
        stamps = {name: stamp_file(self.folder / name) for name in names}
        return Listing({name: stamp for name, stamp in stamps.items() if stamp is not None}, [])

    def _adopt(self, name: str, copy_stamp: int) -> bool:
        """Record the copy as current if it has the source's bytes, whoever put it there."""
        ledger, source_stamp = self._ledger, self._tree.stamps[name]
        present = self._digest_of_copy(name)
        if source_stamp and ledger.sources.get(name) == source_stamp:
            wanted: int | None = ledger.digests[name]
        else:
            wanted = digest_file(self._tree.path(name))
        if present is None or present != wanted:
            return False
        ledger.note(name, source_stamp, copy_stamp, present)
        return True

    def _digest_of_copy(self, name: str) -> int | None:
        path = f"{self.folder}/{name}"
        try:
            status = lstat(path)
        except (FileNotFoundError, NotADirectoryError):
            return None
        if not stat.S_ISREG(status.st_mode):
            return None
        if self._ledger.copies.get(name) == stamp_of(status, time.time_ns()) != UNSURE:
            return self._ledger.digests[name]
        return digest_file(path)

    def _is_ours(self, name: str) -> bool:
        """Looks at the disk again, so that an edit made since the scan is not lost."""
        if name.endswith(atomic.TEMPORARY_SUFFIX):
            return True
        return (
            name in self._ledger.digests
            and self._digest_of_copy(name) == self._ledger.digests[name]
        )

    @collector_paused()
    def _create_whole(self) -> None:
        """Fill a new folder under another name, so that it appears whole or not at all."""
        self._require_base()
        with atomic.drafting(self.folder) as draft:
            with closing(copy_to_new_folder(self._tree, draft)) as copies:
                for name, digest, status in copies:
                    self._note_written(name, digest, status)
            self._lost_sources = len(self._ledger.digests) < len(self._tree.stamps)
            if is_taken(self.folder):
                with Rescue(self._state, self.folder.parent) as rescue:
                    rescue.take(self.folder.name)
            atomic.replace(draft, self.folder)

    def _update(self, delta: Delta) -> None:
        with (
            Rescue(self._state, self.folder) as rescue,
            log.Progress("Copying", len(delta.write)) as progress,
        ):
            # Removals go first: where case is ignored, `A.json` and `a.json` are one file.
            for name in delta.remove:
                self._remove(name, rescue)
            self._prune([*delta.empty_folders, *(name.rpartition("/")[0] for name in delta.remove)])
            for name in delta.write:
                self._write(name, rescue)
                progress.advance(1)

    def _remove(self, name: str, rescue: Rescue) -> None:
        log.debug(f"remove {log.shown(self.folder / name)}")
        self._clear_way(name, rescue)
        if self._is_ours(name):
            atomic.remove(self.folder / name)
        elif is_taken(self.folder / name):
            rescue.take(name)
        self._ledger.drop(name)

    def _write(self, name: str, rescue: Rescue) -> None:
        path = f"{self.folder}/{name}"
        log.debug(f"write {log.shown(path)}")
        self._require_base()
        self._clear_way(name, rescue)
        with atomic.drafting(path) as draft:
            copied = copy_to_new_file(self._tree.path(name), draft)
            if copied is None:
                self._lost_sources = True
                self._remove(name, rescue)
                return
            if is_taken(path) and not self._is_ours(name):
                rescue.take(name)
            atomic.replace(draft, path)
        self._note_written(name, copied[0], lstat(path))

    def _has_other_protection(self) -> bool:
        """One file speaks for all."""
        if self._read_only is None or not self._tree.stamps:
            return False
        try:
            mode = os.lstat(long_path(self.folder / min(self._tree.stamps))).st_mode
        except OSError:
            return False
        return bool(mode & stat.S_IWUSR) == self._read_only

    def _protect(self, names: list[str]) -> None:
        # Backwards, so that the file that speaks for all is the last to change.
        for name in sorted(names, reverse=True) if self._read_only is not None else ():
            path = long_path(self.folder / name)
            with suppress(FileNotFoundError):
                mode = stat.S_IMODE(os.stat(path).st_mode)
                wanted = mode & ~0o222 if self._read_only else mode | stat.S_IWUSR
                if wanted != mode:
                    os.chmod(path, wanted)

    def _require_base(self) -> None:
        if self._within:
            os.stat(self._within)

    def _clear_way(self, name: str, rescue: Rescue) -> None:
        """Without a scan, a link or file may have taken a folder's place unseen."""
        for parent in reversed(Path(name).parents[:-1]) if self._trusted else ():
            if is_taken(self.folder / parent) and not is_real_folder(self.folder / parent):
                rescue.take(parent.as_posix())

    def _note_written(self, name: str, digest: int, status: os.stat_result) -> None:
        self._ledger.note(name, self._tree.stamps[name], stamp_regardless_of_age(status), digest)
        self._ledger.note_times(name, status.st_mtime_ns, status.st_ctime_ns)

    def _prune(self, folders: Iterable[str]) -> None:
        """Remove those of `folders`, and of their parents, that are empty."""
        candidates = {
            part for folder in set(folders) for part in (Path(folder), *Path(folder).parents)
        }
        if self._tree.stamps or self._shared:
            candidates.discard(Path())
        for candidate in sorted(candidates, reverse=True):
            atomic.remove_if_empty(self.folder / candidate)

"""Lists the files below a folder, each with its stamp."""

import os
import stat
import time
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files import status as system
from mctasks.files.atomic import TEMPORARY_SUFFIX
from mctasks.files.disk_cache import DiskCache, Scan
from mctasks.files.history import History
from mctasks.files.inputs import Input
from mctasks.files.paths import contains, is_link, is_real_folder, overlap
from mctasks.files.stamps import UNSURE, stamp_file, stamp_of, stamps_of

MAX_FILES = 2_000_000

_LITTER = {
    ".ds_store",
    "thumbs.db",
    "ehthumbs.db",
    "desktop.ini",
    "__macosx",
    ".directory",
    "icon\r",
}
_LITTER |= {".git", ".gitkeep"}
_HIDDEN_DRAFTS = (TEMPORARY_SUFFIX, ".swp", ".swo", ".swx", ".kate-swp")
_IN_BULK = os.name != "nt"
_LISTS_BY_HANDLE = os.scandir in os.supports_fd


class Tree(NamedTuple):
    """Files by their `/`-separated names. A stamp stays the same only while the bytes do."""

    folder: str
    stamps: dict[str, int]
    elsewhere: dict[str, str]
    """The files that do not lie at their name below `folder`."""
    history: History | None = None
    folders: Collection[str] = ()
    """Every folder that a scan of sources met, the empty ones too."""

    @classmethod
    def of_files(cls, files: dict[str, Path]) -> "Tree":
        stamps = {name: stamp_file(path) or UNSURE for name, path in files.items()}
        return cls("", stamps, {name: str(path) for name, path in files.items()})

    def path(self, name: str) -> str:
        return self.elsewhere.get(name) or f"{self.folder}/{name}"

    def ending_in(self, suffixes: tuple[str, ...]) -> list[str]:
        # There are usually none, and then only the names that are new need a look next time.
        unread = self.history.unread(suffixes) if self.history else None
        found = [name for name in unread or () if name.endswith(suffixes)]
        if found or unread is None:
            found = [name for name in self.stamps if name.endswith(suffixes)]
        if self.history and not found:
            self.history.mark_read(suffixes)
        return found

    def without(self, names: Collection[str]) -> "Tree":
        stamps = dict(self.stamps)
        for name in names:
            stamps.pop(name, None)
        return self._replace(stamps=stamps, history=None)

    def plus(self, files: dict[str, Path]) -> "Tree":
        added = Tree.of_files(files)
        return Tree(self.folder, self.stamps | added.stamps, self.elsewhere | added.elsewhere)


class Listing(NamedTuple):
    """Everything in an output folder. Links and special files are entries, never followed."""

    stamps: dict[str, int]
    empty_folders: list[str]


def is_litter(name: str) -> bool:
    """Whether a file or folder name is the system's, git's or an editor's, not the author's."""
    if name[0] == "." and (name[1] in "_#" or name.endswith(_HIDDEN_DRAFTS)):
        return True
    return name[-1] == "~" or name.lower() in _LITTER


def scan_source(
    folder: Path,
    *,
    outputs: Sequence[Path] = (),
    unfiltered: tuple[str, ...] = (),
    warn: Callable[[str], None] = log.warn,
    cache: DiskCache | None = None,
) -> Tree:
    """The author's files: links are followed and litter is left out.

    A link may not lead to one of `outputs`. Nothing is left out below an `unfiltered` prefix.
    """
    if not cache:
        fresh = _walk(folder, outputs, unfiltered, warn, lambda link: None)
        return Tree(str(folder), fresh.stamps, {}, None, fresh.folders)

    def follow(path: str) -> None:
        cache.follow(Input(path, "tree"))

    follow(str(folder))
    scan = cache.scans.pop(key := (str(folder), unfiltered), None)
    if not (scan and _brought_up_to_date(scan, folder)):
        scan = _walk(folder, outputs, unfiltered, warn, follow)
        scan.changed.update(name for name, stamp in scan.stamps.items() if stamp == UNSURE)
    cache.scans[key] = scan
    for link in scan.links:
        follow(link)
    return Tree(str(folder), scan.stamps, {}, scan.history, scan.folders)


def _brought_up_to_date(scan: Scan, folder: Path) -> bool:
    """Look again at the files that were reported. False if it takes more than that."""
    stamps, names, now = scan.stamps, scan.changed, time.time_ns()
    # Where case is ignored, the old name of a renamed file still seems to exist.
    new = {name.casefold() for name in names if name not in stamps}
    if "" in names or len({name.casefold() for name in names}) < len(names):
        return False
    if new and not new.isdisjoint(map(str.casefold, stamps)):
        return False
    for name in names:
        scan.history.add(name)
        try:
            status = system.lstat(f"{folder}/{name}")
        except (FileNotFoundError, NotADirectoryError):
            # Windows reports a folder that went as if it were a file.
            if name in scan.folders:
                return False
            stamps.pop(name, None)
            continue
        if not stat.S_ISREG(status.st_mode):
            return False
        stamps[name] = stamp_of(status, now)
    names.intersection_update([name for name in names if stamps.get(name) == UNSURE])
    return True


def _walk(
    folder: Path,
    outputs: Sequence[Path],
    unfiltered: tuple[str, ...],
    warn: Callable[[str], None],
    on_link: Callable[[str], None],
) -> Scan:
    now = time.time_ns()
    stamps: dict[str, int] = {}
    links, folders = [], set()
    # Each item carries the real folders that held the links followed on the way to it.
    pending: list[tuple[str, tuple[str, ...]]] = [("", ())]
    visited = 0
    while pending:
        prefix, link_folders = pending.pop()
        here = os.path.join(folder, prefix)
        filtered = not prefix.startswith(unfiltered)
        visited += 1
        if visited + len(stamps) > MAX_FILES:
            raise MctasksError(f"{log.shown(folder)} holds more than {MAX_FILES:,} files.")
        with _entries(here, may_vanish=bool(prefix)) as entries:
            for entry in _after_plain_files(entries, prefix, stamps, now, filtered):
                if filtered and is_litter(entry.name):
                    continue
                try:
                    status = entry.stat(follow_symlinks=False)
                except FileNotFoundError:
                    continue
                chain = link_folders
                if not stat.S_ISREG(status.st_mode) and is_link(status):
                    chain = (*link_folders, os.path.realpath(here))
                    status = _follow(here + entry.name, chain, outputs) or status
                    links.append(os.path.normpath(here + entry.name))
                    on_link(links[-1])
                if stat.S_ISREG(status.st_mode):
                    stamps[prefix + entry.name] = stamp_of(status, now)
                elif is_link(status):
                    warn(f"Left out {log.shown(here + entry.name)}: the link leads nowhere.")
                elif stat.S_ISDIR(status.st_mode):
                    folders.add(prefix + entry.name)
                    pending.append((f"{prefix}{entry.name}/", chain))
    return Scan(stamps, folders, History(), links, set())


def scan_output(folder: Path) -> Listing:
    now = time.time_ns()
    listing = Listing({}, [])
    stamps = listing.stamps
    pending = [""] if is_real_folder(folder) else []
    while pending:
        prefix = pending.pop()
        seen_before = len(stamps) + len(pending)
        with _entries(os.path.join(folder, prefix), may_vanish=True) as entries:
            for entry in _after_plain_files(entries, prefix, stamps, now, False):
                try:
                    status = entry.stat(follow_symlinks=False)
                except FileNotFoundError:
                    continue
                if stat.S_ISREG(status.st_mode):
                    stamps[prefix + entry.name] = stamp_of(status, now)
                elif stat.S_ISDIR(status.st_mode) and not is_link(status):
                    pending.append(f"{prefix}{entry.name}/")
                else:
                    stamps[prefix + entry.name] = UNSURE
        if prefix and seen_before == len(stamps) + len(pending):
            listing.empty_folders.append(prefix[:-1])
    return listing


def _after_plain_files(
    listed: Iterator[os.DirEntry[str]],
    prefix: str,
    stamps: dict[str, int],
    now: int,
    filtered: bool,
) -> list[os.DirEntry[str]]:
    """Stamp a folder's ordinary files in bulk, which halves a scan. Returns the other entries."""
    entries = list(listed)
    files = [entry for entry in entries if entry.is_file(follow_symlinks=False)] if _IN_BULK else []
    names = [entry.name for entry in files]
    if not files or (filtered and _may_hold_litter(names)):
        return entries
    try:
        found = stamps_of([entry.stat(follow_symlinks=False) for entry in files], now)
    except FileNotFoundError:
        return entries
    stamps.update(zip([prefix + name for name in names], found, strict=True))
    if len(files) == len(entries):
        return []
    return [entry for entry in entries if not entry.is_file(follow_symlinks=False)]


def _may_hold_litter(names: list[str]) -> bool:
    text = f"/{'/'.join(names).lower()}/"
    return "/." in text or "~/" in text or not _LITTER.isdisjoint(text.split("/"))


def _follow(
    link: str, link_folders: tuple[str, ...], outputs: Sequence[Path]
) -> os.stat_result | None:
    try:
        status = system.stat(link)
    except (FileNotFoundError, NotADirectoryError):
        return None
    if any(contains(link, folder) for folder in link_folders):
        raise MctasksError(
            f"{log.shown(link)} is a link loop: it leads to a folder that holds it. Remove it."
        )
    for output in outputs:
        if overlap(link, output):
            raise MctasksError(
                f"{log.shown(link)} is a link to the output in {log.shown(output)}. Remove it."
            )
    return status


@contextmanager
def _entries(folder: str, *, may_vanish: bool) -> Iterator[Iterator[os.DirEntry[str]]]:
    """List through a handle where the system can, which spares a path look-up for each file."""
    with ExitStack() as stack:
        entries: Iterator[os.DirEntry[str]] = iter(())
        try:
            place = os.open(folder, os.O_RDONLY | os.O_NONBLOCK) if _LISTS_BY_HANDLE else folder
            if isinstance(place, int):
                stack.callback(os.close, place)
            entries = stack.enter_context(system.scandir(place))
        except (FileNotFoundError, NotADirectoryError):
            if not may_vanish:
                raise
        yield entries

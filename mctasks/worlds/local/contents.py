"""What a world holds, in the terms of a zip's listing: each file's size and CRC-32.

A folder can so be compared with any version in the bucket, whoever pushed it, by reading only the
end of that zip.
"""

import hashlib
import json
import os
from collections.abc import Callable
from contextlib import closing, suppress
from pathlib import Path

import deflate

from mctasks.console import log
from mctasks.files.parallel import core_count, in_order
from mctasks.files.records import write_record
from mctasks.files.stamps import CHUNK_BYTES
from mctasks.files.state import State
from mctasks.files.tree import Tree, is_litter, scan_source
from mctasks.files.windows import long_path

Contents = dict[str, tuple[int, int]]

_KIND = "world-files"
_DATABASE = "db/"


def scan_world(folder: Path, state: State, warn: Callable[[str], None] = log.debug) -> Tree:
    """A world's files. Litter is left out, but nothing in `db/` is."""
    if not folder.exists():
        return Tree(str(folder), {}, {})
    return scan_source(folder, outputs=[state.folder], unfiltered=(_DATABASE,), warn=warn)


def holds_more_than_a_copy(folder: Path) -> bool:
    """Whether it has a repository, an editor's draft or a link, which no copy or zip takes."""
    return any(
        name == ".git" or name.endswith(("~", ".swp")) or os.path.islink(os.path.join(parent, name))
        for parent, folders, files in os.walk(long_path(folder, always=True))
        for name in (*folders, *files)
    )


def fingerprint(folder: Path, state: State) -> str | None:
    """Equal for worlds with equal files, wherever they lie; None for an absent or empty folder."""
    return fingerprint_of(world_contents(folder, state))


def world_contents(folder: Path, state: State) -> Contents:
    """Only files that changed since the last call are read."""
    tree = scan_world(folder, state)
    known = (state.recall(_KIND, folder) or {}).get("files", {})
    contents: Contents = {
        name: (known[name][1], known[name][2])
        for name, stamp in tree.stamps.items()
        if stamp and name in known and known[name][0] == stamp
    }
    if unread := [name for name in tree.stamps if name not in contents]:
        paths = [tree.path(name) for name in unread]
        with (
            log.Progress("Reading the world", len(paths)) as progress,
            closing(in_order(_measure, paths, core_count())) as results,
        ):
            for name, result in zip(unread, results, strict=True):
                contents[name] = result
                progress.advance(1)
        remember_contents(folder, state, tree, contents)
    return contents


def fingerprint_of(contents: Contents) -> str | None:
    counted = sorted(item for item in contents.items() if _counts(item[0]))
    if not counted:
        return None
    return f"crc-list-1:{hashlib.sha256(json.dumps(counted).encode()).hexdigest()}"


def remember_contents(folder: Path, state: State, tree: Tree, contents: Contents) -> None:
    """Spare `fingerprint` reading the files of `tree` while they keep their stamps."""
    files = {name: [stamp, *contents[name]] for name, stamp in tree.stamps.items()}
    # Only a cache, and a report may run in a project that it cannot write to.
    with suppress(OSError):
        state.create()
        write_record(state.record_path(_KIND, folder), {"files": files}, locked=False)


def _counts(name: str) -> bool:
    """blr zips litter too."""
    return name.startswith(_DATABASE) or not any(map(is_litter, name.split("/")))


def _measure(path: str) -> tuple[int, int]:
    size = crc = 0
    with open(long_path(path), "rb", buffering=0) as file:
        while chunk := file.read(CHUNK_BYTES):
            size, crc = size + len(chunk), deflate.crc32(chunk, crc)
    return size, crc

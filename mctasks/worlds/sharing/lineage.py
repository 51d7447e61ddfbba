"""Tells a world that was played on from another one that was put in its folder.

The records cannot, since they go by the folder. Playing may rewrite every file of the database, so
it takes the signs that no play changes, or changes in one direction only.
"""

import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from typing import BinaryIO, cast

from mctasks.files.zips.damage import DAMAGED_ZIP
from mctasks.worlds.bucket.remote import Remote, Version
from mctasks.worlds.bucket.transfer import RemoteFile
from mctasks.worlds.bucket.zips import cached_zip
from mctasks.worlds.level.nbt import MAX_BYTES, Level, Tag
from mctasks.worlds.local.contents import Contents, world_contents
from mctasks.worlds.local.rescued import telling_files

_NAME_FILE = "levelname.txt"


class _Signs:
    def __init__(self, contents: Contents, read: Callable[[str], bytes]) -> None:
        self.files = set(telling_files(contents))
        self.name = contents.get(_NAME_FILE)
        found = (re.fullmatch(r"db/MANIFEST-(\d{1,20})", name) for name in contents)
        self.openings = max((int(match[1]) for match in found if match), default=None)
        self._tags: dict[str, Tag] = {}
        with suppress(ValueError):
            self._tags = Level(read("level.dat")).root.value if "level.dat" in contents else {}

    def number(self, key: str) -> int | None:
        tag = self._tags.get(key)
        return tag.value if tag and isinstance(tag.value, int) else None


def why_unrelated(remote: Remote, version: Version) -> str | None:
    """Why the local world cannot have come from this version, if there is a sign of that."""
    folder = remote.world.folder

    def read(name: str) -> bytes:
        with open(folder / name, "rb") as file:
            return file.read(MAX_BYTES + 1)

    ours = _Signs(world_contents(folder, remote.project.state), read)
    theirs = _signs_of(remote, version)
    if not theirs:
        return None
    # Tables in common prove little: a world that is copied over another leaves some of that one's.
    if ours.files != theirs.files and _differ(*(s.number("RandomSeed") for s in (ours, theirs))):
        return "it has another seed"
    if ours.files.isdisjoint(theirs.files) and _differ(ours.name, theirs.name):
        return "it has another name and no table in common"
    ticks = ours.number("currentTick"), theirs.number("currentTick")
    for own, other in (ticks, (ours.openings, theirs.openings)):
        if own is not None and other is not None and own < other:
            return "it has been played less"
    return None


def _differ(one: object, other: object) -> bool:
    return one is not None and other is not None and one != other


def _signs_of(remote: Remote, version: Version) -> _Signs | None:
    cached = cached_zip(remote, version)
    with (
        suppress(*DAMAGED_ZIP),
        open(cached, "rb") if cached else cast(BinaryIO, RemoteFile(remote, version)) as file,
        zipfile.ZipFile(file) as archive,
    ):

        def read(name: str) -> bytes:
            with archive.open(name) as entry:
                return entry.read(MAX_BYTES + 1)

        return _Signs({i.filename: (i.file_size, i.CRC) for i in archive.infolist()}, read)
    return None

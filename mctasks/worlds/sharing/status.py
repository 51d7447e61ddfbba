"""How a local world stands to the bucket."""

from typing import Literal, NamedTuple

from mctasks.console import log
from mctasks.worlds.bucket.remote import UNVERSIONED, Remote, Version
from mctasks.worlds.bucket.zips import version_fingerprint
from mctasks.worlds.local.blr_formats import timestamp
from mctasks.worlds.local.blr_state import read_materialized
from mctasks.worlds.local.contents import fingerprint
from mctasks.worlds.local.location import PIN_FILE
from mctasks.worlds.local.origin import Origin, read_origin, write_origin
from mctasks.worlds.local.pins import Pin, read_pins, write_pin
from mctasks.worlds.local.rescued import note_version, true_origin
from mctasks.worlds.sharing.lineage import why_unrelated

Standing = Literal["missing", "new", "unknown", "clean", "edited", "behind", "diverged"]


class Status(NamedTuple):
    local: str | None
    """The local world's fingerprint; None if its folder is absent or empty."""
    origin: Origin | None
    """Where it came from, if that is known and is this remote."""
    version: Version | None
    """The version that it is compared with, which is usually the latest."""
    is_on_record: bool
    """Whether both our state and blr's already hold `origin`."""
    unrelated: str | None = None
    """Why it is not the world that the records take it for. It then has no origin."""

    @property
    def is_edited(self) -> bool:
        """Whether the folder may hold something that no version has."""
        return bool(self.local) and not (self.origin and self.origin.fingerprint == self.local)

    @property
    def standing(self) -> Standing:
        if not self.local:
            return "missing"
        if not self.version:
            return "new"
        if not self.origin:
            return "unknown"
        if self.origin.version_id == self.version.id:
            return "edited" if self.is_edited else "clean"
        return "diverged" if self.is_edited else "behind"


def world_status(remote: Remote) -> Status:
    """Against the latest version. Works without versioning, and downloads no world."""
    _ = remote.versioning
    return compare(remote, remote.head())


def compare(remote: Remote, version: Version | None) -> Status:
    project, world = remote.project, remote.world
    local = fingerprint(world.folder, project.state)
    recorded = origin = read_origin(project, world, local)
    if origin and origin.fingerprint != local:
        origin = true_origin(project, world, origin)
    if not local or (origin and origin.remote_fingerprint != remote.fingerprint):
        origin = None
    if local and version and not _is_base(origin, version):
        # Equal files are that version, whatever the records say: a run may have been killed.
        if version_fingerprint(remote, version) == local:
            origin = origin_at(remote, version.id, local)
        elif origin and origin.version_id == version.id == UNVERSIONED:
            # Such an object is overwritten in place, so only its files tell which one it is.
            is_same = origin.fingerprint == version_fingerprint(remote, version)
            origin = origin if is_same else None
    if origin and origin.fingerprint is None:
        base = version if _is_base(origin, version) else remote.head(origin.version_id)
        origin = origin._replace(fingerprint=base and version_fingerprint(remote, base))
    is_edit = origin and origin.fingerprint != local and _is_base(origin, version)
    if version and is_edit and (unrelated := why_unrelated(remote, version)):
        return Status(local, None, version, False, unrelated)
    is_on_record = origin is not None and (
        origin == recorded and origin.materialized == read_materialized(project.root, world.name)
    )
    return Status(local, origin, version, is_on_record)


def origin_at(remote: Remote, version_id: str, world_fingerprint: str | None) -> Origin:
    return Origin(remote.fingerprint, version_id, timestamp(), world_fingerprint)


def read_pin(remote: Remote) -> Pin | None:
    return read_pins(remote.project.root).get(remote.world.name)


def why_unsettled(remote: Remote, status: Status) -> str | None:
    """None if the world is the version that it was compared with, and every record says so."""
    if status.version is None or status.standing != "clean":
        return f'the standing of "{remote.world.name}" is {status.standing}'
    if read_pin(remote) != Pin(remote.fingerprint, status.version.id):
        return f"{PIN_FILE} does not pin this version"
    return None if status.is_on_record else "the world's origin is not on record"


def record(remote: Remote, origin: Origin) -> None:
    """Note that the local world is this version, and pin it."""
    project, world = remote.project, remote.world
    write_origin(project, world, origin)
    note_version(project, world)
    if write_pin(project.root, world.name, Pin(origin.remote_fingerprint, origin.version_id)):
        log.info(f"Pinned it in {log.shown(project.root / PIN_FILE)}; commit that file.", "📌")


def _is_base(origin: Origin | None, version: Version | None) -> bool:
    return bool(origin and version and origin.version_id == version.id != UNVERSIONED)

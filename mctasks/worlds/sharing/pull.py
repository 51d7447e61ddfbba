"""Replaces a project's world with a version from the bucket. Use it within the project's turn."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files import atomic
from mctasks.files.outputs.rescue import rescue_folder
from mctasks.files.zips.unzip import DEFAULT_LIMITS, BadArchive, extract
from mctasks.worlds.bucket.locks import Lease
from mctasks.worlds.bucket.remote import Remote, Version
from mctasks.worlds.bucket.transfer import download
from mctasks.worlds.bucket.zips import cached_zip, contents_of, trim_cache
from mctasks.worlds.local.blr_formats import create_blr_folder
from mctasks.worlds.local.blr_state import read_materialized
from mctasks.worlds.local.contents import (
    Contents,
    fingerprint,
    fingerprint_of,
    holds_more_than_a_copy,
    remember_contents,
    scan_world,
)
from mctasks.worlds.local.in_use import refuse_if_open
from mctasks.worlds.local.location import PIN_FILE
from mctasks.worlds.local.origin import announce_origin, read_origin
from mctasks.worlds.local.replace import drafting_world, install_world, settle
from mctasks.worlds.local.rescued import note_pull
from mctasks.worlds.sharing.status import (
    Status,
    compare,
    origin_at,
    read_pin,
    record,
    why_unsettled,
)


class PullOptions(NamedTuple):
    version_id: str | None = None
    pinned: bool = False
    lock: bool = False
    force: bool = False
    """Go on over unpushed work, which is moved to `.mctasks/rescued/`."""
    force_lock: bool = False
    reason: str | None = None


class Pull:
    def __init__(self, remote: Remote, options: PullOptions) -> None:
        self._remote, self._options = remote, options
        self._project, self._world = remote.project, remote.world
        self.outputs = [remote.world.folder]
        settle(self._world.folder, self._project.state)
        self._version_id = self._chosen_version()

    def why(self) -> str | None:
        if self._options.lock:
            return "it takes the world's lock"
        return None if self._has_pinned_version() else why_unsettled(self._remote, self._status())

    def run(self) -> None:
        remote, options = self._remote, self._options
        if not options.lock and self._has_pinned_version():
            self._say_current(self._version_id)
            return
        # Before the lock, so that a pull which is refused takes it from nobody.
        status = self._status()
        self._refuse_harm(status)
        if not options.lock:
            self._apply(status, lambda: None)
            return
        lease = Lease(remote, "pull", options.reason)
        with lease.held(force=options.force_lock) as lock:
            # A push may have ended between the first look and the lock.
            if (version := self._version()) != status.version:
                status = compare(remote, version)
                self._refuse_harm(status)
            self._apply(status, lease.keep)
        log.info(f"Locked for {lock}. world-push or world-unlock lets the others in.", "🔒")

    def _chosen_version(self) -> str | None:
        remote, options, name = self._remote, self._options, self._world.name
        # Read in any case, so that a broken file stops the pull before it changes anything.
        pin = read_pin(remote)
        if not options.pinned:
            return (options.version_id or "").strip() or None
        if options.version_id:
            raise MctasksError("Pass --pinned or --version-id, not both.")
        if pin is None:
            raise MctasksError(
                f'{PIN_FILE} pins no version of "{name}". Pull without --pinned to get the latest.'
            )
        if pin.remote_fingerprint != remote.fingerprint:
            raise MctasksError(f"{drift_message(remote)} Mend that, or pull without --pinned.")
        return pin.version_id

    def _has_pinned_version(self) -> bool:
        """Needs no network, so a build that has its world also works offline."""
        if not self._options.pinned:
            return False
        local = fingerprint(self._world.folder, self._project.state)
        origin = read_origin(self._project, self._world, local)
        return (
            origin is not None
            and (origin.remote_fingerprint, origin.version_id) == read_pin(self._remote)
            and local is not None
            and origin.fingerprint == local
            and origin.materialized == read_materialized(self._project.root, self._world.name)
        )

    def _status(self) -> Status:
        self._remote.require_versioning()
        return compare(self._remote, self._version())

    def _version(self) -> Version:
        remote, version_id = self._remote, self._version_id
        if version := remote.head(version_id):
            return version
        if version_id:
            raise MctasksError(
                f"{remote.url} has no version {version_id}. `mctasks world-versions` lists them."
            )
        pin = read_pin(remote)
        drift = drift_message(remote) if pin and pin[0] != remote.fingerprint else None
        hint = drift or "`mctasks world-list` shows the worlds that do."
        raise MctasksError(f"{remote.url} does not exist. {hint}")

    def _refuse_harm(self, status: Status) -> None:
        if status.standing == "clean":
            return
        refuse_if_open(self._project.root, self._world, "replace")
        if status.is_edited and not self._options.force:
            fault = (
                "has edits that were never pushed. Push them (`world-lock` takes only the lock)"
                if status.origin
                else "is not on record as coming from this bucket, and differs from that version. "
                "Move it away"
            )
            raise MctasksError(
                f'Cannot pull "{self._world.name}": {log.shown(self._world.folder)} {fault}, or '
                "pass --force to move it to .mctasks/rescued/ and pull."
            )

    def _apply(self, status: Status, keep_lock: Callable[[], None]) -> None:
        remote, version = self._remote, status.version
        assert version
        if status.origin and status.standing == "clean":
            self._say_current(version.id)
            if why_unsettled(remote, status):
                record(remote, status.origin)
            return
        project, world, state = self._project, self._world, self._project.state
        log.info(f"Pulling {remote.url}, version {version}", "🌍")
        with drafting_world(world.folder, state) as draft:
            contents = self._unpack(version, draft, keep_lock)
            tree = scan_world(draft, state)
            # The download may have taken long enough for someone to start playing.
            status = status._replace(local=fingerprint(world.folder, state))
            self._refuse_harm(status)
            origin = origin_at(remote, version.id, fingerprint_of(contents))
            announce_origin(project, world, status.origin, origin)
            keep_at = rescue_folder(state, world.folder) if self._must_keep(status) else None
            note_pull(project, world, contents, rescues=bool(keep_at), origin=status.origin)
            if kept := install_world(draft, world.folder, keep_at):
                log.warn(
                    f"The world that was in {log.shown(world.folder)} is now in {log.shown(kept)}"
                )
        remember_contents(world.folder, state, tree, contents)
        log.success(f'Pulled "{world.name}" into {log.shown(world.folder)}')
        record(remote, origin)

    def _must_keep(self, status: Status) -> bool:
        """The old world may be deleted only if the bucket can give all of it back."""
        if status.is_edited or holds_more_than_a_copy(self._world.folder):
            return True
        return status.origin is not None and not self._remote.head(status.origin.version_id)

    def _unpack(self, version: Version, draft: Path, keep_lock: Callable[[], None]) -> Contents:
        remote = self._remote
        if cached := cached_zip(remote, version):
            try:
                contents = self._extract(cached, draft)
            except BadArchive:
                atomic.discard(draft)
            else:
                log.debug(f"used {log.shown(cached)}")
                trim_cache(remote, cached)
                return contents
        if version.size > DEFAULT_LIMITS.unpacked_bytes:
            raise BadArchive(
                f"{remote.url} is larger than {DEFAULT_LIMITS.unpacked_bytes:,} bytes."
            )
        create_blr_folder(self._project.root)
        path = remote.cache_path(version.id)
        with atomic.drafting(remote.cache_folder / "transfer") as archive:
            download(remote, version, archive, keep_lock)
            contents = self._extract(Path(archive), draft)
            atomic.replace(archive, path)
        trim_cache(remote, path)
        return contents

    def _extract(self, archive: Path, draft: Path) -> Contents:
        listing = extract(archive, draft, self._remote.url)
        if "db" not in listing.folders:
            raise BadArchive(
                f"{self._remote.url} is no world: it has no db/ folder at its root. Nothing was "
                "replaced. `mctasks world-versions` lists older versions."
            )
        return contents_of(listing)

    def _say_current(self, version_id: str | None) -> None:
        log.success(f'"{self._world.name}" is up to date: it is already version {version_id}')


def drift_message(remote: Remote) -> str:
    by_folder = remote.project.values["world.s3.projectPrefix"] and (
        remote.names.project == remote.project.root.name
    )
    hint = f" With projectPrefix, the key holds this folder's name, {remote.names.project}."
    return (
        f'{PIN_FILE} pins "{remote.world.name}" in another bucket, endpoint or key than '
        f"{remote.url}.{hint if by_folder else ''}"
    )

"""Makes a project's world the latest version in the bucket. Use it within the project's turn.

Three guards stand between a push and a teammate's work. The lock keeps out those who ask for it.
The local world must have come from the latest version. And the write succeeds only if that version
is still the latest, whatever became of the lock.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files import atomic
from mctasks.net.s3_errors import ConditionFailed, NotFound, S3Error
from mctasks.worlds.bucket.locks import Lease, Lock, Locked, read_lock, release_lock
from mctasks.worlds.bucket.metadata import push_metadata
from mctasks.worlds.bucket.remote import Remote, Version
from mctasks.worlds.bucket.transfer import upload
from mctasks.worlds.bucket.zips import trim_cache, version_fingerprint, write_zip
from mctasks.worlds.local.blr_formats import create_blr_folder, timestamp
from mctasks.worlds.local.contents import fingerprint, fingerprint_of, scan_world
from mctasks.worlds.local.identity import current_actor
from mctasks.worlds.local.in_use import WorldInUse, refuse_if_open
from mctasks.worlds.local.location import require_world
from mctasks.worlds.local.replace import settle
from mctasks.worlds.sharing.pull import drift_message
from mctasks.worlds.sharing.status import (
    Status,
    compare,
    origin_at,
    read_pin,
    record,
    why_unsettled,
)


class PushConflict(MctasksError):
    """The bucket has a version that the local world did not come from."""


class PushOptions(NamedTuple):
    unlock: bool = True
    force: bool = False
    """Supersede a version that the local world did not come from. It stays in the history."""
    force_lock: bool = False
    reason: str | None = None
    ask: Callable[[str], bool] | None = None
    """Is told of a conflict, and says whether to go on as with `force`."""


class Push:
    def __init__(self, remote: Remote, options: PushOptions) -> None:
        self._remote, self._options = remote, options
        self._project, self._world = remote.project, remote.world
        self.outputs = [remote.world.folder]
        settle(self._world.folder, self._project.state)
        require_world(self._project, self._world, "push")
        refuse_if_open(self._project.root, self._world, "push")
        self._pin = read_pin(remote)

    def why(self) -> str | None:
        if not self._options.unlock:
            return "it keeps the world's lock"
        reason = why_unsettled(self._remote, self._status())
        return reason or ("the world's lock is to be released" if self._holds_lock() else None)

    def run(self) -> None:
        remote, options = self._remote, self._options
        lease = Lease(remote, "push", options.reason)
        status = self._status()
        if status.origin and status.standing == "clean":
            log.success(
                f'"{self._world.name}" is up to date: nothing changed since {status.version}'
            )
            if why_unsettled(remote, status):
                record(remote, status.origin)
            if not options.unlock:
                lease.acquire(force=options.force_lock)
        else:
            self._judge(status)
            with lease.held(force=options.force_lock) as lock:
                self._send(status.version, lease, lock)
        if options.unlock:
            # Someone else's lock is theirs to keep.
            with suppress(Locked):
                if release_lock(remote):
                    log.debug("released the lock")

    def _status(self) -> Status:
        self._remote.require_versioning()
        return compare(self._remote, self._remote.head())

    def _holds_lock(self) -> bool:
        lock = read_lock(self._remote)
        return lock is not None and lock.holder == current_actor(self._project)

    def _judge(self, status: Status) -> None:
        remote, options, name = self._remote, self._options, self._world.name
        has_drifted = self._pin is not None and self._pin.remote_fingerprint != remote.fingerprint
        drift = f"{drift_message(remote)} " if has_drifted else ""
        if status.standing == "new" and drift:
            log.warn(f"{drift}This push starts a separate history there.")
        if status.standing in ("new", "edited"):
            return
        source = (
            f"came from version {status.origin.version_id}"
            if status.origin
            else "is not on record as coming from this bucket"
        )
        if status.unrelated:
            source = f"is not the world that was last pulled or pushed here ({status.unrelated})"
        conflict = f'{drift}The local "{name}" {source}, and the latest is {status.version}.'
        if options.force or (options.ask and options.ask(conflict)):
            log.warn(f"Superseding version {status.version}. It stays in the bucket's history.")
            return
        remedy = (
            "`mctasks world-pull --force` fetches the latest and keeps yours in .mctasks/rescued/"
            if status.is_edited
            else "Yours has no edits, and `mctasks world-pull` fetches the latest"
        )
        raise PushConflict(
            f"Cannot push: {conflict} {remedy}. `mctasks world-push --force` supersedes it instead."
        )

    def _send(self, base: Version | None, lease: Lease, lock: Lock) -> None:
        remote, world = self._remote, self._world
        self._require_latest(base)
        if not lease.conditions_hold(lock):
            log.warn(
                "This provider ignores conditional writes, so two pushes at the same moment are "
                "noticed only afterwards. Both would stay in the bucket's history."
            )
        log.info(f'Pushing "{world.name}" to {remote.url}', "🌍")
        create_blr_folder(self._project.root)
        with atomic.drafting(remote.cache_folder / "transfer") as archive:
            sent = self._zip(archive)
            version_id = self._upload(archive, sent, base, lease)
            log.success(f'Pushed "{world.name}" as version {version_id}')
            record(remote, origin_at(remote, version_id, sent))
            atomic.replace(archive, remote.cache_path(version_id))
        trim_cache(remote, remote.cache_path(version_id))
        self._check_history(base, version_id)

    def _zip(self, archive: str) -> str | None:
        """Returns the fingerprint of what went in."""
        world, state = self._world, self._project.state
        with suppress(FileNotFoundError):
            zipped = fingerprint_of(write_zip(scan_world(world.folder, state, log.warn), archive))
            refuse_if_open(self._project.root, world, "push")
            if zipped == fingerprint(world.folder, state):
                return zipped
        raise WorldInUse(
            f'Cannot push the world "{world.name}": it changed while it was read. '
            "Close whatever has it open, and push again."
        )

    def _upload(self, archive: str, sent: str | None, base: Version | None, lease: Lease) -> str:
        remote = self._remote
        is_committing = False

        def last_check() -> dict[str, Any]:
            nonlocal is_committing
            self._require_latest(base)
            # blr writes without a condition, so whoever has taken the lock must find us gone.
            lease.acquire()
            is_committing = True
            return {"IfMatch": base.etag} if base else {"IfNoneMatch": "*"}

        pushed_at = timestamp(remote.bucket.now())
        metadata = push_metadata(lease.actor, remote.names, pushed_at, lease.reason)
        try:
            return upload(remote, archive, metadata, lease.keep, last_check)
        except (ConditionFailed, NotFound):
            if not is_committing:
                raise
            # If only the reply was lost, the repeated request failed on our own version.
            latest = remote.head()
            if latest and latest != base and version_fingerprint(remote, latest) == sent:
                return latest.id
            raise self._lost_race(latest if latest != base else None) from None

    def _require_latest(self, base: Version | None) -> None:
        if (latest := self._remote.head()) != base:
            raise self._lost_race(latest)

    def _lost_race(self, latest: Version | None) -> PushConflict:
        winner = f"version {latest} got there first" if latest else "someone else changed it first"
        return PushConflict(
            f'Cannot push "{self._world.name}": {winner}. Your world is untouched; '
            "`mctasks world-status` shows how it stands."
        )

    def _check_history(self, base: Version | None, version_id: str) -> None:
        """Some providers honour a condition on a small write, yet not on one made in parts."""
        before = None
        # The push stands even if these credentials may not list versions.
        with suppress(S3Error):
            history = (version for version, _ in self._remote.history(MaxKeys=16))
            if any(version.id == version_id for version in history):
                before = next(history, None)
        # An older one comes next if a lifecycle rule has removed the base.
        is_later = base and before and before.last_modified >= base.last_modified
        if base and before and is_later and before.etag != base.etag:
            raise PushConflict(
                f"Version {before.id} arrived during this push, and the provider let yours "
                "supersede it. Both are in the bucket: agree with its author on the one to keep. "
                "`mctasks world-versions` says who that is."
            )

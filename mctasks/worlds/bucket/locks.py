"""The lock object beside a world in the bucket, which tells teammates that someone is editing."""

import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.net.s3_errors import ConditionFailed, NotAllowed, NotFound, S3Error
from mctasks.worlds.bucket.metadata import TOOL_VERSION, printable
from mctasks.worlds.bucket.remote import Remote
from mctasks.worlds.local.blr_formats import as_json, parse_timestamp, timestamp
from mctasks.worlds.local.identity import Actor, current_actor

MIN_TTL_SECONDS = 60
MAX_TTL_SECONDS = 10 * 365 * 24 * 3600
_MAX_LOCK_BYTES = 1024 * 1024
_MAX_REASON_LENGTH = 10_000
_RACES = 20
_FORCING = {
    "lock": "--force",
    "push": "--force-lock",
    "pull": "--force-lock. To only look at the world, pass --no-lock",
    "edit": "`mctasks world-lock --force`",
}


class Locked(MctasksError):
    """Someone else holds the world's lock."""


class Lock(NamedTuple):
    etag: str
    record: dict[str, Any] | None
    """None if the object is empty or malformed."""

    @property
    def holder(self) -> Actor | None:
        actor = self.record["actor"] if self.record else None
        return Actor(actor["userName"], actor["hostName"]) if actor else None

    @property
    def expires_at(self) -> datetime | None:
        return parse_timestamp(self.record.get("expiresAt")) if self.record else None

    def is_expired(self, now: datetime) -> bool:
        return self.record is not None and (self.expires_at is None or self.expires_at <= now)

    def __str__(self) -> str:
        if not self.record:
            return "an empty or malformed lock object"
        why = f" ({self.record['reason']})" if self.record.get("reason") else ""
        return printable(f"{self.holder} until {self.record.get('expiresAt')}{why}")


def read_lock(remote: Remote) -> Lock | None:
    try:
        reply = remote.bucket.call("get_object", Key=remote.lock_key)
    except NotFound:
        return None
    with suppress(ValueError, TypeError, KeyError, RecursionError):
        record = json.loads(reply["Body"][:_MAX_LOCK_BYTES])
        if all(isinstance(record["actor"][key], str) for key in ("userName", "hostName")):
            return Lock(reply["ETag"], record)
    return Lock(reply["ETag"], None)


def release_lock(remote: Remote, *, force: bool = False) -> Lock | None:
    """Remove our lock, or with `force` anyone's. Returns the one that was removed."""
    for _ in range(_RACES):
        lock = read_lock(remote)
        if lock is None:
            return None
        if lock.holder != current_actor(remote.project) and not force:
            raise Locked(
                f'The world "{remote.world.name}" is locked by {lock}. '
                "To remove that lock, pass --force."
            )
        with suppress(ConditionFailed, NotFound):
            remote.bucket.call("delete_object", Key=remote.lock_key, IfMatch=lock.etag)
            return lock
    raise _contested(remote)


class Lease:
    """Our hold on a world's lock. `command` is `pull`, `push`, `lock` or `edit`."""

    def __init__(
        self, remote: Remote, command: str, reason: str | None, ttl_seconds: int | None = None
    ) -> None:
        self._remote, self._command = remote, command
        self.reason = (reason or "").strip()[:_MAX_REASON_LENGTH]
        self.actor = current_actor(remote.project)
        seconds = ttl_seconds or remote.project.values["world.s3.lockTtlSeconds"]
        self._ttl = min(max(seconds, MIN_TTL_SECONDS), MAX_TTL_SECONDS)
        self._renew_at = 0.0
        self._was_ours: bool | None = None

    def acquire(self, *, force: bool = False) -> Lock:
        """Take the lock, or refresh it if it is ours."""
        remote = self._remote
        for _ in range(_RACES):
            found = read_lock(remote)
            is_ours = found is not None and found.holder == self.actor
            blocks = found and not is_ours and not found.is_expired(remote.bucket.now())
            if blocks and not force:
                raise self._refusal(found)
            if self._was_ours is None or not is_ours:
                self._was_ours = is_ours
            record = self._record()
            # Losing a race is no failure yet: the next look says who won.
            with suppress(ConditionFailed, NotFound):
                etag = self._put(record, {"IfMatch": found.etag} if found else {"IfNoneMatch": "*"})
                self._renew_at = time.time() + self._ttl / 2
                if found and not is_ours:
                    log.warn(f"Took over the {'lock' if blocks else 'expired lock'} from {found}.")
                return Lock(etag, record)
        raise _contested(remote)

    @contextmanager
    def held(self, *, force: bool) -> Iterator[Lock]:
        """If the block fails, a lock that was not ours before is given back."""
        lock = self.acquire(force=force)
        try:
            yield lock
        except BaseException:
            if not self._was_ours:
                with suppress(MctasksError):
                    release_lock(self._remote)
            raise

    def keep(self) -> None:
        """Call this often during long work. It renews the lock in time, or finds it taken."""
        if time.time() >= self._renew_at:
            self.acquire()

    def conditions_hold(self, lock: Lock) -> bool:
        """Whether the provider refuses writes that it should. They rewrite our lock as it is."""
        for condition in ({"IfNoneMatch": "*"}, {"IfMatch": f'"{"0" * 32}"'}):
            with suppress(ConditionFailed, NotFound, NotAllowed):
                self._put(lock.record, condition)
                # Someone with our name may have removed the lock, which makes this write rightful.
                with suppress(ConditionFailed, NotFound):
                    self._put(lock.record, condition)
                    return False
        return True

    def _put(self, record: dict[str, Any] | None, condition: dict[str, Any]) -> str:
        reply = self._remote.bucket.call(
            "put_object",
            Key=self._remote.lock_key,
            Body=as_json(record),
            ContentType="application/json",
            **condition,
        )
        return str(reply["ETag"])

    def _record(self) -> dict[str, Any]:
        remote, now = self._remote, self._remote.bucket.now()
        user, host = self.actor
        return {
            "schemaVersion": 1,
            "projectName": remote.names.project,
            "packageName": remote.names.package,
            "worldName": remote.world.name,
            "actor": {"userName": user, "hostName": host, "processId": os.getpid()},
            # blr knows the other three only.
            "command": self._command.replace("edit", "lock"),
            "reason": self.reason,
            "createdAt": timestamp(now),
            "expiresAt": timestamp(now + timedelta(seconds=self._ttl)),
            "cliVersion": TOOL_VERSION,
        }

    def _refusal(self, lock: Lock | None) -> Locked:
        start = f'The world "{self._remote.world.name}" is locked by {lock}.'
        if self._renew_at:
            return Locked(f"{start} It was taken from you just now, so nothing was changed.")
        if lock and not lock.record:
            return Locked(f"{start} Clear it with `mctasks world-unlock --force`.")
        return Locked(f"{start} Wait for them, or take the lock with {_FORCING[self._command]}.")


def _contested(remote: Remote) -> S3Error:
    return S3Error(f'The lock of "{remote.world.name}" keeps changing hands. Run again.')

"""What `world-status`, `world-list` and `world-versions` print: words, or JSON in blr's shapes."""

from typing import Any

from mctasks.worlds.bucket.catalogue import Listed, list_versions, list_worlds
from mctasks.worlds.bucket.locks import Lock, read_lock
from mctasks.worlds.bucket.metadata import printable
from mctasks.worlds.bucket.remote import UNVERSIONED, Remote, Version
from mctasks.worlds.local.blr_state import read_materialized
from mctasks.worlds.local.identity import current_actor
from mctasks.worlds.local.pins import Pin
from mctasks.worlds.sharing.local_reports import Report, status_fields
from mctasks.worlds.sharing.status import Standing, Status, read_pin, world_status

Json = dict[str, Any]

_MEANINGS: dict[Standing, str] = {
    "missing": "there is no local world",
    "new": "the bucket has no such world yet. world-push uploads it",
    "unknown": "the local world is not on record as coming from this bucket, and is not the latest",
    "clean": "the local world is the latest version",
    "edited": "the local world has changes that are not pushed. world-push uploads them",
    "behind": "the bucket has a newer version, and the local world no edits. world-pull fetches it",
    "diverged": "both the local world and the bucket have changed. world-pull --force keeps yours "
    "in .mctasks/rescued/, and world-push --force supersedes theirs",
}


def status_report(remote: Remote) -> Report:
    status, lock, pin = world_status(remote), read_lock(remote), read_pin(remote)
    world, versioning = remote.world, remote.versioning
    rows = {
        "Folder": world.source_path,
        "Remote": remote.url,
        "Came from": status.origin and status.origin.version_id,
        "Latest": str(status.version or "none"),
        "Pinned": _pin_in_words(remote, pin, status),
        "Lock": _lock_in_words(remote, lock),
        "Note": versioning.detail,
    }
    lines = [f'"{world.name}" is {status.standing}: {_MEANINGS[status.standing]}.']
    lines += [f"  {name + ':':<11}{printable(text)}" for name, text in rows.items() if text]
    fields = status_fields(remote.project, world, status.standing)
    fields["mctasks"] |= {
        "cameFrom": rows["Came from"],
        "lockIsMalformed": lock is not None and lock.record is None,
    }
    return Report(lines, fields | {"s3": _s3_fields(remote, status, lock, pin)})


def list_report(remote: Remote) -> Report:
    worlds, is_versioned = list_worlds(remote), remote.versioning.available
    lines = [
        printable(item.world_name)
        + (f"  {item.version}" if is_versioned else f"  (written {item.version.last_modified})")
        for item in worlds
    ]
    place = f"s3://{remote.bucket.address.bucket}/{remote.namespace}"
    fields = [
        _present(
            worldName=item.world_name,
            objectKey=item.key,
            versioning=_versioning_fields(remote),
            latestObject=_object_fields(item.version, item.fault) if is_versioned else None,
        )
        for item in worlds
    ]
    return Report(lines or [f"There are no worlds in {place}."], fields, remote.versioning.detail)


def versions_report(remote: Remote) -> Report:
    versions, pin = list_versions(remote), read_pin(remote)

    def line(item: Listed) -> str:
        marks = {
            "latest": item.is_latest,
            "pinned": pin == Pin(remote.fingerprint, item.version.id),
            "from before versioning": item.version.id == UNVERSIONED,
        }
        notes = [f"{item.version.size / 1e6:,.1f} MB", *(mark for mark in marks if marks[mark])]
        return f"{item.version}  {', '.join(notes)}"

    fault = next((item.fault for item in versions if item.fault), None)
    detail = fault and f"Cannot read who pushed some versions. {fault}"
    fields = {
        "context": _context_fields(remote),
        "versioning": _versioning_fields(remote),
        "pushMetadataSupport": _present(available=not fault, detail=detail),
        "versions": [
            {"worldName": item.world_name, "objectKey": item.key, "isLatest": item.is_latest}
            | _object_fields(item.version, item.fault)
            for item in versions
        ],
    }
    return Report(list(map(line, versions)) or [f"{remote.url} has no versions."], fields, detail)


def _pin_in_words(remote: Remote, pin: Pin | None, status: Status) -> str:
    if pin is None:
        return "none"
    if pin.remote_fingerprint != remote.fingerprint:
        return f"{pin.version_id}, but in another bucket, endpoint or key"
    if status.origin and status.origin.version_id == pin.version_id:
        return pin.version_id
    return f"{pin.version_id}, which world-pull --pinned fetches"


def _lock_in_words(remote: Remote, lock: Lock | None) -> str:
    if lock is None:
        return "nobody holds it"
    if lock.record is None:
        return "it is empty or malformed; world-unlock --force clears it"
    whose = "; that is you" if lock.holder == current_actor(remote.project) else ""
    is_expired = lock.is_expired(remote.bucket.now())
    return f"expired; it was held by {lock}" if is_expired else f"held by {lock}{whose}"


def _present(**fields: Any) -> Json:
    """JavaScript leaves out what is undefined."""
    return {key: value for key, value in fields.items() if value is not None}


def _versioning_fields(remote: Remote) -> Json:
    versioning = remote.versioning
    return _present(mode=versioning.mode, available=versioning.available, detail=versioning.detail)


def _object_fields(version: Version, fault: str | None = None) -> Json:
    pushed = _present(
        pushedBy=version.pushed_by, pushedAt=version.pushed_at, pushReason=version.reason
    )
    return _present(
        versionId=version.id,
        etag=version.etag,
        lastModified=version.last_modified,
        size=version.size,
        pushMetadataRecorded=bool(pushed),
        **pushed,
        pushMetadataAvailable=not fault,
        pushMetadataDetail=fault,
    )


def _coordinates(remote: Remote) -> Json:
    address = remote.bucket.address
    return {
        "bucket": address.bucket,
        "region": address.region,
        "endpoint": address.endpoint,
        "keyPrefix": remote.key_prefix,
        "projectPrefix": remote.project.values["world.s3.projectPrefix"],
        "forcePathStyle": address.path_style,
        "objectKey": remote.object_key,
        "lockKey": remote.lock_key,
        "cacheDirectory": str(remote.cache_folder),
    }


def _context_fields(remote: Remote) -> Json:
    world, cache = remote.world, remote.cache_folder
    prefix = filter(None, remote.namespace.split("/"))
    return {
        "worldName": world.name,
        "worldSourcePath": world.source_path,
        "worldSourceDirectory": str(world.folder),
        "legacyCacheDirectory": str(
            cache.parents[1].joinpath("s3", cache.parent.name, *prefix, cache.name)
        ),
        "keyNamespace": remote.namespace,
    } | _coordinates(remote)


def _s3_fields(remote: Remote, status: Status, lock: Lock | None, pin: Pin | None) -> Json:
    def matching(fingerprint: str) -> Json:
        return {"matchesCurrentRemote": fingerprint == remote.fingerprint}

    materialized = read_materialized(remote.project.root, remote.world.name)
    return _coordinates(remote) | _present(
        versioning=_versioning_fields(remote),
        latestObject=status.version and _object_fields(status.version),
        tracked=pin
        and {"versionId": pin.version_id, "remoteFingerprint": pin.remote_fingerprint}
        | matching(pin.remote_fingerprint),
        materializedRemote=materialized
        and materialized.as_json() | matching(materialized.remote_fingerprint),
        lock=lock and lock.record,
        remoteObjectExists=status.version is not None,
    )

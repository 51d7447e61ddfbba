"""Lists the worlds in the bucket, and the versions of one."""

from collections.abc import Sequence
from contextlib import closing, suppress
from typing import NamedTuple

from mctasks.files.parallel import in_order
from mctasks.files.records import write_record
from mctasks.files.stamps import digest_text
from mctasks.net.s3 import CONNECTIONS
from mctasks.net.s3_errors import NotAllowed
from mctasks.worlds.bucket.remote import UNVERSIONED, Remote, Version
from mctasks.worlds.local.blr_formats import locale_order

_KIND = "world-listings"


class Listed(NamedTuple):
    world_name: str
    key: str
    version: Version
    is_latest: bool = True
    fault: str | None = None
    """Why `version` has no metadata, if that could not be read."""


def list_worlds(remote: Remote) -> list[Listed]:
    """Each zip directly under the prefix. With versioning, also its version and who pushed it."""
    is_versioned = remote.versioning.available
    prefix = f"{remote.namespace}/" if remote.namespace else ""
    worlds = [
        Listed(name, item["Key"], Version.of(item))
        for page in remote.bucket.pages("list_objects_v2", Prefix=prefix, Delimiter="/")
        for item in page.get("Contents", ())
        if item["Key"].endswith(".zip")
        and (name := item["Key"].removeprefix(prefix).removesuffix(".zip").strip())
    ]
    worlds.sort(key=lambda listed: locale_order(listed.world_name))
    return _described(remote, worlds, prefix) if is_versioned else worlds


def list_versions(remote: Remote) -> list[Listed]:
    """Newest first."""
    remote.require_versioning()
    name, key = remote.world.name, remote.object_key
    versions = [Listed(name, key, version, is_latest) for version, is_latest in remote.history()]
    return _described(remote, versions, key)


def _described(remote: Remote, items: Sequence[Listed], subject: str) -> list[Listed]:
    """S3 gives metadata for one object at a time. It never changes, so each is asked for once."""
    state = remote.project.state
    cache = state.root / digest_text(f"{remote.bucket.address} {subject}")
    known = (state.recall(_KIND, cache) or {}).get("versions", {})

    def label(item: Listed) -> str:
        return " ".join([item.key, *map(str, item.version[:3])])

    def describe(item: Listed) -> Listed:
        if label(item) in known:
            return item._replace(version=Version(*known[label(item)]))
        is_current = item.is_latest and item.version.id == UNVERSIONED
        try:
            version = remote.head(None if is_current else item.version.id, key=item.key)
        except NotAllowed as error:
            return item._replace(fault=str(error))
        return item._replace(version=version) if version else item._replace(fault="It is gone.")

    with closing(in_order(describe, items, CONNECTIONS)) as results:
        described = list(results)
    versions = {
        label(item): list(result.version)
        for item, result in zip(items, described, strict=True)
        if not result.fault
    }
    if versions != known:
        with suppress(OSError):
            state.create()
            write_record(state.record_path(_KIND, cache), {"versions": versions}, locked=False)
    return described

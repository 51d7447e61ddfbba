"""A world's place in the bucket, by blr's rules, and the versions that lie there."""

import base64
import hashlib
import json
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from mctasks.errors import ConfigError, MctasksError
from mctasks.net.s3 import Address, Bucket, Reply
from mctasks.net.s3_errors import NotAllowed, NotFound
from mctasks.project.model import Project
from mctasks.worlds.bucket.metadata import decoded, printable
from mctasks.worlds.local.blr_formats import timestamp
from mctasks.worlds.local.identity import project_names
from mctasks.worlds.local.location import World, require_shared

UNVERSIONED = "null"
"""The version of an object written while versioning was off. Another can take its place."""


class Versioning(NamedTuple):
    mode: str
    """`enabled`, `disabled`, `suspended` or `unknown`."""
    detail: str | None = None

    @property
    def available(self) -> bool:
        return self.mode == "enabled"


class Version(NamedTuple):
    id: str
    etag: str
    last_modified: str
    size: int
    pushed_by: str | None = None
    pushed_at: str | None = None
    reason: str | None = None

    @classmethod
    def of(cls, reply: Reply) -> "Version":
        """From a HEAD, or from an item of a listing, which has no metadata."""
        metadata = {key.lower(): decoded(text) for key, text in reply.get("Metadata", {}).items()}
        return cls(
            reply.get("VersionId") or UNVERSIONED,
            reply["ETag"],
            timestamp(reply["LastModified"]),
            reply["Size"] if "Size" in reply else reply["ContentLength"],
            *(metadata.get(key) for key in ("blr-actor", "blr-pushed-at", "blr-reason")),
        )

    def __str__(self) -> str:
        by = f" by {self.pushed_by}" if self.pushed_by else ""
        why = f": {self.reason}" if self.reason else ""
        return printable(f"{self.id} (pushed {self.last_modified}{by}{why})")


class Remote:
    """Creating one makes no request."""

    def __init__(self, project: Project, world: World) -> None:
        self.project, self.world = project, world
        values, config = project.values, project.config_path.name
        require_shared(project)
        bucket, region, endpoint, self.key_prefix = (
            values[f"world.s3.{key}"].strip()
            for key in ("bucket", "region", "endpoint", "keyPrefix")
        )
        if not bucket:
            raise ConfigError(
                f'Config validation failed: world.backend is "s3", so {config} needs '
                "world.s3.bucket."
            )
        address = Address(bucket, region, endpoint, values["world.s3.forcePathStyle"], "world.s3")
        self.bucket = Bucket(address, project.environment)
        self.names = project_names(project)
        by_project = _segment(self.names.project) if values["world.s3.projectPrefix"] else ""
        self.namespace = _joined(self.key_prefix, by_project)
        self.object_key = _joined(self.namespace, f"{_segment(world.name)}.zip")
        self.lock_key = _joined(self.namespace, f"{_segment(world.name)}.lock.json")
        self.url = f"s3://{bucket}/{self.object_key}"
        self.fingerprint = remote_fingerprint(bucket, endpoint, self.object_key)
        folders = (_cache_segment(bucket), _cache_segment(_segment(world.name)))
        self.cache_folder = Path(project.root, ".blr", "cache", "worlds", *folders)

    @cached_property
    def versioning(self) -> Versioning:
        """Ask this first: a HEAD's failure does not say whether the bucket or a key is missing."""
        name = self.bucket.address.bucket
        try:
            status = self.bucket.call("get_bucket_versioning").get("Status")
        except NotAllowed as error:
            return Versioning("unknown", f"Cannot tell whether {name} keeps versions. {error}")
        if status == "Enabled":
            return Versioning("enabled")
        mode = "suspended" if status == "Suspended" else "disabled"
        return Versioning(
            mode,
            f"Versioning is {mode} for the bucket {name}, so a push would erase the version before "
            f"it. Turn it on: aws s3api put-bucket-versioning --bucket {name} "
            "--versioning-configuration Status=Enabled",
        )

    def require_versioning(self) -> None:
        if not self.versioning.available:
            raise MctasksError(self.versioning.detail)

    def head(self, version_id: str | None = None, *, key: str | None = None) -> Version | None:
        """That version, by default the latest, if it exists. `key` names another world's object."""
        chosen: Reply = {"VersionId": version_id} if version_id else {}
        try:
            reply = self.bucket.call("head_object", Key=key or self.object_key, **chosen)
        except NotFound:
            return None
        return Version.of(chosen | reply)

    def history(self, **paging: int) -> Iterator[tuple[Version, bool]]:
        """Each version without its metadata, newest first, and whether it is the latest."""
        for page in self.bucket.pages("list_object_versions", Prefix=self.object_key, **paging):
            for item in page.get("Versions", ()):
                if item["Key"] == self.object_key:
                    yield Version.of(item), bool(item.get("IsLatest"))

    def cache_path(self, version_id: str) -> Path:
        encoded = base64.urlsafe_b64encode(version_id.encode()).decode().rstrip("=")
        return self.cache_folder / f"{version_id if version_id == UNVERSIONED else encoded}.zip"


def remote_fingerprint(bucket: str, endpoint: str, object_key: str) -> str:
    """Tells a pin that was made for another bucket or key."""
    fields = {"backend": "s3", "bucket": bucket, "endpoint": endpoint, "objectKey": object_key}
    text = json.dumps(fields, separators=(",", ":"), ensure_ascii=False)
    return f"sha256:{hashlib.sha256(text.encode()).hexdigest()}"


def _segment(name: str) -> str:
    return " ".join(re.sub(r"[\\/]+", " - ", name).split())


def _cache_segment(name: str) -> str:
    segment = " ".join(re.sub(r'[<>:"/\\|?*\x00-\x1f]', "-", name).split())
    return segment if segment.strip(".") else "bucket"


def _joined(*parts: str) -> str:
    return "/".join(filter(None, parts))

"""Lets one upload at a time be completed.

SeaweedFS checks the condition of a multipart upload and then writes, in two steps, so that uploads
completed at one moment all succeed. The world's lock does not part them when it is forced, or when
machines share a name. A small object of ours, written conditionally, does.
"""

import json
import socket
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import timedelta

from mctasks.files.stamps import digest_text
from mctasks.net.s3 import Reply
from mctasks.net.s3_errors import ConditionFailed, NotAllowed, NotFound, S3Error
from mctasks.worlds.bucket.remote import Remote

_ABANDONED_AFTER = timedelta(minutes=2)
_POLL_SECONDS = 0.3


@contextmanager
def commit_turn(remote: Remote, while_waiting: Callable[[], None]) -> Iterator[None]:
    key = remote.lock_key.removesuffix(".lock.json") + ".commit.json"
    # Runs in one clone take turns, so an object that names this clone is a killed run's.
    clone = digest_text(f"{socket.gethostname()} {remote.project.root}")
    body = json.dumps({"formatVersion": 1, "clone": clone}).encode()
    etag = None
    # A policy written for blr may allow only blr's two keys.
    with suppress(NotAllowed):
        while not (etag := _take(remote, key, body)):
            while_waiting()
            time.sleep(_POLL_SECONDS)
    try:
        yield
    finally:
        with suppress(S3Error):
            if etag:
                remote.bucket.call("delete_object", Key=key, IfMatch=etag)


def _take(remote: Remote, key: str, body: bytes) -> str | None:
    bucket = remote.bucket
    condition: Reply = {"IfNoneMatch": "*"}
    with suppress(NotFound):
        found = bucket.call("get_object", Key=key)
        if found["Body"] != body and bucket.now() - found["LastModified"] < _ABANDONED_AFTER:
            return None
        condition = {"IfMatch": found["ETag"]}
    with suppress(ConditionFailed, NotFound):
        return str(bucket.call("put_object", Key=key, Body=body, **condition)["ETag"])
    return None

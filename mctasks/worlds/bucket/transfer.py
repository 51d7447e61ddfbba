"""Moves a world's zip to and from the bucket in parts: side by side, and each with its retries."""

import io
import os
import threading
from collections import deque
from collections.abc import Callable, Generator
from concurrent.futures import Future, wait
from contextlib import closing, suppress
from typing import Any

from mctasks.console import log
from mctasks.files.zips.unzip import BadArchive
from mctasks.net.s3 import Reply
from mctasks.net.s3_errors import S3Error
from mctasks.worlds.bucket.commit_turn import commit_turn
from mctasks.worlds.bucket.remote import Remote, Version

PART_BYTES = 8 * 1024 * 1024
_MAX_PARTS = 10_000
_THREADS = 4
_TAIL_BYTES = 128 * 1024
_MAX_READ_BYTES = 256 * 1024 * 1024


def download(remote: Remote, version: Version, path: str, after_part: Callable[[], None]) -> None:
    with open(path, "xb") as file:
        file.truncate(version.size)

    def fetch(span: range) -> Reply:
        data = _read_range(remote, version, span)
        with open(path, "r+b") as file:
            file.seek(span.start)
            file.write(data)
        return {}

    _each_part("Downloading", fetch, _spans(version.size), after_part)


def upload(
    remote: Remote,
    path: str,
    metadata: dict[str, str],
    after_part: Callable[[], None],
    last_check: Callable[[], dict[str, Any]],
) -> str:
    """Returns the new version's id.

    `last_check` runs just before the request that makes it appear, and gives that its condition.
    """
    bucket, key = remote.bucket, remote.object_key
    described: Reply = {"Key": key, "ContentType": "application/zip", "Metadata": metadata}
    spans = _spans(os.path.getsize(path))
    if len(spans) == 1:
        body = _read_part(path, spans[0])
        return _new_id(bucket.call("put_object", slow=True, Body=body, **described, **last_check()))

    upload_id = bucket.call("create_multipart_upload", slow=True, **described)["UploadId"]
    named: Reply = {"Key": key, "UploadId": upload_id}

    def send(span: range) -> Reply:
        number, body = span.start // len(spans[0]) + 1, _read_part(path, span)
        reply = bucket.call("upload_part", slow=True, PartNumber=number, Body=body, **named)
        return {"PartNumber": number, "ETag": reply["ETag"]}

    try:
        parts = {"Parts": _each_part("Uploading", send, spans, after_part)}
        with commit_turn(remote, after_part):
            whole: Reply = {"MultipartUpload": parts} | named | last_check()
            return _new_id(bucket.call("complete_multipart_upload", slow=True, **whole))
    except BaseException:
        # Parts that are left behind are billed until a lifecycle rule removes them.
        with suppress(S3Error):
            bucket.call("abort_multipart_upload", **named)
        raise


class RemoteFile(io.RawIOBase):
    """A version as a file to seek in. Made for reading a zip's listing, and a small entry."""

    def __init__(self, remote: Remote, version: Version) -> None:
        self._remote, self._version = remote, version
        self._position = 0
        self._tail = b""

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        position = offset + (0, self._position, self._version.size)[whence]
        if position < 0:
            raise OSError("The file is shorter than that.")
        self._position = position
        return position

    def read(self, size: int | None = -1) -> bytes:
        total = self._version.size
        start, known_from = min(self._position, total), total - len(self._tail)
        stop = total if size is None or size < 0 else min(start + size, total)
        if stop - start > _MAX_READ_BYTES:
            raise BadArchive(f"The listing of {self._remote.url} is too large to read.")
        if start < stop < min(known_from, total - _TAIL_BYTES):
            self._position = stop
            return _read_range(self._remote, self._version, range(start, stop))
        if start < min(stop, known_from):
            wanted = range(max(0, min(start, total - _TAIL_BYTES)), known_from)
            self._tail = _read_range(self._remote, self._version, wanted) + self._tail
        offset = start - (total - len(self._tail))
        data = self._tail[offset : offset + stop - start]
        self._position += len(data)
        return data


def _spans(size: int) -> list[range]:
    step = max(PART_BYTES, -(-size // _MAX_PARTS))
    return [range(start, min(start + step, size)) for start in range(0, size, step)]


def _each_part(
    label: str, work: Callable[[range], Reply], spans: list[range], after_part: Callable[[], None]
) -> list[Reply]:
    replies = []
    with (
        log.Progress(label, sum(map(len, spans)), unit="B") as progress,
        closing(_side_by_side(work, spans)) as results,
    ):
        for span, reply in zip(spans, results, strict=True):
            replies.append(reply)
            progress.advance(len(span))
            after_part()
    return replies


def _side_by_side(work: Callable[[range], Reply], spans: list[range]) -> Generator[Reply]:
    """On daemon threads: a pool would keep Ctrl+C waiting for as long as a request stalls."""
    replies = [Future[Reply]() for _ in spans]
    pending = deque(zip(spans, replies, strict=True))

    def take_parts() -> None:
        with suppress(IndexError):
            while True:
                span, reply = pending.popleft()
                try:
                    reply.set_result(work(span))
                except Exception as error:
                    reply.set_exception(error)

    threads = [threading.Thread(target=take_parts, daemon=True) for _ in range(_THREADS)]
    try:
        for thread in threads:
            thread.start()
        for reply in replies:
            # In steps, as Python on Windows sees no Ctrl+C while it waits.
            while not wait([reply], 0.25).done:
                pass
            yield reply.result()
    except KeyboardInterrupt:
        threads.clear()
        raise
    finally:
        pending.clear()
        for thread in threads:
            thread.join()


def _read_range(remote: Remote, version: Version, span: range) -> bytes:
    # Without versions, only the ETag can say that the object is still the same one.
    same: Reply = (
        {"VersionId": version.id} if remote.versioning.available else {"IfMatch": version.etag}
    )
    reply = remote.bucket.call(
        "get_object",
        slow=len(span) > _TAIL_BYTES,
        Key=remote.object_key,
        Range=f"bytes={span.start}-{span.stop - 1}",
        **same,
    )
    data: bytes = reply["Body"]
    if len(data) != len(span):
        raise S3Error(f"Asked for {len(span):,} bytes of {remote.url}, and got {len(data):,}.")
    return data


def _read_part(path: str, span: range) -> bytes:
    with open(path, "rb") as file:
        file.seek(span.start)
        return file.read(len(span))


def _new_id(reply: Reply) -> str:
    if not reply.get("VersionId"):
        raise S3Error("The provider stored the world, but gave it no version id. Check versioning.")
    return str(reply["VersionId"])

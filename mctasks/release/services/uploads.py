"""The staged files, with the digests by which the services know them."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from mctasks.files.stamps import CHUNK_BYTES, digest_file
from mctasks.net.threads import each
from mctasks.release.planning.plan import Artifact


class Content(NamedTuple):
    size: int
    sha1: str
    sha256: str
    sha512: str


class Upload(NamedTuple):
    artifact: Artifact
    content: Content

    @property
    def name(self) -> str:
        return self.artifact.name


def read_uploads(artifacts: Iterable[Artifact]) -> dict[Artifact, Upload]:
    """Copies of one file are told by the quick digest, and get the slow ones once."""
    quick = each(lambda artifact: digest_file(artifact.path), artifacts)
    one_of_each = {digest: artifact.path for artifact, digest in quick.items()}
    contents = each(_content, one_of_each.values())
    return {
        artifact: Upload(artifact, contents[one_of_each[digest]])
        for artifact, digest in quick.items()
    }


def _content(path: Path) -> Content:
    hashers = [hashlib.new(name) for name in Content._fields[1:]]
    with open(path, "rb") as file:
        while chunk := file.read(CHUNK_BYTES):
            for hasher in hashers:
                hasher.update(chunk)
        return Content(file.tell(), *(hasher.hexdigest() for hasher in hashers))

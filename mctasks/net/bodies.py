"""Request bodies that are read from disk as they are sent, and can be sent again."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from urllib3.fields import RequestField
from urllib3.filepost import choose_boundary

from mctasks.console import log
from mctasks.errors import MctasksError

_CHUNK_BYTES = 256 * 1024


class Body:
    """It has a length, so requests sends `Content-Length`; GitHub takes no chunked upload."""

    def __init__(self, content_type: str, parts: Sequence[bytes | Path]) -> None:
        self.content_type = content_type
        self._parts = [
            (part, len(part) if isinstance(part, bytes) else part.stat().st_size) for part in parts
        ]

    def __len__(self) -> int:
        return sum(size for _, size in self._parts)

    def __iter__(self) -> Iterator[bytes]:
        for part, size in self._parts:
            if isinstance(part, bytes):
                yield part
            else:
                yield from _chunks(part, size)


def form(json_fields: Mapping[str, bytes], files: Mapping[str, Path]) -> Body:
    """multipart/form-data with the fields first. requests would build all of it in memory."""
    boundary = choose_boundary()

    def head(name: str, content_type: str, filename: str | None = None) -> bytes:
        field = RequestField(name, b"", filename)
        field.make_multipart(content_type=content_type)
        return f"--{boundary}\r\n{field.render_headers()}".encode()

    parts: list[bytes | Path] = []
    for name, data in json_fields.items():
        parts += [head(name, "application/json"), data, b"\r\n"]
    for name, path in files.items():
        parts += [head(name, "application/octet-stream", path.name), path, b"\r\n"]
    closing = f"--{boundary}--\r\n".encode()
    return Body(f"multipart/form-data; boundary={boundary}", [*parts, closing])


def _chunks(path: Path, size: int) -> Iterator[bytes]:
    with open(path, "rb") as file, log.Progress(f"Sending {path.name}", size, unit="B") as progress:
        while size:
            chunk = file.read(min(size, _CHUNK_BYTES))
            if not chunk:
                raise MctasksError(f"{log.shown(path)} changed while it was sent.")
            size -= len(chunk)
            progress.advance(len(chunk))
            yield chunk

"""Our state files: a line of JSON that says what the file is, then a line with the data.

Further lines amend the data, where writing all of it again would cost too much.
"""

import json
import os
from pathlib import Path
from typing import Any, BinaryIO

from mctasks.files.atomic import replacing

FORMAT_VERSION = 1

Record = dict[str, Any]


def read_header(path: Path) -> Record | None:
    """The first line alone; None if the file is absent, damaged or of another version."""
    try:
        with open(path, "rb") as file:
            return _parse_header(file.readline())
    except (OSError, ValueError):
        return None


def read_record(path: Path) -> Record | None:
    """The header and the data as one dict; None as for `read_header`."""
    try:
        with open(path, "rb") as file:
            return _parse_record(file)
    except (OSError, ValueError, TypeError):
        return None


def read_amended_record(path: Path) -> tuple[Record, list[Record]]:
    """The record, empty if there is none, and its amendments; the last is `{}` if it was torn."""
    try:
        with open(path, "rb") as file:
            record, lines = _parse_record(file), file.readlines()
    except (OSError, ValueError, TypeError):
        return {}, []
    if not record:
        return {}, []
    amendments: list[Record] = []
    for line in lines:
        try:
            amendments.append(dict(json.loads(line)) if line.endswith(b"\n") else {})
        except (ValueError, TypeError):
            return record, [*amendments, {}]
    return record, amendments


def amend_record(path: Path, amendment: Record) -> None:
    """Raises FileNotFoundError if there is no record."""
    with open(path, "r+b") as file:
        file.seek(0, os.SEEK_END)
        file.write(_line(amendment))


def write_record(
    path: Path, data: Record, header: Record | None = None, *, locked: bool = True
) -> None:
    """Replace the file. `locked` says that the caller holds the project's turn."""
    with replacing(path, "" if locked else str(os.getpid())) as file:
        for part in ({"version": FORMAT_VERSION} | (header or {}), data):
            file.write(_line(part))


def _line(data: Record) -> bytes:
    return json.dumps(data, separators=(",", ":")).encode("ascii") + b"\n"


def _parse_record(file: BinaryIO) -> Record | None:
    header = _parse_header(file.readline())
    return header and header | json.loads(file.readline())


def _parse_header(line: bytes) -> Record | None:
    header = json.loads(line)
    return header if isinstance(header, dict) and header.get("version") == FORMAT_VERSION else None

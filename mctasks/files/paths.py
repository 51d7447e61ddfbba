"""Questions about paths, answered after resolving links."""

import os
import re
import stat
from pathlib import Path

from mctasks.files.stamps import StrPath
from mctasks.files.windows import long_path

_JUNCTION_TAG = 0xA0000003
_DEVICE_NAME = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)", re.IGNORECASE)


def absolute(path: StrPath, base: StrPath = "") -> Path:
    """`path` from `base` (by default the working directory), with links left as they are."""
    return Path(os.path.abspath(os.path.join(base, path)))


def comparable(path: StrPath) -> str:
    """`path` as a key, or for `==`. To Windows `c:/Pack` and `C:\\pack` are one path."""
    return os.path.normcase(path)


def contains(folder: StrPath, path: StrPath) -> bool:
    """Whether `path` is `folder` or lies below it. Neither has to exist."""
    return resolved_contains(os.path.realpath(folder), os.path.realpath(path))


def resolved_contains(outer: str, inner: str) -> bool:
    """`contains`, for paths whose links are resolved already."""
    if not (inner + os.sep).casefold().startswith((outer.rstrip(os.sep) + os.sep).casefold()):
        return False
    candidate = inner[: len(outer)]
    if comparable(candidate) == comparable(outer):
        return True
    # The spellings differ only in case, and only the file system knows whether that matters.
    return (
        os.path.exists(outer) and os.path.exists(candidate) and os.path.samefile(outer, candidate)
    )


def overlap(one: StrPath, other: StrPath) -> bool:
    one, other = os.path.realpath(one), os.path.realpath(other)
    return resolved_contains(one, other) or resolved_contains(other, one)


def is_link(status: os.stat_result) -> bool:
    """Whether an `lstat` result is a symbolic link or an NTFS junction."""
    return stat.S_ISLNK(status.st_mode) or getattr(status, "st_reparse_tag", 0) == _JUNCTION_TAG


def is_taken(path: StrPath) -> bool:
    """Whether anything has that name, even a broken link."""
    return os.path.lexists(long_path(path))


def is_real_folder(path: StrPath) -> bool:
    try:
        status = os.lstat(long_path(path))
    except (FileNotFoundError, NotADirectoryError):
        return False
    return stat.S_ISDIR(status.st_mode) and not is_link(status)


def portable_name(name: str) -> str:
    """`name` as one path segment that Windows accepts too."""
    cleaned = re.sub(r'[<>:"/\\|?*\x00-\x1f\ud800-\udfff]', "_", name).strip().rstrip(". ") or "_"
    device = _DEVICE_NAME.match(cleaned)
    return f"{device[0]}_{cleaned[device.end() :]}" if device else cleaned

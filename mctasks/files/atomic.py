"""The one way to write a file: beside its destination, then a rename.

Writing beside it also gives the file its folder's access rules, which the game needs on Windows.
Nothing is flushed to the device: this guards against a killed process, not a power cut.
"""

import errno
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO

from mctasks.files.paths import is_real_folder, is_taken
from mctasks.files.stamps import StrPath, digest_text
from mctasks.files.windows import despite_locks, long_path

TEMPORARY_SUFFIX = ".mctasks-tmp"


def temporary_beside(path: StrPath, owner: str = "") -> str:
    """The same name on every run, so that the next run reuses what a killed one left."""
    folder, name = os.path.split(path)
    return os.path.join(folder, f".{digest_text(name + owner)}{TEMPORARY_SUFFIX}")


@contextmanager
def drafting(path: StrPath, owner: str = "") -> Iterator[str]:
    """A free temporary name beside `path`. Whatever is left under it is removed at the end."""
    draft = temporary_beside(path, owner)
    os.makedirs(long_path(os.path.dirname(draft)), exist_ok=True)
    discard(draft)
    try:
        yield draft
    except OSError as error:
        if error.filename in (None, draft, long_path(draft)) and error.filename2 is None:
            error.filename = os.fspath(path)
        raise
    finally:
        discard(draft)


@contextmanager
def replacing(path: StrPath, owner: str = "") -> Iterator[BinaryIO]:
    """A file that takes the place of `path` if the block ends without an error.

    Writers that hold no lock must each pass their own `owner`.
    """
    with drafting(path, owner) as draft:
        with open(long_path(draft), "xb") as file:
            yield file
        replace(draft, path)


def replace(source: StrPath, destination: StrPath) -> None:
    source, destination = long_path(source), long_path(destination)
    despite_locks(lambda: os.replace(source, destination), destination)


def move(source: StrPath, destination: StrPath) -> None:
    """Move a file, link or folder to a free path, on any disk. A failure leaves no copy behind."""
    try:
        _move_within_disk(source, destination)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        _move_across_disks(source, destination)


def _move_within_disk(source: StrPath, destination: StrPath) -> None:
    try:
        replace(source, destination)
    except PermissionError as error:
        # The destination is free, so it is the source that a message must name.
        del error.filename2
        raise


def _move_across_disks(source: StrPath, destination: StrPath) -> None:
    with drafting(destination) as draft:
        _copy(long_path(source, always=True), long_path(draft, always=True))
        replace(draft, destination)
    # A rename fails whole if a file is held open, where deleting a folder would stop halfway.
    leftover = temporary_beside(source, "moved")
    try:
        discard(leftover)
        _move_within_disk(source, leftover)
    except OSError:
        discard(destination)
        raise
    with suppress(OSError):
        discard(leftover)


def remove(path: StrPath) -> None:
    path = long_path(path)
    with suppress(FileNotFoundError):
        despite_locks(lambda: os.unlink(path), path)


def remove_if_empty(folder: StrPath) -> None:
    """An empty folder that stays is no reason to fail."""
    folder = long_path(folder)
    with suppress(OSError):
        # Or Windows's answer for a full folder would be waited out as a passing one.
        if not os.listdir(folder):
            despite_locks(lambda: os.rmdir(folder), folder)


def discard(path: StrPath) -> None:
    """Remove a temporary file or folder of ours, if there is one."""
    if is_real_folder(path):
        import shutil

        shutil.rmtree(long_path(path, always=True), onerror=_remove_after_all)
    elif is_taken(path):
        remove(path)


def _remove_after_all(operation: Callable[[str], object], path: str, failure: Any) -> None:
    if operation not in (os.unlink, os.rmdir):
        raise failure[1]
    with suppress(FileNotFoundError):
        despite_locks(lambda: operation(path), path)


def _copy(source: str, destination: str) -> None:
    import shutil

    if is_real_folder(source):
        shutil.copytree(source, destination, symlinks=True)
    else:
        shutil.copy2(source, destination, follow_symlinks=False)

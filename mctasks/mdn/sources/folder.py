"""Lists and reads the files of a network that is a folder."""

import os
from pathlib import Path

from mctasks.console import log
from mctasks.files.documents.text import MAX_TEXT_BYTES
from mctasks.files.stamps import READ_FLAGS
from mctasks.files.tree import is_litter
from mctasks.mdn.spec.faults import NetworkError
from mctasks.mdn.spec.names import INDEX_FILE, PACKAGE_FILE

_USUAL_BYTES = 64 * 1024


def subfolders(root: Path) -> list[str]:
    """The folders that may be packages; `.git` and the like are not."""
    if not root.is_dir():
        raise NetworkError(f"The network {log.shown(root)} is not a folder.")
    with os.scandir(root) as entries:
        names = [entry.name for entry in entries if entry.is_dir()]
    return sorted(name for name in names if name[0] != "." and not is_litter(name))


def version_names(folder: Path) -> list[str]:
    with os.scandir(folder) as entries:
        names = [entry.name for entry in entries if entry.name.endswith(".json")]
    return sorted(
        name.removesuffix(".json")
        for name in names
        if name not in (PACKAGE_FILE, INDEX_FILE) and not is_litter(name)
    )


def read_file(path: str | Path) -> bytes:
    """Stops once there is more than a reader will accept."""
    descriptor = os.open(path, READ_FLAGS)
    try:
        # Half the time of `open`, which counts with thousands of small files.
        data = os.read(descriptor, _USUAL_BYTES)
        while len(data) <= MAX_TEXT_BYTES and (more := os.read(descriptor, max(len(data), 1))):
            data += more
        return data
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    finally:
        os.close(descriptor)

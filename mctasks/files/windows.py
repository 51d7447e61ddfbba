"""Two things that only Windows needs around a file operation. Elsewhere they do nothing."""

import ntpath
import os
import stat
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")

# A folder's path must leave room for a short file name within the limit of 260.
_LONGEST_PLAIN_PATH = 247
_RETRY_DELAYS = (0, 0.01, 0.05, 0.1, 0.3, 0.6, 1.0)
# A folder whose files are still being deleted, and a file that a program has mapped into memory.
_PASSING_ERRORS = (145, 1224)


def long_path(path: str | os.PathLike[str], *, always: bool = False, system: str = os.name) -> str:
    """`path` in the spelling to which the limit of 260 characters does not apply, if it needs that.

    Pass `always` for a folder that is about to be walked. Nothing may be joined to it with `/`.
    """
    text = os.fspath(path)
    if system != "nt":
        return text
    full = ntpath.abspath(text)
    if full.startswith(("\\\\?\\", "\\\\.\\")):
        return full
    if len(full) <= _LONGEST_PLAIN_PATH and not always:
        return text
    return "\\\\?\\UNC" + full[1:] if full.startswith("\\\\") else "\\\\?\\" + full


def despite_locks(
    operation: Callable[[], T], doomed: str | os.PathLike[str] | None = None, system: str = os.name
) -> T:
    """Retry for two seconds while a scanner, an indexer or an editor has the file open.

    A read-only file cannot be replaced or removed either, so `doomed` loses that flag.
    """
    for delay in _RETRY_DELAYS if system == "nt" else ():
        try:
            return operation()
        except OSError as error:
            is_passing = getattr(error, "winerror", None) in _PASSING_ERRORS
            if not (isinstance(error, PermissionError) or is_passing):
                raise
        with suppress(OSError):
            if doomed and not (mode := os.lstat(doomed).st_mode) & stat.S_IWRITE:
                os.chmod(doomed, mode | stat.S_IWRITE)
        time.sleep(delay)
    return operation()

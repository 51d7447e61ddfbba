"""Expected failures. Each kind carries the exit code that the command line gives for it."""

import os

# Windows's codes for a cloud provider that is not running, is offline, fails, refuses or times out.
_CLOUD_ERRORS = (362, 388, 389, 395, 426)
_MAPPED_FILE = 1224
# A folder's limit is 12 short of a file's.
_LONG_PATH = 248


class MctasksError(Exception):
    """A failure that the user can mend. The message says the cause, then what to do."""

    exit_code = 1
    inputs: tuple[tuple[str, str], ...] = ()
    """Where the repair may come, if that is outside what the failed work declared."""


class BuildError(MctasksError):
    """The sources could not be turned into packs."""


class ConfigError(MctasksError):
    """The config, an override, or something that it names is invalid."""

    exit_code = 2


class DeployTargetError(MctasksError):
    """There is no game folder to deploy to."""

    exit_code = 3


class PackError(MctasksError):
    """The archive could not be written."""

    exit_code = 4


class DownloadError(MctasksError):
    """A file could not be fetched, or was not the one expected."""


class NotFound(DownloadError):
    """Every address answered that it has no such file."""


def describe_os_error(error: OSError, system: str = os.name) -> str:
    """The path and the system's reason, without Python's errno prefix or a final stop."""
    reason = error.strerror or str(error)
    path = error.filename2 or error.filename
    if not isinstance(path, str):
        return reason
    if system != "nt":
        return f"{path}: {reason}"
    path = path.replace("/", "\\").replace("\\\\?\\UNC", "\\").removeprefix("\\\\?\\")
    return ". ".join(filter(None, (f"{path}: {reason.rstrip('.')}", _windows_cause(error))))


def _windows_cause(error: OSError) -> str | None:
    """Windows says "Access is denied" or "cannot find the path" for causes that are neither."""
    code = getattr(error, "winerror", None)
    if code in _CLOUD_ERRORS:
        return 'Start OneDrive, or set the folder to "Always keep on this device"'
    if isinstance(error, PermissionError) or code == _MAPPED_FILE:
        return "Another program, such as the game or an editor, probably has it open"
    paths = [name for name in (error.filename, error.filename2) if isinstance(name, str)]
    is_long = any(len(path) >= _LONG_PATH and not path.startswith("\\\\?\\") for path in paths)
    if is_long and isinstance(error, FileNotFoundError):
        return (
            "Windows limits paths to 260 characters, unless LongPathsEnabled is set: a folder "
            "nearer the drive's root would help"
        )
    return None


def suggestion(word: str, known: list[str], cutoff: float = 0.65) -> str:
    """A sentence naming the likeliest intended word, or nothing."""
    import difflib

    by_lower = {name.lower(): name for name in known}
    matches = difflib.get_close_matches(word.lower(), by_lower, n=1, cutoff=cutoff)
    return f" Did you mean {by_lower[matches[0]]}?" if matches else ""

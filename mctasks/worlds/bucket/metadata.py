"""Who pushed a version and why, as blr keeps it in the object's headers."""

import base64
import re
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header

from mctasks._version import __version__
from mctasks.worlds.local.identity import Actor, Names

TOOL_VERSION = f"mctasks/{__version__}"

# S3 allows 2 KB for all of an object's metadata, and encoding adds a third.
_REASON_BYTES, _NAME_BYTES = 720, 180
_PLAIN = re.compile(r"(?!.*=\?)[!-~]+( [!-~]+)*")


def push_metadata(actor: Actor, names: Names, pushed_at: str, reason: str) -> dict[str, str]:
    metadata = {
        "blr-actor": _encoded(str(actor), _NAME_BYTES),
        "blr-pushed-at": pushed_at,
        "blr-cli-version": TOOL_VERSION,
        "blr-project-name": _encoded(names.project, _NAME_BYTES),
        "blr-package-name": _encoded(names.package, _NAME_BYTES),
    }
    return metadata | ({"blr-reason": _encoded(reason, _REASON_BYTES)} if reason else {})


def decoded(value: str) -> str:
    if "=?" in value:
        with suppress(HeaderParseError, LookupError, UnicodeError):
            return str(make_header(decode_header(value)))
    # Headers are read as Latin-1, and blr sends its text unencoded.
    with suppress(UnicodeError):
        return value.encode("latin-1").decode("utf-8")
    return value


def printable(text: object) -> str:
    """Text from the bucket, made safe for one line of a terminal."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]+", " ", str(text))


def _encoded(text: str, limit: int) -> str:
    """A header holds only ASCII. S3 itself uses RFC 2047 for the rest."""
    data = text.encode("utf-8", "replace")
    if len(data) > limit:
        data = data[: limit - 3].decode("utf-8", "ignore").encode() + b"..."
    if _PLAIN.fullmatch(data.decode()):
        return data.decode()
    return f"=?UTF-8?B?{base64.b64encode(data).decode()}?="

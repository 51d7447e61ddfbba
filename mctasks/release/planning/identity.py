"""Which release this is, and the version strings and tags that say so."""

import datetime
import re
from typing import Literal, NamedTuple

from mctasks.project.fabric_ranges import VersionKey, version_key

Channel = Literal["dev", "alpha", "beta", "release"]

_NUMBER = r"(?:0|[1-9][0-9]*)"
MOD_VERSION = rf"{_NUMBER}\.{_NUMBER}\.{_NUMBER}"
BETA_NUMBER = r"[1-9][0-9]{0,8}"
BUILD_LENGTH = 7
_TAG = re.compile(
    rf"v(?P<version>{MOD_VERSION})"
    rf"(?:-beta\.(?P<beta>{BETA_NUMBER})"
    r"|-alpha\.(?P<alpha>[0-9]{8})"
    rf"|-dev-(?P<dev>[0-9a-f]{{{BUILD_LENGTH}}}))?"
    r"\+(?P<mc>[a-z]?[0-9][A-Za-z0-9._-]*)"
)
_SEPARATORS: dict[Channel, str] = {"dev": "-dev-", "alpha": "-alpha.", "beta": "-beta."}


class Identity(NamedTuple):
    mod_version: str
    channel: Channel
    serial: str = ""
    """The beta's number, the alpha's date or the dev build's commit; empty for a release."""

    @property
    def version(self) -> str:
        return self.mod_version + _SEPARATORS.get(self.channel, "") + self.serial

    def serial_on(self, channel: Channel) -> str:
        return self.serial if self.channel == channel else ""

    def tag(self, minecraft: str) -> str:
        return f"v{self.version}+{minecraft}"

    def version_number(self, loader: str) -> str:
        """Modrinth's name for it."""
        return f"{self.version}+{loader}"


class Tag(NamedTuple):
    identity: Identity
    minecraft: str


def parse_tag(text: str) -> Tag | None:
    """The inverse of `Identity.tag`; None for a tag of any other form."""
    match = _TAG.fullmatch(text)
    if not match or (match["alpha"] and not is_date(match["alpha"])):
        return None
    for channel in _SEPARATORS:
        if match[channel]:
            return Tag(Identity(match["version"], channel, match[channel]), match["mc"])
    return Tag(Identity(match["version"], "release"), match["mc"])


def is_date(text: str) -> bool:
    try:
        return bool(re.fullmatch("[0-9]{8}", text) and datetime.date.fromisoformat(text))
    except ValueError:
        return False


def is_stable_minecraft(version: str) -> bool:
    return re.fullmatch(r"[0-9]+(?:\.[0-9]+)+", version) is not None


def minecraft_rank(version: str) -> tuple[bool, VersionKey, str]:
    """Sorts by number, with every snapshot below every stable version."""
    return is_stable_minecraft(version), version_key(version) or VersionKey((), False, ()), version

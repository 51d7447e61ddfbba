"""Which release this is, and the version strings and tags that say so."""

import datetime
import re
from typing import Literal, NamedTuple

Channel = Literal["dev", "alpha", "beta", "release"]

BETA_NUMBER = r"[1-9][0-9]{0,8}"
BUILD_LENGTH = 7
_TAG = re.compile(
    r"v(?P<version>[0-9]{1,9}(?:\.[0-9]{1,9}){2,})"
    rf"(?:-beta\.(?P<beta>{BETA_NUMBER})"
    r"|-alpha\.(?P<alpha>[0-9]{8})"
    rf"|-dev-(?P<dev>[0-9a-f]{{{BUILD_LENGTH}}}))?"
    r"(?:\+(?P<mc>[a-z]?[0-9][A-Za-z0-9._-]*))?"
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
        """An add-on's has no Minecraft version."""
        return f"v{self.version}+{minecraft}" if minecraft else f"v{self.version}"

    def version_number(self, loader: str) -> str:
        """Modrinth's name for it."""
        return f"{self.version}+{loader}"


class Tag(NamedTuple):
    identity: Identity
    minecraft: str


def parse_tag(text: str, *, of_addon: bool = False) -> Tag | None:
    """The inverse of `Identity.tag`; None for a tag of any other form."""
    match = _TAG.fullmatch(text)
    if not match or bool(match["mc"]) == of_addon:
        return None
    if match["alpha"] and not is_date(match["alpha"]):
        return None
    minecraft = match["mc"] or ""
    for channel in _SEPARATORS:
        if match[channel]:
            return Tag(Identity(match["version"], channel, match[channel]), minecraft)
    return Tag(Identity(match["version"], "release"), minecraft)


def is_date(text: str) -> bool:
    try:
        return bool(re.fullmatch("[0-9]{8}", text) and datetime.date.fromisoformat(text))
    except ValueError:
        return False

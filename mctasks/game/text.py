"""Text that comes from the game, which any pack's script can choose."""

import re

_UNWANTED = re.compile(
    # Whole escape sequences first, so that no "[31m" is left of them; then the game's colour codes.
    r"\x1b\[[0-9;?]*[A-Za-z]|§[0-9a-v]"
    r"|[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]"
)


def plain(text: str) -> str:
    """Without anything that could steer a terminal. Tabs and line feeds stay."""
    return _UNWANTED.sub("", text)

"""doit takes any word that holds `=` for a variable, even an option's value, and drops it.

The next word would then become the value: `--reason "y=64" Nether` would act on another world.
"""

import sys
from collections.abc import Collection
from types import FrameType

from doit.doit_cmd import DoitMain


def with_stripped_values(words: list[str], flags: Collection[str]) -> list[str]:
    """`words` with the dropped values of these flags put back, as `--flag=value`."""
    typed = _typed_words()
    followers: dict[str, list[str]] = {flag: [] for flag in flags if flag in typed}
    for flag, word in zip(typed, [*typed[1:], ""], strict=False):
        followers.get(flag, []).append(word)
    restored = []
    for word in reversed(words):
        value = followers[word].pop() if followers.get(word) else ""
        restored.append(f"{word}={value}" if "=" in value and value[0] != "-" else word)
    return restored[::-1]


def _typed_words() -> list[str]:
    frame: FrameType | None = sys._getframe(1)
    while frame:
        if frame.f_code is DoitMain.run.__code__:
            return list(frame.f_locals["all_args"])
        frame = frame.f_back
    return []

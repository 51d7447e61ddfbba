"""Changes to a world's settings, as the user writes them: `GameType=1`, `abilities.mayfly=true`."""

import math
import struct
from collections.abc import Sequence

from mctasks.errors import MctasksError, suggestion
from mctasks.worlds.level.nbt import NUMBERS, Level, encoded

EXPERIMENTS, BETA_APIS = "experiments", "gametest"
BOOKKEEPING = ("experiments_ever_used", "saved_with_toggled_experiments")
"""Without these a server ignores the experiments."""

_SWITCHES = {"true": "1", "on": "1", "yes": "1", "false": "0", "off": "0", "no": "0"}
_NAMED_VALUES = {
    "GameType": {"survival": "0", "creative": "1", "adventure": "2", "spectator": "6"},
    "Difficulty": {"peaceful": "0", "easy": "1", "normal": "2", "hard": "3"},
}
_KINDS = [*NUMBERS, "string"]


def with_experiment(level: Level, name: str, is_on: bool = True) -> Level:
    for key in (name, *BOOKKEEPING) if is_on else [name]:
        if is_on or level.find([EXPERIMENTS, key]):
            level = level.with_tag([EXPERIMENTS, key], "byte", bytes([is_on]))
    return level


def with_setting(level: Level, assignment: str) -> Level:
    """A tag keeps its type. Only an experiment is added without one, as in `name:int=3`."""
    target, has_value, text = assignment.partition("=")
    if not has_value:
        raise MctasksError(
            f"Write a setting as KEY=VALUE, such as GameType=1; found {assignment!r}."
        )
    key, _, kind = target.strip().rpartition(":")
    if kind not in _KINDS:
        key, kind = target.strip(), ""
    keys = _keys(level, key)
    tag = level.find(keys)
    if len(keys) == 2 and keys[0] == EXPERIMENTS and keys[1]:
        if not tag and keys[1] != BETA_APIS and not kind:
            _refuse_near_miss(level, keys[1])
        return with_experiment(level, keys[1], _encode(key, "byte", text) != b"\0")
    if not (tag or (kind and all(keys))):
        hint = _nearest(level, key) or f" To add it, name its type, as in {key}:int=1."
        raise MctasksError(f"The world has no setting {key}.{hint}")
    kind = kind or (tag.kind if tag else "")
    if kind not in _KINDS:
        raise MctasksError(f"{key} is a {kind}. Only a number or a text can be set.")
    return level.with_tag(keys, kind, _encode(key, kind, text))


def without_setting(level: Level, key: str) -> Level:
    keys = _keys(level, key.strip())
    if not level.find(keys):
        raise MctasksError(f"The world has no setting {key}.{_nearest(level, key)}")
    return level.without_tag(keys)


def _keys(level: Level, key: str) -> Sequence[str]:
    return [key] if level.find([key]) else key.split(".")


def _encode(key: str, kind: str, text: str) -> bytes:
    names, word = _NAMED_VALUES.get(key, _SWITCHES if kind == "byte" else {}), text.strip().lower()
    try:
        if kind == "string":
            return encoded(kind, text)
        number = float(word) if kind in ("float", "double") else int(names.get(word, word))
        if math.isfinite(number):
            return encoded(kind, number)
    except (ValueError, OverflowError, struct.error):
        pass
    raise MctasksError(f"{key} takes {_range_of(kind, list(names))}; found {text[:80]!r}.")


def _range_of(kind: str, names: list[str]) -> str:
    if kind == "string":
        return "a text of at most 65,535 bytes"
    if kind in ("float", "double"):
        return "a number such as 0.5"
    limit = 1 << (8 * struct.calcsize(f"<{NUMBERS[kind]}") - 1)
    words = "true, false" if kind == "byte" else ", ".join(names)
    return f"{f'{words} or ' if words else ''}a whole number from {-limit} to {limit - 1}"


def _nearest(level: Level, key: str) -> str:
    known = list(level.root.value)
    for name, tag in level.root.value.items():
        known += [f"{name}.{inner}" for inner in tag.value] if tag.kind == "compound" else []
    return suggestion(key, [name for name in known if name.isprintable()], 0.75)


def _refuse_near_miss(level: Level, name: str) -> None:
    """Experiments come and go with the game's versions, so any other name is taken as it is."""
    present = level.find([EXPERIMENTS])
    known = [BETA_APIS, *(present.value if present and present.kind == "compound" else ())]
    is_beta = name.lower().replace("_", "").replace(" ", "").startswith("betaapi")
    if hint := suggestion(BETA_APIS if is_beta else name, known, 0.85):
        raise MctasksError(
            f"The world has no experiment {name}.{hint} {EXPERIMENTS}.{name}:byte=1 adds it."
        )

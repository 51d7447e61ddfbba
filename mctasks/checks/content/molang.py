"""Molang's brackets, quotes and built-in names. Its grammar is not parsed."""

import functools
import re
from typing import Any

from mctasks.checks.content.notes import Keys, Notes
from mctasks.checks.nearness import did_you_mean
from mctasks.checks.vocabulary.words import Vocabulary

_SIGN = re.compile(r"(?<![\w./:-])(?:query|q|math|variable|v|temp|t|context|c|array)\.[a-z_]")
_BUILT_IN = re.compile(r"(?<![\w.])(query|q|math)\.(\w+)")
_QUOTED = re.compile(r"'[^']*'")
_LONGEST_SCRIPT = 2000
_CLOSING = {"(": ")", "[": "]", "{": "}"}


def check_molang(notes: Notes, keys: Keys, text: str, holder: Any, vocabulary: Vocabulary) -> None:
    """Passes over text that shows no sign of being Molang."""
    imbalance, names = _read(text)
    if imbalance and type(holder) is list and len(holder) > _LONGEST_SCRIPT:
        imbalance = None
    elif imbalance and type(holder) is list:
        # The game joins the lines of a script, so a block may span several.
        whole = _read(" ".join(line for line in holder if isinstance(line, str)))[0]
        imbalance = imbalance if imbalance == whole else None
    if imbalance:
        notes.fault("molang-syntax", keys, f"This Molang has {imbalance}.", "Pair it or remove it.")
    known = vocabulary.names("molang")
    for name in names:
        if known is None:
            notes.use("word", "molang")
        elif name not in known and not notes.is_full:
            remedy = did_you_mean(vocabulary.near("molang").nearest(name), "Correct the name.")
            notes.fault("molang-syntax", keys, f"Molang has no {name}.", remedy)


@functools.lru_cache(4096)
def _read(text: str) -> tuple[str | None, tuple[str, ...]]:
    if not _SIGN.search(code := text.lower()):
        return None, ()
    code = _QUOTED.sub("0", code)
    found = _BUILT_IN.findall(code.partition("'")[0])
    names = {f"{'math' if prefix == 'math' else 'query'}.{name}": 0 for prefix, name in found}
    return _imbalance(code), tuple(names)


def _imbalance(code: str) -> str | None:
    if "'" in code:
        return "a ' that is never closed"
    opened: list[str] = []
    for bracket in re.findall(r"[][(){}]", code):
        if bracket in _CLOSING:
            opened.append(bracket)
        elif not opened:
            return f"a {bracket} that closes nothing"
        elif _CLOSING[last := opened.pop()] != bracket:
            return f"a {last} that is never closed"
    return f"a {opened[-1]} that is never closed" if opened else None

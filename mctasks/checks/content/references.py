"""Compares the names that files use with those that the project and the game define."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import NamedTuple

from mctasks.checks.content.index import Index
from mctasks.checks.content.languages import ENGLISH
from mctasks.checks.content.notes import MOST_FAULTS
from mctasks.checks.findings import Finding
from mctasks.checks.nearness import did_you_mean
from mctasks.console import log
from mctasks.project.model import Pack

Verdict = tuple[str, str, str]
"""A rule, a message and a remedy."""


class Kind(NamedTuple):
    message: str
    remedy: str
    is_file: bool = False
    minds_case: bool = False


_DEFINE = "Define it, or correct the name."
_ADD = "Add the file, or correct the path."
_KINDS = {
    "icon": Kind("item_texture.json has no entry {}.", "Add one.", minds_case=True),
    "block texture": Kind("terrain_texture.json has no entry {}.", "Add one.", minds_case=True),
    "sound": Kind("sound_definitions.json has no entry {}.", "Add one."),
    "texture": Kind("There is no texture {}.", _ADD, is_file=True),
    "sound file": Kind("There is no sound file {}.", _ADD, is_file=True),
    "table": Kind("There is no table {}.", _ADD, is_file=True),
    "function": Kind("There is no functions/{}.mcfunction.", _ADD, is_file=True),
    "geometry": Kind("No model defines {}.", _DEFINE),
    "animation": Kind("The resource pack has no {}.", _DEFINE),
    "behavior animation": Kind("The behavior pack has no {}.", _DEFINE),
    "render controller": Kind("The resource pack has no {}.", _DEFINE),
    "short name": Kind("No entity has an animation called {}.", _DEFINE),
    "particle": Kind("There is no particle {}.", _DEFINE),
    "id": Kind("No item, block, entity or feature has the id {}.", _DEFINE),
}
_NONE_IN_VANILLA = ("function", "behavior animation")
_UNIQUE = ("item", "block", "entity", "recipe", "geometry", "animation", "behavior animation")


class References:
    """`is_partial` says that something which we cannot see, such as another pack, defines names."""

    def __init__(self, index: Index, namespace: str | None, *, is_partial: bool) -> None:
        self._index, self._vocabulary = index, index.vocabulary
        self._namespace, self._is_partial = namespace, is_partial
        self._verdicts: dict[str, Verdict | None] = {}
        self._first_two: dict[tuple[str, Pack], list[str]] = {}
        self.unconfirmed: set[str] = set()
        """The names that were let pass for that reason."""
        self.lacks_vocabulary = False

    def check(self, pack: Pack, names: Iterable[str], *, alone: bool = False) -> Iterator[Finding]:
        """Of two files with one id the later is named, unless each is looked at `alone`."""
        definers, known = self._index.definers, self._index.facts.get(pack, {})
        for name in filter(known.__contains__, names):
            faults, defined, used = known[name]
            missing = _first(
                (symbol, self._verdict(symbol)) for symbol in used if symbol not in definers
            )
            repeated = _first(
                (symbol, self._repeat(symbol, pack, name, alone))
                for symbol in defined
                if len(definers[symbol]) > 1
            )
            for rule, line, message, remedy in faults:
                yield Finding(rule, pack.source / name, line, message, remedy)
            if missing or repeated:
                # The cache keeps no places, so the few files with a finding are read again.
                notes = self._index.read(pack, name)
                placed = [(notes.line_of_use(symbol), verdict) for symbol, verdict in missing]
                placed += [(notes.line_of_definition(s), verdict) for s, verdict in repeated]
                for line, (rule, message, remedy) in placed:
                    yield Finding(rule, pack.source / name, line, message, remedy)

    def _repeat(self, symbol: str, pack: Pack, name: str, alone: bool) -> Verdict | None:
        kind, _, identifier = symbol.partition(":")
        if kind not in _UNIQUE or name.startswith("subpacks/"):
            return None
        if (symbol, pack) not in self._first_two:
            files = (n for p, n in self._index.definers[symbol] if p == pack)
            self._first_two[symbol, pack] = sorted(
                n for n in files if not n.startswith("subpacks/")
            )[:2]
        first, *second = self._first_two[symbol, pack]
        if not second or (name == first != second[0] and not alone):
            return None
        other = second[0] if name == first else first
        place = "This file" if other == name else log.shown(pack.source / other)
        message = f"{place} also defines {identifier}, and the game keeps one of the two."
        return "duplicate-identifier", message, "Rename or remove one."

    def _verdict(self, symbol: str) -> Verdict | None:
        if symbol not in self._verdicts:
            self._verdicts[symbol] = self._judge(symbol)
        return self._verdicts[symbol]

    def _judge(self, symbol: str) -> Verdict | None:
        kind, _, name = symbol.partition(":")
        if f"anything:{name}" in self._index.definers:
            return None
        if kind == "word":
            self.lacks_vocabulary = True
            return None
        if kind == "path":
            twins = (self._index.names(k).in_other_case(name) for k in _KINDS if _KINDS[k].is_file)
            return next(
                (_wrong_case(name, twin) for twin in twins if twin not in (None, name)), None
            )
        if kind == "name":
            return self._unnamed(name)
        if kind == "command":
            return self._unknown_command(name)
        return self._undefined(kind, name)

    def _undefined(self, kind: str, name: str) -> Verdict | None:
        if self._is_vanillas(kind, name) or not _is_a_name(kind, name):
            return None
        about, own = _KINDS[kind], self._index.names(kind)
        if (twin := own.in_other_case(name)) and not about.minds_case:
            return _wrong_case(name, twin) if about.is_file else None
        is_games = kind == "id" and name.startswith("minecraft:")
        meant = self._misspelt_vanilla_id(name) if is_games else twin or own.one_slip_from(name)
        if not meant and not self._must_be_ours(kind, name):
            return None
        if not meant and self._is_partial:
            self.unconfirmed.add(name)
            return None
        meant = meant or own.nearest(name) or self._vocabulary.near(kind).one_slip_from(name)
        return "missing-reference", about.message.format(name), did_you_mean(meant, about.remedy)

    def _misspelt_vanilla_id(self, name: str) -> str | None:
        """Old ids, such as `netherstar` and `grass`, still work, and no package lists all."""
        is_short = len(name) < len("minecraft:diamond")
        if is_short and self._vocabulary.names("old id") is None:
            return None
        meant = self._vocabulary.near("id").one_slip_from(name)
        return meant if meant and meant.replace("_", "") != name.lower().replace("_", "") else None

    def _is_vanillas(self, kind: str, name: str) -> bool:
        lists = [self._vocabulary.names(k) for k in ((kind, "old id") if kind == "id" else (kind,))]
        return any(name.lower() in names for names in lists if names)

    def _must_be_ours(self, kind: str, name: str) -> bool:
        """Whether a name that the project lacks is sure not to be the game's or another pack's."""
        if kind == "short name":
            return False
        if kind in ("id", "particle") and name.partition(":")[0] in self._namespaces:
            return True
        if kind in _NONE_IN_VANILLA:
            return True
        if self._vocabulary.names(kind) is not None:
            return kind != "id" and (kind != "particle" or name.startswith("minecraft:"))
        self.lacks_vocabulary = True
        marks = (rf"(?<![a-z0-9]){re.escape(space)}(?![a-z0-9])" for space in self._namespaces)
        return kind not in ("id", "particle") and any(re.search(mark, name) for mark in marks)

    def _unnamed(self, key: str) -> Verdict | None:
        prefix, _, identifier = key.partition(".")
        definers = self._index.definers
        # An item may stand in for the block of its id, and either names both.
        is_shared = f"item:{identifier}" in definers and f"block:{identifier}" in definers
        if "name:*" in definers or (
            is_shared and (prefix == "tile" or f"name:tile.{identifier}" in definers)
        ):
            return None
        if self._index.names("name").in_other_case(key):
            return None
        near = self._index.names("name").one_slip_from(key)
        is_spare = near and f"id:{near.partition('.')[2]}" not in definers
        if self._is_partial and not is_spare:
            self.unconfirmed.add(f"{key}.name")
            return None
        remedy = f"Add {key}.name=... to the resource pack's {ENGLISH}."
        message = f"{identifier} has no name, so players see a key."
        return "missing-name", message, f"{ENGLISH} has {near}; correct it." if is_spare else remedy

    def _unknown_command(self, name: str) -> Verdict | None:
        known, near = self._vocabulary.names("command"), self._vocabulary.near("command")
        self.lacks_vocabulary |= known is None
        may_be_added = self._is_partial or "command:*" in self._index.definers
        if known is None or name in known or (may_be_added and not near.one_slip_from(name)):
            return None
        remedy = did_you_mean(near.nearest(name), "Correct it, or begin a comment with #.")
        return "unknown-command", f"The game has no command {name}.", remedy

    @cached_property
    def _namespaces(self) -> set[str]:
        ids = [symbol for symbol in self._index.definers if symbol.startswith("id:")]
        spaces = {symbol.split(":")[1] for symbol in ids}
        # A resource pack alone dresses the things of a behavior pack that is not here.
        if self._namespace and any(pack.kind == "BP" for pack in self._index.facts):
            spaces.add(self._namespace)
        return spaces - {"minecraft"}


def _first(judged: Iterable[tuple[str, Verdict | None]]) -> list[tuple[str, Verdict]]:
    return list(islice(((symbol, verdict) for symbol, verdict in judged if verdict), MOST_FAULTS))


def _is_a_name(kind: str, name: str) -> bool:
    """As opposed to something that is built into the game, or that means `nothing`."""
    if kind == "geometry":
        return not name.startswith("minecraft:")
    if kind == "texture":
        return "/" in name
    if kind == "sound file":
        # The game fetches its music apart from the packs.
        return not name.startswith("sounds/music/game/")
    if kind == "short name":
        # Vanilla's entities have these too, and any two short words are a slip apart.
        return len(name) > 4
    return kind != "id" or ":" in name


def _wrong_case(path: str, on_disk: str) -> Verdict:
    remedy = "Make the two alike: outside Windows, letter case matters."
    return "path-case", f"{path} is spelt {on_disk} on disk.", remedy

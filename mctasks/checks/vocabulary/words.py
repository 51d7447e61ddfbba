"""The names and field types of the game, as far as the packages at hand list them."""

from collections.abc import Iterable
from typing import Any

from mctasks.checks.nearness import Names
from mctasks.checks.vocabulary.corrections import FIELDS, UNLISTED

Part = dict[str, Any]
"""What one package gives: `package`, `release`, `names` by kind, and `fields` by path."""


class Vocabulary:
    """A kind of name that no package lists is None, which is not the same as empty."""

    def __init__(self, parts: Iterable[Part] = ()) -> None:
        self._parts = list(parts)
        self._sets: dict[str, frozenset[str] | None] = {}
        self._near: dict[str, Names] = {}
        self.packages = {part["package"]: part["release"] for part in self._parts}
        self.key = " ".join(f"{part['package']}@{part['release']}" for part in self._parts)
        self.fields: dict[str, dict[str, Any]] = {}
        """A JSON Schema for the plain values at paths like `item minecraft:food/nutrition`."""
        for part in self._parts:
            self.fields |= part.get("fields", {})
        self.fields |= FIELDS

    def names(self, kind: str) -> frozenset[str] | None:
        if kind not in self._sets:
            lists = [part["names"][kind] for part in self._parts if kind in part["names"]]
            unlisted = UNLISTED.get(kind, "").split()
            self._sets[kind] = frozenset(unlisted).union(*lists) if lists else None
        return self._sets[kind]

    def near(self, kind: str) -> Names:
        if kind not in self._near:
            self._near[kind] = Names(self.names(kind) or ())
        return self._near[kind]

    def exports(self, module: str) -> frozenset[str] | None:
        return self.names(f"export of {module}")

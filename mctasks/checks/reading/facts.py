"""Remembers what was learnt from each file, so that only changed files are read again."""

import functools
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

from mctasks._version import __version__
from mctasks.checks.reading.forking import map_on_two_cores
from mctasks.files.records import read_record, write_record
from mctasks.files.stamps import UNSURE
from mctasks.files.state import State
from mctasks.files.tree import Tree

Facts = TypeVar("Facts")


class Cache:
    """Plain data that holds while the rules and `key` do. Use it within the project's turn."""

    def __init__(self, state: State, name: str, key: str = "") -> None:
        self._path = state.folder / "cache" / f"check-{name}.jsonl"
        self._key = f"{_version_of_the_rules()} {key}"

    def read(self) -> Any:
        record = read_record(self._path) or {}
        return record.get("data") if record.get("key") == self._key else None

    def write(self, data: object) -> None:
        write_record(self._path, {"data": data}, {"key": self._key})


class FactCache:
    def __init__(self, state: State, name: str, key: str = "") -> None:
        self._cache = Cache(state, name, key)
        self._old: dict[str, list[Any]] = self._cache.read() or {}
        self._new: dict[str, list[Any]] = {}

    def recall(
        self, tree: Tree, names: Sequence[str], learn: Callable[[str], Facts], prefix: str = ""
    ) -> list[Facts]:
        """`learn(name)` for each name, unless that is known. `prefix` tells trees apart."""
        stale = []
        for name in names:
            known, stamp = self._old.get(prefix + name), tree.stamps[name]
            if known and known[0] == stamp != UNSURE:
                self._new[prefix + name] = known
            else:
                stale.append(name)
        for name, facts in zip(stale, map_on_two_cores(learn, stale), strict=True):
            self._new[prefix + name] = [tree.stamps[name], facts]
        return [self._new[prefix + name][1] for name in names]

    def save(self) -> None:
        """Forgets the files that were not asked about."""
        if self._new != self._old:
            self._cache.write(self._new)


@functools.cache
def _version_of_the_rules() -> str:
    """An install from git changes the code without changing its version."""
    folders = os.walk(Path(__file__).parents[1])
    files = (f"{at}/{name}" for at, _, names in folders for name in names if name.endswith(".py"))
    return f"{__version__} {max(map(os.path.getmtime, files), default=0)}"

"""The versions that a network has of one package, read no sooner than they are needed."""

import re
from collections.abc import Iterator, Sequence, Set
from datetime import UTC, datetime
from functools import cached_property
from itertools import groupby
from typing import Any

from mctasks.errors import suggestion
from mctasks.mdn.sources.network import Network
from mctasks.mdn.sources.releases import Need, Release, Shelf
from mctasks.mdn.spec.faults import Fault, found
from mctasks.mdn.spec.names import admits, is_package_id, is_version_id, named_versions
from mctasks.mdn.spec.reading import read_package, read_version
from mctasks.mdn.spec.rules import parse_time
from mctasks.project.fabric_ranges import InvalidRange, version_key

_UNDATED = datetime.min.replace(tzinfo=UTC)
_GAME_PREFIX = re.compile(r"1\.(?:[7-9]|1[0-9]|2[01])(?:\.[0-9]+)?-(?=[0-9]+\.[0-9])")


def read_shelf(network: Network, package: str) -> Shelf:
    if not is_package_id(package):
        return Shelf(problem=f"{found(package)} is not a package id that stays in its folder.")
    if package not in network.packages:
        hint = suggestion(package, sorted(network.packages))
        return Shelf(problem=f"The network has no package {package}.{hint}")
    reading = read_package(network.read_package(package), package)
    if not reading.model or reading.obstacle:
        return Shelf(problem=f"{package} cannot be installed: {reading.obstacle}.")
    return NetworkShelf(network, package, reading.model.type)


class NetworkShelf(Shelf):
    def __init__(self, network: Network, package: str, type: str) -> None:
        super().__init__(type)
        self._network, self._package = network, package
        names = network.versions(package)
        self._ids = frozenset(filter(is_version_id, names))
        self._releases: dict[str, Release | None] = {}
        self._matches: dict[str | tuple[str, ...], frozenset[str]] = {}
        for name in set(names) - self._ids:
            detail = f"{found(name)} is not a version id that stays in its folder"
            self.passed_over[name] = Fault("unsafe-name", package, "", detail)

    def release(self, id: str) -> Release | None:
        if id not in self._releases:
            package = self._package
            reading = read_version(self._network.read_version(package, id), package, self.type, id)
            model, obstacle, release = reading.model, reading.obstacle, None
            # A name that leaves its folder is refused aloud if chosen, never quietly avoided.
            if model and (obstacle is None or obstacle.kind == "unsafe-name"):
                release = Release(package, self.type, id, id, model, reading.faults, obstacle)
            elif obstacle:
                self.passed_over[id] = obstacle
            self._releases[id] = release
        return self._releases[id]

    def admits(self, need: Need, release: Release) -> bool:
        return release.id in self.matching(need)

    def matching(self, *needs: Need) -> frozenset[str]:
        for need in needs:
            if need.range not in self._matches:
                try:
                    ids = frozenset(id for id in self._ids if admits(need.range, id))
                except InvalidRange:
                    ids = frozenset()
                self._matches[need.range] = ids
        return frozenset.intersection(*(self._matches[need.range] for need in needs))

    def best_first(self, needs: Sequence[Need], preferred: str | None) -> Iterator[Release]:
        ids = self.matching(*needs)
        first = next(iter(ids)) if len(ids) == 1 else preferred
        if first and first in ids and (release := self.release(first)):
            yield release
        unstable = []
        for rank in self._ranks(ids - {first}):
            self._network.ahead(self.release, [id for id in rank if id not in self._releases])
            for release in sorted(filter(None, map(self.release, rank)), key=self._age)[::-1]:
                if release.model.release_type == "release":
                    yield release
                else:
                    unstable.append(release)
        yield from unstable

    def numbers(self) -> list[str]:
        return sorted(self._ids, key=lambda id: (self._order[id], id), reverse=True)

    def named_equal(self, need: Need, release: Release) -> str | None:
        named = [name for name in named_versions(need.range) if name in self._ids]
        equals = (name for name in named if version_key(name) == version_key(release.id))
        return release.id if release.id in named else next(equals, None)

    def _ranks(self, ids: Set[str]) -> list[list[str]]:
        """Groups that only their files can put in order, from the newest group down."""
        if not self._is_numbered:
            return [sorted(ids)]
        ordered = sorted(ids, key=self._order.__getitem__, reverse=True)
        return [sorted(rank) for _, rank in groupby(ordered, self._order.__getitem__)]

    def _age(self, release: Release) -> tuple[Any, ...]:
        moment = parse_time(release.model.release_time) or _UNDATED
        return moment, self._order[release.id], _runs(release.id), release.id

    @cached_property
    def _is_numbered(self) -> bool:
        return all(map(version_key, self._ids))

    @cached_property
    def _order(self) -> dict[str, tuple[Any, ...]]:
        """Fabric's order, but for what follows a dash, which is often a version of its own."""
        numbers = {id: id for id in self._ids}
        # Where only some ids start with the game's version, it says nothing about their order.
        if not all("-" in id for id in self._ids):
            numbers = {id: id[m.end() :] if (m := _GAME_PREFIX.match(id)) else id for id in numbers}
        order: dict[str, tuple[Any, ...]] = {}
        for id, number in numbers.items():
            key = version_key(number) or version_key(id)
            tail = _runs(number.partition("+")[0].partition("-")[2])
            order[id] = (True, key.core, key.is_final, tail) if key else (False, _runs(id))
        return order


def _runs(text: str) -> tuple[tuple[bool, int, str], ...]:
    """Compares runs of digits as numbers, which come before words."""
    runs = re.findall("[0-9]+|[A-Za-z]+", text)
    return tuple((True, 0, run) if run.isalpha() else (False, int(run), "") for run in runs)

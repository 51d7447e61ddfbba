"""The versions that a network offers, best first, read no sooner than they are needed."""

from collections.abc import Iterable, Iterator, Mapping, Set
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from mctasks.errors import suggestion
from mctasks.mdn.sources.network import Network
from mctasks.mdn.spec.faults import Fault, found
from mctasks.mdn.spec.models import Relationship, Side, Version, is_on
from mctasks.mdn.spec.names import admits, is_package_id, is_version_id, meant_package
from mctasks.mdn.spec.reading import read_package, read_version
from mctasks.mdn.spec.rules import parse_time
from mctasks.project.fabric_ranges import InvalidRange, Range, VersionKey, version_key

_UNDATED = datetime.min.replace(tzinfo=UTC)


@dataclass(frozen=True, eq=False)
class Release:
    """One version of one package. There is one object for each, so identity is equality."""

    package: str
    type: str
    id: str
    model: Version
    faults: list[Fault]
    obstacle: Fault | None

    def __str__(self) -> str:
        return f"{self.package} {self.id}"

    def is_on(self, side: Side) -> bool:
        return is_on(side, self.model.side)

    def relationships(self, side: Side) -> list[Relationship]:
        if not self.is_on(side):
            return []
        return [item for item in self.model.relationships if is_on(side, item.side)]


@dataclass
class Shelf:
    """What has been read of one package."""

    type: str = ""
    ids: frozenset[str] = frozenset()
    problem: str = ""
    """Why there are no `ids`, if the package cannot be used at all."""
    releases: dict[str, Release | None] = field(default_factory=dict)
    passed_over: dict[str, Fault] = field(default_factory=dict)
    matches: dict[str | tuple[str, ...], frozenset[str]] = field(default_factory=dict)

    @cached_property
    def is_numbered(self) -> bool:
        return all(map(version_key, self.ids))


class Wish(NamedTuple):
    package: str
    range: Range


class Catalog:
    def __init__(self, network: Network, aliases: Mapping[str, str]) -> None:
        self._network, self._aliases = network, aliases
        self._shelves: dict[str, Shelf] = {}

    def meant(self, name: str) -> str:
        return meant_package(name, self._network.packages, self._aliases)

    def has(self, package: str) -> bool:
        return package in self._network.packages

    def shelf(self, package: str) -> Shelf:
        if package not in self._shelves:
            self._shelves[package] = self._read_shelf(package)
        return self._shelves[package]

    def matching(self, package: str, range: Range) -> frozenset[str]:
        shelf = self.shelf(package)
        key = range if isinstance(range, str) else tuple(range)
        if key not in shelf.matches:
            try:
                shelf.matches[key] = frozenset(v for v in shelf.ids if admits(range, v))
            except InvalidRange:
                shelf.matches[key] = frozenset()
        return shelf.matches[key]

    def release(self, package: str, version: str) -> Release | None:
        """None if its file is too faulty to resolve with."""
        shelf = self.shelf(package)
        if version not in shelf.releases:
            data = self._network.read_version(package, version)
            reading = read_version(data, package, shelf.type, version)
            model, obstacle, release = reading.model, reading.obstacle, None
            # A name that leaves its folder is refused aloud if chosen, never quietly avoided.
            if model and (obstacle is None or obstacle.kind == "unsafe-name"):
                release = Release(package, shelf.type, version, model, reading.faults, obstacle)
            elif obstacle:
                shelf.passed_over[version] = obstacle
            shelf.releases[version] = release
        return shelf.releases[version]

    def best_first(self, package: str, ids: Set[str], preferred: str | None) -> Iterator[Release]:
        """The preferred version, then the stable ones from the newest, then the others."""
        first = next(iter(ids)) if len(ids) == 1 else preferred
        if first and first in ids and (release := self.release(package, first)):
            yield release
        unstable = []
        for rank in self._ranks(package, ids - {first}):
            unread = [name for name in rank if name not in self.shelf(package).releases]
            self._network.ahead(lambda name: self.release(package, name), unread)
            releases = filter(None, (self.release(package, name) for name in rank))
            for release in sorted(releases, key=_age, reverse=True):
                if release.model.release_type == "release":
                    yield release
                else:
                    unstable.append(release)
        yield from unstable

    def read_ahead(self, wishes: Iterable[Wish], side: Side, preferred: Mapping[str, str]) -> None:
        """Read the likeliest versions a whole level of the tree at a time, to save round trips."""
        seen: set[str] = set()
        following = list(wishes)
        self._network.ahead(self.shelf, {wish.package for wish in following})
        requested = {wish.package: self.matching(*wish) for wish in following}

        def visit(wish: Wish) -> None:
            ids = self.matching(*wish)
            for release in self.best_first(wish.package, ids, preferred.get(wish.package)):
                ties = (item for item in release.relationships(side) if item.type == "required")
                needed = [Wish(self.meant(item.id), item.version) for item in ties]
                if all(
                    requested[n.package] & self.matching(*n)
                    for n in needed
                    if n.package in requested
                ):
                    following.extend(needed)
                    return

        while level := {wish.package: wish for wish in following if wish.package not in seen}:
            seen.update(level)
            self._network.ahead(visit, level.values())

    def _ranks(self, package: str, ids: Set[str]) -> list[list[str]]:
        """Groups that only their files can put in order, from the newest group down."""
        if not self.shelf(package).is_numbered:
            return [sorted(ids)]
        ordered = sorted(ids, key=_key, reverse=True)
        return [sorted(rank) for _, rank in groupby(ordered, _key)]

    def _read_shelf(self, package: str) -> Shelf:
        if not is_package_id(package):
            return Shelf(problem=f"{found(package)} is not a package id that stays in its folder.")
        if not self.has(package):
            hint = suggestion(package, sorted(self._network.packages))
            return Shelf(problem=f"The network has no package {package}.{hint}")
        reading = read_package(self._network.read_package(package), package)
        if not reading.model or reading.obstacle:
            return Shelf(problem=f"{package} cannot be installed: {reading.obstacle}.")
        names = self._network.versions(package)
        shelf = Shelf(reading.model.type, frozenset(filter(is_version_id, names)))
        for name in set(names) - shelf.ids:
            detail = f"{found(name)} is not a version id that stays in its folder"
            shelf.passed_over[name] = Fault("unsafe-name", package, "", detail)
        return shelf


def _key(version: str) -> VersionKey:
    key = version_key(version)
    assert key
    return key


def _age(release: Release) -> tuple[datetime, tuple[VersionKey, ...], str]:
    key = version_key(release.id)
    return parse_time(release.model.release_time) or _UNDATED, (key,) if key else (), release.id

"""Ties the mod ids that jars speak of to the packages that hold those mods.

Neither Modrinth nor a network lists mod ids, so they are learnt as jars are read, and the
resolver runs again whenever that changes what it was told.
"""

from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

from mctasks.errors import MctasksError
from mctasks.mdn import jars
from mctasks.mdn.sources.platform import Platform
from mctasks.mdn.sources.releases import Release
from mctasks.mdn.spec.models import Side
from mctasks.mdn.spec.names import MODRINTH
from mctasks.release.bundling.jar import Dependency, JarError, read_mods

_FABRIC_API = "fabric-api"


class Jar:
    def __init__(self, path: Path, platform: Platform) -> None:
        broken: list[JarError] = []
        try:
            self.mods = jars.mods_for(read_mods(path, broken), platform.runs)
        except JarError as error:
            self.mods, broken = [], [error]
        self.path, self.is_readable = path, bool(self.mods) or not broken
        self.ids = jars.ids_of(self.mods)

    @property
    def version(self) -> str | None:
        return jars.stated_version(self.mods[0]) if self.mods else None

    @property
    def side(self) -> str:
        sides = {mod.side for mod in self.mods}
        return sides.pop() if len(sides) == 1 else "both"

    @cached_property
    def nested_ids(self) -> set[str]:
        return jars.ids_of(list(jars.nested_mods(self.path))) if self.is_readable else set()

    @cached_property
    def ties(self) -> list[Dependency]:
        """Those on mods outside the jar."""
        ties = (item._replace(id=item.id.lower()) for mod in self.mods for item in mod.dependencies)
        return [
            item
            for item in ties
            if item.ranges
            and item.id not in self.ids
            and (item.id in jars.PLATFORM_IDS or item.id not in self.nested_ids)
        ]

    def depends_on(self, side: Side) -> list[str]:
        return [
            item.id
            for item in self.ties
            if item.relation == "depends"
            and item.side in (side, "both")
            and item.id not in jars.PLATFORM_IDS
        ]


class Owner(NamedTuple):
    package: str
    takes_ranges: bool
    """Whether the package's versions are known to be those that its jars declare."""


class ModIds:
    """`provider` gives a package that can be added for a mod id, if one is known."""

    def __init__(self, requested: Collection[str], provider: Callable[[str], str | None]) -> None:
        self._requested, self._provider = requested, provider
        self._owners: dict[str, Owner] = {}
        self.stand_ins: dict[str, str] = {}
        """For a package that is left out, the one that holds the same mod."""
        self.needed_on: set[tuple[str, Side]] = set()
        """Where a jar depends on a package that Modrinth lists for the other side only."""
        self.warnings: list[str] = []
        self._has_news = False

    def owner(self, mod_id: str) -> Owner | None:
        return self._owners.get(mod_id)

    def note(self, package: str, jar: Jar, *, takes_ranges: bool = True) -> None:
        # A jar may hold several mods, but a package has the version of its first.
        main = jars.ids_of(jar.mods[:1])
        for mod_id in jar.ids - jars.PLATFORM_IDS:
            known = self._owners.get(mod_id)
            # What was only added for this id can take ranges, now that its jar is read.
            if not known or (known.package == package and not known.takes_ranges):
                owner = Owner(package, takes_ranges and mod_id in main)
                self._has_news |= owner != known
                self._owners[mod_id] = owner

    def take_news(self) -> bool:
        had_news, self._has_news = self._has_news, False
        return had_news

    def review(self, installed: Mapping[Release, Jar], side: Side) -> list[str]:
        """Learn from one side's choice. Returns warnings, which hold unless there is news."""
        if self._find_twins(installed):
            return []
        packages = {release.package for release in installed}
        provided = set().union(*(jar.ids for jar in installed.values()))
        warnings = []
        for release, mod_id in _dependencies(installed, side):
            if mod_id in provided or any(mod_id in jar.nested_ids for jar in installed.values()):
                continue
            owner = self._owners.get(mod_id)
            if owner and owner.package not in packages:
                self._has_news |= (owner.package, side) not in self.needed_on
                self.needed_on.add((owner.package, side))
            elif not owner and (package := self._provider(_holder_of(mod_id))):
                self._owners[mod_id], self._has_news = Owner(package, False), True
            else:
                warnings.append(
                    f"{release} needs the mod {mod_id}, which nothing in the lock provides. "
                    "Add its project with mdn-require."
                )
        return warnings

    def _find_twins(self, installed: Mapping[Release, Jar]) -> bool:
        """The one that the config names stays, and between equals the network's."""

        def weight(release: Release) -> tuple[bool, bool, str]:
            package = release.package
            return package not in self._requested, bool(release.modrinth_project), package

        marks = {release: _marks(release, jar) for release, jar in installed.items()}
        for kept, other in combinations(sorted(installed, key=weight), 2):
            is_networks = not (kept.modrinth_project or other.modrinth_project)
            if is_networks or not (shared := marks[kept] & marks[other]):
                continue
            same = f"{kept.package} and {other.package} both hold the mod {min(shared)}."
            if other.package in self._requested:
                if kept.modrinth_project:
                    raise MctasksError(f"{same} Remove one from mdn.requires.")
                self.warnings.append(f"{same} Only the network's is installed.")
            for replaced in (other.package, *self.stand_ins):
                if self.stand_ins.get(replaced, replaced) == other.package:
                    self.stand_ins[replaced] = kept.package
            self._owners = {k: v for k, v in self._owners.items() if v.package != other.package}
            self._owners |= {
                mod_id: Owner(kept.package, False)
                for mod_id in installed[other].ids - self._owners.keys()
            }
            self._has_news = True
            return True
        return False


def _dependencies(installed: Mapping[Release, Jar], side: Side) -> Iterator[tuple[Release, str]]:
    """A network's mods are taken at their relationships' word."""
    for release, jar in installed.items():
        if release.modrinth_project:
            yield from ((release, mod_id) for mod_id in dict.fromkeys(jar.depends_on(side)))


def _holder_of(mod_id: str) -> str:
    is_api = mod_id == "fabric" or jars.FABRIC_API_MODULE.fullmatch(mod_id)
    return _FABRIC_API if is_api else mod_id


def _marks(release: Release, jar: Jar) -> set[str]:
    """Two jars that share one cannot be loaded together."""
    return jar.ids - jars.PLATFORM_IDS or {release.package.removeprefix(MODRINTH)}

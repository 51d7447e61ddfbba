"""What relationships mean for one side: which versions of a package they leave."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from mctasks.mdn.sources.catalog import Catalog
from mctasks.mdn.sources.releases import Need, Release
from mctasks.mdn.spec.models import Side

_LOOK_AHEAD = 8


class Absent(NamedTuple):
    """The choice not to install a package that is only mentioned."""

    package: str


Choice = Release | Absent


class Relations:
    def __init__(self, catalog: Catalog, side: Side) -> None:
        self.catalog, self._side = catalog, side
        self._needs: dict[Release, list[Need]] = {}

    def needs_of(self, release: Release, *kinds: str) -> list[Need]:
        if release not in self._needs:
            self._needs[release] = [
                self.catalog.need(item.id, item.type, item.version, release)
                for item in release.relationships(self._side)
            ]
        return [need for need in self._needs[release] if need.kind in kinds]

    def meets(self, choice: Choice, need: Need) -> bool:
        if isinstance(choice, Absent):
            return need.kind not in ("required", "chosen")
        if need.kind == "chosen":
            return choice.id == need.range
        is_inside = self.catalog.shelf(need.package).admits(need, choice)
        if is_inside is None or need.kind == "required":
            return is_inside is not False
        return is_inside == (need.kind == "suggested") or not choice.is_on(self._side)

    def choices(self, needs: Collection[Need], preferred: str | None = None) -> Iterator[Choice]:
        """What meets all of `needs`, which are on one package; the best first."""
        package = next(iter(needs)).package
        required = [need for need in needs if need.kind == "required"]
        chosen = next((str(need.range) for need in needs if need.kind == "chosen"), None)
        if chosen is None and not required:
            yield Absent(package)
            return
        shelf = self.catalog.shelf(package)
        releases = [shelf.release(chosen)] if chosen else shelf.best_first(required, preferred)
        for release in filter(None, releases):
            if all(self.meets(release, need) for need in needs):
                yield release


class Prospects:
    """Leaves out the versions that no solution of one request can hold, whatever else it has.

    Most versions of a mod are for another version of the game. A search would find that out too,
    but anew after each step back.
    """

    def __init__(
        self, relations: Relations, request: Sequence[Need], preferred: Mapping[str, str]
    ) -> None:
        self.relations, self.preferred = relations, preferred
        self._requested: dict[str, list[Need]] = defaultdict(list)
        for need in request:
            self._requested[need.package].append(need)
        self.hopeless: dict[Release, list[Need]] = {}
        """For each such version: one of its needs, and the request's on the same package."""
        self._seen: set[Release] = set()

    def choices(self, needs: Collection[Need], depth: int = 0) -> Iterator[Choice]:
        preferred = self.preferred.get(next(iter(needs)).package)
        for choice in self.relations.choices(needs, preferred):
            if isinstance(choice, Release) and choice not in self._seen and depth < _LOOK_AHEAD:
                self._examine(choice, depth)
            if choice not in self.hopeless:
                yield choice

    def _examine(self, release: Release, depth: int) -> None:
        # Marked first, so that a cycle gives it the benefit of the doubt.
        self._seen.add(release)
        needs = self.relations.needs_of(release, "required")
        # Those on a requested package settle the most, and cost no further reading.
        for need in sorted(needs, key=lambda need: not self._requested[need.package]):
            together = [*self._requested[need.package], need]
            if next(self.choices(together, depth + 1), None) is None:
                self.hopeless[release] = together
                return

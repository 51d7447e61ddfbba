"""What relationships mean for one side: which versions of a package they leave."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from mctasks.mdn.sources.catalog import Catalog, Release
from mctasks.mdn.spec.models import Side
from mctasks.project.fabric_ranges import Range

_LOOK_AHEAD = 8


class Need(NamedTuple):
    """A condition on one package. Only `required` and `chosen` bring it in."""

    package: str
    kind: str
    """A type of relationship, or `chosen` for exactly the version in `range`."""
    range: str | tuple[str, ...]
    source: Release | None = None
    """Whose relationship it is; None for the request."""


class Absent(NamedTuple):
    """The choice not to install a package that is only mentioned."""

    package: str


Choice = Release | Absent


class Relations:
    def __init__(self, catalog: Catalog, side: Side) -> None:
        self.catalog, self._side = catalog, side
        self._needs: dict[Release, list[Need]] = {}

    def need(self, name: str, kind: str, range: Range, source: Release | None = None) -> Need:
        hashable = range if isinstance(range, str) else tuple(range)
        return Need(self.catalog.meant(name), kind, hashable, source)

    def needs_of(self, release: Release, *kinds: str) -> list[Need]:
        if release not in self._needs:
            self._needs[release] = [
                self.need(item.id, item.type, item.version, release)
                for item in release.relationships(self._side)
            ]
        return [need for need in self._needs[release] if need.kind in kinds]

    def meets(self, choice: Choice, need: Need) -> bool:
        if isinstance(choice, Absent):
            return need.kind not in ("required", "chosen")
        if need.kind == "chosen":
            return choice.id == need.range
        is_inside = choice.id in self.catalog.matching(need.package, need.range)
        if need.kind == "required":
            return is_inside
        return is_inside == (need.kind == "suggested") or not choice.is_on(self._side)

    def choices(self, needs: Collection[Need], preferred: str | None = None) -> Iterator[Choice]:
        """What meets all of `needs`, which are on one package; the best first."""
        ids: frozenset[str] | None = None
        others = []
        for need in needs:
            if need.kind == "chosen":
                allowed = frozenset([str(need.range)])
            elif need.kind == "required":
                allowed = self.catalog.matching(need.package, need.range)
            else:
                others.append(need)
                continue
            ids = allowed if ids is None else ids & allowed
        if ids is None:
            yield Absent(need.package)
            return
        for release in self.catalog.best_first(need.package, ids, preferred):
            if all(self.meets(release, other) for other in others):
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

"""What every source of packages gives the resolver: shelves of releases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from mctasks.mdn.spec.faults import Fault
from mctasks.mdn.spec.models import Relationship, Side, Version, is_on


@dataclass(frozen=True, eq=False)
class Release:
    """One version of one package. There is one object for each, so identity is equality."""

    package: str
    type: str
    id: str
    number: str
    """What people call it. Unlike `id`, it need not be unique."""
    model: Version
    faults: Sequence[Fault] = ()
    obstacle: Fault | None = None
    modrinth_project: str = ""

    def __str__(self) -> str:
        return f"{self.package} {self.number}"

    def is_on(self, side: Side) -> bool:
        return is_on(side, self.model.side)

    def relationships(self, side: Side) -> list[Relationship]:
        if not self.is_on(side):
            return []
        return [item for item in self.model.relationships if is_on(side, item.side)]


class Need(NamedTuple):
    """A condition on one package. Only `required` and `chosen` bring it in."""

    package: str
    kind: str
    """A type of relationship, or `chosen` for exactly the version whose id is in `range`."""
    range: str | tuple[str, ...]
    source: Release | None = None
    """Whose relationship it is; None for the request."""


class Shelf:
    """The versions of one package. This one has none, and `problem` says why."""

    def __init__(self, type: str = "", problem: str = "") -> None:
        self.type, self.problem = type, problem
        self.passed_over: dict[str, Fault] = {}

    def release(self, id: str) -> Release | None:
        """None if it is too faulty to resolve with."""
        return None

    def admits(self, need: Need, release: Release) -> bool | None:
        """Whether it is in the need's range. None, which holds up nothing, if that is unclear."""
        return None

    def best_first(self, needs: Sequence[Need], preferred: str | None) -> Iterator[Release]:
        """The preferred one, then the stable ones from the newest, then the others.

        It may leave out those that are outside the range of one of `needs`.
        """
        return iter(())

    def numbers(self) -> list[str]:
        """For a message, from the newest."""
        return []

    def named_equal(self, need: Need, release: Release) -> str | None:
        """The id of `release` or of a build that equals it in ranges, if the need spells that."""
        return None


class Source(Protocol):
    """Packages from elsewhere than the network."""

    def meant(self, name: str, is_in_network: bool) -> str: ...

    def shelf(self, package: str) -> Shelf | None:
        """None if the package is not this source's."""

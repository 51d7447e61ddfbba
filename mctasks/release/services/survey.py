"""What a service lacks of a release, found without writing anything."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from mctasks.errors import MctasksError
from mctasks.release.planning.notes import Notes

CONFLICT_ADVICE = (
    "Release it under a new version, or pass --replace to overwrite what is published."
)


class Stuck(MctasksError):
    """A write failed, and the same command would fail again. The message says what helps."""


class Step(NamedTuple):
    description: str
    """In the imperative, without a capital."""
    perform: Callable[[], object]
    batch: str = ""
    """Neighbours that name the same batch do not depend on each other."""


class Link(NamedTuple):
    service: str
    minecraft: str
    loader: str
    """Empty for a page that has every loader's files."""
    url: str


@dataclass
class Survey:
    replace: bool
    steps: list[Step] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """Any of these stops the whole publication before its first write."""
    conflicts: list[str] = field(default_factory=list)
    """The problems that `replace` would solve."""
    warnings: list[str] = field(default_factory=list)

    def revised(self, wanted: Notes, found: Notes, place: str) -> Notes:
        """What the notes at `place` are to become."""
        revised = wanted if self.replace else wanted.over(found)
        if revised != wanted:
            self.warnings.append(
                f"Kept the notes or title that someone gave {place}; --replace overwrites them."
            )
        return revised

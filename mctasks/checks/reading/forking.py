"""Shares parsing with a second process, since threads would take turns."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from mctasks.files.parallel import Forked, can_fork

Result = TypeVar("Result")

WORTH_A_PROCESS = 1000


def map_on_two_cores(work: Callable[[str], Result], items: Sequence[str]) -> list[Result]:
    """Results must be plain data."""
    if len(items) < WORTH_A_PROCESS or not can_fork():
        return list(map(work, items))
    # Every other item, since files of a size lie together.
    ours, theirs = items[::2], items[1::2]
    child = Forked(lambda: list(map(work, theirs)))
    results = dict(zip(ours, map(work, ours), strict=True))
    # Doing a failed child's share again raises its error here.
    results |= zip(theirs, child.result() or map(work, theirs), strict=True)
    return [results[item] for item in items]

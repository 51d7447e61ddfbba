"""Under a watch, tells a filter's own writes to the sources from the author's edits.

A filter that runs every time and writes to a source would otherwise set itself off without end.
"""

import os
import time
from collections import Counter
from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import islice
from pathlib import Path

from mctasks.files import status as system
from mctasks.files.inputs import Input
from mctasks.files.stamps import stamp_regardless_of_age
from mctasks.files.tree import is_litter

# Where we could not see who wrote a file, it is the filter's if it changes while the filter runs:
# in both of a watch's first two rounds, or later in this many on end.
_PROOF_ROUNDS = 5


class Echoes:
    def __init__(self) -> None:
        self._before: dict[str, os.stat_result] | None = None
        self._settled: dict[str, int] | None = None
        self._started = self._rounds = 0
        self._earlier_streaks = self._streaks = Counter[str]()
        self._own: set[str] = set()

    def is_all_that_happened(self, followed: Iterable[Input]) -> bool:
        return self._settled is not None and self._settled == _stamps(_statuses(followed))

    def begin_round(self) -> None:
        self._before = self._settled = None
        self._earlier_streaks = self._streaks
        self._rounds += 1

    def before_filters(self, followed: Iterable[Input]) -> None:
        self._started, self._before = time.time_ns(), _statuses(followed)

    def settle(self, followed: Iterable[Input], written: Collection[str]) -> None:
        """Call after filters ran, with the paths that they are known to have written."""
        if self._before is None:
            return
        after = _statuses(followed)
        old, new = _stamps(self._before), _stamps(after)
        moved = {
            path for path in old if old[path] != new.get(path) and not _is_unfollowed(path, new)
        }
        moved |= {path for path in new.keys() - old.keys() if self._is_new(after[path])}
        self._streaks = Counter({path: self._earlier_streaks[path] + 1 for path in moved})
        proof = 2 if self._rounds == 2 else _PROOF_ROUNDS
        self._own.update(path for path, streak in self._streaks.items() if streak >= proof)
        known = {os.path.realpath(path) for path in written}
        unexplained = (p for p in moved - self._own if not _lies_in(os.path.realpath(p), known))
        self._settled = None if any(unexplained) else new

    def _is_new(self, status: os.stat_result) -> bool:
        """The other case is an old file that is followed only since this round."""
        return max(status.st_mtime_ns, status.st_ctime_ns) > self._started - 20_000_000


def _is_unfollowed(path: str, followed: Collection[str]) -> bool:
    return path not in followed and os.path.lexists(path)


def _lies_in(path: str, places: Collection[str]) -> bool:
    return any(str(place) in places for place in (path, *Path(path).parents))


def _stamps(statuses: dict[str, os.stat_result]) -> dict[str, int]:
    return {path: stamp_regardless_of_age(status) for path, status in statuses.items()}


def _statuses(followed: Iterable[Input]) -> dict[str, os.stat_result]:
    statuses = {}
    for place, depth in followed:
        paths = [place] if depth == "names" or not os.path.isdir(place) else []
        walk = os.walk(place, followlinks=True)
        for folder, _, names in islice(walk, {"tree": None, "files": 1}.get(depth, 0)):
            paths += (os.path.join(folder, name) for name in names if not is_litter(name))
        for path in paths:
            with suppress(OSError):
                statuses[path] = system.stat(path)
    return statuses

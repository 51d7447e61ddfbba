"""Ends the loop of a task that changes its own inputs each time that it runs."""

import os
from collections.abc import Collection
from typing import Literal

from mctasks.console import log
from mctasks.files.status import stat

_SUSPICIOUS_ROUNDS = 3
# File times come from a clock that lags by up to this much.
_LAG_NS = 20_000_000


class Echoes:
    """An echo is a change made while a task was running. So is a save by a busy author, though.

    The two differ in a pause: the author either goes on saving or has stopped.
    """

    def __init__(self) -> None:
        self._streak = 0
        self._known: set[str] = set()

    def judge(
        self, paths: Collection[str], busy_times: list[tuple[int, int]]
    ) -> Literal["run", "pause", "hold"]:
        if not paths:
            return "run"
        if not all(_changed_within(path, busy_times) for path in paths):
            self._streak = 0
            return "run"
        self._streak += 1
        if self._known.issuperset(paths):
            return "hold"
        if self._streak <= _SUSPICIOUS_ROUNDS + 1:
            return "pause" if self._streak == _SUSPICIOUS_ROUNDS else "run"
        self._known.update(paths)
        log.warn(
            f"A task changes {log.listed(map(log.shown, paths))} each time that it runs, so that "
            "no longer starts it again. Name the file in the task's targets."
        )
        return "hold"


def _changed_within(path: str, spans: list[tuple[int, int]]) -> bool:
    while not os.path.exists(path) and path != os.path.dirname(path):
        path = os.path.dirname(path)
    try:
        status = stat(path)
    except OSError:
        return False
    moment = max(status.st_mtime_ns, status.st_ctime_ns)
    return any(start - _LAG_NS <= moment <= end for start, end in spans)

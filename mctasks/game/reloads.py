"""Decides what the game is told after a deploy, and when."""

import threading
import time
from collections.abc import Callable, Collection, Mapping

from mctasks.console import log

RELOAD, RELOAD_ALL = "reload", "reload all"
RELOADED = (".js", ".mcfunction")
"""What `reload` reads again, in a behavior pack."""
_NEVER_READ = (".map", ".ts", ".tsx", ".mts", ".cts")
"""A filter that compiles scripts may leave their sources in the pack."""
QUIET_SECONDS = 0.2

Digests = Mapping[str, dict[str, int]]
"""Of each file, by the kind of its pack."""


def needs_reopening(kind: str, name: str) -> bool:
    """Whether the game reads this file of a pack only when it opens the world."""
    return not (name.endswith(_NEVER_READ) or (kind == "BP" and name.endswith(RELOADED)))


class Reloads:
    """A save on its own is shown at once, and a burst when it is over. `request` tells the game."""

    def __init__(self, request: Callable[[str], None], *, reloads_all: bool = False) -> None:
        self._request, self._reloads_all = request, reloads_all
        self._seen: Digests = {}
        self._names: set[tuple[str, str]] = set()
        self._turn = threading.Lock()
        self._timer: threading.Timer | None = None
        self._busy_until = 0.0

    def __enter__(self) -> "Reloads":
        return self

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()

    def has_seen(self, packs: Digests) -> bool:
        return packs == self._seen

    def show(
        self, packs: Digests, copied: Mapping[str, Collection[str]], *, more_to_come: bool = False
    ) -> None:
        """The digests also tell what was copied in an earlier round, in which the build failed."""
        names = {(kind, name) for kind in copied for name in copied[kind]}
        for kind, now in packs.items():
            if (before := self._seen.get(kind, now)) != now:
                names |= {(kind, name) for name, _ in now.items() ^ before.items()}
        with self._turn:
            self._names |= {(kind, name) for kind, name in names if not name.endswith(_NEVER_READ)}
            if self._timer:
                self._timer.cancel()
            is_burst = more_to_come or time.monotonic() < self._busy_until
            self._timer = threading.Timer(QUIET_SECONDS, self._send) if is_burst else None
        if self._timer:
            self._busy_until = time.monotonic() + QUIET_SECONDS
            self._timer.start()
        else:
            self._send()
        self._seen = {kind: dict(digests) for kind, digests in packs.items()}

    def _send(self) -> None:
        with self._turn:
            names, self._names = self._names, set()
        others = [name for kind, name in names if needs_reopening(kind, name)]
        if others and self._reloads_all:
            self._request(RELOAD_ALL)
            return
        if len(others) < len(names):
            self._request(RELOAD)
        if others:
            what = log.listed(others, 3)
            with log.everything():
                log.info(f"The world must be reopened to show {what}; --reload-all does so.", "🚪")

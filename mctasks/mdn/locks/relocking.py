"""`mdn-lock` as a step, on its own or on the way to an install or an export."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Literal

from mctasks.console import log
from mctasks.errors import DownloadError, MctasksError
from mctasks.mdn.locks.locking import Locking
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.network import FromCache
from mctasks.mdn.sources.store import Store

Purpose = Literal["lock", "install", "export"]


class Relocking:
    """`frozen` forbids changing the lock."""

    def __init__(
        self,
        setup: Setup,
        purpose: Purpose,
        *,
        update: Sequence[str],
        recommended: bool | None,
        offline: bool,
        frozen: bool,
    ) -> None:
        self._setup, self._purpose, self._offline, self._frozen = setup, purpose, offline, frozen
        self._locking = Locking(setup, update=update, recommended=recommended)
        is_casual = purpose != "lock" and not update
        self._from_cache: FromCache = "always" if offline else "if down" if is_casual else "never"
        self.outputs = [setup.lock_file]

    def why(self) -> str | None:
        has_questions = self._purpose == "lock" and self._locking.has_questions()
        questions = "it has recommended packages to ask about" if has_questions else None
        return self._locking.shortfall() or questions

    def run(self) -> dict[str, Any]:
        """Returns the files that it downloaded, for the install to count."""
        if not (reason := self.why()):
            if self._purpose == "lock":
                log.success(f"{log.shown(self._setup.lock_file)} is up to date")
            return {}
        if self._frozen:
            raise MctasksError(f"{reason}, and --locked forbids changing that. Run mdn-lock.")
        with Fetcher() as fetcher:
            store = Store(self._setup.cache, fetcher, offline=self._offline)
            lock = self._locking.make(store, self._from_cache, prefetch=self._purpose == "install")
            if self._purpose == "lock":
                self._locking.note_obstacles(lock)
            self._locking.save(lock)
            # The install tries again, and is the one to report a failure.
            with suppress(DownloadError):
                store.finish({file.path for p in lock.on(self._setup.side) for file in p.files})
        return {"downloaded": sorted(map(str, store.downloaded))}

"""Temporary wiring."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path

from mctasks.errors import MctasksError
from mctasks.mdn.installing.export import Export
from mctasks.mdn.installing.install import Install
from mctasks.mdn.locks.lockfile import Lock
from mctasks.mdn.locks.locking import Locking
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.store import Store


class LockWork:
    def __init__(self, setup: Setup, locking: Locking) -> None:
        self._setup, self._locking, self.outputs = setup, locking, [setup.lock_file]

    def is_current(self) -> bool:
        return not self._locking.shortfall() and not self._locking.has_questions()

    def run(self) -> None:
        if self.is_current():
            return
        with Fetcher() as fetcher:
            lock = self._locking.make(Store(self._setup.cache, fetcher))
        self._locking.save(lock)
        self._locking.warn_of_obstacles(lock)


class FromLock:
    def __init__(
        self,
        setup: Setup,
        locking: Locking,
        output: Path,
        use: Callable[[Lock], Install | Export],
        *,
        offline: bool,
        frozen: bool = False,
    ) -> None:
        self._setup, self._locking, self.outputs = setup, locking, [output]
        self._use, self._offline, self._frozen = use, offline, frozen

    @cached_property
    def _as_locked(self) -> Install | Export | None:
        lock = self._locking.old
        return self._use(lock) if lock and not self._locking.shortfall() else None

    def is_current(self) -> bool:
        return self._as_locked is not None and not self._as_locked.difference()

    def run(self) -> None:
        with Fetcher() as fetcher:
            store, work = Store(self._setup.cache, fetcher, offline=self._offline), self._as_locked
            if not work:
                if self._frozen:
                    raise MctasksError(
                        f"{self._locking.shortfall()}, and --locked forbids changing that. "
                        "Run mdn-lock."
                    )
                lock = self._locking.make(
                    store,
                    "always" if self._offline else "if down",
                    prefetch=self.outputs[0].name == "mods",
                )
                self._locking.save(lock)
                work = self._use(lock)
            work.run(store)

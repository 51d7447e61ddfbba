"""Keeps the lock file: when it must be made again, and what that changes."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from mctasks.console import log, prompts
from mctasks.errors import MctasksError, suggestion
from mctasks.files.documents.text_edit import TextFile, save_together
from mctasks.mdn.locks import layout
from mctasks.mdn.locks.lockfile import (
    DamagedLock,
    Lock,
    LockedPackage,
    lock_text,
    read_lock,
    request_of,
)
from mctasks.mdn.locks.ownership import Ownership
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.network import FromCache
from mctasks.mdn.sources.store import Store
from mctasks.mdn.spec.faults import NetworkError
from mctasks.mdn.spec.names import MODRINTH, meant_package

EVERYTHING = ""

_FLAGS = "--recommended or --no-recommended"
_SETTINGS = {"sideOverrides": "modrinth.sides"}


class Change(NamedTuple):
    package: str
    before: str | None
    after: str | None

    def __str__(self) -> str:
        if self.after is None:
            return f"- {self.package} {self.before}"
        if self.before is None:
            return f"+ {self.package} {self.after}"
        return f"~ {self.package} {self.before} -> {self.after}"


class Locking:
    """`update` holds the ids to move to their newest versions, or `EVERYTHING`."""

    def __init__(
        self, setup: Setup, *, update: Sequence[str] = (), recommended: bool | None = None
    ) -> None:
        self._setup, self._update, self._recommended = setup, set(update), recommended
        self._answers: dict[str, bool | None] = {}
        self.warnings: list[str] = []

    @cached_property
    def old(self) -> Lock | None:
        try:
            return read_lock(self._setup.lock_file)
        except DamagedLock:
            if EVERYTHING in self._update:
                return None
            raise

    def shortfall(self) -> str | None:
        """How the lock fails to answer the config and the flags as they are."""
        old, setup, name = self.old, self._setup, log.shown(self._setup.lock_file)
        if not old:
            return f"{name} does not exist"
        answered = old.model_dump(by_alias=True, exclude={"packages"})
        for key, value in request_of(setup).items():
            if answered[key] != value:
                return f"{name} does not cover mdn.{_SETTINGS.get(key, key)} as it is now"
        if setup.side not in old.sides:
            return f"{name} does not cover the {setup.side}"
        if self._recommended is not None and set(old.recommended.values()) - {self._recommended}:
            return f"{name} has other answers on recommended packages"
        return "--update asks for newer versions" if self._update else None

    def covering(self) -> Lock:
        """For a task that builds on the lock, where `mdn-lock` may have been skipped."""
        if shortfall := self.shortfall():
            raise MctasksError(f"{shortfall}. Run mdn-lock.")
        assert self.old
        return self.old

    def has_questions(self) -> bool:
        return bool(self.old and None in self.old.recommended.values() and prompts.can_ask())

    def make(
        self,
        store: Store,
        from_cache: FromCache = "never",
        *,
        adopted: Sequence[LockedPackage] = (),
        prefetch: bool = False,
        may_ask: bool = True,
    ) -> Lock:
        """The new lock, not yet saved. The versions of `adopted` take the place of the old's."""
        # With the resolver and requests, this is a third of the start-up.
        from mctasks.mdn.locks.making import LockMaker

        taken = {package.modrinth.project for package in adopted if package.modrinth}
        earlier = [
            package
            for package in (self.old.packages if self.old else ())
            if not (package.modrinth and package.modrinth.project in taken)
        ]
        moving = {p.id for name in self._update for p in named(earlier, name, self._setup)}
        maker = LockMaker(
            self._setup,
            store,
            [*earlier, *adopted],
            moving,
            lambda package, advice: self._decide(package, advice, may_ask),
        )
        lock = maker.make(from_cache, prefetch=prefetch)
        self.warnings += maker.warnings
        packages = [*earlier, *lock.packages]
        for name in sorted(self._update - {EVERYTHING}):
            if not named(packages, name, self._setup):
                hint = suggestion(name, [package.id for package in packages])
                raise MctasksError(f"{name} is not in the lock.{hint}")
        return lock.model_copy(update={"recommended": dict(sorted(self._answers.items()))})

    def save(self, lock: Lock, *together: TextFile) -> None:
        """Write it and the other files, or none of them, and say what has changed."""
        # The lock that is about to go may be all that tells our jars from the user's.
        if not (ownership := Ownership(self._setup, self.old)).is_saved:
            ownership.save()
        file = TextFile(self._setup.lock_file)
        if not self.old or lock.model_dump() != self.old.model_dump():
            file.text = lock_text(lock).replace("\n", file.newline)
        save_together([file, *together])
        for warning in dict.fromkeys(self.warnings):
            log.warn(warning)
        self._announce(lock)

    def note_obstacles(self, lock: Lock) -> None:
        """Add to the warnings what an install would say, for a run that has none."""
        packages = lock.on(self._setup.side)
        self.warnings += conflicts_in(packages)
        for item in layout.placed(packages, layout.system_of()).values():
            try:
                layout.fetchable(item, self._setup)
            except NetworkError as refusal:
                self.warnings.append(str(refusal))

    def _decide(self, package: str, advice: str, may_ask: bool) -> bool:
        if package not in self._answers:
            answer = self._recommended
            if answer is None and self.old:
                answer = self.old.recommended.get(package)
            if answer is None and may_ask and prompts.can_ask():
                answer = prompts.confirm(f"{advice}. Add it?", default=True, flag=_FLAGS)
            if answer is None:
                self.warnings.append(
                    f"{advice}. With no terminal to ask on, it is left out. Pass {_FLAGS}."
                )
            self._answers[package] = answer
        return bool(self._answers[package])

    def _announce(self, lock: Lock) -> None:
        side = self._setup.side
        packages = lock.on(side)
        for change in changes(self.old.on(side) if self.old else [], packages):
            log.info(str(change))
        if elsewhere := {p.id for p in lock.packages} - {p.id for p in packages}:
            log.info(f"Not for the {side}: {log.listed(elsewhere)}")
        if not self._setup.requires:
            log.info("Nothing is required. Add a mod with `mctasks mdn-require modrinth:SLUG`.")
        count = log.counted(len(packages), "package")
        log.success(f"Locked {count} for the {side} in {log.shown(self._setup.lock_file)}")


def named(packages: Sequence[LockedPackage], name: str, setup: Setup) -> list[LockedPackage]:
    """Those that a typed name means. One from Modrinth goes by its bare slug or its id too."""
    if name == EVERYTHING:
        return list(packages)
    meant = meant_package(name, {package.id for package in packages}, setup.aliases)
    bare = name.removeprefix(MODRINTH)
    return [package for package in packages if package.id == meant] or [
        package
        for package in packages
        if package.modrinth
        and (bare == package.modrinth.project or package.id.lower() == MODRINTH + bare.lower())
    ]


def changes(before: Sequence[LockedPackage], after: Sequence[LockedPackage]) -> list[Change]:
    old, new = ({package.id: package for package in each} for each in (before, after))
    found = []
    for name in sorted(old.keys() | new.keys()):
        was, now = old.get(name), new.get(name)
        if not (was and now and was.release_id == now.release_id):
            found.append(Change(name, was.version if was else None, now.version if now else None))
    return found


def conflicts_in(packages: list[LockedPackage]) -> list[str]:
    by_id = {package.id: package for package in packages}
    return [
        f"{package} conflicts with {by_id.get(other, other)}; they may not work together."
        for package in packages
        for other in package.conflicts
    ]

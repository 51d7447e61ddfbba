"""Makes the lock, changing no more of it than the config and the flags call for."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from mctasks.console import log, prompts
from mctasks.errors import DownloadError, MctasksError, suggestion
from mctasks.files.memory import depends_on
from mctasks.mdn.locks import layout
from mctasks.mdn.locks.lockfile import (
    DamagedLock,
    Lock,
    LockedFile,
    LockedPackage,
    merged,
    read_lock,
    write_lock,
)
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.catalog import Catalog, Release
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.network import FromCache, open_network
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.faults import KINDS, NetworkError
from mctasks.mdn.spec.models import SIDES, Side

EVERYTHING = ""

_FLAGS = "--recommended or --no-recommended"


class Locking:
    """`update` holds the ids to move to their newest versions, or `EVERYTHING`."""

    def __init__(
        self, setup: Setup, *, update: Sequence[str] = (), recommended: bool | None = None
    ) -> None:
        self._setup, self._update, self._recommended = setup, set(update), recommended
        self._answers: dict[str, bool | None] = {}
        self._legacy: dict[str, set[str]] = {}

    @property
    def outputs(self) -> list[Path]:
        return [self._setup.lock_file]

    @cached_property
    def old(self) -> Lock | None:
        depends_on(self._setup.lock_file)
        try:
            return read_lock(self._setup.lock_file)
        except DamagedLock:
            if EVERYTHING in self._update:
                return None
            raise

    def covers_request(self) -> bool:
        """Whether the lock answers the config and the flags as they are."""
        old, setup = self.old, self._setup
        return (
            old is not None
            and not self._update
            and (old.requires, old.aliases) == (setup.requires, setup.aliases)
            and setup.side in old.sides
            and (self._recommended is None or set(old.recommended.values()) <= {self._recommended})
        )

    def is_current(self) -> bool:
        has_questions = self.old and None in self.old.recommended.values() and prompts.can_ask()
        return self.covers_request() and not has_questions

    def run(self) -> None:
        if self.is_current():
            log.success(f"{log.shown(self._setup.lock_file)} is up to date")
            return
        with Fetcher() as fetcher:
            lock = self.relock(fetcher)
        packages = lock.on(self._setup.side)
        warn_of_conflicts(packages)
        for item in layout.placed(packages, layout.system_of()).values():
            try:
                layout.fetchable(item, self._setup)
            except NetworkError as refusal:
                log.warn(str(refusal))

    def ensure(self, fetcher: Fetcher, *, offline: bool = False, frozen: bool = False) -> Lock:
        """The lock, made or amended first if it does not cover the request."""
        if self.old and self.covers_request():
            return self.old
        if frozen:
            state = "does not cover this request" if self.old else "does not exist"
            raise MctasksError(
                f"{log.shown(self._setup.lock_file)} {state}, and --locked forbids changing that. "
                "Run mdn-lock."
            )
        return self.relock(fetcher, "always" if offline else "if down")

    def relock(self, fetcher: Fetcher, from_cache: FromCache = "never") -> Lock:
        setup = self._setup
        network = open_network(setup.network, fetcher, setup.cache, from_cache)
        catalog = Catalog(network, setup.aliases)
        self._update = {catalog.meant(name) for name in self._update}
        own, warnings = self._lock_side(catalog, setup.side, [])
        other_side = next(side for side in SIDES if side != setup.side)
        others = self._lock_other_side(catalog, other_side, own)
        lock = Lock.model_validate(
            {
                "version": 1,
                "requires": setup.requires,
                "aliases": setup.aliases,
                "recommended": dict(sorted(self._answers.items())),
                "sides": [setup.side] if others is None else list(SIDES),
                "packages": merged([*own, *(others or ())]),
            }
        )
        self._check_update_names(lock)
        for warning in dict.fromkeys([*warnings, *self._legacy_warning()]):
            log.warn(warning)
        if not self.old or lock.model_dump() != self.old.model_dump():
            write_lock(setup.lock_file, lock)
        self._announce(lock)
        return lock

    def _lock_other_side(
        self, catalog: Catalog, side: Side, own: list[LockedPackage]
    ) -> list[LockedPackage] | None:
        """One lock serves a server and its players, but neither is held up by the other."""
        try:
            others, _ = self._lock_side(catalog, side, own)
        except DownloadError:
            raise
        except MctasksError as error:
            log.warn(f"The lock leaves out the {side}; mdn-install --side {side} says why.")
            log.debug(str(error))
            return None
        versions = {package.id: package.version for package in own}
        if differing := [p.id for p in others if versions.get(p.id, p.version) != p.version]:
            log.warn(
                f"The client and the server need different versions of {log.listed(differing)}."
            )
        return others

    def _lock_side(
        self, catalog: Catalog, side: Side, leading: list[LockedPackage]
    ) -> tuple[list[LockedPackage], list[str]]:
        from mctasks.mdn.resolving.selection import Selection

        kept = [
            package
            for package in (self.old.packages if self.old else ())
            if not self._update & {package.id, EVERYTHING}
        ]
        # Later entries win. A side keeps its own versions, unless the leading side has just moved.
        by_weight = [*kept, *leading, *(p for p in kept if side in p.sides), *self._moved(leading)]
        preferred = {package.id: package.version for package in by_weight}
        selection = Selection(catalog, side, self._setup.requires, preferred, self._update)
        packages = [
            self._entry(release, side, needed_by, conflicts)
            for release, needed_by, conflicts in selection.make(self._decide)
        ]
        layout.refuse_local_files(packages, self._setup)
        for system in layout.SYSTEMS:
            layout.placed(packages, system)
        _refuse_changed_files([package for package in kept if side in package.sides], packages)
        return packages, selection.warnings

    def _moved(self, packages: list[LockedPackage]) -> list[LockedPackage]:
        side = self._setup.side
        if not self.old or side not in self.old.sides:
            return []
        before = set(map(str, self.old.on(side)))
        return [package for package in packages if str(package) not in before]

    def _entry(
        self, release: Release, side: Side, needed_by: list[str], conflicts: list[str]
    ) -> LockedPackage:
        for fault in release.faults:
            if KINDS[fault.kind][0] == "warning" and fault.kind != "local-url":
                self._legacy.setdefault(fault.kind, set()).add(fault.file)
        return LockedPackage.model_validate(
            {
                "id": release.package,
                "version": release.id,
                "type": release.type,
                "installType": release.model.install_type,
                "sides": [side],
                "neededBy": sorted(set(needed_by)),
                "conflicts": sorted(set(conflicts)),
                "files": layout.files_of(release, side),
            }
        )

    def _decide(self, package: str, advice: str) -> bool:
        if package not in self._answers:
            answer = self._recommended
            if answer is None and self.old:
                answer = self.old.recommended.get(package)
            if answer is None and prompts.can_ask():
                answer = prompts.confirm(f"{advice}. Add it?", default=True, flag=_FLAGS)
            if answer is None:
                log.warn(f"{advice}. With no terminal to ask on, it is left out. Pass {_FLAGS}.")
            self._answers[package] = answer
        return bool(self._answers[package])

    def _check_update_names(self, lock: Lock) -> None:
        known = sorted({p.id for each in (self.old, lock) if each for p in each.packages})
        for name in sorted(self._update - {EVERYTHING, *known}):
            raise MctasksError(f"{name} is not in the lock.{suggestion(name, known)}")

    def _legacy_warning(self) -> list[str]:
        files = set().union(*self._legacy.values())
        kinds = ", ".join(sorted(self._legacy))
        text = f"Read legacy or incomplete forms in {log.listed(files, 3)}: {kinds}."
        return [f"{text} mdn-validate lists them."] if files else []

    def _announce(self, lock: Lock) -> None:
        side = self._setup.side
        before = {package.id: package.version for package in self.old.on(side)} if self.old else {}
        after = {package.id: package.version for package in lock.on(side)}
        for name in sorted(before.keys() | after.keys()):
            if name not in after:
                log.info(f"- {name} {before[name]}")
            elif name not in before:
                log.info(f"+ {name} {after[name]}")
            elif before[name] != after[name]:
                log.info(f"~ {name} {before[name]} -> {after[name]}")
        if elsewhere := {package.id for package in lock.packages} - after.keys():
            log.info(f"Not for the {side}: {log.listed(elsewhere)}")
        count = log.counted(len(after), "package")
        log.success(f"Locked {count} for the {side} in {log.shown(self._setup.lock_file)}")


def warn_of_conflicts(packages: list[LockedPackage]) -> None:
    by_id = {package.id: package for package in packages}
    for package in packages:
        for other in package.conflicts:
            log.warn(
                f"{package} conflicts with {by_id.get(other, other)}; they may not work together."
            )


def _refuse_changed_files(before: list[LockedPackage], after: list[LockedPackage]) -> None:
    """Addresses may move, but a locked version must keep its bytes."""
    hashes = {_identity(package, file): file.hashes for package in before for file in package.files}
    for package in after:
        for file in package.files:
            old = hashes.get(_identity(package, file))
            if old and not (old.keys() & file.hashes.keys() and digests.agree(old, file.hashes)):
                raise NetworkError(
                    f"Refused {package}: the network has changed the hash of {file.path} since it "
                    f"was locked. If that is expected, run mdn-lock --update {package.id}."
                )


def _identity(package: LockedPackage, file: LockedFile) -> tuple[str, str, str | None]:
    """A mod is one file, whatever that is called."""
    return str(package), "" if package.type == "mod" else file.path, file.system

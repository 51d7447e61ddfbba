"""Resolves both sides into a lock, moving no more of the old one than it must. Writes nothing."""

from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack, closing, suppress

from mctasks.console import log
from mctasks.errors import DownloadError, MctasksError
from mctasks.mdn.locks import layout
from mctasks.mdn.locks.lockfile import Lock, LockedPackage, merged, request_of
from mctasks.mdn.modrinth.api import ModrinthReader
from mctasks.mdn.modrinth.source import Modrinth
from mctasks.mdn.modrinth.survey import Known
from mctasks.mdn.resolving.selection import Decide, ResolutionError, Selected, Selection
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.catalog import Catalog
from mctasks.mdn.sources.network import FromCache, open_network
from mctasks.mdn.sources.releases import Release
from mctasks.mdn.sources.store import Download, Store
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.faults import NetworkError
from mctasks.mdn.spec.models import SIDES, Side
from mctasks.net.api import ApiError


class LockMaker:
    """Of the `earlier` packages, those that are `moving` go to their newest versions."""

    def __init__(
        self,
        setup: Setup,
        store: Store,
        earlier: Sequence[LockedPackage],
        moving: Collection[str],
        decide: Decide,
    ) -> None:
        self._setup, self._store, self._decide = setup, store, decide
        self._earlier, self._moving = earlier, moving
        self._kept = [package for package in earlier if package.id not in moving]
        self._modrinth: Modrinth | None = None
        self._chosen: list[Release] = []
        self.warnings: list[str] = []

    def make(self, from_cache: FromCache, *, prefetch: bool) -> Lock:
        """`prefetch` starts to download a remote network's mods as soon as they are likely."""
        setup = self._setup
        setup.check_sources()
        if setup.uses_modrinth and from_cache == "always":
            raise MctasksError("Locking asks Modrinth, which --offline forbids. Run mdn-lock.")
        network = open_network(setup.network, self._store.fetcher, setup.cache, from_cache)
        with ExitStack() as stack:
            if setup.uses_modrinth:
                api = stack.enter_context(closing(ModrinthReader(setup.modrinth_url)))
                self._modrinth = Modrinth(api, setup, network, self._store, self._known())
            catalog = Catalog(network, setup.aliases, setup.platform, self._modrinth)
            if prefetch and isinstance(setup.network, str):
                catalog.on_likely = self._prefetch
            own, self.warnings = self._side(catalog, setup.side, [])
            catalog.on_likely = None
            others = self._other_side(catalog, own)
            least = self._modrinth.least_loader(self._chosen) if self._modrinth else None
        self._note_legacy()
        keys = {
            "version": 1,
            "leastLoaderVersion": None if setup.platform.loader_version else least,
            "sides": [setup.side] if others is None else list(SIDES),
            "packages": merged([*own, *(others or ())]),
        }
        return Lock.model_validate(keys | request_of(setup))

    def _other_side(self, catalog: Catalog, own: list[LockedPackage]) -> list[LockedPackage] | None:
        """One lock serves a server and its players, but neither is held up by the other."""
        side = next(side for side in SIDES if side != self._setup.side)
        try:
            others, warnings = self._side(catalog, side, own)
        except (DownloadError, ApiError):
            raise
        except MctasksError as error:
            self.warnings.append(f"The lock leaves out the {side}. {error}")
            return None
        self.warnings += warnings if self._modrinth else []
        versions = {package.id: package.release_id for package in own}
        if differing := [p.id for p in others if versions.get(p.id, p.release_id) != p.release_id]:
            self.warnings.append(
                f"The client and the server need different versions of {log.listed(differing)}."
            )
        return others

    def _side(
        self, catalog: Catalog, side: Side, leading: list[LockedPackage]
    ) -> tuple[list[LockedPackage], list[str]]:
        own = [package for package in self._kept if side in package.sides]
        # Later entries win. A side keeps its own versions, unless the leading side has just moved.
        by_weight = [*self._kept, *leading, *own, *self._moved(leading)]
        preferred = {package.id: package.release_id for package in by_weight}
        selected, warnings = self._select(
            catalog,
            side,
            lambda: Selection(catalog, side, self._setup.requires, preferred, self._moving),
        )
        packages = [layout.package_of(release, side, *ties) for release, *ties in selected]
        layout.refuse_local_files(packages, self._setup)
        for system in layout.SYSTEMS:
            layout.placed(packages, system)
        _refuse_changed_files(own, packages)
        self._chosen += [item.release for item in selected]
        return packages, warnings

    def _select(
        self, catalog: Catalog, side: Side, new_selection: Callable[[], Selection]
    ) -> tuple[list[Selected], list[str]]:
        """Again for as long as the jars tell of something that the resolver did not know."""
        while True:
            selection = new_selection()
            try:
                selected = selection.make(self._decide)
            except ResolutionError:
                if not (self._modrinth and self._modrinth.take_news()):
                    raise
            else:
                if not self._modrinth:
                    return selected, selection.warnings
                mods = {item.release: self._mod_file(item.release, side) for item in selected}
                if (warnings := self._modrinth.review(mods, side)) is not None:
                    return selected, selection.warnings + warnings
            catalog.forget_others()

    def _known(self) -> list[Known]:
        """The config's side comes last, and wins."""
        packages = sorted(self._earlier, key=lambda package: self._setup.side in package.sides)
        return [
            Known(p.id, p.modrinth.project, p.modrinth.version, p.id not in self._moving)
            for p in packages
            if p.modrinth
        ]

    def _moved(self, packages: list[LockedPackage]) -> list[LockedPackage]:
        before = {(p.id, p.release_id) for p in self._earlier if self._setup.side in p.sides}
        return [p for p in packages if before and (p.id, p.release_id) not in before]

    def _mod_file(self, release: Release, side: Side) -> Download | None:
        """None for what is no mod or cannot be installed; the latter is reported elsewhere."""
        with suppress(NetworkError):
            if release.type == "mod":
                package = layout.package_of(release, side)
                layout.refuse_local_files([package], self._setup)
                return layout.fetchable(layout.Placed(package, package.files[0]), self._setup)
        return None

    def _prefetch(self, release: Release) -> None:
        side = self._setup.side
        file = self._mod_file(release, side) if release.is_on(side) else None
        if file and not (self._setup.game_folder / file.name).exists():
            self._store.start(file)

    def _note_legacy(self) -> None:
        faults = [
            fault
            for release in self._chosen
            for fault in release.faults
            if fault.level == "warning" and fault.kind != "local-url"
        ]
        if faults:
            files, kinds = {fault.file for fault in faults}, sorted({f.kind for f in faults})
            self.warnings.append(
                f"Read legacy or incomplete forms in {log.listed(files, 3)}: {', '.join(kinds)}. "
                "mdn-validate lists them."
            )


def _refuse_changed_files(before: list[LockedPackage], after: list[LockedPackage]) -> None:
    """Addresses may move, but a locked version must keep its bytes."""
    hashes = {key: digest for package in before for key, digest in _hashes(package).items()}
    for package in after:
        for key, new in _hashes(package).items():
            old = hashes.get(key)
            if old and not (old.keys() & new.keys() and digests.agree(old, new)):
                raise NetworkError(
                    f"Refused {package}: the hash of {key[2] or 'its file'} has changed since it "
                    f"was locked. If that is expected, run mdn-lock --update {package.id}."
                )


def _hashes(package: LockedPackage) -> dict[tuple[str, str, str, str | None], dict[str, str]]:
    """A mod is one file, whatever that is called."""
    return {
        (
            package.id,
            package.release_id,
            "" if package.type == "mod" else f.path,
            f.system,
        ): f.hashes
        for f in package.files
    }

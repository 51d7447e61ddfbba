"""Turns what was typed into a new `mdn.requires`, and saves it with its lock."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from mctasks.console import log
from mctasks.errors import MctasksError, suggestion
from mctasks.mdn.locks.lockfile import MODS, LockedPackage
from mctasks.mdn.locks.locking import Locking, named
from mctasks.mdn.locks.ownership import Ownership
from mctasks.mdn.requiring.adopting import Adoption, adopt
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.store import Store
from mctasks.mdn.spec.names import MODRINTH, is_web_address
from mctasks.project.editing import edit_settings, editable_config
from mctasks.project.model import Project

_PAGE = re.compile(r"/[a-z]+/([^/]+)(?:/version/([^/]+)|/[a-z]+)?/?")
_SITE = re.compile(r"(?:https?://)?(?:[a-z]+\.)?modrinth\.com/", re.IGNORECASE)


def require(
    project: Project,
    words: Sequence[str],
    *,
    remove: bool,
    source: Path | None,
    recommended: bool | None,
) -> None:
    """Each word is `ID[@RANGE]`. `source` is a mods folder or a `.mrpack` to adopt."""
    if not (words or source) or (remove and source):
        raise MctasksError("Give mdn-require ID[@RANGE]..., ID... --remove, or --from PATH.")
    setup = Setup.of(project)
    old = Locking(setup).old
    request = _Request(setup, old.packages if old else [])
    adoption = adopt(source, setup) if source else Adoption(setup.platform, [], {}, [])
    for package in adoption.packages:
        request.adopt(package)
    for name, range in (_parse(word, setup) for word in words):
        if remove:
            request.remove(name)
        else:
            request.add(name, range)

    keys = ("mdn.minecraft", "mdn.loader", "mdn.loaderVersion")
    versions = zip(keys, setup.platform, adoption.platform, strict=True)
    values: dict[str, Any] = {key: new for key, given, new in versions if new != given}
    config = editable_config(project)
    edit_settings(config, project.dialect, values | {"mdn.requires": request.requires})

    requires = dict(sorted(request.requires.items()))
    setup = setup._replace(requires=requires, platform=adoption.platform)
    locking = Locking(setup, recommended=recommended)
    locking.warnings += adoption.warnings
    if adoption.packages or adoption.warnings or locking.shortfall():
        with Fetcher() as fetcher:
            lock = locking.make(Store(setup.cache, fetcher), adopted=adoption.packages)
        locking.note_obstacles(lock)
        locking.save(lock, config)
        _claim(adoption, setup, locking)
    else:
        config.save()
        log.success(f"{log.shown(setup.lock_file)} covers that already")


def _parse(word: str, setup: Setup) -> tuple[str, str | None]:
    """An id, and its range if one is given. With no network, a bare name is Modrinth's."""
    name, _, range = word.strip().partition("@")
    if site := _SITE.match(name):
        page = _PAGE.fullmatch(urlsplit(f"/{name[site.end() :]}").path)
        if not page:
            raise MctasksError(f"{name} is not the address of a project or version on Modrinth.")
        return MODRINTH + unquote(page[1]), range or (unquote(page[2]) if page[2] else None)
    if is_web_address(name) or not name:
        raise MctasksError(f"{word!r} is neither an id nor the address of a page on Modrinth.")
    is_bare = not (setup.network or ":" in name or name in setup.aliases)
    return MODRINTH + name if is_bare else name, range or None


class _Request:
    def __init__(self, setup: Setup, locked: Sequence[LockedPackage]) -> None:
        self._setup, self._locked = setup, locked
        self.requires = dict(setup.requires)

    def add(self, name: str, range: str | None) -> None:
        """Without a range, one that is there stays."""
        key = self._key(name) or name
        self.requires[key] = range or self.requires.get(key, "*")

    def adopt(self, package: LockedPackage) -> None:
        assert package.modrinth
        self.add(self._key(MODRINTH + package.modrinth.project) or package.id, None)

    def remove(self, name: str) -> None:
        if key := self._key(name) or self._key(MODRINTH + name):
            del self.requires[key]
            return
        users = {user for p in named(self._locked, name, self._setup) for user in p.needed_by}
        hint = f" It is there for {log.listed(users)}." if users else ""
        hint = hint or suggestion(name, list(self.requires))
        raise MctasksError(f"{name} is not in mdn.requires.{hint}")

    def _key(self, name: str) -> str | None:
        """Under which the config has that package, by whichever of its names."""
        for key in self.requires:
            if key.lower() == name.lower():
                return key
        packages = named(self._locked, name, self._setup)
        keys = (key for key in self.requires if named(self._locked, key, self._setup) == packages)
        is_same_source = all(bool(p.modrinth) == name.startswith(MODRINTH) for p in packages)
        return next(keys, None) if packages and is_same_source else None


def _claim(adoption: Adoption, setup: Setup, locking: Locking) -> None:
    """Jars that were adopted where they lie are from now on updated and removed like any other."""
    mods = (setup.game_folder / MODS).resolve()
    names = {
        f"{MODS}/{p.name}": id for p, id in adoption.jars.items() if p.parent.resolve() == mods
    }
    if names:
        ownership = Ownership(setup, locking.old)
        ownership.claim(names)
        ownership.save()

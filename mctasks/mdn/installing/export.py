"""Writes the locked set as a Modrinth modpack, which lists its mods and does not hold them."""

import json
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, urljoin, urlsplit

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.atomic import replacing
from mctasks.files.outputs import single
from mctasks.files.stamps import digest_text
from mctasks.files.tree import Tree
from mctasks.files.zips.archive import Archive
from mctasks.mdn.locks import layout
from mctasks.mdn.locks.lockfile import lock_text
from mctasks.mdn.locks.locking import Locking
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.sources.store import Download, Store
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.models import SIDES, Side
from mctasks.mdn.spec.names import PACK_INDEX, PACK_LOADERS, is_web_address

_HASHES = ("sha1", "sha512")
_HOSTS_FOR_UPLOAD = ("cdn.modrinth.com", "github.com", "raw.githubusercontent.com")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


class _Mod(NamedTuple):
    file: Download
    sides: list[Side]

    @property
    def addresses(self) -> list[str]:
        return [_normalised(url) for url in self.file.urls if is_web_address(url)]

    @property
    def is_described(self) -> bool:
        return bool(self.addresses and self.file.size and self.file.hashes.keys() >= set(_HASHES))


class Export:
    def __init__(self, setup: Setup, name: str, version: str, path: Path, *, offline: bool) -> None:
        if path.suffix.lower() != ".mrpack":
            raise ConfigError("--output must end in .mrpack, or launchers will not offer it.")
        self._setup, self._lock, self._path = setup, Locking(setup).covering(), path
        self._name, self._version, self._offline = name, version, offline
        self.outputs = [path]

    def why(self) -> str | None:
        path, state = self._path, self._setup.state
        if single.recall_intact(path, state) is None:
            return f"{log.shown(path)} {'was changed' if path.exists() else 'does not exist'}"
        is_same = (state.recall("mrpacks", path) or {}).get("from") == self._source()
        return None if is_same else "the lock, or the project's name or version, has changed"

    def run(self) -> None:
        setup, lock, path = self._setup, self._lock, self._path
        dependencies, mods = self._dependencies(), self._mods()
        with Fetcher() as fetcher:
            store = Store(setup.cache, fetcher, offline=self._offline)
            store.fill(mod.file for mod in mods if not mod.is_described)
        index = {
            "formatVersion": 1,
            "game": "minecraft",
            "versionId": self._version,
            "name": self._name,
            "files": [_listed(mod, store) for mod in mods if mod.addresses],
            "dependencies": dependencies,
        }
        staged = setup.state.folder / "cache" / PACK_INDEX
        with replacing(staged) as file:
            file.write(json.dumps(index, indent=2).encode() + b"\n")
        # A launcher cannot fetch a file: address, so those files travel inside the pack.
        held = {_override(mod): store.path(mod.file) for mod in mods if not mod.addresses}
        archive = Archive({"": Tree.of_files({PACK_INDEX: staged} | held)}, path, setup.state)
        if not archive.is_current():
            archive.write()
        setup.state.remember("mrpacks", path, {"from": self._source()})
        for side in set(SIDES).difference(lock.sides):
            log.warn(f"The lock leaves out the {side}, so the pack gives it no mods.")
        hosts = {urlsplit(url).hostname or "" for mod in mods for url in mod.addresses}
        if others := hosts - set(_HOSTS_FOR_UPLOAD):
            log.info(f"Modrinth's site takes no pack that downloads from {log.listed(others)}.")
        log.success(f"Exported {log.counted(len(mods), 'mod')} to {log.shown(path)}")

    def _source(self) -> str:
        inputs = (self._name, self._version, self._setup.side, self._setup.maven_repositories)
        return digest_text(json.dumps(inputs) + lock_text(self._lock))

    def _mods(self) -> list[_Mod]:
        lock = self._lock
        mods: dict[tuple[str, str], _Mod] = {}
        for side in lock.sides:
            packages = [package for package in lock.on(side) if package.type == "mod"]
            layout.refuse_local_files(packages, self._setup)
            for name, item in layout.placed(packages, layout.system_of()).items():
                file = layout.fetchable(item, self._setup._replace(side=side))
                mods.setdefault((name, repr(file[:4])), _Mod(file, [])).sides.append(side)
        return [mod for _, mod in sorted(mods.items())]

    def _dependencies(self) -> dict[str, str]:
        """The launcher installs these itself, with their libraries."""
        lock = self._lock
        found = {"minecraft": lock.minecraft} if lock.minecraft else {}
        # Where the sides differ, the project's own comes last and wins.
        for package in sorted(lock.packages, key=lambda package: self._setup.side in package.sides):
            if package.type == "minecraft":
                found["minecraft"] = package.version
            elif package.type == "modloader":
                key = next((key for word, key in PACK_LOADERS.items() if word in package.id), None)
                if not key:
                    raise MctasksError(
                        f"Cannot export {package}: a .mrpack knows only the loaders "
                        f"{log.listed(PACK_LOADERS.values())}."
                    )
                found[key] = package.version
        if "minecraft" not in found:
            raise MctasksError("A .mrpack must name its game version. Set mdn.minecraft.")
        if lock.loader and (loader := PACK_LOADERS[lock.loader]) not in found:
            if version := lock.loader_version or lock.least_loader_version:
                found[loader] = version
            if not lock.loader_version:
                named = (
                    f"{loader} {version}, the oldest that its mods allow"
                    if version
                    else "no loader"
                )
                log.warn(f"The pack names {named}. Set mdn.loaderVersion to the one that you use.")
        return dict(sorted(found.items()))


def _listed(mod: _Mod, store: Store) -> dict[str, Any]:
    hashes, size = mod.file.hashes, mod.file.size
    if not mod.is_described:
        path = store.path(mod.file)
        hashes, size = digests.hash_file(path, _HASHES), path.stat().st_size
    return {
        "path": mod.file.name,
        "hashes": {name: hashes[name] for name in _HASHES},
        "env": {side: "required" if side in mod.sides else "unsupported" for side in SIDES},
        "downloads": mod.addresses,
        "fileSize": size,
    }


def _normalised(url: str) -> str:
    """As a browser would write it, which is the only form that Modrinth's site takes."""
    parts = urlsplit(url)
    user, at, host = parts.netloc.rpartition("@")
    netloc = user + at + host.lower().removesuffix(_DEFAULT_PORTS[parts.scheme])
    path = quote(urljoin("/", parts.path or "/"), safe="%/:@!$&'()*+,;=[]")
    query = quote(parts.query, safe="%/:@!$&()*+,;=[]?")
    return parts._replace(netloc=netloc, path=path, query=query, fragment="").geturl()


def _override(mod: _Mod) -> str:
    return f"{'' if len(mod.sides) > 1 else f'{mod.sides[0]}-'}overrides/{mod.file.name}"

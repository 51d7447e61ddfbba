"""Writes the locked set as a Modrinth modpack, which lists its mods and does not hold them."""

import json
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from mctasks.console import log
from mctasks.errors import MctasksError
from mctasks.files.atomic import replacing
from mctasks.files.outputs import single
from mctasks.files.stamps import digest_text
from mctasks.files.tree import Tree
from mctasks.files.zips.archive import Archive
from mctasks.mdn.installing.store import Store
from mctasks.mdn.locks import layout
from mctasks.mdn.locks.lockfile import Lock, LockedFile
from mctasks.mdn.locks.locking import Locking
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.fetching import Fetcher
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.models import SIDES, Side
from mctasks.mdn.spec.names import is_web_address

INDEX_NAME = "modrinth.index.json"

_HASHES = ("sha1", "sha512")
# A word in a loader's id, and Modrinth's name for it. Quilt's and NeoForge's hold another's too.
_LOADERS = {
    "quilt": "quilt-loader",
    "neoforge": "neoforge",
    "forge": "forge",
    "fabric": "fabric-loader",
}
_HOSTS_FOR_UPLOAD = ("cdn.modrinth.com", "github.com", "raw.githubusercontent.com", "gitlab.com")


class _Mod(NamedTuple):
    file: LockedFile
    sides: list[Side]

    @property
    def addresses(self) -> list[str]:
        return list(filter(is_web_address, self.file.urls))

    @property
    def is_described(self) -> bool:
        return bool(self.addresses and self.file.size and self.file.hashes.keys() >= set(_HASHES))


class Export:
    def __init__(
        self,
        setup: Setup,
        name: str,
        version: str,
        path: Path,
        *,
        offline: bool,
        recommended: bool | None,
    ) -> None:
        self._setup, self._name, self._version, self._offline = setup, name, version, offline
        self._locking = Locking(setup, recommended=recommended)
        self.outputs = [path]

    def is_current(self) -> bool:
        lock, state = self._locking.old, self._setup.state
        return (
            lock is not None
            and self._locking.covers_request()
            and single.recall_intact(self.outputs[0], state) is not None
            and (state.recall("mrpacks", self.outputs[0]) or {}).get("from") == self._source(lock)
        )

    def run(self) -> None:
        setup, path = self._setup, self.outputs[0]
        with Fetcher() as fetcher:
            lock = self._locking.ensure(fetcher, offline=self._offline)
            dependencies, mods = self._dependencies(lock), self._mods(lock)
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
        staged = setup.state.folder / "cache" / INDEX_NAME
        with replacing(staged) as file:
            file.write(json.dumps(index, indent=2).encode() + b"\n")
        # A launcher cannot fetch a file: address, so those files travel inside the pack.
        held = {_override(mod): store.path(mod.file) for mod in mods if not mod.addresses}
        archive = Archive({"": Tree.of_files({INDEX_NAME: staged} | held)}, path, setup.state)
        if not archive.is_current():
            archive.write()
        setup.state.remember("mrpacks", path, {"from": self._source(lock)})
        for side in set(SIDES).difference(lock.sides):
            log.warn(f"The lock leaves out the {side}, so the pack gives it no mods.")
        hosts = {urlsplit(url).hostname or "" for mod in mods for url in mod.addresses}
        if others := hosts - set(_HOSTS_FOR_UPLOAD):
            log.info(f"Modrinth's site takes no pack that downloads from {log.listed(others)}.")
        log.success(f"Exported {log.counted(len(mods), 'mod')} to {log.shown(path)}")

    def _source(self, lock: Lock) -> str:
        inputs = (self._name, self._version, self._setup.side, self._setup.maven_repositories)
        return digest_text(json.dumps(inputs) + lock.model_dump_json())

    def _mods(self, lock: Lock) -> list[_Mod]:
        mods: dict[tuple[str, str], _Mod] = {}
        for side in lock.sides:
            packages = [package for package in lock.on(side) if package.type == "mod"]
            layout.refuse_local_files(packages, self._setup)
            for name, item in layout.placed(packages, layout.system_of()).items():
                file = layout.fetchable(item, self._setup._replace(side=side))
                mods.setdefault((name, repr(file)), _Mod(file, [])).sides.append(side)
        return [mod for _, mod in sorted(mods.items())]

    def _dependencies(self, lock: Lock) -> dict[str, str]:
        """The launcher installs these itself, with their libraries."""
        found = {}
        # Where the sides differ, the project's own comes last and wins.
        for package in sorted(lock.packages, key=lambda package: self._setup.side in package.sides):
            if package.type == "minecraft":
                found["minecraft"] = package.version
            elif package.type == "modloader":
                key = next((key for word, key in _LOADERS.items() if word in package.id), None)
                if not key:
                    raise MctasksError(
                        f"Cannot export {package}: a .mrpack knows only the loaders "
                        f"{log.listed(_LOADERS.values())}."
                    )
                found[key] = package.version
        if "minecraft" not in found:
            raise MctasksError("A .mrpack must name its game version. Add it to mdn.requires.")
        return dict(sorted(found.items()))


def _listed(mod: _Mod, store: Store) -> dict[str, Any]:
    hashes, size = mod.file.hashes, mod.file.size
    if not mod.is_described:
        path = store.path(mod.file)
        hashes, size = digests.hash_file(path, _HASHES), path.stat().st_size
    return {
        "path": mod.file.path,
        "hashes": {name: hashes[name] for name in _HASHES},
        "env": {side: "required" if side in mod.sides else "unsupported" for side in SIDES},
        "downloads": mod.addresses,
        "fileSize": size,
    }


def _override(mod: _Mod) -> str:
    return f"{'' if len(mod.sides) > 1 else f'{mod.sides[0]}-'}overrides/{mod.file.path}"

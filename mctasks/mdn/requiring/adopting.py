"""Identifies the jars of a `mods` folder or of a `.mrpack` on Modrinth, by their hashes."""

import hashlib
import zipfile
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path, PurePosixPath
from typing import NamedTuple, cast

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError
from mctasks.files.documents.text import MAX_TEXT_BYTES, decode_text, parse_json
from mctasks.files.tree import is_litter
from mctasks.files.zips.damage import DAMAGED_ZIP
from mctasks.mdn.locks.lockfile import MODS, LockedPackage
from mctasks.mdn.modrinth.api import ModrinthReader
from mctasks.mdn.modrinth.builds import Build
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.platform import LOADERS, Platform
from mctasks.mdn.sources.store import MAX_UNSTATED_BYTES
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.models import SIDES
from mctasks.mdn.spec.names import MODRINTH, PACK_INDEX, PACK_LOADERS

_OVERRIDES = {f"{side}overrides/{MODS}" for side in ("", "client-", "server-")}


class Adoption(NamedTuple):
    platform: Platform
    packages: list[LockedPackage]
    """With the ids of their versions, and no files."""
    jars: dict[Path, str]
    """The package of each jar that was found in a folder."""
    warnings: list[str]


def adopt(source: Path, setup: Setup) -> Adoption:
    """The config's game and loader stand; where it has none, they are taken from the mods."""
    folder = source / MODS if (source / MODS).is_dir() else source
    hashes, stated = (_hash_folder(folder), Platform()) if source.is_dir() else _read_pack(source)
    with closing(ModrinthReader(setup.modrinth_url)) as api:
        holders = api.holders(set(hashes.values()))
        projects = {p.id: p for p in api.projects({build.project_id for build in holders.values()})}
    builds = {
        name: build
        for name, digest in hashes.items()
        if (build := holders.get(digest))
        and build.project_id in projects
        and projects[build.project_id].is_mod
    }
    strangers = hashes.keys() - builds.keys()
    if not builds:
        names = f": {_all(strangers)}" if strangers else ", as it has no jar"
        raise MctasksError(f"Modrinth knows no mod of {log.shown(source)}{names}.")
    platform = _platform(setup.platform, stated, list(builds.values()))
    unfit = [name for name, build in builds.items() if not build.is_for(platform)]
    warnings = [
        f"Not adopted, as {reason}: {_all(names)}."
        for names, reason in (
            (strangers, "Modrinth has no such mod"),
            (unfit, f"Modrinth does not list it for {platform}"),
        )
        if names
    ]
    packages, jars = {}, {}
    # Of two versions of one mod, the newer comes last and wins.
    for name in sorted(builds.keys() - unfit, key=lambda name: builds[name].date_published):
        build = builds[name]
        jars[folder / name] = id = MODRINTH + (projects[build.project_id].slug or build.project_id)
        ids = {"project": build.project_id, "version": build.id}
        keys = {"version": build.version_number, "modrinth": ids, "type": "mod", "files": []}
        packages[id] = LockedPackage.model_validate({"id": id, "sides": list(SIDES)} | keys)
    return Adoption(platform, list(packages.values()), jars if source.is_dir() else {}, warnings)


def _hash_folder(folder: Path) -> dict[str, str]:
    paths = (path for path in sorted(folder.iterdir()) if path.suffix.lower() == ".jar")
    return {
        path.name: digests.hash_file(path, ["sha512"])["sha512"]
        for path in paths
        if path.is_file() and not is_litter(path.name)
    }


def _read_pack(path: Path) -> tuple[dict[str, str], Platform]:
    if not path.exists():
        raise MctasksError(f"There is no {log.shown(path)}. Name a mods folder or a .mrpack.")
    try:
        with zipfile.ZipFile(path) as pack:
            with pack.open(PACK_INDEX) as file:
                index = parse_json(decode_text(file.read(MAX_TEXT_BYTES + 1)))
            hashes = {str(f["path"]): f["hashes"]["sha512"].lower() for f in index["files"]}
            for entry in pack.infolist():
                name = PurePosixPath(entry.filename)
                if str(name.parent) in _OVERRIDES and name.suffix.lower() == ".jar":
                    hashes[entry.filename] = _hash_entry(pack, entry)
        versions = {key: str(value) for key, value in index["dependencies"].items()}
    except DAMAGED_ZIP as error:
        reason = str(error)
    except (KeyError, TypeError, AttributeError):
        reason = f"it needs a {PACK_INDEX} with dependencies and files, each with a SHA-512"
    else:
        loader = next((name for name, key in PACK_LOADERS.items() if key in versions), None)
        version = versions[PACK_LOADERS[loader]] if loader else None
        return hashes, Platform(versions.get("minecraft"), loader, version)
    raise MctasksError(f"{log.shown(path)} is neither a folder nor a readable .mrpack: {reason}.")


def _hash_entry(pack: zipfile.ZipFile, entry: zipfile.ZipInfo) -> str:
    if entry.file_size > MAX_UNSTATED_BYTES:
        raise ValueError(f"its {entry.filename} is larger than any mod on Modrinth")
    with pack.open(entry) as file:
        return hashlib.file_digest(cast(zipfile.ZipExtFile, file), "sha512").hexdigest()


def _platform(config: Platform, stated: Platform, builds: list[Build]) -> Platform:
    for key, ours, theirs in zip(("minecraft", "loader"), config, stated, strict=False):
        if ours and theirs and ours != theirs:
            raise ConfigError(f"The pack is for {theirs}, but mdn.{key} is {ours}. Change that.")
    games = (build.game_versions for build in builds)
    minecraft = config.minecraft or stated.minecraft or _shared("minecraft", games)
    loader = config.loader or stated.loader or _shared("loader", map(_loaders_of, builds))
    return Platform(minecraft, loader, config.loader_version or stated.loader_version)


def _loaders_of(build: Build) -> list[str]:
    # Quilt runs Fabric's mods, so that a mod is for both says nothing.
    implied = "quilt" if "fabric" in build.loaders else None
    return [name for name in build.loaders if name in LOADERS and name != implied]


def _shared(key: str, lists: Iterable[list[str]]) -> str:
    shared = set.intersection(*map(set, lists))
    if len(shared) != 1:
        fit = f"They all fit {log.listed(shared)}." if shared else "No value fits them all."
        raise ConfigError(f"The mods do not tell what mdn.{key} should be. {fit} Set it.")
    return shared.pop()


def _all(names: Iterable[str]) -> str:
    return ", ".join(sorted(name if name.isprintable() else ascii(name) for name in names))

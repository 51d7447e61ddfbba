"""Imports Fabric's loaders, and the mappings that tie them to the game, from Fabric's meta."""

import re
import tempfile
import threading
from itertools import dropwhile
from pathlib import Path

from mctasks.mdn.authoring.importing import Importer, expected_form, first_existing
from mctasks.mdn.authoring.listing import Entry, Json, direct, requirement
from mctasks.mdn.sources.folder import read_file
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.faults import NetworkError, found
from mctasks.mdn.spec.models import SIDES
from mctasks.mdn.spec.names import (
    INTERMEDIARY,
    MOJANG_LIBRARIES,
    Location,
    address_below,
    parse_coordinate,
)
from mctasks.mdn.spec.reading import read_version

META = "https://meta.fabricmc.net/v2/versions"
MAVEN = "https://maven.fabricmc.net/"

_COMPUTED = ("sha1", "sha256")
_NO_MAPPINGS = "net.fabricmc:intermediary:0.0.0"
# The game is no longer obfuscated since its versions are numbered by year.
_UNOBFUSCATED = re.compile(r"(?:2[6-9]|[3-9]\d)[.w].*|.*_unobfuscated")


class FabricImport:
    """The meta has no hash for these jars, nor for older loaders' libraries, so they are fetched.

    `mirror` holds them in Maven's layout. What is listed is always their official address.
    """

    def __init__(self, importer: Importer, source: Location, mirror: Location | None) -> None:
        self._importer, self._source, self._mirror = importer, source, mirror
        self._listing = importer.listing
        self._game = self._listing.package_for("minecraft")
        self._measured: dict[str, Json] = {}
        self._measuring: dict[str, threading.Lock] = {}
        if isinstance(source, Path):
            self._source = first_existing(source, "meta-v2", "fabric/meta-v2").parent
        with expected_form("Fabric's list"):
            self._loaders = {str(item["version"]): item for item in self._list("loader")}
            self._mappings = {str(i["version"]): i["maven"] for i in self._list("intermediary")}
            # The list starts with the newest, and marks only the one that is recommended now.
            marked = dropwhile(lambda name: not self._loaders[name].get("stable"), self._loaders)
            self._stable = list(marked)

    def run(self) -> None:
        loaders = self._importer.chosen(list(self._loaders))
        games = [
            version
            for version in self._listing.versions(self._game)
            if version in self._mappings or _UNOBFUSCATED.fullmatch(version)
        ]
        if not games:
            raise NetworkError(
                "The network has no version of the game that Fabric supports. "
                "Run `mdn-import minecraft` first."
            )
        self._importer.take(INTERMEDIARY, games, self._intermediary)
        package = self._listing.package_for("fabricloader")
        self._importer.take(package, loaders, self._loader)
        self._listing.promote(package, set(self._stable).intersection(loaders))

    def _list(self, name: str) -> list[Json]:
        if isinstance(self._source, Path):
            return list(self._importer.read(self._source / "meta-v2" / f"{name}.json"))
        return list(self._importer.read(address_below(self._source, name)))

    def _intermediary(self, version: str) -> Entry:
        """Each game version has one, so that a loader can require it. Some need no file."""
        data = read_file(self._listing.root / self._game / f"{version}.json")
        game = read_version(data, self._game, "minecraft", version).model
        keys: Json = {"id": version, "relationships": [requirement(self._game, version)]}
        if game and game.release_time:
            keys["releaseTime"] = game.release_time
        maven = self._mappings.get(version, _NO_MAPPINGS)
        needs_none = maven == _NO_MAPPINGS or _UNOBFUSCATED.fullmatch(version)
        package = {"type": "library", "id": INTERMEDIARY, "name": "Intermediary"}
        keys |= {"artifacts": []} if needs_none else self._jar(maven)
        return Entry(package, keys)

    def _loader(self, version: str) -> Entry:
        launcher, about = self._launcher_meta(version), self._loaders[version]
        libraries = [
            self._library(library, side)
            for side in ("common", *SIDES)
            for library in launcher["libraries"].get(side, ())
        ]
        package = {
            "type": "modloader",
            "id": self._listing.package_for("fabricloader"),
            "name": "Fabric Loader",
            "license": "Apache-2.0",
        }
        keys: Json = {
            "id": version,
            "releaseType": "release" if version in self._stable else "beta",
            "relationships": [requirement(INTERMEDIARY)],
            **self._jar(about["maven"]),
            "client": _launch_keys(launcher, "client"),
            "server": _launch_keys(launcher, "server"),
            "libraries": libraries,
        }
        return Entry(package, keys)

    def _launcher_meta(self, version: str) -> Json:
        if isinstance(self._source, Path):
            return dict(self._importer.read(self._source / f"loader-installer-json/{version}.json"))
        # The answer is the same for every game version that the service knows.
        url = address_below(self._source, f"loader/{next(iter(self._mappings), '')}/{version}")
        return dict(self._importer.read(url)["launcherMeta"])

    def _jar(self, maven: str) -> Json:
        url = address_below(MAVEN, _path_of(maven))
        return {"artifacts": [direct(url)], "filename": maven} | self._measure(maven, MAVEN)

    def _library(self, library: Json, side: str) -> Json:
        name, repository = library["name"], library.get("url") or MOJANG_LIBRARIES
        hashes = {key: library[key] for key in digests.ALGORITHMS if key in library}
        checks = {"hashes": hashes, "size": library.get("size", 0)}
        keys = {"type": "jar", "id": name, "url": repository, "side": side}
        return keys | (checks if hashes else self._measure(name, repository))

    def _measure(self, maven: str, repository: str) -> Json:
        # Many loaders share a library, and are converted at the same time.
        with self._measuring.setdefault(maven, threading.Lock()):
            if maven not in self._measured:
                self._measured[maven] = self._hash(_path_of(maven), self._mirror or repository)
        return self._measured[maven]

    def _hash(self, path: str, repository: Location) -> Json:
        if isinstance(repository, Path):
            jar = first_existing(repository, path)
            return {"hashes": digests.hash_file(jar, _COMPUTED), "size": jar.stat().st_size}
        with tempfile.TemporaryFile() as file:
            url = address_below(repository, path)
            size, hashes = self._importer.fetcher.download(url, file, compute=_COMPUTED)
        return {"hashes": hashes, "size": size}


def _launch_keys(launcher: Json, side: str) -> Json:
    def both(buckets: Json) -> list[str]:
        return [*buckets.get("common", ()), *buckets.get(side, ())]

    main_class = launcher["mainClass"]
    tweakers = both(launcher.get("launchwrapper", {}).get("tweakers", {}))
    return {
        "mainClass": main_class if isinstance(main_class, str) else main_class[side],
        "launchargs": " ".join(both(launcher.get("arguments", {}))),
    } | ({"tweakers": tweakers} if tweakers else {})


def _path_of(maven: str) -> str:
    coordinate = parse_coordinate(maven)
    if not coordinate:
        raise NetworkError(f"{found(maven)} is not a Maven id that stays in its folder.")
    return coordinate.path

"""Adds packages and versions to a network that is a folder."""

import json
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.files.atomic import replacing
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.mdn.sources.folder import read_file, version_names
from mctasks.mdn.sources.network import FolderNetwork
from mctasks.mdn.spec.faults import NetworkError, found
from mctasks.mdn.spec.models import SPEC_VERSION
from mctasks.mdn.spec.names import (
    FABRIC_LOADER,
    GAME,
    PACKAGE_FILE,
    folded,
    is_package_id,
    is_version_id,
    meant_package,
)
from mctasks.mdn.spec.reading import read_package, read_version

Json = dict[str, Any]


class Entry(NamedTuple):
    """The keys of a package file and of one of its versions, apart from `specVersion`."""

    package: Json
    version: Json

    def __str__(self) -> str:
        return f"{self.package['id']} {self.version['id']}"


class Listing:
    def __init__(self, root: Path, aliases: Mapping[str, str], replace: bool) -> None:
        self.root, self.may_replace, self._aliases = root, replace, aliases
        self.packages = set(FolderNetwork(root).packages)
        self.added: list[str] = []
        self.replaced: list[str] = []
        self.unchanged = 0
        self._by_folded: dict[str, dict[str, str]] = {}

    def versions(self, package: str) -> list[str]:
        return version_names(self.root / package) if (self.root / package).is_dir() else []

    def package_for(self, mod_id: str) -> str:
        """What this network calls it, or will call it once `mdn-import` has run."""
        name = meant_package(mod_id, self.packages, self._aliases)
        if name in self.packages:
            return name
        if name == "minecraft":
            games = (other for other in sorted(self.packages) if self._type_of(other) == name)
            return next(games, GAME)
        return self._aliases.get(name, FABRIC_LOADER if name == "fabricloader" else name)

    def put(self, entries: Sequence[Entry]) -> None:
        """Writes nothing if any of them is faulty, or would change a listed version unasked."""
        self.put_checked(list(map(self.checked, entries)))

    def put_checked(self, entries: Sequence[Entry]) -> None:
        due = [entry for entry in entries if not self._is_listed(entry)]
        self.unchanged += len(entries) - len(due)
        for entry in due:
            package, path = entry.package["id"], self._path(entry)
            if package not in self.packages:
                _write(self.root / package / PACKAGE_FILE, entry.package)
                self.packages.add(package)
            is_new = not path.exists()
            _write(path, entry.version)
            (self.added if is_new else self.replaced).append(str(entry))

    def promote(self, package: str, versions: Collection[str]) -> None:
        """Make releases of those that are listed as betas. Their files stay as they are."""
        promoted = []
        for version in sorted(set(self.versions(package)).intersection(versions)):
            path = self.root / package / f"{version}.json"
            with suppress(UnreadableText):
                if (listed := read_json_object(path)).get("releaseType") == "beta":
                    _write(path, listed | {"releaseType": "release"})
                    promoted.append(version)
        if promoted:
            log.info(f"No longer betas: {package} {log.listed(promoted)}")

    def checked(self, entry: Entry) -> Entry:
        package, version = entry.package["id"], entry.version["id"]
        if not is_package_id(package):
            raise NetworkError(f"Cannot list {found(package)}: it is not a package id.")
        if not is_version_id(version):
            raise NetworkError(f"Cannot list {package} {found(version)}: it is not a file name.")
        kind = entry.package["type"]
        if package in self.packages and (listed := self._type_of(package)) != kind:
            raise NetworkError(f"Cannot list {entry}: {package} is a {listed}, not a {kind}.")
        faults = [
            *read_package(_encoded(entry.package), package).faults,
            *read_version(_encoded(entry.version, indent=None), package, kind, version).faults,
        ]
        if fault := next((fault for fault in faults if fault.level == "error"), None):
            raise NetworkError(f"Cannot list {entry}: {fault.key}: {fault.detail}.")
        if package not in self._by_folded:
            self._by_folded[package] = {folded(name): name for name in self.versions(package)}
        if (other := self._by_folded[package].setdefault(folded(version), version)) != version:
            raise NetworkError(f"Cannot list {entry}: only case tells it from {other}.")
        return entry

    def announce(self) -> None:
        if self.replaced:
            log.warn(f"Replaced {log.listed(self.replaced, 20)}. Locks keep the earlier hashes.")
        added = f" ({log.listed(self.added, 3)})" if self.added else ""
        log.success(
            f"Listed {log.counted(len(self.added), 'new version')}{added} in "
            f"{log.shown(self.root)}; {self.unchanged:,} unchanged"
        )

    def _is_listed(self, entry: Entry) -> bool:
        if not self._path(entry).exists():
            return False
        listed: Json = {}
        with suppress(UnreadableText):
            listed = read_json_object(self._path(entry))
        keys = (listed.keys() | entry.version.keys()) - {"specVersion", "releaseTime"}
        differing = [key for key in keys if listed.get(key) != entry.version.get(key)]
        if differing and not self.may_replace:
            raise NetworkError(
                f"{entry} is already listed, and differs in {log.listed(differing)}. Release it "
                "under a new version, or pass --replace to change it for everyone. Another "
                "loader's build of one version needs its own --version-id."
            )
        return not differing

    def _path(self, entry: Entry) -> Path:
        return self.root / str(entry.package["id"]) / f"{entry.version['id']}.json"

    def _type_of(self, package: str) -> str | None:
        model = read_package(read_file(self.root / package / PACKAGE_FILE), package).model
        return model.type if model else None


def timestamp(moment: datetime | None = None) -> str:
    return (moment or datetime.now(UTC)).astimezone(UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def requirement(package: str, range: str = "*") -> Json:
    return {"type": "required", "id": package, "version": range}


def direct(url: str) -> Json:
    return {"type": "direct", "id": url.replace(" ", "%20")}


def _encoded(document: Json, indent: int | None = 2) -> bytes:
    return json.dumps({"specVersion": SPEC_VERSION} | document, indent=indent).encode() + b"\n"


def _write(path: Path, document: Json) -> None:
    with replacing(path) as file:
        file.write(_encoded(document))

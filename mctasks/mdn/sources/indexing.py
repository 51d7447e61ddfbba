"""The indexes that let a static host serve a network, in the shape of MinecraftMDN's own tools."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.files.atomic import replacing
from mctasks.files.documents.text import UnreadableText
from mctasks.files.lock import locked
from mctasks.files.stamps import digest_text
from mctasks.mdn.sources.folder import read_file, subfolders, version_names
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.faults import NetworkError
from mctasks.mdn.spec.names import INDEX_FILE, PACKAGE_FILE, is_package_id, is_version_id
from mctasks.mdn.spec.reading import parse_quickly

HASH_DATABASE = "hashDatabase.json"

_FORMAT_VERSIONS = {"packages": 1, "versions": 0}


@contextmanager
def writing_to(root: Path, cache: Path) -> Iterator[None]:
    """Writers take turns. The lock is kept outside the network, all of which gets published."""
    locks = cache / "locks"
    locks.mkdir(parents=True, exist_ok=True)
    message = "Waiting for another run that writes to this network..."
    with locked(locks / digest_text(str(root.resolve())), lambda: log.info(message, "⏳")):
        yield


def write_indexes(root: Path) -> list[str]:
    """Bring the indexes up to date, and return the names of those that had to be written."""
    documents: dict[str, Any] = {}
    packages: dict[str, str] = {}
    owners: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for package in subfolders(root):
        if not (root / package / PACKAGE_FILE).is_file():
            continue
        if not is_package_id(package):
            log.warn(f"Left {package!r} out of the indexes: it is not a package id.")
            continue
        packages[package] = sha256(read_file(root / package / PACKAGE_FILE))
        versions = {}
        for version in version_names(root / package):
            if not is_version_id(version):
                log.warn(f"Left {version!r} of {package} out of the indexes: it is no version id.")
                continue
            data = read_file(root / package / f"{version}.json")
            versions[version] = sha256(data)
            for name, digest in _root_hashes(data, f"{package}/{version}.json").items():
                owners[name][digest].append(f"{package}@{version}")
        documents[f"{package}/{INDEX_FILE}"] = _index("versions", versions)
    if not packages:
        raise not_a_network(root)
    documents[HASH_DATABASE] = _hash_database(owners)
    # Last, so that a reader never finds a package that has no index yet.
    documents[INDEX_FILE] = _index("packages", packages)
    return [name for name, document in documents.items() if _refresh(root / name, document)]


def not_a_network(root: Path) -> NetworkError:
    return NetworkError(
        f"{log.shown(root)} is not a network: none of its folders has a {PACKAGE_FILE}."
    )


def parse_index(data: bytes, key: str) -> dict[str, str]:
    """Each id under `key` with its SHA-256. Raises `UnreadableText`."""
    document, _ = parse_quickly(data)
    try:
        if document.get("formatVersion", 0) > max(_FORMAT_VERSIONS.values()):
            raise UnreadableText("its formatVersion is newer than this mctasks reads")
        entries = {entry["id"]: entry["sha256"].lower() for entry in document[key]}
        if all(isinstance(name, str) for name in entries) and all(
            map(digests.FORMS["sha256"].fullmatch, entries.values())
        ):
            return entries
    except (AttributeError, KeyError, TypeError):
        pass
    raise UnreadableText(f"it must list {key}, each with an id and a sha256")


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _index(key: str, entries: dict[str, str]) -> dict[str, Any]:
    listed = [{"id": name, "sha256": digest} for name, digest in entries.items()]
    return {"formatVersion": _FORMAT_VERSIONS[key], key: listed}


def _root_hashes(data: bytes, file: str) -> dict[str, str]:
    try:
        document, _ = parse_quickly(data)
    except UnreadableText as error:
        raise NetworkError(f"Cannot index {file}: {error}. Mend it and run again.") from None
    hashes = document.get("hashes") if isinstance(document, dict) else None
    if not isinstance(hashes, dict):
        return {}
    return digests.known({name: text for name, text in hashes.items() if isinstance(text, str)})


def _hash_database(owners: dict[str, dict[str, list[str]]]) -> dict[str, Any]:
    database: dict[str, Any] = {"hashes": {}, "collisions": {}}
    for name, by_digest in sorted(owners.items()):
        for digest, versions in sorted(by_digest.items()):
            part, value = (
                ("hashes", versions[0]) if len(versions) == 1 else ("collisions", versions)
            )
            database[part].setdefault(name, {})[digest] = value
    return database


def _refresh(path: Path, document: Any) -> bool:
    try:
        present = json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, RecursionError):
        present = None
    if present == document:
        return False
    if present and not (isinstance(present, dict) and present.keys() & document.keys()):
        raise NetworkError(f"{log.shown(path)} is not an MDN index. Move it away and run again.")
    with replacing(path) as file:
        file.write(json.dumps(document, separators=(",", ":")).encode() + b"\n")
    return True

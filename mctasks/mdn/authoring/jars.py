"""Describes a mod's jar as a package and a version, from the jar's own metadata."""

import re
from collections.abc import Sequence
from pathlib import Path

from mctasks.console import log
from mctasks.mdn.authoring.listing import Entry, Json, Listing, direct, timestamp
from mctasks.mdn.jars import FABRIC_API_MODULE, NOT_PACKAGES, ids_of, nested_mods, stated_version
from mctasks.mdn.spec import digests
from mctasks.release.bundling.jar import Dependency, JarError, Mod, read_mods

_TYPES = {"depends": "required", "recommends": "recommended", "suggests": "suggested"}
_UNSTABLE = re.compile(r"[^+]*?(?<![a-z])(alpha|beta|pre|rc|snapshot|dev)(?![a-z])", re.IGNORECASE)


def add_jar(
    listing: Listing,
    path: Path,
    urls: Sequence[str],
    *,
    package: str | None,
    version: str | None,
    loader: str | None,
) -> None:
    mods = read_mods(path)
    loaders = {mod.loader for mod in mods}
    if len(loaders - {"quilt"}) > 1 and not loader:
        raise JarError(f"{log.shown(path)} is for {log.listed(loaders)}. Choose with --loader.")
    # Quilt runs Fabric's mods, so a jar for both serves the most people as Fabric's.
    fitting = [m for m in mods if m.loader == loader or (not loader and m.loader != "quilt")]
    if not (fitting := fitting or ([] if loader else mods)):
        raise JarError(f"{log.shown(path)} declares no {f'{loader} ' if loader else ''}mod.")
    mod = fitting[0]
    number = stated_version(mod) or version
    if not number:
        raise JarError(
            f"{log.shown(path)} has the version {mod.version!r}, which its build did not fill in. "
            "Mend the build, or pass --version-id."
        )
    name = package or listing.package_for(mod.id.lower())
    relationships = relationships_of(listing, path, mod.dependencies)
    keys: Json = {
        "id": version or number,
        "releaseType": "beta" if _UNSTABLE.match(number) else "release",
        **side_of(mod.side),
        "relationships": relationships,
    }
    listing.put([Entry(package_of(mod, name), keys | file_keys(path, urls))])
    warn_of_unlisted(listing, relationships)


def package_of(mod: Mod, package: str) -> Json:
    about = {"description": mod.description, "license": mod.license, "authors": list(mod.authors)}
    return {"type": "mod", "id": package, "name": mod.name} | {k: v for k, v in about.items() if v}


def file_keys(path: Path, urls: Sequence[str]) -> Json:
    """With SHA-1 and SHA-512 listed, `mdn-export` need not download the file."""
    return {
        "artifacts": [direct(url) for url in dict.fromkeys(urls)],
        "hashes": digests.hash_file(path, ("sha1", "sha256", "sha512")),
        "size": path.stat().st_size,
        "releaseTime": timestamp(),
    }


def side_of(side: str) -> Json:
    return {} if side == "both" else {"side": side}


def relationships_of(listing: Listing, path: Path, declared: Sequence[Dependency]) -> list[Json]:
    provided = NOT_PACKAGES | ids_of([*read_mods(path), *nested_mods(path)])
    relationships: list[Json] = []
    for name, relation, ranges, side in declared:
        if name.lower() in provided or (not ranges and relation != "depends"):
            continue
        other = listing.package_for(name.lower())
        if other not in listing.packages and FABRIC_API_MODULE.fullmatch(other):
            if relation not in ("depends", "recommends"):
                continue
            # A module's version says nothing about that of the API which holds it.
            other, ranges = listing.package_for("fabric-api"), ("*",)
        relationship = {
            "type": _TYPES.get(relation, relation),
            "id": other,
            "version": ranges[0] if len(ranges) == 1 else list(ranges),
        } | side_of(side)
        if relationship not in relationships:
            relationships.append(relationship)
    return relationships


def warn_of_unlisted(listing: Listing, relationships: Sequence[Json]) -> None:
    required = {item["id"] for item in relationships if item["type"] == "required"}
    if lacking := required - listing.packages:
        log.warn(
            f"It requires {log.listed(lacking)}, which the network lacks. Add or import that, or "
            "name its package in mdn.aliases."
        )

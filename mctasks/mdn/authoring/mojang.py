"""Imports versions of the game from Mojang's manifest."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote, urljoin

from mctasks.mdn.authoring.importing import Importer, expected_form, first_existing
from mctasks.mdn.authoring.listing import Entry, Json, direct, timestamp
from mctasks.mdn.locks.layout import SYSTEMS
from mctasks.mdn.spec.faults import NetworkError, found
from mctasks.mdn.spec.models import SIDES
from mctasks.mdn.spec.names import Location, address_below, is_web_address, parse_coordinate
from mctasks.mdn.spec.rules import parse_time

MANIFEST = "https://piston-meta.mojang.com/mc/game/version_manifest_v2.json"

_MANIFEST_NAMES = ("version_manifest_v2.json", "version_manifest.json")
_RELEASE_TYPES = {"release": "release", "old_beta": "beta", "old_alpha": "alpha"}
_MOJANG_SYSTEMS = {"macos": "osx"}


def import_minecraft(importer: Importer, source: Location) -> None:
    if isinstance(source, Path) and not source.is_file():
        source = first_existing(source, *(f + n for f in ("", "mojang/") for n in _MANIFEST_NAMES))
    elif isinstance(source, str) and not source.partition("?")[0].endswith(".json"):
        source = address_below(source, _MANIFEST_NAMES[0])
    with expected_form("The manifest"):
        listed = {str(item["id"]): item for item in importer.read(source)["versions"]}
    package = {
        "type": "minecraft",
        "id": importer.listing.package_for("minecraft"),
        "name": "Minecraft",
        "authors": ["Mojang"],
    }

    def convert(version: str) -> Entry:
        if isinstance(source, Path):
            # Mirrors in folders reformat these files, so the manifest's SHA-1 does not fit them.
            data = importer.read(first_existing(source.parent, f"versions/{version}.json"))
        else:
            url, sha1 = urljoin(source, listed[version]["url"]), listed[version].get("sha1")
            if not is_web_address(url):
                raise NetworkError(f"Its address {found(url)} is not http or https.")
            data = importer.read(url, hashes={"sha1": sha1} if sha1 else {})
        return Entry(package, {"id": version} | _version(data, version))

    importer.take(str(package["id"]), importer.chosen(list(listed)), convert)


def _version(data: Json, version: str) -> Json:
    downloads = {side: data["downloads"][side] for side in SIDES if side in data["downloads"]}
    plain = (word for word in data.get("arguments", {}).get("game", ()) if isinstance(word, str))
    launch = {
        "client": {
            "filename": f"com.mojang:minecraft:{version}:client",
            "mainClass": data["mainClass"],
            "launchargs": data.get("minecraftArguments") or " ".join(plain),
        },
        # The server is started by its jar's own Main-Class.
        "server": {"filename": "server.jar", "mainClass": "", "launchargs": ""},
    }
    libraries = (each for item in data["libraries"] for each in _libraries(item))
    released = parse_time(data["releaseTime"])
    return {
        "releaseType": _RELEASE_TYPES.get(data["type"], "snapshot"),
        "releaseTime": timestamp(released) if released else data["releaseTime"],
        "artifacts": [direct(file["url"]) | {"side": side} for side, file in downloads.items()],
        **{side: _checks(file) | launch[side] for side, file in downloads.items()},
        "libraries": list({(item["type"], item["id"]): item for item in libraries}.values()),
        "assetIndex": {
            key: data["assetIndex"][key] for key in ("id", "url", "sha1", "size", "totalSize")
        },
    }


def _libraries(library: Json) -> Iterator[Json]:
    systems = [system for system in SYSTEMS if _is_allowed(library.get("rules"), system)]
    name, downloads = library["name"], library["downloads"]
    if systems and "artifact" in downloads:
        # MDN can tie natives to a system, but not a plain jar, which is therefore for all.
        is_native = len(systems) == 1 and name.count(":") == 3
        yield _library(f"natives-{systems[0]}" if is_native else "jar", name, downloads["artifact"])
    for system in systems:
        pattern = library.get("natives", {}).get(_MOJANG_SYSTEMS.get(system, system), "")
        for classifier in dict.fromkeys(pattern.replace("${arch}", bits) for bits in ("32", "64")):
            if file := downloads.get("classifiers", {}).get(classifier):
                yield _library(f"natives-{system}", f"{name}:{classifier}", file)


def _library(kind: str, name: str, file: Json) -> Json:
    coordinate, url = parse_coordinate(name), file["url"]
    # An address outside Maven's layout can only be given whole.
    if coordinate and unquote(url).endswith(f"/{coordinate.path}"):
        url = url.rsplit("/", coordinate.path.count("/") + 1)[0] + "/"
    return {"type": kind, "id": name, "url": url, "side": "client"} | _checks(file)


def _checks(file: Json) -> Json:
    return {"hashes": {"sha1": file["sha1"]}, "size": file["size"]}


def _is_allowed(rules: list[Json] | None, system: str) -> bool:
    """The last rule that applies wins. Those for old releases of a system are taken not to."""
    is_allowed = not rules
    for rule in rules or ():
        where, name = rule.get("os", {}), _MOJANG_SYSTEMS.get(system, system)
        if where.get("name", name) == name and "version" not in where and "features" not in rule:
            is_allowed = rule["action"] == "allow"
    return is_allowed

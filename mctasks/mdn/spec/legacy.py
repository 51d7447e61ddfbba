"""Rewrites the forms that older tools wrote into the specification's, reporting each one."""

from typing import Any

from mctasks.mdn.spec.faults import Report, found
from mctasks.mdn.spec.models import SIDES, SPEC_VERSION
from mctasks.mdn.spec.names import MOJANG_LIBRARIES

Json = dict[str, Any]

# The specification lets an empty string stand for a key's default.
_DEFAULTED = ("type", "releaseType", "installType", "side")


def modernise_package(data: Json, report: Report) -> None:
    _modernise_file(data, report)
    _rename(data, "licenses", "license", "", report)
    if isinstance(data.get("authors"), str):
        report("legacy-value", "authors", "should be a list")
        data["authors"] = [data["authors"]]


def modernise_version(data: Json, package_type: str, report: Report) -> None:
    _modernise_file(data, report)
    _modernise_release_type(data, package_type, report)
    _modernise_side(data, "", "common", "universal", report)
    for key in ("mainClass", "tweakers"):
        if isinstance(data.get(key), dict):
            _spread_over_sides(data, key, report)
    _rename(data, "launchArguments", "launchargs", "", report)
    for side in SIDES:
        if isinstance(data.get(side), dict):
            _rename(data[side], "launchArguments", "launchargs", f"{side}.", report)
    for key in ("relationships", "artifacts"):
        for index, item in enumerate(data[key]) if isinstance(data.get(key), list) else ():
            if isinstance(item, dict) and item.get("side") in ("common", ""):
                _modernise_side(item, f"{key}[{index}].", "common", "universal", report)
    if package_type == "library" and data.get("libraries"):
        report("legacy-library-package", "libraries", "belongs to loaders and the game")
        data.setdefault("artifacts", [])


def modernise_library(library: Json, report: Report) -> None:
    _modernise_side(library, "", "universal", "common", report)
    if library.get("type", "") == "":
        report("legacy-value", "type", "is missing, and taken as jar")
        library["type"] = "jar"
    url = library.get("url", "")
    if url == "":
        report("legacy-value", "url", "is missing, and taken as Mojang's repository")
        library["url"] = MOJANG_LIBRARIES
    elif isinstance(url, str) and url.endswith(".jar"):
        report("legacy-library-url", "url", "ends in .jar")


def _modernise_file(data: Json, report: Report) -> None:
    for key in _DEFAULTED:
        if data.get(key) == "":
            del data[key]
    if "formatVersion" in data:
        report("legacy-spec-version", "formatVersion", f"should be specVersion {SPEC_VERSION}")
        data.setdefault("specVersion", data.pop("formatVersion"))
    elif type(data.get("specVersion")) in (int, float) and data["specVersion"] == 0:
        report("legacy-spec-version", "specVersion", f"should be {SPEC_VERSION}")


def _modernise_release_type(data: Json, package_type: str, report: Report) -> None:
    if package_type == "minecraft" and "releasetype" in data:
        # The specification itself spells it so for the game.
        given = data.pop("releasetype")
        data.setdefault("releaseType", "release" if given == "" else given)
    _rename(data, "releasetype", "releaseType", "", report)
    if (given := data.get("releaseType")) in ("old_alpha", "old_beta"):
        data["releaseType"] = given.removeprefix("old_")
        report("legacy-value", "releaseType", f"{given} should be {data['releaseType']}")


def _modernise_side(item: Json, prefix: str, synonym: str, word: str, report: Report) -> None:
    side = item.get("side")
    if side == synonym:
        report("legacy-value", f"{prefix}side", f"{found(synonym)} should be {found(word)} here")
    if side in (synonym, ""):
        item["side"] = word


def _spread_over_sides(data: Json, key: str, report: Report) -> None:
    report("legacy-sided-map", key, "belongs under client and server")
    given = data.pop(key)
    for side in SIDES:
        common, value = given.get("common"), given.get(side, given.get("common"))
        if side in given and isinstance(common, list) and isinstance(value, list):
            value = common + value
        if value is not None and isinstance(data.setdefault(side, {}), dict):
            data[side].setdefault(key, value)


def _rename(data: Json, old: str, new: str, prefix: str, report: Report) -> None:
    if old in data:
        report("legacy-key", prefix + old, f"should be {new}")
        data.setdefault(new, data.pop(old))

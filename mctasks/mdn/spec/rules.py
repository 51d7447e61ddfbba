"""What must hold within one file, beyond the types of its values."""

from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from functools import lru_cache

from mctasks.mdn.spec import digests
from mctasks.mdn.spec.faults import Report, found
from mctasks.mdn.spec.models import (
    SIDES,
    Artifact,
    GameSided,
    Library,
    Package,
    Relationship,
    Version,
    is_on,
)
from mctasks.mdn.spec.names import (
    is_file_address,
    is_file_name,
    is_package_id,
    is_version_id,
    is_web_address,
    parse_coordinate,
)
from mctasks.project.fabric_ranges import InvalidRange, has_foreign_syntax, parse_range

# The kind of fault, the field and its key. The last two are the loaders' and the game's.
_REQUIRED = (
    ("no-hash", "hashes", "hashes"),
    ("no-size", "size", "size"),
    ("no-main-class", "main_class", "mainClass"),
    ("no-launchargs", "launchargs", "launchargs"),
)
_PACKAGE_ID_RULE = "must be a portable name of a-z, 0-9, '.', '_' and '-' that stays in its folder"
_COORDINATE_RULE = "must be group:artifact:version[:classifier][@extension], and stay in its folder"


def check_package(package: Package, folder: str, report: Report) -> None:
    if not is_package_id(package.id):
        report("unsafe-name", "id", f"{_PACKAGE_ID_RULE}; found {found(package.id)}")
    elif package.id != folder:
        report("id-mismatch", "id", f"is {found(package.id)}")


def check_version(version: Version, name: str, package_type: str, report: Report) -> None:
    if version.id and not is_version_id(version.id):
        detail = f"must be a portable file name that stays in its folder; found {found(version.id)}"
        report("unsafe-name", "id", detail)
    elif version.id != name:
        report("id-mismatch", "id", f"is {found(version.id)}")
    if package_type != "minecraft" and version.release_type not in ("release", "beta"):
        report("invalid-value", "releaseType", f"{version.release_type} is only for the game")
    if version.release_time and not parse_time(version.release_time):
        detail = f"must be an ISO 8601 date and time; found {found(version.release_time)}"
        report("invalid-value", "releaseTime", detail)
    for index, relationship in enumerate(version.relationships):
        _check_relationship(relationship, f"relationships[{index}]", report)
    for index, artifact in enumerate(version.artifacts):
        _check_artifact(artifact, f"artifacts[{index}].id", report)
    if not version.artifacts and package_type not in ("library", "modpack"):
        report("no-artifact", "artifacts", "has no entry")
    elif version.artifacts and not any(a.type in ("direct", "maven") for a in version.artifacts):
        report("unsupported-artifacts", "artifacts", "mdn-install cannot fetch any of them")
    _check_sided(version, report)


def check_library(library: Library, report: Report) -> None:
    if not parse_coordinate(library.id):
        report("unsafe-name", "id", f"{_COORDINATE_RULE}; found {found(library.id)}")
    _check_address(library.url, "url", report)
    _check_hashes(library.hashes, "hashes", report)


def parse_time(text: str) -> datetime | None:
    """A time with no offset is taken as UTC."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        return None
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def _check_relationship(relationship: Relationship, key: str, report: Report) -> None:
    if not is_package_id(relationship.id):
        report("unsafe-name", f"{key}.id", f"{_PACKAGE_ID_RULE}; found {found(relationship.id)}")
    given = relationship.version
    for kind, detail in _range_faults((given,) if isinstance(given, str) else tuple(given)):
        report(kind, f"{key}.version", f"{found(given)}: {detail}")


@lru_cache(maxsize=4096)
def _range_faults(given: tuple[str, ...]) -> list[tuple[str, str]]:
    faults = []
    try:
        if not parse_range(given):
            faults.append(("invalid-range", "an empty list matches nothing"))
    except InvalidRange as error:
        faults.append(("invalid-range", error.reason))
    if any(map(has_foreign_syntax, given)):
        faults.append(("foreign-range", "a space means 'and', and a list means 'or'"))
    return faults


def _check_artifact(artifact: Artifact, key: str, report: Report) -> None:
    if artifact.type == "direct":
        _check_address(artifact.id, key, report)
    elif artifact.type == "maven" and not parse_coordinate(artifact.id):
        report("unsafe-name", key, f"{_COORDINATE_RULE}; found {found(artifact.id)}")


def _check_sided(version: Version, report: Report) -> None:
    for prefix, place in (("", version), ("client.", version.client), ("server.", version.server)):
        if place is None:
            continue
        if place.hashes is not None:
            _check_hashes(place.hashes, f"{prefix}hashes", report)
        if place.filename and not _is_location(place.filename):
            detail = "must be one portable file name or a Maven id, and stay in its folder"
            report("unsafe-name", f"{prefix}filename", f"{detail}; found {found(place.filename)}")
    is_launched = isinstance(version, GameSided)
    if (
        is_launched
        or version.client
        or version.server
        or version.hashes is None
        or not version.size
    ):
        _check_required(version, _REQUIRED if is_launched else _REQUIRED[:2], report)


def _check_required(version: Version, keys: Sequence[tuple[str, str, str]], report: Report) -> None:
    """A sided key is required for each side that has something to download."""
    sides = [side for side in SIDES if is_on(side, version.side) and version.artifacts_for(side)]
    for kind, field, key in keys:
        lacking = {s: value for s in sides if (value := version.sided(field, s)) in (None, 0)}
        for side, value in list(lacking.items())[:1]:
            is_one_side = len(lacking) == 1 and (len(sides) > 1 or getattr(version, side))
            detail = "is required" if value is None else "is 0"
            report(kind, f"{side}.{key}" if is_one_side else key, detail)


def _is_location(filename: str) -> bool:
    return parse_coordinate(filename) is not None if ":" in filename else is_file_name(filename)


def _check_address(url: str, key: str, report: Report) -> None:
    if is_web_address(url):
        if " " in url:
            report("unencoded-url", key, found(url))
    elif is_file_address(url):
        report("local-url", key, found(url))
    else:
        report("invalid-value", key, f"must be an http or https address; found {found(url)}")


def _check_hashes(given: Mapping[str, str], key: str, report: Report) -> None:
    hashes = given
    if digests.malformed(given):
        # Nearly all are well formed as they stand, so only the others are normalised.
        hashes = digests.known(given)
        for name in digests.malformed(hashes):
            report("invalid-value", key, f"{found(hashes[name])} is not a {name} hash")
    if empty := digests.of_empty_input(hashes):
        report("empty-digest", key, " and ".join(empty))
    if not digests.strongest(hashes):
        report("no-hash", key, "needs one of sha512, sha256, sha1 and md5")

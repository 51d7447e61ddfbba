"""Where each file of a package goes in the game folder, and where it comes from."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from mctasks.mdn.locks.lockfile import (
    LIBRARIES,
    MAVEN_PREFIX,
    MODS,
    LockedFile,
    LockedPackage,
    is_game_path,
)
from mctasks.mdn.setup import Setup
from mctasks.mdn.sources.releases import Release
from mctasks.mdn.sources.store import Download
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.faults import NetworkError, found
from mctasks.mdn.spec.models import Library, Side, is_on
from mctasks.mdn.spec.names import address_below, folded, is_file_address, parse_coordinate

SYSTEMS = ("linux", "macos", "windows")


class Placed(NamedTuple):
    package: LockedPackage
    file: LockedFile


def system_of(platform: str = sys.platform) -> str:
    return {"win32": "windows", "cygwin": "windows", "darwin": "macos"}.get(platform, "linux")


def package_of(
    release: Release, side: Side, needed_by: Iterable[str] = (), conflicts: Iterable[str] = ()
) -> LockedPackage:
    project = release.modrinth_project
    return LockedPackage.model_validate(
        {
            "id": release.package,
            "version": release.number,
            "modrinth": {"project": project, "version": release.id} if project else None,
            "type": release.type,
            "installType": release.model.install_type,
            "sides": [side],
            "neededBy": sorted(set(needed_by)),
            "conflicts": sorted(set(conflicts)),
            "files": _files_of(release, side),
        }
    )


def _files_of(release: Release, side: Side) -> list[LockedFile]:
    """Those for every system, by path."""
    if release.obstacle:
        raise NetworkError(f"Refused {release}: {release.obstacle}.")
    libraries = (item for item in release.model.all_libraries() if is_on(side, item.side))
    files = [*_own_file(release, side), *filter(None, map(_library_file, libraries))]
    distinct = {file.model_dump_json(): file for file in files}
    return sorted(distinct.values(), key=lambda file: (file.path, file.system or ""))


def placed(packages: Iterable[LockedPackage], system: str) -> dict[str, Placed]:
    """Each file for one system, by path. Packages may share a library, but no other name."""
    by_name: dict[str, Placed] = {}
    for package in packages:
        for file in package.files:
            if file.system not in (None, system):
                continue
            name = folded(file.path)
            if other := by_name.get(name):
                file = _shared(other, Placed(package, file))
            by_name[name] = Placed(package, file)
    folders = {name[:end] for name in by_name for end, char in enumerate(name) if char == "/"}
    for name in folders & by_name.keys():
        package, file = by_name[name]
        raise NetworkError(f"Refused {package}: its file {file.path} is another's folder.")
    return {item.file.path: item for item in by_name.values()}


def refuse_local_files(packages: Iterable[LockedPackage], setup: Setup) -> None:
    for package in (p for p in packages if p.modrinth or not isinstance(setup.network, Path)):
        for url in (url for file in package.files for url in file.urls if is_file_address(url)):
            raise NetworkError(
                f"Refused {package}: a remote network may not name a file: URL, which would read "
                f"this machine's own files; found {found(url)}."
            )


def fetchable(item: Placed, setup: Setup) -> Download:
    """The addresses to try and the hashes to check. Raises if either are lacking."""
    package, file = item

    def refusal(reason: str) -> NetworkError:
        return NetworkError(f"Cannot install {package}: {reason}")

    if package.install_type == "jarMod":
        raise refusal("it is a jarMod, which must be patched into the game's jar. Use a launcher.")
    empty = digests.of_empty_input(file.hashes)
    if empty and not setup.ignore_empty_digests:
        raise refusal(
            f"the network lists the digest of empty input as the {' and '.join(empty)} hash of "
            f"{file.path}. Set mdn.ignoreEmptyDigests to rely on its other hashes."
        )
    hashes = {name: digest for name, digest in file.hashes.items() if name not in empty}
    urls = [url for given in file.urls for url in _addresses(given, setup)]
    if not urls and file.urls:
        raise refusal(f"{file.path} is only in Maven. Add its repository to mdn.mavenRepositories.")
    if not urls:
        raise refusal(f"it has no direct or maven artifact for the {setup.side}.")
    if not digests.strongest(hashes):
        raise refusal(f"the network lists no hash that could verify {file.path}.")
    if_gone = f"Its author may have deleted {package}: run mdn-lock --update {package.id}."
    return Download(file.path, file.size, hashes, urls, if_gone)


def _addresses(url: str, setup: Setup) -> list[str]:
    coordinate = url.startswith(MAVEN_PREFIX) and parse_coordinate(url.removeprefix(MAVEN_PREFIX))
    if not coordinate:
        return [url]
    return [address_below(base, coordinate.path) for base in setup.maven_repositories]


def _own_file(release: Release, side: Side) -> Iterator[LockedFile]:
    version = release.model
    artifacts = version.artifacts_for(side)
    if release.type == "modpack" or (release.type == "library" and not artifacts):
        return
    maven_ids = [item.id for item in artifacts if item.type == "maven"]
    name = version.sided("filename", side)
    if not name and maven_ids and release.type != "mod":
        name = maven_ids[0]
    path = _path(release, name or f"{release.package}-{release.id}.jar")
    if not is_game_path(path):
        raise NetworkError(f"Refused {release}: {found(path)} is no safe file name for it.")
    yield LockedFile(
        path=path,
        size=version.sided("size", side) or None,
        hashes=digests.known(version.sided("hashes", side) or {}),
        urls=[
            MAVEN_PREFIX + item.id if item.type == "maven" else item.id.replace(" ", "%20")
            for item in artifacts
            if item.type in ("direct", "maven")
        ],
    )


def _path(release: Release, name: str) -> str:
    coordinate = parse_coordinate(name)
    if release.type == "mod":
        return f"{MODS}/{coordinate.file_name if coordinate else name}"
    if coordinate or release.type != "minecraft":
        return f"{LIBRARIES}/{coordinate.path if coordinate else name}"
    return name


def _library_file(library: Library) -> LockedFile | None:
    kind, _, rest = library.type.lower().replace("osx", "macos").partition("-")
    system = rest.partition("-")[0] if kind == "natives" else None
    coordinate = parse_coordinate(library.id)
    if not coordinate or not (system or (kind, rest) == ("jar", "")):
        return None
    names_file = library.url.endswith(".jar")
    if system and not coordinate.classifier:
        stem = unquote(library.url.rpartition("/")[2]).removesuffix(".jar") if names_file else ""
        classifier = stem.partition(f"-{coordinate.version}-")[2] or library.type
        coordinate = coordinate._replace(classifier=classifier)
    path = f"{LIBRARIES}/{coordinate.path}"
    if not is_game_path(path):
        raise NetworkError(f"Refused the library {found(path)}: it would leave its folder.")
    url = library.url if names_file else address_below(library.url, coordinate.path)
    return LockedFile(
        path=path,
        system=system,
        size=library.size or None,
        hashes=digests.known(library.hashes),
        urls=[url.replace(" ", "%20")],
    )


def _shared(first: Placed, second: Placed) -> LockedFile:
    one, other = first.file, second.file
    hashes = one.hashes | other.hashes
    is_one_library = (
        one.path == other.path
        and one.path.startswith(f"{LIBRARIES}/")
        and digests.agree(one.hashes, other.hashes)
        and len({one.size, other.size} - {None}) < 2
    )
    if not is_one_library:
        raise NetworkError(
            f"Refused {first.package} and {second.package}: both have the file name {other.path}. "
            "Remove one from mdn.requires, or choose another version."
        )
    urls = list(dict.fromkeys(one.urls + other.urls))
    return one.model_copy(update={"hashes": hashes, "size": one.size or other.size, "urls": urls})

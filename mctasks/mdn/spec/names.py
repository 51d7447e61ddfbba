"""Ids, file names, Maven coordinates and addresses: which are safe, and what they stand for."""

import re
import unicodedata
from collections.abc import Container, Mapping
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from mctasks.errors import DownloadError
from mctasks.files.paths import portable_name
from mctasks.project.fabric_ranges import Range, version_matches
from mctasks.project.settings.mdn import PACKAGE_ID

GAME = "com.mojang.minecraft"
FABRIC_LOADER = "net.fabricmc.loader"
INTERMEDIARY = "net.fabricmc.intermediary"
MOJANG_LIBRARIES = "https://libraries.minecraft.net/"

ALIASES = {
    "minecraft": GAME,
    "fabricloader": FABRIC_LOADER,
    "fabric": "net.fabricmc.fabric",
    "fabric-api": "net.fabricmc.fabric",
    "intermediary": INTERMEDIARY,
    "yarn": "net.fabricmc.yarn",
}

LOADER_IDS = {
    "fabric": "fabricloader",
    "quilt": "quilt_loader",
    "forge": "forge",
    "neoforge": "neoforge",
}
"""Each loader's own mod id."""

PACK_INDEX = "modrinth.index.json"
# In this order, since the ids of Quilt's and NeoForge's packages hold another's name too.
PACK_LOADERS = {
    "quilt": "quilt-loader",
    "neoforge": "neoforge",
    "forge": "forge",
    "fabric": "fabric-loader",
}
"""What a `.mrpack` calls each loader."""

MODRINTH = "modrinth:"
"""Starts the id of a package that comes from Modrinth."""

Location = Path | str
"""A folder or file, or an HTTP(S) address."""

PACKAGE_FILE, INDEX_FILE = "package.json", "index.json"

_MAX_NAME_BYTES = 250
_PACKAGE_ID = re.compile(PACKAGE_ID)
_COORDINATE = re.compile(r"([^:@]+):([^:@]+):([^:@]+)(?::([^:@]+))?(?:@([^:@]+))?")
_WEB_ADDRESS = re.compile(r"https?://[^/?#\s]+(?:[/?#][^\x00-\x1f]*)?", re.IGNORECASE)


@lru_cache(maxsize=4096)
def is_file_name(name: str) -> bool:
    """Whether it is one path segment, and means the same on every system."""
    return (
        name.isprintable() and portable_name(name) == name and len(name.encode()) <= _MAX_NAME_BYTES
    )


@lru_cache(maxsize=4096)
def is_package_id(text: str) -> bool:
    return is_file_name(text) and _PACKAGE_ID.fullmatch(text) is not None


def is_version_id(text: str) -> bool:
    return is_file_name(f"{text}.json") and text.lower() not in ("", "package", "index")


def folded(name: str) -> str:
    """The same for names that Windows or macOS takes for one."""
    return unicodedata.normalize("NFC", name).casefold()


def is_web_address(url: str) -> bool:
    if "[" in url or "]" in url or not url.isascii():
        try:
            urlsplit(url)
        except ValueError:
            return False
    return _WEB_ADDRESS.fullmatch(url) is not None


def is_file_address(url: str) -> bool:
    return url[:5].lower() == "file:"


def local_path(url: str) -> Path:
    """The file that a `file:` address names."""
    # It brings in all of http.client, which a run with nothing to do has no use for.
    from urllib.request import url2pathname

    try:
        parts = urlsplit(url)
        path = Path(url2pathname(parts.path))
        # A host would make Windows log on to that machine.
        if parts.netloc in ("", "localhost") and not parts.path.startswith("//") and path.root:
            return path
    except (OSError, ValueError):
        pass
    raise DownloadError(f"{url!r} is not an absolute path on this machine.")


def address_below(base: str, path: str) -> str:
    """A query, which may be a credential, stays at the end."""
    folder, mark, query = base.partition("?")
    return f"{folder.rstrip('/')}/{quote(path)}{mark}{query}"


def meant_package(name: str, listed: Container[str], aliases: Mapping[str, str]) -> str:
    """An alias counts only where the network lacks the name and has what it stands for."""
    if name in listed:
        return name
    other = aliases.get(name) or ALIASES.get(name, name)
    return other if other in listed else name


def named_versions(range: Range) -> list[str]:
    """The ids that a range would name, if it were taken literally."""
    return [text.removeprefix("=") for text in ([range] if isinstance(range, str) else range)]


def admits(range: Range, version: str) -> bool:
    """Fabric's rule, by which `1.14 Pre-Release 5` does not match itself, or a literal match."""
    return version in named_versions(range) or version_matches(range, version)


class Coordinate(NamedTuple):
    """`group:artifact:version[:classifier][@extension]`."""

    group: str
    artifact: str
    version: str
    classifier: str
    extension: str

    @property
    def file_name(self) -> str:
        stem = "-".join(filter(None, (self.artifact, self.version, self.classifier)))
        return f"{stem}.{self.extension}"

    @property
    def path(self) -> str:
        return "/".join((*self.group.split("."), self.artifact, self.version, self.file_name))


@lru_cache(maxsize=4096)
def parse_coordinate(text: str) -> Coordinate | None:
    """None if it is malformed, or if its path would not stay within a repository."""
    match = _COORDINATE.fullmatch(text)
    if not match:
        return None
    group, artifact, version, classifier, extension = match.groups("")
    # MinecraftMDN's tools put the classifier of the game's client third.
    if (group, artifact, version) == ("com.mojang", "minecraft", "client") and classifier:
        version, classifier = classifier, version
    coordinate = Coordinate(group, artifact, version, classifier, extension or "jar")
    segments = (*group.split("."), artifact, version, coordinate.file_name)
    return coordinate if all(map(is_file_name, segments)) else None

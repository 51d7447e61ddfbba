"""`mdn.lock.json`: all that an install needs, so that it does not read the network."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.mdn.setup import Setup
from mctasks.mdn.spec import digests
from mctasks.mdn.spec.faults import NetworkError
from mctasks.mdn.spec.models import PackageType, Side
from mctasks.mdn.spec.names import is_file_name
from mctasks.project.loading.validation import Fault, sift
from mctasks.project.settings.fields import Section, Whole

LOCK_VERSION = 1
MODS, LIBRARIES = "mods", "libraries"
MAVEN_PREFIX = "maven:"


def is_game_path(path: str) -> bool:
    """Whether a package may put a file there: `mods/`, `libraries/`, or a jar at the top."""
    top, *below = segments = path.split("/")
    is_placed = (top, len(below)) == (MODS, 1) or (
        top == LIBRARIES if below else top[-4:] == ".jar"
    )
    return is_placed and all(map(is_file_name, segments))


def _game_path(path: str) -> str:
    if not is_game_path(path):
        raise PydanticCustomError("rule", "must stay in mods/ or libraries/ of the game folder")
    return path


def _well_formed(hashes: dict[str, str]) -> dict[str, str]:
    if digests.malformed(hashes):
        raise PydanticCustomError("rule", "must be digests of known algorithms, in lower case")
    return hashes


class LockedFile(Section):
    path: Annotated[str, AfterValidator(_game_path)]
    system: str | None = None
    size: Annotated[Whole, Field(gt=0)] | None = None
    hashes: Annotated[dict[str, str], AfterValidator(_well_formed)]
    urls: list[str]


class ModrinthIds(Section):
    project: str
    version: str


class LockedPackage(Section):
    id: str
    version: str
    modrinth: ModrinthIds | None = None
    type: PackageType
    install_type: Literal["mods", "jarMod"] = "mods"
    sides: list[Side]
    needed_by: list[str] = Field([])
    conflicts: list[str] = Field([])
    files: list[LockedFile]

    def __str__(self) -> str:
        return f"{self.id} {self.version}"

    @property
    def release_id(self) -> str:
        return self.modrinth.version if self.modrinth else self.version


class Lock(Section):
    version: Literal[1]
    minecraft: str | None = None
    loader: str | None = None
    loader_version: str | None = None
    requires: dict[str, str | list[str]]
    aliases: dict[str, str] = Field({})
    side_overrides: dict[str, str] = Field({})
    least_loader_version: str | None = None
    """The oldest that the jars allow, for a modpack whose config names none."""
    recommended: dict[str, bool | None] = Field({})
    """The answer for each recommended package; None where there was no terminal to ask on."""
    sides: list[Side]
    packages: list[LockedPackage]

    def on(self, side: Side) -> list[LockedPackage]:
        return [package for package in self.packages if side in package.sides]


def read_lock(path: Path) -> Lock | None:
    advice = "Restore it, or run mdn-lock --update to make it anew."
    try:
        document = read_json_object(path)
        if isinstance(version := document.get("version"), int) and version > LOCK_VERSION:
            raise ConfigError(f"{log.shown(path)} is from a newer mctasks. Upgrade mctasks.")
    except FileNotFoundError:
        return None
    except UnreadableText as error:
        raise DamagedLock(f"Cannot read {log.shown(path)}: {error}. {advice}") from None
    try:
        return sift(Lock, document, lambda key: f"in {log.shown(path)}", _refuse_unless_unknown)
    except ConfigError as error:
        reason = str(error).removeprefix("Config validation failed: ")
        raise DamagedLock(f"Cannot use the lock: {reason} {advice}") from None


def _refuse_unless_unknown(fault: Fault) -> None:
    if not fault.is_unknown_key:
        raise ConfigError(fault.message)


class DamagedLock(NetworkError):
    """The lock cannot be read, as after a merge conflict."""


def request_of(setup: Setup) -> dict[str, Any]:
    """The keys of a lock that repeat the config."""
    return {
        "minecraft": setup.platform.minecraft,
        "loader": setup.platform.loader,
        "loaderVersion": setup.platform.loader_version,
        "requires": setup.requires,
        "aliases": setup.aliases,
        "sideOverrides": setup.modrinth_sides,
    }


def lock_text(lock: Lock) -> str:
    return json.dumps(lock.model_dump(by_alias=True, exclude_defaults=True), indent=2) + "\n"


def merged(packages: Iterable[LockedPackage]) -> list[LockedPackage]:
    """In order, with one entry for a package that is the same on both sides."""
    result: list[LockedPackage] = []
    for package in sorted(packages, key=lambda package: (package.id, package.sides)):
        if result and result[-1].model_copy(update={"sides": package.sides}) == package:
            result[-1] = package.model_copy(update={"sides": result[-1].sides + package.sides})
        else:
            result.append(package)
    return result

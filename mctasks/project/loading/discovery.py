"""Finds the config by its content, since unrelated files share these names."""

import re
from pathlib import Path
from typing import Any, NamedTuple

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError, describe_os_error
from mctasks.files.documents.text import UnreadableText, read_json_object

FILE_NAMES = {
    "standard": "config.json",
    "blr": "blr.config.json",
    "bedrock-build": "bedrock.config.json",
}

_STANDARD_PACK_KEYS = {"behaviorPack", "resourcePack", "skinPack", "worldTemplate", "dataPack"}
_BEDROCK_BUILD_KEYS = {
    "name",
    "version",
    "packs",
    "entry",
    "out",
    "deploy",
    "bedrock-cli",
    "mctasks",
}
_SIGNS_OF_OURS = rb'"(packs|mctasks|regolith|bedrock-cli|minecraftBedrock|minecraftJava)"|\A\s*\Z'


class ConfigFile(NamedTuple):
    path: Path
    dialect: str
    content: dict[str, Any]


def open_config(path: Path) -> ConfigFile:
    """The config at `path`, or the one in that folder."""
    if path.is_dir():
        return _search([path], f"in {path}")
    if not path.is_file():
        raise MctasksError(f"Config file not found: {path}")
    content = _read(path)
    return ConfigFile(path, _dialect_of(path, content) or _guess_dialect(content), content)


def find_config(start: Path) -> ConfigFile:
    return _search([start, *start.parents], f"in {start} or above it")


def _search(folders: list[Path], where: str) -> ConfigFile:
    doubtful: MctasksError | None = None
    for path in (folder / name for folder in folders for name in FILE_NAMES.values()):
        if not path.is_file():
            continue
        try:
            content = _read(path)
        except ConfigError as error:
            if path.name != FILE_NAMES["standard"] or _looks_like_ours(path):
                raise
            doubtful = doubtful or error
            continue
        dialect = _dialect_of(path, content)
        if dialect and not _yields_to_neighbour(path, dialect, content):
            return ConfigFile(path, dialect, content)
    raise doubtful or MctasksError(
        f"No Minecraft project config found {where}. mctasks reads "
        f"{', '.join(FILE_NAMES.values())}; name another file with --config."
    )


def _yields_to_neighbour(path: Path, dialect: str, content: dict[str, Any]) -> bool:
    """A config.json with little more than a name may be anything's."""
    own, *others = FILE_NAMES.values()
    is_weak = path.name == own and dialect == "bedrock-build" and "packs" not in content
    return is_weak and any(path.with_name(name).is_file() for name in others)


def _read(path: Path) -> dict[str, Any]:
    try:
        return read_json_object(path)
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    except OSError as error:
        raise MctasksError(f"Cannot read {describe_os_error(error)}.") from None


def _looks_like_ours(path: Path) -> bool:
    """Whether a broken config.json is a project's, which must not be passed over."""
    with open(path, "rb") as file:
        return re.search(_SIGNS_OF_OURS, file.read(65536).replace(b"\0", b"")) is not None


def _dialect_of(path: Path, content: dict[str, Any]) -> str | None:
    name = path.name.lower()
    if name == FILE_NAMES["blr"]:
        return "blr"
    if name == FILE_NAMES["bedrock-build"]:
        return "bedrock-build" if not content or content.keys() & _BEDROCK_BUILD_KEYS else None
    packs = content["packs"].keys() if isinstance(content.get("packs"), dict) else set()
    if (
        content.get("type") in ("minecraftBedrock", "minecraftJava")
        or content.keys() & {"regolith", "bedrock-cli"}
        or packs & _STANDARD_PACK_KEYS
        or ("mctasks" in content and _guess_dialect(content) != "blr" and not packs & {"bp", "rp"})
    ):
        return "standard"
    if packs & {"bp", "rp"} or ("name" in content and (path.parent / "packs" / "BP").is_dir()):
        return "bedrock-build"
    return None


def _guess_dialect(content: dict[str, Any]) -> str:
    is_blr = (
        content.keys() & {"namespace", "schemaVersion", "projectVersion"} and "name" not in content
    )
    return "blr" if is_blr else "bedrock-build"

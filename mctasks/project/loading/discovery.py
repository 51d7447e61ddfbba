"""Finds the config by its content, since unrelated files share these names."""

import re
from pathlib import Path
from typing import Any

from mctasks.console import log
from mctasks.errors import ConfigError, MctasksError, describe_os_error
from mctasks.files.documents.text import UnreadableText, parse_json_object, read_text
from mctasks.project.loading.config_file import FILE_NAMES, ConfigFile
from mctasks.project.model import PACK_KEYS

_STANDARD_PACK_KEYS = set(PACK_KEYS.values())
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
_SIGNS_OF_OURS = rb"\b(packs|mctasks|regolith|bedrock-cli|minecraftBedrock|minecraftJava)\b|\A\s*\Z"


def open_config(path: Path) -> ConfigFile:
    """The config at `path`, or the one in that folder, or one assumed from its packs."""
    if path.is_dir():
        return existing_config([path]) or _assume(path, look_around=False)
    if not path.is_file():
        raise MctasksError(f"Config file not found: {path}")
    text, content = _read(path)
    return ConfigFile(path, _dialect_of(path, content) or _guess_dialect(content), content, text)


def find_config(start: Path) -> ConfigFile:
    return existing_config([start, *start.parents]) or _assume(start, look_around=True)


def existing_config(folders: list[Path]) -> ConfigFile | None:
    doubtful: ConfigError | None = None
    for path in (folder / name for folder in folders for name in FILE_NAMES.values()):
        if not path.is_file():
            continue
        try:
            text, content = _read(path)
        except ConfigError as error:
            if path.name != FILE_NAMES["standard"] or _looks_like_ours(path):
                raise
            doubtful = error if path.parent == folders[0] else doubtful
            continue
        dialect = _dialect_of(path, content)
        if dialect and not _yields_to_neighbour(path, dialect, content):
            return ConfigFile(path, dialect, content, text)
    if doubtful:
        raise doubtful
    return None


def _assume(folder: Path, *, look_around: bool) -> ConfigFile:
    # A project with a config does not pay for importing the search.
    from mctasks.project.loading.assuming import assume_config, assume_config_around

    return assume_config_around(folder) if look_around else assume_config(folder)


def _yields_to_neighbour(path: Path, dialect: str, content: dict[str, Any]) -> bool:
    """A config.json with little more than a name may be anything's."""
    own, *others = FILE_NAMES.values()
    is_weak = path.name == own and dialect == "bedrock-build" and "packs" not in content
    return is_weak and any(path.with_name(name).is_file() for name in others)


def _read(path: Path) -> tuple[str, dict[str, Any]]:
    try:
        text = read_text(path)
        return text, parse_json_object(text)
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
    # With a key misspelt it is still the project's, and must not be passed over in silence.
    sections = {key.lower(): value for key, value in content.items() if isinstance(value, dict)}
    names_packs = any(value.keys() & _STANDARD_PACK_KEYS for value in sections.values())
    return "standard" if "name" in content and (names_packs or sections.get("packs")) else None


def _guess_dialect(content: dict[str, Any]) -> str:
    is_blr = (
        content.keys() & {"namespace", "schemaVersion", "projectVersion"} and "name" not in content
    )
    return "blr" if is_blr else "bedrock-build"

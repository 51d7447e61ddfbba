"""The mod's version, from gradle.properties."""

import re
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_text
from mctasks.files.memory import depends_on
from mctasks.release.planning.identity import MOD_VERSION

_USUAL_KEYS = ("mod_version", "modVersion", "mod.version", "version")
_COMMENT = re.compile(r"(?m)^[ \t\f]*[#!].*")
_CONTINUATION = re.compile(r"(?<!\\)((?:\\\\)*)\\\n[ \t\f]*")
_PROPERTY = re.compile(r"(?m)^[ \t\f]*([^\s=:]+)[ \t\f]*[=:]?(.*)")


def mod_version(root: Path, key: str | None) -> str:
    path = root / "gradle.properties"
    depends_on(path)
    keys = (key,) if key else _USUAL_KEYS
    properties = read_properties(path) if path.is_file() else {}
    found = next((name for name in keys if name in properties), None)
    if found is None:
        raise ConfigError(
            "The mod has no version. Set release.version in the config, or "
            f"{keys[0]} in {log.shown(path)}."
        )
    if not re.fullmatch(MOD_VERSION, properties[found]):
        raise ConfigError(
            f"{found} in {log.shown(path)} must be MAJOR.MINOR.PATCH, such as 1.3.0; found "
            f"{properties[found]!r}. Change it, or set release.version in the config."
        )
    return properties[found]


def read_properties(path: Path) -> dict[str, str]:
    try:
        # Java reads these files as Latin-1, and a version is ASCII.
        text = read_text(path, lossy=True)
    except UnreadableText as error:
        raise ConfigError(f"Cannot read {log.shown(path)}: {error}.") from None
    lines = _CONTINUATION.sub(r"\1", _COMMENT.sub("", text))
    return {key: value.strip() for key, value in _PROPERTY.findall(lines)}

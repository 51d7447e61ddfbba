"""Finds where a Gradle project keeps the mod's version."""

import re
from collections.abc import Iterator, Sequence

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.release.gradle.metadata import find_metadata
from mctasks.release.gradle.values import UNKNOWN, Build
from mctasks.release.versions.mod import ModVersion, is_game, read_version

_USUAL_KEYS = ("mod_version", "modVersion", "mod.version", "version")
_RARER_KEYS = ("project_version", "maven_version")
_NO_VERSION = "The mod has no version that can be read without running Gradle."


def mod_version(build: Build, key: str | None, games: Sequence[str]) -> ModVersion:
    """From gradle.properties, or else the build scripts, or else the mod's metadata."""
    properties = log.shown(build.properties_path)
    if name := build.property_named(*([key] if key else _USUAL_KEYS)):
        text = build.properties[name]
        if re.fullmatch(r"[0-9]+(?:\.[0-9]+)?", text):
            # The script may add the last number, such as the build's.
            text = next((whole for whole in _in_scripts(build) if f"{text}." in whole), text)
        if version := _read(build.filled(text), games):
            return version
        if UNKNOWN in build.filled(text):
            raise ConfigError(f"{_NO_VERSION} Set release.version in the config.")
        raise ConfigError(
            f"{name} in {properties} must hold a version such as 1.3.0; found {text[:60]!r}. "
            "Change it, or set release.version in the config."
        )
    for text in () if key else _elsewhere(build):
        if version := _read(text, games):
            return version
    raise ConfigError(
        f"{_NO_VERSION} Set {key or _USUAL_KEYS[0]} in {properties}, or release.version in the "
        "config."
    )


def _in_scripts(build: Build) -> Iterator[str]:
    yield from map(build.evaluate, build.assignments("version"))
    for item in find_metadata(build):
        yield from map(build.evaluate, Build(build.root / item.module).assignments("version"))


def _elsewhere(build: Build) -> Iterator[str]:
    yield from _in_scripts(build)
    yield from filter(None, map(build.value, ("mod_version", *_RARER_KEYS)))
    yield from filter(None, (item.field("version", build) for item in find_metadata(build)))


def _read(value: str, games: Sequence[str]) -> ModVersion | None:
    # A properties file has neither quotes nor comments after a value, but people write both.
    text = re.split(r"\s(?:#|//)", value)[0].strip().strip("\"'\u201c\u201d")
    version = read_version(text, games)
    if not version or re.search(rf"[0-9][,.]?{UNKNOWN}|{UNKNOWN}\.[0-9]|[0-9],[0-9]", text):
        return None
    # Beside a part that is unknown, the game's version is not the mod's.
    return None if UNKNOWN in text and is_game(version.number, games) else version

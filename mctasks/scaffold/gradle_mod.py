"""Reads from a Gradle project what its `release` settings would be."""

import re
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from mctasks.errors import ConfigError
from mctasks.project.model import Project
from mctasks.release.gradle.metadata import Metadata, find_metadata
from mctasks.release.gradle.values import Build
from mctasks.release.planning import git
from mctasks.release.planning.changelog import usual_changelog
from mctasks.release.planning.plan import LOADER_TITLES
from mctasks.release.planning.settings import own_version, release_settings, require_a_destination

_BUILD_FILES = ("build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts")
_GAME_KEYS = ("minecraft_version", "mc_version", "minecraft", "deps.minecraft", "game_version")
_GAME = r"[0-9]+\.[0-9]+(?:\.[0-9]+)?(?:-(?:pre|rc|snapshot)-?[0-9]+)?|[0-9]{2}w[0-9]{2}\w+"
_GAME_IN_SCRIPT = r"""(?:com\.mojang:minecraft|net\.minecraftforge:forge):([^"']+)"""


def release_facts(root: Path) -> dict[str, Any]:
    """The keys that the project's files tell; any may be missing."""
    build = Build(root)
    metadata = find_metadata(build)
    loaders = list(dict.fromkeys(item.loader for item in metadata))
    ids = [*(item.field("id", build) for item in metadata), build.value("mod_id")]
    repository = git.github_repository(root)
    facts = {
        "modId": next((name for name in ids if name and re.fullmatch(r"[\w-]+", name)), None),
        "minecraftVersions": _games(build, loaders),
        "loaders": loaders,
        "build": (root / "gradlew").is_file() and _build_command(root, metadata),
        "jar": _jar_pattern(root, metadata),
        "changelog": usual_changelog(root),
        "github": repository and {"repository": repository},
    }
    return {key: value for key, value in facts.items() if value}


def mod_name(root: Path) -> str:
    build = Build(root)
    names = [*(item.field("name", build) for item in find_metadata(build)), build.value("mod_name")]
    # The project's name is also used for folders.
    return next((n for n in names if n and re.fullmatch(r"\w[\w .,'!&+()-]*", n)), root.name)


def left_to_set(project: Project) -> list[str]:
    """What still stands between a project that has a `release` block and its first release."""
    try:
        settings = release_settings(project)
    except ConfigError as error:
        return [str(error)]
    left = []
    for check in (partial(own_version, project), require_a_destination):
        try:
            check(settings)
        except ConfigError as error:
            left.append(str(error))
    return left


def _games(build: Build, loaders: Sequence[str]) -> list[str]:
    keys = (*_GAME_KEYS, *(f"{loader}_{key}" for loader in loaders for key in _GAME_KEYS[:2]))
    scripts = "\n".join(build.text_of(build.root / name) for name in _BUILD_FILES)
    texts = [*map(build.value, keys), *map(build.filled, re.findall(_GAME_IN_SCRIPT, scripts))]
    matches = (re.match(rf"(?:{_GAME})(?=$|-[0-9])", text or "") for text in texts)
    # The game calls no version 1.21.0.
    return [re.sub(r"^(\d+\.\d+)\.0$", r"\1", match[0]) for match in matches if match][:1]


def _build_command(root: Path, metadata: Sequence[Metadata]) -> list[str]:
    """With only a wrapper at the root, each loader's folder is a build of its own."""
    if any((root / name).is_file() for name in _BUILD_FILES):
        return ["./gradlew", "build"]
    return ["./gradlew", "-p", _module_pattern(root, metadata) or ".", "build"]


def _jar_pattern(root: Path, metadata: Sequence[Metadata]) -> str | None:
    module = _module_pattern(root, metadata)
    return module and f"{module}/build/libs/*.jar"


def _module_pattern(root: Path, metadata: Sequence[Metadata]) -> str | None:
    """The folder of each loader's module, if one template names them all."""
    spellings = {"{loader}": str.lower, "{Loader}": LOADER_TITLES.__getitem__}
    for placeholder, spelt in spellings.items():
        patterns = {
            (item.module or spelt(item.loader)).replace(spelt(item.loader), placeholder)
            for item in metadata
        }
        folders = (item.module or spelt(item.loader) for item in metadata)
        if len(patterns) == 1 and all((root / folder).is_dir() for folder in folders):
            return patterns.pop()
    return None

"""Where a project's version comes from, and whether those places agree."""

import re
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from mctasks.console import log
from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Pack, Project
from mctasks.project.versions import semantic_version


def package_version(root: Path, warnings: list[str]) -> tuple[str, str] | None:
    """The version in package.json, and its origin. The file is npm's, so a fault only warns."""
    path = root / "package.json"
    try:
        given = read_json_object(path, lossy=True).get("version")
    except FileNotFoundError:
        return None
    except UnreadableText as error:
        warnings.append(f"Ignored the version in {log.shown(path)}: {error}.")
        return None
    if version := semantic_version(given):
        return version, "package.json: version"
    if given is not None:
        warnings.append(f"Ignored the version in {log.shown(path)}: {given!r} is not like 1.2.3.")
    return None


def manifest_version(packs: Sequence[Pack]) -> tuple[str, str] | None:
    """The version that players see, and its origin."""
    for pack in packs:
        # A manifest may not be generated yet; the build reports one that stays missing or broken.
        with suppress(OSError, ConfigError):
            if not pack.is_java and (version := read_manifest(pack.manifest).version):
                return version, f"{pack.source.name}/manifest.json: header.version"
    return None


def two_versions(project: Project) -> str | None:
    """A warning if the archive's name has another version than the pack inside it."""
    origin, in_game = project.origins["version"], manifest_version(project.packs)
    # A variable names one build on purpose.
    if not in_game or project.is_from_variable("version"):
        return None
    if _without_label(in_game[0]) == _without_label(project.version):
        return None
    return (
        f"The archive is named {project.version} ({origin}), but players see {in_game[0]} "
        f"({in_game[1]}). `mctasks bump X.Y.Z` sets both."
    )


def _without_label(version: str) -> str:
    """A manifest's list of numbers cannot hold one."""
    return re.split(r"[-+]", version)[0]

"""What an add-on's released archives say of themselves."""

import zipfile
from contextlib import suppress
from typing import Any

from mctasks.errors import ConfigError
from mctasks.files.documents.text import MAX_TEXT_BYTES, decode_text, parse_json
from mctasks.project.versions import semantic_version
from mctasks.release.planning.plan import Plan
from mctasks.release.versions.game import version_rank


def pack_versions(plan: Plan) -> dict[str, str]:
    """The version of each pack that ships, by its UUID."""
    return dict(filter(None, map(uuid_and_version, _headers(plan))))


def uuid_and_version(header: dict[str, Any]) -> tuple[str, str] | None:
    uuid, version = header.get("uuid"), semantic_version(header.get("version"))
    return (uuid.strip().lower(), version) if isinstance(uuid, str) and version else None


def game_versions_of(plan: Plan) -> list[str]:
    """The configured ones, or else the one aimed at, or else the lowest that the packs accept."""
    if plan.settings.minecraft_versions:
        return plan.settings.minecraft_versions
    if plan.project.origins["minecraft.targetVersion"] != "default":
        return [plan.project.values["minecraft.targetVersion"]]
    lowest = (semantic_version(header.get("min_engine_version")) for header in _headers(plan))
    if found := max(filter(None, lowest), key=version_rank, default=None):
        return [found]
    raise ConfigError("CurseForge needs the add-on's game version. Set release.minecraftVersions.")


def header_in(manifest: bytes) -> dict[str, Any]:
    """Empty if there is none. What is wrong with a manifest is for `pack` to say."""
    with suppress(ValueError, LookupError, TypeError):
        return dict(parse_json(decode_text(manifest, lossy=True))["header"])
    return {}


def _headers(plan: Plan) -> list[dict[str, Any]]:
    """From the archives, since filters may have written the manifests."""
    headers = []
    for artifact in plan.artifacts:
        with suppress(zipfile.BadZipFile), zipfile.ZipFile(artifact.path) as archive:
            for name in archive.namelist():
                if name.split("/", 1)[-1] == "manifest.json":
                    with archive.open(name) as file:
                        headers.append(header_in(file.read(MAX_TEXT_BYTES + 1)))
    return headers

"""Fills in the settings whose default depends on other settings or on the project's files."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from mctasks.errors import ConfigError
from mctasks.files.documents.text import UnreadableText, read_json_object
from mctasks.project.manifest import read_manifest
from mctasks.project.model import Pack, PackKind
from mctasks.project.versions import semantic_version

PACK_SWITCHES: dict[PackKind, str] = {"BP": "behaviorPack", "RP": "resourcePack"}
_PACK_CHOICES = (
    "dev.localDeploy.copy",
    "dev.localServer.copy",
    "dev.localServer.attach",
    "package.worldTemplate.include",
)


def inferred_defaults(
    values: Mapping[str, Any], packs: Sequence[Pack], environment: Mapping[str, str]
) -> Iterator[tuple[str, Any, str]]:
    """Key, value and origin, in order of preference. Each applies only to an unset key."""
    present = {pack.kind for pack in packs if pack.source.is_dir()}
    for choice in _PACK_CHOICES:
        for kind, switch in PACK_SWITCHES.items():
            yield f"{choice}.{switch}", kind in present, "the project's packs"
    world = values["dev.localServer.worldName"]
    yield "dev.localServer.worldSourcePath", f"worlds/{world}", "default"
    for variable in ("AWS_REGION", "AWS_DEFAULT_REGION"):
        if region := environment.get(variable, "").strip():
            yield "world.s3.region", region, variable
    yield "world.s3.region", "us-east-1", "default"
    yield (
        "machine.localServer.bdsVersion",
        values["minecraft.targetVersion"],
        "minecraft.targetVersion",
    )
    channel = "preview/" if values["minecraft.channel"] == "preview" else ""
    yield (
        "machine.localServer.bdsServerDirectory",
        f".blr/bds/{channel}{{version}}/server",
        "default",
    )


def inferred_version(
    root: Path, packs: Sequence[Pack], warnings: list[str]
) -> tuple[str, str] | None:
    """The version in package.json, else in a manifest's header, and where it was found."""
    try:
        given = read_json_object(root / "package.json", lossy=True).get("version")
    except FileNotFoundError:
        given = None
    except UnreadableText as error:
        raise ConfigError(f"Cannot read the version from package.json: {error}.") from None
    if version := semantic_version(given):
        return version, "package.json: version"
    if given is not None:
        warnings.append(f"Ignored the version in package.json: {given!r} is not like 1.2.3.")
    for pack in packs:
        # A manifest may not be generated yet; the build reports one that stays missing or broken.
        with suppress(OSError, ConfigError):
            if not pack.is_java and (version := read_manifest(pack.manifest).version):
                return version, f"{pack.source.name}/manifest.json: header.version"
    return None

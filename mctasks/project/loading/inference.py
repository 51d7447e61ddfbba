"""Fills in the settings whose default depends on other settings or on the project's files."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from mctasks.project.model import PACK_KEYS, Pack, PackKind

PACK_SWITCHES: dict[PackKind, str] = {"BP": PACK_KEYS["BP"], "RP": PACK_KEYS["RP"]}
DERIVED_FROM = {
    "entry": "runtime.entry",
    "dev.localServer.worldSourcePath": "dev.localServer.worldName",
    "machine.localServer.bdsVersion": "minecraft.targetVersion",
    "machine.localServer.bdsServerDirectory": "minecraft.channel",
}
"""A fault in the second setting is one in the first too."""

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

"""The settings of the MDN package network."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from mctasks.project.fabric_ranges import InvalidRange, parse_range
from mctasks.project.settings.fields import AnyPath, Section, rule

PACKAGE_ID = r"[a-z0-9][a-z0-9._-]*"
MODRINTH_ID = r"""modrinth:[A-Za-z0-9!@$()`.+,_"-]{1,64}"""
_ANY_ID = f"(?:{PACKAGE_ID}|{MODRINTH_ID})"


def _readable_range(given: str | list[str]) -> str | list[str]:
    try:
        if parse_range(given):
            return given
        reason = "an empty list matches nothing"
    except InvalidRange as error:
        reason = error.reason
    raise PydanticCustomError("rule", "must be a version range, but {reason}", {"reason": reason})


def _by_package_id(given: dict[str, object]) -> dict[str, object]:
    for key in given:
        if not re.fullmatch(_ANY_ID, key):
            raise PydanticCustomError(
                "rule",
                "must have as its keys modrinth:SLUG or package ids (a-z, 0-9, '.', '_', '-'), "
                "which {key} is not",
                {"key": repr(key)},
            )
    return given


PackageId = Annotated[
    str,
    rule(rf"^{_ANY_ID}$(?!\n)", "must be modrinth:SLUG or a package id: a-z, 0-9, '.', '_', '-'"),
]
VersionRange = Annotated[str | list[str], AfterValidator(_readable_range)]
WebAddress = Annotated[str, rule(r"^https?://[^/\s]", "must be an http or https address")]
ModrinthId = Annotated[str, rule(rf"^{MODRINTH_ID}$(?!\n)", "must be modrinth: and a slug")]
OneVersion = Annotated[
    str,
    rule(
        r"^(?!.*\.[xX]$)[A-Za-z0-9][A-Za-z0-9 .+_-]*(?<! )$(?!\n)",
        "must be one version, not a range",
    ),
]


class ModrinthSource(Section):
    api_url: WebAddress = Field("https://api.modrinth.com/v2", description="The API's address.")
    sides: dict[ModrinthId, Literal["client", "server", "both"]] = Field(
        {}, description="Where a mod is installed, if its author has that wrong."
    )


class Mdn(Section):
    minecraft: OneVersion | None = Field(None, description="The game version that mods must fit.")
    loader: Literal["fabric", "quilt", "forge", "neoforge"] | None = Field(
        None, description="The loader that mods must fit."
    )
    loader_version: OneVersion | None = Field(
        None, description="The loader's version, which mods must fit and a `.mrpack` names."
    )
    modrinth: ModrinthSource = Field(
        default_factory=ModrinthSource, description="Modrinth as a source of mods."
    )
    network: AnyPath | None = Field(
        None, description="An MDN network: a folder, or an HTTP(S) address."
    )
    side: Literal["client", "server"] = Field("client", description="The side to install.")
    game_dir: AnyPath = Field("run", description="The game folder that `mdn-install` fills.")
    requires: Annotated[dict[str, VersionRange], AfterValidator(_by_package_id)] = Field(
        {},
        description="The packages wanted, such as `modrinth:lithium`, each with a Fabric version "
        "range or a list of them.",
    )
    aliases: dict[str, PackageId] = Field(
        {}, description="The package meant by an id that the network lacks, such as a mod id."
    )
    maven_repositories: list[WebAddress] = Field(
        [], description="Where to look for artifacts of type `maven`, in order."
    )
    ignore_empty_digests: bool = Field(
        False,
        description="Install a file that is listed with the digest of empty input, "
        "checking only its other hashes.",
    )

"""The settings of the MDN package network."""

import re
from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError

from mctasks.project.fabric_ranges import InvalidRange, parse_range
from mctasks.project.settings.fields import AnyPath, Section, rule

PACKAGE_ID = r"[a-z0-9][a-z0-9._-]*"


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
        if not re.fullmatch(PACKAGE_ID, key):
            raise PydanticCustomError(
                "rule",
                "must have package ids (a-z, 0-9, '.', '_', '-') as its keys, which {key} is not",
                {"key": repr(key)},
            )
    return given


PackageId = Annotated[
    str, rule(rf"^{PACKAGE_ID}$(?!\n)", "must be a package id: a-z, 0-9, '.', '_' and '-'")
]
VersionRange = Annotated[str | list[str], AfterValidator(_readable_range)]
WebAddress = Annotated[str, rule(r"^https?://[^/\s]", "must be an http or https address")]


class Mdn(Section):
    network: AnyPath = Field(description="The network: a folder, or an HTTP(S) address.")
    side: Literal["client", "server"] = Field("client", description="The side to install.")
    game_dir: AnyPath = Field("run", description="The game folder that `mdn-install` fills.")
    requires: Annotated[dict[str, VersionRange], AfterValidator(_by_package_id)] = Field(
        {}, description="The packages wanted, each with a Fabric version range or a list of them."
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

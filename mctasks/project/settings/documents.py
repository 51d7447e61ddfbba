"""The shape of each config file."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field

from mctasks.project.settings.core import BlrSettings, BuildSettings, FileSettings
from mctasks.project.settings.fields import (
    AnyPath,
    Name,
    Namespace,
    OpenSection,
    PathOrEmpty,
    Section,
)


class Author(OpenSection):
    name: str = Field(description="The author's name.")
    logo: str | None = Field(None, description="A picture, from the project's root.")


class PackDefinition(OpenSection):
    type: str | None = Field(None, description="For instance a scoreboard objective's type.")
    include: list[str] = Field([], description="Names to add to what a tool finds by itself.")
    exclude: list[str] = Field([], description="Names to take away from it.")


class Packs(Section):
    # Regolith takes an empty path for no pack.
    behavior_pack: PathOrEmpty | None = Field(None, description="The behavior pack's folder.")
    resource_pack: PathOrEmpty | None = Field(None, description="The resource pack's folder.")
    skin_pack: PathOrEmpty | None = Field(None, description="The skin pack's folder.")
    world_template: PathOrEmpty | None = Field(None, description="The world template's folder.")
    data_pack: PathOrEmpty | None = Field(None, description="The Java data pack's folder.")
    bp: AnyPath | None = Field(None, description="bedrock-build's name for `behaviorPack`.")
    rp: AnyPath | None = Field(None, description="bedrock-build's name for `resourcePack`.")


class ApiHint(OpenSection):
    server_version: str | None = Field(None, description="The scripting API version; only a hint.")


class BedrockCli(BuildSettings):
    namespace: str | None = Field(None, description="The namespace for generated content.")


class Document(Section):
    schema_address: str | None = Field(None, alias="$schema", description="For editors.")
    mctasks: FileSettings | None = Field(
        None, description="Settings that win over all others here."
    )


class BedrockBuildDocument(BuildSettings, Document):
    """bedrock.config.json. bedrock-build reads the standard's keys here too, and so do we."""

    name: Name = Field(description="Names the archive and the deployed folders.")
    packs: Packs | None = Field(None, description="The pack folders, from this file.")
    type: Literal["minecraftBedrock", "minecraftJava"] = Field(
        "minecraftBedrock", description="The edition of the game."
    )
    namespace: Namespace | None = Field(
        None, description="The prefix of the project's identifiers."
    )
    description: Any = Field(None, description="What the project is.")
    authors: list[str | Author] | str = Field([], description="Who made the project.")
    author: list[str | Author] | str | Author = Field(
        [], description="Regolith's form of `authors`."
    )
    target_version: str | None = Field(None, description="The game version aimed at.")
    experimental_gameplay: dict[str, bool] = Field({}, description="The experiments in use.")
    worlds: list[str] = Field(
        [], description="Glob patterns of world folders; none may end in `**`."
    )
    pack_definitions: dict[str, PackDefinition] = Field(
        {}, description="Families, tags, objectives and names that tools cannot find by themselves."
    )
    minecraft: ApiHint | None = Field(None, description="bedrock-build's hints.")
    bedrock_cli: BedrockCli | None = Field(
        None, alias="bedrock-cli", description="bedrock-build's settings."
    )


class StandardDocument(BedrockBuildDocument):
    """config.json, the Project Config Standard, as bridge., Regolith and bedrock-build write it."""

    model_config = ConfigDict(extra="ignore")


def _not_a_boolean(value: Any) -> Any:
    return str(value) if isinstance(value, bool) else value


One = Annotated[Literal[1], BeforeValidator(_not_a_boolean)]


class BlrDocument(BlrSettings, Document):
    """blr.config.json."""

    schema_version: One = Field(1, description="The version of this file's shape.")
    project_version: One | None = Field(None, description="The version of the project's layout.")
    namespace: Namespace = Field(description="The prefix of the project's identifiers.")


DOCUMENTS: dict[str, type[BedrockBuildDocument | BlrDocument]] = {
    "standard": StandardDocument,
    "bedrock-build": BedrockBuildDocument,
    "blr": BlrDocument,
}

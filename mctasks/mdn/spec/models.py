"""The files of a network, as version 0.3 of the specification words them.

`legacy` brings older forms into this shape, and `rules` checks what a type cannot say.
"""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, get_args

from pydantic import BeforeValidator, Field, StringConstraints, WithJsonSchema

from mctasks.project.settings.fields import Section, Whole

SPEC_VERSION = 0.3

Side = Literal["client", "server"]
SIDES: tuple[Side, ...] = get_args(Side)

PackageType = Literal["mod", "modloader", "library", "minecraft", "modpack"]
RelationshipType = Literal["required", "recommended", "suggested", "conflicts", "breaks"]


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


def _in_any_case(words: Any) -> WithJsonSchema:
    """JSON Schema's patterns have no flag for this."""
    spelt = ("".join(f"[{c}{c.upper()}]" for c in word) for word in get_args(words))
    return WithJsonSchema(
        {"type": "string", "pattern": f"^({'|'.join(spelt)})$", "examples": list(get_args(words))}
    )


_IGNORE_CASE = BeforeValidator(_lower)

Word = Annotated[str, StringConstraints(to_lower=True)]
Size = Annotated[Whole, Field(ge=0), WithJsonSchema({"type": "integer", "minimum": 0})]
Hashes = dict[str, str]
AnySide = Literal["client", "server", "universal"]


class ProjectLink(Section):
    type: Word = Field(description="What the address is, such as `discord`. Case is ignored.")
    url: str = Field(description="The address.")


class _File(Section):
    spec_version: float = Field(
        ge=0, le=SPEC_VERSION, description="The version of the specification that it follows."
    )


class Package(_File):
    """`package.json`, in a folder named after the package's id."""

    type: Annotated[PackageType, _IGNORE_CASE, _in_any_case(PackageType)] = Field(
        "mod", description="What the package is. Case is ignored."
    )
    id: str = Field(description="Unique within the network; it need not be the mod id.")
    name: str = Field("", description="A name to show.")
    description: str = Field("", description="A short description.")
    license: str | list[str] = Field("", description="SPDX identifiers of the artifacts' licences.")
    authors: list[str] = Field(default_factory=list, description="The authors' names.")
    icon: str = Field("", description="The address of a picture.")
    project_links: list[ProjectLink] = Field(default_factory=list, description="Addresses to show.")


class Relationship(Section):
    type: Annotated[RelationshipType, _IGNORE_CASE, _in_any_case(RelationshipType)] = Field(
        description="How this version stands to the other package. Case is ignored."
    )
    id: str = Field(description="The other package.")
    version: str | list[str] = Field(
        "*", description="A Fabric version range, or a list of which one must match."
    )
    side: AnySide = Field("universal", description="Where the relationship holds.")


class Artifact(Section):
    type: Word = Field(description="The kind of service, such as `direct`. Case is ignored.")
    id: str = Field(description="What the service calls the file: an address, a Maven id...")
    side: AnySide = Field("universal", description="The side that the file is for.")


class Library(Section):
    type: str = Field(description="`jar`, or `natives-` and a system.")
    id: str = Field(description="The Maven id.")
    url: str = Field(description="The Maven repository that holds it.")
    side: Literal["client", "server", "common"] = Field("common", description="Who needs it.")
    size: Size = Field(0, description="In bytes; 0 if unknown.")
    hashes: Hashes = Field(description="Digests of the file, by algorithm.")


class AssetIndex(Section):
    id: str = Field(description="The name of the game's list of assets.")
    url: str = Field(description="Its address.")
    sha1: str = Field(description="Its SHA-1.")
    size: Size = Field(description="Its size in bytes.")
    total_size: Size = Field(description="The size of all the assets in bytes.")


class Sided(Section):
    """Keys that stand at the root, or under `client` and `server` where those differ."""

    hashes: Hashes | None = Field(None, description="Digests of the artifact, by algorithm.")
    size: Size | None = Field(None, description="The artifact's size in bytes.")
    filename: str = Field(
        "",
        description="A mod's file name, or another package's Maven location. "
        "By default `{package id}-{version id}.jar`.",
    )


class GameSided(Sided):
    """Keys that stand at the root, or under `client` and `server` where those differ."""

    main_class: str | None = Field(None, description="The class that launches the game.")
    launchargs: str | None = Field(None, description="The arguments that launch the game.")


class LoaderSided(GameSided):
    """Keys that stand at the root, or under `client` and `server` where those differ."""

    tweakers: list[str] = Field(default_factory=list, description="LaunchWrapper's tweakers.")


class _Versioned(_File):
    id: str = Field(description="Unique within the package, and the name of this file.")
    release_type: Literal["release", "beta", "snapshot", "alpha"] = Field(
        "release", description="How stable it is.", json_schema_extra={"enum": ["release", "beta"]}
    )
    install_type: Literal["mods", "jarMod"] = Field("mods", description="How it is installed.")
    changelog: str = Field("", description="The address of a changelog.")
    side: AnySide = Field("universal", description="Where it is installed.")
    relationships: list[Relationship] = Field(
        default_factory=list, description="Its ties to other packages."
    )
    artifacts: list[Artifact] = Field(description="Where to get the file, in order of preference.")
    release_time: str = Field("", description="When it was released, in ISO 8601.")


class Version(Sided, _Versioned):
    """`<version id>.json`, in its package's folder."""

    client: Sided | None = Field(None, description="What differs for the client.")
    server: Sided | None = Field(None, description="What differs for the server.")

    def sided(self, key: str, side: Side) -> Any:
        """The side's own value if it has one, else the root's. They are never merged."""
        own = getattr(self, side)
        return getattr(own if own and key in own.model_fields_set else self, key)

    def artifacts_for(self, side: Side) -> list[Artifact]:
        return [item for item in self.artifacts if item.side in (side, "universal")]

    def all_libraries(self) -> Sequence[Library]:
        return ()


class LibraryVersion(Version):
    """Real networks give a library package, such as LWJGL, libraries of its own."""

    libraries: list[Library] = Field(
        default_factory=list, description="What goes on the class path with it."
    )

    def all_libraries(self) -> Sequence[Library]:
        return self.libraries


class ModloaderVersion(LoaderSided, LibraryVersion):
    """A version of a package of type `modloader`."""

    client: LoaderSided | None = Field(None, description="What differs for the client.")
    server: LoaderSided | None = Field(None, description="What differs for the server.")


class MinecraftVersion(GameSided, LibraryVersion):
    """A version of a package of type `minecraft`."""

    release_type: Literal["release", "beta", "snapshot", "alpha"] = Field(
        "release", description="How stable it is. `releasetype` is read too."
    )
    client: GameSided | None = Field(None, description="What differs for the client.")
    server: GameSided | None = Field(None, description="What differs for the server.")
    asset_index: AssetIndex = Field(description="The game's list of assets.")
    traits: list[str] = Field(
        default_factory=list, description="What it can or cannot do, or how to launch it."
    )


VERSION_MODELS: dict[str, type[Version]] = {
    "mod": Version,
    "modpack": Version,
    "library": LibraryVersion,
    "modloader": ModloaderVersion,
    "minecraft": MinecraftVersion,
}


def is_on(side: Side, declared: str) -> bool:
    return declared in (side, "universal", "common")

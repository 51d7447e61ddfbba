"""Every setting, with its default. The names are those of the tools that first had them."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from mctasks.project.products import Product
from mctasks.project.settings.check import Check
from mctasks.project.settings.fields import (
    AnyPath,
    InsideGlob,
    InsidePath,
    MinecraftVersion,
    Namespace,
    PathOrEmpty,
    Section,
    SemVer,
    Text,
    VersionTriple,
    Whole,
    WorldName,
)
from mctasks.project.settings.filters import FilterSettings
from mctasks.project.settings.game import GameSettings
from mctasks.project.settings.mdn import Mdn
from mctasks.project.settings.release import Release


def _section(model: type[Section], description: str) -> Any:
    return Field(default_factory=model, description=description)


class Deploy(Section):
    model_config = ConfigDict(
        json_schema_extra={
            "if": {"properties": {"target": {"const": "custom"}}, "required": ["target"]},
            "then": {
                "properties": {"customPath": {"type": "string", "pattern": r"\S"}},
                "required": ["customPath"],
            },
        }
    )

    target: Literal["retail", "custom"] = Field(
        "retail", description="`retail` looks for the game; `custom` uses `customPath`."
    )
    custom_path: PathOrEmpty | None = Field(
        None, description="The com.mojang folder. `~`, `$NAME` and `%NAME%` are expanded."
    )


class Minecraft(Section):
    channel: Literal["stable", "preview"] = Field(
        "stable", description="The game's release channel."
    )
    target_version: MinecraftVersion = Field("1.26.0.2", description="The game version aimed at.")
    server_version: str | None = Field(None, description="The scripting API version; only a hint.")


class Runtime(Section):
    entry: InsidePath | None = Field(
        None, description="The script to bundle; blr's name for `entry`."
    )
    out_file: InsidePath | None = Field(
        None, description="Where to write a second copy of the bundle."
    )
    target: Text = Field("es2020", description="The language level that esbuild compiles to.")
    sourcemap: bool = Field(True, description="Whether development builds have a source map.")
    external_modules: list[Text] = Field(
        [], description="Imports to leave unbundled, besides the game's own modules."
    )


class PackChoice(Section):
    behavior_pack: bool | None = Field(None, description="By default, true if the project has one.")
    resource_pack: bool | None = Field(None, description="By default, true if the project has one.")


class Watch(Section):
    paths: list[InsideGlob] = Field([], description="Glob patterns to watch.")
    debounce_ms: Whole = Field(50, description="How long to gather a burst of saves; at least 25.")
    scripts_enabled_by_default: bool = Field(True, description="Rebuild and reload saved scripts.")
    world_enabled_by_default: bool = Field(False, description="Capture the server's world.")
    allowlist_enabled_by_default: bool = Field(True, description="Capture the server's allowlist.")


class LocalDeploy(Section):
    enabled_by_default: bool = Field(False, description="Whether the dev loop deploys to the game.")
    copy_packs: PackChoice = Field(
        default_factory=PackChoice, alias="copy", description="The packs to deploy."
    )


class WorldSync(Section):
    project_world_mode: Literal["prompt", "auto", "manual"] = Field(
        "prompt", description="When to pull a newer remote world."
    )
    runtime_world_mode: Literal["prompt", "preserve", "replace", "backup"] = Field(
        "prompt", description="What to do with the server's world when the project's has changed."
    )


class LocalServer(Section):
    enabled_by_default: bool = Field(True, description="Whether the dev loop runs a server.")
    world_name: WorldName = Field("Bedrock level", description="The active world.")
    world_source_path: InsidePath | None = Field(
        None, description="The active world's folder; by default `worlds/<worldName>`."
    )
    restart_on_world_change: bool = Field(True, description="Restart when that folder changes.")
    capture_interval_seconds: Whole = Field(
        300, description="How often watch-world captures the running server's world; at least 1."
    )
    copy_packs: PackChoice = Field(
        default_factory=PackChoice, alias="copy", description="The packs to copy to the server."
    )
    attach: PackChoice = _section(PackChoice, "The packs to list in the world.")
    allowlist: list[str] = Field([], description="XUIDs, if there is no server/allowlist.json.")
    operators: list[str] = Field([], description="XUIDs, if there is no server/permissions.json.")
    default_permission_level: Literal["visitor", "member", "operator", "custom"] = Field(
        "operator", description="What a new player may do."
    )
    gamemode: str = Field("creative", description="The server's game mode.")
    world_sync: WorldSync = _section(WorldSync, "How the copies of the world are kept in step.")


class Dev(Section):
    watch: Watch = _section(Watch, "What the dev loop watches.")
    local_deploy: LocalDeploy = _section(LocalDeploy, "Deploying to the game on this machine.")
    local_server: LocalServer = _section(LocalServer, "The dedicated server on this machine.")


class S3(Section):
    bucket: str = Field("", description="The bucket that holds the worlds.")
    region: str = Field("", description="By default AWS_REGION, AWS_DEFAULT_REGION or us-east-1.")
    endpoint: str = Field("", description="The address of a provider other than AWS.")
    key_prefix: str = Field("worlds", description="The start of every object key.")
    project_prefix: bool = Field(False, description="Put the project's name in the keys too.")
    force_path_style: bool = Field(False, description="Name the bucket in the path, not the host.")
    lock_ttl_seconds: Whole = Field(14400, description="How long a lock lasts; at least 60.")


class World(Section):
    backend: Literal["local", "s3"] = Field("local", description="Where worlds are shared.")
    s3: S3 = _section(S3, "The bucket's coordinates. Credentials never go here.")


class WorldTemplate(Section):
    include: PackChoice = _section(PackChoice, "The packs to embed.")


class Package(Section):
    default_target: Literal["world-template", "mctemplate", "mcworld", "mcaddon"] | None = Field(
        None, description="What to package when no target is named."
    )
    world_template: WorldTemplate = _section(WorldTemplate, "World templates.")


class Upgrade(Section):
    refresh_agents: bool = Field(True, description="Whether an upgrade rewrites AGENTS.md.")
    refresh_dependencies: bool = Field(True, description="Whether an upgrade edits package.json.")


class BuildSettings(Section):
    """The settings that bedrock-build has."""

    version: SemVer | VersionTriple | None = Field(
        None,
        description="For the archive's name; by default package.json's or the manifest's.",
    )
    entry: AnyPath | None = Field(
        None, description="The script to bundle; by default src/main.ts or src/main.js."
    )
    out: AnyPath = Field("dist", description="The folder for everything that is built.")
    deploy: Deploy = _section(Deploy, "Where `deploy` puts the packs.")


class BlrSettings(Section):
    """The settings that blr has."""

    minecraft: Minecraft = _section(Minecraft, "The game that the project aims at.")
    runtime: Runtime = _section(Runtime, "How scripts are bundled.")
    dev: Dev = _section(Dev, "The dev loop.")
    world: World = _section(World, "Shared worlds.")
    package: Package = _section(Package, "Packaged worlds.")
    upgrade: Upgrade = _section(Upgrade, "Project upgrades.")


class FileSettings(GameSettings, FilterSettings, BlrSettings, BuildSettings):
    """What the `mctasks` key of a config may hold."""

    project_version: Literal[1] | None = Field(
        None, description="The version of the project's layout; `upgrade` sets it."
    )
    check: Check = _section(Check, "What `check` reports.")
    release: Release | None = Field(None, description="Releases of a mod or an add-on.")
    mdn: Mdn | None = Field(None, description="The MDN package network.")


class MachineServer(Section):
    bds_version: MinecraftVersion | None = None
    bds_platform: Literal["auto", "win", "linux"] = "auto"
    bds_cache_directory: str = ".blr/cache/bds"
    bds_server_directory: str | None = None
    bds_archive: str | None = None
    bds_download_url: str = "https://www.minecraft.net/bedrockdedicatedserver"
    bds_links_url: str = "https://net-secondary.web.minecraft-services.net/api/v1.0/download/links"
    bds_checksums_url: str = "https://raw.githubusercontent.com/Bedrock-OSS/BDS-Versions/main"
    timeout_seconds: Whole = Field(60, gt=0)


class MachineDeploy(Section):
    minecraft_product: Product = "auto"
    minecraft_development_path: str | None = None


class Machine(Section):
    """Facts about one computer. Only flags and variables set them, never a config."""

    local_server: MachineServer = Field(default_factory=MachineServer)
    local_deploy: MachineDeploy = Field(default_factory=MachineDeploy)
    debug: bool = False


class ResolvedWorld(World):
    actor: str | None = None


class Settings(FileSettings):
    """Defaults, the config and the environment merged."""

    namespace: Namespace | None = None
    world: ResolvedWorld = Field(default_factory=ResolvedWorld)
    machine: Machine = Field(default_factory=Machine)

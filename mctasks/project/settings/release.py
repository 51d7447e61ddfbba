"""The settings of releases, a Java mod's or a Bedrock add-on's."""

from typing import Annotated, Literal

from pydantic import Field

from mctasks.project.settings.fields import InsideGlob, InsidePath, Section, Text, rule

Loader = Literal["fabric", "neoforge", "forge", "quilt"]
JarCheck = Literal["loader", "modId", "version", "minecraft"]
Environment = Literal[
    "client_and_server",
    "client_only",
    "client_only_server_optional",
    "singleplayer_only",
    "server_only",
    "server_only_client_optional",
    "dedicated_server_only",
    "client_or_server",
    "client_or_server_prefers_both",
]

_END = r"$(?!\n)"
# These go into tags and into file names, which GitHub rewrites if they hold anything else.
_WORD = r"[A-Za-z0-9][A-Za-z0-9_-]*(?:\.[A-Za-z0-9_-]+)*"

Word = Annotated[str, rule(f"^{_WORD}{_END}", "may hold only ASCII letters, digits, '-', '_', '.'")]
GameVersion = Annotated[
    str,
    rule(
        rf"^(?=[a-z]?[0-9])(?!.*\.[xX](?:$|[.-])|.*[0-9]-[0-9]+\.){_WORD}{_END}",
        "must be one Minecraft version such as 1.21.4",
    ),
]
ModId = Annotated[
    str, rule(f"^(?:{_WORD})?{_END}", "may hold only ASCII letters, digits, '-', '_', '.'")
]
ModVersion = Annotated[
    str,
    rule(
        rf"^(?:0|[1-9][0-9]*)(?:\.(?:0|[1-9][0-9]*)){{2}}{_END}",
        "must be MAJOR.MINOR.PATCH, such as 1.3.0; the channel adds the rest",
    ),
]
Repository = Annotated[
    str, rule(rf"^[A-Za-z0-9_-]+/(?!\.\.?$)[A-Za-z0-9._-]+{_END}", "must have the form owner/name")
]
Slug = Annotated[
    str,
    rule(
        rf"^(?!\.+$)[A-Za-z0-9!@$()`.+,_\"'-]+{_END}",
        "must be a Modrinth project's slug or id, such as fabric-api",
    ),
]
CurseForgeId = Annotated[
    str,
    rule(
        rf"^[1-9][0-9]{{0,11}}{_END}",
        "must be the project's number, which its page on CurseForge shows as Project ID",
    ),
]
CurseForgeSlug = Annotated[
    str,
    rule(
        rf"^(?![0-9]+$)[A-Za-z0-9_-]+{_END}",
        "must be the slug in a CurseForge page's address, such as fabric-api",
    ),
]
Endpoint = Annotated[
    str,
    rule(
        r"^(?:https://[A-Za-z0-9.-]+|http://(?:localhost|127\.0\.0\.1|\[::1\]))"
        rf"(?::[0-9]{{1,5}})?(?:/[^\s?#]*)?{_END}",
        "must be an https:// address, since a token is sent there (http:// is for localhost)",
    ),
]
Line = Annotated[str, rule(rf"^(?!\s*$)[^\x00-\x1f]+{_END}", "must be one line of text")]


class Attach(Section):
    extensions: bool = Field(True, description="Each extension's jar.")
    extensions_pack: bool = Field(True, description="The zip of all extensions.")
    devkit: bool = Field(True, description="The devkit zip.")
    sources: bool = Field(True, description="The sources jar.")
    javadoc: bool = Field(True, description="The javadoc jar.")
    package: bool = Field(True, description="An add-on's packaged worlds.")


class GitHub(Section):
    repository: Repository = Field(description="The repository, as `owner/name`.")
    title: Line = Field(
        "{name} {version} for Minecraft {mc}",
        description="A template for each release's title; an add-on's is `{name} {version}`.",
    )
    attach: Attach = Field(default_factory=Attach, description="The extra files to upload.")
    api_url: Endpoint = Field("https://api.github.com", description="The API's address.")
    upload_url: Endpoint | None = Field(
        None, description="The host that takes uploads, if it is not beside the API."
    )


class Scoped(Section):
    loaders: list[Loader] = Field([], description="The loaders it applies to; by default all.")
    minecraft_versions: list[GameVersion] = Field(
        [], description="The Minecraft versions it applies to; by default all."
    )

    def applies_to(self, minecraft: str, loader: str) -> bool:
        """An add-on has neither, and takes every one."""
        scopes = ((minecraft, self.minecraft_versions), (loader, self.loaders))
        return all(not (name and scope) or name in scope for name, scope in scopes)


class Dependency(Scoped):
    project: Slug = Field(description="The other project's slug or id on Modrinth.")
    type: Literal["required", "optional", "incompatible", "embedded"] = Field(
        "required", description="How the two relate."
    )
    version: Line | None = Field(None, description="One version of it, by number or id.")


class Modrinth(Section):
    project: Slug = Field(description="The project's slug or id.")
    title: Line = Field(
        "{name} {version} ({loader} {mc})", description="A template for each version's name."
    )
    environment: Environment | None = Field(
        None, description="Where the mod runs; by default as the project's oldest version."
    )
    dependencies: list[Dependency] = Field([], description="Other projects on Modrinth.")
    featured: bool = Field(False, description="Whether new versions are featured.")
    attach: Attach = Field(default_factory=Attach, description="The extra files to upload.")
    check_token: bool = Field(
        True, description="Test the token before the first write, which needs USER_READ."
    )
    api_url: Endpoint = Field("https://api.modrinth.com/v2", description="The API's address.")


class CurseForgeDependency(Scoped):
    project: CurseForgeSlug = Field(description="The other project's slug on CurseForge.")
    type: Literal["required", "optional", "incompatible", "embedded", "tool"] = Field(
        "required", description="How the two relate."
    )


class CurseForge(Section):
    project: CurseForgeId | Annotated[int, Field(gt=0)] = Field(description="The project's number.")
    title: Line = Field(
        "{name} {version} ({loader} {mc})",
        description="A template for each file's name there; an add-on's is `{name} {version}`.",
    )
    environment: Environment | None = Field(
        None, description="Where a mod runs; by default as for Modrinth, or as the jar says."
    )
    java_versions: list[Word | int] = Field(
        [], description="The Java versions that a mod runs on; by default the game's own."
    )
    dependencies: list[CurseForgeDependency] = Field([], description="Other projects there.")
    attach: Attach = Field(default_factory=Attach, description="The extra files to upload.")
    api_url: Endpoint | None = Field(
        None, description="The API's address; by default that of the project's edition."
    )


class Workflows(Section):
    branches: list[Line] = Field(
        ["main"], min_length=1, description="The branches whose pushes get a dev release."
    )
    java_version: Word | None = Field(
        None, description="The JDK that the build runs on: 21, or 25 from Minecraft 26.1."
    )
    skip_unchanged_nightly: bool = Field(
        True, description="Skip the nightly when its commit already has an alpha."
    )
    install: Line | None = Field(
        None, description="Where pip gets mctasks: a git URL, or a path in the repository."
    )


class Release(Section):
    mod_id: ModId = Field("", description="The mod's id, as in its jars. An add-on has none.")
    version: ModVersion | None = Field(
        None, description="The mod's version; by default from its Gradle files."
    )
    version_property: Word | None = Field(
        None,
        description="Its key in gradle.properties; by default the first of `mod_version`, "
        "`modVersion`, `mod.version` and `version`.",
    )
    minecraft_versions: list[GameVersion] = Field(
        [], description="A mod gets a tag and a release for each; an add-on is listed under them."
    )
    loaders: list[Loader] = Field([], description="A mod gets its own files for each.")
    build: Annotated[list[Text], Field(min_length=1)] | None = Field(
        None, description="A command to run first, with `{version}`, `{mc}` and `{loader}`."
    )
    jar: InsideGlob = Field("build/libs/*.jar", description="A pattern for the mod's jar.")
    sources: InsideGlob | None = Field(None, description="A pattern for its sources jar.")
    javadoc: InsideGlob | None = Field(None, description="A pattern for its javadoc jar.")
    extensions: dict[Word, InsideGlob] = Field(
        {}, description="A pattern for each extension's jar, by its id."
    )
    extension_dir: InsidePath | None = Field(
        None, description="Where extensions go in the game; by default config/<modId>/extensions."
    )
    devkit: dict[Word, InsidePath] = Field(
        {}, description="The folder that goes under each top-level name of the devkit."
    )
    package: Literal["world-template", "mctemplate", "mcworld", "mcaddon"] | bool = Field(
        False, description="Release what `package` makes too: true, or its target."
    )
    changelog: InsidePath | None = Field(
        None, description="A Markdown file; its section for the version becomes the notes."
    )
    out: InsidePath = Field("build/release", description="The folder for the named files.")
    skip_jar_checks: list[JarCheck] = Field([], description="What not to check in the jars.")
    github: GitHub | None = Field(None, description="Publish to GitHub Releases.")
    modrinth: Modrinth | None = Field(None, description="Publish to Modrinth.")
    curseforge: CurseForge | None = Field(None, description="Publish to CurseForge.")
    workflows: Workflows = Field(default_factory=Workflows, description="GitHub Actions.")

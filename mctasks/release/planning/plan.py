"""Every name in one release. Making a plan needs no network and no jars."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from mctasks.errors import ConfigError
from mctasks.project.model import Project
from mctasks.project.settings.release import Attach, GitHub, Loader, Modrinth, Release
from mctasks.release.planning import gradle
from mctasks.release.planning.identity import Identity, parse_tag
from mctasks.release.planning.request import Request, identify
from mctasks.release.planning.templates import fill

Kind = Literal["jar", "extension", "devkit", "extensionsPack", "sources", "javadoc"]


class Artifact(NamedTuple):
    kind: Kind
    path: Path
    """Where `release` puts it."""
    extension: str = ""
    """An extension's id."""

    @property
    def name(self) -> str:
        return self.path.name


class Target(NamedTuple):
    """One Minecraft version on one loader, which is one version on Modrinth."""

    minecraft: str
    loader: Loader
    artifacts: tuple[Artifact, ...]
    """The mod's own jar comes first."""

    def attached(self, switches: Attach) -> list[Artifact]:
        wanted: dict[Kind, bool] = {
            "jar": True,
            "extension": switches.extensions,
            "devkit": switches.devkit,
            "extensionsPack": switches.extensions_pack,
            "sources": switches.sources,
            "javadoc": switches.javadoc,
        }
        return [artifact for artifact in self.artifacts if wanted[artifact.kind]]


@dataclass(frozen=True)
class Plan:
    project: Project
    settings: Release
    identity: Identity
    commit: str | None
    minecraft_versions: tuple[str, ...]

    @property
    def out(self) -> Path:
        return self.project.root / self.settings.out

    @property
    def extension_dir(self) -> str:
        folder = self.settings.extension_dir or f"config/{self.settings.mod_id}/extensions"
        return folder.rstrip("/")

    @property
    def modrinth(self) -> Modrinth | None:
        """Its settings, if this release goes there."""
        return None if self.identity.channel == "dev" else self.settings.modrinth

    @cached_property
    def targets(self) -> list[Target]:
        return [
            Target(minecraft, loader, tuple(self._artifacts(minecraft, loader)))
            for minecraft in self.minecraft_versions
            for loader in dict.fromkeys(self.settings.loaders)
        ]

    @property
    def artifacts(self) -> list[Artifact]:
        return [artifact for target in self.targets for artifact in target.artifacts]

    def targets_for(self, minecraft: str) -> list[Target]:
        return [target for target in self.targets if target.minecraft == minecraft]

    def placeholders(self, minecraft: str, loader: str | None = None) -> dict[str, str]:
        identity = self.identity
        return {
            "version": identity.version,
            "mc": minecraft,
            **({"loader": loader} if loader else {}),
            "modVersion": identity.mod_version,
            "modId": self.settings.mod_id,
            "name": self.project.name,
            "channel": identity.channel,
            "beta": identity.serial_on("beta"),
            "date": identity.serial_on("alpha"),
            "build": identity.serial_on("dev"),
        }

    def fill(self, template: str, key: str, minecraft: str, loader: str | None = None) -> str:
        return fill(template, self.placeholders(minecraft, loader), key)

    def github_title(self, settings: GitHub, minecraft: str) -> str:
        return self.fill(settings.title, "github.title", minecraft)

    def _artifacts(self, minecraft: str, loader: str) -> Iterator[Artifact]:
        settings, folder = self.settings, self.out / minecraft
        mod, ending = settings.mod_id, f"{minecraft}-{loader}-{self.identity.version}"
        yield Artifact("jar", folder / f"{mod}-{ending}.jar")
        for extension in settings.extensions:
            yield Artifact("extension", folder / f"{mod}-ext-{extension}-{ending}.jar", extension)
        if settings.devkit:
            yield Artifact("devkit", folder / f"{mod}-devkit-{ending}.zip")
        if settings.extensions:
            yield Artifact("extensionsPack", folder / f"{mod}-extensions-{ending}.zip")
        if settings.sources:
            yield Artifact("sources", folder / f"{mod}-{ending}-sources.jar")
        if settings.javadoc:
            yield Artifact("javadoc", folder / f"{mod}-{ending}-javadoc.jar")


def release_settings(project: Project) -> Release:
    if project.values["release"] is None:
        raise ConfigError(f"{project.config_path.name} has no mctasks.release section. Add one.")
    return Release.model_validate(project.values["release"])


def make_plan(project: Project, request: Request) -> Plan:
    settings = release_settings(project)
    request.check()
    request = request.with_tag_spelt_out()
    minecraft = request.minecraft_versions(settings.minecraft_versions)
    commit = request.commit(project.root) or project.environment.get("GITHUB_SHA") or None
    if tag := parse_tag(request.tag):
        identity = tag.identity
    else:
        version = settings.version or gradle.mod_version(project.root, settings.version_property)
        identity = identify(request, version, project.root, commit, minecraft)
    return Plan(project, settings, identity, commit, tuple(minecraft))

"""Every name in one release. Making a plan needs no network and no jars."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Literal, NamedTuple

from mctasks.errors import MctasksError
from mctasks.files.paths import portable_name
from mctasks.project.model import Project
from mctasks.project.settings.release import Attach, CurseForge, GitHub, Modrinth, Release
from mctasks.release.planning import git
from mctasks.release.planning.identity import Identity, parse_tag
from mctasks.release.planning.request import Request, identify
from mctasks.release.planning.settings import own_version, release_settings
from mctasks.release.planning.templates import fill
from mctasks.release.versions.mod import ModVersion, as_mark

Kind = Literal[
    "jar", "extension", "devkit", "extensionsPack", "sources", "javadoc", "pack", "package"
]

LOADER_TITLES = {"fabric": "Fabric", "neoforge": "NeoForge", "forge": "Forge", "quilt": "Quilt"}


class Artifact(NamedTuple):
    kind: Kind
    path: Path
    """Where `release` puts it."""
    extension: str = ""
    """An extension's id."""
    archive: Path | None = None
    """For an add-on, the file of `pack` or `package` that this is a copy of."""

    @property
    def name(self) -> str:
        return self.path.name


class Target(NamedTuple):
    """One Minecraft version on one loader, which is one version on Modrinth.

    An add-on has one target, in which both are empty.
    """

    minecraft: str
    loader: str
    artifacts: tuple[Artifact, ...]
    """The mod's own jar, or the add-on's archive, comes first."""

    def attached(self, switches: Attach) -> list[Artifact]:
        wanted: dict[Kind, bool] = {
            "jar": True,
            "extension": switches.extensions,
            "devkit": switches.devkit,
            "extensionsPack": switches.extensions_pack,
            "sources": switches.sources,
            "javadoc": switches.javadoc,
            "pack": True,
            "package": switches.package,
        }
        return [artifact for artifact in self.artifacts if wanted[artifact.kind]]


@dataclass(frozen=True)
class Plan:
    project: Project
    settings: Release
    identity: Identity
    request: Request
    commit: str | None
    minecraft_versions: tuple[str, ...]
    mark: str = ""
    """The pre-release mark that the project's own version has, such as beta.1."""
    archives: Mapping[Path, Kind] = field(default_factory=dict)
    """An add-on's files, where `pack` and `package` put them."""

    @property
    def is_addon(self) -> bool:
        return not self.settings.mod_id

    @property
    def id(self) -> str:
        """How the files' names start."""
        return self.settings.mod_id or "-".join(_words(self.project.name)) or "addon"

    @property
    def is_number_unsure(self) -> bool:
        """Whether the beta's number came from tags of which the checkout may lack some."""
        is_counted = self.identity.channel == "beta" and not self.request.beta
        return (
            is_counted and not self.mark.startswith("beta.") and git.is_shallow(self.project.root)
        )

    @property
    def marks(self) -> list[str]:
        """The pre-release marks that a jar or a heading of this release may have, best first."""
        channel = self.identity.channel
        ours = [] if channel == "release" else [as_mark(f"{channel}.{self.identity.serial}")]
        is_ruled_out = (channel == "release" and ModVersion("", self.mark).is_prerelease) or (
            channel == "beta" and re.fullmatch(r"beta\.[0-9]+", self.mark)
        )
        return ours if is_ruled_out or not self.mark else [*ours, self.mark]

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

    @property
    def curseforge(self) -> CurseForge | None:
        """Its settings, if this release goes there."""
        return None if self.identity.channel == "dev" else self.settings.curseforge

    @cached_property
    def targets(self) -> list[Target]:
        if self.is_addon:
            return [Target("", "", tuple(self._addon_artifacts()))]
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
            **({"mc": minecraft} if minecraft else {}),
            **({"Loader": LOADER_TITLES[loader], "loader": loader} if loader else {}),
            "modVersion": identity.mod_version,
            "modId": self.id,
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

    def _addon_artifacts(self) -> Iterator[Artifact]:
        taken: set[str] = set()
        for archive, kind in self.archives.items():
            # What tells it from its kin: a world's name, or a Java pack's kind.
            label = archive.stem.removeprefix(portable_name(self.project.name))
            words = _words(label.removeprefix(f"-{self.project.version}"))
            names = (
                "-".join([self.id, self.identity.version, *words, *more]) + archive.suffix
                for more in ([], [kind], [str(len(taken))])
            )
            taken.add(name := next(name for name in names if name not in taken))
            yield Artifact(kind, self.out / name, archive=archive)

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


def make_plan(
    project: Project, request: Request, archives: Mapping[Path, Kind] | None = None
) -> Plan:
    settings = release_settings(project)
    is_addon = not settings.mod_id
    request.check()
    if is_addon and request.mc:
        raise MctasksError("--mc is for mods: an add-on has one release for every game version.")
    request = request.with_tag_spelt_out(of_addon=is_addon)
    minecraft = [""] if is_addon else request.minecraft_versions(settings.minecraft_versions)
    commit = request.commit(project.root) or project.environment.get("GITHUB_SHA") or None
    tag = parse_tag(request.tag, of_addon=is_addon)
    # A mod's jars are held against the tag later, so its version need not be found.
    is_told = tag and not is_addon
    own = (
        ModVersion(tag.identity.mod_version) if tag and is_told else own_version(project, settings)
    )
    if tag and tag.identity.mod_version != own.number:
        raise MctasksError(
            f"--tag {request.tag} is not of the project's version, {own.number}. "
            "Check out the tag, or run `mctasks bump`."
        )
    identity = tag.identity if tag else identify(request, own, project.root, commit, minecraft)
    return Plan(
        project, settings, identity, request, commit, tuple(minecraft), own.mark, archives or {}
    )


def _words(text: str) -> list[str]:
    """Without the game's colour codes, and what GitHub would rewrite in a file's name."""
    plain = unicodedata.normalize("NFKD", re.sub("§.", "", text)).encode("ascii", "ignore")
    return re.findall(r"\w+(?:\.\w+)*", plain.decode().replace("'", ""))
